//! Visiting the parts of a lambda term.

use super::{Decl, Exp, ExpKind};

impl Decl {
    /// Visits the right-hand side, or the body of each function.
    pub fn each_exp(&self, each: &mut dyn FnMut(&Exp)) {
        match self {
            Decl::Val(_, exp) => each(exp),
            Decl::Fun(group) => group.iter().for_each(|function| each(&function.body)),
        }
    }
}

impl Exp {
    /// Visits each immediate subexpression, bodies of functions included.
    pub fn each_child(&self, each: &mut dyn FnMut(&Exp)) {
        match &self.kind {
            ExpKind::Const(_) | ExpKind::Var(..) => {}
            ExpKind::Lambda(_, inner) | ExpKind::Select(_, inner) | ExpKind::Raise(inner) => each(inner),
            ExpKind::Apply(callee, args) => [&**callee].into_iter().chain(args).for_each(each),
            ExpKind::Prim(_, args)
            | ExpKind::Tuple(args)
            | ExpKind::Values(args)
            | ExpKind::Construct(_, args)
            | ExpKind::Jump(_, args) => args.iter().for_each(each),
            ExpKind::Case(subject, arms, default) => {
                each(subject);
                arms.iter().map(|arm| &arm.body).chain(default.as_deref()).for_each(each);
            }
            ExpKind::Switch(subject, arms, default) => {
                each(subject);
                arms.iter().map(|(_, body)| body).chain([&**default]).for_each(each);
            }
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| decl.each_exp(each));
                each(body);
            }
            ExpKind::Join(block, scope) => [&block.body, scope].into_iter().for_each(each),
            ExpKind::Loop(blocks, entry) => {
                blocks.iter().map(|block| &block.body).chain([&**entry]).for_each(each)
            }
            ExpKind::Handle(body, _, handler) => [&**body, handler].into_iter().for_each(each),
        }
    }
}
