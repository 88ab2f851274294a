//! What compactions add to the books. None of this does anything unless the program is profiled.

use std::sync::atomic::Ordering::Relaxed;

use super::record::MOST_PAUSES;
use super::{Chunk, STARTED, TAG, size, stack_pointer, tag, with_profiler};

/// The bytes at the end of each chunk that hold no object.
pub(in crate::region) fn reserved() -> usize {
    if STARTED.load(Relaxed) { TAG } else { 0 }
}

/// # Safety
/// The chunk must still be valid.
pub(in crate::region) unsafe fn compacted_away(chunk: *mut Chunk) {
    // SAFETY: the caller's promise.
    unsafe { book(chunk, -size(chunk)) }
}

/// Charges a new chunk, into which a compaction moves objects, to the account of `model`.
///
/// # Safety
/// Both must be valid, and `model` must belong to a region.
pub(in crate::region) unsafe fn adopt(chunk: *mut Chunk, model: *mut Chunk) {
    if STARTED.load(Relaxed) {
        // SAFETY: the caller's promise.
        unsafe {
            *tag(chunk) = *tag(model);
            book(chunk, size(chunk));
        }
    }
}

unsafe fn book(chunk: *mut Chunk, bytes: i64) {
    with_profiler(|profiler| {
        // SAFETY: every chunk of a profiled program has a tag.
        let account = unsafe { &mut **tag(chunk) };
        account.adjust(bytes, profiler.record.peak);
        account.compacted -= bytes;
        profiler.record.heap = profiler.record.heap.wrapping_add_signed(bytes);
    });
}

/// Returns the time, which `pause_ends` takes.
pub(in crate::region) fn pause_begins() -> u64 {
    let mut now = 0;
    with_profiler(|profiler| {
        let stack = profiler.stack_top.saturating_sub(stack_pointer()) as u64;
        profiler.timeline.observe(profiler.record, &profiler.opened, stack);
        let record = &mut *profiler.record;
        now = record.nanoseconds;
        let (number, old_stride) = (record.compactions, record.pause_stride());
        record.compactions += 1;
        let stride = record.pause_stride();
        if stride > old_stride {
            (0..MOST_PAUSES / 2).for_each(|index| record.pauses[index] = record.pauses[2 * index]);
        }
        if number.is_multiple_of(stride) {
            record.pauses[(number / stride) as usize] = now;
        }
    });
    now
}

pub(in crate::region) fn pause_ends(started: u64) {
    with_profiler(|profiler| {
        let longest = &mut profiler.record.longest_pause_nanoseconds;
        *longest = (*longest).max(profiler.timeline.now() - started);
    });
}
