//! Many programs in one file, which pays once for the Basis Library and the linker.

use std::fs;
use std::hash::BuildHasher;
use std::path::Path;
use std::sync::LazyLock;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::generate::{Generator, Phrase};
use crate::grammar::{Grammar, words};
use crate::shrink::shrink;
use crate::ways::{self, Fault, Outcome, Stage, Way};

const WRONG_RESULT: &str = "wrong result";

static STANDARD_ML: LazyLock<Grammar> = LazyLock::new(|| {
    Grammar::parse(concat!(
        include_str!("standard-ml.rules"),
        include_str!("recursion.rules"),
        include_str!("modules.rules"),
        include_str!("library.rules"),
        include_str!("compaction.rules"),
    ))
});
static SEXP: LazyLock<Grammar> = LazyLock::new(|| Grammar::parse(include_str!("sexp.rules")));

#[derive(Clone)]
pub struct Batch {
    is_sexp: bool,
    programs: Vec<Phrase>,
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

    fn run(&self, ways: &[Way], last: Stage) -> Vec<Outcome> {
        with_file(self.extension(), self.text(), |file| ways::run(file, ways, last))
    }

    /// Compares each of the ways with the source semantics, and gives the first that goes wrong.
    pub fn check(&self, ways: &[Way]) -> Result<(), Fault> {
        let others = ways.iter().copied().filter(|way| !matches!(way, Way::Source | Way::Poly));
        let own: Vec<_> = [Way::Source].into_iter().chain(others).collect();
        let outcomes = self.run(&own, Stage::Run);
        let expected = outcomes[0].clone().unwrap_or_default();
        own.into_iter().zip(outcomes).try_for_each(|(way, outcome)| compare(way, outcome, &expected))?;
        if !ways.contains(&Way::Poly) {
            return Ok(());
        }
        match with_file("sml", self.text_for_poly(), ways::run_poly) {
            Err(fault) if fault.message.contains("raised while compiling") => {
                println!("Poly/ML's own compiler crashed, so one batch is not compared with it");
                Ok(())
            }
            outcome => compare(Way::Poly, outcome, &expected),
        }
    }

    /// Does no more than the fault needs: only a wrong result takes the source semantics to show.
    fn repeats(&self, fault: &Fault) -> bool {
        let found = if fault.way == Way::Poly || fault.message.starts_with(WRONG_RESULT) {
            self.check(&[fault.way]).err()
        } else {
            self.run(&[fault.way], fault.stage).into_iter().find_map(Result::err)
        };
        found.is_some_and(|found| found.way == fault.way && found.kind() == fault.kind())
    }

    /// A small batch that goes wrong as this one does.
    pub fn shrink(&self, fault: &Fault) -> Batch {
        let with = |programs: Vec<Phrase>| Batch { is_sexp: self.is_sexp, programs };
        let mut tried = FxHashMap::default();
        let fails = |programs: &[Phrase]| {
            let attempt = with(programs.to_vec());
            *tried.entry(FxBuildHasher.hash_one(attempt.text())).or_insert_with(|| attempt.repeats(fault))
        };
        with(shrink(self.programs.clone(), &mut Generator::new(self.grammar(), 0), fails))
    }
}

fn with_file<T>(extension: &str, text: String, work: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let file = folder.path().join("batch").with_extension(extension);
    fs::write(&file, text).expect("room for a temporary file");
    work(&file)
}

fn compare(way: Way, outcome: Outcome, expected: &str) -> Result<(), Fault> {
    let found = outcome?;
    let [found, expected] = [&found, expected].map(|text| words(text).chain(["nothing"]).collect::<Vec<_>>());
    match found.iter().zip(&expected).enumerate().find(|(_, (found, expected))| found != expected) {
        Some((index, (found, expected))) => Err(Fault {
            way,
            stage: Stage::Run,
            message: format!("{WRONG_RESULT}\nnumber {} is {found}, not {expected}", index + 1),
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
