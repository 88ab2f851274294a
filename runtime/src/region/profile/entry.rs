//! The region operations that a profiled program calls, in place of those that they wrap.
//!
//! A loop may take and free a small chunk in every round. That case is in assembly, so that
//! profiling stays cheap; everything else saves all registers and goes to the `Profiler`.

use std::arch::naked_asm;
use std::mem::offset_of;

use super::record::{Account, HOME_BITS, MULTIPLIER, Record};
use super::{RECORD, SMALL_CHUNK, TAG, with_profiler};
use crate::region::entry::{preserving, rhoml_grow, rhoml_release_slowly, rhoml_splice};
use crate::region::{Chunk, Class, Descriptor, HEAP};

/// The assembly of an operation: `$fast`, with four registers to spare and the record in `r8`, and
/// then `$after`. A jump to `9f` leaves for `$slowly` instead.
macro_rules! operation {
    ([$($fast:expr),* $(,)?], $after:expr, $slowly:ident) => {
        naked_asm!(
            "push rax", "push rcx", "push rdx", "push r8",
            "mov r8, [rip + {record}]",
            $($fast,)*
            "pop r8", "pop rdx", "pop rcx", "pop rax",
            $after,
            "9:",
            "pop r8", "pop rdx", "pop rcx", "pop rax",
            "jmp {slowly}",
            // No operation needs all of the operands.
            "/* {site} {heap} {mark} {countdown} {accounts} {account} {allocated} {multiplier} {shift}",
            "{grow} {freed} {splice} {smallest} {free} */",
            record = sym RECORD,
            smallest = sym HEAP,
            free = const offset_of!(Class, free),
            slowly = sym $slowly,
            grow = sym rhoml_grow,
            splice = sym rhoml_splice,
            site = const offset_of!(Record, site),
            heap = const offset_of!(Record, heap),
            peak = const offset_of!(Record, peak),
            mark = const offset_of!(Record, mark),
            countdown = const offset_of!(Record, countdown),
            accounts = const offset_of!(Record, accounts),
            account = const size_of::<Account>(),
            live = const offset_of!(Account, live),
            allocated = const offset_of!(Account, allocated),
            freed = const offset_of!(Account, freed),
            epoch = const offset_of!(Account, epoch),
            before = const offset_of!(Account, before),
            header = const size_of::<Chunk>(),
            class = const offset_of!(Chunk, class),
            capacity = const offset_of!(Class, capacity),
            tag = const TAG,
            small = const SMALL_CHUNK,
            multiplier = const MULTIPLIER,
            shift = const 64 - HOME_BITS,
        )
    };
}

/// From the limit in `rdx`, the capacity of a small chunk in `rax`.
macro_rules! small_capacity {
    () => {
        "mov rax, [rdx - {header} + {class}]; mov rax, [rax + {capacity}]
         test rax, rax; jz 9f
         cmp rax, {small}; ja 9f"
    };
}

/// Requires that the chunk with the limit in `rdx` be the whole ring.
macro_rules! only_chunk {
    () => {
        "mov rax, [rdx - {header}]; add rax, {header}; cmp rax, rdx; jne 9f"
    };
}

/// From the key in `rax`, its account in `rcx`.
macro_rules! find_account {
    () => {
        "movabs rcx, {multiplier}; imul rcx, rax; shr rcx, {shift}; imul rcx, rcx, {account}
         lea rcx, [r8 + rcx + {accounts}]
         2: cmp rax, [rcx]; je 3f
         cmp qword ptr [rcx], 0; je 9f
         add rcx, {account}; jmp 2b
         3:"
    };
}

