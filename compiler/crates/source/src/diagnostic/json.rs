//! Diagnostics as JSON, one object a line, for editors and scripts.

use serde_json::{Value, json};

use super::Diagnostic;
use crate::{SourceMap, Span};

pub fn to_json(diagnostic: &Diagnostic, sources: &SourceMap) -> String {
    let labels = diagnostic.marks().map(|(span, text)| placed(span, text, sources));
    let mut object = placed(diagnostic.span, &diagnostic.message, sources);
    object["severity"] = diagnostic.severity.as_str().into();
    object["code"] = diagnostic.code.into();
    object["labels"] = labels.collect();
    object["notes"] = json!(diagnostic.notes);
    object["help"] = json!(diagnostic.help);
    object["fix"] = diagnostic.edits().map(|(span, text)| edit(span, text, sources)).collect();
    object.to_string()
}

/// An error that belongs to no place in a program, with `null` for its position.
pub fn unplaced_json(code: &'static str, message: &str) -> String {
    to_json(&Diagnostic::error(code, Span::GENERATED, message), &SourceMap::default())
}

fn edit(span: Span, text: &str, sources: &SourceMap) -> Value {
    let mut object = placed(span, "", sources);
    object.as_object_mut().map(|fields| fields.remove("message"));
    object["text"] = text.into();
    object
}

fn placed(span: Span, message: &str, sources: &SourceMap) -> Value {
    let (start, end) = (sources.start_of(span), sources.end_of(span));
    json!({
        "message": message,
        "file": start.map(|at| at.file),
        "line": start.map(|at| at.line),
        "column": start.map(|at| at.column),
        "end_line": end.map(|at| at.line),
        "end_column": end.map(|at| at.column),
    })
}
