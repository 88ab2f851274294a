//! Decision trees: which tests to make, in which order, to find the first clause that matches.
//!
//! No part of the value is tested twice on a path. Equal subproblems share one node, which keeps
//! the tree small where clauses test different parts. Where hundreds of them do, it would still be
//! quadratic or worse. Such a match is cut into stretches, each with a tree that falls back on the next.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::choices::{Alternative, AlternativeId, ChoiceId};
use crate::elaborate::typed::{self, Literal, LiteralId, Notation, Pat, PatKind};
use rhoml_ir::lambda::{Const, Type, TypeKind, Types};

/// How many copies of rows one test may make, beyond two for each row, before the rows are cut
/// into stretches; and how many in a stretch.
const MOST_COPIES: usize = 20_000;
const STRETCH_COPIES: usize = 200;
/// After this many subproblems, beyond four for each test, no more rows are copied.
const MOST_PROBLEMS: usize = 20_000;

/// A part of a matched value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part(u32);
entity_impl!(Part);

/// How a part is reached.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Path {
    Subject(usize),
    Field(Part, usize),
    /// The argument of the constructor with this tag.
    Argument(Part, u32),
    /// The argument of this exception.
    Payload(Part, typed::Var),
    /// What a reference holds.
    Contents(Part),
    /// The length of a vector, and one of its elements.
    Length(Part),
    Element(Part, usize),
    /// Whatever part the alternative that matched has bound to this variable of an or-pattern.
    Chosen(typed::Var),
}

pub struct PartInfo {
    pub path: Path,
    pub ty: Type,
    /// The fields of a tuple that exists only as its fields: those of a constructor, or of the
    /// subject in `case (a, b) of`.
    pub spread: Option<Vec<Part>>,
    pub notation: Option<Notation>,
}

/// What a test asks a part to be. Different outcomes of one test exclude each other.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Outcome {
    Tag(u32),
    Integer(i64),
    /// A string, or a number of a type that the Basis defines.
    Equal(Const),
    /// A second name for an exception is the same variable, so different ones are different exceptions.
    Exception(typed::Var),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TestId(u32);
entity_impl!(TestId);

/// A constructor or a constant in a pattern.
pub struct Test {
    pub part: Part,
    pub outcome: Outcome,
    pub literal: Option<LiteralId>,
    /// The tests in the constructor's argument.
    inner: Vec<Goal>,
}

/// What a value must pass to match a pattern.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Goal {
    Test(TestId),
    Choice(ChoiceId),
}

/// A node has a higher number than those below it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeId(u32);
entity_impl!(NodeId);

pub enum Node {
    Fail,
    Clause(usize),
    /// Sets the first part of each pair to the second.
    Choose {
        moves: Vec<(Part, Part)>,
        leaf: NodeId,
    },
    /// Has no default if the arms cover all values.
    Branch {
        part: Part,
        arms: Vec<(TestId, NodeId)>,
        default: Option<NodeId>,
    },
}

impl Node {
    pub fn children(&self) -> impl Iterator<Item = NodeId> {
        let (arms, default) = match self {
            Node::Branch { arms, default, .. } => (&arms[..], *default),
            Node::Choose { leaf, .. } => (&[][..], Some(*leaf)),
            Node::Fail | Node::Clause(_) => (&[][..], None),
        };
        arms.iter().map(|arm| arm.1).chain(default)
    }
}

#[derive(Default)]
pub struct Clause {
    pub bindings: Vec<(typed::Var, Part)>,
    /// Its leaf. A redundant clause has none.
    pub node: Option<NodeId>,
    /// An earlier clause that takes some of the values that this one matches.
    pub shadowed_by: Option<usize>,
    /// Its or-patterns, inner ones first.
    pub choices: Vec<ChoiceId>,
}

#[derive(Default)]
pub struct Tree {
    pub parts: PrimaryMap<Part, PartInfo>,
    pub by_path: FxHashMap<Path, Part>,
    pub subjects: Vec<Part>,
    pub tests: PrimaryMap<TestId, Test>,
    pub choices: PrimaryMap<ChoiceId, Vec<AlternativeId>>,
    pub alternatives: PrimaryMap<AlternativeId, Alternative>,
    pub clauses: Vec<Clause>,
    /// The last one is the root.
    pub nodes: PrimaryMap<NodeId, Node>,
    /// The nodes that stretches fall back on. They test parts again, so if there are any, some
    /// paths in the tree are taken by no value.
    pub fallbacks: Vec<NodeId>,
}

