//! Compaction, for the regions that grow; `docs/compaction.md` describes it.
//!
//! The heap keeps a budget in the program's data, and compiled code polls it before it allocates in a
//! region that may grow. When the budget is spent, the poll saves its live pointers in its frame and
//! calls `rhoml_compact`. Then:
//!
//! 1. `roots` walks the stack, and `trace` and `blocks` mark what is reachable, in the side tables of `marks`.
//! 2. `slide` packs each region's live words into fewer chunks, and frees the others.
//! 3. `trigger` sets the next budget.

mod blocks;
mod marks;
mod program;
mod roots;
mod slide;
pub mod tables;
mod trace;
mod trigger;

use std::arch::naked_asm;

use super::entry::preserving;
use super::heap::Heap;
use super::{heap, profile};
use crate::raise::{self, Frame};
use crate::start::fail;
use crate::{stack, system};
use blocks::Nodes;
use marks::Marks;
use program::Program;
use slide::{Policy, Slide};
use tables::Tables;
use trace::{Spaces, Tracer};
use trigger::Usage;

const WORD: usize = size_of::<usize>();

/// `None` in a program that was built with `--regions-only`.
static mut COMPACTOR: Option<Box<Compactor>> = None;

struct Compactor {
    program: Program,
    /// Made for the first compaction.
    nodes: Option<Nodes>,
    spaces: Spaces,
    /// If not 0, every so many polls compact.
    stress: usize,
    polls: usize,
}

/// A program that can be compacted calls this first.
#[unsafe(no_mangle)]
unsafe extern "C" fn rhoml_compaction_start(tables: *mut Tables) {
    // SAFETY: compiled code passes its tables, and no other thread exists.
    unsafe {
        let (program, stress) = (Program::new(tables, raise::image()), (*tables).stress as usize);
        let spaces = Spaces { pool: Marks::new(), stack: Marks::new(), data: Marks::new() };
        let heap = heap();
        heap.keep_budget(&raw mut (*tables).budget);
        heap.set_threshold((stress == 0).then(|| trigger::FIRST.min(available(heap))));
        COMPACTOR = Some(Box::new(Compactor { program, nodes: None, spaces, stress, polls: 0 }));
    }
}

/// Fills a new array of pointers with zeros.
#[unsafe(no_mangle)]
unsafe extern "C" fn rhoml_clear(array: *mut u8, size: usize) {
    // SAFETY: compiled code passes what it has just allocated.
    unsafe { array.write_bytes(0, size) }
}

/// Makes the next poll compact. It does nothing in a program that has no polls.
pub(crate) fn request() {
    // SAFETY: only an executable keeps a budget, and it has one thread.
    unsafe {
        if (*std::ptr::addr_of!(COMPACTOR)).is_some() {
            heap().set_threshold(None);
        }
    }
}

/// What a poll calls when the budget is less than the `request` of the allocation that follows.
/// It preserves every register.
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn rhoml_compact(request: usize) {
    naked_asm!(
        "push rsi", "push rdx", "push rdx",
        "mov rsi, rbp", "mov rdx, [rsp + 24]",
        "call {}",
        "pop rdx", "pop rdx", "pop rsi",
        "ret",
        sym poll_slowly,
    )
}

preserving!(poll_slowly(request: usize, frame: *const Frame, address: usize) = poll);

unsafe extern "C" fn poll(request: usize, frame: *const Frame, address: usize) {
    let compactor = &raw mut COMPACTOR;
    // SAFETY: `rhoml_compact` passes the frame and the return address of a poll.
    unsafe {
        if let Some(compactor) = &mut *compactor {
            compactor.poll(heap(), request, frame, address);
        }
    }
}

impl Compactor {
    unsafe fn poll(&mut self, heap: &mut Heap, request: usize, frame: *const Frame, address: usize) {
        if self.stress > 0 {
            self.polls += 1;
            if self.polls.is_multiple_of(self.stress) {
                let policies = [Policy::Evacuate, Policy::Always];
                // SAFETY: the caller's promise.
                unsafe { self.compact(heap, policies[self.polls / self.stress % 2], frame, address) };
            }
            return;
        }
        // The budget takes a chunk on a free list to be in use. Perhaps regions have freed enough.
        heap.pool_free_chunks();
        let (held, available) = (heap.held(), available(heap));
        let live = match heap.threshold() {
            Some(threshold) if held.saturating_add(request) < threshold - threshold / 8 => return,
            // Only the object that is about to be made is large.
            Some(_) if held < trigger::FIRST / 2 && held.saturating_add(request) < available => held,
            // SAFETY: the caller's promise.
            _ => unsafe { self.compact(heap, Policy::Thrifty, frame, address) },
        };
        heap.pool_free_chunks();
        let request = request.min(available);
        let (live, held) = (live + request, heap.held() + request);
        let threshold = trigger::threshold(Usage { live, held, stack: system::stack_in_use(), available });
        heap.set_threshold(Some(threshold));
        heap.pool.shrink_towards(threshold);
    }

    /// Returns the bytes that are live in regions.
    unsafe fn compact(
        &mut self,
        heap: &mut Heap,
        policy: Policy,
        frame: *const Frame,
        address: usize,
    ) -> usize {
        let started = profile::pause_begins();
        crate::backtrace::trail::spoil_payloads();
        let top = stack::bounds().end;
        self.spaces.pool.cover(heap.pool.range());
        self.spaces.stack.cover(top - system::stack_in_use()..top);
        self.spaces.data.cover(self.program.data.clone());
        let nodes = self.nodes.get_or_insert_with(|| Nodes::new(&self.program));

        // SAFETY: the program is stopped at a poll, where its tables tell of every root and region.
        let live = unsafe {
            let mut tracer = Tracer::new(&mut self.program, nodes, &mut self.spaces, heap);
            tracer.trace(frame, address);
            let Tracer { regions, mut large_pointers, marked, .. } = tracer;
            // A field may be a root as well as a part of its block, and must be updated once.
            large_pointers.sort_unstable_by_key(|words| words.start);
            large_pointers.dedup();
            let Spaces { pool, stack, data } = &mut self.spaces;
            let mut slide = Slide::plan(heap, pool, &regions, marked, policy);
            if slide.moves_any {
                slide.move_objects();
                slide.update_others([stack, data], &large_pointers);
            }
            let live = slide.live;
            slide.finish();
            live
        };
        for marks in [&mut self.spaces.stack, &mut self.spaces.data] {
            marks.clear(marks.range());
        }
        profile::pause_ends(started);
        live
    }
}

/// The most bytes of chunks for which the system has room, with what a compaction needs besides.
fn available(heap: &Heap) -> usize {
    (system::room() + heap.pool.range().len() + heap.large_bytes) / 8 * 7
}

unsafe fn read(address: usize) -> usize {
    // SAFETY: the caller passes the address of a word.
    unsafe { (address as *const usize).read() }
}

unsafe fn write(address: usize, value: usize) {
    // SAFETY: the caller passes the address of a word.
    unsafe { (address as *mut usize).write(value) }
}

fn internal_error(found: &str) -> ! {
    fail(&[b"internal error: compaction has met ", found.as_bytes(), b"; this is a bug in rhoml"])
}
