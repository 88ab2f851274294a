//! The work of `rhoml lsp --analyse`.

use std::io::{self, Write};
use std::{process, thread};

use rhoml::diagnostic::Diagnostic;
use rhoml::driver::{Failure, Form, Language, Session};
use rhoml::optimize::Level;
use rhoml::regions::{self, Leaks};
use rhoml::source::{SourceFile, SourceMap, Span};
use rhoml::target::print::Notation;
use rhoml::target::{Program, Region};
use rhoml::translate::Uncovered;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fates::Fates;
use super::sites::{Site, Sites};
use super::{Allocation, Finding, Gap, Order, Regions, Scheme};
use crate::lsp::place::Paths;
use crate::lsp::project::input;
use crate::lsp::report::Report;

/// A program of more lines is optimised only when it is opened or saved, and not in every pause.
const MOST_LINES_COMPILED_AT_ONCE: usize = 5000;
const SCHEME_WIDTH: usize = 80;
const LONGEST_SCHEME: usize = 4000;
const MOST_SITES_OF_A_CALLEE: usize = 50;

/// An allocation of the program as it is written.
struct Written {
    site: Site,
    /// Where a call's result is built. Once the call is inlined, only these places are left of it.
    in_callee: Vec<Span>,
}

/// Carries out the order on standard input, and gives the exit status.
pub fn analyse() -> u8 {
    let order = io::stdin().lines().next().and_then(|line| serde_json::from_str::<Order>(&line.ok()?).ok());
    let Some(order) = order else { return 2 };
    thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(0);
    });
    if let Err(Failure::Internal(fault)) = find(&order) {
        send(&Finding::Fault(fault));
    }
    0
}

fn send(finding: &Finding) {
    let line = serde_json::to_string(finding).unwrap_or_default();
    let _ = writeln!(io::stdout(), "{line}");
}

fn find(order: &Order) -> Result<(), Failure> {
    let mut session = Session::new(());
    order.documents.iter().for_each(|(path, text)| session.set_source(path, text.as_str()));
    let program = session.translate(&input(&order.root, &order.path_variables, false));
    let paths = Paths::of(&session.sources);
    let reports =
        |found: Vec<Diagnostic>| found.iter().map(|each| Report::new(each, &paths, &order.root)).collect();
    let gaps = session.uncovered().iter().filter_map(|each| gap(each, &session.sources, &paths)).collect();
    send(&Finding::Warnings(reports(std::mem::take(&mut session.diagnostics)), gaps));

    let program = program?;
    let form = if Language::of(&order.root) == Some(Language::Sexp) { Form::Boxed } else { Form::Readable };
    let term = session.annotate(program.clone(), form)?;
    let open: Vec<&SourceFile> =
        order.documents.iter().filter_map(|(path, _)| paths.file(&session.sources, path)).collect();
    let (regions, sites) = as_written(&term, &open, &session.sources, &paths);
    send(&Finding::Regions(regions));

    let lines: usize = session
        .sources
        .files()
        .filter(|file| !file.in_basis)
        .map(|file| file.text.chars.lines().count())
        .sum();
    if !order.wants_leaks && lines > MOST_LINES_COMPILED_AT_ONCE {
        return Ok(());
    }
    drop(term);
    let term = session.annotate(program, Form::Compiled(Level::Full))?;
    if order.wants_leaks {
        session.find_leaks(&term);
        send(&Finding::Leaks(reports(std::mem::take(&mut session.diagnostics))));
    }
    send(&Finding::Fates(as_compiled(&term, &sites, &session.sources)));
    Ok(())
}

