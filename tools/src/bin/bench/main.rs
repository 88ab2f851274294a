//! Measures rhoml beside the other ML compilers that are installed. See `tools/README.md`.

mod compaction;
mod compiler;
mod leaks;
mod measure;
mod mlb;
mod plan;
mod profile;
mod table;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Parser;
use rhoml_tools::capped::Caps;

use compiler::{Compiler, Peer};
use measure::Bench;
use table::Row;

/// Builds and runs programs with rhoml and its peers, checks their output, and prints a Markdown table
#[derive(Parser)]
struct Options {
    /// Folders of programs
    #[arg(default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/benchmarks"), hide_default_value = true)]
    folders: Vec<PathBuf>,
    /// Which programs to run, and how [default: the folder's bench.json, or else all that it holds]
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// Run only these programs
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    only: Vec<String>,
    /// Leave out the held-out programs, as one should while tuning
    #[arg(long)]
    tuning: bool,
    /// Runs of each executable, of which the median counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Replace each repeat count of the plan
    #[arg(long, value_name = "N")]
    repeat: Option<u64>,
    /// The compiler [default: the rhoml beside this driver]
    #[arg(long, value_name = "FILE")]
    rhoml: Option<PathBuf>,
    /// Flags for rhoml, such as `--checked`
    #[arg(long, allow_hyphen_values = true, default_value = "", hide_default_value = true)]
    flags: String,
    /// The compilers to compare with; with no value, none [default: all that are on the PATH]
    #[arg(long, value_delimiter = ',', num_args = 0..=1)]
    peers: Option<Vec<Peer>>,
    /// Keep the peers' executables in this folder, and reuse them while the source is unchanged
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    /// Compare the leak warnings with the profiles, and time nothing; `--flags` are then for `rhoml check`
    #[arg(long)]
    leaks: bool,
    /// Say how much memory regions free and how much compaction does, and time nothing
    #[arg(long, conflicts_with = "leaks")]
    compaction: bool,
    /// Also compare with rhoml itself under `--regions-only`
    #[arg(long)]
    regions_only: bool,
    #[command(flatten)]
    caps: Caps,
}

fn main() -> ExitCode {
    rhoml_tools::exit_code(run(Options::parse()))
}

fn run(options: Options) -> Result<bool> {
    ensure!(options.plan.is_none() || options.folders.len() == 1, "--plan goes with one folder");
    let mut programs = Vec::new();
    for folder in &options.folders {
        programs.extend(plan::programs(folder, options.plan.as_deref())?);
    }
    for name in &options.only {
        ensure!(programs.iter().any(|program| program.name == *name), "there is no program `{name}`");
    }
    programs.retain(|program| options.only.is_empty() || options.only.contains(&program.name));
    programs.retain(|program| !(options.tuning && program.held_out));
    for program in &mut programs {
        program.repeat = program.repeat.map(|count| options.repeat.unwrap_or(count));
    }

    let flags: Vec<_> = options.flags.split_whitespace().map(String::from).collect();
    let path = rhoml_tools::rhoml(options.rhoml)?;
    if options.leaks {
        return leaks::Comparison { rhoml: &path, flags: &flags, caps: options.caps }
            .report(programs)
            .map(|()| true);
    }
    if options.compaction {
        return compaction::report(&path, &flags, &programs, options.caps).map(|()| true);
    }
    let without_compaction = [&flags[..], &[compiler::REGIONS_ONLY.into()]].concat();
    let twin =
        options.regions_only.then(|| Compiler::Rhoml { path: path.clone(), flags: without_compaction });
    let mut compilers = vec![Compiler::Rhoml { path, flags }];
    for peer in options.peers.unwrap_or_else(Peer::installed) {
        ensure!(peer.is_installed(), "`{}` is not on the PATH", peer.command());
        compilers.push(Compiler::Peer(peer));
    }
    compilers.extend(twin);

    let bench = Bench { compilers, runs: options.runs, caps: options.caps, cache: options.cache };
    let mut rows = Vec::new();
    for program in programs {
        let row = bench.measure(&program)?;
        eprintln!("{}", row.line());
        rows.push(row);
    }
    let names: Vec<_> = bench.compilers.iter().map(Compiler::name).collect();
    print!("{}", table::report(&names, &rows));
    Ok(rows.iter().all(Row::ours_is_right))
}
