//! Chooses the functions that raise by returning.
//!
//! A raise through the runtime costs nothing until it happens, but then it searches a table for each
//! frame, and leaves the processor's guesses of return addresses out of step. Programs that search raise
//! as often as they return. So the functions that lie between a `raise` and a handler near it set a flag
//! and return, and each of their callers tests the flag.

use std::collections::VecDeque;

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::storage::{BlockId, Callee, Function, FunctionId, Program, Raised, Statement, Transfer};

/// A handler is near a raise if at most this many different functions lie between them.
const NEAR: u32 = 5;

pub struct Raising {
    /// The functions that may return with an exception. No closure's code is among them, and all that
    /// make tail calls to them are.
    pub returning: EntitySet<FunctionId>,
    /// The functions out of which the runtime may unwind.
    unwinding: EntitySet<FunctionId>,
}

type Edges = SecondaryMap<FunctionId, Vec<FunctionId>>;

#[derive(Default)]
struct CallGraph {
    /// The direct calls that have no handler, tail calls included, and the same backwards.
    callees: Edges,
    callers: Edges,
    tail_callees: Edges,
    tail_callers: Edges,
    /// The functions that are called under a handler, by code that may run many times.
    handled: Vec<FunctionId>,
    /// Those with a `raise` of their own, and those with any, such as that of a check.
    raisers: Vec<FunctionId>,
    failing: Vec<FunctionId>,
    /// Those that call a closure with no handler.
    open: Vec<FunctionId>,
    closures: Vec<FunctionId>,
}

impl Raising {
    pub fn of(program: &Program) -> Raising {
        let graph = CallGraph::of(program);
        let below_handler = distances(graph.handled.iter().copied(), &graph.callees);
        let above_raise = distances(graph.raisers.iter().copied(), &graph.callers);
        let from_closure = distances(graph.closures.iter().copied(), &graph.tail_callees);
        let is_near =
            |id| below_handler[id].zip(above_raise[id]).is_some_and(|(below, above)| below + above < NEAR);
        let wanted = program.functions.keys().filter(|&id| is_near(id) && from_closure[id].is_none());
        let returning = members(distances(wanted, &graph.tail_callers));

        // An exception that comes back to any other function goes on through the runtime.
        let converting = returning.iter().flat_map(|id| &graph.callers[id]);
        let starting = graph.failing.iter().chain(converting).filter(|&&id| !returning.contains(id));
        let unwinding = members(distances(starting.chain(&graph.open).copied(), &graph.callers));
        Raising { returning, unwinding }
    }

    pub fn may_return_raising(&self, callee: Callee) -> bool {
        matches!(callee, Callee::Direct(id) if self.returning.contains(id))
    }

    pub fn may_unwind(&self, callee: Callee) -> bool {
        !matches!(callee, Callee::Direct(id) if !self.unwinding.contains(id))
    }
}

/// How many edges each function is from the nearest of `starts`.
fn distances(
    starts: impl Iterator<Item = FunctionId>,
    edges: &Edges,
) -> SecondaryMap<FunctionId, Option<u32>> {
    let mut found = SecondaryMap::<FunctionId, Option<u32>>::new();
    let mut queue: VecDeque<_> = starts.map(|id| (id, 0)).collect();
    while let Some((id, distance)) = queue.pop_front() {
        if found[id].is_none() {
            found[id] = Some(distance);
            queue.extend(edges[id].iter().map(|&next| (next, distance + 1)));
        }
    }
    found
}

fn members(distances: SecondaryMap<FunctionId, Option<u32>>) -> EntitySet<FunctionId> {
    let mut set = EntitySet::new();
    set.extend(distances.iter().filter(|(_, distance)| distance.is_some()).map(|(id, _)| id));
    set
}

impl CallGraph {
    fn of(program: &Program) -> CallGraph {
        let mut graph = CallGraph::default();
        for (id, function) in &program.functions {
            graph.closures.extend(function.is_closure.then_some(id));
            let repeated = (function.is_top_level || id == program.entry).then(|| blocks_in_loops(function));
            for &block in &function.order {
                graph.add(id, function, block, repeated.as_ref().is_none_or(|blocks| blocks.contains(block)));
            }
        }
        graph
    }

    fn add(&mut self, id: FunctionId, function: &Function, block: BlockId, repeats: bool) {
        let block = &function.blocks[block];
        for statement in &block.statements {
            match *statement {
                Statement::Call { callee, unwind, .. } if unwind.handler.is_none() => self.call(id, callee),
                Statement::Call { callee: Callee::Direct(callee), .. } if repeats => {
                    self.handled.push(callee)
                }
                _ => {}
            }
        }
        match block.transfer {
            Transfer::TailCall(callee, _) => {
                self.call(id, callee);
                if let Callee::Direct(callee) = callee {
                    self.tail_callees[id].push(callee);
                    self.tail_callers[callee].push(id);
                }
            }
            Transfer::Raise(..) => {
                self.failing.push(id);
                if let Some(Statement::Raising { raised: Raised::New | Raised::Again, .. }) =
                    block.statements.last()
                {
                    self.raisers.push(id);
                }
            }
            _ => {}
        }
    }

    fn call(&mut self, caller: FunctionId, callee: Callee) {
        let Callee::Direct(callee) = callee else { return self.open.push(caller) };
        self.callees[caller].push(callee);
        self.callers[callee].push(caller);
    }
}

/// The blocks that stand between a loop's head and a jump back to it.
fn blocks_in_loops(function: &Function) -> EntitySet<BlockId> {
    let positions: SecondaryMap<BlockId, usize> = function.order.iter().copied().zip(0..).collect();
    let (mut inside, mut earliest) = (EntitySet::new(), usize::MAX);
    for (position, &id) in function.order.iter().enumerate().rev() {
        if let Transfer::Jump(head, _) = function.blocks[id].transfer {
            earliest = earliest.min(positions[head]);
        }
        if earliest <= position {
            inside.insert(id);
        }
    }
    inside
}
