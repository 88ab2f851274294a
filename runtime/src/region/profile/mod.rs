//! The bookkeeping of `rhoml profile`; `docs/profiler.md` describes it.
//!
//! Memory is counted by the chunk, so the inline part of an allocation stays as it is. A new chunk
//! is charged to an account: that of its region, whose label precedes the descriptor, and of the
//! site that needed it. The last word of the chunk, its *tag*, points to that account.

mod compaction;
mod entry;
mod record;
mod timeline;

use std::fs::File;
use std::os::fd::AsRawFd;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering, compiler_fence};
use std::{env, ptr};

use super::heap::capacity;
use super::{Chunk, Descriptor, heap, ring};
use crate::start::fail;
pub(super) use compaction::{adopt, compacted_away, pause_begins, pause_ends, reserved};
use record::{Account, MOST_ACCOUNTS, MULTIPLIER};
pub use record::{FILE_VARIABLE, Holding, Key, Moment, Record};
use timeline::Timeline;

const TAG: usize = size_of::<*mut Account>();
/// The largest capacity that `entry` deals with by itself.
const SMALL_CHUNK: usize = 4 << 10;
/// Up to this many words of a larger chunk stay unused. Otherwise the sites of a loop could fall
/// into step with the chunks, and one of them be charged for all.
const JITTER: u64 = 32;
/// How many chunks a splice may relabel for each `SMALL_CHUNK` bytes that were allocated.
const RELABELS: u64 = 128;

static RECORD: AtomicPtr<Record> = AtomicPtr::new(ptr::null_mut());
/// Null unless the program is profiled, and while the profiler is at work.
static PROFILER: AtomicPtr<Profiler> = AtomicPtr::new(ptr::null_mut());
static STARTED: AtomicBool = AtomicBool::new(false);

struct Profiler {
    record: &'static mut Record,
    /// The indices of the accounts that have a key.
    opened: Vec<usize>,
    stack_top: usize,
    timeline: Timeline,
    /// The size of the heap from which on the allocator is asked for its own count again.
    next_audit: u64,
    relabels: u64,
    random: u64,
}

/// A profiled program calls this first.
#[unsafe(no_mangle)]
unsafe extern "C" fn rhoml_profile_start(site: *const u64) {
    let record = map_record().unwrap_or_else(|| fail(&[b"fatal error: cannot open the profile's record"]));
    RECORD.store(record, Ordering::Relaxed);
    // SAFETY: the mapping is a record of zeros and stays for ever. No other thread exists.
    let record = unsafe {
        env::remove_var(FILE_VARIABLE);
        &mut *record
    };
    record.site = site as usize;
    let profiler = Profiler {
        record,
        // The timer's signal may come at any time, so nothing here may ever be reallocated.
        opened: Vec::with_capacity(MOST_ACCOUNTS + 1),
        stack_top: stack_pointer(),
        timeline: Timeline::start(),
        next_audit: 0,
        relabels: 0,
        random: 1,
    };
    PROFILER.store(Box::into_raw(Box::new(profiler)), Ordering::Relaxed);
    STARTED.store(true, Ordering::Relaxed);
}

fn map_record() -> Option<*mut Record> {
    let file = File::options().read(true).write(true).open(env::var_os(FILE_VARIABLE)?).ok()?;
    let access = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: a mapping at an address of the system's choice disturbs nothing.
    let start =
        unsafe { libc::mmap(ptr::null_mut(), Record::SIZE, access, libc::MAP_SHARED, file.as_raw_fd(), 0) };
    (start != libc::MAP_FAILED).then_some(start.cast())
}

fn stack_pointer() -> usize {
    let local = 0u8;
    std::hint::black_box(&raw const local) as usize
}

/// Does nothing in a signal handler that has interrupted other such work.
fn with_profiler(work: impl FnOnce(&mut Profiler)) {
    let profiler = PROFILER.load(Ordering::Relaxed);
    PROFILER.store(ptr::null_mut(), Ordering::Relaxed);
    compiler_fence(Ordering::SeqCst);
    // SAFETY: there is one thread, and nothing else can find the profiler until it is put back.
    if let Some(profiler) = unsafe { profiler.as_mut() } {
        work(profiler);
    }
    compiler_fence(Ordering::SeqCst);
    PROFILER.store(profiler, Ordering::Relaxed);
}

