//! The operations that write their result straight into a region. Its length must be known first, and
//! the operands' top limbs nearly always tell it.

use super::limbs::{self, Limb, add, at, straddle};
use super::multiply::multiply;
use super::signed::Number;

/// An operation on magnitudes. Of two, the first is no shorter.
#[derive(Clone, Copy)]
enum Work<'a> {
    Add(&'a [Limb], &'a [Limb]),
    Subtract(&'a [Limb], &'a [Limb]),
    Multiply(&'a [Limb], &'a [Limb]),
    /// Takes the bits from this position up. Those below position 0 are zeros.
    Shift(&'a [Limb], i64),
    /// As `Shift`, and adds one.
    ShiftUp(&'a [Limb], i64),
}

pub struct Job<'a> {
    work: Work<'a>,
    pub negative: bool,
    /// Enough limbs for the result.
    pub length: usize,
    /// Whether the last of them is sure not to be zero.
    pub exact: bool,
}

fn longer_first<'a>(a: &'a [Limb], b: &'a [Limb]) -> (&'a [Limb], &'a [Limb]) {
    if a.len() < b.len() { (b, a) } else { (a, b) }
}

impl<'a> Job<'a> {
    #[inline(always)]
    pub fn sum(a: Number<'a>, b: Number<'a>) -> Job<'a> {
        let (mut x, mut y) = (a.limbs, b.limbs);
        if a.negative == b.negative {
            (x, y) = longer_first(x, y);
            let top = x.len().wrapping_sub(1);
            let (sum, carries) = at(x, top).overflowing_add(at(y, top));
            let exact = carries || sum != u64::MAX;
            let length = x.len() + usize::from(carries || !exact);
            return Job { work: Work::Add(x, y), negative: a.negative, length, exact };
        }
        while x.len() == y.len() && !x.is_empty() && x.last() == y.last() {
            (x, y) = (&x[..x.len() - 1], &y[..y.len() - 1]);
        }
        let (x, y, negative) =
            if (x.len(), x.last()) < (y.len(), y.last()) { (y, x, b.negative) } else { (x, y, a.negative) };
        let (top, next) = (x.len().wrapping_sub(1), x.len().wrapping_sub(2));
        let exact = at(x, top) - at(y, top) > 1 || at(x, next) > at(y, next);
        Job { work: Work::Subtract(x, y), negative, length: x.len(), exact }
    }

    #[inline(always)]
    pub fn product(a: Number<'a>, b: Number<'a>) -> Job<'a> {
        let (x, y) = longer_first(a.limbs, b.limbs);
        let negative = a.negative != b.negative;
        if y.is_empty() {
            return Job { work: Work::Add(y, y), negative, length: 0, exact: false };
        }
        // The product has as many bits as both together, or one fewer. Their top 32 bits say which.
        let leading = |limbs: &[Limb]| {
            let top = limbs[limbs.len() - 1].0;
            straddle(at(limbs, limbs.len().wrapping_sub(2)), top, 64 - top.leading_zeros()) >> 32
        };
        let (mut bits, mut exact) = (a.bits() + b.bits(), true);
        if bits % 64 == 1 && leading(x) * leading(y) < 1 << 63 {
            exact = (leading(x) + 1) * (leading(y) + 1) <= 1 << 63;
            bits -= usize::from(exact);
        }
        Job { work: Work::Multiply(x, y), negative, length: bits.div_ceil(64), exact }
    }

    /// Multiplies by two to the power of `distance`, rounding down.
    pub fn shift(a: Number<'a>, distance: i64) -> Job<'a> {
        let length = usize::try_from(a.bits() as i64 + distance).unwrap_or(0).div_ceil(64);
        let loses_bits = || {
            let lowest = a.limbs.iter().position(|limb| limb.0 != 0).unwrap_or(0);
            (64 * lowest as i64 + i64::from(a.limbs[lowest].0.trailing_zeros())) < -distance
        };
        if a.negative && distance < 0 && loses_bits() {
            Job { work: Work::ShiftUp(a.limbs, -distance), negative: true, length: length + 1, exact: false }
        } else {
            Job { work: Work::Shift(a.limbs, -distance), negative: a.negative, length, exact: a.bits() > 0 }
        }
    }

    /// Fills `out`, which has `length` limbs.
    pub fn write(&self, out: &mut [Limb]) {
        match self.work {
            Work::Add(a, b) => {
                let (low, high) = out.split_at_mut(a.len());
                let carry = add::<false>(low, a, b);
                high.fill(Limb(carry.into()));
            }
            Work::Subtract(a, b) => _ = add::<true>(out, a, b),
            Work::Multiply(a, b) => multiply(out, a, b),
            Work::Shift(a, start) | Work::ShiftUp(a, start) => {
                let (first, offset) = (start.div_euclid(64), start.rem_euclid(64) as u32);
                // A negative index wraps around, to beyond the end.
                for (index, out) in (first..).zip(out.iter_mut()) {
                    out.0 = straddle(at(a, index as usize), at(a, (index + 1) as usize), offset);
                }
                limbs::propagate::<false>(out, matches!(self.work, Work::ShiftUp(..)));
            }
        }
    }
}
