//! Files as people save them.

use crate::sandbox::Sandbox;

crate::trials! {
    programs_mean_the_same, projects_mean_the_same, places_stay_right, strings_keep_their_bytes,
    paths_may_have_spaces_and_accents, empty_files_are_programs,
    typographic_characters_are_named, binary_files_need_no_zero_byte,
}

/// The same text as different editors would save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let (marked, crlf) = (format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"));
    vec![
        text.into(),
        text.trim_end().into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&crlf, u16::to_le_bytes),
        marked.into(),
        crlf.into(),
    ]
}

fn programs_mean_the_same(sandbox: &Sandbox) {
    for bytes in savings("(* Mads Tofte, København *)\n\x0C\nval () =\tprint \"one \\\n   \\line\"\n") {
        sandbox.write("saved.sml", bytes);
        sandbox.rhoml(&["eval", "--source", "saved.sml"]).exits(0).prints("one line");
    }
}

fn projects_mean_the_same(sandbox: &Sandbox) {
    sandbox.write("café.sml", "val () = print \"served\"");
    for bytes in savings("(* à la carte *)\n$(SML_LIB)/basis/basis.mlb\n\"café.sml\"\ncafé.sml\n") {
        sandbox.write("saved.mlb", bytes);
        sandbox.rhoml(&["eval", "--source", "saved.mlb"]).exits(0).prints("servedserved");
    }
}

fn places_stay_right(sandbox: &Sandbox) {
    for bytes in savings("val a = 1\n\x0C\n(* é\u{85}é *)\tval b = nowhere\n") {
        sandbox.write("saved.sml", bytes);
        sandbox.rhoml(&["check", "saved.sml"]).exits(1).says("saved.sml:3:19");
        let errors = sandbox.rhoml(&["check", "--message-format", "json", "saved.sml"]).diagnostics("error");
        assert!(errors[0]["line"] == 3 && errors[0]["column"] == 19, "{errors:?}");
    }
}

fn strings_keep_their_bytes(sandbox: &Sandbox) {
    sandbox.write("mixed.sml", [&b"(* \xE9 *) val () = print \"\xE9\x80"[..], "é→\"".as_bytes()].concat());
    sandbox.rhoml(&["run", "mixed.sml"]).exits(0).prints([b"\xE9\x80", "é→".as_bytes()].concat());
}

fn paths_may_have_spaces_and_accents(sandbox: &Sandbox) {
    sandbox.write("mes données/Été 1.SML", "val () = print \"found\"");
    sandbox.write("mes données/TOUT.MLB", "$(SML_LIB)/basis/basis.mlb \"Été 1.SML\"");
    sandbox.rhoml(&["run", "mes données/TOUT.MLB"]).exits(0).prints("found");
    sandbox.rhoml(&["build", "mes données/Été 1.SML"]).exits(0);
    sandbox.execute("Été 1").exits(0).prints("found");
}

fn typographic_characters_are_named(sandbox: &Sandbox) {
    for (name, bytes, cause, place) in [
        ("windows.sml", &b"val x = \x93a\x94"[..], "the curly quote `“`", ":1:9"),
        ("latin.sml", b"val\xA0x = 1", "a no-break space", ":1:4"),
        ("space.mlb", "a.sml\u{A0}b.sml".as_bytes(), "a no-break space", ":1:6"),
        ("quote.mlb", "a.sml”".as_bytes(), "the curly quote `”`", ":1:6"),
        ("joined.mlb", "a.sml\n\u{FEFF}b.sml".as_bytes(), "an invisible character", ":2:1"),
        ("slash.mlb", b"lib\\a.sml", "separated by `/`", ":1:4"),
    ] {
        sandbox.write(name, bytes);
        sandbox.rhoml(&["check", name]).exits(1).says(cause).says(&format!("{name}{place}"));
    }
}

fn binary_files_need_no_zero_byte(sandbox: &Sandbox) {
    sandbox.write("packed.sml", (1..=255).collect::<Vec<u8>>());
    sandbox.rhoml(&["check", "packed.sml"]).exits(2).says("binary file");
}

fn empty_files_are_programs(sandbox: &Sandbox) {
    for name in ["empty.sml", "empty.mlb"] {
        sandbox.write(name, "");
        sandbox.rhoml(&["run", name]).exits(0).prints("");
    }
}
