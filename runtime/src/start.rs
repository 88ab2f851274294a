//! Starting a program on a large stack, and ending it with one line when it cannot go on.

use std::arch::asm;
use std::ffi::{CStr, c_char, c_int, c_void};

use std::{mem, ptr, slice};

use crate::image::Image;
use crate::{foreign, raise, region, stack, system};

const SIGNAL_STACK: usize = 256 << 10;

/// Runs the program of `image`.
///
/// # Safety
/// `arguments` must hold `count` C strings, and `image` must be as the compiler wrote it.
pub unsafe fn run(count: c_int, arguments: *const *const c_char, image: &'static Image) -> ! {
    // SAFETY: the caller's promises. No other thread exists, and no region yet.
    unsafe {
        let arguments = slice::from_raw_parts(arguments, count as usize);
        foreign::set_arguments(
            arguments.iter().map(|&text| CStr::from_ptr(text).to_bytes().into()).collect(),
        );
        region::configure(image.checked != 0);
    }
    raise::configure(image);
    let top = stack::create().unwrap_or_else(|| out_of_memory());
    catch_faults();
    // SAFETY: the entry never returns, so nothing on the old stack is needed again. A frame
    // pointer of 0 marks the outermost frame for `raise`.
    unsafe {
        asm!("mov rsp, rdi", "xor ebp, ebp", "call rsi", in("rdi") top, in("rsi") image.entry, options(noreturn))
    }
}

/// Flushes the program's output, prints `message` as one line, and exits with status 1.
pub(crate) fn fail(message: &[&[u8]]) -> ! {
    foreign::flush_all();
    for part in message.iter().chain([&&b"\n"[..]]) {
        // SAFETY: the pointer and the length are those of one slice.
        unsafe { libc::write(libc::STDERR_FILENO, part.as_ptr().cast(), part.len()) };
    }
    // SAFETY: ends the process.
    unsafe { libc::_exit(1) }
}

pub fn out_of_memory() -> ! {
    fail(&[b"fatal error: out of memory"])
}

fn catch_faults() {
    let stack = system::map(SIGNAL_STACK).unwrap_or_else(|| out_of_memory());
    let stack = libc::stack_t { ss_sp: stack as *mut c_void, ss_flags: 0, ss_size: SIGNAL_STACK };
    // SAFETY: all zeros is a valid action, and the handler has the type that `SA_SIGINFO` asks for.
    unsafe {
        libc::sigaltstack(&stack, ptr::null_mut());
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        for signal in [libc::SIGSEGV, libc::SIGBUS] {
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}

extern "C" fn on_fault(_signal: c_int, info: &libc::siginfo_t, _context: *mut c_void) {
    // SAFETY: both signals that come here have an address.
    let address = unsafe { info.si_addr() } as usize;
    if !stack::lies_beyond(address) {
        fail(&[b"internal error: invalid memory access; this is a bug in rhoml"]);
    }
    if !stack::grow() {
        fail(&[b"fatal error: stack overflow"]);
    }
}
