//! Takes jumps past empty blocks, copies short returns to the jumps to them, and drops what nothing reaches.

use cranelift_entity::EntitySet;

use super::{Block, BlockId, Code, ENTRY, Exit};

const MOST_COPIED: usize = 5;
/// An empty loop is a chain of jumps without an end.
const LONGEST_CHAIN: usize = 8;

pub fn shorten(code: &mut Code) {
    for &id in &code.order {
        let mut exit = code.blocks[id].exit.clone();
        exit.targets_mut().iter_mut().for_each(|target| *target = destination(code, *target));
        if let Exit::Branch(_, [yes, no]) = exit
            && yes == no
        {
            exit = Exit::Goto(yes);
        }
        code.blocks[id].exit = exit;
    }
    drop_unreached(code);
    for &[id, next] in code.order.array_windows() {
        if let Exit::Goto(target) = code.blocks[id].exit
            && let Block { steps, exit: Exit::Leave } = &code.blocks[target]
            && steps.len() <= MOST_COPIED
            && target != next
            && !code.blocks[id].steps.last().is_some_and(|step| step.is_call())
        {
            let steps = steps.clone();
            code.blocks[id].steps.extend(steps);
            code.blocks[id].exit = Exit::Leave;
        }
    }
    drop_unreached(code);
}

fn destination(code: &Code, mut id: BlockId) -> BlockId {
    for _ in 0..LONGEST_CHAIN {
        match &code.blocks[id] {
            Block { steps, exit: Exit::Goto(next) } if steps.is_empty() => id = *next,
            _ => break,
        }
    }
    id
}

fn drop_unreached(code: &mut Code) {
    let (mut reached, mut pending) = (EntitySet::with_capacity(code.blocks.len()), vec![ENTRY]);
    while let Some(id) = pending.pop() {
        if reached.insert(id) {
            pending.extend(code.blocks[id].exit.targets());
        }
    }
    code.order.retain(|&id| reached.contains(id));
}
