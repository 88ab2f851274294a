//! Signature expressions and specifications (rules 62 to 84).

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::compact::compact;
use super::realisation::{Realisation, Renaming};
use crate::elaborate::Elaborator;
use crate::elaborate::core::{Role, type_variables};
use crate::elaborate::env::{Env, EnvId, Meaning, Status, TypeStructure, Value};
use crate::elaborate::map::NameMap;
use crate::elaborate::types::{Definition, Equality, Scheme, Tycon};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{self, Ident, SigBind, SigExp, SigExpKind, Spec, SpecKind, TypeDesc};

/// `(T)E` of §5.1. The bound names `T` are the tycons from `first` on that are still `Specified`.
pub struct Signature {
    pub first: Tycon,
    pub env: Env,
}

/// Signatures that include each other can grow exponentially, so a named one has a limit.
const MAX_COMPONENTS: usize = 100_000;

/// Substructures that are shared count once.
fn components(env: &Env, counted: &mut FxHashSet<EnvId>) -> usize {
    if !counted.insert(env.id()) {
        return 0;
    }
    let nested: usize = env.structures.iter().map(|(_, inner)| 1 + components(inner, counted)).sum();
    env.values.iter().count() + env.types.iter().count() + nested
}

impl Elaborator {
    /// Rule 67.
    pub(super) fn signature_bind(&mut self, env: &Env, bind: &SigBind) -> Rc<Signature> {
        let signature = self.signature(env, &bind.body);
        if components(&signature.env, &mut FxHashSet::default()) <= MAX_COMPONENTS {
            return signature;
        }
        let message = format!("the signature `{}` has more than {MAX_COMPONENTS} components", bind.name.name);
        self.error("program-too-large", bind.name.span, message);
        Rc::new(Signature { first: signature.first, env: Env::unknown() })
    }

    /// A signature to match against. Unlike [`Self::sigexp`], it does not copy a named one.
    pub(super) fn signature(&mut self, env: &Env, sigexp: &SigExp) -> Rc<Signature> {
        if let SigExpKind::Ident(name) = sigexp.kind
            && env.signatures.get(name.name).is_some()
            && let Some(named) = self.find_signature(env, name)
        {
            return named;
        }
        let first = self.store.tycons.next_key();
        let signature = Signature { first, env: self.sigexp(env, sigexp) };
        Rc::new(compact(&mut self.store, &signature))
    }

    /// The environment of `signature`, with new names for those that it binds.
    pub(super) fn fresh_instance(&mut self, signature: &Signature) -> Env {
        Realisation::new(signature).env(&mut self.store, &signature.env)
    }

    /// The bound names of the result are new, so constraints may realise them in place.
    fn sigexp(&mut self, env: &Env, sigexp: &SigExp) -> Env {
        let first = self.store.tycons.next_key();
        match &sigexp.kind {
            SigExpKind::Sig(specs) => self.specs(env, specs, first),
            SigExpKind::Ident(name) => match self.find_signature(env, *name) {
                Some(named) => self.fresh_instance(&named),
                None => Env::unknown(),
            },
            SigExpKind::Where(inner, refinement) => {
                let signature = Signature { first, env: self.sigexp(env, inner) };
                self.where_type(env, &signature, refinement);
                signature.env
            }
        }
    }

    fn specs(&mut self, env: &Env, specs: &[Spec], first: Tycon) -> Env {
        let mut scope = env.clone();
        let mut so_far = Signature { first, env: Env::default() };
        for spec in specs {
            let new = self.spec(&scope, &so_far, spec);
            self.note_declarations(&new);
            self.specify(&mut so_far.env, &new, spec.span);
            scope.extend(&new);
            self.check_type_sizes(spec.span);
        }
        so_far.env
    }

