//! Pins down the loads that Cranelift would move.
//!
//! To Cranelift a `Memory::Fixed` load is pure, so it may share one among many uses, or delay it past a
//! call. But a compaction moves closures, and changes the pointers in top-level variables. So in a
//! function with safepoints these become ordinary loads, and we take them out of loops ourselves.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::Flow;
use crate::storage::{Address, BlockId, Function, Memory, Operand, Statement, Temp, Transfer};

/// Moves each such load in front of the outermost loop around it that makes no call.
pub fn out_of_loops(
    function: &mut Function,
    flow: &Flow,
    layouts: &SecondaryMap<Temp, u32>,
    has_call: &SecondaryMap<BlockId, bool>,
) {
    let mut same: FxHashMap<Temp, Temp> = FxHashMap::default();
    for &head in &flow.order {
        let Some(body) = flow.body(head, |block| !has_call[block]).filter(|body| !body.is_empty()) else {
            continue;
        };
        let inside: FxHashSet<BlockId> = body.iter().copied().collect();
        let sources = body.iter().flat_map(|&block| &flow.predecessors[block]);
        let entries: Vec<BlockId> = sources.copied().filter(|source| !inside.contains(source)).collect();
        let [entry] = entries[..] else { continue };
        if !matches!(function.blocks[entry].transfer, Transfer::Jump(..)) {
            continue;
        }
        // The base of such a load is a constant or a parameter.
        let params: FxHashSet<Temp> =
            body.iter().flat_map(|&block| &function.blocks[block].params).copied().collect();
        let (mut hoisted, mut known) = (Vec::new(), FxHashMap::default());
        for block in body {
            function.blocks[block].statements.retain(|statement| {
                let Some((result, address)) = movable_load(statement, layouts) else { return true };
                if matches!(address.base, Operand::Temp(base) if params.contains(&base)) {
                    return true;
                }
                let first = *known.entry((address.base, address.offset)).or_insert_with(|| {
                    hoisted.push(Statement::Load(result, address));
                    result
                });
                same.insert(result, first);
                false
            });
        }
        function.blocks[entry].statements.extend(hoisted);
    }
    if !same.is_empty() {
        let mut rename = |operand: &mut Operand| {
            while let Operand::Temp(temp) = operand
                && let Some(first) = same.get(temp).filter(|&first| first != temp)
            {
                *temp = *first;
            }
        };
        for &id in &flow.order {
            function.blocks[id]
                .statements
                .iter_mut()
                .for_each(|statement| statement.each_operand(&mut rename));
            function.blocks[id].transfer.each_operand(&mut rename);
        }
    }
}

pub fn pin(statement: &mut Statement, layouts: &SecondaryMap<Temp, u32>) {
    if let Some((result, address)) = movable_load(statement, layouts) {
        *statement = Statement::Load(result, Address { memory: Memory::Object, ..address });
    }
}

/// A load that is fixed but for compactions.
fn movable_load(statement: &Statement, layouts: &SecondaryMap<Temp, u32>) -> Option<(Temp, Address)> {
    let &Statement::Load(result, address @ Address { memory: Memory::Fixed, .. }) = statement else {
        return None;
    };
    (layouts[result] != 0 || !address.base.is_constant()).then_some((result, address))
}
