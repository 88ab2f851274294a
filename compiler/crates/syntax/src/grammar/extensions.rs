//! The forms of Successor ML.
//!
//! None of them is valid Standard ML. So each is parsed even where it is off, and the error can name
//! the annotation that allows it. Each looks ahead first, and leaves other syntax errors as they were.

use chumsky::prelude::*;

use super::infix::Operand;
use super::types::annotation;
use crate::annotations::Extension;
use crate::ast::{DecKind, Exp, ExpKind, Ident, Pat, PatKind, Ty, ValBind};
use crate::combinators::{Parses, Rule, ahead, bracketed, complain, ident, reserved, separated, span};
use crate::token::Reserved::{self, *};
use crate::token::{Kind, Token};
use rhoml_source::Span;

/// A rule that only `extension` allows. It also gives the span of what it took.
fn only_with<'t, T: 't>(extension: Extension, rule: impl Parses<'t, T>) -> impl Parses<'t, (T, Span)> {
    // Unlike `map_with`, this also runs where the result is ignored.
    rule.try_map_with(move |parsed, context| {
        let span = span(context);
        if !context.state().annotations.allows(extension) {
            complain(context, extension.refusal(span));
        }
        Ok((parsed, span))
    })
}

/// The first of `words`, if all of them come next.
fn mark<'t, const N: usize>(extension: Extension, words: [Reserved; N]) -> Rule<'t, ((), Span)> {
    let are_next = ahead(move |tokens, _| tokens.iter().take(N).map(Token::reserved).eq(words.map(Some)));
    are_next.ignore_then(only_with(extension, reserved(words[0]))).boxed()
}

/// One or more with `|` between them, and perhaps before them.
pub fn cases<'t, T: 't>(case: impl Parses<'t, T>) -> Rule<'t, Vec<T>> {
    mark(Extension::OptionalBars, [Bar]).or_not().ignore_then(separated(case, Bar)).boxed()
}

/// Nothing, or a `;` just before `closer`.
pub fn last_semicolon<'t>(closer: Reserved) -> Rule<'t, ()> {
    mark(Extension::OptionalSemicolons, [Semicolon, closer]).or_not().ignored().boxed()
}

/// `pat`, or `pat | … | pat`.
pub fn alternatives<'t>(pat: &Rule<'t, Pat>) -> Rule<'t, Pat> {
    let others = mark(Extension::OrPatterns, [Bar]).ignore_then(separated(pat.clone(), Bar));
    let join = |(first, others): (Pat, Option<Vec<Pat>>)| match others {
        Some(others) => Pat {
            span: first.span.to(others[others.len() - 1].span),
            kind: PatKind::Or([first].into_iter().chain(others).collect()),
        },
        None => first,
    };
    pat.clone().then(others.or_not()).map(join).boxed()
}

/// `#[…]`
pub fn vector<'t, T: 't>(extension: Extension, element: &Rule<'t, T>) -> Rule<'t, Vec<T>> {
    mark(extension, [Hash, LeftBracket])
        .ignore_then(bracketed(LeftBracket, element.clone(), RightBracket))
        .boxed()
}

/// `do exp` stands for `val () = exp`.
pub fn do_declaration<'t>(exp: &Rule<'t, Exp>) -> Rule<'t, DecKind> {
    let bind = |(((), span), exp)| {
        let pat = Pat { kind: PatKind::Tuple(Vec::new()), span };
        DecKind::Val(Vec::new(), vec![ValBind { recursive: false, pat, exp }])
    };
    mark(Extension::DoDeclarations, [DoDeclaration]).then(exp.clone()).map(bind).boxed()
}

/// The field `x` or `x : ty` stands for `x = x` or `x = x : ty`.
pub fn pun<'t>(ty: &Rule<'t, Ty>) -> Rule<'t, (Ident, Exp)> {
    let is_next = ahead(|tokens, annotations| match tokens {
        [Token { kind: Kind::Ident(_), .. }, next, ..] => match next.reserved() {
            Some(Comma | RightBrace) => true,
            // Otherwise `{x : 1}` is far more likely a slip for `{x = 1}`.
            Some(Colon) => annotations.allows(Extension::RecordPuns),
            _ => false,
        },
        _ => false,
    });
    let field = |((label, _), ty): ((Ident, Span), Option<Ty>)| {
        let typed = |exp: Exp, ty: Ty| Exp {
            span: exp.span.to(ty.span),
            kind: ExpKind::Typed(Box::new(exp), Box::new(ty)),
        };
        (label, ty.into_iter().fold(Exp::from_ident(label), typed))
    };
    let label = only_with(Extension::RecordPuns, ident("a label"));
    is_next.ignore_then(label).then(annotation(ty).or_not()).map(field).boxed()
}
