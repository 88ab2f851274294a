//! What the three lexers share: white space, comments, string constants and stray characters.

use super::annotations::{Annotations, Extension};
use super::token::{Kind, Token};
use rhoml_source::SourceFile;
use rhoml_source::diagnostic::Diagnostic;

/// After this many errors the file is probably not a program, and the scan stops.
const MOST_ERRORS: usize = 20;

pub struct Scanner<'a> {
    pub file: &'a SourceFile,
    pub annotations: Annotations,
    text: &'a str,
    /// Where the current token starts.
    start: usize,
    position: usize,
    errors: Vec<Diagnostic>,
}

/// Splits a file into tokens. `token` starts at a character that is neither space nor comment, and
/// consumes at least that; it gives `None` after reporting an error.
pub fn scan(
    file: &SourceFile,
    token: impl Fn(&mut Scanner) -> Option<Kind>,
) -> Result<Vec<Token>, Vec<Diagnostic>> {
    let (tokens, errors) = scan_with(file, Annotations::default(), token);
    if errors.is_empty() { Ok(tokens) } else { Err(errors) }
}

/// Gives the tokens that are right, and an error for each of the others.
pub fn scan_with(
    file: &SourceFile,
    annotations: Annotations,
    token: impl Fn(&mut Scanner) -> Option<Kind>,
) -> (Vec<Token>, Vec<Diagnostic>) {
    let mut scanner =
        Scanner { file, annotations, text: &file.text.chars, start: 0, position: 0, errors: Vec::new() };
    let mut tokens = Vec::with_capacity(scanner.text.len() / 6);
    while scanner.errors.len() < MOST_ERRORS {
        scanner.take_while(is_space);
        scanner.start = scanner.position;
        if scanner.rest().is_empty() {
            break;
        } else if scanner.line_comment() {
            continue;
        } else if scanner.eat("(*") {
            scanner.comment();
        } else if let Some(kind) = token(&mut scanner) {
            tokens.push(Token { kind, span: file.span(scanner.start, scanner.position), fixity: None });
        }
    }
    (tokens, scanner.errors)
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | 0x0B | 0x0C)
}

pub fn is_alphanumeric(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\''
}

