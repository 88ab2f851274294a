//! Value declarations (rules 15, 25 and 26), `fun` (Appendix A) and the value restriction (§4.7).

use std::rc::Rc;

use super::pat::Binding;
use super::scoping::unguarded;
use crate::elaborate::Elaborator;
use crate::elaborate::env::{Env, Meaning, Status, Value};
use crate::elaborate::mistakes::Phrase;
use crate::elaborate::report::Origin;
use crate::elaborate::typed::{Dec, ExpKind, Function, Rule, Ty, Var};
use crate::elaborate::types::{Mismatch, Printer, Scheme};
use rhoml_ir::lambda::TyVar;
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{self, FunBind, Ident, Name, PatKind, ValBind};

impl Elaborator {
    pub(super) fn val_dec(
        &mut self,
        env: &Env,
        dec: &ast::Dec,
        explicit: &[Ident],
        binds: &[ValBind],
        out: &mut Vec<Dec>,
    ) -> Env {
        let names = self.scoped_names(dec, explicit);
        let (plain, recursive) = binds.split_at(binds.iter().take_while(|bind| !bind.recursive).count());
        let mut declared = Env::default();
        let mut all = Vec::new();
        for bind in plain {
            if let Some(name) = self.val_for_fun(env, dec.span, &bind.pat) {
                let var = self.new_var(name, self.store.error);
                declared.values.insert(name.name, self.variable(var));
                continue;
            }
            // Each binding is generalised by itself, so it gets type variables of its own.
            let scoped = self.inner_params(&names);
            let mut bindings = Vec::new();
            let (pat, exp) = self.one_level_in(&scoped, |this| {
                let (pat, exp) = (this.pat(env, &bind.pat, &mut bindings), this.exp(env, &bind.exp));
                this.check(Phrase::new(&bind.exp, exp.ty), pat.origin());
                (pat, exp)
            });
            let mut tyvars = Vec::new();
            if is_nonexpansive(env, &bind.exp) {
                tyvars = self.generalise(&scoped, &bindings);
            } else {
                self.keep_monomorphic(&bindings, exp.span);
                scoped.iter().for_each(|&param| self.store.params[param].vacuous = true);
            }
            let span = pat.span.to(exp.span);
            let is_function = matches!(exp.kind, ExpKind::Fn(_));
            bindings.iter().for_each(|binding| self.declared_too_late(binding.name, span, is_function));
            self.export(&bindings, &tyvars, span, &mut declared);
            out.push(Dec::Val { tyvars, pat, exp, span });
            all.append(&mut bindings);
        }
        if !recursive.is_empty() {
            let scoped = self.inner_params(&names);
            let (bindings, functions) =
                self.one_level_in(&scoped, |this| this.recursive_binds(env, recursive));
            self.close_group(&scoped, &bindings, functions, &mut declared, out);
            all.extend(bindings);
        }
        self.check_distinct("variable", all.iter().map(|binding| binding.name));

        declared
    }

    pub(super) fn fun_dec(
        &mut self,
        env: &Env,
        dec: &ast::Dec,
        explicit: &[Ident],
        binds: &[FunBind],
        out: &mut Vec<Dec>,
    ) -> Env {
        // Only a tree that the parser has mended can have no function left.
        if binds.is_empty() {
            return Env::unknown();
        }
        self.check_distinct("function", binds.iter().map(|bind| bind.name));
        let names = self.scoped_names(dec, explicit);
        let scoped = self.inner_params(&names);
        let (bindings, functions) = self.one_level_in(&scoped, |this| {
            let (bindings, shapes): (Vec<_>, Vec<_>) =
                binds.iter().map(|bind| this.function_shape(bind)).unzip();
            let scope = this.with_bindings(env, &bindings);
            let functions =
                binds.iter().zip(&bindings).zip(shapes).map(|((bind, binding), (params, result))| Function {
                    var: binding.var,
                    clauses: this.clauses(&scope, bind, &params, result),
                    span: bind.span,
                });
            let functions = functions.collect();
            (bindings, functions)
        });
        let mut declared = Env::default();
        self.close_group(&scoped, &bindings, functions, &mut declared, out);
        declared
    }

    /// The type variables that are scoped at `dec`, explicitly or implicitly.
    fn scoped_names(&mut self, dec: &ast::Dec, explicit: &[Ident]) -> Vec<Ident> {
        let in_scope = |this: &Self, name: Name| this.tyvars.iter().any(|outer| outer.0 == name);
        for &Ident { name, span } in explicit {
            if in_scope(self, name) {
                let message =
                    format!("the type variable `{name}` is already scoped at an enclosing declaration");
                self.error("duplicate-name", span, message);
            }
        }
        let mut implicit = unguarded(dec);
        implicit.retain(|ident| {
            !in_scope(self, ident.name) && explicit.iter().all(|other| other.name != ident.name)
        });
        [explicit, &implicit].concat()
    }

