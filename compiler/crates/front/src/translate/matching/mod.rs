//! Match compilation: `tree` decides what to test, `emit` writes the code, and `report` warns.

mod choices;
mod emit;
mod report;
mod tree;
mod uncovered;

use super::operation::Argument;
use super::{Meaning, Translator, build};
use crate::elaborate::typed::{self, Pat, Rule};
use rhoml_ir::lambda::{Decl, Exp, ExpKind, Type, Var};
use rhoml_source::Span;
pub use tree::Tree;
use tree::{Builder, Node, Outcome};
pub use uncovered::Uncovered;

/// A value to match. Its expressions are variables, so the match may use them any number of times.
#[derive(Clone)]
pub struct Subject {
    pub ty: Type,
    pub value: Argument,
}

impl Subject {
    pub fn whole(value: Exp) -> Self {
        Subject { ty: value.ty, value: Argument::Whole(value) }
    }
}

/// What happens when no clause matches.
#[derive(Clone, Copy, PartialEq)]
pub enum Failure {
    Match,
    Bind,
    /// A handler raises the exception in this variable again.
    Propagate(Var),
    /// An earlier test has shown that one does.
    Impossible,
}

impl Translator<'_> {
    /// Each clause has a pattern for each subject.
    pub(super) fn decision_tree<'p>(
        &mut self,
        subjects: &[Subject],
        clauses: impl IntoIterator<Item = &'p [Pat]>,
    ) -> Tree {
        let mut builder = Builder::new(self.typed, &mut self.program.types);
        for subject in subjects {
            builder.add_subject(subject.ty, matches!(subject.value, Argument::Fields(_)));
        }
        clauses.into_iter().for_each(|pats| builder.add_clause(pats));
        builder.finish()
    }

    /// Matches `subjects`, whose temporaries `decls` binds, against `rules`.
    pub(super) fn rules(
        &mut self,
        subjects: Vec<Subject>,
        rules: &[Rule],
        failure: Failure,
        decls: &mut Vec<Decl>,
        ty: Type,
        span: Span,
    ) -> Exp {
        let tree = self.decision_tree(&subjects, rules.iter().map(|rule| &rule.pats[..]));
        let warned = self.warnings.len();
        self.warn_of_missing_case(&tree, failure, span);
        if self.warnings.len() > warned {
            self.note_uncovered(&tree, rules, span);
        }
        self.warn_of_redundant_rules(&tree, failure, rules);
        let mut code = self.emit(&tree, subjects, failure, ty, span, &mut |this, clause, values| {
            let bindings = tree.variables(clause).zip(values);
            let decls = bindings.filter_map(|(source, value)| this.pattern_variable(source, value)).collect();
            build::scope(decls, this.exp(&rules[clause].body), rules[clause].span)
        });
        inline_subject(&tree, &mut code, decls);
        code
    }

    /// Binds a variable of a pattern. Where a variable holds its value already, that one stands for
    /// it, and takes its name if it has none.
    fn pattern_variable(&mut self, source: typed::Var, value: Exp) -> Option<Decl> {
        let var = match &value.kind {
            ExpKind::Var(var, args) if args.is_empty() => *var,
            _ => return Some(Decl::Val(vec![self.declare(source, Meaning::Value)], value)),
        };
        let (info, written) = (&mut self.program.vars[var], &self.typed.vars[source]);
        if info.name.is_none() {
            (info.name, info.span) = (Some(written.name.clone()), written.span);
        }
        self.meanings[source] = Some(Meaning::Value(var));
        None
    }
}

/// Turns `let t = e in case t of ...` into `case e of ...`, if only that first test uses `t`.
/// `decls` holds the declaration of `t`, or nothing if the subject was a variable anyway.
pub fn inline_subject(tree: &Tree, code: &mut Exp, decls: &mut Vec<Decl>) {
    let (&[subject], [Decl::Val(..)]) = (&tree.subjects[..], &decls[..]) else { return };
    let Node::Branch { part, arms, .. } = &tree.nodes[tree.root()] else { return };
    let is_one_test = matches!(tree.tests[arms[0].0].outcome, Outcome::Tag(_) | Outcome::Integer(_));
    let is_named =
        tree.clauses.iter().flat_map(|clause| &clause.bindings).any(|binding| binding.1 == subject);
    let is_moved = tree.alternatives.values().flat_map(|taken| &taken.moves).any(|moved| moved.1 == subject);
    if *part != subject || is_moved || !is_one_test || is_named || !tree.fallbacks.is_empty() {
        return;
    }
    if let Some(tested) = first_tested(code)
        && let Some(Decl::Val(_, value)) = decls.pop()
    {
        *tested = value;
    }
}

fn first_tested(code: &mut Exp) -> Option<&mut Exp> {
    match &mut code.kind {
        ExpKind::Join(_, body) => first_tested(body),
        ExpKind::Case(tested, ..) | ExpKind::Switch(tested, ..) => Some(tested),
        _ => None,
    }
}
