//! The chumsky vocabulary that the three grammars are written in.
//!
//! The grammars need at most two tokens of lookahead, so a failure further ahead than that is a syntax
//! error. `State` keeps the furthest failure, and chumsky's own errors carry nothing: trying an
//! alternative then costs a comparison.

use chumsky::error::EmptyErr;
use chumsky::extra::{Full, SimpleState};
use chumsky::input::{InputRef, MapExtra};
use chumsky::prelude::*;

use super::NESTING_LIMIT;
use super::advice::Stuck;
use super::annotations::Annotations;
use super::ast::Ident;
use super::token::{Kind, Reserved, Token};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;

pub type Extra<'t> = Full<EmptyErr, SimpleState<State<'t>>, ()>;
pub type Context<'t, 'b> = MapExtra<'t, 'b, &'t [Token], Extra<'t>>;
type Cursor<'t, 'b> = InputRef<'t, 'b, &'t [Token], Extra<'t>>;

/// A rule of a grammar. Boxing keeps the types, and so the time that rustc takes, small.
pub type Rule<'t, T> = Boxed<'t, 't, &'t [Token], T, Extra<'t>>;

pub trait Parses<'t, T>: Parser<'t, &'t [Token], T, Extra<'t>> + Clone + 't {}
impl<'t, T, P: Parser<'t, &'t [Token], T, Extra<'t>> + Clone + 't> Parses<'t, T> for P {}

pub struct State<'t> {
    tokens: &'t [Token],
    pub annotations: Annotations,
    /// The furthest token that was refused, and the last thing that was wanted there. Optional parts
    /// are tried first, so the last is the one that the phrase cannot do without.
    furthest: (usize, &'static str),
    /// The same for the first phrase that could not be parsed.
    stuck: Option<(usize, &'static str)>,
    depth: usize,
    /// Phrases that could not be parsed.
    failures: Vec<Diagnostic>,
    /// Faults in phrases that could.
    complaints: Vec<Diagnostic>,
}

impl State<'_> {
    fn refuse(&mut self, at: usize, expected: &'static str) -> EmptyErr {
        if at >= self.furthest.0 {
            self.furthest = (at, expected);
        }
        EmptyErr::default()
    }

    /// The span of the tokens from `start` up to `end`; if there are none, of the nearest one.
    fn span(&self, start: usize, end: usize) -> Span {
        let Some(first) = self.tokens.get(start).or(self.tokens.last()) else { return Span::GENERATED };
        if start < end { first.span.to(self.tokens[end - 1].span) } else { first.span }
    }

    fn report_furthest(&mut self) {
        let (at, expected) = std::mem::take(&mut self.furthest);
        let span = self.span(at, at);
        let mut error = match self.tokens.get(at) {
            Some(token) => syntax_error(span, format!("expected {expected}, found {}", token.describe()))
                .label(span, format!("expected {expected}")),
            None => syntax_error(span, format!("expected {expected}, but the file ends"))
                .label(span, format!("expected {expected} after this")),
        };
        let closers = [Reserved::End, Reserved::RightParen, Reserved::RightBracket, Reserved::RightBrace];
        if closers.iter().chain([&Reserved::In]).any(|closer| closer.quoted() == expected)
            && let Some(opener) = unclosed_before(self.tokens, at)
                .map(|index| &self.tokens[index])
                .filter(|opener| opener.span != span)
        {
            error = error.label(opener.span, format!("this {} is still open", opener.describe()));
        }
        self.stuck.get_or_insert((at, expected));
        self.failures.push(Stuck { tokens: self.tokens, at, expected }.advise(error));
    }
}

/// Where the innermost phrase starts that is still open at the token `at`.
pub fn unclosed_before(tokens: &[Token], at: usize) -> Option<usize> {
    let mut depth = 0;
    tokens.get(..at)?.iter().rposition(|token| {
        depth += nesting_change(token);
        depth > 0
    })
}

fn nesting_change(token: &Token) -> isize {
    token.reserved().map_or(0, |word| isize::from(word.opens()) - isize::from(word.closes()))
}

pub fn syntax_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("syntax-error", span, message)
}

