//! Visiting the parts of a target term.

use super::{Callee, Decl, Exp, ExpKind, Program};
use crate::lambda::Const;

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

impl Exp {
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
