//! How much a region can receive in its life (§12.1.1), which decides how it is stored.

use cranelift_entity::SecondaryMap;

use super::WORD;
use super::captures::Captures;
use super::usage::Usage;
use rhoml_ir::target::Region;

/// The most bytes of a frame that one region takes.
const MOST_IN_FRAME: usize = 512;

/// For a function's formal region, this describes one call, and the caller provides the storage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Multiplicity {
    /// Nothing is allocated in the region, so it does not exist at run time.
    #[default]
    Empty,
    /// Each put is in the binding function and runs at most once, so it has a slot in the frame.
    /// The slots take this many bytes.
    Slots(u32),
    /// The region is passed to functions, and gets at most this many bytes: a buffer in the frame.
    Bounded(u32),
    /// A ring of chunks, perhaps after a buffer in the frame.
    Unbounded,
    /// Unbounded, and its contents are handed over or spliced, so none of them can lie in a frame.
    Moving,
}

#[derive(Clone, Default)]
struct Demand {
    /// The bytes of the region's own puts.
    bytes: usize,
    unbounded: bool,
    captured: bool,
    /// The formal of each call that the region is passed to.
    formals: Vec<Region>,
}

pub fn infer(usage: &Usage, captures: &Captures) -> SecondaryMap<Region, Multiplicity> {
    let mut demands: SecondaryMap<Region, Demand> = SecondaryMap::new();
    let mut found = SecondaryMap::new();
    for put in &usage.puts {
        match captures.words(usage, put.size) {
            // A static closure takes no room. But the function that makes it may have captured the
            // region's handle, so the region still needs a descriptor.
            Some(0) => demands[put.region].captured |= put.repeated,
            Some(words) if !put.repeated => demands[put.region].bytes += words * WORD as usize,
            _ => demands[put.region].unbounded = true,
        }
    }
    for pass in usage.passes.iter().filter(|pass| captures.has_handle(pass.formal)) {
        demands[pass.actual].unbounded |= pass.repeated;
        demands[pass.actual].formals.push(pass.formal);
    }

    for transfer in usage.transfers.iter().filter(|transfer| captures.has_handle(transfer.from)) {
        found[transfer.from] = Multiplicity::Moving;
        demands[transfer.into].unbounded = true;
    }
    usage.lasting.iter().for_each(|&region| demands[region].unbounded = true);

    for region in demands.keys().filter(|&region| captures.has_handle(region)) {
        resolve(region, &demands, &mut found);
    }
    found
}

fn resolve(
    region: Region,
    demands: &SecondaryMap<Region, Demand>,
    found: &mut SecondaryMap<Region, Multiplicity>,
) -> Multiplicity {
    if found[region] == Multiplicity::Empty {
        // Set first, so that a cycle of calls that passes the region round ends here, with the right
        // answer.
        found[region] = Multiplicity::Unbounded;
        let demand = &demands[region];
        let total = demand.formals.iter().try_fold(demand.bytes, |total, &formal| {
            match resolve(formal, demands, found) {
                Multiplicity::Slots(bytes) | Multiplicity::Bounded(bytes) => Some(total + bytes as usize),
                _ => None,
            }
        });
        if let Some(total) = total.filter(|&total| total <= MOST_IN_FRAME && !demand.unbounded) {
            let direct = demand.formals.is_empty() && !demand.captured;
            let form = if direct { Multiplicity::Slots } else { Multiplicity::Bounded };
            found[region] = form(total as u32);
        }
    }
    found[region]
}
