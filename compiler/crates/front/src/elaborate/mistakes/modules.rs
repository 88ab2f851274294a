//! Structures that miss their signatures, functors given the wrong form of argument, and sharing.

use crate::elaborate::Elaborator;
use crate::elaborate::env::{Env, TypeStructure, Value};
use crate::elaborate::map::NameMap;
use crate::elaborate::modules::Functor;
use crate::elaborate::typed::Ty;
use crate::elaborate::types::{Mismatch, Node};
use rhoml_source::diagnostic::Diagnostic;
use rhoml_source::{Span, nearest_name};
use rhoml_syntax::ast::{LongIdent, Name, StrExp, StrExpKind};

/// A name that is `declared` and not `specified`, and could be a slip for the `missing` one.
pub fn misspelling<V: Clone>(
    missing: Name,
    specified: &NameMap<V>,
    declared: &NameMap<V>,
    place: fn(&V) -> Option<Span>,
) -> Option<(Name, Span)> {
    let spare = declared.iter().map(|(name, _)| name).filter(|&name| specified.get(name).is_none());
    let name = Name::new(nearest_name(missing.as_str(), spare.map(Name::as_str))?);
    Some((name, place(declared.get(name)?)?))
}

fn has_type(env: &Env, id: &LongIdent) -> bool {
    let inner = id.path.iter().try_fold(env, |env, &step| env.structures.get(step));
    inner.is_some_and(|env| env.types.get(id.name).is_some())
}

impl Elaborator {
    /// Advice for a value that is `found` where `spec` is wanted.
    pub(in crate::elaborate) fn advise_on_specification(
        &mut self,
        error: Diagnostic,
        spec: &Value,
        found: &Value,
        mismatch: &Mismatch,
    ) -> Diagnostic {
        let (specified, declared) =
            (self.store.instantiate(&spec.scheme), self.store.instantiate(&found.scheme));
        let help = match mismatch {
            _ if self.is_curried_form(declared, specified) => {
                "the specification takes a tuple, but the declaration is curried"
            }
            _ if self.is_curried_form(specified, declared) => {
                "the specification is curried, but the declaration takes a tuple"
            }
            _ if !self.fits(specified, declared) => return error,
            Mismatch::NoEquality(_) => {
                "the declaration compares with `=`, so specify an equality type variable, such as `''a`"
            }
            Mismatch::EscapingParam(_) => {
                "only a value can be polymorphic: declare it with `fun` and an argument, or specify one type"
            }
            _ => {
                "the declaration is less general than the specification, whose type variables stand for every type"
            }
        };
        Diagnostic { notes: Vec::new(), ..error }.help(help)
    }

    /// Whether `curried` is `a -> b -> c` where `tupled` is `a * b -> c`.
    fn is_curried_form(&mut self, curried: Ty, tupled: Ty) -> bool {
        let Node::Arrow(param, result) = self.store.view(tupled) else { return false };
        self.components(param).is_some_and(|params| self.accepts(curried, &params, Some(result)))
    }

    /// Names the constructors in which a datatype differs from its specification.
    pub(in crate::elaborate) fn advise_on_type(
        &mut self,
        mut error: Diagnostic,
        spec: &TypeStructure,
        found: &TypeStructure,
    ) -> Diagnostic {
        if spec.constructors.is_empty() || found.constructors.is_empty() {
            return error;
        }
        for (these, those, fault) in
            [(spec, found, "specified, but not declared"), (found, spec, "declared, but not specified")]
        {
            let lone = these
                .constructors
                .iter()
                .filter(|con| those.constructors.iter().all(|other| other.0 != con.0));
            error.notes.extend(lone.map(|(name, _)| format!("`{name}` is {fault}")));
        }
        error
    }

    /// Reports `F (A)` for `F (structure X = A)`, or the reverse, and says whether it did.
    pub(in crate::elaborate) fn misses_parameter_form(
        &mut self,
        functor: &Functor,
        argument: &StrExp,
        given: &Env,
    ) -> bool {
        let has_core = |env: &Env| env.values.iter().next().is_some() || env.types.iter().next().is_some();
        let only_structure = |env: &Env| {
            let mut names = env.structures.iter().map(|(name, _)| name);
            names.next().filter(|_| names.next().is_none() && !has_core(env))
        };
        let error = |message: String| Diagnostic::error("signature-mismatch", argument.span, message);
        let error = match functor.parameter() {
            _ if given.incomplete => return false,
            (None, wanted) => match only_structure(wanted) {
                Some(name) if given.structures.get(name).is_none() && has_core(given) => {
                    let error = error(format!("this functor takes its structure by the name `{name}`"))
                        .help(format!("write the argument as `structure {name} = ...`"));
                    match argument.kind {
                        StrExpKind::Ident(_) => {
                            error.insert_before(argument.span, &format!("structure {name} = "))
                        }
                        _ => error,
                    }
                }
                _ => return false,
            },
            (Some(name), wanted) if only_structure(given) == Some(name) && has_core(wanted) => {
                error("this functor takes the structure itself, and not a declaration of it".to_owned())
                    .help(format!("leave out `structure {name} =`"))
            }
            (Some(_), _) => return false,
        };
        self.errors.push(error);
        true
    }

    /// Reports a sharing constraint on a type from outside the signature, and says whether it did.
    pub(in crate::elaborate) fn shares_outer_type(
        &mut self,
        scope: &Env,
        specified: &Env,
        names: &[LongIdent],
    ) -> bool {
        let is_outer =
            |id: &&LongIdent| !specified.incomplete && !has_type(specified, id) && has_type(scope, id);
        let Some(outer) = names.iter().find(is_outer) else { return false };
        let message = format!("`{outer}` is not specified in this signature, so it cannot be shared");
        let mut error = Diagnostic::error("invalid-sharing", outer.span, message);
        if let Some(inner) = names.iter().find(|id| has_type(specified, id)) {
            error = error.help(format!("write `where type {inner} = {outer}` after the signature"));
        }
        self.errors.push(error);
        true
    }
}
