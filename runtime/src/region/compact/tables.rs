//! What the compiler writes down so that a program can be traced. Objects have no headers, so each
//! root comes with a [`Layout`], which gives those of the object's fields in turn.
//!
//! Layouts and roots are known by their indices, and index 0 of each table stands for none.

/// No object lies below this address. A smaller value of a traced type is a constructor without
/// fields, one that holds a byte, or a field that has not been filled yet.
pub const LOWEST_ADDRESS: usize = 4096;
/// An exception's name is a word. These low bits are the offset of its label in the program's data,
/// and the rest count the times that its declaration has run. A [`Payload`] precedes the label.
pub const LABEL_BITS: u32 = 28;
/// [`Layout::pointers`] describes a block of up to this many words.
pub const SMALL_BLOCK: u32 = 32;

/// Lies in the program's data, like the tables, and counts offsets from the start of that.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Tables {
    /// The bytes by which the heap may still grow. A poll asks for a compaction if they are too few.
    pub budget: i64,
    /// If not 0, the program compacts at every so many polls.
    pub stress: u32,
    /// The offset of this structure.
    pub offset: u32,
    /// The offsets of the three tables, which come after all objects.
    pub layouts: u32,
    pub parts: u32,
    pub roots: u32,
    pub root_count: u32,
    /// The list of the global regions.
    pub globals: u32,
}

#[repr(u32)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Form {
    /// Points to nothing.
    #[default]
    Scalar,
    /// Points to `words` words. The parts are those that are traced.
    Block,
    /// Has a constructor's number in its low bits. The part of that number describes the rest.
    Tagged,
    /// Points to a block that starts with a constructor's number, and that the part of that number describes.
    Headed,
    /// Points to a length and that many numbers, of `words` bytes each.
    Bytes,
    /// Points to a length and that many words, which the one part describes.
    Array,
    /// Points to a block that starts with the address of a [`Code`].
    Closure,
    /// Points to an exception's name and its payload.
    Exception,
    /// Is an exception's name. It points to nothing, but its holder can take payloads out.
    Name,
    /// Points into a block that is reached in another way.
    Interior,
    /// Points to `words` words, of which only the fields that are roots themselves will be read.
    Shell,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Layout {
    pub form: Form,
    pub words: u32,
    /// A bit for each word of a small block that may hold an address.
    pub pointers: u32,
    pub first_part: u32,
    pub part_count: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Part {
    /// Which word of a block it is.
    pub index: u32,
    pub layout: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Payload {
    pub layout: u32,
    /// Not 0 if the payload's regions are freed with the declaration. An exception value may outlive
    /// them, so its payload is traced only while its name is live.
    pub is_local: u32,
}

/// Offsets count from the start of a frame's variables, or of the program's data.
#[repr(u32)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Place {
    /// The value is in the word at `offset`.
    #[default]
    Slot,
    /// The value is the address at `offset`.
    Object,
    /// The value is in word `index` of the block that the word at `offset` points to.
    Field,
    /// No value, but the descriptor of a region. `index` is 1 if a buffer follows it.
    Region,
    /// No value, but the further list of roots in the data that has the number `index`.
    List,
}

/// A link of a list. Lists share their tails.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Root {
    pub place: Place,
    pub offset: u32,
    pub index: u32,
    pub layout: u32,
    pub next: u32,
}

/// A call during which a compaction can come.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Safepoint {
    /// The return address, counted from the start of the code.
    pub address: u32,
    /// How far below the frame pointer the frame's variables start.
    pub frame_start: u32,
    /// The roots and regions of the frame.
    pub roots: u32,
    /// The roots in the data that the rest of the function can reach.
    pub statics: u32,
}

/// The code of a closure.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Code {
    pub address: u32,
    /// Of the closure, as a block.
    pub layout: u32,
    /// The roots in the data that the code can reach.
    pub statics: u32,
}

/// A type that is written to a table as it lies in memory.
pub trait Entry {
    /// Its fields in order, which leave no gaps.
    fn fields(&self) -> impl IntoIterator<Item = u32>;
}

macro_rules! entries {
    ($($entry:ident: $($field:ident),*;)*) => {$(
        impl Entry for $entry {
            fn fields(&self) -> impl IntoIterator<Item = u32> {
                let $entry { $($field),* } = *self;
                [$($field as u32),*]
            }
        }
    )*};
}

entries! {
    Layout: form, words, pointers, first_part, part_count;
    Part: index, layout;
    Payload: layout, is_local;
    Root: place, offset, index, layout, next;
    Safepoint: address, frame_start, roots, statics;
    Code: address, layout, statics;
}

impl Entry for Tables {
    fn fields(&self) -> impl IntoIterator<Item = u32> {
        let Tables { budget, stress, offset, layouts, parts, roots, root_count, globals } = *self;
        [budget as u32, (budget >> 32) as u32, stress, offset, layouts, parts, roots, root_count, globals]
    }
}

impl Form {
    /// Whether a value of this form may be an address, and so must follow its object.
    pub fn is_address(self) -> bool {
        !matches!(self, Form::Scalar | Form::Name)
    }
}
