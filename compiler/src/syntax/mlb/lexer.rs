//! The tokens of ML Basis files.

use crate::syntax::ast::{Literal, Name};
use crate::syntax::scanner::{Scanner, is_alphanumeric};
use crate::syntax::token::Kind;
use crate::syntax::token::Reserved::{self, *};

pub fn token(scanner: &mut Scanner) -> Option<Kind> {
    match scanner.rest() {
        [b'"', ..] => scanner.string().map(|bytes| Kind::Literal(Box::new(Literal::String(bytes)))),
        [b'=' | b';', ..] => Some(word(scanner.advance(1))),
        // Letters with accents may be part of a path, but not curly quotes or special spaces, which
        // start with one of these bytes.
        [0xC2 | 0xE2, ..] => scanner.stray(),
        [first, ..] if *first == b'$' || is_in_path(*first) => path_or_word(scanner),
        _ => scanner.stray(),
    }
}

fn is_in_path(byte: u8) -> bool {
    is_alphanumeric(byte) || b"./-+".contains(&byte) || !byte.is_ascii()
}

fn path_or_word(scanner: &mut Scanner) -> Option<Kind> {
    scanner.take_while(is_in_path);
    while scanner.eat("$") {
        if !(scanner.eat("(") && !scanner.take_while(is_in_path).is_empty() && scanner.eat(")")) {
            return scanner.reject("syntax-error", "a path variable is written `$(NAME)`");
        }
        scanner.take_while(is_in_path);
    }
    let text = scanner.lexeme();
    Some(if text.bytes().all(is_alphanumeric) { word(text) } else { Kind::Path(Name::new(text)) })
}

fn word(text: &str) -> Kind {
    let shared = Reserved::in_standard_ml(text).filter(|word| {
        matches!(
            word,
            And | End | Functor | In | Let | Local | Open | Signature | Structure | Equals | Semicolon
        )
    });
    shared.or(Reserved::only_in_mlb(text)).map_or_else(|| Kind::Ident(Name::new(text)), Kind::Reserved)
}
