//! Sets up the frame only on the ways that need it (*shrink-wrapping*).
//!
//! A block needs the frame if it calls or uses the stack, and so does all that follows it. A *detour*,
//! which calls the runtime for a new chunk or a compaction and then comes back, leaves nothing in the
//! frame. So it can have one for itself.

use cranelift_entity::{EntitySet, SecondaryMap};
use iced_x86::{Code as Opcode, Register};
use rhoml_runtime::start::PROBE_INTERVAL;

use super::dead::Live;
use super::effect::{FLAGS, FRAME_REGISTERS, SLOTS, bit};
use super::{Block, BlockId, Code, ENTRY, Exit, Step};
use crate::codegen::function::Legend;
use crate::codegen::machine::Role;

const STACK_ALIGNMENT: u32 = 16;

/// Gives `None`, and changes nothing, if no way can do without the frame.
pub fn postpone(code: &mut Code, live: &Live, legend: &Legend) -> Option<()> {
    let opening = opening(code)?;
    let closing = code.order.iter().find_map(|&id| closing(&code.blocks[id], code.frame_size))?.to_vec();
    let is_detour = |block: &Block| {
        let mut calls = block.steps.iter().filter(|step| step.is_call()).peekable();
        matches!(block.exit, Exit::Goto(next) if live[next] & (SLOTS | bit(FLAGS)) == 0)
            && calls.peek().is_some()
            && calls.all(|call| legend.notes[call.note as usize].role == Role::Detour)
    };
    let needs_frame = |id: BlockId| {
        let block = &code.blocks[id];
        let end =
            block.steps.len() - self::closing(block, code.frame_size).map_or(0, |steps| steps.len() + 1);
        let own = &block.steps[if id == ENTRY { opening.len() } else { 0 }..end];
        own.iter().any(|step| (step.effect.reads | step.effect.writes) & FRAME_REGISTERS != 0)
    };
    (code.follows_all_slots && !needs_frame(ENTRY)).then_some(())?;

    let needing = code.order.iter().copied().filter(|&id| needs_frame(id));
    let (mut detours, mut pending): (Vec<_>, Vec<_>) = needing.partition(|&id| is_detour(&code.blocks[id]));
    detours.sort_unstable();
    let mut framed = EntitySet::new();
    while let Some(id) = pending.pop() {
        if framed.insert(id) {
            pending.extend(code.blocks[id].exit.targets());
        }
    }
    let bare: Vec<BlockId> = code.order.iter().copied().filter(|&id| !framed.contains(id)).collect();
    let mut entered =
        bare.iter().flat_map(|&id| code.blocks[id].exit.targets()).filter(|&&id| framed.contains(id));
    // Setting up a frame changes the flags.
    let keeps_flags = |&id: &BlockId| live[id] & bit(FLAGS) == 0;
    (entered.all(keeps_flags) && detours.iter().all(keeps_flags)).then_some(())?;
    bare.iter().any(|&id| matches!(code.blocks[id].exit, Exit::Leave)).then_some(())?;

    code.blocks[ENTRY].steps.drain(..opening.len());
    for &id in &bare {
        let block = &mut code.blocks[id];
        if self::closing(block, code.frame_size).is_some() {
            block.steps.drain(block.steps.len() - 1 - closing.len()..block.steps.len() - 1);
        } else if detours.binary_search(&id).is_ok() {
            block.steps = [&opening[..], &block.steps, &closing].concat();
        }
    }
    open_on_edges(code, &bare, &framed, &opening);
    Some(())
}

/// Gives up the slots at the top of the frame that nothing uses any more, as those of saved registers.
pub fn shrink(code: &mut Code) -> Option<()> {
    let steps = || code.order.iter().flat_map(|&id| &code.blocks[id].steps);
    let moves_stack = |step: &&Step| step.instruction.op0_register() == Register::RSP;
    // A frame that moves for the arguments of tail calls, or that is probed, is left as it is.
    let is_plain = code.frame_size < PROBE_INTERVAL as u32
        && !steps().filter(moves_stack).any(|step| step.is_framing)
        && steps().filter(|step| step.is_framing).all(|step| !step.has_memory());
    is_plain.then_some(())?;
    let used = steps().filter(|step| step.instruction.memory_base() == Register::RSP);
    let ends = used.map(|step| step.displacement() + step.instruction.memory_size().size() as i64);
    let size =
        u32::try_from(ends.fold(code.variables.end.into(), i64::max)).ok()?.next_multiple_of(STACK_ALIGNMENT);
    let old = code.frame_size;
    (size < old).then_some(())?;
    for block in code.blocks.values_mut() {
        block.steps.retain(|step| size > 0 || !spans_frame(step, old));
        let spanning = block.steps.iter_mut().filter(|step| spans_frame(step, old));
        spanning.for_each(|step| step.instruction.set_immediate_u32(1, size));
    }
    code.frame_size = size;
    Some(())
}

/// Puts a block that sets up the frame in front of each `framed` one that a `bare` one leads to.
fn open_on_edges(code: &mut Code, bare: &[BlockId], framed: &EntitySet<BlockId>, opening: &[Step]) {
    let mut gates: SecondaryMap<BlockId, Option<BlockId>> = SecondaryMap::new();
    for &id in bare {
        let mut exit = std::mem::take(&mut code.blocks[id].exit);
        for target in exit.targets_mut().iter_mut().filter(|target| framed.contains(**target)) {
            let gate = Block { steps: opening.to_vec(), exit: Exit::Goto(*target) };
            *target = *gates[*target].get_or_insert_with(|| code.blocks.push(gate));
        }
        code.blocks[id].exit = exit;
    }
    code.order = code.order.iter().flat_map(|&id| gates[id].into_iter().chain([id])).collect();
}

/// Whether the step moves the stack pointer by the size of the frame.
fn spans_frame(step: &Step, frame_size: u32) -> bool {
    step.instruction.op0_register() == Register::RSP
        && step.instruction.try_immediate(1).is_ok_and(|size| size == u64::from(frame_size))
}

/// `push rbp; mov rbp, rsp; sub rsp, n`, if the function starts with no more than that.
fn opening(code: &Code) -> Option<Vec<Step>> {
    let steps = &code.blocks[ENTRY].steps;
    let opening = steps.get(..2 + usize::from(code.frame_size > 0))?;
    opening[2..].iter().all(|step| spans_frame(step, code.frame_size)).then(|| opening.to_vec())
}

/// `add rsp, n; pop rbp`, if the block leaves the function right after that.
fn closing(block: &Block, frame_size: u32) -> Option<&[Step]> {
    let [steps @ .., _] = &block.steps[..] else { return None };
    let [first, pop] = steps.last_chunk()?;
    let is_closing = matches!(block.exit, Exit::Leave)
        && pop.instruction.code() == Opcode::Pop_r64
        && (spans_frame(first, frame_size) || first.instruction.op1_register() == Register::RBP);
    is_closing.then(|| &steps[steps.len() - 2..])
}
