//! Calls of compiled functions.
//!
//! They keep no register. Most values that outlive a call are roots, which wait in the frame anyway,
//! and a callee that saved registers would do so on its shortest ways too. Cranelift still writes the
//! code that saves five of them, and `polish` finds it dead.

use cranelift_codegen::ir::{
    self, BlockArg, ExceptionTableData, ExceptionTableItem, FuncRef, InstBuilder, SigRef, Value,
};
use cranelift_codegen::isa::CallConv;

use super::function::{Translator, type_of};
use super::machine::{Note, Role, Symbol};
use super::polish::Kept;
use crate::storage::{BlockId, Callee, Kind, Operand, Temp, Unwind};

/// So many results of either kind come back in registers.
const MOST_RESULTS: usize = 7;

enum Target {
    Direct(FuncRef),
    Indirect(Value),
}

impl Translator<'_> {
    pub(super) fn call(&mut self, results: &[Temp], callee: Callee, args: &[Operand], unwind: Unwind) {
        let unwind = Unwind { cleanup: self.due(unwind), ..unwind };
        let args = self.operands(args);
        let kinds: Vec<Kind> = results.iter().map(|&result| self.function.temps[result]).collect();
        let signature = self.signature(CallConv::Tail, &args, &kinds);
        let Unwind { cleanup, handler } =
            if self.raising.may_unwind(callee) { unwind } else { Unwind::default() };
        // To Cranelift, only a call with an exception table keeps no register, so each call has one.
        let (table, next) = self.exception_table(signature, &kinds, handler);
        let note = self.passing(&args, &kinds);
        let note = Note { role: Role::Call, cleanup, safepoint: self.safepoint.take(), ..note };
        self.noted(note, |this| match this.callee(callee, signature) {
            Target::Direct(function) => this.builder.ins().try_call(function, &args, table),
            Target::Indirect(code) => this.builder.ins().try_call_indirect(code, &args, table),
        });
        self.builder.switch_to_block(next);
        let values = self.builder.block_params(next);
        results.iter().zip(values).for_each(|(&result, &value)| self.temps[result] = Some(value));
        if self.raising.may_return_raising(callee) {
            self.test_for_exception((unwind.cleanup, unwind.handler));
        }
    }

    pub(super) fn tail_call(&mut self, callee: Callee, args: &[Operand]) {
        let args = self.operands(args);
        let signature = self.signature(CallConv::Tail, &args, &self.function.results);
        let note = self.passing(&args, &self.function.results);
        self.noted(note, |this| match this.callee(callee, signature) {
            Target::Direct(function) => this.builder.ins().return_call(function, &args),
            Target::Indirect(code) => this.builder.ins().return_call_indirect(signature, code, &args),
        });
    }

    fn passing(&self, args: &[Value], results: &[Kind]) -> Note {
        let mut note = self.call_note(args, Kept::None);
        // Results that fit in no register go where a further argument says.
        note.passing.words = note.passing.words.saturating_add((results.len() > MOST_RESULTS).into());
        note
    }

    /// The table of a call, and the block that takes the call's results.
    fn exception_table(
        &mut self,
        signature: SigRef,
        results: &[Kind],
        handler: Option<BlockId>,
    ) -> (ir::ExceptionTable, ir::Block) {
        let (handler, next) = (handler.map(|handler| self.block(handler)), self.builder.create_block());
        for &kind in results {
            self.builder.append_block_param(next, type_of(kind));
        }
        let dfg = &mut self.builder.func.dfg;
        let returned: Vec<BlockArg> = (0..results.len() as u32).map(BlockArg::TryCallRet).collect();
        let normal = dfg.block_call(next, &returned);
        let raised = handler.map(|handler| dfg.block_call(handler, &[0, 1].map(BlockArg::TryCallExn)));
        let table = ExceptionTableData::new(signature, normal, raised.map(ExceptionTableItem::Default));
        (dfg.exception_tables.push(table), next)
    }

    fn callee(&mut self, callee: Callee, signature: SigRef) -> Target {
        match callee {
            Callee::Direct(function) => Target::Direct(self.import(Symbol::Function(function), signature)),
            Callee::Indirect(code) => Target::Indirect(self.operand(code)),
        }
    }
}
