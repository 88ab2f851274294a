//! Source text to syntax trees.

pub mod ast;
pub mod mlb;
mod name;
pub mod sexp;