    /// New type variables, scoped at a value declaration or specification that stands at the current level.
    pub(in crate::elaborate) fn inner_params(&mut self, names: &[Ident]) -> Rc<[TyVar]> {
        self.one_level_in(&[], |this| this.params(names))
    }

    /// Runs `inner` on what stands inside a value declaration, at which `scoped` are scoped.
    pub(in crate::elaborate) fn one_level_in<T>(
        &mut self,
        scoped: &[TyVar],
        inner: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.store.level += 1;
        let result = self.with_params(scoped, inner);
        self.store.level -= 1;
        result
    }

    fn generalise(&mut self, scoped: &[TyVar], bindings: &[Binding]) -> Vec<TyVar> {
        let mut tyvars = scoped.to_vec();
        for binding in bindings {
            self.store.generalise(self.vars[binding.var].ty, &mut tyvars);
        }
        tyvars
    }

    fn keep_monomorphic(&mut self, bindings: &[Binding], expansive: Span) {
        for &Binding { name, var } in bindings {
            let ty = self.vars[var].ty;
            if let Err(Mismatch::EscapingParam(param)) = self.store.restrict(ty) {
                let param = self.store.params[param].ty;
                let mut printer = Printer::new(&mut self.store, &[ty]);
                let (ty, param) = (printer.show(ty), printer.show(param));
                let message =
                    format!("the type `{ty}` of `{}` cannot be generalised over `{param}`", name.name);
                let error = Diagnostic::error("value-restriction", name.span, message)
                    .label(expansive, "this expression is not a value")
                    .help("give it a type without type variables, or make it a function");
                self.errors.push(error);
                self.vars[var].ty = self.store.error;
            }
        }
    }

    /// Binds the variables of the declaration at `span`, which is polymorphic in `tyvars`.
    fn export(&mut self, bindings: &[Binding], tyvars: &[TyVar], span: Span, declared: &mut Env) {
        let too_large = self.check_type_sizes(span);
        for binding in bindings {
            let info = &mut self.vars[binding.var];
            info.tyvars = tyvars.to_vec();
            if too_large {
                info.ty = self.store.error;
            }
            declared.values.insert(binding.name.name, self.variable(binding.var));
        }
    }

    /// The value of a variable, as polymorphic as it is so far.
    pub(super) fn variable(&self, var: Var) -> Rc<Value> {
        let info = &self.vars[var];
        let (params, args) = match &info.tyvars[..] {
            [] => (Rc::default(), Rc::default()),
            tyvars => (tyvars.into(), self.store.param_types(tyvars)[..].into()),
        };
        let scheme = Scheme { params, body: info.ty };
        Rc::new(Value { scheme, status: Status::Variable, meaning: Meaning::Var(var, args), span: info.span })
    }

    fn close_group(
        &mut self,
        scoped: &[TyVar],
        bindings: &[Binding],
        functions: Vec<Function>,
        declared: &mut Env,
        out: &mut Vec<Dec>,
    ) {
        let mut tyvars = scoped.to_vec();
        functions.iter().for_each(|function| self.store.generalise(self.vars[function.var].ty, &mut tyvars));
        functions.iter().for_each(|function| self.vars[function.var].tyvars.clone_from(&tyvars));
        bindings.iter().for_each(|binding| self.declared_too_late(binding.name, binding.name.span, true));
        self.export(bindings, &tyvars, functions[0].span, declared);
        out.push(Dec::Fun(functions));
    }

    /// A function's variable, with unknown types for its parameters and its result.
    fn function_shape(&mut self, bind: &FunBind) -> (Binding, (Vec<Ty>, Ty)) {
        self.check_bindable(bind.name, false);
        let params: Vec<Ty> = bind.clauses[0].args.iter().map(|_| self.store.fresh()).collect();
        let result = self.store.fresh();
        let ty = params.iter().rfold(result, |result, &param| self.store.arrow(param, result));
        (Binding { name: bind.name, var: self.new_var(bind.name, ty) }, (params, result))
    }

