//! Patterns.

use chumsky::prelude::*;

use super::extensions::{alternatives, vector};
use super::infix::{Item, Operand, operator, resolve};
use super::names::{label, literal, nonfix_value};
use super::types::annotation;
use crate::annotations::Extension;
use crate::ast::{Ident, Pat, PatKind, Ty};
use crate::combinators::{
    Context, Rule, bracketed, chain, complain, ident, phrase, reserved, span, syntax_error,
};
use crate::token::Reserved::*;

pub struct Patterns<'t> {
    pub whole: Rule<'t, Pat>,
    /// An atomic pattern or an infix operator.
    pub item: Rule<'t, Item<Pat>>,
}

impl<'t> Patterns<'t> {
    pub fn new(ty: &Rule<'t, Ty>) -> Self {
        let layered = recursive(|inner| {
            let inner = inner.boxed();
            let item = item(&alternatives(&inner), ty);
            let row = item
                .clone()
                .then(chain(item))
                .map_with(|(first, rest), context| resolve(first, rest, context));
            let typed =
                row.then(chain(annotation(ty))).map(|(pat, types)| types.into_iter().fold(pat, typed));
            let layer = reserved(As).ignore_then(inner).or_not();
            phrase(
                "a pattern",
                typed.then(layer).map_with(|(left, right), context| match right {
                    Some(right) => layered(left, right, context),
                    None => left,
                }),
            )
        });
        let whole = alternatives(&layered.boxed());
        Patterns { item: item(&whole, ty), whole }
    }
}

fn item<'t>(pat: &Rule<'t, Pat>, ty: &Rule<'t, Ty>) -> Rule<'t, Item<Pat>> {
    let parenthesised =
        bracketed(LeftParen, pat.clone(), RightParen).map(|parts| match <[Pat; 1]>::try_from(parts) {
            Ok([only]) => only.kind,
            Err(parts) => PatKind::Tuple(parts),
        });
    let bracketed_or_constant = choice((
        parenthesised,
        reserved(Underscore).to(PatKind::Wildcard),
        literal().map(PatKind::Literal),
        bracketed(LeftBracket, pat.clone(), RightBracket).map(PatKind::List),
        record(pat, ty),
        vector(Extension::VectorPatterns, pat).map(PatKind::Vector),
    ));
    choice((
        nonfix_value(false).map(|name| Item::Atom(Pat { span: name.span, kind: PatKind::Ident(name) })),
        bracketed_or_constant.map_with(|kind, context| Item::Atom(Pat { kind, span: span(context) })),
        operator(false),
    ))
    .boxed()
}

fn record<'t>(pat: &Rule<'t, Pat>, ty: &Rule<'t, Ty>) -> Rule<'t, PatKind> {
    let labelled = label().then_ignore(reserved(Equals)).then(pat.clone());
    let punned = ident("a label")
        .then(annotation(ty).or_not())
        .then(reserved(As).ignore_then(pat.clone()).or_not())
        .map_with(|((name, ty), layer), context| {
            let variable = ty.into_iter().fold(Pat::from_ident(name), typed);
            (name, layer.into_iter().fold(variable, |variable, pat| layered(variable, pat, context)))
        });
    let field = reserved(Ellipsis).to(None).or(labelled.or(punned).map(Some));
    bracketed(LeftBrace, field.boxed(), RightBrace)
        .map_with(|fields, context| {
            if fields.iter().rev().skip(1).any(Option::is_none) {
                let error = syntax_error(span(context), "`...` must come last in a record pattern");
                complain(context, error);
            }
            let flexible = fields.iter().any(Option::is_none);
            PatKind::Record { fields: fields.into_iter().flatten().collect(), flexible }
        })
        .boxed()
}

fn typed(pat: Pat, ty: Ty) -> Pat {
    Pat { span: pat.span.to(ty.span), kind: PatKind::Typed(Box::new(pat), Box::new(ty)) }
}

/// The identifier, if the pattern is a short one and has no parentheses around it.
pub fn bare_name(pat: &Pat) -> Option<Ident> {
    match &pat.kind {
        PatKind::Ident(ident) if ident.path.is_empty() && ident.span == pat.span => {
            Some(Ident { name: ident.name, span: ident.span })
        }
        _ => None,
    }
}

fn layered(left: Pat, right: Pat, context: &mut Context) -> Pat {
    let left_span = left.span;
    let (name, ty) = match left.kind {
        PatKind::Typed(variable, ty) => (bare_name(&variable), Some(ty)),
        _ => (bare_name(&left), None),
    };
    let Some(name) = name else {
        let error = syntax_error(left_span, "only a variable can stand before `as`");
        complain(context, error.help("put parentheses around `variable as pattern`"));
        return right;
    };
    Pat { span: left_span.to(right.span), kind: PatKind::Layered(name, ty, Box::new(right)) }
}

pub fn pair(left: Pat, right: Pat) -> Pat {
    Pat { span: left.span.to(right.span), kind: PatKind::Tuple(vec![left, right]) }
}

impl Operand for Pat {
    fn apply(self, argument: Pat, context: &mut Context) -> Pat {
        let span = self.span.to(argument.span);
        match self.kind {
            PatKind::Ident(constructor) if constructor.span == self.span => {
                Pat { kind: PatKind::Construct(constructor, Box::new(argument)), span }
            }
            _ => {
                let message = "in a pattern only a constructor can be applied, and to one argument";
                let help = "a constructor takes several values as one tuple, `C (x, y)`; a function is declared with `fun`";
                complain(context, syntax_error(span, message).help(help));
                self
            }
        }
    }

    fn infix(self, operator: Ident, right: Pat) -> Pat {
        let operands = pair(self, right);
        Pat { span: operands.span, kind: PatKind::Construct(operator.into(), Box::new(operands)) }
    }

    fn from_ident(ident: Ident) -> Pat {
        Pat { kind: PatKind::Ident(ident.into()), span: ident.span }
    }
}
