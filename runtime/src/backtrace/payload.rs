//! Prints what an uncaught exception carries, by the shape that the compiler gives for its type.

use std::fmt::{self, Write};
use std::ops::Range;
use std::slice;

use super::tables::{Fields, Life, Shape, Tables};
use super::trail::Trail;
use crate::foreign::c_data;
use crate::image::Image;
use crate::region::compact::tables::{LABEL_BITS, LOWEST_ADDRESS};

/// What lies beyond this many bytes of text, or this deep, is shown as `...`.
const LONGEST: usize = 300;
const DEEPEST: usize = 8;
const TAG_MASK: u64 = 7;

struct Printer {
    tables: Tables,
    /// The program's data, which is never freed.
    data: Range<usize>,
    /// Whether all else may have been freed, as the payload of a local exception is when it leaves its scope.
    only_data: bool,
    text: String,
}

/// `None` if there is no payload, or if none of it can be shown.
///
/// # Safety
/// The trail must be that of the exception which is being raised.
pub(super) unsafe fn describe(image: &Image, trail: &Trail) -> Option<String> {
    let (tables, data) = (super::tables(image), image.data as usize..image.data as usize + image.data_size);
    let (shape, life) = tables.payload(label(trail.name))?;
    let only_data = life == Life::Local || life == Life::TopLevel && trail.is_stale != 0;
    let mut printer = Printer { tables, data, only_data, text: String::new() };
    if printer.value(shape, trail.payload, 0).is_err() {
        printer.text.push_str("...");
    }
    Some(printer.text).filter(|text| text != "_")
}

fn label(name: u64) -> u32 {
    (name & ((1 << LABEL_BITS) - 1)) as u32
}

/// Fails once the text is long enough, which ends the printing.
impl Write for Printer {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if self.text.len() >= LONGEST {
            return Err(fmt::Error);
        }
        self.text.push_str(text);
        Ok(())
    }
}

