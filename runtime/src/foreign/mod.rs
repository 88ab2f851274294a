//! The functions that the Basis Library names by `_import`, one file per subject.
//!
//! Each is written once, as safe Rust inside `exports!`. Compiled code reaches it by the C symbol
//! `rhoml_<name>` and the interpreters by [`call`]. Operands are `i64`, `f64`, `&[u8]` and
//! `&mut [u8]`; results are `i64`, `f64`, `bool` (0 or 1), `()`, and `io::Result<i64>` (-1 on
//! failure). Nothing here allocates an ML value: text is returned through `scratch`.
//!
//! All state is local to the thread, so interpreters on different threads do not meet.

#[macro_use]
mod convention;
mod process;
mod scratch;
mod stream;

pub use convention::{Argument, Returned};
pub use process::set_arguments;
pub use stream::flush_all;

/// Calls the function imported as `name`. `None` if there is none, or if it takes other operands.
pub fn call(name: &str, arguments: &mut [Argument]) -> Option<Returned> {
    let subjects = [scratch::call, stream::call, process::call];
    subjects.iter().find_map(|call| call(name, arguments))
}
