//! The stronger rule 23, under which no closure holds a pointer into a freed region.
//!
//! The paper lets a closure outlive a value that it captures and never reads (§1). Compaction follows
//! every pointer, so here a function's latent effect reads all that the types of its free variables
//! mention (Hallenberg, Elsman and Tofte, *Combining Region Inference and Garbage Collection*, 2002):
//!
//! ```text
//! let x = (1, 2) at ρ in fn () => r := x end      the closure's effect has get(ρ)
//! ```
//!
//! The functions of a group share their captures, so each of them reads what any of them holds.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::{Spreader, reading};
use crate::graph::Level;
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Atom, Effect};

#[derive(Default)]
pub struct Captures {
    /// The lambdas and groups around the expression being spread, the outermost first.
    open: Vec<Holder>,
    /// How many of them were open where each variable was bound. `None` at top level.
    depths: SecondaryMap<Var, Option<usize>>,
    /// For a function, the effect that reads what its group holds.
    held_by: SecondaryMap<Var, Option<Effect>>,
}

struct Holder {
    reads: Effect,
    captured: FxHashSet<Var>,
}

impl Spreader<'_> {
    pub(super) fn note_binding(&mut self, var: Var) {
        // All regions of a top-level variable are global.
        self.captures.depths[var] = (self.scope.level != Level::GLOBAL).then_some(self.captures.open.len());
    }

    /// Spreads a lambda, or the group of these `functions`.
    pub(super) fn capturing<T>(&mut self, functions: &[Var], spread: impl FnOnce(&mut Self) -> T) -> T {
        if !self.options.traceable {
            return spread(self);
        }
        // All that can be captured is visible here. At this level the variable stays one atom of the effects
        // that have it, where a deeper one would be replaced by copies of its own.
        let reads = self.solver.graph.fresh_effect(self.scope.level);
        for &function in functions {
            self.note_binding(function);
            self.captures.held_by[function] = Some(reads);
        }
        self.captures.open.push(Holder { reads, captured: FxHashSet::default() });
        let term = spread(self);
        self.captures.open.pop();
        term
    }

    /// Makes the function whose body is being spread read what it holds.
    pub(super) fn read_captures(&mut self) {
        if let Some(holder) = self.captures.open.last() {
            self.perform(Atom::Effect(holder.reads));
        }
    }

    /// Every closure between here and the variable's binding holds it.
    pub(super) fn note_use(&mut self, var: Var) {
        let Some(depth) = self.captures.depths[var] else { return };
        for holder in self.captures.open[depth..].iter_mut().rev() {
            if !holder.captured.insert(var) {
                break;
            }
            // The rest of a function's type belongs to its scheme, and describes no value.
            let (slots, held) = (&self.placed[var].slots, self.captures.held_by[var]);
            let slots = if held.is_some() { &slots[..1] } else { slots };
            for atom in slots.iter().copied().map(reading).chain(held.map(Atom::Effect)) {
                self.solver.graph.add_atom(holder.reads, atom);
            }
        }
    }
}
