//! Computes in single precision where the operands are singles and the result is rounded to one.

use cranelift_codegen::ir::types::{F32, F64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value};

use super::function::Translator;

impl Translator<'_> {
    /// Rounds a double to a single. A double has over twice the digits, so rounding first to it and then
    /// to a single changes no sum, difference, product, quotient or root.
    pub(super) fn round_to_single(&mut self, value: Value) -> Value {
        use Opcode::{Fabs, Fadd, Fdiv, Fmul, Fneg, Fsub, Sqrt};
        let single = match self.definition(value) {
            Some(InstructionData::Binary { opcode: opcode @ (Fadd | Fsub | Fmul | Fdiv), args })
                if let [Some(left), Some(right)] = args.map(|arg| self.single(arg)) =>
            {
                let (inst, dfg) = self.builder.ins().Binary(opcode, F32, left, right);
                dfg.first_result(inst)
            }
            Some(InstructionData::Unary { opcode: opcode @ (Fneg | Fabs | Sqrt), arg })
                if let Some(operand) = self.single(arg) =>
            {
                let (inst, dfg) = self.builder.ins().Unary(opcode, F32, operand);
                dfg.first_result(inst)
            }
            _ => self.shortened(value),
        };
        self.builder.ins().fpromote(F64, single)
    }

    /// The single that the double `value` is known to equal.
    pub(super) fn single(&mut self, value: Value) -> Option<Value> {
        match self.definition(value)? {
            InstructionData::Unary { opcode: Opcode::Fpromote, arg } => Some(arg),
            InstructionData::UnaryIeee64 { imm, .. } => {
                let double = f64::from_bits(imm.bits());
                (f64::from(double as f32) == double).then(|| self.builder.ins().f32const(double as f32))
            }
            _ => None,
        }
    }
}