impl Printer {
    /// The first `count` words of an object, if they can still be read.
    fn block(&self, address: u64, count: usize) -> Option<&'static [u64]> {
        let address = address as usize;
        let is_valid = if self.only_data { self.data.contains(&address) } else { address >= LOWEST_ADDRESS };
        // SAFETY: the shape says that the object has that many words, and its region has not been freed.
        is_valid.then(|| unsafe { slice::from_raw_parts(address as *const u64, count) })
    }

    fn bytes(&self, address: u64) -> Option<&'static [u8]> {
        let length = self.block(address, 1)?[0] as usize;
        // SAFETY: that many bytes follow a string's length.
        Some(unsafe { slice::from_raw_parts((address + 8) as *const u8, length) })
    }

    fn value(&mut self, shape: u32, value: u64, depth: usize) -> fmt::Result {
        if depth > DEEPEST {
            return self.write_str("...");
        }
        self.readable(shape, value, depth).unwrap_or_else(|| self.write_str("_"))
    }

    /// `None`, with nothing printed, if the value cannot be read.
    fn readable(&mut self, shape: u32, value: u64, depth: usize) -> Option<fmt::Result> {
        let (tables, operand) = (self.tables, || self.tables.0[shape as usize + 1]);
        Some(match Shape::of(tables.0[shape as usize]) {
            Shape::Hidden => self.write_str(tables.text(operand())),
            Shape::Int => self.number(value as i64),
            Shape::Real => self.number(format_args!("{:?}", f64::from_bits(value))),
            Shape::Char => self.quoted("#", &[value as u8]),
            Shape::String => self.quoted("", self.bytes(value)?),
            Shape::Big => self
                .number(crate::foreign::big_from_bytes(self.bytes(value).filter(|bytes| bytes.len() < 128)?)),
            Shape::Exception => self.exception(self.block(value, 2)?, depth),
            Shape::Tuple if operand() == 0 => self.write_str("()"),
            Shape::Tuple => {
                let (shapes, fields) = (tables.counted(shape + 1), self.block(value, operand() as usize)?);
                self.sequence(["(", ")"], shapes.iter().copied().zip(fields.iter().copied()), depth)
            }
            Shape::Vector => {
                let (length, format) =
                    (self.block(value, 1)?[0], tables.0[shape as usize + 2].cast_signed().into());
                let address = |index| (value + 8 + index * c_data::size(format) as u64) as *const u8;
                // SAFETY: that many elements follow a vector's length.
                let elements =
                    (0..length).map(|index| (operand(), unsafe { c_data::load(address(index), format) }));
                self.sequence(["#[", "]"], elements, depth)
            }
            Shape::List => {
                let (mut elements, mut rest) = (Vec::new(), value);
                while rest != 0 && elements.len() < LONGEST {
                    let cell = self.block(rest & !TAG_MASK, 2)?;
                    elements.push((operand(), cell[0]));
                    rest = cell[1];
                }
                self.sequence(["[", "]"], elements.into_iter(), depth)
            }
            Shape::Plain if operand() == 1 => self.constructor(shape, 0, value, depth)?,
            Shape::Plain => self.constructor(shape, value, 0, depth)?,
            Shape::Tagged => self.constructor(shape, value & TAG_MASK, value & !TAG_MASK, depth)?,
            Shape::Headed => self.constructor(shape, self.block(value, 1)?[0], value + 8, depth)?,
        })
    }

    fn constructor(&mut self, shape: u32, tag: u64, value: u64, depth: usize) -> Option<fmt::Result> {
        let record = *self.tables.counted(shape + 1).get(tag as usize)?;
        let ([name, fields], shapes) = (self.tables.record(record), self.tables.counted(record + 2));
        let values = match Fields::of(fields) {
            _ if shapes.is_empty() => Vec::new(),
            Fields::Itself => vec![value],
            Fields::Packed => vec![value >> TAG_MASK.count_ones()],
            Fields::Block => self.block(value, shapes.len())?.to_vec(),
        };
        Some(self.applied(self.tables.text(name), shapes.iter().copied().zip(values).collect(), depth))
    }

    fn exception(&mut self, parts: &[u64], depth: usize) -> fmt::Result {
        let name = self.bytes((self.data.start + label(parts[0]) as usize) as u64).unwrap_or_default();
        let payload = self.tables.payload(label(parts[0]));
        let outer = self.only_data;
        self.only_data |= payload.is_some_and(|(_, life)| life != Life::Global);
        let fields = payload.map(|(shape, _)| (shape, parts[1])).into_iter().collect();
        let result = self.applied(&String::from_utf8_lossy(name), fields, depth);
        self.only_data = outer;
        result
    }

    /// A constructor without a name is one that the program does not see.
    fn applied(&mut self, name: &str, fields: Vec<(u32, u64)>, depth: usize) -> fmt::Result {
        match (name, &fields[..]) {
            (_, []) => self.write_str(name),
            ("", &[(shape, value)]) => self.value(shape, value, depth),
            (_, &[(shape, value)]) => {
                write!(self, "{name} ")?;
                let start = self.text.len();
                self.value(shape, value, depth + 1)?;
                // The argument needs brackets if it is itself a constructor with an argument.
                let argument = &self.text[start..];
                if argument.starts_with(char::is_alphabetic) && argument.contains(' ') {
                    self.text.insert(start, '(');
                    self.write_str(")")?;
                }
                Ok(())
            }
            _ => self.sequence([&format!("{name} ("), ")"], fields.into_iter(), depth),
        }
    }

    fn sequence(
        &mut self,
        brackets: [&str; 2],
        items: impl Iterator<Item = (u32, u64)>,
        depth: usize,
    ) -> fmt::Result {
        self.write_str(brackets[0])?;
        for (index, (shape, value)) in items.enumerate() {
            self.write_str(if index > 0 { ", " } else { "" })?;
            self.value(shape, value, depth + 1)?;
        }
        self.write_str(brackets[1])
    }

    fn number(&mut self, number: impl fmt::Display) -> fmt::Result {
        self.write_str(&number.to_string().replace('-', "~"))
    }

    fn quoted(&mut self, prefix: &str, text: &[u8]) -> fmt::Result {
        write!(self, "{prefix}\"")?;
        for &byte in text {
            match byte {
                b'"' | b'\\' => write!(self, "\\{}", byte as char)?,
                b'\n' => self.write_str("\\n")?,
                b'\t' => self.write_str("\\t")?,
                b' '..=b'~' => self.write_char(byte as char)?,
                _ => write!(self, "\\{byte:03}")?,
            }
        }
        self.write_str("\"")
    }
}
