//! Typed trees to lambda terms.
