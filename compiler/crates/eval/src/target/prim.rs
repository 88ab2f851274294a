//! The primitives, on values in the store.

use std::borrow::Cow;
use std::mem;
use std::ops::Range;

use rhoml_runtime::foreign::{self, Argument, Returned};
use smallvec::SmallVec;

use super::machine::Machine;
use super::store::{ExnName, Object, Value};
use super::{Abort, Ending, Evaluated, ill_typed, stuck};
use crate::elements::Elements;
use rhoml_ir::lambda::scalar::{self, Scalar, Trap};
use rhoml_ir::lambda::{BuiltinExn, Prim, Type};
use rhoml_ir::target::Exp;

impl<'p> Machine<'p> {
    /// Applies `prim`, which is the operation of `exp`.
    pub fn prim(&mut self, exp: &Exp, prim: &Prim, operands: &[Value]) -> Evaluated {
        let at = exp.kind.at();
        match (prim, operands) {
            (Prim::RefNew, &[value]) => self.put(at, Object::Cell(value)).map(mutable),
            (Prim::RefGet, &[cell]) => match self.store.get(cell)? {
                Object::Cell(value) => Ok(*value),
                _ => Err(ill_typed()),
            },
            (Prim::ArrayNew, &[length]) => {
                let length = self.store.int(length)?.try_into();
                let elements = Elements::new(length.map_err(|_| stuck("an array of negative length"))?);
                self.put(at, Object::Elements(elements.ok_or(Abort::End(Ending::OutOfMemory))?)).map(mutable)
            }
            (Prim::Sub, &[sequence, index]) => {
                Ok(self.store.elements(sequence)?.get(self.within(sequence, index, 1)?.start))
            }
            (Prim::Freeze, &[Value::Mutable(address)]) => Ok(Value::Pointer(address)),
            (Prim::ExnNew(label), []) => {
                self.stamps += 1;
                let label = self.homes.labels.partition_point(|other| *other < &**label) as u32;
                Ok(Value::ExnName(ExnName::Generated { label, stamp: self.stamps }))
            }
            (Prim::ExnMake, &[Value::ExnName(name), payload]) => self.put(at, Object::Exn(name, payload)),
            (Prim::ExnPayload, &[_, exn]) => Ok(self.store.exn(exn)?.1),
            (Prim::ExnLabel, &[exn]) => {
                let label = self.label(self.store.exn(exn)?.0);
                if let Some(&text) = self.label_texts.get(label) {
                    return Ok(text);
                }
                let text = self.put(None, Object::Elements(Elements::Bytes(label.as_bytes().into())))?;
                self.label_texts.insert(label, text);
                Ok(text)
            }
            _ => {
                let result = self.giving_scalar(prim, operands, exp.ty.ty)?;
                self.scalar(at, result)
            }
        }
    }

