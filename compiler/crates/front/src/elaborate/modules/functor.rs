//! Functors (rules 54 and 86), which are applied at compile time.
//!
//! A functor's body is elaborated once where it is declared, to find its errors, and again at each
//! application, to get code and new type names. The argument is matched opaquely, so that the body
//! sees just what it saw the first time and means the same. Only afterwards are the parameter's
//! types made equal to the argument's, which applies the realisation of rule 54 to the result.
//!
//! The first elaboration makes no code. So an application inside it only realises the result of the
//! applied functor's own first elaboration, and a tower of functors costs its height, not the square.

use std::rc::Rc;

use super::Signature;
use super::realisation::Renaming;
use crate::elaborate::Elaborator;
use crate::elaborate::env::Env;
use crate::elaborate::typed::Dec;
use crate::elaborate::types::Definition;
use rhoml_source::Span;
use rhoml_syntax::annotations::ResolveScope;
use rhoml_syntax::ast::{Ascription, FunctorBind, Ident, Name, StrExp};

/// Functors that apply each other can multiply a program exponentially, so applications are counted.
const MAX_APPLICATIONS: u32 = 50_000;

pub struct Functor {
    /// The environment of the declaration.
    env: Env,
    param: Option<Ident>,
    signature: Rc<Signature>,
    body: StrExp,
    /// The instance of the signature that the body was checked against. The tycons of `result` follow its own.
    formal: Signature,
    /// How many applications one of this functor leads to.
    applications: u32,
    /// What the body declares when it is applied to the parameter itself.
    pub result: Env,
    /// The body has errors, which are not to be reported again.
    faulty: bool,
}

impl Functor {
    /// The name of the parameter, unless it is opened, and what its signature specifies.
    pub fn parameter(&self) -> (Option<Name>, &Env) {
        (self.param.map(|param| param.name), &self.signature.env)
    }
}

/// The environment of a functor's body. A parameter without a name is opened.
fn body_env(env: &Env, param: Option<Ident>, argument: Env) -> Env {
    let mut scope = env.clone();
    match param {
        Some(param) => scope.structures.insert(param.name, argument.named(param.span)),
        None => scope.extend(&argument),
    }
    scope
}

impl Elaborator {
    pub(super) fn functor(&mut self, env: &Env, bind: &FunctorBind) -> Functor {
        let reported = self.errors.len();
        let signature = self.signature(env, &bind.param_sig);
        let first = self.store.tycons.next_key();
        let formal = self.fresh_instance(&signature);
        if let Some(param) = bind.param {
            self.store.qualify(first, param.name);
        }
        self.note_declarations(&body_env(&Env::default(), bind.param, formal.clone()));
        let outside = std::mem::take(&mut self.applications);
        self.is_checking_functor = true;
        let result = self.strexp(&body_env(env, bind.param, formal.clone()), &bind.body, &mut Vec::new());
        self.is_checking_functor = false;
        let applications = std::mem::replace(&mut self.applications, outside);
        let (formal, body) = (Signature { first, env: formal }, bind.body.clone());
        let faulty = self.errors.len() > reported;
        Functor { env: env.clone(), param: bind.param, signature, body, formal, applications, result, faulty }
    }

    /// The static effect of an application (rule 54). There is none to be had this way if the result has a
    /// type that is still open, since each application decides that for itself.
    fn realised_result(&mut self, functor: &Functor, argument: &Env, span: Span) -> Option<Env> {
        let reported = self.errors.len();
        let mut realisation =
            self.match_signature(argument, &functor.formal, Ascription::Transparent, span).actual;
        let result = realisation.env(&mut self.store, &functor.result);
        if realisation.done().met_variable {
            self.errors.truncate(reported);
            return None;
        }
        self.applications = self.applications.saturating_add(functor.applications);
        Some(result)
    }

    pub(super) fn apply_functor(
        &mut self,
        functor: &Functor,
        argument: &Env,
        span: Span,
        out: &mut Vec<Dec>,
    ) -> Env {
        self.applications = self.applications.saturating_add(1);
        if self.applications.saturating_add(functor.applications) > MAX_APPLICATIONS {
            if self.errors.iter().rev().all(|error| error.code != "program-too-large") {
                let message = format!("the program applies functors more than {MAX_APPLICATIONS} times");
                self.error("program-too-large", span, message);
            }
            return Env::unknown();
        }
        if self.is_checking_functor
            && let Some(result) = self.realised_result(functor, argument, span)
        {
            return result;
        }
        let matched = self.match_signature(argument, &functor.signature, Ascription::Opaque, span);
        let reported = self.errors.len();
        let scope = body_env(&functor.env, functor.param, matched.env);
        let is_context = self.lints.annotations.at(functor.body.span).resolve_scope != ResolveScope::StrDec;
        let body = |this: &mut Self, out: &mut _| this.strexp(&scope, &functor.body, out);
        let result = self.unindexed(|this| this.resolving(is_context, out, body));
        if functor.faulty {
            self.errors.truncate(reported);
        }
        for tycon in matched.hidden {
            let definition = &mut self.store.tycons[tycon].definition;
            if let Definition::Opaque(actual) = *definition {
                *definition = Definition::Realised(actual);
            }
        }
        result
    }
}
