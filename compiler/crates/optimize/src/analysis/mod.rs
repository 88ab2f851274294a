//! What several passes need to know of a program.

pub mod census;
pub mod groups;
pub mod scope;
