//! Windows on the buffers of streams, through which compiled code reads and writes single bytes.
//!
//! A call costs several times as much as moving a byte. So a stream that has moved one lends the rest
//! of its buffer to the window that its handle picks, and compiled code tries that window before it
//! calls `input_byte`, `input_peek` or `output_byte`. Any other use of the stream takes the loan back.

use std::ops::Range;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicPtr, Ordering::Relaxed};

/// A handle picks the window whose index is its remainder by this.
pub const WINDOWS: usize = 16;

/// The bytes from `next` to `end` are unread, or are free to be written. Both are null if nothing is lent.
#[repr(C, align(32))]
pub struct Window {
    pub handle: AtomicI64,
    pub next: AtomicPtr<u8>,
    pub end: AtomicPtr<u8>,
}

#[repr(transparent)]
pub(super) struct Windows([Window; WINDOWS]);

#[unsafe(export_name = "rhoml_input_windows")]
pub(super) static INPUT: Windows = Windows::new();
#[unsafe(export_name = "rhoml_output_windows")]
pub(super) static OUTPUT: Windows = Windows::new();

/// Interpreters, which may run on many threads, have no use for windows.
static IN_USE: AtomicBool = AtomicBool::new(false);

/// Only an executable calls this. It has one thread.
pub(crate) fn enable() {
    IN_USE.store(true, Relaxed);
}

impl Windows {
    const fn new() -> Windows {
        Windows(
            [const {
                Window {
                    handle: AtomicI64::new(0),
                    next: AtomicPtr::new(null_mut()),
                    end: AtomicPtr::new(null_mut()),
                }
            }; WINDOWS],
        )
    }

    /// Lends `bytes`, which must stay where they are until `recall`. The window must be vacant.
    pub fn lend(&self, handle: i64, bytes: Range<*mut u8>) {
        if IN_USE.load(Relaxed) {
            let window = &self.0[handle as usize % WINDOWS];
            window.handle.store(handle, Relaxed);
            window.next.store(bytes.start, Relaxed);
            window.end.store(bytes.end, Relaxed);
        }
    }

    /// Vacates the window that `handle` picks. Returns the stream that had it, and how far it has come.
    #[inline]
    pub fn recall(&self, handle: i64) -> Option<(i64, *mut u8)> {
        let window = &self.0[handle as usize % WINDOWS];
        let next = window.next.load(Relaxed);
        if next.is_null() {
            return None;
        }
        window.next.store(null_mut(), Relaxed);
        window.end.store(null_mut(), Relaxed);
        Some((window.handle.load(Relaxed), next))
    }
}
