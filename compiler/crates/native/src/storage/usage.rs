//! How a target term uses its regions and variables: what is allocated where, which regions are passed
//! or moved, and what each function mentions. `captures` and `multiplicity` reason from this.

use std::ops::Range;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::represent::{self, Taggings};
use rhoml_ir::lambda::{Label, Prim, Type, Var};
use rhoml_ir::target::{
    Callee, Decl, Exp, ExpId, ExpKind, Function, Handler, Instance, OpenClosures, Program, Region,
};

/// A *unit* is the code that shares one set of captures: a `Lambda`, or a group of functions. Its number is
/// higher than that of every group that is in scope there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Unit(u32);
entity_impl!(Unit, "unit");

/// Something that a unit uses and that is bound outside it, but not at top level.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mention {
    Var(Var),
    /// A function of this group.
    Group(Unit),
    /// The handle of `region`, which is captured only if `cause` turns out to need one. For a put, the two
    /// are the same region; for a call, `cause` is the formal that `region` is passed to.
    Handle {
        region: Region,
        cause: Region,
    },
}

pub struct UnitFacts {
    pub is_group: bool,
    /// Whether a function of the group is mentioned inside the group.
    pub is_recursive: bool,
    /// Whether it is a `Lambda`, or one of its functions is made a closure.
    pub has_closure: bool,
    /// The groups whose functions it names.
    pub callees: Vec<Unit>,
    pub mentions: Vec<Mention>,
    /// The level at which the unit is bound.
    level: usize,
}

#[derive(Clone, Copy)]
pub enum Size {
    Words(usize),
    /// Known only at run time.
    Variable,
    /// Of the closure of a `Lambda`.
    Closure(Unit),
    /// Of the closure of an `Instance` of this function.
    Instance(Var),
    /// Of the record that holds a group's captures.
    Record(Unit),
}

pub struct Put {
    pub region: Region,
    pub size: Size,
    /// Whether it is in a function or loop inside the region's scope, and so may run many times.
    pub repeated: bool,
}

/// A region is the actual for a function's formal.
pub struct Pass {
    pub actual: Region,
    pub formal: Region,
    pub repeated: bool,
}

/// The chunks of one region move to another: by a hand-over, a splice or a gift (see `docs/regions.md`).
pub struct Transfer {
    pub from: Region,
    pub into: Region,
}

/// Where a region is bound, unless it is a function's formal.
pub struct Scope {
    pub region: Region,
    /// `None` at top level.
    pub unit: Option<Unit>,
    /// In ticks of the walk's clock.
    pub extent: Range<u32>,
}

#[derive(Default)]
pub struct Usage<'a> {
    pub units: PrimaryMap<Unit, UnitFacts>,
    pub functions: FxHashMap<Var, (&'a Function, Unit)>,
    /// Keyed by the body.
    lambdas: FxHashMap<ExpId<'a>, Unit>,
    pub puts: Vec<Put>,
    pub passes: Vec<Pass>,
    pub transfers: Vec<Transfer>,
    /// The regions that are global or belong to a loop.
    pub lasting: Vec<Region>,
    pub scopes: Vec<Scope>,
    pub region_count: usize,
    pub taggings: Taggings,
}

impl<'a> Usage<'a> {
    pub fn of(program: &'a Program) -> Self {
        let mut walk = Walk {
            program,
            usage: Usage {
                lasting: program.globals.clone(),
                scopes: program
                    .globals
                    .iter()
                    .map(|&region| Scope { region, unit: None, extent: 0..u32::MAX })
                    .collect(),
                region_count: program.region_count,
                taggings: Taggings::new(&program.types),
                ..Usage::default()
            },
            open: OpenClosures::default(),
            repetitions: 0,
            clock: 0,
            var_levels: SecondaryMap::new(),
            regions: SecondaryMap::new(),
            loops: SecondaryMap::new(),
        };
        program.decls.iter().for_each(|decl| walk.decl(decl, STATIC));
        walk.exp(&program.body);
        program.uncaught.iter().for_each(|handler| walk.handler(handler));
        walk.usage
    }

    pub fn lambda(&self, body: &'a Exp) -> Unit {
        self.lambdas[&body.id()]
    }
}

