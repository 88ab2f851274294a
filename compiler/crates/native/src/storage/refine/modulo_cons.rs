//! Tail recursion modulo cons: `x :: f xs` builds the cell first, and `f` loops to fill in its tail.
//!
//! So `map`, `@` and their like need no stack. The cell goes to the same region as before, and nobody
//! sees it until it is whole: the loop returns the first cell when it has filled the last.

use crate::storage::trace::Shape;
use crate::storage::{
    Address, Binary, Block, BlockId, Callee, Function, FunctionId, Kind, Memory, Operand, Operands,
    Statement, Temp, Transfer, Unwind, WORD,
};

/// A recursive call, and the store of its result into a new object, by their indices in a block.
struct Site {
    block: BlockId,
    call: usize,
    store: usize,
    result: Temp,
}

pub fn make_loop(id: FunctionId, function: &mut Function) {
    let blocks = || function.order.iter().map(|&block| (block, &function.blocks[block]));
    // A tail call would have to come back to fill the hole, and so would no longer be one.
    if function.results != [Kind::Word]
        || blocks().any(|(_, block)| matches!(block.transfer, Transfer::TailCall(..)))
    {
        return;
    }
    let sites: Vec<Site> = blocks().filter_map(|(block, code)| site(id, block, code)).collect();
    if sites.is_empty() {
        return;
    }

    // The old entry becomes the loop, with one more parameter: the address of the hole.
    let (head, hole) = (function.order[0], function.temps.push(Kind::Word));
    let mut first = Operand::Frame(function.frame_size);
    function.frame_size += WORD;
    let word = |base| Address { base, offset: 0, memory: Memory::Object };
    // A compaction may come while the result is half built. It reaches the cells from the first, and
    // must find no garbage in the hole.
    let (mut statements, traced) = (Vec::new(), function.shapes[sites[0].result]);
    if let Some(Shape::Value(ty)) = traced {
        let cell = function.temps.push(Kind::Word);
        (function.shapes[cell], function.shapes[hole]) = (Some(Shape::Cell(ty)), Some(Shape::Hole));
        statements.push(Statement::Store(word(first), Operand::Word(0)));
        statements.push(Statement::Binary(cell, Binary::Add, first, Operand::Word(0)));
        first = Operand::Temp(cell);
    }
    let kinds: Vec<Kind> = function.blocks[head].params.iter().map(|&param| function.temps[param]).collect();
    let params: Vec<_> = kinds.into_iter().map(|kind| function.temps.push(kind)).collect();
    let transfer = Transfer::Jump(head, params.iter().copied().map(Operand::Temp).chain([first]).collect());
    function.order.insert(0, function.blocks.push(Block { params, statements, transfer, cold: false }));
    function.blocks[head].params.push(hole);

    let mut sites = sites.into_iter().peekable();
    for &id in &function.order {
        let block = &mut function.blocks[id];
        let Transfer::Return(results) = &block.transfer else { continue };
        block.statements.push(Statement::Store(word(Operand::Temp(hole)), results[0]));
        let temp = function.temps.push(Kind::Word);
        if let Some(site) = sites.next_if(|site| site.block == id) {
            let removed = (block.statements.remove(site.store), block.statements.remove(site.call));
            let (Statement::Store(field, _), Statement::Call { mut args, .. }) = removed else {
                unreachable!("a site is a call and a store");
            };
            block.statements.extend(traced.map(|_| Statement::Store(field, Operand::Word(0))));
            block.statements.push(Statement::Binary(
                temp,
                Binary::Add,
                field.base,
                Operand::Word(field.offset.into()),
            ));
            args.push(Operand::Temp(temp));
            block.transfer = Transfer::Jump(head, args.into());
        } else {
            block.statements.push(Statement::Load(temp, word(first)));
            block.transfer = Transfer::Return(Operands::from_slice(&[Operand::Temp(temp)]));
        }
    }
}

/// Finds a call of `function` after which `code` only builds an object around the result and returns.
fn site(function: FunctionId, block: BlockId, code: &Block) -> Option<Site> {
    let Transfer::Return(returned) = &code.transfer else { return None };
    let call = code.statements.iter().rposition(|statement| matches!(statement, Statement::Call { .. }))?;
    let temp = match &code.statements[call] {
        Statement::Call {
            results,
            callee: Callee::Direct(callee),
            unwind: Unwind { cleanup: None, handler: None },
            ..
        } if *callee == function => results[0],
        _ => return None,
    };
    let (result, mut objects, mut store) = (Operand::Temp(temp), Vec::new(), None);
    for (index, statement) in code.statements.iter().enumerate().skip(call + 1) {
        match *statement {
            Statement::Allocate { result: object, size: Operand::Word(_), .. } => {
                objects.push(Operand::Temp(object))
            }
            Statement::Store(field, value) if objects.contains(&field.base) => {
                if value == result && store.replace(index).is_some() {
                    return None;
                }
            }
            Statement::Binary(_, Binary::Add | Binary::Shl, left, Operand::Word(_)) if left != result => {}
            Statement::Load(_, Address { memory: Memory::Fixed, .. }) => {}
            // A poll may come before the first allocation. After it, a compaction would meet an object that
            // is not yet linked into the result.
            Statement::Poll { .. } if objects.is_empty() => {}
            _ => return None,
        }
    }
    (returned[0] != result).then_some(Site { block, call, store: store?, result: temp })
}
