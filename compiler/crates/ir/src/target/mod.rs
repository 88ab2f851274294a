//! The target language: lambda terms annotated with regions (Tofte and Talpin 1997, §4 and §5).
//!
//! Every expression has a type with places. Every region is bound once: as a global, by a
//! `Letregion`, or as a formal of a function or of a loop's block. The invariants of `lambda`
//! hold here too. `docs/regions.md` gives the rules that go beyond the paper (views, splices,
//! hand-overs, resets and tail calls), and `verify` checks them.

mod closures;
mod history;
mod id;
mod layout;
pub mod print;
mod walk;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};

use crate::lambda::{Const, Label, LabelInfo, Prim, Type, Types, Var, VarInfo};
pub use closures::OpenClosures;
pub use history::{Draft, History, Reason};
pub use id::ExpId;
pub use layout::{Layouts, Signature, SlotKind};
use rhoml_source::Span;
pub use walk::{Name, free_names};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Region(u32);
entity_impl!(Region, "r");

/// An effect variable. `Program::effects` holds the atoms of its arrow effect ε.φ.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Effect(u32);
entity_impl!(Effect, "e");

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    /// Allocates in the region. Assignment does not: it is a `Get` of the cell's region.
    Put(Region),
    Get(Region),
    /// The effect variable, and all of its atoms.
    Effect(Effect),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Slot {
    Region(Region),
    Effect(Effect),
}

impl From<Region> for Slot {
    fn from(region: Region) -> Self {
        Slot::Region(region)
    }
}

impl From<Effect> for Slot {
    fn from(effect: Effect) -> Self {
        Slot::Effect(effect)
    }
}

/// A type with places, μ: an ML type and its region and effect variables, in the order that
/// `Layouts` gives for that type. If values of the type are boxed, the first is their place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placed {
    pub ty: Type,
    pub slots: Vec<Slot>,
}

impl Default for Placed {
    fn default() -> Self {
        Placed { ty: Type::UNIT, slots: Vec::new() }
    }
}

#[derive(Clone, Debug)]
pub struct Program {
    pub types: Types,
    /// Whether numbers, `unit` and enumerations have places too, as in the paper.
    pub boxed: bool,
    /// Whether the term is meant for machine code, in which a closure of a named function shares
    /// that function's region closure.
    pub native: bool,
    /// Whether the stronger rules hold, under which no live value points into a freed region.
    /// Only such a program can be compacted.
    pub traceable: bool,
    pub vars: PrimaryMap<Var, VarInfo>,
    pub labels: PrimaryMap<Label, LabelInfo>,
    /// The type of each variable. That of a `Function` is the body of its scheme, and its place is
    /// that of the group's region closure, which every use of the function reads.
    pub placed: SecondaryMap<Var, Placed>,
    /// The atoms of each effect variable; not closed under `Atom::Effect`. Atoms on global regions
    /// may be left out, and so may effect variables that reach only those, as they are never freed.
    pub effects: PrimaryMap<Effect, Vec<Atom>>,
    /// Regions are numbered from 0 up to this.
    pub region_count: usize,
    /// The regions that live until the program ends.
    pub globals: Vec<Region>,
    /// The functions whose schemes may not be the most general ones (§10).
    pub non_principal: Vec<Var>,
    /// The calls on a cycle of tail calls that must return to their caller, to free its regions.
    pub lost_tail_calls: Vec<Span>,
    pub history: History,
    pub decls: Vec<Decl>,
    pub body: Exp,
    pub uncaught: Option<Handler>,
}

