//! What a name stands for, written as a specification.

use super::query::bindings;
use super::{Entity, Navigator, Sort};
use crate::elaborate::env::Env;
use crate::elaborate::modules::{describe_type, describe_value};
use crate::elaborate::types::Printer;
use rhoml_syntax::ast::Name;

/// How many components of a structure or a signature are listed.
const MOST_COMPONENTS: usize = 40;

impl Navigator {
    pub(super) fn specification(&mut self, name: Name, entity: &Entity) -> String {
        match entity {
            Entity::Structure(env) => format!("structure {name} : {}", self.components(env)),
            Entity::Signature(signature, _) => {
                format!("signature {name} = {}", self.components(&signature.env))
            }
            Entity::Functor(functor, _) => match functor.parameter() {
                (Some(param), env) => format!("functor {name} ({param} : {})", self.components(env)),
                (None, env) => format!("functor {name} (include {})", self.components(env)),
            },
            Entity::Value(_) if entity.sort() == Sort::Constructor => {
                format!("{name} : {}", self.type_of(entity).unwrap_or_default())
            }
            _ => self.component(name, entity),
        }
    }

    pub(super) fn type_of(&mut self, entity: &Entity) -> Option<String> {
        let ty = match entity {
            Entity::Value(value) => self.elaborator.type_to_show(value),
            Entity::Variable(var) => self.elaborator.vars[*var].ty,
            _ => return None,
        };
        Some(Printer::new(&mut self.elaborator.store, &[ty]).show(ty))
    }

    fn component(&mut self, name: Name, entity: &Entity) -> String {
        let store = &mut self.elaborator.store;
        match entity {
            Entity::Type(structure) => describe_type(store, name, structure),
            Entity::Value(value) if entity.sort() == Sort::Exception => {
                describe_value(&mut Printer::new(store, &[]), name, value)
            }
            Entity::Value(_) | Entity::Variable(_) => {
                format!("val {name} : {}", self.type_of(entity).unwrap_or_default())
            }
            _ => format!("structure {name} : sig ... end"),
        }
    }

    /// `sig … end`, in the order of the source.
    fn components(&mut self, env: &Env) -> String {
        let mut all = bindings(env);
        all.retain(|(_, entity)| entity.sort() != Sort::Constructor);
        all.sort_by_key(|(name, entity)| (self.elaborator.place_of(entity), *name));
        self.elaborator.store.scope.extend(env);
        let mut text = "sig\n".to_owned();
        for (name, entity) in all.iter().take(MOST_COMPONENTS) {
            text += &format!("  {}\n", self.component(*name, entity));
        }
        if all.len() > MOST_COMPONENTS {
            text += &format!("  (* and {} more *)\n", all.len() - MOST_COMPONENTS);
        }
        text + "end"
    }
}