impl Tree {
    pub fn root(&self) -> NodeId {
        self.nodes.keys().next_back().expect("a tree has a node")
    }

    pub fn can_fail(&self) -> bool {
        self.nodes.values().any(|node| matches!(node, Node::Fail))
    }

    /// The variables of a clause, in the order in which its leaf gets their values.
    pub fn variables(&self, clause: usize) -> impl Iterator<Item = typed::Var> {
        self.clauses[clause].bindings.iter().map(|binding| binding.0)
    }

    /// The parts in variables that `part` is computed from.
    pub fn sources(&self, part: Part) -> Vec<Part> {
        match (&self.parts[part].spread, self.parts[part].path) {
            (Some(fields), _) => fields.clone(),
            (None, Path::Field(whole, _)) if self.parts[whole].spread.is_some() => vec![part],
            (None, Path::Subject(_) | Path::Argument(..) | Path::Chosen(_)) => vec![part],
            (None, Path::Length(vector) | Path::Element(vector, _)) => self.sources(vector),
            (None, Path::Field(whole, _) | Path::Payload(whole, _) | Path::Contents(whole)) => {
                self.sources(whole)
            }
        }
    }

    /// Whether `part` is a subject or a field of one, and so there before any test.
    pub fn is_given(&self, part: Part) -> bool {
        match self.parts[part].path {
            Path::Subject(_) => true,
            Path::Field(whole, _) => self.is_given(whole),
            _ => false,
        }
    }

    /// The parts that a `Case` binds when it finds `part` to have `tag`, if a pattern has an argument there.
    pub fn constructor_fields(&self, part: Part, tag: u32) -> Vec<Part> {
        let argument = self.by_path.get(&Path::Argument(part, tag));
        argument
            .map_or_else(Vec::new, |&argument| self.parts[argument].spread.clone().unwrap_or(vec![argument]))
    }
}

/// A clause that may still match, and the tests that it has yet to pass.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Row {
    pub clause: usize,
    pub goals: Vec<Goal>,
    /// The alternatives of or-patterns that this row stands for.
    pub taken: Vec<AlternativeId>,
}

pub struct Builder<'a> {
    typed: &'a typed::Program,
    types: &'a mut Types,
    pub(super) tree: Tree,
    rows: Vec<Row>,
    /// The alternatives that are not checked for redundancy.
    pub(super) untracked: FxHashSet<AlternativeId>,
    solved: FxHashMap<(Vec<Row>, Option<NodeId>), NodeId>,
}

impl<'a> Builder<'a> {
    pub fn new(typed: &'a typed::Program, types: &'a mut Types) -> Self {
        let (tree, rows, untracked, solved) = Default::default();
        Builder { typed, types, tree, rows, untracked, solved }
    }

    pub fn add_subject(&mut self, ty: Type, is_spread: bool) {
        let subject = self.part(Path::Subject(self.tree.subjects.len()), ty, is_spread);
        self.tree.subjects.push(subject);
    }

    /// Adds a clause, with a pattern for each subject.
    pub fn add_clause(&mut self, pats: &[Pat]) {
        let (mut clause, mut tests) = (Clause::default(), Vec::new());
        for (index, pat) in pats.iter().enumerate() {
            self.pattern(pat, self.tree.subjects[index], &mut clause, &mut tests);
        }
        self.limit_combinations(&clause);
        self.rows.push(Row { clause: self.tree.clauses.len(), goals: tests, taken: Vec::new() });
        self.tree.clauses.push(clause);
    }

    pub fn finish(mut self) -> Tree {
        let rows = std::mem::take(&mut self.rows);
        self.decide(rows, None);
        self.tree
    }

    pub(super) fn part(&mut self, path: Path, ty: Type, is_spread: bool) -> Part {
        if let Some(&part) = self.tree.by_path.get(&path) {
            return part;
        }
        let part = self.tree.parts.push(PartInfo { path, ty, spread: None, notation: None });
        self.tree.by_path.insert(path, part);
        if is_spread && let TypeKind::Tuple(fields) = self.types.kind(ty) {
            self.tree.parts[part].spread =
                Some((0..fields.len()).map(|index| self.field(part, index)).collect());
        }
        part
    }

