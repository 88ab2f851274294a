//! The meaning of the primitives on numbers, shared by both interpreters and the constant folder.

use crate::lambda::{Prim, Type};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    /// An `Int` or a `Byte`.
    Int(i64),
    Real(f64),
    /// Only ever a result.
    Bool(bool),
}

/// Why a primitive has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trap {
    /// It raises `Overflow`.
    Overflow,
    /// It raises `Div`.
    Div,
    /// The divisor is one that the primitive's user has to rule out.
    BadDivisor,
}

/// Applies `prim`, whose result has type `result`. Gives `None` unless it is a primitive on such numbers.
pub fn apply(prim: &Prim, operands: &[Scalar], result: Type) -> Option<Result<Scalar, Trap>> {
    match *operands {
        [Scalar::Int(left), Scalar::Int(right)] => on_integers(prim, left, right, result),
        [Scalar::Real(left), Scalar::Real(right)] => on_reals(prim, left, right).map(Ok),
        [Scalar::Int(operand)] => on_integer(prim, operand, result).map(Ok),
        [Scalar::Real(operand)] => on_real(prim, operand).map(Ok),
        _ => None,
    }
}

fn on_integers(prim: &Prim, left: i64, right: i64, result: Type) -> Option<Result<Scalar, Trap>> {
    let bounds = result.bounds().unwrap_or(i64::MIN..=i64::MAX);
    let int =
        |value: i64| Ok(Scalar::Int(if result.is_narrow_word() { value & bounds.end() } else { value }));
    let bool = |value: bool| Ok(Scalar::Bool(value));
    let checked = |value: Option<i64>, trap: Trap| value.map(Scalar::Int).ok_or(trap);
    let fitting = |value: Option<i64>| checked(value.filter(|value| bounds.contains(value)), Trap::Overflow);
    let (left_word, right_word) = (left.cast_unsigned(), right.cast_unsigned());
    let distance = (right & 63) as u32;
    Some(match prim {
        Prim::IntAdd => fitting(left.checked_add(right)),
        Prim::IntSub => fitting(left.checked_sub(right)),
        Prim::IntMul => fitting(left.checked_mul(right)),
        Prim::IntQuot => checked(left.checked_div(right), Trap::BadDivisor),
        Prim::IntRem => checked(left.checked_rem(right), Trap::BadDivisor),
        Prim::IntDiv | Prim::IntMod if right == 0 => Err(Trap::Div),
        Prim::IntDiv => {
            let rounded_down =
                left.checked_div(right).map(|quotient| quotient - i64::from(rounds_up(left, right)));
            checked(rounded_down, Trap::Overflow)
        }
        Prim::IntMod => int(left.wrapping_rem(right) + if rounds_up(left, right) { right } else { 0 }),
        Prim::IntNe => bool(left != right),
        Prim::IntGt => bool(left > right),
        Prim::IntGe => bool(left >= right),
        Prim::IntEq | Prim::Equal => bool(left == right),
        Prim::IntLt => bool(left < right),
        Prim::IntLe => bool(left <= right),
        Prim::WordAdd => int(left.wrapping_add(right)),
        Prim::WordSub => int(left.wrapping_sub(right)),
        Prim::WordMul => int(left.wrapping_mul(right)),
        Prim::WordDiv => checked(left_word.checked_div(right_word).map(u64::cast_signed), Trap::BadDivisor),
        Prim::WordMod => checked(left_word.checked_rem(right_word).map(u64::cast_signed), Trap::BadDivisor),
        Prim::WordLt => bool(left_word < right_word),
        Prim::WordLe => bool(left_word <= right_word),
        Prim::WordAnd => int(left & right),
        Prim::WordOr => int(left | right),
        Prim::WordXor => int(left ^ right),
        Prim::WordShl => int(left << distance),
        Prim::WordShr => int((left_word >> distance).cast_signed()),
        Prim::WordSar => int(left >> distance),
        _ => return None,
    })
}

/// Whether rounding `left / right` towards zero gives more than the exact quotient.
fn rounds_up(left: i64, right: i64) -> bool {
    left.wrapping_rem(right) != 0 && (left < 0) != (right < 0)
}

fn on_reals(prim: &Prim, left: f64, right: f64) -> Option<Scalar> {
    Some(match prim {
        Prim::RealAdd => Scalar::Real(left + right),
        Prim::RealSub => Scalar::Real(left - right),
        Prim::RealMul => Scalar::Real(left * right),
        Prim::RealDiv => Scalar::Real(left / right),
        Prim::RealEq => Scalar::Bool(left == right),
        Prim::RealLt => Scalar::Bool(left < right),
        Prim::RealLe => Scalar::Bool(left <= right),
        _ => return None,
    })
}

fn on_integer(prim: &Prim, operand: i64, result: Type) -> Option<Scalar> {
    Some(match prim {
        Prim::Cast if result == Type::BYTE => Scalar::Int(operand & 0xff),
        Prim::Cast => Scalar::Int(operand),
        Prim::IntToReal => Scalar::Real(operand as f64),
        Prim::RealFromBits => Scalar::Real(f64::from_bits(operand.cast_unsigned())),
        _ => return None,
    })
}

fn on_real(prim: &Prim, operand: f64) -> Option<Scalar> {
    Some(match prim {
        Prim::Cast => Scalar::Real(operand),
        Prim::RealNeg => Scalar::Real(-operand),
        Prim::RealAbs => Scalar::Real(operand.abs()),
        Prim::RealSqrt => Scalar::Real(operand.sqrt()),
        Prim::RealFloor => Scalar::Real(operand.floor()),
        Prim::RealCeil => Scalar::Real(operand.ceil()),
        Prim::RealTrunc => Scalar::Real(operand.trunc()),
        Prim::RealRound => Scalar::Real(operand.round_ties_even()),
        Prim::RealToSingle => Scalar::Real(f64::from(operand as f32)),
        Prim::RealToInt => Scalar::Int(operand as i64),
        Prim::RealToBits => Scalar::Int(operand.to_bits().cast_signed()),
        _ => return None,
    })
}
