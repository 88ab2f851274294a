//! The warnings that region inference gives (§10 and §12.3).
//!
//! A region leaks when something repeats a put into it, and either the values are replaced as
//! often or nothing keeps them at all. Building a result is no leak, and neither is a walk over a
//! data structure, which repeats only as often as there is live data.
//!
//! 1. `survey` notes what happens to each region, and `growth` finds those that leak.
//! 2. `frequency` and `weights` estimate how much each site adds, which ranks sites and leaks.
//! 3. `chain` finds why the heaviest site shares its region, and `report` words the warning.

mod chain;
mod dead_code;
mod events;
mod frequency;
mod growth;
mod lineage;
mod ranking;
mod report;
mod rounds;
mod survey;
mod weights;

use events::{Action, Events, family};
use frequency::Frequencies;
use ranking::Leak;
use report::Reporter;
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Layouts, Program};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use weights::Weights;

/// Which leaks to warn of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leaks {
    /// All but those that are estimated to be minor beside the worst.
    Likely,
    All,
}

pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    warnings_of(program, Leaks::Likely)
}

pub fn warnings_of(program: &Program, wanted: Leaks) -> Vec<Diagnostic> {
    let mut warnings = space_leaks(program, wanted, None);
    warnings.extend(dead_code::warnings(program));
    warnings.extend(program.non_principal.iter().filter_map(|&function| non_principal(program, function)));
    warnings
}

/// The worst leak that an allocation site has a part in, as a warning about that site.
pub fn leak_at(program: &Program, site: Span) -> Option<Diagnostic> {
    space_leaks(program, Leaks::Likely, Some(site)).into_iter().next()
}

fn space_leaks(program: &Program, wanted: Leaks, focus: Option<Span>) -> Vec<Diagnostic> {
    let mut layouts = Layouts::new(program.types.clone(), program.boxed);
    let mut survey = survey::survey(program, &mut layouts);
    let mut all = std::mem::take(&mut survey.events);
    // A function's own allocations compete before its recursion makes the winner look deeper.
    all.sort_by_key(|event| matches!(event.action, Action::Inherit(_)));
    let mut events = Events::new();
    all.iter().for_each(|event| events[event.region].push(event));
    let growing = growth::leaks(program, &mut survey, &all, &events);
    if growing.is_empty() {
        return Vec::new();
    }
    let mut weights = Weights::new(program, Frequencies::estimate(program, &survey), &events, focus);
    let leaks = ranking::worst_first(growing, &mut weights);
    let (minor, shown): (Vec<&Leak>, Vec<&Leak>) =
        leaks.iter().partition(|leak| wanted == Leaks::Likely && leak.is_minor_beside(&leaks[0]));
    let mut reporter = Reporter::new(program, &mut layouts);
    let mut warnings: Vec<Diagnostic> =
        shown.iter().map(|leak| reporter.space_leak(leak, &family(leak.region, &events))).collect();
    if let Some(last) = warnings.last_mut().filter(|_| !minor.is_empty() && focus.is_none()) {
        last.notes.push(format!(
            "`rhoml check --all-leaks` shows {} more, estimated to be far smaller",
            minor.len()
        ));
    }
    warnings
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
