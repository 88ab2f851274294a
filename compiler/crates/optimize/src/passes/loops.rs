//! Turns functions that tail-call themselves, or each other, into loops.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::groups::{partition, positions};
use crate::ir::copy::Copier;
use crate::ir::{Arm, Atom, Atoms, Block, Body, Function, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Label, Type, Var};
use rhoml_source::Span;

/// How much code may be added to give each entry of a loop a copy of its own.
const COPY_LIMIT: usize = 400;

#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// Leaves the cycles that need a selector, whose undefined arguments no other pass may touch.
    Simple,
    All,
}

/// Gives the number of loops made.
pub fn run(program: &mut Program, scope: Scope) -> usize {
    let mut uses: SecondaryMap<Var, usize> = SecondaryMap::new();
    let mut final_calls: FxHashMap<Label, Vars> = FxHashMap::default();
    program.main.walk(&mut |body| {
        body.each_use(|var| uses[var] += 1);
        if let Some((callee, label)) = program.tables.final_call(body) {
            final_calls.entry(label).or_default().push(callee);
        }
    });
    let mut maker = LoopMaker { tables: &mut program.tables, uses, final_calls, scope, count: 0 };
    maker.body(&mut program.main);
    maker.count
}

struct LoopMaker<'a> {
    tables: &'a mut Tables,
    /// The uses of each function that have not become jumps.
    uses: SecondaryMap<Var, usize>,
    /// The functions whose results go straight to each label. For a function's exit, these are its tail calls.
    final_calls: FxHashMap<Label, Vars>,
    scope: Scope,
    count: usize,
}

/// Visits the bodies that belong to the same function as `body`.
fn walk_local(body: &mut Body, visit: &mut dyn FnMut(&mut Body)) {
    visit(body);
    for stmt in body.stmts.iter_mut().filter(|stmt| !matches!(stmt, Stmt::Fun(_))) {
        stmt.each_child_mut(|child| walk_local(child, visit));
    }
    body.tail.each_child_mut(|child| walk_local(child, visit));
}

