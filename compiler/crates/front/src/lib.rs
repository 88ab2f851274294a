//! From syntax trees to the lambda language: [`elaborate`] checks types and modules, and
//! [`translate`] compiles matches.

pub mod elaborate;
pub mod translate;
