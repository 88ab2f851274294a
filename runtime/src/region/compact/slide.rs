//! Packs the marked words of each region into fewer of its own chunks, and frees the rest.
//!
//! ```text
//! before   │ a··b···· │ cccccccc │ ···d···e │ ········ │
//! after    │ ····deab │ cccccccc │
//! ```
//!
//! A chunk that is mostly live stays as it is, and so does a large block. The others slide towards the
//! oldest of them, so a compaction needs no room to copy into, and every value stays in its region.

use std::ops::Range;

use super::marks::{FARTHEST, GRANULE, Marks, count_ones};
use super::roots::Filled;
use super::{WORD, internal_error, read, write};
use crate::region::heap::{HEADER, Heap, capacity};
use crate::region::{Chunk, Descriptor, POISON, profile, ring};

/// How eagerly objects move.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Policy {
    /// Only out of sparse chunks, and only if that frees enough to pay for updating every pointer.
    Thrifty,
    /// Within all chunks. This and the next are for testing.
    Always,
    /// Into new chunks, so that no old address stays valid.
    Evacuate,
}

/// A chunk of a region, and what becomes of it.
struct Piece {
    chunk: *mut Chunk,
    live: usize,
    fate: Fate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Stays,
    /// A large block that is live.
    Large,
    /// What is live in it moves out, and nothing moves in.
    Freed,
    /// What is live in it moves out, and then it holds what lies above this address.
    Refilled(usize),
}

pub struct Slide<'a> {
    heap: &'a mut Heap,
    marks: &'a mut Marks,
    /// The pieces of each region, the oldest first.
    regions: Vec<(Filled, Vec<Piece>)>,
    /// The bytes that are live in the regions.
    pub live: usize,
    pub moves_any: bool,
}

// SAFETY, throughout: `plan`'s caller vouches for the regions, so each piece is a valid chunk.
impl<'a> Slide<'a> {
    /// Decides where every marked word goes.
    ///
    /// # Safety
    /// `regions` must be all that have chunks, and `marked` bytes of the pool must have been marked.
    pub unsafe fn plan(
        heap: &'a mut Heap,
        marks: &'a mut Marks,
        regions: &[Filled],
        marked: usize,
        policy: Policy,
    ) -> Self {
        let mut slide = Slide { heap, marks, regions: Vec::new(), live: 0, moves_any: false };
        let mut regions: Vec<_> =
            regions.iter().map(|&region| (region, slide.pieces(region, policy))).collect();
        let (mut in_pool, mut gain) = (0, 0);
        for piece in regions.iter().flat_map(|(_, pieces)| pieces) {
            slide.live += piece.live;
            in_pool += if piece.fate == Fate::Large { 0 } else { piece.live };
            gain += if piece.fate == Fate::Freed && piece.live > 0 {
                body(piece.chunk).len() - piece.live
            } else {
                0
            };
        }
        if in_pool != marked {
            internal_error("a pointer into a freed region");
        }
        slide.moves_any = policy != Policy::Thrifty || gain > slide.live / 8;
        for (_, pieces) in &mut regions {
            if slide.moves_any {
                slide.pack(pieces, policy);
            } else {
                let sparse = pieces.iter_mut().filter(|piece| piece.fate == Fate::Freed && piece.live > 0);
                sparse.for_each(|piece| piece.fate = Fate::Stays);
            }
        }
        Slide { regions, ..slide }
    }

    fn pieces(&mut self, region: Filled, policy: Policy) -> Vec<Piece> {
        let piece = |chunk: *mut Chunk| {
            if !self.marks.contains(chunk as usize) {
                let is_live = unsafe { self.heap.unmark_large(chunk) };
                let (live, fate) = if is_live { (body(chunk).len(), Fate::Large) } else { (0, Fate::Freed) };
                return Piece { chunk, live, fate };
            }
            let live = self.marks.live_bytes(body(chunk));
            let is_dense = policy == Policy::Thrifty && live >= body(chunk).len() / 4 * 3;
            Piece { chunk, live, fate: if is_dense { Fate::Stays } else { Fate::Freed } }
        };
        unsafe { (*region.descriptor).chunk().into_iter().flat_map(|last| ring(last)).map(piece).collect() }
    }

