//! The forms of Successor ML that are not derived ones: or-patterns, and vector expressions and patterns.

use super::pat::Binding;
use crate::elaborate::Elaborator;
use crate::elaborate::env::Env;
use crate::elaborate::report::Origin;
use crate::elaborate::typed::{Exp, ExpKind, Pat, PatKind, Ty, Var};
use crate::elaborate::types::Node;
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast;

impl Elaborator {
    /// The alternatives have one type, and bind the same names at the same types. All of them get the
    /// variables of the first.
    pub(super) fn or_pat(
        &mut self,
        env: &Env,
        pats: &[ast::Pat],
        bindings: &mut Vec<Binding>,
    ) -> (PatKind, Ty) {
        let start = bindings.len();
        let first = self.pat(env, &pats[0], bindings);
        let (expected, ty) = (Origin::new(first.ty, first.span, "the first alternative has type"), first.ty);
        let mut alternatives = vec![first];
        for pat in &pats[1..] {
            let (shared, mut own) = (&bindings[start..], Vec::new());
            let mut pat = self.pat(env, pat, &mut own);
            self.check_distinct("variable", own.iter().map(|binding| binding.name));
            let agreed = self.agree(pat.origin(), expected);
            for binding in shared.iter().filter(|binding| namesake(&own, binding).is_none()) {
                self.errors.push(bound_by_one(binding, pat.span));
            }
            let mut renamed = Vec::new();
            for binding in &own {
                let Some(kept) = namesake(&bindings[start..], binding) else {
                    self.errors.push(bound_by_one(binding, expected.span));
                    bindings.push(*binding);
                    continue;
                };
                let origin = |it: &Binding, words| Origin::new(self.vars[it.var].ty, it.name.span, words);
                if agreed {
                    self.agree(
                        origin(binding, "here it has type"),
                        origin(&kept, "in the first alternative it has type"),
                    );
                }
                self.note_same_variable(binding.name, kept.var);
                renamed.push((binding.var, kept.var));
            }
            rename(&mut pat, &renamed);
            alternatives.push(pat);
        }
        (PatKind::Or(alternatives), ty)
    }

    pub(super) fn vector_pat(
        &mut self,
        env: &Env,
        pats: &[ast::Pat],
        bindings: &mut Vec<Binding>,
    ) -> (PatKind, Ty) {
        let elements: Vec<Pat> = pats.iter().map(|pat| self.pat(env, pat, bindings)).collect();
        let element = self.element_type(elements.iter().map(Pat::origin));
        (PatKind::Vector(elements), self.vector_of(element))
    }

    /// `#[a, b]` is the library's `Vector.fromList [a, b]`, whatever the program has done with that name.
    pub(super) fn vector_exp(&mut self, env: &Env, exps: &[ast::Exp], span: Span) -> (ExpKind, Ty) {
        let elements: Vec<Exp> = exps.iter().map(|exp| self.exp(env, exp)).collect();
        let element = self.element_type(elements.iter().map(Exp::origin));
        let (list, vector) = (self.store.con(self.builtins.list, &[element]), self.vector_of(element));
        let Some(from_list) = self.vector_from_list.clone() else {
            self.error("unbound-name", span, "a vector expression needs the library's `Vector.fromList`");
            return (ExpKind::List(elements), vector);
        };
        let function = self.use_value(&from_list, "fromList".into(), span);
        let ty = self.store.arrow(list, vector);
        self.agree(function.origin(), Origin { ty, ..function.origin() });
        let list = Exp { kind: ExpKind::List(elements), ty: list, span };
        (ExpKind::Apply(Box::new(function), Box::new(list)), vector)
    }

    fn vector_of(&mut self, element: Ty) -> Ty {
        let Node::Con(vector, _) = self.store.view(self.builtins.string) else {
            unreachable!("a string is a vector")
        };
        self.store.con(vector, &[element])
    }
}

fn namesake(among: &[Binding], binding: &Binding) -> Option<Binding> {
    among.iter().find(|other| other.name.name == binding.name.name).copied()
}

fn bound_by_one(binding: &Binding, lacking: Span) -> Diagnostic {
    let ast::Ident { name, span } = binding.name;
    Diagnostic::error(
        "invalid-pattern",
        span,
        format!("the variable `{name}` is not bound by every alternative"),
    )
    .label(span, "it is bound here")
    .label(lacking, "but not here")
}

/// Replaces the first variable of each pair by the second.
fn rename(pat: &mut Pat, pairs: &[(Var, Var)]) {
    match &mut pat.kind {
        PatKind::Wild | PatKind::Literal(_) => {}
        PatKind::Bind(var, inner) => {
            *var = pairs.iter().find(|pair| pair.0 == *var).map_or(*var, |pair| pair.1);
            inner.iter_mut().for_each(|pat| rename(pat, pairs));
        }
        PatKind::Tuple(parts) | PatKind::Or(parts) | PatKind::Vector(parts) => {
            parts.iter_mut().for_each(|pat| rename(pat, pairs));
        }
        PatKind::Flexible(fields) => fields.iter_mut().for_each(|field| rename(&mut field.1, pairs)),
        PatKind::Constructor(_, arg) | PatKind::Exception(_, arg) => {
            arg.iter_mut().for_each(|pat| rename(pat, pairs));
        }
        PatKind::Ref(inner) => rename(inner, pairs),
    }
}
