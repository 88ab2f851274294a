//! Writes the blocks as bytes, with the shortest branches that reach, and notes where everything has gone.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use iced_x86::{Code as Opcode, Encoder, Instruction, OpKind, Register};

use super::{BlockId, CONSTANT_ALIGNMENT, Code, Exit, Step, Target, alignment};
use crate::codegen::function::Legend;
use crate::codegen::machine::{CallSite, Compiled, FrameState, Reference, Role};

const TRAP: u8 = 0xcc;

/// Where an encoded step ends among the bodies, and how far before that its distance field starts.
#[derive(Clone, Copy)]
struct Encoded {
    end: u32,
    field: u8,
}

#[derive(Clone, Copy)]
struct Jump {
    condition: Option<u8>,
    target: BlockId,
    is_long: bool,
}

/// A block in its place.
struct Piece {
    /// Among the bodies, which are the blocks without their jumps.
    body: Range<usize>,
    jumps: [Option<Jump>; 2],
    start: u32,
}

pub fn code(code: &Code, legend: &Legend) -> Compiled {
    let (bodies, steps, mut pieces) = encode_bodies(code);
    let positions: SecondaryMap<BlockId, usize> = code.order.iter().copied().zip(0..).collect();
    let loops = alignment::small_loops(code, &positions);
    while place(&mut pieces, &loops, &positions) {}
    let start_of = |id: BlockId| pieces[positions[id]].start;

    let mut out = Compiled {
        frame_size: code.frame_size,
        frame_start: code.frame_size - code.variables.start,
        has_loops: !loops.is_empty(),
        ..Compiled::default()
    };
    let (mut steps, states) = (steps.into_iter(), frame_states(code));
    // The distances that wait for the constants or a table: each one's field, end, block and step.
    let mut waiting = Vec::new();
    for (&id, piece) in code.order.iter().zip(&pieces) {
        let gap = piece.start as usize - out.code.len();
        alignment::fill(&mut out.code, gap);
        out.code.extend(&bodies[piece.body.clone()]);
        let (block, mut start) = (&code.blocks[id], piece.start);
        out.note_frame(start, states[id]);
        for (index, (step, encoded)) in block.steps.iter().zip(&mut steps).enumerate() {
            let end = piece.start + encoded.end - piece.body.start as u32;
            let (offset, note) = (end - u32::from(encoded.field), legend.notes[step.note as usize]);
            match step.target {
                Some(Target::Symbol(symbol)) => {
                    let addend =
                        if step.has_memory() { step.displacement() } else { 0 } - i64::from(encoded.field);
                    out.references.push(Reference { offset, symbol, addend });
                }
                Some(Target::Constants | Target::Table) => waiting.push((offset, end, id, step)),
                Some(Target::Here) | None => {}
            }
            if step.is_site() && (matches!(note.role, Role::Call | Role::Raise) || note.safepoint.is_some()) {
                let handler = match block.exit {
                    Exit::Try([_, handler]) if index + 1 == block.steps.len() => Some(start_of(handler)),
                    _ => None,
                };
                out.sites.push(CallSite { return_address: end, handler, note });
            }
            out.spans.extend(
                note.span
                    .filter(|&span| out.spans.last().is_none_or(|last| last.1 != span))
                    .map(|span| (start, span)),
            );
            frame_state_after(step).into_iter().for_each(|state| out.note_frame(end, state));
            start = end;
        }
        piece.jumps.iter().flatten().for_each(|jump| jump.write(&mut out.code, start_of(jump.target)));
    }

    let bytes = &mut out.code;
    let constants =
        if waiting.is_empty() { bytes.len() } else { bytes.len().next_multiple_of(CONSTANT_ALIGNMENT) };
    bytes.resize(constants, TRAP);
    bytes.extend(&code.constants);
    for (field, end, id, step) in waiting {
        let mut address = constants as i64 + step.displacement();
        if step.target == Some(Target::Table) {
            address = bytes.len() as i64;
            let entry = |&target| ((i64::from(start_of(target)) - address) as i32).to_le_bytes();
            bytes.extend(code.blocks[id].exit.targets().iter().flat_map(entry));
        }
        bytes[field as usize..][..4].copy_from_slice(&((address - i64::from(end)) as i32).to_le_bytes());
    }
    out
}

fn encode_bodies(code: &Code) -> (Vec<u8>, Vec<Encoded>, Vec<Piece>) {
    let (mut encoder, mut steps, mut pieces, mut end) = (Encoder::new(64), Vec::new(), Vec::new(), 0);
    for (position, &id) in code.order.iter().enumerate() {
        let start = end;
        for step in &code.blocks[id].steps {
            let size = encoder.encode(&shortest(step), 0).expect("the instruction has an encoding");
            let offsets = encoder.get_constant_offsets();
            let field =
                if step.has_memory() { offsets.displacement_offset() } else { offsets.immediate_offset() };
            end += size;
            steps.push(Encoded { end: end as u32, field: (size - field) as u8 });
        }
        pieces.push(Piece {
            body: start..end,
            jumps: jumps(&code.blocks[id].exit, code.order.get(position + 1)),
            start: 0,
        });
    }
    let mut bodies = encoder.take_buffer();
    for (step, encoded) in code.order.iter().flat_map(|&id| &code.blocks[id].steps).zip(&steps) {
        if step.target.is_some() {
            bodies[encoded.end as usize - usize::from(encoded.field)..][..4].fill(0);
        }
    }
    (bodies, steps, pieces)
}