    /// Finds new places for what is live in those of a region's pieces that are to be freed.
    fn pack(&mut self, pieces: &mut Vec<Piece>, policy: Policy) {
        let fresh = self.fresh_pieces(pieces, policy);
        pieces.splice(0..0, fresh);
        // The target never passes the source, in whose own chunk there is always room.
        let mut target = 0;
        for source in 0..pieces.len() {
            if pieces[source].live == 0 || matches!(pieces[source].fate, Fate::Stays | Fate::Large) {
                continue;
            }
            let Range { start, mut end } = extent(pieces[source].chunk);
            while let Some((run, bytes)) = self.last_run(start..end) {
                let mut next = loop {
                    match self.take_room(&mut pieces[target], bytes, run.start) {
                        Some(address) => break address,
                        None => target += 1,
                    }
                };
                end = run.start;
                for granule in run.step_by(GRANULE) {
                    self.marks.assign(granule, next);
                    next += count_ones(self.marks.granule(granule).0) * WORD;
                }
            }
        }
    }

    /// New chunks for a region to slide into, if the policy asks for them or its own are far too large.
    fn fresh_pieces(&mut self, pieces: &[Piece], policy: Policy) -> Vec<Piece> {
        let mut movable = pieces
            .iter()
            .filter(|piece| piece.fate == Fate::Freed && self.marks.contains(piece.chunk as usize));
        let live: usize = movable.clone().map(|piece| piece.live).sum();
        let wanted: Vec<(*mut Chunk, usize)> = if policy == Policy::Evacuate {
            movable.filter(|piece| piece.live > 0).map(|piece| (piece.chunk, piece.live)).collect()
        } else {
            let oldest =
                movable.next().filter(|oldest| live > 0 && 8 * live.max(GRANULE) < body(oldest.chunk).len());
            oldest.map(|oldest| (oldest.chunk, live)).into_iter().collect()
        };
        let fresh = |(model, bytes): (*mut Chunk, usize)| {
            let chunk = self.heap.chunk_for(bytes + profile::reserved());
            unsafe { profile::adopt(chunk, model) };
            // It may lie in a part of the pool that is newer than the marks.
            Piece { chunk, live: 0, fate: Fate::Refilled(body(chunk).end) }
        };
        wanted.into_iter().map(fresh).collect()
    }

    /// Takes `bytes` from the top of what is left of a piece, for words that now lie at `from`.
    fn take_room(&self, piece: &mut Piece, bytes: usize, from: usize) -> Option<usize> {
        let top = match piece.fate {
            Fate::Refilled(next) => next,
            Fate::Freed if self.marks.contains(piece.chunk as usize) => body(piece.chunk).end,
            _ => return None,
        };
        let address = top.checked_sub(bytes).filter(|&address| address >= body(piece.chunk).start)?;
        (address.abs_diff(from) <= FARTHEST).then(|| {
            piece.fate = Fate::Refilled(address);
            address
        })
    }

    /// The highest granules of `range` that must stay together, because an object may lie across
    /// each border between them, and their live bytes.
    fn last_run(&mut self, range: Range<usize>) -> Option<(Range<usize>, usize)> {
        let mut granules = range.step_by(GRANULE).rev().map(|at| (at, self.marks.granule(at).0));
        let (last, mut live) = granules.find(|&(_, live)| live != 0)?;
        let (mut first, mut words) = (last, count_ones(live));
        for (granule, below) in granules {
            if live & 1 == 0 || below >> 15 == 0 {
                break;
            }
            (first, live, words) = (granule, below, words + count_ones(below));
        }
        Some((first..last + GRANULE, words * WORD))
    }

    /// Moves the words, and updates the addresses among them.
    pub fn move_objects(&mut self) {
        for piece in self.regions.iter().flat_map(|(_, pieces)| pieces).filter(|piece| piece.live > 0) {
            match piece.fate {
                Fate::Large => {}
                Fate::Stays => unsafe { update(None, body(piece.chunk), self.marks) },
                Fate::Freed | Fate::Refilled(_) => {
                    extent(piece.chunk).step_by(GRANULE).rev().for_each(|at| move_granule(at, self.marks))
                }
            }
        }
    }

