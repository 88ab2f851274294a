//! Which programs get a `space-leak` warning, on which line, and how it agrees with the profile.

use std::fs;
use std::path::Path;

use rhoml::driver::{Form, Input, Session};
use rhoml::lambda::{Type, TypeKind};
use rhoml::optimize::Level;
use rhoml::regions::{self, Globals, Leaks, Reclaim};
use rhoml::target::{Exp, Program};
use serde_json::Value;

use crate::profiles::stats;
use crate::sandbox::Sandbox;

crate::trials! {
    hard_cases_are_warned_of_at_their_top_site, ordinary_cases_are_not_warned_of,
    leaks_without_a_store_are_found, building_is_no_leak, minor_leaks_are_held_back,
    a_stack_that_is_popped_and_pushed_leaks, filling_and_walking_lose_nothing,
    refilling_an_array_leaks, recursion_repeats_as_loops_do, the_guide_shows_what_is_printed, a_comment_at_the_loop_silences, profile_explains_its_top_site,
    an_exception_that_is_never_raised_leaks, a_payload_made_for_its_raise_is_no_leak, a_threaded_state_leaks,
    the_history_changes_neither_code_nor_leaks,
    a_threaded_accumulator_is_no_leak, a_long_chain_keeps_the_steps_that_matter, the_text_is_true_of_the_build,
    a_global_region_says_what_holds_it, the_tutorial_shows_what_is_printed,
    a_payload_stays_apart_from_constants,
}

const UPTO: &str = "fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b) ";

fn leaks(sandbox: &Sandbox, program: &str, flags: &[&str]) -> Vec<Value> {
    sandbox.write("main.sml", program);
    let check = sandbox.rhoml(&[&["check", "main.sml", "--message-format", "json"], flags].concat());
    let mut warnings = check.exits(0).diagnostics("warning");
    warnings.retain(|warning| warning["code"] == "space-leak");
    warnings
}

fn lines(warnings: &[Value]) -> Vec<u64> {
    warnings.iter().map(|warning| warning["line"].as_u64().unwrap()).collect()
}

/// The names and texts of the cases in `tests/space` that start with one of these words.
fn space_cases(prefixes: &[&str]) -> Vec<(String, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/space");
    let names = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let wanted = |name: &String| name.ends_with(".sml") && prefixes.iter().any(|each| name.starts_with(each));
    let cases: Vec<_> = names
        .filter(wanted)
        .map(|name| (name.clone(), fs::read_to_string(folder.join(name)).unwrap()))
        .collect();
    assert!(!cases.is_empty());
    cases
}

fn hard_cases_are_warned_of_at_their_top_site(sandbox: &Sandbox) {
    for (name, program) in space_cases(&["hard-"]) {
        let (warned, stats) =
            (lines(&leaks(sandbox, &program, &[])), stats(sandbox, &program, &["--regions-only"]));
        if stats["peak_bytes"].as_u64().unwrap() < 32 << 20 {
            assert_eq!(warned, [0; 0], "{name} does not leak");
            continue;
        }
        // Shares are sampled, so any site within 2% of the top may come first.
        let sites = stats["sites"].as_array().unwrap();
        let bytes = |site: &Value| site["bytes"].as_f64().unwrap();
        let mut top = sites.iter().take_while(|site| bytes(site) > 0.98 * bytes(&sites[0]));
        assert!(top.any(|site| warned.contains(&site["line"].as_u64().unwrap())), "{name}: {warned:?}");
    }
}

fn ordinary_cases_are_not_warned_of(sandbox: &Sandbox) {
    for (name, program) in space_cases(&["exn-", "hof-", "loop-", "paper-"]) {
        assert_eq!(lines(&leaks(sandbox, &program, &[])), [0; 0], "{name}");
    }
}

/// In both, the values that leak are themselves built by a loop, which does not excuse the outer one.
fn leaks_without_a_store_are_found(sandbox: &Sandbox) {
    let arrays = "val shared = Array.array (3, Int.toString 5)
                  fun run (0, sum) = sum
                    | run (n, sum) =
                      let val row = if n mod 9 = 0 then shared else Array.tabulate (3, fn i => Int.toString (n + i))
                      in run (n - 1, sum + size (Array.sub (row, n mod 3))) end
                  val () = print (Int.toString (run (30000, 0)))";
    assert_eq!(lines(&leaks(sandbox, arrays, &[])), [4]);
    let arguments =
        "val measure = foldl (fn (k, f) => fn xs => f xs + k * length xs) (fn _ => 0) (upto (1, 3))
                     fun run (0, sum) = sum | run (n, sum) = run (n - 1, sum + measure (upto (n, n + 5)))
                     val () = print (Int.toString (run (30000, 0)))";
    let warnings = leaks(sandbox, &format!("{UPTO}\n{arguments}"), &[]);
    assert_eq!(lines(&warnings), [1]);
    assert!(warnings[0]["notes"].to_string().contains("`measure` is a function value"), "{warnings:?}");
}

