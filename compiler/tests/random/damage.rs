//! Test programs with a few phrases changed. They still parse, so they try the elaborator: it must
//! report an error that has a place, or give a program that the later passes accept.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use rhoml::diagnostic::{Renderer, Severity};
use rhoml::driver::{Failure, Form, Input, Session};
use rhoml::optimize::Level;
use rhoml::source::SourceMap;
use rhoml::syntax::{self, Fixities};

use crate::random::Random;
use crate::ways;

const FOLDERS: [&str; 5] = ["core", "matches", "modules", "reject", "safety"];

/// What may stand in for a word, besides the program's own words.
const WORDS: &str = "_ 0 1.5 \"s\" () [] {} #1 'a ''a int ref true nil exn eqtype type datatype rec op \
                     val fun and as : :> = * -> , ; :: {a,...} (_,_) (op=) (raise(Div))";

static ORIGINALS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests");
    let entries = FOLDERS.iter().flat_map(|folder| fs::read_dir(tests.join(folder)).expect("the tests"));
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.expect("a test").path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "sml"));
    paths.sort();
    paths.iter().filter_map(|path| fs::read_to_string(path).ok()).filter(|text| parses(text)).collect()
});

pub fn program(seed: u64) -> String {
    let mut random = Random(seed);
    let mut text = ORIGINALS[random.below(ORIGINALS.len())].clone();
    for _ in 0..=random.below(3) {
        let attempts = (0..50).map(|_| change(&text, &mut random));
        text = { attempts }.find(|changed| *changed != text && parses(changed)).unwrap_or(text);
    }
    text
}

fn change(text: &str, random: &mut Random) -> String {
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"'_.".contains(byte) || !byte.is_ascii();
    let is_symbol = |byte: &u8| b":=<>-|*+^@!~".contains(byte);
    let by_line = random.percent(25);
    let mut pieces: Vec<&[u8]> = if by_line {
        text.split_inclusive('\n').map(str::as_bytes).collect()
    } else {
        text.as_bytes().chunk_by(|a, b| is_name(a) && is_name(b) || is_symbol(a) && is_symbol(b)).collect()
    };
    let mut solid = || loop {
        let index = random.below(pieces.len());
        if !pieces[index].trim_ascii().is_empty() || random.percent(1) {
            break index;
        }
    };
    let (here, there) = (solid(), solid());
    let words: Vec<_> = WORDS.split_whitespace().collect();
    match random.below(6) {
        0 => pieces.swap(here, there),
        1 => pieces[here] = b" ",
        2 => drop(pieces.splice(here..here, [pieces[there], b" "])),
        3 if !by_line => pieces[here] = words[random.below(words.len())].as_bytes(),
        _ => pieces[here] = pieces[there],
    }
    String::from_utf8_lossy(&pieces.concat()).into()
}

fn parses(text: &str) -> bool {
    syntax::lex(SourceMap::default().add("damaged", text.into(), false)).is_ok_and(|mut tokens| {
        Fixities::default().mark(&mut tokens);
        !text.is_empty() && syntax::parse(&tokens).is_ok()
    })
}

/// Compiles the program in a worker. It is not run, since it may no longer end.
pub fn check(text: &str) -> Result<(), String> {
    let file = tempfile::Builder::new().suffix(".sml").tempfile().expect("a temporary file");
    fs::write(&file, text).expect("room for a temporary file");
    let output = ways::worker(file.path()).output().expect("a shell");
    if output.status.success() { Ok(()) } else { Err(ways::ending(&output)) }
}

/// The worker's side of `check`.
pub fn work(file: &Path) {
    let mut session = Session::new(());
    let input = Input { files: vec![file.into()], ..Input::default() };
    let compiled = session.translate(&input).and_then(|program| {
        session.annotate(program.clone(), Form::Readable)?;
        let term = session.annotate(program, Form::Compiled(Level::Full))?;
        session.lower(&term, false);
        Ok(())
    });
    if compiled != Err(Failure::Rejected) {
        return compiled.expect("a program that elaborates compiles");
    }
    let mut renderer = Renderer::new(&session.sources, false);
    let errors = session.diagnostics.iter().filter(|each| each.severity == Severity::Error);
    let report: String = errors.map(|error| renderer.render(error)).collect();
    assert!(report.contains(&format!("{}:", file.display())), "no error with a place:\n{report}");
}
