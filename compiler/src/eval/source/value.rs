//! The values of the source semantics. They borrow their code from the program, `'p`.

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use super::env::Env;
use crate::lambda::{BuiltinExn, Const, Exp, Var};

#[derive(Clone)]
pub(super) enum Value<'p> {
    /// An integer, a byte, or the tag of a constructor without fields. Unit is 0.
    Int(i64),
    Real(f64),
    /// A constructor's tag and fields. A tuple has tag 0.
    Block(u32, Rc<[Value<'p>]>),
    Closure(Rc<Closure<'p>>),
    Ref(Rc<RefCell<Value<'p>>>),
    Array(Rc<RefCell<Elements<'p>>>),
    Vector(Rc<RefCell<Elements<'p>>>),
    ExnName(ExnName<'p>),
    Exn(Rc<(ExnName<'p>, Value<'p>)>),
}

pub(super) struct Closure<'p> {
    pub params: &'p [Var],
    pub body: &'p Exp,
    pub env: Env<'p>,
}

#[derive(Clone)]
pub(super) enum ExnName<'p> {
    Builtin(BuiltinExn),
    Generated {
        label: &'p str,
        /// Tells it from the others by its address.
        stamp: Rc<()>,
    },
}

/// The contents of an array or a vector. Polymorphic code does not know its element type, so they
/// are bytes, which is what the runtime takes, until something else is stored.
pub(super) enum Elements<'p> {
    Bytes(Cow<'p, [u8]>),
    Values(Vec<Value<'p>>),
}

impl<'p> Value<'p> {
    pub const UNIT: Self = Value::Int(0);

    pub fn constant(constant: &'p Const) -> Self {
        match constant {
            Const::Int(value) => Value::Int(*value),
            Const::Real(bits) => Value::Real(f64::from_bits(*bits)),
            Const::String(bytes) => Value::string(bytes),
            Const::Exn(builtin) => Value::ExnName(ExnName::Builtin(*builtin)),
            Const::Undefined => Value::UNIT,
        }
    }

    pub fn bool(value: bool) -> Self {
        Value::Int(value.into())
    }

    pub fn string(bytes: &'p [u8]) -> Self {
        Value::Vector(Rc::new(RefCell::new(Elements::Bytes(bytes.into()))))
    }

    pub fn closure(params: &'p [Var], body: &'p Exp, env: Env<'p>) -> Self {
        Value::Closure(Rc::new(Closure { params, body, env }))
    }

    pub fn construct(tag: u32, fields: &[Self]) -> Self {
        if fields.is_empty() { Value::Int(tag.into()) } else { Value::Block(tag, fields.into()) }
    }

    pub fn tag(&self) -> Option<u32> {
        match self {
            Value::Int(tag) => u32::try_from(*tag).ok(),
            Value::Block(tag, _) => Some(*tag),
            _ => None,
        }
    }

    pub fn fields(&self) -> &[Self] {
        match self {
            Value::Block(_, fields) => fields,
            _ => &[],
        }
    }

    /// The equality of Standard ML: by identity for references and arrays, by structure otherwise.
    pub fn equals(&self, other: &Self) -> bool {
        match (self, other) {
            (Value::Int(left), Value::Int(right)) => left == right,
            (Value::Block(left_tag, left), Value::Block(right_tag, right)) => {
                left_tag == right_tag && left.iter().zip(right.iter()).all(|(left, right)| left.equals(right))
            }
            (Value::Ref(left), Value::Ref(right)) => Rc::ptr_eq(left, right),
            (Value::Array(left), Value::Array(right)) => Rc::ptr_eq(left, right),
            (Value::Vector(left), Value::Vector(right)) => left.borrow().equals(&right.borrow()),
            _ => false,
        }
    }
}

impl<'p> ExnName<'p> {
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (ExnName::Builtin(left), ExnName::Builtin(right)) => left == right,
            (ExnName::Generated { stamp: left, .. }, ExnName::Generated { stamp: right, .. }) => {
                Rc::ptr_eq(left, right)
            }
            _ => false,
        }
    }

    pub fn label(&self) -> &'p str {
        match self {
            ExnName::Builtin(BuiltinExn::Match) => "Match",
            ExnName::Builtin(BuiltinExn::Bind) => "Bind",
            ExnName::Builtin(BuiltinExn::Overflow) => "Overflow",
            ExnName::Builtin(BuiltinExn::Div) => "Div",
            ExnName::Builtin(BuiltinExn::Subscript) => "Subscript",
            ExnName::Builtin(BuiltinExn::Size) => "Size",
            ExnName::Generated { label, .. } => label,
        }
    }
}

impl<'p> Elements<'p> {
    /// `None` if there is no memory for so many.
    pub fn new(length: usize) -> Option<Self> {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(length).ok()?;
        bytes.resize(length, 0);
        Some(Elements::Bytes(bytes.into()))
    }

    pub fn len(&self) -> usize {
        match self {
            Elements::Bytes(bytes) => bytes.len(),
            Elements::Values(values) => values.len(),
        }
    }

    pub fn get(&self, index: usize) -> Value<'p> {
        match self {
            Elements::Bytes(bytes) => Value::Int(bytes[index].into()),
            Elements::Values(values) => values[index].clone(),
        }
    }

    pub fn set(&mut self, index: usize, value: Value<'p>) {
        match (&mut *self, value) {
            (Elements::Values(values), value) => values[index] = value,
            (Elements::Bytes(bytes), Value::Int(byte @ 0..=255)) => bytes.to_mut()[index] = byte as u8,
            (Elements::Bytes(bytes), value) => {
                *self = Elements::Values(bytes.iter().map(|&byte| Value::Int(byte.into())).collect());
                self.set(index, value);
            }
        }
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        match self {
            Elements::Bytes(bytes) => Elements::Bytes(bytes[range].to_vec().into()),
            Elements::Values(values) => Elements::Values(values[range].to_vec()),
        }
    }

    pub fn overwrite(&mut self, start: usize, source: &Self) {
        if let (Elements::Bytes(bytes), Elements::Bytes(source)) = (&mut *self, source) {
            bytes.to_mut()[start..][..source.len()].copy_from_slice(source);
        } else {
            (0..source.len()).for_each(|index| self.set(start + index, source.get(index)));
        }
    }

    fn equals(&self, other: &Self) -> bool {
        self.len() == other.len() && (0..self.len()).all(|index| self.get(index).equals(&other.get(index)))
    }
}
