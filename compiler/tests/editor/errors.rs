//! Diagnostics, quick fixes, and the choice of the program that a file belongs to.

use serde_json::json;

use crate::client::Editor;
use crate::{MAIN, PROJECT, assert_has};

const NONE: [&str; 0] = [];

#[test]
fn errors_follow_unsaved_text_across_files() {
    let mut editor = Editor::new(PROJECT);
    editor.open_saved("lib/stack.sig");
    assert_eq!(editor.faults(MAIN), NONE);
    editor.replace("lib/stack.sig", "  val empty : stack\n", "");
    assert_eq!(editor.faults(MAIN), ["unbound-name Ints.empty"]);
    editor.replace("lib/stack.sig", "  val push", "  val empty : stack\n  val push");
    assert_eq!(editor.faults(MAIN), NONE);

    // A later file, and then the earlier one again, so that the check resumes from both sides.
    editor.open_saved(MAIN);
    editor.replace(MAIN, "(1, Ints.empty)", "(Ints.empty, 1)");
    let errors = editor.diagnostics(MAIN);
    assert_eq!(
        (errors.len(), &errors[0]["code"], &errors[0]["severity"]),
        (1, &json!("type-mismatch"), &json!(1))
    );
    assert_has(errors[0]["message"].as_str().unwrap(), "\nhelp: swap the first and second arguments");
    let related: Vec<_> =
        errors[0]["relatedInformation"].as_array().unwrap().iter().map(|it| it["location"].clone()).collect();
    assert!(editor.places(&json!(related)).contains(&"src/main.sml:2 Ints.push".to_owned()));
    editor.replace("lib/stack.sig", "item * stack", "stack * item");
    assert_eq!(editor.faults(MAIN), NONE);
    assert_eq!(editor.faults("lib/stack.sml").len(), 1);

    for name in [MAIN, "lib/stack.sig"] {
        editor.notify("textDocument/didClose", json!({ "textDocument": editor.document(name) }));
    }
    assert_eq!(editor.faults("lib/stack.sml"), NONE);
}

#[test]
fn a_file_is_found_in_a_project_beside_it_or_taken_alone() {
    let mut editor = Editor::new(&[
        ("build/all.mlb", "$(SML_LIB)/basis/basis.mlb ../code/a.sml ../code/b.sml"),
        ("code/a.sml", "val a = 1"),
        ("code/b.sml", "val b = a"),
    ]);
    editor.open_saved("code/b.sml");
    editor.open("code/new file.sml", "val c = a");
    assert_eq!(editor.faults("code/b.sml"), NONE);
    assert_eq!(editor.faults("code/new file.sml"), ["unbound-name a"]);

    editor.open_saved("build/all.mlb");
    editor.replace("build/all.mlb", "b.sml", "b.sml \"../code/new file.sml\" absent.sml");
    editor.save("build/all.mlb");
    assert_eq!(editor.faults("build/all.mlb"), ["unreadable-file absent.sml"]);
    assert_has(&editor.hover("code/new file.sml", "= ^a"), "val a : int");

    editor.write("build/absent.sml", "val d : string = c");
    editor.notify(
        "workspace/didChangeWatchedFiles",
        json!({ "changes": [{ "uri": editor.uri("build/absent.sml"), "type": 1 }] }),
    );
    assert_eq!(editor.faults("build/all.mlb"), NONE);
    assert_eq!(editor.faults("build/absent.sml"), ["type-mismatch c"]);
}

#[test]
fn positions_are_in_the_clients_encoding() {
    for (offered, column) in [("utf-8", 21), ("utf-16", 18), ("utf-32", 17)] {
        let mut editor = Editor::launch(&[]).initialize(json!({ "positionEncodings": [offered] }));
        editor.open("main.sml", "val n = 1\r\n(* é😀 *) val s = m\r\n");
        assert_eq!(
            editor.diagnostics("main.sml")[0]["range"]["start"],
            json!({ "line": 1, "character": column })
        );
        editor.replace("main.sml", "m\r", "n\r");
        assert_eq!(editor.faults("main.sml"), NONE);
        assert_has(&editor.hover("main.sml", "val ^s"), "val s : int");
    }
}

#[test]
fn a_certain_hint_is_a_quick_fix() {
    let mut editor = Editor::with_open("val total = foldl + 0 [1, 2]\nval () = print Int.toString totl\n");
    assert_eq!(editor.fix("main.sml"), "Insert `op`");
    assert_eq!(editor.fix("main.sml"), "Change to `total`");
    assert_eq!(editor.fix("main.sml"), "Add parentheses");
    assert_eq!(
        editor.text("main.sml"),
        "val total = foldl op + 0 [1, 2]\nval () = print (Int.toString total)\n"
    );
    assert_eq!(editor.faults("main.sml"), NONE);
}

#[test]
fn missing_cases_are_filled_in() {
    let mut editor = Editor::with_open(
        "structure C = struct datatype t = Red | Grey of int | Blue end
fun name c =
  case c of
    C.Red => 1
fun first (SOME 0) b = 0
  | first NONE b = case b of true => 1 | false => 2
",
    );
    for _ in 0..2 {
        editor.finish_analysis("main.sml");
        assert_eq!(editor.fix("main.sml"), "Add the missing cases");
    }
    assert_eq!(
        editor.text("main.sml").split_once('\n').unwrap().1,
        r#"fun name c =
  case c of
    C.Red => 1
  | C.Grey _ => raise Fail "todo"
  | C.Blue => raise Fail "todo"
fun first (SOME 0) b = 0
  | first NONE b = (case b of true => 1 | false => 2)
  | first (SOME _) _ = raise Fail "todo"
"#
    );
    editor.finish_analysis("main.sml");
    assert_eq!(editor.faults("main.sml"), NONE);
}

#[test]
fn a_syntax_error_has_no_echo_and_hides_no_other_error() {
    let mut editor = Editor::with_open(
        "structure S : sig val f : int -> int val g : int end = struct
  fun f x = let val y = (x +
  val g = 2
end
val a = S.f S.g
val b : string = S.g
",
    );
    assert_eq!(
        editor
            .faults("main.sml")
            .iter()
            .filter(|fault| !fault.starts_with("syntax-error"))
            .collect::<Vec<_>>(),
        ["type-mismatch S.g"]
    );
}
