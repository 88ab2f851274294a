//! The regions and handlers around the current code, and all the ways of leaving them.

use super::{Location, Lowering};
use crate::storage::Operands;
use crate::storage::captures::Capture;
use crate::storage::{
    BlockId, Cleanup, DESCRIPTOR, FrameRegion, Kind, Memory, Multiplicity, Operand, Raised, Statement,
    Transfer, Unwind, WORD,
};
use rhoml_ir::lambda::BuiltinExn;
use rhoml_ir::target::{Exp, Region, Splice};
use rhoml_source::Span;

pub struct Scope {
    /// `None` for a handler, and for the function as a whole.
    region: Option<(Region, Storage)>,
    unwind: Unwind,
    /// The block that raises `Overflow` from this scope.
    overflow: Option<BlockId>,
}

#[derive(Clone, Copy)]
enum Storage {
    Slots { offset: u32, size: u32 },
    Buffer(FrameRegion),
    Chunks(FrameRegion),
}

impl Scope {
    pub fn outermost() -> Scope {
        Scope { region: None, unwind: Unwind::default(), overflow: None }
    }
}

impl<'a> Lowering<'a> {
    /// Takes `size` bytes of the frame, until `frame_top` is set back.
    pub(super) fn reserve(&mut self, size: u32) -> u32 {
        let offset = self.frame_top;
        self.frame_top += size;
        self.code.function.frame_size = self.code.function.frame_size.max(self.frame_top);
        offset
    }

    pub(super) fn reserve_region(&mut self, buffer: u32) -> FrameRegion {
        self.reserve(self.label_size());
        FrameRegion { offset: self.reserve(DESCRIPTOR + buffer), buffer }
    }

    /// Most unbounded regions stay small, and in a buffer they need no chunk. But a recursive
    /// function may have millions of frames, so it gets little. Elsewhere a loop has a budget of its own,
    /// since its regions are opened more often than those around it.
    fn first_buffer(&self) -> u32 {
        let (buffer, budget) = if self.recursive { (64, 64) } else { (256, self.loop_base + 1024) };
        if self.frame_top < budget { buffer } else { 0 }
    }

    pub(super) fn unwind(&self) -> Unwind {
        self.scopes[self.scopes.len() - 1].unwind
    }

    pub(super) fn letregion(&mut self, regions: &[Region], body: &'a Exp) -> Operands {
        let (depth, frame_top) = (self.scopes.len(), self.frame_top);
        for &region in regions {
            let storage = match self.multiplicities[region] {
                Multiplicity::Empty => continue,
                Multiplicity::Slots(size) => Storage::Slots { offset: self.reserve(size), size },
                Multiplicity::Bounded(size) => Storage::Buffer(self.reserve_region(size)),
                Multiplicity::Unbounded => Storage::Chunks(self.reserve_region(self.first_buffer())),
                Multiplicity::Moving => Storage::Chunks(self.reserve_region(0)),
            };
            self.open(storage);
            self.push_region(region, storage);
        }
        let values = self.values_then_leave(body, depth);
        self.frame_top = frame_top;
        values
    }

    /// Lowers the body of a loop's block. The jump to it has already set up the descriptors of its formal
    /// regions.
    pub(super) fn owning(&mut self, regions: &[(Region, FrameRegion)], body: &'a Exp) -> Operands {
        let depth = self.scopes.len();
        regions
            .iter()
            .for_each(|&(region, descriptor)| self.push_region(region, Storage::Chunks(descriptor)));
        self.round = self.scopes.len();
        self.values_then_leave(body, depth)
    }

    fn values_then_leave(&mut self, body: &'a Exp, depth: usize) -> Operands {
        let values = self.values(body);
        self.leave(depth, &[]);
        self.scopes.truncate(depth);
        self.payload_depth = self.payload_depth.min(depth);
        values
    }

