//! Copies code, with new variables and labels for those that it binds.

use rustc_hash::FxHashMap;

use crate::ir::{Atom, Block, Body, Function, Stmt, Tables, Tail};
use rhoml_ir::lambda::{Label, Var};
use rhoml_source::Span;

pub struct Copier<'a> {
    tables: &'a mut Tables,
    vars: FxHashMap<Var, Atom>,
    labels: FxHashMap<Label, Label>,
    /// The place of the call that the copy is for. It replaces places in the Basis.
    site: Span,
}

impl<'a> Copier<'a> {
    pub fn new(tables: &'a mut Tables, site: Span) -> Self {
        Copier { tables, vars: FxHashMap::default(), labels: FxHashMap::default(), site }
    }

    /// Makes copies use `value` in place of the free variable `var`.
    pub fn substitute(&mut self, var: Var, value: Atom) {
        self.vars.insert(var, value);
    }

    /// Makes copies jump to `target` in place of the free label `label`.
    pub fn redirect(&mut self, label: Label, target: Label) {
        self.labels.insert(label, target);
    }

    /// The copy has a new variable, but its recursive calls still go to the original.
    pub fn function(&mut self, function: &Function) -> Function {
        let mut copy = Function { var: self.twin(function.var), top_level: false, ..function.clone() };
        self.rename_function(&mut copy);
        copy
    }

    /// The recursive calls of the copy go to the copy.
    pub fn recursive_function(&mut self, function: &Function) -> Function {
        let mut copy = Function { top_level: false, ..function.clone() };
        self.bind(&mut copy.var);
        self.rename_function(&mut copy);
        copy
    }

    pub fn body(&mut self, body: &Body) -> Body {
        let mut copy = body.clone();
        self.rename(&mut copy);
        copy
    }

    fn twin(&mut self, var: Var) -> Var {
        let twin = self.tables.twin(var);
        blame(&mut self.tables.vars[twin].span, self.site);
        twin
    }

    fn bind(&mut self, var: &mut Var) {
        let twin = self.twin(*var);
        self.vars.insert(std::mem::replace(var, twin), Atom::Var(twin));
    }

    fn bind_label(&mut self, label: &mut Label) {
        let twin = self.tables.labels.push(self.tables.labels[*label].clone());
        blame(&mut self.tables.labels[twin].span, self.site);
        self.labels.insert(std::mem::replace(label, twin), twin);
    }

    fn bind_block(&mut self, block: &mut Block) {
        self.bind_label(&mut block.label);
        block.params.iter_mut().for_each(|param| self.bind(param));
    }

    fn rename_function(&mut self, function: &mut Function) {
        self.bind_label(&mut function.exit);
        function.params.iter_mut().for_each(|param| self.bind(param));
        self.rename(&mut function.body);
    }

    fn operand(&self, atom: &mut Atom) {
        if let Some(&value) = atom.var().and_then(|var| self.vars.get(&var)) {
            *atom = value;
        }
    }

    fn rename(&mut self, body: &mut Body) {
        body.stmts.iter_mut().for_each(|stmt| self.rename_stmt(stmt));
        blame(&mut body.span, self.site);
        body.tail.operands_mut().iter_mut().for_each(|atom| self.operand(atom));
        match &mut body.tail {
            Tail::Jump(label, _) => *label = *self.labels.get(label).unwrap_or(label),
            Tail::Raise(_) => {}
            Tail::Case(_, arms, _) => {
                arms.iter_mut().flat_map(|arm| &mut arm.fields).for_each(|field| self.bind(field));
            }
            Tail::Loop(blocks, _) => blocks.iter_mut().for_each(|block| self.bind_block(block)),
        }
        body.tail.each_child_mut(|child| self.rename(child));
    }

    fn rename_stmt(&mut self, stmt: &mut Stmt) {
        stmt.each_operand_mut(|atom| self.operand(atom));
        match stmt {
            Stmt::Let { var, span, .. } => {
                self.bind(var);
                blame(span, self.site);
            }
            Stmt::Call { results, span, .. } => {
                results.iter_mut().for_each(|result| self.bind(result));
                blame(span, self.site);
            }
            Stmt::Fun(group) => {
                group.iter_mut().for_each(|function| self.bind(&mut function.var));
                return group.iter_mut().for_each(|function| self.rename_function(function));
            }
            Stmt::Join(block) => self.bind_block(block),
            Stmt::Handle(block, handler) => {
                self.bind_block(block);
                self.bind(&mut handler.exn);
            }
        }
        stmt.each_child_mut(|child| self.rename(child));
    }
}

/// Moves a place in the Basis to `site`, if that is in the user's code.
fn blame(span: &mut Span, site: Span) {
    if span.in_basis && !site.in_basis {
        *span = Span { inlined: true, ..site };
    }
}

/// Applies `blame` throughout code that moves to `site` without being copied.
pub fn blame_all(tables: &mut Tables, body: &mut Body, site: Span) {
    if site.in_basis {
        return;
    }
    body.walk_mut(&mut |body| {
        blame(&mut body.span, site);
        body.each_binder(|var| blame(&mut tables.vars[var].span, site));
        for stmt in &mut body.stmts {
            if let Stmt::Let { span, .. } | Stmt::Call { span, .. } = stmt {
                blame(span, site);
            }
        }
        if let Tail::Loop(blocks, _) = &body.tail {
            blocks.iter().for_each(|block| blame(&mut tables.labels[block.label].span, site));
        }
    });
}
