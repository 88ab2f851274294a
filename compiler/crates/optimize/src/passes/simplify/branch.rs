//! Simplifies a `Case`: takes the known branch, or learns from each branch what it shows.

use smallvec::smallvec;

use super::range::Range;
use super::{Simplifier, Step};
use crate::ir::{Arm, Atom, Atoms, Body, Op, Tail, atoms};
use rhoml_ir::lambda::{Prim, Type, TypeKind, Var};
use rhoml_source::Span;

impl Simplifier<'_> {
    pub(super) fn case(
        &mut self,
        subject: Atom,
        mut arms: Vec<Arm>,
        mut default: Option<Box<Body>>,
        span: Span,
    ) -> Step {
        if let Some((key, fields)) = self.shape(subject) {
            self.progress += 1;
            let Some(arm) = arms.into_iter().find(|arm| arm.key == key) else {
                return Step::Continue((*default.expect("a case covers its subject")).into());
            };
            self.replace(&arm.fields, &fields);
            return Step::Continue(arm.body.into());
        }
        let ty = self.tables.type_of(subject);
        if matches!(self.tables.types.kind(ty), TypeKind::Data(..)) {
            self.complete(ty, &mut arms, &mut default, span);
        } else {
            arms.retain(|arm| self.range(subject).contains(arm.key));
        }
        if let Some(default) = default.take_if(|_| arms.is_empty()) {
            return Step::Continue((*default).into());
        }
        for arm in &mut arms {
            let mark = self.facts.mark();
            self.keep(&arm.fields);
            subject.var().inspect(|&subject| self.assume(subject, arm.key, &arm.fields));
            arm.body = self.body(arm.body.take());
            self.facts.forget(mark);
        }
        if let Some(default) = &mut default {
            let mark = self.facts.mark();
            if let (Atom::Var(subject), true) = (subject, ty.is_integer()) {
                let range = arms.iter().fold(self.facts.range(subject), |range, arm| range.without(arm.key));
                self.facts.narrow(subject, range);
            }
            **default = self.body(default.take());
            self.facts.forget(mark);
        }
        Step::Finish(self.rebuild(subject, arms, default, span))
    }

    /// The key and the fields of `subject`, if they are known.
    fn shape(&self, subject: Atom) -> Option<(i64, Atoms)> {
        if let Atom::Const(constant) = subject {
            let value = self.tables.constants.value(constant);
            return Some((value.key()?, value.fields().iter().map(|&field| Atom::Const(field)).collect()));
        }
        match self.facts.definition(subject)? {
            (Op::Construct(tag), fields) => Some(((*tag).into(), fields.clone())),
            _ => None,
        }
    }

    /// Turns a default that stands for one constructor into an arm, which says more.
    fn complete(&mut self, ty: Type, arms: &mut Vec<Arm>, default: &mut Option<Box<Body>>, span: Span) {
        let TypeKind::Data(data, _) = self.tables.types.kind(ty) else { return };
        let count = self.tables.types.datatypes[*data].constructors.len();
        if let Some(body) = default.take_if(|_| arms.len() + 1 == count) {
            let key = (0..count as i64).sum::<i64>() - arms.iter().map(|arm| arm.key).sum::<i64>();
            let types = self.tables.types.constructor_fields(ty, key as u32);
            arms.push(Arm { key, fields: self.tables.temporaries(&types, span), body: *body });
        }
    }

    fn assume(&mut self, subject: Var, key: i64, fields: &[Var]) {
        let ty = self.tables.vars[subject].ty;
        if ty.is_integer() {
            return self.facts.narrow(subject, Range::point(key));
        }
        if let Some((Op::Prim(prim), operands)) = self.facts.definition(Atom::Var(subject))
            && let (Type::BOOL, &[left, right]) = (ty, &operands[..])
        {
            self.assume_comparison(prim.clone(), left, right, key == 1);
        }
        if fields.is_empty() {
            self.facts.equate(subject, self.tables.constants.tag(key as u32, ty));
        } else {
            self.facts.define(subject, (Op::Construct(key as u32), atoms(fields)));
        }
    }

    fn assume_comparison(&mut self, prim: Prim, left: Atom, right: Atom, holds: bool) {
        let (lefts, rights) = (self.range(left), self.range(right));
        match (prim, holds) {
            (Prim::IntLt, true) => self.assume_order(left, right, true),
            (Prim::IntLt, false) => self.assume_order(right, left, false),
            (Prim::IntLe, true) => self.assume_order(left, right, false),
            (Prim::IntLe, false) => self.assume_order(right, left, true),
            (Prim::WordLt, true) if rights.low >= 0 => self.assume_natural_order(left, right, true),
            (Prim::WordLt, false) if lefts.low >= 0 => self.assume_natural_order(right, left, false),
            (Prim::WordLe, true) if rights.low >= 0 => self.assume_natural_order(left, right, false),
            (Prim::WordLe, false) if lefts.low >= 0 => self.assume_natural_order(right, left, true),
            (Prim::IntEq, true) => self.narrow(left, rights),
            (Prim::IntEq, false) if rights.low == rights.high => self.narrow(left, lefts.without(rights.low)),
            _ => {}
        }
    }

    /// As words, `small` is below a `large` that is not negative; so neither is.
    fn assume_natural_order(&mut self, small: Atom, large: Atom, strict: bool) {
        self.narrow(small, Range::at_least(0));
        self.assume_order(small, large, strict);
    }

    fn assume_order(&mut self, small: Atom, large: Atom, strict: bool) {
        self.narrow(small, Range::at_most(self.range(large).high.saturating_sub(strict.into())));
        self.narrow(large, Range::at_least(self.range(small).low.saturating_add(strict.into())));
        let mut note = |prim, left, right, outcome| {
            let computation = (self.place.function, (Op::Prim(prim), smallvec![left, right]));
            self.facts.remember(computation, self.tables.constants.bool(outcome));
        };
        note(Prim::IntLe, small, large, true);
        note(Prim::IntLt, large, small, false);
        if strict {
            note(Prim::IntLt, small, large, true);
            note(Prim::IntLe, large, small, false);
        }
    }

    fn narrow(&mut self, atom: Atom, range: Range) {
        if let Atom::Var(var) = atom {
            self.facts.narrow(var, range);
        }
    }

    /// A `Case`, unless all its branches are the same jump.
    fn rebuild(&mut self, subject: Atom, mut arms: Vec<Arm>, default: Option<Box<Body>>, span: Span) -> Body {
        let same_as_first = |body: &Body| match (&body.stmts[..], &body.tail, &arms[0].body.tail) {
            ([], Tail::Jump(label, args), Tail::Jump(first, first_args)) => {
                label == first && args == first_args
            }
            _ => false,
        };
        let others = arms.len() + usize::from(default.is_some()) > 1;
        if others && arms.iter().map(|arm| &arm.body).chain(default.as_deref()).all(same_as_first) {
            self.progress += 1;
            return arms.swap_remove(0).body;
        }
        Body::of(Tail::Case(subject, arms, default), span)
    }
}
