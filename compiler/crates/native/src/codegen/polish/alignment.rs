//! Moves small loops so that they straddle as few cache lines as they can. One that straddles two lines
//! where it would fit in one takes up to twice as long.

use std::ops::Range;

use cranelift_entity::SecondaryMap;

use super::{BlockId, Code};

pub const LINE: u32 = 64;
const MOST_BLOCKS: usize = 24;
const LARGEST: u32 = 3 * LINE;

/// The positions in `code.order` of the innermost loops of a few blocks. `positions` gives each block's.
pub fn small_loops(code: &Code, positions: &SecondaryMap<BlockId, usize>) -> Vec<Range<usize>> {
    let targets =
        |position: usize| code.blocks[code.order[position]].exit.targets().iter().map(|&id| positions[id]);
    let mut loops: Vec<Range<usize>> = Vec::new();
    for last in 0..code.order.len() {
        let heads = targets(last).filter(|&head| head <= last && last - head < MOST_BLOCKS);
        // Cold code jumps back too, but to where it has come from and does not get again.
        let leads_round = |&head: &usize| {
            let onward = |from| targets(from).filter(move |to| (from + 1..=last).contains(to));
            let step = |reached: u32, from| match reached >> (from - head) & 1 {
                0 => reached,
                _ => onward(from).fold(reached, |reached, to| reached | 1 << (to - head)),
            };
            (head..last).fold(1, step) >> (last - head) != 0
        };
        match (heads.filter(leads_round).max(), loops.last_mut()) {
            (Some(head), Some(previous)) if head == previous.start => previous.end = last + 1,
            (Some(head), Some(previous)) if head < previous.end => {}
            (Some(head), _) => loops.push(head..last + 1),
            (None, _) => {}
        }
    }
    loops
}

/// The bytes to leave in front of a loop of `size` bytes that would start at `address`.
pub fn padding(address: u32, size: u32) -> u32 {
    let straddles = (address % LINE + size).div_ceil(LINE) > size.div_ceil(LINE);
    if straddles && size <= LARGEST { address.next_multiple_of(LINE) - address } else { 0 }
}

/// Adds `count` bytes of instructions that do nothing.
pub fn fill(bytes: &mut Vec<u8>, mut count: usize) {
    const NOPS: [&[u8]; 9] = [
        &[0x90],
        &[0x66, 0x90],
        &[0x0f, 0x1f, 0],
        &[0x0f, 0x1f, 0x40, 0],
        &[0x0f, 0x1f, 0x44, 0, 0],
        &[0x66, 0x0f, 0x1f, 0x44, 0, 0],
        &[0x0f, 0x1f, 0x80, 0, 0, 0, 0],
        &[0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
        &[0x66, 0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
    ];
    while count > 0 {
        let nop = NOPS[count.min(NOPS.len()) - 1];
        bytes.extend(nop);
        count -= nop.len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_moves_only_if_that_saves_a_line() {
        assert_eq!(padding(10, 40), 0);
        assert_eq!(padding(100, 40), 28);
        assert_eq!(padding(20, 100), 0);
        assert_eq!(padding(40, 100), 24);
        assert_eq!(padding(60, 400), 0);
    }
}
