//! Merges into a loop the inner loops and `Join`s that its boxed state flows through.
//!
//! Where old state and new state meet in one parameter, they share a region, and the loop could
//! never free the old. Only a loop's own blocks take their regions anew at each jump. So the
//! meeting point becomes such a block, and is passed the variables that it needs.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::free::{Variables, free_vars};
use crate::analysis::reach::reach;
use crate::ir::copy::Copier;
use crate::ir::{Atom, Block, Body, Function, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Label, Prim, Var};
use rhoml_source::Span;

/// A loop is left alone if one of its blocks would need more variables passed than this.
const MOST_PASSED: usize = 48;

pub fn run(program: &mut Program) {
    let tables = &mut program.tables;
    program.main.walk_mut(&mut |body| {
        if let Tail::Loop(blocks, _) = &mut body.tail {
            let meetings = Flow::meetings(tables, blocks);
            if !meetings.is_empty()
                && let Some(merged) = merge(tables, blocks.clone(), &meetings)
            {
                *blocks = merged;
            }
        }
    });
}

/// How boxed values flow through one round of a loop.
struct Flow<'a> {
    tables: &'a Tables,
    params: FxHashMap<Label, &'a Vars>,
    /// From a value to one that is it, is part of it, or holds it.
    shares: Vec<(Var, Var)>,
    /// From an argument of a call to a result.
    computes: Vec<(Var, Var)>,
    /// The values that the round may allocate.
    new: Vec<Var>,
}

impl<'a> Flow<'a> {
    /// The inner labels with a parameter that gets both old and new values, and feeds the next round.
    fn meetings(tables: &'a Tables, blocks: &'a [Block]) -> FxHashSet<Label> {
        let params = blocks.iter().map(|block| (block.label, &block.params)).collect();
        let mut flow = Flow { tables, params, shares: Vec::new(), computes: Vec::new(), new: Vec::new() };
        let state: Vec<Var> = blocks.iter().flat_map(|block| flow.boxed(&atoms(&block.params))).collect();
        if state.is_empty() {
            return FxHashSet::default();
        }
        blocks.iter().for_each(|block| block.body.walk(&mut |body| flow.body(body)));
        let within_round = || flow.shares.iter().copied().filter(|(_, to)| !state.contains(to));
        let (old, new) = (reach(&state, within_round()), reach(&flow.new, within_round()));
        let feeding = reach(&state, flow.shares.iter().chain(&flow.computes).map(|&(from, to)| (to, from)));
        let meets = |param: &Var| old.contains(param) && new.contains(param) && feeding.contains(param);
        flow.params.iter().filter(|(_, params)| params.iter().any(meets)).map(|(&label, _)| label).collect()
    }

    fn boxed(&self, atoms: &[Atom]) -> Vars {
        atoms
            .iter()
            .filter_map(|atom| atom.var())
            .filter(|&var| self.tables.is_boxed(self.tables.vars[var].ty))
            .collect()
    }

    fn edges(&self, from: &[Atom], to: &[Var]) -> Vec<(Var, Var)> {
        let to = self.boxed(&atoms(to));
        self.boxed(from).into_iter().flat_map(|from| to.iter().map(move |&to| (from, to))).collect()
    }

    fn jump(&mut self, label: Label, args: &[Atom]) {
        for (&arg, &param) in args.iter().zip(self.params.get(&label).copied().into_iter().flatten()) {
            self.shares.extend(self.edges(&[arg], &[param]));
        }
    }

    fn body(&mut self, body: &'a Body) {
        for stmt in &body.stmts {
            match stmt {
                Stmt::Let { var, op, args, .. } => {
                    self.shares.extend(self.edges(args, &[*var]));
                    if matches!(op, Op::Tuple | Op::Retuple | Op::Construct(_) | Op::Prim(Prim::ArrayNew)) {
                        self.new.push(*var);
                    }
                }
                Stmt::Call { results, args, .. } => {
                    self.computes.extend(self.edges(args, results));
                    self.new.extend(self.boxed(&atoms(results)));
                }
                Stmt::Join(block) | Stmt::Handle(block, _) => {
                    self.params.extend([(block.label, &block.params)])
                }
                Stmt::Fun(_) => {}
            }
        }
        match &body.tail {
            Tail::Jump(label, args) => self.jump(*label, args),
            Tail::Raise(_) => {}
            Tail::Case(subject, arms, _) => {
                arms.iter().for_each(|arm| self.shares.extend(self.edges(&[*subject], &arm.fields)))
            }
            Tail::Loop(blocks, args) => {
                self.params.extend(blocks.iter().map(|block| (block.label, &block.params)));
                self.jump(blocks[0].label, args);
            }
        }
    }
}

