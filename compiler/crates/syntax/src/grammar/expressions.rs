//! Expressions.

use chumsky::prelude::*;

use super::extensions::{cases, last_semicolon, pun, vector};
use super::foreign::{foreign, quoted_name};
use super::infix::{Item, Operand, operator, resolve};
use super::names::{label, literal, nonfix_value};
use super::types::annotation;
use crate::annotations::Extension;
use crate::ast::{self, Dec, Exp, ExpKind, Ident, Pat, Ty};
use crate::combinators::{Context, Rule, bracketed, chain, phrase, reserved, separated, span, token};
use crate::token::Reserved::*;

/// One level of *exp*, given the rules for the phrases inside it.
pub fn exp<'t>(
    exp: &Rule<'t, Exp>,
    decs: Rule<'t, Vec<Dec>>,
    pat: &Rule<'t, Pat>,
    ty: &Rule<'t, Ty>,
) -> Rule<'t, Exp> {
    let rule = pat.clone().then_ignore(reserved(DoubleArrow)).then(exp.clone());
    let rules = cases(rule.map(|(pat, body)| ast::Rule { pat, body }));

    let item = operator(true).or(atom(exp, decs, ty).map(Item::Atom)).boxed();
    let row = item.clone().then(chain(item)).map_with(|(first, rest), context| resolve(first, rest, context));
    let typed = row.then(chain(annotation(ty))).map(|(exp, types)| {
        types.into_iter().fold(exp, |exp, ty| Exp {
            span: exp.span.to(ty.span),
            kind: ExpKind::Typed(Box::new(exp), Box::new(ty)),
        })
    });
    let operand = phrase("an expression", typed.or(open_ended(exp, &rules)));
    let connect = |operand: Rule<'t, Exp>, word, kind: fn(Box<Exp>, Box<Exp>) -> ExpKind| {
        let rest = chain(reserved(word).ignore_then(operand.clone()));
        let join = move |left: Exp, right: Exp| Exp {
            span: left.span.to(right.span),
            kind: kind(Box::new(left), Box::new(right)),
        };
        operand.then(rest).map(move |(first, rest)| rest.into_iter().fold(first, join)).boxed()
    };
    let disjunction = connect(connect(operand, Andalso, ExpKind::Andalso), Orelse, ExpKind::Orelse);
    disjunction
        .then(reserved(Handle).ignore_then(phrase("a pattern", rules)).or_not())
        .map_with(|(exp, handler), context| match handler {
            Some(rules) => Exp { kind: ExpKind::Handle(Box::new(exp), rules), span: span(context) },
            None => exp,
        })
        .boxed()
}

/// The forms that start with a reserved word and reach as far to the right as they can.
fn open_ended<'t>(exp: &Rule<'t, Exp>, rules: &Rule<'t, Vec<ast::Rule>>) -> Rule<'t, Exp> {
    let after = |word| reserved(word).ignore_then(exp.clone()).map(Box::new).boxed();
    choice((
        reserved(Fn).ignore_then(rules.clone()).map(ExpKind::Fn),
        after(If).then(after(Then)).then(after(Else)).map(|((test, yes), no)| ExpKind::If(test, yes, no)),
        after(Case)
            .then_ignore(reserved(Of))
            .then(rules.clone())
            .map(|(exp, rules)| ExpKind::Case(exp, rules)),
        after(Raise).map(ExpKind::Raise),
        after(While).then(after(Do)).map(|(test, body)| ExpKind::While(test, body)),
    ))
    .map_with(|kind, context| Exp { kind, span: span(context) })
    .boxed()
}

fn atom<'t>(exp: &Rule<'t, Exp>, decs: Rule<'t, Vec<Dec>>, ty: &Rule<'t, Ty>) -> Rule<'t, Exp> {
    let field = pun(ty).or(label().then_ignore(reserved(Equals)).then(exp.clone()));
    let body =
        separated(exp.clone(), Semicolon).map_with(|steps, context| match <[Exp; 1]>::try_from(steps) {
            Ok([only]) => only,
            Err(steps) => Exp { kind: ExpKind::Sequence(steps), span: span(context) },
        });
    let scope = decs
        .delimited_by(reserved(Let), reserved(In))
        .then(body)
        .then_ignore(last_semicolon(End))
        .then_ignore(reserved(End));
    choice((
        nonfix_value(true).map(ExpKind::Ident),
        parenthesised(exp),
        literal().map(ExpKind::Literal),
        bracketed(LeftBracket, exp.clone(), RightBracket).map(ExpKind::List),
        scope.map(|(decs, body)| ExpKind::Let(decs, Box::new(body))).boxed(),
        vector(Extension::VectorExpressions, exp).map(ExpKind::Vector),
        reserved(Hash).ignore_then(label()).map(ExpKind::Selector),
        bracketed(LeftBrace, field, RightBrace).map(ExpKind::Record),
        primitive(ty),
        foreign(ty),
    ))
    .map_with(|kind, context| Exp { kind, span: span(context) })
    .boxed()
}

/// `()`, `(e)`, `(e, …, e)` or `(e; …; e)`
fn parenthesised<'t>(exp: &Rule<'t, Exp>) -> Rule<'t, ExpKind> {
    let more = |separator, kind: fn(Vec<Exp>) -> ExpKind| {
        reserved(separator).ignore_then(separated(exp.clone(), separator)).map(move |rest| (kind, rest))
    };
    let rest = more(Comma, ExpKind::Tuple).or(more(Semicolon, ExpKind::Sequence));
    let contents = exp.clone().then(rest.or_not()).map(|(first, rest)| match rest {
        Some((kind, rest)) => kind([first].into_iter().chain(rest).collect()),
        None => first.kind,
    });
    let unit = reserved(RightParen).map(|()| ExpKind::Tuple(Vec::new()));
    reserved(LeftParen)
        .ignore_then(
            unit.or(contents.then_ignore(last_semicolon(RightParen)).then_ignore(reserved(RightParen))),
        )
        .boxed()
}

/// `_prim "name" : ty` or `_import "name" : ty`
fn primitive<'t>(ty: &Rule<'t, Ty>) -> Rule<'t, ExpKind> {
    let name = token("a name in quotes", quoted_name);
    let typed = name.then(annotation(ty).map(Box::new)).boxed();
    let prim = reserved(Prim).ignore_then(typed.clone()).map(|(name, ty)| ExpKind::Prim(name, ty));
    prim.or(reserved(Import).ignore_then(typed).map(|(name, ty)| ExpKind::Import(name, ty))).boxed()
}

impl Operand for Exp {
    fn apply(self, argument: Exp, _: &mut Context) -> Exp {
        Exp { span: self.span.to(argument.span), kind: ExpKind::Apply(Box::new(self), Box::new(argument)) }
    }

    fn infix(self, operator: Ident, right: Exp) -> Exp {
        Exp {
            span: self.span.to(right.span),
            kind: ExpKind::Infix(Box::new(self), operator, Box::new(right)),
        }
    }

    fn from_ident(ident: Ident) -> Exp {
        Exp { kind: ExpKind::Ident(ident.into()), span: ident.span }
    }
}
