//! Constant data, interned so that equal constants have equal ids.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::ir::Atom;
use rhoml_ir::lambda::{Const, Type};

/// The most nodes that a constant may have and still be copied to each of its uses.
pub const SMALL: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Constant(u32);
entity_impl!(Constant, "constant");

impl Constant {
    pub const UNIT: Constant = Constant(0);
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Value {
    Simple(Const),
    Tuple(Rc<[Constant]>),
    Construct(u32, Rc<[Constant]>),
}

#[derive(Clone)]
struct Entry {
    value: Value,
    ty: Type,
    size: usize,
}

#[derive(Clone)]
pub struct Constants {
    entries: PrimaryMap<Constant, Entry>,
    interned: FxHashMap<(Value, Type), Constant>,
}

impl Default for Constants {
    fn default() -> Self {
        let mut constants = Constants { entries: PrimaryMap::new(), interned: FxHashMap::default() };
        constants.intern(Value::Tuple([].into()), Type::UNIT);
        constants
    }
}

impl Constants {
    pub fn intern(&mut self, value: Value, ty: Type) -> Constant {
        let entries = &mut self.entries;
        *self.interned.entry((value, ty)).or_insert_with_key(|(value, _)| {
            let size = 1 + value.fields().iter().map(|&field| entries[field].size).sum::<usize>();
            entries.push(Entry { value: value.clone(), ty, size })
        })
    }

    pub fn value(&self, constant: Constant) -> &Value {
        &self.entries[constant].value
    }

    pub fn type_of(&self, constant: Constant) -> Type {
        self.entries[constant].ty
    }

    /// The type of each constant.
    pub fn types(&self) -> impl Iterator<Item = Type> {
        self.entries.values().map(|entry| entry.ty)
    }

    pub fn size(&self, constant: Constant) -> usize {
        self.entries[constant].size
    }

    pub fn simple(&mut self, value: Const, ty: Type) -> Atom {
        Atom::Const(self.intern(Value::Simple(value), ty))
    }

    pub fn int(&mut self, value: i64) -> Atom {
        self.simple(Const::Int(value), Type::INT)
    }

    pub fn undefined(&mut self, ty: Type) -> Atom {
        self.simple(Const::Undefined, ty)
    }

    /// A constructor without fields.
    pub fn tag(&mut self, tag: u32, ty: Type) -> Atom {
        Atom::Const(self.intern(Value::Construct(tag, [].into()), ty))
    }

    pub fn bool(&mut self, value: bool) -> Atom {
        self.tag(value.into(), Type::BOOL)
    }
}

impl Value {
    pub fn fields(&self) -> &[Constant] {
        match self {
            Value::Simple(_) => &[],
            Value::Tuple(fields) | Value::Construct(_, fields) => fields,
        }
    }

    /// What a `Case` on this value looks for among its arms.
    pub fn key(&self) -> Option<i64> {
        match self {
            Value::Simple(Const::Int(value)) => Some(*value),
            Value::Construct(tag, _) => Some((*tag).into()),
            _ => None,
        }
    }
}
