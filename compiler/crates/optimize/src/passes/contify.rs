//! Turns a function whose calls all return to the same label into a `Join` (Fluet and Weeks,
//! *Contification Using Dominators*, 2001, where this is the analysis of calls with one continuation).

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::analysis::census::Census;
use crate::ir::{Body, Function, Program, Stmt, Tables, Tail, atoms};
use rhoml_ir::lambda::{Label, Var};

/// Gives the number of functions that became labels.
pub fn run(program: &mut Program, census: &Census) -> usize {
    let mut returns: SecondaryMap<Var, Option<(Label, u32)>> = SecondaryMap::new();
    let (mut functions, mut unsuitable) = (Vec::new(), EntitySet::new());
    unsuitable.insert(program.exit);
    program.main.walk(&mut |body| {
        for stmt in &body.stmts {
            if let Stmt::Fun(group) = stmt {
                functions.extend(group.iter().map(|function| function.var));
            }
        }
        if let Tail::Loop(blocks, _) = &body.tail {
            unsuitable.extend(blocks.iter().map(|block| block.label));
        }
        if let Some((callee, label)) = program.tables.final_call(body) {
            let (first, count) = returns[callee].get_or_insert((label, 0));
            *count += u32::from(*first == label);
        }
    });
    let mut chosen = FxHashMap::default();
    for function in functions {
        if let Some((label, count @ 2..)) = returns[function]
            && count == census.uses[function].all
            && !unsuitable.contains(label)
        {
            chosen.insert(function, (label, program.tables.label_for(function)));
        }
    }
    let count = chosen.len();
    if count > 0 {
        let (open, moving) = (EntitySet::new(), FxHashMap::default());
        Contifier { tables: &mut program.tables, chosen, open, moving }.body(&mut program.main);
    }
    count
}

struct Contifier<'a> {
    tables: &'a mut Tables,
    /// For each chosen function, the label that it returns to and the label that it becomes.
    chosen: FxHashMap<Var, (Label, Label)>,
    /// The labels whose scope has been entered.
    open: EntitySet<Label>,
    /// The functions on their way to the start of a label's scope.
    moving: FxHashMap<Label, Vec<Function>>,
}

impl Contifier<'_> {
    fn scope(&mut self, label: Label, body: &mut Body) {
        self.open.insert(label);
        let arrived = self.moving.remove(&label).unwrap_or_default();
        self.body(body);
        arrived.into_iter().for_each(|function| self.wrap(function, body, 0));
    }

    fn body(&mut self, body: &mut Body) {
        if let Some((callee, _)) = self.tables.final_call(body)
            && let Some(&(_, label)) = self.chosen.get(&callee)
            && let Some(Stmt::Call { args, span, .. }) = body.stmts.pop()
        {
            (body.tail, body.span) = (Tail::Jump(label, args), span);
        }
        let mut staying = Vec::new();
        for (index, stmt) in body.stmts.iter_mut().enumerate() {
            match stmt {
                Stmt::Fun(group) => {
                    let chosen: Vec<_> =
                        group.extract_if(.., |function| self.chosen.contains_key(&function.var)).collect();
                    for function in chosen {
                        match self.chosen[&function.var].0 {
                            label if self.open.contains(label) => staying.push((index + 1, function)),
                            label => self.moving.entry(label).or_default().push(function),
                        }
                    }
                    group.iter_mut().for_each(|function| self.scope(function.exit, &mut function.body));
                }
                Stmt::Join(block) => self.scope(block.label, &mut block.body),
                Stmt::Handle(block, handler) => {
                    self.scope(block.label, &mut block.body);
                    self.body(&mut handler.body);
                }
                _ => {}
            }
        }
        body.tail.each_child_mut(|child| self.body(child));
        staying.into_iter().rev().for_each(|(start, function)| self.wrap(function, body, start));
    }

    /// Makes `function` the code after a `Join` around `body` from its statement `start` on.
    fn wrap(&mut self, mut function: Function, body: &mut Body, start: usize) {
        self.scope(function.exit, &mut function.body);
        let (continuation, label) = self.chosen[&function.var];
        let scope = Body { stmts: body.stmts.split_off(start), tail: body.take_tail(), span: body.span };
        let results =
            self.tables.temporaries(&self.tables.parts(self.tables.result_type(function.var)), body.span);
        body.tail = Tail::Jump(continuation, atoms(&results));
        body.stmts.push(Stmt::join(label, function.params, scope));
        body.stmts.push(Stmt::join(function.exit, results, function.body));
    }
}
