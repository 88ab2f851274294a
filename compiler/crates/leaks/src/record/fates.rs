//! What becomes of values: which are kept by a store or by the next round, and which are lost there.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Recorder;
use crate::events::{Action, Context, Event, Loss};
use crate::lineage::SEARCH_DEPTH;
use crate::rounds::{Dropped, Round, Rounds};
use rhoml_ir::lambda::{Prim, TypeKind, Var};
use rhoml_ir::target::{Callee, Effect, Exp, ExpKind, Placed, Region, Slot};

/// A loop that goes on with a part of its state loses the rest only if it also adds to that state.
/// Otherwise it walks over data that its caller may still have.
#[derive(Default)]
pub struct Stacks {
    /// The losses that keep a part, by their place among the events, each with its loop.
    pops: FxHashMap<usize, Context>,
    pushed: FxHashSet<(Context, Region)>,
}

impl Stacks {
    /// Whether an event is a loss that has turned out to be a step of a walk.
    pub fn is_step(&self, index: usize, event: &Event) -> bool {
        self.pops.get(&index).is_some_and(|&context| !self.pushed.contains(&(context, event.region)))
    }
}

/// A set of slots that takes no time to empty: its members are those that have its current number.
#[derive(Default)]
pub struct Visited {
    current: u32,
    regions: SecondaryMap<Region, u32>,
    effects: SecondaryMap<Effect, u32>,
}

impl Visited {
    fn restart(&mut self) {
        self.current += 1;
    }

    /// Whether the slot is new.
    fn insert(&mut self, slot: Slot) -> bool {
        let number = match slot {
            Slot::Region(region) => &mut self.regions[region],
            Slot::Effect(effect) => &mut self.effects[effect],
        };
        std::mem::replace(number, self.current) != self.current
    }
}

/// A recursive call that is given what an earlier one returned, as in `visit (right, visit (left, state))`.
/// Such calls follow each other like the rounds of a loop, and take no more stack as they go.
pub struct Thread<'a> {
    /// The loss that the call is, unless the function proves only to add to its state.
    event: Event<'a>,
    /// The same region of the state, as the parameter has it.
    formal: Region,
    /// Those of the function, or of the block that its tail calls have become.
    params: &'a [Var],
    body: &'a Exp,
}

