//! Bindings that never hide another, so that the library can grow without changing a program.
//!
//! ```sml
//! fun mapi f list = …
//! open List     (* `mapi` is still the program's own, and `List.mapi` is the library's *)
//! ```
//!
//! An environment keeps them apart, in `Env::additions`, and they are consulted only for a name
//! that would otherwise be unbound. All that the library declares after `_additions` is of this kind.

use std::rc::Rc;

use super::env::Env;
use super::map::NameMap;
use rhoml_syntax::ast::Name;

impl Env {
    /// What `name` means among the chosen `names`, be it an addition or not.
    pub fn get<V: Clone>(&self, names: impl Fn(&Env) -> &NameMap<V>, name: Name) -> Option<&V> {
        names(self).get(name).or_else(|| names(self.additions.as_ref()?).get(name))
    }

    pub(super) fn add(&mut self, later: &Rc<Env>) {
        match &mut self.additions {
            Some(earlier) if Rc::ptr_eq(earlier, later) => {}
            Some(earlier) => Rc::make_mut(earlier).extend(later),
            None => self.additions = Some(later.clone()),
        }
    }

    /// Turns these declarations into additions to `scope`. A structure that `scope` has already is
    /// not replaced, but gains the new one's components.
    pub(super) fn into_additions(mut self, scope: &Env) -> Env {
        let mut result = Env::default();
        for (name, structure) in std::mem::take(&mut self.structures).iter() {
            match scope.structures.get(name).cloned() {
                Some(mut existing) => {
                    existing.add(&Rc::new(structure.clone()));
                    result.structures.insert(name, existing);
                }
                None => self.structures.insert(name, structure.clone()),
            }
        }
        result.add(&Rc::new(self));
        result
    }
}
