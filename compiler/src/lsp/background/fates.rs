//! When the values in a region are freed.
//!
//! A value does not always die with the region that it is put into. A formal region stands for the
//! actuals of its calls, a jump hands a region over to the next round, and a splice moves its contents.
//! So the answer is found at the ends of those ways.

use cranelift_entity::{EntitySet, SecondaryMap};
use rhoml::lambda::{Label, Var};
use rhoml::regions::Globals;
use rhoml::source::{SourceMap, Span};
use rhoml::target::{Callee, Decl, Exp, ExpKind, Function, Instance, Program, Region};
use rustc_hash::FxHashSet;

const MOST_FATES: usize = 4;
const LONGEST_QUOTATION: usize = 40;

#[derive(Clone, Copy, Default)]
enum Binder {
    #[default]
    Global,
    Function(Var),
    /// A `letregion`, and the loop that it lies in.
    Expression(Span, Option<Label>),
    Loop(Label),
}

#[derive(Clone, Default)]
struct Life {
    binder: Binder,
    /// How many loops are around the binder.
    depth: u32,
    /// The regions that its values end up in: the actuals of a formal, or those that it is handed over to.
    successors: Vec<Region>,
    spliced_into: Vec<Region>,
}

pub struct Fates<'a> {
    program: &'a Program,
    sources: &'a SourceMap,
    globals: Globals<'a>,
    lives: SecondaryMap<Region, Life>,
    is_reset: EntitySet<Region>,
    formals: SecondaryMap<Var, &'a [Region]>,
    /// The formals of each block of a loop, and their depth.
    blocks: SecondaryMap<Label, (&'a [Region], u32)>,
}

impl<'a> Fates<'a> {
    pub fn new(program: &'a Program, sources: &'a SourceMap) -> Self {
        let (lives, is_reset, formals, blocks) = Default::default();
        let mut fates =
            Fates { program, sources, globals: Globals::new(program), lives, is_reset, formals, blocks };
        program.decls.iter().for_each(|decl| fates.decl(decl, None, 0));
        fates.exp(&program.body, None, 0);
        fates
    }

    fn bind(&mut self, regions: &[Region], binder: Binder, depth: u32) {
        regions
            .iter()
            .for_each(|&region| (self.lives[region].binder, self.lives[region].depth) = (binder, depth));
    }

    fn decl(&mut self, decl: &'a Decl, round: Option<Label>, depth: u32) {
        match decl {
            Decl::Val(_, value) => self.exp(value, round, depth),
            Decl::Fun(functions, _) => {
                for Function { var, regions, .. } in functions {
                    self.formals[*var] = regions;
                    self.bind(regions, Binder::Function(*var), depth);
                }
                functions.iter().for_each(|function| self.exp(&function.body, None, depth));
            }
            Decl::Reset(regions) => self.is_reset.extend(regions.iter().copied()),
        }
    }

    fn instance(&mut self, instance: &Instance) {
        for (&formal, &actual) in self.formals[instance.function].iter().zip(&instance.regions) {
            self.lives[formal].successors.push(actual);
        }
    }

