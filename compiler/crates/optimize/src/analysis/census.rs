//! Removes dead code, and counts the uses of what is left. It goes backwards, so that what only
//! dead code uses is dead too.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::{Atom, Block, Body, Function, Program, Stmt, Tail};
use rhoml_ir::lambda::{Label, Var};

/// Inlining stops where a function reaches this size, as later passes are more than linear in it.
const LARGEST_FUNCTION: usize = 2000;
const ALWAYS_FITS: usize = 30;

#[derive(Clone, Copy, Default)]
pub struct Uses {
    pub all: u32,
    /// The uses as a callee.
    pub calls: u32,
    /// The function that holds the last call seen, as an index into `Census::visited`.
    caller: u32,
    /// Whether it is a member of a group that has had no use so far, and belongs in `Census::found` at its first.
    is_awaited: bool,
}

impl Uses {
    pub fn escapes(self) -> bool {
        self.all > self.calls
    }
}

#[derive(Clone, Copy, Default)]
pub struct Jumps {
    pub count: u32,
    /// Whether one of them leaves a loop.
    pub from_loop: bool,
    /// Whether the label is in `Census::kept`.
    has_lost_params: bool,
    /// As `Uses::is_awaited`, for a block of a loop.
    is_awaited: bool,
    loop_depth: u32,
}

/// What a member of a recursive group is known by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Function(Var),
    Block(Label),
}

#[derive(Default)]
pub struct Census {
    pub uses: SecondaryMap<Var, Uses>,
    pub jumps: SecondaryMap<Label, Jumps>,
    /// The functions whose only use is a call, and that fit into the caller.
    pub called_once: EntitySet<Var>,
    /// The functions that mention themselves.
    pub recursive: EntitySet<Var>,
    /// Of each `Join` that has lost parameters, which it has kept.
    kept: FxHashMap<Label, SmallVec<[bool; 8]>>,
    /// The functions of the current sweep, callers first, with their sizes. The root has no name.
    visited: Vec<(Option<Var>, usize)>,
    /// The awaited names that the current sweep has found to be live, in that order.
    found: Vec<Name>,
    current: usize,
    loop_depth: u32,
}

impl Census {
    pub fn take(program: &mut Program) -> Census {
        let mut census = Census::default();
        census.uses.resize(program.tables.vars.len());
        census.jumps.resize(program.tables.labels.len());
        if let Some(uncaught) = program.uncaught {
            census.uses[uncaught].all += 1;
        }
        census.add(program.exit, &mut program.main);
        census
    }

    /// Counts in new code, which leaves by `exit`, and gives its size.
    pub fn add(&mut self, exit: Label, body: &mut Body) -> usize {
        self.visited = vec![(None, 0)];
        self.found.clear();
        self.jumps[exit].loop_depth = self.loop_depth;
        self.body(body);
        let total = self.visited.iter().map(|(_, size)| size).sum();
        while let Some((Some(function), size)) = self.visited.pop() {
            let uses = self.uses[function];
            if (uses.all, uses.calls) == (1, 1) {
                let caller = &mut self.visited[uses.caller as usize].1;
                if size <= ALWAYS_FITS || *caller + size <= LARGEST_FUNCTION {
                    *caller += size;
                    self.called_once.insert(function);
                }
            }
        }
        total
    }

    #[inline]
    fn count(&mut self, atom: Atom) {
        if let Atom::Var(var) = atom {
            let uses = &mut self.uses[var];
            uses.all += 1;
            if std::mem::take(&mut uses.is_awaited) {
                self.found.push(Name::Function(var));
            }
        }
    }

    fn body(&mut self, body: &mut Body) {
        self.tail(&mut body.tail);
        // The live statements gather at the end.
        let mut live = body.stmts.len();
        for index in (0..body.stmts.len()).rev() {
            if self.stmt(&mut body.stmts[index]) {
                live -= 1;
                if live != index {
                    body.stmts.swap(index, live);
                }
            }
        }
        if live > 0 {
            body.stmts.drain(..live);
        }
        self.visited[self.current].1 += body.stmts.len() + 1;
    }

