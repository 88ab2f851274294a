//! Regions in place: the inlay hints, and what hover says of functions and allocations.

use lsp_types::{InlayHint, InlayHintParams, InlayHintTooltip, MarkupContent, MarkupKind};
use rhoml::elaborate::{Mention, Sort};
use rustc_hash::FxHashSet;

use super::Cursor;
use crate::lsp::background::{Allocation, Scheme};
use crate::lsp::place::Place;
use crate::lsp::server::Server;

pub fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

pub fn inlay_hints(server: &mut Server, params: &InlayHintParams) -> Vec<InlayHint> {
    let cursor = Cursor::new(server, &params.text_document.uri, params.range.start);
    let Some(cursor) = cursor.filter(|cursor| !cursor.client.hides_hints) else { return Vec::new() };
    let (regions, view) = (&cursor.project.findings.regions, cursor.view());
    let allocations =
        regions.allocations.iter().map(|site| (&site.place, format!("at {}", site.region), Some(site)));
    // The list has the outer of two expressions first, whose regions are freed last.
    let releases = regions.releases.iter().rev().map(|(place, names)| (place, format!("free {names}"), None));
    let wanted = cursor.offset..=cursor.offset_of(params.range.end);
    let mut hints: Vec<_> = allocations
        .chain(releases)
        .filter(|hint| hint.0.path == cursor.path && wanted.contains(&hint.0.end))
        .collect();
    hints.sort_by_key(|(place, _, _)| (place.end, !place.start));
    // Expressions that end at one place share their hints.
    let mut seen = FxHashSet::default();
    hints.retain(|(place, label, _)| seen.insert((place.end, label.clone())));
    hints.dedup_by(|(place, label, _), (earlier_place, earlier, _)| {
        let more = label
            .strip_prefix("free")
            .filter(|_| place.end == earlier_place.end && earlier.starts_with("free"));
        more.map(|names| *earlier += &format!(",{names}")).is_some()
    });
    let hint = |(place, label, site): (&Place, String, Option<&Allocation>)| {
        Some(InlayHint {
            position: view.position(view.check.sources.get(cursor.file)?, place.end)?,
            label: label.into(),
            tooltip: site.map(|site| InlayHintTooltip::MarkupContent(markdown(describe(site)))),
            padding_left: Some(true),
            kind: None,
            text_edits: None,
            padding_right: None,
            data: None,
        })
    };
    hints.into_iter().filter_map(hint).collect()
}

pub fn describe(site: &Allocation) -> String {
    format!("Allocated `at {}`. {}", site.region, site.fate)
}

pub(super) fn scheme(cursor: &Cursor, mention: Mention) -> Option<String> {
    let function = cursor.view().check.paths.place(mention.implementation?)?;
    let schemes =
        || cursor.project.findings.regions.schemes.iter().filter(|scheme| scheme.shown_in == cursor.path);
    // A function that is only another name for one, like the top-level `length`, is found by its use.
    let smallest_use = |scheme: &Scheme| {
        let around = scheme
            .uses
            .iter()
            .filter(|place| place.start <= mention.span.start && mention.span.end <= place.end);
        around.map(|place| place.end - place.start).min().filter(|_| scheme.name == mention.name.as_str())
    };
    let by_use = || {
        schemes().filter(|scheme| smallest_use(scheme).is_some()).min_by_key(|scheme| smallest_use(scheme))
    };
    let scheme = schemes()
        .find(|scheme| scheme.function == function)
        .or_else(|| by_use().filter(|_| mention.declared.in_basis))?;
    Some(format!("Region type scheme:\n```text\n{}\n```", scheme.text))
}

/// The smallest allocation around the cursor. A name counts only if it is what allocates, and not an operand.
pub(super) fn allocation<'a>(cursor: &'a Cursor, mention: Option<Mention>) -> Option<&'a Allocation> {
    let all = cursor.project.findings.regions.allocations.iter();
    let around = all.filter(|site| site.place.touches(&cursor.path, cursor.offset + 1, cursor.offset));
    let site = around.min_by_key(|site| site.place.end - site.place.start)?;
    let allocates = |mention: Mention| {
        let before =
            cursor.text().get(site.place.start as usize..mention.span.start as usize).unwrap_or_default();
        let is_head = before.trim_start_matches('(').chars().all(|c| c.is_alphanumeric() || c == '.');
        let after = cursor.text().get(mention.span.end as usize..site.place.end as usize).unwrap_or_default();
        let is_operand = after.trim_start().starts_with([',', ':', '@', '^']);
        let is_operator = !mention.name.as_str().starts_with(char::is_alphabetic);
        matches!(mention.sort, Sort::Value | Sort::Constructor | Sort::Exception)
            && (is_operator || is_head && !is_operand)
    };
    mention.is_none_or(allocates).then_some(site)
}