/// The step's instruction with its smallest displacement and constant, and no distance to its target yet.
fn shortest(step: &Step) -> Instruction {
    let mut instruction = step.instruction;
    match instruction.memory_base() {
        Register::RIP => {
            instruction.set_memory_displacement64(0);
            instruction.set_memory_displ_size(8);
        }
        Register::None => {}
        // The encoder takes more bytes where one is too few.
        _ => instruction.set_memory_displ_size(u32::from(step.displacement() != 0)),
    }
    let narrow = match instruction.code() {
        Opcode::Add_rm64_imm32 | Opcode::Add_RAX_imm32 => Opcode::Add_rm64_imm8,
        Opcode::Sub_rm64_imm32 | Opcode::Sub_RAX_imm32 => Opcode::Sub_rm64_imm8,
        Opcode::And_rm64_imm32 | Opcode::And_RAX_imm32 => Opcode::And_rm64_imm8,
        Opcode::Cmp_rm64_imm32 => Opcode::Cmp_rm64_imm8,
        _ => return instruction,
    };
    let constant = instruction.immediate32to64();
    if i8::try_from(constant).is_ok() {
        instruction.set_code(narrow);
        instruction.set_op1_kind(OpKind::Immediate8to64);
        instruction.set_immediate8to64(constant);
    }
    instruction
}

/// The jumps that end a block which `next` follows.
fn jumps(exit: &Exit, next: Option<&BlockId>) -> [Option<Jump>; 2] {
    let jump = |condition, target| Some(Jump { condition, target, is_long: false });
    let goto = |target| jump(None, target).filter(|_| next != Some(&target));
    match *exit {
        Exit::Goto(target) | Exit::Try([target, _]) => [goto(target), None],
        Exit::Branch(condition, [yes, no]) if next == Some(&yes) => [jump(Some(condition ^ 1), no), None],
        Exit::Branch(condition, [yes, no]) => [jump(Some(condition), yes), goto(no)],
        Exit::Table(_) | Exit::Leave => [None; 2],
    }
}

/// Gives each piece its address, and lengthens the jumps that then do not reach. Tells whether any did not.
fn place(pieces: &mut [Piece], loops: &[Range<usize>], positions: &SecondaryMap<BlockId, usize>) -> bool {
    let (mut address, mut loops) = (0, loops.iter().peekable());
    for position in 0..pieces.len() {
        if let Some(blocks) = loops.next_if(|blocks| blocks.start == position) {
            address += alignment::padding(address, pieces[blocks.clone()].iter().map(Piece::size).sum());
        }
        pieces[position].start = address;
        address += pieces[position].size();
    }
    let mut has_grown = false;
    for position in 0..pieces.len() {
        let (mut jumps, mut end) =
            (pieces[position].jumps, pieces[position].start + pieces[position].body.len() as u32);
        for jump in jumps.iter_mut().flatten() {
            end += jump.size();
            if !jump.is_long
                && i8::try_from(i64::from(pieces[positions[jump.target]].start) - i64::from(end)).is_err()
            {
                (jump.is_long, has_grown) = (true, true);
            }
        }
        pieces[position].jumps = jumps;
    }
    has_grown
}

impl Piece {
    fn size(&self) -> u32 {
        self.body.len() as u32 + self.jumps.iter().flatten().map(Jump::size).sum::<u32>()
    }
}

impl Jump {
    fn size(&self) -> u32 {
        if self.is_long { 5 + u32::from(self.condition.is_some()) } else { 2 }
    }

    fn write(&self, bytes: &mut Vec<u8>, target: u32) {
        let distance = target.wrapping_sub(bytes.len() as u32 + self.size()).to_le_bytes();
        match (self.condition, self.is_long) {
            (None, false) => bytes.push(0xeb),
            (None, true) => bytes.push(0xe9),
            (Some(condition), false) => bytes.push(0x70 | condition),
            (Some(condition), true) => bytes.extend([0x0f, 0x80 | condition]),
        }
        bytes.extend(&distance[..if self.is_long { 4 } else { 1 }]);
    }
}

fn frame_state_after(step: &Step) -> Option<FrameState> {
    (step.instruction.op0_register() == Register::RBP).then(|| match step.instruction.code() {
        Opcode::Push_r64 => FrameState::Pushed,
        Opcode::Pop_r64 => FrameState::Absent,
        _ => FrameState::Linked,
    })
}

/// The state at the start of each block.
fn frame_states(code: &Code) -> SecondaryMap<BlockId, FrameState> {
    let (mut states, mut seen) = (SecondaryMap::new(), cranelift_entity::EntitySet::new());
    let mut pending = vec![(super::ENTRY, FrameState::Absent)];
    while let Some((id, state)) = pending.pop() {
        if seen.insert(id) {
            states[id] = state;
            let last = code.blocks[id].steps.iter().rev().find_map(frame_state_after).unwrap_or(state);
            pending.extend(code.blocks[id].exit.targets().iter().map(|&target| (target, last)));
        }
    }
    states
}
