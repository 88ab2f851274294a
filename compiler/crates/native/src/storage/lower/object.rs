//! Constants, and objects of known size.

use std::rc::Rc;

use super::{Lowering, UNIT};
use crate::storage::captures::Capture;
use crate::storage::represent::{self, Form, TAG_BITS};
use crate::storage::{Binary, Kind, Memory, Operand, WORD};
use rhoml_ir::lambda::{BuiltinExn, Const, Type};
use rhoml_ir::target::{Exp, Region};
use rhoml_source::Span;

/// An exception's name is a word. These low bits are the offset of its label in the program's data,
/// and the rest count the times that a declaration has run.
const LABEL_BITS: u32 = 28;

/// Static data that all its uses share.
#[derive(PartialEq, Eq, Hash)]
pub enum Constant {
    String(Rc<[u8]>),
    Block(Vec<Operand>),
    Label(BuiltinExn),
}

impl<'a> Lowering<'a> {
    pub(super) fn constant(&mut self, constant: &Const, ty: Type) -> Operand {
        match constant {
            Const::Int(value) => Operand::Word(*value),
            Const::Real(bits) => Operand::Real(*bits),
            Const::String(text) => {
                let entry = self.constants.entry(Constant::String(text.clone()));
                Operand::Data(*entry.or_insert_with(|| self.data.string(text)))
            }
            Const::Exn(exception) => self.builtin_exception(*exception),
            Const::Undefined if ty == Type::REAL => Operand::Real(0),
            Const::Undefined => UNIT,
        }
    }

    pub(super) fn builtin_exception(&mut self, exception: BuiltinExn) -> Operand {
        let entry = self.constants.entry(Constant::Label(exception));
        Operand::Word(
            (*entry.or_insert_with(|| self.data.string(format!("{exception:?}").as_bytes()))).into(),
        )
    }

    pub(super) fn new_exception(&mut self, label: &str) -> Operand {
        let label = self.data.string(label.as_bytes());
        assert!(label < 1 << LABEL_BITS, "the program has too much constant data");
        if self.once {
            return Operand::Word(label.into());
        }
        let last = self.data.reserve(WORD as usize);
        self.data.write(last, Operand::Word(label.into()));
        let previous = self.code.load(Kind::Word, Memory::Object, Operand::Data(last), 0);
        let name = self.code.offset(previous, 1 << LABEL_BITS);
        self.code.store(Memory::Object, Operand::Data(last), 0, name);
        name
    }

    pub(super) fn exception_label(&mut self, name: Operand) -> Operand {
        let offset = self.code.binary(Binary::And, name, Operand::Word((1 << LABEL_BITS) - 1));
        self.code.binary(Binary::Add, Operand::Data(0), offset)
    }

    pub(super) fn construct(
        &mut self,
        tag: u32,
        fields: &'a [Exp],
        at: Option<Region>,
        exp: &Exp,
    ) -> Operand {
        let types = &self.source.types;
        let field_types: Vec<Type> = fields.iter().map(|field| field.ty.ty).collect();
        let form = represent::form(types, self.survey.taggings.of(types, exp.ty.ty), &field_types);
        let mut fields = self.operands(fields);
        let untagged = match form {
            Form::Immediate => Operand::Word(0),
            Form::Transparent => self.code.reinterpret(fields[0], Kind::Word),
            Form::Packed => match fields[0] {
                Operand::Word(byte) => Operand::Word(byte << TAG_BITS),
                byte => self.code.binary(Binary::Shl, byte, Operand::Word(TAG_BITS.into())),
            },
            Form::Tagged => self.immutable(&fields, at, exp.span),
            Form::Headed => {
                fields.insert(0, Operand::Word(tag.into()));
                return self.immutable(&fields, at, exp.span);
            }
        };
        self.code.offset(untagged, tag as i32)
    }

    /// A block whose identity does not matter, and which is therefore static if its fields are.
    pub(super) fn immutable(&mut self, fields: &[Operand], at: Option<Region>, span: Span) -> Operand {
        if !fields.iter().all(|field| field.is_constant()) {
            // Code that nothing reaches may have temporaries in place of constants.
            return if self.code.is_reachable() { self.object(fields, at, span) } else { UNIT };
        }
        let entry = self.constants.entry(Constant::Block(fields.to_vec()));
        Operand::Data(*entry.or_insert_with(|| {
            let start = self.data.reserve(fields.len() * WORD as usize);
            (0..).zip(fields).for_each(|(index, &field)| self.data.write(start + index * WORD, field));
            start
        }))
    }

    /// A new block.
    pub(super) fn object(&mut self, fields: &[Operand], at: Option<Region>, span: Span) -> Operand {
        let region = at.expect("only constant data has no region");
        let (base, offset) = self.place(region, fields.len() as u32 * WORD, span);
        for (offset, &field) in (offset..).step_by(WORD as usize).zip(fields) {
            match base {
                Operand::Data(start) if field.is_constant() => self.data.write(start + offset as u32, field),
                _ => self.code.store(Memory::Object, base, offset, field),
            }
        }
        self.code.offset(base, offset)
    }

    /// Finds `bytes` in `region`, at a base and an offset.
    fn place(&mut self, region: Region, bytes: u32, span: Span) -> (Operand, i32) {
        if let Some(next) = self.slots.get_mut(&region) {
            *next += bytes;
            return (Operand::Frame(*next - bytes), 0);
        }
        match self.fetch(Capture::Handle(region)) {
            // What a global region gets only once can have a constant address.
            Operand::Data(_) if self.once => (Operand::Data(self.data.reserve(bytes as usize)), 0),
            handle => self.code.allocate(region, handle, bytes, span),
        }
    }
}
