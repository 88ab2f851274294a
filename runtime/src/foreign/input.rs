//! Buffered input from files, for `TextIO` and `BinIO`.
//!
//! The buffers are here and not in regions, so that reading leaves only its result behind and
//! closing frees everything. To take text, the Basis asks how many bytes are ready (`input_some`,
//! `input_count`, `input_line`), allocates, and calls `input_take`. A closed stream is at its end.

use std::cell::RefCell;
use std::io;

use super::descriptor::{CHUNK, Descriptor};
use super::error;
use super::table::Table;
use super::window::INPUT;

struct Input {
    descriptor: Descriptor,
    buffer: Vec<u8>,
    /// Where the unread part of `buffer` starts.
    start: usize,
    /// The system has reported an end of file after `buffer`, which the program has yet to pass.
    /// More may follow it: a terminal goes on, and a file may grow.
    at_end: bool,
}

/// The byte that stands for an end of file.
const END: i64 = 256;

thread_local! {
    static INPUTS: RefCell<Table<Input>> =
        RefCell::new(Table::with_standard([(0, Input::new(Descriptor(0)))]));
}

/// Gives `action` the table, in which the stream with this handle has nothing lent to a window.
fn with_table<R>(handle: i64, action: impl FnOnce(&mut Table<Input>) -> R) -> R {
    INPUTS.with_borrow_mut(|inputs| {
        if let Some((lender, next)) = INPUT.recall(handle)
            && let Some(input) = inputs.get(lender)
        {
            input.start = next.addr() - input.buffer.as_ptr().addr();
        }
        action(inputs)
    })
}

impl Input {
    fn new(descriptor: Descriptor) -> Input {
        Input { descriptor, buffer: Vec::new(), start: 0, at_end: false }
    }

