//! Keeps the pointers that are live across a safepoint in slots of the frame, where a compaction can
//! find and change them.
//!
//! ```text
//! t2 = f(t0)              slot := t1
//! use t1                  t2 = f(t0)          a safepoint, whose list has the slot
//!                         t3 = slot
//!                         use t3
//! ```
//!
//! A root is stored when a safepoint first needs it, and loaded when it is next used, so a way through
//! the function that meets no safepoint pays nothing. A poll does both in its cold block. This file
//! follows one block; `edges` makes the blocks agree where they meet, and `frame` describes the slots.

mod edges;
mod frame;

use std::mem;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use smallvec::SmallVec;

use super::flow::Flow;
use super::layouts::Table;
use super::lists::Lists;
use super::liveness::{Deaths, Liveness, Pointers};
use super::polls::MayCompact;
use super::{SafepointId, hoist};
use crate::storage::{
    Address, Binary, Block, BlockId, Comparison, Function, Kind, Memory, Operand, Operands, Statement, Temp,
    Transfer, Unwind,
};
use edges::{Edge, Entry};
use frame::Frame;

pub struct Context<'a> {
    pub layouts: &'a Table,
    pub may_compact: &'a MayCompact,
    /// Where in the data the budget lies.
    pub budget: u32,
}

/// The list of each safepoint of a function.
#[derive(Default)]
pub struct FrameRoots {
    pub lists: Lists,
    pub safepoints: PrimaryMap<SafepointId, u32>,
}

/// Where a root is at some point: in a temporary, in its slot, or in both.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct State {
    name: Option<Temp>,
    is_saved: bool,
}

struct Keeper<'a> {
    function: &'a mut Function,
    context: &'a Context<'a>,
    flow: Flow,
    liveness: Liveness,
    deaths: Deaths,
    frame: Frame,
    /// Whether each block has a call that is a safepoint, and whether it has a poll.
    has_call: SecondaryMap<BlockId, bool>,
    has_poll: SecondaryMap<BlockId, bool>,
    /// The edges that wait for each block, and then what it expects of those that come later.
    edges: SecondaryMap<BlockId, Vec<Edge>>,
    entries: SecondaryMap<BlockId, Option<Vec<Entry>>>,
    /// The block being written, which is new after a poll.
    current: BlockId,
    states: SecondaryMap<Temp, State>,
    /// The roots that are in a temporary now. Some of them may be dead.
    named: Vec<Temp>,
    /// Room for the statements of the block that is being rewritten.
    waiting: Vec<Statement>,
}

impl Context<'_> {
    fn is_call(&self, statement: &Statement) -> bool {
        matches!(*statement, Statement::Call { callee, .. } if self.may_compact.during(callee))
    }
}

fn is_poll(statement: &Statement) -> bool {
    matches!(statement, Statement::Poll { .. })
}

pub fn keep(function: &mut Function, layouts: SecondaryMap<Temp, u32>, context: &Context) -> FrameRoots {
    let blocks_with = |wanted: &dyn Fn(&Statement) -> bool| -> SecondaryMap<BlockId, bool> {
        function.order.iter().map(|&id| (id, function.blocks[id].statements.iter().any(wanted))).collect()
    };
    let (has_call, has_poll) = (blocks_with(&|statement| context.is_call(statement)), blocks_with(&is_poll));
    if !has_call.values().chain(has_poll.values()).any(|&has| has) {
        return FrameRoots::default();
    }
    let flow = Flow::of(function);
    hoist::out_of_loops(function, &flow, &layouts, &has_call);
    let pointers = Pointers::new(function, layouts, context.layouts);
    let liveness = Liveness::of(function, &flow, &pointers, |each| context.is_call(each) || is_poll(each));
    let mut keeper = Keeper {
        frame: Frame::new(function, pointers),
        current: flow.order[0],
        function,
        context,
        flow,
        liveness,
        deaths: Deaths::default(),
        has_call,
        has_poll,
        edges: SecondaryMap::new(),
        entries: SecondaryMap::new(),
        states: SecondaryMap::new(),
        named: Vec::new(),
        waiting: Vec::new(),
    };
    keeper.function.order.clear();
    keeper.flow.order.clone().into_iter().for_each(|id| keeper.block(id));
    keeper.function.frame_size = keeper.frame.size();
    keeper.frame.roots
}