    fn push_region(&mut self, region: Region, storage: Storage) {
        let mut unwind = self.unwind();
        match storage {
            Storage::Slots { offset, .. } => drop(self.slots.insert(region, offset)),
            Storage::Buffer(descriptor) | Storage::Chunks(descriptor) => {
                self.bind(Capture::Handle(region), Operand::Frame(descriptor.offset));
                self.label(region, Operand::Frame(descriptor.offset));
                if let Some(home) = self.captures.home(region) {
                    let word = self.home_word(home);
                    self.code.store(Memory::Object, word, 0, Operand::Frame(descriptor.offset));
                }
            }
        }
        if let Storage::Chunks(descriptor) = storage {
            let cleanup = Cleanup { region: descriptor, outer: unwind.cleanup };
            unwind.cleanup = Some(self.code.function.cleanups.push(cleanup));
        }
        self.depths.insert(region, self.scopes.len());
        self.scopes.push(Scope { region: Some((region, storage)), unwind, overflow: None });
    }

    fn home_word(&mut self, home: Region) -> Operand {
        Operand::Data(*self.published.entry(home).or_insert_with(|| self.data.reserve(WORD as usize)))
    }

    /// The handle of a region that a caller binds, or that is global. No callee changes the home, since
    /// the code that fills it is still running and cannot be entered again.
    pub(super) fn handle_at(&mut self, home: Region) -> Operand {
        if let Some(&Location::Operand(global @ Operand::Data(_))) =
            self.locations.get(&Capture::Handle(home))
        {
            return global;
        }
        let word = self.home_word(home);
        self.code.load(Kind::Word, Memory::Fixed, word, 0)
    }

    pub(super) fn push_handler(&mut self, handler: BlockId) {
        self.code.function.around[handler] = self.unwind();
        let unwind = Unwind { cleanup: None, handler: Some(handler) };
        self.scopes.push(Scope { region: None, unwind, overflow: None });
    }

    fn open(&mut self, storage: Storage) {
        if let Storage::Buffer(descriptor) | Storage::Chunks(descriptor) = storage {
            self.code.emit(Statement::Open(descriptor));
        }
    }

    fn free(&mut self, storage: Storage) {
        let (offset, size) = match storage {
            Storage::Slots { offset, size } => (offset, size),
            Storage::Buffer(descriptor) => (descriptor.offset + DESCRIPTOR, descriptor.buffer),
            Storage::Chunks(descriptor) => {
                self.code.emit(Statement::Free(descriptor));
                (descriptor.offset + DESCRIPTOR, descriptor.buffer)
            }
        };
        if size > 0 {
            self.code.emit(Statement::Discard { offset, size });
        }
    }

    /// Frees the regions inside the outermost `depth` scopes, but for those in `kept`.
    pub(super) fn leave(&mut self, depth: usize, kept: &[Region]) {
        if !self.code.is_reachable() {
            return;
        }
        if depth < self.scopes.len() {
            self.spoil_payloads(depth);
        }
        for index in (depth..self.scopes.len()).rev() {
            if let Some((region, storage)) = self.scopes[index].region
                && !kept.contains(&region)
            {
                self.free(storage);
            }
        }
    }

    /// The storage of a region that is bound inside the outermost `depth` scopes, if it has any.
    fn storage(&self, region: Region, depth: usize) -> Option<Storage> {
        if !self.captures.has_handle(region) {
            return None;
        }
        let index = *self.depths.get(&region).filter(|&&index| index >= depth)?;
        let (bound, storage) = self.scopes.get(index)?.region?;
        (bound == region).then_some(storage)
    }

    pub(super) fn is_bound_since(&self, region: Region, depth: usize) -> bool {
        self.storage(region, depth).is_some()
    }

    /// Whether this function opens the region again and again, each time without a buffer, to hand it over.
    pub(super) fn is_next_state(&self, region: Region) -> bool {
        !self.once && self.multiplicities[region] == Multiplicity::Moving && self.is_bound_since(region, 0)
    }

