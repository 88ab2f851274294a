//! The profile of a run (Tofte and Talpin 1997, Fig. 5 and 6), in the terms of the source.
//!
//! Input: the record that a profiled program left, with the term and the sites that it was compiled
//! from. Output: a [`Profile`], which can be shown as a page, a chart, a summary or JSON.
//!
//! Invariant: at every point the bands add up to the program's memory, stack included.

mod chart;
mod freeing;
mod names;
mod page;
mod summary;
mod text;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rhoml_runtime::region::profile::{Holding, Key, Moment, Record};

use crate::source::{SourceMap, Span};
use crate::target;
use freeing::Freeing;
use names::{Name, Names};

/// The regions after this many share one band.
const MOST_BANDS: usize = 11;
/// In bytes.
const LARGE_SITE: u64 = 1 << 20;

pub struct Profile<'a> {
    sources: &'a SourceMap,
    program: String,
    /// How the run ended, as the end of a sentence.
    ending: String,
    /// The largest at the peak first; then all other regions, and last the stack.
    bands: Vec<Band>,
    points: Vec<Point>,
    /// The index of the highest point.
    peak: usize,
    /// The largest at the peak first.
    sites: Vec<Site>,
    allocator_peak: u64,
    freeing: Freeing,
}

#[derive(PartialEq, Eq)]
enum Band {
    Region(Name),
    Others,
    Stack,
}

struct Point {
    seconds: f64,
    /// For each band.
    bytes: Vec<u64>,
}

/// An expression that allocates, or that calls the library to do so.
struct Site {
    /// In the Basis if the user has no part in it.
    span: Span,
    at_peak: u64,
    allocated: u64,
    /// The bands that it fills, with the most bytes that it had in each at one time.
    bands: BTreeMap<usize, u64>,
}

/// Tells whose bytes an account holds.
struct Ledger<'a> {
    names: Names<'a>,
    spans: &'a [Span],
}

impl Ledger<'_> {
    fn span(&self, key: Key) -> Span {
        self.spans.get(key.site() as usize).copied().unwrap_or(Span::GENERATED)
    }

    fn name(&self, key: Key) -> Name {
        self.names.of(key.region(), self.span(key))
    }

    /// The regions that deserve a band: those that were ever large, with the peak counted twice.
    fn bands(&self, moments: &[Moment], peak: &Moment) -> Vec<Band> {
        let totals = |moment: &Moment| sum_by(&moment.holdings, |key| self.name(key));
        let mut most: BTreeMap<Name, u64> = BTreeMap::new();
        for (name, bytes) in moments.iter().flat_map(totals) {
            most.entry(name).and_modify(|most| *most = bytes.max(*most)).or_insert(bytes);
        }
        let at_peak = totals(peak);
        let at_peak = |name: &Name| at_peak.get(name).copied().unwrap_or(0);
        let mut names: Vec<Name> = most.keys().cloned().collect();
        names.sort_by_key(|name| Reverse(most[name] + at_peak(name)));
        names.truncate(MOST_BANDS);
        names.sort_by_key(|name| Reverse(at_peak(name)));
        names.into_iter().map(Band::Region).chain([Band::Others, Band::Stack]).collect()
    }

    fn band(&self, bands: &[Band], key: Key) -> usize {
        let region = Band::Region(self.name(key));
        bands.iter().position(|band| *band == region).unwrap_or(bands.len() - 2)
    }

    fn point(&self, bands: &[Band], moment: &Moment) -> Point {
        let totals = sum_by(&moment.holdings, |key| self.band(bands, key));
        let mut bytes: Vec<u64> =
            (0..bands.len() - 2).map(|band| totals.get(&band).copied().unwrap_or(0)).collect();
        bytes.extend([moment.heap.saturating_sub(bytes.iter().sum()), moment.stack]);
        Point { seconds: moment.nanoseconds as f64 / 1e9, bytes }
    }

    fn sites(&self, bands: &[Band], moments: &[Moment], peak: &Moment, allocated: &[Holding]) -> Vec<Site> {
        let at_peak = sum_by(&peak.holdings, |key| self.span(key));
        let site = |(span, allocated)| {
            let at_peak = at_peak.get(&span).copied().unwrap_or(0);
            (span, Site { span, at_peak, allocated, bands: BTreeMap::new() })
        };
        let mut sites: BTreeMap<_, _> =
            sum_by(allocated, |key| self.span(key)).into_iter().map(site).collect();
        for moment in moments {
            for ((span, band), bytes) in
                sum_by(&moment.holdings, |key| (self.span(key), self.band(bands, key)))
            {
                if let Some(site) = sites.get_mut(&span) {
                    site.bands.entry(band).and_modify(|most| *most = bytes.max(*most)).or_insert(bytes);
                }
            }
        }
        let mut sites: Vec<Site> = sites.into_values().collect();
        sites.sort_by_key(|site| Reverse((site.at_peak, site.allocated)));
        sites
    }
}

fn sum_by<K: Ord>(holdings: &[Holding], group: impl Fn(Key) -> K) -> BTreeMap<K, u64> {
    let mut sums = BTreeMap::new();
    holdings.iter().for_each(|holding| *sums.entry(group(holding.key)).or_default() += holding.bytes);
    sums
}

/// What is known of a run besides its record.
pub struct Run<'a> {
    pub program: String,
    /// How it ended, such as "exited with status 3".
    pub ending: String,
    pub term: &'a target::Program,
    /// From `storage::Instruments`.
    pub sites: &'a [Span],
}

impl<'a> Profile<'a> {
    pub fn new(record: &Record, run: Run, sources: &'a SourceMap) -> Self {
        let ledger = Ledger { names: Names::new(run.term, sources), spans: run.sites };
        let moments = record.moments();
        // Of equal moments, the one that lists the most accounts.
        let height =
            |&index: &usize| (moments[index].heap + moments[index].stack, moments[index].holdings.len());
        let peak = (0..moments.len()).max_by_key(height).expect("every run has an end");
        let bands = ledger.bands(&moments, &moments[peak]);
        Profile {
            sources,
            program: run.program,
            ending: run.ending,
            points: moments.iter().map(|moment| ledger.point(&bands, moment)).collect(),
            peak,
            sites: ledger.sites(&bands, &moments, &moments[peak], &record.allocated()),
            bands,
            allocator_peak: record.allocator_peak,
            freeing: Freeing::new(record, &ledger, run.term, sources),
        }
    }

    /// The site that holds the most at the peak, if that is enough to look into.
    pub fn large_top_site(&self) -> Option<Span> {
        self.sites.first().filter(|site| site.at_peak >= LARGE_SITE).map(|site| site.span)
    }

    fn at_peak(&self, band: usize) -> u64 {
        self.points[self.peak].bytes[band]
    }

    fn peak_bytes(&self) -> u64 {
        self.points[self.peak].bytes.iter().sum()
    }

    fn stack_at_peak(&self) -> u64 {
        self.at_peak(self.bands.len() - 1)
    }

    fn allocated(&self) -> u64 {
        self.sites.iter().map(|site| site.allocated).sum()
    }

    fn seconds(&self) -> f64 {
        self.points.last().map_or(0.0, |point| point.seconds)
    }

    /// The bands that ever have any bytes, by their indices.
    fn visible_bands(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.bands.len()).filter(|&band| self.points.iter().any(|point| point.bytes[band] > 0))
    }
}

impl Site {
    /// The band in which it had the most.
    fn main_band(&self) -> Option<usize> {
        self.bands.iter().max_by_key(|(_, bytes)| **bytes).map(|(&band, _)| band)
    }
}
