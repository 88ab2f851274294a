//! The commands and flags, and what happens when they are used wrongly or the system fails them.

use std::io;
use std::os::unix::fs::symlink;
use std::thread;

use crate::sandbox::{RHOML, Sandbox, finish};

crate::trials! {
    run_passes_on_arguments_and_status, run_prints_no_warnings, build_names_the_output_after_the_source,
    files_share_bindings_and_fixities, wrong_program_keeps_the_old_output, missing_file_keeps_the_old_output,
    missing_linker_keeps_the_old_output, failing_linker_keeps_the_old_output, interrupt_keeps_the_old_output,
    full_disk_keeps_the_old_output, output_never_replaces_a_source, builds_side_by_side_agree,
    wrong_usage_exits_2, unusable_files_are_explained, json_gives_places, warnings_can_be_denied,
    closed_pipe_is_quiet, path_variables_are_defined_by_a_flag, passes_can_be_timed_and_dumped,
    help_version_and_completions, whole_library_elaborates, paths_are_shown_without_detours,
    absent_widths_are_told_from_slips,
}

const HELLO: &str = r#"val () = print "hello\n""#;
const WARNED: &str = "fun f 0 = 1\nval _ = f 0\n";

fn run_passes_on_arguments_and_status(sandbox: &Sandbox) {
    let program = r#"val () = print (String.concatWith "|" (CommandLine.arguments ()))
                     val () = OS.Process.exit OS.Process.failure"#;
    sandbox.write("echo.sml", program);
    for command in ["run", "eval"] {
        sandbox.rhoml(&[command, "echo.sml", "--", "a b", "--help"]).exits(1).prints("a b|--help");
    }
    assert_eq!(sandbox.files(), ["echo.sml"]);
}

fn run_prints_no_warnings(sandbox: &Sandbox) {
    sandbox.write("warned.sml", WARNED);
    assert_eq!(sandbox.rhoml(&["run", "warned.sml"]).exits(0).stderr, "");
}

fn build_names_the_output_after_the_source(sandbox: &Sandbox) {
    sandbox.write("src/hello.sml", HELLO);
    sandbox.rhoml(&["build", "src/hello.sml"]).exits(0).prints("");
    sandbox.execute("hello").exits(0).prints("hello\n");
    assert_eq!(sandbox.files(), ["hello", "src"]);
}

fn files_share_bindings_and_fixities(sandbox: &Sandbox) {
    sandbox.write("pipe.sml", "infix |> fun x |> f = f x");
    sandbox.write("main.sml", "val () = 42 |> Int.toString |> print");
    sandbox.rhoml(&["run", "pipe.sml", "main.sml"]).exits(0).prints("42");
}

/// Runs a build into `out` that must fail, and sees that it leaves no trace.
fn leaves_no_trace(sandbox: &Sandbox, build: impl FnOnce()) {
    sandbox.write("hello.sml", HELLO);
    sandbox.write("out", "old");
    let before = sandbox.files();
    build();
    assert_eq!(sandbox.read("out"), b"old");
    assert_eq!(sandbox.files(), before);
}

const BUILD: &[&str] = &["build", "hello.sml", "-o", "out"];

fn wrong_program_keeps_the_old_output(sandbox: &Sandbox) {
    sandbox.write("wrong.sml", "val x : int = true");
    leaves_no_trace(sandbox, || {
        drop(sandbox.rhoml(&["build", "wrong.sml", "-o", "out"]).exits(1).says("type-mismatch"))
    });
}

fn missing_file_keeps_the_old_output(sandbox: &Sandbox) {
    leaves_no_trace(sandbox, || {
        sandbox.rhoml(&["build", "absent.sml", "-o", "out"]).exits(2).says("`absent.sml`: no such file");
    });
}

fn missing_linker_keeps_the_old_output(sandbox: &Sandbox) {
    leaves_no_trace(sandbox, || {
        finish(sandbox.command(RHOML, BUILD).env("PATH", sandbox.path("")).env_remove("CC"))
            .exits(2)
            .says("`cc`");
        finish(sandbox.command(RHOML, BUILD).env("CC", "./absent")).exits(2).says("`./absent`");
    });
}

