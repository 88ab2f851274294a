//! The region checker.
