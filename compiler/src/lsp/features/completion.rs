//! Completion of the names in scope, and of those in a structure after a dot.

use lsp_types::{CompletionItem, CompletionItemKind, CompletionParams, CompletionResponse};
use rhoml::elaborate::{Candidate, Sort};
use rhoml::syntax::ast::Name;

use super::Cursor;
use crate::lsp::server::Server;

const RESERVED: &str = "abstype and andalso case datatype else end eqtype exception fun functor handle include infix \
    infixr let local nonfix open orelse raise rec sharing sig signature struct structure then type val where while \
    with withtype";

pub fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '\''
}

/// The structures and the last part of the long name that `text` ends in.
pub fn long_name_ending(text: &str) -> (Vec<Name>, &str) {
    let mut parts: Vec<&str> =
        text[text.trim_end_matches(|c| is_name_character(c) || c == '.').len()..].split('.').collect();
    let last = parts.pop().unwrap_or_default();
    (parts.into_iter().map(Name::new).collect(), last)
}

pub fn complete(server: &mut Server, params: CompletionParams) -> Option<CompletionResponse> {
    let mut cursor = Cursor::at(server, &params.text_document_position)?;
    let (file, offset) = (cursor.file, cursor.offset);
    let (path, prefix) = long_name_ending(&cursor.text()[..offset as usize]);
    // After `List.`, the scope is known at `List`.
    let start =
        offset - (prefix.len() + path.iter().map(|step| step.as_str().len() + 1).sum::<usize>()) as u32;
    let candidates = cursor.examined_mut()?.navigator.candidates(file, start, &path, prefix);
    let words = RESERVED.split_whitespace().filter(|word| path.is_empty() && word.starts_with(prefix));
    let words = words.map(|word| CompletionItem {
        label: word.to_owned(),
        kind: Some(CompletionItemKind::KEYWORD),
        ..Default::default()
    });
    Some(candidates.into_iter().map(item).chain(words).collect::<Vec<_>>().into())
}

fn item(Candidate { name, sort, ty }: Candidate) -> CompletionItem {
    let kind = match sort {
        Sort::Value if ty.as_ref().is_some_and(|ty| ty.contains("->")) => CompletionItemKind::FUNCTION,
        Sort::Value => CompletionItemKind::VARIABLE,
        Sort::Constructor | Sort::Exception => CompletionItemKind::CONSTRUCTOR,
        Sort::Type => CompletionItemKind::CLASS,
        Sort::Structure | Sort::Functor => CompletionItemKind::MODULE,
        Sort::Signature => CompletionItemKind::INTERFACE,
    };
    CompletionItem { label: name.to_string(), kind: Some(kind), detail: ty, ..Default::default() }
}
