//! The whole-program optimiser.
//!
//! Input: a well-typed lambda program. Output: one with the same meaning, in which
//! - no term has type variables, and `Prim::Equal` compares only enumerations;
//! - each group of functions is strongly connected, and closed functions are at top level;
//! - every recursive tail call within a group is a `Jump`.
//!
//! In between, the program is in the form of `ir`. `docs/optimizer.md` describes the passes.

mod analysis;
mod emit;
mod ir;
mod lower;
mod passes;
mod schedule;

use analysis::groups;
pub use passes::prune::prune;
use passes::{loops, outline, rounding};
use rhoml_ir::lambda;
use rhoml_source::diagnostic::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Only what later passes depend on.
    None,
    Full,
}

/// Fails if a type stays too large for region inference, or a polymorphic function is used at too many types.
/// It also fails if the program can reach a feature that rhoml lacks.
pub fn run(source: lambda::Program, level: Level) -> Result<lambda::Program, Vec<Diagnostic>> {
    optimize(source, level, false)
}

/// As [`run`], and checks scopes and types after each pass. It is many times slower.
///
/// # Panics
/// If a pass has broken the program. The message names the pass.
pub fn run_checked(source: lambda::Program, level: Level) -> Result<lambda::Program, Vec<Diagnostic>> {
    optimize(source, level, true)
}

fn optimize(
    mut source: lambda::Program,
    level: Level,
    checked: bool,
) -> Result<lambda::Program, Vec<Diagnostic>> {
    prune(&mut source, false);
    passes::missing::check(&source)?;
    let (mut program, span) = (lower::lower(&source, level)?, source.body.span);
    drop(source);
    // Such types come of combinators that pass continuations, and go when those are inlined.
    let has_huge_types = lambda::check_sizes(&mut program.tables.types, &program.tables.vars, span).is_err();
    rounding::run(&mut program);
    outline::run(&mut program);
    groups::run(&mut program);
    if level == Level::Full || has_huge_types {
        schedule::improve(&mut program, checked);
    } else {
        loops::run(&mut program, loops::Scope::All);
    }
    groups::run(&mut program);
    let program = emit::emit(program);
    lambda::check_used_sizes(&program)?;
    Ok(program)
}
