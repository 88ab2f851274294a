//! The patterns that would complete a match, for an editor to fill in.

use cranelift_entity::SecondaryMap;

use super::report::Witness;
use super::tree::{Node, NodeId, Outcome, Part, Tree};
use crate::elaborate::typed::{Exp, ExpKind, Rule};
use crate::translate::Translator;
use rhoml_ir::lambda::{TypeKind, Types};
use rhoml_source::Span;

/// A match that lacks more patterns than this gets a wildcard for the rest.
const MOST_PATTERNS: usize = 64;

/// A match that does not cover every value.
#[derive(Clone, Debug)]
pub struct Uncovered {
    /// That of its warning.
    pub span: Span,
    pub last_rule: Span,
    pub last_patterns: Span,
    pub last_body: Span,
    /// Whether that body ends in a match of its own, which would take any rule that follows.
    pub ends_in_match: bool,
    /// Those of the rules to add, in order. Constructors are not qualified.
    pub patterns: Vec<String>,
}

/// What is known of the parts of a value on one way through the tree.
type Way = Vec<(Part, Outcome)>;

struct Search<'a> {
    tree: &'a Tree,
    types: &'a Types,
    fails: SecondaryMap<NodeId, bool>,
    found: Vec<Way>,
}

impl Search<'_> {
    /// A way that leaves a constant open comes after those that name one, so no rule hides a later one.
    fn visit(&mut self, id: NodeId, way: &Way) {
        if !self.fails[id] || self.found.len() > MOST_PATTERNS {
            return;
        }
        let tree = self.tree;
        let Node::Branch { part, arms, default } = &tree.nodes[id] else {
            return self.found.push(way.clone());
        };
        let with = |outcome: Outcome| way.iter().cloned().chain([(*part, outcome)]).collect();
        let tested = |outcome: &Outcome| arms.iter().any(|arm| tree.tests[arm.0].outcome == *outcome);
        arms.iter().for_each(|&(test, child)| self.visit(child, &with(tree.tests[test].outcome.clone())));
        let Some(default) = *default else { return };
        match (self.types.kind(tree.parts[*part].ty), &tree.tests[arms[0].0].outcome) {
            (TypeKind::Data(data, _), Outcome::Tag(_)) => {
                let tags = (0..self.types.datatypes[*data].constructors.len() as u32).map(Outcome::Tag);
                tags.filter(|tag| !tested(tag)).for_each(|tag| self.visit(default, &with(tag)));
            }
            _ => self.visit(default, way),
        }
    }
}

fn ends_in_match(exp: &Exp) -> bool {
    let is_last = |part: &Exp| part.span.end == exp.span.end;
    match &exp.kind {
        ExpKind::Fn(rules) | ExpKind::Case(_, rules) | ExpKind::Handle(_, rules) => {
            rules.last().is_some_and(|rule| is_last(&rule.body))
        }
        ExpKind::If(_, yes, no) => {
            [yes, no].into_iter().any(|branch| is_last(branch) && ends_in_match(branch))
        }
        ExpKind::While(_, last) | ExpKind::Raise(last) => is_last(last) && ends_in_match(last),
        _ => false,
    }
}

impl Translator<'_> {
    /// Notes what the match at `span`, which has just been warned of, lacks.
    pub(super) fn note_uncovered(&mut self, tree: &Tree, rules: &[Rule], span: Span) {
        let Some((last, [first, ..])) = rules.last().map(|last| (last, &last.pats[..])) else { return };
        let types = &self.program.types;
        let mut fails = SecondaryMap::new();
        for (id, node) in &tree.nodes {
            fails[id] = matches!(node, Node::Fail) || node.children().any(|child| fails[child]);
        }
        let mut search = Search { tree, types, fails, found: Vec::new() };
        search.visit(tree.root(), &Way::new());
        search.found.iter_mut().skip(MOST_PATTERNS).for_each(Way::clear);
        let show = |way: Way| {
            Witness { typed: self.typed, types, tree, outcomes: way.into_iter().collect() }.show_subjects()
        };
        let mut patterns: Vec<String> = search.found.into_iter().map(show).collect();
        patterns.dedup();
        self.uncovered.push(Uncovered {
            span,
            last_rule: last.span,
            last_patterns: last.pats.iter().fold(first.span, |span, pat| span.to(pat.span)),
            last_body: last.body.span,
            ends_in_match: ends_in_match(&last.body),
            patterns,
        });
    }
}
