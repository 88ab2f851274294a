//! Realisations (§5.2): maps from the type names that a signature binds to type functions.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Signature;
use crate::elaborate::env::{Env, TypeStructure, Value};
use crate::elaborate::types::{Definition, Scheme, Store, Tycon, TyconInfo};

/// A bound name that has been given no image gets a new name of its own when it is first met.
pub struct Realisation {
    /// The first tycon that belongs to the signature.
    first: Tycon,
    images: FxHashMap<Tycon, Tycon>,
}

impl Realisation {
    pub fn new(signature: &Signature) -> Self {
        Realisation { first: signature.first, images: FxHashMap::default() }
    }

    pub fn has_image(&self, name: Tycon) -> bool {
        self.images.contains_key(&name)
    }

    pub fn set(&mut self, name: Tycon, image: Tycon) {
        self.images.insert(name, image);
    }

    /// The signature's abbreviations may mention its bound names, so they are copied.
    pub fn tycon(&mut self, store: &mut Store, tycon: Tycon) -> Tycon {
        if tycon < self.first {
            return tycon;
        }
        if let Some(&image) = self.images.get(&tycon) {
            return image;
        }
        let info = store.tycons[tycon].clone();
        let mut realise = |body| store.map_tycons(body, &mut |store, tycon| self.tycon(store, tycon));
        let definition = match info.definition {
            Definition::Abbreviation(body) => Definition::Abbreviation(realise(body)),
            Definition::Realised(body) => Definition::Realised(realise(body)),
            other => other,
        };
        let image = store.tycons.push(TyconInfo { definition, ..info });
        self.set(tycon, image);
        image
    }

    pub fn scheme(&mut self, store: &mut Store, scheme: &Scheme) -> Scheme {
        let body = store.map_tycons(scheme.body, &mut |store, tycon| self.tycon(store, tycon));
        Scheme { params: scheme.params.clone(), body }
    }

    fn value(&mut self, store: &mut Store, value: &Rc<Value>) -> Rc<Value> {
        let scheme = self.scheme(store, &value.scheme);
        if scheme.body == value.scheme.body {
            value.clone()
        } else {
            Rc::new(Value { scheme, ..(**value).clone() })
        }
    }

    pub fn env(&mut self, store: &mut Store, env: &Env) -> Env {
        let types = env.types.map(&mut |_, structure| TypeStructure {
            tycon: self.tycon(store, structure.tycon),
            constructors: structure
                .constructors
                .iter()
                .map(|(name, con)| (*name, self.value(store, con)))
                .collect(),
            span: structure.span,
        });
        let values = env.values.map(&mut |_, value| self.value(store, value));
        let structures = env.structures.map(&mut |_, inner| self.env(store, inner));
        Env { types, values, structures, incomplete: env.incomplete, ..Env::default() }
    }
}
