//! Finds the regions that grow, by carrying what happens to each formal out to its actuals.

use std::cmp::Reverse;

use cranelift_entity::SecondaryMap;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::events::{Action, Call, Context, ContextKind, Event, Loss, Scope, Survey};
use super::survey;
use crate::source::Span;
use crate::target::{Atom, Effect, Program, Region};

/// Nesting beyond this does not make an allocation count as worse.
const DEEPEST: u32 = 4;

pub struct Leak {
    pub region: Region,
    pub put: Fact<()>,
    pub repeat: Repeat,
    /// The places in the user's code that put into the region, those in the most loops first.
    pub sites: Vec<Span>,
    /// Why the values die, if they are kept anywhere in the first place.
    pub loss: Option<Fact<Loss>>,
}

#[derive(Clone, Copy)]
pub struct Repeat {
    pub kind: ContextKind,
    pub span: Span,
}

/// The worst known instance of something that happens to a region.
#[derive(Clone, Copy)]
pub struct Fact<T> {
    pub what: T,
    pub span: Span,
    /// How many loops and recursions are around it.
    pub depth: u32,
    /// What may repeat it without bound while the region lives.
    repeat: Option<Context>,
    /// Whether it happens in a loop or function that is inside the region's scope.
    latent: bool,
    on_return: bool,
}

#[derive(Clone, Copy, Default)]
struct Facts {
    put: Option<Fact<()>>,
    loss: Option<Fact<Loss>>,
    kept: bool,
    /// What repeats the calls of closures that put into the region.
    rerun: Option<Context>,
}

type Events<'a> = SecondaryMap<Region, Vec<&'a Event>>;

struct Growth {
    survey: Survey,
    repeats: FxHashMap<(Context, Scope), Option<Context>>,
    facts: SecondaryMap<Region, Facts>,
}

pub fn leaks(program: &Program) -> Vec<Leak> {
    let mut survey = survey::survey(program);
    let mut events = std::mem::take(&mut survey.events);
    // A function's own allocations compete before its recursion makes the winner look deeper.
    events.sort_by_key(|event| matches!(event.action, Action::Inherit(_)));
    widen_persistent_formals(&mut survey);
    let mut growth = Growth { survey, repeats: FxHashMap::default(), facts: SecondaryMap::new() };
    growth.find_reruns(program);
    while events.iter().fold(false, |changed, event| growth.learn(event) | changed) {}
    let mut by_region = Events::new();
    events.iter().for_each(|event| by_region[event.region].push(event));
    by_region.iter().filter_map(|(region, events)| growth.leak(region, events, &by_region)).collect()
}

/// A formal that a loop hands back to itself outlives the round, like a region bound outside.
fn widen_persistent_formals(survey: &mut Survey) {
    let handed = DiGraphMap::<Region, (), rustc_hash::FxBuildHasher>::from_edges(&survey.handed);
    for family in petgraph::algo::tarjan_scc(&handed) {
        if family.len() > 1 || handed.contains_edge(family[0], family[0]) {
            family.into_iter().for_each(|formal| survey.scopes[formal].start -= 1);
        }
    }
}

impl Growth {
    /// The nearest loop or recursion in `scope` that may run `context` without bound.
    fn repeat(&mut self, context: Option<Context>, scope: Scope) -> Option<Context> {
        let context = context.filter(|&context| scope.holds(context))?;
        if self.survey.contexts[context].unbounded {
            return Some(context);
        }
        if let Some(&known) = self.repeats.get(&(context, scope)) {
            return known;
        }
        self.repeats.insert((context, scope), None);
        let callers = self.survey.contexts[context].callers.clone();
        let repeat = callers.into_iter().find_map(|caller| self.repeat(Some(caller), scope));
        self.repeats.insert((context, scope), repeat);
        repeat
    }

