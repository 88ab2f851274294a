//! Regions at run time; `docs/runtime.md` has the picture.
//!
//! A region is a [`Descriptor`] and a ring of chunks. Compiled code allocates by itself, and calls
//! `entry` when the current chunk is full, and to free or splice a region that has chunks.

pub mod compact;
mod entry;
mod heap;
mod pool;
pub mod profile;
#[cfg(test)]
mod tests;

use std::iter;

use heap::Heap;
pub use heap::{HEADER, SMALLEST};

/// Allocation moves `next` down towards `limit`. Both are 0 in an empty region, unless it starts
/// with a buffer, which then follows the descriptor directly.
#[repr(C)]
#[derive(Debug, Default)]
pub struct Descriptor {
    next: usize,
    /// The end of the current chunk's header.
    limit: usize,
}

/// The header of a chunk. In a region, the `next` of the current chunk is the oldest.
#[repr(C)]
struct Chunk {
    next: *mut Chunk,
    class: *mut Class,
}

/// The chunks of one size.
#[repr(C)]
struct Class {
    /// The free chunks, the one freed last at the front.
    free: *mut Chunk,
    /// The bytes after the header; 0 in the class of large blocks, which hold one object each.
    capacity: usize,
    /// The class that a region takes its next chunk from.
    following: *mut Class,
}

/// What `--checked` fills freed memory with. No word of it is a valid address.
const POISON: u8 = 0xdb;

/// An executable has one thread, and the heap calls no compiled code, so no two uses overlap.
/// Compiled code takes its address for that of the smallest class, and of that class's free list.
#[unsafe(export_name = "rhoml_heap")]
static mut HEAP: Heap = Heap::new();

impl Descriptor {
    /// The current chunk.
    fn chunk(&self) -> Option<*mut Chunk> {
        let buffer = std::ptr::from_ref(self) as usize + size_of::<Descriptor>();
        (self.limit != 0 && self.limit != buffer).then(|| (self.limit - size_of::<Chunk>()) as *mut Chunk)
    }
}

/// The chunks of a region, the oldest first.
unsafe fn ring(last: *mut Chunk) -> impl Iterator<Item = *mut Chunk> {
    // SAFETY: the caller passes a valid ring, and leaves its links alone.
    let next = |chunk: *mut Chunk| unsafe { (*chunk).next };
    iter::successors(Some(next(last)), move |&chunk| (chunk != last).then(|| next(chunk)))
}

/// # Safety
/// This and every later use of the heap must be on one thread, and this must be the first.
pub(crate) unsafe fn configure(checked: bool) {
    // SAFETY: the caller's promise.
    unsafe { heap().configure(checked) }
}

/// Frees the chunks of a region, and leaves its descriptor invalid.
///
/// # Safety
/// `region` must be valid, and nothing in it may be used again.
pub(crate) unsafe fn free(region: *const Descriptor) {
    // SAFETY: the caller's promise.
    unsafe {
        if let Some(chunk) = (*region).chunk() {
            profile::discharge(chunk);
            heap().release(chunk);
        }
    }
}

/// # Safety
/// The result must be dropped before the next call.
unsafe fn heap() -> &'static mut Heap {
    let heap = &raw mut HEAP;
    // SAFETY: the caller's promise.
    unsafe { &mut *heap }
}
