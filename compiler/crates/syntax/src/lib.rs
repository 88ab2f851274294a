//! Source text to syntax trees, for Standard ML, SExp and ML Basis files.
//!
//! Input: a decoded `SourceFile`. Output: a tree with spans, or every syntax error that could be told
//! apart. A Standard ML file goes through `lex`, then `Fixities::mark`, then `parse`.
//!
//! Invariants: infix expressions and patterns are resolved, and neither nesting nor a chain of
//! operators exceeds `NESTING_LIMIT`, so later passes may recurse over the tree.

mod advice;
pub mod annotations;
pub mod ast;
mod combinators;
mod fixity;
mod grammar;
mod lexer;
pub mod mlb;
mod name;
mod repair;
mod scanner;
pub mod sexp;
mod token;
mod uses;

pub use fixity::Fixities;
pub use grammar::parse;
pub use lexer::{blame_number, lex, lex_leniently, lex_with};
pub use repair::{Repaired, parse_leniently};
pub use token::Tokens;
pub use uses::{OwnUse, Piece};

/// How deep phrases may nest, and how many operands one chain of operators or applications may have.
pub const NESTING_LIMIT: usize = 100_000;
