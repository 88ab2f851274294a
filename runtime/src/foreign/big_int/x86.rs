//! The loops of `limbs::add` and `limbs::scale` with their carries in the processor's flags from one round
//! to the next, which the Rust compiler does not emit.

use std::arch::{asm, is_x86_feature_detected};

use super::limbs::{ADD, Limb, SUBTRACT};

/// Does the whole blocks of four limbs of `out = a ± b`. Gives the number of limbs done, and the carry.
#[inline(always)]
pub fn add<const SUBTRACT: bool>(out: &mut [Limb], a: &[Limb], b: &[Limb]) -> (usize, bool) {
    let blocks = out.len().min(a.len()).min(b.len()) / 4;
    if blocks == 0 {
        return (0, false);
    }
    let carry: u8;
    // SAFETY: the three slices hold `4 * blocks` limbs.
    unsafe {
        asm!(
            "clc",
            ".p2align 4",
            "2:",
            ".irp offset, 0, 8, 16, 24",
            "mov {limb}, [{a} + \\offset]",
            ".if {subtracts}",
            "sbb {limb}, [{b} + \\offset]",
            ".else",
            "adc {limb}, [{b} + \\offset]",
            ".endif",
            "mov [{out} + \\offset], {limb}",
            ".endr",
            "lea {a}, [{a} + 32]",
            "lea {b}, [{b} + 32]",
            "lea {out}, [{out} + 32]",
            "dec {blocks}",
            "jnz 2b",
            "setc {carry}",
            subtracts = const SUBTRACT as u8,
            a = inout(reg) a.as_ptr() => _,
            b = inout(reg) b.as_ptr() => _,
            out = inout(reg) out.as_mut_ptr() => _,
            blocks = inout(reg) blocks => _,
            limb = out(reg) _,
            carry = out(reg_byte) carry,
            options(nostack),
        );
    }
    (4 * blocks, carry != 0)
}

/// Does as many whole blocks of four limbs as the processor allows. Gives the number of limbs done,
/// and the carry.
#[inline(always)]
pub fn scale<const MODE: u8>(out: &mut [Limb], a: &[Limb], factor: u64) -> (usize, u64) {
    let blocks = out.len().min(a.len()) / 4;
    if blocks == 0 || !is_x86_feature_detected!("adx") || !is_x86_feature_detected!("bmi2") {
        return (0, 0);
    }
    let carry;
    // SAFETY: the processor has these instructions, and both slices hold `4 * blocks` limbs.
    unsafe {
        asm!(
            "xor {carry:e}, {carry:e}",
            "2:",
            ".irp offset, 0, 8, 16, 24",
            "mulx {high}, {low}, [{a} + \\offset]",
            "adcx {low}, {carry}",
            ".if {adds}",
            "adox {low}, [{out} + \\offset]",
            ".endif",
            ".if {subtracts}",
            "mov {carry}, [{out} + \\offset]",
            "not {carry}",
            "adox {low}, {carry}",
            "not {low}",
            ".endif",
            "mov [{out} + \\offset], {low}",
            "mov {carry}, {high}",
            ".endr",
            "lea {a}, [{a} + 32]",
            "lea {out}, [{out} + 32]",
            // `dec` keeps the carry flag but clears the overflow flag, which goes into the carry limb first.
            "adox {carry}, {zero}",
            "dec {blocks}",
            "jnz 2b",
            "adc {carry}, 0",
            adds = const (MODE == ADD) as u8,
            subtracts = const (MODE == SUBTRACT) as u8,
            a = inout(reg) a.as_ptr() => _,
            out = inout(reg) out.as_mut_ptr() => _,
            blocks = inout(reg) blocks => _,
            zero = in(reg) 0u64,
            carry = out(reg) carry,
            low = out(reg) _,
            high = out(reg) _,
            in("rdx") factor,
            options(nostack),
        );
    }
    (4 * blocks, carry)
}
