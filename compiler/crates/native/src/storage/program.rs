//! The first-order language that `codegen` compiles.
//!
//! Invariants:
//! - Each temporary is defined once, in a block that dominates its uses and precedes them in `order`.
//! - Only the target of a `Jump`, a handler and the first block have parameters.
//! - Before a function returns or makes a tail call, it has freed the regions of its frame.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use smallvec::SmallVec;

use super::trace::Shape;
use super::{Compaction, Instruments, Payloads, SafepointId};
use rhoml_source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "f");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BlockId(u32);
entity_impl!(BlockId, "b");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Temp(u32);
entity_impl!(Temp, "t");

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CleanupId(u32);
entity_impl!(CleanupId, "cleanup");

/// The bytes of a value, and the alignment of every object.
pub const WORD: u32 = 8;
/// The bytes of a region's descriptor. A *handle* is the address of one.
pub const DESCRIPTOR: u32 = size_of::<rhoml_runtime::region::Descriptor>() as u32;

pub struct Program {
    pub functions: PrimaryMap<FunctionId, Function>,
    /// Takes nothing and never returns.
    pub entry: FunctionId,
    pub data: Data,
    /// Only in a program that is to be profiled.
    pub instruments: Option<Instruments>,
    /// Only in a program that can be compacted.
    pub compaction: Option<Compaction>,
    pub(crate) payloads: Payloads,
}

/// Constants, top-level variables and the descriptors of global regions.
#[derive(Default)]
pub struct Data {
    pub bytes: Vec<u8>,
    /// The words that hold an `Operand::Data` or an `Operand::Code`, by their offsets.
    pub pointers: Vec<(u32, Operand)>,
}

#[derive(Default)]
pub struct Function {
    pub name: String,
    pub results: Vec<Kind>,
    pub temps: PrimaryMap<Temp, Kind>,
    pub blocks: PrimaryMap<BlockId, Block>,
    /// The blocks that have code. The parameters of the first are the function's.
    pub order: Vec<BlockId>,
    /// The bytes of the frame that `Operand::Frame` addresses.
    pub frame_size: u32,
    pub cleanups: PrimaryMap<CleanupId, Cleanup>,
    /// Whether it is the code of a closure.
    pub(crate) is_closure: bool,
    /// Whether it is a part of the top level, so that an exception which leaves it is uncaught.
    pub(crate) is_top_level: bool,
    /// Where in the source it is declared, each temporary is computed, and each block ends.
    pub(crate) span: Option<Span>,
    pub(crate) spans: SecondaryMap<Temp, Option<Span>>,
    pub(crate) ends: SecondaryMap<BlockId, Option<Span>>,
    /// For each handler's block, where an exception goes that the handler itself raises.
    pub(super) around: SecondaryMap<BlockId, Unwind>,
    /// The parameters of blocks that are known to be `Int32`s or `Real32`s, and so can be kept in 32 bits.
    pub(crate) narrow: EntitySet<Temp>,
    /// The results of allocations that are likely to find their regions empty, round after round.
    pub(crate) first_in_region: EntitySet<Temp>,
    /// The shape of each temporary that may be a pointer, in a program that can be compacted.
    pub(crate) shapes: SecondaryMap<Temp, Option<Shape>>,
}

#[derive(Default)]
pub struct Block {
    pub params: Vec<Temp>,
    pub statements: Vec<Statement>,
    pub transfer: Transfer,
    pub cold: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Word,
    Real,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Temp(Temp),
    Word(i64),
    /// The bits of a double.
    Real(u64),
    /// The address at this offset in the program's data.
    Data(u32),
    /// The address at this offset in the frame.
    Frame(u32),
    Code(FunctionId),
}

pub type Operands = SmallVec<[Operand; 2]>;

#[derive(Clone, Copy, Debug)]
pub struct Address {
    pub base: Operand,
    pub offset: i32,
    pub memory: Memory,
}

/// What an address points into. Memory of different sorts does not overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    /// A field, a cell or a length.
    Object,
    /// An element of an array or a vector, a word wide.
    Element,
    Byte,
    /// 2, 4 or 8 neighbouring bytes, as one unsigned number with the least significant first. For a
    /// `Kind::Real`, 4 bytes in single precision.
    Bytes(u8),
    /// A word that can be read, and stays the same, all the while that the function runs.
    Fixed,
}

/// A region of the frame: the offset of its descriptor, and the bytes of buffer that follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameRegion {
    pub offset: u32,
    pub buffer: u32,
}

/// A region that a raise must free, and the next one outwards.
#[derive(Clone, Copy, Debug)]
pub struct Cleanup {
    pub region: FrameRegion,
    pub outer: Option<CleanupId>,
}

/// What happens in this function when a call raises: regions are freed, and then the handler, if
/// there is one, gets the exception's name and payload.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unwind {
    pub cleanup: Option<CleanupId>,
    pub handler: Option<BlockId>,
}

/// What is known of an exception where it is raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Raised {
    /// It is new, and one of those that checks raise, such as `Overflow` or `Match`.
    Failure,
    New,
    /// It may have been raised and caught before.
    Again,
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Direct(FunctionId),
    Indirect(Operand),
}

