//! Functions, their schemes, and calls (rules 21-24 and 26).

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::control::Position;
use super::effects::inspection;
use super::scopes::{Binder, Scope};
use super::{Checked, Checker, Fault, Frame, Rule, same_count, same_type};
use rhoml_ir::lambda::{TypeKind, Var};
use rhoml_ir::target::{
    Atom, CallKind, Callee, Effect, Exp, Function, Instance, Placed, Region, Signature, Slot,
};
use rhoml_source::Span;

/// A compound type scheme. Its body is the type of the function's variable.
#[derive(Clone)]
pub struct Scheme<'p> {
    function: &'p Function,
    /// The atoms of each of `function.effects`, with the inner effect variables replaced by theirs.
    latent: Rc<[Vec<Atom>]>,
    /// Where the bodies of its group are checked. In there it is not polymorphic in types.
    group: Scope,
}

impl<'p> Checker<'p> {
    /// Rule 26.
    pub(super) fn letrec(&mut self, functions: &'p [Function], at: Option<Region>, is_top: bool) -> Checked {
        let group = self.scopes.next();
        for function in functions {
            let span = self.program.vars[function.var].span;
            let latent = self.free_variables(function, span)?;
            self.bind(function.var, Some(Scheme { function, latent, group }), span)?;
            let ty = &self.program.placed[function.var];
            if at.is_some() || !is_top || self.program.boxed {
                self.allocate(ty, at, span)?;
            }
        }
        let names = functions.iter().map(|function| function.var);
        let arrows = names.clone().filter_map(|name| self.program.placed[name].slots[1].effect());
        self.captures.enter(arrows.collect(), names);
        self.nested(|checker| functions.iter().try_for_each(|function| checker.function(function)))?;
        self.captures.leave();
        Ok(())
    }

    /// Checks that all that the scheme does not bind is in scope outside it, and so reaches nothing
    /// that it binds. Gives `Scheme::latent`.
    fn free_variables(&mut self, function: &Function, span: Span) -> Checked<Rc<[Vec<Atom>]>> {
        let ty = &self.program.placed[function.var];
        self.well_shaped(ty, span)?;
        let place = self.signature(ty, span)?.place;
        self.scopes.reach(place.into(), span)?;
        let bound: FxHashSet<Slot> = slots(&function.regions, &function.effects).collect();
        let inner: FxHashSet<Effect> = function.inner_effects.iter().copied().collect();
        let latent: Rc<[_]> = function.effects.iter().map(|&effect| self.atoms(effect, &inner)).collect();
        let mentioned = ty.slots.iter().copied().chain(latent.iter().flatten().map(|atom| atom.slot()));
        for slot in mentioned.filter(|slot| !bound.contains(slot)) {
            self.scopes.reach(slot, span)?;
        }
        let is_unfit = |&&gift: &&Region| {
            !function.regions.contains(&gift) || latent.iter().any(|atoms| atoms.contains(&Atom::Put(gift)))
        };
        match function.gifts.iter().find(is_unfit) {
            Some(&gift) => {
                Err(Fault::about(Rule::Reset, gift, span, "is a gift, but no formal that is only read"))
            }
            None => Ok(latent),
        }
    }

    /// The atoms of `effect`, with those of the `inner` variables in their stead.
    fn atoms(&self, effect: Effect, inner: &FxHashSet<Effect>) -> Vec<Atom> {
        let (mut atoms, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![effect]);
        while let Some(next) = pending.pop() {
            for &atom in self.program.effects[next].iter().filter(|&&atom| seen.insert(atom)) {
                match atom {
                    Atom::Effect(effect) if inner.contains(&effect) => pending.push(effect),
                    _ => atoms.push(atom),
                }
            }
        }
        atoms
    }

    fn function(&mut self, function: &'p Function) -> Checked {
        let (ty, span) = (&self.program.placed[function.var], self.program.vars[function.var].span);
        self.nested(|checker| {
            checker.scopes.bind_regions(&function.regions, Binder::Scheme, span)?;
            checker.scopes.bind_effects(&function.effects, &function.inner_effects, span)?;
            function.loans.iter().try_for_each(|&loan| checker.scopes.assume(loan, span))?;
            function.gifts.iter().for_each(|&gift| checker.scopes.gifts[gift] = Some(checker.scopes.next()));
            checker.well_formed(ty, span)?;
            checker.abstraction(ty, &function.params, &function.body)
        })
    }

    /// Rule 23. Its side condition on dead code holds because every region is in scope.
    pub(super) fn abstraction(&mut self, ty: &Placed, params: &[Var], body: &'p Exp) -> Checked {
        let signature = self.signature(ty, body.span)?;
        let (outer, position) = (self.frame, self.operand_position());
        self.nested(|checker| {
            checker.frame = Frame { body: checker.scopes.current(), effect: Some(signature.effect) };
            checker.bind_values(Rule::Abstraction, params, &signature.params, body.span)?;
            checker.exp(body, position)
        })?;
        self.frame = outer;
        same_type(Rule::Abstraction, &body.ty, &signature.result, body.span)
    }

    pub(super) fn signature(&mut self, ty: &Placed, span: Span) -> Checked<Signature> {
        match self.layouts.types.kind(ty.ty) {
            TypeKind::Arrow(..) => Ok(self.layouts.signature(ty)),
            _ => Err(Fault::new(Rule::Type, span, "a function does not have an arrow type")),
        }
    }

