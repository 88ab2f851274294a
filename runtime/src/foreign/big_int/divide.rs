//! Division of natural numbers. Operands are trimmed, and the divisor is not zero.

use num_integer::Integer;

use super::limbs::{self, Limb, SUBTRACT, accumulate, at, scale, straddle};
use super::long;

/// From this length of both the divisor and the quotient, dividing by halves is quicker.
const RECURSIVE: usize = 1500;

/// The number of limbs that `divide` needs.
pub fn room(a: &[Limb], b: &[Limb]) -> usize {
    a.len().max(b.len()) + 1
}

/// Leaves in `out` the remainder, in as many limbs as `b` has, and then the quotient.
pub fn divide(out: &mut [Limb], a: &[Limb], b: &[Limb]) {
    if let [divisor] = b {
        out[1].0 = 0;
        out[0].0 = by_limb(a, divisor.0, |index, digit| out[index + 1].0 = digit);
    } else if b.len().min(out.len() - b.len()) >= RECURSIVE {
        let (quotient, remainder) = long::load(a).div_rem(&long::load(b));
        long::store(&mut out[..b.len()], &remainder);
        long::store(&mut out[b.len()..], &quotient);
    } else {
        out[..a.len()].copy_from_slice(a);
        out[a.len()..].fill(Limb(0));
        schoolbook(out, b);
    }
}

/// Passes `each` limb of the quotient with its index, and gives the remainder.
pub fn by_limb(a: &[Limb], divisor: u64, mut each: impl FnMut(usize, u64)) -> u64 {
    a.iter().enumerate().rev().fold(0, |rest, (index, limb)| {
        let digit = ((u128::from(rest) << 64 | u128::from(limb.0)) / u128::from(divisor)) as u64;
        each(index, digit);
        limb.0.wrapping_sub(digit.wrapping_mul(divisor))
    })
}

/// Knuth's Algorithm D. Only the limbs that guess a digit are normalised, so nothing is copied, and
/// each digit takes the place of the limb that it has cleared.
fn schoolbook(rest: &mut [Limb], b: &[Limb]) {
    let offset = 64 - b[b.len() - 1].0.leading_zeros();
    let normalised = |limbs: &[Limb], depth: usize| {
        let index = limbs.len() - depth;
        u128::from(straddle(at(limbs, index.wrapping_sub(1)), limbs[index].0, offset))
    };
    let (first, second) = (normalised(b, 1), normalised(b, 2));
    for start in (0..rest.len() - b.len()).rev() {
        let window = &mut rest[start..=start + b.len()];
        let top = normalised(window, 1) << 64 | normalised(window, 2);
        let mut digit = (top / first).min(u64::MAX.into());
        let mut left = top - digit * first;
        while left >> 64 == 0 && digit * second > (left << 64 | normalised(window, 3)) {
            (digit, left) = (digit - 1, left + first);
        }
        if digit != 0 && scale::<SUBTRACT>(window, b, digit as u64) > window[b.len()].0 {
            accumulate::<false>(&mut window[..b.len()], b);
            digit -= 1;
        }
        window[b.len()].0 = digit as u64;
    }
}

/// Leaves in `out` the quotient alone, and gives whether there is a remainder.
///
/// A quotient much shorter than the divisor is nearly always settled by the top limbs. If they give
/// q and the remainder r > q, then q stays right however the lower limbs round them, and is not exact.
pub fn quotient(out: &mut Vec<u8>, a: &[Limb], b: &[Limb]) -> bool {
    if a.len() < b.len() {
        out.clear();
        return !a.is_empty();
    }
    let ignored = (b.len() - 1).saturating_sub(room(a, b) - b.len() + 1).min(a.len());
    let mut attempt = |ignored: usize| {
        let (a, b) = (&a[ignored..], &b[ignored..]);
        out.resize(8 * room(a, b), 0);
        let both = limbs::view_mut(out);
        divide(both, a, b);
        let (remainder, quotient) = both.split_at(b.len());
        let inexact = !limbs::trimmed(remainder).is_empty();
        let settled = ignored == 0 || limbs::compare(remainder, quotient).is_gt();
        out.drain(..8 * b.len());
        settled.then_some(inexact)
    };
    attempt(ignored).or_else(|| attempt(0)).expect("all the limbs settle it")
}
