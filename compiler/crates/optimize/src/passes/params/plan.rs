//! Decides the fate of each parameter, from the graph of how values flow into parameters.
//! A known function's results count as the parameters of its exit.

use std::rc::Rc;

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::census::Census;
use crate::analysis::reach::reach;
use crate::ir::{Atom, Block, Body, Function, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Label, Prim, Type, TypeKind, Var};

/// Flattening stops at this many parameters of a function, results of one, or parameters of a label.
const MOST_PARAMS: usize = 12;
const MOST_RESULTS: usize = 8;
const MOST_AT_LABEL: usize = 32;

#[derive(Clone, PartialEq)]
pub enum Fate {
    Keep,
    Unused,
    /// A loop's parameter that always has this value from outside the loop.
    Invariant(Atom),
    Flatten(Rc<[Type]>),
}

pub struct Change {
    pub worker: Var,
    pub params: Vec<Fate>,
    pub results: Vec<Fate>,
}

/// Holds only the labels and functions that change.
#[derive(Default)]
pub struct Plan {
    pub labels: FxHashMap<Label, Vec<Fate>>,
    pub functions: FxHashMap<Var, Change>,
}

/// A function that is called by name.
struct Known {
    params: Vars,
    exit: Label,
    /// Variables that stand for its results.
    results: Vars,
}

struct Flow<'a> {
    tables: &'a mut Tables,
    census: &'a Census,
    functions: FxHashMap<Var, Known>,
    labels: FxHashMap<Label, Vars>,
    /// The labels of `Join`s, `Handle`s and `Loop`s, and whether each is a loop's.
    blocks: Vec<(Label, bool)>,
    /// For each exit, the functions that are called in tail position.
    tail_calls: Vec<(Label, Var)>,
    /// From a variable to one whose value it needs, if it is needed itself.
    needs: Vec<(Var, Var)>,
    needed: EntitySet<Var>,
    /// From a variable of a tuple type to a parameter that it is passed to.
    passes: Vec<(Var, Var)>,
    /// The tuples that are built, or are constant, where they are passed.
    fresh: Vec<Var>,
    /// The tuples that come from somewhere else, and so exist already.
    stale: Vec<Var>,
    /// The tuples that are used as a whole.
    whole: Vec<Var>,
    /// The tuples that only the optimiser puts together: in the source they exist already.
    rebuilt: Vec<Var>,
    /// The tuples that are put into a reference or an array.
    stored: Vec<Var>,
    invariants: FxHashMap<Var, Atom>,
}

impl<'a> Flow<'a> {
    fn is_tuple(&self, var: Var) -> bool {
        matches!(self.tables.types.kind(self.tables.vars[var].ty), TypeKind::Tuple(fields) if !fields.is_empty())
    }

    /// Adds to `needed` all that it leads to. Most edges lead backwards, so one sweep leaves few.
    fn close_needs(&mut self) {
        let mut open = Vec::new();
        for &(user, used) in self.needs.iter().rev() {
            if self.needed.contains(user) { _ = self.needed.insert(used) } else { open.push((user, used)) }
        }
        let roots: Vec<Var> =
            open.iter().map(|edge| edge.0).filter(|&user| self.needed.contains(user)).collect();
        self.needed.extend(reach(&roots, open.into_iter()));
    }

    /// Notes a use that needs the value as it is.
    fn consume(&mut self, atom: Atom) {
        self.needed.extend(atom.var());
        self.use_whole(atom);
    }

    fn use_whole(&mut self, atom: Atom) {
        self.whole.extend(atom.var().filter(|&var| self.is_tuple(var)));
    }

    fn arrive(&mut self, vars: &[Var]) {
        let tuples: Vars = vars.iter().copied().filter(|&var| self.is_tuple(var)).collect();
        self.stale.extend(tuples);
    }

    fn pass(&mut self, args: &[Atom], params: &[Var]) {
        for (&arg, &param) in args.iter().zip(params) {
            self.needs.extend(arg.var().map(|arg| (param, arg)));
            match arg {
                _ if !self.is_tuple(param) => {}
                Atom::Var(arg) => self.passes.push((arg, param)),
                Atom::Const(_) => self.fresh.push(param),
            }
        }
    }

    fn jump(&mut self, label: Label, args: &[Atom]) {
        match self.labels.get(&label).cloned() {
            Some(params) => self.pass(args, &params),
            None => args.iter().for_each(|&arg| self.consume(arg)),
        }
    }

    fn block(&mut self, block: &Block, in_loop: bool) {
        self.labels.insert(block.label, block.params.clone());
        self.blocks.push((block.label, in_loop));
    }

    fn function(&mut self, function: &Function) {
        if self.census.uses[function.var].calls == 0 {
            return self.arrive(&function.params);
        }
        let types = self.tables.parts(self.tables.result_type(function.var));
        let results = self.tables.temporaries(&types, function.body.span);
        self.needed.extend(results.iter().copied());
        if self.census.uses[function.var].escapes() {
            self.needed.extend(function.params.iter().copied());
        }
        self.labels.insert(function.exit, results.clone());
        self.functions
            .insert(function.var, Known { params: function.params.clone(), exit: function.exit, results });
    }