    fn clauses(&mut self, env: &Env, bind: &FunBind, params: &[Ty], result: Ty) -> Vec<Rule> {
        let mut returned = Origin::new(result, bind.name.span, "by its other uses, this function returns");
        let mut rules: Vec<Rule> = Vec::new();
        for clause in &bind.clauses {
            let mut bindings = Vec::new();
            let mut pats = Vec::new();
            if let Some(function) = env.values.get(clause.name.name).filter(|_| clause.name != bind.name) {
                self.note_clause(clause.name, function);
            }
            for (arg, &param) in clause.args.iter().zip(params) {
                let pat = self.pat(env, arg, &mut bindings);
                self.agree(pat.origin(), Origin::new(param, bind.name.span, "elsewhere this function takes"));
                pats.push(pat);
            }
            if let Some(written) = &clause.result {
                let annotation = Origin::annotation(self.ty(env, written), written.span);
                self.agree(annotation, returned);
                returned = annotation;
            }
            self.check_distinct("variable", bindings.iter().map(|binding| binding.name));
            let scope = self.with_bindings(env, &bindings);
            self.note_scope(clause.body.span, &scope);
            let body = self.exp(&scope, &clause.body);
            if self.check(Phrase::new(&clause.body, body.ty), returned)
                && rules.is_empty()
                && clause.result.is_none()
            {
                returned = Origin::new(result, body.span, "the first clause returns");
            }
            rules.push(Rule { pats, body, span: clause.span });
        }
        rules
    }

    /// Rule 26. All the variables of one pattern are names for the same function.
    fn recursive_binds(&mut self, env: &Env, binds: &[ValBind]) -> (Vec<Binding>, Vec<Function>) {
        let mut bindings = Vec::new();
        let mut vars = Vec::new();
        for bind in binds {
            let (ty, mut names) = (self.store.fresh(), Vec::new());
            self.recursive_pat(env, &bind.pat, ty, &mut names);
            names.iter().for_each(|&name| self.check_bindable(name, false));
            let anonymous = || Ident { name: "_".into(), span: bind.pat.span };
            let var = self.new_var(names.first().copied().unwrap_or_else(anonymous), ty);
            bindings.extend(names.into_iter().map(|name| Binding { name, var }));
            vars.push(var);
        }
        let scope = self.with_bindings(env, &bindings);
        let functions = binds.iter().zip(vars).map(|(bind, var)| {
            let exp = self.exp(&scope, &bind.exp);
            let span = bind.pat.span.to(exp.span);
            self.agree(exp.origin(), Origin::new(self.vars[var].ty, bind.pat.span, "this is used at type"));
            let ExpKind::Fn(clauses) = exp.kind else {
                self.error("invalid-recursion", exp.span, "what `val rec` binds must be a `fn` expression");
                return Function { var, clauses: Vec::new(), span };
            };
            Function { var, clauses, span }
        });
        let functions = functions.collect();
        (bindings, functions)
    }

    /// Here even the name of a constructor is a new variable.
    fn recursive_pat(&mut self, env: &Env, pat: &ast::Pat, ty: Ty, names: &mut Vec<Ident>) {
        let (inner, written) = match &pat.kind {
            PatKind::Wildcard => return,
            PatKind::Ident(id) if id.path.is_empty() => {
                return names.push(Ident { name: id.name, span: id.span });
            }
            PatKind::Typed(inner, written) => (inner, Some(written)),
            PatKind::Layered(name, written, inner) => {
                names.push(*name);
                (inner, written.as_ref())
            }
            _ => return self.error("invalid-recursion", pat.span, "this pattern cannot match a function"),
        };
        self.recursive_pat(env, inner, ty, names);
        if let Some(written) = written {
            let annotation = Origin::annotation(self.ty(env, written), written.span);
            self.agree(Origin::new(ty, inner.span, "this pattern has type"), annotation);
        }
    }
}

/// Whether `exp` is a value in the sense of §4.7.
fn is_nonexpansive(env: &Env, exp: &ast::Exp) -> bool {
    use ast::ExpKind::*;
    match &exp.kind {
        Literal(_) | Ident(_) | Selector(_) | Fn(_) | Prim(..) | Import(..) | Foreign(_) => true,
        Record(fields) => fields.iter().all(|(_, field)| is_nonexpansive(env, field)),
        Tuple(parts) | List(parts) | Vector(parts) => parts.iter().all(|part| is_nonexpansive(env, part)),
        Typed(inner, _) => is_nonexpansive(env, inner),
        Apply(function, arg) => {
            let mut function = function;
            while let Typed(inner, _) = &function.kind {
                function = inner;
            }
            matches!(&function.kind, Ident(id) if constructs(env, &id.path, id.name))
                && is_nonexpansive(env, arg)
        }
        Infix(left, operator, right) => {
            constructs(env, &[], operator.name) && is_nonexpansive(env, left) && is_nonexpansive(env, right)
        }
        _ => false,
    }
}

/// Whether the identifier is a constructor other than `ref`.
fn constructs(env: &Env, path: &[Name], name: Name) -> bool {
    env.value(path, name).is_some_and(|value| value.status != Status::Variable && name.as_str() != "ref")
}
