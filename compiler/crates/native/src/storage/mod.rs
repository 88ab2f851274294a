//! Chooses how values and regions are stored, and converts closures.
//!
//! Input: a verified `target::Program` that is monomorphic and unboxed, with `Prim::Equal` on enumerations only.
//! Output: a first-order [`Program`] of basic blocks over machine words and doubles.
//!
//! `usage` notes in one walk how regions and variables are used. From that `captures` finds which regions need a handle and
//! what each function captures, and `multiplicity` how much each region can receive (§12.1.1).
//! `lower` then writes the code, and `refine` improves it. If the term is `traceable`, `trace` adds what
//! compaction needs. `docs/runtime.md` describes the representations.

mod captures;
mod fixed;
mod library_calls;
mod lower;
mod multiplicity;
mod payloads;
mod print;
mod program;
mod refine;
mod represent;
mod trace;
mod usage;
mod walk;

use cranelift_entity::SecondaryMap;

pub use lower::instrument::Instruments;
pub use multiplicity::Multiplicity;
pub(crate) use payloads::{Payloads, Printing, PrintingId};
pub use program::*;
use rhoml_ir::target::{self, Region};
pub use trace::{Compaction, RootLists, SafepointId};

pub fn lower(program: &target::Program, profiled: bool) -> Program {
    let usage = usage::Usage::of(program);
    let captures = captures::Captures::of(&usage);
    let multiplicities = multiplicity::infer(&usage, &captures);
    let (mut lowered, facts) = lower::program(program, &usage, &captures, &multiplicities, profiled);
    library_calls::keep_frames(&mut lowered);
    refine::calls(&mut lowered);
    lowered.compaction = facts.map(|facts| trace::program(&mut lowered, program, &facts));
    refine::values(&mut lowered);
    lower::instrument::complete(&mut lowered);
    lowered
}

/// How much each region receives, and so how `lower` stores it.
pub fn multiplicities(program: &target::Program) -> SecondaryMap<Region, Multiplicity> {
    let usage = usage::Usage::of(program);
    multiplicity::infer(&usage, &captures::Captures::of(&usage))
}
