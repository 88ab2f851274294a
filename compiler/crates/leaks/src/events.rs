//! What the leak analysis knows of a program: what happens to each region, and in which loops.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::rounds::Rounds;
use rhoml_ir::lambda::{Label, Var};
use rhoml_ir::target::{Effect, Exp, Region};
use rhoml_source::Span;

/// A loop or a function. Numbers grow in the order of the text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Context(u32);
entity_impl!(Context, "context");

/// An expression, by its number in a walk that takes a loop's entry before its blocks, and all else
/// in the order of the text. `record` and `frequency` both walk so.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Node(u32);
entity_impl!(Node, "node");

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
    pub rounds: Rounds,
    /// The first of the functions that this one is mutually recursive with, or else itself.
    pub group: Context,
}

impl ContextInfo {
    pub fn is_unbounded(&self) -> bool {
        self.rounds > Rounds::Walk
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    /// By assignment to this reference or array.
    Overwritten(Option<Var>),
    /// By going round again without this parameter.
    Replaced(Var),
    /// By handling an exception of this name.
    Handled(Option<Var>),
    /// By being dropped, though an exception of this name could have carried it.
    NotRaised(Option<Var>),
}

impl Loss {
    pub fn holder(self) -> Option<Var> {
        match self {
            Loss::Overwritten(holder) | Loss::Handled(holder) | Loss::NotRaised(holder) => holder,
            Loss::Replaced(param) => Some(param),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Action {
    Put,
    Lose(Loss),
    /// A value in the region is stored, and so may be kept for any length of time.
    Keep,
    /// A value in the region becomes the payload of this exception.
    Throw(Option<Var>),
    /// The region is the actual for this formal of a function.
    Inherit(Region),
    /// The region takes over the contents of this one, by a jump or a splice.
    Take(Region),
}

pub struct Event<'a> {
    pub region: Region,
    pub action: Action,
    pub at: &'a Exp,
    pub node: Node,
    pub context: Option<Context>,
    /// Whether it happens only on the way to a `raise`.
    pub raising: bool,
}

pub type Events<'a> = SecondaryMap<Region, Vec<&'a Event<'a>>>;

/// The region, and those whose contents end up in it.
pub fn family(region: Region, events: &Events) -> FxHashSet<Region> {
    let (mut family, mut pending) = (FxHashSet::from_iter([region]), vec![region]);
    while let Some(next) = pending.pop() {
        for event in &events[next] {
            if let Action::Inherit(source) | Action::Take(source) = event.action {
                pending.extend(family.insert(source).then_some(source));
            }
        }
    }
    family
}

/// A call that performs a latent effect.
pub struct Call {
    pub effect: Effect,
    /// The formal that `effect` is the actual of, if the call happens inside a known function.
    pub formal: Option<Effect>,
    /// The caller, if it is that function itself or another of its group.
    pub recursion: Option<Context>,
    pub context: Option<Context>,
}

/// The events of a program, and the loops and functions that they happen in.
#[derive(Default)]
pub struct EventLog<'a> {
    pub contexts: PrimaryMap<Context, ContextInfo>,
    pub functions: FxHashMap<Var, Context>,
    /// The loop of each block.
    pub loops: FxHashMap<Label, Context>,
    pub events: Vec<Event<'a>>,
    /// The loops and groups that carry a value in each region to their next round, or into their
    /// result. A closure may reach thousands of regions, so these are too many to be events.
    pub carriers: SecondaryMap<Region, Vec<Context>>,
    pub calls: Vec<Call>,
    /// The scope of each effect variable that a scheme binds, but for the function's own arrow effect.
    pub effect_scopes: SecondaryMap<Effect, Option<Scope>>,
    pub scopes: SecondaryMap<Region, Scope>,
    /// The function formals, whose events belong to their actuals.
    pub is_formal: SecondaryMap<Region, bool>,
    /// The formals of loops, each with those that are handed to it.
    pub handed: Vec<(Region, Region)>,
}