    /// Updates the addresses outside the pool: those that `spaces` have marked, and all of `words`.
    pub unsafe fn update_others(&mut self, spaces: [&mut Marks; 2], words: &[Range<usize>]) {
        for marks in spaces {
            let range = marks.range();
            unsafe { update(Some(marks), range, self.marks) };
        }
        for address in words.iter().flat_map(|words| words.clone().step_by(WORD)) {
            unsafe { write(address, self.marks.forward(read(address))) };
        }
    }

    /// Clears the marks, frees the empty chunks, and makes each region a ring of the others.
    pub fn finish(self) {
        for (region, mut pieces) in self.regions {
            pieces.retain(|piece| {
                if piece.live > 0 && piece.fate != Fate::Large {
                    self.marks.clear(extent(piece.chunk));
                }
                let is_empty =
                    piece.fate == Fate::Freed || piece.fate == Fate::Refilled(body(piece.chunk).end);
                if is_empty {
                    unsafe {
                        profile::compacted_away(piece.chunk);
                        self.heap.release_one(piece.chunk);
                    }
                } else if let (Fate::Refilled(next), true) = (piece.fate, self.heap.is_checked()) {
                    let start = body(piece.chunk).start;
                    unsafe { (start as *mut u8).write_bytes(POISON, next - start) };
                }
                !is_empty
            });
            relink(region, &pieces);
        }
    }
}

/// The part of a chunk that can hold objects.
fn body(chunk: *mut Chunk) -> Range<usize> {
    chunk as usize + HEADER..extent(chunk).end - profile::reserved()
}

fn extent(chunk: *mut Chunk) -> Range<usize> {
    chunk as usize..chunk as usize + HEADER + unsafe { capacity(chunk) }
}

/// Words only move up within their chunk, so the highest goes first.
#[inline(always)]
fn move_granule(granule: usize, marks: &mut Marks) {
    let (mut live, pointers) = marks.granule(granule);
    let Some(highest) = live.checked_ilog2() else { return };
    let mut target = marks.forward(granule + highest as usize * WORD);
    while let Some(word) = live.checked_ilog2() {
        live ^= 1 << word;
        let value = unsafe { read(granule + word as usize * WORD) };
        unsafe { write(target, if pointers >> word & 1 == 0 { value } else { marks.forward(value) }) };
        target -= WORD;
    }
}

/// Updates in place the addresses in `range`, which `own` has marked, or else `pool`.
unsafe fn update(mut own: Option<&mut Marks>, range: Range<usize>, pool: &mut Marks) {
    let mut first = range.start;
    while first < range.end {
        let (mut pointers, next) = own.as_deref_mut().unwrap_or(pool).pointers_from(first, range.end);
        while pointers != 0 {
            let address = first + pointers.trailing_zeros() as usize * WORD;
            unsafe { write(address, pool.forward(read(address))) };
            pointers &= pointers - 1;
        }
        first = next;
    }
}

/// The piece with the most room becomes the current chunk.
fn relink(region: Filled, pieces: &[Piece]) {
    let descriptor = unsafe { &mut *region.descriptor };
    for (piece, following) in pieces.iter().zip(pieces.iter().cycle().skip(1)) {
        unsafe { (*piece.chunk).next = following.chunk };
    }
    let as_current = |piece: &Piece| {
        let limit = body(piece.chunk).start;
        let next = match piece.fate {
            Fate::Refilled(next) => next,
            _ if limit == descriptor.limit => descriptor.next,
            _ => limit,
        };
        Descriptor { next, limit }
    };
    // The buffer may hold live objects, so it counts as full.
    let empty = if region.has_buffer { region.descriptor as usize + size_of::<Descriptor>() } else { 0 };
    let roomiest = pieces.iter().map(as_current).max_by_key(|current| current.next - current.limit);
    *descriptor = roomiest.unwrap_or(Descriptor { next: empty, limit: empty });
}
