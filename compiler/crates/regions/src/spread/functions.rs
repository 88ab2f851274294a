//! Spreading variables, functions and calls: rules 21 to 24, and 26.

use std::sync::Arc;

use super::{Spreader, Tail, reading};
use crate::constraints::{Step, Use, constants};
use crate::graph::Level;
use crate::tail_cycles::Code;
use rhoml_ir::lambda::{self, Type, Var};
use rhoml_ir::target::{
    Atom, CallKind, Callee, Decl, Exp, ExpKind, Function, Instance, Placed, Reason, Region, Slot,
};

impl Spreader<'_> {
    /// Variables, rule 21. Naming a value reads no region. A function's name goes by rule 22 instead.
    ///
    /// ```text
    ///    TE(x) = (τ, ρ)
    /// ─────────────────────
    /// TE ⊢ x ⇒ x : (τ, ρ), ∅
    /// ```
    ///
    /// Here `x` may also be polymorphic in types, as in ML, but never in regions.
    pub(super) fn variable(&mut self, var: Var, types: &[Type]) -> (ExpKind, Placed) {
        if self.is_function[var] {
            let (instance, ty) = self.instance(var, types);
            if self.options.native {
                // In the paper, the closure of an instance has a copy of the function's environment. Ours
                // points to it, so calling the closure reads the region of the function's declaration.
                let arrow = self.layouts.signature(&ty).effect;
                self.constraints.add_atom(arrow, reading(self.placed[var].slots[0]));
            }
            let at = self.allocate(&ty).expect("a closure has a place");
            return (ExpKind::Instance(instance, at), ty);
        }
        self.note_use(var);
        let (types, ty) = self.substitute(var, self.placed[var].clone(), types);
        (ExpKind::Var(var, types), ty)
    }

    /// Instances, rule 22. A use of a `letrec` function reads its region closure, and chooses actual regions.
    ///
    /// ```text
    /// TE(f) = (σ, ρ')      σ = ∀ρ₁…ρₖ α… ε…. τ₁      σ ≥ τ via S
    /// ─────────────────────────────────────────────────────────────────
    /// TE ⊢ f ⇒ f[S(ρ₁), …, S(ρₖ)] at ρ : (τ, ρ), {get(ρ'), put(ρ)}
    /// ```
    ///
    /// σ is not known yet, so τ starts with fresh variables, as general as its ML type allows.
    /// `Scheme::constrain` then makes σ ≥ τ hold, and `Finisher::actuals` reads off S. The put is the
    /// caller's part: `variable` adds it, and a direct call in `apply` makes no closure.
    fn instance(&mut self, function: Var, types: &[Type]) -> (Instance, Placed) {
        let closure = self.layouts.place(&self.placed[function]).expect("a function has a place");
        self.perform(Atom::Get(closure));
        self.note_use(function);
        self.instantiated.insert(function);
        let actuals = self.fresh(self.placed[function].ty);
        let (types, ty) = self.substitute(function, actuals.clone(), types);
        let hidden = self.fresh_region();
        let regions = actuals.regions().chain([hidden]).collect();
        let effects = actuals.slots.iter().filter_map(|slot| slot.effect()).collect();
        let used = Use { function, actuals: actuals.slots, hidden };
        self.constraints.steps.push(Step::Use(used));
        (Instance { function, regions, effects, types, gives: Vec::new() }, ty)
    }

    fn substitute(&mut self, var: Var, scheme: Placed, types: &[Type]) -> (Vec<Placed>, Placed) {
        if types.is_empty() {
            return (Vec::new(), scheme);
        }
        let types: Vec<Placed> = types.iter().map(|&ty| self.fresh(ty)).collect();
        let constraints = &mut self.constraints;
        let ty = self.layouts.substitute(&scheme, &self.vars[var].tyvars, &types, &mut |effect, compared| {
            for &slot in compared {
                constraints.add_atom(effect, reading(slot));
            }
        });
        (types, ty)
    }

    /// Abstraction, rule 23. Making a closure is a put; the effect of its body waits on the arrow.
    ///
    /// ```text
    /// TE + {x ↦ μ₁} ⊢ e ⇒ e' : μ₂, φ      φ ⊆ φ'      τ = μ₁ -ε.φ'-> μ₂      frv(e') ⊆ frv(TE, τ)
    /// ─────────────────────────────────────────────────────────────────────────────────────────────
    ///                       TE ⊢ λx.e ⇒ λx.e' at ρ : (τ, ρ), {put(ρ)}
    /// ```
    ///
    /// `function_body` leaves φ ⊆ φ' to `Solver::observe_body`. The last premise holds because `place` binds
    /// every other region of e'. For a program that is to be compacted, `captures` adds to φ'.
    pub(super) fn lambda(&mut self, params: &[Var], body: &lambda::Exp, ty: Type) -> (ExpKind, Placed) {
        let ty = self.fresh(ty);
        let code = Code::AnyClosure(ty.ty);
        let body = self.capturing(&[], |this| this.function_body(code, &ty, params, body, this.scope.level));
        let at = self.allocate(&ty).expect("a closure has a place");
        (ExpKind::Lambda(params.to_vec(), Box::new(body), at), ty)
    }

    /// Application, rule 24. A call reads the closure, and has the effect of its body.
    ///
    /// ```text
    /// TE ⊢ e₁ ⇒ e₁' : (μ' -ε.φ-> μ, ρ), φ₁      TE ⊢ e₂ ⇒ e₂' : μ', φ₂
    /// ─────────────────────────────────────────────────────────────────
    ///   TE ⊢ e₁ e₂ ⇒ e₁' e₂' : μ, φ ∪ φ₁ ∪ φ₂ ∪ {ε, get(ρ)}
    /// ```
    ///
    /// The atom ε stands for φ too, which may still grow. The two μ' are made one by unification, if need be
    /// through a view of the argument (see `borrow`). `release` later finds the calls that are tail calls.
    pub(super) fn apply(&mut self, callee: &lambda::Exp, args: &[lambda::Exp]) -> (ExpKind, Placed) {
        let (callee, signature) = match &callee.kind {
            lambda::ExpKind::Var(var, types) if self.is_function[*var] && !self.options.boxed => {
                let (instance, ty) = self.instance(*var, types);
                (Callee::Function(instance), self.layouts.signature(&ty))
            }
            _ => {
                let closure = self.read(callee);
                let signature = self.layouts.signature(&closure.ty);
                (Callee::Closure(Box::new(closure)), signature)
            }
        };
        let reason = match &callee {
            Callee::Function(_) => Reason::SameValue,
            Callee::Closure(closure) => Reason::Argument(closure.as_var()),
        };
        let args = args
            .iter()
            .zip(&signature.params)
            .map(|(arg, param)| self.passed_as(arg, param, reason))
            .collect();
        self.perform(Atom::Effect(signature.effect));
        (ExpKind::Call(callee, args, CallKind::Returning), signature.result)
    }

    /// Recursive functions, rule 26. `f` is polymorphic in regions and effects even in its own body.
    ///
    /// ```text
    /// TE + {f ↦ (∀ρ… ε…. τ, ρ₀)} ⊢ λx.e₁ ⇒ λx.e₁' at ρ₀ : (τ, ρ₀), φ₁
    /// fv(α…, ρ…, ε…) ∩ fv(TE, φ₁) = ∅
    /// TE + {f ↦ (∀α… ρ… ε…. τ, ρ₀)} ⊢ e₂ ⇒ e₂' : μ, φ₂
    /// ────────────────────────────────────────────────────────────────────────────────────────
    /// TE ⊢ letrec f(x) = e₁ in e₂ end ⇒ letrec f[ρ…](x) at ρ₀ = e₁' in e₂' end : μ, φ₁ ∪ φ₂
    /// ```
    ///
    /// This gives τ fresh variables, at a level of their own, and spreads e₁. The second premise is
    /// `Scheme::generalize`, which binds those that are still at that level. The first premise needs the scheme
    /// that it yields, so `Solver::resolve` iterates. `Finisher::formals` writes the ρ… into the term.
    ///
    /// ρ₀ is `shared`, or else a fresh region.
    pub(super) fn functions(&mut self, group: &[lambda::Function], shared: Option<Region>) -> Decl {
        let level = self.scope.level.scheme();
        let needs_closure = self.options.boxed || self.scope.level != Level::GLOBAL;
        let place = if needs_closure { shared.unwrap_or_else(|| self.fresh_region()) } else { constants() };
        if needs_closure {
            self.perform(Atom::Put(place));
        }
        for function in group {
            let mut ty = self.fresh_at(self.vars[function.var].ty, level, level);
            ty.slots[0] = Slot::Region(place);
            self.placed[function.var] = ty;
            self.is_function[function.var] = true;
        }
        let spread = |this: &mut Self, function: &lambda::Function| {
            let (var, ty) = (function.var, this.placed[function.var].clone());
            let body = this.function_body(Code::Function(var), &ty, &function.params, &function.body, level);
            let is_recursive = this.instantiated.contains(var);
            let effects = ty.slots.iter().filter_map(|slot| slot.effect());
            let spares = effects.map(|_| this.constraints.fresh_effect(this.scope.level)).collect();
            this.constraints.steps.push(Step::Generalize {
                function: var,
                spares,
                slots: ty.slots,
                level,
                is_recursive,
            });
            let (regions, effects, inner_effects, loans, gifts) = Default::default();
            Function {
                var,
                regions,
                effects,
                inner_effects,
                loans,
                gifts,
                params: function.params.clone(),
                body,
            }
        };
        let names: Vec<Var> = group.iter().map(|function| function.var).collect();
        let functions =
            self.capturing(&names, |this| group.iter().map(|function| spread(this, function)).collect());
        Decl::Fun(functions, needs_closure.then_some(place))
    }

    /// The first premises of rules 23 and 26. Variables deeper than `visible` are local to the body, and
    /// stay out of the arrow effect.
    fn function_body(
        &mut self,
        code: Code,
        arrow: &Placed,
        params: &[Var],
        body: &lambda::Exp,
        visible: Level,
    ) -> Exp {
        let signature = self.layouts.signature(arrow);
        let (body, effect) = self.in_scope(self.scope.level.inner(), Arc::new([]), |this| {
            this.bind_each(params, signature.params);
            this.read_captures();
            let mut body = this.tail(body, Tail { ty: Some(&signature.result), ..Tail::default() });
            this.mark_cyclic_calls(&mut body, code, visible);
            body
        });
        self.unify(&body.ty, &signature.result, Reason::SameValue);
        self.constraints.steps.push(Step::Body { arrow: signature.effect, body: effect, visible });
        body
    }
}
