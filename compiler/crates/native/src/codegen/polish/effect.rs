//! What an instruction reads and writes, of the registers, the flags and the register allocator's slots.
//! Reals in registers, and all other memory, are not followed: what writes those is never dropped.

use cranelift_codegen::ir::Type;
use iced_x86::{
    Code, FlowControl, InstructionInfoFactory, InstructionInfoOptions, Mnemonic, OpAccess, OpKind, Register,
    RflagsBits,
};

use super::{Step, Target};
use crate::codegen::function::Legend;

/// The 16 integer registers have their own numbers. Then come the flags, and the slots.
pub type Place = u8;
/// A bit for each place.
pub type Places = u64;

pub const FLAGS: Place = 16;
pub const FIRST_SLOT: Place = 17;
pub const PLACES: usize = Places::BITS as usize;
pub const REGISTERS: Places = bit(FLAGS) - 1;
pub const SLOTS: Places = Places::MAX << FIRST_SLOT;
pub const FRAME_REGISTERS: Places = of(&[Register::RSP, Register::RBP]);

const ARGUMENTS: [Register; 6] =
    [Register::RDI, Register::RSI, Register::RDX, Register::RCX, Register::R8, Register::R9];
const RESULTS: [Register; 8] = {
    use Register::*;
    [RAX, RCX, RDX, RSI, RDI, R8, R9, R10]
};
const CALLEE_SAVED: Places = of(&[Register::RBX, Register::R12, Register::R13, Register::R14, Register::R15]);
const ARITHMETIC_FLAGS: u32 =
    RflagsBits::CF | RflagsBits::OF | RflagsBits::ZF | RflagsBits::SF | RflagsBits::PF;

/// The registers that a call leaves as they were.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kept {
    None,
    /// The five that C keeps.
    #[default]
    Some,
    All,
}

/// What crosses a call or a return.
#[derive(Clone, Copy, PartialEq)]
pub struct Passing {
    /// The most arguments or results that are no reals.
    pub words: u8,
    pub kept: Kept,
}

#[derive(Clone, Copy, Default)]
pub struct Effect {
    pub reads: Places,
    /// What it may change, and what of that it replaces whole.
    pub writes: Places,
    pub replaces: Places,
    /// A bit for each operand that is only read, and for which any register would do.
    pub sources: u8,
    /// Whether it does nothing but its `writes`.
    pub is_pure: bool,
}

pub struct Effects<'a> {
    factory: InstructionInfoFactory,
    pub legend: &'a Legend,
}

pub const fn bit(place: Place) -> Places {
    1 << place
}

const fn of(registers: &[Register]) -> Places {
    match registers {
        [] => 0,
        [first, rest @ ..] => bit(*first as Place - Register::RAX as Place) | of(rest),
    }
}

/// The place of an integer register of any width.
pub fn place(register: Register) -> Option<Place> {
    register.is_gpr().then(|| register.full_register().number() as Place)
}

/// The register at `place` that is as wide as `model`, which has 32 or 64 bits.
pub fn register(place: Place, model: Register) -> Register {
    model.base() + u32::from(place)
}

pub fn each(mut places: Places) -> impl Iterator<Item = Place> {
    std::iter::from_fn(move || {
        let first = (places != 0).then(|| places.trailing_zeros() as Place)?;
        places &= places - 1;
        Some(first)
    })
}

impl Default for Passing {
    fn default() -> Passing {
        Passing { words: u8::MAX, kept: Kept::default() }
    }
}

impl Kept {
    fn registers(self) -> Places {
        match self {
            Kept::None => FRAME_REGISTERS,
            Kept::Some => FRAME_REGISTERS | CALLEE_SAVED,
            Kept::All => REGISTERS,
        }
    }
}

impl Passing {
    pub fn of(types: impl Iterator<Item = Type>, kept: Kept) -> Passing {
        Passing { words: u8::try_from(types.filter(|ty| ty.is_int()).count()).unwrap_or(u8::MAX), kept }
    }

    fn among(self, registers: &[Register]) -> Places {
        of(&registers[..registers.len().min(self.words.into())])
    }
}

impl<'a> Effects<'a> {
    pub fn new(legend: &'a Legend) -> Self {
        Effects { factory: InstructionInfoFactory::new(), legend }
    }

