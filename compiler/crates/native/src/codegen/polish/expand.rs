//! Writes out each [`Shorthand`]. Its code may use the flags, and the registers that are dead there.

use std::mem;

use iced_x86::{Code as Opcode, IcedError, Instruction, MemoryOperand, Register};
use rhoml_runtime::region::HEADER;

use super::dead::{self, Live};
use super::effect::{self, Effects, FRAME_REGISTERS, Places, REGISTERS, each};
use super::{Block, BlockId, Code, Exit, Step, Target};
use crate::codegen::region::{LIMIT, NEXT};
use crate::codegen::shorthand::Shorthand;
use crate::storage::{DESCRIPTOR, FrameRegion, WORD};

/// The numbers of conditions.
const EQUAL: u8 = 4;
const UNEQUAL: u8 = 5;

struct Expander<'a, 'e> {
    code: &'a mut Code,
    live: &'a mut Live,
    effects: &'a mut Effects<'e>,
    /// The blocks that the current one has been cut into so far, the last first.
    pieces: Vec<BlockId>,
    cold: Vec<BlockId>,
}

/// A shorthand's instruction, and what is live after it.
#[derive(Clone, Copy)]
struct Site {
    step: Step,
    live: Places,
}

pub fn shorthands(code: &mut Code, live: &mut Live, effects: &mut Effects) {
    let order = mem::take(&mut code.order);
    let mut expander = Expander { code, live, effects, pieces: Vec::new(), cold: Vec::new() };
    for id in order {
        expander.block(id);
        expander.code.order.push(id);
        expander.code.order.extend(expander.pieces.drain(..).rev());
    }
    expander.code.order.append(&mut expander.cold);
}

impl Expander<'_, '_> {
    fn block(&mut self, id: BlockId) {
        let mut live = dead::at_end(&self.code.blocks[id], self.live);
        for index in (0..self.code.blocks[id].steps.len()).rev() {
            let step = self.code.blocks[id].steps[index];
            match self.effects.legend.notes[step.note as usize].shorthand {
                Some(Shorthand::Failure { name, raise }) if step.instruction.code() == Opcode::Ud2 => {
                    let call = self.raise(Site { step, live }, name, raise);
                    self.code.blocks[id].steps.splice(index..index, call);
                }
                Some(Shorthand::Free { region, heap }) if step.is_call() => {
                    let block = &mut self.code.blocks[id];
                    let rest =
                        Block { steps: block.steps.split_off(index + 1), exit: mem::take(&mut block.exit) };
                    block.steps.pop();
                    let done = self.piece(rest, live);
                    let test = self.free(Site { step, live }, region, heap, done);
                    self.code.blocks[id].steps.extend(test.steps);
                    self.code.blocks[id].exit = test.exit;
                }
                _ => {}
            }
            live = live & !step.effect.replaces | step.effect.reads;
        }
    }

    fn raise(&mut self, site: Site, name: u32, raise: u32) -> Vec<Step> {
        self.steps(
            site,
            [
                (Instruction::with2(Opcode::Mov_r32_imm32, Register::EDI, name), None),
                (Instruction::with2(Opcode::Xor_r32_rm32, Register::ESI, Register::ESI), None),
                (Instruction::with_branch(Opcode::Call_rel32_64, 0), Some(raise)),
            ],
        )
    }

    /// Gives the test for chunks. All ways from it lead to `done`.
    fn free(&mut self, site: Site, region: FrameRegion, heap: Option<u32>, done: BlockId) -> Block {
        let mut spare = site.spare();
        if let (Some(heap), Some(chunk), Some(class)) = (heap, spare.next(), spare.next()) {
            return self.free_in_place(site, region, heap, [chunk, class], done);
        }
        let limit = self.field(region, LIMIT);
        let steps = if region.buffer == 0 {
            self.steps(site, [(Instruction::with2(Opcode::Cmp_rm64_imm8, limit, 0), None)])
        } else {
            let spare = site.spare().next();
            let (first, buffer) = (spare.unwrap_or(Register::RDI), self.field(region, DESCRIPTOR as i32));
            let test = [
                (Instruction::with2(Opcode::Lea_r64_m, first, buffer), None),
                (Instruction::with2(Opcode::Cmp_rm64_r64, limit, first), None),
            ];
            let test = self.steps(site, test);
            if spare.is_some() { test } else { self.keeping_argument(site, region, test) }
        };
        let release = self.release(site, region, done);
        Block { steps, exit: Exit::Branch(EQUAL, [done, self.piece(release, site.live)]) }
    }

