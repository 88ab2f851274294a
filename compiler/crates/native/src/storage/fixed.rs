//! Finds the regions whose handles need not travel.
//!
//! A region is *unique* if it has at most one instance at a time: it is global, or the code that binds it
//! cannot be entered again while it runs. Any code can find the handle of such a region at its *home* in the
//! program's data. A formal region is *fixed* to a home if every call gives it a region from there. Handles
//! of both kinds are neither passed nor captured, which makes calls and closures smaller.
//!
//! Unique regions that never exist together can share a home. So the formal of `f` is fixed here too:
//!
//! ```text
//! letregion ρ1 in f[ρ1] 10 end; letregion ρ2 in f[ρ2] 1000 end
//! ```

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use petgraph::unionfind::UnionFind;

use super::usage::{Mention, Scope, Unit, Usage};
use rhoml_ir::target::Region;

/// A home is named by one of its unique regions.
pub type Homes = SecondaryMap<Region, Option<Region>>;

pub fn regions(usage: &Usage) -> Homes {
    let (mut receivers, mut formals) = (SecondaryMap::<Region, Vec<Region>>::new(), EntitySet::new());
    for pass in &usage.passes {
        receivers[pass.actual].push(pass.formal);
        formals.insert(pass.formal);
    }
    let homes = of_unique_regions(usage);
    // What arrives at each region: `Some` home, or `None` for a region without one or for several homes.
    let starts = receivers.keys().filter(|&region| !formals.contains(region) && homes[region].is_none());
    let mut pending: Vec<(Region, Option<Region>)> = starts.map(|region| (region, None)).collect();
    pending.extend(homes.iter().filter(|(_, home)| home.is_some()).map(|(region, &home)| (region, home)));
    let mut arrived: SecondaryMap<Region, Option<Option<Region>>> = SecondaryMap::new();
    while let Some((region, source)) = pending.pop() {
        let joined = source.filter(|_| arrived[region].is_none_or(|earlier| earlier == source));
        if arrived[region].replace(joined) != Some(joined) {
            pending.extend(receivers[region].iter().map(|&formal| (formal, joined)));
        }
    }
    // To fill a home takes a store, so one that no function looks at is given up.
    let mut visited = EntitySet::new();
    visited.extend(formals.iter().chain(captured(usage)).filter_map(|region| arrived[region].flatten()));
    let kept = |source: Option<Region>| source.filter(|&home| visited.contains(home));
    arrived.iter().map(|(region, source)| (region, kept(source.flatten()))).collect()
}

/// The regions that a function uses and that are bound around it.
fn captured(usage: &Usage) -> impl Iterator<Item = Region> {
    usage.units.values().flat_map(|unit| &unit.mentions).filter_map(|mention| match *mention {
        Mention::Handle { region, .. } => Some(region),
        _ => None,
    })
}

/// Unique regions that calls connect share a home, if one unit binds them all in scopes that are apart.
fn of_unique_regions(usage: &Usage) -> Homes {
    let mut connected = UnionFind::new(usage.region_count);
    usage.passes.iter().for_each(|pass| _ = connected.union(pass.actual.index(), pass.formal.index()));
    let (classes, reentrant) = (connected.into_labeling(), reentrant(usage));
    let class = |scope: &Scope| classes[scope.region.index()];

    let is_unique = |scope: &&Scope| scope.unit.is_none_or(|unit| !reentrant.contains(unit));
    let mut unique: Vec<&Scope> = usage.scopes.iter().filter(is_unique).collect();
    unique.sort_unstable_by_key(|scope| (class(scope), scope.extent.start));
    let mut homes = Homes::new();
    for members in unique.chunk_by(|one, other| class(one) == class(other)) {
        let are_apart = members
            .array_windows()
            .all(|[earlier, later]| earlier.unit == later.unit && earlier.extent.end <= later.extent.start);
        for scope in members {
            homes[scope.region] = Some(if are_apart { members[0].region } else { scope.region });
        }
    }
    homes
}

/// The units that may be entered while they run: those that a recursion or a closure can lead to.
fn reentrant(usage: &Usage) -> EntitySet<Unit> {
    let starts = usage.units.iter().filter(|(_, facts)| facts.is_recursive || facts.has_closure);
    let (mut pending, mut found): (Vec<Unit>, _) = (starts.map(|(unit, _)| unit).collect(), EntitySet::new());
    while let Some(unit) = pending.pop() {
        if found.insert(unit) {
            pending.extend(&usage.units[unit].callees);
        }
    }
    found
}
