//! Finds the regions that grow, by carrying what happens to each formal out to its actuals.

use cranelift_entity::SecondaryMap;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::events::{Action, Call, Context, ContextKind, Event, Events, Loss, Scope, Survey, family};
use super::rounds::Rounds;
use rhoml_ir::target::{Atom, Effect, ExpKind, Program, Region};
use rhoml_source::Span;

/// Nesting beyond this does not make an allocation count as worse.
const DEEPEST: u32 = 4;

/// One event that makes a region grow: an allocation, or a call that allocates.
pub struct Cause<'a> {
    pub event: &'a Event<'a>,
    /// The most deeply nested allocation behind the event.
    pub put: Span,
    pub repeat: Repeat,
    /// How the values die, each with the event behind it. There is none if nothing ever keeps them.
    pub losses: Vec<(&'a Event<'a>, Fact<Loss>)>,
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
    /// The last recursion in the text that does so too. It may be around `repeat`.
    recursion: Option<Context>,
    /// Whether it happens in a loop or function that is inside the region's scope.
    latent: bool,
}

#[derive(Clone, Copy, Default)]
struct Facts {
    put: Option<Fact<()>>,
    loss: Option<Fact<Loss>>,
    kept: bool,
    /// What repeats the calls of closures that put into the region.
    rerun: Option<Context>,
}

struct Growth<'a, 'p> {
    survey: &'a mut Survey<'p>,
    repeats: FxHashMap<(Context, Scope), Option<Context>>,
    facts: SecondaryMap<Region, Facts>,
    /// The same number for formals that a recursion passes round to each other.
    cycles: SecondaryMap<Region, usize>,
}

/// The regions that grow, each with its causes.
pub fn leaks<'a>(
    program: &Program,
    survey: &mut Survey,
    all: &'a [Event],
    events: &Events<'a>,
) -> Vec<(Region, Vec<Cause<'a>>)> {
    widen_persistent_formals(survey);
    let mut growth =
        Growth { survey, repeats: FxHashMap::default(), facts: SecondaryMap::new(), cycles: cycles(all) };
    growth.find_reruns(program);
    while all.iter().fold(false, |changed, event| growth.learn(event) | changed) {}
    let leaks = events.keys().map(|region| (region, growth.causes(region, events)));
    leaks.filter(|(_, causes)| !causes.is_empty()).collect()
}

