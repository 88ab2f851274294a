//! Whether an atom is within an arrow effect.
//!
//! An effect variable that no instance replaces is only a name for its atoms (rule 28): it is within
//! an effect if they are. Global regions are never freed, so atoms on them are within every effect.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::scopes::{Scope, Scopes};
use super::{Checked, Fault, Frame, Rule};
use rhoml_ir::target::{Atom, Effect, Program, Region, Slot};
use rhoml_source::Span;

/// The part of an arrow effect's closure that has been needed so far.
struct Closure {
    atoms: FxHashSet<Atom>,
    /// Variables among `atoms` whose own atoms have not been added yet, each with its distance from the arrow.
    unopened: VecDeque<(Effect, u32)>,
    /// Variables that were not found near the arrow, and whose atoms are looked for instead. They are kept
    /// out of `atoms`, since the search must still open them when it comes to them.
    unfolded: FxHashSet<Effect>,
}

pub struct Effects<'p> {
    program: &'p Program,
    closures: FxHashMap<Effect, Closure>,
    /// The variables whose atoms have been charged to the function with this body.
    charged: FxHashSet<(Scope, Effect)>,
}

impl<'p> Effects<'p> {
    pub fn new(program: &'p Program) -> Self {
        Effects { program, closures: FxHashMap::default(), charged: FxHashSet::default() }
    }

    /// Rule 23: what the body of `frame` causes is in its arrow effect, less the regions that it
    /// binds itself (rule 27). `on_put` gets each of those that is put into.
    pub fn cause(
        &mut self,
        scopes: &mut Scopes,
        frame: Frame,
        atom: Atom,
        span: Span,
        on_put: &mut impl FnMut(Region),
    ) -> Checked {
        if scopes.reach(atom.slot(), span)? < frame.body {
            let Some(arrow) = frame.effect else { return Ok(()) };
            return self.require(scopes, arrow, atom, Rule::Abstraction, span);
        }
        match atom {
            Atom::Put(region) => on_put(region),
            // It reaches a region of the body, so no scheme around the body binds it (rule 28).
            Atom::Effect(effect) if self.charged.insert((frame.body, effect)) => {
                for &inner in &self.program.effects[effect] {
                    self.cause(scopes, frame, inner, span, on_put)?;
                }
            }
            Atom::Get(_) | Atom::Effect(_) => {}
        }
        Ok(())
    }

    /// Checks that `atom` is within the arrow effect whose handle is `arrow`.
    pub fn require(
        &mut self,
        scopes: &mut Scopes,
        arrow: Effect,
        atom: Atom,
        rule: Rule,
        span: Span,
    ) -> Checked {
        scopes.reach(atom.slot(), span)?;
        scopes.reach(arrow.into(), span)?;
        let Some(missing) = self.missing(scopes, arrow, atom) else { return Ok(()) };
        let what = match missing {
            Atom::Effect(_) => "may happen",
            Atom::Get(_) => "is read",
            Atom::Put(_) => "is put into",
        };
        Err(Fault::about(
            rule,
            missing.slot(),
            span,
            format!("{what}, which latent effect {arrow} does not say"),
        ))
    }

    /// A part of `atom` that is not within `arrow`. Both have been found in scope, now or earlier.
    pub fn missing(&mut self, scopes: &Scopes, arrow: Effect, atom: Atom) -> Option<Atom> {
        if scopes.is_global(atom.slot()) || self.contains(scopes, arrow, atom) {
            return None;
        }
        match atom {
            Atom::Effect(effect) if !scopes.is_parameter(effect) => {
                // It counts as found from here on, which ends the search in a cycle.
                if self.closures.get_mut(&arrow).is_some_and(|closure| !closure.unfolded.insert(effect)) {
                    return None;
                }
                self.program.effects[effect].iter().find_map(|&inner| self.missing(scopes, arrow, inner))
            }
            _ => Some(atom),
        }
    }

    /// Searches breadth first, and no further than it must: most atoms are found at the first step.
    fn contains(&mut self, scopes: &Scopes, arrow: Effect, atom: Atom) -> bool {
        let closure = self.closures.entry(arrow).or_insert_with(|| Closure {
            atoms: FxHashSet::from_iter([Atom::Effect(arrow)]),
            unopened: VecDeque::from([(arrow, 0)]),
            unfolded: FxHashSet::default(),
        });
        // A variable that is only a name need not be found, as its atoms may be. A full search for one
        // would open the effects of every function that the arrow's calls, however indirectly.
        let is_name = matches!(atom, Atom::Effect(effect) if !scopes.is_parameter(effect));
        while !closure.atoms.contains(&atom) {
            let Some((next, distance)) = closure.unopened.pop_front_if(|next| !is_name || next.1 < 2) else {
                return false;
            };
            if !scopes.is_global(Slot::Effect(next)) {
                let new = self.program.effects[next].iter().filter(|&&inner| closure.atoms.insert(inner));
                closure.unopened.extend(new.filter_map(|inner| Some((inner.slot().effect()?, distance + 1))));
            }
        }
        true
    }
}

/// What comparing a value does with one of its slots.
pub fn inspection(slot: Slot) -> Atom {
    match slot {
        Slot::Region(region) => Atom::Get(region),
        Slot::Effect(effect) => Atom::Effect(effect),
    }
}
