//! The comment that silences a warning: `(* rhoml: allow CODE, CODE *)`, on its line or the one before.

use super::Diagnostic;
use crate::{SourceMap, Span};

impl Diagnostic {
    pub fn is_allowed(&self, sources: &SourceMap) -> bool {
        [&self.span].into_iter().chain(&self.also_allowed_at).any(|&span| self.is_allowed_at(span, sources))
    }

    fn is_allowed_at(&self, span: Span, sources: &SourceMap) -> bool {
        let Some(here) = sources.start_of(span) else { return false };
        let lead: usize = here.line_text.chars().take(here.column - 1).map(char::len_utf8).sum();
        let line_break = span.start.checked_sub(lead as u32 + 1);
        let before = line_break.and_then(|start| sources.start_of(Span { start, ..span }));
        [Some(here), before]
            .into_iter()
            .flatten()
            .any(|at| allowed(at.line_text).any(|code| code == self.code))
    }
}

/// The codes that the comments on a line allow. A comment may go on to give its reason.
fn allowed(line: &str) -> impl Iterator<Item = &str> {
    let lists = line.split("(*").skip(1).filter_map(|comment| {
        let directive = comment.split("*)").next()?.trim_start().strip_prefix("rhoml:")?;
        directive.trim_start().strip_prefix("allow ")
    });
    lists.flat_map(|list| list.split(|c: char| c != '-' && !c.is_alphanumeric()))
}
