//! The explicitly typed lambda language, where Standard ML and SExp meet.
//!
//! Invariants:
//! - Every variable and label is bound once.
//! - Operands are evaluated from left to right; a callee before its arguments.
//! - A `Jump` stands in tail position of the `Join` or `Loop` that binds its label: never in an
//!   operand, a declaration, an inner function or the body of a `Handle`.

mod check;
mod linkage;
mod narrow;
mod prim;
pub mod print;
pub mod scalar;
mod size;
mod types;
mod walk;

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};

pub use check::check;
pub use check::prim_fits;
pub use linkage::Linkage;
pub use prim::{BuiltinExn, Const, Prim};
use rhoml_source::Span;
pub use size::{MAX_TYPE_SIZE, check_sizes, check_used_sizes, type_too_large};
pub use types::{Constructor, DataId, Datatype, TyVar, TyVarInfo, Type, TypeKind, Types};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);
entity_impl!(Var, "v");

/// A label. Labels and variables are numbered apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(u32);
entity_impl!(Label, "label");

#[derive(Clone, Debug)]
pub struct VarInfo {
    /// The name in the source, or `None` for a temporary.
    pub name: Option<Rc<str>>,
    /// The variables that `ty` is generalised over. Functions of one group all have the same.
    pub tyvars: Vec<TyVar>,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct LabelInfo {
    /// The name of the function that became this label, if one did.
    pub name: Option<Rc<str>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub types: Types,
    pub vars: PrimaryMap<Var, VarInfo>,
    pub labels: PrimaryMap<Label, LabelInfo>,
    /// The top-level declarations. What they bind lives until the program ends.
    pub decls: Vec<Decl>,
    /// Runs last: the expression of an SExp program, or the Basis Library's orderly exit.
    pub body: Exp,
    /// Runs when `decls` or `body` raise, with the exception bound to the variable. It uses only
    /// declarations that have run before anything can raise. Afterwards the program fails.
    pub uncaught: Option<(Var, Exp)>,
}

#[derive(Clone, Debug)]
pub enum Decl {
    /// Binds one variable, or one for each part of a `Values` type. A variable with type
    /// variables is bound to an expression without side effects.
    Val(Vec<Var>, Exp),
    /// Functions that may call each other. Only these are polymorphic in regions (rule 26).
    Fun(Vec<Function>),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub var: Var,
    pub params: Vec<Var>,
    pub body: Exp,
}

#[derive(Clone, Debug)]
pub struct Exp {
    pub kind: ExpKind,
    /// `Raise` and `Jump` have whatever type their context needs.
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExpKind {
    Const(Const),
    /// A variable, with a type for each of its type variables; with none inside its own group.
    Var(Var, Vec<Type>),
    Lambda(Vec<Var>, Box<Exp>),
    Apply(Box<Exp>, Vec<Exp>),
    Prim(Prim, Vec<Exp>),
    Tuple(Vec<Exp>),
    /// Two or more results.
    Values(Vec<Exp>),
    /// A field of a tuple, counted from 0.
    Select(u32, Box<Exp>),
    /// A constructor's tag and fields.
    Construct(u32, Vec<Exp>),
    /// Branches on a datatype; `if` is a case on `bool`. The default is there unless the arms cover all tags.
    Case(Box<Exp>, Vec<Arm>, Option<Box<Exp>>),
    /// Branches on an `Int` or a `Byte`.
    Switch(Box<Exp>, Vec<(i64, Exp)>, Box<Exp>),
    Let(Vec<Decl>, Box<Exp>),
    /// A block that the expression, but not the block itself, may jump to.
    Join(Box<Block>, Box<Exp>),
    /// Blocks that may jump to each other, and the expression that enters them.
    Loop(Vec<Block>, Box<Exp>),
    Jump(Label, Vec<Exp>),
    Raise(Box<Exp>),
    /// `body handle var => handler`.
    Handle(Box<Exp>, Var, Box<Exp>),
}

/// A branch of a `Case`. Target terms have the same, with a body of their own kind.
#[derive(Clone, Debug)]
pub struct Arm<Body = Exp> {
    pub tag: u32,
    /// A variable for every field of the constructor.
    pub fields: Vec<Var>,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub label: Label,
    pub params: Vec<Var>,
    pub body: Exp,
}