    fn body(&mut self, body: &Body) {
        body.stmts.iter().for_each(|stmt| self.stmt(stmt));
        match &body.tail {
            Tail::Jump(label, args) => {
                self.tail_calls.extend(self.tables.final_call(body).map(|(callee, exit)| (exit, callee)));
                self.jump(*label, args);
            }
            Tail::Raise(atom) => self.consume(*atom),
            Tail::Case(subject, arms, _) => {
                self.consume(*subject);
                arms.iter().for_each(|arm| self.arrive(&arm.fields));
            }
            Tail::Loop(blocks, args) => {
                blocks.iter().for_each(|block| self.block(block, true));
                self.jump(blocks[0].label, args);
                self.invariants.extend(invariants(blocks, args));
            }
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Let { var, op, args, .. } => {
                for arg in args.iter().filter_map(|arg| arg.var()) {
                    if op.has_effect() { _ = self.needed.insert(arg) } else { self.needs.push((*var, arg)) }
                }
                if !matches!(op, Op::Select(_)) {
                    args.iter().for_each(|&arg| self.use_whole(arg));
                }
                match op {
                    Op::Retuple => self.rebuilt.push(*var),
                    Op::Prim(Prim::RefSet | Prim::Update) => self.stored.extend(args[args.len() - 1].var()),
                    _ => {}
                }
                if let Op::Tuple | Op::Retuple = op { self.fresh.push(*var) } else { self.arrive(&[*var]) }
            }
            Stmt::Call { results, callee, args, .. } => {
                match callee.var().and_then(|callee| self.functions.get(&callee)) {
                    Some(known) => {
                        let (params, returned) = (known.params.clone(), atoms(&known.results));
                        self.pass(args, &params);
                        self.pass(&returned, results);
                    }
                    None => {
                        stmt.each_operand(|atom| self.consume(atom));
                        self.arrive(results);
                    }
                }
            }
            Stmt::Fun(group) => group.iter().for_each(|function| self.function(function)),
            Stmt::Join(block) | Stmt::Handle(block, _) => self.block(block, false),
        }
    }
}

/// The parameters of a loop that only ever hold one of the `entry` arguments.
fn invariants(blocks: &[Block], entry: &[Atom]) -> Vec<(Var, Atom)> {
    let params: FxHashMap<Label, &Vars> = blocks.iter().map(|block| (block.label, &block.params)).collect();
    let mut passed: FxHashMap<Atom, Vec<Var>> = FxHashMap::default();
    for block in blocks {
        block.body.walk(&mut |body| {
            if let Tail::Jump(label, args) = &body.tail
                && let Some(params) = params.get(label)
            {
                args.iter()
                    .zip(*params)
                    .for_each(|(&arg, &param)| passed.entry(arg).or_default().push(param));
            }
        });
    }
    // A parameter has no value yet, then one, and then `None` for several.
    let mut values: FxHashMap<Var, Option<Atom>> = FxHashMap::default();
    let mut pending: Vec<(Var, Option<Atom>)> =
        blocks[0].params.iter().zip(entry).map(|(&param, &arg)| (param, Some(arg))).collect();
    let own: FxHashSet<Var> = blocks.iter().flat_map(|block| block.params.iter().copied()).collect();
    for (arg, receivers) in passed.iter().filter(|(arg, _)| arg.var().is_none_or(|var| !own.contains(&var))) {
        pending.extend(receivers.iter().map(|&param| (param, entry.contains(arg).then_some(*arg))));
    }
    while let Some((param, value)) = pending.pop() {
        let met = values.get(&param).map_or(value, |&old| value.filter(|_| old == value));
        if values.insert(param, met) != Some(met) {
            pending.extend(passed.get(&Atom::Var(param)).into_iter().flatten().map(|&next| (next, met)));
        }
    }
    values.into_iter().filter_map(|(param, value)| Some((param, value?))).collect()
}

/// What the flow graph says of each variable.
struct Verdicts {
    fresh: FxHashSet<Var>,
    stale: FxHashSet<Var>,
    whole: FxHashSet<Var>,
    rebuilt: FxHashSet<Var>,
    stored: FxHashSet<Var>,
}

