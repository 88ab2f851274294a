//! Raising, in both ways: through the runtime's `raise`, and by returning, where `returning` says so.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::CallConv;
use rhoml_runtime::backtrace::trail::{LONGEST, NAME_BITS, Raising, Trail};

use super::function::{Translator, UNREACHABLE};
use super::machine::{Note, Role};
use crate::storage::{BlockId, CleanupId, Kind, Operand, Raised, Unwind, WORD};

const RETURNING: usize = offset_of!(Raising, returning);
const CURRENT: usize = offset_of!(Raising, trail);
const LENGTH: i32 = offset_of!(Trail, length) as i32;
const ADDRESSES: i32 = offset_of!(Trail, addresses) as i32;

/// The regions that an exception which travels by returns must still free in this function, and its
/// handler here. Without one, it leaves the function.
pub type Exit = (Option<CleanupId>, Option<BlockId>);

impl Translator<'_> {
    /// The regions that an exception is to free. One that ends the program leaves those of the top
    /// level alone, since its payload may lie there.
    pub(super) fn due(&self, unwind: Unwind) -> Option<CleanupId> {
        unwind.cleanup.filter(|_| unwind.handler.is_some() || !self.function.is_top_level)
    }

    /// Starts the exception's trail, or adds to it.
    pub(super) fn note_raise(&mut self, exception: [Operand; 2], raised: Raised) {
        if raised == Raised::New {
            let trail = self.start_trail(exception);
            return self.set_state(CURRENT, trail);
        }
        let name = if raised == Raised::Again { "rhoml_note_raise_again" } else { "rhoml_note_raise" };
        self.raising_call(name, exception, None);
    }

    /// Does in place what `rhoml_note_raise` does, for the exceptions that a program raises itself.
    fn start_trail(&mut self, exception: [Operand; 2]) -> Value {
        let scale = size_of::<Trail>() / WORD as usize;
        let [name, payload] = exception.map(|part| self.operand(part));
        let trail = if let Operand::Word(name) = exception[0] {
            self.runtime_data("rhoml_trails", (name as usize & NAME_BITS) * scale)
        } else {
            let (all, index) =
                (self.runtime_data("rhoml_trails", 0), self.builder.ins().band_imm_u(name, NAME_BITS as i64));
            let offset = self.builder.ins().ishl_imm_u(index, i64::from(scale.ilog2()));
            self.builder.ins().iadd(all, offset)
        };
        let (one, flags) = (self.operand(Operand::Word(1)), MemFlagsData::trusted());
        self.builder.ins().store(flags, name, trail, offset_of!(Trail, name) as i32);
        self.builder.ins().store(flags, payload, trail, offset_of!(Trail, payload) as i32);
        // The upper half says that the payload is not stale.
        self.builder.ins().store(flags, one, trail, LENGTH);
        let address = self.noted(Note { role: Role::Raise, ..self.note() }, Self::here);
        self.builder.ins().istore32(flags, address, trail, ADDRESSES);
        trail
    }

    /// As `Trail::add`, of the call that has just returned with an exception.
    fn extend_trail(&mut self, trail: Value) {
        let flags = MemFlagsData::trusted();
        let length = self.builder.ins().uload32(flags, trail, LENGTH);
        let longest = self.operand(Operand::Word(LONGEST as i64));
        let index = self.builder.ins().umin(length, longest);
        let length = self.builder.ins().iadd_imm_s(index, 1);
        self.builder.ins().istore32(flags, length, trail, LENGTH);
        let offset = self.builder.ins().ishl_imm_u(index, 2);
        let entry = self.builder.ins().iadd(trail, offset);
        let address = self.noted(Note { role: Role::Call, ..self.note() }, Self::here);
        self.builder.ins().istore32(flags, address, entry, ADDRESSES);
    }

    /// Leaves the function with an exception. `unnoted` is given unless `note_raise` has been called.
    pub(super) fn raise(
        &mut self,
        exception: [Operand; 2],
        cleanup: Option<CleanupId>,
        unnoted: Option<Raised>,
    ) {
        let cleanup = self.due(Unwind { cleanup, handler: None });
        if self.raises_by_returning {
            let trail = if unnoted == Some(Raised::New) {
                self.start_trail(exception)
            } else {
                unnoted.into_iter().for_each(|raised| self.note_raise(exception, raised));
                self.state(CURRENT)
            };
            self.set_state(RETURNING, trail);
            return self.take_exit((cleanup, None));
        }
        let name = match unnoted {
            Some(Raised::Again) => "rhoml_raise_again",
            Some(_) => "rhoml_raise",
            None => "rhoml_unwind",
        };
        self.raising_call(name, exception, cleanup);
        self.builder.ins().trap(UNREACHABLE);
    }

    /// The call keeps all registers, or else does not return. Cranelift pays for each that a call may change.
    fn raising_call(&mut self, name: &str, exception: [Operand; 2], cleanup: Option<CleanupId>) {
        let args = exception.map(|part| self.operand(part));
        self.noted(Note { role: Role::Raise, cleanup, ..self.note() }, |this| {
            this.call_import(name, CallConv::PreserveAll, &args, &[])
        });
    }

    /// Follows a call of a function that may return with an exception.
    pub(super) fn test_for_exception(&mut self, exit: Exit) {
        let [raised, returned] = [(); 2].map(|()| self.builder.create_block());
        let trail = self.state(RETURNING);
        self.builder.ins().brif(trail, raised, &[], returned, &[]);

        self.builder.set_cold_block(raised);
        self.builder.switch_to_block(raised);
        self.extend_trail(trail);
        self.take_exit(exit);
        self.builder.switch_to_block(returned);
    }

    /// The code for an exit is shared, and is written last.
    fn take_exit(&mut self, exit: Exit) {
        let block = *self.exits.entry(exit).or_insert_with(|| {
            let block = self.builder.create_block();
            self.unwritten_exits.push((exit, block));
            block
        });
        self.builder.ins().jump(block, &[]);
    }

    pub(super) fn write_exits(&mut self) {
        while let Some((exit, block)) = self.unwritten_exits.pop() {
            self.builder.set_cold_block(block);
            self.builder.switch_to_block(block);
            match exit {
                (Some(cleanup), handler) => {
                    let cleanup = self.function.cleanups[cleanup];
                    self.free(cleanup.region);
                    self.take_exit((cleanup.outer, handler));
                }
                (None, Some(handler)) => {
                    let (exception, handler) = (self.catch(), self.block(handler));
                    self.builder.ins().jump(handler, &exception.map(ir::BlockArg::from));
                }
                (None, None) if self.raises_by_returning => {
                    let unused =
                        |&kind: &Kind| if kind == Kind::Real { Operand::Real(0) } else { Operand::Word(0) };
                    let results: Vec<_> =
                        self.function.results.iter().map(|kind| self.operand(unused(kind))).collect();
                    self.builder.ins().return_(&results);
                }
                (None, None) => {
                    let exception = self.catch();
                    self.call_import("rhoml_unwind", CallConv::PreserveAll, &exception, &[]);
                    self.builder.ins().trap(UNREACHABLE);
                }
            }
        }
    }

    /// Ends the exception's travel by returns, and gives its name and payload.
    fn catch(&mut self) -> [Value; 2] {
        let (trail, none) = (self.state(RETURNING), self.operand(Operand::Word(0)));
        self.set_state(RETURNING, none);
        self.set_state(CURRENT, trail);
        [offset_of!(Trail, name), offset_of!(Trail, payload)]
            .map(|field| self.builder.ins().load(I64, MemFlagsData::trusted(), trail, field as i32))
    }

    /// A field of `Raising`.
    fn state(&mut self, field: usize) -> Value {
        let field = self.runtime_data("rhoml_raising", field);
        self.builder.ins().load(I64, MemFlagsData::trusted(), field, 0)
    }

    fn set_state(&mut self, field: usize, value: Value) {
        let field = self.runtime_data("rhoml_raising", field);
        self.builder.ins().store(MemFlagsData::trusted(), value, field, 0);
    }
}
