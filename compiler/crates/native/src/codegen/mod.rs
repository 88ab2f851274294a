//! Compiles the first-order language with Cranelift.
//!
//! Input: a `storage::Program`. Output: an ELF object for x86-64, the same for the same input, that
//! defines `rhoml_image`, for linking with the runtime.

mod alike;
mod arithmetic;
mod blocks;
mod call;
mod constants;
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
mod shorthand;
mod single;
mod streams;

use rayon::prelude::*;
use rhoml_source::SourceMap;

use crate::storage::{FunctionId, Program};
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
    let (raising, can_round) = (&returning::Raising::of(program), cpu::can_round(features));
    let saving = &saving::Saving::of(program);
    let job = |id: FunctionId| machine::Job {
        id,
        function: &program.functions[id],
        isa: if program.functions[id].size() > LARGEST_OPTIMIZED { &*plain } else { &*optimizing },
        raising,
        saving,
        options,
        can_round,
        watches_chunks: options.checked || program.instruments.is_some(),
    };
    let mut compiled: Vec<_> = (alike::batches(program).into_iter().par_bridge())
        .map_init(machine::Compiler::new, |compiler, batch| {
            compiler.compile_alike(batch.into_iter().map(job))
        })
        .flatten_iter()
        .collect();
    compiled.sort_unstable_by_key(|(id, _)| id.as_u32());
    let compiled: Vec<_> = compiled.into_iter().map(|(_, code)| code).collect();
    let settings = image::Settings { checked: options.checked, features };
    object::write(program, &compiled, &optimizing, settings, sources).expect("each name is defined once")
}
