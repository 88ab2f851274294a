//! Executables on other processors, under debuggers, and when they fail.

use libtest_mimic::Trial;

use crate::sandbox::{Sandbox, finish};
use crate::system::{build, needing, shell};

crate::trials! {
    failed_checks_name_their_place, a_backtrace_leads_from_the_first_raise, payloads_are_printed,
    a_payload_is_printed_unless_it_is_gone, an_overflow_names_the_recursion, rounding_is_the_same_on_every_processor,
}

pub fn tool_trials() -> Vec<Trial> {
    vec![
        needing("qemu-x86_64 --version", "shipping::older_processors_work", older_processors_work),
        needing("gdb --version", "shipping::gdb_stops_at_a_line", gdb_stops_at_a_line),
        needing(
            "addr2line --version",
            "shipping::functions_have_lines_and_unwind_entries",
            functions_have_lines_and_unwind_entries,
        ),
        needing(
            "cc -print-file-name=libc.a | grep -q /",
            "shipping::static_executables_load_nothing",
            static_executables_load_nothing,
        ),
    ]
}

/// What `p` prints on standard error when it fails with the given argument.
fn failure(sandbox: &Sandbox, argument: &str) -> String {
    finish(&mut sandbox.command(sandbox.path("p"), &[argument])).exits(1).stderr
}

fn failed_checks_name_their_place(sandbox: &Sandbox) {
    let program = r#"val n = size (hd (CommandLine.arguments ()))
fun grow x =
  if x > 0 then 1 + grow (x
    * 1000) else x + 1
fun pick i = if i > 99 then 1 + pick (i - 1) else
  List.nth ([1, 2], i)
fun ratio d =
  (print ""; 100 div d)
fun name 0 = "zero" | name 1 = "one"
val () = print (Int.toString (case n of
    1 => grow n
  | 2 => pick n + pick 0
  | 3 => ratio (n - 3)
  | 4 => size (name n)
  | _ => Array.sub (Array.array (n, 0), n)))"#;
    sandbox.write("p.sml", program);
    for level in ["-O1", "-O0"] {
        sandbox.rhoml(&["build", level, "p.sml"]).exits(0);
        for (argument, name, place) in [
            ("1", "Overflow", "3:26, in grow"),
            ("12", "Subscript", "6:3, in pick"),
            ("123", "Div", "8:14, in ratio"),
            ("1234", "Match", "9:5, in name"),
            ("12345", "Subscript", "15:10"),
        ] {
            let said = failure(sandbox, argument);
            assert!(
                said.starts_with(&format!("uncaught exception {name}\n  raised at p.sml:{place}\n")),
                "{level}: {said}"
            );
        }
    }
}

fn a_backtrace_leads_from_the_first_raise(sandbox: &Sandbox) {
    let program = r#"exception Deep and Other
fun descend 0 = raise Deep
  | descend n = 1 + descend (n - 1)
fun sift n = descend n handle Other => 0
fun guard n =
  sift n handle e => (ignore (hd [] handle Empty => ()); print "cleaned"; raise e)
fun main n = app (fn i => print (Int.toString (guard i))) [n]
val () = main (valOf (Int.fromString (hd (CommandLine.arguments ()))))"#;
    let expected = "uncaught exception Deep
  raised at p.sml:2:17, in descend
  called from p.sml:3:21, in descend (3 times)
  called from p.sml:4:14, in sift
  called from p.sml:6:3, in guard
  raised again at p.sml:6:75, in guard
  called from p.sml:7:47, in main.fn
  called from p.sml:7:14, in main
  called from p.sml:8:10
";
    sandbox.write("p.sml", program);
    for level in ["-O0", "-O1"] {
        sandbox.rhoml(&["build", level, "p.sml"]).exits(0);
        assert_eq!(failure(sandbox, "3"), expected, "at {level}");
    }
    let said = failure(sandbox, "100000");
    assert!(said.contains("raised at p.sml:2:17") && said.ends_with(" times)\n  ...\n"), "{said}");

    // Here the optimiser sees both the raise and its handlers.
    let program = r#"exception A and B
val n = length (CommandLine.arguments ())
val x = ((if n > 5 then raise B else if n > 0 then
  raise A else 0) handle B => 1) handle e => (print "!"; raise e)"#;
    build(sandbox, program);
    let said = failure(sandbox, "x");
    assert!(
        said.starts_with("uncaught exception A\n  raised at p.sml:4:3\n  raised again at p.sml:4:"),
        "{said}"
    );
}

