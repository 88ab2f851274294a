//! Which regions borrow from which, and the conditions that hand-overs and splices put on that.
//!
//! ρ borrows from ρ' if a value whose type says ρ may lie in the chunks of ρ'. The relation takes no
//! account of the order of events. It starts from views and jumps, and grows as hand-overs and
//! splices pass on what their source borrows. A region only ever borrows from one that outlives it.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scopes::{Scope, Scopes};
use super::{Checked, Fault, Rule};
use rhoml_ir::target::{Region, Splice};
use rhoml_source::Span;

/// For each region, those that it borrows from directly.
pub type Lenders = SecondaryMap<Region, Vec<Region>>;

/// How the chunks of one region get to another.
#[derive(Clone, Copy)]
pub enum Move<'p> {
    /// At a jump, which frees all else that is bound in the scope `inside`.
    HandOver {
        inside: Scope,
    },
    Splice {
        together: &'p [Splice],
        invariant: bool,
    },
}

#[derive(Default)]
pub struct Borrows<'p> {
    /// Pairs of a borrower and its lender whose consequences have yet to be drawn.
    pending: Vec<(Region, Region)>,
    moves: FxHashMap<Region, Vec<(Region, Move<'p>, Span)>>,
    /// The regions that get values other than by a jump, each with the first place where it does.
    filled: FxHashMap<Region, Span>,
    /// Regions whose cells may be seen under another type too. Values must not be added to them.
    sealed: Vec<(Region, Rule)>,
    is_sealed: EntitySet<Region>,
}

impl<'p> Borrows<'p> {
    pub fn put(&mut self, region: Region, span: Span) {
        self.filled.entry(region).or_insert(span);
    }

    /// A formal that is invariant in a parameter's type. The cells may be those of a borrowed actual.
    pub fn seal(&mut self, formal: Region) {
        self.seal_by(Rule::Jump, formal);
    }

    fn seal_by(&mut self, rule: Rule, region: Region) {
        if self.is_sealed.insert(region) {
            self.sealed.push((region, rule));
        }
    }

    pub fn lend(&mut self, lender: Region, borrower: Region) {
        self.pending.push((borrower, lender));
    }

    pub fn view(&mut self, old: Region, new: Region, span: Span) {
        self.lend(old, new);
        self.put(new, span);
    }

    pub fn add_move(&mut self, from: Region, into: Region, how: Move<'p>, span: Span) {
        self.moves.entry(from).or_default().push((into, how, span));
    }

    /// `is_last` says that nothing more happens in the scope of the region that is emptied.
    pub fn splice(
        &mut self,
        splice: Splice,
        together: &'p [Splice],
        invariant: bool,
        is_last: bool,
        span: Span,
    ) {
        self.add_move(splice.from, splice.into, Move::Splice { together, invariant }, span);
        if !is_last {
            self.lend(splice.into, splice.from);
            if invariant {
                self.seal_by(Rule::Splice, splice.from);
            }
        }
    }

    pub fn solve(mut self, scopes: &Scopes) -> Checked<Lenders> {
        for &(region, rule) in &self.sealed {
            if let Some(&span) = self.filled.get(&region) {
                return Err(Fault::about(
                    rule,
                    region,
                    span,
                    "gets a value that could be stored in another's cell",
                ));
            }
        }
        let (mut lenders, mut known) = (Lenders::new(), FxHashSet::default());
        while let Some((borrower, lender)) = self.pending.pop() {
            if borrower == lender || !known.insert((borrower, lender)) {
                continue;
            }
            lenders[borrower].push(lender);
            for &(into, how, span) in self.moves.get(&borrower).into_iter().flatten() {
                let inherited = after_move(scopes, lender, into, how);
                let inherited = inherited.map_err(|(rule, rest)| Fault::about(rule, borrower, span, rest))?;
                self.pending.push((into, inherited));
            }
        }
        Ok(lenders)
    }
}

/// A region that borrows from `lender` moves to `into`. Gives what `into` then borrows from.
fn after_move(scopes: &Scopes, lender: Region, into: Region, how: Move) -> Result<Region, (Rule, String)> {
    match how {
        Move::HandOver { inside } if scopes.scope_of(lender) < inside => Ok(lender),
        Move::HandOver { .. } => {
            Err((Rule::HandOver, format!("is handed over, but borrows from {lender} inside the loop")))
        }
        Move::Splice { invariant: true, .. } if lender != into => {
            Err((Rule::Splice, format!("is invariant and spliced into {into}, but borrows from {lender}")))
        }
        Move::Splice { together, .. } => {
            let home = together.iter().find(|other| other.from == lender).map_or(lender, |other| other.into);
            if scopes.outlives(home, into) {
                return Ok(home);
            }
            Err((
                Rule::Splice,
                format!("is spliced into {into}, but borrows from {lender}, which is left behind"),
            ))
        }
    }
}
