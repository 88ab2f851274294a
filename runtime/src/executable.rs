//! The root of the crate that the compiler's build script turns into the runtime's object file.
//! It is no module of the library, which the compiler links too and which must not define `main`.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_char, c_int};
use std::ptr::NonNull;

use rhoml_runtime::image::Image;
use rhoml_runtime::{start, system};

unsafe extern "C" {
    static rhoml_image: Image;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn main(count: c_int, arguments: *const *const c_char) -> c_int {
    // SAFETY: the C library passes the arguments, and the compiler wrote the image.
    unsafe { start::run(count, arguments, &rhoml_image) }
}

/// The system's allocator, within the account of `system`. A failure ends the program as a full heap
/// does, and not by a signal.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn claim(size: usize, request: impl Fn() -> *mut u8) -> *mut u8 {
    system::claim(size, || NonNull::new(request())).unwrap_or_else(|| start::out_of_memory()).as_ptr()
}

// SAFETY: each method passes its caller's promises on to `System`.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        claim(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let moved = claim(size.saturating_sub(layout.size()), || unsafe { System.realloc(block, layout, size) });
        system::release(layout.size().saturating_sub(size));
        moved
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) };
        system::release(layout.size());
    }
}
