//! What the `bench` and `suite` drivers share. They know the compiler only as a command.

pub mod capped;
pub mod files;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};

/// The compiler to try: the one given, or else the `rhoml` that was built beside this driver.
pub fn rhoml(given: Option<PathBuf>) -> Result<PathBuf> {
    let path = match given {
        Some(path) => path,
        None => std::env::current_exe()?.with_file_name("rhoml"),
    };
    path.canonicalize()
        .with_context(|| format!("no compiler at {}: build it, or name one with --rhoml", path.display()))
}

/// Exits with 0 if all went well, 1 if programs failed, and 2 if the driver could not do its work.
pub fn exit_code(all_well: Result<bool>) -> ExitCode {
    match all_well {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
