//! A profile in a few lines for the terminal, and as JSON.

use serde_json::{Value, json};

use super::text::{bytes, printable};
use super::{Band, Profile, Site};

const TOP_SITES: usize = 5;
const TOP_REGIONS: usize = 3;

impl Profile<'_> {
    pub fn summary(&self) -> String {
        let top = || self.sites.iter().take(TOP_SITES).filter(|site| site.at_peak > 0);
        let width = top().map(|site| self.place(site.span).chars().count()).max().unwrap_or(0);
        let mut summary = self.headline() + "\n";
        for site in top() {
            let region = site.main_band().map(|band| format!("  [in {}]", self.band_name(band).0));
            let line = format!(
                "{:>11} {:>3.0}%  {:width$}  {}{}",
                bytes(site.at_peak),
                self.percent_of_peak(site.at_peak),
                self.place(site.span),
                self.excerpt(site.span),
                region.unwrap_or_default(),
            );
            summary.extend(line.chars().map(printable).chain(['\n']));
        }
        if self.freeing.compactions > 0 {
            summary += &(self.pauses() + "\n");
        }
        for (name, fate) in
            self.freeing.regions.iter().take(TOP_REGIONS).filter(|(_, fate)| fate.by_compaction > 0)
        {
            let (name, place) = self.region_name(name);
            let global =
                fate.global.as_ref().map(|why| format!(", global because {why}")).unwrap_or_default();
            let line = format!("{:>11} from {name} ({place}){global}", bytes(fate.by_compaction));
            summary.extend(line.chars().map(printable).chain(['\n']));
        }
        summary
    }

    pub fn to_json(&self) -> Value {
        json!({
            "peak_bytes": self.peak_bytes(),
            "region_bytes": self.peak_bytes() - self.stack_at_peak(),
            "stack_bytes": self.stack_at_peak(),
            "allocator_bytes": self.allocator_peak,
            "allocated_bytes": self.allocated(),
            "final_bytes": self.points.last().map(|point| point.bytes.iter().sum::<u64>()),
            "seconds": self.seconds(),
            "compactions": self.freeing.compactions,
            "longest_pause_seconds": self.freeing.longest_pause_seconds,
            "bytes_compacted_away": self.freeing.by_compaction(),
            "bytes_freed_by_scope": self.freeing.by_scope(),
            "ending": self.ending,
            "sites": self.sites.iter().map(|site| self.site_json(site)).collect::<Value>(),
            "regions": (0..self.bands.len()).filter_map(|band| self.region_json(band)).collect::<Value>(),
        })
    }

    fn site_json(&self, site: &Site) -> Value {
        let start = self.sources.start_of(site.span);
        json!({
            "file": start.map(|at| at.file),
            "line": start.map(|at| at.line),
            "column": start.map(|at| at.column),
            "source": self.excerpt(site.span),
            "bytes": site.at_peak,
            "allocated_bytes": site.allocated,
            "region": site.main_band().map(|band| self.band_name(band).0),
        })
    }

    fn region_json(&self, band: usize) -> Option<Value> {
        let Band::Region(name) = &self.bands[band] else { return None };
        let fate = self.freeing.of(name);
        Some(json!({
            "file": name.line.map(|(file, _)| self.file_name(file)),
            "line": name.line.map(|(_, line)| line),
            "variable": name.variable.as_deref(),
            "bytes": self.at_peak(band),
            "bytes_freed_by_scope": fate.by_scope,
            "bytes_compacted_away": fate.by_compaction,
            "global": fate.global,
        }))
    }
}
