//! The system calls behind `Posix`, `Unix`, the sockets and `MLton`, one file per subject.
//!
//! Flags, signals and commands arrive as Linux numbers them. A list of strings travels as one text
//! in which a zero byte ends each.

use std::ffi::{CStr, c_char};

use super::{Argument, Returned, scratch};

/// Makes a C call that reports failure by a negative result, and repeats it after a signal.
///
/// Every pointer in the call must be null where C allows that, or come from a live local variable,
/// or from a slice whose length goes with it.
macro_rules! c_call {
    ($call:expr) => {
        // SAFETY: by the rule above, the call touches only memory that it was lent.
        $crate::foreign::error::system_call(|| unsafe { $call } as i64)
    };
}

mod databases;
mod descriptors;
mod environment;
mod files;
mod process;
mod signals;
mod socket;
mod terminal;

pub(super) fn call(name: &str, arguments: &mut [Argument]) -> Option<Returned> {
    let subjects = [
        databases::call,
        descriptors::call,
        environment::call,
        files::call,
        process::call,
        signals::call,
        socket::call,
        terminal::call,
    ];
    subjects.iter().find_map(|call| call(name, arguments))
}

/// A C structure with every field zero.
macro_rules! zeroed {
    ($type:ty) => {
        // SAFETY: the structures of the C library hold integers, and pointers that may be null.
        unsafe { std::mem::zeroed::<$type>() }
    };
}
use zeroed;

/// Leaves a list of strings in the scratch buffer, and returns its length in bytes.
fn put_strings<'a>(strings: impl IntoIterator<Item = &'a [u8]>) -> i64 {
    scratch::fill(|text| strings.into_iter().for_each(|string| text.extend(string.iter().chain(&[0]))))
}

/// # Safety
/// `text` must be null, or a C string that outlives the result.
unsafe fn bytes<'a>(text: *const c_char) -> &'a [u8] {
    // SAFETY: the caller's promise.
    if text.is_null() { &[] } else { unsafe { CStr::from_ptr(text) }.to_bytes() }
}

/// The pointers of an array, up to the null that ends it.
///
/// # Safety
/// `array` must be null, or such an array that outlives the result.
unsafe fn until_null(array: *const *mut c_char) -> impl Iterator<Item = *const c_char> {
    // SAFETY: the caller's promise; nothing after the null is read.
    let at = move |index| {
        if array.is_null() { std::ptr::null() } else { unsafe { *array.add(index) }.cast_const() }
    };
    (0..).map(at).take_while(|pointer| !pointer.is_null())
}