impl Verdicts {
    /// Flattening pays if it saves building some tuple, and no existing tuple would be built again.
    /// Where a caller would have to build one again, it is better built where it is needed whole,
    /// unless that is in a cell, whose region may live long.
    /// A loop's state is flattened anyway, as that frees its parts separately.
    fn fates(&self, flow: &Flow, params: &[Var], most: usize, in_loop: bool) -> Vec<Fate> {
        let mut count = params.len();
        let fate = |&param: &Var| {
            if !flow.needed.contains(param) {
                return Fate::Unused;
            }
            if let Some(&value) = flow.invariants.get(&param) {
                return Fate::Invariant(value);
            }
            let pays = self.fresh.contains(&param)
                && (in_loop
                    || !self.stale.contains(&param)
                    || !self.whole.contains(&param)
                    || (self.rebuilt.contains(&param) && !self.stored.contains(&param)));
            match flow.tables.tuple_fields(flow.tables.vars[param].ty) {
                Some(fields) if pays && count + fields.len() <= most + 1 => {
                    count += fields.len() - 1;
                    Fate::Flatten(fields)
                }
                _ => Fate::Keep,
            }
        };
        params.iter().map(fate).collect()
    }
}

fn changes(fates: &[Fate]) -> bool {
    fates.iter().any(|fate| *fate != Fate::Keep)
}

fn new_types(tables: &Tables, params: &[Var], fates: &[Fate]) -> Vec<Type> {
    let each = |(&param, fate): (&Var, &Fate)| match fate {
        Fate::Keep => vec![tables.vars[param].ty],
        Fate::Unused | Fate::Invariant(_) => Vec::new(),
        Fate::Flatten(types) => types.to_vec(),
    };
    params.iter().zip(fates).flat_map(each).collect()
}

impl Plan {
    pub fn make(program: &mut Program, census: &Census) -> Plan {
        let mut flow = Flow {
            tables: &mut program.tables,
            census,
            functions: FxHashMap::default(),
            labels: FxHashMap::default(),
            blocks: Vec::new(),
            tail_calls: Vec::new(),
            needs: Vec::new(),
            needed: EntitySet::new(),
            passes: Vec::new(),
            fresh: Vec::new(),
            stale: Vec::new(),
            whole: Vec::new(),
            rebuilt: Vec::new(),
            stored: Vec::new(),
            invariants: FxHashMap::default(),
        };
        program.main.walk(&mut |body| flow.body(body));
        flow.close_needs();
        // A tuple that is built for a use as a whole exists whether or not it is passed flat.
        let built: FxHashSet<Var> = flow.fresh.iter().copied().collect();
        flow.stale.extend(flow.whole.iter().filter(|&&var| built.contains(&var)));
        let whole: FxHashSet<Var> = flow.whole.iter().copied().collect();
        flow.rebuilt.retain(|var| !whole.contains(var));
        let forwards = |roots| reach(roots, flow.passes.iter().copied());
        let backwards = |roots| reach(roots, flow.passes.iter().map(|&(from, to)| (to, from)));
        let verdicts = Verdicts {
            fresh: forwards(&flow.fresh),
            stale: forwards(&flow.stale),
            rebuilt: forwards(&flow.rebuilt),
            whole: backwards(&flow.whole),
            stored: backwards(&flow.stored),
        };
        let mut plan = Plan::default();
        let exits = flow
            .functions
            .values()
            .map(|known| (known.exit, verdicts.fates(&flow, &known.results, MOST_RESULTS, false)));
        plan.labels.extend(exits.filter(|(_, fates)| changes(fates)));
        plan.keep_tail_calls(&flow);
        for &(label, in_loop) in &flow.blocks {
            let fates = verdicts.fates(&flow, &flow.labels[&label], MOST_AT_LABEL, in_loop);
            plan.labels.extend(changes(&fates).then_some((label, fates)));
        }
        for (&function, known) in &flow.functions {
            let params = verdicts.fates(&flow, &known.params, MOST_PARAMS, false);
            let results = plan
                .labels
                .get(&known.exit)
                .cloned()
                .unwrap_or_else(|| vec![Fate::Keep; known.results.len()]);
            if changes(&params) || changes(&results) {
                let result = flow.tables.whole(&new_types(flow.tables, &known.results, &results));
                let ty = flow.tables.types.arrow(&new_types(flow.tables, &known.params, &params), result);
                let worker = flow.tables.twin(function);
                flow.tables.vars[worker].ty = ty;
                plan.functions.insert(function, Change { worker, params, results });
            }
        }
        plan
    }

    /// A function's results change only if those of all that it tail-calls change alike. Otherwise
    /// a cycle of tail calls could come to use the stack.
    fn keep_tail_calls(&mut self, flow: &Flow) {
        let mut callers: FxHashMap<Option<Label>, Vec<Label>> = FxHashMap::default();
        for &(exit, callee) in flow.tail_calls.iter().filter(|(exit, _)| self.labels.contains_key(exit)) {
            let alike = flow.functions.get(&callee).map(|known| known.exit);
            callers
                .entry(alike.filter(|other| self.labels.get(other) == self.labels.get(&exit)))
                .or_default()
                .push(exit);
        }
        let mut pending = callers.remove(&None).unwrap_or_default();
        while let Some(exit) = pending.pop() {
            self.labels.remove(&exit);
            pending.extend(callers.remove(&Some(exit)).unwrap_or_default());
        }
    }
}
