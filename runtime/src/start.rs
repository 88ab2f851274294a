//! Starting a program on a large stack, and ending it with a message when it cannot go on.

use std::arch::naked_asm;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::{mem, ptr, slice};

use crate::image::Image;
pub use crate::stack::PROBE_INTERVAL;
use crate::{backtrace, foreign, processor, raise, region, stack, system};

const SIGNAL_STACK: usize = 256 << 10;

/// Runs the program of `image`.
///
/// # Safety
/// `arguments` must hold `count` C strings, and `image` must be as the compiler wrote it.
pub unsafe fn run(count: c_int, arguments: *const *const c_char, image: &'static Image) -> ! {
    processor::require(image.features);
    hold_closed_descriptors();
    // SAFETY: the caller's promises. No other thread exists, and no region yet.
    unsafe {
        let arguments = slice::from_raw_parts(arguments, count as usize);
        foreign::set_arguments(
            arguments.iter().map(|&text| CStr::from_ptr(text).to_bytes().into()).collect(),
        );
    }
    let top = system::configure().unwrap_or_else(|| out_of_memory());
    // SAFETY: no region exists yet.
    unsafe { region::configure(image.checked != 0) };
    raise::configure(image);
    foreign::window::enable();
    set_up_signals();
    // SAFETY: the stack is new, and the entry never returns.
    unsafe { enter(top, image.entry) }
}

/// Calls `entry` on the stack at `top`. A frame pointer of 0 marks the outermost frame for the
/// runtime, and an undefined return address does so for a debugger.
#[unsafe(naked)]
#[unsafe(export_name = "rhoml_enter")]
unsafe extern "C" fn enter(top: usize, entry: *const u8) -> ! {
    naked_asm!(
        ".cfi_startproc",
        ".cfi_undefined rip",
        "mov rsp, rdi",
        "xor ebp, ebp",
        "call rsi",
        "ud2",
        ".cfi_endproc",
    )
}

/// If the parent has closed standard output, the next file to be opened would take its number, and
/// receive all that is printed. So the number goes to a descriptor on which reads and writes fail as
/// on a closed one, and which children do not inherit.
fn hold_closed_descriptors() {
    for descriptor in 0..3 {
        // SAFETY: the path ends with a zero. `open` gives the lowest free number.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) < 0 {
                libc::open(c"/".as_ptr(), libc::O_PATH | libc::O_CLOEXEC);
            }
        }
    }
}

/// Flushes the program's output, prints `message` and a newline, and exits with status 1.
/// It allocates nothing.
pub(crate) fn fail(message: &[&[u8]]) -> ! {
    fail_and_explain(message, || ())
}

fn overflow(stack_pointer: usize) -> ! {
    fail_and_explain(&[b"fatal error: stack overflow"], || backtrace::explain_overflow(stack_pointer))
}

fn fail_and_explain(message: &[&[u8]], explain: impl FnOnce()) -> ! {
    foreign::flush_all();
    message.iter().for_each(|part| foreign::complain(part));
    foreign::complain(b"\n");
    explain();
    // SAFETY: ends the process.
    unsafe { libc::_exit(1) }
}

pub fn out_of_memory() -> ! {
    fail(&[b"fatal error: out of memory"])
}

/// Ends the program as an overflow would, unless the stack has `size` bytes left. This is for calls of
/// the C library that block all signals, in which an overflow would be death without a message.
pub(crate) fn need_stack(size: usize) {
    let used = stack::in_use();
    if used > 0 && used + size > stack::bounds().len() {
        overflow(stack::bounds().end - used);
    }
}

/// Undoes those of the parent's settings that would break the runtime, and keeps the others.
fn set_up_signals() {
    let stack = system::map(SIGNAL_STACK).unwrap_or_else(|| out_of_memory());
    let stack = libc::stack_t { ss_sp: stack as *mut c_void, ss_flags: 0, ss_size: SIGNAL_STACK };
    // SAFETY: all zeros is a valid action and an empty set, and each handler has the type that its flags ask for.
    unsafe {
        libc::sigaltstack(&stack, ptr::null_mut());
        let (mut action, mut faults): (libc::sigaction, libc::sigset_t) = mem::zeroed();
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        for signal in [libc::SIGSEGV, libc::SIGBUS] {
            libc::sigaction(signal, &action, ptr::null_mut());
            libc::sigaddset(&mut faults, signal);
        }
        libc::sigprocmask(libc::SIG_UNBLOCK, &faults, ptr::null_mut());
        // While this is ignored, the statuses of children are thrown away.
        libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        // A write past `ulimit -f` is to fail like any other. Children would inherit `SIG_IGN`, but not a handler.
        if libc::signal(libc::SIGXFSZ, do_nothing as *const () as usize) == libc::SIG_IGN {
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        }
    }
}

extern "C" fn do_nothing(_signal: c_int) {}

extern "C" fn on_fault(_signal: c_int, info: &libc::siginfo_t, context: &libc::ucontext_t) {
    // SAFETY: both signals that come here have an address.
    if stack::is_in_guard(unsafe { info.si_addr() } as usize) {
        overflow(context.uc_mcontext.gregs[libc::REG_RSP as usize] as usize);
    }
    fail(&[b"internal error: invalid memory access; this is a bug in rhoml"])
}
