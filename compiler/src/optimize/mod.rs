//! The whole-program optimiser.
//!
//! Input: a well-typed lambda program. Output: one with the same meaning, in which
//! - no term has type variables, and `Prim::Equal` does not occur;
//! - each group of functions is strongly connected, and closed functions are at top level;
//! - every recursive tail call within a group is a `Jump`.
//!
//! In between, the program is in the form of `ir`. `docs/optimizer.md` describes the passes.

mod constants;
mod copy;
mod emit;
mod groups;
mod ir;
mod loops;
mod lower;
mod prune;
mod toplevel;
mod walk;

use crate::diagnostic::Diagnostic;
use crate::lambda;
pub use prune::prune;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Only what later passes depend on.
    None,
    Full,
}

pub fn run(mut source: lambda::Program, level: Level) -> Result<lambda::Program, Diagnostic> {
    prune(&mut source, false);
    let mut program = lower::lower(&source, level);
    groups::run(&mut program);
    loops::run(&mut program, loops::Scope::AllCalls);
    groups::run(&mut program);
    Ok(emit::emit(program))
}
