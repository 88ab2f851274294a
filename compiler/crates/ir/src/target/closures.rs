//! Finding what closures capture, during a walk over a term.

use std::hash::Hash;

use rustc_hash::FxHashSet;

/// The closures around the expression being visited, the outermost first.
///
/// A closure captures each name that is used inside it and bound outside. Here `x` is bound at depth 1
/// and used at depth 3, so the two inner closures capture it:
///
/// ```text
/// fn x => fn y => fn z => x
/// ```
///
/// Passes differ in what they count as a name: variables, regions, handles of regions.
pub struct OpenClosures<Closure, Name> {
    open: Vec<(Closure, FxHashSet<Name>)>,
}

impl<Closure, Name> Default for OpenClosures<Closure, Name> {
    fn default() -> Self {
        OpenClosures { open: Vec::new() }
    }
}

impl<Closure: Copy, Name: Copy + Eq + Hash> OpenClosures<Closure, Name> {
    pub fn enter(&mut self, closure: Closure) {
        self.open.push((closure, FxHashSet::default()));
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    /// How many closures are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// The open closure that has `depth` others around it.
    pub fn at(&self, depth: usize) -> Option<Closure> {
        self.open.get(depth).map(|(closure, _)| *closure)
    }

    pub fn innermost(&self) -> Option<Closure> {
        self.open.last().map(|(closure, _)| *closure)
    }

    /// Notes a use of `name`, which was bound at `depth`. Calls `captures` for each closure that
    /// captures it for the first time.
    pub fn use_name(&mut self, name: Name, depth: usize, mut captures: impl FnMut(Closure)) {
        for (closure, captured) in self.open.iter_mut().skip(depth).rev() {
            // If this closure has the name already, so have those around it.
            if !captured.insert(name) {
                break;
            }
            captures(*closure);
        }
    }
}
