//! Builds a handled expression's result after the handler, where the code that takes it apart can see it.
//!
//! No jump may leave the body of a `Handle`, so `thread` cannot take a `Case` to the constructors in there.
//! This pass lets only their leaves out: as they are from a single exit, or else in one flat constructor
//! for each exit. In the example, a loop then keeps the parts of its state in registers.
//!
//! ```sml
//! case (if done then Halt else Next {pc = pc + 1, stack = pop stack}) handle Empty => Stuck of ...
//! ```

use smallvec::smallvec;

use crate::analysis::census::Census;
use crate::analysis::free::free_vars;
use crate::ir::{Arm, Atom, Atoms, Body, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Label, Var};
use rhoml_source::Span;

const MOST_EXITS: usize = 8;
const MOST_LEAVES: usize = 16;

/// How an exit builds its value just before it leaves.
enum Shape {
    Leaf(Atom),
    Built { var: Var, op: Op, parts: Vec<Shape>, span: Span },
}

/// Gives the number of changes.
pub fn run(program: &mut Program, census: &Census) -> usize {
    let (tables, mut count) = (&mut program.tables, 0);
    program.main.walk_mut(&mut |body| {
        count += hoist_functions(body);
        let Some(position) = body.stmts.iter().rposition(|stmt| matches!(stmt, Stmt::Handle(..))) else {
            return;
        };
        let (handle, rest) = (&body.stmts[position], &body.stmts[position + 1..]);
        let Stmt::Handle(block, _) = handle else { return };
        let [result] = block.params[..] else { return };
        let is_matched = first_subject(rest, &body.tail) == Some(result);
        let is_passed_on = rest.is_empty() && matches!(body.tail, Tail::Jump(..));
        if census.uses[result].all != 1 || !(is_matched || is_passed_on) {
            return;
        }
        let (shapes, span) = (shapes(census, handle, block.label), body.span);
        let rewrite = match &shapes[..] {
            _ if shapes.iter().any(|shape| shape.leaves().len() > MOST_LEAVES) => return,
            [shape @ Shape::Built { .. }] if !shape.leaves().is_empty() => single,
            // `sums` does as well for constructors that hold no new value.
            [_, _, ..] if is_matched && shapes.len() <= MOST_EXITS && shapes.iter().any(Shape::is_nested) => {
                several
            }
            _ => return,
        };
        let label = tables.label(span);
        let rebuilding = rewrite(tables, body.stmts.remove(position), &shapes, label, span);
        body.stmts.insert(position, Stmt::join(label, smallvec![result], rebuilding));
        count += 1;
    });
    count
}

/// Moves functions out of the way between a block and the `Case` on its result, unless they use that result.
fn hoist_functions(body: &mut Body) -> usize {
    let mut count = 0;
    for start in 0..body.stmts.len() {
        let (Stmt::Join(block) | Stmt::Handle(block, _)) = &body.stmts[start] else { continue };
        let is_result = |var: &Var| block.params.contains(var);
        let can_move =
            |stmt: &&Stmt| matches!(stmt, Stmt::Fun(group) if !free_vars(group).iter().any(is_result));
        let end = start + 1 + body.stmts[start + 1..].iter().take_while(can_move).count();
        if end > start + 1 && first_subject(&body.stmts[end..], &body.tail).as_ref().is_some_and(is_result) {
            body.stmts[start..end].rotate_left(1);
            count += 1;
        }
    }
    count
}

/// The subject of the `Case` with which some code begins.
fn first_subject(stmts: &[Stmt], tail: &Tail) -> Option<Var> {
    match (stmts.first(), tail) {
        (Some(Stmt::Join(block)), _) => first_subject(&block.body.stmts, &block.body.tail),
        (None, Tail::Case(subject, ..)) => subject.var(),
        _ => None,
    }
}

fn shapes(census: &Census, handle: &Stmt, label: Label) -> Vec<Shape> {
    let mut shapes = Vec::new();
    handle.each_child(|child| {
        child.walk(&mut |body| match &body.tail {
            Tail::Jump(target, args) if *target == label => shapes.push(Shape::of(census, body, args[0])),
            _ => {}
        })
    });
    shapes
}

