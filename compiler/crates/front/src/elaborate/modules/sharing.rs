//! Constraints on the names that a signature binds: `where type` (rule 64) and `sharing` (rule 78).

use rustc_hash::FxHashSet;

use super::Signature;
use crate::elaborate::Elaborator;
use crate::elaborate::env::{Env, EnvId, TypeStructure};
use crate::elaborate::types::{Definition, Equality, Printer, Tycon};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{LongIdent, WhereType};

impl Elaborator {
    pub(super) fn where_type(&mut self, env: &Env, signature: &Signature, refinement: &WhereType) {
        let WhereType { params, name, ty } = refinement;
        let params = self.params(params);
        let body = self.with_params(&params, |this| this.ty(env, ty));
        let Some(structure) = self.find_type(&signature.env, name) else { return };
        let Some(tycon) = self.flexible(signature, structure, name, "given a definition") else { return };

        let info = self.store.tycons[tycon].clone();
        let function = self.store.tycon(&info.name, params.clone(), Definition::Realised(body), ty.span);
        let fault = if params.len() != info.params.len() {
            "takes a different number of arguments"
        } else if info.equality != Equality::Never && !self.store.admits_equality(body, &params) {
            "must admit equality"
        } else if self.is_specified_datatype(tycon)
            && body != self.store.error
            && self.store.as_name(function).is_none()
        {
            "is a datatype"
        } else {
            return self.realise_as(tycon, function);
        };
        let shown = Printer::new(&mut self.store, &[body]).show(body);
        let message = format!("`{name}` {fault}, so it cannot be defined as `{shown}`");
        self.errors
            .push(with_specification(Diagnostic::error("invalid-sharing", name.span, message), structure));
    }

    pub(super) fn share_types(&mut self, signature: &Signature, names: &[LongIdent]) {
        let found: Vec<_> =
            names.iter().filter_map(|name| Some((name, self.find_type(&signature.env, name)?))).collect();
        found.windows(2).for_each(|pair| self.share(signature, pair[0], pair[1]));
    }

    /// The derived form (Appendix A): any two of the structures share the types that both have.
    pub(super) fn share_structures(&mut self, signature: &Signature, names: &[LongIdent], span: Span) {
        let found: Vec<Env> = names.iter().map(|name| self.find_structure(&signature.env, name)).collect();
        let path = |name: &LongIdent| LongIdent { span, ..name.clone() };
        let mut visited = FxHashSet::default();
        for second in 1..found.len() {
            for first in 0..second {
                self.share_common(
                    signature,
                    (&path(&names[first]), &found[first]),
                    (&path(&names[second]), &found[second]),
                    &mut visited,
                );
            }
        }
    }

    fn share_common(
        &mut self,
        signature: &Signature,
        (a, a_env): (&LongIdent, &Env),
        (b, b_env): (&LongIdent, &Env),
        visited: &mut FxHashSet<[EnvId; 2]>,
    ) {
        if !visited.insert([a_env.id(), b_env.id()]) {
            return;
        }
        let inside = |outer: &LongIdent, name| LongIdent {
            path: [&outer.path[..], &[outer.name]].concat(),
            name,
            span: outer.span,
        };
        for (name, x) in a_env.types.iter() {
            if let Some(y) = b_env.types.get(name) {
                self.share(signature, (&inside(a, name), x), (&inside(b, name), y));
            }
        }
        for (name, x) in a_env.structures.iter() {
            if let Some(y) = b_env.structures.get(name) {
                self.share_common(signature, (&inside(a, name), x), (&inside(b, name), y), visited);
            }
        }
    }

    fn share(
        &mut self,
        signature: &Signature,
        (a, x): (&LongIdent, &TypeStructure),
        (b, y): (&LongIdent, &TypeStructure),
    ) {
        let Some(x) = self.flexible(signature, x, a, "shared") else { return };
        let Some(y) = self.flexible(signature, y, b, "shared") else { return };
        if self.store.arity(x) != self.store.arity(y) {
            let message =
                format!("`{a}` and `{b}` take different numbers of arguments, so they cannot be shared");
            return self.error("invalid-sharing", b.span, message);
        }
        if x == y {
            return;
        }
        let (kept, merged) = (x.min(y), x.max(y));
        let is_datatype = self.is_specified_datatype(x) || self.is_specified_datatype(y);
        self.store.tycons[kept].definition = Definition::Specified { is_datatype };
        if self.store.tycons[merged].equality != Equality::Never {
            self.store.tycons[kept].equality = Equality::IfArguments;
        }
        self.realise_as(merged, kept);
    }

    /// The bound name of `signature` that the type is. If it is none, that is an error.
    fn flexible(
        &mut self,
        signature: &Signature,
        structure: &TypeStructure,
        name: &LongIdent,
        done: &str,
    ) -> Option<Tycon> {
        let tycon = self.store.as_name(structure.tycon).filter(|&tycon| self.is_bound(signature, tycon));
        if tycon.is_none() {
            let message = format!("`{name}` already has a definition, so it cannot be {done}");
            self.errors.push(with_specification(
                Diagnostic::error("invalid-sharing", name.span, message),
                structure,
            ));
        }
        tycon
    }

    pub(super) fn is_bound(&self, signature: &Signature, tycon: Tycon) -> bool {
        tycon >= signature.first
            && matches!(self.store.tycons[tycon].definition, Definition::Specified { .. })
    }

    fn is_specified_datatype(&self, tycon: Tycon) -> bool {
        matches!(self.store.tycons[tycon].definition, Definition::Specified { is_datatype: true })
    }

    fn realise_as(&mut self, name: Tycon, function: Tycon) {
        let params = self.store.tycons[name].params.clone();
        self.store.tycons[name].definition = Definition::Realised(self.store.applied(function, &params));
    }
}

fn with_specification(error: Diagnostic, structure: &TypeStructure) -> Diagnostic {
    if structure.span.in_basis { error } else { error.label(structure.span, "it is specified here") }
}
