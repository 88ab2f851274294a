//! Replaces the closures of one type by constructors, and their calls by a `Case` with a direct call
//! in each arm (Reynolds's defunctionalisation). A closure has one region for its arguments and
//! one for its results; a function that is called by name gets regions anew at each call.
//!
//! The function that dispatches is declared at the *anchor*: the last place on the main body's
//! spine that comes before all the calls. The code of the closures moves to the spine as well: to the
//! anchor, or in front of the statement that holds it if that comes first and so may call it by name.

use std::rc::Rc;

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::census::Census;
use crate::analysis::free::free_vars;
use crate::analysis::groups;
use crate::analysis::spine::{Spine, next_on_spine};
use crate::ir::copy::Copier;
use crate::ir::retype::{self, Pins};
use crate::ir::{Arm, Atom, Body, Function, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Constructor, Datatype, Prim, Type, TypeKind, Var};
use rhoml_source::Span;

const MOST_CLOSURES: usize = 64;
const MOST_CAPTURED: usize = 6;
/// Each type takes a few traversals of the program. Their number times its size stays below this.
const MOST_WORK: usize = 60_000;

/// Gives the number of types replaced.
pub fn run(program: &mut Program) -> usize {
    let most = MOST_WORK / program.main.size();
    (0..most).take_while(|_| replace_one(program)).count()
}

fn replace_one(program: &mut Program) -> bool {
    let pins = retype::pins(program);
    choose(program, &pins).map(|plan| apply(program, &plan, &pins)).is_some()
}

struct Plan {
    ty: Type,
    anchor: usize,
    /// Each function that escapes, with the variables that it needs and the anchor lacks.
    closures: Vec<(Var, Vars)>,
    /// The groups that move to the spine as they are, each under its first function.
    moved: FxHashSet<Var>,
}

/// Where the functions of a program are, and its calls of closures.
struct Planner<'a> {
    tables: &'a Tables,
    spine: Spine<'a>,
    /// The position of each call of an unknown function, under that function's type.
    calls: FxHashMap<Type, Vec<usize>>,
}

impl Planner<'_> {
    /// Whether `var` is in scope at the anchor, or is a function that `plan` now moves to the spine.
    fn provide(&self, var: Var, plan: &mut Plan, stuck: &mut FxHashSet<Var>) -> bool {
        if self.spine.positions[var].is_some_and(|position| position < plan.anchor) {
            return true;
        }
        let Some(group) = self.spine.groups.get(&var).filter(|_| !stuck.contains(&var)) else { return false };
        let moves = plan.moved.contains(&group[0].var)
            || free_vars(group).into_iter().all(|free| self.provide(free, plan, stuck));
        _ = if moves { plan.moved.insert(group[0].var) } else { stuck.insert(var) };
        moves
    }

    fn plan(&self, ty: Type, functions: &[Var]) -> Option<Plan> {
        let calls = self.calls.get(&ty)?;
        // Every call will have the effects of all the closures, also of those that never reach it.
        let is_exact = calls.len() == 1 || functions.len() == 1;
        (functions.len() <= MOST_CLOSURES && (is_exact || !self.may_store(functions))).then_some(())?;
        let mut plan =
            Plan { ty, anchor: *calls.iter().min()?, closures: Vec::new(), moved: FxHashSet::default() };
        let mut stuck = FxHashSet::default();
        for &function in functions {
            let mut captured = Vars::new();
            if !self.provide(function, &mut plan, &mut stuck) {
                let group @ [_] = self.spine.groups[&function] else { return None };
                captured.extend(
                    free_vars(group).into_iter().filter(|&var| !self.provide(var, &mut plan, &mut stuck)),
                );
            }
            // A function that was captured would no longer be known.
            let is_data = |var: &Var| !self.spine.groups.contains_key(var);
            (captured.len() <= MOST_CAPTURED && captured.iter().all(is_data)).then_some(())?;
            plan.closures.push((function, captured));
        }
        Some(plan)
    }

    /// Whether `functions`, or those that they name, put a boxed value into a reference or an array.
    fn may_store(&self, functions: &[Var]) -> bool {
        let (mut pending, mut seen, mut stores) = (functions.to_vec(), FxHashSet::default(), false);
        while !stores && let Some(var) = pending.pop() {
            let Some(group) = self.spine.groups.get(&var).filter(|group| seen.insert(group[0].var)) else {
                continue;
            };
            for function in *group {
                function.body.walk(&mut |body| {
                    body.each_use(|var| pending.push(var));
                    stores |= body.stmts.iter().any(|stmt| {
                        matches!(stmt, Stmt::Let { op: Op::Prim(Prim::RefSet | Prim::Update), args, .. }
                            if self.tables.is_boxed(self.tables.type_of(args[args.len() - 1])))
                    });
                });
            }
        }
        stores
    }
}

