//! What the leak analysis knows of a program: what happens to each region, and in which loops.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};

use crate::lambda::Var;
use crate::source::Span;
use crate::target::{Effect, Region};

/// A loop or a function. Numbers grow in the order of the text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Context(u32);
entity_impl!(Context, "context");

/// The contexts that are inside a binding, by their numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Scope {
    pub start: u32,
    pub end: u32,
}

/// The whole program.
impl Default for Scope {
    fn default() -> Self {
        Scope { start: 0, end: u32::MAX }
    }
}

impl Scope {
    pub fn holds(self, context: Context) -> bool {
        (self.start..self.end).contains(&context.0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ContextKind {
    Loop,
    Function,
    Lambda,
}

impl ContextKind {
    pub fn describe(self) -> &'static str {
        match self {
            ContextKind::Loop => "this loop repeats it",
            ContextKind::Function | ContextKind::Lambda => "this recursion repeats it",
        }
    }
}

pub struct ContextInfo {
    pub kind: ContextKind,
    pub span: Span,
    /// The contexts that run this one: the one around a loop or lambda, and those that use a function.
    pub callers: Vec<Context>,
    /// Whether it runs itself again at all.
    pub cyclic: bool,
    /// Whether it may do so more often than the size of the data that it takes apart.
    pub unbounded: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    /// By assignment to this reference or array.
    Overwritten(Option<Var>),
    /// By going round again without this parameter.
    Replaced(Var),
    /// By handling an exception of this name.
    Handled(Option<Var>),
}

impl Loss {
    pub fn holder(self) -> Option<Var> {
        match self {
            Loss::Overwritten(holder) | Loss::Handled(holder) => holder,
            Loss::Replaced(param) => Some(param),
        }
    }
}

pub enum Action {
    /// `on_return` if the value is built around the result of a call, as in a recursive case.
    Put {
        on_return: bool,
    },
    Lose(Loss),
    /// A value in the region is stored, carried to the next round or built into a result.
    Keep,
    /// The region is the actual for this formal of a function, or takes the contents of this region.
    Inherit(Region),
}

pub struct Event {
    pub region: Region,
    pub action: Action,
    pub span: Span,
    pub context: Option<Context>,
}

/// A call that performs a latent effect.
pub struct Call {
    pub effect: Effect,
    /// The formal that `effect` is the actual of, if the call happens inside a known function.
    pub formal: Option<Effect>,
    pub context: Option<Context>,
}

#[derive(Default)]
pub struct Survey {
    pub contexts: PrimaryMap<Context, ContextInfo>,
    pub events: Vec<Event>,
    pub calls: Vec<Call>,
    /// The scope of each effect variable that a scheme binds, but for the function's own arrow effect.
    pub effect_scopes: SecondaryMap<Effect, Option<Scope>>,
    pub scopes: SecondaryMap<Region, Scope>,
    /// The function formals, whose events belong to their actuals.
    pub is_formal: SecondaryMap<Region, bool>,
    /// The formals of loops, each with those that are handed to it.
    pub handed: Vec<(Region, Region)>,
}
