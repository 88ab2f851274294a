//! The memory that chunks are cut from: one range of addresses, which grows downwards.
//!
//! Before the pool grows it takes back the free chunks of every size and joins neighbours, so
//! memory that was freed in one size can be used in another.

use std::ops::Range;

use crate::system::{self, HUGE_PAGE};

/// Until the pool is this large it has small pages, so that a small program stays small.
const SMALL: usize = 2 * HUGE_PAGE;
const LARGEST_STEP: usize = 32 * HUGE_PAGE;
/// The pool starts at a multiple of this, far from where the system puts anything.
const ROOM: usize = 1 << 40;
const PLACES: usize = 16;
/// Valgrind gives a program no address as high as those.
const LOW_PLACE: usize = 48 << 30;

pub(super) struct Pool {
    mapped: Range<usize>,
    /// Unused ranges. Chunks are cut from the last.
    spare: Vec<Range<usize>>,
    /// Ranges that were too short for some request, until `reclaim` sees them again.
    scraps: Vec<Range<usize>>,
    /// The bytes of the chunks that have been cut and not taken back.
    pub(super) cut: usize,
    /// The most that `cut` has been since the system last got pages back.
    touched: usize,
    /// The bytes cut since the last `reclaim`, which pay for the next.
    taken: usize,
}

impl Pool {
    pub(super) const fn new() -> Pool {
        Pool { mapped: 0..0, spare: Vec::new(), scraps: Vec::new(), cut: 0, touched: 0, taken: 0 }
    }

    pub(super) fn range(&self) -> Range<usize> {
        self.mapped.clone()
    }

    /// Cuts from the top, so that a growing region goes on downwards from chunk to chunk.
    pub(super) fn take(&mut self, size: usize) -> Option<usize> {
        loop {
            let range = self.spare.last_mut()?;
            if range.len() >= size {
                range.end -= size;
                self.taken += size;
                self.cut += size;
                self.touched = self.touched.max(self.cut);
                return Some(range.end);
            }
            self.scraps.extend(self.spare.pop().filter(|range| !range.is_empty()));
        }
    }

    pub(super) fn may_reclaim(&self) -> bool {
        self.taken > self.mapped.len() / 16
    }

    pub(super) fn reclaim(&mut self, mut free: Vec<Range<usize>>) {
        self.cut -= free.iter().map(Range::len).sum::<usize>();
        free.extend(self.scraps.drain(..).chain(self.spare.drain(..)).filter(|range| !range.is_empty()));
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
        let wanted = (self.mapped.len() / 4).clamp(SMALL, LARGEST_STEP).min(system::room() / 8);
        let sizes = [wanted.max(1).next_multiple_of(HUGE_PAGE), HUGE_PAGE];
        let Some(added) = sizes.into_iter().find_map(|size| self.map_below(size)) else { return false };
        if self.mapped.len() >= SMALL {
            system::prefer_huge_pages(added.clone());
        }
        self.mapped = added.start..self.mapped.end.max(added.end);
        self.spare.push(added);
        true
    }

    fn map_below(&self, size: usize) -> Option<Range<usize>> {
        let below = |end: usize| system::map_at(end - size, size).then_some(end - size..end);
        if self.mapped.is_empty() {
            (1..=PLACES).rev().map(|place| place * ROOM).chain([LOW_PLACE]).find_map(below)
        } else {
            below(self.mapped.start)
        }
    }

    /// Gives the system its pages back, if the pool has been far larger than it is going to be.
    /// This follows a `reclaim`.
    pub(super) fn shrink_towards(&mut self, size: usize) {
        if self.touched / 2 < size {
            return;
        }
        self.touched = self.cut;
        if let Some(lowest) = self.spare.first_mut().filter(|lowest| lowest.start == self.mapped.start) {
            let start =
                lowest.end.min(self.mapped.end - SMALL.min(self.mapped.len())) / HUGE_PAGE * HUGE_PAGE;
            // SAFETY: the range is spare, and leaves the pool.
            unsafe { system::unmap(lowest.start, start - lowest.start) };
            (lowest.start, self.mapped.start) = (start, start);
        }
        for range in &self.spare {
            // SAFETY: nothing lies in a spare range.
            unsafe { system::discard(range.clone()) };
        }
    }
}
