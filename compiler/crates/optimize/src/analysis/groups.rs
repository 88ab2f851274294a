//! Splits groups of functions into their strongly connected components.

use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::ir::{Function, Program, Stmt};
use rhoml_ir::lambda::Var;

pub fn run(program: &mut Program) {
    program.main.walk_mut(&mut |body| {
        if !body.stmts.iter().any(|stmt| matches!(stmt, Stmt::Fun(group) if group.len() != 1)) {
            return;
        }
        for stmt in std::mem::take(&mut body.stmts) {
            match stmt {
                Stmt::Fun(group) => body.stmts.extend(split(group).into_iter().map(Stmt::Fun)),
                other => body.stmts.push(other),
            }
        }
    });
}

/// The components of `group`, each after those that it uses.
pub fn split(group: Vec<Function>) -> Vec<Vec<Function>> {
    if group.len() == 1 {
        return vec![group];
    }
    let positions = positions(&group);
    let mentions = |function: &Function| {
        let mut mentioned = Vec::new();
        function.body.walk(&mut |body| body.each_use(|var| mentioned.extend(positions.get(&var))));
        mentioned
    };
    let edges: Vec<Vec<usize>> = group.iter().map(mentions).collect();
    partition(group, &edges)
}

pub fn positions(group: &[Function]) -> FxHashMap<Var, usize> {
    group.iter().map(|function| function.var).zip(0..).collect()
}

/// Sorts `items` into the components of the graph that has `edges[i]` leaving item `i`.
pub fn partition<T>(items: Vec<T>, edges: &[Vec<usize>]) -> Vec<Vec<T>> {
    let mut items: Vec<Option<T>> = items.into_iter().map(Some).collect();
    let take = |component: Vec<usize>| component.iter().filter_map(|&index| items[index].take()).collect();
    components(edges.len(), |index| &edges[index]).into_iter().map(take).collect()
}

/// The strongly connected components of a graph, each sorted, and after those that it has edges to.
pub fn components<'a>(count: usize, edges: impl Fn(usize) -> &'a Vec<usize>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = (0..count).map(|_| graph.add_node(())).collect();
    for (from, &node) in nodes.iter().enumerate() {
        graph.extend_with_edges(edges(from).iter().map(|&to| (node, nodes[to])));
    }
    let sorted = |component: Vec<NodeIndex>| {
        let mut indices: Vec<usize> = component.iter().map(|node| node.index()).collect();
        indices.sort_unstable();
        indices
    };
    tarjan_scc(&graph).into_iter().map(sorted).collect()
}
