//! Diagnostics as text, with the source lines drawn by ariadne.

use std::fmt::{self, Write};
use std::ops::Range;

use ariadne::{Cache, Color, Config, IndexType, Label, Report, ReportKind, Source};
use rustc_hash::FxHashMap;

use super::{Diagnostic, Severity};
use crate::{FileId, SourceMap, Span};

/// A longer line is generated code, and quoting it would bury the message.
const LONGEST_QUOTED_LINE: usize = 500;
/// A span over more lines is marked on its first line only.
const MOST_MARKED_LINES: usize = 4;

pub struct Renderer<'a> {
    sources: &'a SourceMap,
    colour: bool,
    prepared: FxHashMap<FileId, Source>,
}

impl<'a> Renderer<'a> {
    pub fn new(sources: &'a SourceMap, colour: bool) -> Self {
        Renderer { sources, colour, prepared: FxHashMap::default() }
    }

    pub fn render(&mut self, diagnostic: &Diagnostic) -> String {
        let Some(main) = self.quotable(diagnostic.span) else { return self.plain(diagnostic) };
        let colour = match diagnostic.severity {
            Severity::Error => Color::Red,
            Severity::Warning => Color::Yellow,
            Severity::Note => Color::Cyan,
        };
        let config = Config::new().with_color(self.colour).with_index_type(IndexType::Byte);
        let heading = format!("{}[{}]", diagnostic.severity.as_str(), diagnostic.code);
        let mut report = Report::build(ReportKind::Custom(&heading, colour), main.clone())
            .with_config(config)
            .with_message(&diagnostic.message);

        let mut labels: Vec<_> = diagnostic.marks().collect();
        if labels.iter().all(|(span, _)| *span != diagnostic.span) {
            labels.push((diagnostic.span, "here"));
        }
        labels.sort_by_key(|(span, _)| (span.file != diagnostic.span.file, span.file, span.start));
        for (span, text) in labels {
            let tint = if span == diagnostic.span { colour } else { Color::Blue };
            match self.quotable(span) {
                Some(place) => report.add_label(Label::new(place).with_message(text).with_color(tint)),
                None => report.add_note(self.unquoted(span, text)),
            }
        }
        diagnostic.notes.iter().for_each(|note| report.add_note(note));
        let help: Vec<String> = diagnostic.help.iter().cloned().chain(self.mended(diagnostic)).collect();
        if !help.is_empty() {
            report.add_help(help.join("\n"));
        }

        let mut bytes = Vec::new();
        if report.finish().write(&mut *self, &mut bytes).is_err() {
            return self.plain(diagnostic);
        }
        let text = String::from_utf8_lossy(&bytes);
        // ariadne colours a custom heading whatever its configuration says.
        let text = match text.split_once(&diagnostic.message) {
            Some((_, rest)) if !self.colour => format!("{heading}: {}{rest}", diagnostic.message),
            _ => text.into_owned(),
        };
        text.lines().flat_map(|line| [line.trim_end(), "\n"]).collect()
    }

    /// The lines that the fix changes, as they are after it. Only a short fix is shown.
    fn mended(&self, diagnostic: &Diagnostic) -> Option<String> {
        let mut edits: Vec<_> = diagnostic.edits().collect();
        edits.sort_by_key(|edit| edit.0);
        let text = &self.sources.get(edits.first()?.0.file)?.text.chars;
        let mut copied = text.get(..edits[0].0.start as usize)?.rfind('\n').map_or(0, |at| at + 1);
        let mut mended = String::new();
        for (span, replacement) in edits {
            mended.extend([text.get(copied..span.start as usize)?, replacement]);
            copied = span.end as usize;
        }
        mended += text.get(copied..)?.split('\n').next()?;
        let mended: String = mended.chars().map(harmless).collect();
        match mended.lines().count() {
            _ if mended.len() > LONGEST_QUOTED_LINE => None,
            1 => Some(format!("try `{}`", mended.trim())),
            2..=MOST_MARKED_LINES => Some(format!("try\n{mended}")),
            _ => None,
        }
    }

    /// The part of a span to mark, unless its lines should not be shown.
    fn quotable(&self, span: Span) -> Option<(FileId, Range<usize>)> {
        let (first, last) = (self.sources.start_of(span)?, self.sources.end_of(span)?);
        if span.in_basis || first.line_text.len() > LONGEST_QUOTED_LINE {
            return None;
        }
        let (start, mut end) = (span.start as usize, span.end as usize);
        if last.line >= first.line + MOST_MARKED_LINES || last.line_text.len() > LONGEST_QUOTED_LINE {
            end = start + self.sources.get(span.file)?.text.chars[start..].find('\n')?;
        }
        Some((span.file, start..end))
    }

    fn unquoted(&self, span: Span, text: &str) -> String {
        match self.sources.start_of(span) {
            Some(_) if span.in_basis => format!("in the Basis Library: {text}"),
            Some(location) => format!("{location}: {text}"),
            None => text.to_owned(),
        }
    }

    fn plain(&self, diagnostic: &Diagnostic) -> String {
        let mut text =
            format!("{}[{}]: {}\n", diagnostic.severity.as_str(), diagnostic.code, diagnostic.message);
        let place = self.sources.start_of(diagnostic.span).map(|location| format!("at {location}"));
        let labels = diagnostic.marks().map(|(span, label)| self.unquoted(span, label));
        let notes = diagnostic.notes.iter().map(|note| format!("Note: {note}"));
        let help = diagnostic.help.iter().map(|help| format!("Help: {help}"));
        for line in place.into_iter().chain(labels).chain(notes).chain(help) {
            writeln!(text, "   {line}").expect("a string takes any text");
        }
        text
    }
}

impl Cache<FileId> for Renderer<'_> {
    type Storage = String;

    fn fetch(&mut self, id: &FileId) -> Result<&Source, impl fmt::Debug> {
        let file = self.sources.get(*id).ok_or("no such file")?;
        let prepare = || Source::from(file.text.chars.chars().map(harmless).collect::<String>());
        Ok::<_, &str>(&*self.prepared.entry(*id).or_insert_with(prepare))
    }

    fn display<'b>(&self, id: &'b FileId) -> Option<impl fmt::Display + 'b> {
        self.sources.get(*id).map(|file| file.name.clone())
    }
}

/// Replaces what ariadne would take for a line end, or a terminal for a command, by a character of the
/// same length in bytes.
fn harmless(c: char) -> char {
    match c {
        '\n' | '\t' => c,
        '\0'..' ' | '\x7F' => ' ',
        '\u{80}'..='\u{9F}' => '·',
        '\u{2028}' | '\u{2029}' => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}