    /// `round` is the innermost loop of the function at hand.
    fn exp(&mut self, exp: &'a Exp, mut round: Option<Label>, depth: u32) {
        match &exp.kind {
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl, round, depth));
                return self.exp(body, round, depth);
            }
            ExpKind::Loop(blocks, entry) => {
                for block in blocks {
                    self.blocks[block.label] = (&block.regions, depth + 1);
                    self.bind(&block.regions, Binder::Loop(block.label), depth + 1);
                }
                blocks.iter().for_each(|block| self.exp(&block.body, Some(block.label), depth + 1));
                return self.exp(entry, round, depth);
            }
            ExpKind::Jump(label, actuals, _) => {
                let (formals, inside) = self.blocks[*label];
                for (&actual, &formal) in actuals.iter().zip(formals) {
                    if self.lives[actual].depth >= inside {
                        self.lives[actual].successors.push(formal);
                    }
                }
            }
            ExpKind::Letregion(regions, _) => self.bind(regions, Binder::Expression(exp.span, round), depth),
            ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) => {
                self.instance(instance)
            }
            ExpKind::View(_, splices) => {
                splices.iter().for_each(|splice| self.lives[splice.from].spliced_into.push(splice.into))
            }
            ExpKind::Lambda(..) => round = None,
            _ => {}
        }
        exp.each_child(&mut |child| self.exp(child, round, depth));
    }

    /// For each region, the formals of functions that it is an actual for.
    pub fn formals_by_actual(&self) -> SecondaryMap<Region, Vec<Region>> {
        let mut formals = SecondaryMap::<Region, Vec<Region>>::new();
        for (formal, life) in self.lives.iter().filter(|(_, life)| matches!(life.binder, Binder::Function(_)))
        {
            life.successors.iter().for_each(|&actual| formals[actual].push(formal));
        }
        formals
    }

    /// The end of the sentence "it is freed …", for what `site` puts into any of these regions.
    pub fn describe(&self, regions: &[Region], site: Span) -> String {
        let mut seen: FxHashSet<Region> = regions.iter().copied().collect();
        let (mut waiting, mut ends) = (regions.to_vec(), Vec::new());
        while let Some(region) = waiting.pop().filter(|_| ends.len() <= MOST_FATES) {
            let life = &self.lives[region];
            ends.extend(self.end_of(region, site).filter(|end| !ends.contains(end)));
            waiting
                .extend(life.successors.iter().chain(&life.spliced_into).filter(|&&next| seen.insert(next)));
        }
        match (&ends[..], self.lives[regions[0]].binder) {
            ([], Binder::Function(var)) => {
                format!(
                    "when the caller of `{}` frees the region that it passes.",
                    self.program.vars[var].name.as_deref().unwrap_or("fn")
                )
            }
            ([], _) => "with its region.".to_owned(),
            ([only], _) => format!("{only}."),
            _ => {
                let listed: String = ends.iter().take(MOST_FATES).map(|end| format!("\n- {end}")).collect();
                format!(
                    "in one of these ways:\n{listed}{}",
                    if ends.len() > MOST_FATES { "\n- in further ways" } else { "" }
                )
            }
        }
    }

    /// How values die in the region, unless they only pass through it.
    fn end_of(&self, region: Region, site: Span) -> Option<String> {
        let life = &self.lives[region];
        let sooner = if self.is_reset.contains(region) { ", or sooner once it is dead" } else { "" };
        Some(match life.binder {
            Binder::Global => {
                let why = self
                    .globals
                    .why(region, self.sources)
                    .map(|why| format!(": its region is global, because {why}"));
                format!("**only by compaction**{}", why.unwrap_or_default())
            }
            Binder::Function(_) => return None,
            Binder::Expression(..) if !life.successors.is_empty() || !life.spliced_into.is_empty() => {
                return None;
            }
            Binder::Expression(_, Some(label)) => {
                format!("**in each round** of {}", self.loop_name(label, site))
            }
            Binder::Expression(span, None) if span.in_basis => {
                "**inside a call** of the Basis Library".to_owned()
            }
            Binder::Expression(span, None) if span.plain() == site => {
                format!("**with this expression**{sooner}")
            }
            Binder::Expression(span, None) => {
                format!("**with the expression** `{}`{}{sooner}", self.quote(span), self.place(span, site))
            }
            Binder::Loop(label) if life.successors.is_empty() => {
                format!(
                    "**in each round** of {}, when the next state replaces it",
                    self.loop_name(label, site)
                )
            }
            Binder::Loop(label) if life.spliced_into.is_empty() => {
                format!(
                    "**when the loop drops its state** or ends: {} hands the region from round to round",
                    self.loop_name(label, site)
                )
            }
            Binder::Loop(_) => return None,
        })
    }

    fn loop_name(&self, label: Label, site: Span) -> String {
        let info = &self.program.labels[label];
        match &info.name {
            _ if !info.span.is_users() => {
                format!("a loop of the Basis Library{}", self.place(info.span, site))
            }
            Some(name) => format!("the loop `{name}`{}", self.place(info.span, site)),
            None => format!("the loop{}", self.place(info.span, site)),
        }
    }

    /// " (line 3)", with the name of the file if it is not that of `site`.
    fn place(&self, span: Span, site: Span) -> String {
        match self.sources.start_of(span).filter(|_| !span.in_basis) {
            Some(at) if span.file == site.file => format!(" (line {})", at.line),
            Some(at) => format!(" ({}:{})", at.file.rsplit('/').next().unwrap_or_default(), at.line),
            None => String::new(),
        }
    }

    fn quote(&self, span: Span) -> String {
        let text = self
            .sources
            .get(span.file)
            .and_then(|file| file.text.chars.get(span.start as usize..span.end as usize));
        let words =
            text.unwrap_or_default().split_whitespace().take(LONGEST_QUOTATION).collect::<Vec<_>>().join(" ");
        let start: String = words.chars().take(LONGEST_QUOTATION).collect();
        if start.len() < words.len() { start + "…" } else { start }
    }
}
