//! The passes over the form of `ir`. The crate's root gives their order.

pub mod callees;
pub mod cells;
pub mod choices;
pub mod closures;
pub mod contify;
pub mod exits;
pub mod handlers;
pub mod isolate;
pub mod loops;
pub mod missing;
pub mod modulo;
pub mod nest;
pub mod outline;
pub mod params;
pub mod prune;
pub mod refs;
pub mod rounding;
pub mod saturate;
pub mod simplify;
pub mod sink;
pub mod sums;
pub mod thread;
pub mod toplevel;
pub mod uncurry;
pub mod unread;
pub mod unroll;
