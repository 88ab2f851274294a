//! The syntax tree of Standard ML '97: the Core (Definition, §2) and the Modules (§3).
//!
//! Infix operators are resolved, so neither `op` nor fixity declarations appear, and parentheses
//! leave no node. Most derived forms (Appendix A) are kept, so that messages can speak of what the
//! user wrote; those that the parser expands are noted where they end up. Whether an identifier is a
//! variable or a constructor, and the restrictions of §2.9 and §3.5, are left to the elaborator.

use std::fmt;

use num_bigint::BigInt;

pub use super::name::Name;
use rhoml_source::Span;

/// An identifier, a type variable (with its primes) or a label (a numeric one as its digits).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// `A.B.x`; `path` is empty for a short identifier.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LongIdent {
    pub path: Vec<Name>,
    pub name: Name,
    pub span: Span,
}

impl From<Ident> for LongIdent {
    fn from(ident: Ident) -> LongIdent {
        LongIdent { path: Vec::new(), name: ident.name, span: ident.span }
    }
}

impl fmt::Display for LongIdent {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.path.iter().try_for_each(|structure| write!(f, "{structure}."))?;
        write!(f, "{}", self.name)
    }
}

/// A special constant (§2.2). Its range is checked once its type is known.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Int(BigInt),
    Word(BigInt),
    /// The text in the syntax that `str::parse` reads, to be rounded once at the right precision.
    Real(String),
    Char(u8),
    String(Vec<u8>),
    /// These two have a code above 255.
    WideChar(u32),
    WideString(Vec<u32>),
}

