//! What the compiler tells the runtime about the program that it is linked with.

use crate::region::compact::tables::{Code, Safepoint};

/// The object file defines this as `rhoml_image`.
#[repr(C)]
pub struct Image {
    /// Runs the program and exits.
    pub entry: *const u8,
    /// The start of the compiled code, from which a [`Site`] counts.
    pub code: *const u8,
    /// A hash table with linear probing and at least one vacant entry.
    pub sites: *const Site,
    pub cleanups: *const Cleanup,
    /// The number of entries of `sites`, a power of two.
    pub site_count: usize,
    /// Nonzero if freed memory is to be poisoned and reused late.
    pub checked: usize,
    /// For compaction, each in the order of its addresses.
    pub safepoints: *const Safepoint,
    pub safepoint_count: usize,
    pub closures: *const Code,
    pub closure_count: usize,
    /// The extensions that the code uses, as a set of `processor::FEATURES`.
    pub features: usize,
    /// The program's constants, labels of exceptions and top-level variables.
    pub data: *const u8,
    pub data_size: usize,
    /// The tables of `backtrace`.
    pub places: *const u32,
    pub place_words: usize,
}

/// A call at which a raise has something to do: regions to free, or a handler to enter.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    /// The return address. 0 in a vacant entry.
    pub address: u32,
    /// The address of the handler, or 0.
    pub handler: u32,
    /// The frame pointer less the stack pointer, which the handler needs.
    pub frame_size: u32,
    /// The innermost region to free, as an index into `cleanups`; 0 for none.
    pub cleanup: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Cleanup {
    /// How far below the frame pointer the region's descriptor lies.
    pub descriptor: u32,
    /// The next region to free; 0 for none.
    pub outer: u32,
}

impl Site {
    /// Where the search for `address` starts in a table of `count` entries.
    pub fn home(address: u32, count: usize) -> usize {
        (u64::from(address).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & (count - 1)
    }
}
