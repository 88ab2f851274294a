//! Rewrites of single functions that make them quicker to run or to compile, and keep their meaning.

mod base_case;
mod late_loads;
mod modulo_cons;
mod spill;
mod wide_loads;

use rayon::prelude::*;

use super::Program;

/// These change the calls, and so come before the safepoints are fixed.
pub fn calls(program: &mut Program) {
    program.functions.iter_mut().par_bridge().for_each(|(id, function)| {
        modulo_cons::make_loop(id, function);
        base_case::inline(id, function);
    });
}

pub fn values(program: &mut Program) {
    program.functions.values_mut().par_bridge().for_each(|function| {
        wide_loads::merge(function);
        wide_loads::expand_calls(function);
        late_loads::sink(function);
        spill::far_values(function);
        spill::crowded_arguments(function);
    });
}
