//! `rhoml explain`: every code has a page, every example has its fault, and every cure works.

use std::collections::BTreeSet;
use std::path::Path;
use std::{env, fs};

use libtest_mimic::Trial;
use rhoml::diagnostic::Explanation;

use crate::profiles::stats;
use crate::sandbox::{Finished, RHOML, Sandbox, finish};

crate::trials! {
    pages_match_the_codes_in_the_source, pages_are_printed_and_listed, leak_examples_leak_and_their_cures_do_not,
    a_comment_allows_one_warning,
}

pub fn page_trials() -> Vec<Trial> {
    let trial = |page: Explanation| {
        crate::trial(format!("explanations::page::{}", page.code), move |sandbox| {
            page_is_right(sandbox, page)
        })
    };
    Explanation::all().map(trial).collect()
}

/// The language and the text of each block that has this role.
fn blocks(page: Explanation, role: &str) -> Vec<(&'static str, &'static str)> {
    let fenced = page.markdown.split("```").skip(1).step_by(2).filter_map(|block| {
        let (heading, text) = block.split_once('\n')?;
        Some((heading.strip_suffix(role)?.trim(), text))
    });
    let found: Vec<_> = fenced.collect();
    assert!(!found.is_empty(), "`{}` has no {role}", page.code);
    found
}

/// Runs a script, or checks a program. Either may use hello.sml.
fn try_out(sandbox: &Sandbox, page: Explanation, (language, text): (&str, &str)) -> Finished {
    sandbox.write("hello.sml", r#"val () = print "hello\n""#);
    if language == "sh" {
        let folder = Path::new(RHOML).parent().unwrap().display();
        let path = format!("{folder}:{}", env::var("PATH").unwrap());
        return finish(sandbox.command("sh", &["-ec", text]).env("PATH", path));
    }
    let file = format!("main.{language}");
    sandbox.write(&file, text);
    sandbox.rhoml(&["check", if page.markdown.contains("check -O0") { "-O0" } else { "-O1" }, &file])
}

fn page_is_right(sandbox: &Sandbox, page: Explanation) {
    for example in blocks(page, "example") {
        try_out(sandbox, page, example).says(&format!("[{}]", page.code));
    }
    for cure in blocks(page, "cure") {
        assert_eq!(try_out(sandbox, page, cure).exits(0).stderr, "");
    }
}

/// The words that are the first string among the arguments of whatever makes a diagnostic.
fn codes_in(folder: &Path, codes: &mut BTreeSet<String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            codes_in(&path, codes);
            continue;
        }
        let text: String = fs::read_to_string(&path).unwrap().split_whitespace().collect();
        for opening in [
            "error(",
            "warning(",
            "reject(",
            "code:",
            "Severity::Note,",
            "Severity::Error,",
            "Severity::Warning,",
        ] {
            let strings =
                text.split(opening).skip(1).filter_map(|rest| rest.strip_prefix('"')?.split('"').next());
            let is_code = |word: &&str| word.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-');
            codes.extend(strings.filter(is_code).map(str::to_owned));
        }
    }
}

fn pages_match_the_codes_in_the_source(_: &Sandbox) {
    let mut codes = BTreeSet::new();
    for folder in ["src", "crates"] {
        codes_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &mut codes);
    }
    let pages: BTreeSet<String> = Explanation::all().map(|page| page.code.to_owned()).collect();
    let unmatched: Vec<_> = codes.symmetric_difference(&pages).collect();
    assert!(unmatched.is_empty(), "codes without a page, or pages without a code: {unmatched:?}");
}

fn pages_are_printed_and_listed(sandbox: &Sandbox) {
    let page = sandbox.rhoml(&["explain", "type-arity"]).exits(0);
    assert!(
        page.text().starts_with("type-arity: ") && page.text().contains("\n    fun count"),
        "{}",
        page.text()
    );
    let index = sandbox.rhoml(&["explain"]).exits(0);
    assert!(Explanation::all().all(|page| index.text().contains(page.code)));
    sandbox.rhoml(&["explain", "leak"]).exits(2).prints("").says("`leak`").says("space-leak");
}

fn leak_examples_leak_and_their_cures_do_not(sandbox: &Sandbox) {
    let page = Explanation::all().find(|page| page.code == "space-leak").unwrap();
    for (role, bounds) in [("example", 8 << 20..u64::MAX), ("cure", 0..64 << 10)] {
        for (_, text) in blocks(page, role) {
            let peak = stats(sandbox, text, &["--regions-only"])["peak_bytes"].as_u64().unwrap();
            assert!(bounds.contains(&peak), "this {role} peaks at {peak} bytes:\n{text}");
        }
    }
}

fn a_comment_allows_one_warning(sandbox: &Sandbox) {
    let program = "(* rhoml: allow non-exhaustive-match *)\n\
                   fun a 0 = 1\n\
                   fun b 0 = 1\n\
                   fun c 0 = 1 (* rhoml: allow space-leak *)\n\
                   (* é *) fun d 0 = 1 (* rhoml: allow dead-code, non-exhaustive-match: never negative *)\n";
    sandbox.write("main.sml", program);
    let warnings = sandbox.rhoml(&["check", "--message-format", "json", "main.sml"]).diagnostics("warning");
    assert_eq!(warnings.iter().map(|warning| &warning["line"]).collect::<Vec<_>>(), [3, 4]);

    let leak = Explanation::all().find(|page| page.code == "space-leak").unwrap();
    sandbox.write("main.sml", blocks(leak, "example")[0].1.replace('\n', " (* rhoml: allow space-leak *)\n"));
    assert_eq!(sandbox.rhoml(&["build", "--deny-warnings", "main.sml"]).exits(0).stderr, "");
}
