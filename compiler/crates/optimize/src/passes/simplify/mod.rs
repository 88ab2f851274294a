//! One forward pass that inlines, folds and propagates what is known. It leaves the code that it
//! makes dead to the next census.
//!
//! Code that is reached from one place only (a function called once, the statements after a `Join`
//! with one jump) is put aside, and simplified once, when the pass comes to that place.

mod branch;
mod division;
mod facts;
mod fold;
mod inline;
mod range;

use std::vec::IntoIter;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::analysis::census::Census;
use crate::ir::constants::Constant;
use crate::ir::{Atom, Atoms, Block, Body, Handler, Program, Stmt, Tables, Tail, Vars};
use crate::passes::refs;
use facts::Facts;
use inline::Inliner;
use range::Range;
use rhoml_ir::lambda::{Label, Type, Var};
use rhoml_source::Span;

/// `fuel` is the amount of code that may still be copied, and a `thrifty` run copies less. Gives the
/// number of rewrites that may have made room for others.
pub fn run(program: &mut Program, fuel: &mut usize, thrifty: bool) -> usize {
    let census = Census::take(program);
    let captors = if *fuel > 0 { refs::captors(program, &census) } else { EntitySet::new() };
    let mut simplifier = Simplifier {
        tables: &mut program.tables,
        census,
        replaced: SecondaryMap::new(),
        facts: Facts::default(),
        inliner: Inliner::new(*fuel, thrifty, captors),
        aliases: SecondaryMap::new(),
        waiting: FxHashMap::default(),
        arrivals: FxHashMap::default(),
        place: Place::default(),
        progress: 0,
    };
    program.main = simplifier.body(program.main.take());
    *fuel = simplifier.inliner.fuel;
    simplifier.progress
}

/// What remains of a body to simplify.
struct Rest {
    stmts: IntoIter<Stmt>,
    tail: Tail,
    span: Span,
}

impl From<Body> for Rest {
    fn from(body: Body) -> Rest {
        Rest { stmts: body.stmts.into_iter(), tail: body.tail, span: body.span }
    }
}

/// The jumps to a `Join` so far, and for each parameter the argument that all agree on and their range.
#[derive(Default)]
struct Arrivals {
    count: usize,
    args: Vec<(Option<Atom>, Range)>,
}

/// Where the code being simplified stands.
#[derive(Clone, Copy, Default)]
struct Place {
    function: Option<Var>,
    /// Whether it may run more than once.
    repeats: bool,
    /// Whether it is in a loop or a recursive function.
    hot: bool,
    /// Whether the innermost of those is small.
    tight: bool,
}

struct Simplifier<'a> {
    tables: &'a mut Tables,
    census: Census,
    replaced: SecondaryMap<Var, Option<Atom>>,
    facts: Facts,
    inliner: Inliner,
    /// Labels that only pass their arguments on to another.
    aliases: SecondaryMap<Label, Option<Label>>,
    /// The parameters and code of the labels that wait for their one jump.
    waiting: FxHashMap<Label, (Vars, Rest)>,
    arrivals: FxHashMap<Label, Arrivals>,
    place: Place,
    progress: usize,
}

