//! From the lambda language to the optimiser's form. A polymorphic declaration is translated once
//! for each instance that its scope asks for, after that scope.

mod data;
mod equality;
mod expression;
mod hash;
mod identity;
mod represent;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::Level;
use crate::ir::constants::Constants;
use crate::ir::{Atom, Atoms, Body, Function, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use equality::Equalities;
use hash::Hashes;
use represent::Representations;
use rhoml_ir::lambda::{self, Decl, Exp, ExpKind, Label, TyVar, Type, TypeKind, Var};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;

/// The most values that the second and later instances of declarations may define. A function that
/// calls another at two types doubles its instances, so they can be exponential in number.
const MOST_COPIED: usize = 2_000_000;

pub fn lower(source: &lambda::Program, level: Level) -> Result<Program, Vec<Diagnostic>> {
    let mut types = source.types.clone();
    let representations = match level {
        Level::None => Representations::default(),
        Level::Full => Representations::choose(&mut types),
    };
    let tables = Tables {
        types,
        constants: Constants::default(),
        vars: PrimaryMap::new(),
        labels: PrimaryMap::new(),
        made_sums: EntitySet::new(),
    };
    let mut lowering = Lowering {
        source,
        tables,
        representations,
        equalities: Equalities::default(),
        hashes: Hashes::default(),
        bindings: SecondaryMap::new(),
        labels: SecondaryMap::new(),
        tyvars: SecondaryMap::new(),
        ground: FxHashMap::default(),
        generics: Vec::new(),
        stmts: Vec::new(),
        copied: 0,
        excess: None,
    };
    let exit = lowering.tables.label(source.body.span);
    let (tail, uncaught) = lowering.top_level(exit);
    if let Some(span) = lowering.excess {
        let error = Diagnostic::error("program-too-large", span, "this is used at too many types");
        let limit = format!(
            "a function is copied for each type, and all copies may compute at most {MOST_COPIED} values"
        );
        return Err(vec![error.note(limit)]);
    }
    let result = lowering.ty(source.body.ty);
    let Lowering { mut tables, equalities, hashes, mut stmts, .. } = lowering;
    let mut generated = hashes.define(&mut tables, &equalities);
    generated.extend(equalities.define(&mut tables));
    stmts.insert(0, Stmt::Fun(generated));
    Ok(Program { tables, main: Body { stmts, tail, span: source.body.span }, exit, result, uncaught })
}

/// What a variable of the source stands for in the instance being translated.
#[derive(Clone, Copy, Default)]
enum Binding {
    #[default]
    Unbound,
    Atom(Atom),
    /// An index into `generics`, and which of that declaration's variables this is.
    Generic(usize, usize),
}

/// A polymorphic declaration whose scope is being translated.
struct Generic<'a> {
    decl: &'a Decl,
    top_level: bool,
    /// Where its instances go among the statements.
    position: usize,
    /// The type arguments of each instance, and its variables.
    instances: Vec<(Vec<Type>, Vars)>,
    index: FxHashMap<Vec<Type>, usize>,
}

struct Lowering<'a> {
    source: &'a lambda::Program,
    tables: Tables,
    representations: Representations,
    equalities: Equalities,
    hashes: Hashes,
    bindings: SecondaryMap<Var, Binding>,
    labels: SecondaryMap<Label, Option<Label>>,
    tyvars: SecondaryMap<TyVar, Option<Type>>,
    /// The results of `ground` under the current `tyvars`.
    ground: FxHashMap<Type, Type>,
    generics: Vec<Generic<'a>>,
    /// The statements of the body being built.
    stmts: Vec<Stmt>,
    /// The count that `MOST_COPIED` limits, and the declaration at which it went beyond that.
    copied: usize,
    excess: Option<Span>,
}

fn declared_vars(decl: &Decl) -> Vars {
    match decl {
        Decl::Val(vars, _) => vars.iter().copied().collect(),
        Decl::Fun(group) => group.iter().map(|function| function.var).collect(),
    }
}

