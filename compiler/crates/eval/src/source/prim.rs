//! The primitives, on values of the source semantics.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use rhoml_runtime::foreign::{self, Argument, Returned};

use super::value::{Elements, ExnName, Value};
use super::{Abort, Ending, Evaluated, stuck};
use rhoml_ir::lambda::scalar::{self, Scalar, Trap};
use rhoml_ir::lambda::{BuiltinExn, Prim, Type};

/// Applies `prim`, whose result has type `result`.
pub(super) fn apply<'p>(prim: &'p Prim, operands: &[Value<'p>], result: Type) -> Evaluated<'p> {
    use Value::{Array, Exn, Int, Ref, Vector};
    Ok(match (prim, operands) {
        (Prim::Foreign(name), _) => call_foreign(name, operands)?,
        (Prim::Equal | Prim::Same, [left, right]) => Value::bool(left.equals(right)),
        (Prim::RefNew, [value]) => Ref(Rc::new(RefCell::new(value.clone()))),
        (Prim::RefGet, [Ref(cell)]) => cell.borrow().clone(),
        (Prim::RefSet, [Ref(cell), value]) => {
            cell.replace(value.clone());
            Value::UNIT
        }
        (Prim::ArrayNew, [Int(length)]) => {
            let length = usize::try_from(*length).map_err(|_| stuck("an array of negative length"))?;
            Array(Rc::new(RefCell::new(Elements::new(length).ok_or(Abort::End(Ending::OutOfMemory))?)))
        }
        (Prim::Length, [Array(elements) | Vector(elements)]) => Int(elements.borrow().len() as i64),
        (Prim::Sub, [Array(elements) | Vector(elements), Int(index)]) => {
            elements.borrow().get(within(elements, *index, 1)?.start)
        }
        (Prim::Update, [Array(elements), Int(index), value]) => {
            let index = within(elements, *index, 1)?.start;
            elements.borrow_mut().set(index, value.clone());
            Value::UNIT
        }
        (Prim::Copy, [Array(source) | Vector(source), Int(from), Array(target), Int(to), Int(count)]) => {
            let copied = source.borrow().slice(within(source, *from, *count)?);
            let start = within(target, *to, *count)?.start;
            target.borrow_mut().overwrite(start, &copied);
            Value::UNIT
        }
        (Prim::Freeze, [Array(elements)]) => Vector(Rc::clone(elements)),
        (Prim::ExnNew(label), []) => Value::ExnName(ExnName::Generated { label, stamp: Rc::new(()) }),
        (Prim::ExnMake, [Value::ExnName(name), payload]) => Exn(Rc::new((name.clone(), payload.clone()))),
        (Prim::ExnIs, [Value::ExnName(name), Exn(packet)]) => Value::bool(name.is(&packet.0)),
        (Prim::ExnPayload, [Value::ExnName(name), Exn(packet)]) if name.is(&packet.0) => packet.1.clone(),
        (Prim::ExnLabel, [Exn(packet)]) => Value::string(packet.0.label().as_bytes()),
        _ => on_scalars(prim, operands, result)?,
    })
}

fn within<'p>(elements: &RefCell<Elements>, start: i64, count: i64) -> Evaluated<'p, Range<usize>> {
    elements.borrow().range(start, count).map_err(stuck)
}

fn on_scalars<'p>(prim: &Prim, operands: &[Value<'p>], result: Type) -> Evaluated<'p> {
    let outcome = match *operands {
        [Value::Int(left), Value::Int(right)] => scalar::apply(prim, &[left, right].map(Scalar::Int), result),
        [Value::Real(left), Value::Real(right)] => {
            scalar::apply(prim, &[left, right].map(Scalar::Real), result)
        }
        [Value::Int(only)] => scalar::apply(prim, &[Scalar::Int(only)], result),
        [Value::Real(only)] => scalar::apply(prim, &[Scalar::Real(only)], result),
        _ => None,
    };
    let raise = |exn| Err(Abort::Raise(Value::Exn(Rc::new((ExnName::Builtin(exn), Value::UNIT)))));
    match outcome {
        Some(Ok(Scalar::Int(value))) => Ok(Value::Int(value)),
        Some(Ok(Scalar::Real(value))) => Ok(Value::Real(value)),
        Some(Ok(Scalar::Bool(value))) => Ok(Value::bool(value)),
        Some(Err(Trap::Overflow)) => raise(BuiltinExn::Overflow),
        Some(Err(Trap::Div)) => raise(BuiltinExn::Div),
        Some(Err(Trap::BadDivisor)) | None => {
            Err(stuck(format!("{} is undefined on its operands", prim.name())))
        }
    }
}

fn call_foreign<'p>(name: &str, operands: &[Value<'p>]) -> Evaluated<'p> {
    let refused = || stuck(format!("the runtime has no function {name} for these operands"));
    let (mut arrays, mut vectors) = (Vec::new(), Vec::new());
    for operand in operands {
        match operand {
            Value::Array(elements) => arrays.push(elements.try_borrow_mut().map_err(|_| refused())?),
            Value::Vector(elements) => vectors.push(elements.try_borrow().map_err(|_| refused())?),
            _ => {}
        }
    }
    let (mut arrays, mut vectors) = (arrays.iter_mut(), vectors.iter());
    let argument = |operand: &Value| match operand {
        Value::Int(value) => Some(Argument::Int(*value)),
        Value::Real(value) => Some(Argument::Real(*value)),
        Value::Array(_) => match &mut **arrays.next()? {
            Elements::Bytes(bytes) => Some(Argument::BytesMut(bytes.to_mut())),
            Elements::Values(_) => None,
        },
        Value::Vector(_) => match &**vectors.next()? {
            Elements::Bytes(bytes) => Some(Argument::Bytes(bytes)),
            Elements::Values(_) => None,
        },
        _ => None,
    };
    let mut arguments: Vec<Argument> =
        operands.iter().map(argument).collect::<Option<_>>().ok_or_else(refused)?;
    match foreign::call(name, &mut arguments).ok_or_else(refused)? {
        Returned::Unit => Ok(Value::UNIT),
        Returned::Int(value) => Ok(Value::Int(value)),
        Returned::Real(value) => Ok(Value::Real(value)),
        Returned::Exit(status) => Err(Abort::End(Ending::Exit(status))),
    }
}
