//! Resets that only the caller knows to be safe (§12.1.2).
//!
//! A recursion that hands down fresh data would keep that of every level until it returns. So a
//! call that is the last use of a region gives it away, and the callee resets it when it is done with it.
//! For `fun down (n, xs) = … 1 + down (n - 1, double xs)`:
//!
//! ```text
//! letrec down[ρ1](n, xs) = …
//!   letregion ρ2
//!   in let val ys = double[ρ1, ρ2] xs
//!          reset ρ1                                  <- does nothing unless the caller gave ρ1 away
//!          val k = down[ρ2; give as ρ1] <n - 1, ys>
//!          reset ρ2
//!      in 1 + k end
//!   end
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};

use super::{Node, Position, Releaser, Stretch};
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Callee, Decl, Effect, Exp, ExpKind, Function, Instance, Region, Slot};

#[derive(Default)]
pub struct Gifts {
    /// The function that each formal belongs to.
    owners: SecondaryMap<Region, Option<Var>>,
    /// The function that is being numbered.
    pub current: Option<Var>,
    formals: SecondaryMap<Var, (Vec<Region>, Vec<Effect>)>,
    recursive_calls: Vec<RecursiveCall>,
    chosen: EntitySet<Region>,
}

struct RecursiveCall {
    instance: Instance,
    /// The numbers of the declaration's expression, and of the `Let` that has it.
    node: Node,
    within: Node,
}

impl Gifts {
    pub fn declare(&mut self, function: &Function) {
        function.regions.iter().for_each(|&formal| self.owners[formal] = Some(function.var));
        self.formals[function.var] = (function.regions.clone(), function.effects.clone());
    }

    pub fn note_call(&mut self, decl: &Decl, node: Node, within: Node) {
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
    /// A gift costs an extra argument, so a formal becomes one only where that pays: the function is done
    /// with the formal before a recursive call, and passes in its place a local region that dies with the call.
    pub(super) fn choose_gifts(&mut self) {
        for RecursiveCall { instance, node, within } in std::mem::take(&mut self.gifts.recursive_calls) {
            let end = self.numbering.end_of(within);
            let (from_call, after_call) = (node..end, self.numbering.end_of(node)..end);
            let (formals, ty) =
                (self.gifts.formals[instance.function].0.clone(), &self.placed[instance.function]);
            for (formal, &actual) in formals.into_iter().zip(&instance.regions) {
                if self.binders[actual].is_some()
                    && self.gifts.owners[actual].is_none()
                    && !self.uses.is_live(formal, &from_call)
                    && !self.uses.is_live(actual, &after_call)
                    && !self.reach.puts_into(&ty.slots, self.bound(formal))
                    && self.is_sole_way(&instance, formal, actual)
                {
                    self.gifts.chosen.insert(formal);
                }
            }
        }
    }

    /// Lets the call in `decl` give away what `rest` does not use. Returns the reset that must follow.
    pub(super) fn give(&mut self, decl: &mut Decl, position: &mut Position, rest: Stretch) -> Option<Decl> {
        let Decl::Val(_, value) = decl else { return None };
        let instance = called(value)?;
        let mut given = Vec::new();
        for index in 0..instance.regions.len() {
            let (formal, actual) = (self.gifts.formals[instance.function].0[index], instance.regions[index]);
            if self.gifts.chosen.contains(formal)
                && position.resettable.contains(&actual)
                && !self.uses.is_live(actual, &rest)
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
    fn is_sole_way(&mut self, instance: &Instance, formal: Region, actual: Region) -> bool {
        let sought = self.bound(actual);
        let ((regions, effects), ty) =
            (&self.gifts.formals[instance.function], &self.placed[instance.function]);
        let regions = regions.iter().zip(&instance.regions).filter(|pair| *pair.0 != formal);
        let effects = effects
            .iter()
            .zip(&instance.effects)
            .filter(|pair| ty.slots[2..].contains(&Slot::Effect(*pair.0)));
        let others =
            regions.map(|pair| Slot::Region(*pair.1)).chain(effects.map(|pair| Slot::Effect(*pair.1)));
        let is_free = self.gifts.owners[actual] != Some(instance.function)
            && self.reach.reaches(ty.slots.iter().copied(), sought);
        !is_free && !self.reach.reaches(others, sought)
    }

    fn bound(&self, region: Region) -> (Node, Region) {
        (self.binders[region].expect("a global region is never reset"), region)
    }
}

fn called(exp: &mut Exp) -> Option<&mut Instance> {
    match &mut exp.kind {
        ExpKind::Letregion(_, call) => called(call),
        ExpKind::Call(Callee::Function(instance), ..) => Some(instance),
        _ => None,
    }
}