    fn spec(&mut self, env: &Env, so_far: &Signature, spec: &Spec) -> Env {
        let mut new = Env::default();
        match &spec.kind {
            SpecKind::Val(descriptions) => {
                self.check_distinct("value", descriptions.iter().map(|description| description.0));
                descriptions
                    .iter()
                    .for_each(|(name, ty)| new.values.insert(name.name, self.value_spec(env, *name, ty)));
            }
            SpecKind::Type(descriptions) => return self.type_specs(env, descriptions, Equality::Never),
            SpecKind::Eqtype(descriptions) => {
                return self.type_specs(env, descriptions, Equality::IfArguments);
            }
            SpecKind::Datatype(binds, withtype) => {
                return self.datatypes(env, binds, withtype, Role::Specification);
            }
            SpecKind::Replicate(name, original) => return self.replicate(env, *name, original),
            SpecKind::Exception(descriptions) => {
                self.check_distinct("exception", descriptions.iter().map(|con| con.name));
                descriptions
                    .iter()
                    .for_each(|con| new.values.insert(con.name.name, self.exception_spec(env, con)));
            }
            SpecKind::Structure(descriptions) => {
                self.check_distinct("structure", descriptions.iter().map(|description| description.0));
                for (name, sigexp) in descriptions {
                    let first = self.store.tycons.next_key();
                    new.structures.insert(name.name, self.sigexp(env, sigexp).named(name.span));
                    self.store.qualify(first, name.name);
                }
            }
            SpecKind::Include(sigexps) => {
                for sigexp in sigexps {
                    let included = self.sigexp(env, sigexp);
                    self.specify(&mut new, &included, sigexp.span);
                }
            }
            SpecKind::ShareTypes(names) if self.shares_outer_type(env, &so_far.env, names) => {}
            SpecKind::ShareTypes(names) => self.share_types(so_far, names),
            SpecKind::ShareStructures(names) => self.share_structures(so_far, names, spec.span),
        }
        new
    }

    /// Rule 77: no name may be specified twice.
    fn specify(&mut self, specified: &mut Env, new: &Env, span: Span) {
        self.check_disjoint("value", &specified.values, &new.values, span, |value| Some(value.span));
        self.check_disjoint("type", &specified.types, &new.types, span, |structure| Some(structure.span));
        self.check_disjoint("structure", &specified.structures, &new.structures, span, |_| None);
        specified.extend(new);
    }

    fn check_disjoint<V: Clone>(
        &mut self,
        kind: &str,
        old: &NameMap<V>,
        new: &NameMap<V>,
        span: Span,
        place: fn(&V) -> Option<Span>,
    ) {
        for (name, earlier) in new.iter().filter_map(|(name, _)| Some((name, old.get(name)?))) {
            let mut error =
                Diagnostic::error("duplicate-name", span, format!("the {kind} `{name}` is specified twice"));
            let earlier = place(earlier).filter(|earlier| !earlier.in_basis);
            error.labels.extend(earlier.map(|earlier| (earlier, "it is first specified here".into())));
            self.errors.push(error);
        }
    }

    /// Rules 68 and 79. The type variables are one level in, out of reach of any monomorphic value.
    fn value_spec(&mut self, env: &Env, name: Ident, ty: &ast::Ty) -> Rc<Value> {
        self.check_bindable(name, false);
        let params = self.inner_params(&type_variables(ty));
        let body = self.with_params(&params, |this| this.ty(env, ty));
        let scheme = Scheme { params, body };
        Rc::new(Value {
            scheme,
            status: Status::Variable,
            meaning: Meaning::Specified,
            span: name.span.to(ty.span),
        })
    }

    /// Rules 69, 70 and 80, and the derived form `type t = ty`.
    fn type_specs(&mut self, env: &Env, descriptions: &[TypeDesc], equality: Equality) -> Env {
        self.check_distinct("type", descriptions.iter().map(|description| description.name));
        let mut new = Env::default();
        for TypeDesc { params, name, definition } in descriptions {
            let structure = match definition {
                // By Appendix A, each definition of the derived form sees those before it.
                Some(ty) => self.abbreviation(&env.plus(&new), params, *name, ty),
                None => {
                    let (params, definition) =
                        (self.params(params), Definition::Specified { is_datatype: false });
                    let tycon = self.store.tycon(name.name.as_str(), params, definition, name.span);
                    self.store.tycons[tycon].equality = equality;
                    TypeStructure::plain(tycon, name.span)
                }
            };
            new.types.insert(name.name, structure);
        }
        new
    }
}
