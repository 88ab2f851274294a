//! Writes the solution into the spread term: numbers the variables that are left densely, and
//! keeps of each list of formals or actuals the part that its scheme binds.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Level;
use super::resolve::Solver;
use super::scheme::Scheme;
use rhoml_ir::lambda::{Label, Var};
use rhoml_ir::target::{
    Atom, Block, Callee, Decl, Draft, Effect, Exp, ExpKind, Function, History, Instance, Placed, Program,
    Region, Slot,
};

pub struct Solved {
    /// Lacks only its `Letregion`s and its loans, which `place` adds. So far it has just the empty ones that mark the
    /// exits of loops.
    pub program: Program,
    pub levels: PrimaryMap<Region, Level>,
    /// What each region borrows from directly.
    pub borrows: SecondaryMap<Region, Vec<Region>>,
}

struct Finisher {
    solver: Solver,
    /// The type of each variable, as spreading left it.
    drafts: SecondaryMap<Var, Placed>,
    history: Option<History>,
    regions: SecondaryMap<Region, Option<Region>>,
    levels: PrimaryMap<Region, Level>,
    effects: SecondaryMap<Effect, Option<Effect>>,
    /// For each effect variable of the finished term, the representative in the graph that it was made
    /// from.
    effect_roots: Vec<Effect>,
    /// For each block of a loop, the formals that it keeps. Each is given by its number before renumbering,
    /// with its position in the jumps' lists of actuals.
    taken: FxHashMap<Label, Vec<(Region, usize)>>,
    /// The summaries of each effect variable that has any (see `Scheme`).
    summaries: FxHashMap<Effect, Vec<Effect>>,
    level: Level,
}

pub fn program(mut program: Program, mut solver: Solver) -> Solved {
    let mut summaries = FxHashMap::<Effect, Vec<Effect>>::default();
    for (effect, summary) in solver.schemes.values().flat_map(Scheme::summaries) {
        summaries.entry(solver.graph.effect(effect)).or_default().push(summary);
    }
    let region_count = solver.graph.region_count();
    let mut finisher = Finisher {
        history: solver.graph.unions.take().map(|unions| History { unions, ..History::default() }),
        solver,
        drafts: std::mem::take(&mut program.placed),
        regions: SecondaryMap::with_capacity(region_count),
        levels: PrimaryMap::new(),
        effects: SecondaryMap::new(),
        effect_roots: Vec::new(),
        taken: FxHashMap::default(),
        summaries,
        level: Level::GLOBAL,
    };
    for decl in &mut program.decls {
        finisher.decl(decl);
        decl.each_exp_mut(&mut |exp| finisher.inner(exp));
    }
    finisher.inner(&mut program.body);
    if let Some(handler) = &mut program.uncaught {
        finisher.region(&mut handler.at);
        finisher.inner(&mut handler.body);
    }
    finisher.history.iter_mut().for_each(|history| history.types = finisher.drafts.clone());
    program.placed = std::mem::take(&mut finisher.drafts);
    for ty in program.placed.values_mut() {
        finisher.placed(ty);
    }
    while let Some(&root) = finisher.effect_roots.get(program.effects.len()) {
        program.effects.push(finisher.atoms(root));
    }
    let mut borrows = SecondaryMap::<Region, Vec<Region>>::with_capacity(finisher.levels.len());
    for (mut borrower, mut lender) in std::mem::take(&mut finisher.solver.borrows) {
        finisher.region(&mut borrower);
        finisher.region(&mut lender);
        borrows[borrower].push(lender);
    }
    let Finisher { levels, mut solver, history, regions, .. } = finisher;
    if let Some(mut history) = history {
        for draft in (0..region_count).map(Region::new) {
            history.solution[draft] = regions[solver.graph.region(draft)];
        }
        program.history = history;
    }
    program.region_count = levels.len();
    program.globals = levels.keys().filter(|&region| levels[region] == Level::GLOBAL).collect();
    program.non_principal = solver.merged.into_iter().collect();
    program.non_principal.sort_unstable();
    Solved { program, levels, borrows }
}

