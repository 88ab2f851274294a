//! Loads, stores and short copies.

use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Value};

use super::far;
use super::function::{Translator, type_of};
use crate::storage::{Address, Kind, Memory, Operand};

impl Translator<'_> {
    fn flags(&self, memory: Memory) -> MemFlagsData {
        match memory {
            Memory::Object => self.objects,
            Memory::Element | Memory::Byte | Memory::Bytes(_) => self.elements,
            Memory::Fixed => MemFlagsData::trusted().with_readonly().with_can_move(),
        }
    }

    /// Any base may prove to be an address in the data, which only a small offset leaves in its window.
    fn address(&mut self, base: Operand, offset: i32) -> (Value, i32) {
        let base = self.operand(base);
        if far::is_near(offset) {
            (base, offset)
        } else {
            (self.builder.ins().iadd_imm_s(base, i64::from(offset)), 0)
        }
    }

    pub(super) fn load(&mut self, kind: Kind, Address { base, offset, memory }: Address) -> Value {
        let ((base, offset), flags) = (self.address(base, offset), self.flags(memory));
        match memory {
            Memory::Byte => self.builder.ins().uload8(I64, flags, base, offset),
            Memory::Bytes(2) => self.builder.ins().uload16(I64, flags, base, offset),
            Memory::Bytes(4) if kind == Kind::Real => {
                let single = self.builder.ins().load(F32, flags, base, offset);
                self.builder.ins().fpromote(F64, single)
            }
            Memory::Bytes(4) => {
                let short = self.builder.ins().load(I32, flags, base, offset);
                self.builder.ins().uextend(I64, short)
            }
            _ => self.builder.ins().load(type_of(kind), flags, base, offset),
        }
    }

    pub(super) fn store(&mut self, Address { base, offset, memory }: Address, value: Operand) {
        let ((base, offset), value, flags) =
            (self.address(base, offset), self.operand(value), self.flags(memory));
        match memory {
            Memory::Byte => self.builder.ins().istore8(flags, value, base, offset),
            Memory::Bytes(2) => self.builder.ins().istore16(flags, value, base, offset),
            Memory::Bytes(4) => {
                let short = self.shortened(value);
                self.builder.ins().store(flags, short, base, offset)
            }
            _ => self.builder.ins().store(flags, value, base, offset),
        };
    }

    /// Moves at most 16 bytes as two pieces, which may overlap.
    pub(super) fn short_copy(&mut self, to: Operand, from: Operand, size: u16) {
        let Some(width) = size.checked_ilog2().map(|log| 1 << log.min(3)) else { return };
        let piece = ir::Type::int_with_byte_size(width).expect("the width is 1, 2, 4 or 8");
        let (to, from, flags) = (self.operand(to), self.operand(from), self.elements);
        let offsets = [0, i32::from(size - width)];
        let pieces = offsets.map(|offset| (offset, self.builder.ins().load(piece, flags, from, offset)));
        for (offset, value) in pieces {
            self.builder.ins().store(flags, value, to, offset);
        }
    }
}
