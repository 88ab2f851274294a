//! Expressions and matches (rules 1 to 14), with their derived forms.

use crate::elaborate::Elaborator;
use crate::elaborate::env::{Env, Meaning, Value};
use crate::elaborate::initial::{FALSE, TRUE};
use crate::elaborate::mistakes::{OpenMatch, Phrase};
use crate::elaborate::report::Origin;
use crate::elaborate::typed::{Exp, ExpKind, Rule, Ty};
use crate::elaborate::types::{Constraint, Node, position};
use rhoml_ir::lambda::Prim;
use rhoml_source::Span;
use rhoml_syntax::ast::{self, Ident, LongIdent, Name};

impl Exp {
    pub(super) fn origin(&self) -> Origin {
        Origin::new(self.ty, self.span, "this has type")
    }
}

/// The code of a phrase that is in error or only being checked. It never reaches the typed program.
const NO_CODE: ExpKind = ExpKind::Record(Vec::new());

impl Elaborator {
    pub(super) fn exp(&mut self, env: &Env, exp: &ast::Exp) -> Exp {
        let span = exp.span;
        let (kind, ty) = match &exp.kind {
            ast::ExpKind::Literal(literal) => {
                let (id, ty) = self.literal(literal, span);
                (ExpKind::Literal(id), ty)
            }
            ast::ExpKind::Ident(id) => return self.identifier(env, id),
            ast::ExpKind::Record(fields) => self.record(env, fields),
            ast::ExpKind::Selector(label) => {
                let field = self.store.fresh();
                let record = self.flexible_record(vec![(label.name, field)], span);
                (ExpKind::Selector(self.field(record, label.name)), self.store.arrow(record, field))
            }
            ast::ExpKind::Tuple(parts) => {
                let parts = self.exps(env, parts);
                return self.tuple(parts, span);
            }
            ast::ExpKind::List(elements) => {
                let elements = self.exps(env, elements);
                let element = self.element_type(elements.iter().map(Exp::origin));
                (ExpKind::List(elements), self.store.con(self.builtins.list, &[element]))
            }
            ast::ExpKind::Vector(elements) => self.vector_exp(env, elements, span),
            ast::ExpKind::Sequence(steps) => {
                let steps = self.exps(env, steps);
                self.lint_sequence(&steps, span);
                let ty = steps.last().map_or(self.store.unit, |last| last.ty);
                (ExpKind::Sequence(steps), ty)
            }
            ast::ExpKind::Let(decs, body) => self.let_exp(env, decs, body),
            ast::ExpKind::Apply(..) => return self.application(env, exp),
            ast::ExpKind::Infix(left, operator, right) => {
                return self.infix(env, left, *operator, right, span);
            }
            ast::ExpKind::Typed(inner, written) => {
                let (typed, ty) = (self.exp(env, inner), self.ty(env, written));
                self.check(Phrase::new(inner, typed.ty), Origin::annotation(ty, written.span));
                (typed.kind, ty)
            }
            ast::ExpKind::Andalso(left, right) => {
                let (left, right) = (self.condition(env, left), self.condition(env, right));
                (ExpKind::If(left, right, self.boolean(FALSE, span)), self.builtins.bool)
            }
            ast::ExpKind::Orelse(left, right) => {
                let (left, right) = (self.condition(env, left), self.condition(env, right));
                (ExpKind::If(left, self.boolean(TRUE, span), right), self.builtins.bool)
            }
            ast::ExpKind::If(condition, yes, otherwise) => {
                let (condition, yes, no) =
                    (self.condition(env, condition), self.exp(env, yes), self.exp(env, otherwise));
                let first = Origin::new(yes.ty, yes.span, "the other branch has type");
                let agreed = self.check(Phrase::new(otherwise, no.ty), first);
                let ty = if agreed { yes.ty } else { self.store.error };
                (ExpKind::If(condition, Box::new(yes), Box::new(no)), ty)
            }
            ast::ExpKind::While(condition, body) => (
                ExpKind::While(self.condition(env, condition), Box::new(self.exp(env, body))),
                self.store.unit,
            ),
            ast::ExpKind::Raise(written) => {
                let exception = self.exp(env, written);
                self.check(
                    Phrase::new(written, exception.ty),
                    Origin::new(self.builtins.exn, span, "`raise` takes"),
                );
                (ExpKind::Raise(Box::new(exception)), self.store.fresh())
            }
            ast::ExpKind::Handle(body, rules) => {
                let body = self.exp(env, body);
                let matched = Origin::new(self.builtins.exn, body.span, "what this raises has type");
                let result = Origin::new(body.ty, body.span, "the handled expression has type");
                let (rules, ty) = self.rules(env, rules, Some(matched), Some(result), span);
                (ExpKind::Handle(Box::new(body), rules), ty)
            }
            ast::ExpKind::Case(subject, rules) => {
                let subject = self.exp(env, subject);
                let matched = Origin::new(subject.ty, subject.span, "the value to match has type");
                let (rules, ty) = self.rules(env, rules, Some(matched), None, span);
                (ExpKind::Case(Box::new(subject), rules), ty)
            }
            ast::ExpKind::Fn(rules) => {
                let (rules, result) = self.rules(env, rules, None, None, span);
                let ty = self.store.arrow(rules[0].pats[0].ty, result);
                (ExpKind::Fn(rules), ty)
            }
            ast::ExpKind::Prim(name, written) => (self.primitive(*name), self.ty(env, written)),
            ast::ExpKind::Foreign(foreign) => self.foreign(env, foreign),
            ast::ExpKind::Import(name, written) => {
                (ExpKind::Prim(Prim::Foreign(name.name.as_str().into())), self.ty(env, written))
            }
        };
        Exp { kind, ty, span }
    }

