//! Chooses the functions that keep five registers for their callers, as C functions do.
//!
//! Most functions keep none. What outlives their calls is mostly roots, which wait in the frame anyway,
//! and a function that saved registers would do so on its shortest ways too. But a function that leads
//! to no recursion and no closure seldom needs those registers, and a loop that calls it does.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::polish::Kept;
use crate::storage::{Callee, FunctionId, Program};

pub struct Saving(EntitySet<FunctionId>);

impl Saving {
    pub fn of(program: &Program) -> Saving {
        let mut callers: SecondaryMap<FunctionId, Vec<FunctionId>> = SecondaryMap::new();
        // For each function, how many reasons are left why it might not save.
        let mut doubts: SecondaryMap<FunctionId, usize> = SecondaryMap::new();
        for (id, function) in &program.functions {
            doubts[id] = usize::from(function.is_closure);
            for callee in function.order.iter().flat_map(|&block| function.blocks[block].callees()) {
                doubts[id] += 1;
                if let Callee::Direct(callee) = callee {
                    callers[callee].push(id);
                }
            }
        }
        let mut pending: Vec<FunctionId> = program.functions.keys().filter(|&id| doubts[id] == 0).collect();
        let mut savers = EntitySet::new();
        while let Some(id) = pending.pop() {
            savers.insert(id);
            for &caller in &callers[id] {
                doubts[caller] -= 1;
                pending.extend((doubts[caller] == 0).then_some(caller));
            }
        }
        Saving(savers)
    }

    pub fn kept(&self, callee: Callee) -> Kept {
        if matches!(callee, Callee::Direct(id) if self.0.contains(id)) { Kept::Some } else { Kept::None }
    }
}
