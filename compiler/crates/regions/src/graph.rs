//! Region and effect variables under unification.
//!
//! Each variable has a level, as in ML's generalisation: the outermost scope that can reach it.
//! An effect variable's atoms are never at a deeper level than it is, so "free in the type
//! environment" (rules 26 and 27) is a comparison of levels.

use cranelift_entity::{EntityRef, PrimaryMap};
use ena::unify::{InPlaceUnificationTable, UnifyKey};
use rustc_hash::FxHashSet;

use rhoml_ir::target::{Atom, Effect, Reason, Region, Slot};

/// The depth of a scope. Odd levels hold the variables of a function's type scheme; even ones
/// those of a function's body, a loop or a loop's exit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(u32);

impl Level {
    pub const GLOBAL: Level = Level(0);
    /// Deeper than every scope. The variable that collects an expression's effect has this level, so that
    /// adding an atom to it does not lower that atom's level.
    pub const UNSEEN: Level = Level(u32::MAX - 1);

    pub fn scheme(self) -> Level {
        Level(self.0 + 1)
    }

    pub fn inner(self) -> Level {
        Level(self.0 + 2)
    }

    pub fn is_scheme(self) -> bool {
        self.0 % 2 == 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Key(u32);

impl UnifyKey for Key {
    type Value = ();

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Key(index)
    }

    fn tag() -> &'static str {
        "variable"
    }
}

/// As `find`, which is a call even for a variable that is its own representative, as most are.
#[inline]
fn representative(sets: &mut InPlaceUnificationTable<Key>, variable: u32) -> u32 {
    sets.inlined_probe_key_value(Key(variable)).0.0
}

struct RegionData {
    level: Level,
    has_put: bool,
    changed: Time,
    /// The last search that met a put into the region, and the last that met a get.
    searches: [Search; 2],
}

/// A value of `Graph::changes`. Each variable has that of its last unification, lowering or new atom.
pub type Time = u32;

/// The variables that the outcome of some work depends on. Until one changes, the work need not be done again.
pub struct Inputs {
    /// When the work began.
    pub time: Time,
    /// Each was its own representative then.
    pub variables: Vec<Slot>,
}

/// The number of a call of `Graph::flatten`. A variable that has it has been met, which is much
/// quicker to ask than a set is.
type Search = u32;

/// `Graph::refresh` leaves larger effects alone. Those are shared by many functions.
const MOST_REFRESHED_ATOMS: usize = 64;

struct EffectData {
    level: Level,
    /// May name variables that have since been unified with others.
    atoms: FxHashSet<Atom>,
    changed: Time,
    /// The last search that met the variable.
    search: Search,
}

pub struct Graph {
    region_sets: InPlaceUnificationTable<Key>,
    effect_sets: InPlaceUnificationTable<Key>,
    regions: PrimaryMap<Region, RegionData>,
    effects: PrimaryMap<Effect, EffectData>,
    keep_global_reads: bool,
    search: Search,
    /// Counts the changes to the solution. Resolution has reached its fixed point when a round leaves this
    /// the same.
    pub changes: Time,
    /// Why regions were unified, for `History::unions`, if that is wanted.
    pub unions: Option<Vec<(Region, Region, Reason)>>,
}

impl Graph {
    pub fn new(keep_global_reads: bool, keep_history: bool) -> Self {
        Graph {
            region_sets: InPlaceUnificationTable::new(),
            effect_sets: InPlaceUnificationTable::new(),
            regions: PrimaryMap::new(),
            effects: PrimaryMap::new(),
            keep_global_reads,
            search: 0,
            changes: 0,
            unions: keep_history.then(Vec::new),
        }
    }

    pub fn region_count(&self) -> usize {
        self.regions.len()
    }

    /// Adds the next variables, which have these levels.
    pub fn extend(&mut self, regions: &[Level], effects: &[Level]) {
        for &level in regions {
            self.region_sets.new_key(());
            self.regions.push(RegionData { level, has_put: false, changed: 0, searches: [0; 2] });
        }
        for &level in effects {
            self.effect_sets.new_key(());
            self.effects.push(EffectData { level, atoms: FxHashSet::default(), changed: 0, search: 0 });
        }
    }

    #[inline]
    pub fn region(&mut self, region: Region) -> Region {
        Region::from_u32(representative(&mut self.region_sets, region.as_u32()))
    }

    #[inline]
    pub fn effect(&mut self, effect: Effect) -> Effect {
        Effect::from_u32(representative(&mut self.effect_sets, effect.as_u32()))
    }

    pub fn slot(&mut self, slot: Slot) -> Slot {
        match slot {
            Slot::Region(region) => Slot::Region(self.region(region)),
            Slot::Effect(effect) => Slot::Effect(self.effect(effect)),
        }
    }

