//! Products of natural numbers.

use super::limbs::{self, ADD, Limb, STORE, accumulate, add, scale};
use super::long;

/// The lengths of the shorter operand from which Karatsuba's method, and then Toom's, is quicker.
const KARATSUBA: usize = 32;
const TOOM: usize = 1 << 15;

/// `out = a * b`, where `b` is no longer than `a`, and not empty. `out` is as long as both together,
/// or one limb shorter if that one would be zero.
pub fn multiply(out: &mut [Limb], a: &[Limb], b: &[Limb]) {
    let (last, lower) = b.split_last().expect("an operand with limbs");
    if out.len() == a.len() + b.len() {
        whole(out, a, b);
    } else if lower.is_empty() {
        scale::<STORE>(out, a, last.0);
    } else {
        whole(out, a, lower);
        scale::<ADD>(&mut out[lower.len()..], a, last.0);
    }
}

fn whole(out: &mut [Limb], a: &[Limb], b: &[Limb]) {
    match b.len() {
        ..KARATSUBA => schoolbook(out, a, b),
        KARATSUBA..TOOM => in_pieces(out, a, b),
        _ => long::store(out, &(long::load(a) * long::load(b))),
    }
}

fn schoolbook(out: &mut [Limb], a: &[Limb], b: &[Limb]) {
    out[a.len()].0 = scale::<STORE>(out, a, b[0].0);
    for (row, factor) in b.iter().enumerate().skip(1) {
        out[row + a.len()].0 = scale::<ADD>(&mut out[row..], a, factor.0);
    }
}

/// Cuts `a` into pieces as long as `b`.
fn in_pieces(out: &mut [Limb], a: &[Limb], b: &[Limb]) {
    let size = b.len();
    // Each level of `karatsuba` takes twice its length and three limbs.
    let mut space = vec![Limb(0); 6 * size + 8 * size.ilog2() as usize];
    let (product, space) = space.split_at_mut(2 * size);
    karatsuba(&mut out[..2 * size], &a[..size], b, space);
    for (index, piece) in a.chunks(size).enumerate().skip(1) {
        let product = &mut product[..size + piece.len()];
        if piece.len() == size {
            karatsuba(product, piece, b, space)
        } else {
            whole(product, b, piece)
        }
        let out = &mut out[index * size..][..product.len()];
        out[size..].copy_from_slice(&product[size..]);
        accumulate::<false>(out, &product[..size]);
    }
}

/// For operands of one length, cut in halves: a₀b₁ + a₁b₀ = a₀b₀ + a₁b₁ - (a₀ - a₁)(b₀ - b₁).
fn karatsuba(out: &mut [Limb], a: &[Limb], b: &[Limb], space: &mut [Limb]) {
    if a.len() < KARATSUBA {
        return schoolbook(out, a, b);
    }
    let half = a.len().div_ceil(2);
    let ((a_low, a_high), (b_low, b_high)) = (a.split_at(half), b.split_at(half));
    let (cross, space) = space.split_at_mut(2 * half);
    let (middle, space) = space.split_at_mut(2 * half + 1);
    let (a_gap, b_gap) = middle[..2 * half].split_at_mut(half);
    let negative = distance(a_gap, a_low, a_high) != distance(b_gap, b_low, b_high);
    karatsuba(cross, a_gap, b_gap, space);
    let (low, high) = out.split_at_mut(2 * half);
    karatsuba(low, a_low, b_low, space);
    karatsuba(high, a_high, b_high, space);
    middle[2 * half].0 = add::<false>(&mut middle[..2 * half], low, high).into();
    _ = if negative { accumulate::<false>(middle, cross) } else { accumulate::<true>(middle, cross) };
    accumulate::<false>(&mut out[half..], middle);
}

/// `out = |a - b|`. Gives whether `b` is the greater.
fn distance(out: &mut [Limb], a: &[Limb], b: &[Limb]) -> bool {
    let below = limbs::compare(a, b).is_lt();
    if below {
        out[b.len()..].fill(Limb(0));
        add::<true>(&mut out[..b.len()], b, &a[..b.len()]);
    } else {
        add::<true>(out, a, b);
    }
    below
}

/// The product of two trimmed numbers other than zero.
pub fn product(a: &[Limb], b: &[Limb]) -> Vec<Limb> {
    let mut out = vec![Limb(0); a.len() + b.len()];
    if a.len() < b.len() {
        whole(&mut out, b, a)
    } else {
        whole(&mut out, a, b)
    }
    out.truncate(limbs::trimmed(&out).len());
    out
}

/// `base` is not zero.
pub fn power(base: &[Limb], exponent: u64) -> Vec<Limb> {
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(vec![Limb(1)], |root, bit| {
        let square = product(&root, &root);
        if exponent >> bit & 1 == 1 { product(&square, base) } else { square }
    })
}