    fn tail(&mut self, tail: &mut Tail) {
        match tail {
            Tail::Jump(label, args) => {
                let jumps = &mut self.jumps[*label];
                jumps.count += 1;
                if std::mem::take(&mut jumps.is_awaited) {
                    self.found.push(Name::Block(*label));
                }
                jumps.from_loop |= self.loop_depth > jumps.loop_depth;
                if jumps.has_lost_params {
                    let mut kept = self.kept[label].iter();
                    args.retain(|_| *kept.next().unwrap_or(&true));
                }
            }
            Tail::Loop(blocks, _) => self.blocks(blocks),
            _ => tail.each_child_mut(|child| self.body(child)),
        }
        tail.operands().iter().for_each(|&atom| self.count(atom));
    }

    fn blocks(&mut self, blocks: &mut Vec<Block>) {
        self.loop_depth += 1;
        blocks.iter().for_each(|block| self.jumps[block.label].loop_depth = self.loop_depth);
        let entry = blocks[0].label;
        let is_live = |this: &Self, block: &Block| block.label == entry || this.jumps[block.label].count > 0;
        self.keep_live(
            blocks,
            |block| Name::Block(block.label),
            is_live,
            |this, block| this.body(&mut block.body),
        );
        self.loop_depth -= 1;
    }

    /// Visits the live `items`, which may make others live, and drops the rest.
    fn keep_live<T>(
        &mut self,
        items: &mut Vec<T>,
        name: impl Fn(&T) -> Name,
        is_live: impl Fn(&Self, &T) -> bool,
        visit: impl Fn(&mut Self, &mut T),
    ) {
        if let [only] = &mut items[..] {
            return if is_live(self, only) { visit(self, only) } else { items.clear() };
        }
        let mut waiting = FxHashMap::default();
        let mut ready: SmallVec<[usize; 8]> = SmallVec::new();
        for (index, item) in items.iter().enumerate().rev() {
            if is_live(self, item) {
                ready.push(index);
            } else {
                waiting.insert(name(item), index);
                match name(item) {
                    Name::Function(var) => self.uses[var].is_awaited = true,
                    Name::Block(label) => self.jumps[label].is_awaited = true,
                }
            }
        }
        while let Some(index) = ready.pop() {
            let start = self.found.len();
            visit(self, &mut items[index]);
            if !waiting.is_empty() {
                ready.extend(self.found[start..].iter().filter_map(|name| waiting.remove(name)));
            }
        }
        items.retain(|item| !waiting.contains_key(&name(item)));
    }

    /// Gives whether the statement is live.
    fn stmt(&mut self, stmt: &mut Stmt) -> bool {
        match stmt {
            Stmt::Let { var, op, .. } if self.uses[*var].all == 0 && !op.has_effect() => return false,
            Stmt::Let { args, .. } => args.iter().for_each(|&atom| self.count(atom)),
            Stmt::Call { callee, args, .. } => {
                if let Atom::Var(callee) = *callee {
                    self.uses[callee].calls += 1;
                    self.uses[callee].caller = self.current as u32;
                }
                self.count(*callee);
                args.iter().for_each(|&atom| self.count(atom));
            }
            Stmt::Fun(group) => {
                let is_live = |this: &Self, function: &Function| this.uses[function.var].all > 0;
                self.keep_live(group, |function| Name::Function(function.var), is_live, Self::function);
                return !group.is_empty();
            }
            Stmt::Join(block) => {
                if block.params.iter().any(|&param| self.uses[param].all == 0) {
                    let kept = block.params.iter().map(|&param| self.uses[param].all > 0).collect();
                    self.kept.insert(block.label, kept);
                    self.jumps[block.label].has_lost_params = true;
                    block.params.retain(|param| self.uses[*param].all > 0);
                }
                self.jumps[block.label].loop_depth = self.loop_depth;
                self.body(&mut block.body);
            }
            Stmt::Handle(..) => stmt.each_child_mut(|child| self.body(child)),
        }
        true
    }

    fn function(&mut self, function: &mut Function) {
        let outer = std::mem::replace(&mut self.current, self.visited.len());
        self.visited.push((Some(function.var), 0));
        self.jumps[function.exit].loop_depth = self.loop_depth;
        let before = self.uses[function.var].all;
        self.body(&mut function.body);
        if self.uses[function.var].all > before {
            self.recursive.insert(function.var);
        }
        self.current = outer;
    }
}
