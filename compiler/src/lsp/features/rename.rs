//! Renaming a name together with the specifications and declarations that must agree with it.
//!
//! The program is checked again with the new name. The edit is offered only if every name then
//! stands for what it did before.

use lsp_types::{PrepareRenameResponse, RenameParams, TextDocumentPositionParams, WorkspaceEdit};
use rhoml::driver::{Examined, Memo};
use rhoml::elaborate::{Mention, Sort};
use rhoml::source::Span;

use super::Cursor;
use super::actions::workspace_edit;
use super::completion::is_name_character;
use crate::lsp::client::Refusal;
use crate::lsp::place::Place;
use crate::lsp::project::{Check, session_with};
use crate::lsp::server::Server;

/// The name at the cursor, unless it cannot be renamed.
fn subject<'a>(cursor: &'a Cursor) -> Result<(Mention, &'a Examined), Refusal> {
    let found = cursor.mention().zip(cursor.examined());
    let (mention, examined) = found.ok_or_else(|| Refusal::failed("there is no declared name here"))?;
    if examined.navigator.family(mention).iter().any(|span| span.in_basis) {
        return Err(Refusal::failed(format!("the name `{}` is fixed by the Basis Library", mention.name)));
    }
    Ok((mention, examined))
}

pub fn prepare(
    server: &mut Server,
    params: TextDocumentPositionParams,
) -> Result<Option<PrepareRenameResponse>, Refusal> {
    let Some(cursor) = Cursor::at(server, &params) else { return Ok(None) };
    Ok(cursor.view().span_range(subject(&cursor)?.0.span).map(PrepareRenameResponse::Range))
}

pub fn rename(server: &mut Server, params: RenameParams) -> Result<Option<WorkspaceEdit>, Refusal> {
    let Some(cursor) = Cursor::at(server, &params.text_document_position) else { return Ok(None) };
    let ((mention, examined), view, new) = (subject(&cursor)?, cursor.view(), params.new_name);
    let is_word = new.starts_with(|c: char| c.is_ascii_alphabetic()) && new.chars().all(is_name_character);
    if !is_word && (new.is_empty() || !new.chars().all(|c| "!%&$#+-/:<=>?@\\~`^|*".contains(c))) {
        return Err(Refusal::failed(format!("`{new}` is not an identifier")));
    }
    let mut spans: Vec<Span> =
        examined.navigator.references(mention).iter().map(|mention| mention.span).collect();
    if matches!(mention.sort, Sort::Value | Sort::Constructor | Sort::Exception) {
        spans.extend(
            examined
                .in_fixity_directives
                .iter()
                .filter(|ident| ident.name == mention.name)
                .map(|ident| ident.span),
        );
    }
    spans.sort();
    let edit = |span: Span| {
        let text =
            view.check.sources.get(span.file)?.text.chars.get(span.start as usize..span.end as usize)?;
        let replacement =
            if examined.navigator.is_pun(span) { format!("{text} = {new}") } else { new.clone() };
        (text == mention.name.as_str()).then_some((view.check.paths.place(span)?, replacement))
    };
    let mut edits: Vec<(Place, String)> = spans.into_iter().filter_map(edit).collect();
    // A file that a program names twice is there twice.
    edits.sort_by(|(a, _), (b, _)| (&a.path, a.start).cmp(&(&b.path, b.start)));
    edits.dedup();

    let after = check_with(&cursor, &edits);
    let old_errors = view.check.errors().count();
    if let Some(error) = after.errors().last().filter(|_| after.errors().count() > old_errors) {
        return Err(Refusal::failed(format!(
            "the name `{new}` would cause an error: {}",
            error.text.lines().next().unwrap_or_default()
        )));
    }
    if after.examined.as_ref().map(bindings) != Some(bindings(examined)) {
        return Err(Refusal::failed(format!("the name `{new}` would hide another, or be hidden by it")));
    }
    Ok(workspace_edit(&view, &edits))
}

/// The program as it would be after the edits, which are in order.
fn check_with(cursor: &Cursor, edits: &[(Place, String)]) -> Check {
    let mut session = session_with(cursor.documents);
    for in_one_file in edits.chunk_by(|a, b| a.0.path == b.0.path) {
        let path = &in_one_file[0].0.path;
        let mut text = cursor.view().check.file(path).map(|file| file.text.chars.clone()).unwrap_or_default();
        in_one_file
            .iter()
            .rev()
            .for_each(|(place, new)| text.replace_range(place.start as usize..place.end as usize, new));
        session.set_source(path, text);
    }
    Check::new(session, &cursor.documents[&cursor.path].root, cursor.client, &mut Memo::default())
}

/// For each mention in the order of the text, the number of the one that declares it. A declaration
/// of the Basis Library has no mention, and is given by its place.
fn bindings(examined: &Examined) -> Vec<Result<usize, Span>> {
    let mut mentions = examined.navigator.mentions().to_vec();
    mentions.sort_by_key(|mention| mention.span);
    mentions.dedup_by_key(|mention| mention.span);
    let number = |span: Span| mentions.binary_search_by_key(&span, |mention| mention.span).map_err(|_| span);
    let declaration = |mention: &Mention| {
        number(mention.declared).map_err(|span| if span.in_basis { span } else { Span::GENERATED })
    };
    mentions.iter().map(declaration).collect()
}