impl LoopMaker<'_> {
    /// Inner functions go first, since outer ones may be copied.
    fn body(&mut self, body: &mut Body) {
        body.each_child_mut(|child| self.body(child));
        for stmt in &mut body.stmts {
            if let Stmt::Fun(group) = stmt {
                *group = self.group(std::mem::take(group));
            }
        }
    }

    fn group(&mut self, group: Vec<Function>) -> Vec<Function> {
        let positions = positions(&group);
        let tail_calls = |function: &Function| {
            let callees = self.final_calls.get(&function.exit).into_iter().flatten();
            callees.filter_map(|callee| positions.get(callee).copied()).collect()
        };
        let edges: Vec<Vec<usize>> = group.iter().map(tail_calls).collect();
        if edges.iter().all(Vec::is_empty) {
            return group;
        }
        let mut result = Vec::new();
        for cycle in partition(group, &edges) {
            let first = positions[&cycle[0].var];
            let is_cycle = cycle.len() > 1 || edges[first].contains(&first);
            if is_cycle && (self.scope == Scope::All || !self.needs_selector(&cycle, &edges, &positions)) {
                self.count += 1;
                self.cycle(cycle, &mut result);
            } else {
                result.extend(cycle);
            }
        }
        result
    }

    fn needs_selector(
        &self,
        cycle: &[Function],
        edges: &[Vec<usize>],
        positions: &FxHashMap<Var, usize>,
    ) -> bool {
        let mut jumps: FxHashMap<usize, usize> = FxHashMap::default();
        for &callee in cycle.iter().flat_map(|function| &edges[positions[&function.var]]) {
            *jumps.entry(callee).or_default() += 1;
        }
        let entries =
            cycle.iter().filter(|function| self.uses[function.var] > jumps[&positions[&function.var]]);
        too_large(entries.count(), cycle.iter().map(|function| &function.body))
    }

    /// Adds functions to `result` that stand for those of `cycle` that are used from outside it.
    fn cycle(&mut self, cycle: Vec<Function>, result: &mut Vec<Function>) {
        let (exit, top_level) = (cycle[0].exit, cycle.iter().any(|function| function.top_level));
        let vars: Vec<Var> = cycle.iter().map(|function| function.var).collect();
        let mut blocks = self.blocks(cycle);
        let entries: Vec<(usize, Var)> = (0..).zip(vars).filter(|&(_, var)| self.uses[var] > 0).collect();
        let Some((&(index, var), others)) = entries.split_first() else { return };
        if too_large(entries.len(), blocks.iter().map(|block| &block.body)) {
            return self.with_selector(blocks, &entries, exit, top_level, result);
        }
        let original = self.entered_at(std::mem::take(&mut blocks), index, var, exit, top_level);
        for &(other, var) in others {
            let mut copy = Copier::new(self.tables, Span::GENERATED).function(&original);
            let Tail::Loop(mut blocks, _) = copy.body.take().tail else { unreachable!("copied a loop") };
            blocks.swap(0, index);
            result.push(self.entered_at(blocks, other, var, copy.exit, top_level));
        }
        result.push(original);
    }

    /// A block for each function. All leave by the exit of the first.
    fn blocks(&mut self, cycle: Vec<Function>) -> Vec<Block> {
        let exit = cycle[0].exit;
        let labels: FxHashMap<Var, Label> =
            cycle.iter().map(|function| (function.var, self.tables.label_for(function.var))).collect();
        let block = |mut function: Function| {
            walk_local(&mut function.body, &mut |body| {
                if !matches!(body.tail, Tail::Jump(label, _) if label == function.exit) {
                    return;
                }
                let callee = self.tables.final_call(body).map(|(callee, _)| callee);
                if let Some((&callee, &label)) = callee.and_then(|callee| labels.get_key_value(&callee))
                    && let Some(Stmt::Call { args, span, .. }) = body.stmts.pop()
                {
                    self.uses[callee] -= 1;
                    (body.tail, body.span) = (Tail::Jump(label, args), span);
                } else if let Tail::Jump(label, _) = &mut body.tail {
                    *label = exit;
                }
            });
            Block { label: labels[&function.var], params: function.params, body: function.body }
        };
        cycle.into_iter().map(block).collect()
    }

    fn entered_at(
        &mut self,
        mut blocks: Vec<Block>,
        index: usize,
        var: Var,
        exit: Label,
        top_level: bool,
    ) -> Function {
        blocks.swap(0, index);
        let params = self.tables.twins(&blocks[0].params);
        let body = Body::of(Tail::Loop(blocks, atoms(&params)), self.tables.vars[var].span);
        Function { var, params, exit, body, top_level }
    }

    /// Makes one function whose first parameter selects the entry. The entries share its other
    /// parameters where their types allow.
    fn with_selector(
        &mut self,
        mut blocks: Vec<Block>,
        entries: &[(usize, Var)],
        exit: Label,
        top_level: bool,
        result: &mut Vec<Function>,
    ) {
        let (first, span) = (entries[0].1, self.tables.vars[entries[0].1].span);
        let mut types = vec![Type::INT];
        let places: Vec<Vec<usize>> = entries
            .iter()
            .map(|&(index, _)| place(&self.tables.types_of(&blocks[index].params), &mut types))
            .collect();
        let shared = self.tables.temporaries(&types, span);
        let dispatcher = self.tables.variant(first, &shared, self.tables.result_type(first));
        let mut arms = Vec::new();
        for (key, (&(index, var), places)) in (0..).zip(entries.iter().zip(&places)) {
            let passed = places.iter().map(|&place| Atom::Var(shared[place])).collect();
            arms.push(Arm { key, fields: Vars::new(), body: Body::jump(blocks[index].label, passed, span) });
            let params = self.tables.twins(&blocks[index].params);
            let mut args: Atoms = types.iter().map(|&ty| self.tables.constants.undefined(ty)).collect();
            args[0] = self.tables.constants.int(key);
            places.iter().zip(&params).for_each(|(&place, &param)| args[place] = Atom::Var(param));
            result.push(Function { top_level, ..self.tables.forwarder(var, params, dispatcher, args) });
        }
        let default = arms.pop().map(|arm| Box::new(arm.body));
        let body = Body::of(Tail::Case(Atom::Var(shared[0]), arms, default), span);
        blocks.insert(0, Block { label: self.tables.label(span), params: shared, body });
        result.push(self.entered_at(blocks, 0, dispatcher, exit, top_level));
    }
}

fn too_large<'a>(entries: usize, bodies: impl Iterator<Item = &'a Body>) -> bool {
    entries > 1 && (entries - 1) * bodies.map(Body::size).sum::<usize>() > COPY_LIMIT
}

/// Finds a distinct place in `shared` for each of `params`, adding places as needed. Place 0 is taken.
pub fn place(params: &[Type], shared: &mut Vec<Type>) -> Vec<usize> {
    let mut places = Vec::new();
    for &ty in params {
        let free = (1..shared.len()).find(|place| shared[*place] == ty && !places.contains(place));
        places.push(free.unwrap_or_else(|| {
            shared.push(ty);
            shared.len() - 1
        }));
    }
    places
}
