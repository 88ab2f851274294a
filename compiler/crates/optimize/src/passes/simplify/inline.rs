//! Inlines calls, and specialises recursive functions to the functions that they are passed (§12.1.3).

use std::rc::Rc;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::{Place, Rest, Simplifier, Step};
use crate::analysis::groups;
use crate::ir::copy::{Copier, blame_all};
use crate::ir::{Atom, Atoms, Block, Body, Function, Op, Stmt, Tail, Vars};
use rhoml_ir::lambda::{Prim, TypeKind, Var};
use rhoml_source::Span;

/// The sizes up to which a function is inlined: anywhere; in a function; in a loop; where it is
/// passed a known function; and where that is so at its only call.
const TINY: usize = 5;
const SMALL: usize = 16;
const MEDIUM: usize = 48;
const HIGHER_ORDER: usize = 300;
const ONLY_CALL: usize = 4000;
/// In a large program most calls are in some recursive function, and few of them matter. There a function
/// whose copies would come to over `ALL_COPIES` is inlined only up to `COSTLY`, or into a loop of up to `TIGHT`.
const ALL_COPIES: usize = 100;
const COSTLY: usize = 12;
const TIGHT: usize = 40;

/// A simplified function, kept to be copied.
struct Template {
    function: Function,
    size: usize,
    recursive: bool,
    /// The parameters that it pays to know: functions that it calls or passes on, and that stay the
    /// same in recursive calls.
    functional: Vec<bool>,
    only_call: bool,
    /// Whether a copy for each use would add much code.
    is_costly: bool,
    /// The parameters that are boxed, and that it may return as they came.
    returned: Vec<bool>,
}

pub struct Inliner {
    pub fuel: usize,
    /// Whether the program is large.
    thrifty: bool,
    /// The functions that alone keep a reference in memory.
    captors: EntitySet<Var>,
    /// The parameters of loops, and what calls make of them.
    pub state: EntitySet<Var>,
    functions: EntitySet<Var>,
    waiting: FxHashMap<Var, Function>,
    /// With the number of copies that may still be made, which stops recursion through data.
    templates: FxHashMap<Var, (Rc<Template>, u32)>,
}

impl Inliner {
    pub fn new(fuel: usize, thrifty: bool, captors: EntitySet<Var>) -> Inliner {
        Inliner {
            fuel,
            thrifty,
            captors,
            state: EntitySet::new(),
            functions: EntitySet::new(),
            waiting: FxHashMap::default(),
            templates: FxHashMap::default(),
        }
    }
}

/// The size of `body`, unless that is above `limit` or it holds a large constant.
fn size_within(body: &Body, limit: usize) -> Option<usize> {
    let mut size = body.stmts.len() + 1;
    if size > limit || body.stmts.iter().any(|stmt| matches!(stmt, Stmt::Let { op: Op::Data(_), .. })) {
        return None;
    }
    body.each_child(|child| {
        size = limit
            .checked_sub(size)
            .and_then(|room| size_within(child, room))
            .map_or(limit + 1, |more| size + more);
    });
    (size <= limit).then_some(size)
}

/// The size of `body`, less the branches that only raise. What is slow anyway counts more, since
/// inlining gains little beside it. If `thrifty`, so does a loop.
fn weight(body: &Body, thrifty: bool) -> usize {
    let of_stmt = |stmt: &Stmt| match stmt {
        Stmt::Let { op: Op::Prim(Prim::ArrayNew | Prim::Copy), .. } => 12,
        Stmt::Let { op: Op::Prim(Prim::Foreign(_)), .. } | Stmt::Call { .. } => 2,
        _ => 1,
    };
    let mut total = 0;
    body.walk(&mut |body| {
        if !matches!((&body.tail, body.stmts.len()), (Tail::Raise(_), 0..=1)) {
            let of_tail = if thrifty && matches!(body.tail, Tail::Loop(..)) { SMALL } else { 1 };
            total += of_tail + body.stmts.iter().map(of_stmt).sum::<usize>();
        }
    });
    total
}

