//! Compiles the first-order language with Cranelift.
//!
//! Input: a `storage::Program`. Output: an ELF object for x86-64, the same for the same input, that
//! defines `rhoml_image`, for linking with the runtime.

mod arithmetic;
mod call;
mod cpu;
mod debug;
mod far;
mod foreign;
mod function;
mod image;
mod layout;
mod machine;
mod memory;
mod narrow;
mod object;
mod polish;
mod raise;
mod region;
mod remainder;
mod returning;
mod rotation;
mod rounding;
mod saving;
mod streams;

use rayon::prelude::*;
use rhoml_source::SourceMap;

use crate::storage::{Function, Program};
pub use cpu::Cpu;
pub use debug::{Outline, Sources};

/// Cranelift's optimiser is quadratic in the depth of branches. It also keeps each address that is
/// used twice in a value, and thousands of those at once make register allocation quadratic.
const LARGEST_OPTIMIZED: usize = 15_000;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Poisons freed memory and reuses it late, so that a stale read fails loudly.
    pub checked: bool,
    /// Runs Cranelift's verifier on each function.
    pub verify: bool,
}

/// An object for any x86-64 processor, which knows nothing of the source.
pub fn object(program: &Program, options: Options) -> Vec<u8> {
    object_for(program, options, Cpu::default(), Sources::new(&SourceMap::default()))
}

pub fn object_for(program: &Program, options: Options, cpu: Cpu, sources: Sources) -> Vec<u8> {
    let features = cpu.features();
    let [optimizing, plain] = ["speed", "none"].map(|level| machine::isa(level, options, features));
    let isa = |function: &Function| if function.size() > LARGEST_OPTIMIZED { &*plain } else { &*optimizing };
    let (raising, can_round) = (&returning::Raising::of(program), cpu::can_round(features));
    let saving = &saving::Saving::of(program);
    let jobs = program.functions.iter().map(|(id, function)| machine::Job {
        id,
        function,
        raising,
        saving,
        options,
        can_round,
        watches_chunks: options.checked || program.instruments.is_some(),
    });
    let compiled: Vec<_> = jobs
        .collect::<Vec<_>>()
        .into_par_iter()
        .with_max_len(8)
        .map_init(machine::Compiler::new, |compiler, job| compiler.compile(isa(job.function), job))
        .collect();
    let settings = image::Settings { checked: options.checked, features };
    object::write(program, &compiled, &optimizing, settings, sources).expect("each name is defined once")
}
