//! Declarations.

use std::slice;

use super::matching::{Failure, Subject, Tree, inline_subject};
use super::{Meaning, Translator, build};
use crate::elaborate::typed::{self, Dec, Pat, PatKind};
use rhoml_ir::lambda::{Const, Decl, Exp, ExpKind, Function, Prim, TyVar, Type, TypeKind, Var};
use rhoml_source::Span;

/// A pattern that may fail is warned of only in a local declaration (Definition, §4.11).
#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Top,
    Local,
}

impl Translator<'_> {
    pub(super) fn decs(&mut self, decs: &[Dec], level: Level) -> Vec<Decl> {
        let mut decls = Vec::with_capacity(decs.len());
        for dec in decs {
            match dec {
                Dec::Val { pat: Pat { kind: PatKind::Bind(var, None), .. }, exp, .. } => {
                    decls.extend(self.variable_binding(*var, exp));
                }
                Dec::Val { tyvars, pat, exp, span } => {
                    let tree = match **tyvars {
                        [] => self.pattern_binding(pat, exp, *span, &mut decls),
                        _ => self.polymorphic_binding(tyvars, pat, exp, *span, &mut decls),
                    };
                    if level == Level::Local || self.typed.annotations.at(pat.span).reports_outer_binds {
                        self.warn_of_missing_case(&tree, Failure::Bind, pat.span);
                    }
                    self.warn_of_redundant_alternatives(&tree, &tree.clauses[0], Failure::Bind);
                }
                Dec::Fun(functions) => decls.push(self.functions(functions)),
                Dec::Exception(name, builtin) => {
                    let var = self.declare(*name, Meaning::Value);
                    let (label, info) = (&self.typed.vars[*name].name, &self.program.vars[var]);
                    let name = match builtin {
                        Some(builtin) => build::constant(Const::Exn(*builtin), info.ty, info.span),
                        None => build::prim(Prim::ExnNew(label.clone()), Vec::new(), info.ty, info.span),
                    };
                    decls.push(Decl::Val(vec![var], name));
                }
            }
        }
        decls
    }

    fn functions(&mut self, functions: &[typed::Function]) -> Decl {
        let vars: Vec<Var> =
            functions.iter().map(|function| self.declare(function.var, Meaning::Function)).collect();
        let functions = functions.iter().zip(vars).map(|(function, var)| {
            let (param, body) = self.function(&function.clauses, self.program.vars[var].ty, function.span);
            Function { var, params: vec![param], body }
        });
        Decl::Fun(functions.collect())
    }

    /// `val x = e`. Another name for a function, or a name that the Basis gives to a primitive,
    /// needs no declaration.
    fn variable_binding(&mut self, source: typed::Var, exp: &typed::Exp) -> Option<Decl> {
        let synonym = match self.identifier(exp) {
            Some((Meaning::Function(function), args)) => Some(Meaning::Instance(function, args)),
            Some((operation @ Meaning::Operation(_), _)) if exp.span.in_basis => Some(operation),
            _ => None,
        };
        if synonym.is_some() {
            self.meanings[source] = synonym;
            return None;
        }
        let value = self.exp(exp);
        Some(match value.kind {
            // As a `letrec` it is polymorphic in regions (rule 26).
            ExpKind::Lambda(params, body) => Decl::Fun(vec![Function {
                var: self.declare(source, Meaning::Function),
                params,
                body: *body,
            }]),
            _ => Decl::Val(vec![self.declare(source, Meaning::Value)], value),
        })
    }

    fn pattern_binding(&mut self, pat: &Pat, exp: &typed::Exp, span: Span, decls: &mut Vec<Decl>) -> Tree {
        let mut own = Vec::new();
        let subjects = vec![self.subject(exp, &mut own)];
        let tree = self.decision_tree(&subjects, [slice::from_ref(pat)]);
        let vars: Vec<Var> = tree.variables(0).map(|source| self.declare(source, Meaning::Value)).collect();
        if tree.tests.is_empty() {
            decls.append(&mut own);
            self.emit(&tree, subjects, Failure::Impossible, Type::UNIT, span, &mut |_, _, values| {
                decls.extend(vars.iter().zip(values).map(|(&var, value)| Decl::Val(vec![var], value)));
                build::unit(span)
            });
            return tree;
        }
        let ty = match *vars {
            [] => Type::UNIT,
            [only] => self.program.vars[only].ty,
            _ => {
                let parts = vars.iter().map(|&var| self.program.vars[var].ty).collect();
                self.program.types.intern(TypeKind::Values(parts))
            }
        };
        let mut values =
            self.emit(&tree, subjects, Failure::Bind, ty, span, &mut |_, _, mut values| match values.len() {
                0 => build::unit(span),
                1 => values.remove(0),
                _ => build::exp(ExpKind::Values(values), ty, span),
            });
        inline_subject(&tree, &mut values, &mut own);
        decls.append(&mut own);
        let vars = if vars.is_empty() { vec![self.temporary(ty, span)] } else { vars };
        decls.push(Decl::Val(vars, values));
        tree
    }

    /// A polymorphic variable is bound to an expression without effects. So the pattern is tested
    /// once, at any type, and then each variable takes its part of the value with no way to fail.
    fn polymorphic_binding(
        &mut self,
        tyvars: &[TyVar],
        pat: &Pat,
        exp: &typed::Exp,
        span: Span,
        decls: &mut Vec<Decl>,
    ) -> Tree {
        let value = self.exp(exp);
        let whole = self.temporary(value.ty, exp.span);
        self.program.vars[whole].tyvars = tyvars.to_vec();
        decls.push(Decl::Val(vec![whole], value));

        let tested = vec![self.instance(whole, vec![Type::UNIT; tyvars.len()], span)];
        let tree = self.decision_tree(&tested, [slice::from_ref(pat)]);
        if tree.can_fail() {
            let test =
                self.emit(&tree, tested, Failure::Bind, Type::UNIT, span, &mut |_, _, _| build::unit(span));
            self.bind(test, decls);
        }

        let generic: Vec<Type> =
            tyvars.iter().map(|&tyvar| self.program.types.intern(TypeKind::Var(tyvar))).collect();
        let subjects = vec![self.instance(whole, generic, span)];
        let tree = self.decision_tree(&subjects, [slice::from_ref(pat)]);
        for (index, source) in tree.variables(0).enumerate() {
            let var = self.declare(source, Meaning::Value);
            let ty = self.program.vars[var].ty;
            let take = &mut |_: &mut Self, _, mut values: Vec<Exp>| values.swap_remove(index);
            decls.push(Decl::Val(
                vec![var],
                self.emit(&tree, subjects.clone(), Failure::Impossible, ty, span, take),
            ));
        }
        tree
    }

    fn instance(&mut self, var: Var, args: Vec<Type>, span: Span) -> Subject {
        let info = &self.program.vars[var];
        let ty = self.program.types.substitute(info.ty, &info.tyvars, &args);
        Subject::whole(build::exp(ExpKind::Var(var, args), ty, span))
    }
}
