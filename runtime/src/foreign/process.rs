//! The running process: its arguments and its end.

use std::cell::RefCell;

use super::convention::Outcome;
use super::{Returned, flush_all, scratch};

thread_local! {
    static ARGUMENTS: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

/// Sets what `CommandLine` reports: the program's name, then its arguments.
/// Call it on the thread that runs the program.
pub fn set_arguments(arguments: Vec<Vec<u8>>) {
    ARGUMENTS.set(arguments);
}

/// Ends an executable, but returns to an interpreter.
struct Exit(i32);

impl Outcome for Exit {
    type Raw = ();

    fn into_raw(self) {
        std::process::exit(self.0)
    }

    fn into_returned(self) -> Returned {
        Returned::Exit(self.0)
    }
}

exports! {
    fn argument_count() -> i64 {
        ARGUMENTS.with_borrow(|arguments| arguments.len() as i64)
    }

    /// Text. Index 0 is the program's name.
    fn argument(index: i64) -> i64 {
        ARGUMENTS.with_borrow(|arguments| scratch::put(arguments.get(index as usize).map_or(&[], |text| text)))
    }

    fn exit(status: i64) -> Exit {
        flush_all();
        Exit(status as i32)
    }
}