    /// Follows the latent effects of repeated calls to the regions that they put into.
    fn find_reruns(&mut self, program: &Program) {
        let calls = std::mem::take(&mut self.survey.calls);
        // The effect parameters that their functions perform: once, or with what repeats them.
        let mut performed = SecondaryMap::<Effect, Option<Option<Context>>>::new();
        let mut followed = FxHashSet::default();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &Call { effect, formal, context } in &calls {
                let Some(inner) = formal.map_or(Some(None), |formal| performed[formal]) else { continue };
                let outermost = inner.or_else(|| self.repeat(context, Scope::default()));
                let mut pending = vec![effect];
                while let Some(effect) = pending.pop() {
                    if !followed.insert((effect, outermost)) {
                        continue;
                    }
                    if let Some(scope) = self.survey.effect_scopes[effect] {
                        let new = performed[effect].max(Some(inner.or_else(|| self.repeat(context, scope))));
                        changed |= std::mem::replace(&mut performed[effect], new) != new;
                    }
                    for &atom in &program.effects[effect] {
                        match atom {
                            Atom::Effect(other) => pending.push(other),
                            Atom::Put(region) if self.facts[region].rerun.is_none() => {
                                self.facts[region].rerun =
                                    self.repeat(context, self.survey.scopes[region]).or(inner);
                            }
                            Atom::Put(_) | Atom::Get(_) => {}
                        }
                    }
                }
            }
        }
    }

    /// What one event tells of its region.
    fn told(&mut self, event: &Event) -> Facts {
        let none = Facts::default();
        let facts = match event.action {
            Action::Put { on_return } => {
                Facts { put: Some(Fact { on_return, ..Fact::new((), event.span) }), ..none }
            }
            Action::Lose(loss) => Facts { loss: Some(Fact::new(loss, event.span)), ..none },
            Action::Keep => Facts { kept: true, ..none },
            Action::Inherit(formal) => self.facts[formal],
        };
        let put = facts.put.map(|put| self.seen_at(put, event));
        Facts { put, loss: facts.loss.map(|loss| self.seen_at(loss, event)), ..facts }
    }

    fn learn(&mut self, event: &Event) -> bool {
        let new = self.told(event);
        let known = &mut self.facts[event.region];
        let newly_rerun = known.rerun.is_none() && new.rerun.is_some();
        known.rerun = known.rerun.or(new.rerun);
        let newly_kept = new.kept && !std::mem::replace(&mut known.kept, true);
        newly_kept | newly_rerun | worsen(&mut known.put, new.put) | worsen(&mut known.loss, new.loss)
    }

    /// The fact as it looks from the scope of the event's region.
    fn seen_at<T>(&mut self, mut fact: Fact<T>, event: &Event) -> Fact<T> {
        let scope = self.survey.scopes[event.region];
        let repeat = self.repeat(event.context, scope);
        let contexts = &self.survey.contexts;
        // A recursion that passes a region to itself repeats what it does to it.
        let recursive = matches!(event.action, Action::Inherit(formal) if formal == event.region);
        let recursion = event.context.filter(|&context| recursive && contexts[context].unbounded);
        fact.repeat = repeat.or(fact.repeat).or(recursion);

        let around = |&context: &Context| {
            contexts[context]
                .callers
                .first()
                .copied()
                .filter(|_| contexts[context].kind != ContextKind::Function)
        };
        let cycles = std::iter::successors(event.context, around).filter(|&context| contexts[context].cyclic);
        let depth = cycles.take_while(|&context| recursive || scope.holds(context)).count() as u32;
        fact.depth = if recursive { fact.depth.max(depth) } else { (fact.depth + depth).min(DEEPEST) };
        fact.latent = event.context.is_some_and(|context| scope.holds(context));
        // What happens inside the Basis is blamed on the user's call.
        fact.span = if fact.span.in_basis { event.span } else { fact.span };
        fact
    }

    fn leak(&mut self, region: Region, events: &[&Event], all: &Events) -> Option<Leak> {
        let facts = self.facts[region];
        let put = facts.put.filter(|_| !self.survey.is_formal[region])?;
        let repeat = put.repeated(&facts)?;
        let (put, repeat, loss) = match self.put_and_loss(region, events) {
            Some((put, repeat, loss)) => (put, repeat, Some(loss)),
            None if facts.kept => return None,
            None => (put, repeat, None),
        };
        let info = &self.survey.contexts[repeat];
        Some(Leak {
            region,
            put,
            repeat: Repeat { kind: info.kind, span: info.span },
            sites: self.sites(region, all),
            loss,
        })
    }

    /// Follows the region into the functions that it is passed to.
    fn sites(&self, region: Region, events: &Events) -> Vec<Span> {
        let (mut sites, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![(region, 0, Span::GENERATED)];
        while let Some((region, outer_depth, call)) = pending.pop() {
            for event in &events[region] {
                let info = event.context.map(|context| &self.survey.contexts[context]);
                let depth = outer_depth + usize::from(info.is_some_and(|info| info.cyclic));
                let span = if event.span.in_basis { call } else { event.span };
                match event.action {
                    Action::Put { on_return } if !span.in_basis => {
                        let callers = info.map_or(0, |info| info.callers.len());
                        sites.push((Reverse((depth + usize::from(on_return), callers)), span));
                    }
                    Action::Inherit(formal) if seen.insert(formal) => pending.push((formal, depth, span)),
                    _ => {}
                }
            }
        }
        sites.sort_unstable();
        sites.into_iter().map(|(_, span)| span).collect()
    }

    /// The worst put that the same loop or recursion repeats along with a loss.
    fn put_and_loss(&mut self, region: Region, events: &[&Event]) -> Option<(Fact<()>, Context, Fact<Loss>)> {
        self.facts[region].loss?;
        let mut losses = FxHashMap::default();
        for event in events {
            if let Some(loss) = self.told(event).loss.filter(|loss| !loss.span.in_basis) {
                self.all_repeats(&loss, event)
                    .into_iter()
                    .for_each(|repeat| _ = losses.entry(repeat).or_insert(loss));
            }
        }
        let candidate = |event: &&Event| {
            let put = self.told(event).put?;
            self.all_repeats(&put, event)
                .into_iter()
                .find_map(|repeat| Some((put, repeat, *losses.get(&repeat)?)))
        };
        events.iter().rev().filter_map(candidate).max_by_key(|(put, ..)| put.severity())
    }

    /// Every loop and recursion that repeats the fact while the event's region lives.
    fn all_repeats<T>(&self, fact: &Fact<T>, event: &Event) -> Vec<Context> {
        let scope = self.survey.scopes[event.region];
        let rerun = self.facts[event.region].rerun.filter(|_| fact.latent || fact.depth > 0);
        let mut repeats: Vec<Context> = fact.repeat.into_iter().chain(rerun).collect();
        let (mut pending, mut seen) = (Vec::from_iter(event.context), FxHashSet::default());
        while let Some(context) = pending.pop() {
            if scope.holds(context) && seen.insert(context) {
                let info = &self.survey.contexts[context];
                repeats.extend(info.unbounded.then_some(context));
                pending.extend(&info.callers);
            }
        }
        repeats
    }
}

impl<T> Fact<T> {
    fn new(what: T, span: Span) -> Self {
        Fact { what, span, depth: 0, repeat: None, latent: false, on_return: false }
    }

    fn repeated(&self, facts: &Facts) -> Option<Context> {
        self.repeat.or(facts.rerun.filter(|_| self.latent || self.depth > 0))
    }

    fn severity(&self) -> (bool, bool, bool, u32, bool) {
        (self.repeat.is_some(), !self.span.in_basis, self.latent, self.depth, self.on_return)
    }
}

fn worsen<T>(known: &mut Option<Fact<T>>, new: Option<Fact<T>>) -> bool {
    let worse = new.as_ref().map(Fact::severity) > known.as_ref().map(Fact::severity);
    if worse {
        *known = new;
    }
    worse
}
