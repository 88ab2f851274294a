//! Spreads the runs of the main program over the call graph.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::branches::Outline;
use super::{Cycle, Routine, Stretch};
use crate::rounds::Rounds;
use rhoml_ir::target::Effect;

/// How many calls deep a recursion is followed, to see where it spends its time.
const STEPS: usize = 16;
/// The part of a recursion's runs that all its routines share evenly, however deep they lie.
const EVEN_PART: f64 = 0.1;
/// A routine that is entered n times counts as run n to this power. Guesses multiply along a chain
/// of calls, and so do their errors: undamped, whatever lies deepest would outweigh all else.
const DAMPING: f64 = 0.6;

/// An edge has the number of calls that one run of its source makes.
type CallGraph = DiGraphMap<Routine, f64, FxBuildHasher>;

#[derive(Default)]
pub struct Solution {
    pub runs: SecondaryMap<Routine, f64>,
    pub cycles: SecondaryMap<Routine, Cycle>,
    /// How often each cycle is entered.
    pub entries: Vec<f64>,
}

/// Keeps a count, and any product or quotient of two, finite and above zero.
pub fn in_range(count: f64) -> f64 {
    count.clamp(1e-60, 1e60)
}

pub fn solve(outline: &mut Outline, per_run: &SecondaryMap<Stretch, f64>) -> Solution {
    let mut graph = CallGraph::default();
    let mut dispatchers = FxHashMap::default();
    let mut dispatcher = |effect: Effect| {
        let set = outline.alike.find_mut(effect.index());
        *dispatchers.entry(set).or_insert_with(|| outline.routines.push(Rounds::Once))
    };
    let unknown = outline.unknown_calls.iter().map(|&(at, effect)| (at, dispatcher(effect)));
    for (at, callee) in outline.known_calls.iter().copied().chain(unknown) {
        add_calls(&mut graph, outline.stretches[at].routine, callee, per_run[at]);
    }
    let callers: Vec<Routine> = outline.closures.iter().map(|closure| dispatcher(closure.effect)).collect();
    outline.routines.keys().for_each(|routine| _ = graph.add_node(routine));

    // An unknown call goes to each closure as often as that is made, which a first solution tells.
    let solve = |made: &dyn Fn(Stretch) -> f64| {
        let (mut graph, mut totals) = (graph.clone(), SecondaryMap::<Routine, f64>::new());
        let closures = || outline.closures.iter().zip(&callers);
        closures().for_each(|(closure, &caller)| totals[caller] += made(closure.made_in));
        for (closure, &caller) in closures() {
            add_calls(&mut graph, caller, closure.routine, made(closure.made_in) / totals[caller]);
        }
        spread(&graph, outline)
    };
    let first = solve(&|_| 1.0);
    solve(&|at| per_run[at] * first.runs[outline.stretches[at].routine])
}

fn add_calls(graph: &mut CallGraph, caller: Routine, callee: Routine, count: f64) {
    let known = graph.edge_weight(caller, callee).copied().unwrap_or(0.0);
    graph.add_edge(caller, callee, known + count);
}

fn spread(graph: &CallGraph, outline: &Outline) -> Solution {
    let mut solution = Solution::default();
    solution.runs[Routine::new(0)] = 1.0;
    for (cycle, members) in petgraph::algo::tarjan_scc(graph).into_iter().rev().enumerate() {
        for &member in &members {
            solution.cycles[member] = cycle;
            solution.runs[member] = in_range(solution.runs[member]);
        }
        let entries: f64 = members.iter().map(|&member| solution.runs[member]).sum();
        solution.entries.push(entries);
        let shares: FxHashMap<Routine, f64> =
            members.iter().map(|&member| (member, solution.runs[member] / entries)).collect();
        // What the Basis does is blamed on the call, and must weigh the same as if it were written there.
        let in_basis = members.iter().all(|member| outline.in_basis.contains(member));
        let damping = if in_basis { 1.0 } else { entries.max(1.0).powf(DAMPING - 1.0) };
        members.iter().for_each(|&member| solution.runs[member] *= damping);
        if members.len() > 1 || graph.contains_edge(members[0], members[0]) {
            let rounds = members.iter().map(|&member| outline.routines[member]).fold(Rounds::Walk, Ord::max);
            // A walk that has ways to stop early is shorter.
            let goes_on = graph
                .edge_weight(members[0], members[0])
                .filter(|_| members.len() == 1 && rounds == Rounds::Walk);
            let length = goes_on.map_or(rounds.guess(), |&odds| 1.0 / (1.0 - odds).max(1.0 / rounds.guess()));
            let total = entries * damping * length * members.len() as f64;
            for (member, share) in shares_of_recursion(graph, shares.clone()) {
                solution.runs[member] = in_range(solution.runs[member] + total * share);
            }
        }
        for (caller, callee, count) in members.iter().flat_map(|&member| graph.edges(member)) {
            if !shares.contains_key(&callee) {
                solution.runs[callee] += solution.runs[caller] * count;
            }
        }
    }
    solution
}

/// The part of a recursion's runs that falls to each routine, given the part of its entries.
fn shares_of_recursion(graph: &CallGraph, mut level: FxHashMap<Routine, f64>) -> FxHashMap<Routine, f64> {
    let even = EVEN_PART / level.len() as f64;
    let mut shares: FxHashMap<Routine, f64> = level.keys().map(|&member| (member, even)).collect();
    for _ in 0..STEPS {
        let mut next = FxHashMap::<Routine, f64>::default();
        for (&caller, share) in &level {
            for (_, callee, count) in graph.edges(caller).filter(|edge| shares.contains_key(&edge.1)) {
                *next.entry(callee).or_default() += in_range(share * count);
            }
        }
        let total: f64 = next.values().sum();
        for (&member, share) in &mut next {
            *share /= total;
            *shares.entry(member).or_default() += *share * (1.0 - EVEN_PART) / STEPS as f64;
        }
        level = next;
    }
    shares
}
