//! Where closures meet in a `Join` only to be called once, passes a constructor in their stead and moves
//! their code to the call. There it is inlined, and can see what the caller does with its result.
//!
//! ```sml
//! val {name, run} = case step of Push n => {name = "push", run = fn () => n :: stack} | Pop => ...
//! val next = run () handle Empty => ...
//! ```

use rustc_hash::FxHashMap;

use crate::analysis::census::Census;
use crate::analysis::free::free_vars;
use crate::ir::copy::Copier;
use crate::ir::{Arm, Atom, Block, Body, Function, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{TypeKind, Var};
use rhoml_source::Span;

const MOST_CLOSURES: usize = 16;

/// A closure, and those of its variables that the `Join` binds. The others are in scope at the call.
struct Choice {
    function: Function,
    carried: Vars,
}

/// Gives the number of calls replaced.
pub fn run(program: &mut Program, census: &Census) -> usize {
    let (tables, mut count) = (&mut program.tables, 0);
    program.main.walk_mut(&mut |body| {
        for index in 0..body.stmts.len() {
            let (Stmt::Join(block), rest) = body.stmts[index..].split_first_mut().expect("not empty") else {
                continue;
            };
            for (position, param) in block.params.clone().into_iter().enumerate() {
                if matches!(tables.types.kind(tables.vars[param].ty), TypeKind::Arrow(..))
                    && census.uses[param].all == 1
                    && let Some(call) = first_call(rest, param)
                    && let Some(choices) = choices(census, block, position)
                {
                    construct(tables, &mut block.body, param, &choices);
                    dispatch(tables, call, &choices);
                    count += 1;
                }
            }
        }
    });
    count
}

/// The call of `closure`, if no other call and no loop comes first. Until the call, the variables of all
/// the closures are live and not just those of the chosen one, which must not keep data for long.
fn first_call(stmts: &mut [Stmt], closure: Var) -> Option<&mut Stmt> {
    let stmt = stmts.iter_mut().find(|stmt| !matches!(stmt, Stmt::Let { .. } | Stmt::Fun(_)))?;
    match stmt {
        Stmt::Call { callee, .. } if *callee == Atom::Var(closure) => Some(stmt),
        Stmt::Join(block) | Stmt::Handle(block, _) => first_call(&mut block.body.stmts, closure),
        _ => None,
    }
}

/// What the jumps pass at `position`, if each is a closure that is made for that jump alone.
fn choices(census: &Census, block: &Block, position: usize) -> Option<Vec<Choice>> {
    // Each variable that the block binds, with its group if it is a function.
    let (mut passed, mut bound) = (Vec::new(), FxHashMap::<Var, &[Function]>::default());
    block.body.walk(&mut |body| {
        body.each_binder(|var| _ = bound.insert(var, &[]));
        for stmt in &body.stmts {
            if let Stmt::Fun(group) = stmt {
                bound.extend(group.iter().map(|function| (function.var, &group[..])));
            }
        }
        match &body.tail {
            Tail::Jump(label, args) if *label == block.label => passed.push(args[position]),
            _ => {}
        }
    });
    (2..=MOST_CLOSURES).contains(&passed.len()).then_some(())?;
    let choice = |closure: Atom| {
        let var = closure.var().filter(|&var| census.uses[var].all == 1)?;
        let group @ [function] = *bound.get(&var)? else { return None };
        let carried: Vars = free_vars(group).into_iter().filter(|var| bound.contains_key(var)).collect();
        // A function that a constructor carried would no longer be known.
        carried
            .iter()
            .all(|var| bound[var].is_empty())
            .then(|| Choice { function: function.clone(), carried })
    };
    passed.into_iter().map(choice).collect()
}

/// Puts a constructor in place of each closure.
fn construct(tables: &mut Tables, scope: &mut Body, param: Var, choices: &[Choice]) {
    let fields = choices.iter().map(|choice| tables.types_of(&choice.carried)).collect();
    let ty = tables.new_sum("Choice", fields);
    tables.vars[param].ty = ty;
    scope.walk_mut(&mut |body| {
        for stmt in &mut body.stmts {
            if let Stmt::Fun(group) = stmt
                && let [Function { var, .. }] = group[..]
                && let Some(tag) = choices.iter().position(|choice| choice.function.var == var)
            {
                let (args, span) = (atoms(&choices[tag].carried), tables.vars[var].span);
                tables.vars[var].ty = ty;
                *stmt = Stmt::Let { var, op: Op::Construct(tag as u32), args, span };
            }
        }
    });
}

/// Puts in place of the call a `Case` that calls each function by name.
fn dispatch(tables: &mut Tables, call: &mut Stmt, choices: &[Choice]) {
    let Stmt::Call { results, callee, args, span } = call.clone() else { unreachable!("it is a call") };
    let (label, mut arms) = (tables.label(span), Vec::new());
    for (key, Choice { function, carried }) in (0..).zip(choices) {
        let (fields, returned) = (tables.twins(carried), tables.twins(&results));
        let result = tables.whole(&tables.types_of(&results));
        let var = tables.variant(function.var, &function.params, result);
        let mut copier = Copier::new(tables, Span::GENERATED);
        carried.iter().zip(&fields).for_each(|(&old, &new)| copier.substitute(old, Atom::Var(new)));
        let function = Function { var, ..copier.function(function) };
        let mut body = Body::jump(label, atoms(&returned), span);
        body.stmts.push(Stmt::Fun(vec![function]));
        body.stmts.push(Stmt::Call { results: returned, callee: Atom::Var(var), args: args.clone(), span });
        arms.push(Arm { key, fields, body });
    }
    *call = Stmt::join(label, results, Body::of(Tail::Case(callee, arms, None), span));
}
