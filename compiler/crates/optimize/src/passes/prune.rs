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
            decl.each_exp(&mut |exp| mark(exp, &mut used));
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
    exp.each_child(&mut |child| mark(child, used));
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
            exp.each_child(&mut |child| pure = pure && is_pure(child));
            pure
        }
    }
}
