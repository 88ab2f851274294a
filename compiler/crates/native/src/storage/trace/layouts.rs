//! Turns shapes into the layouts by which the runtime traces. Layout 0 is that of all that points to nothing.

use cranelift_entity::SecondaryMap;
use rhoml_runtime::region::compact::tables::{Form, Layout, Part, SMALL_BLOCK};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Built, Facts, Shape};
use crate::storage::represent::{self, Element, Tagging, Taggings};
use crate::storage::{Function, Temp};
use rhoml_ir::lambda::{Type, TypeKind, Types};

pub struct Table {
    pub layouts: Vec<Layout>,
    pub parts: Vec<Part>,
    /// For each block of captures, the layout that keeps it but none of its fields.
    pub shells: FxHashMap<u32, u32>,
}

pub struct Layouts<'a> {
    types: &'a Types,
    taggings: Taggings,
    facts: &'a Facts,
    /// The datatypes of which some value is a pointer.
    boxed: FxHashSet<Type>,
    numbers: FxHashMap<Shape, u32>,
    /// Layouts that have their numbers and forms, but not yet their parts.
    unfinished: Vec<(u32, Shape)>,
    pub table: Table,
}

impl Table {
    pub fn parts(&self, layout: u32) -> &[Part] {
        let layout = &self.layouts[layout as usize];
        &self.parts[layout.first_part as usize..][..layout.part_count as usize]
    }

    fn add(&mut self, layout: Layout) -> u32 {
        self.layouts.push(layout);
        self.layouts.len() as u32 - 1
    }
}

impl<'a> Layouts<'a> {
    pub fn new(types: &'a Types, facts: &'a Facts) -> Self {
        let datatype = |shape: &Shape| if let Shape::Constructor(ty, _) = *shape { Some(ty) } else { None };
        Layouts {
            types,
            taggings: Taggings::new(types),
            facts,
            boxed: facts.built.keys().filter_map(datatype).collect(),
            numbers: FxHashMap::default(),
            unfinished: Vec::new(),
            table: Table {
                layouts: vec![Layout::default()],
                parts: Vec::new(),
                shells: FxHashMap::default(),
            },
        }
    }

    pub fn of_temps(&mut self, function: &Function) -> SecondaryMap<Temp, u32> {
        let shaped = function.shapes.iter().filter_map(|(temp, shape)| Some((temp, (*shape)?)));
        shaped.map(|(temp, shape)| (temp, self.of(shape))).collect()
    }

    pub fn of(&mut self, shape: Shape) -> u32 {
        let number = self.number(shape);
        while let Some((number, shape)) = self.unfinished.pop() {
            self.finish(number, shape);
        }
        number
    }

    /// A layout's parts come later, since they may lead back to it.
    fn number(&mut self, shape: Shape) -> u32 {
        if let Some(&number) = self.numbers.get(&shape) {
            return number;
        }
        // A datatype that is nothing but itself has no values.
        self.numbers.insert(shape, 0);
        let number = match (self.same_as(shape), self.form(shape)) {
            (Some(other), _) => self.number(other),
            (None, Form::Scalar) => 0,
            (None, form) => {
                let words = self.narrow_element(shape).map_or(0, u32::from);
                let number = self.table.add(Layout { form, words, ..Layout::default() });
                self.unfinished.push((number, shape));
                number
            }
        };
        self.numbers.insert(shape, number);
        number
    }

