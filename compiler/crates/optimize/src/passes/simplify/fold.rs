//! Simplifies operations: folds constants, selects from known tuples, reuses earlier results.

use smallvec::{SmallVec, smallvec};

use super::Simplifier;
use super::range::Range;
use crate::ir::constants::{SMALL, Value};
use crate::ir::{Atom, Atoms, Op, Stmt, reads_eight_bytes};
use rhoml_ir::lambda::scalar::{self, Scalar};
use rhoml_ir::lambda::{Const, Prim, Type, Var};
use rhoml_source::Span;

/// Whether the same operands always give the same result. Allocations are left out: sharing
/// one would put values in one region that the program keeps apart.
fn is_repeatable(op: &Op) -> bool {
    use Prim::*;
    match op {
        Op::Select(_) | Op::Safe(_) => true,
        Op::Prim(prim) => !matches!(
            prim,
            RefNew
                | RefGet
                | RefSet
                | ArrayNew
                | Sub
                | Update
                | Copy
                | Freeze
                | ExnMake
                | ExnNew(_)
                | Foreign(_)
        ),
        Op::Tuple | Op::Retuple | Op::Construct(_) | Op::Data(_) => false,
    }
}

impl Simplifier<'_> {
    pub(super) fn operation(&mut self, var: Var, op: Op, args: Atoms, span: Span, out: &mut Vec<Stmt>) {
        let ty = self.tables.vars[var].ty;
        let (op, args) = self.by_power_of_two(&op, &args).unwrap_or_else(|| self.cheaper(op, args));
        let range = self.modulus_range(&op, &args).unwrap_or_else(|| self.result_range(&op, &args, ty));
        let only = (range.low == range.high && !op.has_effect())
            .then(|| self.tables.constants.simple(Const::Int(range.low), ty));
        if let Some(value) = only.or_else(|| self.fold(&op, &args, ty)) {
            self.progress += 1;
            return self.replace(&[var], &[value]);
        }
        // A cast's result depends on its type too.
        if is_repeatable(&op) {
            let computation = (self.place.function, (op.clone(), args.clone()));
            if let Some(earlier) = self.facts.remember(computation, Atom::Var(var))
                && self.tables.type_of(earlier) == ty
            {
                return self.replace(&[var], &[earlier]);
            }
        }
        self.keep(&[var]);
        self.facts.narrow(var, range);
        self.facts.define(var, (op.clone(), args.clone()));
        out.push(Stmt::Let { var, op, args, span });
    }

    fn result_range(&self, op: &Op, args: &[Atom], ty: Type) -> Range {
        let (Op::Prim(prim) | Op::Safe(prim)) = op else { return Range::default() };
        let operands: SmallVec<[Range; 2]> = args.iter().map(|&arg| self.range(arg)).collect();
        Range::of_result(prim, &operands, ty)
    }

    fn scalar(&self, atom: Atom) -> Option<Scalar> {
        match self.tables.constants.value(atom.constant()?) {
            Value::Simple(Const::Int(value)) => Some(Scalar::Int(*value)),
            Value::Simple(Const::Real(bits)) => Some(Scalar::Real(f64::from_bits(*bits))),
            _ => None,
        }
    }

    pub(super) fn int(&self, atom: Atom) -> Option<i64> {
        if let Scalar::Int(value) = self.scalar(atom)? { Some(value) } else { None }
    }

    /// An equivalent operation that is cheaper, or in the form that other rules expect.
    fn cheaper(&mut self, op: Op, mut args: Atoms) -> (Op, Atoms) {
        use Prim::*;
        let (Op::Prim(prim), 2) = (&op, args.len()) else { return (op, args) };
        let commutes =
            matches!(prim, IntAdd | IntMul | IntEq | WordAdd | WordMul | WordAnd | WordOr | WordXor);
        // The machine overwrites the first operand. If that is a loop's accumulator, it needs no move.
        let is_carried = |arg: Atom| arg.var().is_some_and(|var| self.inliner.state.contains(var));
        let accumulates = *prim != IntEq && is_carried(args[1]) && !is_carried(args[0]);
        if commutes && (args[0].constant().is_some() || accumulates) {
            args.swap(0, 1);
        }
        let (left, right) = (self.range(args[0]), self.range(args[1]));
        let natural = left.low >= 0 && right.low >= 0;
        let power_of_two = self.int(args[1]).filter(|&value| value > 1 && value.count_ones() == 1);
        match (prim, power_of_two) {
            (IntAdd | IntSub | IntMul | WordAdd | WordSub | WordMul, _)
                if Range::arithmetic(prim, left, right)
                    .is_some_and(|(range, fits)| fits && range.fits(self.tables.type_of(args[0]))) =>
            {
                let exact = match prim {
                    IntAdd | WordAdd => IntAdd,
                    IntSub | WordSub => IntSub,
                    _ => IntMul,
                };
                (Op::Safe(exact), args)
            }
            (WordLt, _) if natural => (Op::Prim(IntLt), args),
            (WordLe, _) if natural => (Op::Prim(IntLe), args),
            (IntQuot, _) if natural => self.cheaper(Op::Prim(WordDiv), args),
            (IntRem, _) if natural => self.cheaper(Op::Prim(WordMod), args),
            (WordDiv, Some(power)) => {
                (Op::Prim(WordShr), smallvec![args[0], self.tables.constants.int(power.ilog2().into())])
            }
            (WordMod, Some(power)) => {
                (Op::Prim(WordAnd), smallvec![args[0], self.tables.constants.int(power - 1)])
            }
            _ => (op, args),
        }
    }

    /// The result of an operation, if it needs no code.
    fn fold(&mut self, op: &Op, args: &[Atom], ty: Type) -> Option<Atom> {
        match op {
            Op::Prim(prim) | Op::Safe(prim) => {
                self.evaluate(prim, args, ty).or_else(|| self.primitive(prim, args, ty))
            }
            Op::Select(index) => match (args[0], self.facts.definition(args[0])) {
                (Atom::Const(tuple), _) => self
                    .tables
                    .constants
                    .value(tuple)
                    .fields()
                    .get(*index as usize)
                    .map(|&field| Atom::Const(field)),
                (_, Some((Op::Tuple | Op::Retuple, fields))) => Some(self.resolve(fields[*index as usize])),
                _ => None,
            },
            Op::Retuple if let Some(tuple) = self.taken_apart(args, ty) => Some(tuple),
            Op::Tuple | Op::Retuple | Op::Construct(_) => {
                args.iter().all(|arg| arg.constant().is_some()).then_some(())?;
                let fields = args.iter().filter_map(|arg| arg.constant()).collect();
                let value = if let Op::Construct(tag) = op {
                    Value::Construct(*tag, fields)
                } else {
                    Value::Tuple(fields)
                };
                let constant = self.tables.constants.intern(value, ty);
                (self.tables.constants.size(constant) <= SMALL).then_some(Atom::Const(constant))
            }
            Op::Data(_) => None,
        }
    }

    /// The tuple of type `ty` whose fields `fields` are.
    fn taken_apart(&self, fields: &[Atom], ty: Type) -> Option<Atom> {
        let source = |index: u32, field: Atom| match self.facts.definition(field)? {
            (Op::Select(selected), tuple) if *selected == index => Some(tuple[0]),
            _ => None,
        };
        let tuple = source(0, *fields.first()?)?;
        let all = (0..).zip(fields).all(|(index, &field)| source(index, field) == Some(tuple));
        (all && self.tables.type_of(tuple) == ty).then_some(tuple)
    }

    fn evaluate(&mut self, prim: &Prim, args: &[Atom], ty: Type) -> Option<Atom> {
        let operands: SmallVec<[Scalar; 2]> =
            args.iter().map(|&arg| self.scalar(arg)).collect::<Option<_>>()?;
        let constants = &mut self.tables.constants;
        Some(match scalar::apply(prim, &operands, ty)?.ok()? {
            Scalar::Int(value) => constants.simple(Const::Int(value), ty),
            Scalar::Real(value) => constants.simple(Const::Real(value.to_bits()), ty),
            Scalar::Bool(value) => constants.bool(value),
        })
    }

    fn primitive(&mut self, prim: &Prim, args: &[Atom], ty: Type) -> Option<Atom> {
        use Prim::*;
        match (prim, args.get(1).and_then(|&right| self.int(right))) {
            (
                IntAdd | IntSub | WordAdd | WordSub | WordOr | WordXor | WordShl | WordShr | WordSar,
                Some(0),
            )
            | (IntMul | WordMul | IntQuot | WordDiv, Some(1))
            | (WordAnd, Some(-1)) => Some(args[0]),
            (IntMul | WordMul | WordAnd, Some(0)) => Some(args[1]),
            (WordAnd, Some(mask @ 1..)) if mask.leading_zeros() + mask.trailing_ones() == 64 => {
                let Range { low, high } = self.range(args[0]);
                (low >= 0 && high <= mask).then_some(args[0])
            }
            (IntEq | IntLe | WordLe | Same | Equal, _) if args[0] == args[1] => {
                Some(self.tables.constants.bool(true))
            }
            (Equal, _) => {
                args[0].constant().and(args[1].constant()).map(|_| self.tables.constants.bool(false))
            }
            (IntLt | WordLt, _) if args[0] == args[1] => Some(self.tables.constants.bool(false)),
            (IntEq | IntLt | IntLe, _) => {
                let outcome = Range::decide(prim, self.range(args[0]), self.range(args[1]))?;
                Some(self.tables.constants.bool(outcome))
            }
            (Cast, _) if self.tables.type_of(args[0]) == ty => Some(args[0]),
            // There and back again. Only a cast to a byte loses anything.
            (Cast, _) if self.tables.type_of(args[0]) != Type::BYTE => {
                match self.facts.definition(args[0])? {
                    (Op::Prim(Cast), original) if self.tables.type_of(original[0]) == ty => Some(original[0]),
                    _ => None,
                }
            }
            (Length, _) => self.length(args[0]),
            (Sub, Some(index)) => {
                let byte = *self.string(args[0])?.get(usize::try_from(index).ok()?)?;
                Some(self.tables.constants.simple(Const::Int(byte.into()), ty))
            }
            (Foreign(_), Some(index)) if reads_eight_bytes(prim) => {
                let rest = self.string(args[0])?.get(usize::try_from(index).ok()?..)?;
                let bytes = std::array::from_fn(|offset| rest.get(offset).copied().unwrap_or(0));
                Some(self.tables.constants.int(i64::from_be_bytes(bytes)))
            }
            (ExnIs | ExnPayload, _) => {
                let (Op::Prim(ExnMake), made) = self.facts.definition(args[1])? else { return None };
                match (prim, made[0] == args[0]) {
                    (ExnPayload, same) => same.then_some(made[1]),
                    (_, same) => (same || (self.is_generated(made[0]) && self.is_generated(args[0])))
                        .then(|| self.tables.constants.bool(same)),
                }
            }
            _ => None,
        }
    }

    /// Whether `name` is an exception name at its origin, and so differs from any other such.
    fn is_generated(&self, name: Atom) -> bool {
        name.constant().is_some()
            || matches!(self.facts.definition(name), Some((Op::Prim(Prim::ExnNew(_)), _)))
    }

    fn string(&self, atom: Atom) -> Option<&[u8]> {
        match self.tables.constants.value(atom.constant()?) {
            Value::Simple(Const::String(bytes)) => Some(bytes),
            _ => None,
        }
    }

    fn length(&mut self, sequence: Atom) -> Option<Atom> {
        if let Some(length) = self.string(sequence).map(<[u8]>::len) {
            return Some(self.tables.constants.int(length as i64));
        }
        match self.facts.definition(sequence)? {
            (Op::Prim(Prim::ArrayNew), length) => Some(length[0]),
            (Op::Prim(Prim::Freeze), array) => self.length(array[0]),
            _ => None,
        }
    }
}
