//! The outline of a file: its declarations outside expressions, as a tree.

use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Location, Position, SymbolInformation,
    SymbolKind, Uri,
};
use rhoml::source::Span;
use rhoml::syntax::ast::{
    DatatypeBind, Dec, DecKind, ExceptionBind, ExpKind, Ident, Pat, PatKind, SigExp, SigExpKind, Spec,
    SpecKind, StrDec, StrExp, StrExpKind, TopDec, TypeBind,
};

use super::Cursor;
use crate::lsp::project::View;
use crate::lsp::server::Server;

struct Entry {
    name: Ident,
    kind: SymbolKind,
    /// The name and all that belongs to it.
    span: Span,
    children: Vec<Entry>,
}

fn entry(name: Ident, kind: SymbolKind, last: Span, children: Vec<Entry>) -> Entry {
    let span = children.iter().fold(name.span.to(last), |span, child| span.to(child.span));
    Entry { name, kind, span, children }
}

fn leaf(name: Ident, kind: SymbolKind) -> Entry {
    entry(name, kind, name.span, Vec::new())
}

pub fn outline(server: &mut Server, params: DocumentSymbolParams) -> Option<DocumentSymbolResponse> {
    let cursor = Cursor::new(server, &params.text_document.uri, Position::default())?;
    let decs = cursor.examined()?.trees_of(cursor.file).flat_map(|tree| tree.groups.iter().flatten());
    let tree = symbols(decs.flat_map(top_dec).collect(), &cursor.view(), cursor.text());
    if cursor.client.nests_symbols {
        return Some(tree.into());
    }
    let mut list = Vec::new();
    flatten(tree, None, &params.text_document.uri, &mut list);
    Some(list.into())
}

#[expect(deprecated, reason = "the protocol's types have no default for this field")]
fn symbols(entries: Vec<Entry>, view: &View, text: &str) -> Vec<DocumentSymbol> {
    // A name that the parser has supplied, such as `it`, is not in the text.
    let is_written = |entry: &Entry| {
        text.get(entry.name.span.start as usize..entry.name.span.end as usize)
            == Some(entry.name.name.as_str())
    };
    let symbol = |entry: Entry| {
        Some(DocumentSymbol {
            name: entry.name.name.to_string(),
            kind: entry.kind,
            range: view.span_range(entry.span)?,
            selection_range: view.span_range(entry.name.span)?,
            children: Some(symbols(entry.children, view, text)),
            detail: None,
            tags: None,
            deprecated: None,
        })
    };
    entries.into_iter().filter(is_written).filter_map(symbol).collect()
}

#[expect(deprecated, reason = "the protocol's types have no default for this field")]
fn flatten(tree: Vec<DocumentSymbol>, container: Option<&str>, uri: &Uri, list: &mut Vec<SymbolInformation>) {
    for DocumentSymbol { name, kind, range, children, .. } in tree {
        let (location, container_name) = (Location::new(uri.clone(), range), container.map(str::to_owned));
        list.push(SymbolInformation {
            name: name.clone(),
            kind,
            location,
            container_name,
            tags: None,
            deprecated: None,
        });
        flatten(children.unwrap_or_default(), Some(&name), uri, list);
    }
}

fn top_dec(dec: &TopDec) -> Vec<Entry> {
    match dec {
        TopDec::Str(dec) => str_dec(dec),
        TopDec::Signature(binds) => binds
            .iter()
            .map(|bind| entry(bind.name, SymbolKind::INTERFACE, bind.body.span, signature(&bind.body)))
            .collect(),
        TopDec::Functor(binds) => binds
            .iter()
            .map(|bind| entry(bind.name, SymbolKind::CLASS, bind.body.span, structure(&bind.body)))
            .collect(),
    }
}

fn str_dec(dec: &StrDec) -> Vec<Entry> {
    match dec {
        StrDec::Core(dec) => core_dec(dec),
        StrDec::Structure(binds) => binds
            .iter()
            .map(|bind| entry(bind.name, SymbolKind::MODULE, bind.body.span, structure(&bind.body)))
            .collect(),
        StrDec::Local(hidden, shown) => hidden.iter().chain(shown).flat_map(str_dec).collect(),
    }
}

fn structure(exp: &StrExp) -> Vec<Entry> {
    match &exp.kind {
        StrExpKind::Struct(decs) => decs.iter().flat_map(str_dec).collect(),
        StrExpKind::Ascribe(inner, ..) | StrExpKind::Apply(_, inner) => structure(inner),
        StrExpKind::Let(decs, body) => decs.iter().flat_map(str_dec).chain(structure(body)).collect(),
        StrExpKind::Ident(_) => Vec::new(),
    }
}

