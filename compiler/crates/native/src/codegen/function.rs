//! Translates one function to Cranelift's language.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{
    self, AbiParam, AliasRegionData, ExtFuncData, ExternalName, FuncRef, Inst, InstBuilder, MemFlagsData,
    SigRef, Signature, StackSlot, StackSlotData, StackSlotKind, TrapCode, UserExternalName, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::OptLevel;
use cranelift_entity::SecondaryMap;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch, Variable};
use rhoml_source::Span;
use rustc_hash::FxHashMap;

use super::blocks::Blocks;
use super::machine::{Job, Note, Role, Symbol};
use super::polish::{Kept, Passing};
use super::raise::Exit;
use super::returning::Raising;
use super::saving::Saving;
use super::streams::ByteAccess;
use super::{Options, remainder};
use crate::storage::{
    Binary, BlockId, Callee, Function, Kind, Operand, SafepointId, Statement, Temp, Transfer,
};

pub const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

pub struct Translator<'a> {
    pub builder: FunctionBuilder<'a>,
    pub options: Options,
    pub function: &'a Function,
    pub raising: &'a Raising,
    pub saving: &'a Saving,
    pub raises_by_returning: bool,
    /// Whether the processor has an instruction that rounds reals.
    pub can_round: bool,
    pub watches_chunks: bool,
    /// For accesses to the descriptors of regions, to fields, and to the elements of arrays.
    pub descriptors: MemFlagsData,
    pub objects: MemFlagsData,
    pub elements: MemFlagsData,
    pub frame: StackSlot,
    pub is_optimized: bool,
    pub constants: FxHashMap<Operand, Value>,
    pub blocks: Blocks,
    pub temps: SecondaryMap<Temp, Option<Value>>,
    /// What the heads of rotated loops define, since each of those is written several times.
    pub variables: SecondaryMap<Temp, Option<Variable>>,
    pub exits: FxHashMap<Exit, ir::Block>,
    pub unwritten_exits: Vec<(Exit, ir::Block)>,
    /// The index in `legend.notes` of the note on the code that is being written.
    current_note: usize,
    /// The safepoint that has been announced for the next call.
    pub safepoint: Option<SafepointId>,
    pub legend: Legend,
    /// The indices of the symbols that no instruction of Cranelift's names.
    pub symbols: FxHashMap<Symbol, u32>,
    imports: FxHashMap<(Symbol, SigRef), FuncRef>,
    signatures: FxHashMap<Signature, SigRef>,
}

/// What is needed to make sense of the compiled function.
#[derive(PartialEq)]
pub struct Legend {
    /// What its external names index.
    pub symbols: Vec<Symbol>,
    /// The indices of those that have a window in `far`.
    pub far: Vec<u32>,
    /// What the function gives back to its caller.
    pub returning: Passing,
    /// Its `Transfer::Branch`es, unless it has no loop.
    pub branches: Vec<Inst>,
    /// What its source locations index. Cranelift carries those through to machine code.
    pub notes: Vec<Note>,
}

/// Fills `target`.
pub fn translate(job: Job, target: &mut ir::Function, context: &mut FunctionBuilderContext) -> Legend {
    let Job { id, function, isa, raising, saving, options, can_round, watches_chunks } = job;
    let params = function.blocks[function.order[0]].params.iter().map(|&temp| function.temps[temp]);
    target.signature = signature(CallConv::Tail, params.map(type_of), &function.results);
    let [descriptors, objects, elements] =
        [(0, "descriptors"), (1, "objects"), (2, "elements")].map(|(user_id, name)| {
            let region =
                target.dfg.alias_regions.insert(AliasRegionData { user_id, description: name.into() });
            MemFlagsData::trusted().with_alias_region(Some(region))
        });
    let frame = StackSlotData::new(StackSlotKind::ExplicitSlot, function.frame_size, 3);
    let returning =
        Passing::of(function.results.iter().map(|&kind| type_of(kind)), saving.kept(Callee::Direct(id)));
    let mut translator = Translator {
        frame: target.create_sized_stack_slot(frame),
        is_optimized: isa.flags().opt_level() != OptLevel::None,
        constants: FxHashMap::default(),
        builder: FunctionBuilder::new(target, context),
        options,
        descriptors,
        function,
        raising,
        saving,
        raises_by_returning: raising.returning.contains(id),
        can_round,
        watches_chunks,
        objects,
        elements,
        blocks: Blocks::of(function),
        temps: SecondaryMap::new(),
        variables: SecondaryMap::new(),
        exits: FxHashMap::default(),
        unwritten_exits: Vec::new(),
        current_note: 0,
        legend: Legend {
            symbols: vec![Symbol::Data(0)],
            far: Vec::new(),
            returning,
            branches: Vec::new(),
            notes: vec![Note::default()],
        },
        safepoint: None,
        symbols: FxHashMap::default(),
        imports: FxHashMap::default(),
        signatures: FxHashMap::default(),
    };
    translator.builder.set_srcloc(ir::SourceLoc::new(0));
    translator.write_blocks();
    translator.builder.seal_all_blocks();
    translator.builder.finalize(isa.frontend_config());
    translator.legend
}

