//! Numbers the variables and labels anew, in the order of the code, and forgets those that have gone.
//! After inlining most have, and every pass keeps tables with an entry for each.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::ir::{Atom, Block, Body, Program, Stmt, Tables, Tail};
use rhoml_ir::lambda::{Label, LabelInfo, Var, VarInfo};

pub fn run(program: &mut Program) {
    let mut numbers = Numbers {
        old: &program.tables,
        vars: PrimaryMap::new(),
        labels: PrimaryMap::new(),
        new_vars: SecondaryMap::new(),
        new_labels: SecondaryMap::new(),
    };
    numbers.label(&mut program.exit);
    program.main.walk_mut(&mut |body| numbers.body(body));
    program.uncaught.iter_mut().for_each(|var| numbers.var(var));
    (program.tables.vars, program.tables.labels) = (numbers.vars, numbers.labels);
}

struct Numbers<'a> {
    old: &'a Tables,
    vars: PrimaryMap<Var, VarInfo>,
    labels: PrimaryMap<Label, LabelInfo>,
    new_vars: SecondaryMap<Var, Option<Var>>,
    new_labels: SecondaryMap<Label, Option<Label>>,
}

impl Numbers<'_> {
    fn var(&mut self, var: &mut Var) {
        *var = *self.new_vars[*var].get_or_insert_with(|| self.vars.push(self.old.vars[*var].clone()));
    }

    fn vars(&mut self, vars: &mut [Var]) {
        vars.iter_mut().for_each(|var| self.var(var));
    }

    fn label(&mut self, label: &mut Label) {
        *label =
            *self.new_labels[*label].get_or_insert_with(|| self.labels.push(self.old.labels[*label].clone()));
    }

    fn block(&mut self, block: &mut Block) {
        self.label(&mut block.label);
        self.vars(&mut block.params);
    }

    fn body(&mut self, body: &mut Body) {
        for stmt in &mut body.stmts {
            match stmt {
                Stmt::Let { var, .. } => self.var(var),
                Stmt::Call { results, .. } => self.vars(results),
                Stmt::Fun(group) => {
                    for function in group {
                        self.var(&mut function.var);
                        self.vars(&mut function.params);
                        self.label(&mut function.exit);
                    }
                }
                Stmt::Join(block) => self.block(block),
                Stmt::Handle(block, handler) => {
                    self.block(block);
                    self.var(&mut handler.exn);
                }
            }
        }
        match &mut body.tail {
            Tail::Jump(label, _) => self.label(label),
            Tail::Raise(_) => {}
            Tail::Case(_, arms, _) => arms.iter_mut().for_each(|arm| self.vars(&mut arm.fields)),
            Tail::Loop(blocks, _) => blocks.iter_mut().for_each(|block| self.block(block)),
        }
        body.each_operand_mut(|atom| {
            if let Atom::Var(var) = atom {
                self.var(var);
            }
        });
    }
}
