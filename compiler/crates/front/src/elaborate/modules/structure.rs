//! Structure expressions and declarations (rules 50 to 61), and top-level declarations (87 to 89).

use std::rc::Rc;

use crate::elaborate::Elaborator;
use crate::elaborate::env::Env;
use crate::elaborate::typed::Dec;
use rhoml_source::Span;
use rhoml_syntax::annotations::ResolveScope;
use rhoml_syntax::ast::{Program, StrBind, StrDec, StrExp, StrExpKind, TopDec};

/// Whether the declaration can be read as one of the Core.
fn is_core(dec: &StrDec) -> bool {
    match dec {
        StrDec::Core(_) => true,
        StrDec::Structure(_) => false,
        StrDec::Local(hidden, visible) => hidden.iter().chain(visible).all(is_core),
    }
}

/// Some place in the declaration, unless it is an empty `local`.
fn place(dec: &StrDec) -> Option<Span> {
    match dec {
        StrDec::Core(dec) => Some(dec.span),
        StrDec::Structure(binds) => Some(binds[0].name.span),
        StrDec::Local(hidden, visible) => hidden.iter().chain(visible).find_map(place),
    }
}

impl Elaborator {
    /// One file (§8). Its annotations may widen the context that resolves overloading and flexible records.
    pub(in crate::elaborate) fn program(&mut self, env: &Env, program: &Program, out: &mut Vec<Dec>) -> Env {
        let span = program.groups.iter().flatten().find_map(|dec| match dec {
            TopDec::Str(dec) => place(dec),
            TopDec::Signature(binds) => Some(binds[0].name.span),
            TopDec::Functor(binds) => Some(binds[0].name.span),
        });
        let context = self.lints.annotations.at(span.unwrap_or(Span::GENERATED)).resolve_scope;
        self.resolving(context == ResolveScope::Program, out, |this, out| {
            let (mut scope, mut declared) = (env.clone(), Env::default());
            for group in &program.groups {
                let topdec = |this: &mut Self, out: &mut _| this.topdecs(&mut scope.clone(), group, out);
                let new = this.resolving(context == ResolveScope::TopDec, out, topdec);
                scope.extend(&new);
                declared.extend(&new);
            }
            declared
        })
    }

    /// One *topdec*. Like `strdecs`, it returns what it declares and also adds that to `scope`.
    fn topdecs(&mut self, scope: &mut Env, decs: &[TopDec], out: &mut Vec<Dec>) -> Env {
        let mut declared = Env::default();
        for run in decs.chunk_by(|a, b| matches!((a, b), (TopDec::Str(_), TopDec::Str(_)))) {
            let mut new = Env::default();
            match &run[0] {
                TopDec::Str(_) => {
                    let strdecs = run
                        .iter()
                        .filter_map(|dec| if let TopDec::Str(dec) = dec { Some(dec) } else { None });
                    declared.extend(&self.strdecs(scope, strdecs, out));
                }
                TopDec::Signature(binds) => {
                    self.check_distinct("signature", binds.iter().map(|bind| bind.name));
                    for bind in binds {
                        new.signatures
                            .insert(bind.name.name, (self.signature_bind(scope, bind), bind.name.span));
                    }
                }
                TopDec::Functor(binds) => {
                    self.check_distinct("functor", binds.iter().map(|bind| bind.name));
                    for bind in binds {
                        new.functors
                            .insert(bind.name.name, (Rc::new(self.functor(scope, bind)), bind.name.span));
                    }
                }
            }
            self.note_declarations(&new);
            scope.extend(&new);
            declared.extend(&new);
        }
        declared
    }

