//! `rhoml profile`: its counts, whom it blames, and the ways in which a run can end.

use serde_json::Value;

use crate::sandbox::{Finished, Sandbox};

crate::trials! {
    peak_agrees_with_the_allocator, sites_of_one_loop_get_their_shares, library_is_blamed_on_the_call,
    spliced_chunks_join_their_new_region, freed_memory_leaves_the_books, stack_is_counted,
    every_ending_leaves_a_profile, source_and_names_stay_text, size_is_bounded, compactions_are_counted_and_drawn,
}

const UPTO: &str = "fun upto (a, b) = if a > b then [] else a :: upto (a + 1, b)\n";
const PAGE: &str = "main.profile.html";

fn profile(sandbox: &Sandbox, program: &str, flags: &[&str]) -> Finished {
    sandbox.write("main.sml", program);
    sandbox.rhoml(&[&["profile", "main.sml", "--stats", "stats.json"], flags].concat())
}

fn last_stats(sandbox: &Sandbox) -> Value {
    serde_json::from_slice(&sandbox.read("stats.json")).unwrap()
}

pub fn stats(sandbox: &Sandbox, program: &str, flags: &[&str]) -> Value {
    profile(sandbox, program, flags).exits(0);
    last_stats(sandbox)
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() <= tolerance, "{found} is not near {expected}");
}

fn sum(list: &Value) -> u64 {
    list.as_array().unwrap().iter().map(|entry| entry["bytes"].as_u64().unwrap()).sum()
}

fn peak_agrees_with_the_allocator(sandbox: &Sandbox) {
    let program = "fun grow (0, kept) = kept
                     | grow (n, kept) = grow (n - 1, (foldl op+ 0 (upto (1, 50)), Array.array (n mod 1500, n)) :: kept)
                   fun round n = length (grow (n, []))
                   val () = print (Int.toString (round 2000 + round 6000 + round 1000))";
    for flags in [&[][..], &["-O0"], &["--checked"]] {
        let stats = stats(sandbox, &format!("{UPTO}{program}"), flags);
        assert_near(&stats["region_bytes"], stats["allocator_bytes"].as_f64().unwrap(), 0.02);
        // The arrays have 36 MB, and no chunk is less than half full.
        assert_near(&stats["region_bytes"], 48e6, 0.25);
        assert_eq!(stats["region_bytes"], sum(&stats["sites"]));
        assert_eq!(stats["region_bytes"], sum(&stats["regions"]));
    }
}

fn sites_of_one_loop_get_their_shares(sandbox: &Sandbox) {
    let program = "val all = Array.array (400000, Array.array (0, 0))
                   fun fill i = if i = 400000 then () else
                     (Array.update (all, i, Array.array (11, i));
                      Array.update (all, i + 1, Array.array (3, i));
                      fill (i + 2))
                   val () = (fill 0; print (Int.toString (Array.length (Array.sub (all, 7)))))";
    let stats = stats(sandbox, program, &[]);
    for (rank, line, bytes) in [(0, 3, 200_000.0 * 96.0), (1, 4, 200_000.0 * 32.0), (2, 1, 400_000.0 * 8.0)] {
        assert_eq!(stats["sites"][rank]["line"], line);
        assert_near(&stats["sites"][rank]["bytes"], bytes, 0.15);
    }
}

/// The library calls back into the user's code before each allocation.
fn library_is_blamed_on_the_call(sandbox: &Sandbox) {
    let program = "fun digits n = size (Int.toString n)
                   val text = CharVector.tabulate (90000, fn i => chr (97 + i mod 2))
                   val words = String.tokens (fn c => digits (ord c + 2) = 3) text
                   val () = print (Int.toString (length words))";
    for flags in [&[][..], &["-O0"]] {
        let top = &stats(sandbox, program, flags)["sites"][0];
        assert!(top["file"] == "main.sml" && top["line"] == 3, "{top}");
    }
}

fn spliced_chunks_join_their_new_region(sandbox: &Sandbox) {
    let program = "fun step (0, state) = state | step (n, state) = step (n - 1, map (fn x => x + n) state)
                   val results = Array.tabulate (300, fn i => step (3, upto (1, if i mod 2 = 0 then 2 else 3000)))
                   val () = print (Int.toString (length (Array.sub (results, 7))))";
    let stats = stats(sandbox, &format!("{UPTO}{program}"), &[]);
    let top = &stats["regions"][0];
    assert!(top["variable"] == "results" && top["file"] == "main.sml" && top["line"] == 3, "{top}");
    assert_near(&top["bytes"], stats["region_bytes"].as_f64().unwrap(), 0.02);
}

/// By a hand-over, a reset and a raise.
fn freed_memory_leaves_the_books(sandbox: &Sandbox) {
    let program = "exception Stop
                   fun dive (0, xs) = if length xs > 0 then raise Stop else 0
                     | dive (n, xs) = dive (n - 1, upto (n, 900)) + length xs
                   fun run (0, state) = hd state
                     | run (n, state) =
                         let val k = dive (3, state) handle Stop => 1
                         in run (n - 1, upto (k, 1000 + length state mod 2)) end
                   val () = print (Int.toString (run (2000, [1])))";
    for flags in [&[][..], &["-O0", "--checked"]] {
        let stats = stats(sandbox, &format!("{UPTO}{program}"), flags);
        let bytes = |key: &str| stats[key].as_u64().unwrap();
        assert!(bytes("allocated_bytes") > 100 << 20 && bytes("final_bytes") < 4 << 10, "{stats}");
        assert!(!flags.is_empty() || bytes("peak_bytes") < 512 << 10, "{stats}");
    }
}

