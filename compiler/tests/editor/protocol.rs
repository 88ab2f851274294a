//! The server's life: bad input, shutting down, and a program that is typed a character at a time.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::assert_has;
use crate::client::Editor;

#[test]
fn bad_requests_are_reported_and_the_server_goes_on() {
    let mut editor = Editor::launch(&[]);
    assert_eq!(editor.refusal("textDocument/hover", json!({}))["code"], -32002);
    let mut editor = editor.initialize(json!({}));
    editor.open("main.sml", "val n = 1");

    assert_eq!(editor.refusal("textDocument/hover", json!({ "position": "here" }))["code"], -32602);
    assert_eq!(editor.refusal("textDocument/unheardOf", json!({}))["code"], -32601);
    editor.send_text("{ not JSON");
    editor.notify("textDocument/didChange", json!(7));
    editor.notify(
        "textDocument/didChange",
        json!({ "textDocument": { "uri": editor.uri("closed.sml"), "version": 1 }, "contentChanges": [] }),
    );
    for (name, line) in [("closed.sml", 0), ("main.sml", 4_000_000_000_u32)] {
        let params =
            json!({ "textDocument": editor.document(name), "position": { "line": line, "character": 99 } });
        assert_eq!(editor.request("textDocument/hover", params), Value::Null);
    }
    assert!(
        editor
            .log
            .iter()
            .any(|message| message["unreadable"].as_str().is_some_and(|text| text.contains("-32700")))
    );
    assert_eq!(editor.shown_errors().len(), 2);
    editor.open("binary.sml", "\0\0");
    assert_eq!(editor.diagnostics("binary.sml")[0]["code"], "unreadable-file");
    assert_has(&editor.hover("main.sml", "^n"), "val n : int");

    editor.request("shutdown", Value::Null);
    assert_eq!(editor.refusal("textDocument/hover", editor.at("main.sml", "^n"))["code"], -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn leaving_without_shutdown_is_a_failure() {
    let mut editor = Editor::new(&[]);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

const TYPED: &str = r#"signature S = sig eqtype 'a t exception E of int val f : 'a -> 'a t end
functor F (X : sig val n : int end) :> S where type 'a t = 'a list = struct
  type 'a t = 'a list exception E of int (* é *)
  fun f x = if X.n > 1 then [x, (fn y => y) x] else nil
end
structure A = F (val n = 2)
local infix 5 ++ datatype t = L | N of {k : int, r : t} in
  fun L ++ _ = "" | (N {k, ...}) ++ (s as _) =
    let open A val c = #"\n" in
      case f k of [] => raise E 1 | x :: _ => if x > 0 then s else str c
    end handle A.E _ => "?"
end
"#;

fn resident_kib(editor: &Editor) -> u64 {
    let status = fs::read_to_string(format!("/proc/{}/status", editor.server.id())).unwrap();
    status.split_once("VmRSS:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}

/// The files of the Basis Library that are always loaded. With all of it, a thousand edits take too long.
fn small_library() -> TempDir {
    let (basis, folder) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("basis"), TempDir::new().unwrap());
    let order = fs::read_to_string(basis.join("order.txt")).unwrap();
    let always = order.lines().filter_map(|line| line.strip_suffix(": *"));
    let files: Vec<&str> = always.filter(|file| !file.contains('/')).collect();
    for file in &files {
        fs::copy(basis.join(file), folder.path().join(file)).unwrap();
    }
    fs::write(folder.path().join("order.txt"), files.join(": *\n") + ": *\n").unwrap();
    folder
}

/// Asks something at the cursor, which makes the server check the text as it is.
fn probe(editor: &mut Editor, offset: usize, round: usize) {
    let mut params = editor.whole("main.sml");
    params["context"]["triggerKind"] = 1.into();
    params["position"] = editor.position("main.sml", offset);
    let method =
        ["completion", "hover", "documentSymbol", "definition", "codeAction", "documentHighlight"][round % 6];
    editor.request(&format!("textDocument/{method}"), params);
}

/// Types the program, and then deletes it from the front: over a thousand edits, nearly all of them to broken text.
#[test]
fn typing_causes_no_panic_and_no_growth() {
    let library = small_library();
    let mut editor = Editor::launch_with(&[], &[("RHOML_BASIS", library.path())]).initialize(json!({}));
    editor.open("main.sml", "");
    let mut sizes = Vec::new();
    for (offset, c) in TYPED.char_indices() {
        editor.splice("main.sml", offset, offset, &c.to_string());
        probe(&mut editor, offset + c.len_utf8(), offset);
        sizes.push(resident_kib(&editor));
    }
    assert!(editor.faults("main.sml").is_empty());
    for (round, c) in TYPED.chars().enumerate() {
        editor.splice("main.sml", 0, c.len_utf8(), "");
        probe(&mut editor, 0, round);
        sizes.push(resident_kib(&editor));
    }
    assert_eq!(editor.shown_errors(), [] as [&Value; 0]);
    assert!(sizes.len() > 1000);
    let (early, late) =
        (sizes[..200].iter().max().unwrap(), sizes[sizes.len() - 200..].iter().min().unwrap());
    assert!(*late < early + 4096, "the server grew from {early} to {late} KiB");
}
