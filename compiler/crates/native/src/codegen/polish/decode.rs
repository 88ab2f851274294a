//! Reads Cranelift's code back as blocks.

use cranelift_codegen::ir::{ExternalName, StackSlot};
use cranelift_codegen::{CompiledCode, Context, FinalizedMachExceptionHandler, FinalizedRelocTarget};
use cranelift_entity::{EntityRef, PrimaryMap};
use iced_x86::{Code as Opcode, Decoder, DecoderOptions, FlowControl, Instruction, Mnemonic, Register};
use rustc_hash::FxHashMap;

use super::effect::{Effect, Effects, FIRST_SLOT, PLACES, Place};
use super::{Block, BlockId, CONSTANT_ALIGNMENT, Code, Exit, Step, Target};
use crate::codegen::far::{self, Far};
use crate::codegen::function::Legend;
use crate::storage::WORD;

/// A function whose tail calls need room for arguments moves its frame pointer and return address so.
const MOVES_OF_FRAME: usize = 4;

struct Reader<'a> {
    legend: &'a Legend,
    compiled: &'a CompiledCode,
    /// The symbol and the addend of each reference, by the place of its four bytes.
    references: FxHashMap<usize, (u32, i64)>,
    /// By return address.
    handlers: FxHashMap<usize, usize>,
    /// Where the constants start, as far as is known.
    end: usize,
    /// The index of the range of source locations that the next instruction may lie in.
    range: usize,
    /// How many more instructions belong to the frame's setting up or taking down.
    framing: usize,
    frame_size: u32,
    variables: std::ops::Range<u32>,
    /// The offsets of the allocator's slots that have been met.
    slots: Vec<i64>,
    follows_all_slots: bool,
}

pub fn code(context: &Context, legend: &Legend, effects: &mut Effects) -> Code {
    let mut reader = Reader::new(context, legend);
    let bytes = reader.compiled.code_buffer();
    let mut decoder = Decoder::new(64, bytes, DecoderOptions::NONE);
    // The exits name addresses until the blocks are known.
    let mut read: Vec<(usize, Option<Step>, Option<Exit>)> = Vec::with_capacity(bytes.len() / 4);
    let mut is_start = vec![false; bytes.len() + 1];
    is_start[0] = true;
    let (mut farthest, mut runs_on) = (0, true);
    // What follows the last block that anything leads to is padding and constants.
    while runs_on || decoder.position() <= farthest {
        let address = decoder.position();
        let (mut step, exit) = reader.instruction(&mut decoder);
        step.iter_mut().for_each(|step| effects.update(step));
        if let Some(exit) = &exit {
            for target in exit.targets() {
                (is_start[target.index()], farthest) = (true, farthest.max(target.index()));
            }
            is_start[decoder.position()] = true;
        }
        runs_on = exit.is_none();
        read.push((address, step, exit));
    }

    let starts: Vec<usize> = read.iter().map(|entry| entry.0).filter(|&address| is_start[address]).collect();
    let block_at = |address: BlockId| {
        BlockId::new(starts.binary_search(&address.index()).expect("a jump leads to an instruction"))
    };
    let constants = reader.end / CONSTANT_ALIGNMENT * CONSTANT_ALIGNMENT;
    let mut blocks: PrimaryMap<BlockId, Block> = PrimaryMap::with_capacity(starts.len());
    for (address, mut step, exit) in read {
        if is_start[address] {
            blocks.push(Block { steps: Vec::new(), exit: Exit::Goto(BlockId::new(blocks.len() + 1)) });
        }
        if let Some(step) = step.as_mut().filter(|step| step.target == Some(Target::Constants)) {
            step.set_base(step.target, step.displacement() - constants as i64);
        }
        let (_, block) = blocks.last_mut().expect("the function starts a block");
        block.steps.extend(step);
        if let Some(mut exit) = exit {
            exit.targets_mut().iter_mut().for_each(|target| *target = block_at(*target));
            block.exit = exit;
        }
    }
    Code {
        order: blocks.keys().collect(),
        blocks,
        constants: if reader.end < bytes.len() { bytes[constants..].to_vec() } else { Vec::new() },
        frame_size: reader.frame_size,
        variables: reader.variables,
        follows_all_slots: reader.follows_all_slots,
    }
}

impl<'a> Reader<'a> {
    fn new(context: &'a Context, legend: &'a Legend) -> Self {
        let compiled = context.compiled_code().expect("compilation succeeded");
        let references = compiled.buffer.relocs().iter().map(|reloc| {
            let FinalizedRelocTarget::ExternalName(ExternalName::User(name)) = reloc.target else {
                panic!("generated code refers to {:?}", reloc.target);
            };
            (reloc.offset as usize, (context.func.params.user_named_funcs()[name].index, reloc.addend))
        });
        let handlers = compiled.buffer.call_sites().filter_map(|site| match site.exception_handlers {
            [FinalizedMachExceptionHandler::Default(handler)] => {
                Some((site.ret_addr as usize, *handler as usize))
            }
            _ => None,
        });
        let slot = StackSlot::new(0);
        let layout = compiled.buffer.frame_layout().expect("every function has a frame");
        let (start, size) = (layout.stackslots[slot].offset, context.func.sized_stack_slots[slot].size);
        Reader {
            legend,
            compiled,
            references: references.collect(),
            handlers: handlers.collect(),
            end: compiled.code_buffer().len(),
            range: 0,
            framing: 0,
            frame_size: layout.frame_to_fp_offset,
            variables: start..start + size.next_multiple_of(WORD),
            slots: Vec::new(),
            follows_all_slots: true,
        }
    }

