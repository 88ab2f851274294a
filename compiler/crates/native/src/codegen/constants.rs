//! Constants, and addresses in the frame and the data. An instruction for each use of one
//! would only give Cranelift more to merge.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, StackSlot, Value};

use super::function::Translator;
use crate::storage::Operand;

impl Translator<'_> {
    /// A word, a real or an address in the frame. Cranelift's optimiser moves each to its uses, so it is
    /// then enough to have it once, at the function's start.
    pub(super) fn constant_operand(&mut self, operand: Operand) -> Value {
        if !self.is_optimized {
            return make(self.builder.ins(), operand, self.frame);
        }
        *self.constants.entry(operand).or_insert_with(|| {
            self.builder.ensure_inserted_block();
            let entry = self.builder.func.layout.entry_block().expect("a block has been inserted");
            make(
                FuncCursor::new(self.builder.func).at_first_insertion_point(entry).ins(),
                operand,
                self.frame,
            )
        })
    }
}

fn make<'f>(builder: impl InstBuilder<'f>, operand: Operand, frame: StackSlot) -> Value {
    match operand {
        Operand::Word(word) => builder.iconst(I64, word),
        Operand::Real(bits) => builder.f64const(Ieee64::with_bits(bits)),
        Operand::Frame(offset) => builder.stack_addr(I64, frame, offset as i32),
        _ => unreachable!("{operand} needs more than an instruction"),
    }
}
