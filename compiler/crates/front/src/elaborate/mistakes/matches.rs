//! Matches and patterns: a nested `case` that takes the rules of the outer one, and `val` for `fun`.

use super::without_advice;
use crate::elaborate::Elaborator;
use crate::elaborate::env::{Env, Status};
use crate::elaborate::report::Origin;
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{self, Ident, PatKind};

/// A match whose last rule is being elaborated.
#[derive(Clone, Copy)]
pub struct OpenMatch {
    pub matched: Origin,
    /// Where that rule ends. A match inside it that ends there too has no parentheses around it.
    pub end: u32,
}

impl Elaborator {
    /// A pattern of a match that goes on to `end` has just been refused, after the rules in `so_far`.
    /// If it suits an enclosing match, this says so and gives what that one matches.
    pub(in crate::elaborate) fn meant_for_outer_match(
        &mut self,
        pat: Origin,
        so_far: Span,
        end: u32,
    ) -> Option<Origin> {
        let around: Vec<OpenMatch> =
            self.open_matches.iter().rev().take_while(|outer| outer.end == end).copied().collect();
        let outer = around.into_iter().find(|outer| self.fits(outer.matched.ty, pat.ty))?.matched;
        self.amend(|error| {
            without_advice(error)
                .label(outer.span, "the pattern would suit this outer match")
                .help("an inner match takes all the rules that follow it, unless it is in parentheses")
                .parenthesise(so_far)
        });
        Some(outer)
    }

    /// Reports `val f x = …`, and gives the function that it was to declare.
    pub(in crate::elaborate) fn val_for_fun(
        &mut self,
        env: &Env,
        dec: Span,
        pat: &ast::Pat,
    ) -> Option<Ident> {
        let head = if let PatKind::Typed(inner, _) = &pat.kind { inner } else { pat };
        let PatKind::Construct(id, _) = &head.kind else { return None };
        let is_constructor = env.value(&[], id.name).is_some_and(|value| value.status != Status::Variable);
        let looks_like_function = id.name.as_str().starts_with(|c: char| c.is_ascii_lowercase());
        if is_constructor
            || env.incomplete
            || !looks_like_function
            || !id.path.is_empty()
            || id.span.start != pat.span.start
        {
            return None;
        }
        let message = format!("`{id}` is not a constructor, so it cannot take an argument in a pattern");
        let error = Diagnostic::error("not-a-constructor", id.span, message)
            .help("a function is declared with `fun`");
        self.errors.push(error.replace(Span { end: dec.start + "val".len() as u32, ..dec }, "fun"));
        Some(Ident { name: id.name, span: id.span })
    }
}