    /// A chunk's header has the next chunk of its ring, and its class. The heap starts with the smallest
    /// class, and a class with its free list.
    fn free_in_place(
        &mut self,
        site: Site,
        region: FrameRegion,
        heap: u32,
        [chunk, class]: [Register; 2],
        done: BlockId,
    ) -> Block {
        let release = self.release(site, region, done);
        let release = self.code.blocks.push(release);
        self.live[release] = site.live;
        self.cold.push(release);

        let [link, own_class] = [0, WORD].map(|field| MemoryOperand::with_base_displ(chunk, field.into()));
        let list = MemoryOperand::with_base(Register::RIP);
        let push = [
            (Instruction::with2(Opcode::Mov_r64_rm64, class, list), Some(heap)),
            (Instruction::with2(Opcode::Mov_rm64_r64, link, class), None),
            (Instruction::with2(Opcode::Mov_rm64_r64, list, chunk), Some(heap)),
        ];
        let is_smallest = [
            (Instruction::with2(Opcode::Lea_r64_m, class, list), Some(heap)),
            (Instruction::with2(Opcode::Cmp_rm64_r64, own_class, class), None),
        ];
        let is_single = [
            (Instruction::with2(Opcode::Sub_rm64_imm8, chunk, HEADER as i32), None),
            (Instruction::with2(Opcode::Cmp_rm64_r64, link, chunk), None),
        ];
        let steps = self.steps(site, push);
        let mut next = self.piece(Block { steps, exit: Exit::Goto(done) }, site.live);
        for test in [is_smallest, is_single] {
            let steps = self.steps(site, test);
            next = self.piece(Block { steps, exit: Exit::Branch(UNEQUAL, [release, next]) }, site.live);
        }
        let limit = self.field(region, LIMIT);
        let has_chunks = [
            (Instruction::with2(Opcode::Mov_r64_rm64, chunk, limit), None),
            (Instruction::with2(Opcode::Test_rm64_r64, chunk, chunk), None),
        ];
        Block { steps: self.steps(site, has_chunks), exit: Exit::Branch(EQUAL, [done, next]) }
    }

    /// The call of the runtime, with the region's limit.
    fn release(&mut self, site: Site, region: FrameRegion, done: BlockId) -> Block {
        let limit = self.field(region, LIMIT);
        let mut steps =
            self.steps(site, [(Instruction::with2(Opcode::Mov_r64_rm64, Register::RDI, limit), None)]);
        steps.push(site.step);
        if !site.spare().any(|register| register == Register::RDI) {
            steps = self.keeping_argument(site, region, steps);
        }
        Block { steps, exit: Exit::Goto(done) }
    }

    /// Lets `inner` use the register of the first argument. Its value waits in the dead region's descriptor.
    fn keeping_argument(&mut self, site: Site, region: FrameRegion, inner: Vec<Step>) -> Vec<Step> {
        let next = self.field(region, NEXT);
        let mut steps = self.steps(
            site,
            [
                (Instruction::with2(Opcode::Mov_rm64_r64, next, Register::RDI), None),
                (Instruction::with2(Opcode::Mov_r64_rm64, Register::RDI, next), None),
            ],
        );
        steps.splice(1..1, inner);
        steps
    }

    fn field(&self, region: FrameRegion, offset: i32) -> MemoryOperand {
        let descriptor = self.code.variables.start + region.offset;
        MemoryOperand::with_base_displ(Register::RSP, i64::from(descriptor) + i64::from(offset))
    }

    /// Each instruction comes with the symbol that it names, if any.
    fn steps<const N: usize>(
        &mut self,
        site: Site,
        instructions: [(Result<Instruction, IcedError>, Option<u32>); N],
    ) -> Vec<Step> {
        let step = |(instruction, symbol): (Result<_, _>, Option<u32>)| {
            let instruction = instruction.expect("the instruction has this form");
            let mut step = Step { instruction, target: symbol.map(Target::Symbol), ..site.step };
            self.effects.update(&mut step);
            step
        };
        instructions.into_iter().map(step).collect()
    }

    /// Adds a block in front of the other pieces.
    fn piece(&mut self, block: Block, live: Places) -> BlockId {
        let id = self.code.blocks.push(block);
        self.live[id] = live;
        self.pieces.push(id);
        id
    }
}

impl Site {
    fn spare(&self) -> impl Iterator<Item = Register> + use<> {
        each(REGISTERS & !FRAME_REGISTERS & !self.live).map(|place| effect::register(place, Register::RAX))
    }
}
