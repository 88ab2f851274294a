//! Gives roots their slots, and lists those that are live at each safepoint.

use cranelift_entity::SecondaryMap;
use rhoml_runtime::region::compact::tables::{Place, Root};
use rustc_hash::FxHashMap;

use super::FrameRoots;
use crate::storage::trace::SafepointId;
use crate::storage::trace::liveness::Pointers;
use crate::storage::{Address, CleanupId, Function, Memory, Operand, Temp, Unwind, WORD};

pub struct Frame {
    pub pointers: Pointers,
    pub roots: FrameRoots,
    /// For a root that is the address of an object in the frame, its offset.
    pub addresses: SecondaryMap<Temp, Option<u32>>,
    /// The slots start where the function's other variables end.
    start: u32,
    slots: SecondaryMap<Temp, u32>,
    /// The root that has last been given each slot, on the way to the current point.
    tenants: Vec<Option<Temp>>,
    /// The roots that may be live, the oldest first.
    live: Vec<Temp>,
    /// The list of the open regions, and then the lists that add the first few of `live` one by one.
    lists: Vec<u32>,
    /// The results of `region_list`. Without them, each safepoint would cost the number of open regions.
    region_lists: FxHashMap<(CleanupId, u32), u32>,
}

impl Frame {
    pub fn new(function: &Function, pointers: Pointers) -> Frame {
        let (roots, addresses, slots, tenants, live, lists, region_lists) = Default::default();
        Frame {
            pointers,
            start: function.frame_size,
            roots,
            addresses,
            slots,
            tenants,
            live,
            lists,
            region_lists,
        }
    }

    pub fn size(&self) -> u32 {
        self.start + self.tenants.len() as u32 * WORD
    }

    pub fn needs_slot(&self, root: Temp) -> bool {
        self.addresses[root].is_none() && self.pointers.owners[root].is_none()
    }

    pub fn slot(&self, root: Temp) -> Address {
        Address { base: Operand::Frame(self.offset(root)), offset: 0, memory: Memory::Object }
    }

    fn offset(&self, root: Temp) -> u32 {
        self.start + self.slots[root] * WORD
    }

    /// Starts a block that these roots enter.
    pub fn begin(&mut self, entering: &[Temp]) {
        let same = self.live.iter().zip(entering).take_while(|(old, new)| old == new).count();
        self.lists.truncate(1 + same);
        entering.clone_into(&mut self.live);
        self.tenants.fill(None);
        for &root in entering {
            if self.needs_slot(root) {
                self.tenants[self.slots[root] as usize] = Some(root);
            }
        }
    }

    /// A root never changes its slot. If two roots are ever live together, the earlier is live where the
    /// later is defined, so it is enough to avoid the slots that are in use there.
    pub fn add(&mut self, root: Temp, is_live: impl Fn(Temp) -> bool) {
        self.live.push(root);
        if self.needs_slot(root) {
            let free = self.tenants.iter().position(|tenant| !tenant.is_some_and(&is_live));
            let slot = free.unwrap_or(self.tenants.len());
            self.tenants.resize(self.tenants.len().max(slot + 1), None);
            (self.tenants[slot], self.slots[root]) = (Some(root), slot as u32);
        }
    }

    pub fn safepoint(
        &mut self,
        function: &Function,
        unwind: Unwind,
        is_live: impl Fn(Temp) -> bool,
    ) -> SafepointId {
        let regions = self.open_regions(function, unwind);
        if self.lists.first() != Some(&regions) {
            self.lists = vec![regions];
        }
        self.lists.truncate(1 + self.live.iter().take_while(|&&root| is_live(root)).count());
        self.live.retain(|&root| is_live(root));
        let mut next = self.lists[self.lists.len() - 1];
        for index in self.lists.len() - 1..self.live.len() {
            next = self.roots.lists.link(Root { next, ..self.describe(self.live[index]) });
            self.lists.push(next);
        }
        self.roots.safepoints.push(next)
    }

    fn describe(&self, root: Temp) -> Root {
        let (place, offset, index) = match (self.addresses[root], self.pointers.owners[root]) {
            (Some(address), _) => (Place::Object, address, 0),
            (_, Some((block, index))) => (Place::Field, self.offset(block), index),
            _ => (Place::Slot, self.offset(root), 0),
        };
        Root { place, offset, index, layout: self.pointers.layouts[root], next: 0 }
    }

    /// All that a raise would free, if no handler stopped it.
    fn open_regions(&mut self, function: &Function, unwind: Unwind) -> u32 {
        let unwinds = std::iter::successors(Some(unwind), |inner| Some(function.around[inner.handler?]));
        let innermost: Vec<_> = unwinds.filter_map(|unwind| unwind.cleanup).collect();
        innermost.into_iter().rfold(0, |rest, cleanup| self.region_list(function, cleanup, rest))
    }

    /// The list of the regions from `innermost` outwards, and then `rest`.
    fn region_list(&mut self, function: &Function, innermost: CleanupId, rest: u32) -> u32 {
        let (mut unlisted, mut list) = (Vec::new(), rest);
        for id in std::iter::successors(Some(innermost), |&id| function.cleanups[id].outer) {
            if let Some(&known) = self.region_lists.get(&(id, rest)) {
                list = known;
                break;
            }
            unlisted.push(id);
        }
        for id in unlisted.into_iter().rev() {
            let region = function.cleanups[id].region;
            let (offset, index) = (region.offset, (region.buffer > 0).into());
            list = self.roots.lists.link(Root { place: Place::Region, offset, index, layout: 0, next: list });
            self.region_lists.insert((id, rest), list);
        }
        list
    }
}
