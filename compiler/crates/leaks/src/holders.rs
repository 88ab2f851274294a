//! Finds the declaration that holds each region: the one to change if the region lives too long.
//!
//! A region is global because the type of a top-level `val` or `exception` has it. A local region is
//! held by the outermost variable that has it.

use cranelift_entity::{EntitySet, SecondaryMap};

use rhoml_ir::lambda::{TypeKind, Var};
use rhoml_ir::target::{Decl, Effect, Exp, ExpKind, Layouts, Program, Region, Slot, SlotKind};
use rhoml_source::{SourceMap, Span};

/// How a top-level declaration holds a region. Into the first three, later code can add values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Hold {
    Payload,
    /// Under a reference or an array, or under an arrow in a data structure.
    Contents,
    /// As the argument or the result of a function value.
    Argument,
    Value,
    /// Only through the latent effect of a closure.
    Capture,
}

#[derive(Clone, Copy)]
pub(crate) struct GlobalHolder {
    pub hold: Hold,
    pub var: Var,
}

/// What makes each global region global. Building it takes one look at the top-level declarations.
pub struct Globals<'a> {
    program: &'a Program,
    is_global: EntitySet<Region>,
    /// The likeliest culprit first.
    holders: SecondaryMap<Region, Vec<GlobalHolder>>,
}

impl<'a> Globals<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self::with_layouts(program, &mut Layouts::new(program.types.clone(), program.boxed))
    }

    pub(crate) fn with_layouts(program: &'a Program, layouts: &mut Layouts) -> Self {
        let mut holders = SecondaryMap::<Region, Vec<GlobalHolder>>::new();
        let mut opened = EntitySet::<Effect>::new();
        let values = program.decls.iter().filter(|decl| matches!(decl, Decl::Val(..)));
        for var in values.flat_map(Decl::declared) {
            let ty = &program.placed[var];
            let mut add = |region: Region, hold| match holders[region].last_mut() {
                Some(last) if last.var == var => last.hold = last.hold.min(hold),
                _ => holders[region].push(GlobalHolder { hold, var }),
            };
            let inflow = match program.types.kind(ty.ty) {
                TypeKind::ExnName(_) => Hold::Payload,
                TypeKind::Arrow(..) => Hold::Argument,
                _ => Hold::Contents,
            };
            for (slot, &kind) in ty.slots.iter().zip(&*layouts.shape(ty.ty)) {
                let hold = if kind == SlotKind::Invariant { inflow } else { Hold::Value };
                slot.region().into_iter().for_each(|region| add(region, hold));
            }
            let mut pending: Vec<Effect> = ty.slots.iter().filter_map(|slot| slot.effect()).collect();
            while let Some(effect) = pending.pop() {
                let atoms = if opened.insert(effect) { &program.effects[effect][..] } else { &[] };
                for atom in atoms {
                    match atom.slot() {
                        Slot::Region(region) => add(region, Hold::Capture),
                        Slot::Effect(inner) => pending.push(inner),
                    }
                }
            }
        }
        let rank = |holder: &GlobalHolder| {
            let info = &program.vars[holder.var];
            (holder.hold > Hold::Argument, !info.span.is_users(), info.name.is_none(), holder.hold)
        };
        holders.values_mut().for_each(|holders| holders.sort_by_key(rank));
        let mut is_global = EntitySet::new();
        is_global.extend(program.globals.iter().copied());
        Globals { program, is_global, holders }
    }

    /// What makes the region global, as a phrase that can follow "because":
    /// "the top-level exception `Found` (search.sml:3) may carry its values". `None` for a local region.
    pub fn why(&self, region: Region, sources: &SourceMap) -> Option<String> {
        let place = self.declaration(region).and_then(|span| sources.start_of(span));
        let place = place.map(|at| format!(" ({}:{})", at.file, at.line)).unwrap_or_default();
        self.is_global(region).then(|| self.phrase(self.holders[region].first().copied(), &place))
    }

    /// Where the user's declaration is that [`Globals::why`] names.
    pub fn declaration(&self, region: Region) -> Option<Span> {
        let holder = self.holders[region].first()?;
        Some(self.program.vars[holder.var].span.plain()).filter(|span| !span.in_basis)
    }

    pub fn is_global(&self, region: Region) -> bool {
        self.is_global.contains(region)
    }

    /// The declarations that are as likely to be the culprit as the first.
    pub(crate) fn culprits(&self, region: Region) -> Vec<GlobalHolder> {
        let holders = &self.holders[region];
        let takes_values = |holder: &GlobalHolder| holder.hold <= Hold::Argument;
        let alike = holders.iter().take_while(|holder| takes_values(holder) == takes_values(&holders[0]));
        alike.copied().collect()
    }

    pub(crate) fn phrase(&self, holder: Option<GlobalHolder>, place: &str) -> String {
        let Some(GlobalHolder { hold, var }) = holder else {
            return "it holds constants, or what the program ends with".into();
        };
        let info = &self.program.vars[var];
        let subject = match (hold, &info.name) {
            (Hold::Payload, Some(name)) if !info.span.is_users() => {
                format!("the Basis Library's exception `{name}`")
            }
            (Hold::Payload, Some(name)) => format!("the top-level exception `{name}`{place}"),
            _ if info.span.in_basis => "a value of the Basis Library".into(),
            (_, Some(name)) if !info.span.inlined => format!("the top-level `{name}`{place}"),
            _ => format!("a top-level value{place}"),
        };
        let verb = match hold {
            Hold::Payload => "may carry its values",
            Hold::Contents => "may hold its values",
            Hold::Argument => "is a function value, which takes or returns its values",
            Hold::Value => "lies in it",
            Hold::Capture => "has a closure that uses it",
        };
        format!("{subject} {verb}")
    }
}

