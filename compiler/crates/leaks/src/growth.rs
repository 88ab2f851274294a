//! Sums up what happens to each region, by carrying what happens to each formal out to its actuals.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use petgraph::algo::TarjanScc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::events::{Action, Call, Context, ContextKind, Event, EventLog, Loss, Scope};
use super::rounds::Rounds;
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Atom, Effect, ExpKind, Program, Region};
use rhoml_source::Span;

/// Nesting beyond this does not make an allocation count as worse.
const DEEPEST: u32 = 4;

/// The worst known instance of something that happens to a region.
#[derive(Clone, Copy)]
pub struct Fact<T> {
    pub what: T,
    pub span: Span,
    /// How many loops and recursions are around it.
    pub depth: u32,
    /// What may repeat it without bound while the region lives.
    pub repeat: Option<Context>,
    /// The last recursion in the text that does so too. It may be around `repeat`.
    pub recursion: Option<Context>,
    /// Whether it happens in a loop or function that is inside the region's scope.
    latent: bool,
    /// Whether it happens only on the way to a `raise`.
    pub raising: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Facts {
    pub put: Option<Fact<()>>,
    pub loss: Option<Fact<Loss>>,
    /// Whether values in the region are stored.
    pub kept: bool,
    /// An exception that may carry values in the region, and where it is given one.
    pub thrown: Option<(Option<Var>, Span)>,
    /// What repeats the calls of closures that put into the region.
    rerun: Option<Context>,
}

/// The repetitions around an event, within the scope of its region.
#[derive(Clone, Copy)]
struct Around {
    repeat: Option<Context>,
    /// Whether the event is a call by which a recursion passes the region to itself.
    is_recursive: bool,
    /// That recursion, if it is unbounded: it repeats all that it does to the region.
    recursion: Option<Context>,
    depth: u32,
    latent: bool,
}

pub struct Growth<'a, 'p> {
    pub log: &'a mut EventLog<'p>,
    repeats: FxHashMap<(Context, Scope), Option<Context>>,
    pub facts: SecondaryMap<Region, Facts>,
    /// The same number for formals that a recursion passes round to each other.
    cycles: SecondaryMap<Region, usize>,
}

impl<'a, 'p> Growth<'a, 'p> {
    /// Learns the facts of every region from `all` its events.
    pub fn new(program: &Program, log: &'a mut EventLog<'p>, all: &[Event]) -> Self {
        widen_persistent_formals(log);
        let (repeats, facts, cycles) =
            (FxHashMap::default(), SecondaryMap::with_capacity(program.region_count), cycles(all));
        let mut growth = Growth { log, repeats, facts, cycles };
        growth.find_reruns(program);
        // A function's own allocations compete before its recursion makes the winner look deeper.
        let mut calls = SecondaryMap::<Region, Vec<&Event>>::with_capacity(program.region_count);
        for event in all {
            match event.action {
                Action::Inherit(formal) => calls[formal].push(event),
                _ => _ = growth.learn(event),
            }
        }
        // Components are numbered from the callees up, so only a recursion's formals come round again.
        let formals = calls.keys().filter(|&formal| !calls[formal].is_empty());
        let mut pending: BTreeSet<_> =
            formals.map(|formal| (growth.cycles[formal], Reverse(formal))).collect();
        while let Some((_, Reverse(formal))) = pending.pop_first() {
            for event in &calls[formal] {
                if growth.learn(event) && !calls[event.region].is_empty() {
                    pending.insert((growth.cycles[event.region], Reverse(event.region)));
                }
            }
        }
        growth
    }
}

/// Numbers the strongly connected components of the regions that are passed to each other.
fn cycles(events: &[Event]) -> SecondaryMap<Region, usize> {
    let passes = events.iter().filter_map(|event| match event.action {
        Action::Inherit(formal) => Some((event.region, formal)),
        _ => None,
    });
    let (mut cycles, mut number) = (SecondaryMap::new(), 0);
    each_component(passes, |members, _| {
        members.iter().for_each(|&region| cycles[region] = number);
        number += 1;
    });
    cycles
}

/// Visits the strongly connected components, each after those that it leads to and with whether it has a cycle.
fn each_component(edges: impl Iterator<Item = (Region, Region)>, mut visit: impl FnMut(&[Region], bool)) {
    let (mut graph, mut nodes) = (DiGraph::<Region, ()>::new(), SecondaryMap::<Region, Option<_>>::new());
    let mut node = |region| *nodes[region].get_or_insert_with(|| graph.add_node(region));
    let edges: Vec<_> = edges.map(|(from, to)| (node(from), node(to))).collect();
    // A search follows the edges that were added last first.
    edges.into_iter().rev().for_each(|(from, to)| _ = graph.add_edge(from, to, ()));
    let mut regions = Vec::new();
    TarjanScc::new().run(&graph, |members| {
        regions.clear();
        regions.extend(members.iter().map(|&member| graph[member]));
        visit(&regions, members.len() > 1 || graph.contains_edge(members[0], members[0]));
    });
}

/// A formal that a loop hands back to itself outlives the round, like a region bound outside.
fn widen_persistent_formals(log: &mut EventLog) {
    each_component(log.handed.iter().copied(), |family, is_cycle| {
        if is_cycle {
            family.iter().for_each(|&formal| log.scopes[formal].start -= 1);
        }
    });
}

impl Growth<'_, '_> {
    /// The nearest loop or recursion in `scope` that may run `context` without bound.
    fn repeat(&mut self, context: Option<Context>, scope: Scope) -> Option<Context> {
        let context = context.filter(|&context| scope.holds(context))?;
        if self.log.contexts[context].is_unbounded() {
            return Some(context);
        }
        if let Some(&known) = self.repeats.get(&(context, scope)) {
            return known;
        }
        self.repeats.insert((context, scope), None);
        let callers = self.log.contexts[context].callers.clone();
        let repeat = callers.into_iter().find_map(|caller| self.repeat(Some(caller), scope));
        self.repeats.insert((context, scope), repeat);
        repeat
    }