fn note_passes(history: &mut Option<History>, passes: impl IntoIterator<Item = (Draft, Draft)>) {
    if let Some(history) = history {
        history.passes.extend(passes);
    }
}

impl Finisher {
    fn region(&mut self, region: &mut Region) {
        let root = self.solver.graph.region(*region);
        *region =
            *self.regions[root].get_or_insert_with(|| self.levels.push(self.solver.graph.region_level(root)));
    }

    fn effect(&mut self, effect: &mut Effect) {
        let root = self.solver.graph.effect(*effect);
        *effect = *self.effects[root].get_or_insert_with(|| {
            self.effect_roots.push(root);
            Effect::from_u32(self.effect_roots.len() as u32 - 1)
        });
    }

    fn placed(&mut self, ty: &mut Placed) {
        for slot in &mut ty.slots {
            match slot {
                Slot::Region(region) => self.region(region),
                Slot::Effect(effect) => self.effect(effect),
            }
        }
    }

    fn atoms(&mut self, root: Effect) -> Vec<Atom> {
        let mut atoms = self.solver.graph.atoms(root);
        if let Some(summaries) = self.summaries.get(&root) {
            let summed: FxHashSet<Atom> =
                summaries.iter().flat_map(|&each| self.solver.graph.atoms(each)).collect();
            atoms.retain(|atom| !summed.contains(atom));
            atoms.extend(summaries.iter().copied().map(Atom::Effect));
        }
        atoms.retain(|&atom| atom != Atom::Effect(root));
        for atom in &mut atoms {
            match atom {
                Atom::Put(region) | Atom::Get(region) => self.region(region),
                Atom::Effect(effect) => self.effect(effect),
            }
        }
        atoms.sort_unstable();
        atoms.dedup();
        atoms
    }

    /// Finishes an expression that is a scope of its own.
    fn inner(&mut self, exp: &mut Exp) {
        let outer = self.level;
        self.level = outer.inner();
        self.exp(exp);
        self.level = outer;
    }

    fn decl(&mut self, decl: &mut Decl) {
        if let Decl::Fun(functions, at) = decl {
            functions.iter_mut().for_each(|function| self.formals(function));
            at.iter_mut().for_each(|at| self.region(at));
        }
    }

    /// Rule 26: the formals are the regions that the scheme binds.
    fn formals(&mut self, function: &mut Function) {
        let scheme = &self.solver.schemes[&function.var];
        let bound = || scheme.bound_slots().map(|index| self.drafts[function.var].slots[index]);
        function.regions =
            bound().filter_map(Slot::region).chain(scheme.hidden_regions.iter().copied()).collect();
        function.effects = bound().filter_map(Slot::effect).collect();
        function.inner_effects = scheme.hidden_effects.clone();
        function.regions.iter_mut().for_each(|region| self.region(region));
        function.effects.iter_mut().chain(&mut function.inner_effects).for_each(|effect| self.effect(effect));
    }

    /// Rule 22: keeps of the instance's variables those that stand where the scheme binds one.
    fn actuals(&mut self, instance: &mut Instance) {
        let scheme = &self.solver.schemes[&instance.function];
        let (mut regions, mut effects) = (instance.regions.iter().copied(), instance.effects.iter().copied());
        let actual = |slot: &Slot| match slot {
            Slot::Region(_) => regions.next().map(Slot::Region),
            Slot::Effect(_) => effects.next().map(Slot::Effect),
        };
        let actuals: Vec<Slot> = self.drafts[instance.function].slots.iter().filter_map(actual).collect();
        let hidden: Vec<Region> = regions.take(scheme.hidden_regions.len()).collect();
        let formals = self.drafts[instance.function].regions();
        let passes = formals.zip(actuals.iter().filter_map(|actual| actual.region())).skip(1);
        note_passes(
            &mut self.history,
            passes.chain(scheme.hidden_regions.iter().copied().zip(hidden.clone())),
        );
        let bound = || scheme.bound_slots().map(|index| actuals[index]);
        instance.regions = bound().filter_map(Slot::region).chain(hidden).collect();
        instance.effects = bound().filter_map(Slot::effect).collect();
        instance.regions.iter_mut().for_each(|region| self.region(region));
        instance.effects.iter_mut().for_each(|effect| self.effect(effect));
        instance.types.iter_mut().for_each(|ty| self.placed(ty));
    }

