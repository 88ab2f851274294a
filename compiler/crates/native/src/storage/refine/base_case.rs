//! Tests for a recursive function's base case before each recursive call.
//!
//! Half the calls of a walk over a tree only return at once, yet Cranelift saves registers for them
//! as for any other. With the test in the caller, they are not made.

use std::mem;

use crate::storage::{
    Block, BlockId, Callee, Comparison, Function, FunctionId, Operand, Operands, Statement, Temp, Transfer,
};

/// A function's first test, one outcome of which returns parameters or constants.
struct BaseCase {
    params: Vec<Temp>,
    test: (Comparison, Operand, Operand),
    /// The index of the branch's target that returns.
    outcome: usize,
    results: Operands,
}

pub fn inline(id: FunctionId, function: &mut Function) {
    let Some(base) = base_case(function) else { return };
    for mut block in mem::take(&mut function.order) {
        function.order.push(block);
        let source = &mut function.blocks[block];
        let (statements, transfer) = (mem::take(&mut source.statements), mem::take(&mut source.transfer));
        for statement in statements {
            match statement {
                Statement::Call { callee: Callee::Direct(callee), .. } if callee == id => {
                    block = guard(function, block, &base, statement);
                }
                _ => function.blocks[block].statements.push(statement),
            }
        }
        function.blocks[block].transfer = transfer;
    }
}

fn base_case(function: &Function) -> Option<BaseCase> {
    let entry = &function.blocks[function.order[0]];
    let (&Transfer::Branch(op, left, right, targets), []) = (&entry.transfer, &entry.statements[..]) else {
        return None;
    };
    targets.into_iter().enumerate().find_map(|(outcome, mut target)| {
        if let Block { statements, transfer: Transfer::Jump(next, args), .. } = &function.blocks[target]
            && statements.is_empty()
            && args.is_empty()
        {
            target = *next;
        }
        match &function.blocks[target] {
            Block { statements, transfer: Transfer::Return(results), .. } if statements.is_empty() => {
                Some(BaseCase {
                    params: entry.params.clone(),
                    test: (op, left, right),
                    outcome,
                    results: results.clone(),
                })
            }
            _ => None,
        }
    })
}

/// Ends `block` with the test and the call. Returns the block in which the results arrive.
fn guard(function: &mut Function, block: BlockId, base: &BaseCase, mut call: Statement) -> BlockId {
    let Statement::Call { results, args, .. } = &mut call else { unreachable!("only calls are guarded") };
    let actual = |operand| {
        base.params
            .iter()
            .position(|&param| Operand::Temp(param) == operand)
            .map_or(operand, |index| args[index])
    };
    let cold = function.blocks[block].cold;
    let returned: Vec<Temp> = function.results.iter().map(|&kind| function.temps.push(kind)).collect();
    let passed_on = returned.iter().copied().map(Operand::Temp).collect();
    let join =
        function.blocks.push(Block { params: mem::replace(results, returned), cold, ..Block::default() });

    let transfer = Transfer::Jump(join, base.results.iter().copied().map(actual).collect());
    let (op, left, right) = (base.test.0, actual(base.test.1), actual(base.test.2));
    let skip = function.blocks.push(Block { transfer, cold, ..Block::default() });
    let (statements, transfer) = (vec![call], Transfer::Jump(join, passed_on));
    let call = function.blocks.push(Block { statements, transfer, cold, ..Block::default() });
    let targets = if base.outcome == 0 { [skip, call] } else { [call, skip] };
    function.blocks[block].transfer = Transfer::Branch(op, left, right, targets);
    function.order.extend([skip, call, join]);
    join
}
