//! The edits that mend a mistake, where the cure is certain.
//!
//! An edit is a label in a set wording. So it reaches every reader of diagnostics as a sentence, and
//! those that can apply it ask [`Diagnostic::edits`]. The edits of one diagnostic make one fix.

use super::Diagnostic;
use crate::Span;

const REMOVE: &str = "fix: remove this";
const WRITE: [&str; 2] = ["fix: write `", "` here"];

/// The text that a label puts in the place of its span, if the label is an edit.
pub(super) fn replacement(label: &str) -> Option<&str> {
    if label == REMOVE { Some("") } else { label.strip_prefix(WRITE[0])?.strip_suffix(WRITE[1]) }
}

impl Diagnostic {
    /// Adds to the fix that `text` takes the place of `span`.
    pub fn replace(self, span: Span, text: &str) -> Self {
        self.label(span, if text.is_empty() { REMOVE.to_owned() } else { WRITE.join(text) })
    }

    pub fn insert_before(self, span: Span, text: &str) -> Self {
        self.replace(Span { end: span.start, ..span }, text)
    }

    pub fn insert_after(self, span: Span, text: &str) -> Self {
        self.replace(Span { start: span.end, ..span }, text)
    }

    pub fn parenthesise(self, span: Span) -> Self {
        self.insert_before(span, "(").insert_after(span, ")")
    }

    /// The edits of the fix: each place, and the text to put there.
    pub fn edits(&self) -> impl Iterator<Item = (Span, &str)> {
        self.labels.iter().filter_map(|(span, label)| Some((*span, replacement(label)?)))
    }

    /// The labels that are not edits.
    pub fn marks(&self) -> impl Iterator<Item = (Span, &str)> {
        let labels = self.labels.iter().map(|(span, label)| (*span, label.as_str()));
        labels.filter(|(_, label)| replacement(label).is_none())
    }
}
