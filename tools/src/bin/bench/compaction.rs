//! Says how much of each program's memory its regions free, and how much is left to compaction.

use std::path::Path;

use anyhow::Result;
use rhoml_tools::capped::Caps;
use serde::Deserialize;

use crate::plan::Program;

#[derive(Deserialize)]
struct Profile {
    compactions: u64,
    longest_pause_seconds: f64,
    bytes_freed_by_scope: u64,
    bytes_compacted_away: u64,
}

/// Prints a Markdown table, with a row for each program that is paused.
pub fn report(rhoml: &Path, flags: &[String], programs: &[Program], caps: Caps) -> Result<()> {
    println!(
        "| program | compactions | longest pause, ms | by scope, MiB | by compaction, MiB | share of scopes |"
    );
    println!("| --- |{}", " ---: |".repeat(5));
    let freed = |scope: u64, compaction: u64| {
        format!(
            "{} | {} | {:.0}%",
            scope >> 20,
            compaction >> 20,
            100.0 * scope as f64 / (scope + compaction).max(1) as f64
        )
    };
    let (mut by_scope, mut by_compaction) = (0, 0);
    for program in programs {
        let profile: Profile = program.profile(rhoml, flags, caps)?;
        by_scope += profile.bytes_freed_by_scope;
        by_compaction += profile.bytes_compacted_away;
        if profile.compactions > 0 {
            let (count, pause) = (profile.compactions, profile.longest_pause_seconds * 1e3);
            let freed = freed(profile.bytes_freed_by_scope, profile.bytes_compacted_away);
            println!("| {} | {count} | {pause:.1} | {freed} |", program.name);
        }
    }
    println!("| all {} programs | | | {} |", programs.len(), freed(by_scope, by_compaction));
    Ok(())
}