    fn field(&mut self, tuple: Part, index: usize) -> Part {
        let TypeKind::Tuple(fields) = self.types.kind(self.tree.parts[tuple].ty) else {
            unreachable!("a record pattern matches a tuple")
        };
        self.part(Path::Field(tuple, index), fields[index], false)
    }

    /// Takes `pat` apart into bindings and tests. The types of parts follow from the subject's,
    /// which for a polymorphic `val` is an instance of the pattern's.
    pub(super) fn pattern(&mut self, pat: &Pat, mut part: Part, clause: &mut Clause, tests: &mut Vec<Goal>) {
        let PartInfo { ty, ref mut notation, .. } = self.tree.parts[part];
        if notation.is_none() {
            *notation = self.typed.notations.get(&pat.ty).cloned();
        }
        let mut inner = Vec::new();
        let (outcome, literal) = match &pat.kind {
            PatKind::Wild => return,
            PatKind::Bind(var, pat) => {
                clause.bindings.push((*var, part));
                return pat.iter().for_each(|pat| self.pattern(pat, part, clause, tests));
            }
            PatKind::Tuple(fields) => {
                return fields.iter().enumerate().for_each(|(index, pat)| {
                    let field = self.field(part, index);
                    self.pattern(pat, field, clause, tests);
                });
            }
            PatKind::Flexible(fields) => {
                return fields.iter().for_each(|(label, pat)| {
                    let field = self.field(part, self.typed.fields[*label] as usize);
                    self.pattern(pat, field, clause, tests);
                });
            }
            PatKind::Ref(pat) => {
                let TypeKind::Ref(contents) = *self.types.kind(ty) else {
                    unreachable!("`ref` matches a reference")
                };
                let contents = self.part(Path::Contents(part), contents, false);
                return self.pattern(pat, contents, clause, tests);
            }
            PatKind::Or(pats) => return tests.push(self.choice(pats, part, clause)),
            PatKind::Vector(pats) => {
                let TypeKind::Vector(element) = *self.types.kind(ty) else {
                    unreachable!("a vector pattern matches a vector")
                };
                for (index, pat) in pats.iter().enumerate() {
                    let element = self.part(Path::Element(part, index), element, false);
                    self.pattern(pat, element, clause, &mut inner);
                }
                part = self.part(Path::Length(part), Type::INT, false);
                (Outcome::Integer(pats.len() as i64), None)
            }
            PatKind::Literal(literal) => match &self.typed.literals[*literal] {
                Literal::Const(Const::Int(value)) => (Outcome::Integer(*value), None),
                Literal::Const(value) | Literal::Converted(_, value) => {
                    (Outcome::Equal(value.clone()), Some(*literal))
                }
            },
            PatKind::Constructor(tag, argument) => {
                if let Some(pat) = argument {
                    let fields = self.types.constructor_fields(ty, *tag);
                    let whole = if let [only] = *fields { only } else { self.types.tuple(&fields) };
                    let argument = self.part(Path::Argument(part, *tag), whole, fields.len() != 1);
                    self.pattern(pat, argument, clause, &mut inner);
                }
                (Outcome::Tag(*tag), None)
            }
            PatKind::Exception(name, payload) => {
                if let Some(pat) = payload {
                    let payload = self.part(Path::Payload(part, *name), self.typed.ty(pat.ty), false);
                    self.pattern(pat, payload, clause, &mut inner);
                }
                (Outcome::Exception(*name), None)
            }
        };
        tests.push(Goal::Test(self.tree.tests.push(Test { part, outcome, literal, inner })));
    }

    /// A value that no row matches goes to `fallback`, or else fails.
    pub(super) fn decide(&mut self, mut rows: Vec<Row>, mut fallback: Option<NodeId>) -> NodeId {
        if let Some(certain) = rows.iter().position(|row| row.goals.is_empty()) {
            for row in rows.split_off(certain + 1) {
                if row.clause != rows[certain].clause {
                    self.tree.clauses[row.clause].shadowed_by.get_or_insert(rows[certain].clause);
                }
            }
            fallback = None;
        }
        let problem = (rows, fallback);
        if let Some(&node) = self.solved.get(&problem) {
            return node;
        }
        let rows = &problem.0;
        let node = match rows.first().map(|row| (row.clause, row.goals.first())) {
            None => fallback.unwrap_or_else(|| self.tree.nodes.push(Node::Fail)),
            Some((_, None)) if !rows[0].taken.is_empty() => self.choose(&rows[0]),
            Some((clause, None)) => {
                *self.tree.clauses[clause].node.insert(self.tree.nodes.push(Node::Clause(clause)))
            }
            Some((_, Some(&Goal::Choice(choice)))) => {
                self.decide([&self.split(&rows[0], 0, choice), &rows[1..]].concat(), fallback)
            }
            // No clause can be chosen without the tests of the first.
            Some((_, Some(&Goal::Test(test)))) => self.test(self.tree.tests[test].part, rows, fallback),
        };
        self.solved.insert(problem, node);
        node
    }

