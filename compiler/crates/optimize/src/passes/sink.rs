//! Moves allocations and selections into the only branch that uses them, but never into a loop
//! or a function.

use cranelift_entity::SecondaryMap;

use crate::ir::{Atom, Body, Op, Program, Stmt, Tail};
use rhoml_ir::lambda::{Prim, Var};

/// How many bodies deep a statement may move.
const DEEPEST: usize = 64;

pub fn run(program: &mut Program) {
    let mut planner = Planner::default();
    planner.body(&program.main, 0, Entry::Barrier);
    let arriving = vec![Vec::new(); planner.nodes.len()];
    Mover { destinations: planner.destinations, arriving, next: 0 }.body(&mut program.main);
}

/// How a body is entered from the one around it.
#[derive(Clone, Copy, PartialEq)]
enum Entry {
    Branch,
    Always,
    Barrier,
}

/// A body. Those inside it have the numbers from its own up to `end`.
struct Node {
    parent: usize,
    end: usize,
    entry: Entry,
}

#[derive(Default)]
struct Planner {
    nodes: Vec<Node>,
    /// The first and the last body that uses each variable.
    users: SecondaryMap<Var, Option<(usize, usize)>>,
    destinations: SecondaryMap<Var, Option<usize>>,
}

fn can_sink(op: &Op) -> bool {
    matches!(op, Op::Tuple | Op::Retuple | Op::Construct(_) | Op::Select(_) | Op::Prim(Prim::ExnMake))
}

impl Planner {
    fn note_use(&mut self, atom: Atom, node: usize) {
        if let Atom::Var(var) = atom {
            let (first, last) = self.users[var].unwrap_or((node, node));
            self.users[var] = Some((first.min(node), last.max(node)));
        }
    }

    fn body(&mut self, body: &Body, parent: usize, entry: Entry) {
        let node = self.nodes.len();
        self.nodes.push(Node { parent, end: usize::MAX, entry });
        let entry = if let Tail::Case(..) = body.tail { Entry::Branch } else { Entry::Barrier };
        body.tail.each_child(|child| self.body(child, node, entry));
        body.tail.operands().iter().for_each(|&atom| self.note_use(atom, node));
        for stmt in body.stmts.iter().rev() {
            let entry = if let Stmt::Join(_) = stmt { Entry::Always } else { Entry::Barrier };
            stmt.each_child(|child| self.body(child, node, entry));
            let mut user = node;
            if let Stmt::Let { var, op, .. } = stmt
                && can_sink(op)
                && let Some(destination) = self.destination(*var, node)
            {
                self.destinations[*var] = Some(destination);
                user = destination;
            }
            stmt.each_operand(|atom| self.note_use(atom, user));
        }
        self.nodes[node].end = self.nodes.len();
    }

    /// The innermost branch below `home` that holds all uses of `var` and is behind no barrier.
    fn destination(&self, var: Var, home: usize) -> Option<usize> {
        let (mut node, last) = self.users[var]?;
        let mut best = None;
        for _ in 0..DEEPEST {
            if node == home {
                return best;
            }
            match self.nodes[node].entry {
                Entry::Barrier => best = None,
                Entry::Branch if last < self.nodes[node].end => best = best.or(Some(node)),
                _ => {}
            }
            node = self.nodes[node].parent;
        }
        None
    }
}

/// Numbers the bodies in the same order as `Planner`.
struct Mover {
    destinations: SecondaryMap<Var, Option<usize>>,
    arriving: Vec<Vec<Stmt>>,
    next: usize,
}

impl Mover {
    fn body(&mut self, body: &mut Body) {
        let mut stmts = std::mem::take(&mut self.arriving[self.next]);
        self.next += 1;
        for stmt in std::mem::take(&mut body.stmts) {
            match &stmt {
                Stmt::Let { var, .. } if let Some(node) = self.destinations[*var] => {
                    self.arriving[node].push(stmt)
                }
                _ => stmts.push(stmt),
            }
        }
        body.stmts = stmts;
        body.tail.each_child_mut(|child| self.body(child));
        body.stmts.iter_mut().rev().for_each(|stmt| stmt.each_child_mut(|child| self.body(child)));
    }
}
