//! Type expressions, and the bindings of types that declarations and specifications share.

use chumsky::prelude::*;

use super::extensions::cases;
use super::names::{bound_value, label, long_type_name, type_name, type_variable, type_variables};
use crate::ast::{ConBind, DatatypeBind, Ident, LongIdent, Ty, TyKind, TypeBind};
use crate::combinators::{Rule, bracketed, chain, phrase, reserved, separated, span, token};
use crate::token::{Kind, Reserved::*};

pub fn ty<'t>() -> Rule<'t, Ty> {
    recursive(|ty| {
        let field = label().then_ignore(reserved(Colon)).then(ty.clone());
        let parenthesised =
            separated(ty.clone(), Comma).delimited_by(reserved(LeftParen), reserved(RightParen));
        let after_parentheses =
            parenthesised.then(long_type_name().or_not()).try_map(|(mut args, name), _| match name {
                Some(name) => Ok(TyKind::Con(args, name)),
                None if args.len() == 1 => Ok(args.remove(0).kind),
                None => Err(EmptyErr::default()),
            });
        let atom = choice((
            long_type_name().map(|name| TyKind::Con(Vec::new(), name)),
            type_variable().map(TyKind::Var),
            bracketed(LeftBrace, field, RightBrace).map(TyKind::Record),
            after_parentheses.boxed(),
        ))
        .map_with(|kind, context| Ty { kind, span: span(context) });
        let applied = phrase("a type", atom).then(chain(long_type_name())).map(|(arg, names)| {
            names.into_iter().fold(arg, |arg, name| Ty {
                span: arg.span.to(name.span),
                kind: TyKind::Con(vec![arg], name),
            })
        });
        let star = token("`*`", |token| {
            matches!(token.kind, Kind::Ident(name) if name.as_str() == "*").then_some(())
        });
        let product =
            applied.boxed().separated_by(star).at_least(1).collect().map_with(|parts: Vec<Ty>, context| {
                match <[Ty; 1]>::try_from(parts) {
                    Ok([only]) => only,
                    Err(parts) => Ty { kind: TyKind::Tuple(parts), span: span(context) },
                }
            });
        let product = product.boxed();
        product.clone().then(chain(reserved(Arrow).ignore_then(product))).map(|(first, rest)| {
            let arrow = |result: Ty, param: Ty| Ty {
                span: param.span.to(result.span),
                kind: TyKind::Arrow(Box::new(param), Box::new(result)),
            };
            rest.into_iter().rev().chain([first]).reduce(arrow).expect("there is a first type")
        })
    })
    .boxed()
}

/// `: ty`
pub fn annotation<'t>(ty: &Rule<'t, Ty>) -> Rule<'t, Ty> {
    reserved(Colon).ignore_then(ty.clone()).boxed()
}

/// *typbind*
pub fn type_binds<'t>(ty: &Rule<'t, Ty>) -> Rule<'t, Vec<TypeBind>> {
    let bind = type_variables().then(type_name()).then_ignore(reserved(Equals)).then(ty.clone());
    separated(bind.map(|((params, name), ty)| TypeBind { params, name, ty }), And)
}

/// `C` or `C of ty`
pub fn con_bind<'t>(ty: &Rule<'t, Ty>) -> Rule<'t, ConBind> {
    let arg = reserved(Of).ignore_then(ty.clone()).or_not();
    bound_value("the name of a constructor").then(arg).map(|(name, arg)| ConBind { name, arg }).boxed()
}

/// *datbind*, and the *typbind* after `withtype`.
pub fn datatype_binds<'t>(ty: &Rule<'t, Ty>) -> Rule<'t, (Vec<DatatypeBind>, Vec<TypeBind>)> {
    let bind = type_variables()
        .then(type_name())
        .then_ignore(reserved(Equals))
        .then(cases(con_bind(ty)))
        .map(|((params, name), constructors)| DatatypeBind { params, name, constructors });
    let abbreviations = reserved(Withtype).ignore_then(type_binds(ty)).or_not();
    separated(bind, And).then(abbreviations.map(Option::unwrap_or_default)).boxed()
}

/// `t = datatype u`
pub fn replication<'t>() -> Rule<'t, (Ident, LongIdent)> {
    type_name().then_ignore(reserved(Equals)).then_ignore(reserved(Datatype)).then(long_type_name()).boxed()
}
