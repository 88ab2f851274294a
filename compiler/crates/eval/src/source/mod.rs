//! The source semantics: Tofte and Talpin (1997, §3.3), rules 1-7, extended to the lambda language.
//!
//! Input: a well-typed lambda program, polymorphic or optimised. Output: how it ended; what it
//! prints goes through the runtime. Types and regions play no part, so this is the reference that
//! the other ways of running a program are compared with.
//!
//! The premises that a rule still waits for are kept on a stack of our own. So tail calls take no
//! space, and deep recursion is bounded by a limit, not by the stack of the host.

mod env;
mod prim;
mod value;

use std::rc::Rc;
use std::slice;

use cranelift_entity::SecondaryMap;

pub use super::Ending;
use env::Env;
use rhoml_ir::lambda::{Decl, Exp, ExpKind, Program, Var};
use value::{Closure, Value};

/// The most premises that may be pending, which take a few gigabytes.
const DEEPEST: usize = 20_000_000;

/// Runs `program` to its end, and flushes its output.
pub fn run(program: &Program) -> Ending {
    let mut machine = Machine::default();
    let ending = match machine.program(program) {
        Ok(()) => Ending::Exit(0),
        Err(Abort::End(ending)) => ending,
        Err(Abort::Raise(exn)) => machine.uncaught(program, exn),
    };
    rhoml_runtime::foreign::flush_all();
    ending
}

/// Why an expression gives no value.
enum Abort<'p> {
    Raise(Value<'p>),
    End(Ending),
}

type Evaluated<'p, T = Value<'p>> = Result<T, Abort<'p>>;

fn stuck<'p>(reason: impl Into<String>) -> Abort<'p> {
    Abort::End(Ending::Stuck(reason.into()))
}

enum Step<'p> {
    Evaluate(&'p Exp, Env<'p>),
    Return(Value<'p>),
}

/// A rule that waits for the value of one of its premises.
enum Frame<'p> {
    /// Operand `index` of `exp`. The earlier ones are on the operand stack.
    Operand { exp: &'p Exp, index: usize, env: Env<'p> },
    /// The expression that `vars` are bound to in a `let`.
    Binding { vars: &'p [Var], rest: &'p [Decl], body: &'p Exp, env: Env<'p> },
    /// The body of a `handle`, entered with `height` operands on the stack.
    Handler { var: Var, handler: &'p Exp, env: Env<'p>, height: usize },
}

#[derive(Default)]
struct Machine<'p> {
    /// The outermost part of every environment, in a table because it is large.
    globals: SecondaryMap<Var, Option<Value<'p>>>,
    frames: Vec<Frame<'p>>,
    operands: Vec<Value<'p>>,
}

/// The operand of `exp` that is evaluated after `index` others.
fn operand(exp: &Exp, index: usize) -> Option<&Exp> {
    match &exp.kind {
        ExpKind::Apply(callee, _) if index == 0 => Some(callee),
        ExpKind::Apply(_, args) => args.get(index - 1),
        ExpKind::Prim(_, operands)
        | ExpKind::Tuple(operands)
        | ExpKind::Values(operands)
        | ExpKind::Construct(_, operands)
        | ExpKind::Jump(_, operands) => operands.get(index),
        ExpKind::Select(_, only)
        | ExpKind::Case(only, ..)
        | ExpKind::Switch(only, ..)
        | ExpKind::Raise(only) => (index == 0).then_some(only),
        _ => None,
    }
}

/// The values that a `val` of `count` variables binds.
fn parts<'v, 'p>(value: &'v Value<'p>, count: usize) -> &'v [Value<'p>] {
    if count == 1 { slice::from_ref(value) } else { value.fields() }
}

impl<'p> Machine<'p> {
    fn program(&mut self, program: &'p Program) -> Evaluated<'p, ()> {
        for decl in &program.decls {
            match decl {
                Decl::Val(vars, exp) => {
                    let value = self.evaluate(exp, Env::default())?;
                    for (&var, part) in vars.iter().zip(parts(&value, vars.len())) {
                        self.globals[var] = Some(part.clone());
                    }
                }
                Decl::Fun(functions) => {
                    for function in functions {
                        let closure = Value::closure(&function.params, &function.body, Env::default());
                        self.globals[function.var] = Some(closure);
                    }
                }
            }
        }
        self.evaluate(&program.body, Env::default()).map(drop)
    }

    fn uncaught(&mut self, program: &'p Program, exn: Value<'p>) -> Ending {
        let Value::Exn(packet) = &exn else {
            return Ending::Stuck("what was raised is not an exception".into());
        };
        let name = packet.0.label().to_owned();
        let report = program
            .uncaught
            .as_ref()
            .map(|(var, report)| self.evaluate(report, Env::default().bind(*var, exn)));
        match report {
            Some(Err(Abort::End(ending))) => ending,
            _ => Ending::Uncaught(name),
        }
    }

    fn evaluate(&mut self, exp: &'p Exp, env: Env<'p>) -> Evaluated<'p> {
        self.operands.clear();
        let mut step = Step::Evaluate(exp, env);
        loop {
            let next = match step {
                Step::Evaluate(exp, env) => self.enter(exp, env),
                Step::Return(value) => match self.frames.pop() {
                    Some(frame) => self.resume(frame, value),
                    None => return Ok(value),
                },
            };
            step = match next {
                Ok(step) => step,
                Err(Abort::Raise(exn)) => self.unwind(exn)?,
                Err(end) => return Err(end),
            };
        }
    }

