//! Chooses the small loops whose first test is copied to each jump, so that a round ends in one branch.

use cranelift_entity::SecondaryMap;

use crate::storage::{Block, BlockId, Function, Statement, Transfer};

/// In a loop of more blocks, one jump hardly counts.
const MOST_BLOCKS: usize = 16;
const MOST_STATEMENTS: usize = 3;
const MOST_COPIES: usize = 4;
/// Each rotation may cost Cranelift a walk over the function.
const MOST_LOOPS: usize = 64;

/// The heads of the loops to rotate. Only jumps lead to them, and each ends in a branch.
pub fn heads(function: &Function) -> Vec<BlockId> {
    let mut sources: SecondaryMap<BlockId, Vec<BlockId>> = SecondaryMap::new();
    let mut positions = SecondaryMap::new();
    for (position, &id) in function.order.iter().enumerate() {
        positions[id] = position;
        function.blocks[id].each_successor(|target| sources[target].push(id));
    }
    let is_worthwhile = |&head: &BlockId| {
        let Block { statements, transfer: Transfer::Branch(.., targets), .. } = &function.blocks[head] else {
            return false;
        };
        let jumps = |&source: &BlockId| matches!(function.blocks[source].transfer, Transfer::Jump(to, _) if to == head);
        let is_plain = |statement: &Statement| {
            matches!(statement, Statement::Load(..) | Statement::Binary(..) | Statement::Compare(..))
        };
        let latches = sources[head].iter().copied().filter(|&source| positions[source] > positions[head]);
        statements.len() <= MOST_STATEMENTS
            && statements.iter().all(is_plain)
            && sources[head].len() <= MOST_COPIES
            && sources[head].iter().all(jumps)
            // If both targets were inside, the loop would get two entries.
            && small_body(head, latches.collect(), &sources)
                .is_some_and(|body| body.contains(&targets[0]) != body.contains(&targets[1]))
    };
    function.order[1..].iter().copied().filter(is_worthwhile).take(MOST_LOOPS).collect()
}

/// The blocks that lead to the `pending` ones without passing `head`, unless they are too many.
fn small_body(
    head: BlockId,
    mut pending: Vec<BlockId>,
    sources: &SecondaryMap<BlockId, Vec<BlockId>>,
) -> Option<Vec<BlockId>> {
    let mut body = Vec::new();
    while let Some(block) = pending.pop() {
        if block != head && !body.contains(&block) {
            if body.len() == MOST_BLOCKS {
                return None;
            }
            body.push(block);
            pending.extend(&sources[block]);
        }
    }
    Some(body)
}
