//! The files of one compilation, and the way from a span back to a line and a column.

use std::sync::OnceLock;

use cranelift_entity::PrimaryMap;

use super::{FileId, Span, Text};

pub struct SourceFile {
    pub id: FileId,
    /// The path as messages show it.
    pub name: String,
    pub text: Text,
    pub in_basis: bool,
    line_starts: OnceLock<Vec<usize>>,
}

impl SourceFile {
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span { file: self.id, start: start as u32, end: end as u32, in_basis: self.in_basis, inlined: false }
    }

    fn locate(&self, offset: usize) -> Location<'_> {
        let text = &self.text.chars;
        let starts = self
            .line_starts
            .get_or_init(|| [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect());
        let offset = text.floor_char_boundary(offset);
        let line = starts.partition_point(|&start| start <= offset);
        let start = starts[line - 1];
        let end = starts.get(line).map_or(text.len(), |next| next - 1);
        let column = text[start..offset].chars().count() + 1;
        Location { file: &self.name, line, column, line_text: &text[start..end] }
    }
}

/// A place as an editor shows it. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
    pub line_text: &'a str,
}

impl std::fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[derive(Default)]
pub struct SourceMap {
    files: PrimaryMap<FileId, SourceFile>,
}

impl SourceMap {
    pub fn add(&mut self, name: impl Into<String>, text: Text, in_basis: bool) -> &SourceFile {
        let id = self.files.next_key();
        self.files.push(SourceFile { id, name: name.into(), text, in_basis, line_starts: OnceLock::new() });
        &self.files[id]
    }

    /// `None` for the file of `Span::GENERATED`.
    pub fn get(&self, file: FileId) -> Option<&SourceFile> {
        self.files.get(file)
    }

    pub fn files(&self) -> impl Iterator<Item = &SourceFile> {
        self.files.values()
    }

    pub fn start_of(&self, span: Span) -> Option<Location<'_>> {
        Some(self.get(span.file)?.locate(span.start as usize))
    }

    pub fn end_of(&self, span: Span) -> Option<Location<'_>> {
        Some(self.get(span.file)?.locate(span.end as usize))
    }
}
