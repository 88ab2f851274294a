//! The tokens of ML Basis files.

use crate::ast::{Literal, Name};
use crate::scanner::{Scanner, is_alphanumeric};
use crate::token::Kind;
use crate::token::Reserved::{self, *};

pub fn token(scanner: &mut Scanner) -> Option<Kind> {
    match scanner.rest() {
        [b'"', ..] => scanner.string().map(|bytes| Kind::Literal(Box::new(Literal::String(bytes)))),
        [b'=' | b';', ..] => Some(word(scanner.advance(1))),
        [b'\\', ..] => {
            scanner.advance(1);
            scanner.reject("invalid-character", "the folders in a path are separated by `/`, not `\\`")
        }
        _ if scanner.peek_char().is_some_and(|c| c == '$' || is_in_path(c)) => path_or_word(scanner),
        _ => scanner.stray(),
    }
}

/// Letters of any script and their accents are, but not curly quotes, special spaces or invisible marks.
fn is_in_path(c: char) -> bool {
    match c {
        '\u{80}'..='\u{A0}' | '\u{AD}' | '\u{2000}'..='\u{206F}' | '\u{3000}' | '\u{FEFF}' => false,
        _ => !c.is_ascii() || is_alphanumeric(c as u8) || "./-+".contains(c),
    }
}

/// Takes the characters of a path, and tells whether there were any.
fn path_characters(scanner: &mut Scanner) -> bool {
    let before = scanner.rest().len();
    while let Some(c) = scanner.peek_char().filter(|&c| is_in_path(c)) {
        scanner.advance(c.len_utf8());
    }
    scanner.rest().len() < before
}

fn path_or_word(scanner: &mut Scanner) -> Option<Kind> {
    path_characters(scanner);
    while scanner.eat("$") {
        if !(scanner.eat("(") && path_characters(scanner) && scanner.eat(")")) {
            return scanner.reject("syntax-error", "a path variable is written `$(NAME)`");
        }
        path_characters(scanner);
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