/// Who has a local region.
#[derive(Clone, Copy, Default)]
pub(crate) struct LocalHolder {
    /// The user's outermost variable with values in it. Data comes before closures, whose types have
    /// the regions of their arguments too.
    pub var: Option<Var>,
    rank: (bool, u32),
    /// The function whose body binds the region.
    pub function: Option<Var>,
}

pub(crate) fn local_holders(program: &Program) -> SecondaryMap<Region, LocalHolder> {
    let mut search = LocalSearch { program, holders: SecondaryMap::new() };
    program.decls.iter().for_each(|decl| search.decl(decl, None, 0));
    search.exp(&program.body, None, 0);
    search.holders
}

struct LocalSearch<'a> {
    program: &'a Program,
    holders: SecondaryMap<Region, LocalHolder>,
}

impl LocalSearch<'_> {
    fn bind(&mut self, var: Var, depth: u32) {
        let (info, ty) = (&self.program.vars[var], &self.program.placed[var]);
        if info.name.is_none() || !info.span.is_users() {
            return;
        }
        let rank = (matches!(self.program.types.kind(ty.ty), TypeKind::Arrow(..)), depth);
        for region in ty.regions() {
            let holder = &mut self.holders[region];
            if holder.var.is_none() || rank < holder.rank {
                (holder.var, holder.rank) = (Some(var), rank);
            }
        }
    }

    fn decl(&mut self, decl: &Decl, function: Option<Var>, depth: u32) {
        match decl {
            Decl::Val(vars, value) => {
                vars.iter().for_each(|&var| self.bind(var, depth));
                self.exp(value, function, depth + 1);
            }
            Decl::Fun(functions, _) => {
                for inner in functions {
                    inner.params.iter().for_each(|&param| self.bind(param, depth + 1));
                    self.exp(&inner.body, Some(inner.var), depth + 1);
                }
            }
            Decl::Reset(_) => {}
        }
    }

    fn exp(&mut self, exp: &Exp, mut function: Option<Var>, depth: u32) {
        match &exp.kind {
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl, function, depth));
                return self.exp(body, function, depth);
            }
            ExpKind::Letregion(regions, _) => {
                regions.iter().for_each(|&region| self.holders[region].function = function)
            }
            ExpKind::Lambda(..) => function = None,
            _ => {}
        }
        exp.each_binder(|var| self.bind(var, depth + 1));
        exp.each_child(&mut |child| self.exp(child, function, depth + 1));
    }
}
