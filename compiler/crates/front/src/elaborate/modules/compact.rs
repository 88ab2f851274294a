//! A finished signature as a graph: substructures that sharing has made equal become one.
//!
//! ```sml
//! signature L1 = sig structure A : L0  structure B : L0  sharing A = B end
//! ```
//!
//! `A` and `B` start as two instances of `L0`. Once their types are shared they specify the same, so
//! `L1` keeps one environment for both. Instantiation and matching visit a shared environment once.
//! A tower of such signatures, as the passes of a compiler have, then costs its height and not 2 to
//! the power of it.

use rustc_hash::FxHashMap;

use super::Signature;
use super::realisation::{Done, Renaming};
use crate::elaborate::env::{Env, EnvId};
use crate::elaborate::typed::Ty;
use crate::elaborate::types::{Definition, Node, Store, Tycon, TyconInfo};
use rhoml_source::Span;
use rhoml_syntax::ast::Name;

/// The same signature, with each shared type replaced by the name that stands for it, and equal parts merged.
pub fn compact(store: &mut Store, signature: &Signature) -> Signature {
    let mut merger = Merger {
        first: signature.first,
        done: Done::default(),
        images: FxHashMap::default(),
        abbreviations: FxHashMap::default(),
        types: FxHashMap::default(),
        envs: FxHashMap::default(),
    };
    Signature { first: signature.first, env: merger.env(store, &signature.env) }
}

/// The tables hold the one copy that is kept of each part. A span stands for the specification there,
/// and so for all that its copies have in common: parameters, status and constructors.
struct Merger {
    first: Tycon,
    done: Done,
    images: FxHashMap<Tycon, Tycon>,
    abbreviations: FxHashMap<(Span, Ty), Tycon>,
    types: FxHashMap<Node, Ty>,
    envs: FxHashMap<(Vec<(Name, Component)>, bool), Env>,
}

#[derive(PartialEq, Eq, Hash)]
enum Component {
    Type(Span, Tycon),
    Value(Span, Ty),
    Structure(Option<Span>, EnvId),
}

impl Merger {
    fn abbreviation(&mut self, store: &mut Store, tycon: Tycon, body: Ty) -> Tycon {
        let (info, body) = (store.tycons[tycon].clone(), self.ty(store, body));
        let definition = match (&info.definition, store.folded(body)) {
            (Definition::Realised(_), Node::Con(name, args)) if store.are_params(&args, &info.params) => {
                return name;
            }
            (Definition::Realised(_), _) => Definition::Realised(body),
            _ => Definition::Abbreviation(body),
        };
        let kept = self.abbreviations.entry((info.span, body));
        *kept.or_insert_with(|| store.tycons.push(TyconInfo { definition, ..info }))
    }
}

impl Renaming for Merger {
    fn tycon(&mut self, store: &mut Store, tycon: Tycon) -> Tycon {
        let (Definition::Abbreviation(body) | Definition::Realised(body)) = store.tycons[tycon].definition
        else {
            return tycon;
        };
        if tycon < self.first {
            return tycon;
        }
        if let Some(&image) = self.images.get(&tycon) {
            return image;
        }
        let image = self.abbreviation(store, tycon, body);
        self.images.insert(tycon, image);
        image
    }

    fn done(&mut self) -> &mut Done {
        &mut self.done
    }

    fn adopt_type(&mut self, store: &Store, ty: Ty) -> Ty {
        *self.types.entry(store.node(ty).clone()).or_insert(ty)
    }

    fn adopt_env(&mut self, env: Env) -> Env {
        let types = env.types.iter().map(|(name, ty)| (name, Component::Type(ty.span, ty.tycon)));
        let values = env.values.iter().map(|(name, it)| (name, Component::Value(it.span, it.scheme.body)));
        let structures = env
            .structures
            .iter()
            .map(|(name, inner)| (name, Component::Structure(inner.declared, inner.id())));
        let key = (types.chain(values).chain(structures).collect(), env.incomplete);
        self.envs.entry(key).or_insert(env).clone()
    }
}