fn payloads_are_printed(sandbox: &Sandbox) {
    let program = r#"
        datatype tree = Leaf | Node of tree * char option * tree | Big of IntInf.int
        exception Code of int and Bad of string * real * bool list and Tree of tree and Nested of exn option
        exception Long of int list and Action of int * (unit -> unit)
        val word = hd (CommandLine.arguments ())
        val n = size word
        fun inner 0 = let exception Local of int * string in raise Local (n, word ^ "!") end
          | inner depth = (inner (depth - 1); print word)
        val () =
          case word of
            "code" => raise Code (~n)
          | "bad" => raise Bad (word ^ "\n\"", real n / ~2.0, [true, n = 0])
          | "tree" => raise Tree (Node (Big (IntInf.pow (~10, 17 + n)), SOME (String.sub (word, 0)), Node (Leaf, NONE, Big 7)))
          | "nested" => raise Nested (SOME (Fail word))
          | "long" => raise Long (List.tabulate (100000 * n, fn i => i))
          | "action" => raise Action (n, fn () => print word)
          | "fail" => raise Fail word
          | _ => inner n"#;
    build(sandbox, program);
    let second_line = |word| failure(sandbox, word).lines().nth(1).unwrap().to_owned();
    for (word, payload) in [
        ("code", "~4"),
        ("bad", r#"("bad\n\"", ~1.5, [true, false])"#),
        ("tree", r##"Node (Big ~1000000000000000000000, SOME #"t", Node (Leaf, NONE, Big 7))"##),
        ("nested", r#"SOME (Fail "nested")"#),
        ("action", "(6, fn)"),
    ] {
        assert_eq!(second_line(word), format!("  carrying {payload}"));
    }
    let long = second_line("long");
    assert!(long.starts_with("  carrying [0, 1, 2, ") && long.ends_with("...") && long.len() < 400, "{long}");
    // The first line shows the one payload, and the other has been freed.
    assert!(
        second_line("fail").starts_with("  raised at") && second_line("local").starts_with("  raised at")
    );
}

/// Here the exception's regions belong to the top level, and are not global.
fn a_payload_is_printed_unless_it_is_gone(sandbox: &Sandbox) {
    let program = r#"
        val word = hd (CommandLine.arguments ())
        val kept : exn ref = ref Empty
        val () =
          let
            exception Bad of string list
            fun fail 0 = raise Bad [word ^ "!", word] | fail n = 1 + fail (n - 1)
          in
            print (Int.toString (fail (size word))) handle e => if word = "now" then (print "."; raise e) else kept := e
          end
        val () = (print (implode (rev (explode word))); raise !kept)"#;
    sandbox.write("p.sml", program);
    sandbox.rhoml(&["build", "--checked", "p.sml"]).exits(0);
    assert!(failure(sandbox, "now").starts_with("uncaught exception Bad\n  carrying [\"now!\", \"now\"]\n"));
    assert!(
        failure(sandbox, "later").starts_with("uncaught exception Bad\n  raised at p.sml:7:26, in fail\n")
    );
}

fn an_overflow_names_the_recursion(sandbox: &Sandbox) {
    let program = r#"fun lone n = 1 + lone (n + 1)
fun ping n = size (Real.toString (real n)) + pong (n + 1)
and pong n = if n mod 2 = 0 then 2 * pong (n + 1) else 2 * ping n
fun total n = foldr op + 0 (List.tabulate (n, fn i => i))
val () = print (Int.toString (case CommandLine.arguments () of ["lone"] => lone 0 | ["ping"] => ping 0 | _ => total 900000))"#;
    build(sandbox, program);
    let overflow = |word: &str| shell(sandbox, &format!("ulimit -v 40000; ./p {word}")).exits(1);
    assert_eq!(overflow("lone").stderr, "fatal error: stack overflow\n  lone recurs at p.sml:1:18\n");
    overflow("ping").says("  pong recurs at p.sml:3:");
    overflow("total").says("the Basis Library recurs, called from p.sml:4:15, in total");
}

const ROUNDING: &str = r#"
    val one = real (length (CommandLine.arguments ()) + 1)
    val positive = [0.0, 0.3, 0.49999999999999994, 0.5, 1.0, 1.5, 2.5, 2.6, 4503599627370495.5, 1E300, Real.posInf]
    fun show x = app (fn f => print (Real.fmt StringCvt.EXACT (f x) ^ " ")) [Real.realFloor, Real.realCeil, Real.realTrunc, Real.realRound]
    val () = (app (fn x => (show (x * one); show (~x * one))) positive; show (0.0 / (one - 1.0)))"#;

/// The interpreter's results come from Rust's own functions.
fn rounding_is_the_same_on_every_processor(sandbox: &Sandbox) {
    sandbox.write("p.sml", ROUNDING);
    let expected = sandbox.rhoml(&["eval", "--source", "p.sml"]).exits(0).stdout;
    for cpu in ["x86-64", "native"] {
        sandbox.rhoml(&["build", "--target-cpu", cpu, "p.sml"]).exits(0);
        sandbox.execute("p").exits(0).prints(&expected);
    }
    sandbox.rhoml(&["build", "--target-cpu", "pentium", "p.sml"]).exits(2).says("x86-64-v3");
}

fn older_processors_work(sandbox: &Sandbox) {
    sandbox.write(
        "p.sml",
        "val () = print (Int.toString (floor (real (length (CommandLine.arguments ())) + 2.5)))",
    );
    let on = |cpu: &str, command: &str| shell(sandbox, &format!("qemu-x86_64 -cpu {cpu} {command}"));
    on("qemu64", &format!("'{}' build --target-cpu native p.sml", crate::sandbox::RHOML)).exits(0);
    on("qemu64", "./p").exits(0).prints("2");
    sandbox.rhoml(&["build", "p.sml"]).exits(0);
    on("qemu64", "./p").exits(0).prints("2");
    sandbox.rhoml(&["build", "--target-cpu", "x86-64-v2", "p.sml"]).exits(0);
    on("Nehalem", "./p").exits(0).prints("2");
    sandbox.rhoml(&["build", "--target-cpu", "x86-64-v3", "p.sml"]).exits(0);
    let said = on("Nehalem", "./p").exits(1).prints("").says("this processor lacks avx").stderr;
    assert_eq!(said.lines().count(), 1);
}

const DEEP: &str = "fun count 0 =
      (print \"bottom\"; 0)
  | count n = 1 + count (n - 1)
val () = print (Int.toString (count 1000000))";

/// The recursion is deep, to show that the growth of the stack does not stop gdb.
fn gdb_stops_at_a_line(sandbox: &Sandbox) {
    build(sandbox, DEEP);
    let session = shell(sandbox, "gdb -nx -batch -ex 'break p.sml:2' -ex run -ex 'backtrace 2' ./p").exits(0);
    for words in ["Breakpoint 1, count () at p.sml:2", "(print \"bottom\"; 0)", "in count () at p.sml:3"] {
        assert!(session.text().contains(words), "gdb did not say {words:?}:\n{}", session.text());
    }
}

fn functions_have_lines_and_unwind_entries(sandbox: &Sandbox) {
    build(sandbox, DEEP);
    let script = "address=$(nm p | grep ' count\\.' | cut -d ' ' -f 1)
                  readelf --debug-dump=frames p | grep -q pc=$address && addr2line -s -f -e p $address";
    shell(sandbox, script).exits(0).prints("count\np.sml:1\n");
}

fn static_executables_load_nothing(sandbox: &Sandbox) {
    let program = r#"
        val maps = TextIO.inputAll (TextIO.openIn "/proc/self/maps")
        val () = print (Bool.toString (String.isSubstring ".so" maps) ^ " " ^ Real.toString (Math.exp (real (size maps * 0))))"#;
    build(sandbox, program);
    sandbox.execute("p").exits(0).prints("true 1");
    assert_eq!(sandbox.rhoml(&["build", "--static", "p.sml"]).exits(0).stderr, "");
    sandbox.execute("p").exits(0).prints("false 1");
}
