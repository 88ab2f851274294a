//! Memory from the operating system.

use std::ffi::{c_int, c_void};
use std::ops::Range;

const PAGE: usize = 4096;
pub const HUGE_PAGE: usize = 2 << 20;
/// `malloc` maps a block of this size by itself, and unmaps it when it is freed.
pub const OWN_MAPPING: usize = 2 * HUGE_PAGE;

/// The address of `size` new bytes, which take up memory once they are touched.
pub fn map(size: usize) -> Option<usize> {
    map_near(0, size)
}

/// As `map`, and at `address` if that range is vacant.
pub fn map_near(address: usize, size: usize) -> Option<usize> {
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

/// The bytes of the machine's memory.
pub fn physical_memory() -> usize {
    // SAFETY: a query without pointers.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    usize::try_from(pages).map_or(usize::MAX, |pages| pages * PAGE)
}
