//! Traversals of the optimiser's terms. Only `walk`, `walk_mut`, `size` and `result_sources` go deep.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::reach::reach;
use crate::ir::{Atom, Body, Function, Stmt, Tail};
use rhoml_ir::lambda::Var;

impl Stmt {
    pub fn each_child<'a>(&'a self, mut each: impl FnMut(&'a Body)) {
        match self {
            Stmt::Let { .. } | Stmt::Call { .. } => {}
            Stmt::Fun(group) => group.iter().for_each(|function| each(&function.body)),
            Stmt::Join(block) => each(&block.body),
            Stmt::Handle(block, handler) => {
                each(&block.body);
                each(&handler.body);
            }
        }
    }

    pub fn each_child_mut(&mut self, mut each: impl FnMut(&mut Body)) {
        match self {
            Stmt::Let { .. } | Stmt::Call { .. } => {}
            Stmt::Fun(group) => group.iter_mut().for_each(|function| each(&mut function.body)),
            Stmt::Join(block) => each(&mut block.body),
            Stmt::Handle(block, handler) => {
                each(&mut block.body);
                each(&mut handler.body);
            }
        }
    }

    pub fn each_operand(&self, mut each: impl FnMut(Atom)) {
        if let Stmt::Call { callee, .. } = self {
            each(*callee);
        }
        if let Stmt::Let { args, .. } | Stmt::Call { args, .. } = self {
            args.iter().copied().for_each(each);
        }
    }

    pub fn each_operand_mut(&mut self, mut each: impl FnMut(&mut Atom)) {
        if let Stmt::Call { callee, .. } = self {
            each(callee);
        }
        if let Stmt::Let { args, .. } | Stmt::Call { args, .. } = self {
            args.iter_mut().for_each(each);
        }
    }

    /// The variables that the statement binds, for what follows it or for its children.
    pub fn each_binder(&self, mut each: impl FnMut(Var)) {
        match self {
            Stmt::Let { var, .. } => each(*var),
            Stmt::Call { results, .. } => results.iter().copied().for_each(each),
            Stmt::Fun(group) => {
                for function in group {
                    each(function.var);
                    function.params.iter().copied().for_each(&mut each);
                }
            }
            Stmt::Join(block) => block.params.iter().copied().for_each(each),
            Stmt::Handle(block, handler) => {
                each(handler.exn);
                block.params.iter().copied().for_each(each);
            }
        }
    }
}

impl Tail {
    pub fn each_child<'a>(&'a self, mut each: impl FnMut(&'a Body)) {
        match self {
            Tail::Jump(..) | Tail::Raise(_) => {}
            Tail::Case(_, arms, default) => {
                arms.iter().map(|arm| &arm.body).chain(default.as_deref()).for_each(each);
            }
            Tail::Loop(blocks, _) => blocks.iter().for_each(|block| each(&block.body)),
        }
    }

    pub fn each_child_mut<'a>(&'a mut self, mut each: impl FnMut(&'a mut Body)) {
        match self {
            Tail::Jump(..) | Tail::Raise(_) => {}
            Tail::Case(_, arms, default) => {
                arms.iter_mut().map(|arm| &mut arm.body).chain(default.as_deref_mut()).for_each(each);
            }
            Tail::Loop(blocks, _) => blocks.iter_mut().for_each(|block| each(&mut block.body)),
        }
    }

    pub fn operands(&self) -> &[Atom] {
        match self {
            Tail::Jump(_, args) | Tail::Loop(_, args) => args,
            Tail::Raise(atom) | Tail::Case(atom, ..) => std::slice::from_ref(atom),
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Atom] {
        match self {
            Tail::Jump(_, args) | Tail::Loop(_, args) => args,
            Tail::Raise(atom) | Tail::Case(atom, ..) => std::slice::from_mut(atom),
        }
    }

    pub fn each_binder(&self, each: impl FnMut(Var)) {
        match self {
            Tail::Jump(..) | Tail::Raise(_) => {}
            Tail::Case(_, arms, _) => arms.iter().flat_map(|arm| &arm.fields).copied().for_each(each),
            Tail::Loop(blocks, _) => blocks.iter().flat_map(|block| &block.params).copied().for_each(each),
        }
    }
}

impl Body {
    pub fn each_child<'a>(&'a self, mut each: impl FnMut(&'a Body)) {
        self.stmts.iter().for_each(|stmt| stmt.each_child(&mut each));
        self.tail.each_child(each);
    }

    pub fn each_child_mut(&mut self, mut each: impl FnMut(&mut Body)) {
        self.stmts.iter_mut().for_each(|stmt| stmt.each_child_mut(&mut each));
        self.tail.each_child_mut(each);
    }

    pub fn each_use(&self, mut each: impl FnMut(Var)) {
        self.stmts.iter().for_each(|stmt| stmt.each_operand(|atom| atom.var().map_or((), &mut each)));
        self.tail.operands().iter().filter_map(|atom| atom.var()).for_each(each);
    }

    pub fn each_operand_mut(&mut self, mut each: impl FnMut(&mut Atom)) {
        self.stmts.iter_mut().for_each(|stmt| stmt.each_operand_mut(&mut each));
        self.tail.operands_mut().iter_mut().for_each(each);
    }

    pub fn each_binder(&self, mut each: impl FnMut(Var)) {
        self.stmts.iter().for_each(|stmt| stmt.each_binder(&mut each));
        self.tail.each_binder(each);
    }

    /// Visits this body and then all inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Body)) {
        visit(self);
        self.each_child(|child| child.walk(visit));
    }

    /// Visits this body and then all that are inside it afterwards.
    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Body)) {
        visit(self);
        self.each_child_mut(|child| child.walk_mut(visit));
    }

    /// The number of statements and tails.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |body| size += body.stmts.len() + 1);
        size
    }
}

impl Function {
    /// The variables whose values can reach a result by jumps alone.
    pub fn result_sources(&self) -> FxHashSet<Var> {
        let (mut params, mut jumps) = (FxHashMap::default(), Vec::new());
        self.body.walk(&mut |body| {
            for stmt in &body.stmts {
                if let Stmt::Join(block) | Stmt::Handle(block, _) = stmt {
                    params.insert(block.label, &block.params);
                }
            }
            match &body.tail {
                Tail::Jump(label, args) => jumps.push((*label, args)),
                Tail::Loop(blocks, args) => {
                    params.extend(blocks.iter().map(|block| (block.label, &block.params)));
                    jumps.push((blocks[0].label, args));
                }
                _ => {}
            }
        });
        let (mut senders, mut results) = (Vec::new(), Vec::new());
        for (label, args) in jumps {
            let received = params.get(&label).copied().into_iter().flatten().zip(args);
            senders.extend(received.filter_map(|(&param, arg)| Some((param, arg.var()?))));
            results.extend(args.iter().filter_map(|arg| arg.var()).filter(|_| label == self.exit));
        }
        reach(&results, senders.into_iter())
    }
}