    /// A shape whose values are represented just like those of `shape`, so that both can have one layout.
    fn same_as(&self, shape: Shape) -> Option<Shape> {
        match (shape, self.facts.built.get(&shape)) {
            (_, Some(&Built::Around(field))) => Some(Shape::Value(field)),
            (Shape::Value(ty), _) => match *self.types.kind(ty) {
                TypeKind::Ref(content) => Some(Shape::Cell(content)),
                TypeKind::Data(..) if self.taggings.of(self.types, ty) == Tagging::None => {
                    Some(Shape::Constructor(ty, 0))
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn form(&self, shape: Shape) -> Form {
        let ty = match shape {
            Shape::Value(ty) => ty,
            Shape::Hole => return Form::Interior,
            Shape::Cell(_) => return Form::Block,
            _ => return if self.facts.built.contains_key(&shape) { Form::Block } else { Form::Scalar },
        };
        match self.types.kind(ty) {
            TypeKind::Tuple(fields) if !fields.is_empty() => Form::Block,
            _ if self.narrow_element(shape).is_some() => Form::Bytes,
            TypeKind::Array(_) | TypeKind::Vector(_) => Form::Array,
            TypeKind::Arrow(..) => Form::Closure,
            TypeKind::Exn => Form::Exception,
            TypeKind::ExnName(payload) if !is_scalar(self.types, *payload) => Form::Name,
            TypeKind::Data(..) if self.boxed.contains(&ty) => {
                if self.taggings.of(self.types, ty) == Tagging::Header { Form::Headed } else { Form::Tagged }
            }
            _ => Form::Scalar,
        }
    }

    /// The bytes of an element, if `shape` is that of an array or a vector in which those are less than a word.
    fn narrow_element(&self, shape: Shape) -> Option<u8> {
        let Shape::Value(ty) = shape else { return None };
        let (TypeKind::Array(ty) | TypeKind::Vector(ty)) = *self.types.kind(ty) else { return None };
        Some(represent::element(self.types, ty))
            .filter(|&element| element != Element::Word)
            .map(Element::bytes)
    }

    /// The shape of each word of a block, of each constructor of a datatype, or of an array's elements.
    fn inner_shapes(&self, shape: Shape) -> Vec<Option<Shape>> {
        match (shape, self.facts.built.get(&shape)) {
            (_, Some(Built::Block(fields))) => fields.clone(),
            (Shape::Cell(content), _) => vec![Some(Shape::Value(content))],
            (Shape::Value(ty), _) => match self.types.kind(ty) {
                TypeKind::Tuple(fields) => fields.iter().map(|&field| Some(Shape::Value(field))).collect(),
                TypeKind::Array(element) | TypeKind::Vector(element) => vec![Some(Shape::Value(*element))],
                TypeKind::Data(data, _) => {
                    let tags = 0..self.types.datatypes[*data].constructors.len() as u32;
                    tags.map(|tag| Some(Shape::Constructor(ty, tag))).collect()
                }
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    fn finish(&mut self, number: u32, shape: Shape) {
        let inner = (0..).zip(self.inner_shapes(shape));
        let mut parts: Vec<Part> = inner
            .map(|(index, inner)| Part { index, layout: inner.map_or(0, |inner| self.number(inner)) })
            .collect();
        let mut layout = self.table.layouts[number as usize];
        if layout.form == Form::Block {
            layout.words = parts.len() as u32;
            parts.retain(|part| part.layout != 0);
            // The runtime visits the last part first. With the recursive parts at the front, it finishes an
            // element before it goes on along the list or tree, so its stack stays short.
            let whole = if let Shape::Constructor(ty, _) = shape {
                self.numbers.get(&Shape::Value(ty))
            } else {
                None
            };
            parts.reverse();
            parts.sort_by_key(|part| Some(&part.layout) != whole);
            let is_address = |part: &&Part| self.table.layouts[part.layout as usize].form.is_address();
            let addresses = parts.iter().filter(is_address).filter(|part| part.index < SMALL_BLOCK);
            layout.pointers = addresses.map(|part| 1 << part.index).sum();
        }
        (layout.first_part, layout.part_count) = (self.table.parts.len() as u32, parts.len() as u32);
        self.table.parts.extend(parts);
        self.table.layouts[number as usize] = layout;
        if let Shape::Closure(_) | Shape::Record(_) = shape {
            let shell =
                self.table.add(Layout { form: Form::Shell, words: layout.words, ..Layout::default() });
            self.table.shells.insert(number, shell);
        }
    }
}

/// Whether the type alone shows that its values point to nothing.
pub fn is_scalar(types: &Types, ty: Type) -> bool {
    match types.kind(ty) {
        TypeKind::Int | TypeKind::Byte | TypeKind::Real => true,
        TypeKind::Tuple(fields) => fields.is_empty(),
        TypeKind::Data(data, _) => types.datatypes[*data].is_enumeration(),
        _ => false,
    }
}
