//! Keys for tables of facts about expressions.

use std::hash::{Hash, Hasher};
use std::ptr;

use super::Exp;

/// Tells one expression of a term from all others, even from those that look the same.
///
/// Variables, labels and regions have numbers; an expression has only its position in the tree. The id
/// borrows the term, so the term cannot change or move while a table has the id.
#[derive(Clone, Copy)]
pub struct ExpId<'p>(&'p Exp);

impl Exp {
    pub fn id(&self) -> ExpId<'_> {
        ExpId(self)
    }
}

impl PartialEq for ExpId<'_> {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.0, other.0)
    }
}

impl Eq for ExpId<'_> {}

impl Hash for ExpId<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        ptr::hash(self.0, state);
    }
}