    /// Follows the latent effects of repeated calls to the regions that they put into.
    fn find_reruns(&mut self, program: &Program) {
        let calls = std::mem::take(&mut self.log.calls);
        // The effect parameters that their functions perform: once, or with what repeats them.
        let mut performed = SecondaryMap::<Effect, Option<Option<Context>>>::new();
        let mut followed = FxHashSet::default();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &Call { effect, formal, recursion, context } in &calls {
                let Some(inner) = formal.map_or(Some(None), |formal| performed[formal]) else { continue };
                let outermost = inner.or_else(|| self.repeat(context, Scope::default()));
                // A recursion that passes its own effect parameter on performs it at every level.
                let recursion = recursion.filter(|&own| self.log.contexts[own].is_unbounded());
                if recursion.is_some()
                    && self.log.effect_scopes[effect].is_some()
                    && performed[effect].flatten().is_none()
                {
                    (performed[effect], changed) = (Some(recursion), true);
                }
                let mut pending = vec![effect];
                while let Some(effect) = pending.pop() {
                    if !followed.insert((effect, outermost)) {
                        continue;
                    }
                    if let Some(scope) = self.log.effect_scopes[effect] {
                        let new = performed[effect].max(Some(inner.or_else(|| self.repeat(context, scope))));
                        changed |= std::mem::replace(&mut performed[effect], new) != new;
                    }
                    for &atom in &program.effects[effect] {
                        match atom {
                            Atom::Effect(other) => pending.push(other),
                            Atom::Put(region) if self.facts[region].rerun.is_none() => {
                                self.facts[region].rerun =
                                    self.repeat(context, self.log.scopes[region]).or(inner);
                            }
                            Atom::Put(_) | Atom::Get(_) => {}
                        }
                    }
                }
            }
        }
    }

