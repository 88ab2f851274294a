//! Reachability in a graph.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

/// The `roots`, and all that the `edges` lead to from them.
pub fn reach<T: Copy + Eq + Hash>(roots: &[T], edges: impl Iterator<Item = (T, T)>) -> FxHashSet<T> {
    // The edges that leave one node are linked through `links`.
    let (mut first, mut links) = (FxHashMap::default(), Vec::new());
    for (from, to) in edges {
        links.push((to, first.insert(from, links.len())));
    }
    let (mut reached, mut pending) = (FxHashSet::default(), roots.to_vec());
    while let Some(node) = pending.pop() {
        reached.insert(node);
        let mut link = first.remove(&node);
        while let Some((to, next)) = link.map(|link| links[link]) {
            pending.push(to);
            link = next;
        }
    }
    reached
}
