//! The inline part of reading and writing one byte. The runtime's `foreign::window` has the rest.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use rhoml_runtime::foreign::window::{WINDOWS, Window};

use super::function::Translator;
use crate::storage::{Kind, Operand};

const NEXT: i32 = offset_of!(Window, next) as i32;

#[derive(Clone, Copy, PartialEq)]
pub enum ByteAccess {
    Take,
    Peek,
    Put,
}

impl ByteAccess {
    /// What a call of the runtime's function does, if a window can do it too.
    pub fn of(name: &str, args: &[Operand]) -> Option<ByteAccess> {
        match (name, args) {
            ("input_byte", _) => Some(ByteAccess::Take),
            ("input_peek", [_, Operand::Word(0)]) => Some(ByteAccess::Peek),
            ("output_byte", _) => Some(ByteAccess::Put),
            _ => None,
        }
    }
}

impl Translator<'_> {
    /// Does what the function `name` does, and calls it only if the stream's window is of no use.
    pub(super) fn through_window(&mut self, access: ByteAccess, name: &str, args: &[Value]) -> Value {
        let [call, done] = [(); 2].map(|()| self.builder.create_block());
        let result = self.builder.append_block_param(done, I64);
        let flags = MemFlagsData::trusted();
        let windows = self.runtime_data(
            if access == ByteAccess::Put { "rhoml_output_windows" } else { "rhoml_input_windows" },
            0,
        );
        let index = self.builder.ins().band_imm_u(args[0], WINDOWS as i64 - 1);
        let offset = self.builder.ins().ishl_imm_u(index, i64::from(size_of::<Window>().ilog2()));
        let window = self.builder.ins().iadd(windows, offset);
        let lender = self.builder.ins().load(I64, flags, window, offset_of!(Window, handle) as i32);
        self.leave_unless(IntCC::Equal, lender, args[0], call);
        let [next, end] = [NEXT, offset_of!(Window, end) as i32]
            .map(|field| self.builder.ins().load(I64, flags, window, field));
        self.leave_unless(IntCC::UnsignedLessThan, next, end, call);

        let value = if access == ByteAccess::Put {
            self.builder.ins().istore8(flags, args[1], next, 0);
            self.builder.ins().iconst(I64, 0)
        } else {
            self.builder.ins().uload8(I64, flags, next, 0)
        };
        if access != ByteAccess::Peek {
            let advanced = self.builder.ins().iadd_imm_s(next, 1);
            self.builder.ins().store(flags, advanced, window, NEXT);
        }
        self.builder.ins().jump(done, &[value.into()]);

        self.builder.set_cold_block(call);
        self.builder.switch_to_block(call);
        let value = self.foreign(name, args, Some(Kind::Word)).expect("the function has a result");
        self.builder.ins().jump(done, &[value.into()]);
        self.builder.switch_to_block(done);
        result
    }
}
