//! The root of the crate that the compiler's build script turns into the runtime's object file.
//! It is no module of the library, which the compiler links too and which must not define `main`.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_char, c_int};

use rhoml_runtime::image::Image;

unsafe extern "C" {
    static rhoml_image: Image;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn main(count: c_int, arguments: *const *const c_char) -> c_int {
    // SAFETY: the C library passes the arguments, and the compiler wrote the image.
    unsafe { rhoml_runtime::start::run(count, arguments, &rhoml_image) }
}

/// The system's allocator, but a failure ends the program as a full heap does, and not by a signal.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn or_fail(block: *mut u8) -> *mut u8 {
    if block.is_null() { rhoml_runtime::start::out_of_memory() } else { block }
}

// SAFETY: each method passes its caller's promises on to `System`.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_fail(unsafe { System.alloc(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_fail(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