fn stack_is_counted(sandbox: &Sandbox) {
    let program = "fun deep 0 = 0 | deep n = (deep (n - 1) * 3 + n) mod 1009
                   val () = print (Int.toString (deep 8000000))";
    let stats = stats(sandbox, program, &[]);
    assert!(stats["stack_bytes"].as_u64().unwrap() > 32 << 20, "{stats}");
    assert!(String::from_utf8(sandbox.read(PAGE)).unwrap().contains("(stack)"));
}

fn every_ending_leaves_a_profile(sandbox: &Sandbox) {
    let kill =
        |target| format!(r#"(OS.Process.system "kill {target}"; OS.Process.sleep (Time.fromSeconds 60))"#);
    let endings = [
        ("raise Fail \"early\"".to_owned(), Some(1), "exited with status 1"),
        ("OS.Process.terminate OS.Process.failure".to_owned(), Some(1), "exited with status 1"),
        // The shell's parent is the program, and the program's parent is rhoml.
        (kill("-KILL $PPID"), Some(137), "was stopped by signal 9"),
        (kill("-TERM $(cut -d' ' -f4 /proc/$PPID/stat)"), None, "was stopped by signal 15"),
    ];
    for (ending, status, words) in endings {
        let program = format!(
            "val kept = Array.array (200000, 1)\nval () = if Array.sub (kept, 7) > 0 then {ending} else ()"
        );
        assert_eq!(profile(sandbox, &program, &[]).says("main.sml:1:").status, status);
        assert_near(&last_stats(sandbox)["sites"][0]["bytes"], 1.6e6, 0.05);
        assert!(String::from_utf8(sandbox.read(PAGE)).unwrap().contains(words));
        assert_eq!(sandbox.files(), [PAGE, "main.sml", "stats.json"]);
    }
}

fn source_and_names_stay_text(sandbox: &Sandbox) {
    let name = "<img src=x>'.sml";
    let program = r#"val <&> = List.tabulate (9000, fn n => "</script><img src=x>" ^ Int.toString n)
                     val () = print (hd <&> ^ hd (CommandLine.arguments ()))"#;
    sandbox.write(name, program);
    sandbox.rhoml(&["profile", name, "-o", PAGE, "--", "!"]).exits(0).prints("</script><img src=x>0!");
    let page = String::from_utf8(sandbox.read(PAGE)).unwrap();
    assert!(!page.contains("<img") && !page.contains("<&>") && page.matches("</script>").count() == 1);
    assert!(
        page.contains("&lt;/script&gt;") && page.contains("&lt;&amp;&gt;") && page.contains("&gt;&#39;.sml")
    );
}

fn size_is_bounded(sandbox: &Sandbox) {
    let program = "fun run (0, sum) = sum | run (n, sum) = run (n - 1, sum + length (upto (1, n mod 5000)))
                   val () = print (Int.toString (run (50000, 0)))";
    profile(sandbox, &format!("{UPTO}{program}"), &["-o", "chart.svg"]).exits(0);
    let chart = String::from_utf8(sandbox.read("chart.svg")).unwrap();
    assert!(chart.starts_with("<svg") && (2 << 10..64 << 10).contains(&chart.len()), "{} bytes", chart.len());
}

fn compactions_are_counted_and_drawn(sandbox: &Sandbox) {
    let program = "exception Found of int list
                   fun search n = (if length (upto (1, 200)) > 0 then raise Found (upto (n, n + 99)) else 0)
                   fun run (0, sum) = sum | run (n, sum) = run (n - 1, sum + (search n handle Found l => hd l))
                   val () = print (Int.toString (run (40000, 0)))";
    let program = format!("{UPTO}{program}");
    for flags in [&["-O0"][..], &["-O0", "--stress-compaction=100000"]] {
        let stats = stats(sandbox, &program, flags);
        let count = |key: &str| stats[key].as_u64().unwrap();
        assert!(
            count("compactions") >= 7 && stats["longest_pause_seconds"].as_f64().unwrap() > 0.0,
            "{stats}"
        );
        // The payloads take 64 MB, and the lists that are only measured twice as much.
        assert_near(&stats["bytes_compacted_away"], 64e6, 0.2);
        assert!(count("bytes_freed_by_scope") >= 128_000_000 && count("peak_bytes") < 9 << 20, "{stats}");
        let kept = count("allocated_bytes") - count("bytes_compacted_away") - count("bytes_freed_by_scope");
        assert_eq!(kept, count("final_bytes"));
        let top = &stats["regions"][0];
        assert!(top["global"].as_str().unwrap().contains("exception `Found`"), "{top}");
        assert_near(&top["bytes_compacted_away"], 64e6, 0.2);
        let page = String::from_utf8(sandbox.read(PAGE)).unwrap();
        assert!(
            page.contains("class='compactions'")
                && page.contains("exception `Found`")
                && !page.contains(">0 B")
        );
    }
    let stats = stats(sandbox, &program, &["-O0", "--regions-only"]);
    assert!(stats["compactions"] == 0 && stats["peak_bytes"].as_u64().unwrap() > 60 << 20, "{stats}");
}
