//! Chooses Cranelift's blocks. Its time goes with their number, so a block that only one jump leads to
//! is written in that jump's place, and one that only passes values on becomes part of an edge.

mod select;

use cranelift_codegen::ir::{self, BlockArg, InstBuilder, Value};
use cranelift_entity::{EntitySet, SecondaryMap};

use super::function::Translator;
use super::{remainder, rotation};
use crate::storage::{Block, BlockId, Function, Operand, Statement, Transfer};

pub struct Blocks {
    /// How many edges lead to each block.
    entries: SecondaryMap<BlockId, u32>,
    has_loop: bool,
    /// The heads of loops that are copied to each jump.
    rotated: EntitySet<BlockId>,
    made: SecondaryMap<BlockId, Option<ir::Block>>,
    /// A block is made when code first leads to it, and so after all that dominate it are written.
    unwritten: Vec<BlockId>,
}

impl Blocks {
    pub fn of(function: &Function) -> Blocks {
        let mut entries = SecondaryMap::with_capacity(function.blocks.len());
        entries[function.order[0]] = 1;
        // Every loop has an edge that goes backwards in the order.
        let (mut passed, mut has_loop) = (EntitySet::with_capacity(function.blocks.len()), false);
        for &id in &function.order {
            passed.insert(id);
            function.blocks[id].each_successor(|target| {
                entries[target] += 1;
                has_loop |= passed.contains(target);
            });
        }
        let mut rotated = EntitySet::new();
        if has_loop {
            rotated.extend(rotation::heads(function));
        }
        Blocks { entries, has_loop, rotated, made: SecondaryMap::new(), unwritten: Vec::new() }
    }
}

impl Translator<'_> {
    pub(super) fn write_blocks(&mut self) {
        for head in self.blocks.rotated.iter() {
            let block = &self.function.blocks[head];
            for &temp in block.params.iter().chain(block.statements.iter().flat_map(Statement::results)) {
                let ty = self.held_type(temp);
                self.variables[temp] = Some(self.builder.declare_var(ty));
            }
        }
        self.block(self.function.order[0]);
        while let Some(id) = self.blocks.unwritten.pop() {
            let (block, mut next) = (self.block(id), Some(id));
            self.builder.switch_to_block(block);
            while let Some(id) = next {
                next = self.contents(id);
            }
            self.write_exits();
        }
    }

    pub(super) fn block(&mut self, id: BlockId) -> ir::Block {
        if let Some(block) = self.blocks.made[id] {
            return block;
        }
        let (block, source) = (self.builder.create_block(), &self.function.blocks[id]);
        for &param in &source.params {
            let ty = self.held_type(param);
            self.temps[param] = Some(self.builder.append_block_param(block, ty));
        }
        if source.cold {
            self.builder.set_cold_block(block);
        }
        self.blocks.unwritten.push(id);
        *self.blocks.made[id].insert(block)
    }

    /// Gives `target` if it is to be written in the jump's place.
    pub(super) fn jump(&mut self, source: BlockId, target: BlockId, args: &[Operand]) -> Option<BlockId> {
        let args = self.operands(args);
        self.jump_with(source, target, args)
    }

    fn jump_with(&mut self, source: BlockId, target: BlockId, args: Vec<Value>) -> Option<BlockId> {
        let blocks = &self.function.blocks;
        let follows = self.blocks.entries[target] == 1 && blocks[source].cold == blocks[target].cold;
        if follows || self.blocks.rotated.contains(target) {
            blocks[target].params.iter().zip(args).for_each(|(&param, value)| self.define(param, value));
            return Some(target);
        }
        let (block, args) = (self.block(target), self.arguments(target, args));
        self.builder.ins().jump(block, &args);
        None
    }

    /// Gives the target that is to be written next, if the other is a failure or no branch is needed.
    pub(super) fn branch(&mut self, source: BlockId, holds: Value, targets: [BlockId; 2]) -> Option<BlockId> {
        let is_rotated = self.blocks.rotated.contains(source);
        let [yes, no] = targets;
        for (truth, failing, other) in [(true, yes, no), (false, no, yes)] {
            if !is_rotated && let Some(failure) = self.failure(failing) {
                self.fail_if(holds, truth, failure);
                return self.jump(source, other, &[]);
            }
        }
        if !is_rotated && let Some((target, args)) = self.select(holds, targets) {
            return self.jump_with(source, target, args);
        }
        let (yes, (no, args)) = (self.block(yes), self.edge(no, yes));
        if remainder::tests_sign(self.function, &self.function.blocks[source].transfer) {
            self.builder.set_cold_block(yes);
        }
        let branch = self.builder.ins().brif(holds, yes, &[], no, &args);
        self.legend.branches.extend(self.blocks.has_loop.then_some(branch));
        None
    }

    /// Where a branch goes for `target`, and with what arguments. The way round a cold `other`, as that
    /// round a poll's call, needs no block.
    fn edge(&mut self, target: BlockId, other: BlockId) -> (ir::Block, Vec<BlockArg>) {
        match self.function.blocks[target] {
            Block { ref statements, transfer: Transfer::Jump(next, ref args), cold: false, .. }
                if statements.is_empty()
                    && self.function.blocks[other].cold
                    && self.blocks.entries[next] > 1
                    && !self.blocks.rotated.contains(next) =>
            {
                let values = self.operands(args);
                (self.block(next), self.arguments(next, values))
            }
            _ => (self.block(target), Vec::new()),
        }
    }

    fn arguments(&mut self, target: BlockId, values: Vec<Value>) -> Vec<BlockArg> {
        let params = &self.function.blocks[target].params;
        params.iter().zip(values).map(|(&param, value)| self.held(param, value).into()).collect()
    }
}
