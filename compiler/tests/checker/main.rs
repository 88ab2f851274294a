//! Damages correct target terms, and sees the region checker refuse them.
//!
//! Each kind of damage is tried at every place where it applies. Some places do no harm, so the
//! interpreter is the judge: a term that the checker accepts must still run to the same end.

mod damage;

use std::path::Path;
use std::{fs, thread};

use rhoml::driver::{Input, Session};
use rhoml::eval::{self, Ending};
use rhoml::lambda::{self, Type};
use rhoml::optimize::{self, Level};
use rhoml::regions::{self, Options};
use rhoml::source::Span;
use rhoml::target::Program;
use rhoml::verify::{self, Rule};

/// Each program by the paper's rules; one in Standard ML also as it is compiled, with and without
/// the optimiser. They print nothing, and raise an exception if they compute a wrong result.
fn terms() -> Vec<(String, Program)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checker/programs");
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let mut terms = Vec::new();
    for path in &paths {
        let name = path.file_name().unwrap().display();
        let input = Input { files: vec![path.clone()], ..Input::default() };
        let mut source = Session::new(()).translate(&input).unwrap_or_else(|_| panic!("{name} is rejected"));
        if path.extension().is_some_and(|extension| extension == "sml") {
            // The Basis Library's exit would be most of the term.
            let unit =
                lambda::Exp { kind: lambda::ExpKind::Tuple(vec![]), ty: Type::UNIT, span: Span::GENERATED };
            (source.body, source.uncaught) = (unit, None);
            let optimized = optimize::run(source.clone(), Level::Full).unwrap();
            terms.push((
                format!("{name}, compiled"),
                regions::infer(optimized, Options::compiled().traceable()),
            ));
            let plain = optimize::run(source.clone(), Level::None).unwrap();
            terms.push((format!("{name}, at -O0"), regions::infer(plain, Options::unoptimized())));
            optimize::prune(&mut source, true);
        }
        terms.push((name.to_string(), regions::infer(source, Options::paper())));
    }
    terms
}

/// Whether some of the damaged terms really go wrong when they run. A term can break a rule about
/// types or effects and still run well.
#[derive(PartialEq)]
enum Harm {
    Seen,
    Hidden,
}

fn refuses(damaged: fn(&Program) -> Vec<Program>, rule: Rule, harm: Harm) {
    let test = move || {
        let (mut refused, mut stuck) = (0, 0);
        for (name, term) in terms() {
            assert_eq!(verify::check(&term), Ok(()), "{name}");
            let expected = eval::target::run(&term);
            assert_eq!(expected.ending, Ending::Exit(0), "{name}");
            for (index, term) in damaged(&term).iter().enumerate() {
                match verify::check(term) {
                    Ok(()) => {
                        let found = eval::target::run(term);
                        let same = found.ending == expected.ending && found.value == expected.value;
                        assert!(same, "damage {index} to {name} is accepted, and gives {found:?}");
                    }
                    Err(fault) if fault.rule == rule => {
                        refused += 1;
                        if harm == Harm::Seen && stuck == 0 {
                            stuck += usize::from(matches!(eval::target::run(term).ending, Ending::Stuck(_)));
                        }
                    }
                    Err(_) => {}
                }
            }
        }
        assert!(refused > 0, "no term is refused by {rule}");
        assert!(stuck > 0 || harm == Harm::Hidden, "none of {refused} refused terms gets stuck");
    };
    let outcome = thread::Builder::new().stack_size(256 << 20).spawn(test).unwrap().join();
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}

macro_rules! damages {
    ($($damage:ident: $rule:ident, $harm:ident;)*) => {$(
        #[test]
        fn $damage() {
            refuses(damage::$damage, Rule::$rule, Harm::$harm);
        }
    )*};
}

damages! {
    letregion_moved_inward: Scope, Seen;
    letregion_repeated: Scope, Hidden;
    place_swapped: Place, Seen;
    place_dropped: Place, Hidden;
    actual_regions_swapped: Instance, Seen;
    atom_dropped_from_function: Abstraction, Hidden;
    atom_dropped_from_instance: Instance, Hidden;
    atom_dropped_from_scheme: Abstraction, Hidden;
    effect_left_out_of_scheme: Scope, Hidden;
    call_marked_tail: TailCall, Seen;
    region_reset: Reset, Seen;
    region_handed_over_twice: HandOver, Hidden;
    borrower_handed_over: HandOver, Seen;
    formal_filled: Jump, Hidden;
    loan_dropped: View, Hidden;
    loan_invented: Instance, Hidden;
    live_region_given: Reset, Seen;
    splice_removed: View, Seen;
    splice_reversed: Splice, Hidden;
    lender_left_behind: Splice, Seen;
    cell_seen_in_shorter_region: View, Seen;
}

/// A closure compares two references, and by the paper's rules outlives their contents.
#[test]
fn closure_that_outlives_what_it_holds_is_not_traceable() {
    let programs = [
        "fun same n = let val a = ref [n] val b = ref [n] in fn () => a = b end",
        "fun same n = let val a = [n] in fn () => (ignore (fn () => hd a); false) end",
        "fun same n = let val a = [n] fun f () = hd a in fn () => (ignore f; false) end",
        "fun same n = let val a = [n] fun f m = m > 0 andalso not (g (); false) and g () = (ignore f; a)
                      in ignore (g ()); fn () => f 0 end",
    ];
    let mut refused = 0;
    for program in programs {
        let mut session = Session::new(());
        session.set_source("main.sml", format!("{program} val _ = same 1 ()"));
        let source =
            session.translate(&Input { files: vec!["main.sml".into()], ..Input::default() }).ok().unwrap();
        let plain = optimize::run(source, Level::None).unwrap();
        assert_eq!(verify::check(&regions::infer(plain.clone(), Options::unoptimized().traceable())), Ok(()));
        let mut weak = regions::infer(plain, Options::unoptimized());
        assert_eq!(verify::check(&weak), Ok(()));
        weak.traceable = true;
        refused += usize::from(verify::check(&weak).is_err_and(|fault| fault.rule == Rule::Abstraction));
    }
    assert_eq!(refused, programs.len());
}
