//! The root of the crate that the compiler's build script turns into the runtime's object file.
//! It is no module of the library, which the compiler links too and which must not define `main`.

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