fn too_deep(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error("limit-exceeded", span, format!("{what} than the nesting limit of {NESTING_LIMIT}"))
        .help("give some of the parts names of their own")
}

/// Parses a whole file. `next` says what could have followed, in place of a token that is left over.
pub fn run<'t, T: 't>(
    rule: Rule<'t, T>,
    tokens: &'t [Token],
    next: &'static str,
) -> Result<T, Vec<Diagnostic>> {
    run_with(rule, tokens, Annotations::default(), next).into_result()
}

/// What has come of a parse. With errors, the tree lacks the declarations that have them.
pub struct Attempt<T> {
    pub tree: Option<T>,
    pub errors: Vec<Diagnostic>,
    /// The first token that was refused for good, and what was wanted there.
    pub stuck: Option<(usize, &'static str)>,
}

impl<T> Attempt<T> {
    pub fn into_result(self) -> Result<T, Vec<Diagnostic>> {
        self.tree.filter(|_| self.errors.is_empty()).ok_or(self.errors)
    }
}

pub fn run_with<'t, T: 't>(
    rule: Rule<'t, T>,
    tokens: &'t [Token],
    annotations: Annotations,
    next: &'static str,
) -> Attempt<T> {
    let state = State {
        tokens,
        annotations,
        furthest: (0, next),
        stuck: None,
        depth: 0,
        failures: Vec::new(),
        complaints: Vec::new(),
    };
    let mut state = SimpleState(state);
    let file = rule.then_ignore(followed_by(next, |token| token.is_none()));
    let tree = file.parse_with_state(tokens, &mut state).into_output();
    let SimpleState(mut state) = state;
    if tree.is_none() && state.failures.is_empty() {
        state.complaints.clear();
        state.report_furthest();
    }
    let mut errors = [state.failures, state.complaints].concat();
    errors.sort_by_key(|error| error.span);
    Attempt { tree, errors, stuck: state.stuck }
}

/// The span of what was just parsed.
pub fn span(context: &mut Context) -> Span {
    let tokens = context.span();
    context.state().span(tokens.start, tokens.end)
}

/// Reports a fault in a phrase without ending the parse.
pub fn complain(context: &mut Context, error: Diagnostic) {
    context.state().complaints.push(error);
}

fn position(input: &Cursor) -> usize {
    *input.cursor().inner()
}

/// One token, which `pick` accepts.
pub fn token<'t, T: 't>(
    expected: &'static str,
    pick: impl Fn(&'t Token) -> Option<T> + Clone + 't,
) -> impl Parses<'t, T> {
    custom(move |input: &mut Cursor<'t, '_>| {
        let at = position(input);
        input.next_ref().and_then(&pick).ok_or_else(|| input.state().refuse(at, expected))
    })
}

pub fn reserved<'t>(word: Reserved) -> impl Parses<'t, ()> {
    token(word.quoted(), move |token| (token.reserved() == Some(word)).then_some(()))
}

/// Any short identifier, whatever its infix status.
pub fn ident<'t>(expected: &'static str) -> impl Parses<'t, Ident> {
    token(expected, |token| match token.kind {
        Kind::Ident(name) => Some(Ident { name, span: token.span }),
        _ => None,
    })
}

/// Consumes nothing, and succeeds if `allowed` accepts the next token or the end of the file.
pub fn followed_by<'t>(expected: &'static str, allowed: fn(Option<&Token>) -> bool) -> impl Parses<'t, ()> {
    custom(move |input: &mut Cursor<'t, '_>| {
        let at = position(input);
        if allowed(input.peek_ref()) { Ok(()) } else { Err(input.state().refuse(at, expected)) }
    })
}

/// Consumes nothing, and succeeds if `wanted` accepts the tokens ahead. A failure is not worth a message.
pub fn ahead<'t>(wanted: impl Fn(&[Token], &Annotations) -> bool + Clone + 't) -> impl Parses<'t, ()> {
    custom(move |input: &mut Cursor<'t, '_>| {
        let at = position(input);
        let state = input.state();
        if wanted(&state.tokens[at..], &state.annotations) { Ok(()) } else { Err(EmptyErr::default()) }
    })
}

