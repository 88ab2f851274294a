//! `MLton.eq`: whether two values of any type are the same one.

use smallvec::smallvec;

use super::Lowering;
use crate::ir::{Arm, Atom, Body, Op, Stmt, Tail, Vars};
use rhoml_ir::lambda::{Prim, Type, TypeKind};
use rhoml_source::Span;

impl Lowering<'_> {
    /// A tuple has no identity, since passes take tuples apart and rebuild them. Its fields decide.
    pub(super) fn identical(&mut self, left: Atom, right: Atom, span: Span) -> Atom {
        let prim = match self.tables.types.kind(self.tables.type_of(left)) {
            TypeKind::Tuple(_) => {
                let pairs = self.fields(left, span).into_iter().zip(self.fields(right, span));
                return pairs.fold(self.tables.constants.bool(true), |so_far, (left, right)| {
                    let next = self.identical(left, right, span);
                    self.both(so_far, next, span)
                });
            }
            TypeKind::Real => {
                let [left, right] = [left, right]
                    .map(|real| self.compute(Op::Prim(Prim::RealToBits), smallvec![real], Type::INT, span));
                return self.identical(left, right, span);
            }
            TypeKind::Int | TypeKind::Byte => Prim::IntEq,
            _ => Prim::Same,
        };
        self.compute(Op::Prim(prim), smallvec![left, right], Type::BOOL, span)
    }

    fn both(&mut self, first: Atom, second: Atom, span: Span) -> Atom {
        let (label, result) = (self.tables.label(span), self.tables.temporary(Type::BOOL, span));
        let arm =
            |key, answer| Arm { key, fields: Vars::new(), body: Body::jump(label, smallvec![answer], span) };
        let arms = vec![arm(1, second), arm(0, self.tables.constants.bool(false))];
        self.stmts.push(Stmt::join(label, smallvec![result], Body::of(Tail::Case(first, arms, None), span)));
        Atom::Var(result)
    }
}
