//! Describes the payloads of exceptions, so that the runtime can print one that is not caught.

use std::collections::VecDeque;

use cranelift_entity::{PrimaryMap, entity_impl};
use rhoml_ir::lambda::{DataId, Type, TypeKind, Types};
use rhoml_runtime::backtrace::tables::{Fields, Life, Shape};
use rhoml_runtime::foreign::FLOAT;
use rustc_hash::FxHashMap;

use super::represent::{self, Element, Form, Tagging, Taggings};

/// Types beyond this many are not printed. A datatype that is not regular leads to endlessly many.
const MOST_TYPES: usize = 500;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PrintingId(u32);
entity_impl!(PrintingId, "printing");

/// How the values of a type are printed.
pub enum Printing {
    /// As this text, whatever the value.
    Hidden(&'static str),
    Simple(Shape),
    List(PrintingId),
    /// With the format of its elements, as `runtime/src/foreign/c_data.rs` numbers them.
    Vector(PrintingId, i32),
    Tuple(Vec<PrintingId>),
    Data(Shape, Vec<(String, Fields, Vec<PrintingId>)>),
}

#[derive(Default)]
pub struct Payloads {
    pub printings: PrimaryMap<PrintingId, Printing>,
    /// For each exception, in the order of labels: its label, how its payload is printed, and whether the
    /// payload may have been freed by then.
    pub exceptions: Vec<(u32, PrintingId, Life)>,
}

struct Describer<'a> {
    /// A copy, since the fields of an instance of a datatype may be of types that the program never mentions.
    types: Types,
    taggings: &'a Taggings,
    payloads: Payloads,
    known: FxHashMap<Type, PrintingId>,
    /// The types that are still to be described. They are taken breadth first, so that `MOST_TYPES` cuts
    /// off the most deeply nested ones.
    waiting: VecDeque<(PrintingId, Type)>,
}

/// Takes each exception's label, the type of its payload, and its life.
pub(super) fn describe(exceptions: &[(u32, Type, Life)], types: &Types, taggings: &Taggings) -> Payloads {
    let (payloads, known, waiting) = Default::default();
    let mut describer = Describer { types: types.clone(), taggings, payloads, known, waiting };
    for &(label, ty, life) in exceptions.iter().filter(|(_, ty, _)| *ty != Type::UNIT) {
        let printing = describer.of(ty);
        describer.payloads.exceptions.push((label, printing, life));
    }
    describer.payloads.exceptions.sort_unstable_by_key(|&(label, ..)| label);
    for _ in 0..MOST_TYPES + exceptions.len() {
        let Some((id, ty)) = describer.waiting.pop_front() else { break };
        describer.payloads.printings[id] = describer.printing(ty);
    }
    describer.payloads
}

impl Describer<'_> {
    fn of(&mut self, ty: Type) -> PrintingId {
        *self.known.entry(ty).or_insert_with(|| {
            let id = self.payloads.printings.push(Printing::Hidden("_"));
            self.waiting.push_back((id, ty));
            id
        })
    }

    fn printing(&mut self, ty: Type) -> Printing {
        match self.types.kind(ty).clone() {
            TypeKind::Int => Printing::Simple(Shape::Int),
            TypeKind::Byte => Printing::Simple(Shape::Char),
            TypeKind::Real => Printing::Simple(Shape::Real),
            TypeKind::Exn => Printing::Simple(Shape::Exception),
            TypeKind::Vector(Type::BYTE) => Printing::Simple(Shape::String),
            TypeKind::Vector(element) => {
                let format = match represent::element(&self.types, element) {
                    Element::Single => FLOAT as i32,
                    Element::Signed(bytes) => -i32::from(bytes),
                    unsigned => unsigned.bytes().into(),
                };
                Printing::Vector(self.of(element), format)
            }
            TypeKind::Data(DataId::LIST, arguments) => Printing::List(self.of(arguments[0])),
            TypeKind::Data(data, _) => self.datatype(ty, data),
            TypeKind::Tuple(fields) => Printing::Tuple(fields.iter().map(|&field| self.of(field)).collect()),
            TypeKind::Arrow(..) => Printing::Hidden("fn"),
            _ => Printing::Hidden("_"),
        }
    }

    fn datatype(&mut self, ty: Type, data: DataId) -> Printing {
        let (datatype, tagging) = (self.types.datatypes[data].clone(), self.taggings.of(&self.types, ty));
        let mut constructors = Vec::new();
        for (tag, constructor) in (0..).zip(&datatype.constructors) {
            let types = self.types.constructor_fields(ty, tag);
            let fields = match represent::form(&self.types, tagging, &types) {
                Form::Immediate | Form::Transparent => Fields::Itself,
                Form::Packed => Fields::Packed,
                Form::Tagged | Form::Headed => Fields::Block,
            };
            constructors.push((
                constructor.name.to_string(),
                fields,
                types.iter().map(|&field| self.of(field)).collect(),
            ));
        }
        // This is how the Basis Library represents `IntInf.int`.
        if let [small, large] = &mut constructors[..]
            && datatype.name.ends_with("int")
            && (small.0.as_str(), large.0.as_str()) == ("Small", "Large")
        {
            let big = self.payloads.printings.push(Printing::Simple(Shape::Big));
            (small.0, large.0, large.2) = (String::new(), String::new(), vec![big]);
        }
        let shape = match tagging {
            Tagging::None | Tagging::Enumeration => Shape::Plain,
            Tagging::LowBits => Shape::Tagged,
            Tagging::Header => Shape::Headed,
        };
        Printing::Data(shape, constructors)
    }
}