    /// A jump within the function gives no step.
    fn instruction(&mut self, decoder: &mut Decoder) -> (Option<Step>, Option<Exit>) {
        let instruction = decoder.decode();
        assert!(!instruction.is_invalid(), "generated code has an unknown instruction");
        let (start, end) = (instruction.ip() as usize, decoder.position());
        let (note, end_of_note) = self.note(start);
        let is_framing = self.is_framing(&instruction);
        let mut step =
            Step { instruction, note, target: None, slot: None, is_framing, effect: Effect::default() };
        let is_near = instruction.is_call_near() || instruction.is_jmp_near();
        if is_near && let Some(&(symbol, _)) = self.references.get(&(end - 4)) {
            step.target = Some(Target::Symbol(symbol));
        } else if instruction.is_ip_rel_memory_operand() {
            let field = start + decoder.get_constant_offsets(&instruction).displacement_offset();
            self.relative_operand(&mut step, field, end_of_note);
        } else if instruction.memory_base() == Register::RSP && !is_framing {
            self.frame_operand(&mut step);
        }
        use_any_register(&mut step.instruction);

        let (near, next) = (BlockId::new(instruction.near_branch_target() as usize), BlockId::new(end));
        let exit = match instruction.flow_control() {
            FlowControl::Next => return (Some(step), None),
            FlowControl::Call | FlowControl::IndirectCall => {
                return (Some(step), self.handlers.get(&end).map(|&to| Exit::Try([next, BlockId::new(to)])));
            }
            FlowControl::ConditionalBranch => {
                return (None, Some(Exit::Branch(instruction.condition_code() as u8 - 1, [near, next])));
            }
            FlowControl::UnconditionalBranch if !is_framing => return (None, Some(Exit::Goto(near))),
            FlowControl::IndirectBranch if !is_framing => {
                decoder.set_position(end_of_note).expect("a table lies within the code");
                decoder.set_ip(end_of_note as u64);
                let (entries, _) = self.compiled.code_buffer()[end..end_of_note].as_chunks();
                let target =
                    |&entry| BlockId::new(end.wrapping_add_signed(i32::from_le_bytes(entry) as isize));
                Exit::Table(entries.iter().map(target).collect())
            }
            _ => Exit::Leave,
        };
        self.framing = 0;
        (Some(step), Some(exit))
    }

    /// The note of the instruction at `address`, and where the bytes with that note end.
    fn note(&mut self, address: usize) -> (u32, usize) {
        let ranges = self.compiled.buffer.get_srclocs_sorted();
        while ranges.get(self.range).is_some_and(|range| range.end as usize <= address) {
            self.range += 1;
        }
        let range = ranges.get(self.range).filter(|range| range.start as usize <= address);
        range
            .filter(|range| !range.loc.is_default())
            .map_or((0, 0), |range| (range.loc.bits(), range.end as usize))
    }

    fn is_framing(&mut self, instruction: &Instruction) -> bool {
        if instruction.op0_register() == Register::RBP {
            self.framing = match instruction.mnemonic() {
                Mnemonic::Pop => usize::MAX,
                Mnemonic::Mov if instruction.ip() > 1 => 1 + MOVES_OF_FRAME,
                _ => 1,
            };
        }
        let is_framing = self.framing > 0;
        self.framing = self.framing.saturating_sub(1);
        is_framing
    }

    /// `field` is the place of the operand's four bytes.
    fn relative_operand(&mut self, step: &mut Step, field: usize, end_of_note: usize) {
        let (address, end) = (step.instruction.ip_rel_memory_address() as usize, step.instruction.next_ip());
        if let Some(&(symbol, addend)) = self.references.get(&field) {
            step.set_base(Some(Target::Symbol(symbol)), addend + end as i64 - field as i64);
        } else if address < end_of_note {
            step.set_base(Some(Target::Table), 0);
        } else {
            self.end = self.end.min(address);
            step.set_base(Some(Target::Constants), address as i64);
        }
    }

    fn frame_operand(&mut self, step: &mut Step) {
        let (offset, spills) = (step.displacement(), self.variables.end.into()..self.frame_size.into());
        match far::meaning(offset - i64::from(self.variables.start), self.legend) {
            Some(Far::Symbol(symbol, offset)) => step.set_base(Some(Target::Symbol(symbol)), offset),
            Some(Far::Here) if step.instruction.code() == Opcode::Mov_r64_rm64 => {
                step.instruction.set_code(Opcode::Lea_r64_m);
                step.set_base(Some(Target::Here), 0);
            }
            _ if spills.contains(&offset) && step.instruction.mnemonic() != Mnemonic::Lea => {
                step.slot = self.slot(offset);
            }
            _ => {}
        }
    }

    /// A real has a slot of 16 bytes, of which only the first 8 count.
    fn slot(&mut self, offset: i64) -> Option<Place> {
        if !self.slots.contains(&offset) && usize::from(FIRST_SLOT) + self.slots.len() < PLACES {
            self.slots.push(offset);
        }
        let index = self.slots.iter().position(|&slot| slot == offset);
        self.follows_all_slots &= index.is_some();
        index.map(|index| FIRST_SLOT + index as Place)
    }
}

/// Replaces the forms that work only on `rax`.
fn use_any_register(instruction: &mut Instruction) {
    instruction.set_code(match instruction.code() {
        Opcode::Cmp_RAX_imm32 => Opcode::Cmp_rm64_imm32,
        Opcode::Cmp_EAX_imm32 => Opcode::Cmp_rm32_imm32,
        Opcode::Test_RAX_imm32 => Opcode::Test_rm64_imm32,
        Opcode::Test_EAX_imm32 => Opcode::Test_rm32_imm32,
        other => other,
    });
}