/// One or more.
pub fn separated<'t, T: 't>(item: impl Parses<'t, T>, separator: Reserved) -> Rule<'t, Vec<T>> {
    item.separated_by(reserved(separator)).at_least(1).collect().boxed()
}

/// Zero or more, with commas between them and brackets around.
pub fn bracketed<'t, T: 't>(open: Reserved, item: impl Parses<'t, T>, close: Reserved) -> Rule<'t, Vec<T>> {
    item.separated_by(reserved(Reserved::Comma))
        .collect()
        .delimited_by(reserved(open), reserved(close))
        .boxed()
}

/// Zero or more links, each of which will make the tree one level deeper.
pub fn chain<'t, T: 't>(link: impl Parses<'t, T>) -> impl Parses<'t, Vec<T>> {
    link.repeated().collect().map_with(|mut links: Vec<T>, context| {
        if links.len() > NESTING_LIMIT {
            links.clear();
            let error = too_deep(span(context), "this chain is longer");
            context.state().failures.push(error);
        }
        links
    })
}

/// A phrase that can contain itself. This names it in messages and enforces the nesting limit. It also
/// refuses to go again over a syntax error, which would take exponential time.
pub fn phrase<'t, T: 't>(name: &'static str, rule: impl Parses<'t, T>) -> Rule<'t, T> {
    custom(move |input: &mut Cursor<'t, '_>| {
        let at = position(input);
        let state = input.state();
        if state.depth == NESTING_LIMIT && state.furthest.0 != usize::MAX {
            let error = too_deep(state.span(at, at), "this is nested deeper");
            state.failures.push(error);
            state.furthest.0 = usize::MAX;
        }
        if state.furthest.0 > at + 1 {
            return Err(EmptyErr::default());
        }
        state.depth += 1;
        let result = input.parse(&rule);
        input.state().depth -= 1;
        result.map_err(|_| input.state().refuse(at, name))
    })
    .boxed()
}

/// A declaration. If it has a syntax error, that is reported, and the parse goes on after it with `None`.
pub fn recovering<'t, T: 't>(rule: Rule<'t, Option<T>>) -> Rule<'t, Option<T>> {
    custom(move |input: &mut Cursor<'t, '_>| {
        if !input.peek_ref().and_then(Token::reserved).is_some_and(Reserved::starts_declaration) {
            return Err(EmptyErr::default());
        }
        let (start, from) = (input.save(), position(input));
        let (failures, complaints) = (input.state().failures.len(), input.state().complaints.len());
        let error = match input.parse(&rule) {
            Ok(declaration) => return Ok(declaration),
            Err(error) => error,
        };
        input.state().complaints.truncate(complaints);
        if input.state().failures.len() > failures {
            // An inner error has thrown the parse off, and whatever follows would be an echo of it.
            return Err(error);
        }
        let failed_at = input.state().furthest.0;
        input.state().report_furthest();
        input.rewind(start);
        for _ in 0..length_of_declaration(&input.state().tokens[from..], failed_at.saturating_sub(from)) {
            input.skip();
        }
        Ok(None)
    })
    .boxed()
}

/// Guesses where the declaration at the start of `tokens` ends, given where its error is.
fn length_of_declaration(tokens: &[Token], failed_at: usize) -> usize {
    // The open phrases, and whether a declaration may stand directly in each.
    let mut open: Vec<(Reserved, bool)> = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        let Some(word) = token.reserved() else { continue };
        if at >= failed_at.max(1) {
            // A phrase that cannot hold the declaration found in it has lost its closing token.
            while open.pop_if(|(_, holds)| word.starts_declaration() && !*holds).is_some() {}
            if open.is_empty() && word.follows_declaration() {
                return at;
            }
        }
        if word.opens() {
            let next = tokens.get(at + 1).and_then(Token::reserved);
            let is_bracket =
                matches!(word, Reserved::LeftParen | Reserved::LeftBracket | Reserved::LeftBrace);
            open.push((word, !is_bracket || next.is_some_and(Reserved::starts_declaration)));
        } else if word.closes() {
            open.pop();
        } else if let (Reserved::In, Some((Reserved::Let, holds))) = (word, open.last_mut()) {
            *holds = false;
        }
    }
    tokens.len()
}