/// Lets `handle` pass `params`. `send` gives their values at each exit.
fn rerouted(mut handle: Stmt, params: Vars, mut send: impl FnMut(&mut Vec<Stmt>) -> Atoms) -> Stmt {
    let Stmt::Handle(block, _) = &mut handle else { unreachable!("checked by the caller") };
    let label = block.label;
    block.params = params;
    handle.each_child_mut(|child| {
        child.walk_mut(&mut |body| match &mut body.tail {
            Tail::Jump(target, args) if *target == label => *args = send(&mut body.stmts),
            _ => {}
        })
    });
    handle
}

/// Code that runs `handle`, which has one exit, and then builds its result and passes that to `label`.
fn single(tables: &mut Tables, handle: Stmt, shapes: &[Shape], label: Label, span: Span) -> Body {
    let (shape, leaves) = (&shapes[0], tables.twins(&shapes[0].leaves()));
    let mut rebuilt = shape.rebuilt(tables, &leaves, label, span);
    rebuilt.stmts.insert(0, rerouted(handle, leaves, |_| atoms(&shape.leaves())));
    rebuilt
}

/// The same for several exits.
fn several(tables: &mut Tables, handle: Stmt, shapes: &[Shape], label: Label, span: Span) -> Body {
    let fields = shapes.iter().map(|shape| tables.types_of(&shape.leaves())).collect();
    let ty = tables.new_sum("Exit", fields);
    let (flat, mut exits) = (tables.temporary(ty, span), (0..).zip(shapes));
    let handle = rerouted(handle, smallvec![flat], |stmts| {
        let (tag, shape) = exits.next().expect("each exit has a shape");
        let var = tables.temporary(ty, span);
        stmts.push(Stmt::Let { var, op: Op::Construct(tag), args: atoms(&shape.leaves()), span });
        atoms(&[var])
    });
    let arm = |(key, shape): (i64, &Shape)| {
        let fields = tables.twins(&shape.leaves());
        Arm { key, body: shape.rebuilt(tables, &fields, label, span), fields }
    };
    let tail = Tail::Case(Atom::Var(flat), (0..).zip(shapes).map(arm).collect(), None);
    Body { stmts: vec![handle], tail, span }
}

impl Shape {
    /// A value with another use stays where it is, and is a leaf.
    fn of(census: &Census, body: &Body, value: Atom) -> Shape {
        let built = body.stmts.iter().rev().find_map(|stmt| match stmt {
            Stmt::Let { var, op: op @ (Op::Tuple | Op::Retuple | Op::Construct(_)), args, span }
                if Atom::Var(*var) == value && census.uses[*var].all == 1 =>
            {
                let parts = args.iter().map(|&arg| Shape::of(census, body, arg)).collect();
                Some(Shape::Built { var: *var, op: op.clone(), parts, span: *span })
            }
            _ => None,
        });
        built.unwrap_or(Shape::Leaf(value))
    }

    fn is_nested(&self) -> bool {
        matches!(self, Shape::Built { parts, .. } if parts.iter().any(|part| matches!(part, Shape::Built { .. })))
    }

    /// The variables among the leaves. A constant need not be passed.
    fn leaves(&self) -> Vars {
        match self {
            Shape::Leaf(atom) => atom.var().into_iter().collect(),
            Shape::Built { parts, .. } => parts.iter().flat_map(Shape::leaves).collect(),
        }
    }

    /// Code that builds the value from other `leaves`, and passes it to `label`.
    fn rebuilt(&self, tables: &mut Tables, leaves: &[Var], label: Label, span: Span) -> Body {
        let mut stmts = Vec::new();
        let value = self.build(tables, &mut leaves.iter(), &mut stmts);
        Body { stmts, tail: Tail::Jump(label, smallvec![value]), span }
    }

    fn build(&self, tables: &mut Tables, leaves: &mut std::slice::Iter<Var>, out: &mut Vec<Stmt>) -> Atom {
        match self {
            Shape::Leaf(Atom::Var(_)) => Atom::Var(*leaves.next().expect("each leaf has a variable")),
            Shape::Leaf(constant) => *constant,
            Shape::Built { var, op, parts, span } => {
                let args = parts.iter().map(|part| part.build(tables, leaves, out)).collect();
                let var = tables.twin(*var);
                out.push(Stmt::Let { var, op: op.clone(), args, span: *span });
                Atom::Var(var)
            }
        }
    }
}
