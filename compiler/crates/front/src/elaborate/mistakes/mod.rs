//! What the programmer probably meant.
//!
//! The rules of `core` and `modules` decide whether a phrase is wrong. Only then is this module asked
//! for advice, so nothing here changes which programs are accepted. Each guess is tested by a trial
//! unification before it is offered, and one that leaves no doubt comes with a fix.

mod calls;
mod conversions;
mod difference;
mod matches;
mod modules;
mod operators;
mod unbound;

pub use calls::Call;
pub use difference::Difference;
pub use matches::OpenMatch;
pub use modules::misspelling;
pub use operators::Operation;
pub use unbound::{Lookup, Missing};

use super::Elaborator;
use super::report::Origin;
use super::typed::Ty;
use super::types::{Node, is_tuple, position};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{Exp, ExpKind};

/// An expression as it was written, and its type.
#[derive(Clone, Copy)]
pub struct Phrase<'a> {
    pub exp: &'a Exp,
    pub ty: Ty,
    /// Whether it follows a function, where an application would need parentheses.
    pub is_argument: bool,
}

impl<'a> Phrase<'a> {
    pub fn new(exp: &'a Exp, ty: Ty) -> Self {
        Phrase { exp, ty, is_argument: false }
    }

    fn span(self) -> Span {
        self.exp.span
    }
}

/// Whether `exp` can be an argument as it stands.
fn is_atomic(exp: &Exp) -> bool {
    use ExpKind::*;
    match &exp.kind {
        Literal(_) | Ident(_) | Selector(_) | Record(_) | Tuple(_) | List(_) | Let(..) => true,
        // Parentheses leave no node, but widen the span.
        Apply(first, _) | Infix(first, ..) | Typed(first, _) => exp.span.start < first.span.start,
        Fn(rules) => rules.last().is_some_and(|rule| rule.body.span.end < exp.span.end),
        _ => false,
    }
}

/// The text between two phrases.
fn gap(left: Span, right: Span) -> Span {
    Span { start: left.end, end: right.start, ..left }
}

/// `error` with no help and no fix, ready for better ones.
fn without_advice(error: Diagnostic) -> Diagnostic {
    let labels = error.marks().map(|(span, text)| (span, text.to_owned())).collect();
    Diagnostic { labels, help: None, ..error }
}

fn ordinal(index: usize) -> String {
    let words =
        ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"];
    words.get(index).map_or_else(|| format!("number {}", index + 1), |word| (*word).to_owned())
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Elaborator {
    /// Like [`Elaborator::agree`], but blames the smallest part of the phrase, and gives advice.
    pub(super) fn check(&mut self, phrase: Phrase, expected: Origin) -> bool {
        self.check_part(phrase, expected, "")
    }

    /// `part` tells which part of what the context wants `expected` is, as in " in the field `x`".
    fn check_part(&mut self, phrase: Phrase, expected: Origin, part: &str) -> bool {
        let Err(mismatch) = self.store.unify(expected.ty, phrase.ty) else { return true };
        let reported = self.errors.len();
        // The parts before the wrong one are unified, so that the message shows what they have decided.
        for (inner, ty, part) in self.parts(phrase, expected.ty, part) {
            if !self.check_part(inner, Origin { ty, ..expected }, &part) {
                break;
            }
        }
        if self.errors.len() == reported {
            let found = Origin::new(phrase.ty, phrase.span(), "this has type");
            let error = self.mismatch(found, expected, part, &mismatch);
            let error = self.advise_on_conversion(error, phrase, expected.ty);
            self.errors.push(error);
        }
        false
    }

    /// The expressions that `phrase` is put together from, each with the type that it should have.
    fn parts<'a>(&mut self, phrase: Phrase<'a>, wanted: Ty, whole: &str) -> Vec<(Phrase<'a>, Ty, String)> {
        let (Node::Record(given), Node::Record(fields)) =
            (self.store.view(phrase.ty), self.store.view(wanted))
        else {
            return match &phrase.exp.kind {
                ExpKind::Sequence(steps) => steps
                    .last()
                    .map(|last| (Phrase::new(last, phrase.ty), wanted, whole.to_owned()))
                    .into_iter()
                    .collect(),
                _ => Vec::new(),
            };
        };
        if given.iter().map(|field| field.0).ne(fields.iter().map(|field| field.0)) {
            return Vec::new();
        }
        let part = |exp, index: usize, words| (Phrase::new(exp, given[index].1), fields[index].1, words);
        match &phrase.exp.kind {
            ExpKind::Tuple(parts) => (parts.iter().enumerate())
                .map(|(index, exp)| part(exp, index, format!(" as the {} component", ordinal(index))))
                .collect(),
            ExpKind::Record(written) => (written.iter())
                .filter_map(|(label, exp)| {
                    Some(part(exp, position(&fields, label.name)?, format!(" in the field `{}`", label.name)))
                })
                .collect(),
            _ => Vec::new(),
        }
    }

    /// Changes the error that was just reported.
    fn amend(&mut self, change: impl FnOnce(Diagnostic) -> Diagnostic) {
        let last = self.errors.pop();
        self.errors.extend(last.map(change));
    }

    fn fits(&mut self, a: Ty, b: Ty) -> bool {
        self.store.would_unify(&[(a, b)])
    }

    /// The types of the components, if `ty` is a tuple of two or more.
    fn components(&mut self, ty: Ty) -> Option<Vec<Ty>> {
        let Node::Record(fields) = self.store.view(ty) else { return None };
        (fields.len() > 1 && is_tuple(&fields)).then(|| fields.iter().map(|field| field.1).collect())
    }

    /// The first `count` curried parameters of a function type, and what is left of it.
    fn parameters(&mut self, mut ty: Ty, count: usize) -> Option<(Vec<Ty>, Ty)> {
        let mut params = Vec::new();
        while params.len() < count {
            let Node::Arrow(param, result) = self.store.view(ty) else { return None };
            params.push(param);
            ty = result;
        }
        Some((params, ty))
    }

    /// Whether a function would take these arguments one after the other, and then give `result`.
    fn accepts(&mut self, function: Ty, args: &[Ty], result: Option<Ty>) -> bool {
        let Some((params, rest)) = self.parameters(function, args.len()) else { return false };
        let pairs = params.into_iter().zip(args.iter().copied()).chain(result.map(|result| (rest, result)));
        self.store.would_unify(&pairs.collect::<Vec<_>>())
    }
}
