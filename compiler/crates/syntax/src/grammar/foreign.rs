//! MLton's expressions for reaching C: `_import`, `_symbol`, `_address` and `_export`.
//!
//! They reserve no word. Each starts with the tokens `_` and a name, as no other expression can, so
//! `fun f _address = address` keeps its meaning.

use chumsky::prelude::*;

use super::types::annotation;
use crate::ast::{ExpKind, Foreign, ForeignForm, Ident, Literal, Name, Ty};
use crate::combinators::{Rule, reserved, token};
use crate::token::{Kind, Reserved, Token};

/// `_form "name" attribute … : ty;`, where `*` may stand for the name.
pub fn foreign<'t>(ty: &Rule<'t, Ty>) -> Rule<'t, ExpKind> {
    // These two tokens are taken silently, so that a stray `_` is still blamed where it stands.
    let underscore = any().filter(|token: &Token| token.reserved() == Some(Reserved::Underscore));
    let form = any().try_map(|token: Token, _| form(&token).ok_or_else(Default::default));
    let name = token("a C name in quotes, or `*`", |token| match &token.kind {
        Kind::Ident(name) if name.as_str() == "*" => Some(None),
        _ => quoted_name(token).map(Some),
    });
    let attribute = token("an attribute", |token| match token.kind {
        Kind::Ident(name) => Some(Ident { name, span: token.span }),
        _ => None,
    });
    underscore
        .ignore_then(form)
        .then(name)
        .then(attribute.repeated().collect())
        .then(annotation(ty))
        .then_ignore(reserved(Reserved::Semicolon).or_not())
        .map(|(((form, name), attributes), ty)| {
            ExpKind::Foreign(Box::new(Foreign { form, name, attributes, ty }))
        })
        .boxed()
}

fn form(token: &Token) -> Option<ForeignForm> {
    match token.value_name()?.as_str() {
        "import" => Some(ForeignForm::Import),
        "symbol" => Some(ForeignForm::Symbol),
        "address" => Some(ForeignForm::Address),
        "export" => Some(ForeignForm::Export),
        _ => None,
    }
}

pub fn quoted_name(token: &Token) -> Option<Ident> {
    let Kind::Literal(literal) = &token.kind else { return None };
    let Literal::String(bytes) = &**literal else { return None };
    Some(Ident { name: Name::new(str::from_utf8(bytes).ok()?), span: token.span })
}
