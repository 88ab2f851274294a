//! The functions that the Basis Library names by `_import`, one file per subject.
//!
//! Each is written once, as safe Rust inside `exports!`. Compiled code reaches it by the C symbol
//! `rhoml_<name>` and the interpreters by [`call`]. Operands are `i64`, `f64`, `&[u8]` and
//! `&mut [u8]`; results are `i64`, `f64`, `bool` (0 or 1), `()`, and `io::Result` (-1 on
//! failure). Nothing here allocates an ML value: a function whose comment starts with "Text" or
//! "Words" leaves its result in `scratch`.
//!
//! All state is local to the thread, so interpreters on different threads do not meet.

#[macro_use]
mod convention;
mod big_int;
pub(crate) mod c_data;
mod clock;
mod descriptor;
mod error;
mod file_system;
mod input;
mod output;
mod posix;
mod process;
mod real;
mod real_text;
mod result;
mod scratch;
mod table;
mod text;
pub mod window;

pub(crate) use big_int::from_bytes as big_from_bytes;
pub use c_data::FLOAT;
pub use convention::{Argument, Returned};
pub use output::flush_all;
pub(crate) use output::{complain, follow_report_with};
pub use process::{exit_status, set_arguments};

/// Calls the function imported as `name`. `None` if there is none, or if it takes other operands.
pub fn call(name: &str, arguments: &mut [Argument]) -> Option<Returned> {
    let subjects = [
        scratch::call,
        big_int::call,
        real::call,
        real_text::call,
        output::call,
        input::call,
        error::call,
        descriptor::call,
        file_system::call,
        clock::call,
        posix::call,
        process::call,
        result::call,
        text::call,
    ];
    subjects.iter().find_map(|call| call(name, arguments))
}
