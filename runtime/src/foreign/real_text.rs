//! Reals to and from decimal text, in the formats of `StringCvt.realfmt`.

use std::ffi::CString;
use std::ptr;

use super::{big_int, real, scratch};

/// No double has a digit other than zero this far after its point, or after its first digit.
const EXACT_DIGITS: usize = 1100;

/// Significant digits, and the power of ten that the first one stands for.
struct Decimal {
    digits: String,
    exponent: i64,
}

impl Decimal {
    /// Reads what Rust's `{:e}` writes.
    fn from_rust(text: &str) -> Decimal {
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        Decimal { digits: mantissa.replace('.', ""), exponent: exponent.parse().unwrap_or(0) }
    }

    /// With exactly `decimals` digits after the first.
    fn rounded(magnitude: f64, decimals: usize) -> Decimal {
        let computed = decimals.min(EXACT_DIGITS);
        let mut decimal = Decimal::from_rust(&format!("{magnitude:.computed$e}"));
        decimal.digits += &"0".repeat(decimals - computed);
        decimal
    }

    fn scientific(&self) -> String {
        let (first, rest) = self.digits.split_at(1);
        let point = if rest.is_empty() { "" } else { "." };
        format!("{first}{point}{rest}{}", exponent_suffix(self.exponent))
    }

    fn positional(&self) -> String {
        let digits = &self.digits;
        match usize::try_from(self.exponent).map(|exponent| exponent + 1) {
            Ok(whole) if whole >= digits.len() => format!("{digits:0<whole$}"),
            Ok(whole) => format!("{}.{}", &digits[..whole], &digits[whole..]),
            Err(_) => format!("0.{}{digits}", "0".repeat((-1 - self.exponent) as usize)),
        }
    }
}

fn exponent_suffix(exponent: i64) -> String {
    format!("E{}{}", if exponent < 0 { "~" } else { "" }, exponent.abs())
}

/// Leaves `x` in the scratch buffer. `show` is given its magnitude if that is finite.
fn write(x: f64, show: impl FnOnce(f64) -> String) -> i64 {
    scratch::fill(|text| {
        if x.is_nan() {
            return text.extend(b"nan");
        }
        if x.is_sign_negative() {
            text.push(b'~');
        }
        if x.is_infinite() { text.extend(b"inf") } else { text.extend(show(x.abs()).as_bytes()) }
    })
}

/// Rounds a numeral in the current mode. Rust's parser knows only rounding to nearest.
fn parse(numeral: String, single: bool) -> f64 {
    if real::rounds_to_nearest() {
        let parsed = if single { numeral.parse::<f32>().map(f64::from) } else { numeral.parse() };
        return parsed.unwrap_or(f64::NAN);
    }
    let numeral = CString::new(numeral).unwrap_or_default();
    let (text, end) = (numeral.as_ptr(), ptr::null_mut());
    // SAFETY: `text` ends with a zero byte and outlives the call, and `end` may be null.
    unsafe { if single { libc::strtof(text, end).into() } else { libc::strtod(text, end) } }
}

exports! {
    /// Text.
    fn real_scientific(x: f64, decimals: i64) -> i64 {
        write(x, |magnitude| Decimal::rounded(magnitude, decimals as usize).scientific())
    }

    /// Text.
    fn real_fixed(x: f64, decimals: i64) -> i64 {
        let computed = EXACT_DIGITS.min(decimals as usize);
        write(x, |magnitude| format!("{magnitude:.computed$}") + &"0".repeat(decimals as usize - computed))
    }

    /// Text: the shorter notation, without trailing zeros. A tie goes to the positional one.
    fn real_general(x: f64, significant: i64) -> i64 {
        write(x, |magnitude| {
            let mut decimal = Decimal::rounded(magnitude, EXACT_DIGITS.min(significant as usize - 1));
            decimal.digits.truncate(decimal.digits.trim_end_matches('0').len().max(1));
            let (positional, scientific) = (decimal.positional(), decimal.scientific());
            if positional.len() <= scientific.len() { positional } else { scientific }
        })
    }

    /// Text: the fewest digits that read back as `x`, all after the point.
    fn real_exact(x: f64, single: i64) -> i64 {
        write(x, |magnitude| {
            let shortest = if single != 0 { format!("{:e}", magnitude as f32) } else { format!("{magnitude:e}") };
            let Decimal { digits, exponent } = Decimal::from_rust(&shortest);
            let suffix = if magnitude == 0.0 || exponent == -1 { String::new() } else { exponent_suffix(exponent + 1) };
            format!("0.{digits}{suffix}")
        })
    }

    /// The value of `0.digits` times ten to the power of `exponent`, rounded to nearest or in the current mode.
    fn real_from_decimal(negative: i64, digits: &[u8], exponent: i64, single: i64, nearest: i64) -> f64 {
        let sign = if negative != 0 { "-" } else { "" };
        let value = || parse(format!("{sign}0.{}0e{exponent}", String::from_utf8_lossy(digits)), single != 0);
        if nearest != 0 { real::to_nearest(value) } else { value() }
    }

    fn real_from_big(bytes: &[u8], single: i64) -> f64 {
        // Every number beyond the largest real rounds alike, and the digits of a huge one take long.
        let numeral = match big_int::sign_and_bits(bytes) {
            (_, bits) if bits <= f64::MAX_EXP as usize => big_int::from_bytes(bytes).to_string(),
            (true, _) => "-1e400".into(),
            (false, _) => "1e400".into(),
        };
        parse(numeral, single != 0)
    }
}
