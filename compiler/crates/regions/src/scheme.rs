//! Type schemes that are polymorphic in regions and effects, and their instances (§5.2).

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::constraints::Use;
use super::graph::{Graph, Inputs, Level, Time};
use rhoml_ir::target::{Atom, Effect, Reason, Region, Slot};

/// A latent effect with more free atoms than this gets a summary.
const MOST_COPIED_ATOMS: usize = 16;

/// What a scheme says of one slot of its type.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Free,
    /// A bound variable, and the index of the first slot that it fills.
    Bound(usize),
}

/// An atom of a bound effect variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Latent {
    Free(Atom),
    /// On the bound variable that first fills the slot at this index.
    Bound(Atom, usize),
    Hidden(Atom),
}

pub struct Scheme {
    /// Goes up when the scheme becomes less general, so that its uses must be constrained again.
    pub version: u32,
    slots: Vec<Slot>,
    positions: Vec<Position>,
    latent: Vec<(usize, Vec<Latent>)>,
    /// Bound regions that only latent effects mention, such as those of what a returned closure holds.
    /// Every instance has one actual for all of them. With a fresh actual for each, a recursive function
    /// could gain a formal in every round of the iteration, and it would not end (§10).
    pub hidden_regions: Vec<Region>,
    /// Bound effect variables that only latent effects mention.
    pub hidden_effects: Vec<Effect>,
    /// For some bound effect variables, each by its slot, a *summary*: a free effect variable that has all
    /// its free atoms. An instance gets that one atom in their stead. Otherwise each function would have a
    /// copy of the atoms of all that it calls, which is quadratic in a program of many layers.
    summaries: Vec<(usize, Effect)>,
}

impl Scheme {
    /// The second premise of rule 26 (see `Spreader::functions`): binds the variables at `level` that a
    /// type with these slots reaches. Any that TE reaches has been lowered to an outer level.
    pub fn generalize(
        graph: &mut Graph,
        slots: &[Slot],
        spares: &[Effect],
        level: Level,
        earlier: Option<&Scheme>,
    ) -> Scheme {
        let mut first = FxHashMap::with_capacity_and_hasher(slots.len(), FxBuildHasher);
        let mut positions = Vec::with_capacity(slots.len());
        for (index, &slot) in slots.iter().enumerate() {
            let slot = graph.slot(slot);
            let bound = graph.level_of_root(slot) == level;
            positions.push(if bound {
                Position::Bound(*first.entry(slot).or_insert(index))
            } else {
                Position::Free
            });
        }
        let mut scheme = Scheme {
            version: 0,
            slots: slots.to_vec(),
            positions,
            latent: Vec::new(),
            hidden_regions: Vec::new(),
            hidden_effects: Vec::new(),
            summaries: earlier.map_or(Vec::new(), |earlier| earlier.summaries.clone()),
        };
        for index in scheme.bound_slots().collect::<Vec<_>>() {
            let Slot::Effect(effect) = slots[index] else { continue };
            let atoms = graph.flatten(effect, |inner, inner_level| {
                let hidden = inner_level == level && !first.contains_key(&Slot::Effect(inner));
                scheme.hidden_effects.extend(hidden.then_some(inner));
                hidden
            });
            let classify = |atom: Atom| match first.get(&atom.slot()) {
                Some(&index) => Latent::Bound(atom, index),
                None if graph.level_of_root(atom.slot()) < level => Latent::Free(atom),
                None => {
                    scheme.hidden_regions.extend(atom.slot().region());
                    Latent::Hidden(atom)
                }
            };
            let mut atoms = atoms.into_iter().map(classify).collect();
            let spare = || spares[slots[..index].iter().filter_map(|slot| slot.effect()).count()];
            scheme.summarize(graph, index, &mut atoms, spare);
            atoms.sort_unstable();
            scheme.latent.push((index, atoms));
        }
        scheme.hidden_regions.sort_unstable();
        scheme.hidden_regions.dedup();
        scheme.hidden_effects.sort_unstable();
        scheme.hidden_effects.dedup();
        if let Some(earlier) = earlier {
            let is_same = scheme.positions == earlier.positions && scheme.latent == earlier.latent;
            scheme.version = earlier.version + u32::from(!is_same);
        }
        scheme
    }

