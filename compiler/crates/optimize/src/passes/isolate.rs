//! Gives a function of its own to each nest of loops that only computes, if it lies among calls.
//!
//! A value that lives across a call is given a place in the frame, and the register allocator then
//! loads and stores it in every round of an inner loop. As a parameter it stays in a register.

use crate::analysis::free::Variables;
use crate::ir::copy::Copier;
use crate::ir::{Atom, Block, Body, Function, Op, Program, Stmt, Tables, Tail, atoms, reads_eight_bytes};
use cranelift_entity::SecondaryMap;
use rhoml_ir::lambda::{Label, Prim};
use rhoml_source::Span;

/// Fewer levels of loops may end too soon to pay for the call.
const LEAST_DEPTH: usize = 2;
const MOST_PARAMS: usize = 24;

pub fn run(program: &mut Program) {
    Isolator { tables: &mut program.tables, numbers: SecondaryMap::new(), count: 1 }
        .function(&mut program.main);
}

struct Isolator<'a> {
    tables: &'a mut Tables,
    /// Labels are numbered from the outside in. The exit of a function has 0.
    numbers: SecondaryMap<Label, usize>,
    count: usize,
}

/// Of a stretch of code, without the functions in it.
#[derive(Clone, Copy)]
struct Extent {
    /// Whether it calls, or allocates other than to raise.
    calls: bool,
    /// The most loops around any part of it.
    depth: usize,
    /// The number of the outermost label that it jumps to.
    outermost: usize,
}

impl Extent {
    fn add(&mut self, other: Extent) {
        self.calls |= other.calls;
        self.depth = self.depth.max(other.depth);
        self.outermost = self.outermost.min(other.outermost);
    }
}

fn calls(stmt: &Stmt) -> bool {
    match stmt {
        Stmt::Let { op: Op::Prim(prim), .. } if reads_eight_bytes(prim) => false,
        Stmt::Let { op: Op::Prim(Prim::Foreign(_) | Prim::Copy | Prim::ExnNew(_)), .. } => true,
        Stmt::Let { op: Op::Prim(prim), .. } => prim.allocates() && *prim != Prim::ExnMake,
        Stmt::Let { op: Op::Safe(_) | Op::Select(_), .. } | Stmt::Join(_) => false,
        _ => true,
    }
}

impl Isolator<'_> {
    fn function(&mut self, body: &mut Body) {
        let mut nests = Vec::new();
        if self.body(body, &mut nests).calls && !nests.is_empty() {
            body.walk_mut(&mut |body| {
                for index in (0..body.stmts.len()).rev() {
                    if let Stmt::Join(block) = &body.stmts[index]
                        && nests.contains(&block.label)
                        && let Some(stmts) = self.isolate(block)
                    {
                        body.stmts.splice(index..=index, stmts);
                    }
                }
            });
        }
    }

    fn number(&mut self, label: Label) {
        self.numbers[label] = self.count;
        self.count += 1;
    }

    /// Adds to `nests` the innermost `Join`s that are the only way out of such loops.
    fn body(&mut self, body: &mut Body, nests: &mut Vec<Label>) -> Extent {
        let mut whole = Extent { calls: false, depth: 0, outermost: usize::MAX };
        match &body.tail {
            Tail::Jump(label, _) => whole.outermost = self.numbers[*label],
            Tail::Loop(blocks, _) => blocks.iter().for_each(|block| self.number(block.label)),
            _ => {}
        }
        body.tail.each_child_mut(|child| whole.add(self.body(child, nests)));
        whole.depth += usize::from(matches!(body.tail, Tail::Loop(..)));
        for stmt in &mut body.stmts {
            whole.calls |= calls(stmt);
            match stmt {
                Stmt::Fun(group) => group.iter_mut().for_each(|function| self.function(&mut function.body)),
                Stmt::Join(block) => {
                    self.number(block.label);
                    let found = nests.len();
                    let extent = self.body(&mut block.body, nests);
                    if !extent.calls
                        && extent.depth >= LEAST_DEPTH
                        && extent.outermost >= self.numbers[block.label]
                        && nests.len() == found
                    {
                        nests.push(block.label);
                    }
                    whole.add(extent);
                }
                _ => stmt.each_child_mut(|child| whole.add(self.body(child, nests))),
            }
        }
        whole
    }

    /// A function and its call, which do what `block` does.
    fn isolate(&mut self, block: &Block) -> Option<[Stmt; 2]> {
        let (free, span) = (Variables::of(&[], &block.body).free, block.body.span);
        let is_scalar = |ty| !self.tables.is_boxed(ty);
        let types = self.tables.types_of(&block.params);
        (free.len() <= MOST_PARAMS && types.iter().copied().all(is_scalar)).then_some(())?;
        let (params, exit, result) =
            (self.tables.twins(&free), self.tables.label(span), self.tables.whole(&types));
        let ty = self.tables.types.arrow(&self.tables.types_of(&params), result);
        let var = self.tables.named(Some("loops".into()), ty, span);
        let mut copier = Copier::new(self.tables, Span::GENERATED);
        free.iter().zip(&params).for_each(|(&var, &param)| copier.substitute(var, Atom::Var(param)));
        copier.redirect(block.label, exit);
        let function = Function { var, params, exit, body: copier.body(&block.body), top_level: false };
        let call =
            Stmt::Call { results: block.params.clone(), callee: Atom::Var(var), args: atoms(&free), span };
        Some([Stmt::Fun(vec![function]), call])
    }
}
