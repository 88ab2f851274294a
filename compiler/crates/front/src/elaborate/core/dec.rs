//! Declarations (rules 15 to 24). Each gives the environment that it declares, and adds its code to `out`.

use super::Role;
use crate::elaborate::Elaborator;
use crate::elaborate::env::Env;
use crate::elaborate::typed::Dec;
use rhoml_syntax::ast::{self, DecKind};

impl Elaborator {
    /// Elaborates `decs` in turn, and adds what they declare to `scope` as well.
    pub(super) fn decs(&mut self, scope: &mut Env, decs: &[ast::Dec], out: &mut Vec<Dec>) -> Env {
        let mut declared = Env::default();
        for dec in decs {
            let new = self.dec(scope, dec, out);
            scope.extend(&new);
            declared.extend(&new);
        }
        declared
    }

    pub(in crate::elaborate) fn dec(&mut self, env: &Env, dec: &ast::Dec, out: &mut Vec<Dec>) -> Env {
        self.note_scope(dec.span, env);
        self.lint_functions(env, dec);
        let declared = self.in_scope(env, |this| this.dec_by_kind(env, dec, out));
        self.check_type_sizes(dec.span);
        if self.store.level == 0 && self.is_damaged(dec.span) {
            self.distrust(dec.span, declared)
        } else {
            declared
        }
    }

    fn dec_by_kind(&mut self, env: &Env, dec: &ast::Dec, out: &mut Vec<Dec>) -> Env {
        match &dec.kind {
            DecKind::Val(explicit, binds) => self.val_dec(env, dec, explicit, binds, out),
            DecKind::Fun(explicit, binds) => self.fun_dec(env, dec, explicit, binds, out),
            DecKind::Type(binds) => {
                self.check_distinct("type", binds.iter().map(|bind| bind.name));
                self.type_binds(env, binds)
            }
            DecKind::Datatype(binds, withtype) => self.datatypes(env, binds, withtype, Role::Declaration),
            DecKind::Replicate(name, original) => self.replicate(env, *name, original),
            DecKind::Abstype(binds, withtype, body) => self.abstype(env, binds, withtype, body, out),
            DecKind::Exception(binds) => self.exceptions(env, binds, out),
            DecKind::Local(hidden, visible) => {
                let mut scope = env.clone();
                self.decs(&mut scope, hidden, out);
                self.decs(&mut scope, visible, out)
            }
            DecKind::Open(structures) => {
                let mut opened = Env::default();
                structures.iter().for_each(|name| opened.extend(&self.find_structure(env, name)));
                opened
            }
            DecKind::BuiltinException(name) => self.builtin_exception(*name, out),
            DecKind::Additions => {
                self.in_additions = true;
                Env::default()
            }
            DecKind::Overload(class, structure) => {
                self.declare_overloading(env, *class, structure);
                Env::default()
            }
        }
    }
}
