//! Rule 27: a region that neither the environment nor the result mentions can be freed.
//!
//! ```text
//!         TE ⊢ e ⇒ e' : μ, φ      ρ ∉ frv(TE, μ)
//! ─────────────────────────────────────────────────────────────
//! TE ⊢ e ⇒ letregion ρ in e' end : μ, φ \ {put(ρ), get(ρ)}
//! ```
//!
//! This module chooses e. The other half, taking ρ out of the effect, is `Solver::observe_body`.
//!
//! Each local region is bound around the smallest expression that holds all its mentions, here called its
//! *home*: their lowest common ancestor. A type counts as mentioned by the expression *around* the one
//! that has it, and an effect variable mentions its atoms. So the region is neither in μ nor in the type of
//! a variable bound outside. A region also stays outside every scope deeper than its level, which is what
//! lets resolution tell by levels that one region outlives another.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::finish::Solved;
use super::graph::Level;
use rhoml_ir::lambda::{Label, Var};
use rhoml_ir::target::{Callee, Decl, Effect, Exp, ExpKind, Instance, Loan, Placed, Region, Slot};

/// An expression, by its number in preorder.
type NodeId = u32;

struct Node {
    parent: NodeId,
    /// The number after that of the last subexpression.
    end: NodeId,
    level: Level,
}

/// The lowest common ancestor of each variable's mentions, in the tree of expressions.
struct Homes<'a> {
    placed: &'a SecondaryMap<Var, Placed>,
    nodes: Vec<Node>,
    region_homes: SecondaryMap<Region, Option<NodeId>>,
    effect_homes: SecondaryMap<Effect, Option<NodeId>>,
    is_formal: SecondaryMap<Region, bool>,
    /// The loops whose entries are being walked, by their labels.
    entering: FxHashMap<Label, NodeId>,
}

const PROGRAM: NodeId = 0;

pub fn letregions(Solved { program, levels, borrows }: &mut Solved) {
    let mut homes = Homes {
        placed: &program.placed,
        nodes: vec![Node { parent: PROGRAM, end: NodeId::MAX, level: Level::GLOBAL }],
        region_homes: SecondaryMap::with_capacity(levels.len()),
        effect_homes: SecondaryMap::with_capacity(program.effects.len()),
        is_formal: SecondaryMap::new(),
        entering: FxHashMap::default(),
    };
    program.each_exp(&mut |exp| homes.exp(exp, PROGRAM, Level::GLOBAL.inner()));

    let mut pending: Vec<Effect> = program.effects.keys().rev().collect();
    while let Some(effect) = pending.pop() {
        let Some(home) = homes.effect_homes[effect] else { continue };
        for atom in &program.effects[effect] {
            if homes.mention(atom.slot(), home) {
                pending.extend(atom.slot().effect());
            }
        }
    }

    let mut bound = Vec::new();
    for (region, &level) in &*levels {
        let Some(mut home) = homes.region_homes[region] else { continue };
        if level == Level::GLOBAL || level.is_scheme() || homes.is_formal[region] {
            continue;
        }
        while homes.nodes[home as usize].level > level {
            home = homes.nodes[home as usize].parent;
        }
        bound.push((home, region));
    }
    bound.sort_unstable();
    let mut binder = Binder { next: PROGRAM + 1, bound: &bound, levels, borrows };
    program.decls.iter_mut().for_each(|decl| binder.note_loans(decl));
    program.each_exp_mut(&mut |exp| binder.exp(exp));
}

