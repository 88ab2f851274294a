//! The types of numbers that take less than a word in an array or a vector.
//!
//! Each has the kind `Int` or `Real` and an id of its own, so a pass that goes by kinds need not
//! know of them. Outside an array, a narrow number is the `Int` or the `Real` of the same value.

use std::ops::RangeInclusive;

use super::Type;

/// In the order of their ids.
pub(super) const NARROW: [Type; 6] =
    [Type::INT8, Type::INT16, Type::INT32, Type::WORD16, Type::WORD32, Type::REAL32];

impl Type {
    /// The values of a type of integers, words or characters. A word of 64 bits is its bit pattern.
    pub fn bounds(self) -> Option<RangeInclusive<i64>> {
        Some(match self {
            Type::INT => i64::MIN..=i64::MAX,
            Type::INT8 => i8::MIN.into()..=i8::MAX.into(),
            Type::INT16 => i16::MIN.into()..=i16::MAX.into(),
            Type::INT32 => i32::MIN.into()..=i32::MAX.into(),
            Type::BYTE => 0..=u8::MAX.into(),
            Type::WORD16 => 0..=u16::MAX.into(),
            Type::WORD32 => 0..=u32::MAX.into(),
            _ => return None,
        })
    }

    /// The bytes that a number of this type takes in an array.
    pub fn bytes(self) -> u8 {
        match self {
            Type::BYTE | Type::INT8 => 1,
            Type::INT16 | Type::WORD16 => 2,
            Type::INT32 | Type::WORD32 | Type::REAL32 => 4,
            _ => 8,
        }
    }

    pub fn is_narrow_int(self) -> bool {
        matches!(self, Type::INT8 | Type::INT16 | Type::INT32)
    }

    pub fn is_narrow_word(self) -> bool {
        matches!(self, Type::WORD16 | Type::WORD32)
    }

    pub fn is_integer(self) -> bool {
        self.bounds().is_some()
    }

    pub fn is_real(self) -> bool {
        matches!(self, Type::REAL | Type::REAL32)
    }

    pub fn is_number(self) -> bool {
        self.is_integer() || self.is_real()
    }
}
