//! Runs a program under `rhoml profile`.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use rhoml_tools::capped::{Caps, Job};
use rhoml_tools::files;
use serde::de::DeserializeOwned;

use crate::compiler::Compiler;
use crate::plan::Program;

impl Program {
    /// A scratch folder with the program's inputs, and its text in `program.sml`.
    pub fn in_one_file(&self) -> Result<tempfile::TempDir> {
        let folder = self.scratch()?;
        let compiler = Compiler::Rhoml { path: Default::default(), flags: Vec::new() };
        fs::write(folder.path().join("program.sml"), compiler.text(self)?)?;
        Ok(folder)
    }

    /// The figures of `--stats`. A run that fails or passes a cap still leaves them.
    pub fn profile<T: DeserializeOwned>(&self, rhoml: &Path, flags: &[String], caps: Caps) -> Result<T> {
        let folder = self.in_one_file()?;
        let job = Job::new(rhoml, folder.path()).args(["profile", "program.sml", "--stats", "stats.json"]);
        let run = job.args(flags).args(["--"]).args(&self.args).stdin(self.stdin.as_deref()).run(caps)?;
        let stats = files::read(&folder.path().join("stats.json"))
            .with_context(|| format!("cannot profile `{}`: {}", self.name, run.failure()))?;
        Ok(serde_json::from_slice(&stats)?)
    }
}
