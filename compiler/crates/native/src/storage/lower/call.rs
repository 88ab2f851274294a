//! Functions, closures and calls.
//!
//! A named function takes its arguments, the handles of its formal regions, and its group's extras.
//! A closure is the address of code and then the captures; the code takes the arguments and the closure.

use super::control::Destination;
use super::object::Site;
use super::{Location, Lowering};
use crate::storage::captures::Capture;
use crate::storage::trace::Shape;
use crate::storage::{
    Callee, Function, FunctionId, Kind, Memory, Operand, Operands, Statement, Transfer, WORD,
};
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{self, CallKind, Exp, Instance, Region};

/// A function whose code is still to be written.
pub enum Pending<'a> {
    Named(Var),
    /// The code of a closure of the named function.
    Adapter(Var),
    Lambda {
        name: String,
        params: &'a [Var],
        body: &'a Exp,
    },
}

impl<'a> Lowering<'a> {
    fn postpone(&mut self, pending: Pending<'a>) -> FunctionId {
        let id = self.functions.push(Function::default());
        self.pending.push_back((id, pending));
        id
    }

    fn code_of(&mut self, var: Var) -> FunctionId {
        let id = self.direct.get(&var).copied().unwrap_or_else(|| self.postpone(Pending::Named(var)));
        self.direct.insert(var, id);
        id
    }

    fn name(&self, var: Var) -> String {
        self.source.vars[var].name.as_deref().unwrap_or("fn").into()
    }

    fn capture_kind(&self, capture: Capture) -> Kind {
        if let Capture::Var(var) = capture { self.kind(var) } else { Kind::Word }
    }

    /// What a named function takes after its arguments.
    fn implicit_params(&self, var: Var) -> Vec<Capture> {
        let (function, group) = self.usage.functions[&var];
        self.captures.formals(function).map(Capture::Handle).chain(self.captures.extras(group)).collect()
    }

    fn implicit_args(&mut self, instance: &Instance) -> Vec<Operand> {
        let (function, group) = self.usage.functions[&instance.function];
        let regions = function.regions.iter().zip(&instance.regions);
        regions
            .clone()
            .filter(|(formal, _)| instance.gives.contains(formal))
            .for_each(|(_, &gift)| self.disturb(gift));
        let captures = self.captures;
        let handle = |(formal, &actual): (&Region, &Region)| {
            let given = instance.gives.contains(formal) && captures.has_handle(actual);
            (given || !function.gifts.contains(formal)).then_some(Capture::Handle(actual))
        };
        let handles = regions.filter(|pair| captures.travels(*pair.0)).map(handle);
        // A gift that is not given has a null handle.
        let all = handles.chain(captures.extras(group).into_iter().map(Some));
        all.map(|capture| capture.map_or(Operand::Word(0), |capture| self.fetch(capture))).collect()
    }

    pub(super) fn function(&mut self, id: FunctionId, pending: Pending<'a>) {
        match pending {
            Pending::Named(var) => {
                let (function, group) = self.usage.functions[&var];
                self.recursive = self.usage.units[group].is_recursive;
                let explicit = function.params.iter().copied().map(Capture::Var);
                let params: Vec<Capture> = explicit.chain(self.implicit_params(var)).collect();
                let kinds: Vec<Kind> = params.iter().map(|&param| self.capture_kind(param)).collect();
                let values = self.begin(self.name(var), &kinds, self.result_kinds(&function.body));
                params.into_iter().zip(values).for_each(|(param, value)| self.bind(param, value));
                if self.captures.has_record(group) {
                    let record = self.fetch(Capture::Record(group));
                    self.locate(self.captures.captured(group), record, 0);
                }
                self.exp(&function.body, Destination::Return);
            }
            Pending::Adapter(var) => {
                let (function, implicit) = (self.usage.functions[&var].0, self.implicit_params(var));
                let name = format!("{}.closure", self.name(var));
                let mut args = self.begin_closure(id, name, &function.params, &function.body, &implicit);
                args.extend(implicit.into_iter().map(|capture| self.fetch(capture)));
                let callee = Callee::Direct(self.code_of(var));
                self.code.finish(Transfer::TailCall(callee, args.into_vec()));
            }
            Pending::Lambda { name, params, body } => {
                let args = self.begin_closure(
                    id,
                    name,
                    params,
                    body,
                    self.captures.captured(self.usage.lambda(body)),
                );
                self.recursive = true;
                self.bind_vars(params, &args);
                self.exp(body, Destination::Return);
            }
        }
    }

