//! The operations of `IntInf` whose operands or results do not fit 64 bits.
//!
//! A number in a region is its shortest little-endian two's complement bytes. Each operand arrives as
//! a pair `(small, bytes)`, and is `small` if there are no bytes. A result is left in the scratch
//! buffer in the same form, unless it has at most eight bytes: then it is the buffer's first word.
//!
//! Operations that take one pass over their operands read them in place, since converting them would
//! cost more than the arithmetic. The others are `num-bigint`'s.

use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::Pow;

use super::scratch;

/// A number as an endless sequence of 64-bit limbs: `body`, then `top`, then copies of the sign.
#[derive(Clone, Copy)]
struct Number<'a> {
    body: &'a [[u8; 8]],
    top: i64,
}

impl<'a> Number<'a> {
    fn new(small: i64, bytes: &'a [u8]) -> Number<'a> {
        let Some(last) = bytes.last_chunk() else { return Number { body: &[], top: small } };
        let (body, _) = bytes[..bytes.len() - 1].as_chunks();
        let overlap = 8 * (body.len() + 1) - bytes.len();
        Number { body, top: i64::from_le_bytes(*last) >> (8 * overlap) }
    }

    fn len(self) -> usize {
        self.body.len() + 1
    }

    fn is_negative(self) -> bool {
        self.top < 0
    }

    fn sign_limb(self) -> u64 {
        (self.top >> 63) as u64
    }

    fn body_from(self, start: usize) -> impl ExactSizeIterator<Item = u64> {
        self.body.get(start..).unwrap_or_default().iter().map(|limb| u64::from_le_bytes(*limb))
    }

    fn limb(self, index: usize) -> u64 {
        match self.body.get(index) {
            Some(limb) => u64::from_le_bytes(*limb),
            None if index == self.body.len() => self.top as u64,
            None => self.sign_limb(),
        }
    }

    fn to_i128(self) -> Option<i128> {
        (self.len() <= 2).then(|| i128::from(self.limb(1) as i64) << 64 | i128::from(self.limb(0)))
    }

    fn to_big(self) -> BigInt {
        let mut magnitude = Signer::new(self.is_negative());
        let mut digits = vec![[0; 2]; self.len()];
        for (index, pair) in digits.iter_mut().enumerate() {
            let limb = magnitude.apply(self.limb(index));
            *pair = [limb as u32, (limb >> 32) as u32];
        }
        let sign = if self.is_negative() { Sign::Minus } else { Sign::Plus };
        BigInt::from_biguint(sign, BigUint::from_slice(digits.as_flattened()))
    }
}

/// Negates a number limb by limb from the lowest, or leaves it as it is.
struct Signer {
    mask: u64,
    carry: bool,
}

impl Signer {
    fn new(negate: bool) -> Signer {
        Signer { mask: if negate { u64::MAX } else { 0 }, carry: negate }
    }