impl<'a> Recorder<'a, '_> {
    /// Notes that a value is stored, with all that its closures capture.
    pub(super) fn keep(&mut self, value: &'a Exp) {
        for region in self.held_regions(value) {
            if self.kept.insert(region) {
                self.note(region, Action::Keep, value);
            }
        }
    }

    /// Notes that a value becomes the payload of an exception.
    pub(super) fn throw(&mut self, value: &'a Exp, name: Option<Var>) {
        for region in self.held_regions(value) {
            self.note(region, Action::Throw(name), value);
        }
    }

    /// Notes that a loop or recursion carries a value to its next round, or into its result.
    pub(super) fn carry(&mut self, value: &'a Exp, context: Context) {
        let group = self.log.contexts[context].group;
        if value.ty.slots.is_empty() || !self.carried.insert((group, value.ty.ty, &value.ty.slots)) {
            return;
        }
        for region in self.held_regions(value) {
            let carriers = &mut self.log.carriers[region];
            if carriers.last() != Some(&group) {
                carriers.push(group);
            }
        }
    }

    /// The regions of a value, and of all that its closures capture.
    fn held_regions(&mut self, value: &Exp) -> Vec<Region> {
        let (mut pending, mut regions) = (value.ty.slots.clone(), Vec::new());
        self.visited.restart();
        if value.ty.slots.iter().any(|slot| slot.effect().is_some()) {
            // A closure does not hold its arguments, though its type and its effect have their regions.
            let mut held = Vec::new();
            self.held_slots(&value.ty, &mut held);
            pending
                .iter()
                .filter(|slot| !held.contains(slot))
                .for_each(|&slot| _ = self.visited.insert(slot));
        }
        while let Some(slot) = pending.pop() {
            match slot {
                _ if !self.visited.insert(slot) => {}
                Slot::Region(region) => regions.push(region),
                Slot::Effect(effect) => {
                    pending.extend(self.program.effects[effect].iter().map(|atom| atom.slot()))
                }
            }
        }
        regions
    }

    /// The slots of a type, less those of the parameters of its arrows.
    fn held_slots(&mut self, ty: &Placed, held: &mut Vec<Slot>) {
        let parts = self.layouts.parts(ty);
        let own = ty.slots.len() - parts.iter().map(|part| part.slots.len()).sum::<usize>();
        held.extend(&ty.slots[..own]);
        let is_arrow = matches!(self.program.types.kind(ty.ty), TypeKind::Arrow(..));
        let params = if is_arrow { parts.len() - 1 } else { 0 };
        parts[params..]
            .iter()
            .filter(|part| !part.slots.is_empty())
            .for_each(|part| self.held_slots(part, held));
    }

    /// Compares what a loop or a recursion goes on with to what it had.
    pub(super) fn round(
        &mut self,
        context: Context,
        params: &[Var],
        args: &'a [Exp],
        at: &'a Exp,
        survives: &dyn Fn(Region) -> bool,
    ) {
        let round = Round { program: self.program, lineage: &self.lineage, params };
        let info = &mut self.log.contexts[context];
        info.rounds =
            info.rounds.max(if self.filling.contains(&context) { Rounds::Walk } else { round.bound(args) });

        let (group, mut lost) = (info.group, Vec::new());
        for &param in params {
            for region in self.program.placed[param].regions().filter(|&region| survives(region)) {
                lost.extend(round.drops(args, param, region).map(|dropped| (region, param, dropped)));
            }
        }
        let built: Vec<&Exp> = args.iter().filter(|arg| round.origin(arg).is_none()).collect();
        for arg in &built {
            round.additions(arg, SEARCH_DEPTH, &mut |region| _ = self.stacks.pushed.insert((group, region)));
        }
        for (region, param, dropped) in lost {
            if dropped == Dropped::Top {
                self.stacks.pops.insert(self.log.events.len(), group);
            }
            self.note(region, Action::Lose(Loss::Replaced(param)), at);
        }
        for arg in built {
            self.carry(arg, context);
        }
    }

    /// Notes the regions in which a recursive call or a jump passes on what a recursive call returned.
    pub(super) fn note_thread(&mut self, (params, body): (&'a [Var], &'a Exp), args: &'a [Exp], at: &'a Exp) {
        let Recorder { node, context, raising, .. } = *self;
        let running = self.lineage.running;
        let is_recursive = |exp: &Exp| matches!(&exp.kind, ExpKind::Call(Callee::Function(to), ..) if Some(to.function) == running);
        for (arg, &param) in args.iter().zip(params) {
            let Some(earlier) = self.lineage.source(arg, &is_recursive) else { continue };
            for (region, formal) in arg.ty.regions().zip(self.program.placed[param].regions()) {
                if earlier.ty.regions().any(|returned| returned == region) {
                    let event = Event {
                        region,
                        action: Action::Lose(Loss::Replaced(param)),
                        at,
                        node,
                        context,
                        raising,
                    };
                    self.threads.push(Thread { event, formal, params, body });
                }
            }
        }
    }

    /// A state that is threaded through a recursion is lost, unless the result is built around it.
    pub(super) fn lose_threaded_state(&mut self, first_thread: usize) {
        for Thread { event, formal, params, body } in self.threads.drain(first_thread..) {
            let round = Round { program: self.program, lineage: &self.lineage, params };
            if !round.returns_whole(body, [formal, event.region]) {
                self.log.events.push(event);
            }
        }
    }

    pub(super) fn store(&mut self, args: &'a [Exp], at: &'a Exp) {
        let (cell, value) = (&args[0], &args[args.len() - 1]);
        let root = self.lineage.root(cell);
        let initializes = matches!(root.exp.kind, ExpKind::Prim(Prim::ArrayNew, ..));
        // A new array's elements are kept no longer than it is, which only its uses can tell.
        let is_made_here = initializes || args.len() == 3 && matches!(root.exp.kind, ExpKind::Call(..));
        if is_made_here && at.span.in_basis || initializes && at.span == root.exp.span {
            let looped = self.context.filter(|&context| !self.log.contexts[context].span.is_users());
            return self.filling.extend(looped);
        }
        self.keep(value);
        // The references of the Basis itself are no business of the user's.
        if args.len() == 2 && !at.span.is_users() {
            return;
        }
        // A loop that steps through an array overwrites each cell once, and one of a new array nothing.
        let outer = self
            .context
            .filter(|_| self.steps_through(args))
            .map(|looped| self.log.contexts[looped].callers.first().copied());
        if outer
            .is_some_and(|outer| initializes && root.var.is_some_and(|array| self.bound_in[array] == outer))
            || self.empty_cells.iter().any(|empty| empty.ty == cell.ty)
            || self.lineage.includes(value, &|part| self.lineage.is_contents_of(part, cell))
        {
            return;
        }
        for region in value.ty.regions() {
            let (action, context) =
                (Action::Lose(Loss::Overwritten(root.var)), outer.unwrap_or(self.context));
            self.log.events.push(Event {
                region,
                action,
                at,
                node: self.node,
                context,
                raising: self.raising,
            });
        }
    }

    /// Whether the index of an update is a parameter of the innermost loop.
    fn steps_through(&self, args: &'a [Exp]) -> bool {
        let [_, index, _] = args else { return false };
        let index = self.lineage.root(index);
        let params = self
            .context
            .and_then(|context| self.running.get(&self.log.contexts[context].group))
            .map_or(&[][..], |&(params, _)| params);
        matches!(index.exp.kind, ExpKind::Var(var, _) if params.contains(&var))
    }
}
