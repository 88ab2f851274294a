//! `Posix.IO`: each function is one system call on a descriptor, with no buffer. The Basis has
//! checked that `start` and `count` lie within the bytes.

use std::io;

use super::zeroed;
use crate::foreign::scratch;

exports! {
    /// Words: the end for reading, and the one for writing.
    fn posix_pipe(flags: i64) -> io::Result<()> {
        let mut ends = [0; 2];
        c_call!(libc::pipe2(ends.as_mut_ptr(), flags as i32))?;
        scratch::put_words(ends.map(i64::from));
        Ok(())
    }

    fn posix_duplicate_as(old: i64, new: i64) -> io::Result<i64> {
        c_call!(libc::dup2(old as i32, new as i32))
    }

    /// Linux frees the descriptor even if a signal interrupts the call, so it is not repeated.
    fn posix_close(descriptor: i64) -> io::Result<()> {
        // SAFETY: the call takes no pointer.
        if unsafe { libc::close(descriptor as i32) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }

    fn posix_read(descriptor: i64, bytes: &mut [u8], start: i64, count: i64) -> io::Result<i64> {
        let room = &mut bytes[start as usize..][..count as usize];
        c_call!(libc::read(descriptor as i32, room.as_mut_ptr().cast(), room.len()))
    }

    fn posix_write(descriptor: i64, bytes: &[u8], start: i64, count: i64) -> io::Result<i64> {
        let bytes = &bytes[start as usize..][..count as usize];
        c_call!(libc::write(descriptor as i32, bytes.as_ptr().cast(), bytes.len()))
    }

    /// 1 if one of the `poll` events holds within the time, or the other end has gone. A negative time is no limit.
    fn posix_ready(descriptor: i64, events: i64, milliseconds: i64) -> io::Result<i64> {
        let mut request = libc::pollfd { fd: descriptor as i32, events: events as i16, revents: 0 };
        c_call!(libc::poll(&mut request, 1, milliseconds as i32))
    }

    /// `fcntl`, for the commands that take an integer.
    fn posix_control(descriptor: i64, command: i64, operand: i64) -> io::Result<i64> {
        c_call!(libc::fcntl(descriptor as i32, command as i32, operand as i32))
    }

    fn posix_seek(descriptor: i64, offset: i64, whence: i64) -> io::Result<i64> {
        c_call!(libc::lseek(descriptor as i32, offset, whence as i32))
    }

    fn posix_sync(descriptor: i64) -> io::Result<i64> {
        c_call!(libc::fsync(descriptor as i32))
    }

    /// Words: the kind, whence, start, length and owner of the lock that results.
    fn posix_lock(descriptor: i64, command: i64, kind: i64, whence: i64, start: i64, length: i64) -> io::Result<()> {
        let mut lock = zeroed!(libc::flock);
        (lock.l_type, lock.l_whence, lock.l_start, lock.l_len) = (kind as i16, whence as i16, start, length);
        c_call!(libc::fcntl(descriptor as i32, command as i32, &raw mut lock))?;
        scratch::put_words([lock.l_type.into(), lock.l_whence.into(), lock.l_start, lock.l_len, lock.l_pid.into()]);
        Ok(())
    }
}
