//! Cuts a program into stretches, and weighs each against the one that it branches from.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Routine, Stretch};
use crate::events::{EventLog, Node};
use crate::rounds::Rounds;
use rhoml_ir::lambda::{Label, Type, Var};
use rhoml_ir::target::{
    Arm, Block, Callee, Decl, Effect, Exp, ExpKind, Function, Instance, Program, Region, Slot,
};

/// The odds of kinds of branches, where an ordinary one has 1.
const USERS_RAISE: f64 = 0.1;
const LIBRARYS_RAISE: f64 = 0.001;
const HANDLER: f64 = 0.25;
/// Of a constructor without fields, such as `nil`, in a recursive datatype.
const EMPTY_CASE: f64 = 0.25;
/// Of a branch without a recursive call, beside one that has one.
const BASE_CASE: f64 = 0.25;

pub struct StretchInfo {
    pub routine: Routine,
    /// It runs `factor` times for each run of any of these. A routine's first stretch has none.
    after: Vec<Stretch>,
    factor: f64,
}

/// A place where a routine becomes a function value.
pub struct Closure {
    pub made_in: Stretch,
    pub routine: Routine,
    pub effect: Effect,
}

#[derive(Default)]
pub struct Outline {
    /// With how each calls itself. The first is the main program.
    pub routines: PrimaryMap<Routine, Rounds>,
    pub functions: FxHashMap<Var, Routine>,
    pub in_basis: FxHashSet<Routine>,
    pub stretches: PrimaryMap<Stretch, StretchInfo>,
    pub stretch_of: PrimaryMap<Node, Stretch>,
    pub binders: SecondaryMap<Region, Stretch>,
    pub known_calls: Vec<(Stretch, Routine)>,
    pub unknown_calls: Vec<(Stretch, Effect)>,
    pub closures: Vec<Closure>,
    /// An unknown call may reach the closures whose arrow effects are in the same set as its own.
    pub alike: UnionFind<usize>,
}

impl Outline {
    /// How often each stretch runs in one run of its routine.
    pub fn per_run(&self) -> SecondaryMap<Stretch, f64> {
        let mut known = SecondaryMap::new();
        self.stretches.keys().for_each(|stretch| _ = self.runs(stretch, &mut known));
        known
    }

    fn runs(&self, stretch: Stretch, known: &mut SecondaryMap<Stretch, f64>) -> f64 {
        if known[stretch] == 0.0 {
            let StretchInfo { after, factor, .. } = &self.stretches[stretch];
            let before =
                if after.is_empty() { 1.0 } else { after.iter().map(|&each| self.runs(each, known)).sum() };
            known[stretch] = super::calls::in_range(before * factor);
        }
        known[stretch]
    }
}

/// How control leaves an expression.
#[derive(Clone, Copy)]
struct Ends {
    /// Below 1 if the expression seems to be for a rare case.
    odds: f64,
    /// The innermost loop that may go round again, by the stretch of its rounds.
    round: Option<Stretch>,
}

struct Outliner<'a> {
    program: &'a Program,
    log: &'a EventLog<'a>,
    outline: Outline,
    formals: FxHashMap<Var, &'a [Effect]>,
    /// For each join point, its stretch, and the loop that it may continue.
    joins: FxHashMap<Label, (Stretch, Option<Stretch>)>,
    loops: FxHashMap<Label, Stretch>,
    /// The loop that each jump so far may continue.
    jumps: Vec<Stretch>,
    running: FxHashSet<Var>,
    recursive_calls: usize,
}

pub fn outline<'a>(program: &'a Program, log: &'a EventLog) -> Outline {
    let outline = Outline { alike: UnionFind::new(program.effects.len()), ..Outline::default() };
    let (formals, joins, loops, jumps, running) = Default::default();
    let mut outliner =
        Outliner { program, log, outline, formals, joins, loops, jumps, running, recursive_calls: 0 };
    let main = outliner.outline.routines.push(Rounds::Once);
    let start = outliner.start(main);
    program.decls.iter().for_each(|decl| outliner.decl(decl, start));
    outliner.exp(&program.body, start);
    outliner.outline
}

