//! Annotations, path variables and `use`, where they end in diagnostics or depend on flags.

use std::fs;

use crate::sandbox::{RHOML, Sandbox, finish};

crate::trials! {
    forms_that_are_off_name_their_annotations, annotations_choose_the_reports, annotations_stop_at_other_projects,
    alternatives_must_agree, unused_names_are_found, path_maps_define_variables, libraries_come_from_mlton,
    use_reads_files_in_place, use_reports_bad_files, a_program_may_have_its_own_use,
}

/// The severity, code and line of each diagnostic.
fn reports(sandbox: &Sandbox, arguments: &[&str]) -> Vec<String> {
    let finished = sandbox.rhoml(&[&["check", "--message-format", "json"], arguments].concat());
    let all = ["error", "warning", "note"].into_iter().flat_map(|severity| finished.diagnostics(severity));
    all.map(|it| format!("{} {} {}", it["severity"], it["code"], it["line"]).replace('"', "")).collect()
}

fn forms_that_are_off_name_their_annotations(sandbox: &Sandbox) {
    for (annotation, text) in [
        ("allowDoDecls", "val x = 1 do ()"),
        ("allowExtendedNumConsts", "val x = 1_000"),
        ("allowExtendedNumConsts", "val x = 0b11"),
        ("allowLineComments", "(*) remark\nval x = 1"),
        ("allowOptBar", "val f = fn | x => x"),
        ("allowOptSemicolon", "val x = (1; 2;)"),
        ("allowOrPats", "fun f (0 | 1) = 0 | f n = n"),
        ("allowRecordPunExps", "fun f x = {x}"),
        ("allowVectorExps", "val v = #[1]"),
        ("allowVectorPats", "fun f #[x] = x | f _ = 0"),
    ] {
        sandbox.write("main.sml", text);
        sandbox.rhoml(&["check", "main.sml"]).exits(1).says(annotation);
        assert_eq!(reports(sandbox, &["main.sml", "--default-ann", &format!("{annotation} true")]), [""; 0]);
    }
    sandbox
        .rhoml(&["check", "main.sml", "--default-ann", "allowOrPats yes"])
        .exits(2)
        .says("`true`, `false`");
}

fn annotations_choose_the_reports(sandbox: &Sandbox) {
    let (missing, redundant) = ("warning non-exhaustive-match 1", "warning redundant-match 1");
    let handler = r#"val x = 1 handle Fail "a" => 2"#;
    for (annotation, text, without, with) in [
        ("nonexhaustiveMatch error", "fun f 0 = 0", missing, "error non-exhaustive-match 1"),
        ("nonexhaustiveMatch ignore", "fun f 0 = 0", missing, ""),
        ("nonexhaustiveBind ignore", "fun f l = let val [x] = l in x end", missing, ""),
        ("nonexhaustiveBind warn", "val [x] = [1]", "", missing),
        ("nonexhaustiveExnMatch ignore", "fun f Div = 0", missing, ""),
        ("nonexhaustiveExnMatch ignore", "fun f (Div, true) = 0", missing, missing),
        ("nonexhaustiveRaise warn", handler, "", missing),
        ("nonexhaustiveRaise warn", "val x = 1 handle Div => 2", "", ""),
        ("redundantMatch ignore", "fun f _ = 0 | f 1 = 1", redundant, ""),
        ("redundantRaise error", "val x = 1 handle _ => 2 | Div => 3", redundant, "error redundant-match 1"),
        ("allowOrPats true", "fun f (0 | 1 | 0) = 0 | f n = n", "error extension-off 1", redundant),
        (
            "sequenceNonUnit warn",
            "fun f x = (print x; size x; raise Div; x)",
            "",
            "warning sequence-non-unit 1",
        ),
        ("valrecConstr error", "fun NONE x = x", "", "error constructor-redefined 1"),
    ] {
        sandbox.write("main.sml", text);
        assert_eq!(reports(sandbox, &["main.sml"]).concat(), without, "{text}");
        assert_eq!(reports(sandbox, &["main.sml", "--default-ann", annotation]).concat(), with, "{text}");
    }
}

fn annotations_stop_at_other_projects(sandbox: &Sandbox) {
    sandbox.write("one.sml", "fun f 0 = 0");
    sandbox.write("two.sml", "\nfun f 0 = 0");
    sandbox.write("three.sml", "\n\nfun f 0 = 0");
    sandbox.write("inner.mlb", "$(SML_LIB)/basis/basis.mlb two.sml");
    let ignoring = r#"ann "nonexhaustiveMatch ignore" "unheardOf" in inner.mlb one.sml end three.sml"#;
    sandbox.write("main.mlb", ignoring);
    let expected =
        ["warning non-exhaustive-match 2", "warning non-exhaustive-match 3", "note ignored-annotation 1"];
    let mut found = reports(sandbox, &["main.mlb"]);
    found[..2].sort();
    assert_eq!(found, expected);
}

fn alternatives_must_agree(sandbox: &Sandbox) {
    for (pattern, words) in [
        ("(x, 0) | (0, y)", "`y` is not bound by every alternative"),
        ("(x, \"a\") | (1, x)", "type-mismatch"),
        ("(x, 0) | (x, x)", "appears twice"),
    ] {
        sandbox.write("main.sml", format!("fun f ({pattern}) = 0 | f _ = 1"));
        sandbox.rhoml(&["check", "main.sml", "--default-ann", "allowOrPats true"]).exits(1).says(words);
    }
}