impl Simplifier<'_> {
    fn resolve(&self, atom: Atom) -> Atom {
        let atom = atom.var().and_then(|var| self.replaced[var]).unwrap_or(atom);
        atom.var().and_then(|var| self.facts.value(var)).unwrap_or(atom)
    }

    /// Notes that `vars` stay bound in the output.
    fn keep(&mut self, vars: &[Var]) {
        for &var in vars {
            self.facts.declare(var, self.tables.vars[var].ty);
            if self.tables.vars[var].ty == Type::UNIT {
                self.replaced[var] = Some(Atom::Const(Constant::UNIT));
            }
        }
    }

    /// Lets `values` stand for `vars`, and names temporaries after them.
    fn replace(&mut self, vars: &[Var], values: &[Atom]) {
        for (&var, &value) in vars.iter().zip(values) {
            self.replaced[var] = Some(value);
            if let Atom::Var(value) = value
                && (self.tables.vars[value].name.is_none() || self.tables.vars[value].span.inlined)
                && self.tables.vars[var].name.is_some()
                && self.tables.vars[var].span.is_users()
            {
                self.tables.vars[value].name = self.tables.vars[var].name.clone();
                self.tables.vars[value].span = self.tables.vars[var].span;
            }
        }
    }

    /// Simplifies a body, and forgets what was learnt in it.
    fn body(&mut self, body: Body) -> Body {
        let mark = self.facts.mark();
        let mut out = Vec::with_capacity(body.stmts.len());
        let mut rest = Rest::from(body);
        let (tail, span) = loop {
            let step = match rest.stmts.next() {
                Some(stmt) => self.stmt(stmt, rest, &mut out),
                None => self.tail(rest.tail, rest.span),
            };
            match step {
                Step::Continue(next) => rest = next,
                Step::Finish(last) => {
                    out.extend(last.stmts);
                    break (last.tail, last.span);
                }
            }
        };
        self.facts.forget(mark);
        Body { stmts: out, tail, span }
    }

    fn stmt(&mut self, mut stmt: Stmt, rest: Rest, out: &mut Vec<Stmt>) -> Step {
        stmt.each_operand_mut(|atom| *atom = self.resolve(*atom));
        match stmt {
            Stmt::Let { var, op, args, span } => self.operation(var, op, args, span, out),
            Stmt::Call { results, callee, args, span } => {
                return self.call(results, callee, args, span, rest, out);
            }
            Stmt::Fun(group) => {
                let repeats = self.place.repeats || !self.is_called_only_next(&group, &rest);
                self.group(group, repeats, out)
            }
            Stmt::Join(block) => return self.join(*block, rest, out),
            Stmt::Handle(mut block, handler) => {
                block.body = self.body(block.body);
                self.keep(&[handler.exn]);
                let handler = Handler { exn: handler.exn, body: self.body(handler.body) };
                self.keep(&block.params);
                out.push(Stmt::Handle(block, Box::new(handler)));
            }
        }
        Step::Continue(rest)
    }

    fn target(&self, label: Label) -> Label {
        self.aliases[label].unwrap_or(label)
    }

    fn join(&mut self, block: Block, rest: Rest, out: &mut Vec<Stmt>) -> Step {
        let Block { label, params, body } = block;
        let jumps = self.census.jumps[label];
        // Code that moved into a loop would keep the loop's regions alive.
        if jumps.count == 1 && !jumps.from_loop {
            self.waiting.insert(label, (params, rest));
            return Step::Continue(body.into());
        }
        if let (0, Tail::Jump(next, args)) = (rest.stmts.len(), &rest.tail)
            && self.tables.forwards(&params, args)
            && !self.waiting.contains_key(&self.target(*next))
        {
            self.aliases[label] = Some(self.target(*next));
            return Step::Continue(body.into());
        }
        let start = self.facts.now();
        self.arrivals.insert(label, Arrivals::default());
        let body = self.body(body);
        let arrivals = self.arrivals.remove(&label).expect("inserted above");
        if arrivals.count == 0 {
            return Step::Finish(body);
        }
        self.progress += usize::from(arrivals.count == 1 && jumps.count > 1);
        self.keep(&params);
        for (&param, (agreed, range)) in params.iter().zip(arrivals.args) {
            match agreed.filter(|atom| atom.var().is_none_or(|var| self.facts.declared_before(var, start))) {
                Some(atom) => self.replace(&[param], &[atom]),
                None => self.facts.narrow(param, range),
            }
        }
        out.push(Stmt::join(label, params, body));
        Step::Continue(rest)
    }

    fn tail(&mut self, mut tail: Tail, span: Span) -> Step {
        tail.operands_mut().iter_mut().for_each(|atom| *atom = self.resolve(*atom));
        match tail {
            Tail::Jump(label, args) => self.jump(self.target(label), args, span),
            Tail::Raise(_) => Step::Finish(Body::of(tail, span)),
            Tail::Case(subject, arms, default) => self.case(subject, arms, default, span),
            Tail::Loop(blocks, args) => self.looping(blocks, args, span),
        }
    }

    fn jump(&mut self, label: Label, args: Atoms, span: Span) -> Step {
        if let Some((params, rest)) = self.waiting.remove(&label) {
            self.replace(&params, &args);
            return Step::Continue(rest);
        }
        if let Some(mut arrivals) = self.arrivals.remove(&label) {
            if arrivals.count == 0 {
                arrivals.args = args.iter().map(|&arg| (Some(arg), self.range(arg))).collect();
            }
            for ((agreed, range), &arg) in arrivals.args.iter_mut().zip(&args) {
                (*agreed, *range) = (agreed.filter(|&atom| atom == arg), range.union(self.range(arg)));
            }
            arrivals.count += 1;
            self.arrivals.insert(label, arrivals);
        }
        Step::Finish(Body::jump(label, args, span))
    }

    fn looping(&mut self, blocks: Vec<Block>, args: Atoms, span: Span) -> Step {
        let counters = if let [only] = &blocks[..] { self.counters(only, &args) } else { Vec::new() };
        let mut kept: Vec<Block> = Vec::new();
        for block in blocks {
            let jumps = self.census.jumps[block.label];
            if !kept.is_empty() && jumps.count == 1 && !jumps.from_loop {
                self.waiting.insert(block.label, (block.params, block.body.into()));
            } else {
                kept.push(block);
            }
        }
        if let [only] = &mut kept[..]
            && self.census.jumps[only.label].count == 0
        {
            self.replace(&only.params, &args);
            return Step::Continue(only.body.take().into());
        }
        let outer = self.place;
        let tight = self.is_tight(kept.iter().map(|block| &block.body));
        self.place = Place { repeats: true, hot: true, tight, ..outer };
        for block in &mut kept {
            self.keep(&block.params);
            self.inliner.state.extend(block.params.iter().copied());
            counters.iter().for_each(|&(counter, range)| self.facts.narrow(counter, range));
            block.body = self.body(block.body.take());
        }
        self.place = outer;
        Step::Finish(Body::of(Tail::Loop(kept, args), span))
    }
}

enum Step {
    /// There is more to simplify, in line with what has been put out.
    Continue(Rest),
    /// Simplified code that ends the body.
    Finish(Body),
}
