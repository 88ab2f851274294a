//! Sampling the accounts at even steps of processor time.
//!
//! The clock is read after so many bytes of allocation, and at the ticks of a timer, which see the
//! stack of a program that allocates nothing. When the samples run out, the steps double.

use std::cmp::Reverse;
use std::ffi::c_int;
use std::{mem, ptr};

use super::record::{Holding, Key, MOST_ACCOUNTS, MOST_SAMPLES, Record, SAMPLE_WIDTH, Sample};
use super::with_profiler;

const FIRST_STEP_NANOSECONDS: u64 = 10_000;
const TICK_MICROSECONDS: i64 = 1000;
const SHORTEST_STRIDE: i64 = 128;

pub struct Timeline {
    started: u64,
    step: u64,
    /// When the next sample is to be taken.
    due: u64,
    /// The bytes of allocation between two readings of the clock.
    stride: i64,
    scratch: Vec<Holding>,
}

impl Timeline {
    pub fn start() -> Timeline {
        let tick = libc::timeval { tv_sec: 0, tv_usec: TICK_MICROSECONDS };
        // SAFETY: all zeros is a valid action, and the handler has the type that `SA_SIGINFO` asks for.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_tick as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
            libc::sigaction(libc::SIGPROF, &action, ptr::null_mut());
            let timer = libc::itimerval { it_interval: tick, it_value: tick };
            libc::setitimer(libc::ITIMER_PROF, &timer, ptr::null_mut());
        }
        Timeline {
            started: processor_time(),
            step: FIRST_STEP_NANOSECONDS,
            due: 0,
            stride: SHORTEST_STRIDE,
            scratch: Vec::with_capacity(MOST_ACCOUNTS + 1),
        }
    }

    /// The nanoseconds of processor time since the start.
    pub fn now(&self) -> u64 {
        processor_time() - self.started
    }

    /// Also sets the countdown, aiming at about two readings of the clock in a step.
    pub fn after_allocating(&mut self, record: &mut Record, opened: &[usize], stack: u64) {
        let previous = record.nanoseconds;
        self.observe(record, opened, stack);
        let is_early = record.nanoseconds - previous < self.step / 2;
        self.stride = if is_early { self.stride * 2 } else { (self.stride / 2).max(SHORTEST_STRIDE) };
        record.countdown = self.stride;
    }

    pub fn observe(&mut self, record: &mut Record, opened: &[usize], stack: u64) {
        let now = self.now();
        record.nanoseconds = now;
        if now < self.due {
            return;
        }
        if record.sample_count == MOST_SAMPLES {
            thin_out(record);
            self.step = self.step.max(now / record.sample_count as u64);
        }
        let largest = self.largest(record, opened);
        record.samples[record.sample_count] = Sample { nanoseconds: now, heap: record.heap, stack, largest };
        record.sample_count += 1;
        self.due = now + self.step;
    }

    fn largest(&mut self, record: &Record, opened: &[usize]) -> [Holding; SAMPLE_WIDTH] {
        let accounts = opened.iter().map(|&index| &record.accounts[index]).filter(|each| each.live > 0);
        self.scratch.clear();
        self.scratch.extend(accounts.map(|account| Holding { key: account.key, bytes: account.live }));
        if self.scratch.len() > SAMPLE_WIDTH {
            self.scratch.select_nth_unstable_by_key(SAMPLE_WIDTH, |holding| Reverse(holding.bytes));
        }
        let nothing = Holding { key: Key::VACANT, bytes: 0 };
        std::array::from_fn(|index| self.scratch.get(index).copied().unwrap_or(nothing))
    }
}

/// Keeps one sample of every two, and among them the highest, which may be the peak of the run.
fn thin_out(record: &mut Record) {
    let samples = &mut record.samples;
    let highest = (0..MOST_SAMPLES).max_by_key(|&index| samples[index].heap + samples[index].stack);
    for pair in 0..MOST_SAMPLES / 2 {
        samples[pair] = samples[highest.filter(|index| index / 2 == pair).unwrap_or(2 * pair)];
    }
    record.sample_count = MOST_SAMPLES / 2;
}

fn processor_time() -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is valid for writing.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

extern "C" fn on_tick(_signal: c_int, _info: &libc::siginfo_t, context: &libc::ucontext_t) {
    let stack_pointer = context.uc_mcontext.gregs[libc::REG_RSP as usize] as usize;
    with_profiler(|profiler| {
        let stack = profiler.stack_top.saturating_sub(stack_pointer) as u64;
        profiler.timeline.observe(profiler.record, &profiler.opened, stack);
    });
}
