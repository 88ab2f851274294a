//! Changes the parameters of known functions and of labels, and the results of known functions:
//! drops those that are unused or that a loop never changes, and passes tuples as their fields.
//!
//! The rewrite takes a tuple apart before each transfer and puts it together after. The simplifier
//! then cancels these against the program's own constructions and selections.

mod plan;

use smallvec::smallvec;

use crate::analysis::census::Census;
use crate::ir::{Atom, Atoms, Body, Function, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use plan::{Fate, Plan};
use rhoml_ir::lambda::Label;
use rhoml_source::Span;

/// Gives the number of functions and labels changed.
pub fn run(program: &mut Program, census: &Census) -> usize {
    let plan = Plan::make(program, census);
    let count = plan.labels.len() + plan.functions.len();
    if count > 0 {
        Rewriter { tables: &mut program.tables, plan: &plan, census }.body(&mut program.main);
    }
    count
}

struct Rewriter<'a> {
    tables: &'a mut Tables,
    plan: &'a Plan,
    census: &'a Census,
}

impl Rewriter<'_> {
    /// Changes `args` to suit `fates`, adding to `out` what that takes.
    fn send(&mut self, args: &mut Atoms, fates: &[Fate], span: Span, out: &mut Vec<Stmt>) {
        for (arg, fate) in std::mem::take(args).into_iter().zip(fates) {
            match fate {
                Fate::Keep => args.push(arg),
                Fate::Unused | Fate::Invariant(_) => {}
                Fate::Flatten(types) => {
                    for (index, var) in (0..).zip(self.tables.temporaries(types, span)) {
                        out.push(Stmt::Let { var, op: Op::Select(index), args: smallvec![arg], span });
                        args.push(Atom::Var(var));
                    }
                }
            }
        }
    }

    /// Changes `params` to suit `fates`, and gives statements that bind the old ones that are used.
    fn receive(&mut self, params: &mut Vars, fates: &[Fate]) -> Vec<Stmt> {
        let mut stmts = Vec::new();
        for (var, fate) in std::mem::take(params).into_iter().zip(fates) {
            let span = self.tables.vars[var].span;
            match fate {
                Fate::Keep => params.push(var),
                Fate::Unused => {}
                Fate::Invariant(value) => {
                    let label = self.tables.label(span);
                    stmts.push(Stmt::join(label, smallvec![var], Body::jump(label, smallvec![*value], span)));
                }
                Fate::Flatten(types) => {
                    let fields = self.tables.temporaries(types, span);
                    stmts.push(Stmt::Let { var, op: Op::Retuple, args: atoms(&fields), span });
                    params.extend(fields);
                }
            }
        }
        stmts
    }

    fn receive_at(&mut self, label: Label, params: &mut Vars) -> Vec<Stmt> {
        self.plan.labels.get(&label).map_or(Vec::new(), |fates| self.receive(params, fates))
    }

    fn changes(&self, stmt: &Stmt) -> bool {
        match stmt {
            Stmt::Call { callee: Atom::Var(callee), .. } => self.plan.functions.contains_key(callee),
            Stmt::Fun(group) => group.iter().any(|function| self.plan.functions.contains_key(&function.var)),
            Stmt::Join(block) | Stmt::Handle(block, _) => self.plan.labels.contains_key(&block.label),
            _ => false,
        }
    }

    fn body(&mut self, body: &mut Body) {
        let unchanged = body.stmts.iter().take_while(|stmt| !self.changes(stmt)).count();
        body.stmts[..unchanged].iter_mut().for_each(|stmt| stmt.each_child_mut(|child| self.body(child)));
        for mut stmt in body.stmts.split_off(unchanged) {
            let mut after = Vec::new();
            match &mut stmt {
                Stmt::Call { results, callee: Atom::Var(callee), args, span } => {
                    if let Some(change) = self.plan.functions.get(callee) {
                        *callee = change.worker;
                        self.send(args, &change.params, *span, &mut body.stmts);
                        after = self.receive(results, &change.results);
                    }
                }
                Stmt::Fun(group) => self.group(group),
                Stmt::Join(block) | Stmt::Handle(block, _) => {
                    after = self.receive_at(block.label, &mut block.params)
                }
                _ => {}
            }
            stmt.each_child_mut(|child| self.body(child));
            body.stmts.push(stmt);
            body.stmts.append(&mut after);
        }
        body.tail.each_child_mut(|child| self.body(child));
        let (label, args) = match &mut body.tail {
            Tail::Jump(label, args) => (*label, args),
            Tail::Loop(blocks, args) => {
                for block in blocks.iter_mut() {
                    let before = self.receive_at(block.label, &mut block.params);
                    block.body.stmts.splice(0..0, before);
                }
                (blocks[0].label, args)
            }
            _ => return,
        };
        if let Some(fates) = self.plan.labels.get(&label) {
            self.send(args, fates, body.span, &mut body.stmts);
        }
    }

    /// A changed function that escapes leaves a wrapper, whose call is then rewritten like any other.
    fn group(&mut self, group: &mut Vec<Function>) {
        let mut wrappers = Vec::new();
        for function in group.iter_mut() {
            let Some(change) = self.plan.functions.get(&function.var) else { continue };
            if self.census.uses[function.var].escapes() {
                let params = self.tables.twins(&function.params);
                let wrapper =
                    self.tables.forwarder(function.var, params.clone(), function.var, atoms(&params));
                wrappers.push(Function { top_level: function.top_level, ..wrapper });
            }
            function.var = change.worker;
            let before = self.receive(&mut function.params, &change.params);
            function.body.stmts.splice(0..0, before);
        }
        group.append(&mut wrappers);
    }
}
