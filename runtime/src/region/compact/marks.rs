//! The side table of a stretch of memory: which words are live, which hold addresses, and where they go.
//!
//! Tracing needs types, and happens once. With these bits, moving and updating need none. A word's new
//! address is that of its *granule*, the 16 words around it, plus the live words before it there.

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use std::ops::Range;
use std::ptr::NonNull;
use std::slice;

use super::WORD;
use crate::start::out_of_memory;
use crate::system;

/// Chunks start and end at multiples of this, so a granule lies in one chunk.
pub const GRANULE: usize = 16 * WORD;
/// The bytes that one [`Cell`] describes.
const SPAN: usize = 64 * WORD;
/// A granule moves by at most this many bytes.
pub const FARTHEST: usize = (i32::MAX as usize / 2 - SPAN) * WORD;

#[derive(Clone, Copy, Default)]
struct Cell {
    live: u64,
    pointers: u64,
    /// For each granule 0 if it stays, and otherwise twice the words that it moves by, plus 1.
    shifts: [i32; SPAN / GRANULE],
}

/// All zeros between compactions.
pub struct Marks {
    start: usize,
    size: usize,
    cells: NonNull<Cell>,
    mapped: usize,
}

impl Marks {
    pub const fn new() -> Marks {
        Marks { start: 0, size: 0, cells: NonNull::dangling(), mapped: 0 }
    }

    /// Makes the table describe `range`.
    pub fn cover(&mut self, range: Range<usize>) {
        self.start = range.start / SPAN * SPAN;
        self.size = range.end - self.start;
        let needed = (self.size.div_ceil(SPAN) * size_of::<Cell>()).next_multiple_of(system::PAGE);
        if needed > self.mapped || needed < self.mapped / 4 {
            if self.mapped > 0 {
                // SAFETY: the mapping is this table's, and is replaced at once.
                unsafe { system::unmap(self.cells.as_ptr() as usize, self.mapped) };
            }
            self.mapped = needed.max(system::PAGE);
            let cells = system::map(self.mapped).and_then(|start| NonNull::new(start as *mut Cell));
            self.cells = cells.unwrap_or_else(|| out_of_memory());
        }
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.size
    }

    #[inline(always)]
    pub fn contains(&self, address: usize) -> bool {
        address.wrapping_sub(self.start) < self.size
    }

    /// The cell of the word at `address`, and that word's number in it.
    #[inline(always)]
    fn cell(&mut self, address: usize) -> (&mut Cell, usize) {
        let offset = address.wrapping_sub(self.start);
        assert!(offset < self.size, "an object lies across the end of its memory");
        // SAFETY: `cover` has mapped a cell for every such offset.
        (unsafe { self.cells.add(offset / SPAN).as_mut() }, offset % SPAN / WORD)
    }

    /// Starts to fetch an object and its cell, which in a large heap are two misses of the cache.
    #[inline(always)]
    pub fn prefetch(&self, address: usize) {
        let cell = self.cells.as_ptr().wrapping_add(address.wrapping_sub(self.start) / SPAN);
        // SAFETY: a prefetch takes any address.
        unsafe {
            _mm_prefetch(address as *const i8, _MM_HINT_T0);
            _mm_prefetch(cell.cast(), _MM_HINT_T0);
        }
    }

    /// Marks a block of 1 to 32 words, with a bit for each that holds an address. Tells whether it was unmarked.
    #[inline(always)]
    pub fn mark_small(&mut self, address: usize, words: u32, pointers: u32) -> bool {
        let (cell, first) = self.cell(address);
        if cell.live >> first & 1 != 0 {
            return false;
        }
        let (live, pointers) = ((1u64 << words) - 1, u64::from(pointers));
        cell.live |= live << first;
        cell.pointers |= pointers << first;
        if first + words as usize > 64 {
            let (next, _) = self.cell(address + (64 - first) * WORD);
            next.live |= live >> (64 - first);
            next.pointers |= pointers >> (64 - first);
        }
        true
    }

    /// Marks an object of any size. Tells whether it was unmarked.
    pub fn mark(&mut self, object: Range<usize>) -> bool {
        let (cell, first) = self.cell(object.start);
        let is_new = cell.live >> first & 1 == 0;
        if is_new {
            self.each_cell(object, |_, cell, mask| cell.live |= mask);
        }
        is_new
    }

