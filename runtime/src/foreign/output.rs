//! Buffered output to files, for `print`, `TextIO` and `BinIO`.
//!
//! The buffers are here and not in regions, so that closing frees them, and so that they can be
//! written out when the program fails with no stack or memory left.

use std::cell::{Cell, RefCell};
use std::io;

use super::descriptor::{CHUNK, Descriptor};
use super::error;
use super::table::Table;
use super::window::{OUTPUT, WINDOWS};
use crate::backtrace::PAYLOAD;

/// `IO.buffer_mode`, numbered as the Basis passes it.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Unbuffered = 0,
    Line = 1,
    Block = 2,
}

struct Output {
    descriptor: Descriptor,
    name: Box<[u8]>,
    buffer: Vec<u8>,
    mode: Mode,
    /// `getWriter` has taken the file away from the stream. Only the writer may use it now.
    terminated: bool,
    /// The last write failed, and the program was told. How it ends is then its own choice.
    known_to_fail: bool,
}

thread_local! {
    static OUTPUTS: RefCell<Table<Output>> = {
        let table = Table::with_standard([
            (1, Output::new(Descriptor(1), b"<stdOut>")),
            (2, Output { mode: Mode::Unbuffered, ..Output::new(Descriptor(2), b"<stdErr>") }),
        ]);
        STARTED.set(true);
        RefCell::new(table)
    };
    /// Whether `OUTPUTS` has been made. Making it takes memory, which a failing program may lack.
    static STARTED: Cell<bool> = const { Cell::new(false) };
    /// Whether output has been lost that the program takes for written.
    static LOST: Cell<bool> = const { Cell::new(false) };
    /// Lines for the next `report`.
    static SEQUEL: Cell<String> = const { Cell::new(String::new()) };
}

/// Takes back the room that was lent to the window of `handle`, with what has been written there.
#[inline]
fn recall(outputs: &mut Table<Output>, handle: i64) {
    if let Some((lender, next)) = OUTPUT.recall(handle)
        && let Some(output) = outputs.get(lender)
    {
        // SAFETY: the window was the buffer's spare capacity, and compiled code has filled it up to `next`.
        unsafe { output.buffer.set_len(next.addr() - output.buffer.as_ptr().addr()) };
    }
}

/// Gives `action` the table, in which the stream with this handle has nothing lent to a window.
fn with_table<R>(handle: i64, action: impl FnOnce(&mut Table<Output>) -> R) -> R {
    OUTPUTS.with_borrow_mut(|outputs| {
        recall(outputs, handle);
        action(outputs)
    })
}

impl Output {
    fn new(descriptor: Descriptor, name: &[u8]) -> Output {
        let mode = if descriptor.is_terminal() { Mode::Line } else { Mode::Block };
        Output {
            descriptor,
            name: name.into(),
            buffer: Vec::new(),
            mode,
            terminated: false,
            known_to_fail: false,
        }
    }

    /// What cannot be written is dropped, so that a failure is reported once.
    fn flush(&mut self) -> io::Result<()> {
        if self.buffer.is_empty() {
            return Ok(());
        }
        let result = self.descriptor.write_all(&self.buffer);
        self.buffer.clear();
        self.known_to_fail = result.is_err();
        result
    }

    fn write_through(&mut self, bytes: &[u8]) -> io::Result<()> {
        let result = self.descriptor.write_all(bytes);
        self.known_to_fail = result.is_err();
        result
    }

    /// Does something that the program has not asked for, and so cannot hear the failure of.
    /// That goes to the user instead.
    fn unasked(&mut self, action: impl FnOnce(&mut Output) -> io::Result<()>) {
        let known = self.known_to_fail;
        let Err(error) = action(self) else { return };
        self.known_to_fail = known;
        LOST.set(LOST.get() || !known);
        let room = &mut [0; 256];
        let reason = error::message(error.raw_os_error().unwrap_or(libc::EIO), room);
        [b"error: output to \"", &*self.name, b"\" was lost: ", reason, b"\n"].into_iter().for_each(complain);
    }

