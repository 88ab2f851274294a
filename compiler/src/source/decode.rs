//! Bytes, as an editor saved them, to text.

/// The decoded contents of a file: UTF-8 without a byte-order mark, each line ended by `\n`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    pub chars: String,
    /// The offsets, in order, of the characters that were one Latin-1 byte in the file.
    latin1: Vec<usize>,
}

impl Text {
    /// Reads UTF-16 in either order, and otherwise UTF-8, taking any byte that is not valid there as
    /// Latin-1. Gives `None` for a binary file.
    pub fn decode(bytes: &[u8]) -> Option<Text> {
        let mut text = Text::default();
        match bytes {
            [0xFF, 0xFE, rest @ ..] => text.push_utf16(rest, u16::from_le_bytes)?,
            [0xFE, 0xFF, rest @ ..] => text.push_utf16(rest, u16::from_be_bytes)?,
            // Without a mark, UTF-16 shows in the zero half of its first, ASCII, character.
            [1..0x7F, 0, ..] => text.push_utf16(bytes, u16::from_le_bytes)?,
            [0, 1..0x7F, ..] => text.push_utf16(bytes, u16::from_be_bytes)?,
            [0xEF, 0xBB, 0xBF, rest @ ..] | rest => text.push_utf8(rest),
        }
        (!text.chars.contains('\0')).then_some(text)
    }

    /// Whether the character at this offset stands for a single byte of the file.
    pub fn is_latin1(&self, offset: usize) -> bool {
        self.latin1.binary_search(&offset).is_ok()
    }

    fn push_utf8(&mut self, bytes: &[u8]) {
        for chunk in bytes.utf8_chunks() {
            self.push(chunk.valid());
            for &byte in chunk.invalid() {
                self.latin1.push(self.chars.len());
                self.chars.push(char::from(byte));
            }
        }
    }

    fn push_utf16(&mut self, bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<()> {
        let (pairs, []) = bytes.as_chunks() else { return None };
        let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
        self.push(&String::from_utf16(&units).ok()?);
        Some(())
    }

    fn push(&mut self, piece: &str) {
        if piece.contains('\r') {
            self.chars.push_str(&piece.replace("\r\n", "\n").replace('\r', "\n"));
        } else {
            self.chars.push_str(piece);
        }
    }
}

impl From<&str> for Text {
    fn from(chars: &str) -> Text {
        let mut text = Text::default();
        text.push(chars);
        text
    }
}
