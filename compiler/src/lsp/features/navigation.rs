//! Hover, definition, declaration and references.

use lsp_types::{
    DocumentHighlight, DocumentHighlightParams, GotoDefinitionParams, GotoDefinitionResponse, Hover,
    HoverContents, HoverParams, Location, ReferenceParams,
};
use rhoml::elaborate::Mention;
use rhoml::source::Span;

use super::{Cursor, memory};
use crate::lsp::server::Server;

pub fn hover(server: &mut Server, params: HoverParams) -> Option<Hover> {
    let mut cursor = Cursor::at(server, &params.text_document_position_params)?;
    let mention = cursor.mention();
    let declaration = mention.and_then(|mention| cursor.examined_mut()?.navigator.describe(mention));
    let mut parts: Vec<String> = declaration.map(|text| format!("```sml\n{text}\n```")).into_iter().collect();
    parts.extend(mention.and_then(|mention| memory::scheme(&cursor, mention)));
    let allocation = memory::allocation(&cursor, mention);
    parts.extend(allocation.map(memory::describe));
    let range = match mention {
        Some(mention) => cursor.view().span_range(mention.span),
        None => cursor.view().range(&allocation?.place),
    };
    Some(Hover { contents: HoverContents::Markup(memory::markdown(parts.join("\n\n"))), range })
}

fn locations(cursor: &Cursor, spans: impl IntoIterator<Item = Span>) -> Vec<Location> {
    spans.into_iter().filter_map(|span| cursor.view().span_location(span)).collect()
}

pub fn definition(server: &mut Server, params: GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let cursor = Cursor::at(server, &params.text_document_position_params)?;
    Some(locations(&cursor, cursor.examined()?.navigator.definitions(cursor.mention()?)).into())
}

/// For a name that is seen through a signature, this is its specification.
pub fn declaration(server: &mut Server, params: GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let cursor = Cursor::at(server, &params.text_document_position_params)?;
    Some(locations(&cursor, [cursor.mention()?.declared]).into())
}

/// The mentions that may mean the same value. Two structures of one signature have different ones.
fn uses(cursor: &Cursor) -> Option<Vec<Mention>> {
    let mention = cursor.mention()?;
    let mut found = cursor.examined()?.navigator.references(mention);
    found.retain(|other| other.implementation.zip(mention.implementation).is_none_or(|(a, b)| a == b));
    Some(found)
}

pub fn references(server: &mut Server, params: ReferenceParams) -> Option<Vec<Location>> {
    let cursor = Cursor::at(server, &params.text_document_position)?;
    let wanted = |mention: &Mention| params.context.include_declaration || mention.span != mention.declared;
    Some(locations(&cursor, uses(&cursor)?.into_iter().filter(wanted).map(|mention| mention.span)))
}

pub fn highlights(server: &mut Server, params: DocumentHighlightParams) -> Option<Vec<DocumentHighlight>> {
    let cursor = Cursor::at(server, &params.text_document_position_params)?;
    let here = uses(&cursor)?.into_iter().filter(|mention| mention.span.file == cursor.file);
    Some(
        here.filter_map(|mention| {
            Some(DocumentHighlight { range: cursor.view().span_range(mention.span)?, kind: None })
        })
        .collect(),
    )
}
