//! The typed tree: a Standard ML program with no modules left.
//!
//! Every variable is bound once. Patterns are still nested. A functor's body appears once for each
//! application, with the same spans each time.
//!
//! Inference learns some facts only after it has built the node that needs them: types, what a
//! literal or an overloaded identifier means, where a field lies. Nodes name such facts by ids,
//! which index the tables of [`Program`].

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::foreign::Foreign;
pub use super::lints::FileAnnotations;
use rhoml_ir::lambda::{self, BuiltinExn, Const, Prim};
use rhoml_source::Span;

/// A type as inference saw it. [`Program::ty`] gives its lambda type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(u32);
entity_impl!(Ty);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);
entity_impl!(Var, "v");

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LiteralId(u32);
entity_impl!(LiteralId, "literal");

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct OverloadId(u32);
entity_impl!(OverloadId, "overload");

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FieldId(u32);
entity_impl!(FieldId, "field");

#[derive(Debug)]
pub struct Program {
    /// Holds every datatype, type variable and type that the tree mentions.
    pub types: lambda::Types,
    pub lowered: PrimaryMap<Ty, lambda::Type>,
    /// May hold variables that the tree does not bind.
    pub vars: PrimaryMap<Var, VarInfo>,
    pub literals: PrimaryMap<LiteralId, Literal>,
    /// The value that each use of an overloaded identifier stands for.
    pub overloads: PrimaryMap<OverloadId, Exp>,
    /// The position of a field in its record's tuple, counted from 0.
    pub fields: PrimaryMap<FieldId, u32>,
    /// For the types of patterns whose values are not written as their lambda type suggests.
    pub notations: FxHashMap<Ty, Notation>,
    pub annotations: FileAnnotations,
    pub decs: Vec<Dec>,
    /// `Runtime.finish : unit -> unit`, if the Basis declares it.
    pub finish: Option<Exp>,
    /// `Runtime.uncaught : exn -> unit`, if the Basis declares it.
    pub uncaught: Option<Exp>,
}

impl Program {
    /// Abbreviations are expanded, opaque types revealed, and undetermined types are `unit`.
    pub fn ty(&self, ty: Ty) -> lambda::Type {
        self.lowered[ty]
    }
}

/// How a message writes the values of a type.
#[derive(Clone, Debug)]
pub enum Notation {
    /// A record that is not a tuple, with its labels in order.
    Record(Vec<&'static str>),
    Word,
}

#[derive(Clone, Debug)]
pub struct VarInfo {
    pub name: Rc<str>,
    /// All the type variables of the declaration that binds it, even those that `ty` lacks.
    pub tyvars: Vec<lambda::TyVar>,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Literal {
    Const(Const),
    /// A literal of a type that the Basis defines: the function applied to the constant. As a
    /// pattern it is a test for equality; equal constants stand for equal values, and only those.
    Converted(Exp, Const),
}

#[derive(Clone, Debug)]
pub enum Dec {
    /// With type variables the expression is non-expansive, but the pattern may still fail.
    Val { tyvars: Vec<lambda::TyVar>, pat: Pat, exp: Exp, span: Span },
    /// A `fun` or `val rec` group. Its variables have the same type variables.
    Fun(Vec<Function>),
    /// Binds a variable of an `ExnName` type to a new exception name, or to the built-in one.
    Exception(Var, Option<BuiltinExn>),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub var: Var,
    /// Each has one pattern for each curried parameter.
    pub clauses: Vec<Rule>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// Exactly one, except in the clauses of a function.
    pub pats: Vec<Pat>,
    pub body: Exp,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Exp {
    pub kind: ExpKind,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExpKind {
    Literal(LiteralId),
    /// A variable, with a type for each of its type variables; with none inside its own group.
    Var(Var, Vec<Ty>),
    Overloaded(OverloadId),
    /// The constructor with this tag; a function if it takes an argument. The datatype's declaration
    /// fixes its fields: one field is the argument itself, and several are the argument's components.
    Constructor(u32),
    /// The exception constructor whose name is in the variable; a function if it takes an argument.
    Exception(Var),
    /// A primitive as a function, `ref` and `=` among them. A tuple argument is spread over the operands.
    Prim(Prim),
    Foreign(Rc<Foreign>),
    /// The function `#label`.
    Selector(FieldId),
    Apply(Box<Exp>, Box<Exp>),
    /// Fields in the order of evaluation, each with its position in the tuple.
    Record(Vec<(u32, Exp)>),
    List(Vec<Exp>),
    Fn(Vec<Rule>),
    Case(Box<Exp>, Vec<Rule>),
    /// Also `andalso` and `orelse`.
    If(Box<Exp>, Box<Exp>, Box<Exp>),
    While(Box<Exp>, Box<Exp>),
    /// At least one expression; the last gives the value.
    Sequence(Vec<Exp>),
    Let(Vec<Dec>, Box<Exp>),
    Raise(Box<Exp>),
    Handle(Box<Exp>, Vec<Rule>),
}

#[derive(Clone, Debug)]
pub struct Pat {
    pub kind: PatKind,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatKind {
    Wild,
    /// `var`, or `var as pat`.
    Bind(Var, Option<Box<Pat>>),
    Literal(LiteralId),
    /// Every field of a tuple or record, in order of position.
    Tuple(Vec<Pat>),
    /// Some fields of a record, in any order.
    Flexible(Vec<(FieldId, Pat)>),
    /// A tag and the argument, whose fields are as for [`ExpKind::Constructor`].
    Constructor(u32, Option<Box<Pat>>),
    Exception(Var, Option<Box<Pat>>),
    Ref(Box<Pat>),
    /// Two or more alternatives, which bind the same variables.
    Or(Vec<Pat>),
    Vector(Vec<Pat>),
}