impl<'a> Lowering<'a> {
    /// The handler of uncaught exceptions becomes a function, declared as early as it can be.
    fn top_level(&mut self, exit: Label) -> (Tail, Option<Var>) {
        let source = self.source;
        let mut needed = EntitySet::new();
        if let Some((_, handler)) = &source.uncaught {
            crate::passes::prune::mark(handler, &mut needed);
        }
        let is_needed = |decl| declared_vars(decl).iter().any(|&var| needed.contains(var));
        let (early, late) =
            source.decls.split_at(source.decls.iter().rposition(is_needed).map_or(0, |at| at + 1));
        self.scope(early, true, |this| {
            let uncaught = source.uncaught.as_ref().map(|(exn, handler)| {
                let result = this.ty(handler.ty);
                let ty = this.tables.types.arrow(&[Type::EXN], result);
                let var = this.tables.named(Some("uncaught".into()), ty, handler.span);
                let function = this.function(var, &[*exn], handler, true);
                this.stmts.push(Stmt::Fun(vec![function]));
                var
            });
            (this.scope(late, true, |this| this.tail(&source.body, exit)), uncaught)
        })
    }

    /// `ty` without type variables. One that no declaration binds can be anything, and becomes `unit`.
    fn ground(&mut self, ty: Type) -> Type {
        fn go(
            types: &mut lambda::Types,
            ty: Type,
            tyvars: &SecondaryMap<TyVar, Option<Type>>,
            memo: &mut FxHashMap<Type, Type>,
        ) -> Type {
            if let TypeKind::Var(tyvar) = types.kind(ty) {
                return tyvars[*tyvar].unwrap_or(Type::UNIT);
            }
            if let Some(&ground) = memo.get(&ty) {
                return ground;
            }
            let ground = types.map_children(ty, &mut |types, part| go(types, part, tyvars, memo));
            memo.insert(ty, ground);
            ground
        }
        go(&mut self.tables.types, ty, &self.tyvars, &mut self.ground)
    }

    fn ty(&mut self, ty: Type) -> Type {
        let ground = self.ground(ty);
        self.representations.of(&mut self.tables.types, ground)
    }

    /// Runs `inside` with the type variables of the source's `var` standing for `args`.
    fn instantiated<T>(&mut self, var: Var, args: &[Type], inside: impl FnOnce(&mut Self) -> T) -> T {
        let tyvars = &self.source.vars[var].tyvars;
        let outer: Vec<_> =
            tyvars.iter().zip(args).map(|(&tyvar, &arg)| self.tyvars[tyvar].replace(arg)).collect();
        let memo = std::mem::take(&mut self.ground);
        let result = inside(self);
        self.ground = memo;
        tyvars.iter().zip(outer).for_each(|(&tyvar, outer)| self.tyvars[tyvar] = outer);
        result
    }

    /// A new variable for the source's `var`.
    fn fresh(&mut self, var: Var) -> Var {
        let info = &self.source.vars[var];
        let ty = self.ty(info.ty);
        self.tables.named(info.name.clone(), ty, info.span)
    }

    fn bind_fresh(&mut self, vars: &[Var]) -> Vars {
        let fresh: Vars = vars.iter().map(|&var| self.fresh(var)).collect();
        self.bind(vars, &atoms(&fresh));
        fresh
    }

    /// Lets the source's `vars` stand for `values`, and names temporaries after them.
    fn bind(&mut self, vars: &[Var], values: &[Atom]) {
        for (&var, &value) in vars.iter().zip(values) {
            self.bindings[var] = Binding::Atom(value);
            if let Atom::Var(value) = value
                && self.tables.vars[value].name.is_none()
            {
                let (written, info) = (&self.source.vars[var], &mut self.tables.vars[value]);
                info.name = written.name.clone();
                if written.name.is_some() && written.span.is_users() {
                    info.span = written.span;
                }
            }
        }
    }

    fn variable(&mut self, var: Var, args: &[Type]) -> Atom {
        let (generic, part) = match self.bindings[var] {
            Binding::Atom(atom) => return atom,
            Binding::Generic(generic, part) => (generic, part),
            Binding::Unbound => panic!("{var} is not in scope"),
        };
        let args: Vec<Type> = args.iter().map(|&arg| self.ground(arg)).collect();
        if !self.generics[generic].index.contains_key(&args) {
            let declared = declared_vars(self.generics[generic].decl);
            let vars =
                self.instantiated(var, &args, |this| declared.iter().map(|&var| this.fresh(var)).collect());
            let generic = &mut self.generics[generic];
            generic.index.insert(args.clone(), generic.instances.len());
            generic.instances.push((args.clone(), vars));
        }
        let generic = &self.generics[generic];
        Atom::Var(generic.instances[generic.index[&args]].1[part])
    }

