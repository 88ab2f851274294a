//! The inline parts of the region operations. The rest is in the runtime's `region::entry`.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use rhoml_runtime::region::{HEADER, SMALLEST};

use super::function::Translator;
use super::machine::{Note, Role};
use crate::storage::{DESCRIPTOR, FrameRegion, Operand, Temp, WORD};

/// The offsets of a descriptor's fields.
pub const NEXT: i32 = 0;
pub const LIMIT: i32 = WORD as i32;

/// The limit of a region that has no chunks.
fn first_limit(region: FrameRegion) -> Operand {
    if region.buffer == 0 { Operand::Word(0) } else { Operand::Frame(region.offset + DESCRIPTOR) }
}

impl Translator<'_> {
    fn get(&mut self, handle: Operand, field: i32) -> Value {
        let handle = self.operand(handle);
        self.builder.ins().load(I64, self.descriptors, handle, field)
    }

    fn set(&mut self, handle: Operand, field: i32, value: Value) {
        let handle = self.operand(handle);
        self.builder.ins().store(self.descriptors, value, handle, field);
    }

    fn call_runtime(&mut self, name: &str, args: &[Value]) {
        self.call_import(name, CallConv::PreserveAll, args, &[]);
    }

    pub(super) fn allocate(&mut self, temp: Temp, handle: Operand, size: Operand) -> Value {
        let next = self.get(handle, NEXT);
        let object = match size {
            // A constant that the slow path shared would be put in a register on the fast path too.
            Operand::Word(bytes) => self.builder.ins().iadd_imm_s(next, -bytes),
            _ => {
                let bytes = self.operand(size);
                self.builder.ins().isub(next, bytes)
            }
        };
        self.set(handle, NEXT, object);
        let limit = self.get(handle, LIMIT);
        // Signed, since in an empty region the object's address is negative.
        let full = self.builder.ins().icmp(IntCC::SignedLessThan, object, limit);
        let (grow, done) = (self.builder.create_block(), self.builder.create_block());
        let result = self.builder.append_block_param(done, I64);
        self.builder.ins().brif(full, grow, &[], done, &[object.into()]);

        self.builder.set_cold_block(grow);
        self.builder.switch_to_block(grow);
        if let Operand::Word(bytes) = size
            && bytes <= SMALLEST as i64
            && self.function.first_in_region.contains(temp)
            && !self.watches_chunks
        {
            self.take_first_chunk(handle, bytes, done);
        }
        let args = [self.operand(handle), self.operand(size)];
        self.noted(Note { role: Role::Detour, ..self.note() }, |this| this.call_runtime("rhoml_grow", &args));
        let object = self.get(handle, NEXT);
        self.builder.ins().jump(done, &[object.into()]);
        self.builder.switch_to_block(done);
        result
    }

    /// If the region has no chunk and one of the smallest size is free, allocates there and goes to `done`.
    /// The heap starts with the free list of that size, and a chunk with its link.
    fn take_first_chunk(&mut self, handle: Operand, bytes: i64, done: Block) {
        let [empty, take, otherwise] = [(); 3].map(|()| self.builder.create_block());
        [empty, take, otherwise].into_iter().for_each(|block| self.builder.set_cold_block(block));
        let (flags, limit) = (self.descriptors, self.get(handle, LIMIT));
        self.builder.ins().brif(limit, otherwise, &[], empty, &[]);

        self.builder.switch_to_block(empty);
        let list = self.runtime_data("rhoml_heap", 0);
        let chunk = self.builder.ins().load(I64, flags, list, 0);
        self.builder.ins().brif(chunk, take, &[], otherwise, &[]);

        self.builder.switch_to_block(take);
        let rest = self.builder.ins().load(I64, flags, chunk, 0);
        self.builder.ins().store(flags, rest, list, 0);
        self.builder.ins().store(flags, chunk, chunk, 0);
        let limit = self.builder.ins().iadd_imm_s(chunk, HEADER as i64);
        let object = self.builder.ins().iadd_imm_s(chunk, (HEADER + SMALLEST) as i64 - bytes);
        self.set(handle, LIMIT, limit);
        self.set(handle, NEXT, object);
        self.builder.ins().jump(done, &[object.into()]);
        self.builder.switch_to_block(otherwise);
    }

    pub(super) fn open(&mut self, region: FrameRegion) {
        let handle = Operand::Frame(region.offset);
        let limit = self.operand(first_limit(region));
        let next = self.builder.ins().iadd_imm_s(limit, i64::from(region.buffer));
        self.set(handle, NEXT, next);
        self.set(handle, LIMIT, limit);
    }

    /// Runs `inside`, with the region's limit, if the region has chunks.
    fn if_chunks(&mut self, region: FrameRegion, inside: impl FnOnce(&mut Self, Value)) {
        let (limit, first) =
            (self.get(Operand::Frame(region.offset), LIMIT), self.operand(first_limit(region)));
        let has_chunks = self.builder.ins().icmp(IntCC::NotEqual, limit, first);
        let (then, done) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(has_chunks, then, &[], done, &[]);
        self.builder.switch_to_block(then);
        inside(self, limit);
        self.builder.ins().jump(done, &[]);
        self.builder.switch_to_block(done);
    }

    /// The function of the runtime that frees a region's chunks.
    pub(super) fn releaser(&self) -> &'static str {
        if self.options.checked { "rhoml_release_slowly" } else { "rhoml_release" }
    }

    pub(super) fn empty(&mut self, handle: Operand) {
        let [given, filled, done] = [(); 3].map(|()| self.builder.create_block());
        let address = self.operand(handle);
        self.builder.ins().brif(address, given, &[], done, &[]);
        self.builder.switch_to_block(given);
        let limit = self.get(handle, LIMIT);
        self.builder.ins().brif(limit, filled, &[], done, &[]);
        self.builder.switch_to_block(filled);
        self.call_runtime(self.releaser(), &[limit]);
        let zero = self.operand(Operand::Word(0));
        self.set(handle, NEXT, zero);
        self.set(handle, LIMIT, zero);
        self.builder.ins().jump(done, &[]);
        self.builder.switch_to_block(done);
    }

    pub(super) fn splice(&mut self, from: FrameRegion, into: Operand) {
        self.if_chunks(from, |this, _| {
            let args = [this.operand(Operand::Frame(from.offset)), this.operand(into)];
            this.call_runtime("rhoml_splice", &args);
        });
    }

    pub(super) fn discard(&mut self, offset: u32, size: u32) {
        if self.options.checked {
            let args = [self.operand(Operand::Frame(offset)), self.operand(Operand::Word(size.into()))];
            self.call_runtime("rhoml_poison", &args);
        }
    }

    pub(super) fn move_regions(&mut self, moves: &[(FrameRegion, FrameRegion)]) {
        for field in [NEXT, LIMIT] {
            let values: Vec<_> =
                moves.iter().map(|(from, _)| self.get(Operand::Frame(from.offset), field)).collect();
            for ((_, to), value) in moves.iter().zip(values) {
                self.set(Operand::Frame(to.offset), field, value);
            }
        }
    }
}
