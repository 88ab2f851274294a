//! Or-patterns in decision trees.
//!
//! A row is split into one for each alternative only when a test needs it, so `(A | B, C | D, …)` does not
//! multiply out. The alternatives find a variable in different parts of the value. So the variable has a
//! part of its own, [`Path::Chosen`], which a [`Node::Choose`] sets on the way to the clause's one leaf.

use cranelift_entity::entity_impl;

use super::tree::{Builder, Clause, Goal, Node, NodeId, Part, Path, Row};
use crate::elaborate::typed::Pat;
use rhoml_source::Span;

/// Rows that have taken different alternatives cannot share a subtree while they remember them. So a clause
/// with several or-patterns is checked for redundant alternatives only if it has at most this many combinations.
const MOST_COMBINATIONS: usize = 64;

/// An or-pattern.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ChoiceId(u32);
entity_impl!(ChoiceId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct AlternativeId(u32);
entity_impl!(AlternativeId);

pub struct Alternative {
    goals: Vec<Goal>,
    /// The part of each variable, and the part of the value that this alternative finds it in.
    pub moves: Vec<(Part, Part)>,
    pub span: Span,
    /// Whether some value is matched by it, as far as is known.
    pub is_reached: bool,
}

impl Builder<'_> {
    /// Takes the alternatives of an or-pattern apart. They bind the same variables.
    pub(super) fn choice(&mut self, pats: &[Pat], part: Part, clause: &mut Clause) -> Goal {
        let mut alternatives = Vec::new();
        for pat in pats {
            let (before, mut goals, mut moves) = (clause.bindings.len(), Vec::new(), Vec::new());
            self.pattern(pat, part, clause, &mut goals);
            for (var, found) in clause.bindings.split_off(before) {
                let chosen = self.part(Path::Chosen(var), self.tree.parts[found].ty, false);
                // An or-pattern inside this alternative has its own moves.
                moves.extend((chosen != found).then_some((chosen, found)));
                if alternatives.len() + 1 == pats.len() {
                    clause.bindings.push((var, chosen));
                }
            }
            let alternative = Alternative { goals, moves, span: pat.span, is_reached: false };
            alternatives.push(self.tree.alternatives.push(alternative));
        }
        clause.choices.push(self.tree.choices.next_key());
        Goal::Choice(self.tree.choices.push(alternatives))
    }

    /// Gives up looking for redundant alternatives, if the clause has too many combinations of them.
    pub(super) fn limit_combinations(&mut self, clause: &Clause) {
        let choices = || clause.choices.iter().map(|&choice| &self.tree.choices[choice]);
        let combinations = choices().fold(1, |product, choice| choice.len().saturating_mul(product));
        if clause.choices.len() > 1 && combinations > MOST_COMBINATIONS {
            choices().flatten().for_each(|&id| self.tree.alternatives[id].is_reached = true);
            self.untracked.extend(choices().flatten());
        }
    }

    /// A row for each alternative of the or-pattern at `position` in `row`.
    pub(super) fn split(&self, row: &Row, position: usize, choice: ChoiceId) -> Vec<Row> {
        let split = |&id: &AlternativeId| {
            let Alternative { goals, moves, .. } = &self.tree.alternatives[id];
            let matters = !moves.is_empty() || !self.untracked.contains(&id);
            Row {
                clause: row.clause,
                goals: [&row.goals[..position], goals, &row.goals[position + 1..]].concat(),
                taken: row.taken.iter().copied().chain(matters.then_some(id)).collect(),
            }
        };
        self.tree.choices[choice].iter().map(split).collect()
    }

    /// Adds `row` to `rows`, split until no or-pattern in it hides a test of `part`.
    pub(super) fn expose(&self, part: Part, row: &Row, rows: &mut Vec<Row>) {
        let hiding = row.goals.iter().enumerate().find_map(|(position, &goal)| match goal {
            Goal::Choice(choice) if self.tests_part(goal, part) => Some((position, choice)),
            _ => None,
        });
        match hiding {
            Some((position, choice)) => {
                self.split(row, position, choice).iter().for_each(|row| self.expose(part, row, rows));
            }
            None => rows.push(row.clone()),
        }
    }

    fn tests_part(&self, goal: Goal, part: Part) -> bool {
        match goal {
            Goal::Test(test) => self.tree.tests[test].part == part,
            Goal::Choice(choice) => {
                let mut goals =
                    self.tree.choices[choice].iter().flat_map(|&id| &self.tree.alternatives[id].goals);
                goals.any(|&goal| self.tests_part(goal, part))
            }
        }
    }

    /// The way to the leaf of a row that has passed all its tests, by some alternatives.
    pub(super) fn choose(&mut self, row: &Row) -> NodeId {
        let leaf = self.decide(vec![Row { taken: Vec::new(), ..row.clone() }], None);
        row.taken.iter().for_each(|&id| self.tree.alternatives[id].is_reached = true);
        let moves: Vec<_> =
            row.taken.iter().flat_map(|&id| &self.tree.alternatives[id].moves).copied().collect();
        if moves.is_empty() { leaf } else { self.tree.nodes.push(Node::Choose { moves, leaf }) }
    }
}
