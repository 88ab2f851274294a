//! The lexical analysis of Standard ML (Definition, §2.1–2.5): each token is the longest possible.

use num_bigint::BigInt;

use super::annotations::{Annotations, Extension};
use super::ast::{Literal, Name};
use super::scanner::{Scanner, is_alphanumeric, narrow, scan_with};
use super::token::{Kind, Reserved, Token, Tokens};
use rhoml_source::diagnostic::Diagnostic;
use rhoml_source::{SourceFile, Span};

/// Converting digits to binary takes quadratic time, so a constant may have only this many.
const DIGIT_LIMIT: usize = 100_000;

pub fn lex(file: &SourceFile) -> Result<Tokens, Vec<Diagnostic>> {
    lex_with(file, Annotations::default())
}

/// The tokens keep the annotations, for the parser.
pub fn lex_with(file: &SourceFile, annotations: Annotations) -> Result<Tokens, Vec<Diagnostic>> {
    let (tokens, errors) = lex_leniently(file, annotations);
    if errors.is_empty() { Ok(tokens) } else { Err(errors) }
}

/// Gives the tokens that are right, and an error for each of the others.
pub fn lex_leniently(file: &SourceFile, annotations: Annotations) -> (Tokens, Vec<Diagnostic>) {
    let (mut list, errors) = scan_with(file, annotations, token);
    mark_do_declarations(&mut list);
    (Tokens { list, annotations }, errors)
}

/// A `do` that no `while` is waiting for starts a declaration.
fn mark_do_declarations(tokens: &mut [Token]) {
    let mut open = Vec::new();
    for token in tokens {
        match token.reserved() {
            Some(word) if word.opens() || word == Reserved::While => open.push(word),
            Some(word) if word.closes() => while open.pop() == Some(Reserved::While) {},
            Some(Reserved::Do) if open.pop_if(|word| *word == Reserved::While).is_none() => {
                token.kind =
                    Reserved::outside_while("do").map_or(Kind::Reserved(Reserved::Do), Kind::Reserved);
            }
            _ => {}
        }
    }
}

/// In Standard ML, `1_000` is three tokens and `0b1` is two, which may even make sense. If `error` lies
/// in such a number, the likely cause is that the extension is off, and this says so.
pub fn blame_number(file: &SourceFile, error: Span) -> Option<Diagnostic> {
    let (text, at) = (file.text.chars.as_bytes(), error.start as usize);
    let start = at - text.get(..at)?.iter().rev().take_while(|&&byte| is_alphanumeric(byte)).count();
    let word = &text[start..][..text[start..].iter().take_while(|&&byte| is_alphanumeric(byte)).count()];
    let is_extended = match word {
        [b'0', b'b', b'0' | b'1', ..] | [b'0', b'w', b'b', b'0' | b'1', ..] => true,
        [b'0'..=b'9', .., last] => word.contains(&b'_') && last.is_ascii_hexdigit(),
        _ => false,
    };
    is_extended.then(|| Extension::NumericConstants.refusal(file.span(start, start + word.len())))
}

fn token(scanner: &mut Scanner) -> Option<Kind> {
    let literal = |literal| Kind::Literal(Box::new(literal));
    match scanner.rest() {
        [b'0'..=b'9', ..] | [b'~', b'0'..=b'9', ..] => number(scanner).map(literal),
        [b'"', ..] => scanner.codes().map(string).map(literal),
        [b'#', b'"', ..] => character(scanner).map(literal),
        [b'\'', ..] => Some(Kind::TyVar(Name::new(scanner.take_while(is_alphanumeric)))),
        [b'_', b'a'..=b'z', ..] if scanner.file.in_basis => {
            let word = Reserved::only_in_basis(scanner.take_while(is_alphanumeric));
            word.map(Kind::Reserved).or_else(|| scanner.reject("syntax-error", "unknown extension"))
        }
        [b'.', b'.', b'.', ..] => Some(word(scanner.advance(3))),
        [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b';' | b'_', ..] => Some(word(scanner.advance(1))),
        [first, ..] if first.is_ascii_alphabetic() => identifier(scanner),
        [first, ..] if is_symbolic(*first) => Some(word(scanner.take_while(is_symbolic))),
        _ => scanner.stray(),
    }
}

