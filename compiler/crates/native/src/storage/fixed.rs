//! Finds the regions whose handles need not travel.
//!
//! A global region exists once in the life of the program, and so does one that the top level binds
//! outside all loops. Any code can find the handle of such a *unique* region in the program's data. A
//! formal region is *fixed* to it if no call gives the formal another region. Handles of both kinds are
//! neither passed nor captured, which makes calls and closures smaller.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::usage::Usage;
use rhoml_ir::target::Region;

/// The unique region that each region always is, if there is one.
pub fn regions(usage: &Usage) -> SecondaryMap<Region, Option<Region>> {
    let (mut receivers, mut formals) = (SecondaryMap::<Region, Vec<Region>>::new(), EntitySet::new());
    for pass in &usage.passes {
        receivers[pass.actual].push(pass.formal);
        formals.insert(pass.formal);
    }
    let mut unique = EntitySet::new();
    unique.extend(usage.unique.iter().copied());
    // What arrives at each region: `Some` unique region, or `None` for any other or for several.
    let starts = receivers.keys().filter(|&region| !formals.contains(region) && !unique.contains(region));
    let mut pending: Vec<(Region, Option<Region>)> = starts.map(|region| (region, None)).collect();
    pending.extend(unique.iter().map(|region| (region, Some(region))));
    let mut arrived: SecondaryMap<Region, Option<Option<Region>>> = SecondaryMap::new();
    while let Some((region, source)) = pending.pop() {
        let joined = source.filter(|_| arrived[region].is_none_or(|earlier| earlier == source));
        if arrived[region].replace(joined) != Some(joined) {
            pending.extend(receivers[region].iter().map(|&formal| (formal, joined)));
        }
    }
    arrived.iter().map(|(region, source)| (region, source.flatten())).collect()
}
