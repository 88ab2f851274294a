//! The caps and measurements, tried on small shell commands.

use rhoml_tools::capped::{Caps, End, Finished, Job, difference};

fn shell(script: &str, max_time: u32) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    Job::new("sh", folder.path()).args(["-c", script]).run(Caps { max_memory: 256, max_time }).unwrap()
}

#[test]
fn keeps_the_streams_and_the_status() {
    let run = shell("echo out; echo trouble >&2; exit 124", 60);
    assert_eq!(run.stdout, b"out\n");
    assert_eq!(run.failure(), "exit status 124: trouble");
    assert!(run.peak_mib > 0.0);
}

#[test]
fn tells_a_signal_from_an_exit() {
    assert_eq!(shell("kill -TERM $$", 60).end, End::Signal(15));
}

#[test]
fn applies_both_caps() {
    assert_eq!(shell("ulimit -v", 60).stdout, b"262144\n");
    assert_eq!(shell("sleep 60", 1).end, End::OutOfTime);
}

#[test]
fn names_the_first_line_that_differs() {
    assert_eq!(difference(b"a\nb\n", b"a\nb\n"), None);
    assert_eq!(difference(b"a\nb\n", b"a\nb").unwrap(), r#"line 2: expected "b\n", got "b""#);
    assert_eq!(difference(b"a\nb\n", b"a\n").unwrap(), r#"line 2: expected "b\n", got the end"#);
}
