//! The static semantics of Standard ML '97, Core (Definition, §4) and Modules (§5).

pub mod typed;

use crate::diagnostic::Diagnostic;
use crate::syntax::ast::{self, Ident};

/// Values, types, structures, signatures and functors by name. Cloning takes constant time.
#[derive(Clone, Default)]
pub struct Basis {}

impl Basis {
    /// Adds the bindings of `later`, which hide those of the same names.
    pub fn extend(&mut self, _later: &Basis) {}
}

/// The kinds of name that an MLB file may bind anew.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModuleKind {
    Structure,
    Signature,
    Functor,
}

/// Elaborates the files of one program, in the order in which they run.
#[derive(Default)]
pub struct Elaborator {}

impl Elaborator {
    /// The primitive types, constructors and overloaded identifiers that the Basis Library builds on.
    pub fn initial_basis(&self) -> Basis {
        Basis::default()
    }

    /// Elaborates a file in `basis`, and returns only what the file declares.
    pub fn file(&mut self, _basis: &Basis, _file: &ast::Program) -> Basis {
        Basis::default()
    }

    /// The MLB binding `structure new = old`, or its like: a basis that holds only `new`.
    pub fn rename(&mut self, _basis: &Basis, _kind: ModuleKind, _new: Ident, _old: Ident) -> Basis {
        Basis::default()
    }

    /// Marks the end of the Basis Library, which declared `library`, and looks up `Runtime` in it.
    pub fn end_of_library(&mut self, _library: &Basis) {}

    /// The typed program, or all the errors found in it.
    pub fn finish(self) -> Result<typed::Program, Vec<Diagnostic>> {
        Err(Vec::new())
    }
}
