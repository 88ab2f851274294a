//! Integers as a sign and a magnitude, and the operations whose results go through the scratch buffer.

use std::cmp::Ordering;

use super::divide;
use super::limbs::{self, Limb, at};
use crate::foreign::scratch;

#[derive(Clone, Copy)]
pub struct Number<'a> {
    pub negative: bool,
    /// Trimmed.
    pub limbs: &'a [Limb],
}

impl<'a> Number<'a> {
    /// A number that does not fit 64 bits, from its bytes.
    pub fn large(bytes: &'a [u8]) -> Number<'a> {
        Number { negative: bytes.len() % 2 == 1, limbs: limbs::view(bytes) }
    }

    /// An operand, which is `small` if there are no `bytes`. Its limb then lies in `room`.
    pub fn new(small: i64, bytes: &'a [u8], room: &'a mut [Limb; 1]) -> Number<'a> {
        if !bytes.is_empty() {
            return Number::large(bytes);
        }
        room[0].0 = small.unsigned_abs();
        Number { negative: small < 0, limbs: &room[..usize::from(small != 0)] }
    }

    pub fn bits(self) -> usize {
        self.limbs.last().map_or(0, |top| 64 * self.limbs.len() - top.0.leading_zeros() as usize)
    }

    pub fn compare(self, other: Number) -> Ordering {
        let (a, b) = if self.negative { (other, self) } else { (self, other) };
        other.negative.cmp(&self.negative).then_with(|| limbs::compare(a.limbs, b.limbs))
    }

    /// The endless limbs of the two's complement.
    fn complement(self) -> impl Iterator<Item = u64> {
        let (flip, mut carry) = (if self.negative { u64::MAX } else { 0 }, self.negative);
        (0..).map(move |index| {
            let limb;
            (limb, carry) = (at(self.limbs, index) ^ flip).overflowing_add(carry.into());
            limb
        })
    }
}

/// Leaves as the result the magnitude that `write` puts into the buffer, negative if it gives true.
/// Returns the result's length, which is 0 if it fits 64 bits and is the buffer's first word.
pub fn put_with(write: impl FnOnce(&mut Vec<u8>) -> bool) -> i64 {
    let mut is_small = false;
    let length = scratch::fill(|bytes| {
        let negative = write(bytes);
        let magnitude = limbs::trimmed(limbs::view(bytes));
        let (count, low) = (magnitude.len(), i128::from(at(magnitude, 0)));
        if let (..=1, Ok(small)) = (count, i64::try_from(if negative { -low } else { low })) {
            bytes.clear();
            bytes.extend(small.to_le_bytes());
            is_small = true;
        } else {
            bytes.truncate(8 * count);
            bytes.extend(negative.then_some(0));
        }
    });
    if is_small { 0 } else { length }
}

/// As `put_with`, where `write` fills `count` limbs.
pub fn put_limbs(count: usize, write: impl FnOnce(&mut [Limb]) -> bool) -> i64 {
    put_with(|bytes| {
        bytes.resize(8 * count, 0);
        write(limbs::view_mut(bytes))
    })
}

pub fn put(negative: bool, magnitude: &[Limb]) -> i64 {
    put_limbs(magnitude.len(), |out| {
        out.copy_from_slice(magnitude);
        negative
    })
}

/// Rounded down with `floor`, and otherwise towards zero.
pub fn quotient(a: Number, b: Number, floor: bool) -> i64 {
    let negative = a.negative != b.negative;
    put_with(|bytes| {
        if divide::quotient(bytes, a.limbs, b.limbs) && floor && negative {
            bytes.extend([0; 8]);
            limbs::propagate::<false>(limbs::view_mut(bytes), true);
        }
        negative
    })
}

/// What `quotient` leaves over.
pub fn remainder(a: Number, b: Number, floor: bool) -> i64 {
    put_with(|bytes| {
        if let [divisor] = b.limbs {
            bytes.extend(divide::by_limb(a.limbs, divisor.0, |_, _| {}).to_le_bytes());
        } else if a.limbs.len() < b.limbs.len() && !(floor && a.negative != b.negative) {
            // The dividend is the remainder, and the divisor's length must not count.
            bytes.extend(a.limbs.iter().flat_map(|limb| { limb.0 }.to_le_bytes()));
        } else {
            bytes.resize(8 * divide::room(a.limbs, b.limbs), 0);
            divide::divide(limbs::view_mut(bytes), a.limbs, b.limbs);
            bytes.truncate(8 * b.limbs.len());
        }
        let rest = limbs::view_mut(bytes);
        if floor && a.negative != b.negative && !limbs::trimmed(rest).is_empty() {
            limbs::negate(rest);
            limbs::accumulate::<false>(rest, b.limbs);
        }
        if floor { b.negative } else { a.negative }
    })
}

/// Combines the two's complements limb by limb.
pub fn bitwise(a: Number, b: Number, combine: impl Fn(u64, u64) -> u64) -> i64 {
    let negative = combine(a.negative.into(), b.negative.into()) == 1;
    // Above the end of a number whose sign alone decides the result, all limbs are the same.
    let decides = |number: &Number| combine(number.negative.into(), 0) == combine(number.negative.into(), 1);
    let shortest = [a, b].into_iter().filter(decides).map(|number| number.limbs.len()).min();
    put_limbs(shortest.unwrap_or(a.limbs.len().max(b.limbs.len())) + 1, |out| {
        let pairs = a.complement().zip(b.complement());
        out.iter_mut().zip(pairs).for_each(|(out, (a, b))| out.0 = combine(a, b));
        if negative {
            limbs::negate(out);
        }
        negative
    })
}
