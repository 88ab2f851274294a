//! What the compiler writes down so that a failure can be explained.
//!
//! It is one array of 32-bit words. A record is known by the index of its first word, and 0 stands for none.
//!
//! | record | its words |
//! | --- | --- |
//! | header, at 0 | the first call and their number; the first exception and their number |
//! | call, in the order of addresses | return address, counted from the start of the code; place; [`Event`] |
//! | place | text of the file's name; line; column; [`Origin`]; function, or 0 at top level |
//! | function | text of its name; the place of its only call, or 0 |
//! | text | the number of bytes; the bytes |
//! | exception, in the order of labels | the offset of its label in the data; shape of its payload; [`Life`] |
//! | shape | [`Shape`]; the words that it lists |
//! | constructor | text of its name; [`Fields`]; the number of fields; the shape of each |

pub const HEADER: usize = 4;

macro_rules! codes {
    ($($(#[$doc:meta])* enum $name:ident { $($(#[$variant_doc:meta])* $variant:ident,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $($(#[$variant_doc])* $variant,)* }

        impl $name {
            pub(super) fn of(word: u32) -> $name {
                [$($name::$variant),*][word as usize]
            }
        }
    )*};
}

codes! {
    /// What happens at a return address.
    enum Event {
        Call,
        Raise,
        /// A handler that has no rule for the exception passes it on.
        Pass,
    }

    /// Whose code is at a place.
    enum Origin {
        User,
        /// The Basis Library's, which was copied to the user's call at this place.
        Inlined,
        Basis,
    }

    /// How long an exception's payload can be read by code that does not have its name.
    enum Life {
        Global,
        /// Until the runtime is told that payloads are spoilt. Its regions belong to the top level.
        TopLevel,
        /// It may be gone as soon as the exception has left its scope.
        Local,
    }

    /// How a value is printed.
    enum Shape {
        /// Then the text to print in its stead.
        Hidden,
        Int,
        Real,
        Char,
        String,
        /// The bytes of an `IntInf.int` that does not fit a word.
        Big,
        Exception,
        /// Then the number of fields, and the shape of each.
        Tuple,
        /// Then the shape of the elements.
        List,
        /// Then the shape of the elements, and their format in `foreign::c_data`.
        Vector,
        /// Then the number of constructors, and each of them, as for the next two. The value is the
        /// constructor's number, unless there is only one.
        Plain,
        /// The number is in the value's low three bits.
        Tagged,
        /// The number is in the first word of a block.
        Headed,
    }

    /// Where a constructor keeps its fields, once its number is taken off the value.
    enum Fields {
        /// The value is the only field.
        Itself,
        /// The only field lies above the low three bits.
        Packed,
        Block,
    }
}

/// Reads the records.
#[derive(Clone, Copy)]
pub(super) struct Tables(pub &'static [u32]);

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub file: &'static str,
    pub line: u32,
    pub column: u32,
    pub origin: Origin,
    pub function: u32,
}

impl Tables {
    pub fn record<const N: usize>(self, at: u32) -> [u32; N] {
        std::array::from_fn(|index| self.0[at as usize + index])
    }

    /// The words that follow their number.
    pub fn counted(self, at: u32) -> &'static [u32] {
        &self.0[at as usize + 1..][..self.0[at as usize] as usize]
    }

    pub fn text(self, at: u32) -> &'static str {
        // SAFETY: any word is four valid bytes.
        let (_, bytes, _) = unsafe { self.0[at as usize + 1..].align_to::<u8>() };
        str::from_utf8(&bytes[..self.0[at as usize] as usize]).unwrap_or("?")
    }

    /// Finds the record of three words that starts with `key`, in the table that the header has at `table`.
    fn search(self, table: u32, key: u32) -> Option<[u32; 3]> {
        let [start, count] = self.record(table);
        let records = &self.0[start as usize..].as_chunks::<3>().0[..count as usize];
        records.binary_search_by_key(&key, |record| record[0]).ok().map(|index| records[index])
    }

    pub fn call(self, return_address: u32) -> Option<(Place, Event)> {
        let [_, place, event] = self.search(0, return_address)?;
        Some((self.place(place), Event::of(event)))
    }

    /// The shape of an exception's payload, if it has one, and its life.
    pub fn payload(self, label: u32) -> Option<(u32, Life)> {
        self.search(2, label).map(|[_, shape, life]| (shape, Life::of(life)))
    }

    fn place(self, at: u32) -> Place {
        let [file, line, column, origin, function] = self.record(at);
        Place { file: self.text(file), line, column, origin: Origin::of(origin), function }
    }

    pub fn name(self, function: u32) -> Option<&'static str> {
        (function != 0).then(|| self.text(self.0[function as usize]))
    }

    pub fn only_call(self, function: u32) -> Option<Place> {
        let [_, call] = self.record(function);
        (function != 0 && call != 0).then(|| self.place(call))
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
