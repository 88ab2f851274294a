//! Estimates how often each expression runs, from the shape of the program alone.
//!
//! The figures are guesses, good for telling a hot allocation from a cold one and for little else.
//! `branches` finds them for one run of each function, and `calls` how often the functions run.

mod branches;
mod calls;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::events::{EventLog, Node};
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Program, Region};

/// A function, a lambda, the main program, or the closures that one unknown call may reach.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Routine(u32);
entity_impl!(Routine, "routine");

/// Code that runs as a whole: a function's body, a branch or a block, less those inside it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Stretch(u32);
entity_impl!(Stretch, "stretch");

/// Routines that call each other have the same.
type Cycle = usize;

pub struct Frequencies {
    stretch_of: PrimaryMap<Node, Stretch>,
    binders: SecondaryMap<Region, Stretch>,
    runs: PrimaryMap<Stretch, (f64, Cycle)>,
    /// How often each function's cycle is entered from outside.
    entries: FxHashMap<Var, (f64, Cycle)>,
}

impl Frequencies {
    pub fn estimate(program: &Program, log: &EventLog) -> Frequencies {
        let mut outline = branches::outline(program, log);
        let per_run = outline.per_run();
        let solution = calls::solve(&mut outline, &per_run);
        let runs = outline.stretches.iter().map(|(stretch, info)| {
            (per_run[stretch] * solution.runs[info.routine], solution.cycles[info.routine])
        });
        let entries = outline.functions.iter().map(|(&function, &routine)| {
            let cycle = solution.cycles[routine];
            (function, (solution.entries[cycle], cycle))
        });
        let (runs, entries) = (runs.collect(), entries.collect());
        Frequencies { stretch_of: outline.stretch_of, binders: outline.binders, runs, entries }
    }

    fn stretch(&self, exp: Node) -> (f64, Cycle) {
        self.runs[self.stretch_of[exp]]
    }

    /// How often the expression runs.
    pub fn of(&self, exp: Node) -> f64 {
        self.stretch(exp).0
    }

    /// How many times the region is created.
    pub fn lives(&self, region: Region) -> f64 {
        self.runs[self.binders[region]].0
    }

    /// The share of a function's work that is done for this call, or `None` if the call is recursive.
    pub fn share(&self, call: Node, function: Var) -> Option<f64> {
        let ((runs, from), (entries, to)) = (self.stretch(call), self.entries[&function]);
        (from != to).then(|| (runs / entries).min(1.0))
    }
}