    /// Rule 21, for a variable that may be polymorphic in types.
    pub(super) fn variable(&mut self, var: Var, types: &[Placed], exp: &Exp) -> Checked {
        if self.binding(var, exp.span)?.scheme.is_some() {
            return Err(Fault::new(
                Rule::Variable,
                exp.span,
                format!("{} needs an instance", self.name(var)),
            ));
        }
        let (ty, tyvars) = (&self.program.placed[var], &self.program.vars[var].tyvars);
        same_count(Rule::Variable, "type arguments", types.len(), tyvars.len(), exp.span)?;
        if types.is_empty() {
            return same_type(Rule::Variable, &exp.ty, ty, exp.span);
        }
        let instance = self.substitute_types(var, ty, types, Rule::Variable, exp.span)?;
        same_type(Rule::Variable, &exp.ty, &instance, exp.span)
    }

    /// Rule 22: the type of an instance. Its place is still that of the region closure, which is read.
    pub(super) fn instance(&mut self, instance: &Instance, span: Span) -> Checked<Placed> {
        let var = instance.function;
        let Some(Scheme { function, latent, group }) = self.binding(var, span)?.scheme else {
            return Err(Fault::new(Rule::Instance, span, format!("{} has no scheme", self.name(var))));
        };
        let tyvars = if self.scopes.is_open(group) { 0 } else { self.program.vars[var].tyvars.len() };
        same_count(Rule::Instance, "type arguments", instance.types.len(), tyvars, span)?;
        same_count(Rule::Instance, "actual regions", instance.regions.len(), function.regions.len(), span)?;
        same_count(Rule::Instance, "actual effects", instance.effects.len(), function.effects.len(), span)?;
        let actuals = || slots(&instance.regions, &instance.effects);
        actuals().try_for_each(|actual| self.scopes.reach(actual, span).map(drop))?;
        let renaming = Renaming(slots(&function.regions, &function.effects).zip(actuals()).collect());
        for (atoms, &actual) in latent.iter().zip(&instance.effects) {
            for &atom in atoms {
                self.effects.require(&mut self.scopes, actual, renaming.atom(atom), Rule::Instance, span)?;
            }
        }
        self.has_resets |= !instance.gives.is_empty();
        for loan in &function.loans {
            let (lender, borrower) = (renaming.region(loan.lender), renaming.region(loan.borrower));
            self.scopes.reach(lender.into(), span)?;
            if !self.scopes.outlives(lender, borrower) {
                return Err(Fault::about(
                    Rule::Instance,
                    lender,
                    span,
                    format!("lends to {borrower}, which outlives it"),
                ));
            }
            if lender != borrower {
                self.borrows.view(lender, borrower, span);
            }
        }
        let renamed = renaming.placed(&self.program.placed[var]);
        let ty = self.substitute_types(var, &renamed, &instance.types, Rule::Instance, span)?;
        self.well_formed(&ty, span)?;
        self.read(&ty, span)?;
        Ok(ty)
    }

    /// The effect of an equality type variable must read all of the type that replaces it.
    fn substitute_types(
        &mut self,
        var: Var,
        ty: &Placed,
        args: &[Placed],
        rule: Rule,
        span: Span,
    ) -> Checked<Placed> {
        args.iter().try_for_each(|arg| self.well_shaped(arg, span))?;
        let mut compared = Vec::new();
        let instance =
            self.layouts.substitute(ty, &self.program.vars[var].tyvars, args, &mut |effect, slots| {
                compared.extend(slots.iter().map(|&slot| (effect, inspection(slot))));
            });
        for (effect, atom) in compared {
            self.effects.require(&mut self.scopes, effect, atom, rule, span)?;
        }
        Ok(instance)
    }

    /// Rule 24.
    pub(super) fn call(
        &mut self,
        exp: &Exp,
        callee: &'p Callee,
        args: &'p [Exp],
        kind: CallKind,
        position: Position,
    ) -> Checked {
        let span = exp.span;
        let (ty, actuals) = match callee {
            Callee::Function(instance) => (self.instance(instance, span)?, &instance.regions[..]),
            Callee::Closure(closure) => (self.inspected(closure)?.clone(), &[][..]),
        };
        let signature = self.signature(&ty, span)?;
        self.operands(Rule::Application, args, &signature.params, span)?;
        same_type(Rule::Application, &exp.ty, &signature.result, span)?;
        self.cause(Atom::Effect(signature.effect), span)?;
        if kind == CallKind::Returning {
            return Ok(());
        }
        if self.frame.effect.is_none() || !position.is_tail_of(self.frame.body) {
            return Err(Fault::new(Rule::TailCall, span, "the call is not in tail position of a function"));
        }
        // The callee's type includes those of the arguments.
        for slot in ty.slots.iter().copied().chain(slots(actuals, &[])) {
            self.scopes.outside(
                slot,
                self.frame.body,
                Rule::TailCall,
                span,
                "is freed before a call that needs it",
            )?;
        }
        Ok(())
    }
}

pub fn slots<'a>(regions: &'a [Region], effects: &'a [Effect]) -> impl Iterator<Item = Slot> + 'a {
    regions.iter().copied().map(Slot::Region).chain(effects.iter().copied().map(Slot::Effect))
}

/// Actuals for formals.
pub struct Renaming(pub FxHashMap<Slot, Slot>);

impl Renaming {
    fn slot(&self, slot: Slot) -> Slot {
        self.0.get(&slot).copied().unwrap_or(slot)
    }

    fn region(&self, region: Region) -> Region {
        self.slot(region.into()).region().unwrap_or(region)
    }

    fn atom(&self, atom: Atom) -> Atom {
        match (atom, self.slot(atom.slot())) {
            (Atom::Put(_), Slot::Region(region)) => Atom::Put(region),
            (_, slot) => inspection(slot),
        }
    }

    pub fn placed(&self, placed: &Placed) -> Placed {
        Placed { ty: placed.ty, slots: placed.slots.iter().map(|&slot| self.slot(slot)).collect() }
    }
}