/// `Account::adjust` by the bytes in `rax`. Overwrites `rdx`.
macro_rules! adjust {
    ($operation:literal, $account:literal) => {
        concat!(
            "mov rdx, [r8 + {peak}]; cmp rdx, [",
            $account,
            " + {epoch}]; je 4f\n",
            "mov [",
            $account,
            " + {epoch}], rdx\n",
            "mov rdx, [",
            $account,
            " + {live}]; mov [",
            $account,
            " + {before}], rdx\n",
            "4: ",
            $operation,
            " [",
            $account,
            " + {live}], rax",
        )
    };
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn rhoml_profiled_grow(region: *mut Descriptor, size: usize) {
    operation!(
        [
            // The object is the first in its chunk, so the room above it is the tag's.
            "lea rcx, [rsi + {tag}]",
            // An empty region takes the first free chunk of the smallest class, as `rhoml_grow` would.
            "cmp qword ptr [rdi + 8], 0; jne 5f",
            "mov rax, [rip + {smallest} + {capacity}]; sub rax, rcx; jb 5f",
            "mov rdx, [rip + {smallest} + {free}]; test rdx, rdx; jz 5f",
            "mov rcx, [rdx]; mov [rip + {smallest} + {free}], rcx; mov [rdx], rdx",
            "add rdx, {header}; mov [rdi + 8], rdx; add rax, rdx; mov [rdi], rax",
            "6:",
            "mov rax, [r8 + {site}]; mov rax, [rax]; or rax, [rdi - 8]",
            find_account!(),
            small_capacity!(),
            "mov [rdx + rax - {tag}], rcx; add rax, {header}",
            "sub [r8 + {countdown}], rax; js 9f",
            "mov rdx, [r8 + {heap}]; add rdx, rax; sub rdx, rsp; cmp rdx, [r8 + {mark}]; jg 9f",
            "add [r8 + {heap}], rax; add [rcx + {allocated}], rax",
            adjust!("add", "rcx"),
        ],
        "ret
         5: push rsi; mov rsi, rcx; call {grow}; pop rsi
         mov rdx, [rdi + 8]; jmp 6b",
        charge_slowly
    )
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn rhoml_profiled_release(limit: usize) {
    operation!(
        [
            "mov rdx, rdi",
            only_chunk!(),
            small_capacity!(),
            "mov rcx, [rdx + rax - {tag}]; add rax, {header}",
            "sub [r8 + {heap}], rax; add [rcx + {freed}], rax",
            adjust!("sub", "rcx"),
            "lea rdx, [rdi - {header}]; mov rax, [rdx + {class}]",
            "mov rcx, [rax + {free}]; mov [rdx], rcx; mov [rax + {free}], rdx",
        ],
        "ret",
        rhoml_profiled_release_slowly
    )
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn rhoml_profiled_splice(from: *mut Descriptor, into: *mut Descriptor) {
    operation!(
        [
            "mov rdx, [rdi + 8]",
            only_chunk!(),
            small_capacity!(),
            "lea rdx, [rdx + rax - {tag}]",
            "mov rax, [rdx]; mov eax, [rax]; or rax, [rsi - 8]",
            find_account!(),
            "push rbx; mov rbx, [rdx]; mov [rdx], rcx",
            "lea rax, [rdx + {tag} + {header}]; sub rax, [rdi + 8]",
            adjust!("sub", "rbx"),
            adjust!("add", "rcx"),
            "pop rbx",
        ],
        "jmp {splice}",
        splice_slowly
    )
}

preserving!(charge_slowly(region: *mut Descriptor) = charge);
preserving!(splice_slowly(from: *mut Descriptor, into: *mut Descriptor) = splice);
preserving! {
    #[unsafe(no_mangle)]
    rhoml_profiled_release_slowly(limit: usize) = release
}

unsafe extern "C" fn charge(region: *mut Descriptor) {
    // SAFETY: the region is labelled, and has just got a chunk with room for a tag.
    with_profiler(|profiler| unsafe { profiler.charge(region) });
}

unsafe extern "C" fn release(limit: usize) {
    // SAFETY: compiled code passes the limit of a dead region that has chunks.
    unsafe {
        super::discharge((limit as *mut Chunk).sub(1));
        rhoml_release_slowly(limit);
    }
}

unsafe extern "C" fn splice(from: *mut Descriptor, into: *mut Descriptor) {
    // SAFETY: compiled code passes two labelled regions, of which the first has chunks.
    unsafe {
        with_profiler(|profiler| profiler.transfer(from, into));
        rhoml_splice(from, into);
    }
}
