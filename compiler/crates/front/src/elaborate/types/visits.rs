//! Traversing a type as a graph. Types share their parts, so a small one can be huge as a tree.

use rustc_hash::{FxHashMap, FxHashSet};

use super::unify::{Bounds, Meta};
use super::{Args, MAX_TYPE_SIZE, Store, Tycon};
use crate::elaborate::typed::Ty;

/// A traversal remembers nothing of this many first visits. Most types have fewer parts.
pub const SHORT: u32 = 32;

/// A step that a traversal need not take twice.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Visit {
    Node(Ty),
    /// Two types to unify.
    Pair(Ty, Ty),
    /// A type that must keep within these bounds, and not hold this variable.
    Confined(Ty, Option<Meta>, Bounds),
}

/// What the current traversal has done.
#[derive(Clone, Default)]
pub struct Visits {
    pub count: u32,
    seen: FxHashSet<Visit>,
    /// The expansions of abbreviations, which would otherwise be new nodes each time.
    pub unfolded: FxHashMap<(Tycon, Args), Ty>,
}

impl Visits {
    pub fn restart(&mut self) {
        self.count = 0;
        if !self.seen.is_empty() || !self.unfolded.is_empty() {
            *self = Visits::default();
        }
    }

    pub fn is_long(&self) -> bool {
        self.count > SHORT
    }

    pub fn is_cut_short(&self) -> bool {
        self.count >= MAX_TYPE_SIZE
    }

    pub fn forget(&mut self, visit: Visit) {
        self.seen.remove(&visit);
    }
}

impl Store {
    /// Whether the traversal is to take this step: not if it has done so, nor if the type is too large.
    pub(super) fn first_visit(&mut self, visit: Visit) -> bool {
        if self.visits.is_cut_short() || (self.visits.is_long() && !self.visits.seen.insert(visit)) {
            return false;
        }
        self.visits.count += 1;
        self.too_large |= self.visits.is_cut_short();
        !self.visits.is_cut_short()
    }
}
