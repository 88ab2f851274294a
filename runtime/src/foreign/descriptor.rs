//! Unbuffered operations on file descriptors, for the streams and for `OS.IO`.

use std::cell::RefCell;
use std::ffi::CString;
use std::io::{self, ErrorKind};
use std::mem::MaybeUninit;
use std::os::fd::RawFd;
use std::ptr;
use std::time::{Duration, Instant};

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
        if unsafe { libc::close(self.0) } == 0 {
            return Ok(());
        }
        // Linux has closed the descriptor even if a signal came, so the call must not be made again.
        let error = io::Error::last_os_error();
        if error.kind() == ErrorKind::Interrupted { Ok(()) } else { Err(error) }
    }

    /// Makes a call that should block. On a descriptor in non-blocking mode it waits for `events`
    /// instead: the mode is shared with other processes, and is not ours to change.
    fn blocking(self, events: i16, mut call: impl FnMut() -> isize) -> io::Result<usize> {
        loop {
            match system_call(|| call() as i64) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.wait(events)?,
                result => return result.map(|count| count as usize),
            }
        }
    }

    /// Appends one read to `buffer`, and returns its length.
    pub fn read(self, buffer: &mut Vec<u8>) -> io::Result<usize> {
        if buffer.capacity() - buffer.len() < CHUNK / 2 {
            // Spare room counts against the limit of memory, so a large buffer does not double.
            buffer.reserve_exact(CHUNK.max(buffer.len() / 4));
        }
        let room = buffer.spare_capacity_mut();
        // SAFETY: the call writes within the spare capacity.
        let count = self
            .blocking(libc::POLLIN, || unsafe { libc::read(self.0, room.as_mut_ptr().cast(), room.len()) })?;
        // SAFETY: the call has initialised that many bytes.
        unsafe { buffer.set_len(buffer.len() + count) };
        Ok(count)
    }

    /// Writes at least one of `bytes`, which are not empty, and returns how many.
    pub fn write(self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the call reads within the slice.
        match self
            .blocking(libc::POLLOUT, || unsafe { libc::write(self.0, bytes.as_ptr().cast(), bytes.len()) })?
        {
            // A device that takes nothing would be asked for ever.
            0 => Err(io::Error::from_raw_os_error(libc::ENOSPC)),
            count => Ok(count),
        }
    }

    pub fn write_all(self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            bytes = &bytes[self.write(bytes)?..];
        }
        Ok(())
    }

    /// Writes as many bytes as can be written without blocking, which may be none.
    pub fn write_now(self, bytes: &[u8]) -> io::Result<usize> {
        if !self.is_ready(libc::POLLOUT)? {
            return Ok(0);
        }
        // Being ready promises room for only so much, and a longer write would wait for the rest.
        let kind = self.status()?.st_mode & libc::S_IFMT;
        let (start, length) = (bytes.as_ptr().cast(), bytes.len());
        // SAFETY: each call reads within the slice.
        let written = system_call(|| unsafe {
            (match kind {
                libc::S_IFSOCK => libc::send(self.0, start, length, libc::MSG_DONTWAIT),
                libc::S_IFIFO => libc::write(self.0, start, length.min(libc::PIPE_BUF)),
                libc::S_IFCHR if self.is_terminal() => libc::write(self.0, start, length.min(1)),
                _ => libc::write(self.0, start, length),
            }) as i64
        });
        match written {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(0),
            result => result.map(|count| count as usize),
        }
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
        Ok(poll(&mut [libc::pollfd { fd: self.0, events, revents: 0 }], Some(Duration::ZERO))? > 0)
    }

    /// Waits until one of the `poll` events holds.
    pub fn wait(self, events: i16) -> io::Result<()> {
        poll(&mut [libc::pollfd { fd: self.0, events, revents: 0 }], None).map(drop)
    }

    fn status(self) -> io::Result<libc::stat> {
        let mut status = MaybeUninit::uninit();
        // SAFETY: the call writes one `stat`.
        system_call(|| unsafe { libc::fstat(self.0, status.as_mut_ptr()) }.into())?;
        // SAFETY: the call succeeded.
        Ok(unsafe { status.assume_init() })
    }
}

/// Signals that interrupt the wait do not make it longer.
fn poll(requests: &mut [libc::pollfd], limit: Option<Duration>) -> io::Result<i64> {
    let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
    system_call(|| {
        let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let left = left.map(|left| libc::timespec {
            tv_sec: left.as_secs() as i64,
            tv_nsec: left.subsec_nanos().into(),
        });
        let left = left.as_ref().map_or(ptr::null(), ptr::from_ref);
        // SAFETY: the call stays within the slice, and takes null for no limit and for no mask.
        unsafe { libc::ppoll(requests.as_mut_ptr(), requests.len() as _, left, ptr::null()) }.into()
    })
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
        poll(&mut requests, u64::try_from(milliseconds).ok().map(Duration::from_millis))?;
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
