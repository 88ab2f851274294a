//! Raising an exception past the current function.
//!
//! Neither a handler nor a region registers itself when it is entered. A raise follows the frame
//! pointers and looks up each return address in the compiler's table. Where a handler is near, compiled
//! code raises by returning instead, and does not come here.

use std::arch::{asm, naked_asm};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::{ptr, slice};

use crate::backtrace::trail::{ALL, RAISING, part};
use crate::image::{Image, Site};
use crate::region;
use crate::start::fail;

static IMAGE: AtomicPtr<Image> = AtomicPtr::new(ptr::null_mut());

pub(crate) fn configure(image: &'static Image) {
    IMAGE.store(ptr::from_ref(image).cast_mut(), Relaxed);
}

/// # Safety
/// The program must have started.
pub(crate) unsafe fn image() -> &'static Image {
    // SAFETY: `configure` has run.
    unsafe { &*IMAGE.load(Relaxed) }
}

/// What a frame pointer points at.
#[repr(C)]
pub(crate) struct Frame {
    pub caller: *const Frame,
    pub return_address: usize,
}

/// Raises a new exception.
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn rhoml_raise(name: u64, payload: u64) -> ! {
    naked_asm!(
        part!(choose), part!(start), "mov edx, [rsp]", part!(add), "jmp {unwind}",
        all = sym ALL, raising = sym RAISING, unwind = sym rhoml_unwind,
    )
}

/// Raises an exception that may have been caught before.
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn rhoml_raise_again(name: u64, payload: u64) -> ! {
    naked_asm!(
        part!(choose), part!(resume), "mov edx, [rsp]", part!(add), "jmp {unwind}",
        all = sym ALL, raising = sym RAISING, unwind = sym rhoml_unwind,
    )
}

/// Leaves the caller with an exception whose trail is up to date.
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn rhoml_unwind(name: u64, payload: u64) -> ! {
    naked_asm!("mov rdx, rbp", "mov rcx, [rsp]", "jmp {}", sym unwind)
}

/// # Safety
/// `frame` must be that of a compiled function, stopped in the call that returns to `address`.
unsafe extern "C" fn unwind(name: u64, payload: u64, mut frame: *const Frame, mut address: usize) -> ! {
    // SAFETY: every frame from here outwards is of compiled code, which the image describes.
    unsafe {
        let image = image();
        let sites = slice::from_raw_parts(image.sites, image.site_count);
        while !frame.is_null() {
            if let Some(site) = find(sites, (address - image.code as usize) as u32) {
                let mut next = site.cleanup;
                while next != 0 {
                    let cleanup = *image.cleanups.add(next as usize);
                    region::free(frame.byte_sub(cleanup.descriptor as usize).cast());
                    next = cleanup.outer;
                }
                if site.handler != 0 {
                    if (*frame).caller.is_null() {
                        crate::backtrace::prepare();
                    }
                    // The handler expects the exception in these two registers, and nothing in the others.
                    asm!("mov rbp, rdi", "mov rsp, rsi", "jmp rcx",
                        in("rdi") frame,
                        in("rsi") frame.byte_sub(site.frame_size as usize),
                        in("rcx") image.code.add(site.handler as usize),
                        in("rax") name,
                        in("rdx") payload,
                        options(noreturn));
                }
            }
            (frame, address) = ((*frame).caller, (*frame).return_address);
            (*RAISING.trail).add(address);
        }
    }
    fail(&[b"uncaught exception"])
}

fn find(sites: &[Site], address: u32) -> Option<&Site> {
    let mut index = Site::home(address, sites.len());
    while sites[index].address != address {
        if sites[index].address == 0 {
            return None;
        }
        index = (index + 1) & (sites.len() - 1);
    }
    Some(&sites[index])
}

/// Ends a program that has no code of its own for an uncaught exception.
#[unsafe(no_mangle)]
unsafe extern "C" fn rhoml_unhandled(label: *const usize) -> ! {
    // SAFETY: a label is a string: a length followed by that many bytes.
    fail(&[b"uncaught exception ", unsafe { slice::from_raw_parts(label.add(1).cast(), *label) }])
}
