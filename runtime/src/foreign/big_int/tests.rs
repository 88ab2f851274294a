use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

use super::*;

/// Numbers on both sides of every boundary between lengths, and some long enough to estimate quotients.
fn samples() -> Vec<BigInt> {
    let powers = [0, 1, 31, 62, 63, 64, 65, 127, 128, 129, 191, 192, 256, 1100, 1151, 1216]
        .map(|bit| BigInt::from(1) << bit);
    let near = powers.iter().flat_map(|power: &BigInt| [power - 1, power.clone(), power + 1, power * 5 / 7]);
    near.flat_map(|number| [-&number, number]).collect()
}

/// A number of `length` limbs. With `sparse`, most are extreme, so carries run far and guessed digits fail.
fn random(seed: &mut u64, length: usize, sparse: bool) -> BigInt {
    let limb = |_| {
        *seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let plain = *seed ^ *seed >> 29;
        let choices = [0, 0, u64::MAX, u64::MAX, 1, 1 << 63, u64::MAX >> 1, plain];
        Limb(if sparse { choices[(*seed >> 61) as usize] } else { plain })
    };
    long::load(&(0..length).map(limb).collect::<Vec<_>>()).into()
}

fn operand(number: &BigInt) -> (i64, Vec<u8>) {
    let large = || {
        let limbs = number.iter_u64_digits().flat_map(u64::to_le_bytes);
        (0, limbs.chain((number.sign() == Sign::Minus).then_some(0)).collect())
    };
    number.to_i64().map_or_else(large, |small| (small, Vec::new()))
}

fn result(length: i64) -> (i64, Vec<u8>) {
    let mut bytes = vec![0; length as usize];
    scratch::take(&mut bytes);
    (if length == 0 { scratch::word(0) } else { 0 }, bytes)
}

fn check(operation: i64, a: &BigInt, b: &BigInt, expected: &BigInt) {
    let ((x, x_bytes), (y, y_bytes)) = (operand(a), operand(b));
    let found = match big_binary(operation, x, &x_bytes, y, &y_bytes) {
        length @ 0.. => result(length),
        negated => {
            let mut out = vec![0xdb; -negated as usize];
            big_write(operation, x, &x_bytes, y, &y_bytes, &mut out);
            (0, out)
        }
    };
    assert!(found == operand(expected), "operation {operation} on {a:x} and {b:x}");
}

fn check_binary(a: &BigInt, b: &BigInt) {
    for (operation, expected) in
        [(ADD, a + b), (SUBTRACT, a - b), (MULTIPLY, a * b), (AND, a & b), (OR, a | b), (XOR, a ^ b)]
    {
        check(operation, a, b, &expected);
    }
    if !b.is_zero() {
        let ((quot, rem), (div, modulus)) = (a.div_rem(b), a.div_mod_floor(b));
        for (operation, expected) in [(QUOT, quot), (REM, rem), (DIV, div), (MOD, modulus)] {
            check(operation, a, b, &expected);
        }
    }
    if let ((0, x), (0, y)) = (operand(a), operand(b))
        && !(x.is_empty() || y.is_empty())
    {
        assert_eq!(big_compare(&x, &y), a.cmp(b) as i64, "{a} and {b}");
    }
}

#[test]
fn operations_at_the_boundaries_agree_with_num_bigint() {
    let samples = samples();
    samples.iter().for_each(|a| samples.iter().for_each(|b| check_binary(a, b)));
}

#[test]
fn operations_at_every_length_agree_with_num_bigint() {
    let lengths = [1, 2, 3, 4, 5, 8, 9, 17, 31, 32, 33, 63, 65, 130, 257];
    let seed = &mut 1;
    for round in 0..8 {
        for (m, n) in lengths.iter().flat_map(|&m| lengths.map(|n| (m, n))) {
            let (a, b) = (random(seed, m, round > 1), random(seed, n, round > 1) >> (9 * round));
            check_binary(&a, &-&b);
            check_binary(&(&a * &b - round % 2), &b);
        }
    }
    check_binary(&random(seed, 3300, false), &random(seed, 1600, false));
}

#[test]
fn a_product_just_below_or_above_a_new_limb_has_its_length() {
    let root = (BigInt::from(1) << 320u32).sqrt();
    for factor in [BigInt::from(3), &root * 3 / 2, &root + 1] {
        let other = (BigInt::from(1) << 320) / &factor;
        (-1..=1).for_each(|step| check_binary(&factor, &(&other + step)));
    }
}

#[test]
fn shifts_powers_and_logarithms_agree_with_num_bigint() {
    for a in &samples() {
        for distance in [0, 1, 8, 63, 64, 65, 128, 300] {
            check(SHIFT, a, &distance.into(), &(a << distance));
            check(SHIFT, a, &(-distance).into(), &(a >> distance));
        }
        for exponent in [1, 2, 3, 13].into_iter().filter(|_| !a.is_zero()) {
            check(POWER, a, &exponent.into(), &a.pow(exponent));
        }
        if a.sign() == Sign::Plus {
            let (x, bytes) = operand(a);
            assert_eq!(big_log2(x, &bytes), a.bits() as i64 - 1, "{a}");
        }
    }
}

#[test]
fn long_numerals_are_read_back() {
    let round = BigInt::from(10).pow(6000);
    for number in [-random(&mut 2, 700, false), &round + 1, &round - 1, round, random(&mut 3, 63, false)] {
        for radix in [10, 16] {
            let padded = format!("{}{}", "0".repeat(2500), number.magnitude().to_str_radix(radix));
            let text = if number.sign() == Sign::Minus { format!("-{padded}") } else { padded };
            assert!(result(big_from_text(text.as_bytes(), radix.into())) == operand(&number), "{text}");
        }
    }
}
