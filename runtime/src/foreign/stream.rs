//! Buffered streams.

use std::io::Write;

/// Writes out what the program's output streams hold.
pub fn flush_all() {
    let _ = std::io::stdout().flush();
}

exports! {
    fn print(text: &[u8]) -> bool {
        let mut out = std::io::stdout();
        out.write_all(text).and_then(|()| out.flush()).is_ok()
    }
}
