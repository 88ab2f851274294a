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

use analysis::census::Census;
use analysis::{groups, scope};
use ir::Program;
pub use passes::prune::prune;
use passes::{
    cells, closures, contify, handlers, loops, nest, outline, params, refs, rounding, simplify, sink, sums,
    thread, uncurry, unroll,
};
use rhoml_ir::lambda;
use rhoml_source::diagnostic::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Only what later passes depend on.
    None,
    Full,
}

/// Each round opens about one more level of functions, closures or tuples.
const MOST_ROUNDS: usize = 14;
/// The rounds that remove most local references, before the others get new types.
/// As many again follow when closures have become constructors.
const EARLY_ROUNDS: usize = 4;

/// The size from which build time counts for more than the last few changes.
const LARGE: usize = 30_000;

/// Fails if a type stays too large for region inference, or a polymorphic function is used at too many types.
/// It also fails if the program can reach a feature that rhoml lacks.
pub fn run(mut source: lambda::Program, level: Level) -> Result<lambda::Program, Vec<Diagnostic>> {
    prune(&mut source, false);
    passes::missing::check(&source)?;
    let mut program = lower::lower(&source, level)?;
    // Such types come of combinators that pass continuations, and go when those are inlined.
    let has_huge_types =
        lambda::check_sizes(&mut program.tables.types, &program.tables.vars, source.body.span).is_err();
    rounding::run(&mut program);
    outline::run(&mut program);
    groups::run(&mut program);
    if level == Level::Full || has_huge_types {
        improve(&mut program);
    }
    loops::run(&mut program, loops::Scope::All);
    groups::run(&mut program);
    let program = emit::emit(program);
    lambda::check_used_sizes(&program)?;
    Ok(program)
}

/// A pass gives the number of changes that it has made.
type Pass = fn(&mut Program) -> usize;

/// The passes that prepare the next run of the simplifier.
const PASSES: [(&str, Pass); 8] = [
    ("loops", |program| loops::run(program, loops::Scope::Simple)),
    ("unroll", unroll::run),
    ("params", params::run),
    ("contify", contify::run),
    ("handlers", handlers::run),
    ("refs", refs::run),
    ("thread", thread::run),
    ("uncurry", uncurry::run),
];

fn improve(program: &mut Program) {
    let size = program.main.size();
    let mut fuel = 3 * size + 20_000;
    uncurry::run(program);
    // Gives whether to go on. What is left to gain in a large program is not worth another round.
    let mut round = |program: &mut Program| {
        let mut progress = simplify(program, &mut fuel);
        for (name, pass) in PASSES {
            progress += pass(program);
            check(program, name);
        }
        progress > if size > LARGE { size / 400 } else { size / 2000 }
    };
    let unfinished = (0..EARLY_ROUNDS).all(|_| round(program));
    let changed = cells::run(program);
    check(program, "cells");
    if unfinished || changed > 0 {
        (EARLY_ROUNDS..MOST_ROUNDS).all(|_| round(program));
    }
    if closures::run(program) > 0 {
        check(program, "closures");
        (0..EARLY_ROUNDS).all(|_| round(program));
    }
    sums::run(program);
    check(program, "sums");
    simplify(program, &mut 0);
    thread::run(program);
    simplify(program, &mut 0);
    loops::run(program, loops::Scope::All);
    Census::take(program);
    sink::run(program);
    check(program, "sink");
    nest::run(program);
    Census::take(program);
    check(program, "nest");
}

fn simplify(program: &mut Program, fuel: &mut usize) -> usize {
    groups::run(program);
    let progress = simplify::run(program, fuel);
    groups::run(program);
    check(program, "simplify");
    progress
}

/// In a debug build, and if `RHOML_CHECK_PASSES` is set, checks the program as `pass` has left it.
fn check(program: &Program, pass: &str) {
    if cfg!(debug_assertions) && std::env::var_os("RHOML_CHECK_PASSES").is_some() {
        let mut copy = program.clone();
        // Dead code may still mention a parameter that the pass has dropped.
        Census::take(&mut copy);
        if let Some(var) = scope::stray(&copy) {
            panic!("after the pass `{pass}`: {var} is not in scope");
        }
        if let Err(fault) = lambda::check(&emit::emit(copy)) {
            panic!("after the pass `{pass}`: {fault}");
        }
    }
}