    fn test(&mut self, part: Part, rows: &[Row], fallback: Option<NodeId>) -> NodeId {
        let mut exposed = Vec::new();
        if !self.tree.choices.is_empty() {
            rows.iter().for_each(|row| self.expose(part, row, &mut exposed));
        }
        let rows = if exposed.is_empty() { rows } else { &exposed };
        if self.fitting(part, rows, MOST_COPIES) == rows.len() {
            self.branch(part, rows, fallback)
        } else {
            self.in_stretches(part, rows, fallback)
        }
    }

    /// The test that `row` makes of `part`, with its position among the goals.
    fn test_of(&self, row: &Row, part: Part) -> Option<(usize, TestId)> {
        row.goals.iter().enumerate().find_map(|(position, goal)| match *goal {
            Goal::Test(test) if self.tree.tests[test].part == part => Some((position, test)),
            _ => None,
        })
    }

    /// How many of the first rows a test of `part` can deal out with few copies. A row that is
    /// indifferent to the test is copied for each outcome.
    fn fitting(&self, part: Part, rows: &[Row], copies: usize) -> usize {
        let (mut outcomes, mut indifferent) = (FxHashSet::default(), 0);
        let has_room = self.solved.len() < MOST_PROBLEMS + 4 * self.tree.tests.len();
        let overflows = |(index, row): (usize, &Row)| {
            match self.test_of(row, part) {
                Some((_, test)) => _ = outcomes.insert(&self.tree.tests[test].outcome),
                None => indifferent += 1,
            }
            outcomes.len() * indifferent > if has_room { copies + 2 * index } else { 0 }
        };
        rows.iter().enumerate().position(overflows).unwrap_or(rows.len())
    }

    fn in_stretches(&mut self, part: Part, mut rows: &[Row], fallback: Option<NodeId>) -> NodeId {
        let mut stretches = Vec::new();
        while !rows.is_empty() {
            let (stretch, rest) = rows.split_at(self.fitting(part, rows, STRETCH_COPIES));
            stretches.push(stretch);
            rows = rest;
        }
        let first = stretches.into_iter().rfold(fallback, |next, stretch| {
            self.tree.fallbacks.extend(next);
            Some(self.decide(stretch.to_vec(), next))
        });
        first.expect("there are rows")
    }

    /// Deals the rows out to the outcomes of testing `part`, in one pass.
    fn branch(&mut self, part: Part, rows: &[Row], fallback: Option<NodeId>) -> NodeId {
        let tests = &self.tree.tests;
        let mut arms: Vec<(TestId, Vec<Row>)> = Vec::new();
        let mut arm_of: FxHashMap<&Outcome, usize> = FxHashMap::default();
        let mut indifferent = Vec::new();
        for row in rows {
            let Some((position, test)) = self.test_of(row, part) else {
                arms.iter_mut().for_each(|arm| arm.1.push(row.clone()));
                indifferent.push(row.clone());
                continue;
            };
            let arm = *arm_of.entry(&tests[test].outcome).or_insert_with(|| {
                arms.push((test, indifferent.clone()));
                arms.len() - 1
            });
            let rest = [&row.goals[..position], &tests[test].inner, &row.goals[position + 1..]].concat();
            arms[arm].1.push(Row { clause: row.clause, goals: rest, taken: row.taken.clone() });
        }
        let outcomes = match (&tests[arms[0].0].outcome, self.types.kind(self.tree.parts[part].ty)) {
            (Outcome::Tag(_), TypeKind::Data(data, _)) => self.types.datatypes[*data].constructors.len(),
            (Outcome::Integer(_), TypeKind::Byte) => 256,
            _ => usize::MAX,
        };
        let arms: Vec<_> = arms.into_iter().map(|(test, rows)| (test, self.decide(rows, fallback))).collect();
        let default = (arms.len() < outcomes).then(|| self.decide(indifferent, fallback));
        self.tree.nodes.push(Node::Branch { part, arms, default })
    }
}
