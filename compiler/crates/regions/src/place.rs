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

use super::graph::Level;
use rhoml_ir::lambda::{Label, Var};
use rhoml_ir::target::{Callee, Decl, Effect, Exp, ExpKind, Instance, Placed, Program, Region, Slot};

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

pub fn letregions(program: &mut Program, levels: &PrimaryMap<Region, Level>) {
    let mut homes = Homes {
        placed: &program.placed,
        nodes: vec![Node { parent: PROGRAM, end: NodeId::MAX, level: Level::GLOBAL }],
        region_homes: SecondaryMap::new(),
        effect_homes: SecondaryMap::new(),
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

    let mut bound = FxHashMap::<NodeId, Vec<Region>>::default();
    for (region, &level) in levels {
        let Some(mut home) = homes.region_homes[region] else { continue };
        if level == Level::GLOBAL || level.is_scheme() || homes.is_formal[region] {
            continue;
        }
        while homes.nodes[home as usize].level > level {
            home = homes.nodes[home as usize].parent;
        }
        bound.entry(home).or_default().push(region);
    }
    let mut next = PROGRAM + 1;
    program.each_exp_mut(&mut |exp| bind(exp, &mut next, &mut bound));
}

/// For each child of the expression, in order, whether it is a scope one level deeper. The list may stop
/// early; the remaining children are not.
pub fn child_scopes(exp: &Exp) -> Vec<bool> {
    match &exp.kind {
        ExpKind::Lambda(..) | ExpKind::Letregion(..) => vec![true],
        ExpKind::Loop(blocks, _) => vec![true; blocks.len()],
        ExpKind::Let(decls, _) => {
            let mut scopes = Vec::new();
            for decl in decls {
                decl.each_exp(&mut |_| scopes.push(matches!(decl, Decl::Fun(..))));
            }
            scopes
        }
        _ => Vec::new(),
    }
}

impl Homes<'_> {
    fn exp(&mut self, exp: &Exp, parent: NodeId, level: Level) {
        let node = self.nodes.len() as NodeId;
        self.nodes.push(Node { parent, end: NodeId::MAX, level });
        self.mention_type(&exp.ty, parent);
        self.annotations(exp, node);
        let mut scopes = child_scopes(exp).into_iter();
        exp.each_child(&mut |child| {
            let deeper = scopes.next() == Some(true);
            if let (ExpKind::Loop(blocks, _), false) = (&exp.kind, deeper) {
                self.entering.extend(blocks.iter().map(|block| (block.label, node)));
            }
            self.exp(child, node, if deeper { level.inner() } else { level });
        });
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

fn bind(exp: &mut Exp, next: &mut NodeId, bound: &mut FxHashMap<NodeId, Vec<Region>>) {
    let node = *next;
    *next += 1;
    let marks_exit = matches!(exp.kind, ExpKind::Letregion(..));
    exp.each_child_mut(&mut |child| bind(child, next, bound));
    if marks_exit {
        exp.unwrap();
    }
    if let Some(regions) = bound.remove(&node) {
        exp.wrap(|inner| ExpKind::Letregion(regions, inner));
    }
}
