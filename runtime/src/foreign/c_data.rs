//! Values in C's memory: for `_symbol`, for `MLton.Pointer`, and for the arrays that `_import` copies.
//!
//! Compiled code calls these as it calls any C function. They take addresses on trust, so the
//! interpreters do not have them.
//!
//! A value travels as the word that ML holds for it; a real is the bits of a double. A *format*
//! names its C type: the size in bytes, negated if it is signed, or one of the two constants below.

use std::ptr;

pub const FLOAT: i64 = 16;
const BOOL: i64 = 17;

pub(crate) fn size(format: i64) -> usize {
    if matches!(format, FLOAT | BOOL) { 4 } else { format.unsigned_abs() as usize }
}

/// # Safety
/// `address` must hold a value of the format. It need not be aligned.
#[unsafe(export_name = "rhoml_c_load")]
pub(crate) unsafe extern "C" fn load(address: *const u8, format: i64) -> u64 {
    let mut bytes = [0; 8];
    // SAFETY: the caller's promise; no format is larger than `bytes`.
    unsafe { ptr::copy_nonoverlapping(address, bytes.as_mut_ptr(), size(format)) };
    let (bits, spare) = (u64::from_le_bytes(bytes), 64 - 8 * size(format));
    match format {
        FLOAT => f64::from(f32::from_bits(bits as u32)).to_bits(),
        BOOL => (bits != 0).into(),
        ..0 => ((bits << spare).cast_signed() >> spare).cast_unsigned(),
        _ => bits,
    }
}

/// # Safety
/// `address` must have room for a value of the format.
#[unsafe(export_name = "rhoml_c_store")]
unsafe extern "C" fn store(address: *mut u8, format: i64, word: u64) {
    let bits = if format == FLOAT { (f64::from_bits(word) as f32).to_bits().into() } else { word };
    // SAFETY: the caller's promise; no format is larger than `bits`.
    unsafe { ptr::copy_nonoverlapping(bits.to_le_bytes().as_ptr(), address, size(format)) };
}

/// A C array with the same elements, which the caller must `free`. Only a `bool` is wider in C than in ML.
///
/// # Safety
/// `elements` must be those of an ML array or vector of `count` values of the format.
#[unsafe(export_name = "rhoml_c_pack")]
unsafe extern "C" fn pack(elements: *const u8, count: usize, format: i64) -> *mut u8 {
    // SAFETY: the caller's promise, and the block has room for `count` elements.
    unsafe {
        let packed = libc::malloc((count * size(format)).max(1)).cast::<u8>();
        if packed.is_null() {
            crate::start::out_of_memory();
        }
        if format == BOOL {
            (0..count).for_each(|index| *packed.cast::<i32>().add(index) = (*elements.add(index)).into());
        } else {
            ptr::copy_nonoverlapping(elements, packed, count * size(format));
        }
        packed
    }
}

/// Copies back what `pack` gave.
///
/// # Safety
/// Both arrays must hold `count` elements.
#[unsafe(export_name = "rhoml_c_unpack")]
unsafe extern "C" fn unpack(elements: *mut u8, count: usize, format: i64, packed: *const u8) {
    // SAFETY: the caller's promise.
    unsafe {
        if format == BOOL {
            (0..count)
                .for_each(|index| *elements.add(index) = (*packed.cast::<i32>().add(index) != 0).into());
        } else {
            ptr::copy_nonoverlapping(packed, elements, count * size(format));
        }
    }
}

/// A double whose low half is the `float`, which is where C looks for one, in a register or on the stack.
#[unsafe(export_name = "rhoml_c_to_float")]
extern "C" fn to_float(value: f64) -> f64 {
    f64::from_bits((value as f32).to_bits().into())
}

#[unsafe(export_name = "rhoml_c_from_float")]
extern "C" fn from_float(register: f64) -> f64 {
    f32::from_bits(register.to_bits() as u32).into()
}