    /// Starts the code of a closure, and returns its arguments.
    fn begin_closure(
        &mut self,
        id: FunctionId,
        name: String,
        params: &[Var],
        body: &Exp,
        captured: &[Capture],
    ) -> Operands {
        let kinds = [self.var_kinds(params), vec![Kind::Word]].concat();
        let mut args = self.begin(name, &kinds, self.result_kinds(body));
        self.code.function.is_closure = true;
        let closure = args.remove(params.len());
        self.note_captures(Shape::Closure(id), 1, captured);
        self.shaped(closure, self.tracing.is_some().then_some(Shape::Closure(id)));
        self.locate(captured, closure, WORD as i32);
        args
    }

    /// Notes that `captured` lie in `block`, from `start` on.
    fn locate(&mut self, captured: &[Capture], block: Operand, start: i32) {
        for (offset, &capture) in (start..).step_by(WORD as usize).zip(captured) {
            self.locations.insert(capture, Location::Field(block, offset, self.capture_kind(capture)));
        }
    }

    pub(super) fn group(&mut self, functions: &[target::Function], at: Option<Region>) {
        let Some(first) = functions.first() else { return };
        let (captures, group) = (self.captures, self.usage.functions[&first.var].1);
        if captures.has_record(group) {
            let fields: Vec<_> =
                captures.captured(group).iter().map(|&capture| self.fetch(capture)).collect();
            let (ty, shape) = (&self.source.placed[first.var], Shape::Record(group));
            self.note_captures(shape, 0, captures.captured(group));
            let record = self.immutable(&fields, Site { at, ty, shape, span: first.body.span });
            self.bind(Capture::Record(group), record);
        }
    }

    pub(super) fn lambda(&mut self, params: &'a [Var], body: &'a Exp, site: Site) -> Operand {
        let name = format!("{}.fn", self.code.function.name.trim_end_matches(".fn"));
        let mut fields = vec![Operand::Code(self.postpone(Pending::Lambda { name, params, body }))];
        let captured = self.captures.captured(self.usage.lambda(body));
        fields.extend(captured.iter().map(|&capture| self.fetch(capture)));
        self.immutable(&fields, site)
    }

    pub(super) fn instance(&mut self, instance: &Instance, site: Site) -> Operand {
        let var = instance.function;
        let adapter =
            self.adapters.get(&var).copied().unwrap_or_else(|| self.postpone(Pending::Adapter(var)));
        self.adapters.insert(var, adapter);
        let fields = [vec![Operand::Code(adapter)], self.implicit_args(instance)].concat();
        self.immutable(&fields, site)
    }

    pub(super) fn call(
        &mut self,
        callee: &'a target::Callee,
        args: &'a [Exp],
        kind: CallKind,
        exp: &Exp,
    ) -> Operands {
        let (callee, args) = match callee {
            target::Callee::Function(instance) => {
                let args = [self.operands(args), self.implicit_args(instance)].concat();
                (Callee::Direct(self.code_of(instance.function)), args)
            }
            target::Callee::Closure(closure) => {
                let closure = self.value(closure);
                let args = [self.operands(args), vec![closure]].concat();
                (Callee::Indirect(self.code.load(Kind::Word, Memory::Object, closure, 0)), args)
            }
        };
        let results: Vec<_> = self.result_kinds(exp).into_iter().map(|kind| self.code.temp(kind)).collect();
        let values = results.iter().copied().map(Operand::Temp).collect();
        self.mark_call(exp.span);
        if kind == CallKind::Tail && !self.in_top_level {
            self.leave(0, &[]);
            self.code.finish(Transfer::TailCall(callee, args));
        } else {
            self.code.emit(Statement::Call {
                results,
                callee,
                args,
                unwind: self.unwind(),
                span: self.code.span.unwrap_or(exp.span),
            });
        }
        values
    }
}
