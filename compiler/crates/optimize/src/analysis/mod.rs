//! What several passes need to know of a program.

pub mod census;
pub mod flow;
pub mod free;
pub mod groups;
pub mod reach;
pub mod scope;
pub mod spine;