    fn strdecs<'a>(
        &mut self,
        scope: &mut Env,
        decs: impl IntoIterator<Item = &'a StrDec>,
        out: &mut Vec<Dec>,
    ) -> Env {
        let decs: Vec<(&StrDec, bool)> = decs.into_iter().map(|dec| (dec, is_core(dec))).collect();
        let mut declared = Env::default();
        for run in decs.chunk_by(|a, b| a.1 && b.1) {
            let new = match run[0] {
                (StrDec::Structure(binds), _) => self.structure_binds(scope, binds, out),
                (StrDec::Local(hidden, visible), false) => {
                    let mut inner = scope.clone();
                    self.strdecs(&mut inner, hidden, out);
                    self.strdecs(&mut inner, visible, out)
                }
                _ => self.core_run(scope, run.iter().map(|dec| dec.0), out),
            };
            scope.extend(&new);
            declared.extend(&new);
        }
        declared
    }

    /// Consecutive Core declarations are one *strdec* (rule 56), and so are the context that resolves
    /// overloading and flexible records.
    fn core_run<'a>(
        &mut self,
        env: &Env,
        decs: impl Iterator<Item = &'a StrDec> + Clone,
        out: &mut Vec<Dec>,
    ) -> Env {
        self.resolving(true, out, |this, out| this.core_decs(&mut env.clone(), decs.clone(), out))
    }

    /// Elaborates a phrase. If it `is_context` and lies in no other, that resolves what it has left open.
    pub(super) fn resolving(
        &mut self,
        is_context: bool,
        out: &mut Vec<Dec>,
        phrase: impl Fn(&mut Self, &mut Vec<Dec>) -> Env,
    ) -> Env {
        if !is_context || self.is_resolving {
            return phrase(self, out);
        }
        let (reported, emitted) = (self.errors.len(), out.len());
        loop {
            self.is_resolving = true;
            let declared = phrase(self, out);
            self.is_resolving = false;
            if !self.resolve_records() {
                self.resolve_overloading(self.errors.len() > reported);
                return declared;
            }
            // Every flexible record now has its labels, so the next round is the last.
            self.overloading.discard();
            out.truncate(emitted);
        }
    }

    fn core_decs<'a>(
        &mut self,
        scope: &mut Env,
        decs: impl Iterator<Item = &'a StrDec>,
        out: &mut Vec<Dec>,
    ) -> Env {
        let mut declared = Env::default();
        for dec in decs {
            let new = match dec {
                StrDec::Core(dec) => self.dec(scope, dec, out),
                StrDec::Local(hidden, visible) => {
                    let mut inner = scope.clone();
                    self.core_decs(&mut inner, hidden.iter(), out);
                    self.core_decs(&mut inner, visible.iter(), out)
                }
                StrDec::Structure(_) => unreachable!("a run of Core declarations declares no structure"),
            };
            scope.extend(&new);
            declared.extend(&new);
        }
        declared
    }

    fn structure_binds(&mut self, env: &Env, binds: &[StrBind], out: &mut Vec<Dec>) -> Env {
        self.check_distinct("structure", binds.iter().map(|bind| bind.name));
        let mut declared = Env::default();
        for bind in binds {
            let first = self.store.tycons.next_key();
            declared
                .structures
                .insert(bind.name.name, self.strexp(env, &bind.body, out).named(bind.name.span));
            self.store.qualify(first, bind.name.name);
        }
        self.note_declarations(&declared);
        declared
    }

    pub(super) fn strexp(&mut self, env: &Env, strexp: &StrExp, out: &mut Vec<Dec>) -> Env {
        match &strexp.kind {
            StrExpKind::Struct(decs) => self.strdecs(&mut env.clone(), decs, out),
            StrExpKind::Ident(name) => self.find_structure(env, name),
            StrExpKind::Ascribe(inner, ascription, sigexp) => {
                let structure = self.strexp(env, inner, out);
                let signature = self.signature(env, sigexp);
                self.in_scope(env, |this| {
                    this.match_signature(&structure, &signature, *ascription, sigexp.span).env
                })
            }
            StrExpKind::Apply(name, argument) => {
                let functor = self.find_functor(env, *name);
                let given = self.strexp(env, argument, out);
                let Some(functor) = functor else { return Env::unknown() };
                if self.misses_parameter_form(&functor, argument, &given) {
                    return Env::unknown();
                }
                self.in_scope(env, |this| this.apply_functor(&functor, &given, strexp.span, out))
            }
            StrExpKind::Let(decs, body) => {
                let mut scope = env.clone();
                self.strdecs(&mut scope, decs, out);
                self.strexp(&scope, body, out)
            }
        }
    }
}
