//! The last step: lowering every type that the typed tree mentions.

use rustc_hash::FxHashMap;

use super::Elaborator;
use super::typed::{Dec, Exp, ExpKind, Literal, LiteralId, Notation, Pat, PatKind, Program, Rule, Ty, Var};
use super::types::Lowering;
use rhoml_ir::lambda::type_too_large;
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;

impl Elaborator {
    /// The typed program, or all the errors found in it.
    pub fn finish(mut self) -> Result<Program, Vec<Diagnostic>> {
        if !self.errors.is_empty() {
            return Err(in_source_order(self.errors));
        }
        let lowering = Lowering::new(std::mem::take(&mut self.store));
        let mut walk = Walk { elaborator: &self, lowering, notations: FxHashMap::default(), too_large: None };
        walk.decs(&self.decs);
        self.finish.iter().chain(&self.uncaught).for_each(|exp| walk.exp(exp));
        if let Some(span) = walk.too_large {
            return Err(vec![type_too_large(span)]);
        }
        let ((types, lowered), notations) = (walk.lowering.finish(), walk.notations);
        Ok(Program {
            types,
            lowered,
            vars: self.vars,
            literals: self.overloading.literals,
            overloads: self.overloading.operators,
            fields: self.records.positions,
            notations,
            annotations: self.lints.annotations,
            decs: self.decs,
            finish: self.finish,
            uncaught: self.uncaught,
        })
    }
}

/// Sorts the errors of each file, and drops those that repeat another.
pub(super) fn in_source_order(mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    for file in errors.chunk_by_mut(|a, b| a.span.file == b.span.file) {
        file.sort_by(|a, b| (a.span.start, &a.message).cmp(&(b.span.start, &b.message)));
    }
    errors.dedup_by(|a, b| a.span == b.span && a.message == b.message);
    errors
}

struct Walk<'a> {
    elaborator: &'a Elaborator,
    lowering: Lowering,
    notations: FxHashMap<Ty, Notation>,
    /// The first phrase whose type, with opaque types revealed, is over the limit.
    too_large: Option<Span>,
}

impl Walk<'_> {
    fn ty(&mut self, ty: Ty, span: Span) {
        self.lowering.require(ty);
        if self.lowering.too_large {
            self.too_large.get_or_insert(span);
        }
    }

    fn var(&mut self, var: Var) {
        let info = &self.elaborator.vars[var];
        self.ty(info.ty, info.span);
    }

    fn literal(&mut self, literal: LiteralId) {
        if let Literal::Converted(function, _) = &self.elaborator.overloading.literals[literal] {
            self.exp(function);
        }
    }

    fn decs(&mut self, decs: &[Dec]) {
        for dec in decs {
            match dec {
                Dec::Val { pat, exp, .. } => {
                    self.pat(pat);
                    self.exp(exp);
                }
                Dec::Fun(functions) => {
                    for function in functions {
                        self.var(function.var);
                        self.rules(&function.clauses);
                    }
                }
                Dec::Exception(var, _) => self.var(*var),
            }
        }
    }

    fn rules(&mut self, rules: &[Rule]) {
        for rule in rules {
            rule.pats.iter().for_each(|pat| self.pat(pat));
            self.exp(&rule.body);
        }
    }

    fn exp(&mut self, exp: &Exp) {
        self.ty(exp.ty, exp.span);
        match &exp.kind {
            ExpKind::Constructor(_) | ExpKind::Exception(_) | ExpKind::Prim(_) | ExpKind::Selector(_) => {}
            ExpKind::Foreign(_) => {}
            ExpKind::Literal(literal) => self.literal(*literal),
            ExpKind::Var(_, args) => args.iter().for_each(|&arg| self.ty(arg, exp.span)),
            ExpKind::Overloaded(id) => self.exp(&self.elaborator.overloading.operators[*id]),
            ExpKind::Apply(a, b) | ExpKind::While(a, b) => [a, b].into_iter().for_each(|exp| self.exp(exp)),
            ExpKind::If(a, b, c) => [a, b, c].into_iter().for_each(|exp| self.exp(exp)),
            ExpKind::Record(fields) => fields.iter().for_each(|(_, exp)| self.exp(exp)),
            ExpKind::List(parts) | ExpKind::Sequence(parts) => parts.iter().for_each(|exp| self.exp(exp)),
            ExpKind::Fn(rules) => self.rules(rules),
            ExpKind::Case(inner, rules) | ExpKind::Handle(inner, rules) => {
                self.exp(inner);
                self.rules(rules);
            }
            ExpKind::Let(decs, body) => {
                self.decs(decs);
                self.exp(body);
            }
            ExpKind::Raise(inner) => self.exp(inner),
        }
    }

    fn pat(&mut self, pat: &Pat) {
        self.ty(pat.ty, pat.span);
        if matches!(pat.kind, PatKind::Literal(_) | PatKind::Tuple(_) | PatKind::Flexible(_)) {
            self.notations.extend(self.lowering.notation(pat.ty).map(|notation| (pat.ty, notation)));
        }
        match &pat.kind {
            PatKind::Wild => {}
            PatKind::Literal(literal) => self.literal(*literal),
            PatKind::Bind(var, inner) => {
                self.var(*var);
                inner.iter().for_each(|pat| self.pat(pat));
            }
            PatKind::Tuple(parts) | PatKind::Or(parts) | PatKind::Vector(parts) => {
                parts.iter().for_each(|pat| self.pat(pat))
            }
            PatKind::Flexible(fields) => fields.iter().for_each(|(_, pat)| self.pat(pat)),
            PatKind::Constructor(_, arg) | PatKind::Exception(_, arg) => {
                arg.iter().for_each(|pat| self.pat(pat))
            }
            PatKind::Ref(inner) => self.pat(inner),
        }
    }
}
