//! Types SExp by the rules of Tofte and Talpin (1997, §3.2), and translates it node for node.
//!
//! As in the paper, only `letrec` is polymorphic. The lambda term is built during inference, with
//! unknowns in its types, and a last walk fills them in.

mod result;
mod types;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::build;
use rhoml_ir::lambda::{
    Const, Decl, Exp, ExpKind, Function, Prim, Program, TyVar, Type, TypeKind, Var, VarInfo, check_sizes,
};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;

pub use result::print_result;
use rhoml_syntax::ast::{Ident, Name};
use rhoml_syntax::sexp::{self as source, Operator};
use types::{Clash, Unifier};

/// Translates an SExp program, or gives all its type errors.
pub fn sexp(exp: &source::Exp) -> Result<Program, Vec<Diagnostic>> {
    let mut inference = Inference {
        unifier: Unifier::new(),
        vars: PrimaryMap::new(),
        scope: FxHashMap::default(),
        let_bound_lambdas: FxHashSet::default(),
        errors: Vec::new(),
    };
    let mut body = inference.exp(exp);
    let Inference { unifier, mut vars, mut errors, .. } = inference;
    if !errors.is_empty() {
        errors.sort_by_key(|error| error.span);
        return Err(errors);
    }
    let quantified = vars.values().flat_map(|var| var.tyvars.iter().copied()).collect();
    let mut solver = Solver { unifier, quantified, done: FxHashMap::default() };
    vars.values_mut().for_each(|var| solver.ty(&mut var.ty));
    solver.exp(&mut body);
    check_sizes(&mut solver.unifier.types, &vars, body.span)?;
    Ok(Program { vars, body, ..build::program(solver.unifier.types) })
}

struct Inference {
    unifier: Unifier,
    vars: PrimaryMap<Var, VarInfo>,
    scope: FxHashMap<Name, Var>,
    /// Functions that a reader who knows Standard ML would expect to be polymorphic.
    let_bound_lambdas: FxHashSet<Var>,
    errors: Vec<Diagnostic>,
}

impl Inference {
    fn declare(&mut self, ident: &Ident, ty: Type) -> Var {
        let name = Some(ident.name.as_str().into());
        self.vars.push(VarInfo { name, tyvars: Vec::new(), ty, span: ident.span })
    }

    fn with<T>(&mut self, ident: &Ident, var: Var, inside: impl FnOnce(&mut Self) -> T) -> T {
        let shadowed = self.scope.insert(ident.name, var);
        let result = inside(self);
        match shadowed {
            Some(outer) => self.scope.insert(ident.name, outer),
            None => self.scope.remove(&ident.name),
        };
        result
    }

    /// Makes `exp` have type `expected`, or reports that `origin` needs it for the given `reason`.
    fn expect(&mut self, exp: &Exp, expected: Type, origin: Span, reason: &str) -> bool {
        let Err(clash) = self.unifier.unify(exp.ty, expected) else { return true };
        let named = &mut Vec::new();
        let (expected, found) = (self.unifier.show(expected, named), self.unifier.show(exp.ty, named));
        let error =
            Diagnostic::error("type-mismatch", exp.span, format!("expected `{expected}`, found `{found}`"))
                .label(exp.span, format!("this has type `{found}`"))
                .label(origin, format!("{reason} `{expected}`"));
        self.errors.push(match clash {
            Clash::Different => error,
            Clash::Circular => error.note("they could only agree in a type that contains itself"),
        });
        false
    }

