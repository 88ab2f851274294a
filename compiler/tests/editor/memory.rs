//! Regions in place, and the leak warnings.

use serde_json::json;

use crate::assert_has;
use crate::client::Editor;

const LISTS: &str = "fun upto (i, n) = if i > n then [] else i :: upto (i + 1, n)
fun count n = length (upto (1, n))
";

const LOOPS: &str = "fun upto (i, n) = if i > n then [] else i :: upto (i + 1, n)
fun sum [] = 0 | sum (x :: xs) = x + sum xs
fun loop (0, total) = total
  | loop (n, total) = loop (n - 1, total + sum (upto (1, n)))
fun deep n = if n = 0 then 0 else deep (n - 1) + sum (upto (2, n))
val latest = ref [0]
fun fill 0 = 0 | fill n = (latest := [n, n]; fill (n - 1) + sum (!latest))
val () = print (Int.toString (fill (loop (deep 100, 0)) + fill 1000000))
";

#[test]
fn hints_show_where_values_are_put_and_freed() {
    let mut editor = Editor::with_open(LISTS);
    assert_eq!(
        editor.hints("main.sml"),
        "fun upto (i, n) = if i > n then [] else i :: upto (i + 1, n)‹at ρ1›‹at ρ2›‹free ρ1›
fun count n = length (upto (1, n)‹at ρ3›)‹at ρ4›‹free ρ3, ρ4›
"
    );
    assert_has(&editor.hover("main.sml", "(^upto (1"), "Region type scheme:\n```text\n∀");
    assert_has(&editor.hover("main.sml", "^length"), "Region type scheme:");
    assert!(editor.log.iter().any(|message| message["method"] == "workspace/inlayHint/refresh"));

    // Hints are for the unsaved text, and while it has an error the last ones move along.
    editor.replace("main.sml", "fun count", "fun pair x = (x, x)\nfun count");
    let hinted = editor.hints("main.sml");
    assert_has(&hinted, "fun pair x = (x, x)‹at ρ");
    editor.replace("main.sml", "fun pair", "val = \nfun pair");
    assert_eq!(editor.hints("main.sml"), hinted.replace("fun pair", "val = \nfun pair"));

    editor.notify(
        "workspace/didChangeConfiguration",
        json!({ "settings": { "rhoml": { "regionHints": false } } }),
    );
    assert_eq!(editor.hints("main.sml"), editor.text("main.sml"));
}

#[test]
fn hover_says_when_an_allocation_is_freed() {
    let mut editor = Editor::with_open(LOOPS);
    editor.finish_analysis("main.sml");
    assert_has(
        &editor.hover("main.sml", "(^upto (1, n)"),
        "It is freed **in each round** of the loop `loop` (line 3)",
    );
    assert_has(&editor.hover("main.sml", "(^upto (2,"), "It is freed **with the expression** `");
    assert_has(&editor.hover("main.sml", "i ^:: upto"), "in one of these ways");
    assert_has(&editor.hover("main.sml", "^[n, n]"), "**only by compaction**");
    assert_has(&editor.hover("main.sml", "^[n, n]"), "`latest`");
    assert_has(&editor.hover("main.sml", "loop ^(n - 1"), "no memory of its own");
}

#[test]
fn a_call_that_is_inlined_keeps_its_answer() {
    let program = LOOPS.replace("sum (upto (2, n))", "1");
    let mut editor = Editor::with_open(&program);
    editor.finish_analysis("main.sml");
    assert_has(
        &editor.hover("main.sml", "(^upto (1, n)"),
        "It is freed **in each round** of the loop `loop`",
    );
}

#[test]
fn leaks_are_found_on_opening_and_saving() {
    let mut editor = Editor::with_open(LOOPS);
    editor.finish_analysis("main.sml");
    assert_eq!(editor.faults("main.sml"), ["space-leak [n, n]"]);
    editor.replace("main.sml", "val latest", "\n\nval latest");
    assert_eq!(editor.faults("main.sml"), ["space-leak [n, n]"]);

    editor.replace("main.sml", "[n, n]", "n :: [n]");
    editor.finish_analysis("main.sml");
    assert!(editor.faults("main.sml").is_empty());
    editor.save("main.sml");
    editor.finish_analysis("main.sml");
    assert_eq!(editor.diagnostics("main.sml")[0]["code"], "space-leak");
    assert!(editor.shown_errors().is_empty());
}

#[test]
fn an_edit_cancels_the_search_for_leaks() {
    // Enough code that the edit arrives long before the analysis could end.
    let filler: String =
        (0..200).map(|n| format!("val () = print (Int.toString (sum (upto ({n}, deep 9))))\n")).collect();
    let mut editor = Editor::with_open(&[LOOPS, &filler].concat());
    editor.settle();
    assert_eq!(editor.jobs("begin"), 1);
    let waiting = editor.send_request("textDocument/inlayHint", editor.whole("main.sml"));
    editor.splice("main.sml", 0, 0, "val ");
    assert_eq!(editor.response(waiting)["error"]["code"], -32801);
    editor.finish_analysis("main.sml");
    assert_eq!((editor.jobs("begin"), editor.faults("main.sml")), (1, vec!["syntax-error fun".to_owned()]));
}

#[test]
fn sexp_has_regions_too() {
    let mut editor = Editor::new(&[]);
    editor.open("main.sexp", "let x = (2, 3) in #1 x end");
    assert_has(&editor.hints("main.sexp"), "(2‹at ρ1›, 3‹at ρ2›)‹at ρ3›");
}
