//! Calls of compiled functions.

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

/// With so many arguments and one result, the conventions `Winch` and `Tail` use the same registers.
const MOST_WINCH_ARGUMENTS: usize = 6;

enum Target {
    Direct(FuncRef),
    Indirect(Value),
}

impl Translator<'_> {
    pub(super) fn call(&mut self, results: &[Temp], callee: Callee, args: &[Operand], unwind: Unwind) {
        let unwind = Unwind { cleanup: self.due(unwind), ..unwind };
        let args = self.operands(args);
        let kinds: Vec<Kind> = results.iter().map(|&result| self.function.temps[result]).collect();
        let Unwind { cleanup, handler } =
            if self.raising.may_unwind(callee) { unwind } else { Unwind::default() };
        // The runtime restores no registers for a handler, so a call that it may unwind keeps none.
        let kept = if handler.is_some() { Kept::None } else { self.saving.kept(callee) };
        let note = self.passing(&args, &kinds, kept);
        let note = Note { role: Role::Call, cleanup, safepoint: self.safepoint.take(), ..note };
        // To Cranelift, a call keeps none only if it has an exception table, which costs a block, or is in
        // the convention `Winch`. It still has every function save registers, and `polish` drops that code
        // where the callers do not count on it.
        let is_plain = kept == Kept::None
            && handler.is_none()
            && matches!(callee, Callee::Direct(_))
            && args.len() <= MOST_WINCH_ARGUMENTS
            && kinds.len() <= 1;
        let signature =
            self.signature(if is_plain { CallConv::Winch } else { CallConv::Tail }, &args, &kinds);
        let next =
            (kept == Kept::None && !is_plain).then(|| self.exception_table(signature, &kinds, handler));
        let call = self.noted(note, |this| match (this.callee(callee, signature), next) {
            (Target::Direct(function), None) => this.builder.ins().call(function, &args),
            (Target::Direct(function), Some((table, _))) => {
                this.builder.ins().try_call(function, &args, table)
            }
            (Target::Indirect(code), next) => {
                let (table, _) = next.expect("a closure keeps no register");
                this.builder.ins().try_call_indirect(code, &args, table)
            }
        });
        let values = if let Some((_, next)) = next {
            self.builder.switch_to_block(next);
            self.builder.block_params(next)
        } else {
            self.builder.inst_results(call)
        };
        results.iter().zip(values).for_each(|(&result, &value)| self.temps[result] = Some(value));
        if self.raising.may_return_raising(callee) {
            self.test_for_exception((unwind.cleanup, unwind.handler));
        }
    }

    pub(super) fn tail_call(&mut self, callee: Callee, args: &[Operand]) {
        let args = self.operands(args);
        let signature = self.signature(CallConv::Tail, &args, &self.function.results);
        let note = self.passing(&args, &self.function.results, Kept::None);
        self.noted(note, |this| match this.callee(callee, signature) {
            Target::Direct(function) => this.builder.ins().return_call(function, &args),
            Target::Indirect(code) => this.builder.ins().return_call_indirect(signature, code, &args),
        });
    }

    fn passing(&self, args: &[Value], results: &[Kind], kept: Kept) -> Note {
        let mut note = self.call_note(args, kept);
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
