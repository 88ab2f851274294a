//! Finds the regions that grow, and for each the puts that make it so.
//!
//! A put is a cause if a loop or recursion repeats it while the region lives, and
//! - the same one repeats a loss, so that values die as fast as they are made; or
//! - nothing stores the values, and the loop does not carry them along as a result.
//!
//! The loops around an event are its context and all that may run that, in the region's scope.
//! Each search for them visits a context once for a region, however many events the region has.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::events::{Context, ContextKind, Event, EventLog, Events, Loss, Scope, family};
use super::growth::{Fact, Growth};
use super::weights::Weights;
use rhoml_ir::target::Region;
use rhoml_source::Span;

/// How many contexts a search may visit for each event of the region. Without a bound, a program of many
/// layers with a table in each would have every layer's search climb through all the layers above it.
const VISITS_PER_EVENT: usize = 128;

/// One event that makes a region grow: an allocation, or a call that allocates.
pub struct Cause<'a> {
    pub event: &'a Event<'a>,
    /// The most deeply nested allocation behind the event.
    pub put: Span,
    pub repeat: Repeat,
    /// How most of the values die. There is none if nothing ever keeps them.
    pub loss: Option<Fact<Loss>>,
}

#[derive(Clone, Copy)]
pub struct Repeat {
    pub kind: ContextKind,
    pub span: Span,
}

/// The regions whose puts are repeated, and whose values are not all kept for good.
pub fn suspects(growth: &Growth) -> Vec<Region> {
    let is_suspect = |&region: &Region| {
        let facts = &growth.facts[region];
        let is_repeated = facts.put.is_some_and(|put| put.repeat.or(put.rerun(facts)).is_some());
        is_repeated && !growth.log.is_formal[region] && (!facts.kept || facts.loss.is_some())
    };
    growth.facts.keys().filter(is_suspect).collect()
}

/// Searches from contexts to those that run them, and remembers what it found above each.
#[derive(Default)]
struct Climb {
    /// Tells the answers of this search from those of earlier ones.
    search: u32,
    answers: SecondaryMap<Context, (u32, Option<Context>)>,
    visits_left: usize,
}

impl Climb {
    fn restart(&mut self, events: usize) {
        self.search += 1;
        self.visits_left = VISITS_PER_EVENT * events;
    }

    /// An unbounded loop or recursion in `scope` that may run `from`, and that `accept` takes.
    fn find(
        &mut self,
        log: &EventLog,
        (from, scope): (Option<Context>, Scope),
        accept: &mut impl FnMut(Context) -> bool,
    ) -> Option<Context> {
        let context = from.filter(|&context| scope.holds(context))?;
        if self.answers[context].0 != self.search {
            self.visits_left = self.visits_left.checked_sub(1)?;
            self.answers[context] = (self.search, None);
            let info = &log.contexts[context];
            self.answers[context].1 = if info.is_unbounded() && accept(context) {
                Some(context)
            } else {
                info.callers.iter().find_map(|&caller| self.find(log, (Some(caller), scope), accept))
            };
        }
        self.answers[context].1
    }
}

#[derive(Default)]
pub struct CauseFinder {
    to_losing: Climb,
    to_wasting: Climb,
}

impl CauseFinder {
    pub fn causes<'e>(
        &mut self,
        region: Region,
        growth: &mut Growth,
        events: &Events<'e>,
        weights: &mut Weights<'e>,
    ) -> Vec<Cause<'e>> {
        let (facts, scope) = (growth.facts[region], growth.log.scopes[region]);
        let losses = self.repeated_losses(region, growth, &events[region], weights);
        if facts.kept && losses.is_empty() {
            return Vec::new();
        }
        let building = if facts.kept { FxHashSet::default() } else { builders(region, growth.log, events) };
        let not_raised = facts.thrown.map(|(name, span)| Fact::new(Loss::NotRaised(name), span));
        self.to_losing.restart(events[region].len());
        self.to_wasting.restart(events[region].len());
        let cause = |&event: &&'e Event<'e>| {
            let (put, log) = (growth.told(event).put?, &*growth.log);
            let repeat_that = |climb: &mut Climb, accept: &dyn Fn(Context) -> bool| {
                let mut accept = |repeat: Context| accept(log.contexts[repeat].group);
                (put.repeat.into_iter().chain(put.rerun(&facts)).find(|&repeat| accept(repeat)))
                    .or_else(|| climb.find(log, (event.context, scope), &mut accept))
                    .or_else(|| put.recursion.filter(|&repeat| accept(repeat)))
            };
            // A payload that is made on the way to its `raise` ends the loop, unless that handles it.
            let is_kept = facts.kept || put.raising && facts.thrown.is_some();
            let losing = (!losses.is_empty())
                .then(|| repeat_that(&mut self.to_losing, &|group| losses.contains_key(&group)));
            let wasting = || repeat_that(&mut self.to_wasting, &|group| !building.contains(&group));
            let info = &log.contexts[losing.flatten().or_else(|| (!is_kept).then(wasting).flatten())?];
            // A loop of the Basis that repeats only the Basis's own allocations ends with its input.
            let is_users =
                !put.span.in_basis && !info.span.in_basis && (put.span.is_users() || info.span.is_users());
            let loss = losses.get(&info.group).copied().or(not_raised);
            let repeat = Repeat { kind: info.kind, span: info.span };
            is_users.then_some(Cause { event, put: put.span, repeat, loss })
        };
        events[region].iter().filter_map(cause).collect()
    }

    /// The loops and groups of functions that repeat a loss in the region, each with its most frequent.
    fn repeated_losses<'e>(
        &mut self,
        region: Region,
        growth: &mut Growth,
        events: &[&'e Event<'e>],
        weights: &mut Weights<'e>,
    ) -> FxHashMap<Context, Fact<Loss>> {
        let loss_of = |&event: &&'e Event<'e>| {
            let loss = growth.told(event).loss.filter(|loss| !loss.span.in_basis)?;
            Some((weights.losses(event), event, loss))
        };
        let mut losses: Vec<_> = events.iter().rev().filter_map(loss_of).collect();
        losses.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (log, mut repeated) = (&*growth.log, FxHashMap::default());
        self.to_losing.restart(events.len());
        for (_, event, loss) in losses {
            let mut note = |repeat: Context| _ = repeated.entry(log.contexts[repeat].group).or_insert(loss);
            [loss.repeat, loss.rerun(&growth.facts[region]), loss.recursion]
                .into_iter()
                .flatten()
                .for_each(&mut note);
            // Accepting none makes the search visit them all.
            self.to_losing.find(log, (event.context, log.scopes[region]), &mut |repeat| {
                note(repeat);
                false
            });
        }
        repeated
    }
}

/// The loops and groups that carry values of the region along. To them it is a result that they
/// build, though not to the loops around them.
fn builders(region: Region, log: &EventLog, events: &Events) -> FxHashSet<Context> {
    family(region, events).into_iter().flat_map(|member| &log.carriers[member]).copied().collect()
}
