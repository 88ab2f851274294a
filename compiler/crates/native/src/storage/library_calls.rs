//! Keeps the frame of a function that ends by calling the Basis Library, if the callee can raise.
//!
//! Otherwise an exception from `List.nth (items, i)` in tail position could name no place in the user's
//! code. The stack stays bounded, since no chain of tail calls leads from such a callee out of the library.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::storage::{Callee, FunctionId, Operand, Program, Statement, Transfer, Unwind};

type Callers = SecondaryMap<FunctionId, Vec<FunctionId>>;

pub fn keep_frames(program: &mut Program) {
    let (mut callers, mut tail_callers) = (Callers::new(), Callers::new());
    let (mut raising, mut leaving) = (Vec::new(), Vec::new());
    for (id, function) in &program.functions {
        leaving.extend(function.span.is_none_or(|span| !span.in_basis).then_some(id));
        for block in function.order.iter().map(|&block| &function.blocks[block]) {
            for statement in &block.statements {
                match *statement {
                    Statement::Call { callee: Callee::Direct(callee), .. } => callers[callee].push(id),
                    Statement::Raising { .. } => raising.push(id),
                    _ => {}
                }
            }
            match block.transfer {
                Transfer::TailCall(Callee::Direct(callee), _) => {
                    callers[callee].push(id);
                    tail_callers[callee].push(id);
                }
                Transfer::TailCall(Callee::Indirect(_), _) => leaving.push(id),
                _ => {}
            }
        }
    }
    let (raising, leaving) = (with_callers(raising, &callers), with_callers(leaving, &tail_callers));
    // A callee that does not leave the library cannot lead back to a function that does.
    for (_, function) in program.functions.iter_mut().filter(|&(id, _)| leaving.contains(id)) {
        for (id, block) in &mut function.blocks {
            if let Transfer::TailCall(callee @ Callee::Direct(target), ref mut args) = block.transfer
                && raising.contains(target)
                && !leaving.contains(target)
                && let Some(span) = function.ends[id].filter(|span| !span.in_basis)
            {
                let results: Vec<_> =
                    function.results.iter().map(|&kind| function.temps.push(kind)).collect();
                let (args, returned) =
                    (std::mem::take(args), results.iter().copied().map(Operand::Temp).collect());
                block.statements.push(Statement::Call {
                    results,
                    callee,
                    args,
                    unwind: Unwind::default(),
                    span,
                });
                block.transfer = Transfer::Return(returned);
            }
        }
    }
}

fn with_callers(mut waiting: Vec<FunctionId>, callers: &Callers) -> EntitySet<FunctionId> {
    let mut found = EntitySet::new();
    while let Some(id) = waiting.pop() {
        if found.insert(id) {
            waiting.extend(&callers[id]);
        }
    }
    found
}
