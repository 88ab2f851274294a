//! Runs an outside test suite against a `rhoml` binary. `tools/README.md` gives the suite's layout.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use clap::Parser;
use rhoml_tools::capped::{Caps, End, Job, difference};
use rhoml_tools::files;

/// The line with which a `.ok` file records that its program fails.
const FAILURE_LINE: &[u8] = b"Nonzero exit status.\n";

/// Builds and runs each NAME.sml of a folder, compares its output with NAME.ok, and checks that the
/// programs of the subfolder `fail` are rejected
#[derive(Parser)]
struct Options {
    folder: PathBuf,
    /// Run only these programs, such as `list` or `fail/sig.1`
    names: Vec<String>,
    /// The compiler [default: the rhoml beside this driver]
    #[arg(long, value_name = "FILE")]
    rhoml: Option<PathBuf>,
    /// Flags for the compiler, such as `--checked -O0`
    #[arg(long, allow_hyphen_values = true, default_value = "", hide_default_value = true)]
    flags: String,
    /// A file of programs to leave out, with lines of the form `NAME…: reason`
    #[arg(long, value_name = "FILE")]
    set_aside: Option<PathBuf>,
    /// Prefer NAME.VARIANT.ok to NAME.ok; the first variant that exists counts
    #[arg(long, value_delimiter = ',')]
    variant: Vec<String>,
    /// Files of the suite's folder that programs expect to find beside them
    #[arg(long, value_name = "FILE", value_delimiter = ',')]
    inputs: Vec<PathBuf>,
    /// Write the output of each program that fails into this folder
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
    #[command(flatten)]
    caps: Caps,
}

struct Suite {
    options: Options,
    rhoml: PathBuf,
}

/// What is wrong with a program's result, if anything.
type Fault = Option<String>;

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    set_aside: usize,
}

fn main() -> ExitCode {
    rhoml_tools::exit_code(run(Options::parse()))
}

fn run(options: Options) -> Result<bool> {
    let suite = Suite { rhoml: rhoml_tools::rhoml(options.rhoml.clone())?, options };
    let Options { folder, names, set_aside, .. } = &suite.options;
    let (valid, invalid) = (programs(folder, "")?, programs(folder, "fail/")?);
    ensure!(!valid.is_empty() || !invalid.is_empty(), "{} has no .sml files", folder.display());
    let reasons = set_aside.as_deref().map(read_reasons).transpose()?.unwrap_or_default();
    for name in names.iter().chain(reasons.keys()) {
        ensure!(valid.contains(name) || invalid.contains(name), "the suite has no program `{name}`");
    }

    let tally = |programs: &[String], test: fn(&Suite, &str) -> Result<Fault>| -> Result<Tally> {
        let mut tally = Tally::default();
        for name in programs.iter().filter(|name| names.is_empty() || names.contains(name)) {
            if reasons.contains_key(name) {
                tally.set_aside += 1;
            } else if let Some(fault) = test(&suite, name)? {
                println!("FAIL {name}: {fault}");
                tally.failed += 1;
            } else {
                tally.passed += 1;
            }
        }
        Ok(tally)
    };
    let (ran, rejected) = (tally(&valid, Suite::runs)?, tally(&invalid, Suite::is_rejected)?);
    ran.print("programs pass");
    rejected.print("wrong programs are rejected");
    Ok(ran.failed + rejected.failed == 0)
}

/// The names of the programs in a subfolder, each with the subfolder in front.
fn programs(folder: &Path, subfolder: &str) -> Result<Vec<String>> {
    if !subfolder.is_empty() && !folder.join(subfolder).is_dir() {
        return Ok(Vec::new());
    }
    let entries = files::entries(&folder.join(subfolder))?;
    let sources = entries.iter().filter(|path| files::has_extension(path, "sml"));
    Ok(sources.map(|path| format!("{subfolder}{}", files::stem(path))).collect())
}

