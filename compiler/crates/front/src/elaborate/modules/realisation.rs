//! Realisations (§5.2): maps from the type names that a signature binds to type functions.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Signature;
use crate::elaborate::env::{Env, EnvId, TypeStructure, Value};
use crate::elaborate::typed::Ty;
use crate::elaborate::types::{Definition, Node, Scheme, Store, Tycon, TyconInfo};

/// A map on tycons, carried over to types and environments. It visits a shared part once, and its
/// result shares the same parts.
pub trait Renaming: Sized {
    fn tycon(&mut self, store: &mut Store, tycon: Tycon) -> Tycon;
    fn done(&mut self) -> &mut Done;

    /// What to use for a type or an environment that has just been rebuilt.
    fn adopt_type(&mut self, _store: &Store, ty: Ty) -> Ty {
        ty
    }

    fn adopt_env(&mut self, env: Env) -> Env {
        env
    }

    fn ty(&mut self, store: &mut Store, ty: Ty) -> Ty {
        let ty = store.follow(ty);
        self.done().met_variable |= matches!(store.node(ty), Node::Meta(_));
        if let Some(&image) = self.done().types.get(&ty) {
            return image;
        }
        let rebuilt = store.map_parts(ty, &mut |store, part| self.ty(store, part));
        let rebuilt = store.map_tycon(rebuilt, |store, tycon| self.tycon(store, tycon));
        let image = self.adopt_type(store, rebuilt);
        self.done().types.insert(ty, image);
        image
    }

    fn scheme(&mut self, store: &mut Store, scheme: &Scheme) -> Scheme {
        Scheme { params: scheme.params.clone(), body: self.ty(store, scheme.body) }
    }

    fn value(&mut self, store: &mut Store, value: &Rc<Value>) -> Rc<Value> {
        let scheme = self.scheme(store, &value.scheme);
        if scheme.body == value.scheme.body {
            value.clone()
        } else {
            Rc::new(Value { scheme, ..(**value).clone() })
        }
    }

    fn env(&mut self, store: &mut Store, env: &Env) -> Env {
        if let Some(image) = self.done().envs.get(&env.id()) {
            return image.clone();
        }
        let types = env.types.map(&mut |_, structure| TypeStructure {
            tycon: self.tycon(store, structure.tycon),
            constructors: structure
                .constructors
                .iter()
                .map(|(name, con)| (*name, self.value(store, con)))
                .collect(),
            ..structure.clone()
        });
        let values = env.values.map(&mut |_, value| self.value(store, value));
        let structures =
            env.structures.map(&mut |_, inner| Env { declared: inner.declared, ..self.env(store, inner) });
        let image = self.adopt_env(Env { types, values, structures, ..env.clone() });
        self.done().envs.insert(env.id(), image.clone());
        image
    }
}

/// The images of the parts that a [`Renaming`] has visited.
#[derive(Default)]
pub struct Done {
    types: FxHashMap<Ty, Ty>,
    envs: FxHashMap<EnvId, Env>,
    /// Whether one of them was an unsolved unification variable, which is its own image.
    pub met_variable: bool,
}

/// A bound name that has been given no image gets a new name of its own when it is first met.
pub struct Realisation {
    /// The first tycon that belongs to the signature.
    first: Tycon,
    images: FxHashMap<Tycon, Tycon>,
    done: Done,
}

impl Realisation {
    pub fn new(signature: &Signature) -> Self {
        Realisation { first: signature.first, images: FxHashMap::default(), done: Done::default() }
    }

    pub fn has_image(&self, name: Tycon) -> bool {
        self.images.contains_key(&name)
    }

    pub fn set(&mut self, name: Tycon, image: Tycon) {
        self.images.insert(name, image);
    }
}

impl Renaming for Realisation {
    /// The signature's abbreviations may mention its bound names, so they are copied.
    fn tycon(&mut self, store: &mut Store, tycon: Tycon) -> Tycon {
        if tycon < self.first {
            return tycon;
        }
        if let Some(&image) = self.images.get(&tycon) {
            return image;
        }
        let info = store.tycons[tycon].clone();
        let definition = match info.definition {
            Definition::Abbreviation(body) => Definition::Abbreviation(self.ty(store, body)),
            Definition::Realised(body) => Definition::Realised(self.ty(store, body)),
            other => other,
        };
        let image = store.tycons.push(TyconInfo { definition, ..info });
        self.set(tycon, image);
        image
    }

    fn done(&mut self) -> &mut Done {
        &mut self.done
    }
}