impl Simplifier<'_> {
    /// Whether a loop of these `bodies` is so small that a call is much of its cost.
    pub(super) fn is_tight<'a>(&self, bodies: impl IntoIterator<Item = &'a Body>) -> bool {
        bodies.into_iter().try_fold(TIGHT, |room, body| self.room_after(body, room)).is_some()
    }

    /// What is left of `room` by `body` and the functions that only it calls.
    fn room_after(&self, body: &Body, room: usize) -> Option<usize> {
        let mut room = room.checked_sub(body.stmts.len() + 1);
        for stmt in &body.stmts {
            if let Stmt::Call { callee: Atom::Var(callee), .. } = stmt
                && let Some(function) = self.inliner.waiting.get(callee)
            {
                room = self.room_after(&function.body, room?);
            }
        }
        body.each_child(|child| room = room.and_then(|room| self.room_after(child, room)));
        room
    }

    /// Such a function runs as often as its declaration. The parts of a long table are of this kind.
    pub(super) fn is_called_only_next(&self, group: &[Function], rest: &Rest) -> bool {
        matches!((group, rest.stmts.as_slice()), ([function], [Stmt::Call { callee, .. }, ..])
            if *callee == Atom::Var(function.var) && self.census.uses[function.var].all == 1)
    }

    pub(super) fn group(&mut self, group: Vec<Function>, repeats: bool, out: &mut Vec<Stmt>) {
        let mutual = group.len() > 1;
        let mut kept = Vec::new();
        for function in group {
            self.keep(&[function.var]);
            self.inliner.functions.insert(function.var);
            if self.census.called_once.contains(function.var) {
                self.inliner.waiting.insert(function.var, function);
            } else {
                kept.push(function);
            }
        }
        if mutual {
            // Small functions go first, so that the others can inline them.
            kept.sort_by_cached_key(|function| size_within(&function.body, SMALL).is_none());
        }
        let alone = kept.len() == 1;
        for function in &mut kept {
            let outer = self.place;
            let hot = mutual || self.census.recursive.contains(function.var);
            let tight = if hot { self.is_tight([&function.body]) } else { outer.tight };
            self.place = Place { function: Some(function.var), repeats, hot: hot || outer.hot, tight };
            self.keep(&function.params);
            function.body = self.body(function.body.take());
            self.place = outer;
            if self.inliner.fuel > 0 {
                self.offer(function, alone);
            }
        }
        if !kept.is_empty() {
            // Inlining may have broken cycles.
            out.extend(groups::split(kept).into_iter().map(Stmt::Fun));
        }
    }

    /// Keeps `function` as a template, if any call may want it.
    fn offer(&mut self, function: &Function, alone: bool) {
        let is_arrow =
            |&param: &Var| matches!(self.tables.types.kind(self.tables.vars[param].ty), TypeKind::Arrow(..));
        let returned = if alone { self.returned(function) } else { Vec::new() };
        let limit = match (alone, function.params.iter().any(is_arrow)) {
            (false, _) => SMALL,
            _ if self.inliner.captors.contains(function.var) => ONLY_CALL,
            (true, false) if returned.contains(&true) => HIGHER_ORDER,
            (true, false) => 2 * MEDIUM,
            (true, true) => ONLY_CALL,
        };
        if size_within(&function.body, limit).is_none() {
            return;
        }
        let (mut own_uses, mut own_calls) = (0, 0);
        let mut called = vec![false; function.params.len()];
        let mut unchanged: Vec<bool> = function.params.iter().map(is_arrow).collect();
        function.body.walk(&mut |body| {
            body.each_use(|var| own_uses += u32::from(var == function.var));
            for stmt in &body.stmts {
                let Stmt::Call { callee, args, .. } = stmt else { continue };
                let is_own = *callee == Atom::Var(function.var);
                own_calls += u32::from(is_own);
                for (index, param) in function.params.iter().map(|&param| Atom::Var(param)).enumerate() {
                    called[index] |= *callee == param || (!is_own && args.contains(&param));
                    unchanged[index] &= !is_own || args[index] == param;
                }
            }
        });
        let functional: Vec<bool> =
            called.iter().zip(unchanged).map(|(&called, same)| called && same).collect();
        if own_uses > 0 && (!alone || own_uses > own_calls || !functional.contains(&true)) {
            return;
        }
        let uses = self.census.uses[function.var].all;
        let mut copy = Copier::new(self.tables, Span::GENERATED).recursive_function(function);
        self.census.add(copy.exit, &mut copy.body);
        let (size, only_call) = (weight(&copy.body, self.inliner.thrifty), uses <= own_uses + 1);
        let (recursive, is_costly) = (own_uses > 0, size * uses as usize > ALL_COPIES);
        let template =
            Template { function: copy, size, recursive, functional, only_call, is_costly, returned };
        self.inliner.templates.insert(function.var, (Rc::new(template), 4 * uses + 16));
    }

    fn returned(&self, function: &Function) -> Vec<bool> {
        let results = self.tables.parts(self.tables.result_type(function.var));
        let fits = |param: Var| {
            let ty = self.tables.vars[param].ty;
            self.tables.is_boxed(ty) && results.contains(&ty)
        };
        if !function.params.iter().any(|&param| fits(param))
            || size_within(&function.body, HIGHER_ORDER).is_none()
        {
            return Vec::new();
        }
        let sources = function.result_sources();
        function.params.iter().map(|&param| fits(param) && sources.contains(&param)).collect()
    }

    pub(super) fn call(
        &mut self,
        results: Vars,
        callee: Atom,
        args: Atoms,
        span: Span,
        rest: Rest,
        out: &mut Vec<Stmt>,
    ) -> Step {
        if args.iter().any(|&arg| self.is_state(arg)) {
            self.inliner.state.extend(results.iter().copied());
        }
        if let Some(mut function) = callee.var().and_then(|callee| self.inliner.waiting.remove(&callee)) {
            if self.tables.vars[function.var].span.in_basis {
                blame_all(self.tables, &mut function.body, span);
            }
            return self.enter(function, results, &args, rest, out);
        }
        let (mut callee, mut args) = (callee, args);
        if let Some(template) = callee.var().and_then(|callee| self.template_for(callee, &args, &rest)) {
            let mut function = Copier::new(self.tables, span).recursive_function(&template.function);
            if !template.recursive {
                self.census.add(function.exit, &mut function.body);
                return self.enter(function, results, &args, rest, out);
            }
            callee = self.specialise(function, &template.functional, &mut args, out);
        }
        self.keep(&results);
        out.push(Stmt::Call { results, callee, args, span });
        Step::Continue(rest)
    }

    fn is_state(&self, atom: Atom) -> bool {
        atom.var().is_some_and(|var| {
            self.inliner.state.contains(var) && self.tables.is_boxed(self.tables.vars[var].ty)
        })
    }

    fn is_function(&self, atom: Atom) -> bool {
        atom.var().is_some_and(|var| self.inliner.functions.contains(var))
    }

    /// The template of `callee`, if this call should get a copy of it.
    fn template_for(&mut self, callee: Var, args: &[Atom], rest: &Rest) -> Option<Rc<Template>> {
        let (template, copies) = self.inliner.templates.get(&callee)?.clone();
        let learns =
            template.functional.iter().zip(args).any(|(&wanted, &arg)| wanted && self.is_function(arg));
        // The old state and the new would share a region. Inside the loop, `nest` keeps them apart.
        let keeps_state =
            template.returned.iter().zip(args).any(|(&returned, &arg)| returned && self.is_state(arg));
        let limit = match self.place {
            _ if learns && template.only_call => ONLY_CALL,
            _ if learns => HIGHER_ORDER,
            _ if template.recursive => return None,
            _ if self.inliner.captors.contains(callee) => ONLY_CALL,
            Place { hot: true, .. } if keeps_state => HIGHER_ORDER,
            _ if matches!(rest.tail, Tail::Raise(_)) => TINY,
            Place { repeats: true, tight: false, .. } if self.inliner.thrifty && template.is_costly => COSTLY,
            Place { hot: true, .. } => MEDIUM,
            // A constant argument is likely to decide the function's tests.
            Place { repeats: true, .. } if args.iter().any(|&arg| self.int(arg).is_some()) => 2 * SMALL,
            Place { repeats: true, .. } => SMALL,
            _ => TINY,
        };
        (template.size <= limit).then_some(())?;
        self.inliner.templates.get_mut(&callee)?.1 = copies.checked_sub(1)?;
        self.inliner.fuel = self.inliner.fuel.checked_sub(template.size + 1)?;
        Some(template)
    }

    fn enter(
        &mut self,
        function: Function,
        results: Vars,
        args: &[Atom],
        rest: Rest,
        out: &mut Vec<Stmt>,
    ) -> Step {
        self.progress += 1;
        self.replace(&function.params, args);
        self.join(Block { label: function.exit, params: results, body: function.body }, rest, out)
    }

    /// Declares `function` without the `functional` parameters for which `args` has known
    /// functions, and takes those out of `args`.
    fn specialise(
        &mut self,
        mut function: Function,
        functional: &[bool],
        args: &mut Atoms,
        out: &mut Vec<Stmt>,
    ) -> Atom {
        self.progress += 1;
        let fixed: Vec<bool> =
            functional.iter().zip(&*args).map(|(&can, &arg)| can && self.is_function(arg)).collect();
        fn drop_fixed<T: Copy, C: FromIterator<T>>(items: &[T], fixed: &[bool]) -> C {
            items.iter().zip(fixed).filter(|(_, fixed)| !**fixed).map(|(&item, _)| item).collect()
        }
        for (index, _) in fixed.iter().enumerate().filter(|(_, fixed)| **fixed) {
            self.replace(&[function.params[index]], &[args[index]]);
        }
        *args = drop_fixed(args, &fixed);
        function.params = drop_fixed(&function.params, &fixed);
        let general = Atom::Var(function.var);
        function.var =
            self.tables.variant(function.var, &function.params, self.tables.result_type(function.var));
        let special = Atom::Var(function.var);
        function.body.walk_mut(&mut |body| {
            for stmt in &mut body.stmts {
                if let Stmt::Call { callee, args, .. } = stmt
                    && *callee == general
                {
                    (*callee, *args) = (special, drop_fixed(args, &fixed));
                }
            }
        });
        self.census.add(function.exit, &mut function.body);
        self.census.recursive.insert(function.var);
        self.group(vec![function], true, out);
        special
    }
}
