//! The trail that an exception leaves: where it was raised, and each call that it has left since.
//!
//! Any raise may turn out to be uncaught, so each one writes its return addresses down, and nothing is
//! made of them until then. Exceptions of different names mostly have different trails, so a handler
//! can deal with others before it raises its own again.

use std::arch::naked_asm;
use std::mem::offset_of;
use std::ptr::null_mut;

const TRAILS: usize = 32;
/// The bits of a name that choose its trail.
pub const NAME_BITS: usize = (TRAILS - 1) * size_of::<usize>();
/// Once a trail is this long, further addresses are dropped.
pub const LONGEST: usize = 249;

#[repr(C)]
pub struct Trail {
    pub name: u64,
    pub payload: u64,
    pub length: u32,
    /// Not 0 if a payload whose [`Life`](super::tables::Life) is `TopLevel` may have been freed or moved since the raise.
    pub(super) is_stale: u32,
    /// The low halves of the addresses. The last entry receives those that are dropped.
    pub addresses: [u32; LONGEST + 1],
}

/// Compiled code knows this as `rhoml_raising`.
#[repr(C)]
pub struct Raising {
    /// That of the exception which is travelling by returns, or null. The caller of a function that can
    /// raise so looks here.
    pub returning: *mut Trail,
    /// That of the latest raise, once it no longer travels so.
    pub trail: *mut Trail,
}

// An executable has one thread, and interpreters leave no trails.
#[unsafe(export_name = "rhoml_raising")]
pub(crate) static mut RAISING: Raising = Raising { returning: null_mut(), trail: null_mut() };
#[unsafe(export_name = "rhoml_trails")]
pub(crate) static mut ALL: [Trail; TRAILS] =
    [const { Trail { name: 0, payload: 0, length: 0, is_stale: 0, addresses: [0; LONGEST + 1] } }; TRAILS];

// The assembly below counts on these.
const _: () = assert!(
    size_of::<Trail>() == 1024 && offset_of!(Trail, addresses) == 24 && LONGEST == 249 && NAME_BITS == 0xf8
);

impl Trail {
    #[inline(always)]
    pub(crate) fn add(&mut self, address: usize) {
        let length = (self.length as usize).min(LONGEST);
        self.addresses[length] = address as u32;
        self.length = length as u32 + 1;
    }

    /// The addresses, and whether there were more.
    pub(super) fn addresses(&self) -> (&[u32], bool) {
        let length = self.length as usize;
        (&self.addresses[..length.min(LONGEST)], length > LONGEST)
    }
}

/// Says that payloads are about to be freed or moved.
#[unsafe(export_name = "rhoml_spoil_payloads")]
pub(crate) extern "C" fn spoil_payloads() {
    let all = &raw mut ALL;
    // SAFETY: no other reference to a trail outlives a raise.
    unsafe { &mut *all }.iter_mut().for_each(|trail| trail.is_stale = 1);
}

/// The parts of the routines that write trails. They change `rax`, `rcx` and `rdx` at most.
macro_rules! part {
    // Makes the trail of the name in `rdi` the current one, and leaves it in `rax`.
    (choose) => {
        "mov eax, edi; and eax, 0xf8; shl eax, 7; lea rcx, [rip + {all}]; add rax, rcx; mov [rip + {raising} + 8], rax"
    };
    // Starts the trail afresh, for the name and the payload in `rdi` and `rsi`.
    (start) => {
        "mov [rax], rdi; mov [rax + 8], rsi; mov qword ptr [rax + 16], 0"
    };
    // As `start`, unless the trail is that of the same exception. Nothing is known of another's payload.
    (resume) => {
        concat!("cmp [rax], rdi; jne 2f; cmp [rax + 8], rsi; je 3f; 2: ", $crate::backtrace::trail::part!(start), "; inc dword ptr [rax + 20]; 3:")
    };
    // As `Trail::add`, of the address in `edx`.
    (add) => {
        "mov ecx, [rax + 16]; cmp ecx, 250; adc ecx, 0; mov [rax + 4*rcx + 20], edx; mov [rax + 16], ecx"
    };
}
pub(crate) use part;

/// Defines a routine that notes its return address in a trail, and preserves every register.
macro_rules! note {
    ($(#[$doc:meta])* $name:ident($($operand:ident),*): $($prepare:expr),*; $($symbol:ident = $static:ident),*) => {
        $(#[$doc])*
        #[unsafe(naked)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($operand: u64),*) {
            naked_asm!(
                "push rax; push rcx; push rdx",
                $($prepare,)*
                "mov edx, [rsp + 24]",
                part!(add),
                "pop rdx; pop rcx; pop rax",
                "ret",
                $($symbol = sym $static,)*
            )
        }
    };
}

note! {
    /// A new exception is raised.
    rhoml_note_raise(name, payload): part!(choose), part!(start); all = ALL, raising = RAISING
}
note! {
    /// An exception is raised that may have been caught before.
    rhoml_note_raise_again(name, payload): part!(choose), part!(resume); all = ALL, raising = RAISING
}
