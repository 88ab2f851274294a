//! Checks that variables are used within their scopes. The lambda checker cannot tell, because
//! `emit` floats closed functions to top level and so hides most faults of this kind.

use cranelift_entity::EntitySet;

use crate::ir::{Body, Program, Stmt, Tail};
use rhoml_ir::lambda::Var;

/// The first variable that is used outside its scope.
pub fn stray(program: &Program) -> Option<Var> {
    let mut scope = Scope::default();
    scope.body(&[], &program.main);
    scope.stray
}

#[derive(Default)]
struct Scope {
    visible: EntitySet<Var>,
    /// The visible variables, the innermost last.
    bound: Vec<Var>,
    stray: Option<Var>,
}

impl Scope {
    fn bind(&mut self, var: Var) {
        self.visible.insert(var);
        self.bound.push(var);
    }

    fn mention(&mut self, var: Option<Var>) {
        self.stray = self.stray.or(var.filter(|&var| !self.visible.contains(var)));
    }

    fn body(&mut self, params: &[Var], body: &Body) {
        let outer = self.bound.len();
        params.iter().for_each(|&param| self.bind(param));
        body.stmts.iter().for_each(|stmt| self.stmt(stmt));
        body.tail.operands().iter().for_each(|atom| self.mention(atom.var()));
        match &body.tail {
            Tail::Jump(..) | Tail::Raise(_) => {}
            Tail::Case(_, arms, default) => {
                arms.iter().for_each(|arm| self.body(&arm.fields, &arm.body));
                default.iter().for_each(|body| self.body(&[], body));
            }
            Tail::Loop(blocks, _) => blocks.iter().for_each(|block| self.body(&block.params, &block.body)),
        }
        for var in self.bound.drain(outer..) {
            self.visible.remove(var);
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        stmt.each_operand(|atom| self.mention(atom.var()));
        match stmt {
            Stmt::Let { .. } | Stmt::Call { .. } => stmt.each_binder(|var| self.bind(var)),
            Stmt::Fun(group) => {
                group.iter().for_each(|function| self.bind(function.var));
                group.iter().for_each(|function| self.body(&function.params, &function.body));
            }
            Stmt::Join(block) | Stmt::Handle(block, _) => {
                self.body(&[], &block.body);
                if let Stmt::Handle(_, handler) = stmt {
                    self.body(&[handler.exn], &handler.body);
                }
                block.params.iter().for_each(|&param| self.bind(param));
            }
        }
    }
}