/// Numbers the strongly connected components of the regions that are passed to each other.
fn cycles(events: &[Event]) -> SecondaryMap<Region, usize> {
    let passes = events.iter().filter_map(|event| match event.action {
        Action::Inherit(formal) => Some((event.region, formal)),
        _ => None,
    });
    let passes = DiGraphMap::<Region, (), rustc_hash::FxBuildHasher>::from_edges(passes);
    let mut cycles = SecondaryMap::new();
    for (number, members) in petgraph::algo::tarjan_scc(&passes).into_iter().enumerate() {
        members.into_iter().for_each(|region| cycles[region] = number);
    }
    cycles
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

impl Growth<'_, '_> {
    /// The nearest loop or recursion in `scope` that may run `context` without bound.
    fn repeat(&mut self, context: Option<Context>, scope: Scope) -> Option<Context> {
        let context = context.filter(|&context| scope.holds(context))?;
        if self.survey.contexts[context].is_unbounded() {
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
            for &Call { effect, formal, recursion, context } in &calls {
                let Some(inner) = formal.map_or(Some(None), |formal| performed[formal]) else { continue };
                let outermost = inner.or_else(|| self.repeat(context, Scope::default()));
                // A recursion that passes its own effect parameter on performs it at every level.
                let recursion = recursion.filter(|&own| self.survey.contexts[own].is_unbounded());
                if recursion.is_some()
                    && self.survey.effect_scopes[effect].is_some()
                    && performed[effect].flatten().is_none()
                {
                    (performed[effect], changed) = (Some(recursion), true);
                }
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
            // What a jump hands over was put in an earlier round, and is judged where that happened.
            Action::Take(_) if matches!(event.at.kind, ExpKind::Jump(..)) => none,
            Action::Put | Action::Take(_) => Facts { put: Some(Fact::new((), event.at.span)), ..none },
            Action::Lose(loss) => Facts { loss: Some(Fact::new(loss, event.at.span)), ..none },
            Action::Keep => Facts { kept: true, ..none },
            Action::Carry(_) => none,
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
        let recursive = matches!(event.action, Action::Inherit(formal) if self.cycles[formal] == self.cycles[event.region]);
        let recursion = event.context.filter(|&context| recursive && contexts[context].is_unbounded());
        fact.repeat = repeat.or(fact.repeat).or(recursion);
        fact.recursion = fact.recursion.max(recursion);

        let around = |&context: &Context| {
            contexts[context]
                .callers
                .first()
                .copied()
                .filter(|_| contexts[context].kind != ContextKind::Function)
        };
        let cycles = std::iter::successors(event.context, around)
            .filter(|&context| contexts[context].rounds > Rounds::Once);
        let depth = cycles.take_while(|&context| recursive || scope.holds(context)).count() as u32;
        fact.depth = if recursive { fact.depth.max(depth) } else { (fact.depth + depth).min(DEEPEST) };
        fact.latent = event.context.is_some_and(|context| scope.holds(context));
        // What happens inside the Basis is blamed on the user's call.
        fact.span = if fact.span.in_basis { event.at.span } else { fact.span };
        fact
    }

    fn causes<'e>(&mut self, region: Region, all: &Events<'e>) -> Vec<Cause<'e>> {
        let (facts, events) = (self.facts[region], &all[region]);
        let is_repeated = facts.put.is_some_and(|put| put.repeated(&facts).is_some());
        if self.survey.is_formal[region] || !is_repeated || facts.kept && facts.loss.is_none() {
            return Vec::new();
        }
        let mut losses = FxHashMap::<Context, Vec<_>>::default();
        for &event in events {
            let Some(loss) = self.told(event).loss.filter(|loss| !loss.span.in_basis) else { continue };
            for repeat in self.all_repeats(&loss, event) {
                losses.entry(self.survey.contexts[repeat].group).or_default().push((event, loss));
            }
        }
        // What a loop carries along is a result that it builds, though not for the loops around it.
        let mut building = FxHashSet::default();
        if !facts.kept {
            for event in family(region, all).into_iter().flat_map(|member| &all[member]) {
                if let Action::Carry(context) = event.action {
                    building.insert(self.survey.contexts[context].group);
                }
            }
        }
        let cause = |&event: &&'e Event<'e>| {
            let put = self.told(event).put?;
            let repeats = self.all_repeats(&put, event);
            let mut repeats = repeats.iter().map(|&repeat| &self.survey.contexts[repeat]);
            let with_loss = repeats.clone().find(|repeat| losses.contains_key(&repeat.group));
            let info =
                with_loss.or(repeats.find(|repeat| !facts.kept && !building.contains(&repeat.group)))?;
            // A loop of the Basis that repeats only the Basis's own allocations ends with its input.
            let is_users =
                !put.span.in_basis && !info.span.in_basis && (put.span.is_users() || info.span.is_users());
            let losses = losses.get(&info.group).cloned().unwrap_or_default();
            let repeat = Repeat { kind: info.kind, span: info.span };
            is_users.then_some(Cause { event, put: put.span, repeat, losses })
        };
        events.iter().filter_map(cause).collect()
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
                repeats.extend(info.is_unbounded().then_some(context));
                pending.extend(&info.callers);
            }
        }
        repeats.extend(fact.recursion);
        repeats
    }
}

impl<T> Fact<T> {
    fn new(what: T, span: Span) -> Self {
        Fact { what, span, depth: 0, repeat: None, recursion: None, latent: false }
    }

    fn repeated(&self, facts: &Facts) -> Option<Context> {
        self.repeat.or(facts.rerun.filter(|_| self.latent || self.depth > 0))
    }

    fn severity(&self) -> (bool, bool, bool, u32) {
        (self.repeat.is_some(), !self.span.in_basis, self.latent, self.depth)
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
