//! The regions that a value may need.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashSet;

use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Atom, Effect, Placed, Region, Slot};

pub struct Reach<'a> {
    pub placed: &'a SecondaryMap<Var, Placed>,
    pub effects: &'a PrimaryMap<Effect, Vec<Atom>>,
    pub borrows: &'a SecondaryMap<Region, Vec<Region>>,
}

impl Reach<'_> {
    /// The regions that values with these slots may need: by type, latent effect or borrowing.
    pub fn regions(&self, slots: impl IntoIterator<Item = Slot>) -> Vec<Region> {
        let (mut seen, mut regions) = (FxHashSet::default(), Vec::new());
        let mut pending: Vec<Slot> = slots.into_iter().collect();
        while let Some(slot) = pending.pop() {
            match slot {
                _ if !seen.insert(slot) => {}
                Slot::Region(region) => {
                    regions.push(region);
                    pending.extend(self.borrows[region].iter().copied().map(Slot::Region));
                }
                Slot::Effect(effect) => pending.extend(self.effects[effect].iter().map(|atom| atom.slot())),
            }
        }
        regions
    }

    /// Whether any latent effect of the variable's type puts into the region.
    pub fn puts_into(&self, var: Var, region: Region) -> bool {
        let mut pending: Vec<Effect> =
            self.placed[var].slots.iter().filter_map(|slot| slot.effect()).collect();
        let mut seen = FxHashSet::default();
        while let Some(effect) = pending.pop() {
            if seen.insert(effect) {
                pending.extend(self.effects[effect].iter().filter_map(|atom| atom.slot().effect()));
            }
        }
        seen.into_iter().any(|effect| self.effects[effect].contains(&Atom::Put(region)))
    }
}
