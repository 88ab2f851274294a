//! The warnings that region inference gives (§10 and §12.3).
//!
//! A region leaks when something repeats a put into it, and either the values are replaced as
//! often or nothing keeps them at all. Building a result is no leak, and neither is a walk over a
//! data structure, which repeats only as often as there is live data.

mod dead_code;
mod events;
mod growth;
mod lineage;
mod survey;

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::lambda::Var;
use crate::target::{Program, Region};
use events::Loss;
use growth::Leak;

/// How many further allocations one warning marks.
const MOST_OTHER_SITES: usize = 4;

pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut leaks = growth::leaks(program);
    // A loop of the Basis that repeats only the Basis's own allocations ends with its input.
    leaks.retain(|leak| {
        let (put, repeat) = (leak.put.span, leak.repeat.span);
        !put.in_basis && !repeat.in_basis && (put.is_users() || repeat.is_users())
    });
    leaks.sort_by_key(|leak| (Reverse(leak.put.depth), leak.put.span));
    // One warning for each cause: the loop or recursion whose rounds share their regions.
    let mut allocations = FxHashSet::default();
    leaks.retain(|leak| allocations.insert((leak.put.span.file, leak.put.span.start)));
    let (mut causes, mut groups) = (FxHashMap::default(), Vec::<Vec<&Leak>>::new());
    for leak in &leaks {
        let group = *causes.entry(leak.repeat.span).or_insert(groups.len());
        groups.resize_with(groups.len().max(group + 1), Vec::new);
        groups[group].push(leak);
    }

    let mut warnings: Vec<Diagnostic> =
        groups.iter().map(|group| space_leak(program, group[0], &group[1..])).collect();
    warnings.extend(dead_code::warnings(program));
    warnings.extend(program.non_principal.iter().filter_map(|&function| non_principal(program, function)));
    warnings
}

fn space_leak(program: &Program, leak: &Leak, others: &[&Leak]) -> Diagnostic {
    let named = |var: Var| program.vars[var].name.as_ref().filter(|_| program.vars[var].span.is_users());
    let holder = leak.loss.and_then(|loss| loss.what.holder()).filter(|&var| named(var).is_some());
    let holder = holder.or_else(|| first_holder(program, leak.region));
    let name = holder.and_then(named).map_or("a longer-lived value".to_string(), |name| format!("`{name}`"));

    let mut warning =
        Diagnostic::warning("space-leak", leak.put.span, "memory allocated here grows with running time")
            .label(leak.put.span, "allocated here");
    let mut mark = |span: crate::source::Span, text: String| {
        if !span.in_basis {
            warning.labels.push((span, text));
        }
    };
    mark(leak.repeat.span, leak.repeat.kind.describe().to_string());
    if let Some(holder) = holder {
        mark(program.vars[holder].span, format!("{name} keeps the region alive"));
    }
    // The best site of each region comes before the second best of any.
    let ranked = |rank: usize| {
        [leak].into_iter().chain(others.iter().copied()).filter_map(move |each| each.sites.get(rank))
    };
    let mut marked = FxHashSet::from_iter([(leak.put.span.file, leak.put.span.start)]);
    let sites = (0..=MOST_OTHER_SITES).flat_map(ranked).filter(|site| marked.insert((site.file, site.start)));
    for &site in sites.take(MOST_OTHER_SITES) {
        mark(site, "what is allocated here stays too".to_string());
    }
    let (reason, cure) = match leak.loss.map(|loss| (loss.span, loss.what)) {
        Some((span, Loss::Overwritten(_))) => {
            mark(span, "the old value is overwritten here, but not freed".to_string());
            (
                format!(
                    "{name} may hold this value, so it shares a region with everything that was ever stored there"
                ),
                "pass the value as an argument of the loop, or store unboxed values in an array that is allocated once",
            )
        }
        Some((span, Loss::Replaced(_))) => {
            mark(span, "the old state is dropped here, but not freed".to_string());
            (
                format!("what replaces {name} may point into it, so all rounds share a region"),
                "build the next state without sharing, by copying it in every round or after a batch of rounds",
            )
        }
        Some((span, Loss::Handled(_))) => {
            mark(span, "the exception is handled here, but its payload is not freed".to_string());
            (
                format!(
                    "{name} carries this value, and a payload lives as long as its exception's declaration"
                ),
                "declare the exception inside the function that handles it",
            )
        }
        None => (
            format!("this value may stand where {name} or a part of it does, so they share a region"),
            "copy the longer-lived value where the two meet, or take both apart before they do",
        ),
    };
    warning.note(reason).note("a region is freed as a whole, and this one outlives the repetition").help(cure)
}

/// The first variable of the user's whose type has the region.
fn first_holder(program: &Program, region: Region) -> Option<Var> {
    let holds = |var: Var| program.placed[var].regions().any(|other| other == region);
    let candidates =
        program.vars.iter().filter(|&(var, info)| info.name.is_some() && info.span.is_users() && holds(var));
    candidates.min_by_key(|(_, info)| info.span).map(|(var, _)| var)
}

fn non_principal(program: &Program, function: Var) -> Option<Diagnostic> {
    let info = &program.vars[function];
    let name = info.name.as_ref().filter(|_| !info.span.in_basis)?;
    let message = format!("the region type scheme of `{name}` may not be the most general one");
    let warning = Diagnostic::warning("non-principal-scheme", info.span, message)
        .label(
            info.span,
            "the closures that this recursion builds share one region for all that they capture",
        )
        .note("the program is still safe, but those values are freed together");
    Some(warning)
}
