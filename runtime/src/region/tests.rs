use std::sync::{Mutex, MutexGuard, PoisonError};

use super::entry::{rhoml_grow, rhoml_release, rhoml_release_slowly, rhoml_splice};
use super::heap::{Heap, QUARANTINE};
use super::{Descriptor, POISON, heap};

/// Sole use of a fresh heap, through the entry points and in the way of compiled code.
struct Fixture {
    checked: bool,
    _lock: MutexGuard<'static, ()>,
}

// SAFETY, throughout: the fixture holds the lock, and the tests pass only regions that it filled.
impl Fixture {
    fn new(checked: bool) -> Fixture {
        static LOCK: Mutex<()> = Mutex::new(());
        let mut fixture = Fixture { checked, _lock: LOCK.lock().unwrap_or_else(PoisonError::into_inner) };
        *fixture.heap() = Heap::new();
        fixture.heap().configure(checked);
        fixture
    }

    fn heap(&mut self) -> &mut Heap {
        unsafe { heap() }
    }

    fn put(&mut self, region: &mut Descriptor, size: usize, fill: u8) -> usize {
        if region.next - region.limit >= size {
            region.next -= size;
        } else {
            unsafe { rhoml_grow(region, size) };
        }
        unsafe { (region.next as *mut u8).write_bytes(fill, size) };
        region.next
    }

    fn holds(&self, address: usize, size: usize, fill: u8) -> bool {
        unsafe { std::slice::from_raw_parts(address as *const u8, size) }.iter().all(|&byte| byte == fill)
    }

    fn free(&mut self, region: &mut Descriptor) {
        let release = if self.checked { rhoml_release_slowly } else { rhoml_release };
        unsafe { release(std::mem::take(region).limit) }
    }
}

#[test]
fn objects_of_every_size_keep_their_contents() {
    let mut fixture = Fixture::new(false);
    for _round in 0..3 {
        let mut regions: [Descriptor; 3] = Default::default();
        let objects: Vec<_> = (0..3000)
            .map(|index: usize| {
                let (size, fill) = (8 << (index * 7 % 13), index as u8);
                (fixture.put(&mut regions[index % 3], size, fill), size, fill)
            })
            .collect();
        assert!(objects.iter().all(|&(address, size, fill)| fixture.holds(address, size, fill)));
        regions.iter_mut().for_each(|region| fixture.free(region));
        assert_eq!(fixture.heap().large_bytes, 0);
    }
}

#[test]
fn a_freed_chunk_is_reused_at_once() {
    let (mut fixture, mut region) = (Fixture::new(false), Descriptor::default());
    let first = fixture.put(&mut region, 16, 1);
    fixture.free(&mut region);
    assert_eq!(fixture.put(&mut region, 16, 2), first);
}

#[test]
fn a_buffer_overflows_into_chunks() {
    #[repr(C)]
    struct Buffered(Descriptor, [u8; 32]);
    let (mut fixture, mut frame) = (Fixture::new(false), Buffered(Descriptor::default(), [0; 32]));
    let buffer = frame.1.as_mut_ptr() as usize;
    frame.0 = Descriptor { next: buffer + 32, limit: buffer };
    assert_eq!(fixture.put(&mut frame.0, 24, 1), buffer + 8);
    assert!(frame.0.chunk().is_none());
    fixture.put(&mut frame.0, 24, 2);
    assert!(frame.0.chunk().is_some() && fixture.holds(buffer + 8, 24, 1));
}

#[test]
fn spliced_objects_are_freed_with_their_new_region() {
    let (mut fixture, mut into) = (Fixture::new(true), Descriptor::default());
    let mut objects = Vec::new();
    for count in [1, 500, 3] {
        let mut from = Descriptor::default();
        objects.extend((0..count).map(|_| fixture.put(&mut from, 24, 7)));
        unsafe { rhoml_splice(&mut from, &mut into) };
        assert!(from.chunk().is_none());
        objects.push(fixture.put(&mut into, 24, 7));
    }
    assert!(objects.iter().all(|&address| fixture.holds(address, 24, 7)));
    fixture.free(&mut into);
    assert!(objects.iter().all(|&address| fixture.holds(address, 24, POISON)));
}

#[test]
fn checked_memory_is_reused_late_but_is_reused() {
    let (mut fixture, mut region) = (Fixture::new(true), Descriptor::default());
    let first = fixture.put(&mut region, 16, 1);
    let rounds = (1..QUARANTINE).find(|_| {
        fixture.free(&mut region);
        fixture.put(&mut region, 16, 1) == first
    });
    assert!(rounds.is_some_and(|rounds| rounds > 10_000));
}

#[test]
fn small_chunks_are_joined_into_large_ones() {
    let mut fixture = Fixture::new(false);
    let mut regions: Vec<Descriptor> = (0..250_000).map(|_| Descriptor::default()).collect();
    for region in &mut regions {
        fixture.put(region, 16, 1);
    }
    let mapped = fixture.heap().pool.range().len();
    assert!(mapped <= 40 << 20);
    regions.iter_mut().for_each(|region| fixture.free(region));
    for _ in 0..mapped / 80 {
        fixture.put(&mut regions[0], 64, 2);
    }
    assert_eq!(fixture.heap().pool.range().len(), mapped);
}
