//! Source files, positions in them, and the [`diagnostic`]s that point at those positions.

mod decode;
pub mod diagnostic;
mod map;
mod spelling;

use cranelift_entity::entity_impl;

pub use decode::{Text, windows_1252};
pub use map::{Location, SourceFile, SourceMap};
pub use spelling::nearest_name;

/// The largest source file, in bytes.
pub const FILE_SIZE_LIMIT: u64 = 64 << 20;

/// A source file of the program or of the Basis Library.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);
entity_impl!(FileId, "file");

/// A range of bytes in the decoded text of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
    /// Whether the file belongs to the Basis Library, whose code is never shown or blamed.
    pub in_basis: bool,
    /// Whether this is the user's call, standing for Basis code that was inlined there.
    pub inlined: bool,
}

impl Span {
    /// The place of code that the compiler made up. It counts as part of the Basis.
    pub const GENERATED: Span =
        Span { file: FileId(u32::MAX - 1), start: 0, end: 0, in_basis: true, inlined: false };

    /// Whether the code at this span is the user's own.
    pub fn is_users(self) -> bool {
        !self.in_basis && !self.inlined
    }

    /// The same place, whether or not Basis code was inlined there.
    pub fn plain(self) -> Span {
        Span { inlined: false, ..self }
    }

    pub fn contains(self, other: Span) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }

    /// The span from the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }
}