#[derive(Clone, Debug)]
pub struct Ty {
    pub kind: TyKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TyKind {
    Var(Ident),
    Record(Vec<(Ident, Ty)>),
    /// Two or more components.
    Tuple(Vec<Ty>),
    Con(Vec<Ty>, LongIdent),
    Arrow(Box<Ty>, Box<Ty>),
}

#[derive(Clone, Debug)]
pub struct Pat {
    pub kind: PatKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatKind {
    Wildcard,
    Literal(Literal),
    /// A variable, or a constructor without argument.
    Ident(LongIdent),
    /// The field `x : ty as pat` is expanded to `x = x : ty as pat`.
    Record {
        fields: Vec<(Ident, Pat)>,
        flexible: bool,
    },
    /// No components, or at least two.
    Tuple(Vec<Pat>),
    List(Vec<Pat>),
    /// Also `p :: q`, as `::` applied to a pair.
    Construct(LongIdent, Box<Pat>),
    Typed(Box<Pat>, Box<Ty>),
    /// `x : ty as pat`
    Layered(Ident, Option<Box<Ty>>, Box<Pat>),
    /// `p | q`, with at least two alternatives.
    Or(Vec<Pat>),
    /// `#[p, q]`
    Vector(Vec<Pat>),
}

#[derive(Clone, Debug)]
pub struct Exp {
    pub kind: ExpKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExpKind {
    Literal(Literal),
    Ident(LongIdent),
    Record(Vec<(Ident, Exp)>),
    /// `#label`
    Selector(Ident),
    /// No components, or at least two.
    Tuple(Vec<Exp>),
    List(Vec<Exp>),
    /// `#[a, b]`
    Vector(Vec<Exp>),
    /// Two or more expressions; also the body of a `let` that has several.
    Sequence(Vec<Exp>),
    Let(Vec<Dec>, Box<Exp>),
    Apply(Box<Exp>, Box<Exp>),
    /// `left operator right`, which means `operator (left, right)`.
    Infix(Box<Exp>, Ident, Box<Exp>),
    Typed(Box<Exp>, Box<Ty>),
    Andalso(Box<Exp>, Box<Exp>),
    Orelse(Box<Exp>, Box<Exp>),
    Handle(Box<Exp>, Vec<Rule>),
    Raise(Box<Exp>),
    If(Box<Exp>, Box<Exp>, Box<Exp>),
    While(Box<Exp>, Box<Exp>),
    Case(Box<Exp>, Vec<Rule>),
    Fn(Vec<Rule>),
    /// `_prim "name" : ty`, only in the Basis.
    Prim(Ident, Box<Ty>),
    /// `_import "name" : ty`, only in the Basis.
    Import(Ident, Box<Ty>),
    Foreign(Box<Foreign>),
}

/// `_import "name" attribute … : ty;` and its like, by which a program reaches C.
#[derive(Clone, Debug)]
pub struct Foreign {
    pub form: ForeignForm,
    /// `None` for `*`.
    pub name: Option<Ident>,
    pub attributes: Vec<Ident>,
    pub ty: Ty,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ForeignForm {
    Import,
    Symbol,
    Address,
    Export,
}

/// `pat => body`
#[derive(Clone, Debug)]
pub struct Rule {
    pub pat: Pat,
    pub body: Exp,
}

#[derive(Clone, Debug)]
pub struct Dec {
    pub kind: DecKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum DecKind {
    /// The explicit type variables, and the bindings. `do exp` is expanded to `val () = exp`.
    Val(Vec<Ident>, Vec<ValBind>),
    Fun(Vec<Ident>, Vec<FunBind>),
    Type(Vec<TypeBind>),
    /// The datatypes, and the bindings after `withtype`.
    Datatype(Vec<DatatypeBind>, Vec<TypeBind>),
    /// `datatype t = datatype u`
    Replicate(Ident, LongIdent),
    Abstype(Vec<DatatypeBind>, Vec<TypeBind>, Vec<Dec>),
    Exception(Vec<ExceptionBind>),
    Local(Vec<Dec>, Vec<Dec>),
    Open(Vec<LongIdent>),
    /// `_exception Overflow`, only in the Basis.
    BuiltinException(Ident),
    /// `_overload class Structure`, only in the Basis.
    Overload(Ident, LongIdent),
    /// `_additions`, only in the Basis.
    Additions,
}

#[derive(Clone, Debug)]
pub struct ValBind {
    /// Whether `rec` stands before this binding or an earlier one of the same declaration.
    pub recursive: bool,
    pub pat: Pat,
    pub exp: Exp,
}

/// The clauses of one function. The parser has checked that they agree in name and number of arguments.
#[derive(Clone, Debug)]
pub struct FunBind {
    pub name: Ident,
    pub clauses: Vec<Clause>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// The name of the function, as this clause repeats it.
    pub name: Ident,
    /// At least one. The operands of an infix function are one pair.
    pub args: Vec<Pat>,
    pub result: Option<Ty>,
    pub body: Exp,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct TypeBind {
    pub params: Vec<Ident>,
    pub name: Ident,
    pub ty: Ty,
}

#[derive(Clone, Debug)]
pub struct DatatypeBind {
    pub params: Vec<Ident>,
    pub name: Ident,
    pub constructors: Vec<ConBind>,
}

/// `C of ty`, in a datatype or an exception.
#[derive(Clone, Debug)]
pub struct ConBind {
    pub name: Ident,
    pub arg: Option<Ty>,
}

#[derive(Clone, Debug)]
pub enum ExceptionBind {
    New(ConBind),
    Alias(Ident, LongIdent),
}

#[derive(Clone, Debug)]
pub struct StrExp {
    pub kind: StrExpKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StrExpKind {
    Struct(Vec<StrDec>),
    Ident(LongIdent),
    /// Also the signature written before the `=` of a structure or functor binding.
    Ascribe(Box<StrExp>, Ascription, Box<SigExp>),
    /// `F (strdec)` is expanded to `F (struct strdec end)`.
    Apply(Ident, Box<StrExp>),
    Let(Vec<StrDec>, Box<StrExp>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ascription {
    Transparent,
    Opaque,
}

#[derive(Clone, Debug)]
pub enum StrDec {
    Core(Dec),
    Structure(Vec<StrBind>),
    /// Every `local` outside an expression or `abstype`, even one of Core declarations only.
    Local(Vec<StrDec>, Vec<StrDec>),
}

#[derive(Clone, Debug)]
pub struct StrBind {
    pub name: Ident,
    pub body: StrExp,
}

#[derive(Clone, Debug)]
pub struct SigExp {
    pub kind: SigExpKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum SigExpKind {
    Sig(Vec<Spec>),
    Ident(Ident),
    /// `where type … and type …` is expanded to one node for each type.
    Where(Box<SigExp>, Box<WhereType>),
}

#[derive(Clone, Debug)]
pub struct WhereType {
    pub params: Vec<Ident>,
    pub name: LongIdent,
    pub ty: Ty,
}

#[derive(Clone, Debug)]
pub struct Spec {
    pub kind: SpecKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum SpecKind {
    Val(Vec<(Ident, Ty)>),
    Type(Vec<TypeDesc>),
    /// No description has a definition.
    Eqtype(Vec<TypeDesc>),
    /// The datatypes, and the bindings after `withtype` (an extension that most compilers accept).
    Datatype(Vec<DatatypeBind>, Vec<TypeBind>),
    Replicate(Ident, LongIdent),
    Exception(Vec<ConBind>),
    Structure(Vec<(Ident, SigExp)>),
    Include(Vec<SigExp>),
    /// Constrains the specifications before it in the same list, as does `ShareStructures`.
    ShareTypes(Vec<LongIdent>),
    ShareStructures(Vec<LongIdent>),
}

#[derive(Clone, Debug)]
pub struct TypeDesc {
    pub params: Vec<Ident>,
    pub name: Ident,
    pub definition: Option<Ty>,
}

#[derive(Clone, Debug)]
pub struct SigBind {
    pub name: Ident,
    pub body: SigExp,
}

#[derive(Clone, Debug)]
pub struct FunctorBind {
    pub name: Ident,
    /// `None` for `functor F (spec)`, whose parameter is opened in the body and its result signature.
    pub param: Option<Ident>,
    pub param_sig: SigExp,
    pub body: StrExp,
}

#[derive(Clone, Debug)]
pub enum TopDec {
    /// A top-level expression is expanded to `val it = exp`.
    Str(StrDec),
    Signature(Vec<SigBind>),
    Functor(Vec<FunctorBind>),
}

/// One source file (§8).
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The runs of declarations between top-level semicolons; each is one *topdec* of the Definition.
    pub groups: Vec<Vec<TopDec>>,
}
