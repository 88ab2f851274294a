//! Finds the programs of a folder, and how each is to be run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rhoml_tools::files;
use serde::Deserialize;
use tempfile::TempDir;

/// One in this many programs is held out.
const HELD_OUT_EVERY: usize = 4;

/// What a plan says of a program. Paths are relative to the folder of programs.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Entry {
    source: Option<PathBuf>,
    repeat: Option<u64>,
    args: Vec<String>,
    stdin: Option<PathBuf>,
    inputs: Vec<PathBuf>,
    expected: Option<PathBuf>,
    varies: bool,
}

pub struct Program {
    pub name: String,
    pub folder: PathBuf,
    /// An `.sml` or `.mlb` file.
    pub source: PathBuf,
    /// If given, the source only declares `Main.doit`, which is to be called with this count.
    pub repeat: Option<u64>,
    pub args: Vec<String>,
    pub stdin: Option<PathBuf>,
    /// Files and folders, relative to `folder`, of which each run gets a fresh copy.
    pub inputs: Vec<PathBuf>,
    pub expected: Option<Vec<u8>>,
    /// Whether its output differs from run to run, and so cannot be checked.
    pub varies: bool,
    pub held_out: bool,
}

impl Program {
    /// A folder to run in, with a fresh copy of the inputs.
    pub fn scratch(&self) -> Result<TempDir> {
        let scratch = tempfile::tempdir()?;
        for input in &self.inputs {
            files::copy(&self.folder.join(input), &scratch.path().join(input))?;
        }
        Ok(scratch)
    }
}

/// The programs in alphabetical order. Which are held out does not depend on which are then selected.
pub fn programs(folder: &Path, plan: Option<&Path>) -> Result<Vec<Program>> {
    let folder = files::absolute(folder)?;
    let own_plan = folder.join("bench.json");
    let entries: BTreeMap<String, Entry> = match plan.or(own_plan.exists().then_some(&own_plan)) {
        Some(plan) => serde_json::from_slice(&files::read(plan)?)
            .with_context(|| format!("{} is not a plan", plan.display()))?,
        None => {
            let names = files::entries(&folder)?.into_iter().map(|path| files::stem(&path));
            names
                .filter(|name| source(&folder, name).is_some())
                .map(|name| (name, Entry::default()))
                .collect()
        }
    };
    ensure!(!entries.is_empty(), "there are no programs in {}", folder.display());
    let mut entries = Vec::from_iter(entries);
    entries.sort_by_key(|(name, _)| name.to_lowercase());
    let numbered = entries.into_iter().zip(1..);
    numbered.map(|((name, entry), n)| entry.program(&folder, name, n % HELD_OUT_EVERY == 0)).collect()
}

fn source(folder: &Path, name: &str) -> Option<PathBuf> {
    let places = [
        format!("{name}.mlb"),
        format!("{name}.sml"),
        format!("{name}/main.mlb"),
        format!("{name}/{name}.mlb"),
    ];
    places.into_iter().map(|place| folder.join(place)).find(|path| path.is_file())
}

impl Entry {
    fn program(self, folder: &Path, name: String, held_out: bool) -> Result<Program> {
        let source = match self.source {
            Some(path) => files::absolute(&folder.join(path))?,
            None => source(folder, &name)
                .with_context(|| format!("no source for `{name}` in {}", folder.display()))?,
        };
        for input in &self.inputs {
            let inside = input.is_relative() && input.iter().all(|part| part != "..");
            ensure!(inside, "the input {} of `{name}` is not inside its folder", input.display());
        }
        let beside = Some(source.with_extension("out")).filter(|path| path.exists());
        let expected = self.expected.map(|path| folder.join(path)).or(beside);
        Ok(Program {
            name,
            folder: folder.to_owned(),
            source,
            repeat: self.repeat,
            args: self.args,
            stdin: self.stdin.map(|path| folder.join(path)),
            inputs: self.inputs,
            expected: expected.as_deref().map(files::read).transpose()?,
            varies: self.varies,
            held_out,
        })
    }
}
