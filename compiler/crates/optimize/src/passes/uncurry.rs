//! Gives a curried function a version that takes all its arguments at once. Each call gets its own
//! copy of the curried wrapper, which the simplifier then inlines.

use rustc_hash::FxHashMap;

use crate::analysis::census::Census;
use crate::ir::copy::Copier;
use crate::ir::{Atom, Body, Function, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::Var;

/// Gives the number of functions uncurried.
pub fn run(program: &mut Program, census: &Census) -> usize {
    let tables = &mut program.tables;
    let mut wrappers: FxHashMap<Var, Function> = FxHashMap::default();
    program.main.walk_mut(&mut |body| {
        for stmt in &mut body.stmts {
            let Stmt::Fun(group) = stmt else { continue };
            for index in 0..group.len() {
                let function = &mut group[index];
                if census.uses[function.var].calls > 0 && returns_function(tables, &function.body, census) {
                    let worker = split(tables, function, census);
                    wrappers.insert(function.var, function.clone());
                    group.push(worker);
                }
            }
        }
        if !body.stmts.iter().any(|stmt| called(stmt, &wrappers).is_some()) {
            return;
        }
        for mut stmt in std::mem::take(&mut body.stmts) {
            if let (Some(wrapper), Stmt::Call { callee, span, .. }) = (called(&stmt, &wrappers), &mut stmt) {
                let copy = Copier::new(tables, *span).function(wrapper);
                *callee = Atom::Var(copy.var);
                body.stmts.push(Stmt::Fun(vec![copy]));
            }
            body.stmts.push(stmt);
        }
    });
    wrappers.len()
}

fn called<'a>(stmt: &Stmt, wrappers: &'a FxHashMap<Var, Function>) -> Option<&'a Function> {
    let Stmt::Call { callee, .. } = stmt else { return None };
    wrappers.get(&callee.var()?)
}

/// Whether `body` only takes its parameters apart and returns a new function.
fn returns_function(tables: &Tables, body: &Body, census: &Census) -> bool {
    let (Some((Stmt::Fun(group), before)), Tail::Jump(_, results)) = (body.stmts.split_last(), &body.tail)
    else {
        return false;
    };
    matches!(&group[..], [inner] if results[..] == [Atom::Var(inner.var)] && census.uses[inner.var].all == 1)
        && before.iter().all(|stmt| match stmt {
            Stmt::Let { op: Op::Select(_), args, .. } => keeps_no_more(tables, args[0], before),
            other => matches!(other, Stmt::Let { op: Op::Retuple, .. }),
        })
}

/// Whether a partial application may hold all of `tuple`, where the source's closure holds only
/// what `stmts` select. A tuple that they put together is no loss: `params` drops its unused fields.
fn keeps_no_more(tables: &Tables, tuple: Atom, stmts: &[Stmt]) -> bool {
    let is_spread =
        |stmt: &Stmt| matches!(stmt, Stmt::Let { var, op: Op::Retuple, .. } if Atom::Var(*var) == tuple);
    let is_selected = |index| {
        stmts.iter().any(
            |stmt| matches!(stmt, Stmt::Let { op, args, .. } if *op == Op::Select(index) && args[0] == tuple),
        )
    };
    let fields = tables.tuple_fields(tables.type_of(tuple)).expect("a tuple");
    stmts.iter().any(is_spread)
        || (0..).zip(&*fields).all(|(index, &ty)| !tables.is_boxed(ty) || is_selected(index))
}

/// Moves the work of `function` into a new one, and leaves a wrapper that calls it.
fn split(tables: &mut Tables, function: &mut Function, census: &Census) -> Function {
    let mut levels = vec![(function.var, function.params.clone())];
    let (mut stmts, mut body, mut exit) = (Vec::new(), function.body.take(), function.exit);
    while returns_function(tables, &body, census) {
        let Some(Stmt::Fun(mut group)) = body.stmts.pop() else { unreachable!("checked above") };
        let inner = group.remove(0);
        stmts.append(&mut body.stmts);
        levels.push((inner.var, inner.params));
        (body, exit) = (inner.body, inner.exit);
    }
    body.stmts.splice(0..0, stmts);
    let params: Vars = levels.iter().flat_map(|(_, params)| params.clone()).collect();
    let var = tables.variant(function.var, &params, tables.result_type(levels[levels.len() - 1].0));

    levels.iter_mut().for_each(|(_, params)| *params = tables.twins(params));
    let args = levels.iter().flat_map(|(_, params)| atoms(params)).collect();
    let (innermost, last) = levels.pop().expect("at least two levels");
    let mut wrapper = tables.forwarder(innermost, last, var, args);
    while let Some((var, params)) = levels.pop() {
        let span = tables.vars[var].span;
        let exit = tables.label(span);
        let tail = Tail::Jump(exit, atoms(&[wrapper.var]));
        let body = Body { stmts: vec![Stmt::Fun(vec![wrapper])], tail, span };
        wrapper = Function { var, params, exit, body, top_level: false };
    }
    let top_level = function.top_level;
    *function = Function { top_level, ..wrapper };
    Function { var, params, exit, body, top_level }
}
