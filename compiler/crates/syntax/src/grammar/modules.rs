//! Structures, functors and programs.

use chumsky::prelude::*;

use super::declarations::{Core, declaration, local, sequence};
use super::infix::Operand;
use super::names::{long_structure_name, module_name};
use super::signatures::Signatures;
use crate::ast::{
    Ascription, Dec, DecKind, Exp, FunctorBind, Ident, Name, Pat, Program, SigBind, SigExp, SigExpKind,
    StrBind, StrDec, StrExp, StrExpKind, TopDec, ValBind,
};
use crate::combinators::{Rule, chain, followed_by, phrase, reserved, separated, span};
use crate::token::Reserved::*;

pub fn program<'t>(core: &Core<'t>, sig: &Signatures<'t>) -> Rule<'t, Program> {
    let str_exp = recursive(|inner| {
        let inner = inner.boxed();
        str_exp(&inner, &str_decs(core, &inner, sig), sig)
    })
    .boxed();
    let signature = module_name("the name of a signature")
        .then_ignore(reserved(Equals))
        .then(sig.exp.clone())
        .map(|(name, body)| SigBind { name, body });
    let top_dec = choice((
        str_dec(core, &str_exp, &str_decs(core, &str_exp, sig), sig).map(|dec| dec.map(TopDec::Str)),
        reserved(Signature).ignore_then(separated(signature, And)).map(TopDec::Signature).map(Some),
        reserved(Functor)
            .ignore_then(separated(functor_bind(&str_exp, sig), And))
            .map(TopDec::Functor)
            .map(Some),
    ));
    let top_decs = declaration("a declaration", top_dec).repeated().at_least(1).collect();
    let ends = followed_by("`;`", |next| next.is_none_or(|token| token.reserved() == Some(Semicolon)));
    let group = top_decs.map(|decs: Vec<_>| decs.into_iter().flatten().collect()).or(core
        .exp
        .clone()
        .then_ignore(ends)
        .map(|exp| vec![bind_it(exp)]));
    sequence(group.map(Some).boxed()).map(|groups| Program { groups }).boxed()
}

/// `exp ;` stands for `val it = exp ;` (Appendix A).
fn bind_it(exp: Exp) -> TopDec {
    let span = exp.span;
    let bind = ValBind { recursive: false, pat: Pat::from_ident(Ident { name: Name::new("it"), span }), exp };
    TopDec::Str(StrDec::Core(Dec { kind: DecKind::Val(Vec::new(), vec![bind]), span }))
}

fn ascription<'t>(sig: &Signatures<'t>) -> Rule<'t, (Ascription, SigExp)> {
    reserved(Colon)
        .to(Ascription::Transparent)
        .or(reserved(Seal).to(Ascription::Opaque))
        .then(sig.exp.clone())
        .boxed()
}

fn ascribe(body: StrExp, (how, sig): (Ascription, SigExp)) -> StrExp {
    let span = if sig.span.start < body.span.start { sig.span.to(body.span) } else { body.span.to(sig.span) };
    StrExp { kind: StrExpKind::Ascribe(Box::new(body), how, Box::new(sig)), span }
}

fn str_exp<'t>(
    inner: &Rule<'t, StrExp>,
    decs: &Rule<'t, Vec<StrDec>>,
    sig: &Signatures<'t>,
) -> Rule<'t, StrExp> {
    let bare_decs =
        decs.clone().map_with(|decs, context| StrExp { kind: StrExpKind::Struct(decs), span: span(context) });
    let argument = inner.clone().or(bare_decs).delimited_by(reserved(LeftParen), reserved(RightParen));
    let scope =
        decs.clone().delimited_by(reserved(Let), reserved(In)).then(inner.clone()).then_ignore(reserved(End));
    let atom = choice((
        decs.clone().delimited_by(reserved(Struct), reserved(End)).map(StrExpKind::Struct),
        module_name("a functor")
            .then(argument)
            .map(|(name, arg)| StrExpKind::Apply(name, Box::new(arg)))
            .boxed(),
        long_structure_name().map(StrExpKind::Ident),
        scope.map(|(decs, body)| StrExpKind::Let(decs, Box::new(body))).boxed(),
    ));
    phrase("a structure", atom.map_with(|kind, context| StrExp { kind, span: span(context) }))
        .then(chain(ascription(sig)))
        .map(|(body, ascriptions)| ascriptions.into_iter().fold(body, ascribe))
        .boxed()
}

/// `= strexp`, with an optional signature before it.
fn definition<'t>(str_exp: &Rule<'t, StrExp>, sig: &Signatures<'t>) -> Rule<'t, StrExp> {
    ascription(sig)
        .or_not()
        .then_ignore(reserved(Equals))
        .then(str_exp.clone())
        .map(|(ascription, body)| ascription.into_iter().fold(body, ascribe))
        .boxed()
}

fn str_decs<'t>(core: &Core<'t>, str_exp: &Rule<'t, StrExp>, sig: &Signatures<'t>) -> Rule<'t, Vec<StrDec>> {
    let name = "a declaration other than of a signature or functor";
    recursive(|decs| sequence(declaration(name, str_dec(core, str_exp, &decs.boxed(), sig)))).boxed()
}

fn str_dec<'t>(
    core: &Core<'t>,
    str_exp: &Rule<'t, StrExp>,
    decs: &Rule<'t, Vec<StrDec>>,
    sig: &Signatures<'t>,
) -> Rule<'t, Option<StrDec>> {
    let bind = module_name("the name of a structure")
        .then(definition(str_exp, sig))
        .map(|(name, body)| StrBind { name, body });
    choice((
        core.dec.clone().map(|dec| dec.map(StrDec::Core)),
        reserved(Structure).ignore_then(separated(bind, And)).map(|binds| Some(StrDec::Structure(binds))),
        local(decs).map(|(hidden, shown)| Some(StrDec::Local(hidden, shown))),
    ))
    .boxed()
}

fn functor_bind<'t>(str_exp: &Rule<'t, StrExp>, sig: &Signatures<'t>) -> Rule<'t, FunctorBind> {
    let named =
        module_name("the name of a structure").map(Some).then_ignore(reserved(Colon)).then(sig.exp.clone());
    let opened = sig
        .specs
        .clone()
        .map_with(|specs, context| (None, SigExp { kind: SigExpKind::Sig(specs), span: span(context) }));
    module_name("the name of a functor")
        .then(named.or(opened).delimited_by(reserved(LeftParen), reserved(RightParen)))
        .then(definition(str_exp, sig))
        .map(|((name, (param, param_sig)), body)| FunctorBind { name, param, param_sig, body })
        .boxed()
}