    /// Brings the step's effect up to date with its instruction.
    pub fn update(&mut self, step: &mut Step) {
        let instruction = &step.instruction;
        let info = self.factory.info_options(instruction, InstructionInfoOptions::NO_MEMORY_USAGE);
        let mut effect = Effect::default();
        for used in info.used_registers() {
            place(used.register()).into_iter().for_each(|place| effect.add(place, used.access()));
        }
        let mut writes_only_places = true;
        for operand in 0..instruction.op_count() {
            let (access, register) = (info.op_access(operand), instruction.op_register(operand));
            let is_read = matches!(access, OpAccess::Read | OpAccess::NoMemAccess);
            match (instruction.op_kind(operand), step.slot) {
                (OpKind::Register, _) if register.is_gpr() => {
                    effect.sources |= u8::from(is_read && register.size() >= 4) << operand;
                }
                (OpKind::Memory, Some(slot)) if instruction.memory_size().size() == 8 => {
                    effect.add(slot, access)
                }
                (OpKind::Memory, Some(slot)) if is_read => effect.add(slot, access),
                (OpKind::Memory, Some(slot)) => effect.add(slot, OpAccess::ReadWrite),
                _ => writes_only_places &= is_read,
            }
        }
        effect.reads |= Places::from(instruction.rflags_read() != 0) << FLAGS;
        match instruction.rflags_modified() & ARITHMETIC_FLAGS {
            0 => {}
            ARITHMETIC_FLAGS => effect.add(FLAGS, OpAccess::Write),
            _ => effect.writes |= bit(FLAGS),
        }
        effect.is_pure = writes_only_places
            && only_computes(instruction.mnemonic())
            && effect.writes & FRAME_REGISTERS == 0
            && !step.is_framing;
        self.add_convention(step, &mut effect);
        step.effect = effect;
    }

    fn add_convention(&self, step: &Step, effect: &mut Effect) {
        let (own, passing) = (self.legend.returning, self.legend.notes[step.note as usize].passing);
        match step.instruction.flow_control() {
            FlowControl::Call | FlowControl::IndirectCall => {
                effect.reads |= passing.among(&ARGUMENTS);
                effect.replaces = (REGISTERS & !passing.kept.registers()) | bit(FLAGS);
                effect.writes = effect.replaces;
            }
            FlowControl::Return => effect.reads |= own.among(&RESULTS) | own.kept.registers(),
            FlowControl::UnconditionalBranch | FlowControl::IndirectBranch if step.is_framing => {
                effect.reads |= passing.among(&ARGUMENTS) | own.kept.registers();
            }
            _ => {}
        }
    }
}

impl Effect {
    /// Cranelift makes no use of the rest of a register of which it writes a part.
    fn add(&mut self, place: Place, access: OpAccess) {
        match access {
            OpAccess::None | OpAccess::NoMemAccess => {}
            OpAccess::Read | OpAccess::CondRead => self.reads |= bit(place),
            OpAccess::Write => {
                self.writes |= bit(place);
                self.replaces |= bit(place);
            }
            _ => {
                self.reads |= bit(place);
                self.writes |= bit(place);
            }
        }
    }

    /// What is live before the instruction, given what is after it.
    pub fn live_before(&self, after: Places) -> Places {
        if self.is_dead(after) { after } else { after & !self.replaces | self.reads }
    }

    pub fn is_dead(&self, live_after: Places) -> bool {
        self.is_pure && self.writes & live_after == 0
    }
}

fn only_computes(mnemonic: Mnemonic) -> bool {
    use Mnemonic::*;
    matches!(
        mnemonic,
        Mov | Movzx | Movsxd | Movsd | Lea | Add | Sub | And | Or | Xor | Shl | Shr | Cmp | Test | Seto
    )
}

impl Step {
    /// The two places of a plain copy of 64 bits: where to, and where from.
    pub fn copy(&self) -> Option<(Place, Place)> {
        let operand = |index| match self.instruction.op_kind(index) {
            OpKind::Register => place(self.instruction.op_register(index)),
            _ => self.slot,
        };
        matches!(self.instruction.code(), Code::Mov_r64_rm64 | Code::Mov_rm64_r64).then_some(())?;
        let (to, from) = (operand(0)?, operand(1)?);
        ((bit(to) | bit(from)) & FRAME_REGISTERS == 0).then_some((to, from))
    }

    pub fn has_memory(&self) -> bool {
        self.instruction.op_kinds().any(|kind| kind == OpKind::Memory)
    }

    pub fn is_call(&self) -> bool {
        self.instruction.mnemonic() == Mnemonic::Call
    }

    /// Whether its end is an address that the runtime may look up.
    pub fn is_site(&self) -> bool {
        self.is_call() || self.target == Some(Target::Here)
    }

    /// Makes the operand in memory count from `target`, or else from the stack pointer.
    pub fn set_base(&mut self, target: Option<Target>, displacement: i64) {
        self.target = target;
        self.instruction.set_memory_base(if target.is_some() { Register::RIP } else { Register::RSP });
        self.instruction.set_memory_displacement64(displacement.cast_unsigned());
    }

    pub fn displacement(&self) -> i64 {
        self.instruction.memory_displacement64().cast_signed()
    }
}