fn choose(program: &mut Program, pins: &Pins) -> Option<Plan> {
    groups::run(program);
    let census = Census::take(program);
    let mut excluded: FxHashSet<Type> = pins.fixed().collect();
    excluded.extend(program.uncaught.map(|function| program.tables.vars[function].ty));
    let tables = &program.tables;
    let (spine, mut calls) = (Spine::of(&program.main), FxHashMap::<Type, Vec<usize>>::default());
    for &(callee, position) in &spine.unknown_calls {
        calls.entry(tables.type_of(callee)).or_default().push(position);
    }
    let planner = Planner { tables, spine, calls };
    let mut escaping: Vec<Var> =
        planner.spine.groups.keys().copied().filter(|&var| census.uses[var].escapes()).collect();
    escaping.sort_unstable_by_key(|&var| (tables.vars[var].ty, var));
    let plans: Vec<Plan> = escaping
        .chunk_by(|&left, &right| tables.vars[left].ty == tables.vars[right].ty)
        .map(|functions| (tables.vars[functions[0]].ty, functions))
        .filter(|(ty, _)| !excluded.contains(ty) && passes_boxed(tables, *ty))
        .filter_map(|(ty, functions)| planner.plan(ty, functions))
        .collect();
    plans.into_iter().find(|plan| !is_recursive(&mut program.tables, plan))
}

fn signature(tables: &Tables, ty: Type) -> (Rc<[Type]>, Type) {
    match tables.types.kind(ty) {
        TypeKind::Arrow(params, result) => (params.clone(), *result),
        _ => panic!("{ty} is not the type of a function"),
    }
}

fn passes_boxed(tables: &Tables, ty: Type) -> bool {
    let (params, result) = signature(tables, ty);
    params.iter().chain(&tables.parts(result)).any(|&ty| tables.is_boxed(ty))
}

/// Whether a closure can hold another of its type. As constructors, the two would share a region.
fn is_recursive(tables: &mut Tables, plan: &Plan) -> bool {
    let mut pending: Vec<Type> =
        plan.closures.iter().flat_map(|(_, captured)| tables.types_of(captured)).collect();
    let mut seen = EntitySet::new();
    while let Some(ty) = pending.pop() {
        retype::each_part(&mut tables.types, ty, &mut seen, &mut |types, part| {
            if let TypeKind::Data(data, _) = types.kind(part) {
                pending.extend(types.datatypes[*data].constructors.iter().flat_map(|each| &each.fields));
            }
        });
    }
    seen.contains(plan.ty)
}

fn apply(program: &mut Program, plan: &Plan, pins: &Pins) {
    let tables = &mut program.tables;
    let constructor = |(function, captured): &(Var, Vars)| Constructor {
        name: tables.vars[*function].name.clone().unwrap_or_else(|| "Fn".into()),
        fields: tables.types_of(captured),
    };
    let constructors = plan.closures.iter().map(constructor).collect();
    let data =
        tables.types.datatypes.push(Datatype { name: "closure".into(), params: Vec::new(), constructors });
    let data = tables.types.intern(TypeKind::Data(data, [].into()));

    let (params, result) = signature(tables, plan.ty);
    let span = tables.vars[plan.closures[0].0].span;
    let params = tables.temporaries(&[&[plan.ty], &params[..]].concat(), span);
    let ty = tables.types.arrow(&tables.types_of(&params), result);
    let dispatch = tables.named(Some("apply".into()), ty, span);

    let tags = plan.closures.iter().map(|(function, _)| *function).zip(0..).collect();
    let mut mover = Mover {
        tables,
        plan,
        dispatch,
        params,
        tags,
        known: EntitySet::new(),
        code: FxHashMap::default(),
        moved: Vec::new(),
    };
    mover.spine(&mut program.main, 0);
    retype::replace(program, pins, [(plan.ty, data)].into_iter().collect());
}

struct Mover<'a> {
    tables: &'a mut Tables,
    plan: &'a Plan,
    /// The function that dispatches, and its parameters.
    dispatch: Var,
    params: Vars,
    tags: FxHashMap<Var, u32>,
    /// The functions that are still called by name.
    known: EntitySet<Var>,
    /// For each closure that captures variables, a function that takes those first.
    code: FxHashMap<Var, Var>,
    /// The code that has left its place and has no new one yet.
    moved: Vec<Function>,
}

