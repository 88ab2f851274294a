//! Makes the edges into a block agree on where each root is.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Keeper, State};
use crate::storage::{Block, BlockId, Kind, Operand, Operands, Temp, Transfer};

/// More roots than this would not all get registers, and would be copied from one slot to another.
const MOST_PASSED: usize = 8;

#[derive(Clone)]
pub struct Edge {
    /// Code at the end of this block runs before the edge is taken.
    source: BlockId,
    /// Whether the source ends in a `Jump`, which can take further arguments.
    is_jump: bool,
    /// One for each root that enters the target.
    states: Vec<State>,
}

/// How a root enters a block.
#[derive(Clone, Copy)]
pub enum Entry {
    /// In the same way on every edge.
    Agreed(State),
    InSlot,
    /// As a new parameter, and perhaps in its slot too.
    Passed {
        is_saved: bool,
    },
}

impl Keeper<'_> {
    /// Sets the states at the start of a block, once all edges but the jumps back to it are known.
    pub(super) fn enter(&mut self, id: BlockId) {
        let edges = std::mem::take(&mut self.edges[id]);
        let entries = self.choose_entries(id, &edges);
        edges.iter().for_each(|edge| self.conform(edge, id, &entries));
        self.named.clear();
        self.frame.begin(&self.liveness.entering[id]);
        for (root, &entry) in self.liveness.entering[id].clone().into_iter().zip(&entries) {
            let state = match entry {
                Entry::Agreed(state) => state,
                Entry::InSlot => State { name: None, is_saved: true },
                Entry::Passed { is_saved } => {
                    let param = self.function.temps.push(Kind::Word);
                    self.function.blocks[id].params.push(param);
                    State { name: Some(param), is_saved }
                }
            };
            self.set(root, state);
        }
        self.entries[id] = self.flow.latches(id).next().map(|_| entries);
    }

    fn choose_entries(&self, id: BlockId, edges: &[Edge]) -> Vec<Entry> {
        let can_pass = edges.iter().all(|edge| edge.is_jump);
        // A loop without calls keeps in registers the roots that it uses. Any other leaves them in their slots.
        let body = self.flow.body(id, |block| !self.has_call[block]);
        let used: FxHashSet<Temp> =
            body.iter().flatten().flat_map(|&block| &self.liveness.uses[block]).map(|used| used.0).collect();
        let has_safepoint = body.is_none_or(|body| body.into_iter().any(|block| self.has_poll[block]));
        let choose = |(index, &root): (usize, &Temp)| {
            let states = || edges.iter().map(|edge| edge.states[index]);
            let (name, is_saved) = (edges[0].states[index].name, states().all(|state| state.is_saved));
            if !self.is_movable(root) {
                Entry::Agreed(State::default())
            } else if !has_safepoint && name.is_some() && states().all(|state| state.name == name) {
                Entry::Agreed(State { name, is_saved })
            } else if can_pass && (used.contains(&root) || !is_saved && !has_safepoint) {
                Entry::Passed { is_saved }
            } else {
                Entry::InSlot
            }
        };
        let mut entries: Vec<Entry> = self.liveness.entering[id].iter().enumerate().map(choose).collect();
        let is_passed = |entry: &Entry| matches!(entry, Entry::Passed { .. });
        if entries.iter().filter(|entry| is_passed(entry)).count() > MOST_PASSED {
            let roots = entries.iter_mut().zip(&self.liveness.entering[id]);
            roots
                .filter(|(entry, root)| is_passed(entry) && (has_safepoint || !used.contains(root)))
                .for_each(|(entry, _)| *entry = Entry::InSlot);
        }
        entries
    }

    /// Adds to the end of an edge what its target expects.
    fn conform(&mut self, edge: &Edge, target: BlockId, entries: &[Entry]) {
        for (index, (&state, &entry)) in edge.states.iter().zip(entries).enumerate() {
            let root = self.liveness.entering[target][index];
            if let Entry::InSlot | Entry::Passed { is_saved: true } = entry {
                self.store(root, state, edge.source);
            }
            if let Entry::Passed { .. } = entry {
                let name = state.name.unwrap_or_else(|| self.load(root, edge.source));
                let Transfer::Jump(_, args) = &mut self.function.blocks[edge.source].transfer else {
                    unreachable!("only a jump goes back to the head of a loop");
                };
                args.push(Operand::Temp(name));
            }
        }
    }

    fn add_edge(&mut self, source: BlockId, target: BlockId, is_jump: bool) {
        let states = self.liveness.entering[target].iter().map(|&root| self.states[root]).collect();
        let edge = Edge { source, is_jump, states };
        match self.entries[target].clone() {
            Some(entries) => self.conform(&edge, target, &entries),
            None => self.edges[target].push(edge),
        }
    }

    pub(super) fn leave(&mut self, transfer: Transfer) {
        let mut targets = SmallVec::<[BlockId; 4]>::new();
        transfer.each_target(|target| targets.push(target));
        targets.sort_unstable_by_key(|target| target.as_u32());
        targets.dedup();
        let is_jump = matches!(transfer, Transfer::Jump(..));
        self.function.blocks[self.current].transfer = transfer;
        targets.into_iter().for_each(|target| self.add_edge(self.current, target, is_jump));
    }

    /// Gives the block that a statement is to leave for in place of `target`, and in which code can be added.
    pub(super) fn side_exit(&mut self, target: BlockId) -> BlockId {
        let mut source = target;
        if !self.liveness.entering[target].is_empty() {
            let transfer = Transfer::Jump(target, Operands::new());
            source = self.function.blocks.push(Block { transfer, cold: true, ..Block::default() });
            self.function.order.push(source);
            self.add_edge(source, target, true);
        }
        source
    }

    /// No code can be added between a call and its handler, so the roots go into their slots before the call.
    pub(super) fn raise_to(&mut self, handler: BlockId, all_are_saved: bool) {
        for index in (0..self.liveness.entering[handler].len()).filter(|_| !all_are_saved) {
            let root = self.liveness.entering[handler][index];
            self.store(root, self.states[root], self.current);
            self.states[root].is_saved = true;
        }
        self.add_edge(self.current, handler, false);
    }
}
