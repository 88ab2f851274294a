//! Drops the stores to an array of numbers whose elements decide nothing, and with them the work of
//! computing those numbers. The array itself stays, so memory is still used where the source says.
//!
//! A number is *needed* if a test, an effect or a boxed value takes it, or if a needed number is
//! computed from it. That may be by way of labels, calls and other arrays, which `flow` tells apart.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use crate::analysis::flow::{Class, Flow, Part};
use crate::analysis::reach::reach;
use crate::ir::constants::Constant;
use crate::ir::{Atom, Body, Op, Program, Stmt, Tables, Tail};
use rhoml_ir::lambda::{Const, Label, Prim, Type, TypeKind, Var};

/// Gives the number of stores dropped.
pub fn run(program: &mut Program) -> usize {
    let unread = unread_arrays(program);
    if unread.is_empty() {
        return 0;
    }
    let (tables, mut count) = (&mut program.tables, 0);
    program.main.walk_mut(&mut |body| {
        for stmt in &mut body.stmts {
            let Stmt::Let { var, op: Op::Prim(prim), args, span } = stmt else { continue };
            if !accessed(prim, args).is_some_and(|array| unread.contains(&array)) {
                continue;
            }
            // A load goes too, since it would find an undefined element.
            let value = match tables.vars[*var].ty {
                ty if ty.is_integer() => tables.constants.simple(Const::Int(0), ty),
                ty if ty.is_real() => tables.constants.simple(Const::Real(0), ty),
                _ => Atom::Const(Constant::UNIT),
            };
            count += usize::from(*prim != Prim::Sub);
            let label = tables.label(*span);
            *stmt = Stmt::join(label, smallvec![*var], Body::jump(label, smallvec![value], *span));
        }
    });
    count
}

/// The array whose elements `prim` reads or writes. Both arrays of a `Copy` are in one class.
fn accessed(prim: &Prim, args: &[Atom]) -> Option<Var> {
    match prim {
        Prim::Sub | Prim::Update => args[0].var(),
        Prim::Copy => args[2].var(),
        _ => None,
    }
}

/// Bytes are left out, since strings are constants and go to the runtime.
fn is_followed(ty: Type) -> bool {
    ty.is_number() && ty != Type::BYTE
}

/// Whether `op` is harmless with any numbers as its operands.
fn is_total(op: &Op) -> bool {
    use Prim::*;
    !op.has_effect() && !matches!(op, Op::Prim(IntQuot | IntRem | WordDiv | WordMod | Sub | Foreign(_)))
}

/// The variables through which the program accesses elements that it does not need.
fn unread_arrays(program: &Program) -> FxHashSet<Var> {
    // What the program gives as its result is printed in full.
    if program.result != Type::UNIT {
        return FxHashSet::default();
    }
    let mut graph = Graph {
        tables: &program.tables,
        flow: Flow::of(program),
        receivers: SecondaryMap::new(),
        roots: Vec::new(),
        needs: Vec::new(),
        arrays: FxHashMap::default(),
    };
    program.main.walk(&mut |body| graph.body(body));
    let status = program.uncaught.and_then(|function| graph.part(Atom::Var(function), Part::Result(0)));
    graph.send(status, None);
    let needed = reach(&graph.roots, graph.needs.into_iter());
    graph.arrays.into_iter().filter(|(_, elements)| !needed.contains(elements)).map(|(var, _)| var).collect()
}

/// Where a number can be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Var(Var),
    Part(Class, Part),
}

/// Where the arguments of a jump go.
#[derive(Clone, Copy)]
enum Receiver<'a> {
    Block(&'a [Var]),
    Exit(Var),
}

struct Graph<'a> {
    tables: &'a Tables,
    flow: Flow<'a>,
    receivers: SecondaryMap<Label, Option<Receiver<'a>>>,
    /// The places that are needed whatever else is.
    roots: Vec<Place>,
    /// From a place to one that it gets its value from.
    needs: Vec<(Place, Place)>,
    arrays: FxHashMap<Var, Place>,
}