    /// Call this before a reset, a splice or a gift of `region`: see `spoil_payloads`.
    pub(super) fn disturb(&mut self, region: Region) {
        if self.is_bound_since(region, 0) {
            self.spoil_payloads(self.depths[&region]);
        }
    }

    pub(super) fn reset(&mut self, region: Region) {
        self.disturb(region);
        if let Some(storage) = self.storage(region, 0) {
            self.free(storage);
            self.open(storage);
        } else if self.captures.has_handle(region) {
            let gift = self.fetch(Capture::Handle(region));
            self.code.emit(Statement::Empty(gift));
        }
    }

    pub(super) fn splice(&mut self, splice: Splice) {
        if splice.from != splice.into
            && let Some(Storage::Chunks(from)) = self.storage(splice.from, 0)
        {
            self.disturb(splice.from);
            let into = self.fetch(Capture::Handle(splice.into));
            self.code.emit(Statement::Splice(from, into));
        }
    }

    /// Prepares a jump to a block at `depth`: frees what is dropped, moves what is handed over to
    /// the descriptors of its formals, and empties the other formals.
    pub(super) fn hand_over(&mut self, depth: usize, actuals: &[Region], formals: &[Option<FrameRegion>]) {
        let (mut moves, mut empty) = (Vec::new(), Vec::new());
        for (&actual, &formal) in actuals.iter().zip(formals) {
            match (self.storage(actual, depth), formal) {
                (Some(Storage::Chunks(from)), Some(to)) => moves.extend((from != to).then_some((from, to))),
                _ => empty.extend(formal),
            }
        }
        self.leave(depth, actuals);
        if !moves.is_empty() {
            self.code.emit(Statement::Move(moves));
        }
        empty.into_iter().for_each(|formal| self.code.emit(Statement::Open(formal)));
    }

    pub(super) fn raise(&mut self, exception: [Operand; 2], raised: Raised) {
        self.note_raise(exception, raised);
        self.send(exception);
    }

    fn note_raise(&mut self, exception: [Operand; 2], raised: Raised) {
        self.code.emit(Statement::Raising {
            exception,
            raised,
            span: self.code.span.unwrap_or(Span::GENERATED),
        });
    }

    /// A raise that meets its handler in the same function is a jump.
    fn send(&mut self, exception: [Operand; 2]) {
        let Unwind { cleanup, handler } = self.unwind();
        let Some(handler) = handler else {
            return self.code.finish(Transfer::Raise(exception, cleanup));
        };
        let depth = self.scopes.iter().rposition(|scope| scope.region.is_none());
        self.leave(depth.expect("the outermost scope has no region"), &[]);
        self.code.finish(Transfer::Jump(handler, exception.into()));
    }

    /// A new block that raises `exception` from the current scope.
    pub(super) fn raising(&mut self, exception: BuiltinExn) -> BlockId {
        let name = self.builtin_exception(exception);
        let (block, interrupted) = self.code.digress();
        self.raise([name, super::UNIT], Raised::Failure);
        self.code.resume(interrupted);
        block
    }

    /// A new block that raises `Overflow`. It notes its own place, and shares the rest with its scope.
    pub(super) fn overflow(&mut self) -> BlockId {
        let (top, exception) =
            (self.scopes.len() - 1, [self.builtin_exception(BuiltinExn::Overflow), super::UNIT]);
        let (block, interrupted) = self.code.digress();
        self.note_raise(exception, Raised::Failure);
        if let Some(shared) = self.scopes[top].overflow {
            self.code.finish(Transfer::Jump(shared, Operands::new()));
        } else if self.code.is_reachable() {
            let shared = self.code.block(&[]);
            self.code.function.blocks[shared].cold = true;
            self.code.finish(Transfer::Jump(shared, Operands::new()));
            self.code.enter(shared);
            self.send(exception);
            self.scopes[top].overflow = Some(shared);
        }
        self.code.resume(interrupted);
        block
    }
}
