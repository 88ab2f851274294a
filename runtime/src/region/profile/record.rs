//! What a profiled program leaves behind.
//!
//! The record is a file that the program maps and keeps up to date, so it is complete however the
//! program ends. It has a fixed size, and consists of words alone.

use std::io::{self, Read};
use std::slice;

/// The environment variable that names the file.
pub const FILE_VARIABLE: &str = "RHOML_PROFILE_RECORD";

/// A search of the accounts starts at one of the first `1 << HOME_BITS`.
pub(super) const HOME_BITS: u32 = 14;
pub(super) const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
pub(super) const MOST_ACCOUNTS: usize = 8192;
pub(super) const MOST_SAMPLES: usize = 512;
pub(super) const MOST_PAUSES: usize = 256;
/// A sample lists this many of the largest accounts.
pub(super) const SAMPLE_WIDTH: usize = 96;

/// A region's label in the upper half, and a site's number in the lower. Never 0.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(pub(super) u64);

/// The bytes of the chunks that one site has added to the instances of one region.
#[repr(C)]
pub(super) struct Account {
    pub key: Key,
    pub live: u64,
    pub allocated: u64,
    /// The bytes that went with their region, and those that compactions took out of it.
    pub freed: u64,
    pub compacted: i64,
    /// `Record::peak` when `live` last changed. If that has risen since, `live` is the amount at
    /// the peak, and otherwise `before` is. So a new peak need not visit the accounts.
    pub epoch: u64,
    pub before: u64,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub nanoseconds: u64,
    pub heap: u64,
    pub stack: u64,
    /// Ends at the first entry without bytes.
    pub largest: [Holding; SAMPLE_WIDTH],
}

#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Holding {
    pub key: Key,
    pub bytes: u64,
}

#[repr(C)]
pub struct Record {
    /// The address of the word in which compiled code keeps the current site.
    pub(super) site: usize,
    /// The bytes of all chunks that belong to a region.
    pub(super) heap: u64,
    /// The most that `heap` and the stack have had together at an allocation.
    pub(super) peak: u64,
    /// `peak` less the top of the stack: there is a new peak if `heap` less the stack pointer is more.
    pub(super) mark: i64,
    /// The bytes that may be allocated before the clock is read.
    pub(super) countdown: i64,
    pub(super) stack_at_peak: u64,
    pub(super) peak_nanoseconds: u64,
    /// The processor time at the last reading of the clock.
    pub(super) nanoseconds: u64,
    /// The bytes in use by the allocator's own books, which are read at a new peak if the heap has
    /// grown by 1/64 since the last reading.
    pub allocator_peak: u64,
    pub compactions: u64,
    /// In processor time.
    pub longest_pause_nanoseconds: u64,
    /// When they began. If they are too many, only every second, or fourth, and so on.
    pub(super) pauses: [u64; MOST_PAUSES],
    pub(super) sample_count: usize,
    /// A hash table with linear probing, long enough that no search runs off its end.
    pub(super) accounts: [Account; (1 << HOME_BITS) + MOST_ACCOUNTS + 1],
    pub(super) samples: [Sample; MOST_SAMPLES],
}

/// The memory of the program at one time.
#[derive(Clone, Debug)]
pub struct Moment {
    pub nanoseconds: u64,
    pub heap: u64,
    pub stack: u64,
    /// The smallest may be left out, so they can add up to less than `heap`.
    pub holdings: Vec<Holding>,
}

impl Key {
    /// Takes what the table has no room for.
    pub(super) const OVERFLOW: Key = Key(u64::MAX);
    pub(super) const VACANT: Key = Key(0);

    /// The word that compiled code stores before the descriptor of the region with this number.
    pub fn label(region: u32) -> u64 {
        (u64::from(region) + 1) << 32
    }

    pub fn region(self) -> u32 {
        ((self.0 >> 32) as u32).wrapping_sub(1)
    }

    pub fn site(self) -> u32 {
        self.0 as u32
    }

    pub(super) fn home(self) -> usize {
        (self.0.wrapping_mul(MULTIPLIER) >> (64 - HOME_BITS)) as usize
    }
}

impl Account {
    pub fn adjust(&mut self, bytes: i64, peak: u64) {
        if self.epoch != peak {
            (self.epoch, self.before) = (peak, self.live);
        }
        self.live = self.live.wrapping_add_signed(bytes);
    }
}

impl Record {
    /// The size of the file, which starts as zeros.
    pub const SIZE: usize = size_of::<Record>();

    pub fn read(mut file: impl Read) -> io::Result<Box<Record>> {
        // SAFETY: a record consists of words, without padding, so any bytes are a valid one.
        unsafe {
            let mut record = Box::<Record>::new_zeroed();
            file.read_exact(slice::from_raw_parts_mut(record.as_mut_ptr().cast(), Record::SIZE))?;
            Ok(record.assume_init())
        }
    }

    /// The samples, the peak and the end of the run, in the order of time.
    pub fn moments(&self) -> Vec<Moment> {
        let samples = self.samples.iter().take(self.sample_count).map(|sample| Moment {
            nanoseconds: sample.nanoseconds,
            heap: sample.heap,
            stack: sample.stack,
            holdings: sample.largest.into_iter().take_while(|holding| holding.bytes > 0).collect(),
        });
        let peak = Moment {
            nanoseconds: self.peak_nanoseconds,
            heap: self.peak.saturating_sub(self.stack_at_peak),
            stack: self.stack_at_peak,
            holdings: self.holdings(|each| if each.epoch == self.peak { each.before } else { each.live }),
        };
        let holdings = self.holdings(|each| each.live);
        let end = Moment { nanoseconds: self.nanoseconds, heap: self.heap, stack: 0, holdings };
        let mut moments: Vec<Moment> = samples.chain([peak, end]).collect();
        moments.sort_by_key(|moment| moment.nanoseconds);
        moments
    }

    /// The bytes that were allocated in the whole run.
    pub fn allocated(&self) -> Vec<Holding> {
        self.holdings(|each| each.allocated)
    }

    /// The bytes that were freed with their regions, at points that were chosen while compiling.
    pub fn freed_by_scope(&self) -> Vec<Holding> {
        self.holdings(|each| each.freed)
    }

    pub fn freed_by_compaction(&self) -> Vec<Holding> {
        self.holdings(|each| each.compacted.max(0) as u64)
    }

    /// The times at which compactions began, or an even choice of them.
    pub fn pauses(&self) -> &[u64] {
        &self.pauses[..self.compactions.div_ceil(self.pause_stride()) as usize]
    }

    /// `pauses` has an entry for every so many compactions.
    pub(super) fn pause_stride(&self) -> u64 {
        self.compactions.div_ceil(MOST_PAUSES as u64).next_power_of_two()
    }

    fn holdings(&self, bytes: impl Fn(&Account) -> u64) -> Vec<Holding> {
        let all = self.accounts.iter().map(|account| Holding { key: account.key, bytes: bytes(account) });
        all.filter(|holding| holding.bytes > 0).collect()
    }
}
