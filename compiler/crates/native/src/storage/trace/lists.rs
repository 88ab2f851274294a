//! Lists of roots. Neighbouring safepoints have nearly the same roots, so lists share their tails.

use rhoml_runtime::region::compact::tables::Root;
use rustc_hash::FxHashMap;

/// A list is known by the number of its first link, and 0 is the empty one.
pub struct Lists {
    links: Vec<Root>,
    numbers: FxHashMap<Root, u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Lists { links: vec![Root::default()], numbers: FxHashMap::default() }
    }
}

impl Lists {
    pub fn links(&self) -> &[Root] {
        &self.links
    }

    /// The list of `root` and then `root.next`.
    pub fn link(&mut self, root: Root) -> u32 {
        *self.numbers.entry(root).or_insert_with(|| {
            self.links.push(root);
            self.links.len() as u32 - 1
        })
    }

    /// Adds the lists of `other`, and gives their new numbers.
    pub fn absorb(&mut self, other: &Lists) -> Vec<u32> {
        let mut numbers = vec![0];
        for &root in &other.links[1..] {
            numbers.push(self.link(Root { next: numbers[root.next as usize], ..root }));
        }
        numbers
    }

    /// A link that `fill` will complete, for lists that lead to each other.
    pub fn reserve(&mut self) -> u32 {
        self.links.push(Root::default());
        self.links.len() as u32 - 1
    }

    pub fn fill(&mut self, number: u32, root: Root) {
        self.links[number as usize] = root;
    }
}