fn read_reasons(path: &Path) -> Result<BTreeMap<String, String>> {
    let mut reasons = BTreeMap::new();
    for (index, line) in files::read_text(path)?.lines().map(str::trim).enumerate() {
        match line.split_once(':') {
            _ if line.is_empty() || line.starts_with('#') => {}
            Some((names, reason)) if !reason.is_empty() => {
                reasons.extend(names.split_whitespace().map(|name| (name.into(), reason.trim().into())));
            }
            _ => bail!("{}:{}: expected `NAME…: reason`", path.display(), index + 1),
        }
    }
    Ok(reasons)
}

impl Suite {
    fn file(&self, name: &str, extension: &str) -> PathBuf {
        self.options.folder.join(format!("{name}.{extension}"))
    }

    fn compiler<'a>(&self, command: &str, scratch: &'a Path) -> Job<'a> {
        Job::new(&self.rhoml, scratch).args([command]).args(self.options.flags.split_whitespace())
    }

    fn runs(&self, name: &str) -> Result<Fault> {
        let scratch = tempfile::tempdir()?;
        let (source, executable) = (format!("./{name}.sml"), format!("./{name}"));
        files::copy(&self.file(name, "sml"), &scratch.path().join(&source))?;
        let build = self.compiler("build", scratch.path()).args([&source, "-o", &executable]);
        let build = build.run(self.options.caps)?;
        if !build.succeeded() {
            self.keep(name, &build.stderr)?;
            return Ok(Some(format!("build: {}", build.failure())));
        }
        if self.file(name, "nonterm").exists() {
            return Ok(None);
        }
        for input in &self.options.inputs {
            files::copy(&self.options.folder.join(input), &scratch.path().join(input))?;
        }
        let mut run = Job::new(executable, scratch.path()).merged().run(self.options.caps)?;
        let fault = match (run.end, self.expected(name)?) {
            (End::Signal(_) | End::OutOfTime, _) => Some(run.failure()),
            (End::Exit(status), Some(expected)) => {
                if status != 0 {
                    run.stdout.extend(FAILURE_LINE);
                }
                difference(&expected, &run.stdout)
            }
            (End::Exit(status), None) => {
                if status != 0 {
                    println!("note {name}: has no .ok file, and ends with {}", run.failure());
                }
                None
            }
        };
        if fault.is_some() {
            self.keep(name, &run.stdout)?;
        }
        Ok(fault)
    }

    fn expected(&self, name: &str) -> Result<Option<Vec<u8>>> {
        let variant = self.options.variant.iter().map(|variant| self.file(name, &format!("{variant}.ok")));
        let file = variant.chain([self.file(name, "ok")]).find(|file| file.exists());
        file.as_deref().map(files::read).transpose()
    }

    fn is_rejected(&self, name: &str) -> Result<Fault> {
        let scratch = tempfile::tempdir()?;
        let source = files::absolute(&self.file(name, "sml"))?;
        let check = self.compiler("check", scratch.path()).args([source]).run(self.options.caps)?;
        Ok(match check.end {
            End::Exit(1) => None,
            End::Exit(0) => Some("accepted".to_owned()),
            _ => Some(check.failure()),
        })
    }

    fn keep(&self, name: &str, output: &[u8]) -> Result<()> {
        if let Some(folder) = &self.options.keep {
            std::fs::create_dir_all(folder)?;
            std::fs::write(folder.join(format!("{name}.actual")), output)?;
        }
        Ok(())
    }
}

impl Tally {
    fn print(&self, what: &str) {
        let Tally { passed, failed, set_aside } = *self;
        let tried = passed + failed;
        if tried > 0 {
            let share = 100.0 * passed as f64 / tried as f64;
            println!("{passed} of {tried} {what} ({share:.1}%); {set_aside} set aside");
        } else if set_aside > 0 {
            println!("0 of 0 {what}; {set_aside} set aside");
        }
    }
}
