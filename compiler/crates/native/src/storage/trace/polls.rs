//! Drops needless polls, and finds the calls that may lead to one.
//!
//! Between two polls a program may make only a bounded number of small allocations. One poll covers
//! the code that follows it, up to the head of a loop or the return of a recursive call: a recursion
//! may do all its allocating on the way back.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::graph::{DiGraph, NodeIndex};
use rayon::prelude::*;

use super::flow::Flow;
use crate::storage::{BlockId, Callee, Function, Operand, Program, Statement};

/// The call graph has a node for each function, and a last one for whatever a closure may call.
pub struct MayCompact(Vec<bool>);

impl MayCompact {
    pub fn during(&self, callee: Callee) -> bool {
        self.0[node(callee, self.0.len() - 1)]
    }
}

fn node(callee: Callee, unknown: usize) -> usize {
    if let Callee::Direct(function) = callee { function.index() } else { unknown }
}

pub fn thin(program: &mut Program) -> MayCompact {
    let unknown = program.functions.len();
    let (calls, mut may_compact) = call_graph(program);
    let mut components = vec![0; unknown + 1];
    // Callees come before their callers.
    for (number, members) in petgraph::algo::kosaraju_scc(&calls).into_iter().enumerate() {
        let mut reached = members.iter().flat_map(|&member| calls.neighbors(member).chain([member]));
        let reaches_poll = reached.any(|reached| may_compact[reached.index()]);
        for member in members {
            (components[member.index()], may_compact[member.index()]) = (number, reaches_poll);
        }
    }
    program.functions.iter_mut().par_bridge().for_each(|(id, function)| {
        drop_covered(function, |callee| components[node(callee, unknown)] == components[id.index()]);
    });
    MayCompact(may_compact)
}

/// Also tells which functions have polls of their own.
fn call_graph(program: &Program) -> (DiGraph<(), ()>, Vec<bool>) {
    let unknown = program.functions.len();
    let (mut edges, mut polls) = (Vec::new(), vec![false; unknown + 1]);
    let closure = |operand: Operand| {
        if let Operand::Code(code) = operand { Some((unknown, code.index())) } else { None }
    };
    edges.extend(program.data.pointers.iter().filter_map(|&(_, pointer)| closure(pointer)));
    for (id, function) in &program.functions {
        for block in function.order.iter().map(|&block| &function.blocks[block]) {
            for statement in &block.statements {
                match *statement {
                    Statement::Store(_, value) => edges.extend(closure(value)),
                    Statement::Poll { .. } => polls[id.index()] = true,
                    _ => {}
                }
            }
            edges.extend(block.callees().map(|callee| (id.index(), node(callee, unknown))));
        }
    }
    let mut graph = DiGraph::with_capacity(unknown + 1, edges.len());
    (0..=unknown).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges.into_iter().map(|(from, to)| (NodeIndex::new(from), NodeIndex::new(to))));
    (graph, polls)
}

fn drop_covered(function: &mut Function, is_recursive: impl Fn(Callee) -> bool) {
    let statements = function.blocks.values().flat_map(|block| &block.statements);
    if statements.filter(|statement| matches!(statement, Statement::Poll { .. })).nth(1).is_none() {
        return;
    }
    let flow = Flow::of(function);
    // The source of a jump backwards has not been visited yet, so it is taken to have no poll before it.
    let mut covered_edges: SecondaryMap<BlockId, usize> = SecondaryMap::new();
    for &id in &flow.order {
        let edges = flow.predecessors[id].len();
        let mut is_covered = edges > 0 && covered_edges[id] == edges;
        let block = &mut function.blocks[id];
        block.statements.retain(|statement| {
            let was_covered = is_covered;
            match *statement {
                Statement::Poll { request, .. } => {
                    is_covered = true;
                    return !was_covered || request != Operand::Word(0);
                }
                Statement::Call { callee, .. } => is_covered &= !is_recursive(callee),
                _ => {}
            }
            statement.side_exit().into_iter().for_each(|exit| covered_edges[exit] += usize::from(is_covered));
            true
        });
        block.transfer.each_target(|target| covered_edges[target] += usize::from(is_covered));
    }
}
