//! The ways to run a program. A worker process does the running, so that a crash or a hang ends only that.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::{env, io};

use clap::ValueEnum;
use rhoml::diagnostic::{Renderer, Severity};
use rhoml::driver::{Failure, Form, Input, Language, Session};
use rhoml::eval::{self, Ending};
use rhoml::optimize::Level;
use rhoml::{codegen, lambda, translate};

/// Caps on each process: seconds of processor time, and kibibytes of address space.
const CAPS: &str = "ulimit -c 0; ulimit -t 40; ulimit -v 6000000; exec \"$@\"";

/// Start the worker's lines that name a way, and that say how it went wrong.
const HEADING: &str = "\n== ";
const FAULT: &str = "\n!! ";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Way {
    /// `eval --source`, which the others are compared with
    Source,
    /// `eval`
    Target,
    /// `eval --optimized`
    OptimizedTarget,
    /// `run -O0 --checked`
    Unoptimized,
    /// `run --checked`
    Optimized,
    /// `run`
    Unchecked,
    /// Poly/ML
    Poly,
}

impl Way {
    pub fn name(self) -> String {
        self.to_possible_value().unwrap().get_name().into()
    }
}

/// What a program printed, or how running it went wrong.
pub type Outcome = Result<String, String>;

fn capped(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", CAPS, "sh"]).arg(program).stdin(Stdio::null()).env("RAYON_NUM_THREADS", "1");
    command
}

pub fn worker(file: &Path) -> Command {
    let mut command = capped(env::current_exe().expect("the path of this program"));
    command.arg("--worker").arg(file);
    command
}

pub fn has_poly() -> bool {
    Command::new("poly").arg("-v").stdin(Stdio::null()).output().is_ok()
}

pub fn run_poly(file: &Path) -> Outcome {
    let output = capped("poly").arg("--script").arg(file).output().expect("a shell");
    let text = String::from_utf8_lossy(&output.stdout);
    // Its warnings come on standard output too.
    let (results, messages): (Vec<_>, Vec<_>) = text.lines().partition(|line| line.parse::<u64>().is_ok());
    match output.status.success() {
        true => Ok(results.join("\n")),
        false => Err(format!("{}\n{}", ending(&output), messages.join("\n"))),
    }
}

/// The outcomes of rhoml's ways, up to the first that goes wrong.
pub fn run(file: &Path, ways: &[Way]) -> Vec<Outcome> {
    let ways = ways.iter().map(|way| format!("--ways={}", way.name()));
    let output = worker(file).args(ways).output().expect("a shell");
    let text = String::from_utf8_lossy(&output.stdout);
    let sections = text.split(HEADING).skip(1).map(|section| match section.split_once(FAULT) {
        Some((_, fault)) => Err(fault.to_owned()),
        None => Ok(section.to_owned()),
    });
    let mut outcomes: Vec<_> = sections.collect();
    if !output.status.success() {
        outcomes.pop();
        outcomes.push(Err(ending(&output)));
    }
    outcomes
}

pub fn ending(output: &Output) -> String {
    format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr).trim())
}

/// The worker's side of `run`. The front end runs once for all the ways.
pub fn work(file: &Path, ways: &[Way]) {
    let mut session = Session::new(());
    let mut translated = None;
    for &way in ways {
        print!("{HEADING}");
        io::stdout().flush().unwrap();
        let program = translated.get_or_insert_with(|| front_end(&mut session, file)).clone();
        if let Err(failure) = program.and_then(|program| perform(&mut session, program, way, file)) {
            let mut renderer = Renderer::new(&session.sources, false);
            let error = session.diagnostics.iter().find(|each| each.severity == Severity::Error);
            return match failure {
                Failure::Internal(fault) => println!("{FAULT}{fault}"),
                _ => {
                    println!("{FAULT}{failure:?}\n{}", error.map(|e| renderer.render(e)).unwrap_or_default())
                }
            };
        }
    }
}

fn front_end(session: &mut Session<()>, file: &Path) -> Result<lambda::Program, Failure> {
    let mut program = session.translate(&Input { files: vec![file.into()], ..Input::default() })?;
    if Language::of(file) == Some(Language::Sexp) {
        translate::print_result(&mut program);
    }
    Ok(program)
}

fn perform(
    session: &mut Session<()>,
    program: lambda::Program,
    way: Way,
    file: &Path,
) -> Result<(), Failure> {
    let form = match way {
        Way::Source => return ended(eval::source::run(&program)),
        Way::Target if Language::of(file) == Some(Language::Sexp) => Form::Boxed,
        Way::Target => Form::Readable,
        Way::Unoptimized => Form::Compiled(Level::None),
        _ => Form::Compiled(Level::Full),
    };
    let term = session.annotate(program, form)?;
    if matches!(way, Way::Target | Way::OptimizedTarget) {
        // No leak is a fault here, but the analysis must survive the program.
        session.find_leaks(&term);
        return ended(eval::target::run(&term).ending);
    }
    let lowered = session.lower(&term, false);
    let object = session.object(&lowered, codegen::Options { checked: way != Way::Unchecked, verify: false });
    let executable = file.with_extension("exe");
    codegen::link(&object, &executable).map_err(|error| Failure::Internal(error.to_string()))?;
    let output = Command::new(executable).stdout(Stdio::inherit()).output();
    let output = output.map_err(|error| Failure::cannot_run(&error))?;
    if output.status.success() { Ok(()) } else { Err(Failure::Internal(ending(&output))) }
}

fn ended(ending: Ending) -> Result<(), Failure> {
    if ending == Ending::Exit(0) { Ok(()) } else { Err(Failure::Internal(format!("{ending:?}"))) }
}
