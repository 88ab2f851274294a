//! The memory that chunks are cut from.
//!
//! Before the pool grows it takes back the free chunks of every size and joins neighbours, so
//! memory that was freed in one size can be used in another.

use std::ops::Range;

use crate::system::{self, HUGE_PAGE};

/// Until the pool is this large it has small pages, so that a small program stays small.
const SMALL: usize = 2 * HUGE_PAGE;
const LARGEST_STEP: usize = 32 * HUGE_PAGE;

pub(super) struct Pool {
    /// Unused ranges. Chunks are cut from the last.
    spare: Vec<Range<usize>>,
    /// Ranges that were too short for some request, until `reclaim` sees them again.
    scraps: Vec<Range<usize>>,
    pub(super) mapped: usize,
    /// The bytes cut since the last `reclaim`, which pay for the next.
    taken: usize,
}

impl Pool {
    pub(super) const fn new() -> Pool {
        Pool { spare: Vec::new(), scraps: Vec::new(), mapped: 0, taken: 0 }
    }

    /// Cuts from the top, so that a growing region goes on downwards from chunk to chunk.
    pub(super) fn take(&mut self, size: usize) -> Option<usize> {
        loop {
            let range = self.spare.last_mut()?;
            if range.len() >= size {
                range.end -= size;
                self.taken += size;
                return Some(range.end);
            }
            self.scraps.extend(self.spare.pop().filter(|range| !range.is_empty()));
        }
    }

    pub(super) fn unused(&self) -> usize {
        self.spare.iter().chain(&self.scraps).map(Range::len).sum()
    }

    pub(super) fn may_reclaim(&self) -> bool {
        self.taken > self.mapped / 16
    }

    pub(super) fn reclaim(&mut self, mut free: Vec<Range<usize>>) {
        free.append(&mut self.scraps);
        free.sort_unstable_by_key(|range| range.start);
        free.dedup_by(|next, run| {
            let adjacent = run.end == next.start;
            if adjacent {
                run.end = next.end;
            }
            adjacent
        });
        free.shrink_to_fit();
        self.spare = free;
        self.taken = 0;
    }

    /// Maps more memory. Returns whether the system had any.
    pub(super) fn extend(&mut self) -> bool {
        system::trim_malloc();
        let wanted = (self.mapped / 4).clamp(SMALL, LARGEST_STEP).next_multiple_of(HUGE_PAGE);
        let mapping = [wanted, HUGE_PAGE].into_iter().find_map(|size| Some((system::map(size)?, size)));
        let Some((start, size)) = mapping else { return false };
        if self.mapped >= SMALL {
            system::prefer_huge_pages(start..start + size);
        }
        self.mapped += size;
        self.spare.push(start..start + size);
        true
    }
}
