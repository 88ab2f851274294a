//! Finds the exits of a loop: the largest expressions in tail position that do not continue it.
//!
//! ```sml
//! fun repeat (0, xs) = xs
//!   | repeat (n, xs) = repeat (n - 1, double xs)
//! ```
//!
//! The optimiser makes a loop of this, whose only exit is the `xs` of the first branch:
//!
//! ```text
//! loop repeat(n, xs) = case n of 0 => xs | _ => jump repeat <n - 1, double xs>
//! ```
//!
//! The paper's rules would give `xs`, each `double xs` and the result one region, which would then hold
//! every round's list. After an exit no round follows, so there the state can be spliced into the
//! result's region. That lets each round have a region of its own:
//!
//! ```text
//! loop repeat[ρ1](n, xs) =
//!   case n of
//!     0 => view xs with splice ρ1 into ρ0 end
//!   | _ => letregion ρ2 in jump repeat[move ρ2] <n - 1, double[ρ1, ρ2] xs> end
//! ```
//!
//! This module only finds the places. `spread` makes each a scope, and `borrow` decides on the splices.

use rustc_hash::FxHashSet;

use rhoml_ir::lambda::{Block, Exp, ExpKind, Label};

/// Whether each tail position of the blocks is an exit, leaving out the positions inside an exit.
/// They come in the order of spreading: outside in, and the blocks of a `Join` or `Loop` last.
pub fn of_loop(blocks: &[Block]) -> Vec<bool> {
    let mut finder =
        ExitFinder { continuing: blocks.iter().map(|block| block.label).collect(), is_exit: Vec::new() };
    for block in blocks {
        finder.continues(&block.body);
    }
    finder.is_exit
}

/// The leaves of the tree of tail positions: the calls, jumps and values with which `exp` can end.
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

struct ExitFinder {
    /// The loop's labels, and those whose blocks may jump to them.
    continuing: FxHashSet<Label>,
    is_exit: Vec<bool>,
}

impl ExitFinder {
    /// Whether the expression may jump to the loop's next round. If it cannot, it is an exit, and the
    /// smaller exits that were recorded inside it are dropped.
    fn continues(&mut self, exp: &Exp) -> bool {
        let own = self.is_exit.len();
        self.is_exit.push(false);
        let continues = match &exp.kind {
            ExpKind::Jump(label, _) => self.continuing.contains(label),
            ExpKind::Join(block, body) => {
                let through_block = self.continues(&block.body);
                self.continuing.extend(through_block.then_some(block.label));
                let in_block = self.is_exit.len() - own - 1;
                let through_body = self.continues(body);
                // The block was visited first, to learn whether a jump to it continues the loop. Spreading
                // visits it last, so its entries move to the end.
                self.is_exit[own + 1..].rotate_left(in_block);
                through_body || through_block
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
            self.is_exit.truncate(own);
            self.is_exit.push(true);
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
        ExpKind::Loop(blocks, entry) => {
            [&**entry].into_iter().chain(blocks.iter().map(|block| &block.body)).collect()
        }
        _ => Vec::new(),
    }
}