/// Takes a ring that is about to be freed off the books, if the program is profiled.
///
/// # Safety
/// `last` must be the current chunk of a valid region.
pub(super) unsafe fn discharge(last: *mut Chunk) {
    if !STARTED.load(Ordering::Relaxed) {
        return;
    }
    // SAFETY: every chunk of a profiled program has a tag.
    with_profiler(|profiler| unsafe {
        for chunk in ring(last) {
            let bytes = size(chunk);
            (**tag(chunk)).adjust(-bytes, profiler.record.peak);
            (**tag(chunk)).freed += bytes as u64;
            profiler.record.heap -= bytes as u64;
        }
    });
}

unsafe fn size(chunk: *mut Chunk) -> i64 {
    // SAFETY: the caller passes a valid chunk.
    (size_of::<Chunk>() + unsafe { capacity(chunk) }) as i64
}

unsafe fn tag(chunk: *mut Chunk) -> *mut *mut Account {
    // SAFETY: the caller passes a valid chunk.
    unsafe { chunk.byte_add(size(chunk) as usize - TAG).cast() }
}

unsafe fn label(region: *const Descriptor) -> u64 {
    // SAFETY: the caller passes a region of a profiled program.
    unsafe { region.cast::<u64>().sub(1).read() }
}

impl Profiler {
    fn account(&mut self, key: Key) -> &mut Account {
        let accounts = &self.record.accounts;
        let mut index = key.home();
        while accounts[index].key != key && accounts[index].key != Key::VACANT {
            index += 1;
        }
        if accounts[index].key == Key::VACANT {
            if self.opened.len() >= MOST_ACCOUNTS && key != Key::OVERFLOW {
                return self.account(Key::OVERFLOW);
            }
            self.record.accounts[index].key = key;
            self.opened.push(index);
        }
        &mut self.record.accounts[index]
    }

    /// Charges the current chunk of a region, whose first object is still to be written.
    unsafe fn charge(&mut self, region: *mut Descriptor) {
        // SAFETY: the caller's promise.
        let bytes = unsafe {
            let Some(chunk) = (*region).chunk() else { return };
            let (bytes, peak) = (size(chunk), self.record.peak);
            let account = self.account(Key(label(region) | *(self.record.site as *const u64)));
            account.adjust(bytes, peak);
            account.allocated += bytes as u64;
            *tag(chunk) = account;
            if capacity(chunk) > SMALL_CHUNK {
                self.jitter(&mut *region);
                self.record.countdown -= bytes;
            }
            bytes as u64
        };
        self.record.heap += bytes;
        self.relabels += RELABELS * bytes.div_ceil(SMALL_CHUNK as u64);
        let stack = self.stack_top.saturating_sub(stack_pointer()) as u64;
        if self.record.countdown < 0 {
            self.timeline.after_allocating(self.record, &self.opened, stack);
        }
        self.note_peak(stack);
    }

    fn jitter(&mut self, region: &mut Descriptor) {
        self.random = self.random.wrapping_mul(MULTIPLIER).wrapping_add(1);
        let unused = ((self.random >> 40) % JITTER) as usize * size_of::<u64>();
        region.next -= unused.min(region.next - region.limit);
    }

    fn note_peak(&mut self, stack: u64) {
        let record = &mut *self.record;
        if record.heap + stack > record.peak {
            (record.peak, record.stack_at_peak) = (record.heap + stack, stack);
            record.peak_nanoseconds = record.nanoseconds;
            if record.heap >= self.next_audit {
                // SAFETY: the allocator has returned.
                record.allocator_peak = unsafe { heap().in_use() } as u64;
                self.next_audit = record.heap + record.heap / 64;
            }
        }
        record.mark = record.peak as i64 - self.stack_top as i64;
    }

    /// Relabels the chunks that are about to be spliced. A recursion can splice the same chunks at
    /// every level, so the work is rationed; beyond the ration, chunks keep the name of their region.
    unsafe fn transfer(&mut self, from: *const Descriptor, into: *const Descriptor) {
        // SAFETY: the caller passes labelled regions, whose chunks have tags.
        unsafe {
            let (Some(last), peak) = ((*from).chunk(), self.record.peak) else { return };
            self.relabels += 4;
            for chunk in ring(last).take(self.relabels as usize) {
                let (old, bytes) = (*tag(chunk), size(chunk));
                (*old).adjust(-bytes, peak);
                let new = self.account(Key(label(into) | u64::from((*old).key.site())));
                new.adjust(bytes, peak);
                *tag(chunk) = new;
                self.relabels -= 1;
            }
        }
    }
}
