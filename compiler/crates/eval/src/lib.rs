//! The interpreters: of the source semantics, and of the target semantics with its store of regions.

mod elements;
pub mod source;
pub mod target;

pub use rhoml_ir::lambda::scalar;

/// How a program ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It ran to its end, which gives status 0, or asked to exit.
    Exit(i32),
    /// It raised the exception of this name. If it has an `uncaught` expression, that has run.
    Uncaught(String),
    StackOverflow,
    OutOfMemory,
    /// No rule applies. This is a fault of the compiler or of the Basis Library.
    Stuck(String),
}
