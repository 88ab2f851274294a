//! A tree for a file that has syntax errors, so that an editor can go on working in it.
//!
//! At the first error a token is inserted or dropped, whichever lets the parse go further, and the file is
//! parsed again (after Burke and Fisher, *A Practical Method for LR and LL Syntactic Error Diagnosis and
//! Recovery*, 1987). A missing phrase becomes a *hole*: a name that no program can write, which spans the
//! blank where the phrase belongs. The errors that are reported are those of the file as it is.

use super::ast::{Ident, Name, Program};
use super::combinators::{Attempt, unclosed_before};
use super::grammar::attempt;
use super::token::{Kind, Reserved, Token, Tokens};
use rhoml_source::diagnostic::Diagnostic;
use rhoml_source::{SourceFile, Span};

const MOST_REPAIRS: usize = 24;
/// How many tokens may be parsed again in all, beyond three repairs.
const BUDGET: usize = 300_000;

#[derive(Default)]
pub struct Repaired {
    pub tree: Program,
    pub errors: Vec<Diagnostic>,
    /// The places at which the tree is a guess.
    pub damage: Vec<Span>,
    /// Whether repair failed, so that declarations are missing from the tree.
    pub is_partial: bool,
}

/// Like [`parse`](super::parse), but gives a tree in any case. `file` is where the tokens come from.
pub fn parse_leniently(tokens: &Tokens, file: &SourceFile) -> Repaired {
    let mut best = attempt(tokens);
    let (errors, mut damage) = (best.errors.clone(), Vec::new());
    let mut repaired = None;
    for _ in 0..(BUDGET / (tokens.list.len() + 1)).clamp(3, MOST_REPAIRS) {
        let Some((at, expected)) = best.stuck else { break };
        let current = repaired.as_ref().unwrap_or(tokens);
        let inserted = with_expected(current, at, expected, file);
        // Dropping an `end` seems to go far, since the open phrase then takes the rest of the file.
        let may_drop =
            inserted.is_none() || current.list.get(at).is_some_and(|token| token.reserved().is_none());
        let candidates = [without(current, at).filter(|_| may_drop), inserted];
        let tried = candidates.into_iter().flatten().map(|(tokens, place)| (attempt(&tokens), tokens, place));
        // Dropping a token always gains that one, which is no merit. An insertion wins a tie.
        let progress = |outcome: &Attempt<Program>, tokens: &Tokens| {
            let unread = outcome.stuck.map_or(0, |(at, _)| 2 + tokens.list.len().saturating_sub(at));
            std::cmp::Reverse(unread + usize::from(tokens.list.len() < current.list.len()))
        };
        let Some((outcome, tokens, place)) =
            tried.max_by_key(|(outcome, tokens, _)| progress(outcome, tokens))
        else {
            break;
        };
        damage.push(place);
        (best, repaired) = (outcome, Some(tokens));
    }
    let is_partial = best.stuck.is_some() || best.tree.is_none();
    damage.extend(best.errors.iter().map(|error| error.span));
    damage.extend(is_partial.then(|| file.span(0, file.text.chars.len())));
    Repaired { tree: best.tree.unwrap_or_default(), errors, damage, is_partial }
}

/// The tokens without the one at `at`, and the place of the change. No declaration is given up.
fn without(tokens: &Tokens, at: usize) -> Option<(Tokens, Span)> {
    let token =
        tokens.list.get(at).filter(|token| !token.reserved().is_some_and(Reserved::starts_declaration))?;
    let start = at.checked_sub(1).map_or(token.span.start, |before| tokens.list[before].span.end);
    let mut shorter = tokens.clone();
    shorter.list.remove(at);
    Some((shorter, Span { start: start.min(token.span.start), ..token.span }))
}

/// The tokens with one that is what the parser `expected` at `at`, and the place of the change.
fn with_expected(tokens: &Tokens, at: usize, expected: &str, file: &SourceFile) -> Option<(Tokens, Span)> {
    let kind = match Reserved::in_standard_ml(expected.trim_matches('`')) {
        Some(word) => Kind::Reserved(word),
        None if expected.contains("declaration") || at > tokens.list.len() => return None,
        None => Kind::Ident(Name::new("a hole")),
    };
    let at = if kind == Kind::Reserved(Reserved::In) {
        end_by_layout(&tokens.list, at, &file.text.chars)
    } else {
        at
    };
    let start = tokens.list[..at]
        .iter()
        .rev()
        .find(|token| is_written(token, file))
        .map_or(0, |token| token.span.end as usize);
    let end = tokens.list.get(at).map_or(file.text.chars.len(), |token| token.span.start as usize);
    let mut longer = tokens.clone();
    longer.list.insert(at, Token { kind, span: file.span(start, end.max(start)), fixity: None });
    Some((longer, file.span(start, start)))
}

/// An inserted token spans a blank, or nothing.
fn is_written(token: &Token, file: &SourceFile) -> bool {
    let text = &file.text.chars[token.span.start as usize..token.span.end as usize];
    text.starts_with(|c: char| !c.is_whitespace())
}

/// A `let` that lacks its `in` takes all the declarations up to `at` for its own. The first that is
/// indented less was not meant to be.
fn end_by_layout(tokens: &[Token], at: usize, text: &str) -> usize {
    let Some(opener) = unclosed_before(tokens, at) else { return at };
    let lead = |token: &Token| text[..token.span.start as usize].rsplit('\n').next().unwrap_or_default();
    let line = lead(&tokens[opener]);
    let margin = line.len() - line.trim_start().len() + usize::from(!line.trim().is_empty());
    let is_outside = |token: &Token| {
        token.reserved().is_some_and(Reserved::starts_declaration)
            && lead(token).trim().is_empty()
            && lead(token).len() < margin
    };
    (opener + 1..at).find(|&index| is_outside(&tokens[index])).unwrap_or(at)
}

impl Tokens {
    /// The names in `infix`, `infixr` and `nonfix` directives, which leave no trace in the tree.
    pub fn in_fixity_directives(&self) -> Vec<Ident> {
        let is_directive = |token: &Token| {
            matches!(token.reserved(), Some(Reserved::Infix | Reserved::Infixr | Reserved::Nonfix))
        };
        let directives = self.list.split(is_directive).skip(1);
        let names = directives.flat_map(|rest| {
            let rest = rest.iter().skip_while(|token| matches!(token.kind, Kind::Literal(_)));
            rest.map_while(|token| Some(Ident { name: token.value_name()?, span: token.span }))
        });
        names.collect()
    }
}
