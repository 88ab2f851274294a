//! Reachability in a graph of variables.

use rustc_hash::{FxHashMap, FxHashSet};

use rhoml_ir::lambda::Var;

/// The `roots`, and all that the `edges` lead to from them.
pub fn reach(roots: &[Var], edges: impl Iterator<Item = (Var, Var)>) -> FxHashSet<Var> {
    // The edges that leave one variable are linked through `links`.
    let (mut first, mut links) = (FxHashMap::default(), Vec::new());
    for (from, to) in edges {
        links.push((to, first.insert(from, links.len())));
    }
    let (mut reached, mut pending) = (FxHashSet::default(), roots.to_vec());
    while let Some(var) = pending.pop() {
        reached.insert(var);
        let mut link = first.remove(&var);
        while let Some((to, next)) = link.map(|link| links[link]) {
            pending.push(to);
            link = next;
        }
    }
    reached
}
