//! The interpreters.

pub mod scalar;
