//! Compiles the first-order language with Cranelift.
//!
//! Input: a `storage::Program`. Output: an ELF object for x86-64, the same for the same input, that
//! defines `rhoml_image`, for linking with the runtime.

mod alignment;
mod foreign;
mod function;
mod layout;
mod machine;
mod narrow;
mod object;
mod overflow;
mod region;
mod rotation;

use rayon::prelude::*;

use crate::storage::{Function, Program};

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

pub fn object(program: &Program, options: Options) -> Vec<u8> {
    let [optimizing, plain] = ["speed", "none"].map(|level| machine::isa(level, options));
    let isa = |function: &Function| if function.size() > LARGEST_OPTIMIZED { &*plain } else { &*optimizing };
    let functions = program.functions.values().as_slice().par_iter();
    let compiled: Vec<_> = functions
        .with_max_len(8)
        .map_init(machine::Compiler::new, |compiler, function| {
            compiler.compile(isa(function), function, options)
        })
        .collect();
    object::write(program, &compiled, options)
}
