//! Moves allocations and selections into the branches that use them, but never into a loop or a
//! function. Each such branch gets a copy, so the others do without.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::{Atom, Body, Op, Program, Stmt, Tables, Tail};
use rhoml_ir::lambda::{Prim, Var};

/// How many bodies deep a statement may move.
const DEEPEST: usize = 64;
/// The most copies of one statement.
const MOST_COPIES: usize = 8;

pub fn run(program: &mut Program) {
    let mut planner = Planner {
        tables: &program.tables,
        nodes: Vec::new(),
        users: SecondaryMap::new(),
        moves: FxHashMap::default(),
    };
    planner.body(&program.main, Entry::Barrier);
    let (moves, arriving) = (planner.moves, FxHashMap::default());
    Mover { tables: &mut program.tables, moves, arriving, renamed: SecondaryMap::new(), next: 0 }
        .body(&mut program.main);
}

/// The numbers of bodies.
type Bodies = SmallVec<[u32; 4]>;

/// How a body is entered from the one around it.
#[derive(Clone, Copy, PartialEq)]
enum Entry {
    Branch,
    Always,
    Barrier,
}

/// A body. Those inside it have the numbers after its own, up to `end`.
struct Node {
    children: Bodies,
    end: u32,
    entry: Entry,
    /// Whether the statements that have been seen, which are its last, hold a call or a loop.
    is_slow: bool,
}

struct Planner<'a> {
    tables: &'a Tables,
    nodes: Vec<Node>,
    /// The bodies that use each variable.
    users: SecondaryMap<Var, Bodies>,
    moves: FxHashMap<Var, Bodies>,
}

/// What limits the moves of one statement.
#[derive(Clone, Copy)]
struct Rules {
    /// A selection keeps the whole tuple alive, so it does not pass what may run for long.
    passes_slow: bool,
    /// Whether one run may pass several copies. A tuple that the source does not build here is
    /// better built twice in rare cases than once in all.
    repeats: bool,
}

impl Planner<'_> {
    fn rules(&self, op: &Op, args: &[Atom]) -> Option<Rules> {
        let passes_slow = match op {
            Op::Tuple | Op::Retuple | Op::Construct(_) | Op::Prim(Prim::ExnMake) => true,
            Op::Select(index) => {
                let fields = self.tables.tuple_fields(self.tables.type_of(args[0]))?;
                (0..).zip(&*fields).all(|(other, &ty)| other == *index || !self.tables.is_boxed(ty))
            }
            _ => return None,
        };
        Some(Rules { passes_slow, repeats: *op == Op::Retuple })
    }

    fn note_use(&mut self, atom: Atom, bodies: &[u32]) {
        if let Atom::Var(var) = atom {
            self.users[var].extend_from_slice(bodies);
        }
    }

    /// Gives whether the body holds a call or a loop.
    fn body(&mut self, body: &Body, entry: Entry) -> bool {
        let node = self.nodes.len();
        self.nodes.push(Node { children: Bodies::new(), end: u32::MAX, entry, is_slow: false });
        let mut ends_slowly = matches!(body.tail, Tail::Loop(..));
        let entry = if ends_slowly { Entry::Barrier } else { Entry::Branch };
        body.tail.each_child(|child| ends_slowly |= self.child(node, child, entry));
        let here = [node as u32];
        body.tail.operands().iter().for_each(|&atom| self.note_use(atom, &here));
        for stmt in body.stmts.iter().rev() {
            let entry = if let Stmt::Join(_) = stmt { Entry::Always } else { Entry::Barrier };
            let mut is_slow = matches!(stmt, Stmt::Call { .. });
            stmt.each_child(|child| is_slow |= self.child(node, child, entry));
            self.nodes[node].is_slow |= is_slow && !matches!(stmt, Stmt::Fun(_));
            if let Stmt::Let { var, op, args, .. } = stmt
                && let Some(rules) = self.rules(op, args)
                && let Some(places) = self.destinations(*var, node as u32, rules)
            {
                args.iter().for_each(|&atom| self.note_use(atom, &places));
                self.moves.insert(*var, places);
            } else {
                stmt.each_operand(|atom| self.note_use(atom, &here));
            }
        }
        self.nodes[node].end = self.nodes.len() as u32;
        ends_slowly || self.nodes[node].is_slow
    }

    fn child(&mut self, parent: usize, body: &Body, entry: Entry) -> bool {
        let number = self.nodes.len() as u32;
        self.nodes[parent].children.push(number);
        self.body(body, entry)
    }

    fn destinations(&mut self, var: Var, home: u32, rules: Rules) -> Option<Bodies> {
        let mut users = std::mem::take(&mut self.users[var]);
        users.sort_unstable();
        self.places(home, &users, rules, DEEPEST)
    }

    /// Branches inside `home` that together hold all the `users`, if some run of `home` passes none.
    fn places(&self, home: u32, mut users: &[u32], rules: Rules, depth: usize) -> Option<Bodies> {
        let Node { children, is_slow, .. } = &self.nodes[home as usize];
        if *users.first()? == home || depth == 0 || (*is_slow && !rules.passes_slow) {
            return None;
        }
        let (mut places, mut joins, mut branches, mut certain) = (Bodies::new(), 0, 0, 0);
        while let Some(&first) = users.first() {
            let child = children[children.partition_point(|&child| child <= first) - 1];
            let Node { end, entry, .. } = self.nodes[child as usize];
            let inside;
            (inside, users) = users.split_at(users.partition_point(|&user| user < end));
            (entry != Entry::Barrier).then_some(())?;
            match (self.places(child, inside, rules, depth - 1), entry) {
                (Some(inner), _) => places.extend(inner),
                (None, Entry::Branch) => {
                    places.push(child);
                    certain += 1;
                }
                (None, _) => return None,
            }
            if entry == Entry::Branch {
                branches = 1
            } else {
                joins += 1
            }
            (places.len() <= MOST_COPIES).then_some(())?;
        }
        // The branches come first among the children.
        let is_branch = |&child: &u32| self.nodes[child as usize].entry == Entry::Branch;
        let spares = certain == 0 || children.get(certain).is_some_and(is_branch);
        (spares && (rules.repeats || joins + branches == 1)).then_some(places)
    }
}

/// Numbers the bodies in the same order as `Planner`.
struct Mover<'a> {
    tables: &'a mut Tables,
    moves: FxHashMap<Var, Bodies>,
    arriving: FxHashMap<u32, Vec<Stmt>>,
    /// For a statement that has moved, the variable of the copy that was passed last.
    renamed: SecondaryMap<Var, Option<Var>>,
    next: u32,
}

impl Mover<'_> {
    fn body(&mut self, body: &mut Body) {
        let mut arrived = self.arriving.remove(&self.next).unwrap_or_default();
        self.next += 1;
        for stmt in &mut arrived {
            if let Stmt::Let { var, .. } = stmt {
                *var = *self.renamed[*var].insert(self.tables.twin(*var));
            }
        }
        body.stmts.retain(|stmt| {
            let Stmt::Let { var, .. } = stmt else { return true };
            let Some(places) = self.moves.get(var) else { return true };
            places.iter().for_each(|&place| self.arriving.entry(place).or_default().push(stmt.clone()));
            false
        });
        body.stmts.splice(..0, arrived);
        body.each_operand_mut(|atom| {
            *atom = atom.var().and_then(|var| self.renamed[var]).map_or(*atom, Atom::Var)
        });
        body.tail.each_child_mut(|child| self.body(child));
        body.stmts.iter_mut().rev().for_each(|stmt| stmt.each_child_mut(|child| self.body(child)));
    }
}
