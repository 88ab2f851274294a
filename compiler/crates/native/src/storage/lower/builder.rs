//! Writes the blocks of one function, and drops code that nothing reaches.

use cranelift_entity::EntitySet;

use crate::storage::{
    Address, Binary, Block, BlockId, Comparison, Function, Kind, Memory, Operand, Operands, Statement, Temp,
    Transfer, Unary,
};
use rhoml_ir::lambda::Type;
use rhoml_ir::target::Region;
use rhoml_source::Span;

/// Adjacent allocations in one region share a check up to this many bytes.
const MOST_MERGED: i64 = 256;

#[derive(Default)]
pub struct Builder {
    pub function: Function,
    /// `None` in code that cannot be reached.
    current: Option<BlockId>,
    reached: EntitySet<BlockId>,
    /// The `Allocate` statements of the current block that can still grow, by their indices.
    allocations: Vec<(Region, usize)>,
    /// Whether the current block has polled since its last call.
    has_polled: bool,
    /// The number of statements and blocks so far.
    pub size: usize,
    /// The place of the expression that is being lowered.
    pub span: Option<Span>,
}

/// The state of the builder that `digress` has set aside, and that `resume` restores.
pub struct Interrupted {
    current: Option<BlockId>,
    allocations: Vec<(Region, usize)>,
    has_polled: bool,
    size: usize,
}

impl Builder {
    /// Also returns the function's parameters.
    pub fn new(name: String, params: &[Kind], results: Vec<Kind>) -> (Builder, Operands) {
        let mut builder =
            Builder { function: Function { name, results, ..Function::default() }, ..Builder::default() };
        let entry = builder.block(params);
        builder.reached.insert(entry);
        let params = builder.enter(entry);
        (builder, params)
    }

    pub fn temp(&mut self, kind: Kind) -> Temp {
        let temp = self.function.temps.push(kind);
        self.function.spans[temp] = self.span;
        temp
    }

    pub fn block(&mut self, params: &[Kind]) -> BlockId {
        let params = params.iter().map(|&kind| self.temp(kind)).collect();
        self.size += 1;
        self.function.blocks.push(Block { params, ..Block::default() })
    }

    /// Notes which of the block's parameters are narrow, given their types.
    pub fn note_types(&mut self, block: BlockId, types: impl IntoIterator<Item = Type>) {
        for (&param, ty) in self.function.blocks[block].params.iter().zip(types) {
            self.function.narrow.extend(matches!(ty, Type::INT32 | Type::REAL32).then_some(param));
        }
    }

    /// Notes that the current code can lead to `block`.
    pub fn reach(&mut self, block: BlockId) {
        if self.current.is_some() {
            self.reached.insert(block);
        }
    }

    pub fn is_reachable(&self) -> bool {
        self.current.is_some()
    }

    pub fn has_polled(&self) -> bool {
        self.has_polled
    }

    /// Continues in `block`, after all that leads to it from outside. Returns its parameters.
    pub fn enter(&mut self, block: BlockId) -> Operands {
        self.current = self.reached.contains(block).then_some(block);
        self.function.order.extend(self.current);
        self.allocations.clear();
        self.has_polled = false;
        self.function.blocks[block].params.iter().copied().map(Operand::Temp).collect()
    }

    /// Starts a cold block in the middle of the current one, as for a raise. Returns it, and what `resume`
    /// needs to go on with the interrupted block.
    pub fn digress(&mut self) -> (BlockId, Interrupted) {
        let (allocations, has_polled) = (std::mem::take(&mut self.allocations), self.has_polled);
        let interrupted = Interrupted { current: self.current, allocations, has_polled, size: self.size };
        let block = self.block(&[]);
        self.function.blocks[block].cold = true;
        self.reach(block);
        self.enter(block);
        (block, interrupted)
    }

    pub fn resume(&mut self, interrupted: Interrupted) {
        Interrupted {
            current: self.current,
            allocations: self.allocations,
            has_polled: self.has_polled,
            size: self.size,
        } = interrupted;
    }

    pub fn emit(&mut self, statement: Statement) {
        let Some(block) = self.current else { return };
        match &statement {
            Statement::Call { unwind, .. } => {
                unwind.handler.into_iter().for_each(|handler| self.reach(handler));
                self.allocations.clear();
                self.has_polled = false;
            }
            // Merged allocations share one base address, which a compaction would not update. So none is
            // merged across a poll.
            Statement::Poll { .. } => {
                self.allocations.clear();
                self.has_polled = true;
            }
            Statement::Open(_) | Statement::Splice(..) => self.allocations.clear(),
            _ => {}
        }
        self.size += 1;
        let statements = &mut self.function.blocks[block].statements;
        // Many blocks have one statement only, and a first `push` would make room for four.
        statements.reserve_exact(usize::from(statements.is_empty()));
        statements.push(statement);
    }

