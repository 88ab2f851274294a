//! Flexible records (§4.11): the context must determine the labels that `...` and `#label` leave out.
//!
//! The context may lie beyond a declaration that is polymorphic in the fields left out, as in
//! `let val first = #1 in first (1, 2); first ("a", "b") end`. Such a record is generalised as it
//! is, and each instance reveals labels. The declarations are then elaborated a second time, with
//! the labels known from the start, which gives every field a type variable of its own.

use std::mem::take;

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use crate::elaborate::Elaborator;
use crate::elaborate::typed::{FieldId, Ty};
use crate::elaborate::types::{Node, Printer, position};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::Name;

#[derive(Clone, Default)]
pub struct FlexibleRecords {
    pub positions: PrimaryMap<FieldId, u32>,
    /// The records, and the fields of records, that are not resolved yet.
    records: Vec<(Ty, Span)>,
    fields: Vec<(Ty, Name)>,
    /// The labels that a first elaboration found for the phrase at each span.
    learnt: FxHashMap<Span, Vec<Name>>,
}

impl Elaborator {
    /// The type of the phrase at `span`, which matches a record with at least `fields`.
    pub(super) fn flexible_record(&mut self, mut fields: Vec<(Name, Ty)>, span: Span) -> Ty {
        if let Some(labels) = self.records.learnt.get(&span) {
            for &label in labels {
                if fields.iter().all(|field| field.0 != label) {
                    fields.push((label, self.store.fresh()));
                }
            }
            return self.store.record(fields);
        }
        let ty = self.store.flexible_record(fields);
        self.records.records.push((ty, span));
        ty
    }

    pub(super) fn field(&mut self, record: Ty, label: Name) -> FieldId {
        self.records.fields.push((record, label));
        FieldId::new(self.records.positions.len() + self.records.fields.len() - 1)
    }

    /// Resolves the records of the declarations just elaborated, and says whether they need a second
    /// elaboration. After an error nothing is reported, as it may be what hid a record's type.
    pub(in crate::elaborate) fn resolve_records(&mut self) -> bool {
        let after_error = !self.errors.is_empty();
        let again = take(&mut self.store.generalised_record);
        self.share_labels();
        let mut resolved = !after_error;
        for (ty, span) in take(&mut self.records.records) {
            match self.store.view(ty) {
                _ if after_error => {}
                Node::Record(fields) if again => {
                    self.records.learnt.insert(span, fields.iter().map(|field| field.0).collect());
                }
                Node::Meta(_) => {
                    let known = Printer::new(&mut self.store, &[ty]).show(ty);
                    let error = Diagnostic::error(
                        "unresolved-record",
                        span,
                        "nothing says which fields this record has",
                    )
                    .label(span, format!("all that is known is `{known}`"))
                    .help("annotate the record with its type");
                    self.errors.push(error);
                    // Other phrases may have the same type, and later declarations may use it.
                    let _ = self.store.unify(ty, self.store.error);
                    resolved = false;
                }
                _ => {}
            }
        }
        for (record, label) in take(&mut self.records.fields) {
            let place = match self.store.view(record) {
                Node::Record(fields) => position(&fields, label),
                _ => None,
            };
            self.records.positions.push(place.unwrap_or_default() as u32);
        }
        again && resolved
    }

    /// Gives a generalised record and all its instances the labels of any of them that is resolved.
    fn share_labels(&mut self) {
        let mut pairs = take(&mut self.store.record_instances);
        loop {
            let before = pairs.len();
            pairs.retain(|&(a, b)| match (self.store.view(a), self.store.view(b)) {
                (Node::Meta(_), Node::Meta(_)) => true,
                (Node::Record(fields), Node::Meta(_)) => self.give_labels(b, &fields),
                (Node::Meta(_), Node::Record(fields)) => self.give_labels(a, &fields),
                _ => false,
            });
            if pairs.len() == before {
                return;
            }
            // Labels travel both ways along a chain of instances.
            pairs.reverse();
        }
    }

    /// Returns whether `flexible` is still open, as it is if it has a label that `fields` lack.
    fn give_labels(&mut self, flexible: Ty, fields: &[(Name, Ty)]) -> bool {
        // The new variables are as deep as can be, so that they accept any type variable.
        let level = std::mem::replace(&mut self.store.level, u32::MAX - 1);
        let fields = fields.iter().map(|field| (field.0, self.store.fresh())).collect();
        self.store.level = level;
        let record = self.store.record(fields);
        self.store.unify(flexible, record).is_err()
    }
}
