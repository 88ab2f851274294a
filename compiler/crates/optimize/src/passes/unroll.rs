//! Unrolls a small loop that counts from one constant to another. It peels off one copy for each
//! round, and the simplifier then finds that the loop itself is never reached.

use crate::ir::copy::Copier;
use crate::ir::{Atom, Block, Body, Op, Program, Stmt, Tables, Tail, atoms};
use rhoml_ir::lambda::scalar::{self, Scalar};
use rhoml_ir::lambda::{Label, Prim, Type, Var};
use rhoml_source::Span;

const MOST_ROUNDS: usize = 8;
const LARGEST_UNROLLED: usize = 160;

/// Gives the number of loops unrolled.
pub fn run(program: &mut Program) -> usize {
    inside(&mut program.tables, &mut program.main, false)
}

/// Inner loops go first. Code that runs only once is not worth the space.
fn inside(tables: &mut Tables, body: &mut Body, repeats: bool) -> usize {
    let mut count = 0;
    for stmt in &mut body.stmts {
        let repeats = repeats || matches!(stmt, Stmt::Fun(_));
        stmt.each_child_mut(|child| count += inside(tables, child, repeats));
    }
    let is_loop = matches!(body.tail, Tail::Loop(..));
    body.tail.each_child_mut(|child| count += inside(tables, child, repeats || is_loop));
    if let Tail::Loop(blocks, args) = &mut body.tail
        && let ([block], true) = (&blocks[..], repeats)
        && let Some(rounds) = rounds(tables, block, args)
        && rounds * block.body.size() <= LARGEST_UNROLLED
    {
        let mut label = tables.label(body.span);
        let mut peeled = Body::jump(label, args.clone(), body.span);
        for _ in 0..=rounds {
            let (params, next) = (tables.twins(&block.params), tables.label(body.span));
            let mut copier = Copier::new(tables, Span::GENERATED);
            block
                .params
                .iter()
                .zip(&params)
                .for_each(|(&param, &twin)| copier.substitute(param, Atom::Var(twin)));
            copier.redirect(block.label, next);
            let mut round = copier.body(&block.body);
            round.stmts.insert(0, Stmt::join(label, params, peeled));
            (peeled, label) = (round, next);
        }
        let params = tables.twins(&block.params);
        *args = atoms(&params);
        body.stmts.push(Stmt::join(label, params, peeled));
        count += 1;
    }
    count
}

/// A primitive whose operands are constants and a loop's counter.
struct Formula<'a> {
    prim: &'a Prim,
    args: &'a [Atom],
}

impl Formula<'_> {
    fn at(&self, tables: &Tables, counter: Var, value: i64) -> Option<Scalar> {
        let operand = |&arg| if arg == Atom::Var(counter) { Some(value) } else { tables.int(arg) };
        let operands: Vec<Scalar> =
            self.args.iter().map(|arg| operand(arg).map(Scalar::Int)).collect::<Option<_>>()?;
        scalar::apply(self.prim, &operands, Type::INT)?.ok()
    }
}

fn formula_of(body: &Body, result: Atom) -> Option<Formula<'_>> {
    let mut found = None;
    body.walk(&mut |body| {
        for stmt in &body.stmts {
            if let Stmt::Let { var, op: Op::Prim(prim) | Op::Safe(prim), args, .. } = stmt
                && Atom::Var(*var) == result
            {
                found = Some(Formula { prim, args });
            }
        }
    });
    found.filter(|formula| formula.args.len() == 2)
}

/// What the jumps to `label` pass at `position`.
fn passed(body: &Body, label: Label, position: usize) -> Vec<Atom> {
    let mut passed = Vec::new();
    body.walk(&mut |body| match &body.tail {
        Tail::Jump(target, args) if *target == label => passed.push(args[position]),
        _ => {}
    });
    passed
}

/// How often the loop goes round, if it begins by testing a counter that starts as a constant.
fn rounds(tables: &Tables, block: &Block, entry: &[Atom]) -> Option<usize> {
    let (Some(Stmt::Let { var, op: Op::Prim(prim), args, .. }), Tail::Case(subject, arms, None)) =
        (block.body.stmts.last(), &block.body.tail)
    else {
        return None;
    };
    let position = block.params.iter().position(|&param| args.contains(&Atom::Var(param)))?;
    let (counter, mut value) = (block.params[position], tables.int(entry[position])?);
    let (test, nexts) = (Formula { prim, args }, passed(&block.body, block.label, position));
    let ([next], true) = (&nexts[..], *subject == Atom::Var(*var)) else { return None };
    let step = formula_of(&block.body, *next)?;
    let continuing = arms.iter().find(|arm| !passed(&arm.body, block.label, position).is_empty())?;
    for round in 0..=MOST_ROUNDS {
        if test.at(tables, counter, value)? == Scalar::Bool(continuing.key == 0) {
            return Some(round);
        }
        let Scalar::Int(next) = step.at(tables, counter, value)? else { return None };
        value = next;
    }
    None
}
