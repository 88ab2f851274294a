//! ML Basis files, which say which source files make a program and what each of them sees.

mod lexer;
mod parser;

pub use parser::parse;

use super::ast::{self, Ident};

/// A declaration. `F` stands for a file: a path as written, or a `Unit` once it is loaded.
#[derive(Clone, Debug)]
pub enum Dec<F> {
    File(F),
    Local(Vec<Dec<F>>, Vec<Dec<F>>),
    Basis(Vec<(Ident, Exp<F>)>),
    Open(Vec<Ident>),
    /// `structure New = Old and …`, as pairs of the new name and the old. A lone name is both.
    Rename(Namespace, Vec<(Ident, Ident)>),
    /// `ann "…" in … end`. The annotations have no effect, and the declarations no scope of their own.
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

/// A file named by a project, after loading.
#[derive(Clone, Debug)]
pub enum Unit {
    /// Elaborated in the environment of the place that names it.
    Source(ast::Program),
    /// An index into `Project::files`. That file is elaborated where it is first named, in an empty
    /// environment; every mention brings in the bindings that it made then.
    Mlb(usize),
    /// The initial environment together with all that `Project::library` declares.
    Library,
}

/// A whole Standard ML program. Plain source files become the root `[Library, Source(..), ..]`.
#[derive(Clone, Debug, Default)]
pub struct Project {
    /// The files of the Basis Library that the program needs, in the order of elaboration.
    pub library: Vec<ast::Program>,
    /// The MLB files named by the root or by each other. They form no cycle.
    pub files: Vec<Vec<Dec<Unit>>>,
    /// Elaborated in an empty environment.
    pub root: Vec<Dec<Unit>>,
}
