//! What a syntax error in Standard ML probably comes from, judged by the tokens around it.

use super::combinators::unclosed_before;
use super::token::Reserved::{self, *};
use super::token::{Kind, Token};
use rhoml_source::diagnostic::Diagnostic;

/// How far back the start of a phrase is looked for.
const LOOKBACK: usize = 200;

/// The parser wanted what is `expected` at the token `at`.
pub struct Stuck<'a> {
    pub tokens: &'a [Token],
    pub at: usize,
    pub expected: &'static str,
}

impl Stuck<'_> {
    /// The reserved word at this distance from the refused token.
    fn word(&self, distance: isize) -> Option<Reserved> {
        self.tokens.get(self.at.checked_add_signed(distance)?)?.reserved()
    }

    fn earlier(&self) -> impl Iterator<Item = &Token> {
        self.tokens[..self.at.min(self.tokens.len())].iter().rev().take(LOOKBACK)
    }

    fn last_of(&self, wanted: fn(Reserved) -> bool) -> Option<&Token> {
        self.earlier().find(|token| token.reserved().is_some_and(wanted))
    }

    fn opener(&self) -> Option<Reserved> {
        self.tokens[unclosed_before(self.tokens, self.at)?].reserved()
    }

    pub fn advise(&self, error: Diagnostic) -> Diagnostic {
        let Some(found) = self.tokens.get(self.at) else {
            return if self.expected == "`else`" { error.help(NO_ELSE) } else { error };
        };
        let error = self.on_expressions(error, found);
        if error.help.is_some() { error } else { self.on_declarations(error, found) }
    }

    fn on_expressions(&self, error: Diagnostic, found: &Token) -> Diagnostic {
        let change = |error: Diagnostic, help: &str, text: &str| error.help(help).replace(found.span, text);
        let introducer =
            self.last_of(|word| matches!(word, Fn | Bar | Of | Handle)).and_then(Token::reserved);
        if let Kind::TyVar(name) = found.kind
            && let [b'\'', letter, b'\''] = *name.as_str().as_bytes()
        {
            return change(
                error,
                "a character is written with `#` and double quotes",
                &format!("#\"{}\"", char::from(letter)),
            );
        }
        match (self.expected, found.reserved()) {
            ("`else`", Some(Semicolon)) => error.help(format!("several steps in one branch need parentheses around them; {NO_ELSE}")),
            ("`else`", _) => error.help(NO_ELSE),
            ("`=>`", Some(Equals)) if introducer == Some(Bar) && self.is_in_clause() => {
                error.help("a `case` or `handle` takes all the rules that follow it: if this is the function's next clause, put that in parentheses")
            }
            ("`=>`", Some(Arrow | Equals)) => change(error, "a rule is written `pattern => result`", "=>"),
            ("`]`", Some(Semicolon)) => error.help("the elements of a list are separated by commas"),
            ("`=`", Some(Colon)) if self.opener() == Some(LeftBrace) => error.help("a record is written `{x = 1}`, and its type `{x : int}`"),
            ("`then`" | "`)`", Some(And)) => change(error, "`and` joins declarations, and `andalso` joins conditions", "andalso"),
            (_, Some(RightBracket | RightParen | RightBrace)) if self.word(-1) == Some(Comma) => {
                error.help("no comma comes after the last element").replace(self.tokens[self.at - 1].span, "")
            }
            (_, Some(With)) if self.earlier().any(|token| token.value_name().is_some_and(|name| name.as_str() == "match")) => {
                error.help("a match is written `case x of pattern => result | ...`")
            }
            ("an expression", Some(Fun)) if matches!(self.word(-1), Some(LeftParen | Comma)) => {
                error.help("a function without a name is written `fn x => result`")
            }
            ("an expression", Some(Val)) if self.word(-1) == Some(Equals) && self.last_of(Reserved::starts_declaration).and_then(Token::reserved) == Some(Fun) => {
                error.help("declarations inside a function are written `let val x = ... in result end`")
            }
            (_, Some(word @ (If | Case | Fn | Raise))) if self.earlier().next().is_some_and(|before| before.value_name().is_some()) => {
                error.help(format!("as an operand or argument, {} needs parentheses around it", word.quoted()))
            }
            _ => error,
        }
    }

    /// Whether the rule that starts at the last `|` starts with the name of the function around it.
    fn is_in_clause(&self) -> bool {
        let after = |word| {
            let at = self.at - self.earlier().position(|token| token.reserved() == Some(word))?;
            self.tokens[at].value_name()
        };
        after(Bar).is_some() && after(Bar) == after(Fun)
    }

    fn on_declarations(&self, error: Diagnostic, found: &Token) -> Diagnostic {
        let declaration = self.last_of(Reserved::starts_declaration);
        let is_word = |word: Reserved| word.quoted().contains(char::is_alphabetic);
        match (self.expected, found.reserved(), declaration.and_then(Token::reserved)) {
            ("`in`", None, _) if self.word(-1) == Some(Let) => {
                let keyword = if self.word(1) == Some(Equals) { "val " } else { "fun " };
                error.help("a declaration starts with `val` or `fun`, after `let` too").insert_before(found.span, keyword)
            }
            ("`=`", Some(DoubleArrow | Arrow), Some(Fun)) => error.help("a clause is written `f x = result`").replace(found.span, "="),
            ("`end`", Some(Fun), _) | ("`:`", _, Some(Val)) if self.opener() == Some(Sig) => {
                error.help("a signature gives only the types of values and functions, as in `val f : int -> int`")
            }
            ("a structure", Some(Sig), _) => error.help("a structure is written `struct ... end`; `signature` declares a `sig`"),
            ("a signature", Some(Struct), _) => error.help("a signature is written `sig ... end`; `structure` declares a `struct`"),
            (_, Some(Bar | Of), Some(Type)) => {
                let error = error.help("a type with constructors is declared with `datatype`");
                declaration.iter().fold(error, |error, keyword| error.replace(keyword.span, "datatype"))
            }
            (_, Some(Bar), Some(Val)) if self.expected.contains("declaration") => error.help("a function with clauses is declared with `fun`"),
            ("the name of a type", ..) if self.word(-1) == Some(RightParen) => error.help("the type of a tuple is written `int * string`"),
            ("`end`" | "`in`", None, _) if matches!(self.word(-1), Some(Semicolon | Struct)) => {
                error.help("only declarations can stand here: write `val () = step`, or put parentheses around `first; second`")
            }
            (expected, Some(word), _) if is_word(word) && !expected.starts_with('`') && self.is_name_position() => {
                error.help(format!("{} is a reserved word, so it cannot be a name", word.quoted()))
            }
            _ => error,
        }
    }

    fn is_name_position(&self) -> bool {
        matches!(self.word(-1), Some(Val | Fun | LeftParen | LeftBrace | Comma))
            && matches!(self.word(1), Some(Equals | Colon | Comma | RightParen))
    }
}

const NO_ELSE: &str = "an `if` always has an `else`, which is `else ()` if there is nothing to do";
