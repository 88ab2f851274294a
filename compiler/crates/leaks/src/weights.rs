//! Estimates how many bytes each site puts into a region, and how often its values are lost.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::events::{Action, Event, Events};
use super::frequency::Frequencies;
use rhoml_ir::lambda::Prim;
use rhoml_ir::target::{Callee, Exp, ExpKind, Name, Program, Region, free_names};
use rhoml_source::Span;

const WORD: f64 = 8.0;
/// The guess at the length of an array or a string, in words.
const ARRAY_WORDS: usize = 4;
/// How many of a region's sites are remembered.
const MOST_SITES: usize = 32;

#[derive(Clone, Copy)]
pub struct Site<'a> {
    /// Where the user's code allocates, or calls the Basis to.
    pub span: Span,
    pub bytes: f64,
    /// The heaviest allocation behind it.
    pub put: &'a Exp,
}

/// What a region gets in the whole run of the program.
#[derive(Default)]
pub struct Load<'a> {
    /// The heaviest first.
    pub sites: Vec<Site<'a>>,
    pub losses: f64,
}

pub struct Weights<'a> {
    pub frequencies: Frequencies,
    events: &'a Events<'a>,
    loads: SecondaryMap<Region, Option<Rc<Load<'a>>>>,
    top_level: FxHashSet<Name>,
    /// The only site that counts, if a profile has named one.
    focus: Option<Span>,
}

impl<'a> Weights<'a> {
    pub fn new(
        program: &Program,
        frequencies: Frequencies,
        events: &'a Events<'a>,
        focus: Option<Span>,
    ) -> Self {
        let top_level = program.decls.iter().flat_map(|decl| decl.declared()).map(Name::Var).collect();
        Weights { frequencies, events, loads: SecondaryMap::new(), top_level, focus }
    }

    fn load(&mut self, region: Region) -> Rc<Load<'a>> {
        if let Some(load) = &self.loads[region] {
            return load.clone();
        }
        self.loads[region] = Some(Rc::default());
        let load = self.load_of(self.events[region].iter().copied());
        self.loads[region].insert(Rc::new(load)).clone()
    }

    /// How often the event loses a value.
    pub fn losses(&mut self, event: &Event) -> f64 {
        match event.action {
            Action::Inherit(formal) => self.share(event).unwrap_or(1.0) * self.load(formal).losses,
            _ => self.frequencies.of(event.node),
        }
    }

    /// What these events of one region come to.
    pub fn load_of(&mut self, events: impl IntoIterator<Item = &'a Event<'a>>) -> Load<'a> {
        let (mut load, mut pending) = (Load::default(), Vec::from_iter(events));
        let mut seen: FxHashSet<Region> = pending.first().map(|event| event.region).into_iter().collect();
        while let Some(event) = pending.pop() {
            match event.action {
                // The estimates already count every level of a recursion, so each formal counts once.
                Action::Inherit(formal) if self.share(event).is_none() => {
                    if seen.insert(formal) {
                        pending.extend(&self.events[formal]);
                    }
                }
                _ => self.add(event, &mut load),
            }
        }
        load.sites.retain(|site| site.span.in_basis || self.focus.is_none_or(|focus| focus == site.span));
        Load { sites: merged(load.sites), ..load }
    }

    fn share(&self, event: &Event) -> Option<f64> {
        match &event.at.kind {
            ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) => {
                self.frequencies.share(event.node, instance.function)
            }
            _ => None,
        }
    }

    fn add(&mut self, event: &Event<'a>, load: &mut Load<'a>) {
        let (span, runs) = (event.at.span.plain(), self.frequencies.of(event.node));
        match event.action {
            Action::Put => {
                let bytes = runs * WORD * self.words(event.at) as f64;
                load.sites.push(Site { span, bytes, put: event.at });
            }
            Action::Lose(_) => load.losses += runs,
            Action::Keep | Action::Throw(_) => {}
            Action::Inherit(source) | Action::Take(source) => {
                let taken = (runs / self.frequencies.lives(source)).min(1.0);
                let (share, inner) = (self.share(event).unwrap_or(taken), self.load(source));
                load.losses += share * inner.losses;
                load.sites.extend(inner.sites.iter().map(|site| Site {
                    span: if site.span.in_basis { span } else { site.span },
                    bytes: share * site.bytes,
                    ..*site
                }));
            }
        }
    }

    fn words(&self, allocation: &Exp) -> usize {
        match &allocation.kind {
            ExpKind::Tuple(fields, _) | ExpKind::Construct(_, fields, _) => fields.len(),
            ExpKind::Prim(Prim::RefNew, ..) => 1,
            ExpKind::Prim(Prim::ArrayNew, ..) => ARRAY_WORDS,
            ExpKind::Instance(instance, _) => 2 + instance.regions.len(),
            ExpKind::Lambda(..) => {
                1 + free_names([], [allocation]).iter().filter(|name| !self.top_level.contains(name)).count()
            }
            _ => 2,
        }
    }
}

/// One site for each place, the heaviest first. Of two alike the later wins: special cases come first.
pub fn merged(mut sites: Vec<Site>) -> Vec<Site> {
    let order = |a: &Site, b: &Site| b.bytes.total_cmp(&a.bytes).then(b.span.cmp(&a.span));
    sites.sort_by(order);
    let mut by_place = FxHashMap::<Span, Site>::default();
    for site in sites {
        by_place.entry(site.span).and_modify(|known| known.bytes += site.bytes).or_insert(site);
    }
    let mut sites: Vec<Site> = by_place.into_values().collect();
    sites.sort_by(order);
    sites.truncate(MOST_SITES);
    sites
}
