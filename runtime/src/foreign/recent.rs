//! A short cut to the stream that last took or gave a single byte.
//!
//! Finding a stream in its table costs several times as much as moving the byte.

use std::cell::Cell;
use std::ptr::NonNull;

pub(super) struct Recent<T>(Cell<Option<(i64, NonNull<T>)>>);

impl<T> Recent<T> {
    pub const fn new() -> Self {
        Recent(Cell::new(None))
    }

    /// # Safety
    /// `forget` must come before `stream` is moved, dropped or reached in another way.
    pub unsafe fn remember(&self, handle: i64, stream: &mut T) {
        self.0.set(Some((handle, stream.into())));
    }

    pub fn forget(&self) {
        self.0.set(None);
    }

    /// Applies `action` to the stream, if it is the one with this handle.
    #[inline(always)]
    pub fn with<R>(&self, handle: i64, action: impl FnOnce(&mut T) -> Option<R>) -> Option<R> {
        let (_, mut stream) = self.0.get().filter(|&(recent, _)| recent == handle)?;
        // SAFETY: by the promise of `remember`, the stream is alive and has no other borrower.
        action(unsafe { stream.as_mut() })
    }
}
