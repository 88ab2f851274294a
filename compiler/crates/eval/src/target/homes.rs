//! Gives each variable and region a place in a frame, and finds what each closure must copy.
//!
//! Environments are flat (§4.4): a closure holds the values of its free variables and the names of
//! its free regions. What the top-level declarations bind is not copied, as it is bound only once.

use std::ops::Range;
use std::slice;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use rhoml_ir::lambda::{Label, Prim, Var};
use rhoml_ir::target::{
    Block, Callee, Decl, Exp, ExpId, ExpKind, Function, Handler, OpenClosures, Program, Region,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Name {
    Var(Var),
    Region(Region),
}

#[derive(Clone, Copy, Default)]
pub struct Home {
    /// How many functions are around the binding.
    pub depth: u32,
    pub index: u32,
    pub is_global: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CapturesId(u32);
entity_impl!(CapturesId);

/// The names that a lambda, or a group of functions, uses from outside.
#[derive(Default)]
pub struct Captures {
    pub names: Vec<Name>,
    pub index: FxHashMap<Name, u32>,
}

/// A function. Its frame holds its formal regions, then its parameters, then all else that it binds.
pub struct Code<'p> {
    pub body: &'p Exp,
    pub depth: u32,
    pub frame_size: u32,
    pub captures: CapturesId,
}

#[derive(Clone)]
pub struct Target<'p> {
    pub block: &'p Block,
    /// The first label of its `Join` or `Loop`.
    pub leader: Label,
    /// The part of the frame that those blocks bind. An actual region in it is handed over.
    pub inside: Range<u32>,
}

#[derive(Default)]
pub struct Homes<'p> {
    vars: SecondaryMap<Var, Option<Home>>,
    regions: SecondaryMap<Region, Option<Home>>,
    /// Keyed by the body.
    codes: FxHashMap<ExpId<'p>, Code<'p>>,
    functions: SecondaryMap<Var, Option<&'p Function>>,
    pub captures: PrimaryMap<CapturesId, Captures>,
    pub targets: SecondaryMap<Label, Option<Target<'p>>>,
    /// The names of the declared exceptions, in order.
    pub labels: Vec<&'p str>,
    /// The size of the frame of the function being visited; in the end, of the top level.
    pub frame_size: u32,
    around: OpenClosures<CapturesId, Name>,
}

impl<'p> Homes<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut homes = Homes::default();
        program.globals.iter().for_each(|&region| homes.bind(Name::Region(region), true));
        program.decls.iter().for_each(|decl| homes.decl(decl, true));
        homes.exp(&program.body);
        program.uncaught.iter().for_each(|handler| homes.handler(handler));
        homes.labels.sort_unstable();
        homes
    }

    pub fn of(&self, name: Name) -> Option<Home> {
        match name {
            Name::Var(var) => self.vars[var],
            Name::Region(region) => self.regions[region],
        }
    }

    /// The lambda or function with this body.
    pub fn code(&self, body: &'p Exp) -> &Code<'p> {
        &self.codes[&body.id()]
    }

    pub fn function(&self, var: Var) -> Option<(&'p Function, &Code<'p>)> {
        self.functions[var].map(|function| (function, self.code(&function.body)))
    }

    fn bind(&mut self, name: Name, is_global: bool) {
        let home = Some(Home { depth: self.around.depth() as u32, index: self.frame_size, is_global });
        self.frame_size += 1;
        match name {
            Name::Var(var) => self.vars[var] = home,
            Name::Region(region) => self.regions[region] = home,
        }
    }

    fn bind_all(&mut self, regions: &[Region], vars: &[Var]) {
        regions.iter().for_each(|&region| self.bind(Name::Region(region), false));
        vars.iter().for_each(|&var| self.bind(Name::Var(var), false));
    }

    /// Every function between the binding and this use captures the name.
    fn mention(&mut self, name: Name) {
        let Some(home) = self.of(name).filter(|home| !home.is_global) else { return };
        self.around.use_name(name, home.depth as usize, |captures| {
            let Captures { names, index } = &mut self.captures[captures];
            index.insert(name, names.len() as u32);
            names.push(name);
        });
    }

    fn mention_regions(&mut self, regions: &[Region]) {
        regions.iter().for_each(|&region| self.mention(Name::Region(region)));
    }

    /// Functions that share their captures, each given by its formal regions, parameters and body.
    fn closures(&mut self, functions: impl IntoIterator<Item = (&'p [Region], &'p [Var], &'p Exp)>) {
        let (captures, outer_size) = (self.captures.push(Captures::default()), self.frame_size);
        self.around.enter(captures);
        for (formals, params, body) in functions {
            self.frame_size = 0;
            self.bind_all(formals, params);
            self.exp(body);
            let code =
                Code { body, depth: self.around.depth() as u32, frame_size: self.frame_size, captures };
            self.codes.insert(body.id(), code);
        }
        self.around.leave();
        self.frame_size = outer_size;
    }

    fn decl(&mut self, decl: &'p Decl, is_global: bool) {
        match decl {
            Decl::Val(vars, value) => {
                self.exp(value);
                vars.iter().for_each(|&var| self.bind(Name::Var(var), is_global));
            }
            Decl::Fun(functions, at) => {
                self.mention_regions(at.as_slice());
                for function in functions {
                    self.bind(Name::Var(function.var), is_global);
                    self.functions[function.var] = Some(function);
                }
                self.closures(functions.iter().map(|each| (&each.regions[..], &each.params[..], &each.body)));
            }
            Decl::Reset(regions) => self.mention_regions(regions),
        }
    }

    fn handler(&mut self, handler: &'p Handler) {
        self.bind(Name::Var(handler.var), false);
        self.exp(&handler.body);
    }

    fn blocks(&mut self, blocks: &'p [Block], entry: &'p Exp) {
        let start = self.frame_size;
        for block in blocks {
            self.bind_all(&block.regions, &block.params);
            self.exp(&block.body);
        }
        for block in blocks {
            let inside = start..self.frame_size;
            self.targets[block.label] = Some(Target { block, leader: blocks[0].label, inside });
        }
        self.exp(entry);
    }

    fn exp(&mut self, exp: &'p Exp) {
        self.mention_regions(exp.kind.at().as_slice());
        match &exp.kind {
            ExpKind::Lambda(params, body, _) => return self.closures([(&[][..], &params[..], &**body)]),
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl, false));
                return self.exp(body);
            }
            ExpKind::Join(block, entry) => return self.blocks(slice::from_ref(block), entry),
            ExpKind::Loop(blocks, entry) => return self.blocks(blocks, entry),
            ExpKind::Handle(body, handler) => {
                self.exp(body);
                return self.handler(handler);
            }
            ExpKind::Var(var, _) => self.mention(Name::Var(*var)),
            ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) => {
                self.mention(Name::Var(instance.function));
                self.mention_regions(&instance.regions);
            }
            ExpKind::Prim(Prim::ExnNew(label), ..) => self.labels.push(label),
            ExpKind::Case(_, arms, _) => arms.iter().for_each(|arm| self.bind_all(&[], &arm.fields)),
            ExpKind::Letregion(regions, _) => self.bind_all(regions, &[]),
            ExpKind::View(_, splices) => {
                splices.iter().for_each(|splice| self.mention_regions(&[splice.from, splice.into]));
            }
            ExpKind::Jump(_, actuals, _) => self.mention_regions(actuals),
            _ => {}
        }
        exp.each_child(&mut |child| self.exp(child));
    }
}