impl Homes<'_> {
    fn exp(&mut self, exp: &Exp, parent: NodeId, level: Level) {
        let node = self.nodes.len() as NodeId;
        self.nodes.push(Node { parent, end: NodeId::MAX, level });
        self.mention_type(&exp.ty, parent);
        self.annotations(exp, node);
        match &exp.kind {
            ExpKind::Lambda(_, body, _) | ExpKind::Letregion(_, body) => self.exp(body, node, level.inner()),
            ExpKind::Loop(blocks, entry) => {
                blocks.iter().for_each(|block| self.exp(&block.body, node, level.inner()));
                self.entering.extend(blocks.iter().map(|block| (block.label, node)));
                self.exp(entry, node, level);
            }
            ExpKind::Let(decls, body) => {
                for decl in decls {
                    let level = if matches!(decl, Decl::Fun(..)) { level.inner() } else { level };
                    decl.each_exp(&mut |child| self.exp(child, node, level));
                }
                self.exp(body, node, level);
            }
            _ => exp.each_child(&mut |child| self.exp(child, node, level)),
        }
        self.nodes[node as usize].end = self.nodes.len() as NodeId;
    }

    /// Notes the regions and effects that the node itself names, such as the actuals of a call or a jump.
    /// Those in the types of its subexpressions are noted elsewhere.
    fn annotations(&mut self, exp: &Exp, node: NodeId) {
        let placed = self.placed;
        match &exp.kind {
            ExpKind::Var(_, types) => types.iter().for_each(|ty| self.mention_type(ty, node)),
            ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) => {
                self.instance(instance, node)
            }
            ExpKind::Let(decls, _) => {
                for decl in decls {
                    if let Decl::Fun(functions, _) = decl {
                        functions.iter().for_each(|function| self.mention_type(&placed[function.var], node));
                    }
                }
            }
            ExpKind::View(_, splices) => {
                self.mention_all(splices.iter().flat_map(|splice| [splice.from, splice.into]), node)
            }
            ExpKind::Join(block, _) => {
                block.params.iter().for_each(|&param| self.mention_type(&placed[param], node))
            }
            ExpKind::Loop(blocks, _) => {
                for block in blocks {
                    block.regions.iter().for_each(|&formal| self.is_formal[formal] = true);
                    block.params.iter().for_each(|&param| self.mention_type(&placed[param], node));
                }
            }
            ExpKind::Jump(label, actuals, _) => {
                // A loop borrows what it is entered with for as long as it runs.
                self.mention_all(actuals.iter().copied(), self.entering.get(label).copied().unwrap_or(node));
            }
            ExpKind::Handle(_, handler) => self.mention_all([handler.at], node),
            _ => {}
        }
    }

    fn instance(&mut self, instance: &Instance, node: NodeId) {
        self.mention_all(instance.regions.iter().copied(), node);
        instance.effects.iter().for_each(|&effect| _ = self.mention(Slot::Effect(effect), node));
        instance.types.iter().for_each(|ty| self.mention_type(ty, node));
    }

    fn mention_all(&mut self, regions: impl IntoIterator<Item = Region>, node: NodeId) {
        regions.into_iter().for_each(|region| _ = self.mention(Slot::Region(region), node));
    }

    fn mention_type(&mut self, ty: &Placed, node: NodeId) {
        ty.slots.iter().for_each(|&slot| _ = self.mention(slot, node));
    }

    /// Widens the variable's home to hold `node`, and tells whether it had to.
    fn mention(&mut self, slot: Slot, node: NodeId) -> bool {
        let home = match slot {
            Slot::Region(region) => &mut self.region_homes[region],
            Slot::Effect(effect) => &mut self.effect_homes[effect],
        };
        let mut wider = home.unwrap_or(node);
        while !(wider..self.nodes[wider as usize].end).contains(&node) {
            wider = self.nodes[wider as usize].parent;
        }
        home.replace(wider) != Some(wider)
    }
}

/// Writes the `Letregion`s into the term, and on the same walk the loans.
struct Binder<'a> {
    next: NodeId,
    /// Each region with its home, in order, from the next node on.
    bound: &'a [(NodeId, Region)],
    levels: &'a PrimaryMap<Region, Level>,
    borrows: &'a SecondaryMap<Region, Vec<Region>>,
}

impl Binder<'_> {
    fn exp(&mut self, exp: &mut Exp) {
        let (node, passed) = (self.next, self.bound.iter().take_while(|bound| bound.0 <= self.next).count());
        let own = self.bound[..passed].iter().filter(|bound| bound.0 == node);
        let regions: Vec<Region> = own.map(|bound| bound.1).collect();
        (self.next, self.bound) = (node + 1, &self.bound[passed..]);
        if let ExpKind::Let(decls, _) = &mut exp.kind {
            decls.iter_mut().for_each(|decl| self.note_loans(decl));
        }
        let marks_exit = matches!(exp.kind, ExpKind::Letregion(..));
        exp.each_child_mut(&mut |child| self.exp(child));
        if marks_exit {
            exp.unwrap();
        }
        if !regions.is_empty() {
            exp.wrap(|inner| ExpKind::Letregion(regions, inner));
        }
    }

    /// A formal needs a loan for all that it borrows, except from global regions.
    fn note_loans(&self, decl: &mut Decl) {
        let Decl::Fun(functions, _) = decl else { return };
        for function in functions {
            for &borrower in &function.regions {
                let lenders =
                    self.borrows[borrower].iter().filter(|&&lender| self.levels[lender] != Level::GLOBAL);
                function.loans.extend(lenders.map(|&lender| Loan { lender, borrower }));
            }
            function.loans.sort_unstable();
            function.loans.dedup();
        }
    }
}
