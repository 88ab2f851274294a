//! The free lists of chunks, large blocks, and the quarantine of `--checked`.

use std::collections::VecDeque;
use std::ops::Range;
use std::ptr::null_mut;

use super::pool::Pool;
use super::{Chunk, Class, Descriptor, POISON};
use crate::start::out_of_memory;
use crate::system;

const HEADER: usize = size_of::<Chunk>();
/// The sizes of a region's successive chunks, headers included. The last repeats.
const SIZES: [usize; 7] = [128, 512, 2 << 10, 4 << 10, 8 << 10, 16 << 10, 32 << 10];
/// A larger object gets a block of its own from `malloc`, which gives big ones back to the system.
const LARGEST_IN_CHUNK: usize = 8 << 10;
/// How many freed bytes `--checked` holds back.
pub(super) const QUARANTINE: usize = 8 << 20;

#[repr(C)]
pub(super) struct Heap {
    /// First, because `entry` takes the heap's address for that of the smallest class.
    classes: [Class; SIZES.len()],
    large: Class,
    pub(super) pool: Pool,
    pub(super) large_bytes: usize,
    /// Past this many bytes the system would kill the process, with no word of why.
    limit: usize,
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
            pool: Pool::new(),
            large_bytes: 0,
            limit: 0,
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
        self.limit = system::physical_memory() / 8 * 7;
        self.checked = checked;
        system::tune_malloc();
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
                if self.checked {
                    self.hold_back(chunk)
                } else {
                    self.recycle(chunk)
                }
                if chunk == last {
                    break;
                }
            }
        }
    }

    /// The bytes of the chunks that belong to regions, but for the headers of large blocks.
    pub(super) fn in_use(&self) -> usize {
        let mut unused = self.pool.unused() + self.quarantined_bytes + HEADER * self.quarantine.len();
        for class in &self.classes {
            let mut chunk = class.free;
            while !chunk.is_null() {
                unused += HEADER + class.capacity;
                // SAFETY: a free list holds valid chunks.
                chunk = unsafe { (*chunk).next };
            }
        }
        (self.pool.mapped + self.large_bytes).saturating_sub(unused)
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
                let free = self.drain_free_lists();
                self.pool.reclaim(free);
            } else if self.pool.mapped + self.large_bytes > self.limit || !self.pool.extend() {
                out_of_memory();
            }
        }
    }

    fn drain_free_lists(&mut self) -> Vec<Range<usize>> {
        let mut ranges = Vec::new();
        for class in &mut self.classes {
            while !class.free.is_null() {
                ranges.push(class.free as usize..class.free as usize + HEADER + class.capacity);
                // SAFETY: a free list holds valid chunks.
                class.free = unsafe { (*class.free).next };
            }
        }
        ranges
    }

    fn large_block(&mut self, size: usize) -> *mut Chunk {
        if size > self.limit.saturating_sub(self.pool.mapped + self.large_bytes) {
            out_of_memory();
        }
        // SAFETY: the block is checked before it is written.
        unsafe {
            let chunk = libc::malloc(HEADER + size).cast::<Chunk>();
            if chunk.is_null() {
                out_of_memory();
            }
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
                libc::free(chunk.cast());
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
