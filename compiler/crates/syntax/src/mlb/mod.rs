//! ML Basis files, which say which source files make a program and what each of them sees.

mod lexer;
mod parser;

pub use parser::parse;

use super::ast::Ident;

/// A declaration. `F` stands for a file: a path as written, or what the driver loaded from it.
#[derive(Clone, Debug)]
pub enum Dec<F> {
    File(F),
    Local(Vec<Dec<F>>, Vec<Dec<F>>),
    Basis(Vec<(Ident, Exp<F>)>),
    Open(Vec<Ident>),
    /// `structure New = Old and …`, as pairs of the new name and the old. A lone name is both.
    Rename(Namespace, Vec<(Ident, Ident)>),
    /// `ann "…" in … end`. The declarations have no scope of their own.
    Annotated(Vec<Ident>, Vec<Dec<F>>),
}

#[derive(Clone, Debug)]
pub enum Exp<F> {
    Bas(Vec<Dec<F>>),
    Ident(Ident),
    Let(Vec<Dec<F>>, Box<Exp<F>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    Structure,
    Signature,
    Functor,
}
