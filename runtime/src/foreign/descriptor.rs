//! Unbuffered operations on file descriptors, for the streams and for `OS.IO`.

use std::cell::RefCell;
use std::ffi::CString;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::RawFd;

use super::error::system_call;
use super::{scratch, table};

/// How much a stream reads or writes at a time.
pub(super) const CHUNK: usize = 1 << 16;

pub(super) fn c_string(text: &[u8]) -> io::Result<CString> {
    CString::new(text).map_err(|_| io::Error::from_raw_os_error(libc::EINVAL))
}

/// Closed only by `close`: the standard descriptors outlive the tables that hold them.
#[derive(Clone, Copy)]
pub(super) struct Descriptor(pub RawFd);

impl Descriptor {
    pub fn open(path: &[u8], flags: i32) -> io::Result<Descriptor> {
        let path = c_string(path)?;
        // SAFETY: the path ends with a zero.
        let opened =
            system_call(|| unsafe { libc::open(path.as_ptr(), flags | libc::O_CLOEXEC, 0o666) }.into());
        Ok(Descriptor(opened? as RawFd))
    }

    pub fn close(self) -> io::Result<()> {
        // SAFETY: the stream that owned the descriptor has been removed from its table.
        if unsafe { libc::close(self.0) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }

    /// Appends one read to `buffer`, and returns its length.
    pub fn read(self, buffer: &mut Vec<u8>) -> io::Result<usize> {
        buffer.reserve(CHUNK / 2);
        let room = buffer.spare_capacity_mut();
        // SAFETY: the call writes within the spare capacity.
        let count =
            system_call(|| unsafe { libc::read(self.0, room.as_mut_ptr().cast(), room.len()) } as i64)?;
        // SAFETY: the call has initialised that many bytes.
        unsafe { buffer.set_len(buffer.len() + count as usize) };
        Ok(count as usize)
    }

    pub fn write_all(self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            // SAFETY: the call reads within the slice.
            let count =
                system_call(|| unsafe { libc::write(self.0, bytes.as_ptr().cast(), bytes.len()) } as i64)?;
            bytes = &bytes[count as usize..];
        }
        Ok(())
    }

    pub fn seek(self, offset: i64, whence: i32) -> io::Result<i64> {
        // SAFETY: the call takes no pointer.
        system_call(|| unsafe { libc::lseek(self.0, offset, whence) })
    }

    pub fn is_terminal(self) -> bool {
        // SAFETY: the call takes no pointer.
        unsafe { libc::isatty(self.0) == 1 }
    }

    /// Whether one of the `poll` events holds now.
    pub fn is_ready(self, events: i16) -> io::Result<bool> {
        Ok(poll(&mut [libc::pollfd { fd: self.0, events, revents: 0 }], 0)? > 0)
    }

    fn status(self) -> io::Result<libc::stat> {
        let mut status = MaybeUninit::uninit();
        // SAFETY: the call writes one `stat`.
        system_call(|| unsafe { libc::fstat(self.0, status.as_mut_ptr()) }.into())?;
        // SAFETY: the call succeeded.
        Ok(unsafe { status.assume_init() })
    }
}

fn poll(requests: &mut [libc::pollfd], milliseconds: i32) -> io::Result<i64> {
    // SAFETY: the call stays within the slice.
    system_call(|| unsafe { libc::poll(requests.as_mut_ptr(), requests.len() as _, milliseconds) }.into())
}

/// The events of `OS.IO`, whose bits in the Basis are 1, 2 and 4.
const EVENTS: [(i64, i16); 3] = [(1, libc::POLLIN), (2, libc::POLLOUT), (4, libc::POLLPRI)];

thread_local! {
    static REQUESTS: RefCell<Vec<libc::pollfd>> = const { RefCell::new(Vec::new()) };
}

exports! {
    fn descriptor_of(handle: i64) -> i64 {
        table::descriptor(handle).into()
    }

    /// An index into: file, directory, symbolic link, terminal, pipe, socket, device.
    fn descriptor_kind(descriptor: i64) -> io::Result<i64> {
        let descriptor = Descriptor(descriptor as RawFd);
        Ok(match descriptor.status()?.st_mode & libc::S_IFMT {
            libc::S_IFREG => 0,
            libc::S_IFDIR => 1,
            libc::S_IFLNK => 2,
            libc::S_IFCHR if descriptor.is_terminal() => 3,
            libc::S_IFIFO => 4,
            libc::S_IFSOCK => 5,
            _ => 6,
        })
    }

    fn descriptor_size(descriptor: i64) -> io::Result<i64> {
        Ok(Descriptor(descriptor as RawFd).status()?.st_size)
    }

    /// Adds a request to the next `poll_wait`.
    fn poll_request(descriptor: i64, wanted: i64) {
        let events = EVENTS.iter().filter(|(bit, _)| wanted & bit != 0).map(|(_, event)| event).sum();
        REQUESTS.with_borrow_mut(|requests| requests.push(libc::pollfd { fd: descriptor as RawFd, events, revents: 0 }));
    }

    /// Words: the events that hold for each request. A negative time means no limit.
    fn poll_wait(milliseconds: i64) -> io::Result<()> {
        let mut requests = REQUESTS.take();
        poll(&mut requests, milliseconds.clamp(-1, i32::MAX.into()) as i32)?;
        if requests.iter().any(|request| request.revents & libc::POLLNVAL != 0) {
            return Err(io::Error::from_raw_os_error(libc::EBADF));
        }
        scratch::put_words(requests.iter().map(|request| {
            // After a hang-up or an error, no operation would block.
            let ended = request.revents & (libc::POLLHUP | libc::POLLERR) != 0;
            let held = if ended { request.events & !libc::POLLPRI } else { request.revents };
            EVENTS.iter().filter(|(_, event)| held & event != 0).map(|(bit, _)| bit).sum()
        }));
        Ok(())
    }
}
