//! Resets that only the caller knows to be safe (§12.1.2).
//!
//! A recursion that hands down fresh data would keep that of every level until it returns. So a
//! call that is the last use of a region gives it away, and the callee resets it when it is done with it.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{Position, Releaser, Stretch, any_within};
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Callee, Decl, Effect, Exp, ExpKind, Function, Instance, Region, Slot};

#[derive(Default)]
pub struct Gifts {
    /// The function that each formal belongs to.
    pub owners: SecondaryMap<Region, Option<Var>>,
    /// The function that is being surveyed.
    pub current: Option<Var>,
    formals: SecondaryMap<Var, (Vec<Region>, Vec<Effect>)>,
    recursive_calls: Vec<RecursiveCall>,
    chosen: EntitySet<Region>,
}

struct RecursiveCall {
    instance: Instance,
    /// The numbers of the declaration's expression, and of the `Let` that has it.
    node: usize,
    within: usize,
}

impl Gifts {
    pub fn declare(&mut self, function: &Function) {
        function.regions.iter().for_each(|&formal| self.owners[formal] = Some(function.var));
        self.formals[function.var] = (function.regions.clone(), function.effects.clone());
    }

    pub fn note_call(&mut self, decl: &Decl, node: usize, within: usize) {
        let Decl::Val(_, value) = decl else { return };
        let call = if let ExpKind::Letregion(_, call) = &value.kind { call } else { value };
        if let ExpKind::Call(Callee::Function(instance), ..) = &call.kind
            && self.current == Some(instance.function)
        {
            self.recursive_calls.push(RecursiveCall { instance: instance.clone(), node, within });
        }
    }

    pub fn of(&self, function: Var) -> Vec<Region> {
        self.formals[function].0.iter().copied().filter(|&formal| self.chosen.contains(formal)).collect()
    }
}

impl Releaser<'_> {
    /// A gift costs an argument. It pays where a recursive call needs the formal no more, and is
    /// the last use of a local actual for it.
    pub(super) fn choose_gifts(&mut self) {
        for RecursiveCall { instance, node, within } in std::mem::take(&mut self.gifts.recursive_calls) {
            let (from_call, after_call) = (node..self.ends[within], self.ends[node]..self.ends[within]);
            for (&formal, &actual) in self.gifts.formals[instance.function].0.iter().zip(&instance.regions) {
                if self.binders[actual].is_some()
                    && !any_within(&self.uses[formal], &from_call)
                    && !any_within(&self.uses[actual], &after_call)
                    && !self.reach.puts_into(instance.function, formal)
                    && self.is_sole_way(&instance, formal, actual)
                {
                    self.gifts.chosen.insert(formal);
                }
            }
        }
    }

    /// Lets the call in `decl` give away what `rest` does not use. Returns the reset that must follow.
    pub(super) fn give(&self, decl: &mut Decl, position: &mut Position, rest: Stretch) -> Option<Decl> {
        let Decl::Val(_, value) = decl else { return None };
        let instance = called(value)?;
        let mut given = Vec::new();
        for (&formal, actual) in self.gifts.formals[instance.function].0.iter().zip(instance.regions.clone())
        {
            if self.gifts.chosen.contains(formal)
                && position.resettable.contains(&actual)
                && !any_within(&self.uses[actual], &rest)
                && self.is_sole_way(instance, formal, actual)
            {
                instance.gives.push(formal);
                given.push(actual);
            }
        }
        position.resettable.retain(|region| !given.contains(region));
        (!given.is_empty()).then_some(Decl::Reset(given))
    }

    /// Whether the callee can reach `actual` only as `formal`.
    fn is_sole_way(&self, instance: &Instance, formal: Region, actual: Region) -> bool {
        let ((regions, effects), ty) =
            (&self.gifts.formals[instance.function], &self.reach.placed[instance.function]);
        let regions = regions.iter().zip(&instance.regions).filter(|pair| *pair.0 != formal);
        let effects = effects
            .iter()
            .zip(&instance.effects)
            .filter(|pair| ty.slots[2..].contains(&Slot::Effect(*pair.0)));
        let others =
            regions.map(|pair| Slot::Region(*pair.1)).chain(effects.map(|pair| Slot::Effect(*pair.1)));
        let is_free = self.gifts.owners[actual] != Some(instance.function)
            && self.reach.regions(ty.slots.iter().copied()).contains(&actual);
        !is_free && !self.reach.regions(others).contains(&actual)
    }
}

fn called(exp: &mut Exp) -> Option<&mut Instance> {
    match &mut exp.kind {
        ExpKind::Letregion(_, call) => called(call),
        ExpKind::Call(Callee::Function(instance), ..) => Some(instance),
        _ => None,
    }
}
