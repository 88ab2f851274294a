//! Rounds reals to whole numbers on a processor without SSE4.1, which has no instruction for it.
//!
//! Cranelift would call the C library, at the price of all the registers that hold reals. Each step
//! here is exact, so the results hold in every rounding mode.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::function::Translator;
use crate::storage::Unary;

/// From this magnitude on, every double is whole.
const WHOLE: f64 = (1u64 << 52) as f64;

impl Translator<'_> {
    /// `op` is one of the four roundings.
    pub(super) fn round_by_steps(&mut self, op: Unary, real: Value) -> Value {
        let (fractional, done) = (self.builder.create_block(), self.builder.create_block());
        let result = self.builder.append_block_param(done, F64);
        let (magnitude, whole) = (self.builder.ins().fabs(real), self.builder.ins().f64const(WHOLE));
        // A NaN fails the test too.
        let is_small = self.builder.ins().fcmp(FloatCC::LessThan, magnitude, whole);
        self.builder.ins().brif(is_small, fractional, &[], done, &[real.into()]);

        self.builder.switch_to_block(fractional);
        let integer = self.small_to_integer(op, if op == Unary::Round { magnitude } else { real });
        let rounded = self.builder.ins().fcvt_from_sint(F64, integer);
        // A result of zero keeps the sign.
        let signed = self.builder.ins().fcopysign(rounded, real);
        self.builder.ins().jump(done, &[signed.into()]);
        self.builder.switch_to_block(done);
        result
    }

    /// For `Round`, the real must not be negative.
    fn small_to_integer(&mut self, op: Unary, real: Value) -> Value {
        let truncated = self.builder.ins().fcvt_to_sint_sat(I64, real);
        let back = self.builder.ins().fcvt_from_sint(F64, truncated);
        match op {
            Unary::Floor => {
                let too_high = self.one_if(FloatCC::GreaterThan, back, real);
                self.builder.ins().isub(truncated, too_high)
            }
            Unary::Ceil => {
                let too_low = self.one_if(FloatCC::GreaterThan, real, back);
                self.builder.ins().iadd(truncated, too_low)
            }
            Unary::Round => {
                let (fraction, half) =
                    (self.builder.ins().fsub(real, back), self.builder.ins().f64const(0.5));
                let [above, reached] = [FloatCC::GreaterThan, FloatCC::GreaterThanOrEqual]
                    .map(|test| self.one_if(test, fraction, half));
                // A tie goes up from an odd number.
                let tie = self.builder.ins().band(reached, truncated);
                let up = self.builder.ins().bor(above, tie);
                self.builder.ins().iadd(truncated, up)
            }
            _ => truncated,
        }
    }

    fn one_if(&mut self, test: FloatCC, left: Value, right: Value) -> Value {
        let holds = self.builder.ins().fcmp(test, left, right);
        self.builder.ins().uextend(I64, holds)
    }
}
