//! Environments: persistent lists of bindings, the innermost first.

use std::iter::successors;
use std::rc::Rc;

use super::value::Value;
use rhoml_ir::lambda::{Block, Function, Label, Var};

#[derive(Clone, Default)]
pub(super) struct Env<'p>(Option<Rc<(Binding<'p>, Env<'p>)>>);

enum Binding<'p> {
    Value(Var, Value<'p>),
    /// Recursive closures. Their environment is the one that starts here, so no cycle is needed.
    Functions(&'p [Function]),
    Blocks(&'p [Block]),
}

impl<'p> Env<'p> {
    fn with(self, binding: Binding<'p>) -> Self {
        Env(Some(Rc::new((binding, self))))
    }

    pub fn bind(self, var: Var, value: Value<'p>) -> Self {
        self.with(Binding::Value(var, value))
    }

    pub fn bind_all(self, vars: &[Var], values: &[Value<'p>]) -> Self {
        vars.iter().zip(values).fold(self, |env, (&var, value)| env.bind(var, value.clone()))
    }

    pub fn bind_functions(self, functions: &'p [Function]) -> Self {
        self.with(Binding::Functions(functions))
    }

    pub fn bind_blocks(self, blocks: &'p [Block]) -> Self {
        self.with(Binding::Blocks(blocks))
    }

    /// Each binding, with the environment that it starts.
    fn bindings(&self) -> impl Iterator<Item = (&Binding<'p>, &Self)> {
        successors(Some(self), |env| Some(&env.0.as_ref()?.1))
            .map_while(|env| Some((&env.0.as_ref()?.0, env)))
    }

    pub fn variable(&self, var: Var) -> Option<Value<'p>> {
        self.bindings().find_map(|(binding, env)| match binding {
            Binding::Value(bound, value) if *bound == var => Some(value.clone()),
            Binding::Functions(functions) => {
                let function = functions.iter().find(|function| function.var == var)?;
                Some(Value::closure(&function.params, &function.body, env.clone()))
            }
            _ => None,
        })
    }

    /// The block of `label`, and the environment that it runs in.
    pub fn block(&self, label: Label) -> Option<(&'p Block, Self)> {
        self.bindings().find_map(|(binding, env)| match binding {
            Binding::Blocks(blocks) => Some((blocks.iter().find(|block| block.label == label)?, env.clone())),
            _ => None,
        })
    }
}
