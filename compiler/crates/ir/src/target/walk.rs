//! Visiting the parts of a target term.

use rustc_hash::FxHashSet;

use super::{Block, Callee, Decl, Exp, ExpKind, Program};
use crate::lambda::{Const, Label, Var};

/// What an expression can bind and mention, other than regions and effects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    Var(Var),
    Label(Label),
}

/// The names that `bodies` mention and do not bind, less those `bound` around them, each once.
pub fn free_names<'a>(
    bound: impl IntoIterator<Item = Name>,
    bodies: impl IntoIterator<Item = &'a Exp>,
) -> Vec<Name> {
    // Every name is bound once, so one set can hold all that are bound or have been found.
    fn visit(exp: &Exp, known: &mut FxHashSet<Name>, free: &mut Vec<Name>) {
        exp.each_binder(|var| _ = known.insert(Name::Var(var)));
        known.extend(exp.blocks().iter().map(|block| Name::Label(block.label)));
        free.extend(exp.mention().filter(|&name| known.insert(name)));
        exp.each_child(&mut |child| visit(child, known, free));
    }
    let (mut known, mut free) = (bound.into_iter().collect(), Vec::new());
    bodies.into_iter().for_each(|body| visit(body, &mut known, &mut free));
    free
}

/// Writes the visit once for shared and once for mutable references.
macro_rules! children {
    ($exp:ident, $decl:ident $(, $mut:tt)?) => {
        impl Exp {
            /// Visits each immediate subexpression, bodies of functions included, in the order of the text.
            pub fn $exp<'a>(&'a $($mut)? self, visit: &mut impl FnMut(&'a $($mut)? Exp)) {
                match &$($mut)? self.kind {
                    ExpKind::Const(..) | ExpKind::Var(..) | ExpKind::Instance(..) => {}
                    ExpKind::Lambda(_, inner, _)
                    | ExpKind::Select(_, inner)
                    | ExpKind::Letregion(_, inner)
                    | ExpKind::View(inner, _)
                    | ExpKind::Raise(inner) => visit(inner),
                    ExpKind::Call(callee, args, _) => {
                        if let Callee::Closure(closure) = callee {
                            visit(closure);
                        }
                        for arg in args {
                            visit(arg);
                        }
                    }
                    ExpKind::Prim(_, args, _)
                    | ExpKind::Tuple(args, _)
                    | ExpKind::Values(args)
                    | ExpKind::Construct(_, args, _)
                    | ExpKind::Jump(_, _, args) => {
                        for arg in args {
                            visit(arg);
                        }
                    }
                    ExpKind::Case(scrutinee, arms, default) => {
                        visit(scrutinee);
                        for arm in arms {
                            visit(&$($mut)? arm.body);
                        }
                        if let Some(default) = default {
                            visit(default);
                        }
                    }
                    ExpKind::Switch(scrutinee, arms, default) => {
                        visit(scrutinee);
                        for (_, body) in arms {
                            visit(body);
                        }
                        visit(default);
                    }
                    ExpKind::Let(decls, body) => {
                        for decl in decls {
                            decl.$decl(visit);
                        }
                        visit(body);
                    }
                    ExpKind::Join(block, body) => {
                        visit(&$($mut)? block.body);
                        visit(body);
                    }
                    ExpKind::Loop(blocks, entry) => {
                        for block in blocks {
                            visit(&$($mut)? block.body);
                        }
                        visit(entry);
                    }
                    ExpKind::Handle(body, handler) => {
                        visit(body);
                        visit(&$($mut)? handler.body);
                    }
                }
            }
        }

        impl Program {
            /// Visits each outermost expression, in the order of the text.
            pub fn $decl<'a>(&'a $($mut)? self, visit: &mut impl FnMut(&'a $($mut)? Exp)) {
                for decl in &$($mut)? self.decls {
                    decl.$decl(visit);
                }
                visit(&$($mut)? self.body);
                if let Some(handler) = &$($mut)? self.uncaught {
                    visit(&$($mut)? handler.body);
                }
            }
        }

        impl Decl {
            /// Visits the right-hand side, or the body of each function.
            pub fn $decl<'a>(&'a $($mut)? self, visit: &mut impl FnMut(&'a $($mut)? Exp)) {
                match self {
                    Decl::Val(_, value) => visit(value),
                    Decl::Fun(functions, _) => {
                        for function in functions {
                            visit(&$($mut)? function.body);
                        }
                    }
                    Decl::Reset(_) => {}
                }
            }
        }
    };
}

children!(each_child, each_exp);
children!(each_child_mut, each_exp_mut, mut);

impl Decl {
    pub fn declared(&self) -> Vec<Var> {
        match self {
            Decl::Val(vars, _) => vars.clone(),
            Decl::Fun(functions, _) => functions.iter().map(|function| function.var).collect(),
            Decl::Reset(_) => Vec::new(),
        }
    }
}

impl Exp {
    /// Visits the variables that this node itself binds, the parameters of its functions included.
    pub fn each_binder(&self, mut visit: impl FnMut(Var)) {
        let mut visit_all = |vars: &[Var]| vars.iter().copied().for_each(&mut visit);
        match &self.kind {
            ExpKind::Lambda(params, ..) => visit_all(params),
            ExpKind::Case(_, arms, _) => arms.iter().for_each(|arm| visit_all(&arm.fields)),
            ExpKind::Join(block, _) => visit_all(&block.params),
            ExpKind::Loop(blocks, _) => blocks.iter().for_each(|block| visit_all(&block.params)),
            ExpKind::Handle(_, handler) => visit_all(&[handler.var]),
            ExpKind::Let(decls, _) => {
                for decl in decls {
                    visit_all(&decl.declared());
                    if let Decl::Fun(functions, _) = decl {
                        functions.iter().for_each(|function| visit_all(&function.params));
                    }
                }
            }
            _ => {}
        }
    }

    /// The name that this node itself mentions.
    pub fn mention(&self) -> Option<Name> {
        match &self.kind {
            ExpKind::Var(var, _) => Some(Name::Var(*var)),
            ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) => {
                Some(Name::Var(instance.function))
            }
            ExpKind::Jump(label, ..) => Some(Name::Label(*label)),
            _ => None,
        }
    }

    /// The blocks of a `Join` or a `Loop`.
    pub fn blocks(&self) -> &[Block] {
        match &self.kind {
            ExpKind::Join(block, _) => std::slice::from_ref(block),
            ExpKind::Loop(blocks, _) => blocks,
            _ => &[],
        }
    }

    /// The variable that the expression is, if need be through a view.
    pub fn as_var(&self) -> Option<Var> {
        match &self.kind {
            ExpKind::Var(var, _) => Some(*var),
            ExpKind::View(inner, _) | ExpKind::Letregion(_, inner) => inner.as_var(),
            _ => None,
        }
    }

    /// Puts a node of the same type around this one.
    pub fn wrap(&mut self, around: impl FnOnce(Box<Exp>) -> ExpKind) {
        let kind = std::mem::replace(&mut self.kind, ExpKind::Const(Const::Undefined, None));
        self.kind = around(Box::new(Exp { kind, ty: self.ty.clone(), span: self.span }));
    }

    /// Replaces a `Letregion` or a `View` by its operand.
    pub fn unwrap(&mut self) {
        if let ExpKind::Letregion(_, inner) | ExpKind::View(inner, _) = &mut self.kind {
            self.kind = std::mem::replace(&mut inner.kind, ExpKind::Const(Const::Undefined, None));
        }
    }
}
