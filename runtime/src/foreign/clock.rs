//! Clocks and the local time zone, for `Time`, `Timer` and `Date`.

use std::ffi::CStr;
use std::time::Duration;
use std::{io, mem, thread};

use super::scratch;

fn nanoseconds(clock: libc::clockid_t) -> i64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call writes one `timespec`.
    unsafe { libc::clock_gettime(clock, &mut time) };
    time.tv_sec * 1_000_000_000 + time.tv_nsec
}

fn empty_date() -> libc::tm {
    // SAFETY: the fields are integers and a pointer, which may be null.
    unsafe { mem::zeroed() }
}

fn local_date(seconds: i64) -> io::Result<libc::tm> {
    let mut date = empty_date();
    // SAFETY: the call reads one time and writes one `tm`.
    if unsafe { libc::localtime_r(&seconds, &mut date) }.is_null() {
        Err(io::Error::last_os_error())
    } else {
        Ok(date)
    }
}

exports! {
    /// Nanoseconds since 1970.
    fn clock_now() -> i64 {
        nanoseconds(libc::CLOCK_REALTIME)
    }

    /// Nanoseconds since some fixed moment. This clock is never set back.
    fn clock_steady() -> i64 {
        nanoseconds(libc::CLOCK_MONOTONIC)
    }

    /// Words: the microseconds that the process has run in user mode, and in the system.
    fn clock_processor() {
        // SAFETY: the fields are integers.
        let mut usage: libc::rusage = unsafe { mem::zeroed() };
        // SAFETY: the call writes one `rusage`.
        unsafe { libc::getrusage(libc::RUSAGE_SELF, &mut usage) };
        scratch::put_words([usage.ru_utime, usage.ru_stime].map(|time| time.tv_sec * 1_000_000 + time.tv_usec));
    }

    fn clock_sleep(seconds: f64) {
        thread::sleep(Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX));
    }

    /// Words: how many seconds local time is ahead of UTC at that moment, and 1 if it is summer time.
    fn zone_at(seconds: i64) -> io::Result<()> {
        let date = local_date(seconds)?;
        scratch::put_words([date.tm_gmtoff, (date.tm_isdst > 0).into()]);
        Ok(())
    }

    /// Text: the zone's abbreviation at that moment.
    fn zone_name(seconds: i64) -> i64 {
        match local_date(seconds) {
            // SAFETY: a zone's name ends with a zero, and the C library keeps it.
            Ok(date) if !date.tm_zone.is_null() => scratch::put(unsafe { CStr::from_ptr(date.tm_zone) }.to_bytes()),
            _ => scratch::put(b""),
        }
    }

    /// How many seconds local time is ahead of UTC when local clocks show `second` of `day`, counted
    /// from 1970. `summer` is 1, 0, or -1 if it is not known.
    fn zone_when_local(day: i64, second: i64, summer: i64) -> i64 {
        let mut date = empty_date();
        (date.tm_year, date.tm_mday, date.tm_sec, date.tm_isdst) = (70, (day + 1) as i32, second as i32, summer as i32);
        // SAFETY: the call reads and writes one `tm`.
        day * 86_400 + second - unsafe { libc::mktime(&mut date) }
    }
}
