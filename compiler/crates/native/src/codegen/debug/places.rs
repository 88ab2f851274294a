//! Writes the tables by which the runtime explains a failure. Its `backtrace::tables` gives their form.

use cranelift_entity::SecondaryMap;
use rhoml_runtime::backtrace::tables::{Event, HEADER, Origin, Shape};
use rhoml_source::Span;
use rustc_hash::FxHashMap;

use super::{Position, Positions, Sources};
use crate::codegen::machine::Role;
use crate::codegen::object::Placed;
use crate::storage::{Payloads, Printing, PrintingId};

struct Writer<'a> {
    words: Vec<u32>,
    sources: Sources<'a>,
    positions: Positions<'a>,
    texts: FxHashMap<&'a str, u32>,
    places: FxHashMap<(Position<'a>, Origin, u32), u32>,
    /// The records of functions: by their numbers in the outline, and else by their names.
    written: FxHashMap<usize, u32>,
    compiled: FxHashMap<&'a str, u32>,
    /// Records of functions that still lack the place of their only call.
    unfinished: Vec<(u32, Span)>,
}

pub fn table<'a>(functions: &[Placed<'a>], payloads: &'a Payloads, sources: Sources<'a>) -> Vec<u32> {
    let mut writer = Writer {
        words: vec![0; HEADER],
        sources,
        positions: Positions::new(sources),
        texts: FxHashMap::default(),
        places: FxHashMap::default(),
        written: FxHashMap::default(),
        compiled: FxHashMap::default(),
        unfinished: Vec::new(),
    };
    let calls = writer.calls(functions);
    let exceptions = writer.exceptions(payloads);
    for (index, records) in [calls, exceptions].into_iter().enumerate() {
        let start = writer.record(records.as_flattened());
        writer.words[2 * index..][..2].copy_from_slice(&[start, records.len() as u32]);
    }
    writer.words
}

impl<'a> Writer<'a> {
    fn record(&mut self, words: &[u32]) -> u32 {
        self.words.extend(words);
        (self.words.len() - words.len()) as u32
    }

    fn text(&mut self, text: &'a str) -> u32 {
        *self.texts.entry(text).or_insert_with(|| {
            let start = self.words.len() as u32;
            let word = |bytes: &[u8]| bytes.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte));
            self.words.push(text.len() as u32);
            self.words.extend(text.as_bytes().chunks(4).map(word));
            start
        })
    }

    fn calls(&mut self, functions: &[Placed<'a>]) -> Vec<[u32; 3]> {
        let mut calls = Vec::new();
        for Placed { source, compiled, start } in functions {
            for site in &compiled.sites {
                let Some(span) = site.note.span else { continue };
                let event = match site.note.role {
                    Role::Call => Event::Call,
                    Role::Raise if self.sources.outline.is_some_and(|outline| outline.is_handle(span)) => {
                        Event::Pass
                    }
                    Role::Raise if span.inlined => Event::Pass,
                    Role::Raise => Event::Raise,
                    _ => continue,
                };
                let place = self.place(span, &source.name);
                calls.extend(place.map(|place| [start + site.return_address, place, event as u32]));
            }
        }
        while let Some((function, call)) = self.unfinished.pop() {
            self.words[function as usize + 1] = self.place(call, "").unwrap_or(0);
        }
        calls
    }

    /// `holder` names the compiled function in which the code has ended up.
    fn place(&mut self, span: Span, holder: &'a str) -> Option<u32> {
        let position = self.positions.of(span)?;
        let origin = match span {
            Span { in_basis: true, .. } => Origin::Basis,
            Span { inlined: true, .. } => Origin::Inlined,
            _ => Origin::User,
        };
        let (file, function) = (self.text(position.file), self.function(span, holder));
        let known = self.places.get(&(position, origin, function)).copied();
        let place = known
            .unwrap_or_else(|| self.record(&[file, position.line, position.column, origin as u32, function]));
        self.places.insert((position, origin, function), place);
        Some(place)
    }

    fn function(&mut self, span: Span, holder: &'a str) -> u32 {
        let Some(outline) = self.sources.outline.filter(|_| !span.in_basis) else {
            let name = self.text(holder);
            let function = self.compiled.get(holder).copied().unwrap_or_else(|| self.record(&[name, 0]));
            self.compiled.insert(holder, function);
            return function;
        };
        let Some((number, written)) = outline.function_at(span) else { return 0 };
        if let Some(&function) = self.written.get(&number) {
            return function;
        }
        let name = self.text(&written.name);
        let function = self.record(&[name, 0]);
        self.written.insert(number, function);
        self.unfinished.extend(written.only_call().map(|call| (function, call)));
        function
    }

    fn exceptions(&mut self, payloads: &'a Payloads) -> Vec<[u32; 3]> {
        // Shapes refer to each other in cycles, so all get their places before any is written.
        let mut shapes = SecondaryMap::new();
        for (id, printing) in &payloads.printings {
            let size = match printing {
                Printing::Tuple(parts) => 2 + parts.len(),
                Printing::Data(_, constructors) => 2 + constructors.len(),
                Printing::Vector(..) => 3,
                _ => 2,
            };
            shapes[id] = self.record(&vec![0; size]);
        }
        for (id, printing) in &payloads.printings {
            let words = self.shape(printing, &shapes);
            self.words[shapes[id] as usize..][..words.len()].copy_from_slice(&words);
        }
        payloads.exceptions.iter().map(|&(label, id, life)| [label, shapes[id], life as u32]).collect()
    }

    fn shape(&mut self, printing: &'a Printing, shapes: &SecondaryMap<PrintingId, u32>) -> Vec<u32> {
        let counted = |parts: &[PrintingId]| -> Vec<u32> {
            [parts.len() as u32].into_iter().chain(parts.iter().map(|&part| shapes[part])).collect()
        };
        let (shape, rest) = match printing {
            Printing::Hidden(text) => (Shape::Hidden, vec![self.text(text)]),
            Printing::Simple(shape) => (*shape, Vec::new()),
            Printing::List(element) => (Shape::List, vec![shapes[*element]]),
            Printing::Vector(element, format) => {
                (Shape::Vector, vec![shapes[*element], format.cast_unsigned()])
            }
            Printing::Tuple(fields) => (Shape::Tuple, counted(fields)),
            Printing::Data(shape, constructors) => {
                let mut words = vec![constructors.len() as u32];
                for (name, form, fields) in constructors {
                    let record = [vec![self.text(name), *form as u32], counted(fields)].concat();
                    words.push(self.record(&record));
                }
                (*shape, words)
            }
        };
        [vec![shape as u32], rest].concat()
    }
}