    fn unread(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    fn lend(&mut self, handle: i64) {
        INPUT.lend(handle, self.buffer[self.start..].as_mut_ptr_range());
    }

    #[cold]
    fn read_more(&mut self) -> io::Result<()> {
        self.buffer.drain(..self.start);
        self.start = 0;
        if self.buffer.is_empty() {
            self.buffer.shrink_to(CHUNK);
            self.buffer.reserve(CHUNK);
        }
        self.at_end = self.descriptor.read(&mut self.buffer)? == 0;
        Ok(())
    }

    /// Reads until `count` bytes are unread or the file ends, and returns how many are unread.
    fn fill(&mut self, count: usize) -> io::Result<usize> {
        while self.unread().len() < count && !self.at_end {
            self.read_more()?;
        }
        Ok(self.unread().len())
    }

    /// As `fill`, but if fewer are found the caller takes them all and passes the end of file.
    fn demand(&mut self, count: usize) -> io::Result<usize> {
        let found = self.fill(count)?;
        if found < count {
            self.at_end = false;
        }
        Ok(found)
    }

    fn line_length(&mut self) -> io::Result<usize> {
        let mut searched = 0;
        loop {
            if let Some(index) = find_newline(&self.unread()[searched..]) {
                return Ok(searched + index + 1);
            }
            searched = self.unread().len();
            if self.at_end {
                // An unfinished line stops short of the end of file, which the next call reports.
                self.at_end = searched > 0;
                return Ok(searched);
            }
            self.read_more()?;
        }
    }
}

fn find_newline(bytes: &[u8]) -> Option<usize> {
    // SAFETY: the call reads within the slice.
    let found = unsafe { libc::memchr(bytes.as_ptr().cast(), b'\n'.into(), bytes.len()) };
    (!found.is_null()).then(|| found.addr() - bytes.as_ptr().addr())
}

/// Applies `action` to the stream, if it is open.
fn with_input<R>(handle: i64, action: impl FnOnce(&mut Input) -> R) -> Option<R> {
    with_table(handle, |inputs| inputs.get(handle).map(action))
}

/// A number of bytes, of which a closed stream has none.
fn measure(handle: i64, action: impl FnOnce(&mut Input) -> io::Result<usize>) -> io::Result<i64> {
    with_input(handle, action).unwrap_or(Ok(0)).map(|count| count as i64)
}

exports! {
    fn input_open(path: &[u8]) -> io::Result<i64> {
        let descriptor = Descriptor::open(path, libc::O_RDONLY)?;
        Ok(INPUTS.with_borrow_mut(|inputs| inputs.insert(descriptor.0, Input::new(descriptor))))
    }

    fn input_close(handle: i64) -> io::Result<()> {
        with_table(handle, |inputs| inputs.remove(handle)).map_or(Ok(()), |input| input.descriptor.close())
    }

    fn input_is_open(handle: i64) -> bool {
        with_input(handle, |_| ()).is_some()
    }

    /// Takes a byte, or `END`.
    fn input_byte(handle: i64) -> io::Result<i64> {
        let take = |input: &mut Input| {
            if input.demand(1)? == 0 {
                return Ok(END);
            }
            let byte = input.unread()[0];
            input.start += 1;
            input.lend(handle);
            Ok(byte.into())
        };
        with_input(handle, take).unwrap_or(Ok(END))
    }

    /// The unread byte at `index`, or `END`. It takes nothing.
    fn input_peek(handle: i64, index: i64) -> io::Result<i64> {
        let peek = |input: &mut Input| {
            input.fill(index as usize + 1)?;
            input.lend(handle);
            Ok(input.unread().get(index as usize).map_or(END, |&byte| byte.into()))
        };
        with_input(handle, peek).unwrap_or(Ok(END))
    }

    /// How many bytes are ready after at most one read. None are at an end of file.
    fn input_some(handle: i64) -> io::Result<i64> {
        measure(handle, |input| input.demand(1))
    }

    /// Makes `count` bytes ready, or all those before the end of file, and returns their number.
    fn input_count(handle: i64, count: i64) -> io::Result<i64> {
        measure(handle, |input| Ok(input.demand(count as usize)?.min(count as usize)))
    }

    /// Makes a line ready and returns its length, which counts a newline even if the file lacks it.
    fn input_line(handle: i64) -> io::Result<i64> {
        measure(handle, |input| {
            let length = input.line_length()?;
            if length == 0 || input.unread()[length - 1] == b'\n' {
                return Ok(length);
            }
            input.buffer.push(b'\n');
            Ok(length + 1)
        })
    }

    /// Whether `input_some` would not block.
    fn input_is_ready(handle: i64) -> io::Result<i64> {
        let ready = |input: &mut Input| {
            Ok(!input.unread().is_empty() || input.at_end || input.descriptor.is_ready(libc::POLLIN)?)
        };
        with_input(handle, ready).unwrap_or(Ok(true)).map(i64::from)
    }

    /// How many bytes are ready without reading.
    fn input_buffered(handle: i64) -> i64 {
        with_input(handle, |input| input.unread().len() as i64).unwrap_or(0)
    }

    /// Copies ready bytes, starting at `index`, until `array` is full. It takes nothing.
    fn input_copy(handle: i64, index: i64, array: &mut [u8]) {
        with_input(handle, |input| array.copy_from_slice(&input.unread()[index as usize..][..array.len()]));
    }

    /// Moves ready bytes until `array` is full.
    fn input_take(handle: i64, array: &mut [u8]) {
        with_input(handle, |input| {
            array.copy_from_slice(&input.unread()[..array.len()]);
            input.start += array.len();
            if input.unread().is_empty() && input.buffer.capacity() > 2 * CHUNK {
                (input.buffer, input.start) = (Vec::new(), 0);
            }
        });
    }

    /// Drops at most `count` ready bytes.
    fn input_skip(handle: i64, count: i64) {
        with_input(handle, |input| input.start += input.unread().len().min(count as usize));
    }

    fn input_position(handle: i64) -> io::Result<i64> {
        let position = |input: &mut Input| Ok(input.descriptor.seek(0, libc::SEEK_CUR)? - input.unread().len() as i64);
        with_input(handle, position).ok_or_else(error::closed)?
    }

    fn input_seek(handle: i64, position: i64) -> io::Result<i64> {
        let seek = |input: &mut Input| {
            let position = input.descriptor.seek(position, libc::SEEK_SET)?;
            *input = Input::new(input.descriptor);
            Ok(position)
        };
        with_input(handle, seek).ok_or_else(error::closed)?
    }
}
