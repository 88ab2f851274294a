//! The functions of the user's program as they were written, before the optimiser has inlined them.
//!
//! Spans survive the optimiser, so this tells in which function a place lies. It also knows which
//! functions have only one call, by which a backtrace fills in the calls that have left no frame.

use std::cmp::Reverse;

use rhoml_ir::lambda::{Decl, Exp, ExpKind, Program, Type, TypeKind, Var};
use rhoml_source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Outline {
    /// In the order in which they start, the outer ones first.
    functions: Vec<Written>,
    handles: FxHashSet<Span>,
}

pub(super) struct Written {
    pub name: String,
    extent: Span,
    calls: Calls,
    /// The index of the function around it.
    outer: Option<usize>,
}

/// The calls of a function from outside itself.
#[derive(Clone, Copy, PartialEq)]
enum Calls {
    None,
    One(Span),
    /// There are several, or the function is passed on.
    Unknown,
}

impl Outline {
    /// Takes the program as the front end gives it.
    pub fn of(program: &Program) -> Outline {
        let mut walk = Walk {
            program,
            outline: Outline::default(),
            by_extent: FxHashMap::default(),
            by_var: FxHashMap::default(),
            current: None,
        };
        program.decls.iter().for_each(|decl| walk.decl(decl));
        walk.exp(&program.body);

        let Outline { mut functions, handles } = walk.outline;
        functions.sort_by_key(|each| (each.extent.file, each.extent.start, Reverse(each.extent.end)));
        let mut around: Vec<usize> = Vec::new();
        for index in 0..functions.len() {
            while around.pop_if(|outer| !functions[*outer].extent.contains(functions[index].extent)).is_some()
            {
            }
            functions[index].outer = around.last().copied();
            around.push(index);
        }
        Outline { functions, handles }
    }

    /// The innermost function that holds `span`, with a number that is its own.
    pub(super) fn function_at(&self, span: Span) -> Option<(usize, &Written)> {
        let started = self
            .functions
            .partition_point(|each| (each.extent.file, each.extent.start) <= (span.file, span.start));
        let outwards = std::iter::successors(started.checked_sub(1), |&index| self.functions[index].outer);
        outwards.map(|index| (index, &self.functions[index])).find(|(_, each)| each.extent.contains(span))
    }

    /// Whether `span` is that of a whole `handle`. A raise there passes on what no rule has matched.
    pub(super) fn is_handle(&self, span: Span) -> bool {
        self.handles.contains(&span)
    }
}

impl Written {
    pub fn only_call(&self) -> Option<Span> {
        if let Calls::One(span) = self.calls { Some(span) } else { None }
    }
}

struct Walk<'a> {
    program: &'a Program,
    outline: Outline,
    /// Each application of a functor has its own copy of a function, but all have one extent.
    by_extent: FxHashMap<Span, usize>,
    /// With the number of arguments that the function takes before its body runs.
    by_var: FxHashMap<Var, (usize, usize)>,
    current: Option<usize>,
}

/// The body of a curried function, and the number of parameters before it besides the first.
fn uncurried(mut body: &Exp) -> (&Exp, usize) {
    let mut more = 0;
    while let ExpKind::Lambda(_, inner) = &body.kind {
        (body, more) = (inner, more + 1);
    }
    (body, more)
}

impl Walk<'_> {
    fn declare(&mut self, name: String, extent: Span) -> usize {
        *self.by_extent.entry(extent).or_insert_with(|| {
            self.outline.functions.push(Written { name, extent, calls: Calls::None, outer: None });
            self.outline.functions.len() - 1
        })
    }

    /// Notes a call at `span`, or else some other use.
    fn used(&mut self, function: usize, span: Option<Span>) {
        let calls = &mut self.outline.functions[function].calls;
        *calls = match span {
            Some(_) if self.current == Some(function) => *calls,
            Some(span) if *calls == Calls::None || *calls == Calls::One(span) => Calls::One(span),
            _ => Calls::Unknown,
        };
    }

    fn inside(&mut self, function: usize, body: &Exp) {
        let outer = self.current.replace(function);
        self.exp(uncurried(body).0);
        self.current = outer;
    }

    fn decl(&mut self, decl: &Decl) {
        let group = match decl {
            Decl::Val(_, exp) => return self.exp(exp),
            Decl::Fun(group) => {
                group.iter().filter(|function| !self.program.vars[function.var].span.in_basis)
            }
        };
        let group: Vec<_> = group.collect();
        for function in &group {
            let info = &self.program.vars[function.var];
            let index =
                self.declare(info.name.as_deref().unwrap_or("fn").into(), info.span.to(function.body.span));
            self.by_var.insert(function.var, (index, 1 + uncurried(&function.body).1));
        }
        group.iter().for_each(|function| self.inside(self.by_var[&function.var].0, &function.body));
    }

    fn exp(&mut self, exp: &Exp) {
        match &exp.kind {
            ExpKind::Var(..) | ExpKind::Lambda(..) => self.operand(exp, None),
            ExpKind::Apply(..) => self.application(exp),
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl));
                self.exp(body);
            }
            kind => {
                self.outline.handles.extend(matches!(kind, ExpKind::Handle(..)).then_some(exp.span));
                exp.each_child(&mut |child| self.exp(child));
            }
        }
    }

    /// If `exp` is a function, `call` is the only place from which it can be called by way of this use.
    fn operand(&mut self, exp: &Exp, call: Option<Span>) {
        match &exp.kind {
            ExpKind::Var(var, _) => {
                self.by_var.get(var).copied().into_iter().for_each(|(index, _)| self.used(index, call))
            }
            ExpKind::Lambda(..) if exp.span.in_basis => {}
            ExpKind::Lambda(_, body) => {
                let outer =
                    self.current.map(|outer| self.outline.functions[outer].name.trim_end_matches(".fn"));
                let index = self.declare(outer.map_or("fn".into(), |outer| format!("{outer}.fn")), exp.span);
                self.used(index, call);
                self.inside(index, body);
            }
            _ => self.exp(exp),
        }
    }

    fn application(&mut self, exp: &Exp) {
        let (mut callee, mut args) = (exp, Vec::new());
        while let ExpKind::Apply(inner, operands) = &callee.kind {
            callee = inner;
            args.push(operands);
        }
        let var = if let ExpKind::Var(var, _) = callee.kind { Some(var) } else { None };
        let is_saturated =
            var.and_then(|var| self.by_var.get(&var)).is_some_and(|&(_, arity)| args.len() >= arity);
        self.operand(callee, is_saturated.then_some(exp.span));
        // A curried function of the Basis, such as `map` or `foldl`, is done with its first argument when it returns.
        let is_traversal = var.is_some_and(|var| self.program.vars[var].span.in_basis) && args.len() >= 2;
        let lends = is_traversal && !self.is_function(exp.ty);
        for (index, operands) in args.iter().rev().enumerate() {
            operands
                .iter()
                .for_each(|operand| self.operand(operand, (lends && index == 0).then_some(exp.span)));
        }
    }

    fn is_function(&self, ty: Type) -> bool {
        matches!(self.program.types.kind(ty), TypeKind::Arrow(..))
    }
}
