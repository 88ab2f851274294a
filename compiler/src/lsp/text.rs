//! Open documents, and positions in the client's encoding.

use lsp_types::{Position, PositionEncodingKind, TextDocumentContentChangeEvent};
use rhoml::source::{Location, Text};

/// What the client counts in a line.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    /// The first of the client's choices. Every client knows UTF-16.
    pub fn choose(offered: &[PositionEncodingKind]) -> Encoding {
        let all = [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32];
        offered
            .iter()
            .find_map(|kind| all.into_iter().find(|known| known.kind() == *kind))
            .unwrap_or_default()
    }

    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Encoding::Utf8 => PositionEncodingKind::UTF8,
            Encoding::Utf16 => PositionEncodingKind::UTF16,
            Encoding::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    fn width(self, c: char) -> u32 {
        match self {
            Encoding::Utf8 => c.len_utf8() as u32,
            Encoding::Utf16 => c.len_utf16() as u32,
            Encoding::Utf32 => 1,
        }
    }

    pub fn position(self, at: Location) -> Position {
        Position::new(
            at.line as u32 - 1,
            at.line_text.chars().take(at.column - 1).map(|c| self.width(c)).sum(),
        )
    }

    /// A position beyond its line or the text stands for the end of it.
    pub fn offset(self, text: &str, position: Position) -> usize {
        let start: usize = text.split_inclusive('\n').take(position.line as usize).map(str::len).sum();
        let mut counted = 0;
        let before = text[start..].chars().take_while(|&c| {
            counted += self.width(c);
            c != '\n' && counted <= position.character
        });
        start + before.map(char::len_utf8).sum::<usize>()
    }
}

/// The bytes from `start` to `end` have given way to `length` others.
#[derive(Clone, Copy)]
pub struct Change {
    pub start: u32,
    pub end: u32,
    pub length: u32,
}

/// The text as the compiler reads it: with `\n` for every line end, and a space for a byte-order mark,
/// which would otherwise be dropped and move the first line.
pub fn normalise(text: &str) -> String {
    let text = Text::from(text).chars;
    text.strip_prefix('\u{FEFF}').map_or_else(|| text.clone(), |rest| format!(" {rest}"))
}

/// Makes an edit, and gives the part of it that is really a change.
pub fn apply(text: &mut String, edit: &TextDocumentContentChangeEvent, encoding: Encoding) -> Change {
    let (start, end) = match edit.range {
        Some(range) => (encoding.offset(text, range.start), encoding.offset(text, range.end)),
        None => (0, text.len()),
    };
    let (range, new) = (start.min(end)..start.max(end), normalise(&edit.text));
    let (old, bytes) = (text[range.clone()].as_bytes(), new.as_bytes());
    let prefix = old.iter().zip(bytes).take_while(|(a, b)| a == b).count();
    let suffix =
        old[prefix..].iter().rev().zip(bytes[prefix..].iter().rev()).take_while(|(a, b)| a == b).count();
    let change = Change {
        start: (range.start + prefix) as u32,
        end: (range.end - suffix) as u32,
        length: (new.len() - prefix - suffix) as u32,
    };
    text.replace_range(range, &new);
    change
}
