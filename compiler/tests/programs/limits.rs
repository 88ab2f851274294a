//! Input beyond the stated limits is refused by name, and input within them takes no undue time.

use std::fs::File;

use rhoml::source::FILE_SIZE_LIMIT;
use rhoml::syntax::NESTING_LIMIT;

use crate::sandbox::{Sandbox, finish};

crate::trials! {
    deep_nesting_is_refused, long_chains_are_refused, huge_files_are_refused, nesting_within_the_limit_works,
    deep_syntax_errors_are_found_at_once, types_that_double_are_refused, instances_that_double_are_refused,
    executables_live_within_capped_address_space, uncaught_exceptions_take_one_line,
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

fn deep_nesting_is_refused(sandbox: &Sandbox) {
    let parentheses = nested("(", "1", ")", 2_000_000);
    let depth = NESTING_LIMIT + 1;
    for (name, text) in [
        ("parentheses.sml", format!("val x = {parentheses}")),
        ("parentheses.sexp", parentheses),
        ("functions.sml", format!("val x = {}", nested("fn x => ", "x", "", depth))),
        ("type.sml", format!("type t = {}", nested("(", "int", ")", depth))),
        ("structures.sml", nested("structure S = struct ", "", " end", depth)),
        ("locals.mlb", nested("local in ", "", " end", depth)),
    ] {
        sandbox.write(name, text);
        sandbox.rhoml(&["check", name]).exits(1).says(&format!("nesting limit of {NESTING_LIMIT}"));
    }
}

fn long_chains_are_refused(sandbox: &Sandbox) {
    sandbox.write("sum.sml", format!("val x = 0{}", " + 1".repeat(NESTING_LIMIT + 1)));
    let errors =
        sandbox.rhoml(&["check", "--message-format", "json", "sum.sml"]).exits(1).diagnostics("error");
    assert!(errors.len() == 1 && errors[0]["code"] == "limit-exceeded", "{errors:?}");
}

fn huge_files_are_refused(sandbox: &Sandbox) {
    File::create(sandbox.path("huge.sml")).unwrap().set_len(FILE_SIZE_LIMIT + 1).unwrap();
    sandbox.rhoml(&["check", "huge.sml"]).exits(2).says("limit of 64 MiB");
}

fn nesting_within_the_limit_works(sandbox: &Sandbox) {
    sandbox.write("deep.sml", format!("val () = print {}", nested("(", "\"deep\"", ")", NESTING_LIMIT - 10)));
    sandbox.rhoml(&["run", "deep.sml"]).exits(0).prints("deep");
}

/// Each enclosing match could try the faulty rule again, at a cost exponential in the depth.
fn deep_syntax_errors_are_found_at_once(sandbox: &Sandbox) {
    sandbox.write("wrong.sml", format!("val f = {}", nested("fn x => fn y => 1 | z => (", "=>", ")", 200)));
    sandbox.rhoml(&["check", "wrong.sml"]).exits(1).says("expected an expression, found `=>`");
}

fn types_that_double_are_refused(sandbox: &Sandbox) {
    let instances = "fun f x = f' (x, x) val f' = f\n".repeat(60);
    let kept = "fun f' x = List.exists (fn y => x = y) (map (fn _ => x) (CommandLine.arguments ()))";
    let compositions = "fun f x = f' (f' x) val f' = f\n".repeat(60);
    let abbreviations = "type 'a t = 'a t t\n".repeat(60);
    for (name, text) in [
        ("compositions.sml", format!("fun f' x = [x]\n{compositions}")),
        ("abbreviations.sml", format!("type 'a t = 'a list\n{abbreviations} val v : int t list = []")),
        ("instances.sml", format!("{kept}\n{instances} val _ = print (Bool.toString (f 1))")),
        ("values.sexp", format!("let v = 1 in {} end", nested("let v = (v, v) in ", "v", " end", 60))),
        ("results.sexp", format!("letrec f(x) = (x, x) in {} end", nested("f (", "1", ")", 60))),
    ] {
        sandbox.write(name, text);
        sandbox.rhoml(&["run", name]).exits(1).says("at most 100000 parts");
    }
}

fn instances_that_double_are_refused(sandbox: &Sandbox) {
    let level = format!("val f = fn x => (f [x]; f (SOME x); [x{}]; ())\n", ", x".repeat(200));
    sandbox.write("copies.sml", format!("fun f x = ()\n{} val () = f 1", level.repeat(30)));
    sandbox.rhoml(&["run", "copies.sml"]).exits(1).says("program-too-large").says("at most 2000000 values");
}

fn executables_live_within_capped_address_space(sandbox: &Sandbox) {
    let program = r#"
        fun deep n = if n = 0 then 0 else 1 + deep (n - 1)
        fun hoard l = if hd l < 0 then length l else hoard (hd l + 1 :: l)
        val () = TextIO.output (TextIO.stdOut, "before ")
        val () = print (Int.toString (case CommandLine.arguments () of
            ["hoard"] => hoard [0]
          | arguments => deep (valOf (Int.fromString (hd arguments)))))"#;
    sandbox.write("greedy.sml", program);
    sandbox.rhoml(&["build", "greedy.sml"]).exits(0);
    let capped = |mib: usize, argument: &str| {
        let script = format!("ulimit -v {}; exec ./greedy {argument}", mib << 10);
        finish(&mut sandbox.command("sh", &["-c", &script]))
    };
    capped(32, "1000").exits(0).prints("before 1000");
    capped(1024, "10000000").exits(0).prints("before 10000000");
    assert!(capped(64, "-1").exits(1).prints("before ").stderr.starts_with("fatal error: stack overflow\n"));
    assert_eq!(capped(64, "hoard").exits(1).prints("before ").stderr, "fatal error: out of memory\n");
}

fn uncaught_exceptions_take_one_line(sandbox: &Sandbox) {
    sandbox.write("fails.sml", r#"val () = print "before" val () = raise Fail "one\r\ntwo é\n""#);
    for command in ["run", "eval"] {
        let finished = sandbox.rhoml(&[command, "fails.sml"]).exits(1).prints("before");
        assert_eq!(finished.stderr.lines().next(), Some("uncaught exception Fail: one\\r\\ntwo é"));
    }
}
