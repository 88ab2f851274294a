//! The remainder of a small number by a constant, in two multiplications (Lemire, Kaser and Kurz,
//! *Faster Remainder by Direct Computation*, 2019).
//!
//! Cranelift finds the quotient first, which takes twice as long. In a hash or a random generator each
//! remainder waits for the one before.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::function::Translator;
use crate::storage::{Binary, Comparison, Function, Operand, Statement, Transfer};

/// The dividends of a larger divisor would seldom be small enough.
const LARGEST: i64 = 1 << 24;

pub fn suits(divisor: i64) -> bool {
    (3..LARGEST).contains(&divisor) && divisor.count_ones() > 1
}

/// Whether this is the test that the optimiser's `modulo` puts before a remainder. It seldom holds.
pub fn tests_sign(function: &Function, transfer: &Transfer) -> bool {
    let Transfer::Branch(Comparison::Lt, tested, Operand::Word(0), [_, natural]) = *transfer else {
        return false;
    };
    matches!(function.blocks[natural].statements[..], [Statement::Binary(_, Binary::WordMod, dividend, _)] if dividend == tested)
}

impl Translator<'_> {
    /// `dividend` has no sign.
    pub(super) fn remainder(&mut self, dividend: Value, divisor: i64) -> Value {
        let [small, large, done] = [(); 3].map(|()| self.builder.create_block());
        let result = self.builder.append_block_param(done, I64);
        // The method is exact while the bits of the dividend and of the divisor together fit a word.
        let excess = self.builder.ins().ushr_imm_u(dividend, i64::from(divisor.leading_zeros()));
        let is_large = self.builder.ins().icmp_imm_u(IntCC::NotEqual, excess, 0);
        self.builder.ins().brif(is_large, large, &[], small, &[]);

        self.builder.switch_to_block(small);
        let reciprocal =
            self.builder.ins().iconst(I64, (u64::MAX / divisor.cast_unsigned() + 1).cast_signed());
        let fraction = self.builder.ins().imul(dividend, reciprocal);
        let factor = self.builder.ins().iconst(I64, divisor);
        let rest = self.builder.ins().umulhi(fraction, factor);
        self.builder.ins().jump(done, &[rest.into()]);

        self.builder.set_cold_block(large);
        self.builder.switch_to_block(large);
        let divisor = self.builder.ins().iconst(I64, divisor);
        let rest = self.builder.ins().urem(dividend, divisor);
        self.builder.ins().jump(done, &[rest.into()]);
        self.builder.switch_to_block(done);
        result
    }
}