/// The level of top-level variables and global regions. Top-level code is at level 1, and each
/// unit is one deeper than its surroundings.
const STATIC: usize = 0;

#[derive(Clone, Copy, Default)]
struct Binding {
    level: usize,
    repetitions: u32,
    time: u32,
}

struct Walk<'a> {
    program: &'a Program,
    usage: Usage<'a>,
    open: OpenClosures<Unit, Mention>,
    /// The number of units and loops around the current expression.
    repetitions: u32,
    /// Counts the bindings of regions.
    clock: u32,
    var_levels: SecondaryMap<Var, usize>,
    regions: SecondaryMap<Region, Binding>,
    /// The formals of a loop's block, and the time at which the loop began.
    loops: SecondaryMap<Label, (&'a [Region], u32)>,
}

impl<'a> Walk<'a> {
    fn level(&self) -> usize {
        self.open.depth() + 1
    }

    fn bind(&mut self, vars: &[Var], level: usize) {
        vars.iter().for_each(|&var| self.var_levels[var] = level);
    }

    fn bind_regions(&mut self, regions: &[Region]) {
        self.clock += 1;
        let binding = Binding { level: self.level(), repetitions: self.repetitions, time: self.clock };
        regions.iter().for_each(|&region| self.regions[region] = binding);
    }

    fn with_regions(&mut self, regions: &[Region], body: &'a Exp) {
        self.bind_regions(regions);
        let start = self.clock;
        self.exp(body);
        let (unit, extent) = (self.open.innermost(), start..self.clock + 1);
        self.usage.scopes.extend(regions.iter().map(|&region| Scope {
            region,
            unit,
            extent: extent.clone(),
        }));
    }

    /// Adds `mention` to each unit between here and its binding at `level`.
    fn mention(&mut self, mention: Mention, level: usize) {
        if level == STATIC {
            return;
        }
        self.open.use_name(mention, level - 1, |unit| {
            // A group does not capture itself.
            if mention != Mention::Group(unit) {
                self.usage.units[unit].mentions.push(mention);
            }
        });
    }

    fn mention_handle(&mut self, region: Region, cause: Region) {
        self.mention(Mention::Handle { region, cause }, self.regions[region].level);
    }

    fn is_repeated(&self, region: Region) -> bool {
        self.regions[region].repetitions != self.repetitions
    }

    fn put(&mut self, region: Option<Region>, size: Size) {
        if let Some(region) = region {
            self.mention_handle(region, region);
            self.usage.puts.push(Put { region, size, repeated: self.is_repeated(region) });
        }
    }

    fn instance(&mut self, instance: &Instance, as_closure: bool) {
        let (function, unit) = self.usage.functions[&instance.function];
        let facts = &mut self.usage.units[unit];
        let level = facts.level;
        facts.is_recursive |= self.open.at(level.saturating_sub(1)) == Some(unit);
        facts.has_closure |= as_closure;
        if let Some(caller) = self.open.innermost() {
            self.usage.units[caller].callees.push(unit);
        }
        self.mention(Mention::Group(unit), level);
        for (&actual, &formal) in instance.regions.iter().zip(&function.regions) {
            if function.gifts.contains(&formal) {
                let given = instance.gives.contains(&formal);
                self.usage.transfers.extend(given.then_some(Transfer { from: actual, into: formal }));
                continue;
            }
            self.mention_handle(actual, formal);
            let repeated = as_closure || self.is_repeated(actual);
            self.usage.passes.push(Pass { actual, formal, repeated });
        }
    }

    fn new_unit(&mut self, is_group: bool, level: usize) -> Unit {
        self.usage.units.push(UnitFacts {
            is_group,
            is_recursive: false,
            has_closure: !is_group,
            callees: Vec::new(),
            mentions: Vec::new(),
            level,
        })
    }

    fn inside(&mut self, unit: Unit, visit: impl FnOnce(&mut Self)) {
        self.open.enter(unit);
        self.repetitions += 1;
        visit(self);
        self.repetitions -= 1;
        self.open.leave();
    }