    fn exps(&mut self, env: &Env, exps: &[ast::Exp]) -> Vec<Exp> {
        exps.iter().map(|exp| self.exp(env, exp)).collect()
    }

    pub(super) fn identifier(&mut self, env: &Env, id: &LongIdent) -> Exp {
        match self.find_value(env, id) {
            Some(value) => self.use_value(value, id.name, id.span),
            None => Exp { kind: NO_CODE, ty: self.store.error, span: id.span },
        }
    }

    /// Rule 2: an instance of `value`, which is known as `name`.
    pub(in crate::elaborate) fn use_value(&mut self, value: &Value, name: Name, span: Span) -> Exp {
        let params = &value.scheme.params;
        let args = match value.meaning {
            Meaning::Overloaded(classes) => {
                [self.store.constrained(Constraint::Overloaded(classes), false)][..].into()
            }
            _ => self.store.fresh_args(params),
        };
        let kind = match &value.meaning {
            Meaning::Var(var, types) => {
                ExpKind::Var(*var, types.iter().map(|&ty| self.store.substitute(ty, params, &args)).collect())
            }
            Meaning::Constructor(tag) => ExpKind::Constructor(*tag),
            Meaning::Exception(var) => ExpKind::Exception(*var),
            Meaning::Prim(prim) => ExpKind::Prim(prim.clone()),
            Meaning::Overloaded(_) => ExpKind::Overloaded(self.overloaded(name, args[0], span)),
            Meaning::Specified => NO_CODE,
        };
        Exp { kind, ty: self.store.substitute(value.scheme.body, params, &args), span }
    }

    fn primitive(&mut self, name: Ident) -> ExpKind {
        let Some(prim) = Prim::from_name(name.name.as_str()) else {
            self.error("unbound-name", name.span, format!("there is no primitive `{}`", name.name));
            return NO_CODE;
        };
        ExpKind::Prim(prim)
    }

    pub(super) fn tuple(&mut self, parts: Vec<Exp>, span: Span) -> Exp {
        let ty = self.store.tuple(parts.iter().map(|part| part.ty));
        Exp { kind: ExpKind::Record((0..).zip(parts).collect()), ty, span }
    }

