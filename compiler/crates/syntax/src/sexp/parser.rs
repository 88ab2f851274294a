//! The grammar of SExp. Application and `#1` bind tightest, then `*`, then `+`, then the comparisons;
//! `λ` and `if` reach as far to the right as they can.

use chumsky::prelude::*;

use super::{Exp, ExpKind, Operator, lexer};
use crate::ast::{Ident, Literal};
use crate::combinators::{Parses, Rule, chain, phrase, reserved, run, span, syntax_error, token};
use crate::scanner::scan;
use crate::token::{Kind, Reserved::*, Token};
use rhoml_source::SourceFile;
use rhoml_source::diagnostic::Diagnostic;

/// The operators, from the tightest to the loosest.
const LEVELS: [&[(&str, Operator)]; 3] = [
    &[("*", Operator::Multiply), ("div", Operator::Div), ("mod", Operator::Mod)],
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[
        ("=", Operator::Equal),
        ("<>", Operator::NotEqual),
        ("<", Operator::Less),
        ("<=", Operator::LessEqual),
        (">", Operator::Greater),
        (">=", Operator::GreaterEqual),
    ],
];

pub fn parse(file: &SourceFile) -> Result<Exp, Vec<Diagnostic>> {
    let tokens = scan(file, lexer::token)?;
    if tokens.is_empty() {
        return Err(vec![syntax_error(
            file.span(0, 0),
            "an SExp program is one expression, but this file has none",
        )]);
    }
    run(exp(), &tokens, "the end of the file")
}

fn operator(level: &[(&str, Operator)], token: &Token) -> Option<Operator> {
    let name = token.value_name()?.as_str();
    level.iter().find(|(text, _)| *text == name).map(|(_, operator)| *operator)
}

fn variable<'t>() -> impl Parses<'t, Ident> {
    token("a variable", |token| match token.kind {
        Kind::Ident(name) if LEVELS.iter().all(|level| operator(level, token).is_none()) => {
            Some(Ident { name, span: token.span })
        }
        _ => None,
    })
}

fn integer(token: &Token) -> Option<i64> {
    let Kind::Literal(literal) = &token.kind else { return None };
    let Literal::Int(value) = &**literal else { return None };
    value.try_into().ok()
}

fn exp<'t>() -> Rule<'t, Exp> {
    recursive(|exp| {
        let exp = exp.boxed();
        let atom = atom(&exp);
        let application = atom.clone().then(chain(atom)).map(|(function, args)| {
            args.into_iter().fold(function, |function, arg| Exp {
                span: function.span.to(arg.span),
                kind: ExpKind::Apply(Box::new(function), Box::new(arg)),
            })
        });
        LEVELS.into_iter().fold(application.boxed(), binary)
    })
    .boxed()
}

fn binary<'t>(operand: Rule<'t, Exp>, level: &'static [(&str, Operator)]) -> Rule<'t, Exp> {
    let rest = chain(token("an operator", move |token| operator(level, token)).then(operand.clone()));
    let join = |left: Exp, (operator, right): (Operator, Exp)| Exp {
        span: left.span.to(right.span),
        kind: ExpKind::Binary(operator, Box::new(left), Box::new(right)),
    };
    operand.then(rest).map(move |(first, rest)| rest.into_iter().fold(first, join)).boxed()
}

fn atom<'t>(exp: &Rule<'t, Exp>) -> Rule<'t, Exp> {
    let after = |word| reserved(word).ignore_then(exp.clone()).map(Box::new).boxed();
    let definition = after(Equals).then(after(In)).then_ignore(reserved(End)).boxed();
    let param = variable().delimited_by(reserved(LeftParen), reserved(RightParen)).or(variable()).boxed();
    let lambda = reserved(Lambda).ignore_then(variable()).then(after(Dot));
    let function = reserved(Fn).ignore_then(param.clone()).then(after(DoubleArrow));
    let binding = reserved(Let).ignore_then(variable()).then(definition.clone());
    let recursion = reserved(Letrec).ignore_then(variable()).then(param).then(definition);
    let parenthesised = after(LeftParen).then(after(Comma).or_not()).then_ignore(reserved(RightParen));
    let index =
        token("1 or 2", |token| integer(token).filter(|n| (1..=2).contains(n)).map(|n| n as usize - 1));
    recursive(|atom| {
        let kind = choice((
            variable().map(ExpKind::Var),
            token("an integer", integer).map(ExpKind::Int),
            reserved(True).to(true).or(reserved(False).to(false)).map(ExpKind::Bool),
            parenthesised.map(|(first, second)| match second {
                Some(second) => ExpKind::Pair(first, second),
                None => first.kind,
            }),
            reserved(Hash)
                .ignore_then(index)
                .then(atom)
                .map(|(index, pair)| ExpKind::Select(index, Box::new(pair))),
            lambda.or(function).map(|(param, body)| ExpKind::Lambda(param, body)).boxed(),
            after(If).then(after(Then)).then(after(Else)).map(|((test, yes), no)| ExpKind::If(test, yes, no)),
            binding.map(|(name, (bound, body))| ExpKind::Let { name, bound, body }).boxed(),
            recursion
                .map(|((name, param), (bound, body))| ExpKind::Letrec { name, param, bound, body })
                .boxed(),
        ));
        phrase("an expression", kind.map_with(|kind, context| Exp { kind, span: span(context) }))
    })
    .boxed()
}