fn building_is_no_leak(sandbox: &Sandbox) {
    let program =
        "val table = Array.tabulate (100, fn i => Vector.tabulate (10, fn j => Int.toString (i + j)))
        fun rows (0, done) = done | rows (n, done) = rows (n - 1, Array.tabulate (3, fn i => [i, n]) :: done)
        fun chain (0, k) = k | chain (n, k) = chain (n - 1, fn x => k (x + n))
        fun push (0, cells) = cells | push (n, cells) = n :: push (n div 2, cells)
        fun pile (0, cells) = cells | pile (n, cells) = pile (n - 1, push (n, cells))
        val count = length (rows (100, [])) + chain (100, fn x => x) 0 + length (pile (100, []))
        val () = print (Int.toString count ^ Vector.sub (Array.sub (table, 4), 3))";
    for flags in [&[][..], &["-O0"]] {
        assert_eq!(lines(&leaks(sandbox, program, flags)), [0; 0], "with {flags:?}");
    }
}

fn a_stack_that_is_popped_and_pushed_leaks(sandbox: &Sandbox) {
    for round in [
        "run (n - 1, n :: tl stack)",
        "if n mod 2 = 0 then run (n - 1, n :: stack) else run (n - 1, tl stack)",
        "run (n - 1, case stack of a :: b :: rest => a + b :: n :: rest | short => short)",
    ] {
        let program = format!(
            "{UPTO}\nfun run (0, stack) = length stack | run (n, stack) = {round}
             val () = print (Int.toString (run (200000, upto (1, 5))))"
        );
        assert_eq!(lines(&leaks(sandbox, &program, &[])), [2], "{round}");
        assert!(stats(sandbox, &program, &[])["peak_bytes"].as_u64().unwrap() > 1 << 20, "{round}");
    }
}

fn refilling_an_array_leaks(sandbox: &Sandbox) {
    let program = "val names = Array.tabulate (100, Int.toString)
        fun run 0 = () | run n = (Array.modify (fn name => Int.toString (size name + n)) names; run (n - 1))
        val () = (run 10000; print (Array.sub (names, 1)))";
    assert_eq!(lines(&leaks(sandbox, program, &[])), [2]);
}

/// Under `-O0` no recursion is a loop, and arguments stay tuples.
fn recursion_repeats_as_loops_do(sandbox: &Sandbox) {
    let store = "val latest = ref [0] fun store n = latest := [n, n]";
    for (first, second, last) in [
        (store, "fun each (0, f) = () | each (n, f) = (f n; each (n - 1, f))", "each (99999, store)"),
        (store, "fun each n f = if n = 0 then () else (f n; each (n - 1) f)", "each 99999 store"),
        ("fun a (0, s) = s | a (n, s) = b (n - 1, n :: s)", "and b (n, s) = a (n, tl s)", "a (99999, [])"),
        ("fun run (0, s) = s | run (n, s) = run (n - 1, s @ [n])", "", "run (999, [])"),
        (
            &format!("{UPTO}fun longer (a, b) = if length a > length b then a else b"),
            "fun run (0, best) = best | run (n, best) = run (n - 1, longer (best, upto (1, n mod 9)))",
            "run (99999, [])",
        ),
    ] {
        let program = format!("{first}\n{second}\nval _ = {last}");
        assert_eq!(lines(&leaks(sandbox, &program, &["-O0"])), [1], "{program}");
        assert!(stats(sandbox, &program, &["-O0"])["peak_bytes"].as_u64().unwrap() > 1 << 20, "{program}");
    }
}

