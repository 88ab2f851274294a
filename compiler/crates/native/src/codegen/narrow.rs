//! Computes in 32 bits where only 32 are kept.
//!
//! The Basis writes `Word32` arithmetic as 64-bit arithmetic and a mask. The machine's 32-bit
//! instructions clear the upper half for nothing, and among them Cranelift finds the rotations.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value};

use super::function::Translator;
use crate::storage::{Binary, Comparison};

const MASK: i64 = u32::MAX as i64;

impl Translator<'_> {
    /// The result of `op`, if a 32-bit instruction gives it.
    pub(super) fn narrow(&mut self, op: Binary, left: Value, right: Value) -> Option<Value> {
        let short = match op {
            Binary::And if self.constant(right) == Some(MASK) => self.compute_low_half(left),
            Binary::And if self.constant(left) == Some(MASK) => self.compute_low_half(right),
            Binary::Shr if self.is_short(left) && self.is_short_distance(right) => {
                self.on_low_halves(Opcode::Ushr, left, right)
            }
            Binary::And | Binary::Or | Binary::Xor if self.is_short(left) && self.is_short(right) => {
                let opcode = match op {
                    Binary::And => Opcode::Band,
                    Binary::Or => Opcode::Bor,
                    _ => Opcode::Bxor,
                };
                self.on_low_halves(opcode, left, right)
            }
            _ => return None,
        };
        Some(self.builder.ins().uextend(I64, short))
    }

    /// `Int32` checks a result `n` by `n + 2³¹ < 2³²`, whose constants fit in no instruction.
    pub(super) fn narrow_comparison(&mut self, op: Comparison, left: Value, right: Value) -> Option<Value> {
        let InstructionData::Binary { opcode: Opcode::Iadd, args: [number, bias] } = self.definition(left)?
        else {
            return None;
        };
        if (op, self.constant(bias)?, self.constant(right)?) != (Comparison::WordLt, 1 << 31, 1 << 32) {
            return None;
        }
        let short = self.builder.ins().ireduce(I32, number);
        let restored = self.builder.ins().sextend(I64, short);
        Some(self.builder.ins().icmp(IntCC::Equal, restored, number))
    }

    fn definition(&self, value: Value) -> Option<InstructionData> {
        let dfg = &self.builder.func.dfg;
        dfg.value_def(value).inst().map(|inst| dfg.insts[inst])
    }

    fn constant(&self, value: Value) -> Option<i64> {
        match self.definition(value)? {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
            _ => None,
        }
    }

    /// The 32-bit value that `value` extends with zeros.
    fn extended(&self, value: Value) -> Option<Value> {
        match self.definition(value)? {
            InstructionData::Unary { opcode: Opcode::Uextend, arg } => {
                (self.builder.func.dfg.value_type(arg) == I32).then_some(arg)
            }
            _ => None,
        }
    }

    fn is_short(&self, value: Value) -> bool {
        self.extended(value).is_some() || matches!(self.constant(value), Some(0..=MASK))
    }

    fn is_short_distance(&self, value: Value) -> bool {
        matches!(self.constant(value), Some(0..32))
    }

    fn low_half(&mut self, value: Value) -> Value {
        match (self.extended(value), self.constant(value)) {
            (Some(short), _) => short,
            (_, Some(constant)) => self.builder.ins().iconst(I32, constant & MASK),
            _ => self.builder.ins().ireduce(I32, value),
        }
    }

    /// Repeats in 32 bits an operation whose low half depends only on those of its operands.
    fn compute_low_half(&mut self, value: Value) -> Value {
        let Some(InstructionData::Binary { opcode, args: [left, right] }) = self.definition(value) else {
            return self.low_half(value);
        };
        match opcode {
            Opcode::Iadd | Opcode::Isub | Opcode::Imul => self.on_low_halves(opcode, left, right),
            Opcode::Ishl if self.is_short_distance(right) => self.on_low_halves(opcode, left, right),
            _ => self.low_half(value),
        }
    }

    fn on_low_halves(&mut self, opcode: Opcode, left: Value, right: Value) -> Value {
        let (left, right) = (self.low_half(left), self.low_half(right));
        let (inst, dfg) = self.builder.ins().Binary(opcode, I32, left, right);
        dfg.first_result(inst)
    }
}
