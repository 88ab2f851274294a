//! Trial unification, by which a message tests its guess at what was meant.

use super::Store;
use crate::elaborate::typed::Ty;

impl Store {
    /// Whether the two types of each pair could be made equal, all at once. Nothing is changed.
    pub fn would_unify(&mut self, pairs: &[(Ty, Ty)]) -> bool {
        let (snapshot, too_large) = (self.metas.snapshot(), self.too_large);
        let unified = pairs.iter().all(|&(a, b)| self.unify(a, b).is_ok());
        self.metas.rollback_to(snapshot);
        self.too_large = too_large;
        unified
    }
}