fn is_symbolic(byte: u8) -> bool {
    b"!%&$#+-/:<=>?@\\~`^|*".contains(&byte)
}

fn word(text: &str) -> Kind {
    Reserved::in_standard_ml(text).map_or_else(|| Kind::Ident(Name::new(text)), Kind::Reserved)
}

/// A word, or a long identifier that starts with one.
fn identifier(scanner: &mut Scanner) -> Option<Kind> {
    let mut path = Vec::new();
    let mut last = scanner.take_while(is_alphanumeric);
    while let [b'.', next, ..] = *scanner.rest()
        && (next.is_ascii_alphabetic() || is_symbolic(next))
    {
        path.push(Name::new(last));
        scanner.advance(1);
        if is_symbolic(next) {
            last = scanner.take_while(is_symbolic);
            break;
        }
        last = scanner.take_while(is_alphanumeric);
    }
    if path.is_empty() {
        return Some(word(last));
    }
    match scanner.lexeme().split('.').find(|part| *part != "=" && Reserved::in_standard_ml(part).is_some()) {
        Some(part) => {
            scanner.reject("syntax-error", format!("`{part}` is reserved, and cannot be part of a name"))
        }
        None => Some(Kind::Long(path.into(), Name::new(last))),
    }
}

fn string(codes: Vec<u32>) -> Literal {
    narrow(&codes).map_or(Literal::WideString(codes), Literal::String)
}

fn character(scanner: &mut Scanner) -> Option<Literal> {
    scanner.advance(1);
    match scanner.codes()?[..] {
        [code] => Some(u8::try_from(code).map_or(Literal::WideChar(code), Literal::Char)),
        ref bytes => {
            let message =
                format!("a character constant holds exactly one byte, but this has {}", bytes.len());
            scanner.reject("invalid-literal", message)
        }
    }
}

fn number(scanner: &mut Scanner) -> Option<Literal> {
    let is_extended = scanner.annotations.allows(Extension::NumericConstants);
    let negative = scanner.eat("~");
    let (prefix, radix, is_word) = match scanner.rest() {
        [b'0', b'w', b'x', digit, ..] if !negative && digit.is_ascii_hexdigit() => (3, 16, true),
        [b'0', b'w', b'0'..=b'9', ..] if !negative => (2, 10, true),
        [b'0', b'x', digit, ..] if digit.is_ascii_hexdigit() => (2, 16, false),
        [b'0', b'w', b'b', b'0' | b'1', ..] if is_extended && !negative => (3, 2, true),
        [b'0', b'b', b'0' | b'1', ..] if is_extended => (2, 2, false),
        _ => (0, 10, false),
    };
    scanner.advance(prefix);
    let digits = digits(scanner, radix);
    if prefix == 0 && fraction_or_exponent(scanner) {
        return Some(Literal::Real(scanner.lexeme().replace('~', "-").replace('_', "")));
    }
    if digits.len() > DIGIT_LIMIT {
        return scanner.reject("limit-exceeded", format!("a number can have at most {DIGIT_LIMIT} digits"));
    }
    let value = BigInt::parse_bytes(digits.as_bytes(), radix).expect("the digits are of this radix");
    Some(if is_word { Literal::Word(value) } else { Literal::Int(if negative { -value } else { value }) })
}

/// Consumes digits, and the underscores between them where those are allowed.
fn digits(scanner: &mut Scanner, radix: u32) -> String {
    let is_digit = |byte: u8| char::from(byte).is_digit(radix);
    let mut digits = scanner.take_while(is_digit).to_owned();
    while scanner.annotations.allows(Extension::NumericConstants)
        && let Some(gap) = scanner.rest().iter().position(|&byte| byte != b'_')
        && is_digit(scanner.rest()[gap])
    {
        scanner.advance(gap);
        digits += scanner.take_while(is_digit);
    }
    digits
}

/// Consumes what turns a decimal integer into a real, and tells whether there was any.
fn fraction_or_exponent(scanner: &mut Scanner) -> bool {
    let integer_length = scanner.lexeme().len();
    if let [b'.', b'0'..=b'9', ..] = scanner.rest() {
        scanner.advance(1);
        digits(scanner, 10);
    }
    if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'~', b'0'..=b'9', ..] = scanner.rest() {
        scanner.advance(2);
        digits(scanner, 10);
    }
    scanner.lexeme().len() > integer_length
}