fn filling_and_walking_lose_nothing(sandbox: &Sandbox) {
    let program = "val memo = Array.array (100, NONE)
        fun cached n = case Array.sub (memo, n) of
            SOME known => known
          | NONE => let val fresh = upto (1, n) in Array.update (memo, n, SOME fresh); fresh end
        fun ask (0, sum) = sum | ask (n, sum) = ask (n - 1, sum + length (cached (n mod 100)))
        fun sieve (n, primes) =
          if n > 999 then primes else sieve (n + 1, if List.all (fn p => n mod p > 0) primes then n :: primes else primes)
        datatype tree = Leaf | Node of tree * int * tree
        fun grow 0 = Leaf | grow n = Node (grow (n - 1), n, grow (n - 1))
        fun total ([], sum) = sum
          | total (Leaf :: rest, sum) = total (rest, sum)
          | total (Node (left, n, right) :: rest, sum) = total (left :: right :: rest, sum + n)
        val () = print (Int.toString (ask (10000, 0) + length (sieve (2, [])) + total ([grow 8], 0)))";
    assert_eq!(lines(&leaks(sandbox, &format!("{UPTO}{program}"), &["--all-leaks"])), [0; 0]);
}

/// The first line leaks for the whole run, and the fourth for one call of `sweep`.
const TWO_LEAKS: &str = "fun run (0, _) = () | run (n, cells) = (Array.update (cells, n mod 9, [upto (1, 40), [n]]); run (n - 1, cells))
    fun sweep (0, counts) = hd counts
      | sweep (n, counts) =
          sweep (n - 1, n :: tl counts)
    fun again 0 = () | again n = (print (Int.toString (sweep (n mod 4, List.tabulate (n, fn i => i)))); again (n - 1))
    val cells = Array.array (9, [[0]])
    fun rounds 0 = () | rounds n = (run (100, cells); rounds (n - 1))
    val () = (rounds 100; again 3; print (Int.toString (length (Array.sub (cells, 1)))))";

fn minor_leaks_are_held_back(sandbox: &Sandbox) {
    let program = format!("{UPTO}{TWO_LEAKS}");
    let shown = leaks(sandbox, &program, &[]);
    assert_eq!(lines(&shown), [1]);
    assert!(shown[0]["notes"].to_string().contains("--all-leaks` shows 1 more"), "{shown:?}");
    assert_eq!(lines(&leaks(sandbox, &program, &["--all-leaks"])), [1, 4]);
}

fn a_comment_at_the_loop_silences(sandbox: &Sandbox) {
    let program = "val cells = Array.array (9, [0])\n\nCOMMENT\nfun run 0 = ()
                     | run n = (Array.update (cells, n mod 9, upto (1, n mod 7)); run (n - 1))
                   val () = (run 1000; print (Int.toString (length (Array.sub (cells, 1)))))";
    for (comment, wanted) in [("", &[1][..]), ("(* rhoml: allow space-leak *)", &[])] {
        assert_eq!(
            lines(&leaks(sandbox, &format!("{UPTO}{}", program.replace("COMMENT", comment)), &[])),
            wanted
        );
    }
}

fn the_guide_shows_what_is_printed(sandbox: &Sandbox) {
    let read = |page: &str| fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(page)).unwrap();
    let guide = read("../docs/leaks.md");
    let program = guide.split("```sml\n").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    sandbox.write("sensors.sml", program);
    let warning = sandbox.rhoml(&["check", "sensors.sml"]).exits(0).stderr;
    assert!(warning.starts_with("warning[space-leak]"), "{warning}");
    assert!(guide.contains(&warning) && read("../README.md").contains(&warning), "{warning}");
}

/// The estimate takes the second branch for as likely as the first, and for larger. It never runs.
fn profile_explains_its_top_site(sandbox: &Sandbox) {
    let program = "val cells = Array.array (9, [0])
                   fun run 0 = ()
                     | run n = (Array.update (cells, n mod 9, if null (CommandLine.arguments ()) then [n]
                                else List.tabulate (n, fn i => i)); run (n - 1))
                   val () = (run 200000; print (Int.toString (length (Array.sub (cells, 1)))))";
    assert_eq!(lines(&leaks(sandbox, program, &[])), [4]);
    sandbox.rhoml(&["profile", "main.sml"]).exits(0).says("warning[space-leak]").says("─[ main.sml:3:");
}

const NEVER_RAISED: &str = "exception Negative of int list
    fun total [] = 0 | total (xs as x :: rest) = if x < 0 then raise Negative xs else x + total rest
    fun run (0, sum) = sum | run (n, sum) = run (n - 1, sum + total (List.tabulate (9, fn i => n + i)))
    val () = print (Int.toString (run (9999, 0))) handle Negative xs => print (Int.toString (length xs))";

