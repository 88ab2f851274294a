//! Writes the first-order program: the top level first, and then each function that it leads to.

mod builder;
mod call;
mod control;
mod elements;
pub mod instrument;
mod object;
mod prim;
mod scope;
mod tracing;

use std::collections::VecDeque;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rhoml_runtime::backtrace::tables::Life;
use rustc_hash::FxHashMap;

use super::captures::{Capture, Captures};
use super::trace::{Facts, Shape};
use super::usage::Usage;
use super::{
    Callee, DESCRIPTOR, Data, Function, FunctionId, Kind, Memory, Multiplicity, Operand, Operands, Program,
    Statement, Transfer, Unwind, WORD, represent,
};
use builder::Builder;
use call::Pending;
use control::Target;
use instrument::Instruments;
use object::Constant;
use rhoml_ir::lambda::{Label, Type, Var};
use rhoml_ir::target::{self, Decl, Region};
use rhoml_source::Span;
use scope::Scope;
use tracing::Tracing;

/// The top level is cut into functions of about this many statements, since the time to allocate
/// registers grows faster than a function's size.
const TOP_LEVEL_PART: usize = 400;

const UNIT: Operand = Operand::Word(0);

/// Where the current function finds a variable, a handle or a record.
#[derive(Clone, Copy)]
enum Location {
    Operand(Operand),
    /// At an offset in a closure, a record or the program's data.
    Field(Operand, i32, Kind),
}

struct Lowering<'a> {
    source: &'a target::Program,
    usage: &'a Usage<'a>,
    captures: &'a Captures,
    multiplicities: &'a SecondaryMap<Region, Multiplicity>,

    functions: PrimaryMap<FunctionId, Function>,
    pending: VecDeque<(FunctionId, Pending<'a>)>,
    /// The code of each named function, and the code through which its closures enter it.
    direct: FxHashMap<Var, FunctionId>,
    adapters: FxHashMap<Var, FunctionId>,
    data: Data,
    constants: FxHashMap<Constant, u32>,
    instruments: Option<Instruments>,
    tracing: Option<Tracing>,
    /// Each exception's label, the type of its payload, and its life.
    exceptions: Vec<(u32, Type, Life)>,
    /// The outermost so many `scopes` may hold the payload of an exception with `Life::TopLevel`.
    payload_depth: usize,

    /// One table serves all functions, as each rebinds what it captures.
    locations: FxHashMap<Capture, Location>,
    labels: FxHashMap<Label, Target>,
    /// The next unused slot of each region with `Multiplicity::Slots`.
    slots: FxHashMap<Region, u32>,
    /// The word of the data for each home, which holds the handle of the region that is there now.
    published: FxHashMap<Region, u32>,
    code: Builder,
    scopes: Vec<Scope>,
    /// For each region, its index in `scopes` when it was last bound. That scope may have ended since.
    depths: FxHashMap<Region, usize>,
    /// How many of `scopes` last longer than one round of the innermost loop.
    round: usize,
    /// The bytes of the frame that are in use.
    frame_top: u32,
    /// What `frame_top` was at the head of the innermost loop.
    loop_base: u32,
    /// Whether the current code runs at most once in the life of the program.
    once: bool,
    in_top_level: bool,
    /// Whether the current function may call itself: it does so by name, or is a closure.
    recursive: bool,
}

pub fn program(
    source: &target::Program,
    usage: &Usage,
    captures: &Captures,
    multiplicities: &SecondaryMap<Region, Multiplicity>,
    profiled: bool,
) -> (Program, Option<Facts>) {
    let mut data = Data::default();
    let mut lowering = Lowering {
        source,
        usage,
        captures,
        multiplicities,
        functions: PrimaryMap::new(),
        pending: VecDeque::new(),
        direct: FxHashMap::default(),
        adapters: FxHashMap::default(),
        instruments: profiled.then(|| Instruments::new(&mut data)),
        exceptions: Vec::new(),
        payload_depth: 0,
        tracing: source.traceable.then(|| Tracing::new(source, usage)),
        data,
        constants: FxHashMap::default(),
        locations: FxHashMap::default(),
        labels: FxHashMap::default(),
        slots: FxHashMap::default(),
        published: FxHashMap::default(),
        code: Builder::default(),
        scopes: Vec::new(),
        depths: FxHashMap::default(),
        round: 0,
        frame_top: 0,
        loop_base: 0,
        once: true,
        in_top_level: true,
        recursive: false,
    };
    for &region in source.globals.iter().filter(|&&region| captures.has_handle(region)) {
        let label = lowering.label_size();
        let descriptor = lowering.data.reserve((label + DESCRIPTOR) as usize) + label;
        lowering.label(region, Operand::Data(descriptor));
        lowering.note(|facts| facts.globals.push(descriptor));
        lowering.bind(Capture::Handle(region), Operand::Data(descriptor));
    }
    let parts = lowering.top_level();
    let entry = lowering.entry(&parts);
    (lowering.once, lowering.in_top_level) = (false, false);
    while let Some((id, pending)) = lowering.pending.pop_front() {
        let span = match pending {
            Pending::Named(var) | Pending::Adapter(var) => source.vars[var].span,
            Pending::Lambda { body, .. } => body.span,
        };
        lowering.function(id, pending);
        lowering.code.function.span = Some(span);
        lowering.functions[id] = lowering.end();
    }
    let Lowering { functions, data, instruments, tracing, exceptions, .. } = lowering;
    let payloads = super::payloads::describe(&exceptions, &source.types, &usage.taggings);
    (
        Program { functions, entry, data, instruments, compaction: None, payloads },
        tracing.map(|tracing| tracing.facts),
    )
}

