//! A compiler from Standard ML and SExp to native code, whose memory is managed by inferred regions.
//!
//! [`driver::Session`] takes a program through the passes. Each pass is a crate of its own, which
//! this one gives under a short name; `docs/architecture.md` describes them.
//!
//! This compiles a string and prints it with its regions. The pair is needed only to compute the sum,
//! so a `letregion` frees it.
//!
//! ```
//! use rhoml::driver::{Failure, Form, Input, Session};
//! use rhoml::target::print;
//!
//! let mut session = Session::new(());
//! session.set_source("sum.sml", "val sum = let val pair = (2, 3) in #1 pair + #2 pair end");
//! let program = session.translate(&Input { files: vec!["sum.sml".into()], ..Input::default() })?;
//! let term = session.annotate(program, Form::Boxed)?;
//!
//! let text = print::program(&term, print::Options::default());
//! println!("{text}");
//! assert!(text.contains("letregion"));
//! # Ok::<(), Failure>(())
//! ```
//!
//! After a [`driver::Failure::Rejected`], the errors are in [`driver::Session::diagnostics`].

pub mod driver;
mod explain;
pub mod profile;

pub use rhoml_eval as eval;
pub use rhoml_front::{elaborate, translate};
pub use rhoml_ir::{lambda, target};
pub use rhoml_native::storage;
pub use rhoml_optimize as optimize;
pub use rhoml_source as source;
pub use rhoml_syntax as syntax;
pub use rhoml_verify as verify;

/// Errors and warnings as data, and the page that explains each code.
pub mod diagnostic {
    pub use crate::explain::Explanation;
    pub use rhoml_source::diagnostic::*;
}

/// Region inference, and the warnings that are read from its result.
pub mod regions {
    pub use rhoml_leaks::*;
    pub use rhoml_regions::*;
}

/// Machine code, and its linking with the runtime.
pub mod codegen {
    pub use crate::driver::link::{LinkError, Linking, link, link_with};
    pub use rhoml_native::codegen::*;
}
