//! How large the heap may grow before the next compaction.
//!
//! A compaction takes time in proportion to the live data and the stack. Room in the same proportion
//! keeps its share of the running time bounded, and the heap a small multiple of what is live.

const MIB: usize = 1 << 20;
/// A program whose regions stay below this is never paused.
pub const FIRST: usize = 15 * MIB / 2;
/// Spreads the fixed costs of a compaction.
const LEAST_ROOM: usize = 4 * MIB;
/// Live data up to this size gets twice as much room. Beyond it, memory counts for more than time.
const MODEST: usize = 64 * MIB;

/// Bytes, after a compaction.
#[derive(Clone, Copy)]
pub struct Usage {
    pub live: usize,
    /// The chunks that the live data lies in.
    pub held: usize,
    pub stack: usize,
    /// The most that the system will give the heap.
    pub available: usize,
}

pub fn threshold(Usage { live, held, stack, available }: Usage) -> usize {
    let modest = live.min(MODEST);
    let room = LEAST_ROOM + 2 * modest + (live - modest) / 4 * 5 + stack;
    // Near the limit the pauses come closer together, but a heap that is all live must reach its end.
    (held + room).max(FIRST).min(available.max(held + held / 16))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(live: usize, available: usize) -> usize {
        threshold(Usage { live, held: live, stack: 0, available })
    }

    #[test]
    fn the_heap_stays_a_small_multiple_of_the_live_data() {
        assert_eq!(after(0, usize::MAX), FIRST);
        assert_eq!(after(10 * MIB, usize::MAX), 34 * MIB);
        assert!((2048 * MIB..2400 * MIB).contains(&after(1024 * MIB, usize::MAX)));
    }

    #[test]
    fn a_limit_brings_the_next_compaction_forward() {
        assert_eq!(after(80 * MIB, 100 * MIB), 100 * MIB);
        assert_eq!(after(160 * MIB, 100 * MIB), 170 * MIB);
    }
}