impl<'a> Outliner<'a> {
    fn start(&mut self, routine: Routine) -> Stretch {
        self.outline.stretches.push(StretchInfo { routine, after: Vec::new(), factor: 1.0 })
    }

    fn after(&mut self, before: Stretch, factor: f64) -> Stretch {
        let routine = self.outline.stretches[before].routine;
        self.outline.stretches.push(StretchInfo { routine, after: vec![before], factor })
    }

    fn decl(&mut self, decl: &'a Decl, at: Stretch) {
        let Decl::Fun(group, _) = decl else { return decl.each_exp(&mut |value| _ = self.exp(value, at)) };
        for Function { var, effects, .. } in group {
            let routine = self.outline.routines.push(self.log.contexts[self.log.functions[var]].rounds);
            self.outline.functions.insert(*var, routine);
            self.outline.in_basis.extend((!self.program.vars[*var].span.is_users()).then_some(routine));
            self.formals.insert(*var, effects);
            self.running.insert(*var);
        }
        for function in group {
            let start = self.start(self.outline.functions[&function.var]);
            self.exp(&function.body, start);
        }
        group.iter().for_each(|function| _ = self.running.remove(&function.var));
    }

    fn exp(&mut self, exp: &'a Exp, at: Stretch) -> Ends {
        self.outline.stretch_of.push(at);
        let mut ends = Ends { odds: 1.0, round: None };
        match &exp.kind {
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl, at));
                return self.exp(body, at);
            }
            ExpKind::Letregion(regions, body) => {
                regions.iter().for_each(|&region| self.outline.binders[region] = at);
                return self.exp(body, at);
            }
            ExpKind::Case(scrutinee, arms, default) => {
                self.exp(scrutinee, at);
                let has_part = |arm: &Arm| {
                    arm.fields.iter().any(|&field| self.program.placed[field].ty == scrutinee.ty.ty)
                };
                let is_recursive = arms.iter().any(has_part);
                let odds = |arm: &Arm| if is_recursive && arm.fields.is_empty() { EMPTY_CASE } else { 1.0 };
                // The branches of `if … else if … else` are equals.
                let ways = |arm: &Arm| {
                    if is_test(exp) && arm.tag == 0 && is_test(last(&arm.body)) { 2.0 } else { 1.0 }
                };
                let arms = arms.iter().map(|arm| (&arm.body, odds(arm) * ways(arm)));
                return self.choice(arms.chain(default.as_deref().map(|body| (body, 1.0))), at);
            }
            ExpKind::Switch(scrutinee, arms, default) => {
                self.exp(scrutinee, at);
                return self.choice(arms.iter().map(|(_, body)| (body, 1.0)).chain([(&**default, 1.0)]), at);
            }
            ExpKind::Handle(body, handler) => {
                self.exp(body, at);
                let handling = self.after(at, HANDLER);
                return Ends { odds: 1.0, ..self.exp(&handler.body, handling) };
            }
            ExpKind::Join(block, body) => {
                let joined = self.start(self.outline.stretches[at].routine);
                let round = self.exp(&block.body, joined).round;
                self.joins.insert(block.label, (joined, round));
                return self.exp(body, at);
            }
            ExpKind::Loop(blocks, entry) => return self.looped(blocks, entry, at),
            ExpKind::Lambda(_, body, _) => {
                let routine = self.outline.routines.push(Rounds::Once);
                self.closure(routine, exp, at);
                let start = self.start(routine);
                self.exp(body, start);
                return ends;
            }
            ExpKind::Instance(instance, _) => {
                let routine = self.instance(instance);
                self.closure(routine, exp, at);
            }
            ExpKind::Call(Callee::Function(instance), ..) => {
                let routine = self.instance(instance);
                self.outline.known_calls.push((at, routine));
            }
            ExpKind::Call(Callee::Closure(closure), ..) => {
                self.outline.unknown_calls.extend(closure.ty.slots[1].effect().map(|effect| (at, effect)));
            }
            ExpKind::Jump(label, ..) => {
                ends.round = self.loops.get(label).copied();
                if let Some(&(joined, round)) = self.joins.get(label) {
                    self.outline.stretches[joined].after.push(at);
                    ends.round = round;
                }
                self.jumps.extend(ends.round);
            }
            ExpKind::Raise(_) => ends.odds = if exp.span.is_users() { USERS_RAISE } else { LIBRARYS_RAISE },
            _ => {}
        }
        exp.each_child(&mut |child| _ = self.exp(child, at));
        ends
    }

    /// Shares a stretch out among branches, each with its odds. A loop is left in only one of its rounds.
    fn choice(&mut self, branches: impl Iterator<Item = (&'a Exp, f64)>, at: Stretch) -> Ends {
        let mut walked = Vec::new();
        for (branch, odds) in branches {
            let (stretch, calls) = (self.after(at, 1.0), self.recursive_calls);
            let ends = self.exp(branch, stretch);
            walked.push((stretch, Ends { odds: ends.odds * odds, ..ends }, self.recursive_calls > calls));
        }
        let round = walked.iter().filter_map(|(_, ends, _)| ends.round).max();
        let any_recurs = walked.iter().any(|&(.., recurs)| recurs);
        let rounds = round.map_or(1.0, |round| self.outline.stretches[round].factor);
        let weight = |&(_, ends, recurs): &(Stretch, Ends, bool)| match round {
            Some(_) if ends.round != round => ends.odds / rounds,
            None if any_recurs && !recurs => ends.odds * BASE_CASE,
            _ => ends.odds,
        };
        let total: f64 = walked.iter().map(weight).sum();
        for branch in &walked {
            self.outline.stretches[branch.0].factor = weight(branch) / total;
        }
        Ends { odds: total.min(1.0), round }
    }

    fn looped(&mut self, blocks: &'a [Block], entry: &'a Exp, at: Stretch) -> Ends {
        let Some(first) = blocks.first() else { return self.exp(entry, at) };
        let context = self.log.loops[&first.label];
        let round = self.after(at, self.log.contexts[context].rounds.guess());
        self.loops.extend(blocks.iter().map(|block| (block.label, round)));
        let first_jump = self.jumps.len();
        self.exp(entry, at);
        for block in blocks {
            let stretch = self.after(round, 1.0 / blocks.len() as f64);
            for &formal in &block.regions {
                let outlives_round = self.log.scopes[formal].holds(context);
                self.outline.binders[formal] = if outlives_round { at } else { stretch };
            }
            self.exp(&block.body, stretch);
        }
        let outer = self.jumps[first_jump..].iter().copied().filter(|&target| target < round).max();
        Ends { odds: 1.0, round: outer }
    }

    fn instance(&mut self, instance: &Instance) -> Routine {
        self.recursive_calls += usize::from(self.running.contains(&instance.function));
        let own = self.program.placed[instance.function].slots[1];
        for (&formal, &actual) in self.formals[&instance.function].iter().zip(&instance.effects) {
            if Slot::Effect(formal) != own {
                self.outline.alike.union(formal.index(), actual.index());
            }
        }
        self.outline.functions[&instance.function]
    }

    fn closure(&mut self, routine: Routine, value: &Exp, made_in: Stretch) {
        let closure = value.ty.slots[1].effect().map(|effect| Closure { made_in, routine, effect });
        self.outline.closures.extend(closure);
    }
}

fn is_test(exp: &Exp) -> bool {
    matches!(&exp.kind, ExpKind::Case(scrutinee, ..) if scrutinee.ty.ty == Type::BOOL)
}

/// What an expression does after its declarations.
fn last(exp: &Exp) -> &Exp {
    match &exp.kind {
        ExpKind::Let(_, body) | ExpKind::Letregion(_, body) => last(body),
        _ => exp,
    }
}
