//! Many programs in one file, which pays once for the Basis Library and the linker.

use std::fs;
use std::sync::LazyLock;

use crate::generate::{Generator, Phrase};
use crate::grammar::{Grammar, words};
use crate::shrink::shrink;
use crate::ways::{self, Outcome, Way};

static STANDARD_ML: LazyLock<Grammar> = LazyLock::new(|| Grammar::parse(include_str!("standard-ml.rules")));
static SEXP: LazyLock<Grammar> = LazyLock::new(|| Grammar::parse(include_str!("sexp.rules")));

#[derive(Clone)]
pub struct Batch {
    is_sexp: bool,
    programs: Vec<Phrase>,
}

/// The first way in which a batch went wrong.
pub struct Fault {
    pub way: Way,
    pub message: String,
}

impl Batch {
    pub fn generate(seed: u64, programs: usize) -> Batch {
        let mut batch = Batch { is_sexp: seed % 5 == 4, programs: Vec::new() };
        let mut generator = Generator::new(batch.grammar(), seed);
        batch.programs.resize_with(programs, || generator.program());
        batch
    }

    fn grammar(&self) -> &'static Grammar {
        if self.is_sexp { &SEXP } else { &STANDARD_ML }
    }

    pub fn extension(&self) -> &'static str {
        if self.is_sexp { "sexp" } else { "sml" }
    }

    pub fn text(&self) -> String {
        let texts = self.programs.iter().map(Phrase::to_string);
        if self.is_sexp {
            texts.rev().reduce(|rest, text| format!("({text},\n\n{rest})")).unwrap_or("0".into()) + "\n"
        } else {
            self.grammar().complete(&texts.collect::<Vec<_>>().join("\n\n"))
        }
    }

    /// Standard ML that prints the same numbers.
    fn text_for_poly(&self) -> String {
        if !self.is_sexp {
            return self.text();
        }
        let programs = self.programs.iter().map(|program| {
            let text = program.to_string().replace("letrec", "let fun").replace("let ", "let val ");
            let text = text.replace("val fun", "fun").replace("#1", "first").replace("#2", "second");
            format!("val () = print (Int.toString ({text}) ^ \"\\n\");\n")
        });
        format!("fun first (x, _) = x fun second (_, y) = y;\n{}", programs.collect::<String>())
    }

    /// Compares each of the ways with the source semantics.
    pub fn check(&self, ways: &[Way]) -> Result<(), Fault> {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let write = |name: &str, text: String| {
            let path = folder.path().join(name);
            fs::write(&path, text).expect("room for a temporary file");
            path
        };
        let others = ways.iter().copied().filter(|way| !matches!(way, Way::Source | Way::Poly));
        let own: Vec<_> = [Way::Source].into_iter().chain(others).collect();
        let outcomes = ways::run(&write(&format!("batch.{}", self.extension()), self.text()), &own);
        let expected = outcomes[0].clone().unwrap_or_default();
        own.into_iter().zip(outcomes).try_for_each(|(way, outcome)| compare(way, outcome, &expected))?;
        if !ways.contains(&Way::Poly) {
            return Ok(());
        }
        match ways::run_poly(&write("poly.sml", self.text_for_poly())) {
            Err(message) if message.contains("raised while compiling") => {
                println!("Poly/ML's own compiler crashed, so one batch is not compared with it");
                Ok(())
            }
            outcome => compare(Way::Poly, outcome, &expected),
        }
    }

    /// A small batch that goes wrong as this one does.
    pub fn shrink(&self, fault: &Fault) -> Batch {
        let with = |programs: Vec<Phrase>| Batch { is_sexp: self.is_sexp, programs };
        let fails = |programs: &[Phrase]| {
            let found = with(programs.to_vec()).check(&[fault.way]);
            found.is_err_and(|found| found.way == fault.way && found.kind() == fault.kind())
        };
        with(shrink(self.programs.clone(), &mut Generator::new(self.grammar(), 0), fails))
    }
}

fn compare(way: Way, outcome: Outcome, expected: &str) -> Result<(), Fault> {
    let found = outcome.map_err(|message| Fault { way, message })?;
    let [found, expected] = [&found, expected].map(|text| words(text).chain(["nothing"]).collect::<Vec<_>>());
    match found.iter().zip(&expected).enumerate().find(|(_, (found, expected))| found != expected) {
        Some((index, (found, expected))) => Err(Fault {
            way,
            message: format!("wrong result\nnumber {} is {found}, not {expected}", index + 1),
        }),
        None => Ok(()),
    }
}

impl Fault {
    /// The start of the message, without the names and numbers that shrinking changes.
    fn kind(&self) -> Vec<&str> {
        let line = self.message.lines().next().unwrap_or_default();
        words(line).filter(|word| word.chars().all(char::is_alphabetic)).take(5).collect()
    }
}