    /// Flushes the stream before its position is read or set.
    fn seek(&mut self, offset: i64, whence: i32) -> io::Result<i64> {
        self.flush()?;
        self.descriptor.seek(offset, whence)
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.terminated {
            return Err(error::closed());
        }
        if self.buffer.len() + bytes.len() > CHUNK {
            self.flush()?;
            if bytes.len() >= CHUNK {
                return self.write_through(bytes);
            }
        }
        self.buffer.extend_from_slice(bytes);
        match self.mode {
            Mode::Unbuffered => self.flush(),
            Mode::Line if bytes.contains(&b'\n') => self.flush(),
            Mode::Line | Mode::Block => Ok(()),
        }
    }
}

fn with_output<R>(handle: i64, action: impl FnOnce(&mut Output) -> io::Result<R>) -> io::Result<R> {
    with_table(handle, |outputs| action(outputs.get(handle).ok_or_else(error::closed)?))
}

/// As `with_output`, for the operations that a closed stream ignores.
fn if_open(handle: i64, action: impl FnOnce(&mut Output) -> io::Result<()>) -> io::Result<()> {
    with_table(handle, |outputs| outputs.get(handle).map_or(Ok(()), action))
}

/// Writes out what this thread's output streams hold. A failure is reported on standard error, and
/// makes the program's exit a failure. The handler of a fatal signal may call this, provided that the
/// program does not go on afterwards.
pub fn flush_all() {
    if !STARTED.get() {
        return;
    }
    OUTPUTS.with(|outputs| {
        // SAFETY: nothing calls this with the table borrowed, except by a signal (the stack can
        // overflow in the middle of a write), and then that borrow is never used again.
        let outputs = unsafe { &mut *outputs.as_ptr() };
        (0..WINDOWS as i64).for_each(|window| recall(outputs, window));
        outputs.iter_mut().for_each(|output| output.unasked(Output::flush));
    });
}

/// Flushes all streams and closes the files, since some file systems report a failure only then.
/// Returns whether any output has been lost.
pub(super) fn finish() -> bool {
    flush_all();
    OUTPUTS.with_borrow_mut(|outputs| {
        outputs.drain_files().for_each(|mut output| output.unasked(|output| output.descriptor.close()))
    });
    LOST.take()
}

/// Writes to standard error. There is nobody to tell if that fails.
pub fn complain(text: &[u8]) {
    let _ = Descriptor(2).write_all(text);
}

/// Gives lines that are to follow the next `report`.
pub fn follow_report_with(lines: String) {
    SEQUEL.set(lines);
}

/// Writes a message to standard error, after everything else. It takes one line, whatever it holds.
fn complain_in_one_line(message: &[u8]) {
    flush_all();
    let mut line = Vec::new();
    for &byte in message.trim_ascii_end() {
        if byte.is_ascii_control() && byte != b'\t' {
            line.extend(byte.escape_ascii());
        } else {
            line.push(byte);
        }
    }
    line.push(b'\n');
    complain(&line);
}

/// Writes to standard output, for a program that has no exceptions to hear of a failure by.
pub(super) fn print_or_lose(text: &[u8]) {
    with_table(1, |outputs| outputs.get(1).map(|output| output.unasked(|output| output.write(text))));
}

/// Forgets what the output streams hold.
pub(super) fn discard_all() {
    OUTPUTS.with_borrow_mut(|outputs| {
        (0..WINDOWS as i64).for_each(|window| recall(outputs, window));
        outputs.iter_mut().for_each(|output| output.buffer.clear());
    });
}

