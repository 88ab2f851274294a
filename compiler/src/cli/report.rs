//! Printing diagnostics and failures, and the exit status of each.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};

use rhoml::diagnostic::{self, Diagnostic, Renderer};
use rhoml::driver::{Failure, reason};
use rhoml::source::SourceMap;

pub const REJECTED: u8 = 1;
pub const WRONG_USAGE: u8 = 2;
pub const INTERNAL_ERROR: u8 = 101;

/// People get no more diagnostics than this from one run. JSON has them all.
const MOST_SHOWN: usize = 100;

/// There is nowhere to report that standard error is closed.
pub fn to_stderr(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// A reader that has stopped listening is no failure.
pub fn to_stdout(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = io::stdout();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::unwritable("standard output".as_ref(), &reason(&error)))
        }
        _ => Ok(()),
    }
}

fn wants_colour() -> bool {
    io::stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

pub fn diagnostics(all: &[Diagnostic], sources: &SourceMap, json: bool) -> Result<(), Failure> {
    if json {
        let lines: String = all.iter().map(|each| diagnostic::to_json(each, sources) + "\n").collect();
        return to_stdout(lines.as_bytes());
    }
    let mut renderer = Renderer::new(sources, wants_colour());
    all.iter().take(MOST_SHOWN).for_each(|each| to_stderr(&renderer.render(each)));
    if all.len() > MOST_SHOWN {
        to_stderr(&format!(
            "{} more are not shown; `--message-format json` lists all\n",
            all.len() - MOST_SHOWN
        ));
    }
    Ok(())
}

/// Says what the diagnostics have not said already, and gives the exit status.
pub fn failure(failure: &Failure, json: bool) -> u8 {
    match failure {
        Failure::Rejected => REJECTED,
        Failure::Incomplete => WRONG_USAGE,
        Failure::Environment { code, message } => {
            if !json
                || to_stdout(format!("{}\n", diagnostic::unplaced_json(code, message)).as_bytes()).is_err()
            {
                to_stderr(&format!("error[{code}]: {message}\n"));
            }
            WRONG_USAGE
        }
        Failure::Internal(fault) => {
            internal_error(fault);
            INTERNAL_ERROR
        }
    }
}

pub fn internal_error(fault: &str) {
    to_stderr(&format!(
        "internal error: {fault}\nThis is a bug in rhoml. Please report it, with the program.\n"
    ));
}
