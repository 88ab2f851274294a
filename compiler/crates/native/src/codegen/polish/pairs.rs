//! Makes one instruction of two, where nothing else needs the result of the first.

use iced_x86::{Code as Opcode, Mnemonic, OpKind, Register};

use super::effect::{self, Effects, FLAGS, Places, bit};
use super::{Block, Exit, Step};
use crate::codegen::machine::Role;

/// The numbers of conditions. Each one's opposite differs in the last bit.
const OVERFLOW: u8 = 0;
const NOT_ZERO: u8 = 5;

/// The one step that does the work of both. `live` holds after the second.
pub fn fuse(first: &Step, second: &Step, live: Places) -> Option<Step> {
    let (one, two) = (&first.instruction, &second.instruction);
    if one.op0_register() == Register::RSP {
        // `add rsp, n; mov rsp, rbp`: the first has got there already.
        return (two.op0_register() == Register::RSP && two.op1_register() == Register::RBP)
            .then_some(*first);
    }
    let between = effect::place(one.op0_register()).filter(|&place| live & bit(place) == 0)?;
    (first.effect.is_pure && !second.is_framing && second.effect.reads & bit(between) != 0).then_some(())?;
    if let Some((to, _)) = second.copy().filter(|&(to, from)| from == between && to < FLAGS) {
        // `mov a, x; mov b, a`
        let can_retarget = matches!(one.mnemonic(), Mnemonic::Mov | Mnemonic::Lea | Mnemonic::Movzx)
            && one.op0_register().size() >= 4;
        let mut fused = can_retarget.then_some(*first)?;
        fused.instruction.set_op0_register(effect::register(to, one.op0_register()));
        return Some(fused);
    }
    (first.has_memory() && !second.has_memory()).then_some(())?;
    match one.code() {
        Opcode::Mov_r64_rm64 => read_from_memory(first, second),
        Opcode::Mov_r32_rm32 => read_half_from_memory(first, second),
        _ => None,
    }
}

/// `mov a, [x]; cmp b, a` becomes `cmp b, [x]`.
fn read_from_memory(load: &Step, user: &Step) -> Option<Step> {
    let (loaded, used) = (load.instruction.op0_register(), &user.instruction);
    let (left, right) = (used.op0_register(), used.op1_register());
    let mut fused = Step { note: user.note, ..*load };
    let instruction = &mut fused.instruction;
    let mut with_memory_first = |opcode, kind| {
        instruction.set_code(opcode);
        instruction.set_op0_kind(OpKind::Memory);
        instruction.set_op0_register(Register::None);
        instruction.set_op1_kind(kind);
    };
    match used.mnemonic() {
        Mnemonic::Test if left == loaded && right == loaded => {
            with_memory_first(Opcode::Cmp_rm64_imm8, OpKind::Immediate8to64);
            instruction.set_immediate8to64(0);
        }
        Mnemonic::Cmp if left == loaded && used.op1_kind() != OpKind::Register => {
            with_memory_first(Opcode::Cmp_rm64_imm32, OpKind::Immediate32to64);
            instruction.set_immediate32to64(used.immediate(1).cast_signed());
        }
        Mnemonic::Cmp if left == loaded && right != loaded => {
            with_memory_first(Opcode::Cmp_rm64_r64, OpKind::Register);
            instruction.set_op1_register(right);
        }
        mnemonic if right == loaded && left != loaded && used.op_count() == 2 => {
            instruction.set_code(match mnemonic {
                Mnemonic::Cmp => Opcode::Cmp_r64_rm64,
                Mnemonic::Add => Opcode::Add_r64_rm64,
                Mnemonic::Sub => Opcode::Sub_r64_rm64,
                Mnemonic::Imul => Opcode::Imul_r64_rm64,
                _ => return None,
            });
            instruction.set_op0_register(left);
        }
        _ => return None,
    }
    Some(fused)
}

/// The same for a 32-bit load and a checked operation, whose loads Cranelift leaves apart.
fn read_half_from_memory(load: &Step, user: &Step) -> Option<Step> {
    let (loaded, used) = (load.instruction.op0_register(), &user.instruction);
    (used.op_count() == 2 && used.op1_register() == loaded && used.op0_register() != loaded).then_some(())?;
    let mut fused = Step { note: user.note, ..*load };
    fused.instruction.set_code(match used.mnemonic() {
        Mnemonic::Add => Opcode::Add_r32_rm32,
        Mnemonic::Sub => Opcode::Sub_r32_rm32,
        Mnemonic::Imul => Opcode::Imul_r32_rm32,
        _ => return None,
    });
    fused.instruction.set_op0_register(used.op0_register());
    Some(fused)
}

/// `seto a; test a, a; jnz` becomes `jo`. `beyond` is what is live in the branch's targets.
pub fn fuse_overflow(block: &mut Block, beyond: Places) -> Option<()> {
    let Exit::Branch(condition, _) = &mut block.exit else { return None };
    let mut flagging =
        block.steps.iter().enumerate().rev().filter(|(_, step)| step.effect.writes & bit(FLAGS) != 0);
    let (test, tester) = flagging.next()?;
    let (mnemonic, tested) = (tester.instruction.mnemonic(), tester.instruction.op0_register());
    (mnemonic == Mnemonic::Test && tester.instruction.op1_register() == tested).then_some(())?;
    let disturbing = bit(effect::place(tested)?) | bit(FLAGS);
    let setter = block.steps[..test].iter().rfind(|step| step.effect.writes & disturbing != 0)?;
    let later = block.steps[test + 1..].iter().fold(beyond, |reads, step| reads | step.effect.reads);
    let is_check =
        setter.instruction.mnemonic() == Mnemonic::Seto && setter.instruction.op0_register() == tested;
    (is_check && *condition | 1 == NOT_ZERO && later & bit(FLAGS) == 0).then_some(())?;
    *condition = OVERFLOW + u8::from(*condition != NOT_ZERO);
    block.steps.remove(test);
    Some(())
}

/// Cranelift clamps the index of a jump table with `cmovb`. That of a `Transfer::Table` is within it.
pub fn trust_index(block: &mut Block, effects: &mut Effects) {
    let is_trusted = |step: &Step| effects.legend.notes[step.note as usize].role == Role::Table;
    if matches!(block.exit, Exit::Table(_))
        && block.steps.last().is_some_and(is_trusted)
        && let Some(clamp) =
            block.steps.iter_mut().rfind(|step| step.instruction.code() == Opcode::Cmovb_r32_rm32)
    {
        clamp.instruction.set_code(Opcode::Mov_r32_rm32);
        effects.update(clamp);
    }
}
