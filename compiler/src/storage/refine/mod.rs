//! Makes recursive calls cheaper. This comes after region inference, which has no half-built values.

mod base_case;
mod modulo_cons;

use super::Program;

pub fn program(program: &mut Program) {
    for (id, function) in &mut program.functions {
        modulo_cons::make_loop(id, function);
        base_case::inline(id, function);
    }
}