pub fn type_of(kind: Kind) -> ir::Type {
    match kind {
        Kind::Word => I64,
        Kind::Real => F64,
    }
}

fn signature(call_conv: CallConv, params: impl Iterator<Item = ir::Type>, results: &[Kind]) -> Signature {
    let returns = results.iter().map(|&kind| AbiParam::new(type_of(kind))).collect();
    Signature { params: params.map(AbiParam::new).collect(), returns, call_conv }
}

impl Translator<'_> {
    /// Writes a block. Gives the block that is to be written straight after it, if there is one.
    pub fn contents(&mut self, id: BlockId) -> Option<BlockId> {
        let block = &self.function.blocks[id];
        let (mut statements, mut unnoted) = (&block.statements[..], None);
        // One call of the runtime can both note a raise and unwind.
        if let ([earlier @ .., Statement::Raising { raised, span, .. }], Transfer::Raise(..)) =
            (statements, &block.transfer)
        {
            (statements, unnoted) = (earlier, Some((*raised, *span)));
        }
        for statement in statements {
            self.locate(match *statement {
                Statement::Call { span, .. } | Statement::Raising { span, .. } => Some(span),
                _ => statement.results().first().and_then(|&result| self.function.spans[result]),
            });
            self.statement(statement);
        }
        self.locate(unnoted.map(|(_, span)| span).or(self.function.ends[id]));
        match block.transfer {
            Transfer::Raise(exception, cleanup) => {
                self.raise(exception, cleanup, unnoted.map(|(raised, _)| raised))
            }
            Transfer::Jump(target, ref args) => return self.jump(id, target, args),
            Transfer::Branch(op, left, right, targets) => {
                let holds = self.compare(op, left, right);
                return self.branch(id, holds, targets);
            }
            ref transfer => self.transfer(transfer),
        }
        None
    }

    /// Says where in the source the following code comes from, if that is known.
    fn locate(&mut self, span: Option<Span>) {
        if span.is_some() && span != self.note().span {
            self.legend.notes.push(Note { span, ..Note::default() });
            self.use_note(self.legend.notes.len() - 1);
        }
    }

    pub fn is_cold(&self) -> bool {
        self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block))
    }

    pub fn note(&self) -> Note {
        self.legend.notes[self.current_note]
    }

    /// Gives a note of their own to the instructions that `write` writes.
    pub fn noted<T>(&mut self, note: Note, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.current_note;
        self.legend.notes.push(note);
        self.use_note(self.legend.notes.len() - 1);
        let result = write(self);
        self.use_note(outer);
        result
    }

    fn use_note(&mut self, index: usize) {
        self.current_note = index;
        self.builder.set_srcloc(ir::SourceLoc::new(index as u32));
    }

    /// The current note, for a call with `args`.
    pub fn call_note(&self, args: &[Value], kept: Kept) -> Note {
        let passing = Passing::of(args.iter().map(|&arg| self.builder.func.dfg.value_type(arg)), kept);
        Note { passing, ..self.note() }
    }

    pub fn define(&mut self, temp: Temp, value: Value) {
        let value = self.held(temp, value);
        match self.variables[temp] {
            Some(variable) => self.builder.def_var(variable, value),
            None => self.temps[temp] = Some(value),
        }
    }

    /// Goes on in a new block if the test holds.
    pub fn leave_unless(&mut self, test: IntCC, left: Value, right: Value, otherwise: ir::Block) {
        let (holds, next) = (self.builder.ins().icmp(test, left, right), self.builder.create_block());
        self.builder.ins().brif(holds, next, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    pub fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Temp(temp) => {
                let value = match self.variables[temp] {
                    Some(variable) => self.builder.use_var(variable),
                    None => self.temps[temp].expect("a definition precedes its uses"),
                };
                self.widened(value)
            }
            Operand::Word(_) | Operand::Real(_) | Operand::Frame(_) => self.constant_operand(operand),
            Operand::Data(offset) => {
                let far = self.data(offset);
                self.constant_operand(Operand::Frame(far))
            }
            Operand::Code(function) => {
                let signature = self.signature(CallConv::Tail, &[], &[]);
                let function = self.import(Symbol::Function(function), signature);
                self.builder.ins().func_addr(I64, function)
            }
        }
    }

    pub fn operands(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    pub fn signature(&mut self, convention: CallConv, args: &[Value], results: &[Kind]) -> SigRef {
        let params = args.iter().map(|&arg| self.builder.func.dfg.value_type(arg));
        let entry = self.signatures.entry(signature(convention, params, results));
        *entry.or_insert_with_key(|signature| self.builder.import_signature(signature.clone()))
    }

    pub fn import(&mut self, symbol: Symbol, signature: SigRef) -> FuncRef {
        *self.imports.entry((symbol, signature)).or_insert_with_key(|(symbol, _)| {
            let name = UserExternalName::new(0, self.legend.symbols.len() as u32);
            self.legend.symbols.push(symbol.clone());
            let name = ExternalName::user(self.builder.func.declare_imported_user_function(name));
            self.builder.import_function(ExtFuncData { name, signature, colocated: true, patchable: false })
        })
    }

    pub fn call_import(
        &mut self,
        name: &str,
        convention: CallConv,
        args: &[Value],
        results: &[Kind],
    ) -> Inst {
        let signature = self.signature(convention, args, results);
        let function = self.import(Symbol::Import(name.into()), signature);
        let kept = if convention == CallConv::PreserveAll { Kept::All } else { Kept::Some };
        self.noted(self.call_note(args, kept), |this| this.builder.ins().call(function, args))
    }

    fn statement(&mut self, statement: &Statement) {
        let (result, value) = match *statement {
            Statement::Unary(result, op, operand) => (result, self.unary(op, operand)),
            Statement::Binary(result, Binary::WordMod, left, Operand::Word(divisor))
                if remainder::suits(divisor) =>
            {
                let dividend = self.operand(left);
                (result, self.remainder(dividend, divisor))
            }
            Statement::Binary(result, op, left, right) => (result, self.binary(op, left, right)),
            Statement::Compare(result, op, left, right) => {
                let truth = self.compare(op, left, right);
                (result, self.builder.ins().uextend(I64, truth))
            }
            Statement::Checked(result, op, left, right, overflow) => {
                (result, self.checked(op, left, right, overflow))
            }
            Statement::Load(result, address) => (result, self.load(self.function.temps[result], address)),
            Statement::Store(address, value) => return self.store(address, value),
            Statement::Copy { to, from, size: Operand::Word(size @ 0..=16) } => {
                return self.short_copy(to, from, size as u16);
            }
            Statement::Copy { to, from, size } => {
                let args = self.operands(&[to, from, size]);
                self.call_import("memmove", CallConv::SystemV, &args, &[]);
                return;
            }
            Statement::Call { ref results, callee, ref args, unwind, .. } => {
                return self.call(results, callee, args, unwind);
            }
            Statement::Raising { exception, raised, .. } => return self.note_raise(exception, raised),
            Statement::Foreign { result: Some(result), ref name, ref args }
                if let Some(access) = ByteAccess::of(name, args) =>
            {
                let args = self.operands(args);
                (result, self.through_window(access, name, &args))
            }
            Statement::Foreign { result, ref name, ref args } => {
                let (args, kind) = (self.operands(args), result.map(|result| self.function.temps[result]));
                let Some(defined) = result.zip(self.foreign(name, &args, kind)) else { return };
                defined
            }
            Statement::Allocate { result, handle, size, .. } => (result, self.allocate(result, handle, size)),
            Statement::Open(region) => return self.open(region),
            Statement::Empty(handle) => return self.empty(handle),
            Statement::Free(region) => return self.free(region),
            Statement::Discard { offset, size } => return self.discard(offset, size),
            Statement::Move(ref moves) => return self.move_regions(moves),
            Statement::Splice(from, into) => return self.splice(from, into),
            Statement::Safepoint(safepoint) => return self.safepoint = Some(safepoint),
            Statement::Compact(request) => {
                let request = self.operand(request);
                let note = Note { role: Role::Detour, safepoint: self.safepoint.take(), ..self.note() };
                self.noted(note, |this| {
                    this.call_import("rhoml_compact", CallConv::PreserveAll, &[request], &[])
                });
                return;
            }
            Statement::Poll { .. } => unreachable!("polls have been expanded"),
        };
        self.define(result, value);
    }

    fn transfer(&mut self, transfer: &Transfer) {
        match *transfer {
            Transfer::Switch(subject, ref arms, default) => {
                let mut switch = Switch::new();
                for &(value, block) in arms {
                    switch.set_entry(value.cast_unsigned().into(), self.block(block));
                }
                let (subject, default) = (self.operand(subject), self.block(default));
                switch.emit(&mut self.builder, subject, default);
            }
            Transfer::Table(index, ref targets, default) => {
                let mut call = |id| {
                    let block = self.block(id);
                    self.builder.func.dfg.block_call(block, &[])
                };
                let (default, targets) =
                    (call(default), targets.iter().copied().map(call).collect::<Vec<_>>());
                let table = self.builder.create_jump_table(ir::JumpTableData::new(default, &targets));
                let index = self.operand(index);
                let index = self.builder.ins().ireduce(I32, index);
                self.noted(Note { role: Role::Table, ..self.note() }, |this| {
                    this.builder.ins().br_table(index, table)
                });
            }
            Transfer::Return(ref results) => {
                let results = self.operands(results);
                self.builder.ins().return_(&results);
            }
            Transfer::TailCall(callee, ref args) => self.tail_call(callee, args),
            Transfer::Jump(..) | Transfer::Branch(..) | Transfer::Raise(..) => {
                unreachable!("`contents` writes these")
            }
            Transfer::Unreachable => {
                self.builder.ins().trap(UNREACHABLE);
            }
        }
    }
}
