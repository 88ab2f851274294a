//! The warnings that region inference gives (§10 and §12.3).
//!
//! A region leaks when something repeats a put into it, and either the values are replaced as
//! often or nothing keeps them at all. Building a result is no leak, and neither is a walk over a
//! data structure, which repeats only as often as there is live data.
//!
//! 1. `record` notes the `events` of each region, `growth` sums them up across calls, and `causes`
//!    finds the puts that leak.
//! 2. `frequency` and `weights` estimate how much each site adds, and `ranking` orders the leaks by that.
//! 3. `holders` finds the declaration that keeps a region alive, `chain` why the heaviest site shares
//!    that region, and `report` words the warning.

mod causes;
mod chain;
mod dead_code;
mod events;
mod frequency;
mod growth;
mod holders;
mod lineage;
mod ranking;
mod record;
mod report;
mod rounds;
mod weights;

use causes::CauseFinder;
use events::{Events, family};
use frequency::Frequencies;
use growth::Growth;
pub use holders::Globals;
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

/// What becomes of a region that leaks, in the build that a warning speaks of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reclaim {
    /// It is compacted at run time, which pauses the program.
    #[default]
    Compaction,
    /// It grows.
    RegionsOnly,
}

impl Reclaim {
    /// The line that sums up this many `space-leak` warnings.
    pub fn summary(self, leaks: usize) -> String {
        let places = if leaks == 1 { "1 place".to_owned() } else { format!("{leaks} places") };
        let what = match self {
            Reclaim::Compaction => format!("memory piles up in {places} until a pause compacts it"),
            Reclaim::RegionsOnly => format!("memory may leak in {places}"),
        };
        format!("warning: {what}; `rhoml check` says where and why")
    }
}

/// The likely warnings for a default build.
pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    warnings_of(program, Leaks::Likely)
}

/// The warnings for a default build.
pub fn warnings_of(program: &Program, wanted: Leaks) -> Vec<Diagnostic> {
    warnings_for(program, wanted, Reclaim::default())
}

pub fn warnings_for(program: &Program, wanted: Leaks, reclaim: Reclaim) -> Vec<Diagnostic> {
    let mut warnings = space_leaks(program, Request { wanted, reclaim, focus: None, explained: true });
    warnings.extend(dead_code::warnings(program));
    warnings.extend(program.non_principal.iter().filter_map(|&function| non_principal(program, function)));
    warnings
}

/// The likely `space-leak` warnings with their places only. That is enough to count them, and costs less.
pub fn leak_places(program: &Program, reclaim: Reclaim) -> Vec<Diagnostic> {
    space_leaks(program, Request { wanted: Leaks::Likely, reclaim, focus: None, explained: false })
}

/// The worst leak that an allocation site has a part in, as a warning about that site in a default build.
pub fn leak_at(program: &Program, site: Span) -> Option<Diagnostic> {
    leak_at_for(program, site, Reclaim::default())
}

pub fn leak_at_for(program: &Program, site: Span, reclaim: Reclaim) -> Option<Diagnostic> {
    let request = Request { wanted: Leaks::Likely, reclaim, focus: Some(site), explained: true };
    space_leaks(program, request).into_iter().next()
}

struct Request {
    wanted: Leaks,
    reclaim: Reclaim,
    /// The only site that counts, if a profile has named one.
    focus: Option<Span>,
    explained: bool,
}

fn space_leaks(program: &Program, Request { wanted, reclaim, focus, explained }: Request) -> Vec<Diagnostic> {
    let mut layouts = Layouts::new(program.types.clone(), program.boxed);
    let mut log = record::events(program, &mut layouts);
    let all = std::mem::take(&mut log.events);
    let mut growth = Growth::new(program, &mut log, &all);
    let suspects = causes::suspects(&growth);
    if suspects.is_empty() {
        return Vec::new();
    }
    let mut events = Events::with_capacity(program.region_count);
    all.iter().for_each(|event| events[event.region].push(event));
    let mut weights = Weights::new(program, Frequencies::estimate(program, growth.log), &events, focus);
    let mut finder = CauseFinder::default();
    let causes = |region| (region, finder.causes(region, &mut growth, &events, &mut weights));
    let growing = suspects.into_iter().map(causes).collect();
    let leaks = ranking::worst_first(growing, &mut weights);
    let (minor, shown): (Vec<&Leak>, Vec<&Leak>) =
        leaks.iter().partition(|leak| wanted == Leaks::Likely && leak.is_minor_beside(&leaks[0]));
    if shown.is_empty() || !explained {
        return shown.into_iter().map(|leak| report::bare(leak, reclaim)).collect();
    }
    let mut reporter = Reporter::new(program, &mut layouts, reclaim, &shown);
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
