//! Spreading (§10): copies the lambda term with fresh region and effect variables in every type.
//!
//! The copy is a target term in outline, which `finish` completes:
//! - An `Instance` has an actual for every slot of its function's type, and one for the hidden regions.
//! - A `Jump` has an actual, and a `Block` a formal, for every region slot of the parameters.
//! - An empty `Letregion` marks the exit of a loop, which is a scope of its own.

mod captures;
mod control;
mod data;
mod functions;
mod tail_calls;

use std::sync::Arc;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::Options;
use super::constraints::{Constraints, Exit, Flow, Simple, View};
use super::graph::Level;
use super::tail_cycles::TailCycles;
use control::Tail;
use rhoml_ir::lambda::{self, Label, Prim, Type, TypeKind, Var, VarInfo};
use rhoml_ir::target::{
    self, Atom, Decl, Effect, Exp, ExpKind, Handler, Layouts, Placed, Reason, Region, Slot, SlotKind,
};

/// How many groups of functions in one `let` get a region each for their closures; the rest share the
/// last. A latent effect names the region of every closure that a call may read, so in a long chain of
/// functions the effects would grow quadratically.
const MOST_CLOSURE_REGIONS: usize = 64;
/// A latent effect also names the regions of all that those closures hold. So in a `let` with more
/// closures than this, all values share one region and one effect variable.
const MOST_SEPARATE_CLOSURES: usize = 500;

struct Spreader<'a> {
    options: Options,
    vars: &'a PrimaryMap<Var, VarInfo>,
    layouts: Layouts,
    /// Those of the current top-level declaration, and what takes them once it has been spread.
    constraints: Constraints,
    resolve: &'a mut dyn FnMut(Constraints),
    placed: SecondaryMap<Var, Placed>,
    is_function: SecondaryMap<Var, bool>,
    /// The functions that have been used so far.
    instantiated: EntitySet<Var>,
    labels: FxHashMap<Label, control::Destination>,
    /// For each loop being spread, by its index, whether each of its tail positions ahead is an exit.
    exits_ahead: FxHashMap<usize, std::vec::IntoIter<bool>>,
    /// For each loop being spread, by its index, the block that spreading is in.
    current_block: FxHashMap<usize, usize>,
    captures: captures::Captures,
    tail_cycles: TailCycles,
    scope: Scope,
}

#[derive(Clone)]
struct Scope {
    level: Level,
    /// Collects the effect of the expressions being spread.
    effect: Effect,
    exits: Arc<[Exit]>,
}

/// Spreads each top-level declaration in turn, and gives its constraints to `resolve`.
pub fn program(
    source: lambda::Program,
    options: Options,
    resolve: &mut dyn FnMut(Constraints),
) -> target::Program {
    let mut constraints = Constraints::default();
    // The first region is `constants`.
    constraints.fresh_region(Level::GLOBAL);
    let effect = constraints.fresh_effect(Level::UNSEEN);
    let tail_cycles = if options.native { TailCycles::of(&source) } else { TailCycles::default() };
    let mut spreader = Spreader {
        options,
        tail_cycles,
        captures: captures::Captures::default(),
        vars: &source.vars,
        layouts: Layouts::new(source.types, options.boxed),
        constraints,
        resolve,
        placed: SecondaryMap::new(),
        is_function: SecondaryMap::new(),
        instantiated: EntitySet::new(),
        labels: FxHashMap::default(),
        exits_ahead: FxHashMap::default(),
        current_block: FxHashMap::default(),
        scope: Scope { level: Level::GLOBAL, effect, exits: Arc::new([]) },
    };
    // Each declaration is freed once it is spread, and the next ones take its memory.
    let decls = source.decls.into_iter().map(|decl| spreader.top_level_decl(&decl)).collect();
    let body = spreader.top_level_exp(&source.body);
    let uncaught = source.uncaught.as_ref().map(|(var, body)| {
        let at = spreader.bind_exception(*var);
        Handler { var: *var, at, body: spreader.top_level_exp(body) }
    });
    let Spreader { layouts, placed, .. } = spreader;
    target::Program {
        types: layouts.types,
        boxed: options.boxed,
        native: options.native,
        traceable: options.traceable,
        vars: source.vars,
        labels: source.labels,
        placed,
        effects: PrimaryMap::new(),
        region_count: 0,
        globals: Vec::new(),
        non_principal: Vec::new(),
        lost_tail_calls: Vec::new(),
        history: target::History::default(),
        decls,
        body,
        uncaught,
    }
}

