//! The limit on the size of types. Until region inference, which writes them out, types are graphs.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::{Decl, Exp, ExpKind, Program, Type, TypeKind, Types, Var, VarInfo};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;

/// The most nodes that a type may have: as a graph, and written out as a tree for region inference.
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
    let sizes = tree_sizes(types);
    if sizes.values().all(|&size| size <= MAX_TYPE_SIZE) {
        return Ok(());
    }
    let culprit = vars.values().find(|var| sizes[var.ty] > MAX_TYPE_SIZE && var.span != Span::GENERATED);
    Err(vec![type_too_large(culprit.map_or(whole, |var| var.span))])
}

/// Like [`check_sizes`], but for the types that the code has, not all that were ever made.
pub fn check_used_sizes(program: &Program) -> Result<(), Vec<Diagnostic>> {
    let sizes = tree_sizes(&program.types);
    let is_huge = |ty: Type| sizes[ty] > MAX_TYPE_SIZE;
    if !program.types.all().any(is_huge) {
        return Ok(());
    }
    let mut search = Search { program, is_huge: &is_huge, places: Vec::new() };
    for decl in &program.decls {
        search.functions(decl);
        decl.each_exp(&mut |exp| search.exp(exp));
    }
    search.exp(&program.body);
    // The user's own code comes first.
    let place = search.places.into_iter().min_by_key(|span| !span.is_users());
    place.map_or(Ok(()), |span| Err(vec![type_too_large(span)]))
}

fn tree_sizes(types: &Types) -> SecondaryMap<Type, u32> {
    let mut sizes: SecondaryMap<Type, u32> = SecondaryMap::new();
    for ty in types.all() {
        sizes[ty] = types.kind(ty).parts().fold(1, |size, part| sizes[part].saturating_add(size));
    }
    sizes
}

/// Collects the places that have a huge type.
struct Search<'a> {
    program: &'a Program,
    is_huge: &'a dyn Fn(Type) -> bool,
    places: Vec<Span>,
}

impl Search<'_> {
    /// The type of a declared function is that of no expression.
    fn functions(&mut self, decl: &Decl) {
        let Decl::Fun(group) = decl else { return };
        let infos = group.iter().map(|function| &self.program.vars[function.var]);
        self.places.extend(infos.filter(|info| (self.is_huge)(info.ty)).map(|info| info.span));
    }

    fn has_huge_field(&self, ty: Type) -> bool {
        let TypeKind::Data(data, _) = self.program.types.kind(ty) else { return false };
        let constructors = &self.program.types.datatypes[*data].constructors;
        constructors.iter().flat_map(|constructor| &constructor.fields).any(|&field| (self.is_huge)(field))
    }

    fn exp(&mut self, exp: &Exp) {
        if (self.is_huge)(exp.ty) || self.has_huge_field(exp.ty) {
            self.places.push(exp.span);
        }
        if let ExpKind::Let(decls, _) = &exp.kind {
            decls.iter().for_each(|decl| self.functions(decl));
        }
        exp.each_child(&mut |child| self.exp(child));
    }
}
