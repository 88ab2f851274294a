//! How inference came by its regions. Only the leak warnings read this; no run depends on it.

use cranelift_entity::SecondaryMap;

use super::{Placed, Region};
use crate::lambda::Var;
use rhoml_source::Span;

/// A region variable as spreading made it, before any was unified with another. Drafts and the
/// regions of the finished term are numbered apart.
pub type Draft = Region;

#[derive(Clone, Debug, Default)]
pub struct History {
    /// Each joined two sets of drafts, so there is one path between any two drafts of a region.
    pub unions: Vec<(Draft, Draft, Reason)>,
    /// Values that are put into the first end up in the second, by a call, a jump or a splice.
    pub passes: Vec<(Draft, Draft)>,
    /// Where each allocation is, and what it puts into.
    pub puts: Vec<(Span, Draft)>,
    /// The type of each variable, in drafts.
    pub types: SecondaryMap<Var, Placed>,
    pub solution: SecondaryMap<Draft, Option<Region>>,
}

/// Why two regions are one. A variable is `None` where the expression is not simply a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// The same value has both, at two steps of its way.
    SameValue,
    /// This variable is what one of several branches gives.
    Branch(Option<Var>, Span),
    /// This variable is a constructor's field.
    Field(Option<Var>),
    /// A value is stored in this reference or array.
    Stored(Option<Var>),
    /// A value is the payload of this exception.
    Payload(Option<Var>),
    /// A value is the argument of this function value, which has no region parameters.
    Argument(Option<Var>),
    /// A value is the next one of this parameter of a loop.
    NextRound(Var),
    /// The function's scheme, or a loan in it, ties the region in `slot` of its type to another.
    /// The path between the drafts of `because` shows what does that in its body.
    Scheme { function: Var, slot: usize, because: (Draft, Draft) },
    /// Both are hidden regions of this function (§10).
    Hidden(Var),
}
