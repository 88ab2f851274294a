//! The stronger rule 23, for a program that is to be traced: the latent effect of a function reads
//! every region in the types of the variables that it holds.
//!
//! Then whatever keeps a closure's effect in scope, or keeps it from being reset, does the same for
//! all that the closure points to. The functions of a group hold the same variables, and whoever
//! mentions one of them holds those too, and the group's record.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashSet;

use super::effects::inspection;
use super::{Checked, Checker, Fault, Rule};
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Effect, Slot};
use rhoml_source::Span;

/// A lambda, or a group of functions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Holder(u32);
entity_impl!(Holder);

struct Holding {
    arrows: Vec<Effect>,
    captured: Vec<(Var, Span)>,
}

#[derive(Default)]
pub struct Captures {
    holders: PrimaryMap<Holder, Holding>,
    /// The holders around the current expression, each with the variables that it has captured.
    open: Vec<(Holder, FxHashSet<Var>)>,
    /// How many were open where each variable was bound.
    depths: SecondaryMap<Var, usize>,
    groups: SecondaryMap<Var, Option<Holder>>,
}

impl Captures {
    /// Starts on functions with these arrow effects, which are a group if they have `names`.
    pub fn enter(&mut self, arrows: Vec<Effect>, names: impl IntoIterator<Item = Var>) {
        let holder = self.holders.push(Holding { arrows, captured: Vec::new() });
        names.into_iter().for_each(|name| self.groups[name] = Some(holder));
        self.open.push((holder, FxHashSet::default()));
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    pub fn bound(&mut self, var: Var) {
        self.depths[var] = self.open.len();
    }

    /// For a variable that is in scope.
    pub fn used(&mut self, var: Var, span: Span) {
        for (holder, seen) in self.open[self.depths[var]..].iter_mut().rev() {
            if !seen.insert(var) {
                break;
            }
            self.holders[*holder].captured.push((var, span));
        }
    }
}

impl Checker<'_> {
    /// Comes after the walk, since a closure can hold a group whose captures are not yet all known.
    pub(super) fn check_captures(&mut self) -> Checked {
        // What each holder reaches that is not global. A group comes before all that can mention it.
        let mut reached: PrimaryMap<Holder, FxHashSet<Slot>> = PrimaryMap::new();
        for (holder, Holding { arrows, captured }) in &self.captures.holders {
            let mut held = FxHashSet::default();
            for &(var, span) in captured {
                let slots = &self.program.placed[var].slots;
                let slots: Vec<Slot> = match self.captures.groups[var] {
                    None => slots.clone(),
                    Some(group) if group == holder => vec![slots[0]],
                    Some(group) => reached[group].iter().copied().chain([slots[0]]).collect(),
                };
                for slot in
                    slots.into_iter().filter(|&slot| !self.scopes.is_global(slot) && held.insert(slot))
                {
                    for &arrow in arrows {
                        if let Some(missing) = self.effects.missing(&self.scopes, arrow, inspection(slot)) {
                            let name = super::fault::name(self.program, var);
                            let complaint =
                                format!("is held through {name}, which latent effect {arrow} does not say");
                            return Err(Fault::about(Rule::Abstraction, missing.slot(), span, complaint));
                        }
                    }
                }
            }
            reached.push(held);
        }
        Ok(())
    }
}