fn unused_names_are_found(sandbox: &Sandbox) {
    let library = "structure Lib : sig val exported : int end = struct\n\
                   val exported = 1\n\
                   val hidden = 2\n\
                   end";
    let program = "datatype t = Used\n\
                   | Spare\n\
                   type alias = int\n\
                   fun f (x, y) = (x, Used)\n\
                   structure S = struct end\n\
                   val _ = f (1, 2);\n\
                   print \"\";";
    sandbox.write("lib.sml", library);
    sandbox.write("main.sml", program);
    let project =
        r#"$(SML_LIB)/basis/basis.mlb ann "warnUnused true" in ann "forceUsed" in lib.sml end main.sml end"#;
    sandbox.write("main.mlb", project);
    assert_eq!(
        reports(sandbox, &["main.mlb"]),
        [3, 2, 3, 4, 5].map(|line| format!("warning unused-name {line}"))
    );
}

fn path_maps_define_variables(sandbox: &Sandbox) {
    for name in ["a", "b", "c"] {
        sandbox.write(&format!("{name}-int64.sml"), format!("val () = print \"{name}\""));
    }
    sandbox.write("main.mlb", "$(SML_LIB)/basis/$(WHICH).mlb $(FILE).sml");
    sandbox.write("first", "WHICH basis\n\nFILE   $(NAME)-$(DEFAULT_INT)\nNAME a\n");
    sandbox.write("second", "NAME b");
    sandbox.write("broken", "NAME b\nLONELY\n");
    let run = |more: &[&str]| sandbox.rhoml(&[&["eval", "main.mlb", "--path-map", "first"], more].concat());
    run(&[]).exits(0).prints("a");
    run(&["--mlb-path-map", "second"]).exits(0).prints("b");
    run(&["--path-var", "NAME=c", "--path-map", "second"]).exits(0).prints("c");
    run(&["--path-map", "broken"]).exits(1).says("broken:2:1");
    run(&["--path-map", "absent"]).exits(2).says("cannot read `absent`");
}

fn libraries_come_from_mlton(sandbox: &Sandbox) {
    for folder in ["usr/bin", "usr/lib/mlton/sml/some-lib"] {
        fs::create_dir_all(sandbox.path(folder)).unwrap();
    }
    sandbox.write("usr/bin/mlton", "");
    sandbox.write("usr/lib/mlton/sml/some-lib/lib.mlb", "$(SML_LIB)/basis/basis.mlb lib.sml");
    sandbox.write("usr/lib/mlton/sml/some-lib/lib.sml", "val () = print \"found\"");
    sandbox.write("main.mlb", "$(SML_LIB)/some-lib/lib.mlb");
    let with_path = |folder: &str| {
        finish(
            sandbox
                .command(RHOML, &["eval", "main.mlb"])
                .env_remove("SML_LIB")
                .env("PATH", sandbox.path(folder)),
        )
    };
    with_path("usr/bin").exits(0).prints("found");
    with_path("usr").prints("").says("come with MLton").says("--path-var SML_LIB=");
}

fn use_reads_files_in_place(sandbox: &Sandbox) {
    fs::create_dir_all(sandbox.path("app/lib")).unwrap();
    sandbox
        .write("app/main.sml", r#"val n = "0"; use "lib/all"; val _ = use ("lib/next.ML") val () = print n"#);
    sandbox.write("app/lib/all.sml", r#"List.app use ["lib/next.ML", "beside.sml"];"#);
    sandbox.write("app/lib/next.ML", r#"val n = n ^ "n""#);
    sandbox.write("app/lib/beside.sml", r#"val n = n ^ "b""#);
    sandbox.rhoml(&["eval", "app/main.sml"]).exits(0).prints("0nbn");
}

fn use_reports_bad_files(sandbox: &Sandbox) {
    sandbox.write("a.sml", "use \"b.sml\";");
    sandbox.write("b.sml", "val x = 1;\nuse \"a.sml\";");
    sandbox.rhoml(&["check", "a.sml"]).exits(1).says("a.sml -> b.sml -> a.sml");
    sandbox.write("b.sml", "val x = 1;\nuse \"absent.sml\";");
    sandbox.rhoml(&["check", "a.sml"]).exits(2).says("cannot read `absent.sml`").says("b.sml:2:5");
    sandbox.write("b.sml", "val path = \"a.sml\"; use path;");
    sandbox.rhoml(&["check", "a.sml"]).exits(1).says("with a constant path");
}

fn a_program_may_have_its_own_use(sandbox: &Sandbox) {
    sandbox.write("other.sml", "val () = print \"read\"");
    sandbox.write("top.sml", "val use = print; use \"other.sml\";");
    sandbox.rhoml(&["eval", "top.sml"]).exits(0).prints("other.sml");
    sandbox.write("opened.sml", "structure S = struct val use = print end open S; use \"words\";");
    sandbox.rhoml(&["eval", "opened.sml"]).exits(0).prints("words");
}