impl<'a> Scanner<'a> {
    pub fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.position..]
    }

    /// The text of the current token so far.
    pub fn lexeme(&self) -> &'a str {
        &self.text[self.start..self.position]
    }

    pub fn advance(&mut self, bytes: usize) -> &'a str {
        self.position += bytes;
        &self.text[self.position - bytes..self.position]
    }

    pub fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix.as_bytes());
        if found {
            self.position += prefix.len();
        }
        found
    }

    pub fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        self.advance(self.rest().iter().take_while(|&&byte| wanted(byte)).count())
    }

    pub fn peek_char(&self) -> Option<char> {
        self.text[self.position..].chars().next()
    }

    fn next_char(&mut self) -> Option<char> {
        let c = self.peek_char()?;
        self.position += c.len_utf8();
        Some(c)
    }

    /// Reports an error in the current token.
    pub fn reject<T>(&mut self, code: &'static str, message: impl Into<String>) -> Option<T> {
        self.errors.push(Diagnostic::error(code, self.file.span(self.start, self.position), message));
        None
    }

    /// Skips `(*)` and the rest of its line, where that is a comment.
    fn line_comment(&mut self) -> bool {
        let found = self.annotations.allows(Extension::LineComments) && self.eat("(*)");
        if found {
            self.take_while(|byte| byte != b'\n');
        }
        found
    }

    fn comment(&mut self) {
        let mut depth = 1;
        let mut first_inner = None;
        while depth > 0 {
            self.take_while(|byte| byte != b'(' && byte != b'*');
            if self.line_comment() {
                continue;
            } else if self.eat("(*") {
                first_inner.get_or_insert(self.file.span(self.position - 2, self.position));
                depth += 1;
            } else if self.eat("*)") {
                depth -= 1;
            } else if self.next_char().is_none() {
                let span = self.file.span(self.start, self.start + 2);
                let mut error = Diagnostic::error("unclosed-comment", span, "this comment is never closed")
                    .label(span, "no `*)` matches this");
                if let Some(inner) = first_inner {
                    error = error.label(inner, "comments nest, so this one needs a `*)` of its own");
                }
                if self.lexeme().contains("(*)") && !self.annotations.allows(Extension::LineComments) {
                    error = error.note(
                        "`(*)` starts a line comment only under the annotation `allowLineComments true`",
                    );
                }
                return self.errors.push(error);
            }
        }
    }

    /// A string constant where a wide one has no place.
    pub fn string(&mut self) -> Option<Vec<u8>> {
        narrow(&self.codes()?).or_else(|| self.reject("invalid-escape", "a character code cannot exceed 255"))
    }

    /// The codes of a string constant (§2.2), from its opening quote. Characters beyond ASCII keep the
    /// bytes that they have in the file.
    pub fn codes(&mut self) -> Option<Vec<u32>> {
        let quote = self.file.span(self.position, self.position + 1);
        let errors_before = self.errors.len();
        let mut codes = Vec::new();
        self.position += 1;
        while self.errors.len() < MOST_ERRORS {
            let at = self.position;
            match self.next_char() {
                Some('"') => break,
                None | Some('\n') => {
                    let help = if self.lexeme().contains(['“', '”']) {
                        "a curly quote does not close a string; type a straight `\"`"
                    } else {
                        "write `\\n` for a line break, or continue the string with `\\` on both lines"
                    };
                    let message = "this string is not closed before the end of its line";
                    self.errors.push(Diagnostic::error("unclosed-string", quote, message).help(help));
                    break;
                }
                Some('\\') => match self.escape() {
                    Ok(code) => codes.extend(code),
                    Err(message) => self.errors.push(Diagnostic::error(
                        "invalid-escape",
                        self.file.span(at, self.position),
                        message,
                    )),
                },
                Some(c) if c.is_ascii_control() => {
                    let message = "a string cannot hold a control character as it is";
                    let error = Diagnostic::error("invalid-character", self.file.span(at, at + 1), message);
                    self.errors.push(error.help(format!("write it as `\\{:03}`", c as u8)));
                }
                Some(_) => match self.file.text.single_byte(at) {
                    Some(byte) => codes.push(byte.into()),
                    None => codes.extend(self.text[at..self.position].bytes().map(u32::from)),
                },
            }
        }
        (self.errors.len() == errors_before).then_some(codes)
    }

    /// What follows a backslash: one code, or none for a gap.
    fn escape(&mut self) -> Result<Option<u32>, &'static str> {
        let (length, code) = match self.rest() {
            [b'a', ..] => (1, 7),
            [b'b', ..] => (1, 8),
            [b't', ..] => (1, 9),
            [b'n', ..] => (1, 10),
            [b'v', ..] => (1, 11),
            [b'f', ..] => (1, 12),
            [b'r', ..] => (1, 13),
            [byte @ (b'"' | b'\\'), ..] => (1, u32::from(*byte)),
            [b'^', byte @ b'@'..=b'_', ..] => (2, u32::from(byte - b'@')),
            [b'^', ..] => return Err("`\\^` must be followed by a character from `@` to `_`"),
            [b'u', rest @ ..] => (5, digits(rest, 4, 16).ok_or("`\\u` needs four hexadecimal digits")?),
            [b'U', rest @ ..] => (
                9,
                digits(rest, 8, 16)
                    .ok_or("`\\U` needs eight hexadecimal digits; a backslash itself is written `\\\\`")?,
            ),
            rest @ [b'0'..=b'9', ..] => {
                (3, digits(rest, 3, 10).ok_or("a character code needs three digits")?)
            }
            [byte, ..] if is_space(*byte) => {
                self.take_while(is_space);
                return if self.eat("\\") { Ok(None) } else { Err("a gap in a string must end with `\\`") };
            }
            _ => return Err("unknown escape sequence; a backslash itself is written `\\\\`"),
        };
        self.position += length;
        if code <= char::MAX.into() { Ok(Some(code)) } else { Err("a character code cannot exceed 0x10FFFF") }
    }

    /// Reports the character that no token starts with, and names the likely cause.
    pub fn stray(&mut self) -> Option<Kind> {
        let c = self.next_char()?;
        let span = self.file.span(self.start, self.position);
        let code = format!("U+{:04X}", u32::from(c));
        let (what, help) = match c {
            '“' | '”' | '„' | '‟' => {
                // The rest of the quotation would only give more errors.
                let line = self.text[self.position..].lines().next().unwrap_or_default();
                if let Some((at, close)) = line.match_indices(['“', '”', '"']).next() {
                    self.position += at + close.len();
                }
                (format!("the curly quote `{c}`"), Some("strings are written between straight quotes, `\"`"))
            }
            '‘' | '’' => (format!("the curly quote `{c}`"), Some("type a straight `'`")),
            '\u{A0}' | '\u{2007}' | '\u{202F}' => {
                (format!("a no-break space ({code})"), Some("replace it by an ordinary space"))
            }
            '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => {
                (format!("an invisible character ({code})"), Some("delete it"))
            }
            '‐'..='―' | '−' => {
                (format!("the dash `{c}` ({code})"), Some("type `-` to subtract and `~` to negate"))
            }
            _ if c.is_control() => (format!("a control character ({code})"), Some("delete it")),
            _ if c.is_whitespace() => {
                (format!("a special space ({code})"), Some("replace it by an ordinary space"))
            }
            _ if c.is_ascii() => (format!("`{c}`"), None),
            _ => (
                format!("`{c}` ({code})"),
                Some("outside strings and comments, a program is written in ASCII"),
            ),
        };
        let mut error = Diagnostic::error("invalid-character", span, format!("{what} cannot appear here"));
        error.help = help.map(str::to_owned);
        self.errors.push(error);
        None
    }
}

/// The codes as bytes, if they all fit.
pub fn narrow(codes: &[u32]) -> Option<Vec<u8>> {
    codes.iter().map(|&code| u8::try_from(code).ok()).collect()
}

/// The value of exactly `count` digits at the start of `bytes`.
fn digits(bytes: &[u8], count: usize, radix: u32) -> Option<u32> {
    bytes
        .get(..count)?
        .iter()
        .try_fold(0, |value, &byte| Some(value * radix + char::from(byte).to_digit(radix)?))
}