fn failing_linker_keeps_the_old_output(sandbox: &Sandbox) {
    sandbox.write("linker", "echo out of order >&2; exit 1");
    leaves_no_trace(sandbox, || {
        drop(finish(sandbox.command(RHOML, BUILD).env("CC", "sh linker")).exits(2).says("out of order"))
    });
}

fn interrupt_keeps_the_old_output(sandbox: &Sandbox) {
    for signal in ["TERM", "QUIT"] {
        sandbox.write("linker", format!(r#"touch "$TMPDIR/litter"; kill -{signal} $PPID; exit 1"#));
        leaves_no_trace(sandbox, || {
            let mut build = sandbox.command("sh", &["-c", r#"ulimit -c 0; exec "$@""#, "sh", RHOML]);
            assert_eq!(finish(build.args(BUILD).env("CC", "sh linker")).status, None)
        });
    }
}

/// A limit on the size of files makes writes fail as a full disk does.
fn full_disk_keeps_the_old_output(sandbox: &Sandbox) {
    leaves_no_trace(sandbox, || {
        finish(sandbox.command("sh", &["-c", r#"ulimit -f 8; exec "$@""#, "sh", RHOML]).args(BUILD))
            .exits(2)
            .says("too large");
    });
}

fn output_never_replaces_a_source(sandbox: &Sandbox) {
    sandbox.write("hello.sml", HELLO);
    sandbox.write("other.sml", HELLO);
    symlink("hello.sml", sandbox.path("link")).unwrap();
    symlink("other.sml", sandbox.path("other-link")).unwrap();
    for output in ["hello.sml", "./other.sml", "link", "other-link"] {
        sandbox.rhoml(&["build", "hello.sml", "-o", output]).exits(2).says("source file");
        sandbox.rhoml(&["eval", "hello.sml", "--stats", output]).exits(2).says("source file");
        assert_eq!(sandbox.read(output), HELLO.as_bytes());
    }
}

fn builds_side_by_side_agree(sandbox: &Sandbox) {
    sandbox.write("hello.sml", HELLO);
    thread::scope(|scope| {
        for output in ["one", "two"] {
            scope.spawn(move || sandbox.rhoml(&["build", "hello.sml", "-o", output]).exits(0));
        }
    });
    assert!(sandbox.read("one") == sandbox.read("two"), "the executables differ");
}

fn wrong_usage_exits_2(sandbox: &Sandbox) {
    sandbox.write("hello.sml", HELLO);
    sandbox.write("one.sexp", "1");
    sandbox.rhoml(&[]).exits(2).says("Usage");
    sandbox.rhoml(&["run"]).exits(2).says("FILE");
    sandbox.rhoml(&["check", "hello.sml", "--dump", "nothing"]).exits(2).says("translate");
    sandbox.rhoml(&["check", "hello.sml", "one.sexp"]).exits(2).says("whole program");
    sandbox.rhoml(&["build", "hello.sml", "-o", "absent/out"]).exits(2).says("folder does not exist");
}

fn unusable_files_are_explained(sandbox: &Sandbox) {
    sandbox.write("folder.sml/inner.sml", HELLO);
    sandbox.write("binary.sml", b"\x7FELF\x02\x01\x01\0\0\0");
    sandbox.write("hello.txt", HELLO);
    sandbox.rhoml(&["check", "folder.sml"]).exits(2).says("is a folder");
    sandbox.rhoml(&["check", "binary.sml"]).exits(2).says("binary file");
    sandbox.rhoml(&["check", "hello.txt"]).exits(2).says("extension");
}

fn json_gives_places(sandbox: &Sandbox) {
    sandbox.write("wrong.sml", "val a = 1\nval b = a ^ \"\"\nval c = d\n");
    let run = sandbox.rhoml(&["check", "--message-format", "json", "wrong.sml"]).exits(1);
    let errors = run.diagnostics("error");
    assert_eq!((errors.len(), run.stderr.as_str()), (2, ""));
    assert!(errors[0]["code"] == "type-mismatch" && errors[0]["file"] == "wrong.sml", "{errors:?}");
    assert!(errors[1]["line"] == 3 && errors[1]["column"] == 9, "{errors:?}");
    let missing = sandbox.rhoml(&["check", "--message-format", "json", "absent.sml"]).exits(2);
    assert_eq!(missing.diagnostics("error")[0]["code"], "unreadable-file");
}

fn warnings_can_be_denied(sandbox: &Sandbox) {
    sandbox.write("warned.sml", WARNED);
    sandbox.rhoml(&["check", "warned.sml"]).exits(0).says("non-exhaustive-match");
    for command in ["check", "build", "run"] {
        sandbox.rhoml(&[command, "--deny-warnings", "warned.sml"]).exits(1).says("non-exhaustive-match");
    }
    assert_eq!(sandbox.files(), ["warned.sml"]);
}

fn closed_pipe_is_quiet(sandbox: &Sandbox) {
    sandbox.write("one.sexp", "1");
    for arguments in
        [["regions", "one.sexp"], ["eval", "one.sexp"], ["run", "one.sexp"], ["completions", "bash"]]
    {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let run = sandbox.command(RHOML, &arguments).stdout(writer).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&run.stderr), "", "{arguments:?}");
    }
}

fn path_variables_are_defined_by_a_flag(sandbox: &Sandbox) {
    sandbox.write("vendor/greeting/hello.sml", HELLO);
    sandbox.write("app/main.mlb", "$(SML_LIB)/basis/basis.mlb $(GREETING)/hello.sml");
    let check = |definition| sandbox.rhoml(&["check", "app/main.mlb", "--path-var", definition]);
    check("OTHER=vendor").exits(1).says("`GREETING` is not defined");
    check("GREETING=$(GREETING)/again").exits(1).says("itself");
    let definitions = ["--path-var", "VENDOR=vendor", "--path-var", "GREETING=$(VENDOR)/greeting"];
    finish(sandbox.command(RHOML, &["run", "app/main.mlb"]).args(definitions)).exits(0).prints("hello\n");
}

fn passes_can_be_timed_and_dumped(sandbox: &Sandbox) {
    sandbox.write("names.sml", "fun memorable x = x");
    sandbox
        .rhoml(&["build", "names.sml", "--time-passes"])
        .exits(0)
        .says("elaborate")
        .says("link")
        .says("total");
    sandbox.rhoml(&["check", "names.sml", "--dump", "translate"]).exits(0).says("memorable");
}

fn help_version_and_completions(sandbox: &Sandbox) {
    assert!(sandbox.rhoml(&["--help"]).exits(0).text().contains("rhoml run hello.sml"));
    sandbox.rhoml(&["--version"]).exits(0).prints(concat!("rhoml ", env!("CARGO_PKG_VERSION"), "\n"));
    assert!(sandbox.rhoml(&["completions", "bash"]).exits(0).text().contains("--deny-warnings"));
}

/// No one program names every structure.
fn whole_library_elaborates(sandbox: &Sandbox) {
    sandbox.write("hello.sml", HELLO);
    finish(sandbox.command(RHOML, &["run", "hello.sml"]).env("RHOML_WHOLE_BASIS", "1"))
        .exits(0)
        .prints("hello\n");
}

fn paths_are_shown_without_detours(sandbox: &Sandbox) {
    sandbox.write("common/wrong.sml", "val x = y");
    sandbox.write("stack/main.mlb", "./../common/wrong.sml");
    sandbox.write("elsewhere/other.sml", "");
    symlink("../stack", sandbox.path("elsewhere/link")).unwrap();
    for (project, shown) in [
        ("stack/main.mlb", "common/wrong.sml"),
        ("elsewhere/link/main.mlb", "elsewhere/link/../common/wrong.sml"),
    ] {
        let run = sandbox.rhoml(&["check", "--message-format", "json", project]).exits(1);
        assert_eq!(run.diagnostics("error")[0]["file"], shown);
    }
}

fn absent_widths_are_told_from_slips(sandbox: &Sandbox) {
    sandbox.write("widths.sml", "structure A = Word128 structure B = PackWord24Big val c = Word8.fromint");
    let run = sandbox.rhoml(&["check", "widths.sml"]).exits(1).says("did you mean `fromInt`");
    run.says("does not provide the structure `Word128`")
        .says("does not provide the structure `PackWord24Big`");
}