fn an_exception_that_is_never_raised_leaks(sandbox: &Sandbox) {
    for flags in [&[][..], &["-O0"]] {
        let warnings = leaks(sandbox, NEVER_RAISED, flags);
        assert_eq!(lines(&warnings), [3], "with {flags:?}");
        let notes = warnings[0]["notes"].to_string();
        assert!(notes.contains("global, because the top-level exception `Negative`"), "{notes}");
    }
}

fn a_payload_made_for_its_raise_is_no_leak(sandbox: &Sandbox) {
    let program = r#"fun check n = if n < 0 then raise Fail ("bad " ^ Int.toString n) else n
        fun error message = raise Fail ("error: " ^ message)
        fun run (0, sum) = sum
          | run (n, sum) = run (n - 1, if sum < 0 then error (Int.toString sum ^ "!") else sum + check n)
        val () = print (Int.toString (run (9999, 0))) handle Fail message => print message"#;
    for flags in [&[][..], &["-O0"]] {
        assert_eq!(lines(&leaks(sandbox, program, flags)), [0; 0], "with {flags:?}");
    }
}

fn a_threaded_state_leaks(sandbox: &Sandbox) {
    let bump =
        "fun bump (_, []) = [] | bump (0, c :: cs) = c + 1 :: cs | bump (i, c :: cs) = c :: bump (i - 1, cs)";
    for visit in [
        "fun visit (0, s) = (1, bump (3, s)) | visit (n, s) = visit (n - 1, #2 (visit (n - 1, s)))",
        "fun visit (0, s) = (1, s)
           | visit (n, s) = let val (a, s) = visit (n - 1, s) val (b, s) = visit (n - 1, bump (3, s)) in (a + b, s) end",
    ] {
        let program = format!("{bump}\n{visit}\nval () = print (Int.toString (hd (#2 (visit (15, [1, 2, 3, 4, 5])))))");
        for flags in [&[][..], &["-O0"]] {
            assert_eq!(lines(&leaks(sandbox, &program, flags)), [1], "{visit} with {flags:?}");
        }
    }
}

