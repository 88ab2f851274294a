//! Fuses each overflow check with its branch, which Cranelift does not.
//!
//! After the arithmetic it emits `seto r; test r, r; jnz target`, and has no further use for `r`.
//! We write `jo target` over the three, with prefixes to fill the space, so no address changes.

use super::machine::{Role, Stretch};

/// On a conditional jump, this prefix means nothing more than "seldom taken".
const FILLER: u8 = 0x2e;
/// The second opcode bytes of conditional jumps.
const JO: u8 = 0x80;
const JNO: u8 = 0x81;
const JZ: u8 = 0x84;
const JNZ: u8 = 0x85;

pub fn fuse(code: &mut [u8], stretches: &[Stretch]) {
    for [arithmetic, branch] in stretches.array_windows() {
        if (arithmetic.note.role, branch.note.role) == (Role::Arithmetic, Role::OverflowBranch)
            && arithmetic.end == branch.start
        {
            fuse_at(code, branch.start as usize);
        }
    }
}

/// `test` is the address of an instruction. Anything but the expected sequence is left as it is.
fn fuse_at(code: &mut [u8], test: usize) {
    let (seto_size, test_size, registers, condition) = match code.split_at(test) {
        ([.., 0x0f, 0x90, set], &[0x84, tested, 0x0f, condition, ..]) => (3, 2, (*set, tested), condition),
        ([.., 0x40, 0x0f, 0x90, set], &[0x40, 0x84, tested, 0x0f, condition, ..])
        | ([.., 0x41, 0x0f, 0x90, set], &[0x45, 0x84, tested, 0x0f, condition, ..]) => {
            (4, 3, (*set, tested), condition)
        }
        _ => return,
    };
    let register = registers.0 & 7;
    if registers == (0xc0 | register, 0xc0 | register << 3 | register) && matches!(condition, JZ | JNZ) {
        code[test - seto_size..test + test_size].fill(FILLER);
        code[test + test_size + 1] = if condition == JNZ { JO } else { JNO };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_check_becomes_one_jump_to_the_same_place() {
        // add rax, rcx; seto r9b; test r9b, r9b; jnz +16
        let mut code = [0x48, 0x03, 0xc1, 0x41, 0x0f, 0x90, 0xc1, 0x45, 0x84, 0xc9, 0x0f, JNZ, 16, 0, 0, 0];
        fuse_at(&mut code, 7);
        assert_eq!(code[..], [&[0x48, 0x03, 0xc1][..], &[FILLER; 7], &[0x0f, JO, 16, 0, 0, 0]].concat());
    }

    #[test]
    fn a_test_of_another_register_is_left_alone() {
        // seto cl; test dl, dl; jnz +16
        let before = [0x0f, 0x90, 0xc1, 0x84, 0xd2, 0x0f, JNZ, 16, 0, 0, 0];
        let mut code = before;
        fuse_at(&mut code, 3);
        assert_eq!(code, before);
    }
}
