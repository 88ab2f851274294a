//! Region inference (Tofte and Talpin 1997, §5 and §10).
//!
//! Input: a well-typed `lambda::Program`, polymorphic or not. Output: a `target::Program` that
//! `verify` accepts. Each top-level declaration is taken in turn:
//!
//! 1. `spread` gives every type fresh variables, and writes down what the rules demand of them. No later
//!    step makes a variable, so inference ends.
//! 2. `resolve` solves those constraints by unification, up to a fixed point. It runs on a second thread,
//!    while the next declarations are spread.
//!
//! Then, over the whole program, `finish` writes the solution into the term, `place` binds each
//! local region as tightly as rule 27 allows, and `release` adds resets and tail calls.
//!
//! The paper's judgement `TE ⊢ e ⇒ e' : μ, φ` says that in the environment TE, the term e translates to e',
//! whose type with places is μ and whose effect is φ. Each rule is written out at the first place named:
//!
//! | rule | | where it is |
//! | --- | --- | --- |
//! | 20 | constant | `Spreader::constant` |
//! | 21 | variable | `Spreader::variable` |
//! | 22 | instance | `Spreader::instance`, `Scheme::constrain`, `Finisher::actuals` |
//! | 23 | abstraction | `Spreader::lambda`, `Solver::observe_body`, `spread::captures` |
//! | 24 | application | `Spreader::apply` |
//! | 25 | `let` | `Spreader::decls` |
//! | 26 | `letrec` | `Spreader::functions`, `Scheme::generalize`, `Finisher::formals` |
//! | 27 | `letregion` | `place`, `Solver::observe_body` |
//! | 28 | dropping an effect variable | `Solver::observe_body` |
//!
//! `borrow`, `loans`, `exits` and `release` go beyond the paper. `docs/regions.md` defines their words:
//! view, loan, hand-over, splice, reset and gift.

mod borrow;
mod constraints;
mod exits;
mod finish;
mod graph;
mod loans;
mod place;
mod release;
mod resolve;
mod scheme;
mod spread;
mod tail_cycles;

use std::sync::mpsc;
use std::{panic, thread};

use resolve::Solver;
use rhoml_ir::{lambda, target};

/// How many declarations may wait for resolution. Their constraints take memory.
const MOST_WAITING: usize = 256;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Every value has a region, and every use of a `letrec` function makes a closure.
    boxed: bool,
    /// Whether views and splices stand in for unification where they can.
    views: bool,
    /// Whether the term is to be compiled: it gets resets and tail calls, and no gets of globals.
    native: bool,
    /// Whether the program is to be compacted: no closure outlives what it holds, and no cycle of
    /// tail calls keeps its frames.
    traceable: bool,
    /// Whether the term gets its `History`.
    history: bool,
}

impl Options {
    /// Exactly the paper's rules.
    pub fn paper() -> Self {
        Options { boxed: true, views: false, native: false, traceable: false, history: true }
    }

    /// The paper's rules, with no regions for numbers and constant data.
    pub fn readable() -> Self {
        Options { boxed: false, ..Options::paper() }
    }

    pub fn unoptimized() -> Self {
        Options { native: true, ..Options::readable() }
    }

    pub fn compiled() -> Self {
        Options { views: true, ..Options::unoptimized() }
    }

    /// The same options with the rules that compaction needs. The program must be monomorphic.
    pub fn traceable(self) -> Self {
        Options { traceable: true, ..self }
    }

    /// The same options for a term whose leaks need no explanations. Its `History` stays empty, which
    /// saves time and memory.
    pub fn without_history(self) -> Self {
        Options { history: false, ..self }
    }
}

pub fn infer(source: lambda::Program, options: Options) -> target::Program {
    let (program, solver) = spread_and_resolve(source, options);
    let mut solved = finish::program(program, solver);
    place::letregions(&mut solved);
    if options.native {
        release::early(&mut solved.program, &solved.borrows);
    }
    solved.program
}

fn spread_and_resolve(source: lambda::Program, options: Options) -> (target::Program, Solver) {
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel(MOST_WAITING);
        let resolver = scope.spawn(move || {
            let mut solver = Solver::new(options);
            receiver.into_iter().for_each(|constraints| solver.resolve(constraints));
            solver
        });
        // Sending fails only if resolution has panicked, which `join` then tells.
        let program = spread::program(source, options, &mut move |constraints| _ = sender.send(constraints));
        (program, resolver.join().unwrap_or_else(|fault| panic::resume_unwind(fault)))
    })
}