    fn exp(&mut self, exp: &source::Exp) -> Exp {
        let span = exp.span;
        match &exp.kind {
            source::ExpKind::Int(value) => build::constant(Const::Int(*value), Type::INT, span),
            source::ExpKind::Bool(value) => build::bool(*value, span),
            source::ExpKind::Var(ident) => self.variable(ident),
            source::ExpKind::Lambda(ident, body) => {
                let param_ty = self.unifier.fresh();
                let param = self.declare(ident, param_ty);
                let body = self.with(ident, param, |this| this.exp(body));
                let ty = self.unifier.types.arrow(&[param_ty], body.ty);
                build::exp(ExpKind::Lambda(vec![param], Box::new(body)), ty, span)
            }
            source::ExpKind::Apply(callee, arg) => self.application(callee, arg, span),
            source::ExpKind::Let { name, bound, body } => {
                let bound = self.exp(bound);
                let var = self.declare(name, bound.ty);
                if matches!(bound.kind, ExpKind::Lambda(..)) {
                    self.let_bound_lambdas.insert(var);
                }
                let body = self.with(name, var, |this| this.exp(body));
                build::scope(vec![Decl::Val(vec![var], bound)], body, span)
            }
            source::ExpKind::Letrec { name, param, bound, body } => {
                let function = self.recursive_function(name, param, bound);
                let body = self.with(name, function.var, |this| this.exp(body));
                build::scope(vec![Decl::Fun(vec![function])], body, span)
            }
            source::ExpKind::If(condition, then, otherwise) => {
                let (condition, keyword) = (self.exp(condition), Span { end: span.start + 2, ..span });
                self.expect(&condition, Type::BOOL, keyword, "a condition has type");
                let (then, otherwise) = (self.exp(then), self.exp(otherwise));
                self.expect(&otherwise, then.ty, then.span, "the other branch has type");
                build::conditional(condition, then, otherwise, span)
            }
            source::ExpKind::Binary(operator, left, right) => {
                let operands = [left, right].map(|operand| {
                    let operand = self.exp(operand);
                    self.expect(&operand, Type::INT, span, "this operation takes operands of type");
                    operand
                });
                let (prim, ty) = primitive(*operator);
                build::prim(prim, operands.into(), ty, span)
            }
            source::ExpKind::Pair(first, second) => {
                let fields = vec![self.exp(first), self.exp(second)];
                let ty = self.unifier.types.tuple(&[fields[0].ty, fields[1].ty]);
                build::exp(ExpKind::Tuple(fields), ty, span)
            }
            source::ExpKind::Select(index, pair) => {
                let (pair, fields) = (self.exp(pair), [self.unifier.fresh(), self.unifier.fresh()]);
                let expected = self.unifier.types.tuple(&fields);
                self.expect(&pair, expected, span, "this selection takes");
                build::select(*index, pair, fields[*index], span)
            }
        }
    }

    fn variable(&mut self, ident: &Ident) -> Exp {
        let Some(&var) = self.scope.get(&ident.name) else {
            let error =
                Diagnostic::error("unbound-variable", ident.span, format!("`{}` is not bound", ident.name));
            self.errors.push(error.label(ident.span, "no `λ`, `let` or `letrec` around this binds it"));
            return build::constant(Const::Undefined, self.unifier.fresh(), ident.span);
        };
        let VarInfo { tyvars, ty, .. } = &self.vars[var];
        let args: Vec<Type> = tyvars.iter().map(|_| self.unifier.fresh()).collect();
        let instance = |tyvar| tyvars.iter().position(|&bound| bound == tyvar).map(|index| args[index]);
        let ty = if args.is_empty() {
            *ty
        } else {
            self.unifier.rewrite(*ty, &instance, &mut FxHashMap::default())
        };
        build::exp(ExpKind::Var(var, args), ty, ident.span)
    }

    fn application(&mut self, callee: &source::Exp, arg: &source::Exp, span: Span) -> Exp {
        let (callee, arg) = (self.exp(callee), self.exp(arg));
        let known = self.unifier.head(callee.ty);
        let (param, result) = match self.unifier.types.kind(known) {
            TypeKind::Arrow(params, result) => (params[0], *result),
            _ => {
                let (param, result) = (self.unifier.fresh(), self.unifier.fresh());
                let function = self.unifier.types.arrow(&[param], result);
                self.expect(&callee, function, arg.span, "what is applied to this argument has type");
                (param, result)
            }
        };
        if !self.expect(&arg, param, callee.span, "this function takes")
            && matches!(callee.kind, ExpKind::Var(var, _) if self.let_bound_lambdas.contains(&var))
            && let Some(error) = self.errors.last_mut()
        {
            error.help = Some("a function bound by `let` has one type; `letrec` makes it polymorphic".into());
        }
        build::apply(callee, arg, result, span)
    }

