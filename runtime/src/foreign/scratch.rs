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

exports! {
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
