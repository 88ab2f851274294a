//! Visiting what statements and transfers use and define.

use std::slice;

use super::{Block, BlockId, Callee, Operand, Statement, Temp, Transfer};

impl Block {
    /// What it calls, also by a tail call.
    pub(crate) fn callees(&self) -> impl Iterator<Item = Callee> {
        let called = |statement: &Statement| {
            if let Statement::Call { callee, .. } = *statement { Some(callee) } else { None }
        };
        let last = if let Transfer::TailCall(callee, _) = self.transfer { Some(callee) } else { None };
        self.statements.iter().filter_map(called).chain(last)
    }

    /// Visits the blocks that it can leave for, handlers included.
    pub fn each_successor(&self, mut visit: impl FnMut(BlockId)) {
        self.statements.iter().filter_map(Statement::side_exit).for_each(&mut visit);
        self.transfer.each_target(visit);
    }
}

impl Statement {
    /// The block that it leaves for on overflow, or when its callee raises.
    pub(super) fn side_exit(&self) -> Option<BlockId> {
        match *self {
            Statement::Checked(.., overflow) => Some(overflow),
            Statement::Call { unwind, .. } => unwind.handler,
            _ => None,
        }
    }

    pub fn results(&self) -> &[Temp] {
        match self {
            Statement::Unary(result, ..)
            | Statement::Binary(result, ..)
            | Statement::Compare(result, ..)
            | Statement::Checked(result, ..)
            | Statement::Load(result, _)
            | Statement::Allocate { result, .. } => slice::from_ref(result),
            Statement::Call { results, .. } => results,
            Statement::Foreign { result, .. } => result.as_slice(),
            _ => &[],
        }
    }

    pub(super) fn each_operand(&mut self, visit: &mut impl FnMut(&mut Operand)) {
        match self {
            Statement::Unary(_, _, operand)
            | Statement::Splice(_, operand)
            | Statement::Empty(operand)
            | Statement::Poll { request: operand, .. }
            | Statement::Compact(operand) => visit(operand),
            Statement::Binary(_, _, left, right)
            | Statement::Compare(_, _, left, right)
            | Statement::Checked(_, _, left, right, _) => [left, right].into_iter().for_each(visit),
            Statement::Load(_, address) => visit(&mut address.base),
            Statement::Store(address, value) => [&mut address.base, value].into_iter().for_each(visit),
            Statement::Copy { to, from, size } => [to, from, size].into_iter().for_each(visit),
            Statement::Call { callee, args, .. } => callee.operand().into_iter().chain(args).for_each(visit),
            Statement::Raising { exception, .. } => exception.iter_mut().for_each(visit),
            Statement::Foreign { args, .. } => args.iter_mut().for_each(visit),
            Statement::Allocate { handle, size, .. } => [handle, size].into_iter().for_each(visit),
            Statement::Open(_)
            | Statement::Free(_)
            | Statement::Discard { .. }
            | Statement::Move(_)
            | Statement::Safepoint(_) => {}
        }
    }
}

impl Transfer {
    pub(super) fn each_target(&self, mut visit: impl FnMut(BlockId)) {
        match self {
            Transfer::Jump(target, _) => visit(*target),
            Transfer::Branch(.., targets) => targets.iter().copied().for_each(visit),
            Transfer::Switch(_, arms, default) => {
                arms.iter().map(|arm| arm.1).chain([*default]).for_each(visit)
            }
            Transfer::Table(_, targets, default) => targets.iter().copied().chain([*default]).for_each(visit),
            Transfer::Return(_) | Transfer::TailCall(..) | Transfer::Raise(..) | Transfer::Unreachable => {}
        }
    }

    pub(super) fn each_operand(&mut self, visit: &mut impl FnMut(&mut Operand)) {
        match self {
            Transfer::Jump(_, operands) | Transfer::Return(operands) => operands.iter_mut().for_each(visit),
            Transfer::Branch(_, left, right, _) => [left, right].into_iter().for_each(visit),
            Transfer::Switch(subject, ..) | Transfer::Table(subject, ..) => visit(subject),
            Transfer::TailCall(callee, args) => callee.operand().into_iter().chain(args).for_each(visit),
            Transfer::Raise(exception, _) => exception.iter_mut().for_each(visit),
            Transfer::Unreachable => {}
        }
    }
}

impl Callee {
    fn operand(&mut self) -> Option<&mut Operand> {
        match self {
            Callee::Direct(_) => None,
            Callee::Indirect(code) => Some(code),
        }
    }
}