    #[inline]
    fn atom(&mut self, atom: Atom) -> Atom {
        match atom {
            Atom::Put(region) => Atom::Put(self.region(region)),
            Atom::Get(region) => Atom::Get(self.region(region)),
            Atom::Effect(effect) => Atom::Effect(self.effect(effect)),
        }
    }

    pub fn level(&mut self, slot: Slot) -> Level {
        let root = self.slot(slot);
        self.level_of_root(root)
    }

    #[inline]
    pub fn region_level(&mut self, region: Region) -> Level {
        self.region_and_level(region).1
    }

    /// The region's representative, and its level.
    #[inline]
    pub fn region_and_level(&mut self, region: Region) -> (Region, Level) {
        let region = self.region(region);
        (region, self.regions[region].level)
    }

    /// As `region_and_level`, for a region that is looked up in every round. It is replaced by its
    /// representative, unless the history needs its own name.
    #[inline]
    pub fn settle(&mut self, region: &mut Region) -> (Region, Level) {
        let found = self.region_and_level(*region);
        if self.unions.is_none() {
            *region = found.0;
        }
        found
    }

    /// The level of a variable that is its own representative.
    pub fn level_of_root(&self, root: Slot) -> Level {
        match root {
            Slot::Region(region) => self.regions[region].level,
            Slot::Effect(effect) => self.effects[effect].level,
        }
    }

    /// Whether work with these inputs is to be done. `None` stands for work that never has been.
    pub fn is_due(&self, inputs: &Option<Inputs>) -> bool {
        let Some(Inputs { time, variables }) = inputs else { return true };
        variables.iter().any(|&variable| match variable {
            Slot::Region(region) => self.regions[region].changed > *time,
            Slot::Effect(effect) => self.effects[effect].changed > *time,
        })
    }

    fn note_change(&mut self, root: Slot) {
        self.changes += 1;
        match root {
            Slot::Region(region) => self.regions[region].changed = self.changes,
            Slot::Effect(effect) => self.effects[effect].changed = self.changes,
        }
    }

    /// Whether any effect has ever put into the region.
    pub fn has_put(&mut self, region: Region) -> bool {
        let region = self.region(region);
        self.regions[region].has_put
    }

    /// The representatives of the regions made since `first`.
    pub fn regions_from(&mut self, first: usize) -> Vec<Region> {
        (first..self.regions.len()).map(Region::new).filter(|&region| self.region(region) == region).collect()
    }

    /// The atoms of an effect variable, by their representatives, perhaps with repeats.
    pub fn atoms(&mut self, effect: Effect) -> Vec<Atom> {
        let effect = self.effect(effect);
        let mut atoms: Vec<Atom> = self.effects[effect].atoms.iter().copied().collect();
        for atom in &mut atoms {
            *atom = self.atom(*atom);
        }
        atoms
    }

    /// Adds to `arrow` the atoms of `body` that are at `visible` or further out, looking through the
    /// effect variables that are deeper. `body` keeps only the deeper ones: levels never rise, so the
    /// others need no second look.
    pub fn add_visible(&mut self, arrow: Effect, body: Effect, visible: Level) -> Inputs {
        let (time, mut deeper) = (self.changes, vec![body.into()]);
        self.refresh(arrow);
        let atoms = self.flatten(body, |inner, level| {
            deeper.extend((level > visible).then_some(Slot::Effect(inner)));
            level > visible
        });
        for atom in atoms {
            if self.level_of_root(atom.slot()) <= visible {
                self.add_atom(arrow, atom);
            } else {
                deeper.push(atom.slot());
            }
        }
        self.rename_atoms(body, |level| level > visible);
        Inputs { time, variables: deeper }
    }

    /// Puts the atoms of a small effect in terms of representatives. Otherwise `add_atom` would count an
    /// atom as new that the effect has under an older name, and resolution would take another round.
    pub fn refresh(&mut self, effect: Effect) {
        let effect = self.effect(effect);
        if self.effects[effect].atoms.len() <= MOST_REFRESHED_ATOMS {
            self.rename_atoms(effect, |_| true);
        }
    }

    /// Replaces the atoms of a representative by theirs, and keeps those whose levels are `wanted`.
    fn rename_atoms(&mut self, effect: Effect, wanted: impl Fn(Level) -> bool) {
        let (mut atoms, mut renamed) = (std::mem::take(&mut self.effects[effect].atoms), Vec::new());
        atoms.retain(|&old| {
            let new = self.atom(old);
            let is_wanted = wanted(self.level_of_root(new.slot()));
            if is_wanted && new != old {
                renamed.push(new);
            }
            is_wanted && new == old
        });
        renamed.into_iter().for_each(|atom| _ = atoms.insert(atom));
        atoms.shrink_to(2 * atoms.len());
        self.effects[effect].atoms = atoms;
    }

