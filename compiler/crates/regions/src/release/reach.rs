//! The regions that a value may need: those in its type, those in the latent effects of its type, and
//! those that any of these borrow from.
//!
//! In a large program a closure reaches thousands of regions, nearly all of them bound far out. Only
//! the innermost ones are ever asked for, so a search turns back wherever all that lies ahead is
//! bound further out than what it looks for.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use super::Node;
use rhoml_ir::target::{Atom, Effect, Region, Slot};

/// Something for each region and each effect variable.
#[derive(Default)]
pub struct SlotMap<T: Clone + Default> {
    regions: SecondaryMap<Region, T>,
    effects: SecondaryMap<Effect, T>,
}

impl<T: Clone + Default> std::ops::Index<Slot> for SlotMap<T> {
    type Output = T;

    fn index(&self, slot: Slot) -> &T {
        match slot {
            Slot::Region(region) => &self.regions[region],
            Slot::Effect(effect) => &self.effects[effect],
        }
    }
}

impl<T: Clone + Default> std::ops::IndexMut<Slot> for SlotMap<T> {
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        match slot {
            Slot::Region(region) => &mut self.regions[region],
            Slot::Effect(effect) => &mut self.effects[effect],
        }
    }
}

pub struct Reach<'a> {
    effects: &'a PrimaryMap<Effect, Vec<Atom>>,
    borrows: &'a SecondaryMap<Region, Vec<Region>>,
    /// For each slot, the last `Letregion` or `Loop` in the text that binds a region that it reaches.
    innermost_local: SlotMap<Option<Node>>,
    /// The same, where a function's body also counts as binding its formals.
    innermost: SlotMap<Option<Node>>,
    /// The search that last came to each slot, and the current one.
    visits: SlotMap<u32>,
    search: u32,
}

impl<'a> Reach<'a> {
    /// `locals` and `formals` have each region with the node that binds it, in the order of the text.
    pub fn new(
        effects: &'a PrimaryMap<Effect, Vec<Atom>>,
        borrows: &'a SecondaryMap<Region, Vec<Region>>,
        locals: &[(Node, Region)],
        formals: &[(Node, Region)],
    ) -> Self {
        let mut mentioned_by = SlotMap::<Vec<Slot>>::default();
        for (effect, atoms) in effects {
            atoms.iter().for_each(|atom| mentioned_by[atom.slot()].push(effect.into()));
        }
        for (borrower, lenders) in borrows.iter() {
            lenders.iter().for_each(|&lender| mentioned_by[lender.into()].push(borrower.into()));
        }
        let mut all = [locals, formals].concat();
        all.sort_by_key(|&(node, region)| (node, region.index()));
        let (innermost_local, innermost) =
            (last_binders(locals, &mentioned_by), last_binders(&all, &mentioned_by));
        Reach { effects, borrows, innermost_local, innermost, visits: SlotMap::default(), search: 0 }
    }

    /// Whether the slot reaches a region that a `Letregion` or a `Loop` binds at `node` or later.
    pub fn needs_local_from(&self, slot: Slot, node: Node) -> bool {
        self.innermost_local[slot] >= Some(node)
    }

    /// Starts a search. It visits each slot once, however many calls of `visit` it is made of.
    pub fn restart(&mut self) {
        self.search += 1;
    }

    /// Visits what `slots` reach, as far as it may lead to a region that is bound at `node` or later.
    pub fn visit(&mut self, slots: impl IntoIterator<Item = Slot>, node: Node, found: &mut impl FnMut(Slot)) {
        let mut pending = Vec::new();
        let mut meet = |slot: Slot, pending: &mut Vec<Slot>| {
            if self.innermost[slot] >= Some(node)
                && std::mem::replace(&mut self.visits[slot], self.search) != self.search
            {
                pending.push(slot);
            }
        };
        slots.into_iter().for_each(|slot| meet(slot, &mut pending));
        while let Some(slot) = pending.pop() {
            found(slot);
            match slot {
                Slot::Region(region) => {
                    self.borrows[region].iter().for_each(|&lender| meet(lender.into(), &mut pending))
                }
                Slot::Effect(effect) => {
                    self.effects[effect].iter().for_each(|atom| meet(atom.slot(), &mut pending))
                }
            }
        }
    }

    /// Whether `slots` reach `region`, which is bound at `node`.
    pub fn reaches(&mut self, slots: impl IntoIterator<Item = Slot>, (node, region): (Node, Region)) -> bool {
        let mut found = false;
        self.restart();
        self.visit(slots, node, &mut |slot| found |= slot == region.into());
        found
    }

    /// Whether a latent effect of `slots` puts into `region`, which is bound at `node`.
    pub fn puts_into(&mut self, slots: &[Slot], (node, region): (Node, Region)) -> bool {
        let (effects, mut found) = (self.effects, false);
        self.restart();
        self.visit(slots.iter().copied(), node, &mut |slot| {
            found |= slot.effect().is_some_and(|effect| effects[effect].contains(&Atom::Put(region)))
        });
        found
    }
}

/// Goes from the last binder to the first, and from each region back to all that reach it.
fn last_binders(binders: &[(Node, Region)], mentioned_by: &SlotMap<Vec<Slot>>) -> SlotMap<Option<Node>> {
    let (mut last, mut pending) = (SlotMap::<Option<Node>>::default(), Vec::new());
    for &(node, region) in binders.iter().rev() {
        pending.push(Slot::Region(region));
        while let Some(slot) = pending.pop() {
            if last[slot].is_none() {
                last[slot] = Some(node);
                pending.extend(&mentioned_by[slot]);
            }
        }
    }
    last
}