fn merge(tables: &mut Tables, mut blocks: Vec<Block>, meetings: &FxHashSet<Label>) -> Option<Vec<Block>> {
    let mut inner = FxHashSet::default();
    let mut groups: Vec<Vec<Function>> = Vec::new();
    for block in &blocks {
        inner.extend(block.params.iter().copied());
        block.body.walk(&mut |body| {
            body.each_binder(|var| inner.extend([var]));
            let declared = |stmt: &Stmt| if let Stmt::Fun(group) = stmt { Some(group.clone()) } else { None };
            groups.extend(body.stmts.iter().filter_map(declared));
        });
    }
    let (mut lifted, own) = (Vec::new(), blocks.len());
    blocks.iter_mut().for_each(|block| _ = lift(&mut block.body, meetings, &mut lifted));
    lifted.iter_mut().for_each(|block| redeclare(block, &groups));
    blocks.append(&mut lifted);
    let passed = live_on_entry(&blocks, &inner)?;
    for (index, block) in blocks.iter_mut().enumerate() {
        block.body.walk_mut(&mut |body| {
            if let Tail::Jump(label, args) = &mut body.tail {
                args.extend(passed.get(label).into_iter().flat_map(|vars| atoms(vars)));
            }
        });
        if index >= own {
            let twins = tables.twins(&passed[&block.label]);
            let mut copier = Copier::new(tables, Span::GENERATED);
            passed[&block.label]
                .iter()
                .zip(&twins)
                .for_each(|(&var, &twin)| copier.substitute(var, Atom::Var(twin)));
            block.body = copier.body(&block.body);
            block.params.extend(twins);
        }
    }
    Some(blocks)
}

/// Moves the `meetings` in `body` to `lifted`, with all labels whose scope they are in. Gives
/// whether it has moved any.
fn lift(body: &mut Body, meetings: &FxHashSet<Label>, lifted: &mut Vec<Block>) -> bool {
    let mut any = false;
    body.tail.each_child_mut(|child| any |= lift(child, meetings, lifted));
    if let Tail::Loop(blocks, args) = &mut body.tail
        && (any || blocks.iter().any(|block| meetings.contains(&block.label)))
    {
        let entry = Tail::Jump(blocks[0].label, std::mem::take(args));
        lifted.append(blocks);
        (body.tail, any) = (entry, true);
    }
    for index in (0..body.stmts.len()).rev() {
        let block = match &mut body.stmts[index] {
            Stmt::Join(block) => block,
            Stmt::Handle(_, handler) => {
                any |= lift(&mut handler.body, meetings, lifted);
                continue;
            }
            _ => continue,
        };
        if lift(&mut block.body, meetings, lifted) || meetings.contains(&block.label) {
            let (label, params, scope) = (block.label, block.params.clone(), block.body.take());
            let rest =
                Body { stmts: body.stmts.split_off(index + 1), tail: body.take_tail(), span: body.span };
            lifted.push(Block { label, params, body: rest });
            body.stmts.pop();
            body.append(scope);
            any = true;
        }
    }
    any
}

/// Gives `block` its own declaration of each function of the loop that it uses. Passed as a
/// parameter, the function would no longer be known.
fn redeclare(block: &mut Block, groups: &[Vec<Function>]) {
    let mut used: FxHashSet<Var> = Variables::of(&block.params, &block.body).free.into_iter().collect();
    // A group comes after those that it uses.
    for group in groups.iter().rev() {
        if group.iter().any(|function| used.contains(&function.var)) {
            used.extend(free_vars(group));
            block.body.stmts.insert(0, Stmt::Fun(group.clone()));
        }
    }
}

/// For each block, the `inner` variables that it, or a block that it leads to, needs from before it.
fn live_on_entry(blocks: &[Block], inner: &FxHashSet<Var>) -> Option<FxHashMap<Label, Vec<Var>>> {
    let mut predecessors: FxHashMap<Label, Vec<usize>> = FxHashMap::default();
    let (mut binds, mut pending) = (Vec::new(), Vec::new());
    for (index, block) in blocks.iter().enumerate() {
        let variables = Variables::of(&block.params, &block.body);
        pending.extend(variables.free.iter().filter(|var| inner.contains(var)).map(|&var| (index, var)));
        binds.push(variables);
        block.body.walk(&mut |body| {
            if let Tail::Jump(label, _) = body.tail {
                predecessors.entry(label).or_default().push(index);
            }
        });
    }
    let mut live = vec![Vec::new(); blocks.len()];
    while let Some((index, var)) = pending.pop() {
        if !live[index].contains(&var) && !binds[index].binds(var) {
            (live[index].len() < MOST_PASSED).then_some(())?;
            live[index].push(var);
            pending.extend(
                predecessors.get(&blocks[index].label).into_iter().flatten().map(|&before| (before, var)),
            );
        }
    }
    live.iter_mut().for_each(|vars| vars.sort_unstable());
    Some(blocks.iter().map(|block| block.label).zip(live).collect())
}