impl Mover<'_> {
    fn captured(&self, function: Var) -> &[Var] {
        self.tags.get(&function).map_or(&[], |&tag| &self.plan.closures[tag as usize].1)
    }

    fn value(&mut self, atom: &mut Atom) {
        if let Atom::Var(var) = *atom
            && let Some(&tag) = self.tags.get(&var)
            && self.captured(var).is_empty()
        {
            *atom = self.tables.constants.tag(tag, self.plan.ty);
        }
    }

    /// Declares what moves out of the statements before the anchor, and at the anchor all the rest.
    fn spine(&mut self, body: &mut Body, first: usize) {
        let before = (self.plan.anchor - first).min(body.stmts.len());
        let passes_anchor = first + body.stmts.len() >= self.plan.anchor;
        let mut done = Vec::new();
        for mut stmt in body.stmts.drain(..before) {
            self.stmt(&mut stmt);
            match &mut stmt {
                Stmt::Fun(group) => group.append(&mut self.moved),
                _ => done.extend(self.declare_moved()),
            }
            done.push(stmt);
        }
        if passes_anchor {
            self.body(body);
            let dispatcher = self.dispatcher();
            self.moved.push(dispatcher);
            done.extend(self.declare_moved());
            body.stmts.splice(..0, done);
            return;
        }
        let (next, mut index, mut rest) = (next_on_spine(body), 0.., None);
        body.tail.operands_mut().iter_mut().for_each(|atom| self.value(atom));
        body.tail.each_child_mut(|child| match index.next() == next {
            true => rest = Some(child),
            false => self.body(child),
        });
        done.extend(self.declare_moved());
        body.stmts = done;
        self.spine(rest.expect("a spine that reaches the anchor"), first + before + 1);
    }

    fn declare_moved(&mut self) -> Option<Stmt> {
        (!self.moved.is_empty()).then(|| Stmt::Fun(std::mem::take(&mut self.moved)))
    }

    fn body(&mut self, body: &mut Body) {
        body.stmts.retain_mut(|stmt| self.stmt(stmt));
        body.tail.operands_mut().iter_mut().for_each(|atom| self.value(atom));
        body.tail.each_child_mut(|child| self.body(child));
    }

    /// Gives whether the statement stays.
    fn stmt(&mut self, stmt: &mut Stmt) -> bool {
        match stmt {
            Stmt::Fun(group) if self.captured(group[0].var).is_empty() => {
                self.known.extend(group.iter().map(|function| function.var));
            }
            Stmt::Fun(group) => self.name_code(&group[0]),
            Stmt::Call { callee: Atom::Var(callee), args, .. } if self.code.contains_key(callee) => {
                args.insert_many(0, atoms(self.captured(*callee)));
                *callee = self.code[callee];
            }
            Stmt::Call { callee, args, .. }
                if self.tables.type_of(*callee) == self.plan.ty
                    && callee.var().is_none_or(|var| !self.known.contains(var)) =>
            {
                args.insert(0, std::mem::replace(callee, Atom::Var(self.dispatch)));
            }
            _ => {}
        }
        if let Stmt::Let { args, .. } | Stmt::Call { args, .. } = stmt {
            args.iter_mut().for_each(|atom| self.value(atom));
        }
        stmt.each_child_mut(|child| self.body(child));
        let Stmt::Fun(group) = stmt else { return true };
        if self.plan.moved.contains(&group[0].var) {
            self.moved.append(group);
            return false;
        }
        if self.code.contains_key(&group[0].var) {
            *stmt = self.lift(group.remove(0));
        }
        true
    }

    /// The name comes before the code, which may call itself.
    fn name_code(&mut self, function: &Function) {
        let params = [self.captured(function.var), &function.params].concat();
        let code = self.tables.variant(function.var, &params, self.tables.result_type(function.var));
        self.code.insert(function.var, code);
    }

    /// Moves the code of `function`, and gives the statement that builds its closure.
    fn lift(&mut self, mut function: Function) -> Stmt {
        let (var, span) = (function.var, self.tables.vars[function.var].span);
        let captured = Vars::from_slice(self.captured(var));
        let build = Stmt::Let { var, op: Op::Construct(self.tags[&var]), args: atoms(&captured), span };
        // The body may mention its own closure. Copying gives the code variables of its own.
        function.body.stmts.insert(0, build.clone());
        function.params.insert_many(0, captured);
        function.var = self.code[&var];
        let code = Copier::new(self.tables, Span::GENERATED).recursive_function(&function);
        self.code.insert(var, code.var);
        self.moved.push(code);
        build
    }

    fn dispatcher(&mut self) -> Function {
        let (params, span) = (self.params.clone(), self.tables.vars[self.dispatch].span);
        let exit = self.tables.label(span);
        let types = self.tables.parts(self.tables.result_type(self.dispatch));
        let mut arms = Vec::new();
        for (key, (function, captured)) in (0..).zip(&self.plan.closures) {
            let (fields, results) = (self.tables.twins(captured), self.tables.temporaries(&types, span));
            let callee = Atom::Var(*self.code.get(function).unwrap_or(function));
            let mut body = Body::jump(exit, atoms(&results), span);
            body.stmts.push(Stmt::Call {
                results,
                callee,
                args: atoms(&[&fields, &params[1..]].concat()),
                span,
            });
            arms.push(Arm { key, fields, body });
        }
        let body = Body::of(Tail::Case(Atom::Var(params[0]), arms, None), span);
        Function { var: self.dispatch, params, exit, body, top_level: false }
    }
}
