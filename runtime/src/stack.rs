//! The program's stack.
//!
//! All of it is mapped before it is used, and a page takes up memory once it is touched. So no signal
//! is needed to grow it, and the only fault is that of an overflow, in the guard below its end. When
//! memory is short, `system` moves the end: up as the heap grows, and down again as it shrinks.

use std::ffi::c_void;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::system;

const MIB: usize = 1 << 20;
/// Far from where the system puts anything, so there is room below. It is no round number, as the start of
/// the pool is: AMD's caches tell lines apart by the low 28 bits of their addresses, and the first frames
/// and the first chunks would keep evicting each other.
const PLACE: usize = (1 << 45) - 0xa5 * system::PAGE;
/// Enough for ten million frames of 200 bytes.
const LARGEST: usize = 2048 * MIB;
/// The first part has small pages, so that a shallow program stays small.
const SHALLOW: usize = 4 * MIB;
/// The end moves by multiples of this, and a move leaves at least this much beyond the current frame.
const STEP: usize = MIB;
/// Compiled code touches a larger frame at intervals of this many bytes, so it cannot skip the guard.
pub const PROBE_INTERVAL: usize = 64 << 10;
const GUARD: usize = 4 * PROBE_INTERVAL;

/// Both are 0 until there is a stack. It grows downwards from `TOP`.
static TOP: AtomicUsize = AtomicUsize::new(0);
static END: AtomicUsize = AtomicUsize::new(0);
/// The size last asked of `resize`, which the system may have refused.
static WANTED: AtomicUsize = AtomicUsize::new(0);

/// Maps a stack of the least size, and returns its top.
pub fn create() -> Option<usize> {
    let end = system::map_near(PLACE - STEP - GUARD, STEP + GUARD)? + GUARD;
    TOP.store(end + STEP, Relaxed);
    END.store(end, Relaxed);
    protect_guard(end, libc::PROT_NONE).then_some(end + STEP)
}

pub fn bounds() -> Range<usize> {
    END.load(Relaxed)..TOP.load(Relaxed)
}

/// The bytes from the top of the stack to the caller's frame.
pub fn in_use() -> usize {
    let marker = 0u8;
    let (here, stack) = ((&raw const marker).addr(), bounds());
    if stack.contains(&here) { stack.end - here } else { 0 }
}

/// Whether a fault at `address` means that the stack is full.
pub fn is_in_guard(address: usize) -> bool {
    END.load(Relaxed).wrapping_sub(address) <= GUARD
}

/// Brings the stack as near to `size` bytes as the frames in use and the system allow.
#[inline]
pub fn resize(size: usize) {
    let size = size.min(LARGEST) / STEP * STEP;
    // A size one step larger is ignored, or a buffer that comes and goes could move the end each time.
    if size.wrapping_sub(WANTED.load(Relaxed)) > STEP && TOP.load(Relaxed) != 0 {
        WANTED.store(size, Relaxed);
        move_end(TOP.load(Relaxed).saturating_sub(size.max(in_use().next_multiple_of(STEP) + STEP)));
    }
}

#[cold]
fn move_end(wanted: usize) {
    let end = END.load(Relaxed);
    if wanted > end && protect_guard(wanted, libc::PROT_NONE) {
        // SAFETY: the pages are the stack's own, and lie beyond every frame.
        unsafe { libc::munmap((end - GUARD) as *mut c_void, wanted - end) };
        END.store(wanted, Relaxed);
    }
    // The system may have a limit that we do not know of, as when it does not overcommit.
    let mut more = end.saturating_sub(wanted) / STEP;
    while more > 0 && !extend(more * STEP) {
        more /= 2;
    }
}

fn extend(size: usize) -> bool {
    let Range { start: old, end: top } = bounds();
    let Some(start) = old.checked_sub(size + GUARD) else { return false };
    let Some(mapped) = system::map_near(start, size) else { return false };
    let new = start + GUARD;
    let joined = mapped == start
        && protect_guard(new, libc::PROT_NONE)
        && protect_guard(old, libc::PROT_READ | libc::PROT_WRITE);
    if !joined {
        // SAFETY: the mapping is new and unused.
        unsafe { libc::munmap(mapped as *mut c_void, size) };
        return false;
    }
    if new < top - SHALLOW {
        system::prefer_huge_pages(new..top - SHALLOW);
    }
    END.store(new, Relaxed);
    true
}

fn protect_guard(end: usize, protection: i32) -> bool {
    // SAFETY: the pages are the stack's own, and hold no frame.
    unsafe { libc::mprotect((end - GUARD) as *mut c_void, GUARD, protection) == 0 }
}
