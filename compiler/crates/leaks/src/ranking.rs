//! Turns the regions that grow into one leak for each cause, and puts the worst first.

use rustc_hash::FxHashMap;

use super::causes::{Cause, Repeat};
use super::events::Loss;
use super::growth::Fact;
use super::weights::{Site, Weights, merged};
use rhoml_ir::target::Region;
use rhoml_source::Span;

/// How many times smaller than the worst a leak must be to count as minor.
const MINOR_IF_FREED: f64 = 10.0;
const MINOR_IF_KEPT: f64 = 10_000.0;

pub struct Leak<'a> {
    pub region: Region,
    pub repeat: Repeat,
    /// Why the values die, if they are kept anywhere in the first place.
    pub loss: Option<Fact<Loss>>,
    /// The heaviest first, each with what it adds in one life of its region.
    pub sites: Vec<Site<'a>>,
    /// Other places that stand for this leak.
    pub aliases: Vec<Span>,
    bytes: f64,
    /// Whether the region is made and freed again and again, which caps the leak at one life's worth.
    is_freed: bool,
}

impl Leak<'_> {
    pub fn is_minor_beside(&self, worst: &Leak) -> bool {
        self.bytes * if self.is_freed { MINOR_IF_FREED } else { MINOR_IF_KEPT } < worst.bytes
    }

    /// Leaks have one cause if the same code repeats them, loses their values or allocates most of them.
    fn marks(&self) -> impl Iterator<Item = (usize, Span)> {
        let places = [Some(self.repeat.span), self.loss.map(|loss| loss.span), Some(self.sites[0].span)];
        places.into_iter().enumerate().filter_map(|(role, place)| Some((role, place?.plain())))
    }
}

pub fn worst_first<'a>(growing: Vec<(Region, Vec<Cause<'a>>)>, weights: &mut Weights<'a>) -> Vec<Leak<'a>> {
    let mut leaks = Vec::new();
    for (region, mut causes) in growing {
        causes.sort_by_key(|cause| cause.repeat.span);
        let by_repeat = causes.chunk_by(|a, b| a.repeat.span == b.repeat.span);
        leaks.extend(by_repeat.filter_map(|causes| weigh(region, causes, weights)));
    }
    let heavier = |a: &Leak, b: &Leak| b.bytes.total_cmp(&a.bytes);
    // A leak that knows how its values die explains more, so it leads those that it is joined with.
    leaks.sort_by(|a, b| a.loss.is_none().cmp(&b.loss.is_none()).then(heavier(a, b)));
    // Joining can change a leak's heaviest site, and so make it like another.
    loop {
        let count = leaks.len();
        leaks = join_alike(leaks);
        leaks.sort_by(heavier);
        if leaks.len() == count {
            return leaks;
        }
    }
}

/// Adds up the causes that one loop or recursion repeats.
fn weigh<'a>(region: Region, causes: &[Cause<'a>], weights: &mut Weights<'a>) -> Option<Leak<'a>> {
    let (lives, &Cause { repeat, loss, .. }) = (weights.frequencies.lives(region).max(1.0), &causes[0]);
    let load = weights.load_of(causes.iter().map(|cause| cause.event));
    let users = load.sites.iter().filter(|site| !site.span.in_basis);
    let sites: Vec<Site> = users.map(|site| Site { bytes: site.bytes / lives, ..*site }).collect();
    let bytes = sites.iter().map(|site| site.bytes).reduce(|a, b| a + b)?;
    let aliases = causes.iter().map(|cause| cause.put).chain([repeat.span]).collect();
    Some(Leak { region, repeat, loss, sites, aliases, bytes, is_freed: lives > 1.5 })
}

/// Joins each leak to the first that has the same cause.
fn join_alike(leaks: Vec<Leak>) -> Vec<Leak> {
    let (mut joined, mut leaders) = (Vec::<Leak>::new(), FxHashMap::<_, usize>::default());
    for leak in leaks {
        match leak.marks().filter_map(|mark| leaders.get(&mark).copied()).min() {
            Some(index) => {
                let leader = &mut joined[index];
                leader.bytes += leak.bytes;
                leader.sites.extend(leak.sites);
                leader.aliases.extend(leak.aliases);
            }
            None => {
                leaders.extend(leak.marks().map(|mark| (mark, joined.len())));
                joined.push(leak);
            }
        }
    }
    joined.into_iter().map(|leak| Leak { sites: merged(leak.sites), ..leak }).collect()
}
