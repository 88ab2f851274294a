//! Removes a `Handle` if all that its handler can catch are the `Raise`s written in its body.
//! Those become jumps. A `Handle` can also be narrowed to the statements that may raise.
//!
//! A backtrace tells where an exception was first raised. So only a raise that ends in the handler
//! becomes a jump, and not one that the handler may raise again.

use cranelift_entity::EntitySet;
use smallvec::smallvec;

use crate::ir::{Arm, Atom, Block, Body, Handler, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Label, Prim, Type, Var};
use rhoml_source::Span;

const LARGEST_NARROWED: usize = 1000;
/// Each raise gets a test for each name that its handler has a rule for.
const MOST_NAMES: usize = 12;

/// The exceptions that end in a handler.
enum Ends {
    All,
    /// Those with these names. It raises all others again, at once.
    Named(Vec<Atom>),
    Unknown,
}

/// Where the raises in a `Handle` go.
struct Destination {
    handler: Label,
    ends: Ends,
    /// Whether statements that raise go there too.
    guard: bool,
}

/// Gives the number of handlers removed.
pub fn run(program: &mut Program) -> usize {
    let (mut declared, mut count) = (EntitySet::new(), 0);
    program.main.walk_mut(&mut |body| {
        for stmt in &mut body.stmts {
            match stmt {
                Stmt::Let { var, op: Op::Prim(Prim::ExnNew(_)), .. } => drop(declared.insert(*var)),
                Stmt::Handle(block, handler)
                    if !raises_unseen(
                        &block.body,
                        passes_builtins(&handler.body, handler.exn, &declared),
                    ) && !matches!(ends(&handler.body, handler.exn), Ends::Unknown) =>
                {
                    *stmt = dissolve(&mut program.tables, block, handler, false);
                    count += 1;
                }
                _ => {}
            }
        }
    });
    count
}

/// Replaces each `Handle` of `labels` by one around each statement in it that may raise, so that no
/// assignment is left under it. Gives their number.
pub fn narrow(program: &mut Program, labels: &EntitySet<Label>) -> usize {
    fn visit(tables: &mut Tables, body: &mut Body, labels: &EntitySet<Label>) -> usize {
        let mut count = 0;
        body.each_child_mut(|child| count += visit(tables, child, labels));
        for stmt in &mut body.stmts {
            if let Stmt::Handle(block, handler) = stmt
                && labels.contains(block.label)
                && block.body.size() <= LARGEST_NARROWED
            {
                *stmt = dissolve(tables, block, handler, true);
                count += 1;
            }
        }
        count
    }
    visit(&mut program.tables, &mut program.main, labels)
}

/// A `Join` in which the handler is a label. With `guard`, statements that raise go there too.
fn dissolve(tables: &mut Tables, block: &mut Block, handler: &mut Handler, guard: bool) -> Stmt {
    let label = tables.label(handler.body.span);
    redirect(
        tables,
        &mut block.body,
        &Destination { handler: label, ends: ends(&handler.body, handler.exn), guard },
    );
    let mut inner = handler.body.take();
    inner.stmts.insert(0, Stmt::join(label, smallvec![handler.exn], block.body.take()));
    Stmt::join(block.label, block.params.clone(), inner)
}

fn ends(mut handler: &Body, exn: Var) -> Ends {
    let mut names = Vec::new();
    while let ([Stmt::Let { var, op: Op::Prim(Prim::ExnIs), args, .. }], Tail::Case(subject, arms, None)) =
        (&handler.stmts[..], &handler.tail)
        && (*subject, args[1]) == (Atom::Var(*var), Atom::Var(exn))
        && let [Some(other), Some(named)] = [0, 1].map(|key| arms.iter().find(|arm| arm.key == key))
        && only_inspects(&named.body, exn)
    {
        names.push(args[0]);
        handler = &other.body;
    }
    match (&handler.stmts[..], &handler.tail) {
        ([], Tail::Raise(raised)) if *raised == Atom::Var(exn) && names.len() <= MOST_NAMES => {
            Ends::Named(names)
        }
        _ if only_inspects(handler, exn) => Ends::All,
        _ => Ends::Unknown,
    }
}

/// Whether `body` does no more with `exn` than read its name and its payload.
fn only_inspects(body: &Body, exn: Var) -> bool {
    let (mut uses, mut inspections) = (0, 0);
    body.walk(&mut |body| {
        body.each_use(|var| uses += usize::from(var == exn));
        let inspects = |stmt: &&Stmt| {
            matches!(stmt, Stmt::Let { op: Op::Prim(Prim::ExnIs | Prim::ExnPayload | Prim::ExnLabel), args, .. }
                if args.last() == Some(&Atom::Var(exn)))
        };
        inspections += body.stmts.iter().filter(inspects).count();
    });
    uses == inspections
}

