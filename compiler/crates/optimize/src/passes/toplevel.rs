//! Decides what is declared at top level, where a function needs no closure but a value lives for ever.
//!
//! Closed functions move there. A function that the source declares at top level moves there
//! too: the main body is cut in front of it, and the piece before the cut becomes a top-level
//! `Val` of just the variables that are used after the cut. Everything else stays local to its piece.

use cranelift_entity::{EntitySet, SecondaryMap};

use crate::analysis::free::free_vars;
use crate::analysis::groups;
use crate::ir::{Atom, Atoms, Body, Function, Program, Stmt, Tables, Tail, Vars};
use rhoml_ir::lambda::{Label, Var};

/// Top-level groups of functions, and then a stretch of the main body.
pub struct Piece {
    pub groups: Vec<Vec<Function>>,
    pub body: Body,
    /// The label by which the body goes on to the next piece, and the variables that it passes.
    pub exit: Label,
    pub exports: Vars,
}

/// Takes the main body out of `program`, in pieces.
pub fn cut(program: &mut Program) -> Vec<Piece> {
    let mut points = CutPoints::new(program);
    points.body(&program.main);
    let mut cutter = Cutter {
        tables: &mut program.tables,
        points,
        global: EntitySet::new(),
        floated: Vec::new(),
        remainder: None,
    };
    let mut pieces = Vec::new();
    let mut next = Some(program.main.take());
    while let Some(mut body) = next {
        cutter.main(&mut body);
        body.walk(&mut |inner| inner.each_binder(|var| cutter.global.extend([var])));
        let exit;
        (exit, next) =
            cutter.remainder.take().map_or((program.exit, None), |(exit, rest)| (exit, Some(rest)));
        let groups = groups::split(std::mem::take(&mut cutter.floated));
        pieces.push(Piece { groups, body, exit, exports: Vars::new() });
    }
    export(&mut pieces);
    pieces
}

/// What is known of the groups that the main body declares, each under its first function.
struct CutPoints {
    /// The groups that are declared at top level in the source, or that such a group needs.
    wanted: EntitySet<Var>,
    /// The groups that every run to the end passes, and after which no earlier label is jumped to.
    cuttable: EntitySet<Var>,
    exit: Label,
    exit_jumps: usize,
    /// Labels are numbered as the backward traversal meets their binders, so outer ones come first.
    numbers: SecondaryMap<Label, usize>,
    count: usize,
}

/// Of a stretch of code: the outermost label that it jumps to, and how often it ends the program.
#[derive(Clone, Copy)]
struct Leaves {
    outermost: usize,
    exit_jumps: usize,
}

impl Leaves {
    fn add(&mut self, other: Leaves) {
        self.outermost = self.outermost.min(other.outermost);
        self.exit_jumps += other.exit_jumps;
    }
}

impl CutPoints {
    fn new(program: &Program) -> CutPoints {
        let mut exit_jumps = 0;
        program.main.walk(&mut |body| {
            exit_jumps += usize::from(matches!(body.tail, Tail::Jump(label, _) if label == program.exit));
        });
        let (wanted, cuttable, numbers) = (EntitySet::new(), EntitySet::new(), SecondaryMap::new());
        CutPoints { wanted, cuttable, exit: program.exit, exit_jumps, numbers, count: 0 }
    }

    fn number(&mut self, label: Label) {
        self.numbers[label] = self.count;
        self.count += 1;
    }

    fn body(&mut self, body: &Body) -> Leaves {
        let first_inner = self.count;
        let mut leaves = Leaves { outermost: usize::MAX, exit_jumps: 0 };
        match &body.tail {
            Tail::Jump(label, _) if *label == self.exit => leaves.exit_jumps = 1,
            Tail::Jump(label, _) => leaves.outermost = self.numbers[*label],
            Tail::Loop(blocks, _) => blocks.iter().for_each(|block| self.number(block.label)),
            _ => {}
        }
        body.tail.each_child(|child| leaves.add(self.body(child)));
        for stmt in body.stmts.iter().rev() {
            match stmt {
                Stmt::Fun(group) => {
                    if group.iter().any(|function| function.top_level || self.wanted.contains(function.var)) {
                        self.wanted.extend(free_vars(group).into_iter().chain([group[0].var]));
                    }
                    if leaves.outermost >= first_inner && leaves.exit_jumps == self.exit_jumps {
                        self.cuttable.insert(group[0].var);
                    }
                }
                Stmt::Join(block) | Stmt::Handle(block, _) => {
                    self.number(block.label);
                    stmt.each_child(|child| leaves.add(self.body(child)));
                }
                _ => {}
            }
        }
        leaves
    }
}

