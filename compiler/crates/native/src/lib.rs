//! From a checked target term to an object file: [`storage`] chooses representations, and
//! [`codegen`] emits machine code.

pub mod codegen;
pub mod storage;
