//! `Posix.TTY`: the settings of terminals.

use std::ffi::CStr;
use std::io;

use super::zeroed;
use crate::foreign::scratch;

fn settings(descriptor: i64) -> io::Result<libc::termios> {
    let mut settings = zeroed!(libc::termios);
    c_call!(libc::tcgetattr(descriptor as i32, &mut settings))?;
    Ok(settings)
}

exports! {
    fn terminal_exists(descriptor: i64) -> bool {
        settings(descriptor).is_ok()
    }

    /// Text.
    fn terminal_name(descriptor: i64) -> io::Result<i64> {
        let mut name = [0u8; 256];
        // SAFETY: the call writes no more than the length that it is given.
        match unsafe { libc::ttyname_r(descriptor as i32, name.as_mut_ptr().cast(), name.len()) } {
            0 => Ok(scratch::put(CStr::from_bytes_until_nul(&name).unwrap_or_default().to_bytes())),
            failure => Err(io::Error::from_raw_os_error(failure)),
        }
    }

    /// Words: the input, output, control and local flags, and then the control characters. The
    /// control flags hold the speeds.
    fn terminal_settings(descriptor: i64) -> io::Result<()> {
        let libc::termios { c_iflag, c_oflag, c_cflag, c_lflag, c_cc, .. } = settings(descriptor)?;
        scratch::put_words([c_iflag, c_oflag, c_cflag, c_lflag].map(i64::from).into_iter().chain(c_cc.map(i64::from)));
        Ok(())
    }

    fn terminal_set(
        descriptor: i64, when: i64, input: i64, output: i64, control: i64, local: i64, characters: &[u8],
    ) -> io::Result<i64> {
        let mut new = settings(descriptor)?;
        [new.c_iflag, new.c_oflag, new.c_cflag, new.c_lflag] = [input, output, control, local].map(|flags| flags as u32);
        new.c_cc.copy_from_slice(characters);
        c_call!(libc::tcsetattr(descriptor as i32, when as i32, &new))
    }

    fn terminal_break(descriptor: i64, duration: i64) -> io::Result<i64> {
        c_call!(libc::tcsendbreak(descriptor as i32, duration as i32))
    }

    fn terminal_drain(descriptor: i64) -> io::Result<i64> {
        c_call!(libc::tcdrain(descriptor as i32))
    }

    fn terminal_flush(descriptor: i64, queue: i64) -> io::Result<i64> {
        c_call!(libc::tcflush(descriptor as i32, queue as i32))
    }

    fn terminal_flow(descriptor: i64, action: i64) -> io::Result<i64> {
        c_call!(libc::tcflow(descriptor as i32, action as i32))
    }

    fn terminal_group(descriptor: i64) -> io::Result<i64> {
        c_call!(libc::tcgetpgrp(descriptor as i32))
    }

    fn terminal_set_group(descriptor: i64, group: i64) -> io::Result<i64> {
        c_call!(libc::tcsetpgrp(descriptor as i32, group as i32))
    }
}
