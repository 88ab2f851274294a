//! Hover, definition, references, rename, completion and the outline.

use serde_json::{Value, json};

use crate::client::Editor;
use crate::{MAIN, PROJECT, assert_has};

fn project() -> Editor {
    let mut editor = Editor::new(PROJECT);
    [MAIN, "lib/stack.sig", "lib/stack.sml"].into_iter().for_each(|name| editor.open_saved(name));
    editor
}

#[track_caller]
fn find(editor: &mut Editor, what: &str, name: &str, context: &str) -> Vec<String> {
    let mut params = editor.at(name, context);
    params["context"] = json!({ "includeDeclaration": true });
    let found = editor.request(&format!("textDocument/{what}"), params);
    editor.places(&found)
}

#[track_caller]
fn renaming(editor: &Editor, name: &str, context: &str, new: &str) -> Value {
    let mut params = editor.at(name, context);
    params["newName"] = new.into();
    params
}

#[test]
fn names_lead_through_signatures_and_functors() {
    let mut editor = project();
    assert_has(&editor.hover(MAIN, "Ints.pu^sh"), "val push : int * Ints.stack -> Ints.stack");
    assert_has(&editor.hover(MAIN, "Ints.D^eep"), "Deep : int -> Ints.shape");
    assert_has(
        &editor.hover(MAIN, "= In^ts.push"),
        "  datatype shape = Flat | Deep of int\n  val empty : stack\n",
    );
    assert_has(&editor.hover(MAIN, "Stack^Fn"), "functor StackFn (Item : sig\n  type t\nend)");
    assert_has(&editor.hover("lib/stack.sml", "type st^ack"), "type stack = item list");
    assert_has(&editor.hover("lib/stack.sml", "len^gth"), "val length : 'a list -> int");

    assert_eq!(find(&mut editor, "definition", MAIN, "Ints.^push"), ["lib/stack.sml:6 push"]);
    assert_eq!(find(&mut editor, "declaration", MAIN, "Ints.^push"), ["lib/stack.sig:6 push"]);
    assert_eq!(find(&mut editor, "definition", MAIN, "Ints.^Flat"), ["lib/stack.sml:4 Flat"]);
    assert_eq!(find(&mut editor, "definition", MAIN, "I^nts.Flat"), ["src/main.sml:1 Ints"]);
    assert_eq!(find(&mut editor, "definition", MAIN, "^StackFn"), ["lib/stack.sml:1 StackFn"]);
    assert_eq!(find(&mut editor, "definition", "lib/stack.sml", "^STACK"), ["lib/stack.sig:1 STACK"]);
    assert_eq!(find(&mut editor, "definition", "lib/stack.sig", "val ^empty"), ["lib/stack.sml:5 empty"]);
    assert_eq!(
        find(&mut editor, "references", "lib/stack.sml", "fun ^push"),
        ["lib/stack.sig:6 push", "lib/stack.sml:6 push", "lib/stack.sml:7 push", "src/main.sml:2 push"]
    );
    // The type `shape` is another name than the function.
    assert_eq!(
        find(&mut editor, "references", MAIN, "Ints.^shape"),
        ["lib/stack.sig:7 shape", "lib/stack.sml:8 shape", "src/main.sml:3 shape"]
    );
    assert_eq!(
        editor
            .request("textDocument/documentHighlight", editor.at(MAIN, "structure ^Ints"))
            .as_array()
            .unwrap()
            .len(),
        6
    );
}

#[test]
fn rename_reaches_specifications_and_arguments() {
    let mut editor = project();
    for (name, context, new) in [
        (MAIN, "Ints.^push", "add"),
        (MAIN, "type ^t", "elem"),
        (MAIN, "Ints.^Deep", "Tall"),
        (MAIN, "^Ints =", "S"),
    ] {
        let edit = editor.request("textDocument/rename", renaming(&editor, name, context, new));
        editor.apply(&edit);
    }
    assert_eq!(
        editor.text(MAIN),
        "structure S = StackFn (struct type elem = int end)
val one = S.add (1, S.empty)
fun depth s = case S.shape s of S.Flat => 0 | S.Tall n => n
"
    );
    assert_has(
        &editor.text("lib/stack.sml"),
        "(Item : sig type elem end) :> STACK where type item = Item.elem",
    );
    assert_has(&editor.text("lib/stack.sml"), "fun add (x, []) = [x]\n    | add (x, xs)");
    assert!([MAIN, "lib/stack.sml", "lib/stack.sig"].iter().all(|name| editor.faults(name).is_empty()));
}

