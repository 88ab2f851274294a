//! The annotations of each file, and the reports that only an annotation asks for.

use rustc_hash::FxHashMap;

use super::Elaborator;
use super::env::{Env, Status};
use super::typed::{Exp, Ty};
use super::types::{Constraint, Node, Printer};
use rhoml_source::diagnostic::{Diagnostic, Severity};
use rhoml_source::{FileId, Span};
use rhoml_syntax::annotations::Annotations;
use rhoml_syntax::ast::{Dec, DecKind, Ident, PatKind};

#[derive(Clone, Debug, Default)]
pub struct FileAnnotations(FxHashMap<FileId, Annotations>);

impl FileAnnotations {
    /// Those in force at `span`.
    pub fn at(&self, span: Span) -> Annotations {
        self.0.get(&span.file).copied().unwrap_or_default()
    }
}

/// What can be judged only when inference has ended.
#[derive(Clone, Default)]
pub struct Lints {
    pub annotations: FileAnnotations,
    /// The expressions whose values a `;` drops.
    dropped: Vec<(Ty, Span, Severity)>,
    found: Vec<Diagnostic>,
}

impl Elaborator {
    /// Gives a file its annotations, before any file is elaborated.
    pub fn annotate_file(&mut self, file: FileId, annotations: Annotations) {
        self.lints.annotations.0.insert(file, annotations);
        if annotations.warn_unused && self.index.is_none() {
            self.start_index();
        }
    }

    /// `sequenceNonUnit`, for the steps of a sequence.
    pub(super) fn lint_sequence(&mut self, steps: &[Exp], span: Span) {
        if let Some(severity) = self.lints.annotations.at(span).sequence_non_unit.filter(|_| !self.replaying)
        {
            self.lints.dropped.extend(steps.iter().rev().skip(1).map(|step| (step.ty, step.span, severity)));
        }
    }

    /// `valrecConstr`, for a declaration that stands in `env`.
    pub(super) fn lint_functions(&mut self, env: &Env, dec: &Dec) {
        let Some(severity) = self.lints.annotations.at(dec.span).valrec_constructor else { return };
        let names: Vec<Ident> = match &dec.kind {
            DecKind::Fun(_, binds) => binds.iter().map(|bind| bind.name).collect(),
            DecKind::Val(_, binds) => (binds.iter().filter(|bind| bind.recursive))
                .filter_map(|bind| match &bind.pat.kind {
                    PatKind::Ident(id) => Some(Ident { name: id.name, span: id.span }),
                    _ => None,
                })
                .collect(),
            _ => return,
        };
        for Ident { name, span } in names {
            if env.value(&[], name).is_some_and(|value| value.status != Status::Variable) {
                let message = format!("`{name}` was a constructor, and this makes it a function");
                let report = Diagnostic::warning("constructor-redefined", span, message);
                self.lints.found.push(Diagnostic { severity, ..report });
            }
        }
    }

    /// The reports on all the files so far. An annotation may have made errors of some.
    pub fn lint_reports(&mut self) -> Vec<Diagnostic> {
        let mut reports = std::mem::take(&mut self.lints.found);
        for (ty, span, severity) in std::mem::take(&mut self.lints.dropped) {
            match self.store.view(ty) {
                // A type that nothing determines, such as that of `raise`, may as well be `unit`.
                Node::Meta(meta) if matches!(self.store.conditions(meta).1, Constraint::None) => continue,
                Node::Record(fields) if fields.is_empty() => continue,
                Node::Error => continue,
                _ => {}
            }
            let shown = Printer::new(&mut self.store, &[ty]).show(ty);
            let message = format!("a value of type `{shown}` is thrown away");
            let report = Diagnostic::warning("sequence-non-unit", span, message);
            reports.push(Diagnostic { severity, ..report }.help("if that is meant, apply `ignore` to it"));
        }
        reports.extend(self.unused_names());
        reports
    }
}
