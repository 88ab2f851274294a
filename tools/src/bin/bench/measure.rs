//! Builds one program with each compiler, runs the executables in turn, and checks their output.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use anyhow::Result;
use rhoml_tools::capped::{Caps, Finished, Job, difference};
use rhoml_tools::files;
use tempfile::TempDir;

use crate::compiler::{Compiler, EXECUTABLE};
use crate::plan::Program;
use crate::table::{Cell, Row, Usage};

pub struct Bench {
    /// rhoml comes first.
    pub compilers: Vec<Compiler>,
    pub runs: u32,
    pub caps: Caps,
    pub cache: Option<PathBuf>,
}

/// One compiler's executable and its runs so far, or why it has dropped out.
struct Entrant {
    folder: TempDir,
    build_seconds: Option<f64>,
    runs: Result<Vec<Finished>, String>,
}

impl Bench {
    pub fn measure(&self, program: &Program) -> Result<Row> {
        let entrants = self.compilers.iter().map(|compiler| self.build(compiler, program));
        let mut entrants = entrants.collect::<Result<Vec<_>>>()?;
        // Taking turns spreads a change in the machine's load over all the compilers.
        for _ in 0..self.runs {
            for entrant in &mut entrants {
                let Ok(runs) = &mut entrant.runs else { continue };
                match self.run(&entrant.folder.path().join(EXECUTABLE), program)? {
                    run if run.succeeded() => runs.push(run),
                    run => entrant.runs = Err(run.failure()),
                }
            }
        }
        let from_peer = entrants[1..].iter().find_map(|peer| Some(&peer.runs.as_ref().ok()?.first()?.stdout));
        let expected = program.expected.as_ref().or(from_peer).filter(|_| !program.varies);
        Ok(Row {
            name: program.name.clone(),
            held_out: program.held_out,
            compared: expected.is_some(),
            cells: entrants.iter().map(|entrant| entrant.cell(expected.map(Vec::as_slice))).collect(),
        })
    }

    fn build(&self, compiler: &Compiler, program: &Program) -> Result<Entrant> {
        let folder = tempfile::tempdir()?;
        let executable = folder.path().join(EXECUTABLE);
        let slot = self.cache_slot(compiler, program)?;
        if let Some(slot) = &slot
            && let Ok(seconds) = fs::read_to_string(slot.join("seconds"))
        {
            files::copy(&slot.join(EXECUTABLE), &executable)?;
            return Ok(Entrant { folder, build_seconds: seconds.parse().ok(), runs: Ok(Vec::new()) });
        }
        let build = compiler.build(program, folder.path(), self.caps)?;
        if !build.succeeded() || !executable.exists() {
            return Ok(Entrant {
                folder,
                build_seconds: None,
                runs: Err(format!("build: {}", build.failure())),
            });
        }
        if let Some(slot) = &slot {
            files::copy(&executable, &slot.join(EXECUTABLE))?;
            fs::write(slot.join("seconds"), build.elapsed_seconds.to_string())?;
        }
        Ok(Entrant { folder, build_seconds: Some(build.elapsed_seconds), runs: Ok(Vec::new()) })
    }

    /// The folder for a peer's executable of exactly this text.
    fn cache_slot(&self, compiler: &Compiler, program: &Program) -> Result<Option<PathBuf>> {
        let (Some(cache), Compiler::Peer(peer)) = (&self.cache, compiler) else { return Ok(None) };
        let mut hasher = DefaultHasher::new();
        compiler.text(program)?.hash(&mut hasher);
        Ok(Some(cache.join(peer.command()).join(format!("{}-{:016x}", program.name, hasher.finish()))))
    }

    fn run(&self, executable: &Path, program: &Program) -> Result<Finished> {
        let scratch = program.scratch()?;
        Job::new(executable, scratch.path())
            .args(&program.args)
            .stdin(program.stdin.as_deref())
            .run(self.caps)
    }
}

impl Entrant {
    fn cell(&self, expected: Option<&[u8]>) -> Cell {
        let usage = self.runs.as_ref().map_err(String::clone).and_then(|runs| {
            if let Some(difference) = runs.iter().find_map(|run| difference(expected?, &run.stdout)) {
                return Err(format!("wrong output: {difference}"));
            }
            Ok(Usage {
                cpu_seconds: median(runs.iter().map(|run| run.cpu_seconds).collect()),
                peak_mib: median(runs.iter().map(|run| run.peak_mib).collect()),
            })
        });
        Cell { build_seconds: self.build_seconds, usage }
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

#[test]
fn medians_of_odd_and_even_counts() {
    assert_eq!(median(vec![9.0, 1.0, 2.0]), 2.0);
    assert_eq!(median(vec![9.0, 1.0, 2.0, 4.0]), 3.0);
}
