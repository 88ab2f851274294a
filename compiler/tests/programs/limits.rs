//! Input beyond the stated limits is refused by name, and input within them takes no undue time.

use std::fs::File;

use rhoml::source::FILE_SIZE_LIMIT;
use rhoml::syntax::NESTING_LIMIT;

use crate::sandbox::Sandbox;

crate::trials! {
    deep_nesting_is_refused, long_chains_are_refused, huge_files_are_refused, nesting_within_the_limit_works,
    deep_syntax_errors_are_found_at_once,
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

fn deep_nesting_is_refused(sandbox: &Sandbox) {
    let parentheses = nested("(", "1", ")", 2_000_000);
    let depth = NESTING_LIMIT + 1;
    for (name, text) in [
        ("parentheses.sml", format!("val x = {parentheses}")),
        ("parentheses.sexp", parentheses),
        ("functions.sml", format!("val x = {}", nested("fn x => ", "x", "", depth))),
        ("type.sml", format!("type t = {}", nested("(", "int", ")", depth))),
        ("structures.sml", nested("structure S = struct ", "", " end", depth)),
        ("locals.mlb", nested("local in ", "", " end", depth)),
    ] {
        sandbox.write(name, text);
        sandbox.rhoml(&["check", name]).exits(1).says(&format!("nesting limit of {NESTING_LIMIT}"));
    }
}

fn long_chains_are_refused(sandbox: &Sandbox) {
    sandbox.write("sum.sml", format!("val x = 0{}", " + 1".repeat(NESTING_LIMIT + 1)));
    sandbox.rhoml(&["check", "sum.sml"]).exits(1).says("limit-exceeded");
}

fn huge_files_are_refused(sandbox: &Sandbox) {
    File::create(sandbox.path("huge.sml")).unwrap().set_len(FILE_SIZE_LIMIT + 1).unwrap();
    sandbox.rhoml(&["check", "huge.sml"]).exits(2).says("limit of 64 MiB");
}

fn nesting_within_the_limit_works(sandbox: &Sandbox) {
    sandbox.write("deep.sml", format!("val () = print {}", nested("(", "\"deep\"", ")", NESTING_LIMIT - 10)));
    sandbox.rhoml(&["run", "deep.sml"]).exits(0).prints("deep");
}

/// Each enclosing match could try the faulty rule again, at a cost exponential in the depth.
fn deep_syntax_errors_are_found_at_once(sandbox: &Sandbox) {
    sandbox.write("wrong.sml", format!("val f = {}", nested("fn x => fn y => 1 | z => (", "=>", ")", 200)));
    sandbox.rhoml(&["check", "wrong.sml"]).exits(1).says("expected an expression, found `=>`");
}
