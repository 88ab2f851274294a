//! How an SExp program, which has no Basis Library, shows its value.

use super::output;

exports! {
    fn result_text(text: &[u8]) {
        output::print_or_lose(text);
    }

    fn result_integer(value: i64) {
        result_text(format!("{}{}", if value < 0 { "~" } else { "" }, value.unsigned_abs()).as_bytes());
    }

    fn result_uncaught(name: &[u8]) {
        output::report(&[b"uncaught exception ", name].concat());
    }
}
