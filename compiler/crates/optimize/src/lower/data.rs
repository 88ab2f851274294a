//! Builds tuples and constructors, as constants where their fields are.

use smallvec::smallvec;

use super::Lowering;
use crate::ir::constants::{SMALL, Value};
use crate::ir::{Arm, Atom, Atoms, Block, Body, Op, Stmt, Tail, Vars, atoms};
use rhoml_ir::lambda::{DataId, Exp, ExpKind, Type, TypeKind};
use rhoml_source::Span;

/// The most computed elements of a list that are kept in variables until their cells are made.
const MOST_PENDING: usize = 64;

fn is_constant(exp: &Exp) -> bool {
    match &exp.kind {
        ExpKind::Const(_) => true,
        ExpKind::Tuple(fields) | ExpKind::Construct(_, fields) => fields.iter().all(is_constant),
        _ => false,
    }
}

impl<'a> Lowering<'a> {
    /// Like `operand`, but may give a constant of any size.
    pub(super) fn data(&mut self, exp: &'a Exp) -> Atom {
        let ty = self.ty(exp.ty);
        let (op, fields) = match &exp.kind {
            ExpKind::Const(value) => return self.tables.constants.simple(value.clone(), ty),
            ExpKind::Tuple(fields) => (Op::Tuple, fields),
            ExpKind::Construct(_, fields) if self.is_erased(exp.ty) => match &fields[..] {
                [field] => return self.data(field),
                _ => (Op::Tuple, fields),
            },
            ExpKind::Construct(1, _)
                if matches!(self.source.types.kind(exp.ty), TypeKind::Data(DataId::LIST, _)) =>
            {
                return self.list(exp, ty);
            }
            ExpKind::Construct(tag, fields) => (Op::Construct(*tag), fields),
            _ => return self.operand(exp),
        };
        let fields = fields.iter().map(|field| self.data(field)).collect();
        self.build(op, fields, ty, exp.span)
    }

    fn build(&mut self, op: Op, mut fields: Atoms, ty: Type, span: Span) -> Atom {
        if op != Op::Tuple {
            self.equalities.note_constructed(ty);
            fields = fields.into_iter().flat_map(|field| self.stored(field, span)).collect();
        }
        if let Some(constants) = fields.iter().map(|field| field.constant()).collect() {
            let value = if let Op::Construct(tag) = op {
                Value::Construct(tag, constants)
            } else {
                Value::Tuple(constants)
            };
            return Atom::Const(self.tables.constants.intern(value, ty));
        }
        let args = fields.into_iter().map(|field| self.shared(field, span)).collect();
        self.compute(op, args, ty, span)
    }

    /// The fields of a constructor that stand for `value`.
    fn stored(&mut self, value: Atom, span: Span) -> Atoms {
        match value {
            _ if self
                .representations
                .spread_field(&self.tables.types, self.tables.type_of(value))
                .is_none() =>
            {
                smallvec![value]
            }
            Atom::Const(tuple) => {
                self.tables.constants.value(tuple).fields().iter().map(|&field| Atom::Const(field)).collect()
            }
            Atom::Var(_) => self.fields(value, span),
        }
    }

    /// Names `value` if it is too large to copy.
    pub(super) fn shared(&mut self, value: Atom, span: Span) -> Atom {
        match value {
            Atom::Const(constant) if self.tables.constants.size(constant) > SMALL => {
                self.compute(Op::Data(constant), Atoms::new(), self.tables.type_of(value), span)
            }
            _ => value,
        }
    }

    /// A list's elements are computed from first to last, and its cells made from last to first.
    /// Register allocation is slow with many values live, so a long list is built reversed.
    fn list(&mut self, exp: &'a Exp, ty: Type) -> Atom {
        let (mut cells, mut end) = (Vec::new(), exp);
        while let ExpKind::Construct(1, fields) = &end.kind {
            cells.push((&fields[0], end.span));
            end = &fields[1];
        }
        let cons =
            |this: &mut Self, head, rest, span| this.build(Op::Construct(1), smallvec![head, rest], ty, span);
        if cells.iter().filter(|(head, _)| !is_constant(head)).count() <= MOST_PENDING {
            let heads: Vec<(Atom, Span)> =
                cells.into_iter().map(|(head, span)| (self.data(head), span)).collect();
            let end = self.data(end);
            return heads.into_iter().rev().fold(end, |rest, (head, span)| cons(self, head, rest, span));
        }
        let mut reversed = self.tables.constants.tag(0, ty);
        for (head, span) in cells {
            let head = self.data(head);
            reversed = cons(self, head, reversed, span);
        }
        let end = self.operand(end);
        self.reverse_onto(reversed, end, ty, exp.span)
    }

    fn reverse_onto(&mut self, list: Atom, end: Atom, ty: Type, span: Span) -> Atom {
        let (again, done) = (self.tables.label(span), self.tables.label(span));
        let [from, onto, cell, result] = [ty; 4].map(|ty| self.tables.temporary(ty, span));
        let types = self.tables.types.constructor_fields(ty, 1);
        let fields = self.tables.temporaries(&types, span);
        let mut args = atoms(&fields);
        let rest = std::mem::replace(&mut args[fields.len() - 1], Atom::Var(onto));
        let mut step = Body::jump(again, smallvec![rest, Atom::Var(cell)], span);
        step.stmts.push(Stmt::Let { var: cell, op: Op::Construct(1), args, span });
        let finish = Arm { key: 0, fields: Vars::new(), body: Body::jump(done, atoms(&[onto]), span) };
        let body = Body::of(
            Tail::Case(Atom::Var(from), vec![finish, Arm { key: 1, fields, body: step }], None),
            span,
        );
        let looping = Tail::Loop(
            vec![Block { label: again, params: smallvec![from, onto], body }],
            smallvec![list, end],
        );
        self.stmts.push(Stmt::join(done, smallvec![result], Body::of(looping, span)));
        Atom::Var(result)
    }
}
