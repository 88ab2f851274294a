//! The program's stack. It is mapped in steps, as faults ask for them, so that under a cap on
//! address space the stack and the heap can each have what the other does not use.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::system;

const MIB: usize = 1 << 20;
/// Far from where the system puts anything, so there is room below.
const PLACE: usize = 1 << 45;
/// Enough for ten million frames of 200 bytes.
const LARGEST: usize = 2048 * MIB;
/// The first part has small pages, so that a shallow program stays small.
const FIRST: usize = 4 * MIB;
/// Frames are not probed, so this is far larger than any.
const STEP: usize = 16 * MIB;

/// The lowest address that is mapped, and the lowest that may be.
static END: AtomicUsize = AtomicUsize::new(0);
static LIMIT: AtomicUsize = AtomicUsize::new(0);

/// Returns the top of the new stack.
pub fn create() -> Option<usize> {
    let end = system::map_near(PLACE, FIRST)?;
    END.store(end, Relaxed);
    LIMIT.store(end.saturating_sub(LARGEST.min(system::physical_memory() / 2)), Relaxed);
    Some(end + FIRST)
}

/// Whether a fault at `address` means that the stack is full.
pub fn lies_beyond(address: usize) -> bool {
    END.load(Relaxed).wrapping_sub(address) <= STEP
}

/// Returns whether there was room.
pub fn grow() -> bool {
    let end = END.load(Relaxed) - STEP;
    if end < LIMIT.load(Relaxed) || system::map_near(end, STEP) != Some(end) {
        return false;
    }
    system::prefer_huge_pages(end..end + STEP);
    END.store(end, Relaxed);
    true
}
