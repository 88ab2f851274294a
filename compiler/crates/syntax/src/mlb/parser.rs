//! The grammar of ML Basis files.

use chumsky::prelude::*;

use super::{Dec, Exp, Namespace, lexer};
use crate::ast::{Ident, Literal, Name};
use crate::combinators::{Rule, ident, phrase, reserved, run, separated, token};
use crate::scanner::scan;
use crate::token::{Kind, Reserved::*, Token};
use rhoml_source::diagnostic::Diagnostic;
use rhoml_source::{SourceFile, windows_1252};

/// Parses an ML Basis file. Each file that it names is given by its path as written.
pub fn parse(file: &SourceFile) -> Result<Vec<Dec<Ident>>, Vec<Diagnostic>> {
    let tokens = scan(file, lexer::token)?;
    run(decs(), &tokens, "the name of a file, or a declaration")
}

fn quoted(token: &Token) -> Option<Ident> {
    let Kind::Literal(literal) = &token.kind else { return None };
    let Literal::String(bytes) = &**literal else { return None };
    let text = String::from_utf8(bytes.clone())
        .unwrap_or_else(|_| bytes.iter().copied().map(windows_1252).collect());
    Some(Ident { name: Name::new(&text), span: token.span })
}

fn decs<'t>() -> Rule<'t, Vec<Dec<Ident>>> {
    recursive(|decs| {
        let decs = decs.boxed();
        let body = decs.clone().delimited_by(reserved(In), reserved(End));
        let path = token("the name of a file", |token| match token.kind {
            Kind::Path(name) => Some(Ident { name, span: token.span }),
            _ => quoted(token),
        });
        let basis = ident("the name of a basis").then_ignore(reserved(Equals)).then(exp(&decs));
        let namespace = choice((
            reserved(Structure).to(Namespace::Structure),
            reserved(Signature).to(Namespace::Signature),
            reserved(Functor).to(Namespace::Functor),
        ));
        let renaming = ident("a name")
            .then(reserved(Equals).ignore_then(ident("a name")).or_not())
            .map(|(new, old)| (new, old.unwrap_or(new)));
        let annotations = token("an annotation in quotes", quoted).repeated().at_least(1).collect();
        let dec = choice((
            path.map(Dec::File),
            reserved(Local)
                .ignore_then(decs)
                .then(body.clone())
                .map(|(hidden, shown)| Dec::Local(hidden, shown)),
            reserved(Basis).ignore_then(separated(basis, And)).map(Dec::Basis),
            reserved(Open)
                .ignore_then(ident("the name of a basis").repeated().at_least(1).collect())
                .map(Dec::Open),
            namespace.then(separated(renaming, And)).map(|(namespace, names)| Dec::Rename(namespace, names)),
            reserved(Ann)
                .ignore_then(annotations)
                .then(body)
                .map(|(texts, decs)| Dec::Annotated(texts, decs)),
        ));
        let semicolons = reserved(Semicolon).repeated();
        semicolons
            .clone()
            .ignore_then(phrase("a declaration", dec).then_ignore(semicolons).repeated().collect())
    })
    .boxed()
}

fn exp<'t>(decs: &Rule<'t, Vec<Dec<Ident>>>) -> Rule<'t, Exp<Ident>> {
    recursive(|exp| {
        let scope =
            decs.clone().delimited_by(reserved(Let), reserved(In)).then(exp).then_ignore(reserved(End));
        let forms = choice((
            decs.clone().delimited_by(reserved(Bas), reserved(End)).map(Exp::Bas),
            ident("the name of a basis").map(Exp::Ident),
            scope.map(|(decs, body)| Exp::Let(decs, Box::new(body))),
        ));
        phrase("a basis", forms)
    })
    .boxed()
}
