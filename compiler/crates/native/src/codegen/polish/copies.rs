//! Follows copies and constant addresses through registers and slots, and reads each value at its origin.
//!
//! ```text
//! mov rdi, r13            mov rdi, r13            now dead
//! mov rdx, [rdi]          mov rdx, [r13]
//! mov [rsp + 8], r13                              the slot has it already
//! mov rsi, [rsp + 16]     lea rsi, [rip + f]      the slot holds this address
//! ```

use cranelift_entity::{EntitySet, SecondaryMap};
use iced_x86::{Code as Opcode, Instruction, MemoryOperand, OpKind, Register};

use super::effect::{self, Effects, FLAGS, PLACES, Place, Places, REGISTERS, bit, each};
use super::{BlockId, Code, ENTRY, Step, Target};

/// A displacement from a symbol, or else from the stack pointer.
type Address = (Option<Target>, i64);

/// What is known at one point of the code.
#[derive(Clone)]
struct Known {
    /// The places that hold a copy of another's value, and for each of them that *origin*.
    copies: Places,
    origins: [Place; PLACES],
    /// The places that hold a constant address, and for each of them its index in `Propagator::addresses`.
    constants: Places,
    addresses: [u8; PLACES],
}

struct Propagator {
    addresses: Vec<Address>,
}

pub fn propagate(code: &mut Code, effects: &mut Effects) {
    let mut propagator = Propagator { addresses: Vec::new() };
    let mut entries: SecondaryMap<BlockId, Option<Known>> = SecondaryMap::with_capacity(code.blocks.len());
    entries[ENTRY] = Some(Known { copies: 0, origins: [0; PLACES], constants: 0, addresses: [0; PLACES] });
    let mut pending = EntitySet::with_capacity(code.blocks.len());
    pending.insert(ENTRY);
    while !pending.is_empty() {
        for &id in &code.order {
            let Some(mut known) = pending.remove(id).then(|| entries[id].clone()).flatten() else { continue };
            code.blocks[id].steps.iter().for_each(|step| propagator.follow(step, &mut known));
            for &target in code.blocks[id].exit.targets() {
                let is_new = entries[target].is_none();
                if entries[target].get_or_insert_with(|| known.clone()).meet(&known) || is_new {
                    pending.insert(target);
                }
            }
        }
    }
    for &id in &code.order {
        let Some(mut known) = entries[id].take() else { continue };
        code.blocks[id].steps.retain_mut(|step| {
            let original = *step;
            let is_needless = step.copy().is_some_and(|(to, from)| known.origin(to) == known.origin(from));
            if !is_needless && !step.is_framing && propagator.improve(step, &known) {
                effects.update(step);
            }
            propagator.follow(&original, &mut known);
            !is_needless
        });
    }
}

impl Propagator {
    fn follow(&mut self, step: &Step, known: &mut Known) {
        match step.copy() {
            Some((to, from)) => known.copy(to, from),
            None => known.forget(step.effect.writes),
        }
        if let Some((to, address)) = constant(step)
            && let Some(index) = self.index(address)
        {
            known.constants |= bit(to);
            known.addresses[usize::from(to)] = index;
        }
    }

    fn index(&mut self, address: Address) -> Option<u8> {
        let found = self.addresses.iter().position(|&other| other == address);
        let index = u8::try_from(found.unwrap_or(self.addresses.len())).ok()?;
        self.addresses.extend(found.is_none().then_some(address));
        Some(index)
    }

    fn address(&self, place: Place, known: &Known) -> Option<Address> {
        (known.constants & bit(place) != 0)
            .then(|| self.addresses[usize::from(known.addresses[usize::from(place)])])
    }

    /// Gives whether it has changed the step.
    fn improve(&self, step: &mut Step, known: &Known) -> bool {
        if step.effect.reads & (known.copies | known.constants | step.slot.map_or(0, bit)) == 0 {
            return false;
        }
        if let Some((to, from)) = step.copy().filter(|&(to, _)| to < FLAGS)
            && let Some((base, displacement)) = self.address(from, known)
        {
            let (to, memory) = (effect::register(to, Register::RAX), MemoryOperand::with_base(Register::RSP));
            step.instruction =
                Instruction::with2(Opcode::Lea_r64_m, to, memory).expect("`lea` has this form");
            step.slot = None;
            step.set_base(base, displacement);
            return true;
        }
        let before = step.instruction;
        for operand in (0..before.op_count()).filter(|operand| step.effect.sources >> operand & 1 != 0) {
            step.instruction.set_op_register(operand, known.register(before.op_register(operand)));
        }
        if step.has_memory() {
            self.improve_memory(step, known);
        }
        step.instruction != before
    }

