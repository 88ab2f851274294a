//! The two intermediate languages: [`lambda`] has ML's types, and [`target`] adds regions to them.

pub mod lambda;
pub mod target;
