//! The operations of `IntInf` whose operands or results do not fit 64 bits.
//!
//! A number in a region is the limbs of its magnitude, the lowest first and the last not zero, and
//! then a zero byte if it is negative. Each operand arrives as a pair `(small, bytes)`, and is `small`
//! if there are no bytes. A function whose comment starts with "Number" leaves its result in the scratch
//! buffer and returns its length, or returns 0 if it fits 64 bits and is the buffer's first word.

mod direct;
mod divide;
mod limbs;
mod long;
mod multiply;
mod signed;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

use num_bigint::{BigInt, Sign};

use super::scratch;
use direct::Job;
use limbs::Limb;
use signed::Number;

// The numbers by which the Basis names the binary operations.
const ADD: i64 = 0;
const SUBTRACT: i64 = 1;
const MULTIPLY: i64 = 2;
const QUOT: i64 = 3;
const REM: i64 = 4;
const DIV: i64 = 5;
const MOD: i64 = 6;
const AND: i64 = 7;
const OR: i64 = 8;
const XOR: i64 = 9;
/// The second operand of these two is small.
const SHIFT: i64 = 10;
const POWER: i64 = 11;

#[inline(always)]
fn job<'a>(operation: i64, a: Number<'a>, b: Number<'a>, small_b: i64) -> Option<Job<'a>> {
    Some(match operation {
        ADD | SUBTRACT => Job::sum(a, Number { negative: b.negative != (operation == SUBTRACT), ..b }),
        MULTIPLY => Job::product(a, b),
        SHIFT => Job::shift(a, small_b),
        _ => return None,
    })
}

/// The value of a number that does not fit 64 bits.
pub(crate) fn from_bytes(bytes: &[u8]) -> BigInt {
    let Number { negative, limbs } = Number::large(bytes);
    BigInt::from_biguint(if negative { Sign::Minus } else { Sign::Plus }, long::load(limbs))
}

/// Whether a number that does not fit 64 bits is negative, and how many bits its magnitude has.
pub(crate) fn sign_and_bits(bytes: &[u8]) -> (bool, usize) {
    let number = Number::large(bytes);
    (number.negative, number.bits())
}

/// Number.
pub(super) fn put(number: &BigInt) -> i64 {
    signed::put_limbs(number.iter_u64_digits().len(), |out| {
        long::store(out, number.magnitude());
        number.sign() == Sign::Minus
    })
}

exports! {
    /// Number. Or else it returns the negated length of a result that is left to `big_write`.
    /// A divisor, and the base of a power, are not zero.
    fn big_binary(operation: i64, a: i64, a_bytes: &[u8], small_b: i64, b_bytes: &[u8]) -> i64 {
        let [a_room, b_room] = &mut [[Limb(0)]; 2];
        let (a, b) = (Number::new(a, a_bytes, a_room), Number::new(small_b, b_bytes, b_room));
        match job(operation, a, b, small_b) {
            Some(Job { exact: true, length: length @ 2.., negative, .. }) => {
                -(8 * length as i64 + i64::from(negative))
            }
            Some(job) => signed::put_limbs(job.length, |out| {
                job.write(out);
                job.negative
            }),
            None => match operation {
                QUOT | DIV => signed::quotient(a, b, operation == DIV),
                REM | MOD => signed::remainder(a, b, operation == MOD),
                AND => signed::bitwise(a, b, |x, y| x & y),
                OR => signed::bitwise(a, b, |x, y| x | y),
                XOR => signed::bitwise(a, b, |x, y| x ^ y),
                POWER => signed::put(a.negative && small_b % 2 == 1, &multiply::power(a.limbs, small_b as u64)),
                _ => panic!("no operation {operation} on big integers"),
            },
        }
    }

    /// Fills `out`, which has the length that `big_binary` asked for with the same operands.
    fn big_write(operation: i64, a: i64, a_bytes: &[u8], small_b: i64, b_bytes: &[u8], out: &mut [u8]) {
        let [a_room, b_room] = &mut [[Limb(0)]; 2];
        let (a, b) = (Number::new(a, a_bytes, a_room), Number::new(small_b, b_bytes, b_room));
        out[out.len() - 1] = 0;
        job(operation, a, b, small_b).expect("a direct operation").write(limbs::view_mut(out));
    }

    /// -1, 0 or 1.
    fn big_compare(a: &[u8], b: &[u8]) -> i64 {
        Number::large(a).compare(Number::large(b)) as i64
    }

    /// The position of the highest bit of a positive number.
    fn big_log2(a: i64, a_bytes: &[u8]) -> i64 {
        Number::new(a, a_bytes, &mut [Limb(0)]).bits() as i64 - 1
    }

    /// Text, with `~` for a minus sign and capitals for digits above 9.
    fn big_to_text(a: &[u8], radix: i64) -> i64 {
        let (sign, digits) = from_bytes(a).to_radix_be(radix as u32);
        scratch::fill(|text| {
            text.extend((sign == Sign::Minus).then_some(b'~'));
            text.extend(digits.iter().map(|&digit| b"0123456789ABCDEF"[usize::from(digit)]));
        })
    }

    /// Number. `text` is an optional `-` and then digits of the radix.
    fn big_from_text(text: &[u8], radix: i64) -> i64 {
        let digits = text.strip_prefix(b"-");
        signed::put(digits.is_some(), &long::parse(digits.unwrap_or(text), radix as u32))
    }
}
