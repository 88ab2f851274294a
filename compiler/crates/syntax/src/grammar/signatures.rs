//! Signature expressions and specifications.

use chumsky::prelude::*;

use super::declarations::sequence;
use super::names::{
    bound_value, long_structure_name, long_type_name, module_name, type_name, type_variables,
};
use super::types;
use crate::ast::{LongIdent, SigExp, SigExpKind, Spec, SpecKind, Ty, TypeDesc, WhereType};
use crate::combinators::{Rule, chain, phrase, reserved, separated, span};
use crate::token::Reserved::*;

pub struct Signatures<'t> {
    pub exp: Rule<'t, SigExp>,
    pub specs: Rule<'t, Vec<Spec>>,
}

impl<'t> Signatures<'t> {
    pub fn new(ty: &Rule<'t, Ty>) -> Self {
        let exp = recursive(|sig_exp| {
            let body = specs(&sig_exp.boxed(), ty).delimited_by(reserved(Sig), reserved(End));
            let atom = signature_name()
                .or(body
                    .map_with(|specs, context| SigExp { kind: SigExpKind::Sig(specs), span: span(context) }));
            phrase("a signature", atom).then(where_types(ty)).map(|(sig, realisations)| {
                realisations.into_iter().fold(sig, |sig, realisation| SigExp {
                    span: sig.span.to(realisation.ty.span),
                    kind: SigExpKind::Where(Box::new(sig), Box::new(realisation)),
                })
            })
        })
        .boxed();
        Signatures { specs: specs(&exp, ty), exp }
    }
}

fn signature_name<'t>() -> Rule<'t, SigExp> {
    module_name("a signature").map(|name| SigExp { kind: SigExpKind::Ident(name), span: name.span }).boxed()
}

/// `where type … and type … where type …`, or nothing.
fn where_types<'t>(ty: &Rule<'t, Ty>) -> Rule<'t, Vec<WhereType>> {
    let realisation = reserved(Type)
        .ignore_then(type_variables())
        .then(long_type_name())
        .then_ignore(reserved(Equals))
        .then(ty.clone())
        .map(|((params, name), ty)| WhereType { params, name, ty })
        .boxed();
    let further = chain(reserved(And).or(reserved(Where)).ignore_then(realisation.clone()));
    let all = reserved(Where).ignore_then(realisation).then(further);
    all.map(|(first, rest)| [first].into_iter().chain(rest).collect())
        .or_not()
        .map(Option::unwrap_or_default)
        .boxed()
}

fn specs<'t>(sig_exp: &Rule<'t, SigExp>, ty: &Rule<'t, Ty>) -> Rule<'t, Vec<Spec>> {
    let after = |word, rule: Rule<'t, SpecKind>| reserved(word).ignore_then(rule);
    let value = bound_value("the name of a value").then(types::annotation(ty));
    let head = type_variables().then(type_name()).boxed();
    let definition = reserved(Equals).ignore_then(ty.clone()).or_not();
    let type_desc = head.clone().then(definition).map(|((params, name), definition)| TypeDesc {
        params,
        name,
        definition,
    });
    let eqtype_desc = head.map(|(params, name)| TypeDesc { params, name, definition: None });
    let datatypes = types::replication()
        .map(|(new, old)| SpecKind::Replicate(new, old))
        .or(types::datatype_binds(ty).map(|(binds, abbreviations)| SpecKind::Datatype(binds, abbreviations)));
    let structure = module_name("the name of a structure").then_ignore(reserved(Colon)).then(sig_exp.clone());
    let included = signature_name().repeated().at_least(2).collect().or(sig_exp.clone().map(|one| vec![one]));
    let equated = |name: Rule<'t, LongIdent>| name.separated_by(reserved(Equals)).at_least(2).collect();
    let sharing = reserved(Type)
        .ignore_then(equated(long_type_name().boxed()).map(SpecKind::ShareTypes))
        .or(equated(long_structure_name().boxed()).map(SpecKind::ShareStructures));
    let spec = choice([
        after(Val, separated(value, And).map(SpecKind::Val).boxed()),
        after(Type, separated(type_desc, And).map(SpecKind::Type).boxed()),
        after(Eqtype, separated(eqtype_desc, And).map(SpecKind::Eqtype).boxed()),
        after(Datatype, datatypes.boxed()),
        after(Exception, separated(types::con_bind(ty), And).map(SpecKind::Exception).boxed()),
        after(Structure, separated(structure, And).map(SpecKind::Structure).boxed()),
        after(Include, included.map(SpecKind::Include).boxed()),
        after(Sharing, sharing.boxed()),
    ]);
    sequence(spec.map_with(|kind, context| Some(Spec { kind, span: span(context) })).boxed())
}
