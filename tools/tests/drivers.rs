//! Both drivers, run with a stand-in compiler whose source language is the shell's.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

/// Rejects a source that says `wrong`; otherwise makes a script of it, without the ML that starts it.
const COMPILER: &str = r#"#!/bin/sh
while [ $# -gt 0 ]; do
  case $1 in -o) out=$2; shift ;; *.sml) source=$1 ;; esac
  shift
done
if grep -q wrong "$source"; then exit 1; fi
[ -z "$out" ] || { { echo '#!/bin/sh'; sed '/^;/d; s/^val _ = Main.//' "$source"; } > "$out"; chmod +x "$out"; }
"#;

fn drive(driver: &str, files: &[(&str, &str)], arguments: &[&str]) -> (Option<i32>, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("compiler", COMPILER)].iter().chain(files) {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, text).unwrap();
        fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut command = Command::new(driver);
    let output =
        command.args([".", "--rhoml", "compiler"]).args(arguments).current_dir(&folder).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn suite_counts_passes_failures_and_programs_set_aside() {
    let files = [
        ("good.sml", "echo a; echo b >&2; exit 3"),
        ("good.ok", "a\nb\nNonzero exit status.\n"),
        ("noisy.sml", "echo a"),
        ("noisy.ok", ""),
        ("odd.sml", "wrong"),
        ("fail/bad.sml", "wrong"),
        ("fail/fine.sml", "true"),
        ("aside", "# A comment.\nodd: needs an extension\n"),
    ];
    let report = "FAIL noisy: line 1: expected the end, got \"a\\n\"\n\
                  FAIL fail/fine: accepted\n\
                  1 of 2 programs pass (50.0%); 1 set aside\n\
                  1 of 2 wrong programs are rejected (50.0%); 0 set aside\n";
    assert_eq!(
        drive(env!("CARGO_BIN_EXE_suite"), &files, &["--set-aside", "aside"]),
        (Some(1), report.into())
    );
}

#[test]
fn bench_follows_its_plan_and_checks_output() {
    let plan = r#"{"a": {"repeat": 7, "inputs": ["data"]}, "B": {"args": ["x"]}, "c": {}, "d": {}}"#;
    let files = [
        ("bench.json", plan),
        ("data/input", "read\n"),
        ("a.sml", "doit() { echo $1; cat data/input; rm data/input; }"),
        ("a.out", "7\nread\n"),
        ("B.sml", "echo $1"),
        ("B.out", "y\n"),
        ("c.sml", "wrong"),
        ("d.sml", "true"),
    ];
    let (status, report) = drive(env!("CARGO_BIN_EXE_bench"), &files, &["--peers"]);
    assert_eq!(status, Some(1), "{report}");
    let notes = "### Notes\n\n\
                 - B, rhoml: wrong output: line 1: expected \"y\\n\", got \"x\\n\"\n\
                 - c, rhoml: build: exit status 1\n\
                 - Only the exit status was checked for: d\n";
    assert!(report.contains(notes), "{report}");
    let held_out = report.split("### ").find(|section| section.starts_with("Held-out")).unwrap();
    assert!(held_out.contains("| d |") && !held_out.contains("| a |"), "{report}");
}

/// Warns of lines 1 to 3. Line 1 holds much, line 2 a little for each repeat, and line 3 only a little.
const PROFILER: &str = r#"#!/bin/sh
count=$(sed -n 's/.*Main.doit //p' program.sml)
case $1 in
  check) for line in 1 2 3; do
    echo '{"code": "space-leak", "line": '$line', "labels": [{"line": '$line', "message": "allocated here"}]}'
  done ;;
  profile) echo '{"peak_bytes": 3145728, "sites": [{"line": 1, "bytes": 3000000},
    {"line": 2, "bytes": '${count}000'}, {"line": 3, "bytes": 9000}]}' > stats.json ;;
esac
"#;

#[test]
fn bench_sorts_warnings_by_what_the_profile_shows() {
    let files = [("compiler", PROFILER), ("bench.json", r#"{"a": {"repeat": 40}}"#), ("a.sml", "")];
    let (status, report) = drive(env!("CARGO_BIN_EXE_bench"), &files, &["--leaks"]);
    assert_eq!(status, Some(0), "{report}");
    assert!(report.contains("| a | 3 | 3 | 1 | 1 | 1 | a warning's line |"), "{report}");
}
