//! Rewrites of single functions that make them quicker to run or to compile, and keep their meaning.

mod base_case;
mod modulo_cons;
mod spill;
mod wide_loads;

use super::Program;

pub fn program(program: &mut Program) {
    for (id, function) in &mut program.functions {
        modulo_cons::make_loop(id, function);
        base_case::inline(id, function);
        wide_loads::merge(function);
        spill::far_values(function);
        spill::crowded_arguments(function);
    }
}
