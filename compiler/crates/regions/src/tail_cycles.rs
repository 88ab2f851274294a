//! Finds the tail calls that may lie on a cycle of tail calls.
//!
//! Only those can fill the stack if they are compiled as ordinary calls. The callee of a closure is
//! not known, so all closures of one type count as one function.

use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::exits;
use rhoml_ir::lambda::{Decl, Exp, ExpKind, Program, Type, Var};

/// A node of the call graph.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Code {
    Function(Var),
    AnyClosure(Type),
}

#[derive(Default)]
pub struct TailCycles {
    /// The number of each strongly connected component.
    components: FxHashMap<Code, usize>,
}

impl TailCycles {
    pub fn of(program: &Program) -> Self {
        let mut graph = TailCallGraph::default();
        program.decls.iter().for_each(|decl| graph.decl(decl));
        graph.exp(&program.body);
        program.uncaught.iter().for_each(|(_, handler)| graph.exp(handler));
        let components = petgraph::algo::kosaraju_scc(&graph.calls).into_iter().enumerate();
        let members =
            components.flat_map(|(number, members)| members.into_iter().map(move |code| (code, number)));
        TailCycles { components: members.collect() }
    }

    /// Whether tail calls may lead back to `caller` from its own tail call of `callee`.
    pub fn leads_back(&self, caller: Code, callee: Code) -> bool {
        self.components.get(&caller).is_some_and(|number| self.components.get(&callee) == Some(number))
    }
}

#[derive(Default)]
struct TailCallGraph {
    calls: DiGraphMap<Code, (), rustc_hash::FxBuildHasher>,
    functions: FxHashSet<Var>,
}

impl TailCallGraph {
    fn decl(&mut self, decl: &Decl) {
        match decl {
            Decl::Val(_, value) => self.exp(value),
            Decl::Fun(group) => {
                self.functions.extend(group.iter().map(|function| function.var));
                group.iter().for_each(|function| self.body(Code::Function(function.var), &function.body));
            }
        }
    }

    fn body(&mut self, caller: Code, body: &Exp) {
        self.exp(body);
        for end in exits::ends(body) {
            if let ExpKind::Apply(callee, _) = &end.kind {
                let callee = self.function(callee).map_or(Code::AnyClosure(callee.ty), Code::Function);
                self.calls.add_edge(caller, callee, ());
            }
        }
    }

    fn function(&self, exp: &Exp) -> Option<Var> {
        if let ExpKind::Var(var, _) = exp.kind { self.functions.get(&var).copied() } else { None }
    }

    fn exp(&mut self, exp: &Exp) {
        if let Some(function) = self.function(exp) {
            self.calls.add_edge(Code::AnyClosure(exp.ty), Code::Function(function), ());
        }
        match &exp.kind {
            ExpKind::Lambda(_, body) => self.body(Code::AnyClosure(exp.ty), body),
            // A function that is only called makes no closure.
            ExpKind::Apply(callee, args) if self.function(callee).is_some() => {
                args.iter().for_each(|arg| self.exp(arg))
            }
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl));
                self.exp(body);
            }
            _ => exp.each_child(&mut |child| self.exp(child)),
        }
    }
}
