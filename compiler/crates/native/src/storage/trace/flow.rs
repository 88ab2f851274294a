//! The order of a function's blocks, and its loops.

use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::SmallVec;

use crate::storage::{BlockId, Function};

pub struct Flow {
    /// The blocks that can be reached, in reverse postorder: only a jump to a loop's head goes backwards.
    pub order: Vec<BlockId>,
    pub positions: SecondaryMap<BlockId, usize>,
    /// With an entry for each edge.
    pub predecessors: SecondaryMap<BlockId, SmallVec<[BlockId; 4]>>,
}

impl Flow {
    pub fn of(function: &Function) -> Flow {
        let count = function.blocks.len();
        let mut predecessors = SecondaryMap::<BlockId, SmallVec<_>>::with_capacity(count);
        let (mut order, mut seen) = (Vec::with_capacity(count), EntitySet::with_capacity(count));
        // The flag marks a block's second visit, after all its successors.
        let mut pending = vec![(function.order[0], false)];
        while let Some((block, is_done)) = pending.pop() {
            if is_done {
                order.push(block);
            } else if seen.insert(block) {
                pending.push((block, true));
                function.blocks[block].each_successor(|successor| {
                    predecessors[successor].push(block);
                    pending.push((successor, false));
                });
            }
        }
        order.reverse();
        let positions = order.iter().enumerate().map(|(position, &block)| (block, position)).collect();
        Flow { order, positions, predecessors }
    }

    /// The blocks that jump back to `head`.
    pub fn latches(&self, head: BlockId) -> impl Iterator<Item = BlockId> {
        let goes_back = move |source: &BlockId| self.positions[*source] >= self.positions[head];
        self.predecessors[head].iter().copied().filter(goes_back)
    }

    /// The blocks of the loop at `head`, which are none if nothing jumps back to it.
    /// `None` as soon as one is not `wanted`.
    pub fn body(&self, head: BlockId, wanted: impl Fn(BlockId) -> bool) -> Option<Vec<BlockId>> {
        let (mut body, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut pending: Vec<BlockId> = self.latches(head).collect();
        while let Some(block) = pending.pop() {
            if self.positions[block] >= self.positions[head] && seen.insert(block) {
                body.push(wanted(block).then_some(block)?);
                pending.extend(self.predecessors[block].iter().filter(|_| block != head));
            }
        }
        Some(body)
    }
}
