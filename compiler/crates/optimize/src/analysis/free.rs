//! Free variables. Each variable is bound once, so no scopes need be followed.

use rustc_hash::FxHashSet;

use crate::ir::{Body, Function};
use rhoml_ir::lambda::Var;

/// The variables of a piece of code.
#[derive(Default)]
pub struct Variables {
    /// In order of first use.
    pub free: Vec<Var>,
    /// Both the free and the bound.
    seen: FxHashSet<Var>,
}

impl Variables {
    pub fn of(params: &[Var], body: &Body) -> Variables {
        let mut variables = Variables::default();
        variables.add(params, body);
        variables
    }

    pub fn binds(&self, var: Var) -> bool {
        self.seen.contains(&var) && !self.free.contains(&var)
    }

    fn add(&mut self, params: &[Var], body: &Body) {
        self.seen.extend(params);
        body.walk(&mut |body| {
            body.each_binder(|var| _ = self.seen.insert(var));
            body.each_use(|var| self.free.extend(self.seen.insert(var).then_some(var)));
        });
    }
}

/// The variables that a group of functions captures, in order of first use.
pub fn free_vars(group: &[Function]) -> Vec<Var> {
    let mut variables = Variables::default();
    variables.seen.extend(group.iter().map(|function| function.var));
    group.iter().for_each(|function| variables.add(&function.params, &function.body));
    variables.free
}
