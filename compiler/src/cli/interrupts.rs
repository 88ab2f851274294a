//! Holding back Ctrl-C and its like while temporary files exist.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
use signal_hook::{flag, low_level};

/// Signals end the process at once, except inside `deferred`.
pub struct Interrupts {
    immediate: Arc<AtomicBool>,
    pending: Arc<AtomicUsize>,
}

impl Interrupts {
    pub fn new() -> Self {
        let interrupts = Interrupts { immediate: Arc::new(true.into()), pending: Arc::default() };
        // If a handler cannot be set, its signal keeps its default effect, which is only less tidy.
        let ignored = ignored_signals().unwrap_or(0);
        for signal in
            [SIGINT, SIGQUIT, SIGTERM, SIGHUP].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0)
        {
            let _ = flag::register_conditional_default(signal, interrupts.immediate.clone());
            let _ = flag::register_usize(signal, interrupts.pending.clone(), signal as usize);
        }
        // With any handler, a write beyond the limit on file size fails as on a full disk.
        let _ = flag::register(SIGXFSZ, Arc::default());
        interrupts
    }

    /// The signal that is being held back, if any.
    pub fn pending(&self) -> Option<i32> {
        Some(self.pending.load(Ordering::SeqCst) as i32).filter(|&signal| signal != 0)
    }

    /// Lets `work` finish and clean up, and then obeys a signal that came meanwhile.
    pub fn deferred<T>(&self, work: impl FnOnce() -> T) -> T {
        self.immediate.store(false, Ordering::SeqCst);
        let result = work();
        self.immediate.store(true, Ordering::SeqCst);
        if let Some(signal) = self.pending() {
            let _ = low_level::emulate_default_handler(signal);
        }
        result
    }
}

/// The mask of the signals that this process was told to ignore, as by `nohup`. They must stay so.
fn ignored_signals() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    u64::from_str_radix(status.split_once("SigIgn:")?.1.split_whitespace().next()?, 16).ok()
}