    fn record(&mut self, env: &Env, fields: &[(Ident, ast::Exp)]) -> (ExpKind, Ty) {
        self.check_distinct("label", fields.iter().map(|field| field.0));
        fields.iter().for_each(|(label, exp)| self.note_field(*label, exp.span));
        let fields: Vec<_> = fields.iter().map(|(label, exp)| (label.name, self.exp(env, exp))).collect();
        let ty = self.store.record(fields.iter().map(|(label, exp)| (*label, exp.ty)).collect());
        let Node::Record(sorted) = self.store.view(ty) else {
            unreachable!("the type was just made as a record")
        };
        let place = |label| position(&sorted, label).expect("the type has every label") as u32;
        (ExpKind::Record(fields.into_iter().map(|(label, exp)| (place(label), exp)).collect()), ty)
    }

    fn boolean(&self, tag: u32, span: Span) -> Box<Exp> {
        Box::new(Exp { kind: ExpKind::Constructor(tag), ty: self.builtins.bool, span })
    }

    fn condition(&mut self, env: &Env, exp: &ast::Exp) -> Box<Exp> {
        let typed = self.exp(env, exp);
        self.check(Phrase::new(exp, typed.ty), Origin { ty: self.builtins.bool, ..typed.origin() });
        Box::new(typed)
    }

    /// Rule 4. The result's variable is older than the local type names, which keeps them out of it.
    fn let_exp(&mut self, env: &Env, decs: &[ast::Dec], body: &ast::Exp) -> (ExpKind, Ty) {
        let (outside, first_local) = (self.store.fresh(), self.store.tycons.next_key());
        let (mut scope, mut code) = (env.clone(), Vec::new());
        for dec in decs {
            let declared = self.dec(&scope, dec, &mut code);
            scope.extend(&declared);
        }
        self.note_scope(body.span, &scope);
        let body = self.in_scope(&scope, |this| this.exp(&scope, body));
        let contained = first_local == self.store.tycons.next_key()
            || self.agree(body.origin(), Origin { ty: outside, ..body.origin() });
        let ty = if contained { body.ty } else { self.store.error };
        (ExpKind::Let(code, Box::new(body)), ty)
    }

    /// Rules 13 and 14. Where the context does not fix the type matched or the result, the first rule does.
    fn rules(
        &mut self,
        env: &Env,
        rules: &[ast::Rule],
        mut matched: Option<Origin>,
        mut result: Option<Origin>,
        span: Span,
    ) -> (Vec<Rule>, Ty) {
        let mut typed: Vec<Rule> = Vec::with_capacity(rules.len());
        let end = rules.last().map_or(span.end, |rule| rule.body.span.end);
        let mut agreed = true;
        for rule in rules {
            let mut bindings = Vec::new();
            let pat = self.pat(env, &rule.pat, &mut bindings);
            self.check_distinct("variable", bindings.iter().map(|binding| binding.name));
            let matched = matched.get_or_insert(Origin::new(pat.ty, pat.span, "the first pattern has type"));
            if !self.agree(pat.origin(), *matched)
                && let Some(so_far) = typed.last().map(|earlier| Span { end: earlier.span.end, ..span })
                && let Some(outer) = self.meant_for_outer_match(pat.origin(), so_far, end)
            {
                *matched = outer;
            }
            self.open_matches.push(OpenMatch { matched: *matched, end: rule.body.span.end });
            let scope = self.with_bindings(env, &bindings);
            self.note_scope(rule.body.span, &scope);
            let body = self.exp(&scope, &rule.body);
            self.open_matches.pop();
            let first = Origin::new(body.ty, body.span, "the first rule returns");
            agreed &= self.check(Phrase::new(&rule.body, body.ty), *result.get_or_insert(first));
            typed.push(Rule { span: pat.span.to(body.span), pats: vec![pat], body });
        }
        (typed, result.filter(|_| agreed).map_or(self.store.error, |result| result.ty))
    }
}
