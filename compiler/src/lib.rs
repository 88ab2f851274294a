//! A compiler from Standard ML and SExp to native code, with regions in place of a collector.
//!
//! Data flows one way through the modules; `docs/architecture.md` describes each pass.

pub mod diagnostic;
pub mod source;

pub mod syntax;

pub mod elaborate;

pub mod lambda;
pub mod translate;

pub mod optimize;

pub mod regions;
pub mod target;
pub mod verify;

pub mod storage;

pub mod codegen;

pub mod driver;
pub mod eval;
pub mod profile;
