//! The warnings of the Definition (§4.11): values that no clause matches, and clauses that match none.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Failure;
use super::tree::{Clause, Node, NodeId, Outcome, Part, Path, TestId, Tree};
use crate::elaborate::typed::{self, Notation, Rule};
use crate::translate::Translator;
use rhoml_ir::lambda::{Const, Type, TypeKind, Types};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::annotations::MatchReports;

impl Translator<'_> {
    /// What the annotations at `span` ask of a match that ends in `failure`.
    fn reports(&self, failure: Failure, span: Span) -> MatchReports {
        let annotations = self.typed.annotations.at(span);
        match failure {
            Failure::Match => annotations.matches,
            Failure::Bind | Failure::Impossible => annotations.binds,
            Failure::Propagate(_) => annotations.handlers,
        }
    }

    pub(in crate::translate) fn warn_of_missing_case(&mut self, tree: &Tree, failure: Failure, span: Span) {
        if span.in_basis || !tree.can_fail() || !tree.fallbacks.is_empty() {
            return;
        }
        let MatchReports { nonexhaustive: Some(severity), ignores_exceptions, .. } =
            self.reports(failure, span)
        else {
            return;
        };
        let add_a_clause = "add a clause for it, or a last one that matches `_`";
        let (what, outcome, help) = match failure {
            Failure::Match => ("match", "raises `Match`", add_a_clause),
            Failure::Bind => ("pattern", "raises `Bind`", "use `case`, with a clause for the other values"),
            Failure::Propagate(_) => ("handler", "raises the exception again", add_a_clause),
            Failure::Impossible => return,
        };
        let Some(witness) = Witness::new(self.typed, &self.program.types, tree, ignores_exceptions) else {
            return;
        };
        let value = witness.show_subjects();
        let message = format!("this {what} does not cover `{value}`");
        let warning = Diagnostic::warning("non-exhaustive-match", span, message);
        self.warn(
            Diagnostic { severity, ..warning }.label(span, format!("{outcome} for `{value}`")).help(help),
        );
    }

    pub(super) fn warn_of_redundant_rules(&mut self, tree: &Tree, failure: Failure, rules: &[Rule]) {
        let patterns = |rule: &Rule| rule.pats[0].span.to(rule.pats[rule.pats.len() - 1].span);
        for (clause, rule) in tree.clauses.iter().zip(rules).filter(|(_, rule)| !rule.span.in_basis) {
            if clause.node.is_some() {
                self.warn_of_redundant_alternatives(tree, clause, failure);
                continue;
            }
            let Some(severity) = self.reports(failure, rule.span).redundant else { continue };
            let mut warning =
                Diagnostic::warning("redundant-match", patterns(rule), "this clause can never be reached")
                    .label(patterns(rule), "earlier clauses take every value that this matches")
                    .help("remove the clause, or move it above the more general one");
            if let Some(earlier) = clause.shadowed_by {
                warning = warning.label(patterns(&rules[earlier]), "this one is tried first");
                warning.help = self.variable_for_constructor(&rules[earlier]).or(warning.help);
            }
            self.warn(Diagnostic { severity, ..warning });
        }
    }

    /// A misspelt constructor is a variable, which takes the values of all the rules after it.
    fn variable_for_constructor(&self, rule: &Rule) -> Option<String> {
        let mut names = rule.pats.iter().filter_map(|pat| match pat.kind {
            typed::PatKind::Bind(var, None) => Some(&self.typed.vars[var].name),
            _ => None,
        });
        let name = names.find(|name| name.starts_with(char::is_uppercase))?;
        Some(format!(
            "no constructor `{name}` is in scope, so that pattern is a variable and matches every value"
        ))
    }

    pub(in crate::translate) fn warn_of_redundant_alternatives(
        &mut self,
        tree: &Tree,
        clause: &Clause,
        failure: Failure,
    ) {
        let all =
            clause.choices.iter().flat_map(|&choice| &tree.choices[choice]).map(|&id| &tree.alternatives[id]);
        let redundant: Vec<Span> = all.filter(|it| !it.is_reached).map(|it| it.span).collect();
        for &span in &redundant {
            let is_inner = redundant.iter().any(|&outer| outer != span && outer.contains(span));
            if let Some(severity) = self.reports(failure, span).redundant.filter(|_| !is_inner) {
                let warning =
                    Diagnostic::warning("redundant-match", span, "this alternative can never be reached")
                        .label(span, "earlier patterns take every value that this matches");
                self.warn(Diagnostic { severity, ..warning });
            }
        }
    }
}

