//! Sending, blocking and ignoring signals. No ML code ever handles one.
//!
//! A set of signals is a word in which bit `n - 1` stands for signal `n`.

use std::{io, ptr};

use super::zeroed;
use crate::foreign::scratch;

fn set_of(bits: i64) -> libc::sigset_t {
    let mut set = zeroed!(libc::sigset_t);
    // The C library refuses the signals that it keeps for itself.
    for signal in (1..=64).filter(|signal| bits >> (signal - 1) & 1 == 1) {
        let _ = c_call!(libc::sigaddset(&mut set, signal));
    }
    set
}

exports! {
    fn posix_kill(which: i64, signal: i64) -> io::Result<i64> {
        c_call!(libc::kill(which as i32, signal as i32))
    }

    /// Returns the seconds that an earlier alarm had left.
    fn posix_alarm(seconds: i64) -> io::Result<i64> {
        c_call!(libc::alarm(seconds.clamp(0, u32::MAX.into()) as u32))
    }

    /// Both times are in microseconds.
    fn posix_set_timer(timer: i64, interval: i64, first: i64) -> io::Result<i64> {
        let [it_interval, it_value] =
            [interval, first].map(|time| libc::timeval { tv_sec: time / 1_000_000, tv_usec: time % 1_000_000 });
        c_call!(libc::setitimer(timer as _, &libc::itimerval { it_interval, it_value }, ptr::null_mut()))
    }

    /// Waits for a signal that is not among the `blocked`.
    fn posix_suspend(blocked: i64) {
        // SAFETY: the call reads one set.
        unsafe { libc::sigsuspend(&set_of(blocked)) };
    }

    /// Words: the signals that were blocked before.
    fn posix_block(how: i64, signals: i64) -> io::Result<i64> {
        let mut before = zeroed!(libc::sigset_t);
        c_call!(libc::sigprocmask(how as i32, &set_of(signals), &mut before))?;
        let blocked = (1..=64).filter(|&signal| c_call!(libc::sigismember(&before, signal)).is_ok_and(|is| is == 1));
        scratch::put_words([blocked.fold(0, |bits, signal| bits | 1 << (signal - 1))]);
        Ok(0)
    }

    fn posix_is_ignored(signal: i64) -> io::Result<i64> {
        let mut action = zeroed!(libc::sigaction);
        c_call!(libc::sigaction(signal as i32, ptr::null(), &mut action))?;
        Ok((action.sa_sigaction == libc::SIG_IGN).into())
    }

    /// With 0 for `ignored`, the signal gets its default action.
    fn posix_ignore(signal: i64, ignored: i64) -> io::Result<i64> {
        let mut action = zeroed!(libc::sigaction);
        action.sa_sigaction = if ignored == 0 { libc::SIG_DFL } else { libc::SIG_IGN };
        c_call!(libc::sigaction(signal as i32, &action, ptr::null_mut()))
    }
}
