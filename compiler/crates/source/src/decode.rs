//! Bytes, as an editor saved them, to text.

/// What Windows puts at the bytes 0x80 to 0x9F, where Latin-1 has only control characters.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

/// The decoded contents of a file: UTF-8 without a byte-order mark, each line ended by `\n`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    pub chars: String,
    /// The offsets, in order, of the characters beyond ASCII that were one byte in the file, and that byte.
    single_bytes: Vec<(usize, u8)>,
}

impl Text {
    /// Reads UTF-16 in either order, and otherwise UTF-8, taking any byte that is not valid there as
    /// Latin-1, as Windows extends it. Gives `None` for a binary file.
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
        (!text.is_binary()).then_some(text)
    }

    /// Text may have a stray control character, but has no zero byte.
    fn is_binary(&self) -> bool {
        let controls = self.chars.bytes().filter(|byte| matches!(byte, 1..=8 | 14..=31)).count();
        self.chars.contains('\0') || controls > 2 + self.chars.len() / 32
    }

    /// The byte that the character at this offset was in the file, if it is beyond ASCII and not UTF-8.
    pub fn single_byte(&self, offset: usize) -> Option<u8> {
        let index = self.single_bytes.binary_search_by_key(&offset, |entry| entry.0).ok()?;
        Some(self.single_bytes[index].1)
    }

    fn push_utf8(&mut self, bytes: &[u8]) {
        for chunk in bytes.utf8_chunks() {
            self.push(chunk.valid());
            for &byte in chunk.invalid() {
                self.single_bytes.push((self.chars.len(), byte));
                self.chars.push(windows_1252(byte));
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

/// The character of a byte that is not UTF-8.
pub fn windows_1252(byte: u8) -> char {
    let special = byte.checked_sub(0x80).and_then(|index| WINDOWS_1252.chars().nth(index.into()));
    special.unwrap_or(char::from(byte))
}

impl From<&str> for Text {
    fn from(chars: &str) -> Text {
        let mut text = Text::default();
        text.push(chars);
        text
    }
}