fn a_threaded_accumulator_is_no_leak(sandbox: &Sandbox) {
    let program = "fun hanoi (0, _, _, _, moves) = moves
          | hanoi (n, a, b, c, moves) = hanoi (n - 1, a, c, b, (a, b) :: hanoi (n - 1, c, b, a, moves))
        fun label (0, (k, done)) = (k + 1, k :: done)
          | label (n, state) =
            let val (k, done) = label (n - 1, state) val (j, done) = label (n - 1, (k, n :: done)) in (j + k, done) end
        val () = print (Int.toString (length (hanoi (9, 1, 2, 3, [])) + length (#2 (label (9, (0, []))))))";
    for flags in [&[][..], &["-O0"]] {
        assert_eq!(lines(&leaks(sandbox, program, flags)), [0; 0], "with {flags:?}");
    }
}

fn a_long_chain_keeps_the_steps_that_matter(sandbox: &Sandbox) {
    let wraps: String = (1..=12).map(|n| format!("fun wrap{n} xs{n} = {n} :: xs{n}\n")).collect();
    let wrapped = (1..=12).fold("(upto (1, n mod 99))".to_owned(), |inner, n| format!("(wrap{n} {inner})"));
    let program = format!(
        "{UPTO}\nexception Long of int list\n{wraps}
         fun measure xs = if length xs > 999 then raise Long xs else 1
         fun run (0, sum) = sum | run (n, sum) = run (n - 1, sum + measure {wrapped})
         val _ = run (999, 0)"
    );
    let warnings = leaks(sandbox, &program, &["-O0"]);
    let notes: Vec<&str> =
        warnings[0]["notes"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
    assert_eq!(notes.len(), 5, "{notes:?}");
    assert!(notes[1].contains("`wrap12`") && notes[2].starts_with("`Long` may carry"), "{notes:?}");
}

fn compiled(sandbox: &Sandbox, program: &str) -> (Session<()>, Program) {
    sandbox.write("main.sml", program);
    let mut session = Session::new(());
    let program = session.translate(&Input { files: vec![sandbox.path("main.sml")], ..Input::default() });
    let term = session.annotate(program.unwrap(), Form::Compiled(Level::Full)).unwrap();
    (session, term)
}

fn the_text_is_true_of_the_build(sandbox: &Sandbox) {
    let (_, term) = compiled(sandbox, NEVER_RAISED);
    for (reclaim, said, unsaid) in
        [(Reclaim::Compaction, "compact", "grow"), (Reclaim::RegionsOnly, "grow", "compact")]
    {
        let warnings = regions::warnings_for(&term, Leaks::Likely, reclaim);
        let text = format!("{warnings:?}");
        assert!(warnings[0].message.contains(said) && !text.contains(unsaid), "{text}");
        assert!(!reclaim.summary(1).contains(unsaid));
        let places: Vec<_> = regions::leak_places(&term, reclaim).iter().map(|place| place.span).collect();
        assert_eq!(places, [warnings[0].span]);
    }
}

/// `build` infers regions without their history, and `check` with it. They must speak of one program.
fn the_history_changes_neither_code_nor_leaks(sandbox: &Sandbox) {
    let (mut session, with) = compiled(sandbox, NEVER_RAISED);
    let program = session.translate(&Input { files: vec![sandbox.path("main.sml")], ..Input::default() });
    let form = Form::Compiled(Level::Full);
    let without = session.annotate_without_history(program.unwrap(), form, Reclaim::Compaction).unwrap();
    assert!(!with.history.unions.is_empty() && without.history.unions.is_empty());
    let [with, without] = [with, without].map(|term| {
        let places = regions::leak_places(&term, Reclaim::Compaction);
        let places: Vec<_> = places.iter().map(|place| (place.span.start, place.span.end)).collect();
        (places, session.lower(&term, false).to_string())
    });
    assert_eq!(with.0.len(), 1);
    assert_eq!(with, without);
}

fn a_global_region_says_what_holds_it(sandbox: &Sandbox) {
    let (session, term) = compiled(sandbox, NEVER_RAISED);
    let globals = Globals::new(&term);
    let phrases: Vec<_> =
        term.globals.iter().map(|&region| globals.why(region, &session.sources).unwrap()).collect();
    let is_named = |phrase: &String| {
        phrase.starts_with("the top-level exception `Negative` (") && phrase.contains("main.sml:1)")
    };
    assert!(phrases.iter().any(is_named), "{phrases:?}");
    let mut regions = term.placed.values().flat_map(|ty| ty.regions());
    let local = regions.find(|region| !term.globals.contains(region)).unwrap();
    assert_eq!(globals.why(local, &session.sources), None);
}

fn the_tutorial_shows_what_is_printed(sandbox: &Sandbox) {
    let page = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/tutorial.md")).unwrap();
    let block = |start: &str| page.split(start).nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let program = block("```sml\n");
    sandbox.write("lengths.sml", program);
    let term = sandbox.rhoml(&["regions", "lengths.sml"]).exits(0);
    assert!(term.text().starts_with(block("$ rhoml regions lengths.sml\n").trim_end_matches("…\n")));
    assert!(stats(sandbox, program, &[])["peak_bytes"].as_u64().unwrap() < 32 << 10);
    assert_eq!(lines(&leaks(sandbox, program, &[])), [0; 0]);
    assert_eq!(lines(&leaks(sandbox, program, &["-O0"])), [3]);
}

/// Regions without values are merged with that of the constants. The recursive call of `total` must
/// have met the final scheme by then, or it takes the payload's region along.
fn a_payload_stays_apart_from_constants(sandbox: &Sandbox) {
    fn any(exp: &Exp, test: &dyn Fn(&Exp) -> bool) -> bool {
        let mut found = test(exp);
        exp.each_child(&mut |child| found |= any(child, test));
        found
    }
    let (_, term) =
        compiled(sandbox, &format!("{NEVER_RAISED} val () = print (CommandLine.name () ^ \"!\")"));
    let (name, _) = term
        .vars
        .iter()
        .find(|(var, info)| info.name.as_deref() == Some("Negative") && !term.placed[*var].slots.is_empty())
        .unwrap();
    let payload = term.placed[name].slots[0];
    let is_string_there =
        |exp: &Exp| *term.types.kind(exp.ty.ty) == TypeKind::Vector(Type::BYTE) && exp.ty.slots[0] == payload;
    term.each_exp(&mut |exp| assert!(!any(exp, &is_string_there)));
}