impl Spreader<'_> {
    fn top_level_decl(&mut self, decl: &lambda::Decl) -> Decl {
        match decl {
            lambda::Decl::Val(vars, value) => {
                let value = self.top_level_exp(value);
                self.bind_values(vars, &value.ty);
                Decl::Val(vars.clone(), value)
            }
            lambda::Decl::Fun(group) => self.resolved(|this| this.functions(group, None)),
        }
    }

    /// The regions of a top-level expression's type are global; all its others are local.
    fn top_level_exp(&mut self, exp: &lambda::Exp) -> Exp {
        self.resolved(|this| {
            let (exp, _) = this.in_scope(Level::GLOBAL.inner(), Arc::new([]), |this| this.exp(exp));
            for &slot in &exp.ty.slots {
                this.constraints.lower(slot, Level::GLOBAL);
            }
            exp
        })
    }

    fn resolved<T>(&mut self, spread: impl FnOnce(&mut Self) -> T) -> T {
        let term = spread(self);
        (self.resolve)(self.constraints.take());
        term
    }

    /// Spreads in a scope of its own, and returns that scope's effect too.
    fn in_scope<T>(
        &mut self,
        level: Level,
        exits: Arc<[Exit]>,
        spread: impl FnOnce(&mut Self) -> T,
    ) -> (T, Effect) {
        let effect = self.constraints.fresh_effect(Level::UNSEEN);
        let outer = std::mem::replace(&mut self.scope, Scope { level, effect, exits });
        let term = spread(self);
        self.scope = outer;
        (term, effect)
    }

    /// Declarations, rule 25. A value's regions are not generalised, since it is computed only once.
    ///
    /// ```text
    /// TE ⊢ e₁ ⇒ e₁' : (τ₁, ρ₁), φ₁      TE + {x ↦ (τ₁, ρ₁)} ⊢ e₂ ⇒ e₂' : μ, φ₂
    /// ───────────────────────────────────────────────────────────────────────────
    ///   TE ⊢ let x = e₁ in e₂ end ⇒ let x = e₁' in e₂' end : μ, φ₁ ∪ φ₂
    /// ```
    ///
    /// TE is `placed`, and a union of effects needs no code: each part adds its atoms to the scope's effect.
    fn decls(&mut self, decls: &[lambda::Decl]) -> Vec<Decl> {
        let mut places = Vec::new();
        let pool = self
            .is_crowded(decls)
            .then(|| (self.fresh_region(), self.constraints.fresh_effect(self.scope.level)));
        let spread = |decl: &lambda::Decl| match decl {
            lambda::Decl::Val(vars, value) => {
                let value = self.exp(value);
                pool.into_iter().for_each(|pool| self.share(&value.ty, pool));
                self.bind_values(vars, &value.ty);
                Decl::Val(vars.clone(), value)
            }
            lambda::Decl::Fun(group) => {
                let shared = pool.map(|pool| pool.0).or(places.get(MOST_CLOSURE_REGIONS - 1).copied());
                let decl = self.functions(group, shared);
                if let Decl::Fun(_, Some(place)) = decl {
                    places.push(place);
                }
                decl
            }
        };
        decls.iter().map(spread).collect()
    }

    fn is_crowded(&self, decls: &[lambda::Decl]) -> bool {
        let is_closure = |decl: &&lambda::Decl| match decl {
            lambda::Decl::Val(_, value) => matches!(self.layouts.types.kind(value.ty), TypeKind::Arrow(..)),
            lambda::Decl::Fun(_) => true,
        };
        self.options.native && decls.iter().filter(is_closure).count() > MOST_SEPARATE_CLOSURES
    }

    /// Unifies those variables of a type that belong to this scope with the given two.
    fn share(&mut self, ty: &Placed, (region, effect): (Region, Effect)) {
        for &slot in &ty.slots {
            let shared = if slot.region().is_some() { Slot::Region(region) } else { Slot::Effect(effect) };
            self.constraints.simple.push(Simple::SameIfAt(slot, shared, self.scope.level));
        }
    }

    /// An expression that is in tail position of no other.
    fn exp(&mut self, exp: &lambda::Exp) -> Exp {
        self.exp_at(exp, Tail { loops: &[], first_exit: self.scope.exits.len(), ty: None })
    }

    fn exp_at(&mut self, exp: &lambda::Exp, tail: Tail) -> Exp {
        use lambda::ExpKind as Source;
        let (kind, ty) = match &exp.kind {
            Source::Const(constant) => self.constant(constant, exp.ty),
            Source::Var(var, types) => self.variable(*var, types),
            Source::Lambda(params, body) => self.lambda(params, body, exp.ty),
            Source::Apply(callee, args) => self.apply(callee, args),
            Source::Prim(prim, args) => self.primitive(prim, args, exp.ty),
            Source::Tuple(fields) => self.tuple(fields, exp.ty),
            Source::Values(parts) => self.values(parts, exp.ty),
            Source::Select(index, tuple) => self.select(*index, tuple),
            Source::Construct(tag, fields) => self.construct(*tag, fields, exp.ty),
            Source::Case(scrutinee, arms, default) => {
                self.case(scrutinee, arms, default.as_deref(), exp.ty, tail)
            }
            Source::Switch(scrutinee, arms, default) => self.switch(scrutinee, arms, default, exp.ty, tail),
            Source::Let(decls, body) => {
                let decls = self.decls(decls);
                let body = self.tail(body, tail);
                let ty = body.ty.clone();
                (ExpKind::Let(decls, Box::new(body)), ty)
            }
            Source::Join(block, body) => self.join(block, body, exp.ty, tail),
            Source::Loop(blocks, entry) => self.looped(blocks, entry, exp.ty, tail),
            Source::Jump(label, args) => (self.jump(*label, args), self.result_type(exp.ty, tail)),
            Source::Raise(exception) => {
                (ExpKind::Raise(Box::new(self.read(exception))), self.result_type(exp.ty, tail))
            }
            Source::Handle(body, var, handler) => self.handle(body, *var, handler, exp.ty, tail),
        };
        Exp { kind, ty, span: exp.span }
    }

    /// An operand that is inspected, which reads its region.
    fn read(&mut self, exp: &lambda::Exp) -> Exp {
        let exp = self.exp(exp);
        if let Some(place) = self.layouts.place(&exp.ty) {
            self.perform(Atom::Get(place));
        }
        exp
    }

    /// An operand that is stored or passed on. If its value exists already, it gets a view, so that it
    /// need not be in the regions that its destination has.
    fn passed(&mut self, exp: &lambda::Exp) -> Exp {
        let spread = self.exp(exp);
        let existed = is_projection(exp) || matches!(exp.kind, lambda::ExpKind::Apply(..));
        if existed { self.view(spread, self.scope.exits.clone()) } else { spread }
    }

    fn passed_as(&mut self, exp: &lambda::Exp, expected: &Placed, reason: Reason) -> Exp {
        let exp = self.passed(exp);
        self.unify(&exp.ty, expected, reason);
        exp
    }

    /// Wraps the expression in a view with fresh regions. Where the view turns out to be unsound,
    /// `borrow` unifies the new region with the old.
    fn view(&mut self, exp: Exp, exits: Arc<[Exit]>) -> Exp {
        if !self.options.views
            || !self.layouts.has_place(exp.ty.ty)
            || matches!(exp.kind, ExpKind::Instance(..))
        {
            return exp;
        }
        let (mut ty, mut flows) = (exp.ty.clone(), Vec::new());
        for (slot, &kind) in ty.slots.iter_mut().zip(&*self.layouts.shape(exp.ty.ty)) {
            let exact = kind == SlotKind::Invariant;
            if let Slot::Region(from) = *slot
                && (!exact || !exits.is_empty())
            {
                let to = self.fresh_region();
                self.perform(Atom::Get(from));
                flows.push(Flow { from, to, exact });
                *slot = Slot::Region(to);
            }
        }
        let Some(first) = flows.first() else { return exp };
        let view = View { key: first.to, flows, exits, reason: Reason::SameValue };
        self.constraints.views.push(view);
        Exp { span: exp.span, kind: ExpKind::View(Box::new(exp), Vec::new()), ty }
    }

    fn bind_values(&mut self, vars: &[Var], ty: &Placed) {
        match vars {
            [_] => self.bind_each(vars, vec![ty.clone()]),
            _ => {
                let parts = self.layouts.parts(ty);
                self.bind_each(vars, parts);
            }
        }
    }

    fn bind_each(&mut self, vars: &[Var], types: Vec<Placed>) {
        for (&var, ty) in vars.iter().zip(types) {
            self.placed[var] = ty;
            self.note_binding(var);
        }
    }

    fn fresh_region(&mut self) -> Region {
        self.constraints.fresh_region(self.scope.level)
    }

    fn fresh(&mut self, ty: Type) -> Placed {
        self.fresh_at(ty, self.scope.level, self.scope.level)
    }

    fn fresh_at(&mut self, ty: Type, regions: Level, effects: Level) -> Placed {
        let constraints = &mut self.constraints;
        let fresh = |kind: &SlotKind| match kind {
            SlotKind::Effect => Slot::Effect(constraints.fresh_effect(effects)),
            SlotKind::Covariant | SlotKind::Invariant => Slot::Region(constraints.fresh_region(regions)),
        };
        Placed { ty, slots: self.layouts.shape(ty).iter().map(fresh).collect() }
    }

    fn unify(&mut self, left: &Placed, right: &Placed, reason: Reason) {
        assert_eq!(left.ty, right.ty, "the lambda term is well typed");
        for (&left, &right) in left.slots.iter().zip(&right.slots) {
            if left != right {
                self.constraints.unify(left, right, reason);
            }
        }
    }

    fn perform(&mut self, atom: Atom) {
        self.constraints.add_atom(self.scope.effect, atom);
    }

    /// Puts a value of this type into its place, if it has one.
    fn allocate(&mut self, ty: &Placed) -> Option<Region> {
        let place = self.layouts.place(ty)?;
        self.perform(Atom::Put(place));
        Some(place)
    }
}

/// Whether the expression only fetches a value that already exists.
fn is_projection(exp: &lambda::Exp) -> bool {
    use lambda::ExpKind as Source;
    matches!(
        exp.kind,
        Source::Var(..) | Source::Select(..) | Source::Prim(Prim::RefGet | Prim::Sub | Prim::ExnPayload, _)
    )
}

fn variable_of(exp: &lambda::Exp) -> Option<Var> {
    if let lambda::ExpKind::Var(var, _) = exp.kind { Some(var) } else { None }
}

/// The atom that reads whatever a slot stands for.
fn reading(slot: Slot) -> Atom {
    match slot {
        Slot::Region(region) => Atom::Get(region),
        Slot::Effect(effect) => Atom::Effect(effect),
    }
}
