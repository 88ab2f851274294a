//! What the simplifier knows of the variables of its output. What a branch teaches is forgotten
//! when the branch ends.

use std::collections::hash_map::Entry;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::range::Range;
use crate::ir::{Atom, Atoms, Op};
use rhoml_ir::lambda::{Type, Var};

/// An operation and its operands.
pub type Definition = (Op, Atoms);

/// An operation in a function. One done outside is done again, which spares a captured variable.
type Computation = (Option<Var>, Definition);

#[derive(Clone, Default)]
struct Known {
    /// When the variable was declared.
    time: u32,
    /// An index into `Facts::definitions`.
    definition: Option<u32>,
    /// A constant that it has been found to equal.
    value: Option<Atom>,
    range: Range,
}

enum Undo {
    Known(Var, Known),
    Computed(Computation),
}

#[derive(Default)]
pub struct Facts {
    known: SecondaryMap<Var, Known>,
    definitions: Vec<Definition>,
    computed: FxHashMap<Computation, Atom>,
    trail: Vec<Undo>,
    clock: u32,
}

#[derive(Clone, Copy)]
pub struct Mark {
    trail: usize,
    definitions: usize,
}

impl Facts {
    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), definitions: self.definitions.len() }
    }

    pub fn forget(&mut self, mark: Mark) {
        self.definitions.truncate(mark.definitions);
        for undo in self.trail.drain(mark.trail..).rev() {
            match undo {
                Undo::Known(var, known) => self.known[var] = known,
                Undo::Computed(computation) => drop(self.computed.remove(&computation)),
            }
        }
    }

    pub fn now(&self) -> u32 {
        self.clock
    }

    pub fn declare(&mut self, var: Var, ty: Type) {
        self.clock += 1;
        self.known[var] = Known { time: self.clock, range: Range::of_type(ty), ..Known::default() };
    }

    pub fn declared_before(&self, var: Var, time: u32) -> bool {
        self.known[var].time <= time
    }

    fn learn(&mut self, var: Var) -> &mut Known {
        self.trail.push(Undo::Known(var, self.known[var].clone()));
        &mut self.known[var]
    }

    pub fn define(&mut self, var: Var, definition: Definition) {
        self.learn(var).definition = Some(self.definitions.len() as u32);
        self.definitions.push(definition);
    }

    pub fn definition(&self, atom: Atom) -> Option<&Definition> {
        Some(&self.definitions[self.known[atom.var()?].definition? as usize])
    }

    pub fn equate(&mut self, var: Var, value: Atom) {
        self.learn(var).value = Some(value);
    }

    pub fn value(&self, var: Var) -> Option<Atom> {
        self.known[var].value
    }

    /// An empty range arises only in code that never runs, and is ignored.
    pub fn narrow(&mut self, var: Var, range: Range) {
        let old = self.known[var].range;
        if let Some(range) = old.intersection(range).filter(|&range| range != old) {
            self.learn(var).range = range;
        }
    }

    pub fn range(&self, var: Var) -> Range {
        self.known[var].range
    }

    /// If the computation is known already, it keeps its earlier result, which is returned.
    pub fn remember(&mut self, computation: Computation, result: Atom) -> Option<Atom> {
        match self.computed.entry(computation) {
            Entry::Occupied(earlier) => return Some(*earlier.get()),
            Entry::Vacant(new) => self.trail.push(Undo::Computed(new.insert_entry(result).key().clone())),
        }
        None
    }
}
