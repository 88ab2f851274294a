//! The values of the source semantics. They borrow their code from the program, `'p`.

use std::cell::RefCell;
use std::rc::Rc;

use super::env::Env;
use crate::elements::{self, Element};
use rhoml_ir::lambda::{BuiltinExn, Const, Exp, Var};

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

pub(super) type Elements<'p> = elements::Elements<'p, Value<'p>>;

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
            // Only `MLton.eq` and `MLton.equal` compare reals.
            (Value::Real(left), Value::Real(right)) => left.to_bits() == right.to_bits(),
            (Value::Block(left_tag, left), Value::Block(right_tag, right)) => {
                left_tag == right_tag && left.iter().zip(right.iter()).all(|(left, right)| left.equals(right))
            }
            (Value::Ref(left), Value::Ref(right)) => Rc::ptr_eq(left, right),
            (Value::Array(left), Value::Array(right)) => Rc::ptr_eq(left, right),
            (Value::Vector(left), Value::Vector(right)) => {
                let (left, right) = (left.borrow(), right.borrow());
                left.len() == right.len()
                    && (0..left.len()).all(|index| left.get(index).equals(&right.get(index)))
            }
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
            ExnName::Builtin(builtin) => builtin.name(),
            ExnName::Generated { label, .. } => label,
        }
    }
}

impl Element for Value<'_> {
    fn from_byte(byte: u8) -> Self {
        Value::Int(byte.into())
    }

    fn to_byte(&self) -> Option<u8> {
        if let Value::Int(value) = *self { value.try_into().ok() } else { None }
    }
}