    fn decl(&mut self, decl: &'a Decl, level: usize) {
        match decl {
            Decl::Val(vars, exp) => {
                self.exp(exp);
                self.bind(vars, level);
            }
            Decl::Fun(functions, at) => {
                let unit = self.new_unit(true, level);
                self.usage
                    .functions
                    .extend(functions.iter().map(|function| (function.var, (function, unit))));
                self.inside(unit, |walk| {
                    for function in functions {
                        walk.bind(&function.params, walk.level());
                        walk.bind_regions(&function.regions);
                        walk.exp(&function.body);
                    }
                });
                self.put(*at, Size::Record(unit));
            }
            Decl::Reset(_) => {}
        }
    }

    fn handler(&mut self, handler: &'a Handler) {
        self.bind(&[handler.var], self.level());
        self.put(Some(handler.at), Size::Words(2));
        self.exp(&handler.body);
    }

    fn exp(&mut self, exp: &'a Exp) {
        let level = self.level();
        match &exp.kind {
            ExpKind::Var(var, _) => self.mention(Mention::Var(*var), self.var_levels[*var]),
            ExpKind::Instance(instance, at) => {
                self.instance(instance, true);
                self.put(Some(*at), Size::Instance(instance.function));
            }
            ExpKind::Lambda(params, body, at) => {
                let unit = self.new_unit(false, level);
                self.usage.lambdas.insert(body.id(), unit);
                self.bind(params, level + 1);
                self.inside(unit, |walk| walk.exp(body));
                return self.put(Some(*at), Size::Closure(unit));
            }
            ExpKind::Call(Callee::Function(instance), ..) => self.instance(instance, false),
            ExpKind::Prim(Prim::RefNew, _, at) => self.put(*at, Size::Words(1)),
            ExpKind::Prim(Prim::ExnMake, _, at) => self.put(*at, Size::Words(2)),
            ExpKind::Prim(Prim::ArrayNew, _, at) => self.put(*at, Size::Variable),
            ExpKind::Tuple(fields, at) => self.put(*at, Size::Words(fields.len())),
            ExpKind::Construct(_, fields, at @ Some(_)) => {
                let types = &self.program.types;
                let fields: Vec<Type> = fields.iter().map(|field| field.ty.ty).collect();
                let form = represent::form(types, self.usage.taggings.of(types, exp.ty.ty), &fields);
                self.put(*at, Size::Words(form.words(fields.len())));
            }
            ExpKind::Case(_, arms, _) => arms.iter().for_each(|arm| self.bind(&arm.fields, level)),
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl, level));
                return self.exp(body);
            }
            ExpKind::Letregion(regions, body) => return self.with_regions(regions, body),
            ExpKind::View(_, splices) => {
                for splice in splices {
                    self.mention_handle(splice.into, splice.from);
                    self.usage.transfers.push(Transfer { from: splice.from, into: splice.into });
                }
            }
            ExpKind::Join(block, _) => self.bind(&block.params, level),
            ExpKind::Loop(blocks, entry) => {
                blocks.iter().for_each(|block| self.loops[block.label] = (&block.regions, self.clock));
                self.exp(entry);
                self.repetitions += 1;
                for block in blocks {
                    self.bind(&block.params, level);
                    self.usage.lasting.extend(&block.regions);
                    self.with_regions(&block.regions, &block.body);
                }
                self.repetitions -= 1;
                return;
            }
            ExpKind::Jump(label, actuals, _) => {
                let (formals, start) = self.loops[*label];
                for (&from, &into) in actuals.iter().zip(formals) {
                    if self.regions[from].time > start {
                        self.usage.transfers.push(Transfer { from, into });
                    }
                }
            }
            ExpKind::Raise(exception) => {
                if let Some(parts) = exception_parts(exception) {
                    return parts.iter().for_each(|part| self.exp(part));
                }
            }
            ExpKind::Handle(body, handler) => {
                self.exp(body);
                return self.handler(handler);
            }
            _ => {}
        }
        exp.each_child(&mut |child| self.exp(child));
    }
}

/// The name and payload of an exception value that is made on the spot. A raise need not build it.
pub fn exception_parts(exception: &Exp) -> Option<&[Exp]> {
    match &exception.kind {
        ExpKind::Prim(Prim::ExnMake, parts, _) => Some(parts),
        _ => None,
    }
}