exports! {
    /// Writes to standard output and flushes it.
    fn print(text: &[u8]) -> io::Result<()> {
        with_output(1, |output| {
            output.write(text)?;
            output.flush()
        })
    }

    /// Tells the user of an uncaught exception.
    fn report(message: &[u8]) {
        complain_in_one_line(message);
        let sequel = SEQUEL.take();
        // A message that is more than the exception's name shows the payload already.
        let is_shown = |line: &&str| message.contains(&b':') && line.starts_with(PAYLOAD);
        sequel.split_inclusive('\n').filter(|line| !is_shown(line)).for_each(|line| complain(line.as_bytes()));
    }

    /// Tells the user of output that was lost outside the runtime's own streams.
    fn report_lost(message: &[u8]) {
        complain_in_one_line(&[b"error: output was lost: ", message].concat());
        LOST.set(true);
    }

    fn output_open(path: &[u8], append: i64) -> io::Result<i64> {
        let placement = if append == 0 { libc::O_TRUNC } else { libc::O_APPEND };
        let descriptor = Descriptor::open(path, libc::O_WRONLY | libc::O_CREAT | placement)?;
        if append != 0 {
            // Only so that positions are right: a pipe has none.
            let _ = descriptor.seek(0, libc::SEEK_END);
        }
        Ok(OUTPUTS.with_borrow_mut(|outputs| outputs.insert(descriptor.0, Output::new(descriptor, path))))
    }

    /// If the stream cannot be flushed, it stays open.
    fn output_close(handle: i64) -> io::Result<()> {
        if_open(handle, Output::flush)?;
        OUTPUTS.with_borrow_mut(|outputs| outputs.remove(handle)).map_or(Ok(()), |output| output.descriptor.close())
    }

    fn output_bytes(handle: i64, bytes: &[u8], start: i64, count: i64) -> io::Result<()> {
        with_output(handle, |output| output.write(&bytes[start as usize..][..count as usize]))
    }

    fn output_byte(handle: i64, byte: i64) -> io::Result<()> {
        with_output(handle, |output| {
            output.write(&[byte as u8])?;
            if output.mode == Mode::Block {
                let room = output.buffer.spare_capacity_mut().as_mut_ptr_range();
                OUTPUT.lend(handle, room.start.cast()..room.end.cast());
            }
            Ok(())
        })
    }

    fn output_flush(handle: i64) -> io::Result<()> {
        if_open(handle, Output::flush)
    }

    fn output_flush_all() {
        flush_all();
    }

    fn output_mode(handle: i64) -> i64 {
        with_output(handle, |output| Ok(output.mode)).unwrap_or(Mode::Block) as i64
    }

    fn output_set_mode(handle: i64, mode: i64) -> io::Result<()> {
        if_open(handle, |output| {
            output.mode = [Mode::Unbuffered, Mode::Line, Mode::Block][mode as usize];
            if output.mode == Mode::Unbuffered { output.flush() } else { Ok(()) }
        })
    }

    /// Flushes the stream and leaves its file to `output_unbuffered`.
    fn output_terminate(handle: i64) -> io::Result<()> {
        with_output(handle, |output| {
            output.flush()?;
            output.terminated = true;
            Ok(())
        })
    }

    /// Fails unless the stream is open and has its file.
    fn output_check(handle: i64) -> io::Result<()> {
        with_output(handle, |output| if output.terminated { Err(error::closed()) } else { Ok(()) })
    }

    fn output_unbuffered(handle: i64, bytes: &[u8], start: i64, count: i64) -> io::Result<()> {
        with_output(handle, |output| output.write_through(&bytes[start as usize..][..count as usize]))
    }

    /// As `output_unbuffered`, but it writes only what it can without blocking, and returns how much.
    fn output_now(handle: i64, bytes: &[u8], start: i64, count: i64) -> io::Result<i64> {
        let bytes = &bytes[start as usize..][..count as usize];
        with_output(handle, |output| Ok(output.descriptor.write_now(bytes)? as i64))
    }

    /// Waits until a short write would not block.
    fn output_wait(handle: i64) -> io::Result<()> {
        with_output(handle, |output| output.descriptor.wait(libc::POLLOUT))
    }

    /// Whether a short write would not block.
    fn output_is_ready(handle: i64) -> io::Result<i64> {
        with_output(handle, |output| output.descriptor.is_ready(libc::POLLOUT)).map(i64::from)
    }

    fn output_position(handle: i64) -> io::Result<i64> {
        with_output(handle, |output| output.seek(0, libc::SEEK_CUR))
    }

    fn output_seek(handle: i64, position: i64) -> io::Result<i64> {
        with_output(handle, |output| output.seek(position, libc::SEEK_SET))
    }
}
