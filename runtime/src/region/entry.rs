//! The region operations that compiled code calls.
//!
//! They take their operands as C functions do but preserve every register, so that a loop which
//! allocates keeps its variables in registers. The common cases are in assembly; the rest save
//! all registers and go to the `Heap`.

use std::arch::naked_asm;

use super::heap::SMALLEST;
use super::{Chunk, Descriptor, HEAP, POISON, heap};

/// Defines `$name`, which calls the C function `$target` and preserves every register.
macro_rules! preserving {
    ($(#[$attribute:meta])* $name:ident($($operand:ident: $type:ty),*) = $target:ident) => {
        $(#[$attribute])*
        #[unsafe(naked)]
        pub(super) unsafe extern "C" fn $name($($operand: $type),*) {
            naked_asm!(
                ".irp r, rax,rcx,rdx,rsi,rdi,r8,r9,r10,r11", "push \\r", ".endr",
                "sub rsp, 128",
                // Compiled code keeps only doubles in these.
                ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15", "movsd [rsp + 8*\\n], xmm\\n", ".endr",
                "call {}",
                ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15", "movsd xmm\\n, [rsp + 8*\\n]", ".endr",
                "add rsp, 128",
                ".irp r, r11,r10,r9,r8,rdi,rsi,rdx,rcx,rax", "pop \\r", ".endr",
                "ret",
                sym $target,
            )
        }
    };
}
pub(super) use preserving;

preserving!(grow_slowly(region: *mut Descriptor, size: usize) = grow);
preserving! {
    /// As `rhoml_release`, for any ring, and under `--checked`.
    #[unsafe(no_mangle)]
    rhoml_release_slowly(limit: usize) = release
}
preserving! {
    /// Marks a part of a frame as freed, under `--checked`.
    #[unsafe(no_mangle)]
    rhoml_poison(start: *mut u8, size: usize) = poison
}

unsafe extern "C" fn grow(region: &mut Descriptor, size: usize) {
    // SAFETY: compiled code passes a valid region.
    unsafe { heap().grow(region, size) }
}

unsafe extern "C" fn release(limit: usize) {
    // SAFETY: compiled code passes the limit of a dead region that has chunks.
    unsafe { heap().release((limit as *mut Chunk).sub(1)) }
}

unsafe extern "C" fn poison(start: *mut u8, size: usize) {
    // SAFETY: compiled code passes a dead part of its own frame.
    unsafe { start.write_bytes(POISON, size) }
}

/// Allocates `size` bytes in a new chunk, and leaves their address in `region.next`.
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn rhoml_grow(region: *mut Descriptor, size: usize) {
    naked_asm!(
        // Most calls are for the first chunk of a region that has no buffer.
        "cmp qword ptr [rdi + 8], 0", "jne 8f",
        "cmp rsi, {smallest}", "ja 8f",
        "push rax", "push rcx",
        "mov rax, [rip + {heap}]",
        "test rax, rax", "jz 7f",
        "mov rcx, [rax]", "mov [rip + {heap}], rcx",
        "mov [rax], rax",
        "lea rcx, [rax + 16]", "mov [rdi + 8], rcx",
        "add rax, 16 + {smallest}", "sub rax, rsi", "mov [rdi], rax",
        "pop rcx", "pop rax",
        "ret",
        "7:",
        "pop rcx", "pop rax",
        "8:",
        "push rax", "push rcx", "push rdx",
        "lea rcx, [rip + {heap}]",  // rcx: the class, at first the smallest
        "mov rdx, [rdi + 8]",       // rdx: the limit, or 0 if the region has no chunk
        "test rdx, rdx", "jz 2f",
        "lea rax, [rdi + 16]", "cmp rdx, rax", "jne 4f",
        "xor edx, edx",
        "2:",
        "cmp rsi, [rcx + 8]", "ja 6f",
        "mov rax, [rcx]",           // rax: the new chunk
        "test rax, rax", "jz 6f",
        "mov rdx, [rax]", "mov [rcx], rdx",
        "mov [rax], rax",           // a ring of one
        "3:",
        "add rax, 16", "mov [rdi + 8], rax",
        "add rax, [rcx + 8]", "sub rax, rsi", "mov [rdi], rax",
        "pop rdx", "pop rcx", "pop rax",
        "ret",
        "4:",                       // the region has a chunk: take the following class
        "mov rcx, [rdx - 8]", "mov rcx, [rcx + 16]",
        "cmp rsi, [rcx + 8]", "ja 6f",
        "mov rax, [rcx]",
        "test rax, rax", "jz 6f",
        "push rsi",
        "mov rsi, [rax]", "mov [rcx], rsi",
        "mov rsi, [rdx - 16]", "mov [rax], rsi", "mov [rdx - 16], rax",
        "pop rsi",
        "jmp 3b",
        "6:",
        "pop rdx", "pop rcx", "pop rax",
        "jmp {slowly}",
        heap = sym HEAP,
        smallest = const SMALLEST,
        slowly = sym grow_slowly,
    )
}

/// Frees the chunks of the region that has this limit.
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn rhoml_release(limit: usize) {
    naked_asm!(
        "push rax", "push rcx", "push rdx",
        "2:",
        "mov rax, [rdi - 16]",      // rax: the oldest chunk
        "mov rcx, [rax + 8]",       // rcx: its class
        "cmp qword ptr [rcx + 8], 0", "je 3f",
        "mov rdx, [rax]", "mov [rdi - 16], rdx",
        "mov rdx, [rcx]", "mov [rax], rdx", "mov [rcx], rax",
        "add rax, 16", "cmp rax, rdi", "jne 2b",
        "pop rdx", "pop rcx", "pop rax",
        "ret",
        "3:",                       // a large block
        "pop rdx", "pop rcx", "pop rax",
        "jmp {slowly}",
        slowly = sym rhoml_release_slowly,
    )
}

/// Moves the chunks of `from`, which has some and has no buffer, to `into`. Of the two current
/// chunks, the one with more room stays current.
#[unsafe(naked)]
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn rhoml_splice(from: *mut Descriptor, into: *mut Descriptor) {
    naked_asm!(
        "push rax",
        "push rcx",
        "push rdx",
        "push r8",
        "mov rax, [rdi + 8]", // rax, rcx: the two limits
        "mov rcx, [rsi + 8]",
        "test rcx, rcx",
        "jz 2f",
        "lea rdx, [rsi + 16]",
        "cmp rcx, rdx",
        "je 2f",
        // Exchanging one link of each ring joins them.
        "mov rdx, [rax - 16]",
        "mov r8, [rcx - 16]",
        "mov [rax - 16], r8",
        "mov [rcx - 16], rdx",
        "mov rdx, [rdi]",
        "sub rdx, rax",
        "mov r8, [rsi]",
        "sub r8, rcx",
        "cmp rdx, r8",
        "jbe 3f",
        "2:",
        "mov rdx, [rdi]",
        "mov [rsi], rdx",
        "mov [rsi + 8], rax",
        "3:",
        "mov qword ptr [rdi], 0",
        "mov qword ptr [rdi + 8], 0",
        "pop r8",
        "pop rdx",
        "pop rcx",
        "pop rax",
        "ret",
    )
}