/// How tightly the context of a pattern binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Context {
    Free,
    /// Left of `::`.
    Head,
    Argument,
}

/// A value that no clause matches, as the outcomes of the tests on a path to failure.
pub(super) struct Witness<'a> {
    pub typed: &'a typed::Program,
    pub types: &'a Types,
    pub tree: &'a Tree,
    /// An exception that no pattern names has no entry, like any part that does not matter.
    pub outcomes: FxHashMap<Part, Outcome>,
}

impl<'a> Witness<'a> {
    /// With `ignores_exceptions`, a value must not owe its failure to an exception that no pattern names.
    fn new(
        typed: &'a typed::Program,
        types: &'a Types,
        tree: &'a Tree,
        ignores_exceptions: bool,
    ) -> Option<Self> {
        let counts = |arms: &[(TestId, NodeId)]| {
            !ignores_exceptions || !matches!(tree.tests[arms[0].0].outcome, Outcome::Exception(_))
        };
        let mut fails = SecondaryMap::<NodeId, bool>::new();
        for (id, node) in &tree.nodes {
            fails[id] = match node {
                Node::Branch { arms, .. } if !counts(arms) => arms.iter().any(|arm| fails[arm.1]),
                _ => matches!(node, Node::Fail) || node.children().any(|child| fails[child]),
            };
        }
        let (mut outcomes, mut id) = (FxHashMap::default(), tree.root());
        while let Node::Branch { part, arms, default } = &tree.nodes[id] {
            let (outcome, child) = match (default, arms.iter().find(|arm| fails[arm.1])) {
                (Some(default), _) if fails[*default] && counts(arms) => {
                    (other_outcome(tree, arms), *default)
                }
                (_, Some(&(test, child))) => (Some(tree.tests[test].outcome.clone()), child),
                (_, None) => break,
            };
            outcomes.extend(outcome.map(|outcome| (*part, outcome)));
            id = child;
        }
        fails[tree.root()].then_some(Witness { typed, types, tree, outcomes })
    }

    pub fn show_subjects(&self) -> String {
        let context = if self.tree.subjects.len() == 1 { Context::Free } else { Context::Argument };
        self.tree.subjects.iter().map(|&part| self.show(part, context)).collect::<Vec<_>>().join(" ")
    }

    fn show_at(&self, path: Path, context: Context) -> String {
        self.tree.by_path.get(&path).map_or_else(|| "_".into(), |&part| self.show(part, context))
    }

    fn show(&self, part: Part, context: Context) -> String {
        let ty = self.tree.parts[part].ty;
        let applied = |name: &str, argument: Path| {
            let text = format!("{name} {}", self.show_at(argument, Context::Argument));
            if context == Context::Argument { format!("({text})") } else { text }
        };
        match (self.outcomes.get(&part), self.types.kind(ty)) {
            (Some(&Outcome::Tag(tag)), TypeKind::Data(data, _)) => {
                let constructor = &self.types.datatypes[*data].constructors[tag as usize];
                match &*constructor.name {
                    "nil" => "[]".into(),
                    "::" => self.show_cons(part, tag, context),
                    name if constructor.fields.is_empty() => name.into(),
                    name => applied(name, Path::Argument(part, tag)),
                }
            }
            (Some(&Outcome::Exception(name)), _) => {
                let (payload, name) = (Path::Payload(part, name), &*self.typed.vars[name].name);
                if self.tree.by_path.contains_key(&payload) { applied(name, payload) } else { name.into() }
            }
            (Some(Outcome::Integer(value) | Outcome::Equal(Const::Int(value))), _) => {
                self.show_number(part, *value)
            }
            (Some(Outcome::Equal(Const::String(text))), _) if ty == Type::STRING => {
                format!("\"{}\"", escape(text))
            }
            (Some(Outcome::Equal(Const::String(digits))), _) => escape(digits).replace('-', "~"),
            (None, TypeKind::Tuple(fields)) => self.show_record(part, fields.len()),
            (None, TypeKind::Vector(_)) => self.show_vector(part),
            (None, TypeKind::Ref(_)) if self.show_at(Path::Contents(part), Context::Free) != "_" => {
                applied("ref", Path::Contents(part))
            }
            _ => "_".into(),
        }
    }

