//! Drops the loads whose results nobody wants, and moves others down to the code that uses them.
//!
//! A `case` loads all the fields of a constructor. Cranelift keeps each such load where it is, and its
//! result then takes a register, or a place in the frame, also on the paths that never use it.

use cranelift_entity::{EntitySet, SecondaryMap};
use petgraph::algo::dominators::{Dominators, simple_fast};
use petgraph::graph::{DiGraph, NodeIndex};
use smallvec::SmallVec;

use crate::storage::{Address, BlockId, Function, Memory, Operand, Statement, Temp};

/// The most blocks that a load passes.
const FARTHEST: usize = 24;

type Blocks = SmallVec<[BlockId; 4]>;

/// Whether a load gives the same after the statement as before.
fn only_computes(statement: &Statement) -> bool {
    use Statement::{Binary, Checked, Compare, Load, Unary};
    matches!(statement, Load(..) | Unary(..) | Binary(..) | Compare(..) | Checked(..))
}

/// Goes backwards, so a statement's users have been seen, and moved, before it.
pub fn sink(function: &mut Function) {
    let paths = Paths::of(function);
    let mut users: SecondaryMap<Temp, Blocks> = SecondaryMap::with_capacity(function.temps.len());
    let note = |users: &mut SecondaryMap<Temp, Blocks>, operand: &Operand, block| match *operand {
        Operand::Temp(temp) if users[temp].last() != Some(&block) => users[temp].push(block),
        _ => {}
    };
    let mut kept = Vec::new();
    for &id in function.order.iter().rev() {
        function.blocks[id].transfer.each_operand(&mut |operand| note(&mut users, operand, id));
        let mut can_leave = true;
        while let Some(mut statement) = function.blocks[id].statements.pop() {
            let destination = match statement {
                Statement::Load(result, _) | Statement::Unary(result, ..) | Statement::Binary(result, ..)
                    if users[result].is_empty() =>
                {
                    continue;
                }
                Statement::Load(result, Address { memory: Memory::Object, .. }) if can_leave => {
                    paths.destination(id, &users[result])
                }
                _ => None,
            };
            can_leave &= only_computes(&statement);
            statement.each_operand(&mut |operand| note(&mut users, operand, destination.unwrap_or(id)));
            match destination {
                Some(block) => function.blocks[block].statements.insert(0, statement),
                None => kept.push(statement),
            }
        }
        function.blocks[id].statements.extend(kept.drain(..).rev());
    }
}

struct Paths {
    dominators: Dominators<NodeIndex>,
    sources: SecondaryMap<BlockId, Blocks>,
    positions: SecondaryMap<BlockId, usize>,
    /// The blocks that do more than compute.
    busy: EntitySet<BlockId>,
    /// The blocks that are entered from the middle of others.
    side_exits: EntitySet<BlockId>,
}

fn node(block: BlockId) -> NodeIndex {
    block.as_u32().into()
}

impl Paths {
    fn of(function: &Function) -> Paths {
        let mut graph = DiGraph::<(), ()>::new();
        function.blocks.keys().for_each(|_| _ = graph.add_node(()));
        let (mut sources, mut positions) = (SecondaryMap::<_, Blocks>::new(), SecondaryMap::new());
        let (mut busy, mut side_exits) = (EntitySet::new(), EntitySet::new());
        for (position, &id) in function.order.iter().enumerate() {
            let block = &function.blocks[id];
            positions[id] = position;
            busy.extend((!block.statements.iter().all(only_computes)).then_some(id));
            side_exits.extend(block.statements.iter().filter_map(Statement::side_exit));
            block.each_successor(|target| {
                sources[target].push(id);
                graph.add_edge(node(id), node(target), ());
            });
        }
        Paths {
            dominators: simple_fast(&graph, node(function.order[0])),
            sources,
            positions,
            busy,
            side_exits,
        }
    }

    /// The blocks that dominate `block` and come after `home`, the nearest to `block` first.
    fn between(&self, home: BlockId, block: BlockId) -> Option<SmallVec<[BlockId; FARTHEST]>> {
        let above =
            self.dominators.dominators(node(block))?.map(|node| BlockId::from_u32(node.index() as u32));
        let mut chain: SmallVec<_> = above.take_while(|&block| block != home).take(FARTHEST).collect();
        chain.retain(|&mut above| {
            (self.positions[home]..=self.positions[block]).contains(&self.positions[above])
        });
        Some(chain)
    }

    /// The last block before all the `users` to which a load can move from the end of `home`.
    fn destination(&self, home: BlockId, users: &[BlockId]) -> Option<BlockId> {
        (users.len() <= FARTHEST && !users.contains(&home)).then_some(())?;
        let mut common = self.between(home, users[0])?;
        for &user in &users[1..] {
            let chain = self.between(home, user)?;
            common.retain(|block| chain.contains(block));
        }
        common.into_iter().find(|&block| self.is_quiet_way(home, block))
    }

    /// Whether all paths from `home` to `target` only compute, and none comes to `target` twice.
    fn is_quiet_way(&self, home: BlockId, target: BlockId) -> bool {
        let (mut way, mut next) = (SmallVec::<[BlockId; FARTHEST]>::from_slice(&[target]), 0);
        while let Some(&block) = way.get(next) {
            next += 1;
            if self.side_exits.contains(block) {
                return false;
            }
            for &source in self.sources[block].iter().filter(|&&source| source != home) {
                if source == target || self.busy.contains(source) || way.len() == FARTHEST {
                    return false;
                }
                way.extend((!way.contains(&source)).then_some(source));
            }
        }
        true
    }
}