/// The regions of the open files, numbered from 1 in each, and the site behind each allocation.
fn as_written(
    term: &Program,
    open: &[&SourceFile],
    sources: &SourceMap,
    paths: &Paths,
) -> (Regions, Vec<Written>) {
    let (found, fates, mut notation) = (Sites::of(term), Fates::new(term, sources), Notation::new(term));
    let (mut regions, mut shown) = (Regions::default(), Vec::new());
    let (formals, mut filled_at) = (fates.formals_by_actual(), FxHashMap::<Region, Vec<Span>>::default());
    found.allocations.iter().for_each(|site| filled_at.entry(site.region).or_default().push(site.span));
    for file in open {
        notation.restart();
        // The body of a functor is there once for each application, and the first one speaks for all.
        let mut seen = FxHashSet::default();
        let mut sites: Vec<Site> = found
            .allocations
            .iter()
            .filter(|site| site.span.file == file.id && seen.insert(site.span))
            .copied()
            .collect();
        sites.sort_by_key(|site| (site.span.end, !site.span.start));
        let named: FxHashSet<Region> = sites.iter().map(|site| site.region).collect();
        for site in sites {
            let Some(place) = paths.place(site.span) else { continue };
            let fate = format!("As written, it is freed {}", fates.describe(&[site.region], site.span));
            regions.allocations.push(Allocation { place, region: notation.region(site.region), fate });
            let in_callee = formals[site.region]
                .iter()
                .filter(|_| site.is_call)
                .filter_map(|formal| filled_at.get(formal));
            shown.push(Written {
                site,
                in_callee: in_callee.flatten().copied().take(MOST_SITES_OF_A_CALLEE).collect(),
            });
        }
        for (span, bound) in found.letregions.iter().filter(|(span, _)| span.file == file.id) {
            let mut names: Vec<String> = bound
                .iter()
                .filter(|region| named.contains(region))
                .map(|&region| notation.region(region))
                .collect();
            names.sort_by_key(|name| (name.len(), name.clone()));
            regions.releases.extend(
                paths.place(*span).filter(|_| !names.is_empty()).map(|place| (place, names.join(", "))),
            );
        }
        let Some(shown_in) = paths.place(file.span(0, 0)) else { continue };
        for (function, uses) in found.functions_named_in(file.id) {
            let mut text = notation.scheme(function, SCHEME_WIDTH);
            if text.len() > LONGEST_SCHEME {
                text.replace_range(text.floor_char_boundary(LONGEST_SCHEME).., " …");
            }
            let name = term.vars[function.var].name.as_deref().unwrap_or_default().to_owned();
            let uses = uses.into_iter().filter_map(|span| paths.place(span)).collect();
            let place = paths.place(term.vars[function.var].span);
            regions.schemes.extend(place.map(|function| Scheme {
                shown_in: shown_in.path.clone(),
                function,
                name,
                uses,
                text,
            }));
        }
    }
    (regions, shown)
}

fn as_compiled(term: &Program, written: &[Written], sources: &SourceMap) -> Vec<Option<String>> {
    let mut regions: FxHashMap<Span, Vec<Region>> = FxHashMap::default();
    Sites::of(term)
        .allocations
        .iter()
        .for_each(|site| regions.entry(site.span).or_default().push(site.region));
    let (fates, warnings) = (Fates::new(term, sources), regions::warnings_of(term, Leaks::All));
    let mut leaks = FxHashMap::default();
    for leak in warnings.iter().filter(|warning| warning.code == "space-leak") {
        [leak.span]
            .iter()
            .chain(&leak.also_allowed_at)
            .for_each(|span| _ = leaks.entry(span.plain()).or_insert(leak));
    }
    let fate = |Written { site, in_callee }: &Written| match (leaks.get(&site.span), regions.get(&site.span))
    {
        (Some(leak), _) => {
            let reasons: String = leak.notes.iter().map(|note| format!("\n- {note}")).collect();
            Some(format!("It is freed **only by compaction**: values pile up in its region.\n{reasons}"))
        }
        (None, Some(regions)) => Some(format!("It is freed {}", fates.describe(regions, site.span))),
        (None, None) if site.is_call => {
            let inlined: Vec<Region> =
                in_callee.iter().filter_map(|span| regions.get(span)).flatten().copied().collect();
            (!inlined.is_empty()).then(|| format!("It is freed {}", fates.describe(&inlined, site.span)))
        }
        (None, None) => Some(
            "It takes no memory of its own: the optimiser does without it, or nothing uses this code."
                .to_owned(),
        ),
    };
    written.iter().map(fate).collect()
}

/// The edits that add a rule for each missing pattern, laid out like the last rule.
fn gap(uncovered: &Uncovered, sources: &SourceMap, paths: &Paths) -> Option<Gap> {
    let Uncovered { span, last_rule, last_patterns, last_body, .. } = *uncovered;
    let text = &sources.get(span.file)?.text.chars;
    let head = text.get(last_rule.start as usize..last_patterns.start as usize)?;
    let is_clause =
        !text.get(last_patterns.end as usize..last_body.start as usize)?.trim_start().starts_with("=>");
    // The clauses of an infix function have no head to copy.
    (is_clause != head.is_empty()).then_some(())?;
    let line = text[..last_rule.start as usize].rsplit('\n').next()?;
    let margin = &line[..line.len() - line.trim_start().len()];
    let separator = match line.trim() {
        "|" => format!("\n{line}"),
        "" => format!("\n{}| ", margin.strip_suffix("  ").unwrap_or(margin)),
        "fun" | "and" | "of" => format!("\n{margin}{}| ", " ".repeat(line.trim().len() - 1)),
        _ => " | ".to_owned(),
    };
    let arrow = if is_clause { "=" } else { "=>" };
    let rule = |pattern: &String| format!("{separator}{head}{pattern} {arrow} raise Fail \"todo\"");
    let mut added: String = uncovered.patterns.iter().map(rule).collect();
    let mut edits = Vec::new();
    if uncovered.ends_in_match {
        edits.push((paths.place(Span { end: last_body.start, ..last_body })?, "(".to_owned()));
        added.insert(0, ')');
    }
    edits.push((paths.place(Span { start: last_rule.end, ..last_rule })?, added));
    Some(Gap { place: paths.place(span)?, edits })
}
