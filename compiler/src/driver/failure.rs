//! The ways in which a compilation can end without a result.

use std::io;
use std::path::Path;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The program has errors, which are among the diagnostics of the session.
    Rejected,
    /// The program names files that cannot be read, as the diagnostics of the session say.
    Incomplete,
    /// The request or the system is at fault, not the program.
    Environment { code: &'static str, message: String },
    /// A fault of the compiler.
    Internal(String),
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Failure {
        Failure::Environment { code: "usage", message: message.into() }
    }

    pub fn cannot_run(error: &io::Error) -> Failure {
        let message = format!("cannot start the program from the temporary folder: {}", reason(error));
        Failure::Environment { code: "cannot-run", message }
    }

    pub fn unreadable(path: &Path, reason: &str) -> Failure {
        Failure::Environment { code: "unreadable-file", message: cannot_read(path, reason) }
    }

    pub fn unwritable(path: &Path, reason: &str) -> Failure {
        Failure::Environment {
            code: "unwritable-file",
            message: format!("cannot write `{}`: {reason}", path.display()),
        }
    }
}

pub(super) fn cannot_read(path: &Path, reason: &str) -> String {
    format!("cannot read `{}`: {reason}", path.display())
}

/// What went wrong, as the end of a sentence and without the error's number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}