    /// Keeps of the regions of a block's parameters those that the loop owns.
    fn block_formals(&mut self, block: &mut Block) {
        let mut taken = Vec::new();
        for (index, draft) in std::mem::take(&mut block.regions).into_iter().enumerate() {
            let mut region = draft;
            self.region(&mut region);
            if self.levels[region] == self.level.inner() && !block.regions.contains(&region) {
                block.regions.push(region);
                taken.push((draft, index));
            }
        }
        self.taken.insert(block.label, taken);
    }

    fn exp(&mut self, exp: &mut Exp) {
        if let Some(history) = &mut self.history {
            history.puts.extend(exp.kind.at().map(|at| (exp.span, at)));
        }
        match &mut exp.kind {
            ExpKind::Const(_, at)
            | ExpKind::Prim(_, _, at)
            | ExpKind::Tuple(_, at)
            | ExpKind::Construct(_, _, at) => {
                at.iter_mut().for_each(|at| self.region(at));
            }
            ExpKind::Var(_, types) => types.iter_mut().for_each(|ty| self.placed(ty)),
            ExpKind::Instance(instance, at) => {
                self.actuals(instance);
                self.region(at);
            }
            ExpKind::Lambda(_, _, at) => self.region(at),
            ExpKind::Call(Callee::Function(instance), ..) => self.actuals(instance),
            ExpKind::Let(decls, _) => decls.iter_mut().for_each(|decl| self.decl(decl)),
            ExpKind::View(seen, splices) => {
                let key = exp.ty.regions().zip(seen.ty.regions()).find(|(new, old)| new != old);
                for mut splice in
                    key.and_then(|(key, _)| self.solver.splices.remove(&key)).unwrap_or_default()
                {
                    note_passes(&mut self.history, [(splice.from, splice.into)]);
                    self.region(&mut splice.from);
                    self.region(&mut splice.into);
                    if !splices.contains(&splice) {
                        splices.push(splice);
                    }
                }
            }
            ExpKind::Loop(blocks, _) => blocks.iter_mut().for_each(|block| self.block_formals(block)),
            ExpKind::Jump(label, actuals, _) => {
                let taken = self.taken.get(label).map_or(&[][..], Vec::as_slice);
                note_passes(&mut self.history, taken.iter().map(|&(formal, index)| (actuals[index], formal)));
                *actuals = taken.iter().map(|&(_, index)| actuals[index]).collect();
                actuals.iter_mut().for_each(|actual| self.region(actual));
            }
            ExpKind::Handle(_, handler) => self.region(&mut handler.at),
            _ => {}
        }
        self.placed(&mut exp.ty);
        self.children(exp);
        if matches!(&exp.kind, ExpKind::View(seen, splices) if seen.ty == exp.ty && splices.is_empty()) {
            exp.unwrap();
        }
    }

    /// The scopes are those of `spread`, and `place` finds the same.
    fn children(&mut self, exp: &mut Exp) {
        match &mut exp.kind {
            ExpKind::Lambda(_, body, _) | ExpKind::Letregion(_, body) => self.inner(body),
            ExpKind::Loop(blocks, entry) => {
                blocks.iter_mut().for_each(|block| self.inner(&mut block.body));
                self.exp(entry);
            }
            ExpKind::Let(decls, body) => {
                for decl in decls {
                    match decl {
                        Decl::Val(_, value) => self.exp(value),
                        _ => decl.each_exp_mut(&mut |body| self.inner(body)),
                    }
                }
                self.exp(body);
            }
            _ => exp.each_child_mut(&mut |child| self.exp(child)),
        }
    }
}
