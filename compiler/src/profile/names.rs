//! What a region is called: after the outermost variable of the user's that has values in it.
//!
//! Regions with one name are one band. So are those that a loop hands over to each other, since
//! they are the same storage in successive rounds.

use std::rc::Rc;

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::unionfind::UnionFind;

use crate::lambda::{Label, Var};
use crate::source::{FileId, SourceMap, Span};
use crate::target::{Block, Decl, Exp, ExpKind, Program, Region};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name {
    /// The file and line of the variable or, failing one, of the allocation. `None` in the Basis.
    pub line: Option<(FileId, usize)>,
    pub variable: Option<Rc<str>>,
}

pub struct Names<'a> {
    program: &'a Program,
    sources: &'a SourceMap,
    /// For each region.
    holders: Vec<Option<Var>>,
}

impl<'a> Names<'a> {
    pub fn new(program: &'a Program, sources: &'a SourceMap) -> Self {
        let mut search = Search {
            program,
            holders: SecondaryMap::new(),
            bound_at: SecondaryMap::new(),
            blocks: SecondaryMap::new(),
            same: UnionFind::new(program.region_count),
        };
        program.decls.iter().for_each(|decl| search.decl(decl, 0));
        program.each_exp(&mut |exp| search.exp(exp, 1));

        let classes = search.same.into_labeling();
        let mut best = vec![None; program.region_count];
        for (region, &holder) in search.holders.iter() {
            let best = &mut best[classes[region.index()]];
            *best = [*best, holder].into_iter().flatten().min_by_key(|&(depth, _)| depth);
        }
        let holders = classes.iter().map(|&class| best[class].map(|(_, var)| var)).collect();
        Names { program, sources, holders }
    }

    /// The name of the region with this number, as far as `site` fills it.
    pub fn of(&self, region: u32, site: Span) -> Name {
        let holder = self.holders.get(region as usize).copied().flatten().map(|var| &self.program.vars[var]);
        let span = holder.map_or(site, |holder| holder.span);
        Name {
            line: self.sources.start_of(span).filter(|_| !span.in_basis).map(|at| (span.file, at.line)),
            variable: holder.and_then(|holder| holder.name.clone()),
        }
    }
}

/// Depths count the expressions around a binding.
struct Search<'a> {
    program: &'a Program,
    holders: SecondaryMap<Region, Option<(u32, Var)>>,
    bound_at: SecondaryMap<Region, u32>,
    blocks: SecondaryMap<Label, Option<(u32, &'a Block)>>,
    same: UnionFind<usize>,
}

impl<'a> Search<'a> {
    fn bind(&mut self, vars: &[Var], depth: u32) {
        let program = self.program;
        let is_users = |var: &&Var| program.vars[**var].name.is_some() && program.vars[**var].span.is_users();
        for &var in vars.iter().filter(is_users) {
            for region in program.placed[var].regions() {
                if self.holders[region].is_none_or(|(other, _)| depth < other) {
                    self.holders[region] = Some((depth, var));
                }
            }
        }
    }

    fn decl(&mut self, decl: &Decl, depth: u32) {
        match decl {
            Decl::Val(vars, _) => self.bind(vars, depth),
            Decl::Fun(functions, _) => functions.iter().for_each(|each| self.bind(&each.params, depth + 1)),
            Decl::Reset(_) => {}
        }
    }

    fn block(&mut self, block: &'a Block, depth: u32) {
        self.blocks[block.label] = Some((depth, block));
        block.regions.iter().for_each(|&region| self.bound_at[region] = depth);
        self.bind(&block.params, depth);
    }

    fn exp(&mut self, exp: &'a Exp, depth: u32) {
        match &exp.kind {
            ExpKind::Let(decls, _) => decls.iter().for_each(|decl| self.decl(decl, depth)),
            ExpKind::Lambda(params, ..) => self.bind(params, depth),
            ExpKind::Case(_, arms, _) => arms.iter().for_each(|arm| self.bind(&arm.fields, depth)),
            ExpKind::Letregion(regions, _) => regions.iter().for_each(|&each| self.bound_at[each] = depth),
            ExpKind::Join(block, _) => self.block(block, depth),
            ExpKind::Loop(blocks, _) => blocks.iter().for_each(|block| self.block(block, depth)),
            ExpKind::Jump(label, actuals, _) => {
                let (loop_depth, block) = self.blocks[*label].expect("a jump is inside its block's scope");
                for (&actual, &formal) in actuals.iter().zip(&block.regions) {
                    if self.bound_at[actual] >= loop_depth {
                        self.same.union(actual.index(), formal.index());
                    }
                }
            }
            _ => {}
        }
        exp.each_child(&mut |child| self.exp(child, depth + 1));
    }
}
