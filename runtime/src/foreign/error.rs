//! Errors of the operating system. A function that fails returns -1 and leaves the error's number
//! here, from which the Basis makes `OS.SysErr`.

use std::cell::Cell;
use std::ffi::CStr;
use std::io;

use super::convention::Outcome;
use super::{Returned, scratch};

thread_local! {
    static LAST: Cell<i32> = const { Cell::new(0) };
}

/// Stands for `IO.ClosedStream`. No error of the system has this number.
const CLOSED: i32 = 0;

pub(super) fn closed() -> io::Error {
    io::Error::from_raw_os_error(CLOSED)
}

/// Makes a C call that reports failure by a negative result, again if a signal interrupts it.
pub(super) fn system_call(mut call: impl FnMut() -> i64) -> io::Result<i64> {
    loop {
        let result = call();
        if result >= 0 {
            return Ok(result);
        }
        let error = io::Error::last_os_error();
        if error.raw_os_error() != Some(libc::EINTR) {
            return Err(error);
        }
    }
}

/// The system's words for an error, written in `room`.
pub(super) fn message(number: i32, room: &mut [u8; 256]) -> &[u8] {
    // SAFETY: the call writes no more than the length that it is given.
    unsafe { libc::strerror_r(number, room.as_mut_ptr().cast(), room.len()) };
    CStr::from_bytes_until_nul(room).unwrap_or_default().to_bytes()
}

impl Outcome for io::Result<i64> {
    type Raw = i64;

    fn into_raw(self) -> i64 {
        self.unwrap_or_else(|error| {
            LAST.set(error.raw_os_error().unwrap_or(libc::EINVAL));
            -1
        })
    }

    fn into_returned(self) -> Returned {
        Returned::Int(self.into_raw())
    }
}

impl Outcome for io::Result<()> {
    type Raw = i64;

    fn into_raw(self) -> i64 {
        self.map(|()| 0).into_raw()
    }

    fn into_returned(self) -> Returned {
        Returned::Int(self.into_raw())
    }
}

/// The names that the Basis gives to the errors of POSIX.
#[rustfmt::skip]
const NAMES: &[(i32, &str)] = {
    use libc::*;
    &[
        (EACCES, "acces"), (EAGAIN, "again"), (EBADF, "badf"), (EBADMSG, "badmsg"), (EBUSY, "busy"),
        (ECANCELED, "canceled"), (ECHILD, "child"), (EDEADLK, "deadlk"), (EDOM, "dom"), (EEXIST, "exist"),
        (EFAULT, "fault"), (EFBIG, "fbig"), (EINPROGRESS, "inprogress"), (EINTR, "intr"), (EINVAL, "inval"),
        (EIO, "io"), (EISDIR, "isdir"), (ELOOP, "loop"), (EMFILE, "mfile"), (EMLINK, "mlink"),
        (EMSGSIZE, "msgsize"), (ENAMETOOLONG, "nametoolong"), (ENFILE, "nfile"), (ENODEV, "nodev"),
        (ENOENT, "noent"), (ENOEXEC, "noexec"), (ENOLCK, "nolck"), (ENOMEM, "nomem"), (ENOSPC, "nospc"),
        (ENOSYS, "nosys"), (ENOTDIR, "notdir"), (ENOTEMPTY, "notempty"), (ENOTSUP, "notsup"),
        (ENOTTY, "notty"), (ENXIO, "nxio"), (EPERM, "perm"), (EPIPE, "pipe"), (ERANGE, "range"),
        (EROFS, "rofs"), (ESPIPE, "spipe"), (ESRCH, "srch"), (E2BIG, "toobig"), (EXDEV, "xdev"),
    ]
};

/// Followed by its number, the name of an error that `NAMES` lacks.
const UNNAMED: &str = "error";

exports! {
    fn error_last() -> i64 {
        LAST.get().into()
    }

    /// Text.
    fn error_message(number: i64) -> i64 {
        scratch::put(message(number as i32, &mut [0; 256]))
    }

    /// Text.
    fn error_name(number: i64) -> i64 {
        match NAMES.iter().find(|(known, _)| i64::from(*known) == number) {
            Some((_, name)) => scratch::put(name.as_bytes()),
            None => scratch::put(format!("{UNNAMED}{number}").as_bytes()),
        }
    }

    /// The inverse of `error_name`, or -1.
    fn error_number(name: &[u8]) -> i64 {
        let name = str::from_utf8(name).unwrap_or_default();
        let known = NAMES.iter().find(|(_, known)| *known == name).map(|(number, _)| *number);
        known.or_else(|| name.strip_prefix(UNNAMED)?.parse().ok()).map_or(-1, i64::from)
    }
}