    fn show_cons(&self, list: Part, tag: u32, context: Context) -> String {
        let text = match *self.tree.constructor_fields(list, tag) {
            [head, tail] => {
                format!("{} :: {}", self.show(head, Context::Head), self.show(tail, Context::Free))
            }
            _ => "_ :: _".into(),
        };
        if context >= Context::Head { format!("({text})") } else { text }
    }

    fn show_vector(&self, vector: Part) -> String {
        let length = self.tree.by_path.get(&Path::Length(vector)).and_then(|part| self.outcomes.get(part));
        let Some(&Outcome::Integer(length)) = length else { return "_".into() };
        let elements =
            (0..length as usize).map(|index| self.show_at(Path::Element(vector, index), Context::Free));
        format!("#[{}]", elements.collect::<Vec<_>>().join(", "))
    }

    fn show_record(&self, part: Part, width: usize) -> String {
        let fields: Vec<_> =
            (0..width).map(|index| self.show_at(Path::Field(part, index), Context::Free)).collect();
        if fields.iter().all(|field| field == "_") {
            return "_".into();
        }
        let Some(Notation::Record(labels)) = &self.tree.parts[part].notation else {
            return format!("({})", fields.join(", "));
        };
        let telling = labels.iter().zip(&fields).filter(|(_, field)| *field != "_");
        let shown: Vec<_> = telling.map(|(label, field)| format!("{label} = {field}")).collect();
        format!("{{{}{}}}", shown.join(", "), if shown.len() < width { ", ..." } else { "" })
    }

    fn show_number(&self, part: Part, value: i64) -> String {
        match (&self.tree.parts[part].notation, self.tree.parts[part].ty) {
            (Some(Notation::Word), _) => format!("0w{}", value.cast_unsigned()),
            (_, Type::BYTE) => format!("#\"{}\"", escape(&[value as u8])),
            _ => value.to_string().replace('-', "~"),
        }
    }
}

/// An outcome that none of `arms` has. There is no naming an exception that they lack.
fn other_outcome(tree: &Tree, arms: &[(TestId, NodeId)]) -> Option<Outcome> {
    let taken: FxHashSet<&Outcome> = arms.iter().map(|arm| &tree.tests[arm.0].outcome).collect();
    let first = &tree.tests[arms[0].0];
    let candidate = |index: usize| match (&first.outcome, tree.parts[first.part].ty) {
        (Outcome::Tag(_), _) => Some(Outcome::Tag(index as u32)),
        // Letters read better than control characters.
        (Outcome::Integer(_), Type::BYTE) if tree.parts[first.part].notation.is_none() => {
            Some(Outcome::Integer((index as i64 + i64::from(b'a')) % 256))
        }
        (Outcome::Integer(_), _) => Some(Outcome::Integer(index as i64)),
        (Outcome::Equal(_), Type::STRING) => Some(Outcome::Equal(Const::String(vec![b'a'; index].into()))),
        (Outcome::Equal(_), _) => Some(Outcome::Equal(Const::Int(index as i64))),
        (Outcome::Exception(_), _) => None,
    };
    (0..).map_while(candidate).find(|outcome| !taken.contains(outcome))
}

fn escape(text: &[u8]) -> String {
    let escaped = |&byte: &u8| match byte {
        b'"' | b'\\' => format!("\\{}", char::from(byte)),
        b'\n' => "\\n".into(),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\{byte:03}"),
    };
    text.iter().map(escaped).collect()
}