    pub fn label(&self, name: ExnName) -> &'p str {
        match name {
            ExnName::Builtin(builtin) => builtin.name(),
            ExnName::Generated { label, .. } => self.homes.labels[label as usize],
        }
    }

    /// The primitives whose result is a number, a boolean or unit. It is not boxed yet.
    fn giving_scalar(&mut self, prim: &Prim, operands: &[Value], result: Type) -> Evaluated {
        Ok(match (prim, operands) {
            (Prim::Foreign(name), _) => self.call_foreign(name, operands)?,
            (Prim::Equal | Prim::Same, &[left, right]) => Value::Int(self.equal(left, right)?.into()),
            (Prim::RefSet, &[cell, value]) => {
                *self.store.get_mut(cell)? = Object::Cell(value);
                Value::UNIT
            }
            (Prim::Length, &[sequence]) => Value::Int(self.store.elements(sequence)?.len() as i64),
            (Prim::Update, &[array, index, value]) => {
                let index = self.within(array, index, 1)?.start;
                self.store.elements_mut(array)?.set(index, value);
                Value::UNIT
            }
            (Prim::Copy, &[source, from, target, to, count]) => {
                let count = self.store.int(count)?;
                let copied = self.store.elements(source)?.slice(self.within(source, from, count)?);
                let start = self.within(target, to, count)?.start;
                self.store.elements_mut(target)?.overwrite(start, &copied);
                Value::UNIT
            }
            (Prim::ExnIs, &[Value::ExnName(name), exn]) => {
                Value::Int((self.store.exn(exn)?.0 == name).into())
            }
            _ => self.arithmetic(prim, operands, result)?,
        })
    }

    fn within(&self, sequence: Value, start: Value, count: i64) -> Evaluated<Range<usize>> {
        self.store.elements(sequence)?.range(self.store.int(start)?, count).map_err(stuck)
    }

    fn arithmetic(&self, prim: &Prim, operands: &[Value], result: Type) -> Evaluated {
        let mut scalars = SmallVec::<[Scalar; 2]>::new();
        for &operand in operands {
            scalars.push(match self.store.unboxed(operand)? {
                Value::Int(value) => Scalar::Int(value),
                Value::Real(value) => Scalar::Real(value),
                _ => return Err(ill_typed()),
            });
        }
        let raise = |exn| Err(Abort::Raise(ExnName::Builtin(exn), Value::UNIT));
        match scalar::apply(prim, &scalars, result) {
            Some(Ok(Scalar::Int(value))) => Ok(Value::Int(value)),
            Some(Ok(Scalar::Real(value))) => Ok(Value::Real(value)),
            Some(Ok(Scalar::Bool(value))) => Ok(Value::Int(value.into())),
            Some(Err(Trap::Overflow)) => raise(BuiltinExn::Overflow),
            Some(Err(Trap::Div)) => raise(BuiltinExn::Div),
            Some(Err(Trap::BadDivisor)) | None => {
                Err(stuck(format!("{} is undefined on its operands", prim.name())))
            }
        }
    }

    /// The equality of Standard ML: by identity for references and arrays, by structure otherwise.
    fn equal(&self, left: Value, right: Value) -> Evaluated<bool> {
        let mut pending = SmallVec::<[(Value, Value); 8]>::from_slice(&[(left, right)]);
        while let Some((left, right)) = pending.pop() {
            let (left, right) = (self.store.unboxed(left)?, self.store.unboxed(right)?);
            let agree = match (left, right) {
                (Value::Pointer(_), Value::Pointer(_)) => {
                    match (self.store.get(left)?, self.store.get(right)?) {
                        (Object::Block(left_tag, left), Object::Block(right_tag, right)) => {
                            pending.extend(left.iter().copied().zip(right.iter().copied()).rev());
                            left_tag == right_tag
                        }
                        (
                            Object::Elements(Elements::Bytes(left)),
                            Object::Elements(Elements::Bytes(right)),
                        ) => left == right,
                        (Object::Elements(left), Object::Elements(right)) if left.len() == right.len() => {
                            pending.extend(
                                (0..left.len()).rev().map(|index| (left.get(index), right.get(index))),
                            );
                            true
                        }
                        _ => false,
                    }
                }
                _ => left == right,
            };
            if !agree {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Bytes are lent to the runtime by taking them out of the store for the time of the call.
    fn call_foreign(&mut self, name: &str, operands: &[Value]) -> Evaluated {
        let mut lent: Vec<(Value, Cow<'p, [u8]>)> = Vec::new();
        for &operand in operands {
            let operand = self.store.unboxed(operand)?;
            let bytes = match (operand, lent.iter().find(|(earlier, _)| *earlier == operand)) {
                (Value::Int(_) | Value::Real(_), _) => Cow::default(),
                (_, Some((_, bytes))) => bytes.clone(),
                _ => match self.store.elements_mut(operand)? {
                    Elements::Bytes(bytes) => mem::take(bytes),
                    Elements::Values(_) => return Err(ill_typed()),
                },
            };
            lent.push((operand, bytes));
        }
        let arguments = lent.iter_mut().map(|(operand, bytes)| match *operand {
            Value::Int(value) => Argument::Int(value),
            Value::Real(value) => Argument::Real(value),
            Value::Mutable(_) => Argument::BytesMut(bytes.to_mut()),
            _ => Argument::Bytes(bytes),
        });
        let returned = foreign::call(name, &mut arguments.collect::<Vec<_>>());
        for (operand, bytes) in lent {
            if let Value::Pointer(_) | Value::Mutable(_) = operand {
                *self.store.elements_mut(operand)? = Elements::Bytes(bytes);
            }
        }
        match returned
            .ok_or_else(|| stuck(format!("the runtime has no function {name} for these operands")))?
        {
            Returned::Unit => Ok(Value::UNIT),
            Returned::Int(value) => Ok(Value::Int(value)),
            Returned::Real(value) => Ok(Value::Real(value)),
            Returned::Exit(status) => Err(Abort::End(Ending::Exit(status))),
        }
    }
}

fn mutable(value: Value) -> Value {
    if let Value::Pointer(address) = value { Value::Mutable(address) } else { value }
}