#[derive(Clone, Debug)]
pub enum Decl {
    Val(Vec<Var>, Exp),
    /// `letrec` (rule 26), and where its region closure is put. Top-level groups need none unless boxed.
    Fun(Vec<Function>, Option<Region>),
    /// Empties regions in which nothing is live; they can be used again. Each is bound by a
    /// `Letregion` or `Block` of the current function, or is among its `gifts`, and this `Let` is
    /// in tail position of that.
    Reset(Vec<Region>),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub var: Var,
    /// The bound regions of the scheme, including those that only its latent effects mention.
    pub regions: Vec<Region>,
    /// The bound effect variables that are slots of the function's type.
    pub effects: Vec<Effect>,
    /// The bound effect variables that only latent effects mention. Nothing outside the function
    /// can name them, so an instance has their atoms in their stead.
    pub inner_effects: Vec<Effect>,
    /// What the formals may borrow from. Every instance must show that each lender outlives its borrower.
    pub loans: Vec<Loan>,
    /// The formals that the body may reset. It never puts into them, and a reset does nothing
    /// unless the call has given the actual away.
    pub gifts: Vec<Region>,
    pub params: Vec<Var>,
    pub body: Exp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Loan {
    /// A formal of the function, or a region that is in scope where it is declared.
    pub lender: Region,
    /// A formal of the function.
    pub borrower: Region,
}

/// `f[ρ…]` (rule 22): actuals for the function's `regions`, `effects` and type variables.
/// The instance of each bound effect variable's atoms is contained in its actual.
#[derive(Clone, Debug)]
pub struct Instance {
    pub function: Var,
    pub regions: Vec<Region>,
    pub effects: Vec<Effect>,
    /// As for `Layouts::substitute`; empty inside the function's own group.
    pub types: Vec<Placed>,
    /// Those of the function's `gifts` whose actuals it may empty. The instance is then called by a
    /// declaration, the next one resets those actuals, and the callee reaches them in no other way.
    pub gives: Vec<Region>,
}

#[derive(Clone, Debug)]
pub struct Exp {
    pub kind: ExpKind,
    pub ty: Placed,
    pub span: Span,
}

/// Where a node has an `Option<Region>`, that is its `at ρ`, and equals the place of its type.
/// `None` means no allocation: the value is unboxed, or is constant data (a constant, or a tuple
/// or constructor of constant data), which may claim any place.
#[derive(Clone, Debug)]
pub enum ExpKind {
    Const(Const, Option<Region>),
    /// A variable that is not a `Function`, with actuals for its type variables.
    Var(Var, Vec<Placed>),
    /// Makes a closure of a function.
    Instance(Instance, Region),
    Lambda(Vec<Var>, Box<Exp>, Region),
    Call(Callee, Vec<Exp>, CallKind),
    /// Reads the place of each operand that it looks at; `Equal` reads all their slots.
    Prim(Prim, Vec<Exp>, Option<Region>),
    Tuple(Vec<Exp>, Option<Region>),
    Values(Vec<Exp>),
    Select(u32, Box<Exp>),
    Construct(u32, Vec<Exp>, Option<Region>),
    Case(Box<Exp>, Vec<Arm>, Option<Box<Exp>>),
    Switch(Box<Exp>, Vec<(i64, Exp)>, Box<Exp>),
    Let(Vec<Decl>, Box<Exp>),
    /// Rule 27. The regions are freed however control leaves: by a value, a jump, a tail call or a raise.
    Letregion(Vec<Region>, Box<Exp>),
    /// Sees the operand at this node's type, which differs in regions only; reads each old region.
    /// Where a slot changes from ρ to ρ', either ρ outlives ρ' and the slot is not `Invariant`, or
    /// the pair is among the splices, which run after the operand. If ρ is spliced, whatever ρ
    /// borrows (through views, or through the jumps to its block) outlives ρ' or is spliced too.
    View(Box<Exp>, Vec<Splice>),
    /// The block has no formal regions.
    Join(Box<Block>, Box<Exp>),
    Loop(Vec<Block>, Box<Exp>),
    /// Has an actual for each formal region of the block. An actual that is bound inside a block
    /// of the same loop is handed over: its contents move to the formal (it occurs once in the
    /// list). Any other is borrowed and read; the formal starts empty. Then every region bound between
    /// the jump and its `Join` or `Loop` is freed, the current block's formals included.
    Jump(Label, Vec<Region>, Vec<Exp>),
    /// Reads the exception value. What travels to the handler is its name and its payload.
    Raise(Box<Exp>),
    Handle(Box<Exp>, Box<Handler>),
}

#[derive(Clone, Debug)]
pub enum Callee {
    /// A known function, called without making a closure.
    Function(Instance),
    Closure(Box<Exp>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CallKind {
    Returning,
    /// In tail position of a function, and needing none of that function's own regions: they are
    /// freed once the arguments are computed, and the call replaces the frame.
    Tail,
}

/// Moves all that has been put into `from` to `into`, in constant time, and leaves `from` empty.
/// It counts as a put into `into`. `from` is bound by a `Letregion` or `Block` of the current function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Splice {
    pub from: Region,
    pub into: Region,
}

pub type Arm = crate::lambda::Arm<Exp>;

/// A [`crate::lambda::Block`] with formal regions.
#[derive(Clone, Debug)]
pub struct Block {
    pub label: Label,
    /// Regions of the parameters that the loop owns. A put into one goes to the loop's own storage
    /// even when the actual was borrowed; so one that fills an `Invariant` slot has no puts.
    /// No latent effect of a parameter mentions them.
    pub regions: Vec<Region>,
    pub params: Vec<Var>,
    pub body: Exp,
}

/// Builds a new exception value `at` a region from the name and payload that were raised.
#[derive(Clone, Debug)]
pub struct Handler {
    pub var: Var,
    pub at: Region,
    pub body: Exp,
}

impl Slot {
    pub fn region(self) -> Option<Region> {
        match self {
            Slot::Region(region) => Some(region),
            Slot::Effect(_) => None,
        }
    }

    pub fn effect(self) -> Option<Effect> {
        match self {
            Slot::Effect(effect) => Some(effect),
            Slot::Region(_) => None,
        }
    }
}

impl Atom {
    /// The variable that the atom is about.
    pub fn slot(self) -> Slot {
        match self {
            Atom::Put(region) | Atom::Get(region) => Slot::Region(region),
            Atom::Effect(effect) => Slot::Effect(effect),
        }
    }
}

impl Placed {
    /// The regions among the slots; not those that latent effects mention.
    pub fn regions(&self) -> impl Iterator<Item = Region> + '_ {
        self.slots.iter().filter_map(|slot| slot.region())
    }
}

impl ExpKind {
    /// The region that this node itself allocates in.
    pub fn at(&self) -> Option<Region> {
        match self {
            ExpKind::Const(_, at)
            | ExpKind::Prim(_, _, at)
            | ExpKind::Tuple(_, at)
            | ExpKind::Construct(_, _, at) => *at,
            ExpKind::Instance(_, at) | ExpKind::Lambda(_, _, at) => Some(*at),
            ExpKind::Handle(_, handler) => Some(handler.at),
            _ => None,
        }
    }
}
