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

use super::{Spreader, reading};
use crate::graph::Level;
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Atom, Effect, OpenClosures};

#[derive(Default)]
pub struct Captures {
    /// The lambdas and groups around the expression being spread, each as the effect that reads its captures.
    open: OpenClosures<Effect, Var>,
    /// How many of them were open where each variable was bound. `None` at top level.
    depths: SecondaryMap<Var, Option<usize>>,
    /// For a function, the effect that reads what its group holds.
    held_by: SecondaryMap<Var, Option<Effect>>,
}

impl Spreader<'_> {
    pub(super) fn note_binding(&mut self, var: Var) {
        // All regions of a top-level variable are global.
        self.captures.depths[var] = (self.scope.level != Level::GLOBAL).then_some(self.captures.open.depth());
    }

    /// Spreads a lambda, or the group of these `functions`.
    pub(super) fn capturing<T>(&mut self, functions: &[Var], spread: impl FnOnce(&mut Self) -> T) -> T {
        if !self.options.traceable {
            return spread(self);
        }
        // The effect variable gets the current level, at which all that the closure can capture is in
        // scope. A deeper variable would be dropped by rule 28, and its atoms copied into every effect that
        // has it.
        let reads = self.constraints.fresh_effect(self.scope.level);
        for &function in functions {
            self.note_binding(function);
            self.captures.held_by[function] = Some(reads);
        }
        self.captures.open.enter(reads);
        let term = spread(self);
        self.captures.open.leave();
        term
    }

    /// Makes the function whose body is being spread read what it holds.
    pub(super) fn read_captures(&mut self) {
        if let Some(reads) = self.captures.open.innermost() {
            self.perform(Atom::Effect(reads));
        }
    }

    /// Every closure between here and the variable's binding holds it.
    pub(super) fn note_use(&mut self, var: Var) {
        let Some(depth) = self.captures.depths[var] else { return };
        self.captures.open.use_name(var, depth, |reads| {
            // For a `letrec` function, only the first slot holds data: it is the region of its environment.
            // The other slots describe its arguments and results.
            let (slots, held) = (&self.placed[var].slots, self.captures.held_by[var]);
            let slots = if held.is_some() { &slots[..1] } else { slots };
            for atom in slots.iter().copied().map(reading).chain(held.map(Atom::Effect)) {
                self.constraints.add_atom(reads, atom);
            }
        });
    }
}
