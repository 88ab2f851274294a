//! The operations on reals that compiled code does not do by itself.
//!
//! A `Real32.real` arrives as the double of the same value. Where the format matters, a function
//! takes the flag `single`.

use std::ffi::c_int;
use std::hint::black_box;

use num_bigint::BigInt;
use num_traits::FromPrimitive;

use super::big_int;

// SAFETY: these are the C library's declarations, and none takes a pointer.
unsafe extern "C" {
    safe fn fegetround() -> c_int;
    safe fn fesetround(mode: c_int) -> c_int;
    safe fn ldexp(x: f64, exponent: c_int) -> f64;
    safe fn ilogb(x: f64) -> c_int;
}

/// C's codes for rounding to nearest, down, up and towards zero, which the Basis numbers 0 to 3.
const ROUNDING_MODES: [c_int; 4] = if cfg!(target_arch = "aarch64") {
    [0, 0x80_0000, 0x40_0000, 0xC0_0000]
} else {
    [0, 0x400, 0x800, 0xC00]
};

pub(super) fn rounds_to_nearest() -> bool {
    fegetround() == ROUNDING_MODES[0]
}

/// Runs `action` in the default rounding mode.
pub(super) fn to_nearest(action: impl FnOnce() -> f64) -> f64 {
    let mode = fegetround();
    fesetround(ROUNDING_MODES[0]);
    let result = black_box(action());
    fesetround(mode);
    result
}

exports! {
    // The primitives that round, for programs that change the rounding mode.
    fn real_add(x: f64, y: f64) -> f64 { x + y }
    fn real_sub(x: f64, y: f64) -> f64 { x - y }
    fn real_mul(x: f64, y: f64) -> f64 { x * y }
    fn real_div(x: f64, y: f64) -> f64 { x / y }
    fn real_sqrt(x: f64) -> f64 { x.sqrt() }
    fn real_to_single(x: f64) -> f64 { (x as f32).into() }
    fn int_to_real(n: i64) -> f64 { n as f64 }

    fn math_sin(x: f64) -> f64 { x.sin() }
    fn math_cos(x: f64) -> f64 { x.cos() }
    fn math_tan(x: f64) -> f64 { x.tan() }
    fn math_asin(x: f64) -> f64 { x.asin() }
    fn math_acos(x: f64) -> f64 { x.acos() }
    fn math_atan(x: f64) -> f64 { x.atan() }
    fn math_atan2(y: f64, x: f64) -> f64 { y.atan2(x) }
    fn math_exp(x: f64) -> f64 { x.exp() }
    fn math_ln(x: f64) -> f64 { x.ln() }
    fn math_log10(x: f64) -> f64 { x.log10() }
    fn math_sinh(x: f64) -> f64 { x.sinh() }
    fn math_cosh(x: f64) -> f64 { x.cosh() }
    fn math_tanh(x: f64) -> f64 { x.tanh() }

    /// Where C gives 1 for ±1 to a power that is not finite, the Basis asks for NaN.
    fn math_pow(x: f64, y: f64) -> f64 {
        if x.abs() == 1.0 && !y.is_finite() { f64::NAN } else { x.powf(y) }
    }

    fn real_rem(x: f64, y: f64) -> f64 {
        x % y
    }

    /// `x * y + z`, rounded once.
    fn real_multiply_add(x: f64, y: f64, z: f64, single: i64) -> f64 {
        if single != 0 { (x as f32).mul_add(y as f32, z as f32).into() } else { x.mul_add(y, z) }
    }

    /// `x` times two to the power of `exponent`.
    fn real_scale(x: f64, exponent: i64) -> f64 {
        ldexp(x, exponent.clamp(c_int::MIN.into(), c_int::MAX.into()) as c_int)
    }

    /// The exponent that puts the mantissa in [0.5, 1), or 0 if none does.
    fn real_exponent(x: f64) -> i64 {
        if x == 0.0 || !x.is_finite() { 0 } else { i64::from(ilogb(x)) + 1 }
    }

    /// The neighbour above or below `x`.
    fn real_step(x: f64, up: i64, single: i64) -> f64 {
        match (up != 0, single != 0) {
            (true, true) => (x as f32).next_up().into(),
            (false, true) => (x as f32).next_down().into(),
            (true, false) => x.next_up(),
            (false, false) => x.next_down(),
        }
    }

    /// Text: the bytes of the big integer that equals `whole`, which is finite.
    fn real_to_big(whole: f64) -> i64 {
        big_int::put(&BigInt::from_f64(whole).unwrap_or_default())
    }

    fn real_set_rounding(mode: i64) {
        fesetround(ROUNDING_MODES[mode as usize]);
    }

    fn real_get_rounding() -> i64 {
        let current = fegetround();
        ROUNDING_MODES.iter().position(|&mode| mode == current).unwrap_or(0) as i64
    }

    fn single_from_int(n: i64) -> f64 {
        (n as f32).into()
    }

    fn single_to_bits(x: f64) -> i64 {
        (x as f32).to_bits().into()
    }

    fn single_from_bits(bits: i64) -> f64 {
        f32::from_bits(bits as u32).into()
    }
}
