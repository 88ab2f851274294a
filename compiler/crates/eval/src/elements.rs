//! The contents of arrays and vectors, for the values of either interpreter.

use std::borrow::Cow;
use std::ops::Range;

pub(super) trait Element: Clone {
    fn from_byte(byte: u8) -> Self;
    fn to_byte(&self) -> Option<u8>;
}

/// Polymorphic code does not know its element type, so elements are bytes, which is what the runtime
/// takes, until something else is stored.
pub(super) enum Elements<'p, V> {
    Bytes(Cow<'p, [u8]>),
    Values(Vec<V>),
}

impl<V: Element> Elements<'_, V> {
    /// `None` if there is no memory for so many.
    pub fn new(length: usize) -> Option<Self> {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(length).ok()?;
        bytes.resize(length, 0);
        Some(Elements::Bytes(bytes.into()))
    }

    pub fn len(&self) -> usize {
        match self {
            Elements::Bytes(bytes) => bytes.len(),
            Elements::Values(values) => values.len(),
        }
    }

    /// The `count` indices from `start`. The Basis has checked them, which we do not take on trust.
    pub fn range(&self, start: i64, count: i64) -> Result<Range<usize>, String> {
        let length = self.len() as i64;
        if start < 0 || count < 0 || count > length - start {
            return Err(format!("an access to {count} elements from {start}, of {length}"));
        }
        Ok(start as usize..(start + count) as usize)
    }

    pub fn get(&self, index: usize) -> V {
        match self {
            Elements::Bytes(bytes) => V::from_byte(bytes[index]),
            Elements::Values(values) => values[index].clone(),
        }
    }

    pub fn set(&mut self, index: usize, value: V) {
        match (&mut *self, value.to_byte()) {
            (Elements::Values(values), _) => values[index] = value,
            (Elements::Bytes(bytes), Some(byte)) => bytes.to_mut()[index] = byte,
            (Elements::Bytes(bytes), None) => {
                *self = Elements::Values(bytes.iter().copied().map(V::from_byte).collect());
                self.set(index, value);
            }
        }
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        match self {
            Elements::Bytes(bytes) => Elements::Bytes(bytes[range].to_vec().into()),
            Elements::Values(values) => Elements::Values(values[range].to_vec()),
        }
    }

    pub fn overwrite(&mut self, start: usize, source: &Self) {
        if let (Elements::Bytes(bytes), Elements::Bytes(source)) = (&mut *self, source) {
            bytes.to_mut()[start..][..source.len()].copy_from_slice(source);
        } else {
            (0..source.len()).for_each(|index| self.set(start + index, source.get(index)));
        }
    }
}
