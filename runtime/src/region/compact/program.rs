//! Reading the tables of the running program.

use std::ops::Range;
use std::slice;

use super::internal_error;
use super::tables::{Code, LABEL_BITS, Layout, Part, Payload, Root, Safepoint, Tables};
use crate::image::Image;

pub struct Program {
    pub layouts: &'static [Layout],
    parts: &'static [Part],
    pub roots: &'static [Root],
    /// The part of the program's data that holds objects.
    pub data: Range<usize>,
    pub globals: u32,
    code: usize,
    safepoints: Directory<Safepoint>,
    closures: Directory<Code>,
}

impl Program {
    /// # Safety
    /// Both must be as the compiler wrote them.
    pub unsafe fn new(tables: *const Tables, image: &Image) -> Program {
        // SAFETY: the caller's promise. The three tables follow each other.
        unsafe {
            let Tables { offset, layouts, parts, roots, root_count, globals, .. } = *tables;
            let data = tables as usize - offset as usize;
            unsafe fn table<T>(data: usize, start: u32, end: u32) -> &'static [T] {
                // SAFETY: as above.
                unsafe {
                    slice::from_raw_parts(
                        (data + start as usize) as _,
                        (end - start) as usize / size_of::<T>(),
                    )
                }
            }
            Program {
                layouts: table(data, layouts, parts),
                parts: table(data, parts, roots),
                roots: table(data, roots, roots + root_count * size_of::<Root>() as u32),
                data: data..data + layouts as usize,
                globals,
                code: image.code as usize,
                safepoints: Directory::new(slice::from_raw_parts(image.safepoints, image.safepoint_count)),
                closures: Directory::new(slice::from_raw_parts(image.closures, image.closure_count)),
            }
        }
    }

    #[inline(always)]
    pub fn parts(&self, layout: &Layout) -> &'static [Part] {
        &self.parts[layout.first_part as usize..][..layout.part_count as usize]
    }

    pub fn safepoint(&mut self, return_address: usize) -> Safepoint {
        self.safepoints.find(return_address.wrapping_sub(self.code), |safepoint| safepoint.address)
    }

    pub fn closure(&mut self, code: usize) -> Code {
        self.closures.find(code.wrapping_sub(self.code), |closure| closure.address)
    }

    /// # Safety
    /// `name` must be an exception's.
    pub unsafe fn payload(&self, name: usize) -> Payload {
        let label = self.data.start + (name & ((1 << LABEL_BITS) - 1));
        // SAFETY: the compiler has put one before each label.
        unsafe { (label as *const Payload).sub(1).read() }
    }
}

/// A table in the order of code addresses. The same few are asked for again and again.
struct Directory<T: 'static> {
    entries: &'static [T],
    recent: [u32; 512],
}

impl<T: Copy> Directory<T> {
    fn new(entries: &'static [T]) -> Self {
        Directory { entries, recent: [0; 512] }
    }

    #[inline(always)]
    fn find(&mut self, address: usize, key: impl Fn(&T) -> u32) -> T {
        let recent = &mut self.recent[(address ^ address >> 9) % 512];
        if self.entries.get(*recent as usize).is_none_or(|entry| key(entry) as usize != address) {
            let found = self.entries.binary_search_by_key(&address, |entry| key(entry) as usize);
            *recent = found.unwrap_or_else(|_| internal_error("code that it has no table for")) as u32;
        }
        self.entries[*recent as usize]
    }
}
