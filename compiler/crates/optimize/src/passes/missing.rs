//! Rejects a program that uses a feature that rhoml lacks, such as continuations.
//!
//! It follows `prune`, so a library may name such a feature in declarations that nothing uses. It
//! precedes all other passes, so the verdict does not depend on the level of optimisation.

use rhoml_ir::lambda::{Exp, ExpKind, Linkage, Prim, Program};
use rhoml_source::diagnostic::Diagnostic;

pub fn check(program: &Program) -> Result<(), Vec<Diagnostic>> {
    let mut errors = Vec::new();
    program.decls.iter().for_each(|decl| decl.each_exp(&mut |exp| find(exp, &mut errors)));
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

fn find(exp: &Exp, errors: &mut Vec<Diagnostic>) {
    // A functor's body appears once for each application, with the same spans.
    if let ExpKind::Prim(Prim::Foreign(name), _) = &exp.kind
        && let Linkage::Missing(feature) = Linkage::of(name)
        && errors.iter().all(|earlier| earlier.span != exp.span)
    {
        let error =
            Diagnostic::error("unsupported-feature", exp.span, format!("rhoml does not support {feature}"));
        errors.push(
            error.note("the program can reach this place; in a declaration that nothing uses, it is allowed"),
        );
    }
    exp.each_child(&mut |child| find(child, errors));
}
