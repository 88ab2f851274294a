//! Quick fixes: those that diagnostics carry, and the missing cases of a match.

use lsp_types::{CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, TextEdit, WorkspaceEdit};
use rhoml::elaborate::Sort;
use rhoml::syntax::ast::Name;

use super::Cursor;
use super::completion::{is_name_character, long_name_ending};
use crate::lsp::place::Place;
use crate::lsp::project::View;
use crate::lsp::report::Report;
use crate::lsp::server::Server;

pub fn workspace_edit(view: &View, edits: &[(Place, String)]) -> Option<WorkspaceEdit> {
    let mut changes: Vec<(_, Vec<TextEdit>)> = Vec::new();
    for in_one_file in edits.chunk_by(|a, b| a.0.path == b.0.path) {
        let edit = |(place, text): &(Place, String)| Some(TextEdit::new(view.range(place)?, text.clone()));
        changes.push((
            view.location(&in_one_file[0].0)?.uri,
            in_one_file.iter().map(edit).collect::<Option<_>>()?,
        ));
    }
    Some(WorkspaceEdit::new(changes.into_iter().collect()))
}

pub fn quick_fixes(server: &mut Server, params: CodeActionParams) -> Option<Vec<CodeActionOrCommand>> {
    let mut cursor = Cursor::new(server, &params.text_document.uri, params.range.start)?;
    if params.context.only.is_some_and(|kinds| !kinds.contains(&CodeActionKind::QUICKFIX)) {
        return Some(Vec::new());
    }
    let end = cursor.offset_of(params.range.end);
    let reports =
        cursor.project.reports().filter(|report| report.place.touches(&cursor.path, cursor.offset, end));
    let mut actions = Vec::new();
    for report in reports.cloned().collect::<Vec<Report>>() {
        let gap = cursor
            .project
            .findings
            .gaps
            .iter()
            .find(|gap| gap.place == report.place && report.code == "non-exhaustive-match");
        let (title, edits) = match gap.map(|gap| gap.edits.clone()) {
            Some(edits) => {
                let edits = edits
                    .into_iter()
                    .map(|(place, rules)| (place, qualify(&mut cursor, &rules, &report.place)));
                ("Add the missing cases".to_owned(), edits.collect())
            }
            None if report.edits.is_empty() => continue,
            None => (title(&report), report.edits.clone()),
        };
        actions.push(CodeActionOrCommand::CodeAction(CodeAction {
            title,
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![report.to_protocol(&cursor.view())]),
            edit: workspace_edit(&cursor.view(), &edits),
            is_preferred: Some(true),
            ..Default::default()
        }));
    }
    Some(actions)
}

fn title(report: &Report) -> String {
    let texts: Vec<&str> = report.edits.iter().map(|(_, text)| text.trim()).collect();
    match texts[..] {
        ["(", ")"] => "Add parentheses".to_owned(),
        [text, ..] if !text.is_empty() && texts.iter().all(|other| *other == text) => {
            let is_insertion = report.edits[0].0.start == report.edits[0].0.end;
            format!("{} `{text}`", if is_insertion { "Insert" } else { "Change to" })
        }
        _ => format!("Fix: {}", report.help.as_ref().unwrap_or(&report.text)),
    }
}

/// Gives each constructor in `rules` the structure that it needs in the match at `place`, where a bare
/// name that is not in scope would be a variable.
fn qualify(cursor: &mut Cursor, rules: &str, place: &Place) -> String {
    let (file, text) = (cursor.file, cursor.text());
    let Some(navigator) = cursor.examined_mut().map(|examined| &mut examined.navigator) else {
        return rules.to_owned();
    };
    let written = navigator.mentions().iter().filter(|mention| {
        mention.sort == Sort::Constructor
            && mention.span.file == file
            && (place.start..place.end).contains(&mention.span.start)
    });
    // The structures that the match uses already come before all the others in scope.
    let mut paths = vec![Vec::new()];
    paths.extend(written.map(|mention| long_name_ending(&text[..mention.span.start as usize]).0));
    let in_scope = navigator.candidates(file, place.start, &[], "");
    paths.extend(
        in_scope.iter().filter(|name| name.sort == Sort::Structure).map(|structure| vec![structure.name]),
    );

    let (mut qualified, mut in_string) = (String::new(), false);
    for piece in rules.split_inclusive(|c| !is_name_character(c)) {
        let word = piece.trim_end_matches(|c| !is_name_character(c));
        if !in_string && word.starts_with(|c: char| c.is_ascii_alphabetic()) {
            let mut has_it = |path: &&Vec<Name>| {
                let found = navigator.candidates(file, place.start, path, word);
                found.iter().any(|it| {
                    it.name.as_str() == word && matches!(it.sort, Sort::Constructor | Sort::Exception)
                })
            };
            qualified
                .extend(paths.iter().find(&mut has_it).into_iter().flatten().map(|step| format!("{step}.")));
        }
        in_string ^= piece.ends_with('"') && !qualified.ends_with('\\');
        qualified += piece;
    }
    qualified
}
