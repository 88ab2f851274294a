//! Executables among pipes, signals, full disks and whatever else a parent may hand down.

use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::thread;
use std::time::Duration;

use libtest_mimic::Trial;

use crate::sandbox::{Finished, Sandbox, finish};

crate::trials! {
    lost_output_fails_the_exit, closed_standard_descriptors_stay_closed, nonblocking_descriptors_are_waited_for,
    an_odd_environment_is_read_rightly, stack_and_heap_share_a_cap,
}

pub fn tool_trials() -> Vec<Trial> {
    let name = "system::inherited_signal_settings_do_no_harm";
    vec![needing("env --block-signal true", name, inherited_signal_settings_do_no_harm)]
}

/// A trial that is listed as ignored, with the tool in its name, unless the command `probe` works.
pub fn needing(probe: &str, name: &str, test: impl FnOnce(&Sandbox) + Send + 'static) -> Trial {
    let present = Command::new("sh").args(["-c", probe]).output().is_ok_and(|output| output.status.success());
    let tool = probe.split(' ').next().unwrap();
    crate::trial(format!("{name} (needs {tool})"), test).with_ignored_flag(!present)
}

/// Builds `p` from the given text.
pub fn build(sandbox: &Sandbox, program: &str) {
    sandbox.write("p.sml", program);
    sandbox.rhoml(&["build", "p.sml"]).exits(0);
}

pub fn shell(sandbox: &Sandbox, script: &str) -> Finished {
    finish(&mut sandbox.command("sh", &["-c", script]))
}

fn lost_output_fails_the_exit(sandbox: &Sandbox) {
    let program = r#"
        open TextIO
        fun layered () = mkOutstream (StreamIO.mkOutstream (StreamIO.getWriter (getOutstream stdOut)))
        val () =
          case hd (CommandLine.arguments ()) of
            "end" => output (stdOut, "x")
          | "exit" => (output (stdOut, "x"); OS.Process.exit OS.Process.success)
          | "system" => (output (stdOut, "x"); ignore (OS.Process.system "true"))
          | "action" => OS.Process.atExit (fn () => print "x")
          | "layered" => output (layered (), "x")
          | "file" => output (openOut "/dev/full", "x")
          | "told" => (print "x" handle IO.Io _ => ())
          | _ => output (openOut "large", CharVector.tabulate (5000, fn _ => #"x"))"#;
    build(sandbox, program);
    for way in ["end", "exit", "system", "action", "layered", "file"] {
        shell(sandbox, &format!("./p {way} > /dev/full")).exits(1).says("was lost").says("No space left");
    }
    assert_eq!(shell(sandbox, "./p told > /dev/full").exits(0).stderr, "");
    shell(sandbox, "ulimit -f 1; ./p large").exits(1).says("output to \"large\" was lost: File too large");

    sandbox.write("value.sexp", "1 + 2");
    sandbox.rhoml(&["build", "value.sexp"]).exits(0);
    shell(sandbox, "./value > /dev/full").exits(1).says("was lost");
}

fn closed_standard_descriptors_stay_closed(sandbox: &Sandbox) {
    let program = r#"
        val log = TextIO.openOut "log"
        fun try action = TextIO.output (log, (action (); "done ") handle IO.Io _ => "failed ")
        val () = app try [fn () => print "stray ", fn () => ignore (TextIO.input1 TextIO.stdIn),
                          fn () => TextIO.output (TextIO.stdErr, "stray ")]"#;
    build(sandbox, program);
    shell(sandbox, "./p <&- >&- 2>&-").exits(0);
    assert_eq!(sandbox.read("log"), b"failed failed failed ");
}

fn nonblocking_descriptors_are_waited_for(sandbox: &Sandbox) {
    let program = r#"
        val () = print "?"
        val count = valOf (Int.fromString (valOf (TextIO.inputLine TextIO.stdIn)))
        val () = TextIO.output (TextIO.stdOut, CharVector.tabulate (count, fn _ => #"a"))"#;
    build(sandbox, program);
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    ours.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let (input, output) = (OwnedFd::from(theirs.try_clone().unwrap()), OwnedFd::from(theirs));
    let mut child = sandbox.command(sandbox.path("p"), &[]).stdin(input).stdout(output).spawn().unwrap();
    // The pauses let the program find its input empty, and then its output full.
    ours.read_exact(&mut [0]).unwrap();
    thread::sleep(Duration::from_millis(100));
    ours.write_all(b"3000000\n").unwrap();
    thread::sleep(Duration::from_millis(100));
    assert_eq!(ours.read_to_end(&mut Vec::new()).unwrap(), 3_000_000);
    assert!(child.wait().unwrap().success());
}

fn an_odd_environment_is_read_rightly(sandbox: &Sandbox) {
    let program = r#"
        val () = app (fn name => print (getOpt (OS.Process.getEnv name, "none") ^ " ")) ["A", "A=b", "", "A\000"]
        val name = OS.FileSys.tmpName ()
        val () = (OS.FileSys.remove name; print (OS.Path.dir name ^ " "))
        val () = print (Bool.toString (OS.Process.isSuccess (OS.Process.system "-x 2> /dev/null; exit 0")))"#;
    build(sandbox, program);
    let mut command = sandbox.command(sandbox.path("p"), &[]);
    finish(command.env_clear().env("A", "b=c").env("TMPDIR", ""))
        .exits(0)
        .prints("b=c none none none /tmp true");
}

/// Either may have most of the memory, in turn.
fn stack_and_heap_share_a_cap(sandbox: &Sandbox) {
    let program = r#"
        val n = valOf (Int.fromString (hd (CommandLine.arguments ())))
        fun deep n = if n = 0 then 0 else 1 + deep (n - 1)
        fun wide n = Word8Array.length (Word8Array.array (16 * n, 0w0))
        val () = app (fn use => print (Int.toString (use n) ^ " ")) [deep, wide, deep]"#;
    build(sandbox, program);
    for cap in ["-v", "-d"] {
        shell(sandbox, &format!("ulimit {cap} 100000; ./p 4000000"))
            .exits(0)
            .prints("4000000 64000000 4000000 ");
    }
}

fn inherited_signal_settings_do_no_harm(sandbox: &Sandbox) {
    let program = r#"
        fun deep n = if n = 0 then 0 else 1 + deep (n - 1)
        val () = print (Bool.toString (OS.Process.isSuccess (OS.Process.system "exit 0")))
        val () = print (Int.toString (deep (valOf (Int.fromString (hd (CommandLine.arguments ()))))))"#;
    build(sandbox, program);
    let run = |depth| {
        shell(sandbox, &format!("ulimit -v 100000; env --block-signal --ignore-signal=CHLD ./p {depth}"))
    };
    run(1_000_000).exits(0).prints("true1000000");
    run(-1).exits(1).says("fatal error: stack overflow");
}