    pub fn finish(&mut self, transfer: Transfer) {
        let Some(block) = self.current else { return };
        match &transfer {
            Transfer::Jump(target, _) => self.reach(*target),
            Transfer::Branch(.., targets) => targets.iter().for_each(|&target| self.reach(target)),
            Transfer::Switch(_, arms, default) => {
                arms.iter().for_each(|&(_, target)| self.reach(target));
                self.reach(*default);
            }
            Transfer::Table(_, targets, default) => {
                targets.iter().chain([default]).for_each(|&target| self.reach(target))
            }
            Transfer::Raise(..) => self.function.blocks[block].cold |= block != self.function.order[0],
            Transfer::Return(_) | Transfer::TailCall(..) | Transfer::Unreachable => {}
        }
        (self.function.blocks[block].transfer, self.function.ends[block]) = (transfer, self.span);
        self.current = None;
    }

    pub fn define(&mut self, kind: Kind, statement: impl FnOnce(Temp) -> Statement) -> Operand {
        let temp = self.temp(kind);
        self.emit(statement(temp));
        Operand::Temp(temp)
    }

    pub fn unary(&mut self, op: Unary, operand: Operand) -> Operand {
        let kind = if matches!(op, Unary::RealToInt | Unary::ToBits) { Kind::Word } else { Kind::Real };
        self.define(kind, |temp| Statement::Unary(temp, op, operand))
    }

    pub fn binary(&mut self, op: Binary, left: Operand, right: Operand) -> Operand {
        self.define(self.function.kind(left), |temp| Statement::Binary(temp, op, left, right))
    }

    pub fn compare(&mut self, op: Comparison, left: Operand, right: Operand) -> Operand {
        self.define(Kind::Word, |temp| Statement::Compare(temp, op, left, right))
    }

    /// `operand + offset`, which is constant if the operand is.
    pub fn offset(&mut self, operand: Operand, offset: i32) -> Operand {
        match operand {
            _ if offset == 0 => operand,
            Operand::Word(word) => Operand::Word(word.wrapping_add(offset.into())),
            // In a `case` on a constant, an arm that is never taken subtracts the wrong tag. The offset can
            // then be negative, and is left to the general case below.
            Operand::Data(at) if let Some(at) = at.checked_add_signed(offset) => Operand::Data(at),
            Operand::Frame(at) if let Some(at) = at.checked_add_signed(offset) => Operand::Frame(at),
            _ => self.binary(Binary::Add, operand, Operand::Word(offset.into())),
        }
    }

    /// The signed number in the low `bytes` of `operand`.
    pub fn extend_sign(&mut self, operand: Operand, bytes: u8) -> Operand {
        let spare = Operand::Word(64 - 8 * i64::from(bytes));
        let raised = self.binary(Binary::Shl, operand, spare);
        self.binary(Binary::Sar, raised, spare)
    }

    /// The unsigned number in the low `bytes` of `operand`.
    pub fn extend_zero(&mut self, operand: Operand, bytes: u8) -> Operand {
        self.binary(Binary::And, operand, Operand::Word((1 << (8 * bytes)) - 1))
    }

    /// The same bits as a value of `kind`.
    pub fn reinterpret(&mut self, operand: Operand, kind: Kind) -> Operand {
        match (operand, kind) {
            _ if self.function.kind(operand) == kind => operand,
            (Operand::Real(bits), _) => Operand::Word(bits.cast_signed()),
            (_, Kind::Word) => self.unary(Unary::ToBits, operand),
            (_, Kind::Real) => self.unary(Unary::FromBits, operand),
        }
    }

    pub fn load(&mut self, kind: Kind, memory: Memory, base: Operand, offset: i32) -> Operand {
        self.define(kind, |temp| Statement::Load(temp, Address { base, offset, memory }))
    }

    pub fn store(&mut self, memory: Memory, base: Operand, offset: i32, value: Operand) {
        self.emit(Statement::Store(Address { base, offset, memory }, value));
    }

    /// Allocates `bytes` in `region`. Returns the address as a base and an offset.
    pub fn allocate(&mut self, region: Region, handle: Operand, bytes: u32, span: Span) -> (Operand, i32) {
        let bytes = i64::from(bytes);
        if let Some(block) = self.current {
            let statements = &mut self.function.blocks[block].statements;
            if let Some(&(_, index)) = self.allocations.iter().rev().take(8).find(|entry| entry.0 == region)
                && let Statement::Allocate { result, size: Operand::Word(size), .. } = &mut statements[index]
                && *size + bytes <= MOST_MERGED
            {
                *size += bytes;
                return (Operand::Temp(*result), (*size - bytes) as i32);
            }
            self.allocations.push((region, statements.len()));
        }
        let size = Operand::Word(bytes);
        (self.define(Kind::Word, |result| Statement::Allocate { result, handle, size, span }), 0)
    }
}
