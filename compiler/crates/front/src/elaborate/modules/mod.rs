//! The static semantics of Modules (Definition, §5.7). Rule numbers are the Definition's.

mod compact;
mod functor;
mod matching;
mod realisation;
mod sharing;
mod signature;
mod structure;

pub use functor::Functor;
pub use matching::{describe_type, describe_value};
pub use signature::Signature;
