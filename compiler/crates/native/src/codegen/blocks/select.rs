//! Replaces a branch that only chooses between numbers, as in `Int.min`, by conditional moves.
//! Such a branch follows the data, and one wrong guess costs more than many moves. A choice
//! between pointers stays a branch, so that the loads after it can begin early.

use cranelift_codegen::ir::{InstBuilder, Value};

use crate::codegen::function::Translator;
use crate::storage::{Binary, BlockId, Kind, Operand, Statement, Transfer};

const MOST_MOVES: usize = 2;

/// One way of a branch, which is so cheap that it may as well run when the other is chosen.
struct Way<'a> {
    statements: &'a [Statement],
    target: BlockId,
    args: &'a [Operand],
}

impl<'a> Translator<'a> {
    /// If both `targets` go straight on to one block: that block and its arguments.
    pub(super) fn select(&mut self, holds: Value, targets: [BlockId; 2]) -> Option<(BlockId, Vec<Value>)> {
        let (yes, no) = (self.way(targets[0])?, self.way(targets[1])?);
        let pairs = || yes.args.iter().copied().zip(no.args.iter().copied());
        let params = self.function.blocks[yes.target].params.iter();
        let chosen = params.zip(pairs()).filter(|(_, (left, right))| left != right).map(|(&param, _)| param);
        let is_number =
            |param| self.function.temps[param] == Kind::Word && self.function.shapes[param].is_none();
        let suits =
            yes.target == no.target && chosen.clone().count() <= MOST_MOVES && chosen.clone().all(is_number);
        suits.then_some(())?;
        for statement in yes.statements.iter().chain(no.statements) {
            let Statement::Binary(result, op, left, right) = *statement else { unreachable!("`way` checks") };
            let value = self.binary(op, left, right);
            self.define(result, value);
        }
        let choose = |(left, right)| {
            let (if_holds, otherwise) = (self.operand(left), self.operand(right));
            if left == right { if_holds } else { self.builder.ins().select(holds, if_holds, otherwise) }
        };
        Some((yes.target, pairs().map(choose).collect()))
    }

    fn way(&self, id: BlockId) -> Option<Way<'a>> {
        use Binary::{Add, And, Or, Sar, Shl, Shr, Sub, Xor};
        let block = &self.function.blocks[id];
        let Transfer::Jump(target, ref args) = block.transfer else { return None };
        let is_cheap = matches!(
            block.statements[..],
            [] | [Statement::Binary(_, Add | Sub | And | Or | Xor | Shl | Shr | Sar, ..)]
        );
        (is_cheap && !block.cold && self.blocks.entries[id] == 1).then_some(Way {
            statements: &block.statements,
            target,
            args,
        })
    }
}
