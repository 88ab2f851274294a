//! Spreading branches, loops and handlers.

use super::{Spreader, is_projection, variable_of};
use crate::constraints::{Exit, Jump, Loop, Param};
use crate::exits;
use rhoml_ir::lambda::{self, Label, Type, Var};
use rhoml_ir::target::{Arm, Atom, Block, Exp, ExpKind, Handler, Placed, Reason, Region, Slot, SlotKind};

pub(super) struct Destination {
    params: Vec<Var>,
    /// For a loop's block: the loop's index among the constraints, and the block's in the loop.
    in_loop: Option<(usize, usize)>,
}

/// What an expression is in tail position of.
#[derive(Clone, Copy, Default)]
pub(super) struct Tail<'t> {
    /// The loops that may still go round from here, by their indices.
    pub loops: &'t [usize],
    /// An index into the current scope's exits. The expression is in tail position of that exit and of all
    /// later ones.
    pub first_exit: usize,
    /// The type of the whole, which the expression's own will be unified with.
    pub ty: Option<&'t Placed>,
}

impl Spreader<'_> {
    /// An expression in tail position of another. If it is a loop's exit, it gets a scope of its own.
    pub(super) fn tail(&mut self, exp: &lambda::Exp, tail: Tail) -> Exp {
        let (left, loops): (Vec<usize>, Vec<usize>) = tail.loops.iter().partition(|index| {
            self.exits_ahead
                .get_mut(index)
                .and_then(Iterator::next)
                .expect("every tail position has been judged")
        });
        let tail = Tail { loops: &loops, ..tail };
        if left.is_empty() {
            return self.result(exp, tail);
        }
        let (inner, effect) = self.in_scope(self.scope.level.inner(), self.scope.exits.clone(), |this| {
            let (effect, loops) = (this.scope.effect, &this.constraints.loops);
            let left = left.into_iter().map(|index| Exit {
                loop_level: loops[index].level(),
                effect,
                is_last: false,
            });
            this.scope.exits = this.scope.exits.iter().copied().chain(left).collect();
            this.result(exp, tail)
        });
        self.perform(Atom::Effect(effect));
        for &slot in &inner.ty.slots {
            self.constraints.lower(slot, self.scope.level);
        }
        Exp { ty: inner.ty.clone(), span: inner.span, kind: ExpKind::Letregion(Vec::new(), Box::new(inner)) }
    }

    /// Spreads the value of a branch. If it only names an existing value, it gets a view, so that the
    /// value's regions need not be unified with those of the other branches.
    fn result(&mut self, exp: &lambda::Exp, tail: Tail) -> Exp {
        let spread = self.exp_at(exp, tail);
        if !is_projection(exp) {
            return spread;
        }
        let exits = self.scope.exits.iter().enumerate();
        self.view(
            spread,
            exits.map(|(index, exit)| Exit { is_last: index >= tail.first_exit, ..*exit }).collect(),
        )
    }

    /// The type of an expression that only passes on its branches' values, or gives none. In tail position,
    /// fresh variables would only be unified with those of the whole, so it takes those at once. But a
    /// leak is explained by a shortest chain of unifications, and the history needs every one for that.
    pub(super) fn result_type(&mut self, ty: Type, tail: Tail) -> Placed {
        tail.ty.filter(|_| !self.options.history).cloned().unwrap_or_else(|| self.fresh(ty))
    }

    /// All branches have one type with places, as the two arms of a conditional have in the paper.
    fn branch(&mut self, exp: &lambda::Exp, result: &Placed, tail: Tail) -> Exp {
        let exp = self.tail(exp, Tail { ty: Some(result), ..tail });
        self.unify(&exp.ty, result, Reason::Branch(exp.as_var(), exp.span));
        exp
    }

    pub(super) fn case(
        &mut self,
        scrutinee: &lambda::Exp,
        arms: &[lambda::Arm],
        default: Option<&lambda::Exp>,
        ty: Type,
        tail: Tail,
    ) -> (ExpKind, Placed) {
        let (scrutinee, ty) = (self.read(scrutinee), self.result_type(ty, tail));
        let arm = |arm: &lambda::Arm| {
            let fields = self.layouts.fields(&scrutinee.ty, arm.tag);
            self.bind_each(&arm.fields, fields);
            Arm { tag: arm.tag, fields: arm.fields.clone(), body: self.branch(&arm.body, &ty, tail) }
        };
        let arms = arms.iter().map(arm).collect();
        let default = default.map(|default| Box::new(self.branch(default, &ty, tail)));
        (ExpKind::Case(Box::new(scrutinee), arms, default), ty)
    }

    pub(super) fn switch(
        &mut self,
        scrutinee: &lambda::Exp,
        arms: &[(i64, lambda::Exp)],
        default: &lambda::Exp,
        ty: Type,
        tail: Tail,
    ) -> (ExpKind, Placed) {
        let (scrutinee, ty) = (self.read(scrutinee), self.result_type(ty, tail));
        let arms = arms.iter().map(|(value, body)| (*value, self.branch(body, &ty, tail))).collect();
        (ExpKind::Switch(Box::new(scrutinee), arms, Box::new(self.branch(default, &ty, tail))), ty)
    }

    pub(super) fn join(
        &mut self,
        block: &lambda::Block,
        body: &lambda::Exp,
        ty: Type,
        tail: Tail,
    ) -> (ExpKind, Placed) {
        let ty = self.result_type(ty, tail);
        let params: Vec<Placed> = block.params.iter().map(|&param| self.fresh(self.vars[param].ty)).collect();
        self.bind_each(&block.params, params);
        self.labels.insert(block.label, Destination { params: block.params.clone(), in_loop: None });
        let body = self.branch(body, &ty, tail);
        (ExpKind::Join(Box::new(self.block(block, Vec::new(), &ty, tail)), Box::new(body)), ty)
    }

    /// The blocks are polymorphic in regions, like functions (rule 26), but not in effects: a jump
    /// must name every region that it keeps, and an effect variable could hide some.
    pub(super) fn looped(
        &mut self,
        blocks: &[lambda::Block],
        entry: &lambda::Exp,
        ty: Type,
        tail: Tail,
    ) -> (ExpKind, Placed) {
        let (ty, outside, index) =
            (self.result_type(ty, tail), self.scope.level, self.constraints.loops.len());
        let formals: Vec<Vec<Param>> = blocks
            .iter()
            .enumerate()
            .map(|(number, block)| self.declare_block(block, (index, number)))
            .collect();
        self.constraints.loops.push(Loop { outside, blocks: formals.clone(), jumps: Vec::new() });
        let entry = self.branch(entry, &ty, tail);

        self.exits_ahead.insert(index, exits::of_loop(blocks).into_iter());
        let loops = [tail.loops, &[index]].concat();
        let tail = Tail { loops: &loops, ..tail };
        self.scope.level = outside.inner();
        let spread = |(number, (block, formals)): (usize, (&lambda::Block, Vec<Param>))| {
            self.current_block.insert(index, number);
            self.block(block, formals.iter().map(|param| param.region).collect(), &ty, tail)
        };
        let blocks = blocks.iter().zip(formals).enumerate().map(spread).collect();
        self.current_block.remove(&index);
        self.exits_ahead.remove(&index);
        self.scope.level = outside;
        (ExpKind::Loop(blocks, Box::new(entry)), ty)
    }

    fn declare_block(&mut self, block: &lambda::Block, position: (usize, usize)) -> Vec<Param> {
        let (mut params, mut formals, outside) = (Vec::new(), Vec::new(), self.scope.level);
        for &var in &block.params {
            let ty = self.fresh_at(self.vars[var].ty, outside.inner(), outside);
            for (slot, &kind) in ty.slots.iter().zip(&*self.layouts.shape(ty.ty)) {
                formals.extend(
                    slot.region().map(|region| Param { region, invariant: kind == SlotKind::Invariant }),
                );
            }
            params.push(ty);
        }
        self.bind_each(&block.params, params);
        self.labels
            .insert(block.label, Destination { params: block.params.clone(), in_loop: Some(position) });
        formals
    }

    fn block(&mut self, block: &lambda::Block, regions: Vec<Region>, result: &Placed, tail: Tail) -> Block {
        Block {
            label: block.label,
            regions,
            params: block.params.clone(),
            body: self.branch(&block.body, result, tail),
        }
    }

    pub(super) fn jump(&mut self, label: Label, args: &[lambda::Exp]) -> ExpKind {
        let Destination { params, in_loop } = &self.labels[&label];
        let (vars, in_loop, mut actuals) = (params.clone(), *in_loop, Vec::new());
        let mut params: Vec<Placed> = vars.iter().map(|&var| self.placed[var].clone()).collect();
        if let Some((index, to)) = in_loop {
            let (looped, from) = (&self.constraints.loops[index], self.current_block.get(&index).copied());
            // What enters the loop is borrowed, so it has to be bound outside.
            let level = if from.is_some() { looped.level() } else { looped.outside };
            for slot in params.iter_mut().flat_map(|param| &mut param.slots) {
                if let Slot::Region(region) = slot {
                    *region = self.constraints.fresh_region(level);
                    actuals.push(*region);
                }
            }
            self.constraints.loops[index].jumps.push(Jump { from, to, actuals: actuals.clone() });
        }
        // A value that the block reads in a formal may lie in the actual, if that is only borrowed.
        actuals.iter().for_each(|&actual| self.perform(Atom::Get(actual)));
        let pass = |((arg, param), var): ((&lambda::Exp, &Placed), Var)| {
            let branch = Reason::Branch(variable_of(arg), arg.span);
            self.passed_as(arg, param, in_loop.map_or(branch, |_| Reason::NextRound(var)))
        };
        let args = args.iter().zip(&params).zip(vars).map(pass).collect();
        ExpKind::Jump(label, actuals, args)
    }

    pub(super) fn handle(
        &mut self,
        body: &lambda::Exp,
        var: Var,
        handler: &lambda::Exp,
        ty: Type,
        tail: Tail,
    ) -> (ExpKind, Placed) {
        let ty = self.result_type(ty, tail);
        let body = self.passed_as(body, &ty, Reason::Branch(variable_of(body), body.span));
        let at = self.bind_exception(var);
        let handler = Handler { var, at, body: self.branch(handler, &ty, tail) };
        (ExpKind::Handle(Box::new(body), Box::new(handler)), ty)
    }

    pub(super) fn bind_exception(&mut self, var: Var) -> Region {
        let ty = self.fresh(Type::EXN);
        let at = self.allocate(&ty).expect("an exception value has a place");
        self.bind_each(&[var], vec![ty]);
        at
    }
}
