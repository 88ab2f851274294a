//! What every executable links: regions, start-up, exceptions and system calls.

pub mod backtrace;
pub mod foreign;
pub mod image;
mod limits;
pub mod processor;
mod raise;
pub mod region;
mod stack;
pub mod start;
pub mod system;
