//! Arrays and vectors. Each is its length and then its elements, which are as narrow as their type allows.

use super::Lowering;
use crate::storage::captures::Capture;
use crate::storage::represent::{self, Element};
use crate::storage::{Binary, Kind, Memory, Operand, Statement, WORD};
use rhoml_ir::lambda::TypeKind;
use rhoml_ir::target::{Exp, Region};

/// The offset of the first element.
pub const FIRST: i32 = WORD as i32;
/// No longer array fits in memory. Allocating this many fails, but without overflow in the size.
const MOST_ELEMENTS: i64 = 1 << 56;

fn memory(element: Element) -> Memory {
    match element {
        Element::Word => Memory::Element,
        Element::Unsigned(1) | Element::Signed(1) => Memory::Byte,
        _ => Memory::Bytes(element.bytes()),
    }
}

impl Lowering<'_> {
    /// How the elements of `sequence` are stored.
    pub(super) fn element(&self, sequence: &Exp) -> Element {
        match *self.source.types.kind(sequence.ty.ty) {
            TypeKind::Array(ty) | TypeKind::Vector(ty) => represent::element(&self.source.types, ty),
            _ => panic!("{} has no elements", sequence.ty.ty),
        }
    }

    pub(super) fn sub(&mut self, element: Element, kind: Kind, sequence: Operand, index: Operand) -> Operand {
        let base = self.indexed(element, sequence, index);
        let loaded = self.code.load(kind, memory(element), base, FIRST);
        match element {
            Element::Signed(bytes) => self.code.extend_sign(loaded, bytes),
            _ => loaded,
        }
    }

    pub(super) fn update(&mut self, element: Element, array: Operand, index: Operand, value: Operand) {
        let base = self.indexed(element, array, index);
        self.code.store(memory(element), base, FIRST, value);
    }

    /// `ends` are the source and the target, each with an index.
    pub(super) fn copy(&mut self, element: Element, ends: [(Operand, Operand); 2], count: Operand) {
        let [from, to] = ends.map(|(sequence, index)| {
            let base = self.indexed(element, sequence, index);
            self.code.offset(base, FIRST)
        });
        let size = self.bytes(element, count);
        self.code.emit(Statement::Copy { to, from, size });
    }

    pub(super) fn new_array(&mut self, exp: &Exp, length: Operand, region: Region) -> Operand {
        let (element, span) = (self.element(exp), exp.span);
        let count = self.code.binary(Binary::WordMin, length, Operand::Word(MOST_ELEMENTS));
        let bytes = self.bytes(element, count);
        let padded = self.code.offset(bytes, FIRST + WORD as i32 - 1);
        let size = self.code.binary(Binary::And, padded, Operand::Word(-i64::from(WORD)));
        self.poll(size);
        let handle = self.fetch(Capture::Handle(region));
        let array = self.code.define(Kind::Word, |result| Statement::Allocate { result, handle, size, span });
        // A compaction may come before the elements are set.
        if matches!(*self.source.types.kind(exp.ty.ty), TypeKind::Array(element) if self.shape_of(element).is_some())
        {
            self.code.emit(Statement::Foreign {
                result: None,
                name: "clear".into(),
                args: vec![array, size],
            });
        }
        self.code.store(Memory::Object, array, 0, length);
        array
    }

    fn bytes(&mut self, element: Element, count: Operand) -> Operand {
        match element.bytes().ilog2() {
            0 => count,
            shift => self.code.binary(Binary::Shl, count, Operand::Word(shift.into())),
        }
    }

    /// The address of an element, less `FIRST`.
    fn indexed(&mut self, element: Element, sequence: Operand, index: Operand) -> Operand {
        let distance = self.bytes(element, index);
        self.code.binary(Binary::Add, sequence, distance)
    }
}
