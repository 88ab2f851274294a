//! Operations on words and reals.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::function::Translator;
use crate::storage::{Binary, BlockId, Checked, Comparison, Operand, Unary};

impl Translator<'_> {
    pub(super) fn unary(&mut self, op: Unary, operand: Operand) -> Value {
        let operand = self.operand(operand);
        if !self.can_round && matches!(op, Unary::Floor | Unary::Ceil | Unary::Trunc | Unary::Round) {
            return self.round_by_steps(op, operand);
        }
        let ins = self.builder.ins();
        match op {
            Unary::Negate => ins.fneg(operand),
            Unary::Abs => ins.fabs(operand),
            Unary::Sqrt => ins.sqrt(operand),
            Unary::Floor => ins.floor(operand),
            Unary::Ceil => ins.ceil(operand),
            Unary::Trunc => ins.trunc(operand),
            Unary::Round => ins.nearest(operand),
            Unary::ToSingle => self.round_to_single(operand),
            Unary::IntToReal => ins.fcvt_from_sint(F64, operand),
            Unary::RealToInt => ins.fcvt_to_sint_sat(I64, operand),
            Unary::Reverse(bytes) => {
                let reversed = ins.bswap(operand);
                self.builder.ins().ushr_imm_u(reversed, i64::from(64 - 8 * bytes))
            }
            Unary::ToBits => ins.bitcast(I64, MemFlagsData::new(), operand),
            Unary::FromBits => ins.bitcast(F64, MemFlagsData::new(), operand),
        }
    }

    pub(super) fn binary(&mut self, op: Binary, left: Operand, right: Operand) -> Value {
        let (left, right) = (self.operand(left), self.operand(right));
        if let Some(result) = self.narrow(op, left, right) {
            return result;
        }
        let ins = self.builder.ins();
        match op {
            Binary::Add => ins.iadd(left, right),
            Binary::Sub => ins.isub(left, right),
            Binary::Mul => ins.imul(left, right),
            Binary::Quot => ins.sdiv(left, right),
            Binary::Rem => ins.srem(left, right),
            Binary::WordDiv => ins.udiv(left, right),
            Binary::WordMod => ins.urem(left, right),
            Binary::WordMin => ins.umin(left, right),
            Binary::And => ins.band(left, right),
            Binary::Or => ins.bor(left, right),
            Binary::Xor => ins.bxor(left, right),
            Binary::Shl => ins.ishl(left, right),
            Binary::Shr => ins.ushr(left, right),
            Binary::Sar => ins.sshr(left, right),
            Binary::RealAdd => ins.fadd(left, right),
            Binary::RealSub => ins.fsub(left, right),
            Binary::RealMul => ins.fmul(left, right),
            Binary::RealDiv => ins.fdiv(left, right),
        }
    }

    pub(super) fn compare(&mut self, op: Comparison, left: Operand, right: Operand) -> Value {
        let (left, right) = (self.operand(left), self.operand(right));
        if let Some(fits) = self.narrow_comparison(op, left, right) {
            return fits;
        }
        let ins = self.builder.ins();
        match op {
            Comparison::Eq => ins.icmp(IntCC::Equal, left, right),
            Comparison::Ne => ins.icmp(IntCC::NotEqual, left, right),
            Comparison::Lt => ins.icmp(IntCC::SignedLessThan, left, right),
            Comparison::Le => ins.icmp(IntCC::SignedLessThanOrEqual, left, right),
            Comparison::Gt => ins.icmp(IntCC::SignedGreaterThan, left, right),
            Comparison::Ge => ins.icmp(IntCC::SignedGreaterThanOrEqual, left, right),
            Comparison::WordLt => ins.icmp(IntCC::UnsignedLessThan, left, right),
            Comparison::WordLe => ins.icmp(IntCC::UnsignedLessThanOrEqual, left, right),
            Comparison::RealEq => ins.fcmp(FloatCC::Equal, left, right),
            Comparison::RealLt => ins.fcmp(FloatCC::LessThan, left, right),
            Comparison::RealLe => ins.fcmp(FloatCC::LessThanOrEqual, left, right),
        }
    }

    pub(super) fn checked(&mut self, op: Checked, left: Operand, right: Operand, raise: BlockId) -> Value {
        let (left, right) = (self.operand(left), self.operand(right));
        let (result, overflowed) =
            self.narrow_checked(op, left, right).unwrap_or_else(|| self.overflowing(op, left, right));
        if let Some(failure) = self.failure(raise) {
            self.fail_if(overflowed, true, failure);
            return result;
        }
        let (raise, next) = (self.block(raise), self.builder.create_block());
        self.builder.ins().brif(overflowed, raise, &[], next, &[]);
        self.builder.switch_to_block(next);
        result
    }
}
