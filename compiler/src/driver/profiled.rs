//! Running a program that was compiled for profiling, and fetching the record that it leaves.

use std::io::{self, Read};
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;
use std::{env, thread};

use rhoml_runtime::region::profile::{FILE_VARIABLE, Record};

use super::failure::{Failure, reason};

const POLL: Duration = Duration::from_millis(5);

/// The program is killed once `interrupted` holds; its record is complete at all times.
pub fn run_profiled(
    mut program: Command,
    interrupted: impl Fn() -> bool,
) -> Result<(ExitStatus, Box<Record>), Failure> {
    let unwritable = |error: io::Error| Failure::unwritable(&env::temp_dir(), &reason(&error));
    let mut file = tempfile::Builder::new().prefix("rhoml").tempfile().map_err(unwritable)?;
    // Real zeros, since a hole in a mapped file is fatal on a full disk.
    io::copy(&mut io::repeat(0).take(Record::SIZE as u64), &mut file).map_err(unwritable)?;
    let child = program.env(FILE_VARIABLE, file.path()).spawn();
    let status =
        child.and_then(|child| wait(child, interrupted)).map_err(|error| Failure::cannot_run(&error))?;
    let record = file.reopen().and_then(Record::read);
    Ok((status, record.map_err(|error| Failure::unreadable(file.path(), &reason(&error)))?))
}

fn wait(mut child: Child, interrupted: impl Fn() -> bool) -> io::Result<ExitStatus> {
    while child.try_wait()?.is_none() && !interrupted() {
        thread::sleep(POLL);
    }
    child.kill()?;
    child.wait()
}