    fn apply(&mut self, limb: u64) -> u64 {
        let signed;
        (signed, self.carry) = (limb ^ self.mask).overflowing_add(self.carry.into());
        signed
    }
}

/// Leaves as the result the `count` limbs that `write` stores, and returns its shortest length.
fn put_with(count: usize, write: impl FnOnce(&mut [[u8; 8]])) -> i64 {
    scratch::fill(|bytes| {
        bytes.resize(8 * count, 0);
        write(bytes.as_chunks_mut().0);
        while let [.., below, last] = bytes[7..]
            && last as i8 == below as i8 >> 7
        {
            bytes.pop();
        }
    })
}

/// As `put_with`. The limbs are asked for in order.
fn put_limbs(count: usize, mut limb: impl FnMut(usize) -> u64) -> i64 {
    put_with(count, |limbs| {
        limbs.iter_mut().enumerate().for_each(|(index, slot)| *slot = limb(index).to_le_bytes())
    })
}

fn put_i128(number: i128) -> i64 {
    put_limbs(2, |index| (number >> (64 * index)) as u64)
}

fn put_big(number: &BigInt) -> i64 {
    let mut signed = Signer::new(number.sign() == Sign::Minus);
    let mut digits = number.iter_u64_digits();
    put_limbs(digits.len() + 1, |_| signed.apply(digits.next().unwrap_or(0)))
}

/// Stores `limbs` at the start of `slots`, and returns the rest of them.
#[inline(always)]
fn store(slots: &mut [[u8; 8]], limbs: impl ExactSizeIterator<Item = u64>) -> &mut [[u8; 8]] {
    let (filled, rest) = slots.split_at_mut(limbs.len());
    filled.iter_mut().zip(limbs).for_each(|(slot, limb)| *slot = limb.to_le_bytes());
    rest
}

/// Leaves as the result `combine` of each pair of limbs in order, with one more limb for a carry.
fn put_zipped(a: Number, b: Number, mut combine: impl FnMut(u64, u64) -> u64) -> i64 {
    let (short, long) = (a.len().min(b.len()), a.len().max(b.len()));
    put_with(long + 1, |slots| {
        let slots = store(slots, a.body_from(0).zip(b.body_from(0)).map(|(x, y)| combine(x, y)));
        let slots = store(slots, (short - 1..short).map(|index| combine(a.limb(index), b.limb(index))));
        // At most one operand has more of its body left.
        let slots = store(slots, a.body_from(short).map(|x| combine(x, b.sign_limb())));
        let slots = store(slots, b.body_from(short).map(|y| combine(a.sign_limb(), y)));
        store(slots, (short.max(long - 1)..long + 1).map(|index| combine(a.limb(index), b.limb(index))));
    })
}

/// `a + b`, or `a + !b + 1`.
fn add<const SUBTRACT: bool>(a: Number, b: Number) -> i64 {
    let mut carry = SUBTRACT;
    put_zipped(a, b, |x, y| {
        let sum;
        (sum, carry) = x.carrying_add(if SUBTRACT { !y } else { y }, carry);
        sum
    })
}

fn multiply_by_limb(a: Number, factor: i64) -> i64 {
    if factor == 0 {
        return put_i128(0);
    }
    // For a negative factor, a * factor = !a * |factor| + |factor|.
    let (mask, size) = ((factor >> 63) as u64, factor.unsigned_abs());
    let mut carry = size & mask;
    let mut scale = |limb: u64| {
        let product;
        (product, carry) = (limb ^ mask).carrying_mul(size, carry);
        product
    };
    put_with(a.len() + 1, |slots| {
        let slots = store(slots, a.body_from(0).map(&mut scale));
        store(slots, [a.top as u64, a.sign_limb()].into_iter().map(scale));
    })
}

fn multiply(a: Number, b: Number) -> i64 {
    match (a.body, b.body) {
        (_, []) => multiply_by_limb(a, b.top),
        ([], _) => multiply_by_limb(b, a.top),
        _ => put_big(&(a.to_big() * b.to_big())),
    }
}

/// Divides by `narrow` if that needs no allocation, and otherwise by `wide`. `b` is not zero.
fn divide(
    a: Number,
    b: Number,
    narrow: fn(&i128, &i128) -> i128,
    wide: fn(&BigInt, &BigInt) -> BigInt,
) -> i64 {
    match (a.to_i128(), b.to_i128()) {
        (Some(a), Some(b)) if a != i128::MIN => put_i128(narrow(&a, &b)),
        _ => put_big(&wide(&a.to_big(), &b.to_big())),
    }
}

/// As `divide`, for a quotient. A short one of long numbers is nearly always settled by their top
/// limbs: it is if it stays the same whether the rest are rounded down or up.
fn quotient(
    a: Number,
    b: Number,
    narrow: fn(&i128, &i128) -> i128,
    wide: fn(&BigInt, &BigInt) -> BigInt,
) -> i64 {
    const KEPT: usize = 4;
    if b.len() > 4 * KEPT && a.len().abs_diff(b.len()) < KEPT - 1 {
        let top = |number: Number| Number { body: &number.body[b.len() - KEPT..], ..number }.to_big();
        let (a, b) = (top(a), top(b));
        let (a_up, b_up) = (&a + 1, &b + 1);
        let estimate = wide(&a, &b);
        if [(&a_up, &b), (&a, &b_up), (&a_up, &b_up)].iter().all(|(a, b)| wide(a, b) == estimate) {
            return put_big(&estimate);
        }
    }
    divide(a, b, narrow, wide)
}

fn compare(a: Number, b: Number) -> Ordering {
    let top = a.len().max(b.len()) - 1;
    let lower = |number| (0..top).rev().map(move |index| Number::limb(number, index));
    (a.limb(top) as i64).cmp(&(b.limb(top) as i64)).then_with(|| lower(a).cmp(lower(b)))
}

/// The 64 bits that start `offset` bits into `low`.
fn straddle(low: u64, high: u64, offset: usize) -> u64 {
    ((u128::from(high) << 64 | u128::from(low)) >> offset) as u64
}

exports! {
    /// The Basis numbers the operations in this order.
    fn big_binary(operation: i64, a: i64, a_bytes: &[u8], b: i64, b_bytes: &[u8]) -> i64 {
        let (a, b) = (Number::new(a, a_bytes), Number::new(b, b_bytes));
        match operation {
            0 => add::<false>(a, b),
            1 => add::<true>(a, b),
            2 => multiply(a, b),
            3 => quotient(a, b, |a, b| a / b, |a, b| a / b),
            4 => divide(a, b, |a, b| a % b, |a, b| a % b),
            5 => quotient(a, b, Integer::div_floor, Integer::div_floor),
            6 => divide(a, b, Integer::mod_floor, Integer::mod_floor),
            7 => put_zipped(a, b, |x, y| x & y),
            8 => put_zipped(a, b, |x, y| x | y),
            _ => put_zipped(a, b, |x, y| x ^ y),
        }
    }

    /// -1, 0 or 1.
    fn big_compare(a: i64, a_bytes: &[u8], b: i64, b_bytes: &[u8]) -> i64 {
        compare(Number::new(a, a_bytes), Number::new(b, b_bytes)) as i64
    }

    /// Multiplies by two to the power of `distance`, rounding down.
    fn big_shift(a: i64, a_bytes: &[u8], distance: i64) -> i64 {
        let a = Number::new(a, a_bytes);
        let (first, offset) = ((-distance).div_euclid(64), (-distance).rem_euclid(64) as usize);
        let limb = |index: i64| usize::try_from(index).map_or(0, |index| a.limb(index));
        put_limbs((a.len() as i64 - first).max(1) as usize, |index| {
            let index = first + index as i64;
            straddle(limb(index), limb(index + 1), offset)
        })
    }

    fn big_power(a: i64, a_bytes: &[u8], exponent: i64) -> i64 {
        put_big(&Pow::pow(Number::new(a, a_bytes).to_big(), exponent as u64))
    }

    /// The position of the highest bit of a positive number.
    fn big_log2(a: i64, a_bytes: &[u8]) -> i64 {
        let a = Number::new(a, a_bytes);
        let top = 64 * a.body.len() as i64;
        a.top.checked_ilog2().map_or(top - 1, |bit| top + i64::from(bit))
    }

    /// Text, with `~` for a minus sign and capitals for digits above 9.
    fn big_to_text(a: i64, a_bytes: &[u8], radix: i64) -> i64 {
        let (sign, digits) = Number::new(a, a_bytes).to_big().to_radix_be(radix as u32);
        scratch::fill(|text| {
            text.extend((sign == Sign::Minus).then_some(b'~'));
            text.extend(digits.iter().map(|&digit| b"0123456789ABCDEF"[usize::from(digit)]));
        })
    }

    /// `text` is an optional `-` and then digits of the radix.
    fn big_from_text(text: &[u8], radix: i64) -> i64 {
        put_big(&BigInt::parse_bytes(text, radix as u32).unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use num_traits::{ToPrimitive, Zero};

    use super::*;

    /// Numbers on both sides of every boundary between lengths, and some long enough to estimate quotients.
    fn samples() -> Vec<BigInt> {
        let powers = [0, 1, 7, 62, 63, 64, 71, 72, 127, 128, 129, 191, 192, 250, 1100, 1151, 1215, 1280]
            .map(|bit| BigInt::from(1) << bit);
        let near =
            powers.iter().flat_map(|power: &BigInt| [power - 1, power.clone(), power + 1, power * 5 / 7]);
        near.flat_map(|number| [-&number, number]).collect()
    }

    fn operand(number: &BigInt) -> (i64, Vec<u8>) {
        number.to_i64().map_or_else(|| (0, number.to_signed_bytes_le()), |small| (small, Vec::new()))
    }

    fn result(length: i64) -> (i64, Vec<u8>) {
        if length <= 8 {
            return (scratch::word(0), Vec::new());
        }
        let mut bytes = vec![0; length as usize];
        scratch::take(&mut bytes);
        (0, bytes)
    }

    #[test]
    fn binary_operations_agree_with_num_bigint() {
        for a in &samples() {
            for b in samples().iter().filter(|b| !b.is_zero()) {
                let ((x, x_bytes), (y, y_bytes)) = (operand(a), operand(b));
                let expected =
                    [a + b, a - b, a * b, a / b, a % b, a.div_floor(b), a.mod_floor(b), a & b, a | b, a ^ b];
                for (operation, expected) in (0..).zip(&expected) {
                    let found = result(big_binary(operation, x, &x_bytes, y, &y_bytes));
                    assert_eq!(found, operand(expected), "operation {operation} on {a} and {b}");
                }
                assert_eq!(big_compare(x, &x_bytes, y, &y_bytes), a.cmp(b) as i64, "{a} and {b}");
            }
        }
    }

    #[test]
    fn shifts_and_logarithms_agree_with_num_bigint() {
        for a in &samples() {
            let (x, bytes) = operand(a);
            for distance in [0, 1, 8, 63, 64, 65, 128, 300] {
                assert_eq!(
                    result(big_shift(x, &bytes, distance)),
                    operand(&(a << distance)),
                    "{a} << {distance}"
                );
                assert_eq!(
                    result(big_shift(x, &bytes, -distance)),
                    operand(&(a >> distance)),
                    "{a} >> {distance}"
                );
            }
            if a.sign() == Sign::Plus {
                assert_eq!(big_log2(x, &bytes), a.bits() as i64 - 1, "{a}");
            }
        }
    }
}
