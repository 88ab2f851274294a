//! The grammar of Standard ML (Definition, Appendix B and §3.4), factored so that it needs no backtracking.

mod declarations;
mod expressions;
mod extensions;
mod foreign;
mod infix;
mod modules;
mod names;
mod patterns;
mod signatures;
mod types;

use super::ast::Program;
use super::combinators::{Attempt, run_with};
use super::token::Tokens;
use rhoml_source::diagnostic::Diagnostic;

/// Parses a file whose tokens `Fixities::mark` has seen.
pub fn parse(tokens: &Tokens) -> Result<Program, Vec<Diagnostic>> {
    attempt(tokens).into_result()
}

pub(crate) fn attempt(tokens: &Tokens) -> Attempt<Program> {
    let ty = types::ty();
    let pat = patterns::Patterns::new(&ty);
    let core = declarations::Core::new(&ty, &pat);
    let program = modules::program(&core, &signatures::Signatures::new(&ty));
    run_with(program, &tokens.list, tokens.annotations, "a declaration")
}
