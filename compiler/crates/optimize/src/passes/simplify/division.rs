//! Recognises the Basis Library's `div` and `mod` by a positive divisor. Both round down, which for
//! a power of two is just what a shift and a mask do.

use smallvec::smallvec;

use super::Simplifier;
use super::facts::Definition;
use super::range::Range;
use crate::ir::{Atom, Op};
use rhoml_ir::lambda::Prim;

impl Simplifier<'_> {
    /// The operands of `atom`, if it is the result of `wanted`.
    fn operands_of(&self, atom: Atom, wanted: &Prim) -> Option<(Atom, Atom)> {
        match self.facts.definition(atom)? {
            (Op::Prim(prim), args) if prim == wanted => Some((args[0], args[1])),
            _ => None,
        }
    }

    /// Whether `sign` is -1 or 0 as `number` is negative or not.
    fn is_sign(&self, sign: Atom, number: Atom) -> bool {
        self.operands_of(sign, &Prim::WordSar)
            .is_some_and(|(of, by)| of == number && self.int(by) == Some(63))
    }

    /// The `a` and `b` for which the operation is `r + (b & sign r)`, with `r = a rem b`.
    fn modulus(&self, op: &Op, args: &[Atom]) -> Option<(Atom, Atom)> {
        let (Op::Prim(Prim::WordAdd) | Op::Safe(Prim::IntAdd), &[remainder, correction]) = (op, args) else {
            return None;
        };
        let (dividend, divisor) = self.operands_of(remainder, &Prim::IntRem)?;
        let (left, right) = self.operands_of(correction, &Prim::WordAnd)?;
        let corrects = |mask, sign| mask == divisor && self.is_sign(sign, remainder);
        ((corrects(left, right) || corrects(right, left)) && self.range(divisor).low > 0)
            .then_some((dividend, divisor))
    }

    pub(super) fn modulus_range(&self, op: &Op, args: &[Atom]) -> Option<Range> {
        self.modulus(op, args).map(|(_, divisor)| Range { low: 0, high: self.range(divisor).high - 1 })
    }

    /// One instruction for the last step of a `div` or a `mod` by a power of two.
    pub(super) fn by_power_of_two(&mut self, op: &Op, args: &[Atom]) -> Option<Definition> {
        if let Some((dividend, divisor)) = self.modulus(op, args) {
            let power = self.int(divisor).filter(|power| power.count_ones() == 1)?;
            return Some((
                Op::Prim(Prim::WordAnd),
                smallvec![dividend, self.tables.constants.int(power - 1)],
            ));
        }
        // `((a ^ sign a) >> k) ^ sign a`
        let (Op::Prim(Prim::WordXor), &[shifted, sign]) = (op, args) else { return None };
        let (complemented, distance) = self.operands_of(shifted, &Prim::WordShr)?;
        let (dividend, inner_sign) = self.operands_of(complemented, &Prim::WordXor)?;
        (inner_sign == sign && self.is_sign(sign, dividend))
            .then(|| (Op::Prim(Prim::WordSar), smallvec![dividend, distance]))
    }
}
