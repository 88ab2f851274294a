//! Keeps the calls on a cycle of tail calls from needing their caller's frame.
//!
//! In `fun run n = let fun next () = run (n - 1) in next () end`, rule 27 would bind the region of
//! `next` inside `run`, and the call would have to come back to free it. So all that such a call
//! mentions is bound further out, and compaction keeps it small.

use super::{Spreader, reading};
use crate::graph::Level;
use crate::tail_cycles::Code;
use rhoml_ir::target::{CallKind, Callee, Exp, ExpKind, Slot};

impl Spreader<'_> {
    /// `exp` is in tail position of `caller`, outside which the variables up to `visible` are bound.
    /// Marks each call on a cycle as `Tail`; `release` then checks that it can be one.
    pub(super) fn mark_cyclic_calls(&mut self, exp: &mut Exp, caller: Code, visible: Level) {
        let mut tail = |exp: &mut Exp| self.mark_cyclic_calls(exp, caller, visible);
        match &mut exp.kind {
            ExpKind::Let(_, inner) | ExpKind::Letregion(_, inner) => tail(inner),
            ExpKind::Handle(_, handler) => tail(&mut handler.body),
            ExpKind::Join(..) | ExpKind::Loop(..) => exp.each_child_mut(&mut tail),
            ExpKind::Case(_, arms, default) => {
                arms.iter_mut().map(|arm| &mut arm.body).chain(default.as_deref_mut()).for_each(tail)
            }
            ExpKind::Switch(_, arms, default) => {
                arms.iter_mut().map(|arm| &mut arm.1).chain([&mut **default]).for_each(tail)
            }
            ExpKind::Call(callee, _, kind) if self.tail_cycles.leads_back(caller, code_of(callee)) => {
                *kind = CallKind::Tail;
                if self.options.traceable {
                    self.bind_outside(callee, visible);
                }
            }
            _ => {}
        }
    }

    /// Makes every region and effect that the call mentions visible outside the caller. The arguments need
    /// no visit, since their types are part of the callee's.
    fn bind_outside(&mut self, callee: &Callee, visible: Level) {
        let slots: Vec<Slot> = match callee {
            Callee::Closure(closure) => closure.ty.slots.clone(),
            Callee::Function(instance) => {
                // The first actual is the region for a closure of the function. A direct call makes no
                // closure, so it is left out.
                let regions = instance.regions[1..].iter().copied().map(Slot::Region);
                let effects = instance.effects.iter().copied().map(Slot::Effect);
                regions.chain(effects).chain([self.placed[instance.function].slots[0]]).collect()
            }
        };
        for slot in slots {
            self.constraints.lower(slot, visible);
            // A scheme binds only the variables that its type reaches.
            self.perform(reading(slot));
        }
    }
}

fn code_of(callee: &Callee) -> Code {
    match callee {
        Callee::Function(instance) => Code::Function(instance.function),
        Callee::Closure(closure) => Code::AnyClosure(closure.ty.ty),
    }
}
