//! Natural numbers as slices of 64-bit limbs, the lowest first, and the loops that pass over them once.

use std::cmp::Ordering;

/// It needs no alignment, since the interpreters keep numbers in plain vectors of bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C, packed)]
pub struct Limb(pub u64);

/// Within a block of this many limbs, the carry stays in the processor's flag.
const BLOCK: usize = 8;

/// The whole limbs at the start of `bytes`.
pub fn view(bytes: &[u8]) -> &[Limb] {
    // SAFETY: any eight bytes, at any address, are a `Limb`.
    unsafe { std::slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len() / 8) }
}

pub fn view_mut(bytes: &mut [u8]) -> &mut [Limb] {
    // SAFETY: as in `view`, and a `Limb` has no padding.
    unsafe { std::slice::from_raw_parts_mut(bytes.as_mut_ptr().cast(), bytes.len() / 8) }
}

/// Zero beyond the end.
pub fn at(limbs: &[Limb], index: usize) -> u64 {
    limbs.get(index).map_or(0, |limb| limb.0)
}

/// Without the zeros at the top.
pub fn trimmed(limbs: &[Limb]) -> &[Limb] {
    &limbs[..limbs.iter().rposition(|limb| limb.0 != 0).map_or(0, |top| top + 1)]
}

pub fn compare(a: &[Limb], b: &[Limb]) -> Ordering {
    let (a, b) = (trimmed(a), trimmed(b));
    a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

/// The 64 bits that start `offset` bits into `low`, for an offset of at most 64.
pub fn straddle(low: u64, high: u64, offset: u32) -> u64 {
    ((u128::from(high) << 64 | u128::from(low)) >> offset) as u64
}

#[inline(always)]
fn step<const SUBTRACT: bool>(a: Limb, b: Limb, carry: &mut bool) -> Limb {
    let result;
    (result, *carry) = if SUBTRACT { a.0.borrowing_sub(b.0, *carry) } else { a.0.carrying_add(b.0, *carry) };
    Limb(result)
}

/// Adds or subtracts one if `carry` is set, and gives the carry out of the top.
pub fn propagate<const SUBTRACT: bool>(out: &mut [Limb], mut carry: bool) -> bool {
    for limb in out {
        if !carry {
            break;
        }
        *limb = step::<SUBTRACT>(*limb, Limb(0), &mut carry);
    }
    carry
}

/// `out = a ± b`, where `out` is as long as `a`, and `b` is no longer. Gives the carry or borrow.
pub fn add<const SUBTRACT: bool>(out: &mut [Limb], a: &[Limb], b: &[Limb]) -> bool {
    let ((out, out_high), (a, a_high)) = (out.split_at_mut(b.len()), a.split_at(b.len()));
    let (done, mut carry) = cfg_select! {
        target_arch = "x86_64" => super::x86::add::<SUBTRACT>(out, a, b),
        _ => (0, false),
    };
    for ((out, &a), &b) in out[done..].iter_mut().zip(&a[done..]).zip(&b[done..]) {
        *out = step::<SUBTRACT>(a, b, &mut carry);
    }
    if !a_high.is_empty() {
        out_high.copy_from_slice(a_high);
    }
    propagate::<SUBTRACT>(out_high, carry)
}

/// `out ±= b`, where `b` is no longer. Gives the carry or borrow.
pub fn accumulate<const SUBTRACT: bool>(out: &mut [Limb], b: &[Limb]) -> bool {
    let (out, high) = out.split_at_mut(b.len());
    let (out, b, mut carry) = (out.as_chunks_mut::<BLOCK>(), b.as_chunks::<BLOCK>(), false);
    for (out, b) in out.0.iter_mut().zip(b.0) {
        (0..BLOCK).for_each(|index| out[index] = step::<SUBTRACT>(out[index], b[index], &mut carry));
    }
    for (out, &b) in out.1.iter_mut().zip(b.1) {
        *out = step::<SUBTRACT>(*out, b, &mut carry);
    }
    propagate::<SUBTRACT>(high, carry)
}

/// Two's complement.
pub fn negate(limbs: &mut [Limb]) {
    limbs.iter_mut().for_each(|limb| limb.0 = !limb.0);
    propagate::<false>(limbs, true);
}

/// What `scale` does with its product.
pub const STORE: u8 = 0;
pub const ADD: u8 = 1;
pub const SUBTRACT: u8 = 2;

/// Puts `a * factor` into the first `a.len()` limbs of `out`, adds it or subtracts it, and gives the
/// limb that is carried or borrowed. Multiplication and division spend nearly all their time here.
#[inline(always)]
pub fn scale<const MODE: u8>(out: &mut [Limb], a: &[Limb], factor: u64) -> u64 {
    let out = &mut out[..a.len()];
    let (done, mut carry) = cfg_select! {
        target_arch = "x86_64" => super::x86::scale::<MODE>(out, a, factor),
        _ => (0, 0),
    };
    // out - product = !(!out + product)
    let flip = if MODE == SUBTRACT { u64::MAX } else { 0 };
    for (out, a) in out[done..].iter_mut().zip(&a[done..]) {
        let low;
        (low, carry) = a.0.carrying_mul_add(factor, if MODE == STORE { 0 } else { out.0 ^ flip }, carry);
        out.0 = low ^ flip;
    }
    carry
}