    pub fn mark_pointers(&mut self, words: Range<usize>) {
        self.each_cell(words, |_, cell, mask| cell.pointers |= mask);
    }

    /// Visits each cell that describes part of `range`, with its first address and a bit for each word of that part.
    #[inline(always)]
    fn each_cell(&mut self, range: Range<usize>, mut visit: impl FnMut(usize, &mut Cell, u64)) {
        let mut address = range.start;
        while address < range.end {
            let (cell, first) = self.cell(address);
            let words = (64 - first).min((range.end - address).div_ceil(WORD));
            visit(address - first * WORD, cell, u64::MAX >> (64 - words) << first);
            address += words * WORD;
        }
    }

    pub fn live_bytes(&mut self, range: Range<usize>) -> usize {
        // Most chunks are all dead, which a plain scan shows sooner.
        // SAFETY: `cover` has mapped that many cells.
        let cells = unsafe { slice::from_raw_parts(self.cells.as_ptr(), self.size.div_ceil(SPAN)) };
        let (start, end) = (range.start - self.start, range.end - self.start);
        if cells[start / SPAN..end.div_ceil(SPAN)].iter().fold(0, |live, cell| live | cell.live) == 0 {
            return 0;
        }
        let mut words = 0;
        self.each_cell(range, |_, cell, mask| {
            if cell.live != 0 {
                words += (cell.live & mask).count_ones() as usize;
            }
        });
        words * WORD
    }

    /// A bit for each live word of the granule at `address`, and one for each that holds an address.
    #[inline(always)]
    pub fn granule(&mut self, address: usize) -> (u16, u16) {
        let (cell, first) = self.cell(address);
        ((cell.live >> first) as u16, (cell.pointers >> first) as u16)
    }

    /// Decides that the live words of the granule at `address` go to `target` and on.
    pub fn assign(&mut self, address: usize, target: usize) {
        let (cell, first) = self.cell(address);
        cell.shifts[first / 16] = (target.wrapping_sub(address).cast_signed() / WORD as isize * 2 + 1) as i32;
    }

    /// What becomes of a value that may be an address, with or without a tag.
    #[inline(always)]
    pub fn forward(&mut self, value: usize) -> usize {
        if !self.contains(value) {
            return value;
        }
        let (cell, word) = self.cell(value);
        let shift = cell.shifts[word / 16];
        if shift == 0 {
            return value;
        }
        let before = (cell.live >> (word & !15)) as usize & ((1 << (word % 16)) - 1);
        let words = (shift >> 1) as isize + count_ones(before as u16) as isize;
        (value & !(GRANULE - WORD)).wrapping_add_signed(words * WORD as isize)
    }

    /// The words of the cell at `address` that hold addresses and lie below `end`, and where the next cell starts.
    #[inline(always)]
    pub fn pointers_from(&mut self, address: usize, end: usize) -> (u64, usize) {
        let (cell, first) = self.cell(address);
        let words = (64 - first).min((end - address).div_ceil(WORD));
        (cell.pointers >> first & u64::MAX >> (64 - words), address + words * WORD)
    }

    /// Forgets all about a range of whole granules.
    pub fn clear(&mut self, range: Range<usize>) {
        self.each_cell(range, |_, cell, mask| {
            // A page that was never written takes no memory.
            if (cell.live | cell.pointers) & mask != 0 {
                cell.live &= !mask;
                cell.pointers &= !mask;
                for (granule, shift) in cell.shifts.iter_mut().enumerate() {
                    *shift = if mask >> (16 * granule) & 1 == 0 { *shift } else { 0 };
                }
            }
        });
    }
}

/// The first x86-64 processors have no instruction for this, and a table beats the arithmetic.
#[inline(always)]
pub fn count_ones(bits: u16) -> usize {
    static ONES: [u8; 256] = {
        let (mut ones, mut byte) = ([0; 256], 0);
        while byte < 256 {
            ones[byte] = byte.count_ones() as u8;
            byte += 1;
        }
        ones
    };
    bits.to_le_bytes().iter().map(|&byte| usize::from(ONES[usize::from(byte)])).sum()
}