    /// Rule 2.
    fn variable(&self, var: Var, env: &Env<'p>) -> Evaluated<'p> {
        let value = self.globals[var].clone().or_else(|| env.variable(var));
        value.ok_or_else(|| stuck(format!("{var} is unbound")))
    }

    fn enter(&mut self, exp: &'p Exp, env: Env<'p>) -> Evaluated<'p, Step<'p>> {
        Ok(match &exp.kind {
            // Rule 1.
            ExpKind::Const(constant) => Step::Return(Value::constant(constant)),
            ExpKind::Var(var, _) => Step::Return(self.variable(*var, &env)?),
            // Rule 3.
            ExpKind::Lambda(params, body) => Step::Return(Value::closure(params, body, env)),
            ExpKind::Let(decls, body) => self.declare(decls, body, env),
            ExpKind::Join(block, body) => Step::Evaluate(body, env.bind_blocks(slice::from_ref(block))),
            ExpKind::Loop(blocks, body) => Step::Evaluate(body, env.bind_blocks(blocks)),
            ExpKind::Handle(body, var, handler) => {
                let height = self.operands.len();
                self.frames.push(Frame::Handler { var: *var, handler, env: env.clone(), height });
                Step::Evaluate(body, env)
            }
            _ => self.operands_from(exp, 0, env)?,
        })
    }

    fn resume(&mut self, frame: Frame<'p>, value: Value<'p>) -> Evaluated<'p, Step<'p>> {
        match frame {
            Frame::Operand { exp, index, env } => {
                self.operands.push(value);
                self.operands_from(exp, index + 1, env)
            }
            Frame::Binding { vars, rest, body, env } => {
                Ok(self.declare(rest, body, env.bind_all(vars, parts(&value, vars.len()))))
            }
            Frame::Handler { .. } => Ok(Step::Return(value)),
        }
    }

    /// Abandons the pending rules up to the innermost handler.
    fn unwind(&mut self, exn: Value<'p>) -> Evaluated<'p, Step<'p>> {
        while let Some(frame) = self.frames.pop() {
            if let Frame::Handler { var, handler, env, height } = frame {
                self.operands.truncate(height);
                return Ok(Step::Evaluate(handler, env.bind(var, exn)));
            }
        }
        Err(Abort::Raise(exn))
    }

    /// Rules 6 (`let`) and 7 (`letrec`).
    fn declare(&mut self, mut decls: &'p [Decl], body: &'p Exp, mut env: Env<'p>) -> Step<'p> {
        while let Some((decl, rest)) = decls.split_first() {
            match decl {
                Decl::Fun(functions) => env = env.bind_functions(functions),
                Decl::Val(vars, exp) => {
                    self.frames.push(Frame::Binding { vars, rest, body, env: env.clone() });
                    return Step::Evaluate(exp, env);
                }
            }
            decls = rest;
        }
        Step::Evaluate(body, env)
    }

    /// Evaluates the operands of `exp` from `index` on, and then `exp` itself.
    fn operands_from(&mut self, exp: &'p Exp, mut index: usize, env: Env<'p>) -> Evaluated<'p, Step<'p>> {
        while let Some(next) = operand(exp, index) {
            let value = match &next.kind {
                ExpKind::Const(constant) => Value::constant(constant),
                ExpKind::Var(var, _) => self.variable(*var, &env)?,
                _ => {
                    self.frames.push(Frame::Operand { exp, index, env: env.clone() });
                    return Ok(Step::Evaluate(next, env));
                }
            };
            self.operands.push(value);
            index += 1;
        }
        if self.frames.len() > DEEPEST {
            return Err(Abort::End(Ending::StackOverflow));
        }
        let first = self.operands.len() - index;
        let step = conclude(exp, &self.operands[first..], env);
        self.operands.truncate(first);
        step
    }
}

/// The rule for `exp`, once its operands have values.
fn conclude<'p>(exp: &'p Exp, operands: &[Value<'p>], env: Env<'p>) -> Evaluated<'p, Step<'p>> {
    Ok(match (&exp.kind, operands) {
        // Rules 4 and 5. A recursive closure was unrolled when its name was looked up.
        (ExpKind::Apply(..), [Value::Closure(closure), args @ ..]) => {
            let Closure { params, body, env } = &**closure;
            Step::Evaluate(body, env.clone().bind_all(params, args))
        }
        (ExpKind::Prim(prim, _), _) => Step::Return(prim::apply(prim, operands, exp.ty)?),
        (ExpKind::Tuple(_) | ExpKind::Values(_), _) => Step::Return(Value::construct(0, operands)),
        (ExpKind::Construct(tag, _), _) => Step::Return(Value::construct(*tag, operands)),
        (ExpKind::Select(index, _), [Value::Block(_, fields)]) => {
            Step::Return(fields[*index as usize].clone())
        }
        (ExpKind::Case(_, arms, default), [subject]) => {
            match (arms.iter().find(|arm| Some(arm.tag) == subject.tag()), default) {
                (Some(arm), _) => Step::Evaluate(&arm.body, env.bind_all(&arm.fields, subject.fields())),
                (None, Some(default)) => Step::Evaluate(default, env),
                (None, None) => return Err(stuck("no arm of a case applies")),
            }
        }
        (ExpKind::Switch(_, arms, default), [Value::Int(subject)]) => {
            Step::Evaluate(arms.iter().find(|arm| arm.0 == *subject).map_or(default, |arm| &arm.1), env)
        }
        (ExpKind::Jump(label, _), _) => {
            let (block, env) = env.block(*label).ok_or_else(|| stuck(format!("{label} is unbound")))?;
            Step::Evaluate(&block.body, env.bind_all(&block.params, operands))
        }
        (ExpKind::Raise(_), [Value::Exn(packet)]) => return Err(Abort::Raise(Value::Exn(Rc::clone(packet)))),
        _ => return Err(stuck("an operand has the wrong type")),
    })
}
