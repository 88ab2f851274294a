//! Who the process is, and what surrounds it.

use std::cell::Cell;
use std::ffi::CString;
use std::{io, ptr};

use super::process::environ;
use super::{bytes, put_strings, until_null, zeroed};
use crate::foreign::descriptor::c_string;
use crate::foreign::scratch;

thread_local! {
    /// `openlog` keeps a pointer to its name.
    static LOG_NAME: Cell<Option<CString>> = const { Cell::new(None) };
}

/// Words: what `query` gives, which is -1 for no limit. Only `errno` tells that from a failure.
pub(super) fn limit(query: impl FnOnce() -> i64) -> io::Result<()> {
    // SAFETY: the C library gives the address of this thread's `errno`.
    unsafe { *libc::__errno_location() = 0 };
    let (value, error) = (query(), io::Error::last_os_error());
    if value < 0 && error.raw_os_error() != Some(0) {
        return Err(error);
    }
    scratch::put_words([value]);
    Ok(())
}

exports! {
    /// Words: the ids of the process, its parent and its group, then its real and effective user, and
    /// its real and effective group.
    fn posix_identity() {
        use libc::*;
        // SAFETY: the calls take no operands and cannot fail.
        let (processes, owners) = unsafe { ([getpid(), getppid(), getpgrp()], [getuid(), geteuid(), getgid(), getegid()]) };
        scratch::put_words(processes.map(i64::from).into_iter().chain(owners.map(i64::from)));
    }

    fn posix_set_user(user: i64) -> io::Result<i64> {
        c_call!(libc::setuid(user as u32))
    }

    fn posix_set_group(group: i64) -> io::Result<i64> {
        c_call!(libc::setgid(group as u32))
    }

    /// Words: the supplementary groups. Returns their number.
    fn posix_groups() -> io::Result<i64> {
        let mut groups = vec![0; c_call!(libc::getgroups(0, ptr::null_mut()))? as usize];
        let count = c_call!(libc::getgroups(groups.len() as i32, groups.as_mut_ptr()))?;
        scratch::put_words(groups.into_iter().map(i64::from));
        Ok(count)
    }

    /// Each group takes four bytes, the lowest first.
    fn posix_set_groups(groups: &[u8]) -> io::Result<i64> {
        let groups: Vec<u32> = groups.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        c_call!(libc::setgroups(groups.len(), groups.as_ptr()))
    }

    /// Text.
    fn posix_login() -> io::Result<i64> {
        // SAFETY: the result is null or a string, which is copied at once.
        match unsafe { bytes(libc::getlogin()) } {
            [] => Err(io::Error::last_os_error()),
            name => Ok(scratch::put(name)),
        }
    }

    fn posix_new_session() -> io::Result<i64> {
        c_call!(libc::setsid())
    }

    fn posix_set_process_group(process: i64, group: i64) -> io::Result<i64> {
        c_call!(libc::setpgid(process as i32, group as i32))
    }

    /// Text: the names of the system, the host, the release, the version and the machine.
    fn posix_system_names() -> io::Result<i64> {
        let mut names = zeroed!(libc::utsname);
        c_call!(libc::uname(&mut names))?;
        let fields = [&names.sysname, &names.nodename, &names.release, &names.version, &names.machine];
        // SAFETY: the system ends each field with a zero.
        Ok(put_strings(fields.map(|field| unsafe { bytes(field.as_ptr()) })))
    }

    /// Words, as for `limit`.
    fn posix_system_limit(name: &[u8]) -> io::Result<()> {
        let number = match name {
            b"ARG_MAX" => libc::_SC_ARG_MAX,
            b"CHILD_MAX" => libc::_SC_CHILD_MAX,
            b"CLK_TCK" => libc::_SC_CLK_TCK,
            b"JOB_CONTROL" => libc::_SC_JOB_CONTROL,
            b"LINE_MAX" => libc::_SC_LINE_MAX,
            b"NGROUPS_MAX" => libc::_SC_NGROUPS_MAX,
            b"NPROCESSORS_CONF" => libc::_SC_NPROCESSORS_CONF,
            b"NPROCESSORS_ONLN" => libc::_SC_NPROCESSORS_ONLN,
            b"OPEN_MAX" => libc::_SC_OPEN_MAX,
            b"PAGESIZE" | b"PAGE_SIZE" => libc::_SC_PAGESIZE,
            b"PHYS_PAGES" => libc::_SC_PHYS_PAGES,
            b"SAVED_IDS" => libc::_SC_SAVED_IDS,
            b"STREAM_MAX" => libc::_SC_STREAM_MAX,
            b"TZNAME_MAX" => libc::_SC_TZNAME_MAX,
            b"VERSION" => libc::_SC_VERSION,
            _ => return Err(io::Error::from_raw_os_error(libc::EINVAL)),
        };
        // SAFETY: the call takes no pointer.
        limit(|| unsafe { libc::sysconf(number) })
    }

    /// Text: every `name=value`.
    fn posix_environment() -> i64 {
        // SAFETY: no other thread changes the environment while it is copied.
        unsafe { put_strings(until_null(environ).map(|entry| bytes(entry))) }
    }

    fn posix_set_environment(name: &[u8], value: &[u8]) -> io::Result<i64> {
        unsafe extern "C" {
            safe fn tzset();
        }
        let (c_name, value) = (c_string(name)?, c_string(value)?);
        c_call!(libc::setenv(c_name.as_ptr(), value.as_ptr(), 1))?;
        // `localtime_r` reads the zone only once by itself.
        if name == b"TZ" {
            tzset();
        }
        Ok(0)
    }

    /// Words: 64 random bits from the system. It fails instead of waiting for them, unless `waits` is 1.
    fn posix_random(waits: i64) -> io::Result<i64> {
        let mut bits = 0i64;
        let flags = if waits == 1 { 0 } else { libc::GRND_NONBLOCK };
        c_call!(libc::getrandom((&raw mut bits).cast(), size_of::<i64>(), flags))?;
        scratch::put_words([bits]);
        Ok(0)
    }

    fn posix_open_log(name: &[u8], options: i64, facility: i64) -> io::Result<()> {
        let name = c_string(name)?;
        // SAFETY: the name lives in `LOG_NAME` until the next call replaces it.
        unsafe { libc::openlog(name.as_ptr(), options as i32, facility as i32) };
        LOG_NAME.set(Some(name));
        Ok(())
    }

    fn posix_log(level: i64, message: &[u8]) -> io::Result<()> {
        let message = c_string(message)?;
        // SAFETY: the format takes one string.
        unsafe { libc::syslog(level as i32, c"%s".as_ptr(), message.as_ptr()) };
        Ok(())
    }

    fn posix_close_log() {
        // SAFETY: the call takes no operands.
        unsafe { libc::closelog() }
    }
}
