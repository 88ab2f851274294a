//! Removes a `Handle` if all that its handler can catch are the `Raise`s written in its body.
//! Those become jumps.

use cranelift_entity::EntitySet;
use smallvec::smallvec;

use super::ir::{Atom, Body, Op, Program, Stmt, Tail};
use crate::lambda::{Label, Prim, Var};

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
                    ) =>
                {
                    let label = program.tables.label(handler.body.span);
                    redirect(&mut block.body, label);
                    let mut inner = handler.body.take();
                    inner.stmts.insert(0, Stmt::join(label, smallvec![handler.exn], block.body.take()));
                    *stmt = Stmt::join(block.label, block.params.clone(), inner);
                    count += 1;
                }
                _ => {}
            }
        }
    });
    count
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

/// Whether `body` may raise other than by a `Raise`. Primitives raise only built-in exceptions.
fn raises_unseen(body: &Body, ignore_builtins: bool) -> bool {
    use Prim::*;
    let mut raises = body.stmts.iter().any(|stmt| match stmt {
        Stmt::Let { op, .. } => {
            !ignore_builtins && matches!(op, Op::Prim(IntAdd | IntSub | IntMul | IntDiv | IntMod))
        }
        Stmt::Call { .. } => true,
        Stmt::Fun(_) => false,
        Stmt::Join(block) => raises_unseen(&block.body, ignore_builtins),
        Stmt::Handle(_, handler) => raises_unseen(&handler.body, ignore_builtins),
    });
    body.tail.each_child(|child| raises = raises || raises_unseen(child, ignore_builtins));
    raises
}

fn redirect(body: &mut Body, handler: Label) {
    for stmt in &mut body.stmts {
        match stmt {
            Stmt::Join(block) => redirect(&mut block.body, handler),
            Stmt::Handle(_, inner) => redirect(&mut inner.body, handler),
            _ => {}
        }
    }
    match &mut body.tail {
        Tail::Raise(exn) => body.tail = Tail::Jump(handler, smallvec![*exn]),
        tail => tail.each_child_mut(|child| redirect(child, handler)),
    }
}
