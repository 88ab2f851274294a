//! Rewrites of single functions that make them quicker to run or to compile, and keep their meaning.

mod base_case;
mod late_loads;
mod modulo_cons;
mod spill;
mod wide_loads;

use super::Program;

/// These change the calls, and so come before the safepoints are fixed.
pub fn calls(program: &mut Program) {
    for (id, function) in &mut program.functions {
        modulo_cons::make_loop(id, function);
        base_case::inline(id, function);
    }
}

pub fn values(program: &mut Program) {
    for function in program.functions.values_mut() {
        wide_loads::merge(function);
        wide_loads::expand_calls(function);
        late_loads::sink(function);
        spill::far_values(function);
        spill::crowded_arguments(function);
    }
}
