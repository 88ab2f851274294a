//! Loans: what a function's formals borrow from, which each of its instances must be able to lend.
//!
//! ```sml
//! fun append ([], ys) = ys
//!   | append (x :: xs, ys) = x :: append (xs, ys)
//! ```
//!
//! In the paper the result shares the region of `ys`, so a short-lived result stays as long as `ys` does:
//!
//! ```text
//! letrec append[ρ1, ρ2](xs, ys) = case xs of nil => ys | x :: xs => (x :: append[ρ1, ρ2] <xs, ys>) at ρ2
//! ```
//!
//! A view of `ys` in a region ρ3 of the result's own is sound if ρ2 outlives ρ3. Both are formals, so only
//! the callers can know. The scheme therefore records the loan ρ2 ≥ ρ3:
//!
//! ```text
//! letrec append[ρ1, ρ2, ρ3; ρ2 ≥ ρ3](xs, ys) =
//!   case xs of nil => view ys with ρ2 as ρ3 end | x :: xs => (x :: …) at ρ3
//! ```
//!
//! At each use, the loan becomes a flow between the two actuals, which `borrow` judges like any other.

use rustc_hash::FxHashMap;

use super::borrow::Borrowing;
use super::constraints::{Flow, Step, Use};
use super::graph::Graph;
use super::scheme::Scheme;
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Reason, Region};

/// The lender or the borrower of a loan. A formal is named by its position in the function's type, so that
/// each use of the function can find its actual there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Party {
    Free(Region),
    /// The formal in this slot of the function's type.
    Slot(usize),
    /// Any of the formals that only latent effects mention.
    Hidden,
}

#[derive(Default)]
pub struct Loans {
    /// The lender, the borrower and the cause of each loan. A list only grows.
    of_function: FxHashMap<Var, Vec<(Party, Party, Reason)>>,
    /// For each use of a function, how many of the function's loans have been turned into flows. A use is
    /// keyed by `Use::hidden`, a region that is made for it alone.
    taken: FxHashMap<Region, usize>,
}

impl Loans {
    /// Turns the flows into formals into loans, and the loans into flows between actuals.
    pub fn pass_on(
        &mut self,
        graph: &mut Graph,
        schemes: &FxHashMap<Var, Scheme>,
        steps: &[Step],
        borrowing: &mut Borrowing,
    ) {
        let before = graph.changes;
        let flows = borrowing.loans(graph);
        if !flows.is_empty() {
            self.record(graph, schemes, steps, &flows);
        }
        if graph.changes != before {
            return;
        }
        for step in steps {
            let Step::Use(used) = step else { continue };
            let Some(loans) = self.of_function.get(&used.function) else { continue };
            let taken = self.taken.insert(used.hidden, loans.len()).unwrap_or(0);
            for &(lender, borrower, reason) in &loans[taken..] {
                let flow = Flow { from: lender.at(used), to: borrower.at(used), exact: false };
                borrowing.add_inner_flow(graph, flow, reason);
            }
        }
    }

    fn record(
        &mut self,
        graph: &mut Graph,
        schemes: &FxHashMap<Var, Scheme>,
        steps: &[Step],
        flows: &[Flow],
    ) {
        let mut formals = FxHashMap::default();
        for step in steps {
            let Step::Generalize { function, slots, level, .. } = step else { continue };
            for (index, slot) in slots.iter().enumerate() {
                let Some(region) = slot.region().filter(|&region| graph.region_level(region) == *level)
                else {
                    continue;
                };
                formals.entry(graph.region(region)).or_insert((*function, Party::Slot(index), region));
            }
            for &region in &schemes[function].hidden_regions {
                formals.insert(graph.region(region), (*function, Party::Hidden, region));
            }
        }
        let (mut loans, mut unions) = (Vec::new(), Vec::new());
        for flow in flows {
            let (from, to) = (graph.region(flow.from), graph.region(flow.to));
            let is_free = graph.region_level(from) < graph.region_level(to);
            let lender = if is_free {
                Some(Party::Free(from))
            } else {
                formals.get(&from).map(|&(_, party, _)| party)
            };
            match (lender, formals.get(&to)) {
                // A hidden region (see `Scheme::hidden_regions`) is in no argument's type, so no caller
                // would pass a longer-lived region for it. Such a flow is unified instead.
                (Some(lender), Some(&(function, borrower, formal))) if lender != Party::Hidden => {
                    let reason = match borrower {
                        Party::Slot(slot) => Reason::Scheme { function, slot, because: (formal, flow.to) },
                        _ => Reason::Hidden(function),
                    };
                    loans.push((function, lender, borrower, reason))
                }
                _ => unions.push((flow.from, flow.to)),
            }
        }
        for &(from, to) in &unions {
            graph.unify_regions(from, to, Reason::SameValue);
        }
        for (function, lender, borrower, reason) in loans.into_iter().filter(|_| unions.is_empty()) {
            let known = self.of_function.entry(function).or_default();
            if !known.iter().any(|loan| (loan.0, loan.1) == (lender, borrower)) {
                known.push((lender, borrower, reason));
            }
        }
    }
}

impl Party {
    fn at(self, used: &Use) -> Region {
        match self {
            Party::Free(region) => region,
            Party::Slot(index) => used.actuals[index].region().expect("a formal region fills a region slot"),
            Party::Hidden => used.hidden,
        }
    }
}
