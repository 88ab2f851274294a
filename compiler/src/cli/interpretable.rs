//! Finds what only compiled code can do, so that `eval` can refuse a program before it starts.

use rhoml::diagnostic::Diagnostic;
use rhoml::lambda::{Exp, ExpKind, Linkage, Prim, Program};
use rhoml::optimize;

/// An error for each such place that the program can reach.
pub fn obstacles(program: &Program) -> Vec<Diagnostic> {
    let (mut reached, mut errors) = (program.clone(), Vec::new());
    optimize::prune(&mut reached, false);
    reached.decls.iter().for_each(|decl| decl.each_exp(&mut |exp| find(exp, &mut errors)));
    errors
}

fn find(exp: &Exp, errors: &mut Vec<Diagnostic>) {
    let feature = match &exp.kind {
        ExpKind::Prim(Prim::Hash, _) => Some("`MLton.hash`"),
        ExpKind::Prim(Prim::Foreign(name), _) => match Linkage::of(name) {
            Linkage::Runtime(_) => None,
            Linkage::Missing(feature) => Some(feature),
            _ => Some("C's functions and memory"),
        },
        _ => None,
    };
    if let Some(feature) = feature
        && errors.iter().all(|earlier| earlier.span != exp.span)
    {
        errors.push(Diagnostic::error(
            "unsupported-feature",
            exp.span,
            format!("`eval` does not support {feature}"),
        ));
    }
    exp.each_child(&mut |child| find(child, errors));
}