#[test]
fn rename_keeps_labels_and_fixities_and_refuses_to_change_meaning() {
    let mut editor = Editor::with_open(
        "infix 5 ++\nfun a ++ b = a + b\nfun area {w, h} = w ++ h ++ size \"\"\nval k = 1\nfun f n = n + k\n",
    );
    for (context, new) in [("{^w", "width"), ("w^idth ++ h", "x"), ("a ^++", "plus")] {
        let edit = editor.request("textDocument/rename", renaming(&editor, "main.sml", context, new));
        editor.apply(&edit);
    }
    assert_has(
        &editor.text("main.sml"),
        "infix 5 plus\nfun a plus b = a + b\nfun area {w = x, h} = x plus h plus size",
    );
    let range = editor.request("textDocument/prepareRename", editor.at("main.sml", "ar^ea"));
    assert_eq!(editor.marked("main.sml", &range), "area");
    for (context, new, reason) in [
        ("val ^k", "n", "would hide another"),
        ("val ^k", "end", "would cause an error"),
        ("val ^k", "two words", "not an identifier"),
        ("^size", "len", "Basis Library"),
    ] {
        let error = editor.refusal("textDocument/rename", renaming(&editor, "main.sml", context, new));
        assert_has(error["message"].as_str().unwrap(), reason);
    }
}

#[test]
fn names_work_in_a_file_with_errors() {
    let mut editor = project();
    editor.replace(
        MAIN,
        "val one",
        "fun broken (count : int) =\n  let val counter = count + \"1\" in (cou + Ints.\nval one",
    );
    assert_eq!(editor.complete(MAIN, "(cou^ +"), ["count", "counter"]);
    assert_eq!(
        editor.complete(MAIN, "+ Ints.^"),
        ["Deep", "Flat", "empty", "item", "push", "shape", "shape", "stack"]
    );
    assert_has(&editor.hover(MAIN, "= ^count +"), "val count : int");
    assert_has(&editor.hover(MAIN, "fun ^depth"), "val depth : Ints.stack -> int");
    assert_eq!(
        find(&mut editor, "references", MAIN, "(^count :"),
        ["src/main.sml:2 count", "src/main.sml:3 count"]
    );

    editor.replace(MAIN, "(cou + Ints.", "Vector.tab end\nfun g local1 = if  ");
    assert_eq!(editor.complete(MAIN, "Vector.tab^"), ["tabulate"]);
    let in_hole = editor.complete(MAIN, "if ^ ");
    assert!(
        ["local1", "broken", "let"].iter().all(|name| in_hole.contains(&(*name).to_owned()))
            && !in_hole.contains(&"counter".to_owned())
    );
}

#[test]
fn the_outline_is_a_tree_even_with_errors() {
    fn brief(symbols: &Value) -> String {
        let one = |symbol: &Value| match brief(&symbol["children"]) {
            inner if inner.is_empty() => symbol["name"].as_str().unwrap().to_owned(),
            inner => format!("{}({inner})", symbol["name"].as_str().unwrap()),
        };
        symbols.as_array().unwrap().iter().map(one).collect::<Vec<_>>().join(" ")
    }
    let mut editor = project();
    editor.replace("lib/stack.sml", "val empty = []", "val empty = let val hidden = [");
    for (name, wanted) in [
        ("lib/stack.sml", "StackFn(item stack shape(Flat Deep) empty push shape)"),
        ("lib/stack.sig", "STACK(item stack shape(Flat Deep) empty push shape)"),
        (MAIN, "Ints(t) one depth"),
    ] {
        assert_eq!(
            brief(
                &editor
                    .request("textDocument/documentSymbol", json!({ "textDocument": editor.document(name) }))
            ),
            wanted
        );
    }
}
