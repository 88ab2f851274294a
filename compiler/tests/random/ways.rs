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
use rhoml::regions::Reclaim;
use rhoml::{codegen, lambda, target, translate};

/// Caps on each process: seconds of processor time, and kibibytes of address space.
const CAPS: &str = "ulimit -c 0; ulimit -t 40; ulimit -v 6000000; exec \"$@\"";

/// What the worker prints as it starts on a way, when it has compiled, and before a fault.
const HEADING: &str = "\n== ";
const COMPILED: &str = "-- ";
const FAULT: &str = "\n!! ";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Way {
    /// `eval --source`, which the others are compared with
    Source,
    /// `eval`
    Target,
    /// `eval --optimized`
    OptimizedTarget,
    /// `run -O0 --checked --regions-only`
    Unoptimized,
    /// `run --checked --regions-only`
    RegionsOnly,
    /// `run --stress-compaction`
    Stressed,
    /// `run -O0 --stress-compaction`
    StressedUnoptimized,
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

/// How far a way goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Compile,
    Run,
}

/// How a batch went wrong.
#[derive(Clone)]
pub struct Fault {
    pub way: Way,
    pub stage: Stage,
    pub message: String,
}

/// What a program printed, unless it went wrong.
pub type Outcome = Result<String, Fault>;

fn capped(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", CAPS, "sh"]).arg(program).stdin(Stdio::null()).env("RAYON_NUM_THREADS", "1");
    command
}

pub fn worker(file: &Path) -> Command {
    let mut command = capped(env::current_exe().expect("the path of this program"));
    // In a debug build, this names the pass that goes wrong, even if a later one hides the fault.
    command.arg("--worker").arg(file).env("RHOML_CHECK_PASSES", "1");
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
        false => Err(Fault {
            way: Way::Poly,
            stage: Stage::Run,
            message: format!("{}\n{}", ending(&output), messages.join("\n")),
        }),
    }
}

/// The outcomes of rhoml's ways, up to the first that goes wrong.
pub fn run(file: &Path, ways: &[Way], last: Stage) -> Vec<Outcome> {
    let mut command = worker(file);
    command.args(ways.iter().map(|way| format!("--ways={}", way.name())));
    let output =
        command.args((last == Stage::Compile).then_some("--compile-only")).output().expect("a shell");
    let mut text = String::from_utf8_lossy(&output.stdout).into_owned();
    if !output.status.success() {
        assert!(text.contains(HEADING), "the worker did not start: {}", ending(&output));
        text += &format!("{FAULT}{}", ending(&output));
    }
    let outcomes = text.split(HEADING).skip(1).zip(ways).map(|(section, &way)| {
        let (stage, printed) = match section.strip_prefix(COMPILED) {
            Some(printed) => (Stage::Run, printed),
            None => (Stage::Compile, section),
        };
        match printed.split_once(FAULT) {
            Some((_, message)) => Err(Fault { way, stage, message: message.into() }),
            None => Ok(printed.into()),
        }
    });
    outcomes.collect()
}

pub fn ending(output: &Output) -> String {
    format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr).trim())
}

/// The worker's side of `run`. The front end runs once for all the ways.
pub fn work(file: &Path, ways: &[Way], last: Stage) {
    let mut session = Session::new(());
    let mut translated = None;
    for &way in ways {
        announce(HEADING);
        let program = translated.get_or_insert_with(|| front_end(&mut session, file)).clone();
        let compiled = program.and_then(|program| compile(&mut session, program, way, file));
        if let Err(failure) =
            compiled.and_then(|code| if last == Stage::Run { code.run(file) } else { Ok(()) })
        {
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

fn announce(mark: &str) {
    print!("{mark}");
    io::stdout().flush().unwrap();
}

fn front_end(session: &mut Session<()>, file: &Path) -> Result<lambda::Program, Failure> {
    let mut program = session.translate(&Input { files: vec![file.into()], ..Input::default() })?;
    if Language::of(file) == Some(Language::Sexp) {
        translate::print_result(&mut program);
    }
    Ok(program)
}

enum Code {
    Source(Box<lambda::Program>),
    Target(Box<target::Program>),
    Object(Vec<u8>),
}

fn compile(
    session: &mut Session<()>,
    program: lambda::Program,
    way: Way,
    file: &Path,
) -> Result<Code, Failure> {
    let form = match way {
        Way::Source => return Ok(Code::Source(Box::new(program))),
        Way::Target if Language::of(file) == Some(Language::Sexp) => Form::Boxed,
        Way::Target => Form::Readable,
        Way::Unoptimized | Way::StressedUnoptimized => Form::Compiled(Level::None),
        _ => Form::Compiled(Level::Full),
    };
    let reclaim = match way {
        Way::Unoptimized | Way::RegionsOnly => Reclaim::RegionsOnly,
        _ => Reclaim::Compaction,
    };
    let term = match way {
        Way::Target | Way::OptimizedTarget => session.annotate_for(program, form, reclaim)?,
        _ => session.annotate_without_history(program, form, reclaim)?,
    };
    if reclaim == Reclaim::Compaction && !term.lost_tail_calls.is_empty() {
        return Err(session.fault_at(term.lost_tail_calls[0], "a tail call on a cycle is lost"));
    }
    if matches!(way, Way::Target | Way::OptimizedTarget) {
        // No leak is a fault here, but the analysis must survive the program.
        session.find_leaks(&term);
        return Ok(Code::Target(Box::new(term)));
    }
    let mut lowered = session.lower(&term, false);
    if matches!(way, Way::Stressed | Way::StressedUnoptimized) {
        lowered.stress(1);
    }
    Ok(Code::Object(
        session.object(&lowered, codegen::Options { checked: way != Way::Unchecked, verify: false }),
    ))
}

impl Code {
    fn run(self, file: &Path) -> Result<(), Failure> {
        announce(COMPILED);
        match self {
            Code::Source(program) => ended(eval::source::run(&program)),
            Code::Target(term) => ended(eval::target::run(&term).ending),
            Code::Object(object) => link_and_run(&object, file),
        }
    }
}

fn link_and_run(object: &[u8], file: &Path) -> Result<(), Failure> {
    let executable = file.with_extension("exe");
    codegen::link(object, &executable).map_err(|error| Failure::Internal(error.to_string()))?;
    let output = Command::new(executable).stdout(Stdio::inherit()).output();
    let output = output.map_err(|error| Failure::cannot_run(&error))?;
    if output.status.success() { Ok(()) } else { Err(Failure::Internal(ending(&output))) }
}

fn ended(ending: Ending) -> Result<(), Failure> {
    if ending == Ending::Exit(0) { Ok(()) } else { Err(Failure::Internal(format!("{ending:?}"))) }
}
