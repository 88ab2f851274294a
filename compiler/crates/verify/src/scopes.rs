//! Where each region and effect variable is bound, and how far in a type reaches.
//!
//! Scopes are numbered as they are entered, so of two open scopes the later is the inner one. All
//! that an effect variable reaches must be in scope together; then the innermost of those scopes
//! speaks for them all, and is found only once.

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap, entity_impl};

use rustc_hash::FxHashSet;

use super::{Checked, Fault, Rule};
use rhoml_ir::target::{Effect, Loan, Program, Region, Slot};
use rhoml_source::Span;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Scope(u32);
entity_impl!(Scope, "scope");

impl Scope {
    /// Where the global regions are bound.
    pub const GLOBAL: Scope = Scope(0);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binder {
    Global,
    /// A function's scheme. The actual region may outlive anything.
    Scheme,
    /// A `letregion` or a block, which also frees the region.
    Local,
}

/// How far the search for an effect variable's innermost scope has come.
#[derive(Clone, Copy, Default)]
enum Search {
    #[default]
    New,
    /// It is at this index of `Scopes::unfinished`.
    Begun(usize),
    Done(Scope),
}

pub struct Scopes<'p> {
    program: &'p Program,
    is_open: PrimaryMap<Scope, bool>,
    open: Vec<Scope>,
    regions: SecondaryMap<Region, Option<(Scope, Binder)>>,
    /// The effect variables that a scheme binds.
    effects: SecondaryMap<Effect, Option<Scope>>,
    /// Those of them that an instance replaces. Any other is only a name for its atoms.
    parameters: EntitySet<Effect>,
    searches: SecondaryMap<Effect, Search>,
    unfinished: Vec<Effect>,
    /// Pairs of a lender and a function's formal, which the function's instances vouch for.
    loans: FxHashSet<(Region, Region)>,
    /// The formals that their functions may reset, each with the scope of the function's body.
    pub gifts: SecondaryMap<Region, Option<Scope>>,
}

