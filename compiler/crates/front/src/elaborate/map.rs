//! A persistent map from names, so that an environment can be copied in constant time.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;

use rhoml_syntax::ast::Name;

const BITS: u32 = 2;
const WIDTH: usize = 1 << BITS;

/// A digital search tree on the hash of the name. An update copies the nodes on its path that are shared.
#[derive(Clone)]
pub struct NameMap<V>(Option<Rc<Node<V>>>);

#[derive(Clone)]
struct Node<V> {
    name: Name,
    value: V,
    children: [NameMap<V>; WIDTH],
}

impl<V> Default for NameMap<V> {
    fn default() -> Self {
        NameMap(None)
    }
}

/// The child to take at each depth in turn.
fn route(name: Name) -> impl FnMut() -> usize {
    let mut hash = FxBuildHasher.hash_one(name);
    move || {
        hash = hash.rotate_left(BITS);
        hash as usize % WIDTH
    }
}

impl<V: Clone> NameMap<V> {
    pub fn get(&self, name: Name) -> Option<&V> {
        let mut next = route(name);
        let mut node = self.0.as_deref()?;
        while node.name != name {
            node = node.children[next()].0.as_deref()?;
        }
        Some(&node.value)
    }

    /// The same for a map and its unchanged copies, and different for all other maps that are alive.
    pub fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |root| Rc::as_ptr(root).addr())
    }

    pub fn insert(&mut self, name: Name, value: V) {
        let mut next = route(name);
        let mut slot = &mut self.0;
        while let Some(node) = slot {
            let node = Rc::make_mut(node);
            if node.name == name {
                node.value = value;
                return;
            }
            slot = &mut node.children[next()].0;
        }
        *slot = Some(Rc::new(Node { name, value, children: Default::default() }));
    }

    /// Adds the entries of `later`, which replace those of the same names.
    pub fn extend(&mut self, later: &Self) {
        if self.0.is_none() {
            self.0.clone_from(&later.0);
        } else if let Some(node) = &later.0 {
            self.insert(node.name, node.value.clone());
            node.children.iter().for_each(|child| self.extend(child));
        }
    }

    /// The entries, in an order that is the same in every run.
    pub fn iter(&self) -> impl Iterator<Item = (Name, &V)> {
        let mut waiting: Vec<&Node<V>> = self.0.as_deref().into_iter().collect();
        std::iter::from_fn(move || {
            let node = waiting.pop()?;
            waiting.extend(node.children.iter().filter_map(|child| child.0.as_deref()));
            Some((node.name, &node.value))
        })
    }

    /// A map with the same names.
    pub fn map<W>(&self, each: &mut impl FnMut(Name, &V) -> W) -> NameMap<W> {
        NameMap(self.0.as_ref().map(|node| {
            let value = each(node.name, &node.value);
            let children = std::array::from_fn(|index| node.children[index].map(each));
            Rc::new(Node { name: node.name, value, children })
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn updates_leave_copies_as_they_were() {
        let names: Vec<Name> = (0..500).map(|index| Name::new(&format!("x{index}"))).collect();
        let mut map = NameMap::default();
        names.iter().for_each(|&name| map.insert(name, 0));
        let before = map.clone();
        map.extend(&before.map(&mut |_, value| value + 1));
        assert!(names.iter().all(|&name| before.get(name) == Some(&0) && map.get(name) == Some(&1)));
        assert_eq!(map.iter().count(), names.len());
        assert_eq!(map.get(Name::new("absent")), None);
    }
}
