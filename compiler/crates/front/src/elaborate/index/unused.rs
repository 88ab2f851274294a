//! `warnUnused`: the declarations that the index has no use of.

use rustc_hash::FxHashSet;

use super::{Mention, Sort, name_at};
use crate::elaborate::env::{Env, EnvId};
use crate::elaborate::typed::Var;
use crate::elaborate::types::Definition;
use crate::elaborate::{Basis, Elaborator};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::Ident;

impl Elaborator {
    /// `forceUsed`: counts all that `basis` binds as used.
    pub fn force_used(&mut self, basis: &Basis) {
        if let Some(index) = &mut self.index {
            places(&basis.0, &mut FxHashSet::default(), &mut index.forced);
        }
    }

    /// Notes that a variable of an or-pattern is the one that an earlier alternative binds.
    pub(in crate::elaborate) fn note_same_variable(&mut self, name: Ident, first: Var) {
        let declared = name_at(self.vars[first].span, name.name);
        if let Some(index) = self.index_for(name.span) {
            index.links.push((declared, name.span));
        }
    }

    pub(in crate::elaborate) fn unused_names(&self) -> Vec<Diagnostic> {
        let Some(index) = &self.index else { return Vec::new() };
        let is_declaration = |mention: &&Mention| mention.span == mention.declared;
        let uses = index
            .mentions
            .iter()
            .filter(|mention| !is_declaration(mention) && !index.clause_heads.contains(&mention.span))
            .map(|mention| mention.declared);
        // A datatype is judged by its constructors.
        let datatypes = self.store.tycons.values().filter(|info| {
            matches!(info.definition, Definition::Datatype(_) | Definition::Specified { is_datatype: true })
        });
        let used = uses.chain(index.links.iter().map(|link| link.1)).chain(index.forced.iter().copied());
        let mut done: FxHashSet<_> =
            used.chain(datatypes.map(|info| info.span)).map(|at| (at.file, at.start)).collect();
        let mut reports = Vec::new();
        for &Mention { span, name, sort, .. } in index.mentions.iter().filter(is_declaration) {
            let is_wanted =
                self.lints.annotations.at(span).warn_unused && !matches!(name.as_str(), "it" | "_");
            if is_wanted && done.insert((span.file, span.start)) {
                let message = format!("the {} `{name}` is never used", noun(sort));
                reports.push(Diagnostic::warning("unused-name", span, message));
            }
        }
        reports
    }
}

/// Adds the places of all the bindings in `env`, and in the modules that it binds.
fn places(env: &Env, visited: &mut FxHashSet<EnvId>, found: &mut Vec<Span>) {
    for (_, (signature, span)) in env.signatures.iter() {
        found.push(*span);
        places(&signature.env, visited, found);
    }
    for (_, (functor, span)) in env.functors.iter() {
        found.push(*span);
        places(&functor.result, visited, found);
    }
    found.extend(env.declared);
    if visited.insert(env.id()) {
        found.extend(env.values.iter().map(|(_, value)| value.span));
        found.extend(env.types.iter().map(|(_, structure)| structure.span));
        env.structures.iter().for_each(|(_, inner)| places(inner, visited, found));
    }
}

fn noun(sort: Sort) -> &'static str {
    match sort {
        Sort::Value => "variable",
        Sort::Constructor => "constructor",
        Sort::Exception => "exception",
        Sort::Type => "type",
        Sort::Structure => "structure",
        Sort::Signature => "signature",
        Sort::Functor => "functor",
    }
}
