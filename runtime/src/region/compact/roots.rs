//! Finds the roots and the regions: in the frames of the stack, and in the program's data.
//!
//! A top-level value is a root only while code that can still run mentions it. So every safepoint and
//! every closure has a list of such roots, which leads on to the lists of the functions that it calls.

use super::tables::{Place, Root};
use super::trace::Tracer;
use super::{WORD, read};
use crate::raise::Frame;
use crate::region::Descriptor;

/// The roots of several frames are visited together, so that their objects are fetched side by side.
const BATCH: usize = 64;

/// A region that has chunks.
#[derive(Clone, Copy)]
pub struct Filled {
    pub descriptor: *mut Descriptor,
    pub has_buffer: bool,
}

impl Tracer<'_> {
    /// Marks all that the program can still reach.
    ///
    /// # Safety
    /// `frame` must be that of a compiled function, stopped in the poll that returns to `address`.
    pub unsafe fn trace(&mut self, mut frame: *const Frame, mut address: usize) {
        self.work.reach_statics(self.program.globals);
        // SAFETY: every frame from here outwards is of compiled code, and is stopped at a safepoint.
        unsafe {
            while !frame.is_null() {
                let safepoint = self.program.safepoint(address);
                let mut next = safepoint.roots;
                while next != 0 {
                    let root = self.program.roots[next as usize];
                    self.root(frame as usize - safepoint.frame_start as usize, root);
                    next = root.next;
                }
                self.work.reach_statics(safepoint.statics);
                if self.work.count() > BATCH {
                    self.drain();
                }
                (frame, address) = ((*frame).caller, (*frame).return_address);
            }
            self.drain();
            while let Some(list) = self.work.lists.pop() {
                self.static_roots(list);
                self.drain();
            }
        }
        self.mark_shells();
    }

    unsafe fn static_roots(&mut self, mut next: u32) {
        // The tail of a link that has been seen has been seen too.
        while next != 0 && !std::mem::replace(&mut self.listed[next as usize], true) {
            let root = self.program.roots[next as usize];
            // SAFETY: the compiler's table describes the data.
            unsafe { self.root(self.program.data.start, root) };
            next = root.next;
        }
    }

    unsafe fn root(&mut self, base: usize, root: Root) {
        let address = base + root.offset as usize;
        // SAFETY: the caller passes the frame or the data that the root describes.
        unsafe {
            match root.place {
                Place::Slot => self.slot(address, root.layout),
                Place::Object => self.push(address, root.layout),
                Place::Field => self.slot(read(address) + root.index as usize * WORD, root.layout),
                Place::List => self.work.reach_statics(root.index),
                Place::Region => {
                    let descriptor = address as *mut Descriptor;
                    if (*descriptor).chunk().is_some() {
                        self.regions.push(Filled { descriptor, has_buffer: root.index != 0 });
                    }
                }
            }
        }
    }
}