struct Cutter<'a> {
    tables: &'a mut Tables,
    points: CutPoints,
    /// The functions that have moved to top level, and the variables of earlier pieces.
    global: EntitySet<Var>,
    /// The functions that go in front of the current piece.
    floated: Vec<Function>,
    /// What has been cut off the current piece, and the label that leads there.
    remainder: Option<(Label, Body)>,
}

impl Cutter<'_> {
    /// Goes through code of the main body that runs at most once.
    fn main(&mut self, body: &mut Body) {
        let mut stmts = std::mem::take(&mut body.stmts).into_iter();
        while let Some(mut stmt) = stmts.next() {
            match &mut stmt {
                Stmt::Fun(group) if self.is_closed(group) => {
                    self.float(std::mem::take(group));
                    continue;
                }
                Stmt::Fun(group) if self.cuts_at(group[0].var) => {
                    let exit = self.tables.label(body.span);
                    let tail = std::mem::replace(&mut body.tail, Tail::Jump(exit, Atoms::new()));
                    let stmts = [stmt].into_iter().chain(stmts).collect();
                    self.remainder = Some((exit, Body { stmts, tail, span: body.span }));
                    return;
                }
                Stmt::Join(block) => self.main(&mut block.body),
                Stmt::Handle(block, handler) => {
                    self.inner(&mut block.body);
                    self.main(&mut handler.body);
                }
                other => other.each_child_mut(|child| self.inner(child)),
            }
            body.stmts.push(stmt);
        }
        match &mut body.tail {
            tail @ Tail::Loop(..) => tail.each_child_mut(|child| self.inner(child)),
            tail => tail.each_child_mut(|child| self.main(child)),
        }
    }

    fn cuts_at(&self, group: Var) -> bool {
        self.remainder.is_none() && self.points.wanted.contains(group) && self.points.cuttable.contains(group)
    }

    /// Floats the closed functions out of code that cannot be cut.
    fn inner(&mut self, body: &mut Body) {
        body.stmts.retain_mut(|stmt| match stmt {
            Stmt::Fun(group) if self.is_closed(group) => {
                self.float(std::mem::take(group));
                false
            }
            other => {
                other.each_child_mut(|child| self.inner(child));
                true
            }
        });
        body.tail.each_child_mut(|child| self.inner(child));
    }

    fn is_closed(&self, group: &[Function]) -> bool {
        free_vars(group).iter().all(|&var| self.global.contains(var))
    }

    fn float(&mut self, group: Vec<Function>) {
        self.global.extend(group.iter().map(|function| function.var));
        for mut function in group {
            self.inner(&mut function.body);
            self.floated.push(function);
        }
    }
}

/// Makes each piece pass on those of its variables that later pieces use.
fn export(pieces: &mut [Piece]) {
    let mut home: SecondaryMap<Var, Option<usize>> = SecondaryMap::new();
    let mut exports = vec![Vars::new(); pieces.len()];
    for (index, piece) in pieces.iter().enumerate() {
        let functions = piece.groups.iter().flatten().map(|function| &function.body);
        for body in functions.chain([&piece.body]) {
            body.walk(&mut |inner| {
                inner.each_use(|var| {
                    if let Some(earlier) = home[var].take() {
                        exports[earlier].push(var);
                    }
                });
            });
        }
        piece.body.walk(&mut |inner| inner.each_binder(|var| home[var] = Some(index)));
    }
    for (piece, exports) in pieces.iter_mut().zip(exports) {
        piece.body.walk_mut(&mut |inner| {
            if let Tail::Jump(label, args) = &mut inner.tail
                && *label == piece.exit
            {
                args.extend(exports.iter().map(|&var| Atom::Var(var)));
            }
        });
        piece.exports = exports;
    }
}
