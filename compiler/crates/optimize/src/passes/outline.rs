//! Cuts very long runs of statements into functions, since the time to generate code for one
//! function is more than linear in its size. Such runs come from tables and from generated programs.

use std::mem;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::ir::constants::Constant;
use crate::ir::{Atom, Body, Function, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Label, Type, Var};
use rhoml_source::Span;

/// This much of a run stays in place, so that ordinary code is never cut.
const HEAD_SIZE: usize = 1000;
const PART_SIZE: usize = 250;
/// A part that defines more for the code after it stays in place.
const MOST_RESULTS: usize = 32;

pub fn run(program: &mut Program) {
    let (mut uses, mut called) = (SecondaryMap::new(), EntitySet::new());
    program.main.walk(&mut |body| {
        body.each_use(|var| uses[var] += 1);
        called.extend(body.stmts.iter().filter_map(|stmt| match stmt {
            Stmt::Call { callee, .. } => callee.var(),
            _ => None,
        }));
    });
    let (renamed, numbers) = (SecondaryMap::new(), SecondaryMap::new());
    Outliner { tables: &mut program.tables, uses, called, renamed, numbers, count: 1 }
        .body(&mut program.main);
}

struct Outliner<'a> {
    tables: &'a mut Tables,
    uses: SecondaryMap<Var, usize>,
    called: EntitySet<Var>,
    /// The name under which a variable of a part is known after it.
    renamed: SecondaryMap<Var, Option<Var>>,
    /// Labels are numbered from the outside in. The exit of a function has 0.
    numbers: SecondaryMap<Label, usize>,
    count: usize,
}

/// Of a stretch of code, without the functions in it.
struct Extent {
    size: usize,
    /// The number of the outermost label that it jumps to.
    outermost: usize,
}

impl Extent {
    const STEP: Extent = Extent { size: 1, outermost: usize::MAX };

    fn add(&mut self, other: Extent) {
        self.size += other.size;
        self.outermost = self.outermost.min(other.outermost);
    }
}

impl Outliner<'_> {
    fn number(&mut self, label: Label) {
        self.numbers[label] = self.count;
        self.count += 1;
    }

    fn rename(&self, atom: &mut Atom) {
        *atom = atom.var().and_then(|var| self.renamed[var]).map_or(*atom, Atom::Var);
    }

    fn body(&mut self, body: &mut Body) -> Extent {
        let mut whole = Extent::STEP;
        let (mut run_size, mut part_size, mut part_start) = (0, 0, 0);
        for mut stmt in mem::take(&mut body.stmts) {
            // A part ends only in front of a statement, so a tail call stays one.
            if part_size >= PART_SIZE {
                let part = body.stmts.split_off(part_start);
                body.stmts.extend(self.outline(part, body.span));
                (part_size, part_start) = (0, body.stmts.len());
            }
            let first_inner = self.count;
            let extent = self.stmt(&mut stmt);
            let moves = extent.outermost >= first_inner && !self.declares_known_function(&stmt);
            body.stmts.push(stmt);
            run_size = if moves { run_size + extent.size } else { 0 };
            if run_size > HEAD_SIZE && extent.size < PART_SIZE {
                part_size += extent.size;
            } else {
                (part_size, part_start) = (0, body.stmts.len());
            }
            whole.add(extent);
        }
        body.tail.operands_mut().iter_mut().for_each(|atom| self.rename(atom));
        match &body.tail {
            Tail::Jump(label, _) => whole.outermost = whole.outermost.min(self.numbers[*label]),
            Tail::Loop(blocks, _) => blocks.iter().for_each(|block| self.number(block.label)),
            _ => {}
        }
        body.tail.each_child_mut(|child| whole.add(self.body(child)));
        whole
    }

    fn stmt(&mut self, stmt: &mut Stmt) -> Extent {
        stmt.each_operand_mut(|atom| self.rename(atom));
        if let Stmt::Join(block) | Stmt::Handle(block, _) = stmt {
            self.number(block.label);
        }
        let mut extent = Extent::STEP;
        stmt.each_child_mut(|child| extent.add(self.body(child)));
        if matches!(stmt, Stmt::Fun(_)) { Extent::STEP } else { extent }
    }

    /// Such a function would leave a part as a closure.
    fn declares_known_function(&self, stmt: &Stmt) -> bool {
        let is_known = |function: &Function| function.top_level || self.called.contains(function.var);
        matches!(stmt, Stmt::Fun(group) if group.iter().any(is_known))
    }

    /// Statements that do the same as `stmts`: if it pays, a function and its call.
    fn outline(&mut self, stmts: Vec<Stmt>, span: Span) -> Vec<Stmt> {
        let (exit, unit) = (self.tables.label(span), Atom::Const(Constant::UNIT));
        let mut body = Body { stmts, tail: Tail::Jump(exit, smallvec![unit]), span };
        let escaping = self.used_later(&body);
        if escaping.len() > MOST_RESULTS {
            return body.stmts;
        }
        if !escaping.is_empty() {
            body.tail = Tail::Jump(exit, atoms(&escaping));
        }
        let mut results = self.tables.twins(&escaping);
        escaping.iter().zip(&results).for_each(|(&var, &twin)| self.renamed[var] = Some(twin));
        if results.is_empty() {
            results.push(self.tables.temporary(Type::UNIT, span));
        }
        let result = self.tables.whole(&self.tables.types_of(&results));
        let ty = self.tables.types.arrow(&[Type::UNIT], result);
        let (var, params) = (self.tables.temporary(ty, span), self.tables.temporaries(&[Type::UNIT], span));
        vec![
            Stmt::Fun(vec![Function { var, params, exit, body, top_level: false }]),
            Stmt::Call { results, callee: Atom::Var(var), args: smallvec![unit], span },
        ]
    }

    fn used_later(&self, part: &Body) -> Vars {
        let mut inside: FxHashMap<Var, usize> = FxHashMap::default();
        part.walk(&mut |body| body.each_use(|var| *inside.entry(var).or_default() += 1));
        let mut later = Vars::new();
        part.each_binder(|var| {
            later.extend((self.uses[var] > *inside.get(&var).unwrap_or(&0)).then_some(var))
        });
        later
    }
}
