//! The lexers and parsers, given damaged programs, must answer with a tree or with errors.

use rhoml::diagnostic::{Diagnostic, Renderer};
use rhoml::source::{SourceFile, SourceMap, Text};
use rhoml::syntax::{self, Fixities, mlb, sexp};

use crate::sandbox::Sandbox;

crate::trials! { damaged_standard_ml, damaged_sexp, damaged_mlb }

const ROUNDS: usize = 2000;

/// What a mutation may insert, with a space between one piece and the next.
const PIECES: &str = "( ) [ ] { } (* *) \" \\ #\" # let in end local struct sig infix 7 op = => | ; , . ... \
                      ~ 0w 0x 1e ' val fun and as : λ “ é $( \n \r \t \u{A0} \u{2028}";

fn damaged_standard_ml(_: &Sandbox) {
    survive(include_str!("../../../tests/core/syntax-corners.sml"), |file| {
        let mut tokens = syntax::lex(file)?;
        Fixities::default().mark(&mut tokens);
        syntax::parse(&tokens).map(drop)
    });
}

fn damaged_sexp(_: &Sandbox) {
    survive(include_str!("../../../tests/calculus/closures-from-recursion.sexp"), |file| {
        sexp::parse(file).map(drop)
    });
}

fn damaged_mlb(_: &Sandbox) {
    survive(include_str!("../../../tests/projects/scopes/main.mlb"), |file| mlb::parse(file).map(drop));
}

fn survive(original: &str, parse: fn(&SourceFile) -> Result<(), Vec<Diagnostic>>) {
    let pieces: Vec<_> = PIECES.split(' ').collect();
    let mut seed = 1u64;
    let mut below = |bound: usize| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) as usize % bound
    };
    let mut rejected = 0;
    for _ in 0..ROUNDS {
        let mut bytes = original.as_bytes().to_vec();
        for _ in 0..=below(3) {
            let start = below(bytes.len() + 1);
            let removed = if below(10) == 0 { bytes.len() } else { below(6) };
            bytes.splice(start..bytes.len().min(start + removed), pieces[below(pieces.len())].bytes());
        }
        let mut sources = SourceMap::default();
        let Err(errors) = parse(sources.add("damaged", Text::decode(&bytes).unwrap(), false)) else {
            continue;
        };
        let mut renderer = Renderer::new(&sources, false);
        let report: String = errors.iter().map(|error| renderer.render(error)).collect();
        assert!(
            report.contains("damaged:"),
            "no error with a place for:\n{}\n{report}",
            bytes.escape_ascii()
        );
        rejected += 1;
    }
    assert!(rejected > ROUNDS / 4, "only {rejected} damaged programs were rejected");
}