    fn improve_memory(&self, step: &mut Step, known: &Known) {
        let (base, index) = (step.instruction.memory_base(), step.instruction.memory_index());
        step.instruction.set_memory_base(known.register(base));
        step.instruction.set_memory_index(known.register(index));
        if let Some((target, start)) = effect::place(base).and_then(|base| self.address(base, known))
            && (target.is_none() || index == Register::None)
            && let Ok(displacement) = i32::try_from(start + step.displacement())
            && displacement.unsigned_abs() < 1 << 30
        {
            step.set_base(target, displacement.into());
        } else if let Some(origin) = step.slot.map(|slot| known.origin(slot)).filter(|&origin| origin < FLAGS)
            && takes_register_for_memory(step.instruction.code())
        {
            step.slot = None;
            step.instruction.set_op1_kind(OpKind::Register);
            step.instruction.set_op1_register(effect::register(origin, Register::RAX));
            step.instruction.set_memory_base(Register::None);
        }
    }
}

fn takes_register_for_memory(opcode: Opcode) -> bool {
    use Opcode::*;
    matches!(opcode, Mov_r64_rm64 | Cmp_r64_rm64 | Add_r64_rm64 | Sub_r64_rm64 | Imul_r64_rm64)
}

/// The register into which the step puts a constant address, and that address.
fn constant(step: &Step) -> Option<(Place, Address)> {
    let instruction = &step.instruction;
    let is_constant = instruction.code() == Opcode::Lea_r64_m
        && instruction.memory_index() == Register::None
        && (matches!(step.target, Some(Target::Symbol(_))) || instruction.memory_base() == Register::RSP);
    is_constant
        .then(|| Some((effect::place(instruction.op0_register())?, (step.target, step.displacement()))))?
}

impl Known {
    fn origin(&self, place: Place) -> Place {
        if self.copies & bit(place) == 0 { place } else { self.origins[usize::from(place)] }
    }

    /// The register to read in place of this one.
    fn register(&self, register: Register) -> Register {
        match effect::place(register).map(|place| self.origin(place)) {
            Some(origin) if origin < FLAGS => effect::register(origin, register),
            _ => register,
        }
    }

    fn copies_of(&self, origin: Place) -> Places {
        each(self.copies).filter(|&copy| self.origins[usize::from(copy)] == origin).map(bit).sum()
    }

    /// Makes the first of `places`, which hold one value, the origin of the others. Registers come first.
    fn unite(&mut self, places: Places) {
        let Some(origin) = each(places).next() else { return };
        self.copies = (self.copies | places) & !bit(origin);
        each(places).for_each(|copy| self.origins[usize::from(copy)] = origin);
    }

    fn forget(&mut self, places: Places) {
        self.constants &= !places;
        self.copies &= !places;
        while let Some(orphan) = each(self.copies).find(|&copy| places & bit(self.origin(copy)) != 0) {
            self.unite(self.copies_of(self.origin(orphan)));
        }
    }

    fn copy(&mut self, to: Place, from: Place) {
        if self.origin(to) == self.origin(from) {
            return;
        }
        self.forget(bit(to));
        self.constants |= (self.constants >> from & 1) << to;
        self.addresses[usize::from(to)] = self.addresses[usize::from(from)];
        let origin = self.origin(from);
        if bit(origin) & REGISTERS == 0 {
            self.unite(self.copies_of(origin) | bit(origin) | bit(to));
        } else {
            self.copies |= bit(to);
            self.origins[usize::from(to)] = origin;
        }
    }

    /// Keeps only what `other` knows too. Gives whether that is less.
    fn meet(&mut self, other: &Known) -> bool {
        let differs =
            |&place: &Place| self.addresses[usize::from(place)] != other.addresses[usize::from(place)];
        let lost =
            self.constants & !other.constants | each(self.constants).filter(differs).map(bit).sum::<Places>();
        self.constants &= !lost;
        let mut has_split = false;
        while let Some(copy) =
            each(self.copies).find(|&copy| other.origin(copy) != other.origin(self.origin(copy)))
        {
            let together = each(self.copies_of(self.origin(copy)))
                .filter(|&each| other.origin(each) == other.origin(copy));
            self.unite(together.map(bit).sum());
            has_split = true;
        }
        lost != 0 || has_split
    }
}
