//! What freed the memory of each region, its scope or a compaction, and what makes a region global.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rhoml_runtime::region::profile::Record;

use super::names::Name;
use super::{Ledger, sum_by};
use crate::regions::Globals;
use crate::source::SourceMap;
use crate::target::{Program, Region};

pub struct Freeing {
    pub compactions: u64,
    pub longest_pause_seconds: f64,
    /// When compactions began, or an even choice of them.
    pub pauses: Vec<f64>,
    /// Every region that ever had a chunk. Those from which compactions took the most come first.
    pub regions: Vec<(Name, Fate)>,
}

#[derive(Clone, Default)]
pub struct Fate {
    pub by_scope: u64,
    pub by_compaction: u64,
    /// What makes the region global, if it is.
    pub global: Option<String>,
}

impl Freeing {
    pub(super) fn new(record: &Record, ledger: &Ledger, term: &Program, sources: &SourceMap) -> Freeing {
        let mut fates: BTreeMap<Name, Fate> = BTreeMap::new();
        for (name, bytes) in sum_by(&record.freed_by_scope(), |key| ledger.name(key)) {
            fates.entry(name).or_default().by_scope = bytes;
        }
        for (name, bytes) in sum_by(&record.freed_by_compaction(), |key| ledger.name(key)) {
            fates.entry(name).or_default().by_compaction = bytes;
        }
        // Of several regions with one name, the one that got the most speaks for all.
        let (globals, mut allocated) = (Globals::new(term), record.allocated());
        allocated.sort_by_key(|holding| Reverse(holding.bytes));
        for holding in allocated.iter().filter(|holding| (holding.key.region() as usize) < term.region_count)
        {
            let global = &mut fates.entry(ledger.name(holding.key)).or_default().global;
            *global = global.take().or_else(|| globals.why(Region::from_u32(holding.key.region()), sources));
        }
        let mut regions: Vec<_> = fates.into_iter().collect();
        regions.sort_by_key(|(_, fate)| Reverse((fate.by_compaction, fate.by_scope)));
        Freeing {
            compactions: record.compactions,
            longest_pause_seconds: record.longest_pause_nanoseconds as f64 / 1e9,
            pauses: record.pauses().iter().map(|&nanoseconds| nanoseconds as f64 / 1e9).collect(),
            regions,
        }
    }

    pub fn of(&self, name: &Name) -> Fate {
        self.regions.iter().find(|(each, _)| each == name).map(|(_, fate)| fate.clone()).unwrap_or_default()
    }

    pub fn by_scope(&self) -> u64 {
        self.regions.iter().map(|(_, fate)| fate.by_scope).sum()
    }

    pub fn by_compaction(&self) -> u64 {
        self.regions.iter().map(|(_, fate)| fate.by_compaction).sum()
    }
}
