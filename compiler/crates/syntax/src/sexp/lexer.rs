//! The tokens of SExp. Operators are identifiers, each as short as it can be, so `x*~1` has three tokens.

use crate::ast::{Literal, Name};
use crate::scanner::{Scanner, is_alphanumeric};
use crate::token::Kind;
use crate::token::Reserved::{self, *};

/// Other spellings, most of them from the typeset paper.
const ALIASES: [(&str, &str); 7] =
    [("\\", "λ"), ("λ", "λ"), ("−", "-"), ("×", "*"), ("≤", "<="), ("≥", ">="), ("≠", "<>")];

pub fn token(scanner: &mut Scanner) -> Option<Kind> {
    match scanner.rest() {
        [b'0'..=b'9', ..] | [b'~', b'0'..=b'9', ..] => integer(scanner),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => Some(word(scanner.take_while(is_alphanumeric))),
        [b'=' | b'<', b'>', ..] | [b'<' | b'>', b'=', ..] => Some(word(scanner.advance(2))),
        [first, ..] if b"().,#=<>+-*".contains(first) => Some(word(scanner.advance(1))),
        _ => match ALIASES.iter().find(|(alias, _)| scanner.eat(alias)) {
            Some((_, meaning)) => Some(word(meaning)),
            None => scanner.stray(),
        },
    }
}

fn word(text: &str) -> Kind {
    let shared = Reserved::in_standard_ml(text).filter(|word| {
        matches!(word, Let | In | End | If | Then | Else | Fn)
            || matches!(word, LeftParen | RightParen | Comma | Hash | Equals | DoubleArrow)
    });
    shared.or(Reserved::only_in_sexp(text)).map_or_else(|| Kind::Ident(Name::new(text)), Kind::Reserved)
}

fn integer(scanner: &mut Scanner) -> Option<Kind> {
    scanner.eat("~");
    scanner.take_while(|byte| byte.is_ascii_digit());
    match scanner.lexeme().replace('~', "-").parse::<i64>() {
        Ok(value) => Some(Kind::Literal(Box::new(Literal::Int(value.into())))),
        Err(_) => scanner.reject("invalid-literal", "this integer does not fit in 64 bits"),
    }
}
