//! The calls of `use` by which programs for SML/NJ and Poly/ML name their files.
//!
//! A file is cut at each such call before it is parsed, since the file that is read may declare fixities.

use super::ast::{Ident, Literal, Name};
use super::token::Reserved::{
    self, Abstype, And, Comma, Equals, Fun, LeftBracket, LeftParen, Local, Op, Rec, RightBracket, RightParen,
    Semicolon, Underscore, Val,
};
use super::token::{Kind, Token, Tokens};

/// A stretch of a source file.
pub enum Piece {
    Code(Tokens),
    /// The path in `use "path"`.
    Use(Ident),
}

/// What the files so far have done with the name `use`, other than to call it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum OwnUse {
    #[default]
    Unknown,
    /// It is declared in a structure, which may have been opened.
    Nested,
    TopLevel,
}

impl Tokens {
    /// Cuts the file at each top-level `use` of constant paths. A program may have a `use` of its own,
    /// which `own` keeps track of; where that is in doubt, `exists` decides by the path.
    pub fn split_at_uses(mut self, own: &mut OwnUse, exists: impl Fn(&str) -> bool) -> Vec<Piece> {
        let (tokens, name) = (std::mem::take(&mut self.list), Name::new("use"));
        let (mut pieces, mut start, mut at) = (Vec::new(), 0, 0);
        let mut open: Vec<Reserved> = Vec::new();
        while at < tokens.len() {
            let previous = tokens[start..at].last().map(Token::reserved);
            let is_first = matches!(previous, None | Some(Some(Semicolon)));
            let is_meant = |paths: &[Ident]| match *own {
                OwnUse::Unknown => true,
                OwnUse::Nested => paths.iter().all(|path| exists(path.name.as_str())),
                OwnUse::TopLevel => false,
            };
            if open.is_empty()
                && let Some((paths, rest)) = directive(&tokens[at..], is_first)
                && is_meant(&paths)
            {
                pieces.push(Piece::Code(Tokens { list: tokens[start..at].to_vec(), ..self.clone() }));
                pieces.extend(paths.into_iter().map(Piece::Use));
                start = tokens.len() - rest.len();
                at = start;
                continue;
            }
            match tokens[at].kind {
                Kind::Reserved(word) if word.opens() => open.push(word),
                Kind::Reserved(word) if word.closes() => _ = open.pop(),
                Kind::Ident(id)
                    if id == name && matches!(previous, Some(Some(Fun | Val | And | Rec | Op))) =>
                {
                    let is_outermost = open.iter().all(|opener| matches!(opener, Local | Abstype));
                    *own = (*own).max(if is_outermost { OwnUse::TopLevel } else { OwnUse::Nested });
                }
                _ => {}
            }
            at += 1;
        }
        let mut list = tokens;
        list.drain(..start);
        pieces.push(Piece::Code(Tokens { list, ..self }));
        pieces
    }
}

/// The paths of a call at the start of `tokens`, and the tokens after it. The call is bound to `_` or `()`,
/// or else is the first thing after a semicolon.
fn directive(tokens: &[Token], is_first: bool) -> Option<(Vec<Ident>, &[Token])> {
    let bound =
        after(tokens, &[Val, Underscore, Equals]).or(after(tokens, &[Val, LeftParen, RightParen, Equals]));
    let (paths, rest) = call(bound.or(is_first.then_some(tokens))?)?;
    let ends = |word: Reserved| word == Semicolon || word.starts_declaration();
    rest.first().is_none_or(|next| next.reserved().is_some_and(ends)).then_some((paths, rest))
}

/// `use "a"`, `use ("a")`, or `app use ["a", …]` with any of its usual spellings.
fn call(tokens: &[Token]) -> Option<(Vec<Ident>, &[Token])> {
    let is_use = |token: &Token| matches!(token.kind, Kind::Ident(name) if name.as_str() == "use");
    let is_each = |token: &Token| match &token.kind {
        Kind::Ident(name) => matches!(name.as_str(), "app" | "map"),
        Kind::Long(path, name) => **path == [Name::new("List")] && matches!(name.as_str(), "app" | "map"),
        _ => false,
    };
    match tokens {
        [function, rest @ ..] if is_use(function) => {
            let inner = after(rest, &[LeftParen]);
            let (path, rest) = path(inner.unwrap_or(rest))?;
            Some((vec![path], if inner.is_some() { after(rest, &[RightParen])? } else { rest }))
        }
        [each, function, rest @ ..] if is_each(each) && is_use(function) => {
            let (mut paths, mut rest) = (Vec::new(), after(rest, &[LeftBracket])?);
            loop {
                let (next, tail) = path(rest)?;
                paths.push(next);
                match after(tail, &[Comma]) {
                    Some(more) => rest = more,
                    None => return Some((paths, after(tail, &[RightBracket])?)),
                }
            }
        }
        _ => None,
    }
}

fn path(tokens: &[Token]) -> Option<(Ident, &[Token])> {
    let (token, rest) = tokens.split_first()?;
    let Kind::Literal(literal) = &token.kind else { return None };
    let Literal::String(bytes) = &**literal else { return None };
    Some((Ident { name: Name::new(&String::from_utf8_lossy(bytes)), span: token.span }, rest))
}

fn after<'t>(tokens: &'t [Token], words: &[Reserved]) -> Option<&'t [Token]> {
    let (start, rest) = tokens.split_at_checked(words.len())?;
    start.iter().zip(words).all(|(token, &word)| token.reserved() == Some(word)).then_some(rest)
}
