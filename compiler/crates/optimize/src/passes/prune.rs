//! Drops the top-level declarations that nothing uses and that have no effects.

use cranelift_entity::EntitySet;

use crate::ir::has_effect;
use rhoml_ir::lambda::{Decl, Exp, ExpKind, Program, Var};

/// Works on polymorphic programs. With `keep_user_code`, it drops declarations of the Basis only.
pub fn prune(program: &mut Program, keep_user_code: bool) {
    let mut used = EntitySet::new();
    mark(&program.body, &mut used);
    if let Some((_, handler)) = &program.uncaught {
        mark(handler, &mut used);
    }
    let mut kept = Vec::new();
    for decl in std::mem::take(&mut program.decls).into_iter().rev() {
        let wanted = |var: Var| used.contains(var) || (keep_user_code && !program.vars[var].span.in_basis);
        let keep = match &decl {
            Decl::Val(vars, exp) => {
                vars.iter().any(|&var| wanted(var)) || (keep_user_code && !exp.span.in_basis) || !is_pure(exp)
            }
            Decl::Fun(group) => group.iter().any(|function| wanted(function.var)),
        };
        if keep {
            each_part(&decl, &mut |exp| mark(exp, &mut used));
            kept.push(decl);
        }
    }
    kept.reverse();
    program.decls = kept;
}

/// Adds the variables that `exp` uses to `used`.
pub fn mark(exp: &Exp, used: &mut EntitySet<Var>) {
    if let ExpKind::Var(var, _) = exp.kind {
        used.insert(var);
    }
    each_child(exp, &mut |child| mark(child, used));
}

fn is_pure(exp: &Exp) -> bool {
    match &exp.kind {
        ExpKind::Lambda(..) => true,
        ExpKind::Apply(..) | ExpKind::Loop(..) | ExpKind::Raise(_) => false,
        ExpKind::Prim(prim, _) if has_effect(prim) => false,
        ExpKind::Let(decls, body) => {
            let pure = |decl: &Decl| if let Decl::Val(_, exp) = decl { is_pure(exp) } else { true };
            decls.iter().all(pure) && is_pure(body)
        }
        _ => {
            let mut pure = true;
            each_child(exp, &mut |child| pure = pure && is_pure(child));
            pure
        }
    }
}

fn each_part(decl: &Decl, each: &mut dyn FnMut(&Exp)) {
    match decl {
        Decl::Val(_, exp) => each(exp),
        Decl::Fun(group) => group.iter().for_each(|function| each(&function.body)),
    }
}

fn each_child(exp: &Exp, each: &mut dyn FnMut(&Exp)) {
    match &exp.kind {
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
            decls.iter().for_each(|decl| each_part(decl, each));
            each(body);
        }
        ExpKind::Join(block, scope) => [&block.body, scope].into_iter().for_each(each),
        ExpKind::Loop(blocks, entry) => {
            blocks.iter().map(|block| &block.body).chain([&**entry]).for_each(each)
        }
        ExpKind::Handle(body, _, handler) => [&**body, handler].into_iter().for_each(each),
    }
}