impl<'a> Lowering<'a> {
    /// Starts a function, and returns its parameters.
    fn begin(&mut self, name: String, params: &[Kind], results: Vec<Kind>) -> Operands {
        let (code, params) = Builder::new(name, params, results);
        (self.code, self.scopes, self.frame_top) = (code, vec![Scope::outermost()], 0);
        self.payload_depth = 0;
        params
    }

    fn end(&mut self) -> Function {
        std::mem::take(&mut self.code).function
    }

    /// The functions that run the declarations and then the body.
    fn top_level(&mut self) -> Vec<FunctionId> {
        let (mut parts, mut decls) = (Vec::new(), self.source.decls.iter());
        loop {
            self.begin("top_level".into(), &[], Vec::new());
            self.code.function.is_top_level = true;
            let mut bound = Vec::new();
            while self.code.size < TOP_LEVEL_PART
                && let Some(decl) = decls.next()
            {
                self.decl(decl);
                if let Decl::Val(vars, _) = decl {
                    bound.extend(vars.iter().filter_map(|&var| self.make_static(var)));
                }
            }
            let is_last = decls.len() == 0;
            if is_last {
                self.values(&self.source.body);
            }
            self.code.finish(Transfer::Return(Operands::new()));
            self.locations.extend(bound);
            let part = self.end();
            parts.push(self.functions.push(part));
            if is_last {
                return parts;
            }
        }
    }

    /// Stores a top-level variable, unless it is a constant. Returns where other functions find it.
    fn make_static(&mut self, var: Var) -> Option<(Capture, Location)> {
        let value = self.fetch(Capture::Var(var));
        if value.is_constant() {
            return None;
        }
        let start = self.data.reserve(WORD as usize);
        self.note_static(start, WORD, Shape::Cell(self.source.vars[var].ty));
        let slot = Operand::Data(start);
        self.code.store(Memory::Object, slot, 0, value);
        Some((Capture::Var(var), Location::Field(slot, 0, self.kind(var))))
    }

    fn entry(&mut self, parts: &[FunctionId]) -> FunctionId {
        self.begin("program".into(), &[], Vec::new());
        let handler = self.code.block(&[Kind::Word; 2]);
        for &part in parts {
            let unwind = Unwind { cleanup: None, handler: Some(handler) };
            self.code.emit(Statement::Call {
                results: vec![],
                callee: Callee::Direct(part),
                args: vec![],
                unwind,
                span: Span::GENERATED,
            });
        }
        self.stop("exit", Operand::Word(0));
        let exception = self.code.enter(handler);
        if let Some(uncaught) = &self.source.uncaught {
            self.bind_exception(uncaught, &exception);
            self.values(&uncaught.body);
            self.stop("exit", Operand::Word(1));
        } else {
            let label = self.exception_label(exception[0]);
            self.stop("unhandled", label);
        }
        let entry = self.end();
        self.functions.push(entry)
    }

    /// Calls a function of the runtime that ends the program.
    fn stop(&mut self, name: &str, operand: Operand) {
        self.code.emit(Statement::Foreign { result: None, name: name.into(), args: vec![operand] });
        self.code.finish(Transfer::Unreachable);
    }

    fn decl(&mut self, decl: &'a Decl) {
        match decl {
            Decl::Val(vars, exp) => {
                let values = self.values(exp);
                self.bind_vars(vars, &values);
            }
            Decl::Fun(functions, at) => self.group(functions, *at),
            Decl::Reset(regions) => regions.iter().for_each(|&region| self.reset(region)),
        }
    }

    fn kind(&self, var: Var) -> Kind {
        represent::kind(self.source.vars[var].ty)
    }

    fn var_kinds(&self, vars: &[Var]) -> Vec<Kind> {
        vars.iter().map(|&var| self.kind(var)).collect()
    }

    fn result_kinds(&self, exp: &target::Exp) -> Vec<Kind> {
        represent::kinds(&self.source.types, exp.ty.ty)
    }

    fn bind(&mut self, capture: Capture, value: Operand) {
        let value = self.shaped(value, self.capture_shape(capture));
        self.locations.insert(capture, Location::Operand(value));
    }

    fn bind_vars(&mut self, vars: &[Var], values: &[Operand]) {
        vars.iter().zip(values).for_each(|(&var, &value)| self.bind(Capture::Var(var), value));
    }

    fn fetch(&mut self, capture: Capture) -> Operand {
        if let Capture::Handle(region) = capture
            && let Some(home) = self.captures.home(region)
            && !self.is_bound_since(region, 0)
        {
            return self.handle_at(home);
        }
        match self.locations[&capture] {
            Location::Operand(operand) => operand,
            Location::Field(base, offset, kind) => {
                let value = self.code.load(kind, Memory::Fixed, base, offset);
                self.shaped(value, self.capture_shape(capture))
            }
        }
    }
}
