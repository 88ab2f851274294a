//! Sets the leak warnings of each program beside its profile.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, ensure};
use rhoml_tools::capped::{Caps, Job};
use serde::Deserialize;

use crate::compiler::REGIONS_ONLY;
use crate::plan::Program;

/// A warning whose lines hold this many bytes at the peak is about a large leak.
const LARGE: u64 = 256 << 10;
/// Below this, too few chunks are charged to a line for its growth to be seen.
const MEASURABLE: u64 = 4 << 10;

#[derive(Deserialize)]
struct Warning {
    code: String,
    line: u32,
    labels: Vec<Label>,
}

#[derive(Deserialize)]
struct Label {
    line: Option<u32>,
    message: String,
}

#[derive(Deserialize)]
struct Profile {
    peak_bytes: u64,
    sites: Vec<Site>,
}

#[derive(Deserialize)]
struct Site {
    line: Option<u32>,
    bytes: u64,
}

/// How the warnings and the profiles are had.
pub struct Comparison<'a> {
    pub rhoml: &'a Path,
    /// For `rhoml check`.
    pub flags: &'a [String],
    pub caps: Caps,
}

impl Warning {
    fn lines(&self) -> BTreeSet<u32> {
        let marks = self.labels.iter().filter(|label| label.message.contains("allocated here"));
        marks.filter_map(|label| label.line).collect()
    }
}

impl Profile {
    fn held(&self, warning: &Warning) -> u64 {
        let lines = warning.lines();
        let sites = self.sites.iter().filter(|site| site.line.is_some_and(|line| lines.contains(&line)));
        sites.map(|site| site.bytes).sum()
    }
}

impl Comparison<'_> {
    /// Prints a Markdown table, with a row for each program that is warned of.
    pub fn report(&self, programs: Vec<Program>) -> Result<()> {
        println!(
            "| program | peak, MiB | warnings | large | small, but growing | not borne out | top site |"
        );
        println!("| --- | ---: | ---: | ---: | ---: | ---: | --- |");
        let mut totals = [0; 4];
        for mut program in programs {
            let warnings = self.warnings(&program)?;
            if warnings.is_empty() {
                continue;
            }
            let full = self.profile(&program)?;
            let small: Vec<&Warning> = warnings.iter().filter(|each| full.held(each) < LARGE).collect();
            program.repeat = program.repeat.map(|count| count / 4).filter(|&count| count > 0);
            let short =
                program.repeat.filter(|_| !small.is_empty()).map(|_| self.profile(&program)).transpose()?;
            let grows = |warning: &Warning| {
                short
                    .as_ref()
                    .is_some_and(|short| full.held(warning) >= MEASURABLE.max(2 * short.held(warning)))
            };
            let growing = small.iter().filter(|warning| grows(warning)).count();
            let counts = [warnings.len(), warnings.len() - small.len(), growing, small.len() - growing];
            totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
            let top = full.sites.first().and_then(|site| site.line);
            let named = match top {
                Some(top) if warnings.iter().any(|warning| warning.line == top) => "a warning's line",
                Some(top) if warnings.iter().any(|warning| warning.lines().contains(&top)) => "marked",
                _ => "not marked",
            };
            println!("| {} | {} | {} | {named} |", program.name, full.peak_bytes >> 20, cells(counts));
        }
        println!("| all | | {} | |", cells(totals));
        Ok(())
    }

    fn warnings(&self, program: &Program) -> Result<Vec<Warning>> {
        let folder = program.in_one_file()?;
        let job =
            Job::new(self.rhoml, folder.path()).args(["check", "program.sml", "--message-format", "json"]);
        let check = job.args(self.flags).run(self.caps)?;
        ensure!(check.succeeded(), "cannot check `{}`: {}", program.name, check.failure());
        let all = serde_json::Deserializer::from_slice(&check.stdout).into_iter::<Warning>();
        let all = all.collect::<Result<Vec<_>, _>>()?;
        Ok(all.into_iter().filter(|warning| warning.code == "space-leak").collect())
    }

    /// Nothing is compacted, so that a leak shows in full.
    fn profile(&self, program: &Program) -> Result<Profile> {
        program.profile(self.rhoml, &[REGIONS_ONLY.into()], self.caps)
    }
}

fn cells(counts: [usize; 4]) -> String {
    counts.map(|count| count.to_string()).join(" | ")
}
