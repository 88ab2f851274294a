//! The running process: its arguments, its environment, its children and its end.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::{env, io};

use super::convention::Outcome;
use super::descriptor::c_string;
use super::{Returned, output, scratch};
use crate::start;

/// More stack than the C library needs to start a process.
const SPAWN_STACK: usize = 64 << 10;

thread_local! {
    static ARGUMENTS: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

/// Sets what `CommandLine` reports: the program's name, then its arguments.
/// Call it on the thread that runs the program.
pub fn set_arguments(arguments: Vec<Vec<u8>>) {
    ARGUMENTS.set(arguments);
}

/// Closes the files of a program that ends with `status`, and gives the status that it has earned.
/// It has not succeeded if any of its output was lost without its knowledge.
pub fn exit_status(status: i32) -> i32 {
    if output::finish() && status == 0 { 1 } else { status }
}

/// Ends an executable, but returns to an interpreter.
pub(super) struct Exit(i32);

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
    /// Asks for a compaction at the next poll.
    fn request_compaction() {
        crate::region::compact::request();
    }

    fn argument_count() -> i64 {
        ARGUMENTS.with_borrow(|arguments| arguments.len() as i64)
    }

    /// Text. Index 0 is the program's name.
    fn argument(index: i64) -> i64 {
        ARGUMENTS.with_borrow(|arguments| scratch::put(arguments.get(index as usize).map_or(&[], |text| text)))
    }

    /// Ends the program, once its output is written.
    fn exit(status: i64) -> Exit {
        Exit(exit_status(status as i32))
    }

    /// Ends the program without writing out its buffers.
    fn terminate(status: i64) -> Exit {
        output::discard_all();
        Exit(status as i32)
    }

    /// Text, or -1 if the variable is not set.
    fn environment(name: &[u8]) -> i64 {
        // No name has an equals sign, but `getenv` would take "A=b" to match "A=b=c".
        if name.contains(&b'=') {
            return -1;
        }
        env::var_os(OsStr::from_bytes(name)).map_or(-1, |value| scratch::put(value.as_bytes()))
    }

    /// Runs a shell command. Death by a signal gives 256 more than the status that a shell would report,
    /// which `Posix.Process.fromStatus` can tell from an exit.
    fn run_command(command: &[u8]) -> io::Result<i64> {
        start::need_stack(SPAWN_STACK);
        // The shell would take a command that starts with a dash or a plus for options.
        let space: &[u8] = if matches!(command, [b'-' | b'+', ..]) { b" " } else { b"" };
        let command = c_string(&[space, command].concat())?;
        // SAFETY: the command ends with a zero.
        match unsafe { libc::system(command.as_ptr()) } {
            -1 => Err(io::Error::last_os_error()),
            status if libc::WIFEXITED(status) => Ok(libc::WEXITSTATUS(status).into()),
            status => Ok((256 + 128 + libc::WTERMSIG(status)).into()),
        }
    }
}