impl<'a> Graph<'a> {
    fn number(&self, atom: Atom) -> Option<Place> {
        atom.var().filter(|&var| is_followed(self.tables.vars[var].ty)).map(Place::Var)
    }

    fn part(&self, whole: Atom, part: Part) -> Option<Place> {
        Some(Place::Part(self.flow.class_of(whole.var()?)?, part))
    }

    fn elements(&self, array: Atom) -> Option<Place> {
        match *self.tables.types.kind(self.tables.type_of(array)) {
            TypeKind::Array(element) | TypeKind::Vector(element) if is_followed(element) => {
                self.part(array, Part::Contents)
            }
            _ => None,
        }
    }

    /// Notes that a value goes `from` one place `to` another. What is not followed is taken to need it.
    fn send(&mut self, from: Option<Place>, to: Option<Place>) {
        match (from, to) {
            (Some(from), Some(to)) => self.needs.push((to, from)),
            (from, _) => self.roots.extend(from),
        }
    }

    fn need(&mut self, atoms: &[Atom]) {
        atoms.iter().for_each(|&atom| self.send(self.number(atom), None));
    }

    fn pass(&mut self, args: &[Atom], function: Atom, part: fn(usize) -> Part) {
        for (index, &arg) in args.iter().enumerate() {
            self.send(self.number(arg), self.part(function, part(index)));
        }
    }

    fn receive(&mut self, vars: &[Var], function: Atom, part: fn(usize) -> Part) {
        for (index, &var) in vars.iter().enumerate() {
            if let Some(number) = self.number(Atom::Var(var)) {
                self.send(self.part(function, part(index)), Some(number));
            }
        }
    }

    fn jump(&mut self, label: Label, args: &[Atom]) {
        match self.receivers[label] {
            Some(Receiver::Block(params)) => {
                for (&arg, &param) in args.iter().zip(params) {
                    self.send(self.number(arg), Some(Place::Var(param)));
                }
            }
            Some(Receiver::Exit(function)) => self.pass(args, Atom::Var(function), Part::Result),
            None => self.need(args),
        }
    }

    fn body(&mut self, body: &'a Body) {
        body.stmts.iter().for_each(|stmt| self.stmt(stmt));
        match &body.tail {
            Tail::Jump(label, args) => self.jump(*label, args),
            Tail::Loop(blocks, args) => {
                for block in blocks {
                    self.receivers[block.label] = Some(Receiver::Block(&block.params));
                }
                self.jump(blocks[0].label, args);
            }
            tail => self.need(tail.operands()),
        }
    }

    fn stmt(&mut self, stmt: &'a Stmt) {
        match stmt {
            Stmt::Let { var, op, args, .. } => self.operation(*var, op, args),
            Stmt::Call { results, callee, args, .. } => {
                self.pass(args, *callee, Part::Param);
                self.receive(results, *callee, Part::Result);
            }
            Stmt::Fun(group) => {
                for function in group {
                    self.receive(&function.params, Atom::Var(function.var), Part::Param);
                    self.receivers[function.exit] = Some(Receiver::Exit(function.var));
                }
            }
            Stmt::Join(block) | Stmt::Handle(block, _) => {
                self.receivers[block.label] = Some(Receiver::Block(&block.params));
            }
        }
    }

    fn operation(&mut self, var: Var, op: &Op, args: &[Atom]) {
        let result = self.number(Atom::Var(var));
        if let Op::Prim(prim) = op
            && let Some(array) = accessed(prim, args)
            && let Some(elements) = self.elements(Atom::Var(array))
        {
            self.arrays.insert(array, elements);
            return match (prim, args) {
                (Prim::Sub, &[_, index]) => {
                    self.send(Some(elements), result);
                    self.need(&[index]);
                }
                (Prim::Update, &[_, index, value]) => {
                    self.send(self.number(value), Some(elements));
                    self.need(&[index]);
                }
                _ => self.need(args),
            };
        }
        if let Op::Prim(Prim::Foreign(_)) = op {
            args.iter().for_each(|&array| self.send(self.elements(array), None));
        }
        let user = result.filter(|_| is_total(op));
        args.iter().for_each(|&arg| self.send(self.number(arg), user));
    }
}
