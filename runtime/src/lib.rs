//! What every executable links: regions, start-up, exceptions and system calls.

pub mod foreign;