    /// What one event tells of its region.
    pub fn told(&mut self, event: &Event) -> Facts {
        let none = Facts::default();
        let facts = match event.action {
            // What a jump hands over was put in an earlier round, and is judged where that happened.
            Action::Take(_) if matches!(event.at.kind, ExpKind::Jump(..)) => none,
            Action::Put | Action::Take(_) => Facts { put: Some(Fact::new((), event.at.span)), ..none },
            Action::Lose(loss) => Facts { loss: Some(Fact::new(loss, event.at.span)), ..none },
            Action::Keep => Facts { kept: true, ..none },
            Action::Throw(name) => Facts { thrown: Some((name, event.at.span)), ..none },
            Action::Inherit(formal) => self.facts[formal],
        };
        if facts.put.is_none() && facts.loss.is_none() {
            return facts;
        }
        let around = self.around(event);
        let put = facts.put.map(|put| put.seen_at(event, around));
        Facts { put, loss: facts.loss.map(|loss| loss.seen_at(event, around)), ..facts }
    }

    fn learn(&mut self, event: &Event) -> bool {
        let new = self.told(event);
        let known = &mut self.facts[event.region];
        let newly_rerun = known.rerun.is_none() && new.rerun.is_some();
        known.rerun = known.rerun.or(new.rerun);
        let newly_kept = new.kept && !std::mem::replace(&mut known.kept, true);
        let newly_thrown = known.thrown.is_none() && new.thrown.is_some();
        known.thrown = known.thrown.or(new.thrown);
        newly_kept
            | newly_thrown
            | newly_rerun
            | worsen(&mut known.put, new.put)
            | worsen(&mut known.loss, new.loss)
    }

    fn around(&mut self, event: &Event) -> Around {
        let scope = self.log.scopes[event.region];
        let repeat = self.repeat(event.context, scope);
        let contexts = &self.log.contexts;
        let is_recursive = matches!(event.action, Action::Inherit(formal) if self.cycles[formal] == self.cycles[event.region]);
        let recursion = event.context.filter(|&context| is_recursive && contexts[context].is_unbounded());
        let enclosing = |&context: &Context| {
            let info = &contexts[context];
            info.callers.first().copied().filter(|_| info.kind != ContextKind::Function)
        };
        let cycles = std::iter::successors(event.context, enclosing)
            .filter(|&context| contexts[context].rounds > Rounds::Once);
        let depth = cycles.take_while(|&context| is_recursive || scope.holds(context)).count() as u32;
        let latent = event.context.is_some_and(|context| scope.holds(context));
        Around { repeat, is_recursive, recursion, depth, latent }
    }
}

impl<T> Fact<T> {
    pub fn new(what: T, span: Span) -> Self {
        Fact { what, span, depth: 0, repeat: None, recursion: None, latent: false, raising: false }
    }

    /// The fact as it looks from the scope of the event's region.
    fn seen_at(self, event: &Event, around: Around) -> Self {
        Fact {
            // What happens inside the Basis is blamed on the user's call.
            span: if self.span.in_basis { event.at.span } else { self.span },
            depth: if around.is_recursive {
                self.depth.max(around.depth)
            } else {
                (self.depth + around.depth).min(DEEPEST)
            },
            repeat: around.repeat.or(self.repeat).or(around.recursion),
            recursion: self.recursion.max(around.recursion),
            latent: around.latent,
            raising: self.raising || event.raising,
            ..self
        }
    }

    /// What repeats the calls of closures that the fact may happen in. `facts` are its region's.
    pub fn rerun(&self, facts: &Facts) -> Option<Context> {
        facts.rerun.filter(|_| self.latent || self.depth > 0)
    }

    fn severity(&self) -> (bool, bool, bool, bool, u32) {
        (self.repeat.is_some(), !self.span.in_basis, !self.raising, self.latent, self.depth)
    }
}

fn worsen<T>(known: &mut Option<Fact<T>>, new: Option<Fact<T>>) -> bool {
    let recursion_of = |fact: &Option<Fact<T>>| fact.as_ref().and_then(|fact| fact.recursion);
    let (before, recursion) = (recursion_of(known), recursion_of(known).max(recursion_of(&new)));
    let worse = new.as_ref().map(Fact::severity) > known.as_ref().map(Fact::severity);
    if worse {
        *known = new;
    }
    known.iter_mut().for_each(|fact| fact.recursion = recursion);
    worse || recursion != before
}
