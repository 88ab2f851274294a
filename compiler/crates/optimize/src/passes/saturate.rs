//! Where the closure that a call returns is called at once, calls a copy of the function that takes
//! both sets of arguments and makes no closure. Unlike `uncurry`, it allows work before the closure:
//!
//! ```sml
//! fun label (Leaf x) = (fn n => ...)                 (* gets a copy: fun label (Leaf x, n) = ... *)
//!   | label (Node (a, b)) = label a >>= (fn a => ...)                (* which calls label (a, n) *)
//! ```

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::analysis::census::Census;
use crate::ir::copy::Copier;
use crate::ir::{Atom, Body, Function, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Label, TypeKind, Var};
use rhoml_source::Span;

const LARGEST_COPIED: usize = 600;

/// Gives the number of pairs of calls that have become one.
pub fn run(program: &mut Program) -> usize {
    let (mut makers, mut is_wanted) = (EntitySet::new(), false);
    program.main.walk(&mut |body| {
        for (index, stmt) in body.stmts.iter().enumerate() {
            if let Stmt::Fun(group) = stmt {
                makers
                    .extend(group.iter().filter(|each| is_maker(&program.tables, each)).map(|each| each.var));
            }
            is_wanted |= pair(&body.stmts[index..]).is_some_and(|pair| makers.contains(pair.maker));
        }
    });
    if !is_wanted {
        return 0;
    }
    let census = Census::take(program);
    let mut saturator =
        Saturator { tables: &mut program.tables, census, copies: FxHashMap::default(), count: 0 };
    // The copies that no call comes to use go at the next census.
    program.main.walk_mut(&mut |body| {
        for stmt in &mut body.stmts {
            let Stmt::Fun(group) = stmt else { continue };
            let makers = group.iter().filter(|function| makers.contains(function.var));
            let copies: Vec<Function> = makers.map(|function| saturator.copy(function)).collect();
            group.extend(copies);
        }
        saturator.join_calls(&mut body.stmts);
    });
    saturator.count
}

/// Whether `function` is worth copying: at least one of its exits returns a new closure.
fn is_maker(tables: &Tables, function: &Function) -> bool {
    if !matches!(tables.types.kind(tables.result_type(function.var)), TypeKind::Arrow(..)) {
        return false;
    }
    let mut makes = false;
    function.body.walk(&mut |body| makes |= new_closure(body, function.exit).is_some());
    makes && function.body.size() <= LARGEST_COPIED
}

/// The function that `body` declares last, if it then passes that to `exit`.
fn new_closure(body: &Body, exit: Label) -> Option<&Function> {
    let (Some(Stmt::Fun(group)), Tail::Jump(label, args)) = (body.stmts.last(), &body.tail) else {
        return None;
    };
    let [closure] = &group[..] else { return None };
    (*label == exit && args[..] == [Atom::Var(closure.var)]).then_some(closure)
}

/// A call of `maker`, and so many statements later a call of the `closure` that it returned.
struct Pair {
    maker: Var,
    closure: Var,
    distance: usize,
}

/// The pair that `stmts` begin with. The first call may be put off past all that stands between.
fn pair(stmts: &[Stmt]) -> Option<Pair> {
    let [Stmt::Call { results, callee: Atom::Var(maker), .. }, rest @ ..] = stmts else { return None };
    let [closure] = results[..] else { return None };
    let is_inert = |stmt: &&Stmt| {
        matches!(
            stmt,
            Stmt::Let { op: Op::Select(_) | Op::Tuple | Op::Retuple | Op::Construct(_) | Op::Safe(_), .. }
        )
    };
    let between = rest.iter().take_while(is_inert).count();
    matches!(rest.get(between)?, Stmt::Call { callee, .. } if *callee == Atom::Var(closure)).then_some(Pair {
        maker: *maker,
        closure,
        distance: between + 1,
    })
}

struct Saturator<'a> {
    tables: &'a mut Tables,
    census: Census,
    copies: FxHashMap<Var, Var>,
    count: usize,
}

/// How a copy goes on where the original returns.
struct Ending {
    old_exit: Label,
    exit: Label,
    /// The closure's arguments.
    params: Vars,
    /// Variables like the closure's results.
    results: Vars,
}

impl Saturator<'_> {
    fn join_calls(&mut self, stmts: &mut Vec<Stmt>) {
        let mut index = 0;
        while index < stmts.len() {
            let only_use = pair(&stmts[index..]).filter(|pair| self.census.uses[pair.closure].all == 1);
            if let Some(Pair { maker, distance, .. }) = only_use
                && let Some(&copy) = self.copies.get(&maker)
                && let Stmt::Call { args: first, .. } = stmts.remove(index)
                && let Stmt::Call { callee, args, .. } = &mut stmts[index + distance - 1]
            {
                *callee = Atom::Var(copy);
                args.insert_many(0, first);
                self.count += 1;
            }
            index += 1;
        }
    }

    fn copy(&mut self, function: &Function) -> Function {
        let (closure_type, span) = (self.tables.result_type(function.var), function.body.span);
        let TypeKind::Arrow(params, result) = self.tables.types.kind(closure_type).clone() else {
            unreachable!("a maker returns a function")
        };
        let mut copy = Copier::new(self.tables, Span::GENERATED).function(function);
        let ending = Ending {
            old_exit: copy.exit,
            exit: self.tables.label(span),
            params: self.tables.temporaries(&params, span),
            results: self.tables.temporaries(&self.tables.parts(result), span),
        };
        self.end_exits(&mut copy.body, &ending);
        let closure = self.tables.temporary(closure_type, span);
        let mut body = self.call(Atom::Var(closure), &ending, span);
        body.stmts.insert(0, Stmt::join(copy.exit, smallvec![closure], copy.body));
        self.census.add(ending.exit, &mut body);
        copy.params.extend(ending.params);
        let var = self.tables.variant(function.var, &copy.params, result);
        self.copies.insert(function.var, var);
        Function { var, params: copy.params, exit: ending.exit, body, top_level: function.top_level }
    }

    /// Puts the closure's call, or its code, at each exit. Those of loops go on to one call outside,
    /// since code inside a loop keeps the loop's regions alive.
    fn end_exits(&mut self, body: &mut Body, ending: &Ending) {
        for stmt in &mut body.stmts {
            if let Stmt::Join(block) = stmt {
                self.end_exits(&mut block.body, ending);
            }
        }
        // The closure's declaration stays, in case it mentions itself. Otherwise the census drops it.
        if let Some(closure) = new_closure(body, ending.old_exit) {
            let mut copier = Copier::new(self.tables, Span::GENERATED);
            closure
                .params
                .iter()
                .zip(atoms(&ending.params))
                .for_each(|(&param, arg)| copier.substitute(param, arg));
            copier.redirect(closure.exit, ending.exit);
            let code = copier.body(&closure.body);
            return body.append(code);
        }
        match &mut body.tail {
            Tail::Jump(label, args) if *label == ending.old_exit => {
                let call = self.call(args[0], ending, body.span);
                body.append(call);
            }
            tail @ Tail::Case(..) => tail.each_child_mut(|child| self.end_exits(child, ending)),
            _ => {}
        }
    }

    fn call(&mut self, callee: Atom, ending: &Ending, span: Span) -> Body {
        let results = self.tables.twins(&ending.results);
        let tail = Tail::Jump(ending.exit, atoms(&results));
        Body { stmts: vec![Stmt::Call { results, callee, args: atoms(&ending.params), span }], tail, span }
    }
}
