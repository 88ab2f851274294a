//! What ties the machine code to the source: for debuggers and profilers in `dwarf`, and for the
//! runtime's own messages in `places`.

pub(super) mod dwarf;
mod outline;
pub(super) mod places;

use std::path::Path;

pub use outline::Outline;
use rhoml_source::{FileId, SourceMap, Span};
use rustc_hash::FxHashMap;

/// Counting the characters before each place would take quadratic time on a longer line. There, a
/// column counts bytes.
const LONGEST_COUNTED: usize = 1000;

/// The program's source, as far as the executable is to know of it.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    files: &'a SourceMap,
    outline: Option<&'a Outline>,
    folder: &'a Path,
}

impl<'a> Sources<'a> {
    pub fn new(files: &'a SourceMap) -> Self {
        Sources { files, outline: None, folder: Path::new(".") }
    }

    /// Without one, a place is said to be in the function that it has been inlined into.
    pub fn with_outline(self, outline: &'a Outline) -> Self {
        Sources { outline: Some(outline), ..self }
    }

    /// Where a debugger finds the files that have relative names.
    pub fn in_folder(self, folder: &'a Path) -> Self {
        Sources { folder, ..self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position<'a> {
    file: &'a str,
    line: u32,
    column: u32,
}

/// Turns spans into lines and columns.
struct Positions<'a> {
    files: &'a SourceMap,
    line_starts: FxHashMap<FileId, Vec<usize>>,
}

impl<'a> Positions<'a> {
    fn new(sources: Sources<'a>) -> Self {
        Positions { files: sources.files, line_starts: FxHashMap::default() }
    }

    fn of(&mut self, span: Span) -> Option<Position<'a>> {
        let file = self.files.get(span.file)?;
        let text = &file.text.chars;
        let starts = self.line_starts.entry(span.file);
        let starts = starts.or_insert_with(|| {
            [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect()
        });
        let offset = text.floor_char_boundary(span.start as usize);
        let line = starts.partition_point(|&start| start <= offset);
        let before = &text[starts[line - 1]..offset];
        let column = if before.len() <= LONGEST_COUNTED { before.chars().count() } else { before.len() };
        Some(Position { file: &file.name, line: line as u32, column: column as u32 + 1 })
    }
}