    /// Inside its own body a function has one type. It is generalised afterwards.
    fn recursive_function(&mut self, name: &Ident, param_name: &Ident, body: &source::Exp) -> Function {
        self.unifier.level += 1;
        let (param_ty, result) = (self.unifier.fresh(), self.unifier.fresh());
        let ty = self.unifier.types.arrow(&[param_ty], result);
        let (var, param) = (self.declare(name, ty), self.declare(param_name, param_ty));
        let body = self.with(name, var, |this| this.with(param_name, param, |this| this.exp(body)));
        self.expect(&body, result, name.span, "the recursive calls of this function return");
        self.unifier.level -= 1;
        self.vars[var].tyvars = self.unifier.generalise(ty);
        Function { var, params: vec![param], body }
    }
}

/// One primitive for each operator, so that each allocates one value as in the paper.
fn primitive(operator: Operator) -> (Prim, Type) {
    match operator {
        Operator::Add => (Prim::IntAdd, Type::INT),
        Operator::Subtract => (Prim::IntSub, Type::INT),
        Operator::Multiply => (Prim::IntMul, Type::INT),
        Operator::Div => (Prim::IntDiv, Type::INT),
        Operator::Mod => (Prim::IntMod, Type::INT),
        Operator::Equal => (Prim::IntEq, Type::BOOL),
        Operator::NotEqual => (Prim::IntNe, Type::BOOL),
        Operator::Less => (Prim::IntLt, Type::BOOL),
        Operator::LessEqual => (Prim::IntLe, Type::BOOL),
        Operator::Greater => (Prim::IntGt, Type::BOOL),
        Operator::GreaterEqual => (Prim::IntGe, Type::BOOL),
    }
}

/// Replaces unknowns by their solutions. One that nothing constrains or quantifies becomes `int`.
struct Solver {
    unifier: Unifier,
    quantified: FxHashSet<TyVar>,
    done: FxHashMap<Type, Type>,
}

impl Solver {
    fn ty(&mut self, ty: &mut Type) {
        let default = |tyvar| (!self.quantified.contains(&tyvar)).then_some(Type::INT);
        *ty = self.unifier.rewrite(*ty, &default, &mut self.done);
    }

    fn exp(&mut self, exp: &mut Exp) {
        self.ty(&mut exp.ty);
        match &mut exp.kind {
            ExpKind::Var(_, args) => args.iter_mut().for_each(|arg| self.ty(arg)),
            ExpKind::Lambda(_, inner) | ExpKind::Select(_, inner) => self.exp(inner),
            ExpKind::Apply(callee, args) => {
                self.exp(callee);
                args.iter_mut().for_each(|arg| self.exp(arg));
            }
            ExpKind::Prim(_, operands) | ExpKind::Tuple(operands) => {
                operands.iter_mut().for_each(|operand| self.exp(operand));
            }
            ExpKind::Case(condition, arms, _) => {
                self.exp(condition);
                arms.iter_mut().for_each(|arm| self.exp(&mut arm.body));
            }
            ExpKind::Let(decls, body) => {
                for decl in decls {
                    match decl {
                        Decl::Val(_, bound) => self.exp(bound),
                        Decl::Fun(functions) => {
                            functions.iter_mut().for_each(|each| self.exp(&mut each.body))
                        }
                    }
                }
                self.exp(body);
            }
            // Nothing else that SExp translates to has parts.
            _ => {}
        }
    }
}
