//! The rules of evaluation, as a machine with stacks of tasks, operands and frames.
//!
//! Evaluating an expression leaves its value on the operand stack, or several values for `Values`.
//! A jump, a tail call and a raise abandon tasks, and free the regions that those would have freed.

use std::mem;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::homes::{Code, Homes, Name};
use super::store::{Closure, ExnName, Key, Object, Store, Value};
use super::{Abort, Ending, Evaluated, ill_typed, stuck};
use crate::elements::Elements;
use rhoml_ir::lambda::{Const, Label, Var};
use rhoml_ir::target::{
    Arm, CallKind, Callee, Decl, Exp, ExpId, ExpKind, Handler, Instance, Program, Region,
};
use rhoml_source::Span;

/// What a gift stands for when the call has not given it.
const WITHHELD: Value = Value::Int(0);

/// The most tasks and the most variables that may be pending, which take a few gigabytes.
const DEEPEST: usize = 64_000_000;

enum Task<'p> {
    Evaluate(&'p Exp),
    /// The rest of the expression's rule, once its operands are on the stack.
    Conclude(&'p Exp),
    Declare(&'p Decl),
    Bind(&'p [Var]),
    Free(&'p [Region]),
    /// Marks the `Join` or `Loop` with this first label.
    Blocks(Label),
    /// Marks a `handle`, entered with this many operands on the stack.
    Handle(&'p Handler, usize),
    Return,
}

#[derive(Default)]
struct Frame<'p> {
    /// `None` at the top level.
    code: Option<&'p Code<'p>>,
    /// Where it starts in `Machine::locals`.
    base: usize,
    captured: Rc<[Value]>,
}

pub struct Machine<'p> {
    pub homes: &'p Homes<'p>,
    pub store: Store<'p>,
    pub span: Span,
    /// How many exception names have been generated.
    pub stamps: u64,
    /// The labels of exceptions that have been asked for, as constant data.
    pub label_texts: FxHashMap<&'p str, Value>,
    tasks: Vec<Task<'p>>,
    operands: Vec<Value>,
    locals: Vec<Value>,
    frame: Frame<'p>,
    callers: Vec<Frame<'p>>,
    /// Constant data is made once.
    constants: FxHashMap<ExpId<'p>, Value>,
}

impl<'p> Machine<'p> {
    pub fn new(homes: &'p Homes<'p>) -> Self {
        Machine {
            homes,
            store: Store::new(),
            span: Span::GENERATED,
            stamps: 0,
            label_texts: FxHashMap::default(),
            tasks: Vec::new(),
            operands: Vec::new(),
            locals: vec![Value::UNIT; homes.frame_size as usize],
            frame: Frame::default(),
            callers: Vec::new(),
            constants: FxHashMap::default(),
        }
    }

    pub fn program(&mut self, program: &'p Program) -> Evaluated {
        self.new_regions(&program.globals);
        self.declarations(&program.decls, &program.body);
        self.run()?;
        Ok(self.pop())
    }

    pub fn uncaught(&mut self, program: &'p Program, name: ExnName, payload: Value) -> Ending {
        let report = |handler| self.enter_handler(handler, name, payload).and_then(|()| self.run());
        match program.uncaught.as_ref().map(report) {
            Some(Err(Abort::End(ending))) => ending,
            _ => Ending::Uncaught(self.label(name).into()),
        }
    }

    fn run(&mut self) -> Evaluated<()> {
        while let Some(task) = self.tasks.pop() {
            match self.perform(task) {
                Err(Abort::Raise(name, payload)) => self.raise(name, payload)?,
                other => other?,
            }
        }
        Ok(())
    }

    fn perform(&mut self, task: Task<'p>) -> Evaluated<()> {
        match task {
            Task::Evaluate(exp) => return self.evaluate(exp),
            Task::Conclude(exp) => return self.conclude(exp),
            Task::Declare(decl) => return self.declare(decl),
            Task::Bind(vars) => self.bind(vars),
            Task::Free(regions) => {
                for &region in regions {
                    self.store.free(self.region(region)?)?;
                }
            }
            Task::Blocks(_) | Task::Handle(..) => {}
            Task::Return => {
                self.locals.truncate(self.frame.base);
                self.frame = self.callers.pop().unwrap_or_default();
            }
        }
        Ok(())
    }

    /// Abandons the tasks above the innermost one that is `wanted`, and takes that one off too.
    fn unwind(&mut self, wanted: impl Fn(&Task) -> bool) -> Evaluated<Option<Task<'p>>> {
        while let Some(task) = self.tasks.pop() {
            match task {
                _ if wanted(&task) => return Ok(Some(task)),
                Task::Free(_) | Task::Return => self.perform(task)?,
                _ => {}
            }
        }
        Ok(None)
    }

    fn pop(&mut self) -> Value {
        self.operands.pop().expect("an expression leaves its value on the stack")
    }

    fn lookup(&self, name: Name) -> Evaluated {
        let unbound = || stuck("a variable or a region is not bound");
        let home = self.homes.of(name).ok_or_else(unbound)?;
        let found = match self.frame.code {
            _ if home.is_global => self.locals.get(home.index as usize),
            Some(code) if code.depth != home.depth => {
                let index = self.homes.captures[code.captures].index.get(&name);
                index.map(|&index| &self.frame.captured[index as usize])
            }
            _ => self.locals.get(self.frame.base + home.index as usize),
        };
        found.copied().ok_or_else(unbound)
    }

    fn region(&self, region: Region) -> Evaluated<Key> {
        match self.lookup(Name::Region(region))? {
            Value::Region(name) => Ok(name),
            _ => Err(stuck(format!("region {region} is not bound"))),
        }
    }

    fn define(&mut self, name: Name, value: Value) {
        let home = self.homes.of(name).expect("every binding has a home");
        self.locals[self.frame.base + home.index as usize] = value;
    }

    /// Binds `vars` to the values on top of the stack.
    fn bind(&mut self, vars: &[Var]) {
        for &var in vars.iter().rev() {
            let value = self.pop();
            self.define(Name::Var(var), value);
        }
    }

    fn new_regions(&mut self, regions: &[Region]) {
        for &region in regions {
            let name = self.store.new_region();
            self.define(Name::Region(region), Value::Region(name));
        }
    }

    fn capture(&self, code: &Code) -> Evaluated<Rc<[Value]>> {
        self.homes.captures[code.captures].names.iter().map(|&name| self.lookup(name)).collect()
    }

    /// Without a region, `object` is constant data.
    pub fn put(&mut self, at: Option<Region>, object: Object<'p>) -> Evaluated {
        let region = at.map(|region| self.region(region)).transpose()?;
        self.store.put(region, object).map(Value::Pointer)
    }

    /// Rule 8, for a scalar that is boxed.
    pub fn scalar(&mut self, at: Option<Region>, scalar: Value) -> Evaluated {
        if at.is_some() { self.put(at, Object::Cell(scalar)) } else { Ok(scalar) }
    }

    /// Puts the value of `exp` at its place. If it has none, the value is made only the first time.
    fn build(&mut self, exp: &'p Exp, object: Object<'p>) -> Evaluated {
        let at = exp.kind.at();
        if at.is_none()
            && let Some(&value) = self.constants.get(&exp.id())
        {
            return Ok(value);
        }
        let value = self.put(at, object)?;
        self.constants.extend(at.is_none().then_some((exp.id(), value)));
        Ok(value)
    }

    fn evaluate(&mut self, exp: &'p Exp) -> Evaluated<()> {
        match &exp.kind {
            // Rule 9.
            ExpKind::Var(var, _) => self.operands.push(self.lookup(Name::Var(*var))?),
            ExpKind::Const(..) | ExpKind::Instance(..) | ExpKind::Lambda(..) => return self.conclude(exp),
            ExpKind::Case(subject, ..) | ExpKind::Switch(subject, ..) => {
                self.tasks.extend([Task::Conclude(exp), Task::Evaluate(subject)]);
            }
            ExpKind::Let(decls, body) => self.declarations(decls, body),
            // Rule 15.
            ExpKind::Letregion(regions, body) => {
                self.new_regions(regions);
                self.tasks.extend([Task::Free(regions), Task::Evaluate(body)]);
            }
            ExpKind::Join(block, entry) => {
                self.tasks.extend([Task::Blocks(block.label), Task::Evaluate(entry)])
            }
            ExpKind::Loop(blocks, entry) => {
                self.tasks.extend(blocks.first().map(|block| Task::Blocks(block.label)));
                self.tasks.push(Task::Evaluate(entry));
            }
            ExpKind::Handle(body, handler) => {
                self.tasks.extend([Task::Handle(handler, self.operands.len()), Task::Evaluate(body)]);
            }
            _ => {
                self.tasks.push(Task::Conclude(exp));
                let first = self.tasks.len();
                exp.each_child(&mut |operand| self.tasks.push(Task::Evaluate(operand)));
                self.tasks[first..].reverse();
            }
        }
        Ok(())
    }

    fn conclude(&mut self, exp: &'p Exp) -> Evaluated<()> {
        self.span = exp.span;
        let value = match &exp.kind {
            ExpKind::Const(constant, at) => match constant {
                Const::Int(value) => self.scalar(*at, Value::Int(*value))?,
                Const::Real(bits) => self.scalar(*at, Value::Real(f64::from_bits(*bits)))?,
                Const::String(bytes) => {
                    self.build(exp, Object::Elements(Elements::Bytes((**bytes).into())))?
                }
                Const::Exn(builtin) => Value::ExnName(ExnName::Builtin(*builtin)),
                Const::Undefined => Value::UNIT,
            },
            ExpKind::Instance(instance, at) => {
                self.put(Some(*at), Object::Closure(self.instance(instance)?))?
            }
            // Rule 11.
            ExpKind::Lambda(_, body, at) => {
                let code = self.homes.code(body);
                let closure = Closure { code, captured: self.capture(code)?, actuals: Box::default() };
                self.put(Some(*at), Object::Closure(closure))?
            }
            ExpKind::Prim(prim, operands, _) => {
                let operands: SmallVec<[Value; 5]> = self.take(operands.len()).collect();
                self.prim(exp, prim, &operands)?
            }
            ExpKind::Tuple(fields, _) => self.construct(exp, 0, fields.len())?,
            ExpKind::Construct(tag, fields, _) => self.construct(exp, *tag, fields.len())?,
            ExpKind::Select(index, _) => {
                let tuple = self.pop();
                *self.store.block(tuple)?.1.get(*index as usize).ok_or_else(ill_typed)?
            }
            _ => return self.transfer(exp),
        };
        self.operands.push(value);
        Ok(())
    }

    /// Concludes the forms that make no value of their own.
    fn transfer(&mut self, exp: &'p Exp) -> Evaluated<()> {
        match &exp.kind {
            ExpKind::Call(callee, args, kind) => self.call(callee, args.len(), *kind),
            ExpKind::Case(_, arms, default) => self.case(arms, default.as_deref()),
            ExpKind::Switch(_, arms, default) => {
                let subject = self.pop();
                let subject = self.store.int(subject)?;
                let arm = arms.iter().find(|arm| arm.0 == subject);
                self.tasks.push(Task::Evaluate(arm.map_or(default, |arm| &arm.1)));
                Ok(())
            }
            ExpKind::View(_, splices) => splices.iter().try_for_each(|splice| {
                self.store.splice(self.region(splice.from)?, self.region(splice.into)?)
            }),
            ExpKind::Jump(label, actuals, _) => self.jump(*label, actuals),
            ExpKind::Raise(_) => {
                let exn = self.pop();
                let (name, payload) = self.store.exn(exn)?;
                Err(Abort::Raise(name, payload))
            }
            // The parts of `Values` stay on the stack.
            _ => Ok(()),
        }
    }

    fn take(&mut self, count: usize) -> impl Iterator<Item = Value> {
        self.operands.drain(self.operands.len() - count..)
    }

    fn construct(&mut self, exp: &'p Exp, tag: u32, count: usize) -> Evaluated {
        if count == 0 {
            return self.scalar(exp.kind.at(), Value::Int(tag.into()));
        }
        let fields = self.take(count).collect();
        self.build(exp, Object::Block(tag, fields))
    }

    fn case(&mut self, arms: &'p [Arm], default: Option<&'p Exp>) -> Evaluated<()> {
        let subject = self.pop();
        let (tag, fields) = self.store.block(subject)?;
        let arm = arms.iter().find(|arm| arm.tag == tag);
        if let Some(arm) = arm {
            self.operands.extend(fields);
            self.bind(&arm.fields);
        }
        let body = arm.map(|arm| &arm.body).or(default).ok_or_else(|| stuck("no arm of a case applies"))?;
        self.tasks.push(Task::Evaluate(body));
        Ok(())
    }

    fn declarations(&mut self, decls: &'p [Decl], body: &'p Exp) {
        self.tasks.push(Task::Evaluate(body));
        self.tasks.extend(decls.iter().rev().map(Task::Declare));
    }

    fn declare(&mut self, decl: &'p Decl) -> Evaluated<()> {
        match decl {
            // Rule 13.
            Decl::Val(vars, value) => self.tasks.extend([Task::Bind(vars), Task::Evaluate(value)]),
            // Rule 14: the address is chosen first, so that the region closure can hold it.
            Decl::Fun(functions, at) => {
                let Some(first) = functions.first() else { return Ok(()) };
                let group = self.put(*at, Object::Group(Rc::default()))?;
                functions.iter().for_each(|function| self.define(Name::Var(function.var), group));
                *self.store.get_mut(group)? = Object::Group(self.capture(self.homes.code(&first.body))?);
            }
            Decl::Reset(regions) => {
                for &region in regions {
                    if !matches!(self.lookup(Name::Region(region))?, WITHHELD) {
                        self.store.reset(self.region(region)?)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Rule 10.
    fn instance(&self, instance: &Instance) -> Evaluated<Closure<'p>> {
        let group = self.store.get(self.lookup(Name::Var(instance.function))?)?;
        let (Object::Group(captured), Some((function, code))) =
            (group, self.homes.function(instance.function))
        else {
            return Err(ill_typed());
        };
        let actuals = function.regions.iter().zip(&instance.regions).map(|(formal, &actual)| {
            let withheld = function.gifts.contains(formal) && !instance.gives.contains(formal);
            if withheld { Ok(WITHHELD) } else { self.lookup(Name::Region(actual)) }
        });
        Ok(Closure { code, captured: captured.clone(), actuals: actuals.collect::<Evaluated<_>>()? })
    }

    /// Rule 12. A tail call frees the caller's regions before it reads the closure.
    fn call(&mut self, callee: &Callee, count: usize, kind: CallKind) -> Evaluated<()> {
        let (source, known) = match callee {
            Callee::Function(instance) => {
                (self.lookup(Name::Var(instance.function))?, Some(self.instance(instance)?))
            }
            Callee::Closure(_) => (self.operands.remove(self.operands.len() - count - 1), None),
        };
        if kind == CallKind::Tail {
            let leave = self.unwind(|task| matches!(task, Task::Return))?;
            self.perform(leave.ok_or_else(|| stuck("a tail call is outside any function"))?)?;
        }
        let Closure { code, captured, actuals } = match (known, self.store.get(source)?) {
            (Some(closure), _) => closure,
            (None, Object::Closure(closure)) => closure.clone(),
            (None, _) => return Err(ill_typed()),
        };
        let base = self.locals.len();
        if base.max(self.tasks.len()) > DEEPEST {
            return Err(Abort::End(Ending::StackOverflow));
        }
        self.locals.extend(actuals);
        self.locals.extend(self.operands.drain(self.operands.len() - count..));
        self.locals.resize(base + code.frame_size as usize, Value::UNIT);
        self.callers.push(mem::replace(&mut self.frame, Frame { code: Some(code), base, captured }));
        self.tasks.extend([Task::Return, Task::Evaluate(code.body)]);
        Ok(())
    }

    /// Each formal is a new region, which takes the contents of an actual that is handed over.
    fn jump(&mut self, label: Label, actuals: &[Region]) -> Evaluated<()> {
        let unbound = || stuck(format!("{label} is not bound"));
        let target = self.homes.targets[label].as_ref().ok_or_else(unbound)?;
        let depth = self.frame.code.map_or(0, |code| code.depth);
        let mut formals = SmallVec::<[Key; 8]>::new();
        for &actual in actuals {
            let formal = self.store.new_region();
            let home = self.homes.of(Name::Region(actual));
            if home.is_some_and(|home| home.depth == depth && target.inside.contains(&home.index)) {
                self.store.splice(self.region(actual)?, formal)?;
            }
            formals.push(formal);
        }
        let mark = self.unwind(|task| matches!(task, Task::Blocks(leader) if *leader == target.leader))?;
        let block = target.block;
        self.tasks.extend([
            mark.ok_or_else(unbound)?,
            Task::Free(&block.regions),
            Task::Evaluate(&block.body),
        ]);
        for (&region, formal) in block.regions.iter().zip(formals) {
            self.define(Name::Region(region), Value::Region(formal));
        }
        self.bind(&block.params);
        Ok(())
    }

    fn raise(&mut self, name: ExnName, payload: Value) -> Evaluated<()> {
        let Some(Task::Handle(handler, height)) = self.unwind(|task| matches!(task, Task::Handle(..)))?
        else {
            return Err(Abort::Raise(name, payload));
        };
        self.operands.truncate(height);
        self.enter_handler(handler, name, payload)
    }

    fn enter_handler(&mut self, handler: &'p Handler, name: ExnName, payload: Value) -> Evaluated<()> {
        let exn = self.put(Some(handler.at), Object::Exn(name, payload))?;
        self.define(Name::Var(handler.var), exn);
        self.tasks.push(Task::Evaluate(&handler.body));
        Ok(())
    }
}
