//! Sources that the library is given in memory.

use rhoml::driver::{Failure, Input, Session};

use crate::sandbox::Sandbox;

crate::trials![texts_replace_files_and_stand_for_missing_ones];

fn texts_replace_files_and_stand_for_missing_ones(sandbox: &Sandbox) {
    sandbox.write("main.mlb", "$(SML_LIB)/basis/basis.mlb saved.sml new/../new/lib.mlb");
    sandbox.write("saved.sml", "val old = 1");
    let input = Input { files: vec![sandbox.path("main.mlb")], ..Input::default() };
    let mut session = Session::new(());
    session.set_source(sandbox.path("./saved.sml"), "val edited = 1 + unbound");
    session.set_source(sandbox.path("new/lib.mlb"), "lib.sml");
    session.set_source(sandbox.path("new/lib.sml"), "val x = missing");

    assert_eq!(session.translate(&input).err(), Some(Failure::Rejected));
    let lines = session.diagnostics.iter().filter_map(|error| session.sources.start_of(error.span));
    let lines: Vec<_> = lines.map(|place| place.line_text).collect();
    assert_eq!(lines, ["val edited = 1 + unbound", "val x = missing"]);
}
