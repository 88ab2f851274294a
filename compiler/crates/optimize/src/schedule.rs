//! The order of the passes, and how often they repeat.

use crate::analysis::census::Census;
use crate::analysis::{groups, scope};
use crate::emit;
use crate::ir::{Program, renumber};
use crate::passes::{
    callees, cells, choices, closures, contify, exits, handlers, isolate, loops, modulo, nest, params, refs,
    saturate, simplify, sink, sums, thread, uncurry, unread, unroll,
};
use rhoml_ir::lambda;

/// Each round opens about one more level of functions, closures or tuples.
const MOST_ROUNDS: usize = 14;
/// The rounds that remove most local references, before the others get new types.
/// As many again follow when closures have become constructors.
const EARLY_ROUNDS: usize = 4;
/// The size from which build time counts for more than the last few changes.
const LARGE: usize = 30_000;

/// A pass gives the number of changes that it has made.
#[derive(Clone, Copy)]
enum Pass {
    Plain(fn(&mut Program) -> usize),
    /// It needs the program's census. One serves all passes until the next change.
    Counting(fn(&mut Program, &Census) -> usize),
}

/// The passes that prepare the next run of the simplifier.
const ROUND: [(&str, Pass); 8] = [
    ("loops", Pass::Plain(|program| loops::run(program, loops::Scope::Simple))),
    ("unroll", Pass::Plain(unroll::run)),
    ("params", Pass::Counting(params::run)),
    ("contify", Pass::Counting(contify::run)),
    ("uncurry", Pass::Counting(uncurry::run)),
    ("handlers", Pass::Plain(handlers::run)),
    ("refs", Pass::Plain(refs::run)),
    ("thread", Pass::Counting(thread::run)),
];

/// The passes of a large program's second round. The others find little there, and can find it in the third.
const BRIEF_ROUND: [(&str, Pass); 2] =
    [("params", Pass::Counting(params::run)), ("thread", Pass::Counting(thread::run))];

/// The passes that run once, on a program that is already simple.
const ONCE: [(&str, Pass); 3] = [
    ("saturate", Pass::Plain(saturate::run)),
    ("callees", Pass::Plain(callees::run)),
    ("cells", Pass::Plain(cells::run)),
];

/// The passes that bring a value to the code that takes it apart. The rounds after each run may give them more to do.
const OPENING: [(&str, Pass); 2] =
    [("choices", Pass::Counting(choices::run)), ("exits", Pass::Counting(exits::run))];
const MOST_OPENINGS: usize = 4;

pub fn improve(program: &mut Program, checked: bool) {
    let size = program.main.size();
    let is_large = size > LARGE;
    let negligible = if is_large { size / 10 } else { size / 2000 };
    let mut schedule =
        Schedule { program, checked, is_large, census: None, fuel: 3 * size + 20_000, negligible, size };
    schedule.run("uncurry", Pass::Counting(uncurry::run));
    let unfinished = match is_large {
        true => {
            schedule.round(&ROUND);
            schedule.round(&BRIEF_ROUND);
            true
        }
        false => schedule.rounds(EARLY_ROUNDS),
    };
    let changes: usize = ONCE.iter().map(|&(name, pass)| schedule.run(name, pass)).sum();
    if changes > 0 || unfinished {
        schedule.rounds(MOST_ROUNDS - EARLY_ROUNDS);
    }
    if schedule.run("closures", Pass::Plain(closures::run)) > 0 {
        schedule.rounds(EARLY_ROUNDS);
    }
    for _ in 0..if is_large { 0 } else { MOST_OPENINGS } {
        if OPENING.iter().map(|&(name, pass)| schedule.run(name, pass)).sum::<usize>() == 0 {
            break;
        }
        schedule.rounds(EARLY_ROUNDS);
    }
    if !is_large && schedule.run("unread", Pass::Plain(unread::run)) > 0 {
        schedule.rounds(EARLY_ROUNDS);
    }
    schedule.finish();
}

struct Schedule<'a> {
    program: &'a mut Program,
    checked: bool,
    is_large: bool,
    /// The census, while it is up to date.
    census: Option<Census>,
    /// The amount of code that inlining may still copy.
    fuel: usize,
    /// A round of no more changes is the last.
    negligible: usize,
    /// About the number of variables in use, when they were last numbered.
    size: usize,
}

impl Schedule<'_> {
    /// Gives whether there may be more to gain.
    fn rounds(&mut self, most: usize) -> bool {
        (0..most).all(|_| self.round(&ROUND))
    }

    fn round(&mut self, passes: &[(&str, Pass)]) -> bool {
        let simplified = self.simplify();
        simplified + passes.iter().map(|&(name, pass)| self.run(name, pass)).sum::<usize>() > self.negligible
    }

    fn finish(&mut self) {
        self.apply("sums", sums::run);
        self.fuel = 0;
        self.simplify();
        self.run("thread", Pass::Counting(thread::run));
        self.simplify();
        self.apply("loops", |program| _ = loops::run(program, loops::Scope::All));
        Census::take(self.program);
        self.apply("sink", sink::run);
        self.apply("nest", nest::run);
        self.apply("modulo", modulo::run);
        Census::take(self.program);
        self.apply("isolate", isolate::run);
    }

    fn simplify(&mut self) -> usize {
        groups::run(self.program);
        let progress = simplify::run(self.program, &mut self.fuel, self.is_large);
        if self.program.tables.vars.len() > 2 * self.size {
            renumber::run(self.program);
            self.size = self.program.tables.vars.len();
        }
        self.census = None;
        self.check("simplify");
        progress
    }

    fn run(&mut self, name: &str, pass: Pass) -> usize {
        let changes = match pass {
            Pass::Plain(pass) => pass(self.program),
            Pass::Counting(pass) => {
                let census = self.census.get_or_insert_with(|| Census::take(self.program));
                pass(self.program, census)
            }
        };
        if changes > 0 {
            self.census = None;
        }
        self.check(name);
        changes
    }

    fn apply(&mut self, name: &str, pass: fn(&mut Program)) {
        pass(self.program);
        self.census = None;
        self.check(name);
    }

    fn check(&self, pass: &str) {
        if !self.checked {
            return;
        }
        let mut copy = self.program.clone();
        // Dead code may still mention a parameter that the pass has dropped.
        Census::take(&mut copy);
        if let Some(var) = scope::stray(&copy) {
            panic!("after the pass `{pass}`: {var} is not in scope");
        }
        if let Err(fault) = lambda::check(&emit::emit(copy)) {
            panic!("after the pass `{pass}`: {fault}");
        }
    }
}
