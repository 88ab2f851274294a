//! Expressions.

use super::dec::Level;
use super::matching::{Failure, Subject};
use super::operation::Argument;
use super::{Meaning, Translator, build};
use crate::elaborate::typed::{self, Literal, LiteralId, Rule};
use rhoml_ir::lambda::{Decl, Exp, ExpKind, Function, Type, Var};
use rhoml_source::Span;

impl Translator<'_> {
    pub(super) fn exp(&mut self, exp: &typed::Exp) -> Exp {
        use typed::ExpKind as Source;
        let (ty, span) = (self.typed.ty(exp.ty), exp.span);
        let mut decls = Vec::new();
        let result = match &exp.kind {
            Source::Literal(literal) => self.literal(*literal, ty, span),
            Source::Var(..)
            | Source::Overloaded(_)
            | Source::Constructor(_)
            | Source::Exception(_)
            | Source::Prim(_)
            | Source::Selector(_) => self.identifier_value(exp),
            Source::Apply(callee, arg) => match self.identifier(callee) {
                Some((Meaning::Operation(operation), _)) => {
                    let argument = self.argument(arg, &mut decls);
                    self.operate(operation, argument, self.typed.ty(arg.ty), ty, span)
                }
                _ => build::apply(self.exp(callee), self.exp(arg), ty, span),
            },
            Source::Foreign(foreign) => self.foreign(foreign, ty, span),
            Source::Record(_) => self.argument(exp, &mut decls).into_whole(ty, span),
            Source::List(elements) => self.list(elements, ty, span),
            Source::Fn(rules) => {
                let (param, body) = self.function(rules, ty, span);
                build::exp(ExpKind::Lambda(vec![param], Box::new(body)), ty, span)
            }
            Source::Case(subject, rules) => {
                let subject = self.subject(subject, &mut decls);
                self.rules(vec![subject], rules, Failure::Match, &mut decls, ty, span)
            }
            Source::If(condition, then, otherwise) => {
                build::conditional(self.exp(condition), self.exp(then), self.exp(otherwise), span)
            }
            Source::While(condition, body) => self.repeat(condition, body, span),
            Source::Sequence(steps) => {
                let (last, effects) = steps.split_last().expect("a sequence is not empty");
                for effect in effects {
                    let effect = self.exp(effect);
                    self.bind(effect, &mut decls);
                }
                self.exp(last)
            }
            Source::Let(decs, body) => {
                decls = self.decs(decs, Level::Local);
                self.exp(body)
            }
            Source::Raise(exn) => build::raise(self.exp(exn), ty, span),
            Source::Handle(body, rules) => {
                let (body, exn) = (self.exp(body), self.temporary(Type::EXN, span));
                let subject = Subject::whole(self.var(exn, span));
                let handler = self.rules(vec![subject], rules, Failure::Propagate(exn), &mut decls, ty, span);
                build::exp(ExpKind::Handle(Box::new(body), exn, Box::new(handler)), ty, span)
            }
        };
        build::scope(decls, result, span)
    }

    pub(super) fn literal(&mut self, literal: LiteralId, ty: Type, span: Span) -> Exp {
        match &self.typed.literals[literal] {
            Literal::Const(value) => build::constant(value.clone(), ty, span),
            Literal::Converted(convert, value) => {
                let convert = Exp { span, ..self.exp(convert) };
                let (param, _) = self.arrow(convert.ty).expect("a literal is converted by a function");
                build::apply(convert, build::constant(value.clone(), param, span), ty, span)
            }
        }
    }

    fn identifier_value(&mut self, exp: &typed::Exp) -> Exp {
        let (ty, span) = (self.typed.ty(exp.ty), exp.span);
        match self.identifier(exp) {
            Some((Meaning::Value(var) | Meaning::Function(var), args)) => {
                build::exp(ExpKind::Var(var, args), ty, span)
            }
            Some((Meaning::Operation(operation), _)) => self.operation_value(operation, ty, span),
            Some((Meaning::Instance(..), _)) | None => unreachable!("an identifier has a plain meaning"),
        }
    }

    fn list(&mut self, elements: &[typed::Exp], ty: Type, span: Span) -> Exp {
        let elements: Vec<Exp> = elements.iter().map(|element| self.exp(element)).collect();
        let nil = build::exp(ExpKind::Construct(0, Vec::new()), ty, span);
        elements
            .into_iter()
            .rfold(nil, |tail, head| build::exp(ExpKind::Construct(1, vec![head, tail]), ty, span))
    }

    /// What a `case` or a `val` matches. `case (a, b) of` builds no tuple.
    pub(super) fn subject(&mut self, exp: &typed::Exp, decls: &mut Vec<Decl>) -> Subject {
        match self.argument(exp, decls) {
            Argument::Whole(whole) => Subject::whole(self.atom(whole, decls)),
            Argument::Fields(fields) => {
                let fields = fields.into_iter().map(|field| self.atom(field, decls)).collect();
                Subject { ty: self.typed.ty(exp.ty), value: Argument::Fields(fields) }
            }
        }
    }

    /// The first parameter and the body of a function of type `ty`. Its clauses are matched once
    /// all its curried parameters are there (Definition, appendix A).
    pub(super) fn function(&mut self, clauses: &[Rule], ty: Type, span: Span) -> (Var, Exp) {
        let (mut params, mut result) = (Vec::new(), ty);
        for pat in &clauses[0].pats {
            let (param_ty, rest) = self.arrow(result).expect("a function has a function type");
            params.push((self.temporary(param_ty, pat.span), result));
            result = rest;
        }
        let subjects = params.iter().map(|&(param, _)| Subject::whole(self.var(param, span))).collect();
        let body = self.rules(subjects, clauses, Failure::Match, &mut Vec::new(), result, span);
        let abstract_over =
            |body, &(param, ty)| build::exp(ExpKind::Lambda(vec![param], Box::new(body)), ty, span);
        (params[0].0, params[1..].iter().rfold(body, abstract_over))
    }

    /// `while` is a tail-recursive function (Definition, appendix A).
    fn repeat(&mut self, condition: &typed::Exp, body: &typed::Exp, span: Span) -> Exp {
        let ty = self.program.types.arrow(&[Type::UNIT], Type::UNIT);
        let var = build::declare(&mut self.program, Some("while".into()), ty, span);
        let call = build::apply(self.var(var, span), build::unit(span), Type::UNIT, span);
        let (condition, body, mut round) = (self.exp(condition), self.exp(body), Vec::new());
        self.bind(body, &mut round);
        let body =
            build::conditional(condition, build::scope(round, call.clone(), span), build::unit(span), span);
        let params = vec![self.temporary(Type::UNIT, span)];
        build::scope(vec![Decl::Fun(vec![Function { var, params, body }])], call, span)
    }
}