fn core_dec(dec: &Dec) -> Vec<Entry> {
    match &dec.kind {
        DecKind::Val(_, binds) => (binds.iter())
            .flat_map(|bind| {
                let kind = if matches!(bind.exp.kind, ExpKind::Fn(_)) {
                    SymbolKind::FUNCTION
                } else {
                    SymbolKind::VARIABLE
                };
                variables(&bind.pat).into_iter().map(move |name| entry(name, kind, bind.exp.span, Vec::new()))
            })
            .collect(),
        DecKind::Fun(_, binds) => {
            binds.iter().map(|bind| entry(bind.name, SymbolKind::FUNCTION, bind.span, Vec::new())).collect()
        }
        DecKind::Type(binds) => types(&[], binds),
        DecKind::Datatype(binds, withtype) => types(binds, withtype),
        DecKind::Replicate(name, _) => vec![leaf(*name, SymbolKind::ENUM)],
        DecKind::Abstype(binds, withtype, body) => {
            types(binds, withtype).into_iter().chain(body.iter().flat_map(core_dec)).collect()
        }
        DecKind::Exception(binds) => (binds.iter())
            .map(|bind| match bind {
                ExceptionBind::New(con) => leaf(con.name, SymbolKind::EVENT),
                ExceptionBind::Alias(name, _) => leaf(*name, SymbolKind::EVENT),
            })
            .collect(),
        DecKind::Local(hidden, shown) => hidden.iter().chain(shown).flat_map(core_dec).collect(),
        _ => Vec::new(),
    }
}

fn variables(pat: &Pat) -> Vec<Ident> {
    match &pat.kind {
        PatKind::Ident(id) => vec![Ident { name: id.name, span: id.span }],
        PatKind::Tuple(parts) | PatKind::List(parts) => parts.iter().flat_map(variables).collect(),
        PatKind::Record { fields, .. } => fields.iter().flat_map(|(_, pat)| variables(pat)).collect(),
        PatKind::Construct(_, inner) | PatKind::Typed(inner, _) => variables(inner),
        PatKind::Layered(name, _, inner) => [*name].into_iter().chain(variables(inner)).collect(),
        _ => Vec::new(),
    }
}

fn types(datatypes: &[DatatypeBind], abbreviations: &[TypeBind]) -> Vec<Entry> {
    let datatypes = datatypes.iter().map(|bind| {
        let constructors = bind.constructors.iter().map(|con| {
            entry(
                con.name,
                SymbolKind::ENUM_MEMBER,
                con.arg.as_ref().map_or(con.name.span, |arg| arg.span),
                Vec::new(),
            )
        });
        entry(bind.name, SymbolKind::ENUM, bind.name.span, constructors.collect())
    });
    datatypes
        .chain(
            abbreviations.iter().map(|bind| entry(bind.name, SymbolKind::STRUCT, bind.ty.span, Vec::new())),
        )
        .collect()
}

fn signature(exp: &SigExp) -> Vec<Entry> {
    match &exp.kind {
        SigExpKind::Sig(specs) => specs.iter().flat_map(specification).collect(),
        SigExpKind::Where(inner, _) => signature(inner),
        SigExpKind::Ident(_) => Vec::new(),
    }
}

fn specification(spec: &Spec) -> Vec<Entry> {
    match &spec.kind {
        SpecKind::Val(values) => {
            values.iter().map(|(name, ty)| entry(*name, SymbolKind::VARIABLE, ty.span, Vec::new())).collect()
        }
        SpecKind::Type(types) | SpecKind::Eqtype(types) => {
            types.iter().map(|ty| leaf(ty.name, SymbolKind::STRUCT)).collect()
        }
        SpecKind::Datatype(binds, withtype) => types(binds, withtype),
        SpecKind::Replicate(name, _) => vec![leaf(*name, SymbolKind::ENUM)],
        SpecKind::Exception(exceptions) => {
            exceptions.iter().map(|con| leaf(con.name, SymbolKind::EVENT)).collect()
        }
        SpecKind::Structure(parts) => parts
            .iter()
            .map(|(name, sig)| entry(*name, SymbolKind::MODULE, sig.span, signature(sig)))
            .collect(),
        SpecKind::Include(signatures) => signatures.iter().flat_map(signature).collect(),
        SpecKind::ShareTypes(_) | SpecKind::ShareStructures(_) => Vec::new(),
    }
}
