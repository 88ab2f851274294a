//! Single instructions that stand for longer code, which `polish::expand` writes out.
//!
//! Cranelift's time goes with the number of blocks and calls. Failed checks and the freeing of regions
//! would make many of them, though neither gives the register allocator anything to decide.

use cranelift_codegen::ir::{InstBuilder, TrapCode, Value};
use cranelift_codegen::isa::CallConv;

use super::function::Translator;
use super::machine::{Note, Role, Symbol};
use crate::storage::{Block, BlockId, FrameRegion, Operand, Raised, Statement, Transfer, Unwind};

const FAILURE: TrapCode = TrapCode::unwrap_user(2);

/// The symbols are indices of `Legend::symbols`.
#[derive(Clone, Copy, PartialEq)]
pub enum Shorthand {
    /// A trap, for a call of `raise` with an exception that has no payload.
    Failure { name: u32, raise: u32 },
    /// A call without arguments, for one that gets the region's limit and is made only if the region has
    /// chunks. With the `heap`, a single chunk of the smallest size is freed in place.
    Free { region: FrameRegion, heap: Option<u32> },
}

impl Translator<'_> {
    /// The note of a trap that can stand for the block, if all it does is to raise out of the function.
    pub(super) fn failure(&mut self, id: BlockId) -> Option<Note> {
        let Block { statements, transfer, .. } = &self.function.blocks[id];
        let [Statement::Raising { exception, raised: Raised::Failure, span }] = statements[..] else {
            return None;
        };
        // The checks for overflow in one scope share their raise.
        let transfer = match *transfer {
            Transfer::Jump(shared, _) if self.function.blocks[shared].statements.is_empty() => {
                &self.function.blocks[shared].transfer
            }
            _ => transfer,
        };
        let (&Transfer::Raise(raised, cleanup), [Operand::Word(name), Operand::Word(0)]) =
            (transfer, exception)
        else {
            return None;
        };
        (raised == exception && !self.raises_by_returning).then_some(())?;
        let (name, raise) = (name.try_into().ok()?, self.symbol(Symbol::Import("rhoml_raise".into())));
        Some(Note {
            span: Some(span),
            role: Role::Raise,
            cleanup: self.due(Unwind { cleanup, handler: None }),
            shorthand: Some(Shorthand::Failure { name, raise }),
            ..Note::default()
        })
    }

    /// Raises the `failure` if the condition has this truth.
    pub(super) fn fail_if(&mut self, condition: Value, truth: bool, failure: Note) {
        self.noted(failure, |this| {
            let ins = this.builder.ins();
            if truth { ins.trapnz(condition, FAILURE) } else { ins.trapz(condition, FAILURE) }
        });
    }

    /// A region without a buffer mostly has one chunk of the smallest size, which needs no call.
    pub(super) fn free(&mut self, region: FrameRegion) {
        let in_place = region.buffer == 0 && !self.watches_chunks && !self.is_cold();
        let heap = in_place.then(|| self.symbol(Symbol::RuntimeData("rhoml_heap")));
        self.noted(Note { shorthand: Some(Shorthand::Free { region, heap }), ..self.note() }, |this| {
            this.call_import(this.releaser(), CallConv::PreserveAll, &[], &[])
        });
    }
}
