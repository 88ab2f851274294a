//! The classes of identifiers (§2.4), labels and constants.

use chumsky::prelude::*;

use crate::ast::{Ident, Literal, LongIdent, Name};
use crate::combinators::{Parses, Rule, reserved, separated, token};
use crate::token::{Kind, Reserved, Token};

fn long(token: &Token) -> Option<LongIdent> {
    match &token.kind {
        Kind::Ident(name) => Some(LongIdent { path: Vec::new(), name: *name, span: token.span }),
        Kind::Long(path, name) => Some(LongIdent { path: path.to_vec(), name: *name, span: token.span }),
        _ => None,
    }
}

fn short(ident: LongIdent) -> Option<Ident> {
    ident.path.is_empty().then_some(Ident { name: ident.name, span: ident.span })
}

fn is_alphanumeric(ident: &LongIdent) -> bool {
    ident.name.as_str().starts_with(|c: char| c.is_ascii_alphabetic())
}

fn is_type_name(ident: &LongIdent) -> bool {
    ident.name.as_str() != "*"
}

/// A value identifier in an expression, where `=` is one.
fn long_or_equals(token: &Token) -> Option<LongIdent> {
    long(token).or_else(|| Some(Ident { name: token.value_name()?, span: token.span }.into()))
}

/// A value identifier that is not infix here, or any after `op`.
pub fn nonfix_value<'t>(in_expression: bool) -> impl Parses<'t, LongIdent> {
    let pick = if in_expression { long_or_equals } else { long };
    token("a name", move |token| token.fixity.is_none().then(|| pick(token)).flatten())
        .or(reserved(Reserved::Op).ignore_then(token("a name", long_or_equals)))
}

/// The value identifier that a constructor binding or a specification names. As in other compilers, an
/// infix one may go without `op`.
pub fn bound_value<'t>(expected: &'static str) -> Rule<'t, Ident> {
    reserved(Reserved::Op).or_not().ignore_then(token(expected, |token| long(token).and_then(short))).boxed()
}

pub fn long_value<'t>(expected: &'static str) -> Rule<'t, LongIdent> {
    reserved(Reserved::Op).or_not().ignore_then(token(expected, long)).boxed()
}

pub fn long_type_name<'t>() -> impl Parses<'t, LongIdent> {
    token("the name of a type", |token| long(token).filter(is_type_name))
}

pub fn type_name<'t>() -> impl Parses<'t, Ident> {
    token("the name of a type", |token| long(token).filter(is_type_name).and_then(short))
}

pub fn long_structure_name<'t>() -> impl Parses<'t, LongIdent> {
    token("the name of a structure", |token| long(token).filter(is_alphanumeric))
}

/// The name of a structure, a signature or a functor.
pub fn module_name<'t>(expected: &'static str) -> impl Parses<'t, Ident> {
    token(expected, |token| long(token).filter(is_alphanumeric).and_then(short))
}

pub fn type_variable<'t>() -> impl Parses<'t, Ident> {
    token("a type variable", |token| match token.kind {
        Kind::TyVar(name) => Some(Ident { name, span: token.span }),
        _ => None,
    })
}

/// *tyvarseq*
pub fn type_variables<'t>() -> Rule<'t, Vec<Ident>> {
    let several = separated(type_variable(), Reserved::Comma)
        .delimited_by(reserved(Reserved::LeftParen), reserved(Reserved::RightParen));
    type_variable().map(|one| vec![one]).or(several).or_not().map(Option::unwrap_or_default).boxed()
}

/// An identifier, or a numeral that does not start with 0.
pub fn label<'t>() -> impl Parses<'t, Ident> {
    token("a label", |token| {
        let name = match &token.kind {
            Kind::Ident(name) => *name,
            Kind::Literal(literal) => {
                let Literal::Int(number) = &**literal else { return None };
                let digits = number.to_string();
                let as_written = digits.len() == (token.span.end - token.span.start) as usize;
                (as_written && !digits.starts_with(['0', '-'])).then(|| Name::new(&digits))?
            }
            _ => return None,
        };
        Some(Ident { name, span: token.span })
    })
}

pub fn literal<'t>() -> impl Parses<'t, Literal> {
    token("a constant", |token| match &token.kind {
        Kind::Literal(literal) => Some((**literal).clone()),
        _ => None,
    })
}