    /// Replaces the free ones among the atoms of the effect variable in a slot by its summary, if it has one.
    fn summarize(
        &mut self,
        graph: &mut Graph,
        slot: usize,
        atoms: &mut Vec<Latent>,
        spare: impl Fn() -> Effect,
    ) {
        let is_free = |atom: &Latent| matches!(atom, Latent::Free(_));
        let summary = match self.summaries.iter().find(|summary| summary.0 == slot) {
            Some(&(_, summary)) => summary,
            None if atoms.iter().filter(|atom| is_free(atom)).count() <= MOST_COPIED_ATOMS => return,
            None => self.summaries.push_mut((slot, spare())).1,
        };
        graph.refresh(summary);
        for latent in atoms.extract_if(.., |atom| is_free(atom)) {
            if let Latent::Free(atom) = latent {
                graph.add_atom(summary, atom);
            }
        }
        atoms.push(Latent::Free(Atom::Effect(summary)));
    }

    /// Each effect variable that has a summary, with that summary.
    pub fn summaries(&self) -> impl Iterator<Item = (Effect, Effect)> + '_ {
        self.summaries.iter().filter_map(|&(slot, summary)| Some((self.slots[slot].effect()?, summary)))
    }

    /// The representatives of the bound variables, when the scheme has just been made. A free variable
    /// stays free, so only a change to one of these can make the scheme less general.
    pub fn inputs(&self, graph: &mut Graph, time: Time) -> Inputs {
        let in_type = self.bound_slots().map(|index| graph.slot(self.slots[index]));
        let hidden_regions = self.hidden_regions.iter().copied().map(Slot::Region);
        let hidden_effects = self.hidden_effects.iter().copied().map(Slot::Effect);
        Inputs { time, variables: in_type.chain(hidden_regions).chain(hidden_effects).collect() }
    }

    /// The index of the first slot that each bound variable fills.
    pub fn bound_slots(&self) -> impl Iterator<Item = usize> + '_ {
        let is_first =
            |&index: &usize| matches!(self.positions[index], Position::Bound(first) if first == index);
        (0..self.positions.len()).filter(is_first)
    }

    /// The premise σ ≥ τ of rule 22 (see `Spreader::instance`). Where σ has a free variable, τ gets the
    /// same; where σ has one bound variable twice, τ has one variable twice; and each effect variable of τ
    /// gets the atoms that σ has there.
    pub fn constrain(&self, graph: &mut Graph, used: &Use) {
        // The first slot is the place of the region closure, which is no part of the scheme.
        for (slot, &actual) in used.actuals.iter().enumerate().skip(1) {
            match self.positions[slot] {
                Position::Free => graph.unify(actual, self.slots[slot], Reason::SameValue),
                Position::Bound(first) => {
                    let formals = self.slots[slot].region().zip(self.slots[first].region());
                    let tie = |because| Reason::Scheme { function: used.function, slot, because };
                    graph.unify(actual, used.actuals[first], formals.map_or(Reason::SameValue, tie));
                }
            }
        }
        for (index, atoms) in &self.latent {
            let effect = used.actuals[*index].effect().expect("latent effects belong to effect slots");
            graph.refresh(effect);
            for &latent in atoms {
                let atom = match latent {
                    Latent::Free(atom) => atom,
                    Latent::Bound(atom, first) => same_access(atom, used.actuals[first]),
                    Latent::Hidden(atom) => same_access(atom, Slot::Region(used.hidden)),
                };
                graph.add_atom(effect, atom);
            }
        }
    }
}

/// The same kind of atom as `atom` (a put, a get or an effect variable), but on `slot`.
fn same_access(atom: Atom, slot: Slot) -> Atom {
    match (atom, slot) {
        (Atom::Put(_), Slot::Region(region)) => Atom::Put(region),
        (_, Slot::Region(region)) => Atom::Get(region),
        (_, Slot::Effect(effect)) => Atom::Effect(effect),
    }
}