/// Whether `handler` raises `exn` again unless it has one of the `declared` names.
fn passes_builtins(handler: &Body, exn: Var, declared: &EntitySet<Var>) -> bool {
    match (&handler.stmts[..], &handler.tail) {
        ([], Tail::Raise(raised)) => *raised == Atom::Var(exn),
        ([Stmt::Let { var, op: Op::Prim(Prim::ExnIs), args, .. }], Tail::Case(subject, arms, _)) => {
            *subject == Atom::Var(*var)
                && args[1] == Atom::Var(exn)
                && args[0].var().is_some_and(|name| declared.contains(name))
                && arms.iter().any(|arm| arm.key == 0 && passes_builtins(&arm.body, exn, declared))
        }
        _ => false,
    }
}

fn may_raise(op: &Op) -> bool {
    use Prim::*;
    matches!(op, Op::Prim(IntAdd | IntSub | IntMul | IntDiv | IntMod))
}

/// Whether `body` may raise other than by a `Raise`. Primitives raise only built-in exceptions.
fn raises_unseen(body: &Body, ignore_builtins: bool) -> bool {
    let mut raises = body.stmts.iter().any(|stmt| match stmt {
        Stmt::Let { op, .. } => !ignore_builtins && may_raise(op),
        Stmt::Call { .. } => true,
        Stmt::Fun(_) => false,
        Stmt::Join(block) => raises_unseen(&block.body, ignore_builtins),
        Stmt::Handle(_, handler) => raises_unseen(&handler.body, ignore_builtins),
    });
    body.tail.each_child(|child| raises = raises || raises_unseen(child, ignore_builtins));
    raises
}

fn redirect(tables: &mut Tables, body: &mut Body, to: &Destination) {
    for stmt in &mut body.stmts {
        match stmt {
            Stmt::Join(block) => redirect(tables, &mut block.body, to),
            Stmt::Handle(_, inner) => redirect(tables, &mut inner.body, to),
            Stmt::Let { var, op, span, .. } if to.guard && may_raise(op) => {
                let (results, span) = (std::slice::from_mut(var), *span);
                let block = receiver(tables, results, span);
                *stmt = guarded(tables, stmt.clone(), block, to.handler);
            }
            Stmt::Call { results, span, .. } if to.guard => {
                let block = receiver(tables, results, *span);
                *stmt = guarded(tables, stmt.clone(), block, to.handler);
            }
            _ => {}
        }
    }
    match &mut body.tail {
        &mut Tail::Raise(exn) => body.append(redirected_raise(tables, exn, body.span, to)),
        tail => tail.each_child_mut(|child| redirect(tables, child, to)),
    }
}

fn redirected_raise(tables: &mut Tables, exn: Atom, span: Span, to: &Destination) -> Body {
    let (jump, raise) = (Body::jump(to.handler, smallvec![exn], span), Body::of(Tail::Raise(exn), span));
    match &to.ends {
        Ends::All => jump,
        // The simplifier decides the tests if it knows the exception.
        Ends::Named(names) => names.iter().fold(raise, |otherwise, &name| {
            let var = tables.temporary(Type::BOOL, span);
            let arms =
                [(1, jump.clone()), (0, otherwise)].map(|(key, body)| Arm { key, fields: Vars::new(), body });
            let test = Stmt::Let { var, op: Op::Prim(Prim::ExnIs), args: smallvec![name, exn], span };
            Body { stmts: vec![test], tail: Tail::Case(Atom::Var(var), arms.into(), None), span }
        }),
        Ends::Unknown => {
            let block = Block { label: tables.label(span), params: Vars::new(), body: raise.clone() };
            Body { stmts: vec![handled(tables, block, to.handler)], ..raise }
        }
    }
}

/// Renames `results`, and gives a block that binds the old names to the new.
fn receiver(tables: &mut Tables, results: &mut [Var], span: Span) -> Block {
    let (label, params) = (tables.label(span), Vars::from_slice(results));
    results.copy_from_slice(&tables.twins(&params));
    Block { label, params, body: Body::jump(label, atoms(results), span) }
}

/// Runs `stmt` at the start of `block`, and takes what it raises to `handler`.
fn guarded(tables: &mut Tables, stmt: Stmt, mut block: Block, handler: Label) -> Stmt {
    block.body.stmts.push(stmt);
    handled(tables, block, handler)
}

fn handled(tables: &mut Tables, block: Block, handler: Label) -> Stmt {
    let span = block.body.span;
    let exn = tables.temporary(Type::EXN, span);
    Stmt::Handle(Box::new(block), Box::new(Handler { exn, body: Body::jump(handler, atoms(&[exn]), span) }))
}
