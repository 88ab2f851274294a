//! The free lists of chunks, large blocks, and the quarantine of `--checked`.

use std::collections::VecDeque;
use std::ptr::null_mut;

use super::pool::Pool;
use super::{Chunk, Class, Descriptor, POISON};
use crate::start::out_of_memory;
use crate::system;

/// The bytes of a chunk's link and class.
pub const HEADER: usize = size_of::<Chunk>();
/// The sizes of a region's successive chunks, headers included. The last repeats.
const SIZES: [usize; 7] = [128, 512, 2 << 10, 4 << 10, 8 << 10, 16 << 10, 32 << 10];
/// What a chunk of the first size holds.
pub const SMALLEST: usize = SIZES[0] - HEADER;
/// A larger object gets a block of its own from `malloc`, which gives big ones back to the system.
const LARGEST_IN_CHUNK: usize = 8 << 10;
/// How many freed bytes `--checked` holds back.
pub(super) const QUARANTINE: usize = 8 << 20;

#[repr(C)]
pub(super) struct Heap {
    /// First, because `entry` takes the heap's address for that of the smallest class.
    classes: [Class; SIZES.len()],
    large: Class,
    /// The class of a large block while a compaction has it marked.
    marked: Class,
    pub(super) pool: Pool,
    pub(super) large_bytes: usize,
    /// Where polls read `threshold` less the bytes that are held. Null if the program has no polls.
    budget: *mut i64,
    /// The size past which polls ask for a compaction. `None` if they always do.
    threshold: Option<usize>,
    checked: bool,
    quarantine: VecDeque<*mut Chunk>,
    quarantined_bytes: usize,
}

impl Heap {
    pub(super) const fn new() -> Heap {
        const UNSET: Class = Class { free: null_mut(), capacity: 0, following: null_mut() };
        Heap {
            classes: [UNSET; SIZES.len()],
            large: UNSET,
            marked: UNSET,
            pool: Pool::new(),
            large_bytes: 0,
            budget: null_mut(),
            threshold: None,
            checked: false,
            quarantine: VecDeque::new(),
            quarantined_bytes: 0,
        }
    }

    /// Links the classes to each other, so the heap must not move afterwards.
    pub(super) fn configure(&mut self, checked: bool) {
        for (index, size) in SIZES.into_iter().enumerate() {
            self.classes[index].capacity = size - HEADER;
            self.classes[index].following = &raw mut self.classes[(index + 1).min(SIZES.len() - 1)];
        }
        self.large.following = &raw mut self.classes[0];
        self.checked = checked;
        system::tune_malloc();
    }

    pub(super) fn is_checked(&self) -> bool {
        self.checked
    }

    /// # Safety
    /// `budget` must stay valid for ever.
    pub(super) unsafe fn keep_budget(&mut self, budget: *mut i64) {
        self.budget = budget;
    }

    pub(super) fn threshold(&self) -> Option<usize> {
        self.threshold
    }

    pub(super) fn set_threshold(&mut self, threshold: Option<usize>) {
        self.threshold = threshold;
        self.update_budget();
    }

    /// The bytes of the chunks that belong to regions or lie on free lists.
    pub(super) fn held(&self) -> usize {
        (self.pool.cut + self.large_bytes)
            .saturating_sub(self.quarantined_bytes + HEADER * self.quarantine.len())
    }

    fn update_budget(&mut self) {
        // SAFETY: by the promise of `keep_budget`.
        if let Some(budget) = unsafe { self.budget.as_mut() } {
            *budget = self.threshold.map_or(-1, |threshold| threshold as i64 - self.held() as i64);
        }
    }

    /// Gives `region` a new current chunk and allocates `size` bytes in it, at `region.next`.
    ///
    /// # Safety
    /// `region` must be valid.
    pub(super) unsafe fn grow(&mut self, region: &mut Descriptor, size: usize) {
        // SAFETY: a valid region's chunks form a ring, and have their classes set.
        unsafe {
            let current = region.chunk();
            let (chunk, capacity) = if size > LARGEST_IN_CHUNK {
                (self.large_block(size), size)
            } else {
                let mut class = current.map_or(&raw mut self.classes[0], |chunk| (*(*chunk).class).following);
                while (*class).capacity < size {
                    class = (*class).following;
                }
                (self.chunk(class), (*class).capacity)
            };
            (*chunk).next = current.map_or(chunk, |current| std::mem::replace(&mut (*current).next, chunk));
            region.limit = chunk as usize + HEADER;
            region.next = region.limit + capacity - size;
        }
        self.update_budget();
    }

    /// The smallest chunk that holds `size` bytes, in no ring yet. There must be a class for it.
    pub(super) fn chunk_for(&mut self, size: usize) -> *mut Chunk {
        let index = self.classes.partition_point(|class| class.capacity < size);
        let class = &raw mut self.classes[index];
        // SAFETY: the class is ours.
        unsafe { self.chunk(class) }
    }