    /// Translates `decls`, and then their scope by `inside`.
    fn scope<T>(&mut self, decls: &'a [Decl], top_level: bool, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.generics.len();
        decls.iter().for_each(|decl| self.declare(decl, top_level));
        let result = inside(self);
        // Later declarations go first, since their instances ask for instances of earlier ones.
        let mut pieces = Vec::new();
        while self.generics.len() > outer {
            let Generic { decl, top_level, position, instances, .. } =
                self.generics.pop().expect("not empty");
            let following = self.stmts.split_off(position);
            self.define_instances(decl, instances, top_level);
            pieces.extend([following, self.stmts.split_off(position)]);
        }
        self.stmts.extend(pieces.into_iter().rev().flatten());
        result
    }

    fn define_instances(&mut self, decl: &'a Decl, instances: Vec<(Vec<Type>, Vars)>, top_level: bool) {
        let first = declared_vars(decl)[0];
        for (index, (args, vars)) in instances.into_iter().enumerate() {
            if self.excess.is_some() {
                return;
            }
            let (copied, before) = (self.copied, self.tables.vars.len());
            self.instantiated(first, &args, |this| this.define(decl, vars, top_level));
            if index > 0 {
                self.copied = copied + self.tables.vars.len() - before;
            }
            if self.copied > MOST_COPIED {
                self.excess.get_or_insert(self.source.vars[first].span);
            }
        }
    }

    fn declare(&mut self, decl: &'a Decl, top_level: bool) {
        let declared = declared_vars(decl);
        if declared.iter().any(|&var| !self.source.vars[var].tyvars.is_empty()) {
            for (part, &var) in declared.iter().enumerate() {
                self.bindings[var] = Binding::Generic(self.generics.len(), part);
            }
            let (position, instances, index) = (self.stmts.len(), Vec::new(), FxHashMap::default());
            self.generics.push(Generic { decl, top_level, position, instances, index });
        } else if let Decl::Val(_, exp) = decl
            && !matches!(exp.kind, ExpKind::Lambda(..))
        {
            let values = self.values(exp);
            self.bind(&declared, &values);
        } else {
            let vars = self.bind_fresh(&declared);
            self.define(decl, vars, top_level);
        }
    }

    /// Binds `vars` to the values that `decl` declares.
    fn define(&mut self, decl: &'a Decl, vars: Vars, top_level: bool) {
        let stmt = match decl {
            Decl::Val(_, Exp { kind: ExpKind::Lambda(params, body), .. }) => {
                Stmt::Fun(vec![self.function(vars[0], params, body, top_level)])
            }
            Decl::Val(_, exp) => {
                let label = self.tables.label(exp.span);
                Stmt::join(label, vars, self.body(exp, label))
            }
            Decl::Fun(group) => {
                self.bind(&declared_vars(decl), &atoms(&vars));
                let each = |(source, var): (&'a lambda::Function, Var)| {
                    self.function(var, &source.params, &source.body, top_level)
                };
                Stmt::Fun(group.iter().zip(vars).map(each).collect())
            }
        };
        self.stmts.push(stmt);
    }

    fn function(&mut self, var: Var, params: &[Var], body: &'a Exp, top_level: bool) -> Function {
        let (span, exit) = (self.tables.vars[var].span, self.tables.label(body.span));
        let mut params = self.bind_fresh(params);
        let body = self.nested(body.span, |this| {
            if let [tuple] = params[..]
                && let Some(fields) =
                    this.representations.spread_domain(&this.tables.types, this.tables.vars[tuple].ty)
            {
                params = this.tables.temporaries(&fields, span);
                this.stmts.push(Stmt::Let { var: tuple, op: Op::Retuple, args: atoms(&params), span });
            }
            this.tail(body, exit)
        });
        Function { var, params, exit, body, top_level }
    }

    fn nested(&mut self, span: Span, build: impl FnOnce(&mut Self) -> Tail) -> Body {
        let outer = std::mem::take(&mut self.stmts);
        let tail = build(self);
        Body { stmts: std::mem::replace(&mut self.stmts, outer), tail, span }
    }

    /// Code that passes the values of `exp` to `exit`.
    fn body(&mut self, exp: &'a Exp, exit: Label) -> Body {
        // A raise keeps its own place, for backtraces, also at the end of a `let` or a sequence.
        let mut last = exp;
        while let ExpKind::Let(_, inner) = &last.kind {
            last = inner;
        }
        let span = if matches!(last.kind, ExpKind::Raise(_)) { last.span } else { exp.span };
        self.nested(span, |this| this.tail(exp, exit))
    }

    fn compute(&mut self, op: Op, args: Atoms, ty: Type, span: Span) -> Atom {
        let var = self.tables.temporary(ty, span);
        self.stmts.push(Stmt::Let { var, op, args, span });
        Atom::Var(var)
    }
}
