//! A compiler from Standard ML and SExp to native code, whose memory is managed by inferred regions.
//!
//! [`driver::Session`] takes a program through the passes. Each pass is a crate of its own, which
//! this one gives under a short name; `docs/architecture.md` describes them.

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
    pub use crate::driver::link::{LinkError, link};
    pub use rhoml_native::codegen::*;
}
