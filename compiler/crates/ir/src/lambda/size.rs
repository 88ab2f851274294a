//! The limit on the size of types. Types are shared here, but region inference writes them out.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::{Type, Types, Var, VarInfo};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;

/// The most nodes that a type may have when it is written out as a tree.
pub const MAX_TYPE_SIZE: u32 = 100_000;

pub fn type_too_large(span: Span) -> Diagnostic {
    Diagnostic::error("type-too-large", span, "a type here is too large")
        .note(format!("written out in full, a type may have at most {MAX_TYPE_SIZE} parts"))
}

/// Refuses a type beyond the limit: at a variable that has it, or else at `whole`.
pub fn check_sizes(
    types: &mut Types,
    vars: &PrimaryMap<Var, VarInfo>,
    whole: Span,
) -> Result<(), Vec<Diagnostic>> {
    let mut sizes: SecondaryMap<Type, u32> = SecondaryMap::new();
    for ty in types.all() {
        let mut size = 1u32;
        types.map_children(ty, &mut |_, part| {
            size = size.saturating_add(sizes[part]);
            part
        });
        sizes[ty] = size;
    }
    if sizes.values().all(|&size| size <= MAX_TYPE_SIZE) {
        return Ok(());
    }
    let culprit = vars.values().find(|var| sizes[var.ty] > MAX_TYPE_SIZE && var.span != Span::GENERATED);
    Err(vec![type_too_large(culprit.map_or(whole, |var| var.span))])
}
