//! Chooses where in a cache line a function starts, for the sake of its small loops.
//!
//! A small loop that straddles two lines takes about a third longer. Cranelift cannot align a block,
//! but moving the whole function moves its loops.

use std::collections::BTreeMap;

use cranelift_codegen::CompiledCode;

use super::machine::{Reference, Symbol};

pub const LINE: u32 = 64;
/// The constants after a function's code need 16-byte alignment.
const PHASES: [u32; 4] = [0, 32, 16, 48];
/// We guess that a loop runs 8 times as often as the one around it, down to this depth.
const MOST_DEPTH: usize = 12;

/// The best remainder of the function's address by `LINE`, if it has a small loop.
pub fn phase(compiled: &CompiledCode, references: &[Reference]) -> Option<u32> {
    let is_cold = |reference: &&Reference| matches!(&reference.symbol, Symbol::Import(name) if name == "rhoml_grow" || name == "rhoml_compact" || name == "rhoml_note_call");
    // Cold code comes last, and its jumps back are no loops.
    let cold = references.iter().filter(is_cold).map(|reference| reference.offset).min();
    let mut loops = BTreeMap::new();
    for &(from, to) in compiled.bb_edges.iter().filter(|(from, to)| to <= from) {
        let next = compiled.bb_starts.get(compiled.bb_starts.partition_point(|&start| start <= from));
        let end = next.copied().unwrap_or(compiled.buffer.total_size());
        if cold.is_none_or(|cold| end <= cold) {
            loops.entry(to).and_modify(|last: &mut u32| *last = end.max(*last)).or_insert(end);
        }
    }
    best_phase(&loops)
}

/// `loops` maps where each starts to where it ends.
fn best_phase(loops: &BTreeMap<u32, u32>) -> Option<u32> {
    let (mut around, mut small) = (Vec::new(), Vec::new());
    for (&start, &end) in loops {
        while around.pop_if(|outer| *outer <= start).is_some() {}
        if start < end && end - start <= 2 * LINE {
            small.push((start, end, 1u64 << (3 * around.len().min(MOST_DEPTH))));
        }
        around.push(end);
    }
    let cost = |phase: &u32| -> u64 {
        let crossings = |start, end| u64::from((phase + end - 1) / LINE - (phase + start) / LINE);
        small.iter().map(|&(start, end, weight)| weight * crossings(start, end)).sum()
    };
    PHASES.into_iter().min_by_key(cost).filter(|_| !small.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inner_loop_counts_for_more_than_an_outer_one() {
        assert_eq!(best_phase(&BTreeMap::from([(10, 50)])), Some(0));
        // At 0 the inner loop straddles two lines. At 32 only the first loop does.
        assert_eq!(best_phase(&BTreeMap::from([(10, 50), (60, 400), (112, 160)])), Some(32));
        assert_eq!(best_phase(&BTreeMap::from([(60, 400)])), None);
    }
}
