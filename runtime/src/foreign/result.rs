//! How an SExp program, which has no Basis Library, shows its value.

use std::io::{Write, stderr, stdout};

// The value ends with a newline, which flushes it. A closed pipe ends the output quietly.
exports! {
    fn result_text(text: &[u8]) {
        let _ = stdout().write_all(text);
    }

    fn result_integer(value: i64) {
        let _ = write!(stdout(), "{}{}", if value < 0 { "~" } else { "" }, value.unsigned_abs());
    }

    fn result_uncaught(name: &[u8]) {
        let _ = writeln!(stderr(), "uncaught exception {}", name.escape_ascii());
    }
}