impl Keeper<'_> {
    fn block(&mut self, id: BlockId) {
        self.liveness.find_deaths(self.function, id, &mut self.deaths);
        let block = &mut self.function.blocks[id];
        // The block keeps its memory, which belongs to another thread and could not be used again here.
        let (params, mut statements) = (block.params.clone(), mem::take(&mut self.waiting));
        statements.append(&mut block.statements);
        let mut transfer = mem::take(&mut block.transfer);
        self.start(id);
        self.enter(id);
        params.into_iter().for_each(|param| self.define(param, 0));
        for (index, mut statement) in statements.drain(..).enumerate() {
            hoist::pin(&mut statement, &self.frame.pointers.layouts);
            self.statement(statement, 2 * index + 2);
        }
        self.waiting = statements;
        transfer.each_operand(&mut |operand| self.fetch(operand));
        self.leave(transfer);
    }

    fn start(&mut self, id: BlockId) {
        self.current = id;
        self.function.order.push(id);
    }

    fn emit(&mut self, statement: Statement) {
        self.function.blocks[self.current].statements.push(statement);
    }

    fn statement(&mut self, mut statement: Statement, step: usize) {
        statement.each_operand(&mut |operand| self.fetch(operand));
        let results = SmallVec::<[Temp; 4]>::from_slice(statement.results());
        let is_safepoint = self.context.is_call(&statement);
        match &mut statement {
            &mut Statement::Poll { request, unwind } => return self.poll(request, unwind, step),
            &mut Statement::Call { unwind, .. } => {
                if is_safepoint {
                    self.save_all(step);
                    self.safepoint(unwind, step);
                }
                unwind.handler.into_iter().for_each(|handler| self.raise_to(handler, is_safepoint));
            }
            Statement::Checked(.., overflow) => *overflow = self.side_exit(*overflow),
            // An object in the frame never moves.
            &mut Statement::Binary(result, Binary::Add, Operand::Frame(offset), Operand::Word(0)) => {
                self.frame.addresses[result] = Some(offset)
            }
            _ => {}
        }
        self.emit(statement);
        results.into_iter().for_each(|result| self.define(result, step));
    }

    fn define(&mut self, temp: Temp, step: usize) {
        let roots: SmallVec<[Temp; 4]> =
            self.frame.pointers.within(temp).filter(|&each| self.liveness.roots.contains(each)).collect();
        for root in roots {
            self.frame.add(root, |other| self.deaths.is_live(other, step + 1));
            self.set(root, State { name: Some(root), is_saved: false });
        }
    }

    /// Whether the temporary is a root that a compaction may change.
    fn is_movable(&self, temp: Temp) -> bool {
        self.liveness.roots.contains(temp) && self.frame.needs_slot(temp)
    }

    fn set(&mut self, root: Temp, state: State) {
        if self.is_movable(root) {
            self.states[root] = state;
            self.named.extend(state.name.map(|_| root));
        }
    }

    fn fetch(&mut self, operand: &mut Operand) {
        if let Operand::Temp(root) = *operand
            && self.is_movable(root)
        {
            if self.states[root].name.is_none() {
                let name = self.load(root, self.current);
                self.set(root, State { name: Some(name), is_saved: true });
            }
            *operand = self.states[root].name.map_or(*operand, Operand::Temp);
        }
    }

    /// Loads a root from its slot at the end of `block`.
    fn load(&mut self, root: Temp, block: BlockId) -> Temp {
        let name = self.function.temps.push(Kind::Word);
        self.function.blocks[block].statements.push(Statement::Load(name, self.frame.slot(root)));
        name
    }

    /// Stores a root at the end of `block`, unless its `state` there says that the slot has it.
    fn store(&mut self, root: Temp, state: State, block: BlockId) {
        if let State { name: Some(name), is_saved: false } = state {
            self.function.blocks[block]
                .statements
                .push(Statement::Store(self.frame.slot(root), Operand::Temp(name)));
        }
    }

    /// Stores the live roots that are in temporaries, and forgets those temporaries, since a compaction
    /// makes them stale. Returns those roots and their old states.
    fn save_all(&mut self, step: usize) -> Vec<(Temp, State)> {
        let mut saved = Vec::new();
        for root in mem::take(&mut self.named) {
            let state = mem::replace(&mut self.states[root], State { name: None, is_saved: true });
            if state.name.is_some() && self.deaths.is_live(root, step) {
                self.store(root, state, self.current);
                saved.push((root, state));
            }
        }
        saved
    }

    fn safepoint(&mut self, unwind: Unwind, step: usize) {
        let id = self.frame.safepoint(self.function, unwind, |root| self.deaths.is_live(root, step));
        self.emit(Statement::Safepoint(id));
    }

    /// The poll's cold block saves the roots and reloads them afterwards, so the path that skips the
    /// compaction needs no stores or loads.
    fn poll(&mut self, request: Operand, unwind: Unwind, step: usize) {
        let is_cold = self.function.blocks[self.current].cold;
        let [compact, skip, rest] = [true, is_cold, is_cold]
            .map(|cold| self.function.blocks.push(Block { cold, ..Block::default() }));
        let budget = self.function.temps.push(Kind::Word);
        self.emit(Statement::Load(
            budget,
            Address { base: Operand::Data(self.context.budget), offset: 0, memory: Memory::Object },
        ));
        self.function.blocks[self.current].transfer =
            Transfer::Branch(Comparison::Lt, Operand::Temp(budget), request, [compact, skip]);

        self.start(compact);
        let saved = self.save_all(step);
        self.safepoint(unwind, step);
        self.emit(Statement::Compact(request));
        let (mut old, mut new) = (Operands::new(), Operands::new());
        for (root, state) in saved {
            old.extend(state.name.map(Operand::Temp));
            new.push(Operand::Temp(self.load(root, compact)));
            let name = self.function.temps.push(Kind::Word);
            self.function.blocks[rest].params.push(name);
            self.set(root, State { name: Some(name), ..state });
        }
        self.function.blocks[compact].transfer = Transfer::Jump(rest, new);
        self.start(skip);
        self.function.blocks[skip].transfer = Transfer::Jump(rest, old);
        self.start(rest);
    }
}
