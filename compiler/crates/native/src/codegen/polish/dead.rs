//! Finds what is live, and drops the instructions whose results are not.

use cranelift_entity::SecondaryMap;

use super::effect::{Effects, FLAGS, Places, bit};
use super::{Block, BlockId, Code, Exit, pairs};

/// What is live at the start of each block.
pub type Live = SecondaryMap<BlockId, Places>;

/// The result may call some places live that no longer are.
pub fn remove(code: &mut Code, effects: &mut Effects) -> Live {
    let mut live = Live::with_capacity(code.blocks.len());
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &id in code.order.iter().rev() {
            let block = &code.blocks[id];
            let start =
                block.steps.iter().rfold(at_end(block, &live), |after, step| step.effect.live_before(after));
            has_changed |= std::mem::replace(&mut live[id], start) != start;
        }
    }
    let mut kept = Vec::new();
    for &id in &code.order {
        let block = &mut code.blocks[id];
        let beyond = in_targets(block, &live);
        pairs::fuse_overflow(block, beyond);
        pairs::trust_index(block, effects);
        // Each step that stays, from the last on, with what is live after it.
        let mut after = at_end(block, &live);
        while let Some(mut step) = block.steps.pop() {
            if step.effect.is_dead(after) {
                continue;
            }
            if let Some((next, after_next)) = kept.last()
                && let Some(fused) = pairs::fuse(&step, next, *after_next)
            {
                (step, after) = (fused, *after_next);
                effects.update(&mut step);
                kept.pop();
            }
            kept.push((step, after));
            after = step.effect.live_before(after);
        }
        block.steps.extend(kept.drain(..).rev().map(|(step, _)| step));
    }
    live
}

fn in_targets(block: &Block, live: &Live) -> Places {
    block.exit.targets().iter().fold(0, |places, &target| places | live[target])
}

pub fn at_end(block: &Block, live: &Live) -> Places {
    in_targets(block, live) | if matches!(block.exit, Exit::Branch(..)) { bit(FLAGS) } else { 0 }
}
