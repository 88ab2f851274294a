//! Memory from the operating system, and the one account of it.
//!
//! The heap and the runtime's buffers *claim* what they take, and the stack may have what is left.
//! So whichever of them grows too far, the program ends with a message, and is not killed.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub use crate::stack::in_use as stack_in_use;
use crate::{limits, stack};

pub const PAGE: usize = 4096;
pub const HUGE_PAGE: usize = 2 << 20;
/// `malloc` maps a block of this size by itself, and unmaps it when it is freed.
pub const OWN_MAPPING: usize = 2 * HUGE_PAGE;
/// About what the C library and the executable have mapped before the program starts.
const MAPPED_AT_START: usize = 6 << 20;

static LIMIT: AtomicUsize = AtomicUsize::new(usize::MAX);
/// The most that the claims and the stack may come to.
static BUDGET: AtomicUsize = AtomicUsize::new(usize::MAX);
/// The most that they may come to with the unused part of the stack, which a cap on mappings counts.
static SHARED: AtomicUsize = AtomicUsize::new(usize::MAX);
/// An executable has one thread, so plain loads and stores keep this right.
static CLAIMED: AtomicUsize = AtomicUsize::new(0);

/// Reads the limits, and returns the top of a new stack.
pub(crate) fn configure() -> Option<usize> {
    let (resident, mapped) = (limits::resident(), limits::mapped());
    // An eighth is left for what is not in the account: code, page tables, and the blocks of C libraries.
    let [budget, mappable] = [resident, mapped.saturating_sub(MAPPED_AT_START)].map(|limit| limit / 8 * 7);
    LIMIT.store(resident.min(mapped), Relaxed);
    BUDGET.store(budget, Relaxed);
    SHARED.store(budget.min(mappable), Relaxed);
    let top = stack::create()?;
    share();
    Some(top)
}

/// The least of the machine's memory, the container's, and the caps of `ulimit`, in bytes.
pub fn memory_limit() -> usize {
    LIMIT.load(Relaxed)
}

/// The bytes of the heap and of the runtime's buffers.
pub fn claimed() -> usize {
    CLAIMED.load(Relaxed)
}

/// The bytes that can still be claimed.
pub fn room() -> usize {
    let limit = BUDGET.load(Relaxed).min(memory_limit().saturating_sub(MAPPED_AT_START) / 16 * 15);
    limit.saturating_sub(claimed() + stack_in_use())
}

/// Counts `size` more bytes, which `request` asks the system for. `None` if there is no room.
pub fn claim<T>(size: usize, request: impl Fn() -> Option<T>) -> Option<T> {
    let total = claimed().checked_add(size)?;
    if total.saturating_add(stack_in_use()) > BUDGET.load(Relaxed) {
        return None;
    }
    CLAIMED.store(total, Relaxed);
    share();
    request().or_else(|| {
        // The system counts more than we do. It may relent if the stack gives up all that it can.
        stack::resize(0);
        let granted = request();
        release(if granted.is_some() { 0 } else { size });
        granted
    })
}

/// Takes `size` bytes that have been given back off the account.
pub fn release(size: usize) {
    CLAIMED.store(claimed().saturating_sub(size), Relaxed);
    share();
}

fn share() {
    stack::resize(SHARED.load(Relaxed).saturating_sub(claimed()));
}

/// The address of `size` new bytes, which take up memory once they are touched.
pub fn map(size: usize) -> Option<usize> {
    claim(size, || map_near(0, size))
}

/// As `map`, but at `address` or not at all. Returns whether there was room.
pub fn map_at(address: usize, size: usize) -> bool {
    let Some(start) = claim(size, || map_near(address, size)) else { return false };
    if start != address {
        // SAFETY: the mapping is new and unused.
        unsafe { unmap(start, size) };
    }
    start == address
}

/// Lets the system have the whole pages of `range` until they are touched again.
///
/// # Safety
/// The range must be mapped, and its contents are lost.
pub unsafe fn discard(range: Range<usize>) {
    let (start, end) = (range.start.next_multiple_of(PAGE), range.end / PAGE * PAGE);
    if start < end {
        // SAFETY: the caller's promise.
        unsafe { libc::madvise(start as *mut c_void, end - start, libc::MADV_DONTNEED) };
    }
}

/// # Safety
/// The pages must have come from `map`, and must not be used again.
pub unsafe fn unmap(start: usize, size: usize) {
    // SAFETY: the caller's promise.
    if unsafe { libc::munmap(start as *mut c_void, size) } == 0 {
        release(size);
    }
}

/// A block from `malloc`.
pub fn allocate(size: usize) -> Option<NonNull<u8>> {
    // SAFETY: `malloc` takes any size.
    let block = claim(size, || NonNull::new(unsafe { libc::malloc(size) }))?;
    // SAFETY: the block came from `malloc`.
    let rounding = unsafe { libc::malloc_usable_size(block.as_ptr()) } - size;
    CLAIMED.store(claimed() + rounding, Relaxed);
    Some(block.cast())
}

/// # Safety
/// The block must have come from `allocate`, and must not be used again.
pub unsafe fn free(block: *mut u8) {
    // SAFETY: the caller's promise.
    unsafe {
        let size = libc::malloc_usable_size(block.cast());
        libc::free(block.cast());
        release(size);
    }
}

/// Maps `size` bytes outside the account, at `address` if that range is vacant.
pub(crate) fn map_near(address: usize, size: usize) -> Option<usize> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: without `MAP_FIXED`, a new mapping replaces none.
    let start =
        unsafe { libc::mmap(address as *mut c_void, size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
    (start != libc::MAP_FAILED).then_some(start as usize)
}

/// Page faults are much of the time of a program that grows, and a huge page saves 511 of them.
pub fn prefer_huge_pages(range: Range<usize>) {
    let start = range.start & !(PAGE - 1);
    // SAFETY: the advice changes no contents, and a refusal does no harm.
    unsafe { libc::madvise(start as *mut c_void, range.end - start, libc::MADV_HUGEPAGE) };
}

/// Lets `malloc` keep a few freed blocks, or a loop that makes an array would fault in its pages each round.
pub fn tune_malloc() {
    // SAFETY: the calls only set thresholds.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, OWN_MAPPING as c_int);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * OWN_MAPPING as c_int);
    }
}

/// Gives the system what `malloc` has kept.
pub fn trim_malloc() {
    // SAFETY: only free memory is affected.
    unsafe { libc::malloc_trim(0) };
}
