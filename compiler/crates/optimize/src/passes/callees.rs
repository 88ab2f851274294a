//! Calls a function by name where `flow` finds that no other can arrive, so that it can be inlined:
//!
//! ```sml
//! fun member (Set (less, tree), x) = ... less (x, y) ...      (* becomes byAge (x, y) *)
//! fun byAge (a, b) = ...                                      (* moves in front of member *)
//! val people = Set (byAge, Empty)
//! ```
//!
//! All closures of the function must be alike, so it may capture only what the spine binds. Those
//! values then live as long as the caller's code, so they must be of a small and fixed size.

use rustc_hash::FxHashMap;

use crate::analysis::census::Census;
use crate::analysis::flow::Flow;
use crate::analysis::free::free_vars;
use crate::analysis::groups;
use crate::analysis::spine::{Spine, next_on_spine};
use crate::ir::{Atom, Body, Function, Program, Stmt, Tables};
use rhoml_ir::lambda::{TypeKind, Var};

/// Gives the number of calls that have become direct.
pub fn run(program: &mut Program) -> usize {
    groups::run(program);
    Census::take(program);
    let (flow, spine) = (Flow::of(program), Spine::of(&program.main));
    let mut planner = Planner {
        tables: &program.tables,
        spine: &spine,
        needs: FxHashMap::default(),
        moves: FxHashMap::default(),
    };
    // A variable is replaced at all its calls or at none.
    let mut first_calls: Vec<(Var, usize)> = spine
        .unknown_calls
        .iter()
        .filter_map(|&(callee, position)| Some((callee.var()?, position)))
        .collect();
    first_calls.sort_unstable();
    first_calls.dedup_by_key(|(callee, _)| *callee);
    let mut callees = FxHashMap::default();
    for (callee, position) in first_calls {
        if let Some(function) = flow.only_function(callee)
            && planner.earliest(function).is_some_and(|earliest| earliest <= position)
        {
            planner.provide(function, position);
            callees.insert(callee, function);
        }
    }
    if callees.is_empty() {
        return 0;
    }
    let mut mover = Mover { callees, moves: planner.moves, arriving: FxHashMap::default(), count: 0 };
    mover.body(&mut program.main, None);
    mover.declare(&mut program.main, 0);
    groups::run(program);
    mover.count
}

/// What a group of functions captures.
struct Needs {
    functions: Vec<Var>,
    /// The first position at which it could be declared, if there is one.
    earliest: Option<usize>,
}

/// Its tables have each group under its first function.
struct Planner<'a> {
    tables: &'a Tables,
    spine: &'a Spine<'a>,
    needs: FxHashMap<Var, Needs>,
    /// The position in front of which a group is to be declared.
    moves: FxHashMap<Var, usize>,
}

impl Planner<'_> {
    fn is_small(&self, var: Var) -> bool {
        let ty = self.tables.vars[var].ty;
        match self.tables.types.kind(ty) {
            TypeKind::ExnName(_) => true,
            TypeKind::Ref(contents) => !self.tables.is_boxed(*contents),
            _ => !self.tables.is_boxed(ty),
        }
    }

    fn earliest(&mut self, var: Var) -> Option<usize> {
        let Some(&group) = self.spine.groups.get(&var) else {
            return self.spine.positions[var].filter(|_| self.is_small(var)).map(|position| position + 1);
        };
        if !self.needs.contains_key(&group[0].var) {
            // A function inside another may name that one, but is not free in it. So this ends.
            let mut free = free_vars(group);
            let earliest = free.iter().try_fold(0, |latest, &free| Some(self.earliest(free)?.max(latest)));
            free.retain(|var| self.spine.groups.contains_key(var));
            self.needs.insert(group[0].var, Needs { functions: free, earliest });
        }
        self.needs[&group[0].var].earliest
    }

    /// Brings `function` into scope at `position`, which is no earlier than its earliest.
    fn provide(&mut self, function: Var, position: usize) {
        let group = self.spine.groups[&function][0].var;
        let stays = self.spine.positions[group].is_some_and(|own| own < position);
        let position = position.min(self.spine.homes[group]);
        if !stays && self.moves.get(&group).is_none_or(|&planned| planned > position) {
            self.moves.insert(group, position);
            self.needs[&group]
                .functions
                .clone()
                .into_iter()
                .for_each(|needed| self.provide(needed, position));
        }
    }
}

struct Mover {
    callees: FxHashMap<Var, Var>,
    moves: FxHashMap<Var, usize>,
    arriving: FxHashMap<usize, Vec<Function>>,
    count: usize,
}

impl Mover {
    /// Takes out the groups that move, and leaves empty ones so that the positions stay. Code that
    /// moves, to `destination`, keeps its calls: their new callees might not be in scope there.
    fn body(&mut self, body: &mut Body, destination: Option<usize>) {
        for stmt in &mut body.stmts {
            match stmt {
                Stmt::Call { callee: Atom::Var(callee), .. }
                    if let (Some(&function), None) = (self.callees.get(callee), destination) =>
                {
                    *callee = function;
                    self.count += 1;
                }
                Stmt::Fun(group) if let Some(&position) = self.moves.get(&group[0].var) => {
                    let position = destination.map_or(position, |outer| outer.min(position));
                    group.iter_mut().for_each(|function| self.body(&mut function.body, Some(position)));
                    self.arriving.entry(position).or_default().append(group);
                }
                _ => stmt.each_child_mut(|child| self.body(child, destination)),
            }
        }
        body.tail.each_child_mut(|child| self.body(child, destination));
    }

    fn declare(&mut self, body: &mut Body, first: usize) {
        let (next, last, mut index) = (next_on_spine(body), first + body.stmts.len(), 0..);
        let mut stmts = std::mem::take(&mut body.stmts).into_iter();
        for position in first..=last {
            body.stmts.extend(self.arriving.remove(&position).map(Stmt::Fun).into_iter().chain(stmts.next()));
        }
        body.tail.each_child_mut(|child| {
            if index.next() == next {
                self.declare(child, last + 1);
            }
        });
    }
}
