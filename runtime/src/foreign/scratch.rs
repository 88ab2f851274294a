//! The buffer through which functions return text. A function leaves its bytes here and returns
//! their number; the Basis allocates an array of that size and calls `take`.

use std::cell::RefCell;

thread_local! {
    static SCRATCH: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// A buffer that has grown beyond this is given back once it has been read.
const KEPT_CAPACITY: usize = 1 << 20;

/// Lets `write` fill the emptied buffer, and returns the length of what it wrote.
pub(super) fn fill(write: impl FnOnce(&mut Vec<u8>)) -> i64 {
    SCRATCH.with_borrow_mut(|scratch| {
        scratch.clear();
        write(scratch);
        scratch.len() as i64
    })
}

/// Leaves `bytes` in the buffer, and returns their number.
pub(super) fn put(bytes: &[u8]) -> i64 {
    fill(|scratch| scratch.extend_from_slice(bytes))
}

/// Leaves several integers in the buffer, which the Basis reads by `word`.
pub(super) fn put_words(words: impl IntoIterator<Item = i64>) {
    fill(|scratch| scratch.extend(words.into_iter().flat_map(i64::to_le_bytes)));
}

exports! {
    /// Text: a copy of `text`, which has no tie to the region of the original.
    fn hold(text: &[u8]) -> i64 {
        put(text)
    }

    /// The bytes from `index` on, which is a multiple of 8 within `text`, with the first the most
    /// significant. Compiled code makes a load of this, which gives anything for bytes beyond the end.
    fn eight_bytes(text: &[u8], index: i64) -> i64 {
        i64::from_be_bytes(std::array::from_fn(|offset| text.get(index as usize + offset).copied().unwrap_or(0)))
    }

    fn word(index: i64) -> i64 {
        SCRATCH.with_borrow(|scratch| i64::from_le_bytes(scratch.as_chunks().0[index as usize]))
    }

    /// Moves the last text result into `array`, which has its length.
    fn take(array: &mut [u8]) {
        SCRATCH.with_borrow_mut(|scratch| {
            array.copy_from_slice(&scratch[..array.len()]);
            if scratch.capacity() > KEPT_CAPACITY {
                *scratch = Vec::new();
            }
        })
    }
}
