//! Fixed-point resolution (§10): unifies until every constraint of a declaration holds.
//!
//! A recursive use starts as an instance of the most general scheme and is only ever made less
//! general. Nested functions take part in the same iteration, each going on from its last
//! scheme, so nesting costs no exponential time.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Options;
use super::borrow::Borrowing;
use super::constraints::{Constraints, Loop, Simple, Step};
use super::graph::{Graph, Inputs, Level};
use super::loans::Loans;
use super::scheme::Scheme;
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Effect, Reason, Region, Splice};

pub struct Solver {
    pub graph: Graph,
    pub schemes: FxHashMap<Var, Scheme>,
    /// The splices that each view performs, by `View::key`.
    pub splices: FxHashMap<Region, Vec<Splice>>,
    /// Pairs of a region and one that it borrows from.
    pub borrows: Vec<(Region, Region)>,
    /// Recursive functions whose hidden regions were merged, so that a more general scheme may exist.
    pub merged: FxHashSet<Var>,
    loans: Loans,
    options: Options,
}

/// What earlier rounds have done. A late round changes few variables, and repeats only the work that
/// depends on those.
struct Progress {
    /// For each step that is no use, and for each loop.
    steps: Vec<Option<Inputs>>,
    loops: Vec<Option<Inputs>>,
    /// For each step that is a use, the version of the scheme that it was last made an instance of.
    met: Vec<Option<u32>>,
}

impl Solver {
    pub fn new(options: Options) -> Self {
        let graph = Graph::new(!options.native, options.history);
        let (schemes, splices, merged, loans) = Default::default();
        Solver { graph, schemes, splices, borrows: Vec::new(), merged, loans, options }
    }

    pub fn resolve(&mut self, constraints: Constraints) {
        let Constraints { first_region, regions, effects, simple, reasons, steps, views, loops, .. } =
            constraints;
        self.graph.extend(&regions, &effects);
        simple.into_iter().for_each(|constraint| self.meet(constraint, &reasons));
        let mut borrowing = Borrowing::new(views, &loops);
        let mut progress = Progress {
            steps: steps.iter().map(|_| None).collect(),
            loops: loops.iter().map(|_| None).collect(),
            met: vec![None; steps.len()],
        };
        // The later rules unify more than the paper's would, so each runs only once those before it
        // change nothing.
        loop {
            let changed = self.learns(|solver| solver.apply_schemes(&steps, &loops, &mut progress))
                || self.learns(|solver| borrowing.unify_short_lived(&mut solver.graph))
                || self.learns(|solver| {
                    solver.loans.pass_on(&mut solver.graph, &solver.schemes, &steps, &mut borrowing)
                })
                || self.learns(|solver| borrowing.restrict_formals(&mut solver.graph))
                || self.learns(|solver| borrowing.settle_splices(&mut solver.graph))
                || self.learns(|solver| solver.merge_hidden_regions(&steps))
                || self.options.native
                    && self.learns(|solver| borrowing.drop_empty_regions(&mut solver.graph, first_region));
            if !changed {
                break;
            }
        }
        borrowing.report(&mut self.graph, &mut self.splices, &mut self.borrows);
        for step in steps {
            if let Step::Body { body, .. } = step {
                self.graph.forget(body);
            }
        }
    }

    fn meet(&mut self, constraint: Simple, reasons: &[Reason]) {
        match constraint {
            Simple::Has(effect, atom) => self.graph.add_atom(effect, atom),
            Simple::Same(left, right, reason) => self.graph.unify(left, right, reasons[reason as usize]),
            Simple::SameIfAt(slot, other, level) if self.graph.level(slot) == level => {
                self.graph.unify(slot, other, Reason::SameValue)
            }
            Simple::SameIfAt(..) => {}
            Simple::VisibleAt(slot, level) => self.graph.lower(slot, level),
        }
    }

    fn learns(&mut self, rule: impl FnOnce(&mut Self)) -> bool {
        let before = self.graph.changes;
        rule(self);
        self.graph.changes != before
    }

    fn apply_schemes(&mut self, steps: &[Step], loops: &[Loop], progress: &mut Progress) {
        for ((step, inputs), met) in steps.iter().zip(&mut progress.steps).zip(&mut progress.met) {
            match step {
                Step::Use(used) => {
                    if let Some(scheme) = self.schemes.get(&used.function)
                        && met.replace(scheme.version) != Some(scheme.version)
                    {
                        scheme.constrain(&mut self.graph, used);
                    }
                }
                _ if !self.graph.is_due(inputs) => {}
                &Step::Body { arrow, body, visible } => {
                    *inputs = Some(self.observe_body(arrow, body, visible))
                }
                Step::Generalize { function, slots, spares, level, is_recursive } => {
                    let (earlier, time) = (self.schemes.get(function), self.graph.changes);
                    let scheme = Scheme::generalize(&mut self.graph, slots, spares, *level, earlier);
                    // The recursive uses came first in this round, and met the earlier scheme or none.
                    let is_news = earlier.is_none_or(|earlier| earlier.version != scheme.version);
                    self.graph.changes += u32::from(is_news && *is_recursive);
                    *inputs = Some(scheme.inputs(&mut self.graph, time));
                    self.schemes.insert(*function, scheme);
                }
            }
        }
        for (looped, inputs) in loops.iter().zip(&mut progress.loops) {
            if self.graph.is_due(inputs) {
                *inputs = Some(self.instantiate_blocks(looped));
            }
        }
    }

    /// The premise φ ⊆ φ' of rule 23, after rules 27 and 28 have taken from φ all that is local to the body.
    ///
    /// ```text
    /// TE ⊢ e ⇒ e' : μ, φ      ε ∉ fev(TE, μ)
    /// ──────────────────────────────────────   (28)
    ///       TE ⊢ e ⇒ e' : μ, φ \ {ε}
    /// ```
    ///
    /// A variable is free in TE or μ just if its level is at most `visible`. A deeper effect variable is dropped
    /// and its atoms are kept; a deeper region is dropped, and `place` binds it.
    fn observe_body(&mut self, arrow: Effect, body: Effect, visible: Level) -> Inputs {
        self.graph.add_visible(arrow, body, visible)
    }

    /// Makes the arguments of each jump an instance of its block's parameters.
    fn instantiate_blocks(&mut self, looped: &Loop) -> Inputs {
        let params = looped.blocks.iter().flatten().map(|param| self.graph.region_and_level(param.region));
        let formals = params.filter(|&(_, level)| level == looped.level()).map(|(formal, _)| formal.into());
        let inputs = Inputs { variables: formals.collect(), time: self.graph.changes };
        let mut actual_of = FxHashMap::default();
        for jump in &looped.jumps {
            actual_of.clear();
            for (param, &actual) in looped.blocks[jump.to].iter().zip(&jump.actuals) {
                let formal = self.graph.region(param.region);
                let bound = self.graph.region_level(formal) == looped.level();
                let expected = if bound { *actual_of.entry(formal).or_insert(actual) } else { param.region };
                self.graph.unify_regions(actual, expected, Reason::SameValue);
            }
        }
        inputs
    }

    /// Every instance has one actual for all hidden regions of a scheme, so they may as well be one formal.
    fn merge_hidden_regions(&mut self, steps: &[Step]) {
        for step in steps {
            let Step::Generalize { function, is_recursive, .. } = step else { continue };
            for pair in self.schemes[function].hidden_regions.windows(2) {
                self.graph.unify_regions(pair[0], pair[1], Reason::Hidden(*function));
                if *is_recursive && !self.options.native {
                    self.merged.insert(*function);
                }
            }
        }
    }
}
