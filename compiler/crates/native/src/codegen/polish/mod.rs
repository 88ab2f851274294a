//! Improves the machine code that Cranelift has written for one function.
//!
//! Cranelift looks at no instruction after it has allocated registers. It leaves copies that nothing
//! needs, gives every function a frame and every branch 32 bits, and cannot align a loop.
//!
//! 1. `decode` reads the code back as blocks of instructions, and `effect` says what each one touches.
//! 2. `copies` reads values where they already are, and `dead` drops what is then unused, and has
//!    `pairs` make one instruction of two.
//! 3. `expand` writes out the code that was hidden from Cranelift.
//! 4. `frame` sets up the frame only on the ways that need it, and no larger than needed.
//! 5. `jumps` shortens the ways between blocks, and `encode` writes them, with `alignment` for loops.
//!
//! `decode` and `frame` know the shape of Cranelift's frames and jump tables, so read them again when its
//! version changes.

mod alignment;
mod copies;
mod dead;
mod decode;
mod effect;
mod encode;
mod expand;
mod frame;
mod jumps;
mod pairs;

use std::ops::Range;

use cranelift_codegen::Context;
use cranelift_entity::{PrimaryMap, entity_impl};
use iced_x86::Instruction;

use super::function::Legend;
use super::machine::Compiled;
use effect::{Effect, Effects, Place};

pub use alignment::LINE;
pub use effect::{Kept, Passing};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct BlockId(u32);
entity_impl!(BlockId);

const ENTRY: BlockId = BlockId(0);
/// The constants keep the alignment that Cranelift has given them.
const CONSTANT_ALIGNMENT: usize = 16;

struct Code {
    blocks: PrimaryMap<BlockId, Block>,
    /// The blocks as they will lie in memory. The entry is first.
    order: Vec<BlockId>,
    /// The numbers that follow the instructions.
    constants: Vec<u8>,
    /// How far below the frame pointer the stack pointer is.
    frame_size: u32,
    /// Where above the stack pointer the function's own variables lie. The register allocator's slots follow.
    variables: Range<u32>,
    /// Whether each of the register allocator's slots is a `Place`.
    follows_all_slots: bool,
}

#[derive(Default)]
struct Block {
    steps: Vec<Step>,
    exit: Exit,
}

#[derive(Clone, Default)]
enum Exit {
    Goto(BlockId),
    /// Goes to the first block if the condition holds. Its number is that in the opcode.
    Branch(u8, [BlockId; 2]),
    /// The last step is a call, which returns to the first block or raises to the second.
    Try([BlockId; 2]),
    /// The last step jumps through a table of these.
    Table(Vec<BlockId>),
    /// The last step returns, makes a tail call or traps.
    #[default]
    Leave,
}

/// An instruction, and what is known of it.
#[derive(Clone, Copy)]
struct Step {
    instruction: Instruction,
    /// An index of `Legend::notes`.
    note: u32,
    /// What the instruction names by its distance. Its displacement then counts from there.
    target: Option<Target>,
    /// The register allocator's slot that its operand in memory is.
    slot: Option<Place>,
    /// Whether it sets up or takes down the frame, so that the stack pointer is not in its usual place.
    is_framing: bool,
    effect: Effect,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target {
    /// An index of `Legend::symbols`.
    Symbol(u32),
    Constants,
    /// That of the block's `Exit::Table`.
    Table,
    /// The end of the instruction itself.
    Here,
}

/// `context` holds the compiled function.
pub fn polish(context: &Context, legend: &Legend) -> Compiled {
    let mut effects = Effects::new(legend);
    let mut code = decode::code(context, legend, &mut effects);
    copies::propagate(&mut code, &mut effects);
    let mut live = dead::remove(&mut code, &mut effects);
    expand::shorthands(&mut code, &mut live, &mut effects);
    frame::postpone(&mut code, &live, legend);
    frame::shrink(&mut code);
    jumps::shorten(&mut code);
    encode::code(&code, legend)
}

impl Exit {
    fn targets(&self) -> &[BlockId] {
        match self {
            Exit::Goto(target) => std::slice::from_ref(target),
            Exit::Branch(_, targets) | Exit::Try(targets) => targets,
            Exit::Table(targets) => targets,
            Exit::Leave => &[],
        }
    }

    fn targets_mut(&mut self) -> &mut [BlockId] {
        match self {
            Exit::Goto(target) => std::slice::from_mut(target),
            Exit::Branch(_, targets) | Exit::Try(targets) => targets,
            Exit::Table(targets) => targets,
            Exit::Leave => &mut [],
        }
    }
}
