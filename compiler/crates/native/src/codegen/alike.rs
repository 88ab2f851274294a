//! Sorts the functions into batches, so that those which may have the same code meet.
//!
//! Monomorphisation and functors make many copies of one function, and Cranelift often sees no
//! difference between them but the functions and the data that they name. It then compiles only the first.

use std::cmp::Reverse;

use crate::storage::{FunctionId, Program};

/// One thread takes a whole batch, and compares each function with those before it.
const LARGEST: usize = 32;

/// The largest functions come first, so that no thread is left with one at the end.
pub fn batches(program: &Program) -> Vec<Vec<FunctionId>> {
    let outline = |&id: &FunctionId| {
        let function = &program.functions[id];
        (Reverse(function.temps.len()), function.order.len(), function.frame_size, function.span)
    };
    let mut functions: Vec<FunctionId> = program.functions.keys().collect();
    functions.sort_by_key(outline);
    let alike = functions.chunk_by(|one, other| outline(one) == outline(other));
    alike.flat_map(|alike| alike.chunks(LARGEST)).map(<[_]>::to_vec).collect()
}