impl<'p> Scopes<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut scopes = Scopes {
            program,
            is_open: PrimaryMap::new(),
            open: Vec::new(),
            regions: SecondaryMap::new(),
            effects: SecondaryMap::new(),
            parameters: EntitySet::new(),
            searches: SecondaryMap::new(),
            unfinished: Vec::new(),
            loans: FxHashSet::default(),
            gifts: SecondaryMap::new(),
        };
        scopes.enter();
        scopes
    }

    pub fn enter(&mut self) -> Scope {
        self.open.push(self.is_open.push(true));
        self.current()
    }

    pub fn leave(&mut self) {
        let scope = self.open.pop().expect("a scope is left after it is entered");
        self.is_open[scope] = false;
    }

    pub fn current(&self) -> Scope {
        self.open[self.open.len() - 1]
    }

    /// The scope that will be entered next. It is later than all that there are.
    pub fn next(&self) -> Scope {
        self.is_open.next_key()
    }

    pub fn is_open(&self, scope: Scope) -> bool {
        self.is_open[scope]
    }

    pub fn bind_regions(&mut self, regions: &[Region], binder: Binder, span: Span) -> Checked {
        let binding = (self.current(), binder);
        for &region in regions {
            if region.index() >= self.program.region_count {
                return Err(Fault::about(Rule::Scope, region, span, "is beyond the count of regions"));
            }
            if self.regions[region].replace(binding).is_some() {
                return Err(Fault::about(Rule::Scope, region, span, "is bound twice"));
            }
        }
        Ok(())
    }

    pub fn bind_effects(&mut self, parameters: &[Effect], inner: &[Effect], span: Span) -> Checked {
        let scope = self.current();
        for &effect in parameters.iter().chain(inner) {
            if self.effects[effect].replace(scope).is_some() {
                return Err(Fault::about(Rule::Letrec, effect, span, "is bound twice"));
            }
            if !matches!(self.searches[effect], Search::New) {
                return Err(Fault::about(Rule::Letrec, effect, span, "is reached from outside its scheme"));
            }
        }
        self.parameters.extend(parameters.iter().copied());
        Ok(())
    }

    /// Takes a loan on trust, in the scope that binds a function's formals.
    pub fn assume(&mut self, Loan { lender, borrower }: Loan, span: Span) -> Checked {
        self.reach(lender.into(), span)?;
        if self.regions[borrower] != Some((self.current(), Binder::Scheme)) {
            return Err(Fault::about(Rule::Letrec, borrower, span, "is promised a loan, but is no formal"));
        }
        self.loans.insert((lender, borrower));
        Ok(())
    }

    pub fn is_parameter(&self, effect: Effect) -> bool {
        self.parameters.contains(effect)
    }

    /// Whether a slot that has been found in scope reaches global regions only.
    pub fn is_global(&self, slot: Slot) -> bool {
        match slot {
            Slot::Region(region) => matches!(self.regions[region], Some((_, Binder::Global))),
            Slot::Effect(effect) => matches!(self.searches[effect], Search::Done(Scope::GLOBAL)),
        }
    }

    /// The scope of a region that has been found in scope.
    pub fn scope_of(&self, region: Region) -> Scope {
        self.regions[region].map_or(Scope::GLOBAL, |(scope, _)| scope)
    }

    /// Whether `longer` is freed no earlier than `shorter`. Both are in scope at some one point.
    pub fn outlives(&self, longer: Region, shorter: Region) -> bool {
        match (self.regions[longer], self.regions[shorter]) {
            (Some((_, Binder::Global)), _) => true,
            (Some((outer, _)), Some((inner, Binder::Local))) => outer <= inner,
            _ => longer == shorter || self.loans.contains(&(longer, shorter)),
        }
    }

    /// The innermost scope of all that `slot` reaches. It is a fault if any of that is not in scope.
    pub fn reach(&mut self, slot: Slot, span: Span) -> Checked<Scope> {
        let innermost = match slot {
            Slot::Region(region) => self.regions[region].map(|(scope, _)| scope),
            Slot::Effect(effect) => self.search(effect).map(|(scope, _)| scope),
        };
        innermost.filter(|&scope| self.is_open[scope]).ok_or_else(|| {
            let culprit = self.culprit(slot, self.next());
            Fault::about(Rule::Scope, culprit, span, format!("is not in scope{}", through(slot, culprit)))
        })
    }

    /// Checks that `slot` reaches nothing that is bound in `limit` or inside it.
    pub fn outside(&mut self, slot: Slot, limit: Scope, rule: Rule, span: Span, complaint: &str) -> Checked {
        if self.reach(slot, span)? < limit {
            return Ok(());
        }
        let culprit = self.culprit(slot, limit);
        Err(Fault::about(rule, culprit, span, format!("{complaint}{}", through(slot, culprit))))
    }

    /// Tarjan's search for strongly connected components, whose members reach the same. Gives the
    /// innermost scope seen and the lowest unfinished variable seen, or `None` if one is out of scope.
    fn search(&mut self, effect: Effect) -> Option<(Scope, usize)> {
        match self.searches[effect] {
            Search::Done(scope) => return self.is_open[scope].then_some((scope, usize::MAX)),
            Search::Begun(index) => return Some((Scope::GLOBAL, index)),
            Search::New => {}
        }
        let index = self.unfinished.len();
        self.unfinished.push(effect);
        self.searches[effect] = Search::Begun(index);
        let (mut innermost, mut lowest) = (self.effects[effect].unwrap_or(Scope::GLOBAL), index);
        self.is_open[innermost].then_some(())?;
        for atom in &self.program.effects[effect] {
            let (scope, low) = match atom.slot() {
                Slot::Region(region) => (self.regions[region]?.0, index),
                Slot::Effect(inner) => self.search(inner)?,
            };
            self.is_open[scope].then_some(())?;
            (innermost, lowest) = (innermost.max(scope), lowest.min(low));
        }
        if lowest == index {
            for member in self.unfinished.drain(index..) {
                self.searches[member] = Search::Done(innermost);
            }
        }
        Some((innermost, lowest))
    }

    /// What `slot` reaches that is out of scope, or is bound in `limit` or later. Only for messages.
    fn culprit(&self, slot: Slot, limit: Scope) -> Slot {
        let is_bad = |scope: Scope| scope >= limit || !self.is_open[scope];
        let (mut seen, mut pending) = (EntitySet::new(), vec![slot]);
        while let Some(next) = pending.pop() {
            match next {
                Slot::Region(region) if self.regions[region].is_none_or(|(scope, _)| is_bad(scope)) => {
                    return next;
                }
                Slot::Effect(effect) if self.effects[effect].is_some_and(is_bad) => return next,
                Slot::Effect(effect) if seen.insert(effect) => {
                    pending.extend(self.program.effects[effect].iter().map(|atom| atom.slot()));
                }
                _ => {}
            }
        }
        slot
    }
}

fn through(slot: Slot, culprit: Slot) -> String {
    match slot {
        Slot::Effect(effect) if slot != culprit => format!(" (by way of latent effect {effect})"),
        _ => String::new(),
    }
}