    /// Frees the atoms of a variable that nothing will ask for again.
    pub fn forget(&mut self, effect: Effect) {
        self.effects[effect].atoms = FxHashSet::default();
    }

    /// The atoms of `effect`, with each effect variable that `expand` picks replaced by its own.
    pub fn flatten(&mut self, effect: Effect, mut expand: impl FnMut(Effect, Level) -> bool) -> Vec<Atom> {
        self.search += 1;
        let effect = self.effect(effect);
        let mut pending: Vec<Atom> = self.effects[effect].atoms.iter().copied().collect();
        let mut found = Vec::with_capacity(pending.len());
        while let Some(atom) = pending.pop() {
            let atom = self.atom(atom);
            let last_search = match atom {
                Atom::Put(region) => &mut self.regions[region].searches[0],
                Atom::Get(region) => &mut self.regions[region].searches[1],
                Atom::Effect(inner) => &mut self.effects[inner].search,
            };
            if std::mem::replace(last_search, self.search) == self.search {
                continue;
            }
            match atom {
                Atom::Effect(inner) if expand(inner, self.effects[inner].level) => {
                    pending.extend(&self.effects[inner].atoms)
                }
                _ => found.push(atom),
            }
        }
        found
    }

    pub fn add_atom(&mut self, effect: Effect, atom: Atom) {
        let (effect, atom) = (self.effect(effect), self.atom(atom));
        if let Atom::Put(region) = atom {
            self.regions[region].has_put = true;
        }
        if self.level_of_root(atom.slot()) > self.effects[effect].level {
            self.lower(atom.slot(), self.effects[effect].level);
        }
        // Reading a global region is always safe. Puts stay, for the sake of the leak warnings.
        let needless = !self.keep_global_reads
            && matches!(atom, Atom::Get(_))
            && self.level_of_root(atom.slot()) == Level::GLOBAL;
        if !needless && atom != Atom::Effect(effect) && self.effects[effect].atoms.insert(atom) {
            self.note_change(effect.into());
        }
    }

    /// Makes the variable, and all that it reaches, visible at `level`.
    pub fn lower(&mut self, slot: Slot, level: Level) {
        let (mut next, mut pending) = (Some(slot), Vec::new());
        while let Some(slot) = next.take().or_else(|| pending.pop()) {
            let slot = self.slot(slot);
            if self.level_of_root(slot) <= level {
                continue;
            }
            self.note_change(slot);
            match slot {
                Slot::Region(region) => self.regions[region].level = level,
                Slot::Effect(effect) => {
                    let data = &mut self.effects[effect];
                    data.level = level;
                    pending.extend(data.atoms.iter().map(|atom| atom.slot()));
                    if level == Level::GLOBAL && !self.keep_global_reads {
                        data.atoms.retain(|atom| !matches!(atom, Atom::Get(_)));
                    }
                }
            }
        }
    }

    pub fn unify_regions(&mut self, left: Region, right: Region, reason: Reason) {
        let union = (left, right, reason);
        let (left, right) = (self.region(left), self.region(right));
        if left == right {
            return;
        }
        self.unions.iter_mut().for_each(|unions| unions.push(union));
        self.note_change(left.into());
        self.note_change(right.into());
        let level = self.regions[left].level.min(self.regions[right].level);
        let has_put = self.regions[left].has_put || self.regions[right].has_put;
        self.region_sets.union(Key(left.as_u32()), Key(right.as_u32()));
        let root = self.region(left);
        self.regions[root] = RegionData { level, has_put, ..self.regions[root] };
    }

    fn unify_effects(&mut self, left: Effect, right: Effect) {
        let (left, right) = (self.effect(left), self.effect(right));
        if left == right {
            return;
        }
        self.note_change(left.into());
        self.note_change(right.into());
        self.lower(Slot::Effect(left), self.effects[right].level);
        self.lower(Slot::Effect(right), self.effects[left].level);
        let mut larger = std::mem::take(&mut self.effects[left].atoms);
        let mut smaller = std::mem::take(&mut self.effects[right].atoms);
        if larger.len() < smaller.len() {
            std::mem::swap(&mut larger, &mut smaller);
        }
        larger.extend(smaller);
        self.effect_sets.union(Key(left.as_u32()), Key(right.as_u32()));
        let root = self.effect(left);
        self.effects[root].atoms = larger;
    }

    pub fn unify(&mut self, left: Slot, right: Slot, reason: Reason) {
        match (left, right) {
            (Slot::Region(left), Slot::Region(right)) => self.unify_regions(left, right, reason),
            (Slot::Effect(left), Slot::Effect(right)) => self.unify_effects(left, right),
            _ => panic!("equal ML types have slots of equal kinds"),
        }
    }
}
