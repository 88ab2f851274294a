//! Type checking.
pub mod typed;
