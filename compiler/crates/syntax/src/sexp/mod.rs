//! SExp, the source language of Tofte and Talpin (1997, §3.2), with what the paper's examples add.

mod lexer;
mod parser;

pub use parser::parse;

use super::ast::Ident;
use rhoml_source::Span;

#[derive(Clone, Debug)]
pub struct Exp {
    pub kind: ExpKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExpKind {
    Int(i64),
    Bool(bool),
    Var(Ident),
    Lambda(Ident, Box<Exp>),
    Apply(Box<Exp>, Box<Exp>),
    Let {
        name: Ident,
        bound: Box<Exp>,
        body: Box<Exp>,
    },
    Letrec {
        name: Ident,
        param: Ident,
        bound: Box<Exp>,
        body: Box<Exp>,
    },
    If(Box<Exp>, Box<Exp>, Box<Exp>),
    Binary(Operator, Box<Exp>, Box<Exp>),
    Pair(Box<Exp>, Box<Exp>),
    /// `#1 e` has index 0, and `#2 e` index 1.
    Select(usize, Box<Exp>),
}

/// An operator on two integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Div,
    Mod,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}
