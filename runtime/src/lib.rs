//! What every executable links: regions, start-up, exceptions and system calls.

pub mod foreign;
pub mod image;
mod limits;
mod raise;
pub mod region;
mod stack;
pub mod start;
pub mod system;