#[derive(Debug)]
pub enum Statement {
    Unary(Temp, Unary, Operand),
    Binary(Temp, Binary, Operand, Operand),
    /// Gives 1 or 0.
    Compare(Temp, Comparison, Operand, Operand),
    /// Leaves for the block if the signed result does not fit.
    Checked(Temp, Checked, Operand, Operand, BlockId),
    Load(Temp, Address),
    Store(Address, Operand),
    /// Moves `size` bytes; the ranges may overlap.
    Copy {
        to: Operand,
        from: Operand,
        size: Operand,
    },
    Call {
        results: Vec<Temp>,
        callee: Callee,
        args: Vec<Operand>,
        unwind: Unwind,
        span: Span,
    },
    /// Precedes every raise, also one that is a jump, and notes its place for a backtrace.
    Raising {
        exception: [Operand; 2],
        raised: Raised,
        span: Span,
    },
    /// Calls the C function `rhoml_<name>` of the runtime.
    Foreign {
        result: Option<Temp>,
        name: String,
        args: Vec<Operand>,
    },
    /// `size` is a multiple of `WORD`.
    Allocate {
        result: Temp,
        handle: Operand,
        size: Operand,
        span: Span,
    },
    /// Makes the region empty, whatever its descriptor held.
    Open(FrameRegion),
    /// Frees the region's chunks. Only `Open` or `Move` makes it valid again.
    Free(FrameRegion),
    /// Frees the chunks of a caller's region that has no buffer, unless the handle is null.
    Empty(Operand),
    /// Says that a part of the frame is dead.
    Discard {
        offset: u32,
        size: u32,
    },
    /// Copies descriptors of regions without buffers, all at once, each from the first to the second.
    Move(Vec<(FrameRegion, FrameRegion)>),
    /// Moves the chunks of a region without a buffer to the region with this handle.
    Splice(FrameRegion, Operand),
    /// Lets a compaction come before an allocation of `request` bytes. `trace` expands it.
    Poll {
        request: Operand,
        unwind: Unwind,
    },
    /// Says that a compaction can come during the next statement, which is a `Call` or a `Compact`.
    Safepoint(SafepointId),
    /// Calls the runtime from a poll, with its request.
    Compact(Operand),
}

#[derive(Debug, Default)]
pub enum Transfer {
    Jump(BlockId, Operands),
    /// Goes to the first block if the comparison holds.
    Branch(Comparison, Operand, Operand, [BlockId; 2]),
    Switch(Operand, Vec<(i64, BlockId)>, BlockId),
    /// Goes to the block at an index, which is within the table. The last field is the block of all
    /// the indices that have none of their own.
    Table(Operand, Vec<BlockId>, BlockId),
    Return(Operands),
    TailCall(Callee, Vec<Operand>),
    /// Raises a name and a payload out of the function.
    Raise([Operand; 2], Option<CleanupId>),
    #[default]
    Unreachable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Abs,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    Round,
    ToSingle,
    IntToReal,
    RealToInt,
    ToBits,
    FromBits,
    /// Reverses the order of a number of this many bytes.
    Reverse(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Quot,
    Rem,
    WordDiv,
    WordMod,
    WordMin,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Sar,
    RealAdd,
    RealSub,
    RealMul,
    RealDiv,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checked {
    Add,
    Sub,
    Mul,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    WordLt,
    WordLe,
    RealEq,
    RealLt,
    RealLe,
}

impl Function {
    /// The number of statements and transfers, but for the blocks that only note a raise.
    pub fn size(&self) -> usize {
        let size = |&id: &BlockId| match self.blocks[id].statements[..] {
            [Statement::Raising { .. }] => 0,
            ref statements => statements.len() + 1,
        };
        self.order.iter().map(size).sum()
    }

    pub(super) fn prepend(&mut self, statement: Statement) {
        self.blocks[self.order[0]].statements.insert(0, statement);
    }

    pub fn kind(&self, operand: Operand) -> Kind {
        match operand {
            Operand::Temp(temp) => self.temps[temp],
            Operand::Real(_) => Kind::Real,
            _ => Kind::Word,
        }
    }
}

impl Operand {
    /// Whether it is known before the program starts.
    pub fn is_constant(self) -> bool {
        !matches!(self, Operand::Temp(_) | Operand::Frame(_))
    }
}

impl Data {
    /// The offset of `size` new zero bytes.
    pub(super) fn reserve(&mut self, size: usize) -> u32 {
        let offset = self.bytes.len();
        self.bytes.resize(offset + size.next_multiple_of(WORD as usize), 0);
        u32::try_from(offset).expect("the program's data is smaller than 4 GiB")
    }

    pub(super) fn write(&mut self, offset: u32, constant: Operand) {
        let word = match constant {
            Operand::Word(word) => word.to_le_bytes(),
            Operand::Real(bits) => bits.to_le_bytes(),
            _ => return self.pointers.push((offset, constant)),
        };
        self.bytes[offset as usize..][..word.len()].copy_from_slice(&word);
    }

    /// The offset of a new string.
    pub(super) fn string(&mut self, text: &[u8]) -> u32 {
        let offset = self.reserve(WORD as usize + text.len());
        self.write(offset, Operand::Word(text.len() as i64));
        self.bytes[(offset + WORD) as usize..][..text.len()].copy_from_slice(text);
        offset
    }
}
