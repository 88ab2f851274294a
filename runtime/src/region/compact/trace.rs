//! Marks the objects that are reachable, by their layouts and with a stack of its own.
//!
//! An object lies in a chunk of the pool, in a frame, in the program's data, or in a large block.
//! The first three have [`Marks`]. A large block is marked in its header. `blocks` does the common case.

use std::collections::BTreeMap;
use std::ops::Range;

use super::blocks::{Nodes, Work};
use super::marks::Marks;
use super::program::Program;
use super::roots::Filled;
use super::tables::{Form, LOWEST_ADDRESS, Layout};
use super::{WORD, internal_error, read};
use crate::region::Chunk;
use crate::region::heap::Heap;

/// The bytes of an array whose elements are fetched together.
const BATCH: usize = 32 * WORD;

pub struct Spaces {
    pub pool: Marks,
    pub stack: Marks,
    pub data: Marks,
}

pub struct Tracer<'a> {
    pub program: &'a mut Program,
    spaces: &'a mut Spaces,
    heap: &'a mut Heap,
    nodes: &'a Nodes,
    pub work: Work,
    /// The elements of arrays that are still to be visited.
    elements: Vec<(Range<usize>, u32)>,
    /// The links of lists of roots in the data that have been visited.
    pub listed: Vec<bool>,
    /// For the name of a local exception, the payloads that wait for it to prove live. `None` once it has.
    names: BTreeMap<usize, Option<Vec<usize>>>,
    shells: Vec<Range<usize>>,
    pub regions: Vec<Filled>,
    /// The words of large blocks that hold addresses.
    pub large_pointers: Vec<Range<usize>>,
    /// The bytes that have been marked in the pool.
    pub marked: usize,
}

impl<'a> Tracer<'a> {
    pub fn new(
        program: &'a mut Program,
        nodes: &'a Nodes,
        spaces: &'a mut Spaces,
        heap: &'a mut Heap,
    ) -> Self {
        Tracer {
            listed: vec![false; program.roots.len()],
            work: Work::new(program),
            program,
            nodes,
            spaces,
            heap,
            elements: Vec::new(),
            names: BTreeMap::new(),
            shells: Vec::new(),
            regions: Vec::new(),
            large_pointers: Vec::new(),
            marked: 0,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, value: usize, layout: u32) {
        self.work.push(value, layout, self.nodes);
    }

    /// Notes that the word at `address` holds a live value.
    ///
    /// # Safety
    /// Here and below, each value must have the layout that comes with it.
    pub unsafe fn slot(&mut self, address: usize, layout: u32) {
        self.note_pointers(address..address + WORD, layout);
        // SAFETY: the caller's promise.
        self.push(unsafe { read(address) }, layout);
    }

    /// Visits all that is pending, and all that it leads to.
    pub unsafe fn drain(&mut self) {
        // SAFETY: the promises of those who made it pending.
        unsafe {
            loop {
                while self.work.count() > 0 {
                    self.marked += self.work.mark(self.nodes, &mut self.spaces.pool, self.program);
                    while let Some((object, layout)) = self.work.others.pop() {
                        self.visit(object, &self.program.layouts[layout as usize]);
                    }
                }
                let Some((words, layout)) = self.elements.last_mut() else { return };
                let (batch, layout) = (words.start..words.end.min(words.start + BATCH), *layout);
                words.start = batch.end;
                if words.start == words.end {
                    self.elements.pop();
                }
                batch.step_by(WORD).for_each(|address| self.push(read(address), layout));
            }
        }
    }

    unsafe fn visit(&mut self, value: usize, layout: &Layout) {
        let words = |count: usize| value..value + count * WORD;
        // SAFETY: the caller's promise.
        unsafe {
            match layout.form {
                Form::Block if self.mark(words(layout.words as usize)) => {
                    for part in self.program.parts(layout) {
                        self.slot(value + part.index as usize * WORD, part.layout);
                    }
                }
                Form::Bytes => _ = self.mark(words(1 + (read(value) * layout.words as usize).div_ceil(WORD))),
                Form::Array if self.mark(words(1 + read(value))) => {
                    let element = self.program.parts(layout)[0].layout;
                    if element != 0 && read(value) > 0 {
                        let elements = value + WORD..words(1 + read(value)).end;
                        self.note_pointers(elements.clone(), element);
                        self.elements.push((elements, element));
                    }
                }
                Form::Exception if self.mark(words(2)) => self.exception(value),
                Form::Name => {
                    for payload in self.names.insert(value, None).flatten().into_iter().flatten() {
                        self.slot(payload, self.program.payload(value).layout);
                    }
                }
                Form::Shell => self.shells.push(words(layout.words as usize)),
                Form::Block | Form::Array | Form::Exception | Form::Interior => {}
                Form::Scalar | Form::Tagged | Form::Headed | Form::Closure => {
                    internal_error("a constructor that the program never applies")
                }
            }
        }
    }

    unsafe fn exception(&mut self, value: usize) {
        // SAFETY: the caller passes an exception value. One in the data may still be all zeros.
        unsafe {
            let (name, address) = (read(value), value + WORD);
            if read(address) < LOWEST_ADDRESS {
                return;
            }
            let payload = self.program.payload(name);
            if payload.layout == 0 {
                return;
            }
            if payload.is_local != 0
                && let Some(waiting) = self.names.entry(name).or_insert(Some(Vec::new()))
            {
                return waiting.push(address);
            }
            self.slot(address, payload.layout);
        }
    }

    /// This comes last, or a block that is also live as a whole would seem to have been visited.
    pub fn mark_shells(&mut self) {
        for shell in std::mem::take(&mut self.shells) {
            // SAFETY: a shell is an object.
            unsafe { self.mark(shell) };
        }
    }

    /// Tells whether the object was unmarked.
    unsafe fn mark(&mut self, object: Range<usize>) -> bool {
        let in_pool = self.spaces.pool.contains(object.start);
        let Some(marks) = self.spaces.around(object.start) else {
            // SAFETY: an object that is nowhere else is the only one of a large block.
            let marked = unsafe { self.heap.mark_large((object.start as *mut Chunk).sub(1)) };
            return marked.unwrap_or_else(|| internal_error("a pointer to no object"));
        };
        let is_new = marks.mark(object.clone());
        self.marked += if is_new && in_pool { object.len() } else { 0 };
        is_new
    }

    fn note_pointers(&mut self, words: Range<usize>, layout: u32) {
        if self.program.layouts[layout as usize].form.is_address() {
            match self.spaces.around(words.start) {
                Some(marks) => marks.mark_pointers(words),
                None => self.large_pointers.push(words),
            }
        }
    }
}

impl Spaces {
    fn around(&mut self, address: usize) -> Option<&mut Marks> {
        [&mut self.pool, &mut self.stack, &mut self.data].into_iter().find(|marks| marks.contains(address))
    }
}
