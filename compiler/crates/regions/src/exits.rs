//! Finds the exits of a loop: the largest expressions in tail position that do not continue it.

use rustc_hash::FxHashSet;

use rhoml_ir::lambda::{Block, Exp, ExpKind, Label};

pub fn of_loop(blocks: &[Block]) -> Vec<&Exp> {
    let mut search =
        Search { continuing: blocks.iter().map(|block| block.label).collect(), exits: Vec::new() };
    for block in blocks {
        search.continues(&block.body);
    }
    search.exits
}

/// The expressions, at any depth, that are in tail position of `exp` and have none of their own.
pub fn ends(exp: &Exp) -> Vec<&Exp> {
    let (mut ends, mut pending) = (Vec::new(), vec![exp]);
    while let Some(exp) = pending.pop() {
        match &tails(exp)[..] {
            [] => ends.push(exp),
            inner => pending.extend(inner),
        }
    }
    ends
}

struct Search<'a> {
    /// The loop's labels, and those whose blocks may jump to them.
    continuing: FxHashSet<Label>,
    exits: Vec<&'a Exp>,
}

impl<'a> Search<'a> {
    /// Whether the expression may go round again. If not, it replaces the exits found inside it.
    fn continues(&mut self, exp: &'a Exp) -> bool {
        let known = self.exits.len();
        let continues = match &exp.kind {
            ExpKind::Jump(label, _) => self.continuing.contains(label),
            ExpKind::Join(block, body) => {
                let through_block = self.continues(&block.body);
                self.continuing.extend(through_block.then_some(block.label));
                self.continues(body) | through_block
            }
            ExpKind::Loop(..) if !self.jumps_back(exp) => false,
            kind => {
                if let ExpKind::Loop(blocks, _) = kind {
                    self.continuing.extend(blocks.iter().map(|block| block.label));
                }
                tails(exp).into_iter().fold(false, |any, tail| self.continues(tail) | any)
            }
        };
        if !continues {
            self.exits.truncate(known);
            self.exits.push(exp);
        }
        continues
    }

    fn jumps_back(&self, exp: &Exp) -> bool {
        matches!(&exp.kind, ExpKind::Jump(label, _) if self.continuing.contains(label))
            || tails(exp).into_iter().any(|tail| self.jumps_back(tail))
    }
}

/// The immediate subexpressions in tail position.
fn tails(exp: &Exp) -> Vec<&Exp> {
    match &exp.kind {
        ExpKind::Case(_, arms, default) => {
            arms.iter().map(|arm| &arm.body).chain(default.as_deref()).collect()
        }
        ExpKind::Switch(_, arms, default) => arms.iter().map(|(_, body)| body).chain([&**default]).collect(),
        ExpKind::Let(_, body) | ExpKind::Handle(_, _, body) => vec![body],
        ExpKind::Join(block, body) => vec![&block.body, body],
        ExpKind::Loop(blocks, entry) => blocks.iter().map(|block| &block.body).chain([&**entry]).collect(),
        _ => Vec::new(),
    }
}
