//! The *spine* of the main body: its own statements, and those of the main branch of each `Case` that
//! ends it. They run at most once, and each is in scope for all that follow. A *position* is the
//! number of a statement or a tail on the spine.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::ir::{Atom, Body, Function, Stmt, Tail};
use rhoml_ir::lambda::Var;

/// The spine goes on in the branch of a `Case` that looks largest. Gives its index among the children.
pub fn next_on_spine(body: &Body) -> Option<usize> {
    let Tail::Case(..) = body.tail else { return None };
    let mut sizes = Vec::new();
    body.tail.each_child(|child| sizes.push((!matches!(child.tail, Tail::Raise(_)), child.stmts.len())));
    (0..sizes.len()).max_by_key(|&index| sizes[index])
}

#[derive(Default)]
pub struct Spine<'a> {
    /// For a variable that the spine binds, the position that does.
    pub positions: SecondaryMap<Var, Option<usize>>,
    /// The group of every function in the program.
    pub groups: FxHashMap<Var, &'a [Function]>,
    /// For every function, the position that it lies in.
    pub homes: SecondaryMap<Var, usize>,
    /// The callee and the position of each call of a closure.
    pub unknown_calls: Vec<(Atom, usize)>,
}

impl<'a> Spine<'a> {
    pub fn of(main: &'a Body) -> Spine<'a> {
        let mut spine = Spine::default();
        spine.follow(main, 0);
        spine
    }

    fn follow(&mut self, body: &'a Body, first: usize) {
        for (position, stmt) in (first..).zip(&body.stmts) {
            match stmt {
                Stmt::Fun(group) => group.iter().for_each(|each| self.positions[each.var] = Some(position)),
                Stmt::Handle(block, _) => {
                    block.params.iter().for_each(|&var| self.positions[var] = Some(position))
                }
                _ => stmt.each_binder(|var| self.positions[var] = Some(position)),
            }
            self.stmt(stmt, position);
            stmt.each_child(|child| self.aside(child, position));
        }
        let (position, next, mut index) = (first + body.stmts.len(), next_on_spine(body), 0..);
        body.tail.each_child(|child| match index.next() == next {
            true => self.follow(child, position + 1),
            false => self.aside(child, position),
        });
    }

    fn aside(&mut self, body: &'a Body, position: usize) {
        body.walk(&mut |body| body.stmts.iter().for_each(|stmt| self.stmt(stmt, position)));
    }

    fn stmt(&mut self, stmt: &'a Stmt, position: usize) {
        match stmt {
            Stmt::Fun(group) => {
                for function in group {
                    self.groups.insert(function.var, group);
                    self.homes[function.var] = position;
                }
            }
            Stmt::Call { callee, .. } if callee.var().is_none_or(|var| !self.groups.contains_key(&var)) => {
                self.unknown_calls.push((*callee, position));
            }
            _ => {}
        }
    }
}
