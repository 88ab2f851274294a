//! The interpreters under `examples/machines`: each is built, and run on all of its programs.

#[path = "programs/sandbox.rs"]
#[expect(dead_code, reason = "the tests of the command line use the rest")]
mod sandbox;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Trial};

use sandbox::{RHOML, Sandbox, finish};

const MACHINES: [&str; 3] = ["stack", "verona-returns", "verona-regions"];

#[derive(Clone, Copy, PartialEq)]
enum Build {
    Native,
    Checked,
    PolyMl,
}

fn main() -> ExitCode {
    let has_polyml = Command::new("polyc").arg("--help").output().is_ok();
    let builds = [("native", Build::Native), ("checked", Build::Checked), ("polyml", Build::PolyMl)];
    let trials = MACHINES.into_iter().flat_map(|machine| {
        builds.map(|(mode, build)| {
            let trial = Trial::test(format!("{machine}::{mode}"), move || {
                test(machine, build);
                Ok(())
            });
            trial.with_ignored_flag(build == Build::PolyMl && !has_polyml)
        })
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

fn test(machine: &str, build: Build) {
    let sandbox = Sandbox::new();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/machines");
    let folder = root.join(machine);
    let project = folder.join("main.mlb");
    let project = project.to_str().unwrap();
    let mut command = match build {
        Build::Native => sandbox.command(RHOML, &["build", project, "-o", "machine"]),
        Build::Checked => sandbox.command(RHOML, &["build", project, "-o", "machine", "--checked"]),
        Build::PolyMl => sandbox.command(root.join("polyml.sh"), &[machine, "machine"]),
    };
    finish(&mut command).exits(0);

    let programs = programs(&folder.join("programs"));
    assert!(programs.len() >= 8, "{machine} has only {} programs", programs.len());
    for program in programs {
        run(&sandbox, &program);
    }
}

fn programs(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut programs: Vec<_> = paths.filter(|path| path.extension().is_some_and(|e| e == "txt")).collect();
    programs.sort();
    programs
}

fn run(sandbox: &Sandbox, program: &Path) {
    let flags = fs::read_to_string(program.with_extension("args")).unwrap_or_default();
    let flags: Vec<_> = flags.split_whitespace().collect();
    let expected = fs::read_to_string(program.with_extension("out")).expect("the program has no .out file");
    let finishes = expected.lines().last().is_some_and(|line| line.starts_with("result: "));

    let run = finish(sandbox.command(sandbox.path("machine"), &flags).arg(program));
    assert_eq!(
        (run.text(), run.stderr.as_str(), run.status),
        (expected.as_str(), "", Some(if finishes { 0 } else { 1 })),
        "{}",
        program.display()
    );
}
