//! The interpreters.

pub mod scalar;
pub mod source;
