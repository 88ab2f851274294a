//! Constants, and objects of known size.

use std::rc::Rc;

use rhoml_runtime::backtrace::tables::Life;
use rhoml_runtime::region::compact::tables::{LABEL_BITS, Payload};

use super::{Lowering, UNIT};
use crate::storage::captures::Capture;
use crate::storage::represent::{self, Form, TAG_BITS};
use crate::storage::trace::{Built, Shape};
use crate::storage::{Binary, Kind, Memory, Operand, Statement, WORD};
use rhoml_ir::lambda::{BuiltinExn, Const, Type, TypeKind};
use rhoml_ir::target::{Exp, Placed, Region};
use rhoml_source::Span;

/// Where a block is built, and of what.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub at: Option<Region>,
    pub ty: &'a Placed,
    /// Of the block's address, without a tag.
    pub shape: Shape,
    pub span: Span,
}

impl Site<'_> {
    pub fn of(exp: &Exp, at: Option<Region>) -> Site<'_> {
        Site { at, ty: &exp.ty, shape: Shape::Value(exp.ty.ty), span: exp.span }
    }
}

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
            Const::Undefined if ty.is_real() => Operand::Real(0),
            Const::Undefined => UNIT,
        }
    }

    pub(super) fn builtin_exception(&mut self, exception: BuiltinExn) -> Operand {
        let key = Constant::Label(exception);
        let label = self.constants.get(&key).copied().unwrap_or_else(|| self.new_label(exception.name()));
        self.constants.insert(key, label);
        Operand::Word(label.into())
    }

    fn new_label(&mut self, text: &str) -> u32 {
        self.data.reserve(size_of::<Payload>());
        let label = self.data.string(text.as_bytes());
        assert!(label < 1 << LABEL_BITS, "the program has too much constant data");
        label
    }

    /// `name` is the type of the exception's name.
    pub(super) fn new_exception(&mut self, label: &str, name: &Placed) -> Operand {
        let (label, is_local) = (self.new_label(label), !self.is_lasting(name));
        if let TypeKind::ExnName(payload) = *self.source.types.kind(name.ty) {
            self.note(|facts| facts.exceptions.push((label, payload, is_local)));
            let life = self.payload_life(name, is_local);
            self.exceptions.push((label, payload, life));
        }
        // A compaction must be able to tell whether a local exception's name is live, so that is no constant.
        if self.once && !is_local {
            return Operand::Word(label.into());
        }
        let last = self.data.reserve(WORD as usize);
        self.data.write(last, Operand::Word(label.into()));
        let previous = self.code.load(Kind::Word, Memory::Object, Operand::Data(last), 0);
        let name = self.code.offset(previous, 1 << LABEL_BITS);
        self.code.store(Memory::Object, Operand::Data(last), 0, name);
        name
    }

    /// Whether the payload of this exception can be printed if it is not caught. It can if its regions are
    /// global. It also can if the top level binds them outside all handlers, since an uncaught exception
    /// does not free those, unless `spoil_payloads` has run.
    fn payload_life(&mut self, name: &Placed, is_local: bool) -> Life {
        if !is_local && name.regions().all(|region| self.source.globals.contains(&region)) {
            Life::Global
        } else if self.once && self.in_top_level && self.unwind().handler.is_none() {
            self.payload_depth = self.payload_depth.max(self.scopes.len());
            Life::TopLevel
        } else {
            Life::Local
        }
    }

    /// Call this before the region of the scope at `index` is emptied or given away. If a payload may lie
    /// there, the runtime is told not to print it.
    pub(super) fn spoil_payloads(&mut self, index: usize) {
        if index < self.payload_depth {
            self.code.emit(Statement::Foreign {
                result: None,
                name: "spoil_payloads".into(),
                args: Vec::new(),
            });
        }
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
        let form = represent::form(types, self.usage.taggings.of(types, exp.ty.ty), &field_types);
        let mut fields = self.operands(fields);
        let site = Site { shape: Shape::Constructor(exp.ty.ty, tag), ..Site::of(exp, at) };
        if !matches!(form, Form::Immediate | Form::Packed) {
            self.note_built(site.shape, |this| {
                let header = (form == Form::Headed).then_some(None);
                let block = header.into_iter().chain(field_types.iter().map(|&ty| this.shape_of(ty)));
                if form == Form::Transparent {
                    Built::Around(field_types[0])
                } else {
                    Built::Block(block.collect())
                }
            });
        }
        let untagged = match form {
            Form::Immediate => Operand::Word(0),
            Form::Transparent => self.code.reinterpret(fields[0], Kind::Word),
            Form::Packed => match fields[0] {
                Operand::Word(byte) => Operand::Word(byte << TAG_BITS),
                byte => self.code.binary(Binary::Shl, byte, Operand::Word(TAG_BITS.into())),
            },
            Form::Tagged => self.immutable(&fields, site),
            Form::Headed => {
                fields.insert(0, Operand::Word(tag.into()));
                return self.immutable(&fields, site);
            }
        };
        self.code.offset(untagged, tag as i32)
    }

    /// A block whose identity does not matter, and which is therefore static if its fields are.
    pub(super) fn immutable(&mut self, fields: &[Operand], site: Site) -> Operand {
        if !fields.iter().all(|field| field.is_constant()) {
            return self.object(fields, site);
        }
        let key = Constant::Block(fields.to_vec());
        if let Some(&start) = self.constants.get(&key) {
            return Operand::Data(start);
        }
        let start = self.data.reserve(fields.len() * WORD as usize);
        (0..).zip(fields).for_each(|(index, &field)| self.data.write(start + index * WORD, field));
        self.constants.insert(key, start);
        self.note(|facts| facts.constants.push((start, fields.to_vec())));
        Operand::Data(start)
    }

    /// A new block.
    pub(super) fn object(&mut self, fields: &[Operand], site: Site) -> Operand {
        if site.at.is_some_and(|region| self.may_grow(region)) {
            self.poll(Operand::Word(0));
        }
        self.fill(fields, site)
    }

    /// A new block, with no poll before it.
    pub(super) fn fill(&mut self, fields: &[Operand], site: Site) -> Operand {
        // Code that nothing reaches may have temporaries in place of constants, and no region for them.
        if !self.code.is_reachable() {
            return UNIT;
        }
        let (base, offset) = self.place(site, fields.len() as u32 * WORD);
        for (offset, &field) in (offset..).step_by(WORD as usize).zip(fields) {
            match base {
                Operand::Data(start) if field.is_constant() => self.data.write(start + offset as u32, field),
                _ => self.code.store(Memory::Object, base, offset, field),
            }
        }
        self.code.offset(base, offset)
    }

    /// Finds `bytes` in the site's region, at a base and an offset.
    fn place(&mut self, site: Site, bytes: u32) -> (Operand, i32) {
        let region = site.at.expect("only constant data has no region");
        if let Some(next) = self.slots.get_mut(&region) {
            *next += bytes;
            return (Operand::Frame(*next - bytes), 0);
        }
        match self.fetch(Capture::Handle(region)) {
            // An allocation in a global region that runs only once gets a fixed place in the program's
            // data.
            Operand::Data(_) if self.once && self.is_lasting(site.ty) => {
                let start = self.data.reserve(bytes as usize);
                self.note_static(start, bytes, site.shape);
                (Operand::Data(start), 0)
            }
            handle => {
                let (base, offset) = self.code.allocate(region, handle, bytes, site.span);
                if let Operand::Temp(result) = base
                    && self.is_next_state(region)
                {
                    self.code.function.first_in_region.insert(result);
                }
                (base, offset)
            }
        }
    }
}