    /// Frees the ring whose current chunk is `last`. That one is the warmest, so it is reused first.
    ///
    /// # Safety
    /// Nothing in the ring may be used again.
    pub(super) unsafe fn release(&mut self, last: *mut Chunk) {
        // SAFETY: each link is read before its chunk is given up.
        unsafe {
            let mut next = (*last).next;
            loop {
                let chunk = next;
                next = (*chunk).next;
                self.release_one(chunk);
                if chunk == last {
                    break;
                }
            }
        }
    }

    /// # Safety
    /// Nothing in the chunk may be used again, nor its link.
    pub(super) unsafe fn release_one(&mut self, chunk: *mut Chunk) {
        // SAFETY: the caller's promise.
        unsafe { if self.checked { self.hold_back(chunk) } else { self.recycle(chunk) } }
    }

    /// Marks a large block as live, and tells whether it was unmarked. `None` if it is no large block.
    ///
    /// # Safety
    /// The header must be readable.
    pub(super) unsafe fn mark_large(&mut self, chunk: *mut Chunk) -> Option<bool> {
        // SAFETY: the caller's promise.
        let class = unsafe { std::mem::replace(&mut (*chunk).class, &raw mut self.marked) };
        (class == &raw mut self.large || class == &raw mut self.marked)
            .then_some(class == &raw mut self.large)
    }

    /// Tells whether a large block was marked.
    ///
    /// # Safety
    /// It must be a valid one.
    pub(super) unsafe fn unmark_large(&mut self, chunk: *mut Chunk) -> bool {
        // SAFETY: the caller's promise.
        unsafe { std::mem::replace(&mut (*chunk).class, &raw mut self.large) == &raw mut self.marked }
    }

    /// The bytes of the chunks that belong to regions, but for the headers of large blocks.
    pub(super) fn in_use(&self) -> usize {
        let mut unused = 0;
        for class in &self.classes {
            let mut chunk = class.free;
            while !chunk.is_null() {
                unused += HEADER + class.capacity;
                // SAFETY: a free list holds valid chunks.
                chunk = unsafe { (*chunk).next };
            }
        }
        self.held().saturating_sub(unused)
    }

    unsafe fn chunk(&mut self, class: *mut Class) -> *mut Chunk {
        // SAFETY: `class` is one of ours, and the pool's memory is unused.
        unsafe {
            let mut chunk = (*class).free;
            if chunk.is_null() {
                chunk = self.carve((*class).capacity + HEADER) as *mut Chunk;
                (*chunk).class = class;
            } else {
                (*class).free = (*chunk).next;
            }
            chunk
        }
    }

    fn carve(&mut self, size: usize) -> usize {
        loop {
            if let Some(start) = self.pool.take(size) {
                return start;
            }
            if self.pool.may_reclaim() {
                self.pool_free_chunks();
            } else if !self.pool.extend() {
                out_of_memory();
            }
        }
    }

    /// Empties the free lists into the pool.
    pub(super) fn pool_free_chunks(&mut self) {
        let mut ranges = Vec::new();
        for class in &mut self.classes {
            while !class.free.is_null() {
                ranges.push(class.free as usize..class.free as usize + HEADER + class.capacity);
                // SAFETY: a free list holds valid chunks.
                class.free = unsafe { (*class.free).next };
            }
        }
        self.pool.reclaim(ranges);
        self.update_budget();
    }

    fn large_block(&mut self, size: usize) -> *mut Chunk {
        let chunk =
            system::allocate(HEADER + size).unwrap_or_else(|| out_of_memory()).as_ptr().cast::<Chunk>();
        // SAFETY: the block is new.
        unsafe {
            if size >= system::OWN_MAPPING {
                system::prefer_huge_pages(chunk as usize..chunk as usize + HEADER + size);
            }
            (*chunk).class = &raw mut self.large;
            self.large_bytes += capacity(chunk);
            chunk
        }
    }

    unsafe fn recycle(&mut self, chunk: *mut Chunk) {
        // SAFETY: the chunk is valid and unused.
        unsafe {
            let class = (*chunk).class;
            if (*class).capacity == 0 {
                self.large_bytes -= capacity(chunk);
                system::free(chunk.cast());
                self.update_budget();
            } else {
                (*chunk).next = std::mem::replace(&mut (*class).free, chunk);
            }
        }
    }

    unsafe fn hold_back(&mut self, chunk: *mut Chunk) {
        // SAFETY: the chunk is valid and unused, as are those in quarantine.
        unsafe {
            while self.quarantined_bytes > QUARANTINE
                && let Some(oldest) = self.quarantine.pop_front()
            {
                self.quarantined_bytes -= capacity(oldest);
                self.recycle(oldest);
            }
            chunk.add(1).cast::<u8>().write_bytes(POISON, capacity(chunk));
            self.quarantined_bytes += capacity(chunk);
            self.quarantine.push_back(chunk);
        }
    }
}

pub(super) unsafe fn capacity(chunk: *mut Chunk) -> usize {
    // SAFETY: the chunk is valid, and came from `malloc` if its class has no capacity.
    unsafe {
        match (*(*chunk).class).capacity {
            0 => libc::malloc_usable_size(chunk.cast()) - HEADER,
            capacity => capacity,
        }
    }
}
