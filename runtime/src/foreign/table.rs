//! Open files, named by integer handles.
//!
//! ML holds no finalisable object, so closing a file frees its entry and the handle is left behind.
//! A handle is a descriptor with a serial number above it: one that outlives its file is seen to be
//! closed even when the descriptor is in use again.

use std::os::fd::RawFd;

pub(super) struct Table<T> {
    /// Indexed by descriptor. Each entry knows its handle.
    entries: Vec<Option<(i64, T)>>,
    serial: i64,
}

const DESCRIPTOR_BITS: u32 = 24;

pub(super) fn descriptor(handle: i64) -> RawFd {
    (handle & ((1 << DESCRIPTOR_BITS) - 1)) as RawFd
}

impl<T> Table<T> {
    /// A table of the given entries, each with its descriptor for a handle.
    pub fn with_standard(entries: impl IntoIterator<Item = (RawFd, T)>) -> Self {
        let mut table = Table { entries: Vec::new(), serial: 0 };
        for (descriptor, entry) in entries {
            table.place(descriptor.into(), entry);
        }
        table
    }

    pub fn insert(&mut self, descriptor: RawFd, entry: T) -> i64 {
        self.serial += 1;
        let handle = self.serial << DESCRIPTOR_BITS | i64::from(descriptor);
        self.place(handle, entry);
        handle
    }

    fn place(&mut self, handle: i64, entry: T) {
        let index = descriptor(handle) as usize;
        if self.entries.len() <= index {
            self.entries.resize_with(index + 1, || None);
        }
        self.entries[index] = Some((handle, entry));
    }

    pub fn get(&mut self, handle: i64) -> Option<&mut T> {
        match self.entries.get_mut(descriptor(handle) as usize)? {
            Some((owner, entry)) if *owner == handle => Some(entry),
            _ => None,
        }
    }

    pub fn remove(&mut self, handle: i64) -> Option<T> {
        let slot = self.entries.get_mut(descriptor(handle) as usize)?;
        slot.take_if(|(owner, _)| *owner == handle).map(|(_, entry)| entry)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.entries.iter_mut().flatten().map(|(_, entry)| entry)
    }

    /// Removes the entries of all but the standard descriptors.
    pub fn drain_files(&mut self) -> impl Iterator<Item = T> {
        self.entries.drain(self.entries.len().min(3)..).flatten().map(|(_, entry)| entry)
    }
}
