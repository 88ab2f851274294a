//! Diagnostics in a form that can cross from the background, and outlast an edit.

use std::path::Path;

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString};
use rhoml::diagnostic::{Diagnostic, Severity};
use serde::{Deserialize, Serialize};

use super::place::{Paths, Place};
use super::project::View;
use super::text::Change;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub severity: DiagnosticSeverity,
    pub code: String,
    pub place: Place,
    /// The message, and then the notes and the help, each on a line.
    pub text: String,
    pub help: Option<String>,
    related: Vec<(Place, String)>,
    pub edits: Vec<(Place, String)>,
}

impl Report {
    /// A diagnostic that has no place in the user's files is put at the start of `root`.
    pub fn new(diagnostic: &Diagnostic, paths: &Paths, root: &Path) -> Report {
        let placed = |(span, text): (rhoml::source::Span, &str)| {
            Some((paths.place(span).filter(|_| !span.in_basis)?, text.to_owned()))
        };
        let notes = diagnostic.notes.iter().map(|note| format!("\nnote: {note}"));
        let help = diagnostic.help.iter().map(|help| format!("\nhelp: {help}"));
        Report {
            severity: match diagnostic.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Note => DiagnosticSeverity::INFORMATION,
            },
            code: diagnostic.code.to_owned(),
            place: placed((diagnostic.span, ""))
                .map_or(Place { path: root.to_owned(), start: 0, end: 0 }, |at| at.0),
            text: [diagnostic.message.clone()].into_iter().chain(notes).chain(help).collect(),
            help: diagnostic.help.clone(),
            related: diagnostic.marks().filter_map(placed).collect(),
            edits: diagnostic.edits().filter_map(placed).collect(),
        }
    }

    /// Moves with a change, and says whether its place has survived. Its fix may no longer be right.
    pub fn follow(&mut self, path: &Path, change: Change) -> bool {
        self.edits.clear();
        self.related.retain_mut(|(place, _)| place.follow(path, change));
        self.place.follow(path, change)
    }

    pub fn to_protocol(&self, view: &View) -> lsp_types::Diagnostic {
        let related = self.related.iter().filter_map(|(place, text)| {
            Some(DiagnosticRelatedInformation { location: view.location(place)?, message: text.clone() })
        });
        let is_unused =
            matches!(self.code.as_str(), "redundant-match" | "dead-code") || self.code.starts_with("unused");
        lsp_types::Diagnostic {
            range: view.range(&self.place).unwrap_or_default(),
            severity: Some(self.severity),
            code: Some(NumberOrString::String(self.code.clone())),
            source: Some("rhoml".to_owned()),
            message: self.text.clone(),
            related_information: Some(related.collect()),
            tags: is_unused.then(|| vec![DiagnosticTag::UNNECESSARY]),
            ..Default::default()
        }
    }
}
