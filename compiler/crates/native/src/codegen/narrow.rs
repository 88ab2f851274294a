//! Computes in 32 bits where only 32 are kept.
//!
//! `storage` has only whole words, so narrow arithmetic arrives as these patterns:
//!
//! | type | pattern | becomes |
//! | --- | --- | --- |
//! | `Word32` | `(a + b) & 0xffffffff` | a 32-bit sum; among such operations Cranelift finds the rotations |
//! | `Int32` | `((a << 32) + (b << 32)) >> 32`, checked | a 32-bit sum and `jo`; likewise for `Int16` and `Int8` |
//!
//! Each result is extended to 64 bits again. The next operation looks through that, and Cranelift
//! drops an extension that nothing else uses.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Type, Value};

use super::function::{Translator, type_of};
use crate::storage::{Binary, Checked, Comparison, Kind, Temp};

const MASK: i64 = u32::MAX as i64;

fn spare_bits(ty: Type) -> i64 {
    (I64.bits() - ty.bits()).into()
}

impl Translator<'_> {
    /// The result of `op`, if a 32-bit instruction gives it.
    pub(super) fn narrow(&mut self, op: Binary, left: Value, right: Value) -> Option<Value> {
        let short = match op {
            Binary::Sar => return self.sign_extension(left, right),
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

    /// `(x << n) >> n` extends the sign of a part of `x`.
    fn sign_extension(&mut self, shifted: Value, distance: Value) -> Option<Value> {
        let (number, ty) = self.raised(shifted)?;
        (self.constant(distance)? == spare_bits(ty)).then_some(())?;
        let part = if ty == I32 { self.compute_low_half(number) } else { self.low_part(number, ty) };
        Some(self.builder.ins().sextend(I64, part))
    }

    /// The result of a checked operation on the tops of words, and whether it has overflowed.
    pub(super) fn narrow_checked(
        &mut self,
        op: Checked,
        left: Value,
        right: Value,
    ) -> Option<(Value, Value)> {
        let (left, ty) = self.raised(left)?;
        let right = match op {
            Checked::Mul => (ty == I32 && self.is_signed_short(right)).then_some(right)?,
            _ => self.raised(right).filter(|&(_, other)| other == ty)?.0,
        };
        let (left, right) = (self.low_part(left, ty), self.low_part(right, ty));
        let (part, overflowed) = self.overflowing(op, left, right);
        let extended = self.builder.ins().sextend(I64, part);
        Some((self.builder.ins().ishl_imm_u(extended, spare_bits(ty)), overflowed))
    }

    /// The result of `op` at the width of its operands, and whether it has overflowed.
    pub(super) fn overflowing(&mut self, op: Checked, left: Value, right: Value) -> (Value, Value) {
        match op {
            Checked::Add => self.builder.ins().sadd_overflow(left, right),
            Checked::Sub => self.builder.ins().ssub_overflow(left, right),
            Checked::Mul => self.builder.ins().smul_overflow(left, right),
        }
    }

    pub(super) fn narrow_comparison(&mut self, op: Comparison, left: Value, right: Value) -> Option<Value> {
        let condition = match op {
            Comparison::Eq => IntCC::Equal,
            Comparison::Ne => IntCC::NotEqual,
            Comparison::Lt => IntCC::SignedLessThan,
            Comparison::Le => IntCC::SignedLessThanOrEqual,
            Comparison::WordLt => return self.fits_int32(left, right),
            _ => return None,
        };
        let is_extended = [left, right].iter().any(|&side| self.extended(side, Opcode::Sextend).is_some());
        (is_extended && self.is_signed_short(left) && self.is_signed_short(right)).then_some(())?;
        let (left, right) = (self.low_half(left), self.low_half(right));
        Some(self.builder.ins().icmp(condition, left, right))
    }

    /// `Int32.fromInt` checks `n` by `n + 2³¹ < 2³²`, whose constants fit in no instruction.
    fn fits_int32(&mut self, left: Value, right: Value) -> Option<Value> {
        let InstructionData::Binary { opcode: Opcode::Iadd, args: [number, bias] } = self.definition(left)?
        else {
            return None;
        };
        if (self.constant(bias)?, self.constant(right)?) != (1 << 31, 1 << 32) {
            return None;
        }
        let short = self.builder.ins().ireduce(I32, number);
        let restored = self.builder.ins().sextend(I64, short);
        Some(self.builder.ins().icmp(IntCC::Equal, restored, number))
    }

    /// The low half of a word, or a double as a single.
    pub(super) fn shortened(&mut self, value: Value) -> Value {
        match self.builder.func.dfg.value_type(value) {
            F64 => self.single(value).unwrap_or_else(|| self.builder.ins().fdemote(F32, value)),
            _ => self.low_half(value),
        }
    }

    /// `value` as `temp` is held, which is in 32 bits if it is a narrow parameter of a block.
    pub(super) fn held(&mut self, temp: Temp, value: Value) -> Value {
        if self.function.narrow.contains(temp) { self.shortened(value) } else { value }
    }

    pub(super) fn held_type(&self, temp: Temp) -> Type {
        match (self.function.temps[temp], self.function.narrow.contains(temp)) {
            (kind, false) => type_of(kind),
            (Kind::Word, true) => I32,
            (Kind::Real, true) => F32,
        }
    }

    /// The word or the double that an `Int32` or a `Real32` stands for. Any other value is left as it is.
    pub(super) fn widened(&mut self, value: Value) -> Value {
        match self.builder.func.dfg.value_type(value) {
            I32 => self.builder.ins().sextend(I64, value),
            F32 => self.builder.ins().fpromote(F64, value),
            _ => value,
        }
    }

    pub(super) fn definition(&self, value: Value) -> Option<InstructionData> {
        let dfg = &self.builder.func.dfg;
        dfg.value_def(value).inst().map(|inst| dfg.insts[inst])
    }

    fn constant(&self, value: Value) -> Option<i64> {
        match self.definition(value)? {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
            _ => None,
        }
    }

    /// If `value` is a low part of some `x`, shifted to the top of the word: `x`, and the type of that part.
    fn raised(&self, value: Value) -> Option<(Value, Type)> {
        let InstructionData::Binary { opcode: Opcode::Ishl, args: [number, distance] } =
            self.definition(value)?
        else {
            return None;
        };
        let distance = self.constant(distance)?;
        [I8, I16, I32].into_iter().find(|&ty| spare_bits(ty) == distance).map(|ty| (number, ty))
    }

    /// The 32-bit value of which `value` is this `extension`.
    fn extended(&self, value: Value, extension: Opcode) -> Option<Value> {
        match self.definition(value)? {
            InstructionData::Unary { opcode, arg } if opcode == extension => {
                (self.builder.func.dfg.value_type(arg) == I32).then_some(arg)
            }
            _ => None,
        }
    }

    fn is_short(&self, value: Value) -> bool {
        self.extended(value, Opcode::Uextend).is_some() || matches!(self.constant(value), Some(0..=MASK))
    }

    fn is_signed_short(&self, value: Value) -> bool {
        self.extended(value, Opcode::Sextend).is_some()
            || self.constant(value).is_some_and(|constant| i32::try_from(constant).is_ok())
    }

    fn is_short_distance(&self, value: Value) -> bool {
        matches!(self.constant(value), Some(0..32))
    }

    fn low_half(&mut self, value: Value) -> Value {
        self.low_part(value, I32)
    }

    fn low_part(&mut self, value: Value, ty: Type) -> Value {
        match self.definition(value) {
            Some(InstructionData::Unary { opcode: Opcode::Uextend | Opcode::Sextend, arg })
                if self.builder.func.dfg.value_type(arg) == ty =>
            {
                arg
            }
            _ if let Some(constant) = self.constant(value) => {
                self.builder.ins().iconst(ty, constant & ((1 << ty.bits()) - 1))
            }
            _ => self.builder.ins().ireduce(ty, value),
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
