//! Chooses how values and regions are stored, and converts closures.
//!
//! Input: a verified `target::Program` that is monomorphic and unboxed, with `Prim::Equal` on enumerations only.
//! Output: a first-order [`Program`] of basic blocks over machine words and doubles.
//!
//! `survey` gathers facts in one walk. From them `captures` finds which regions need a handle and
//! what each function captures, and `multiplicity` how much each region can receive (§12.1.1).
//! `lower` then writes the code, and `refine` improves it. If the term is `traceable`, `trace` adds what
//! compaction needs. `docs/runtime.md` describes the representations.

mod captures;
mod library_calls;
mod lower;
mod multiplicity;
mod payloads;
mod print;
mod program;
mod refine;
mod represent;
mod survey;
mod trace;
mod walk;

use cranelift_entity::SecondaryMap;

pub use lower::instrument::Instruments;
pub use multiplicity::Multiplicity;
pub(crate) use payloads::{Payloads, Printing, PrintingId};
pub use program::*;
use rhoml_ir::target::{self, Region};
pub use trace::{Compaction, RootLists, SafepointId};

pub fn lower(program: &target::Program, profiled: bool) -> Program {
    let survey = survey::Survey::of(program);
    let captures = captures::Captures::of(&survey);
    let multiplicities = multiplicity::infer(&survey, &captures);
    let (mut lowered, facts) = lower::program(program, &survey, &captures, &multiplicities, profiled);
    library_calls::keep_frames(&mut lowered);
    refine::calls(&mut lowered);
    lowered.compaction = facts.map(|facts| trace::program(&mut lowered, program, &facts));
    refine::values(&mut lowered);
    lower::instrument::complete(&mut lowered);
    lowered
}

/// How much each region receives, and so how `lower` stores it.
pub fn multiplicities(program: &target::Program) -> SecondaryMap<Region, Multiplicity> {
    let survey = survey::Survey::of(program);
    multiplicity::infer(&survey, &captures::Captures::of(&survey))
}
