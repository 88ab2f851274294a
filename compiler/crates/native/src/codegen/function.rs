//! Translates one function to Cranelift's language.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{
    self, AbiParam, AliasRegionData, BlockArg, ExceptionTableData, ExceptionTableItem, ExtFuncData,
    ExternalName, FuncRef, GlobalValueData, Inst, InstBuilder, MemFlagsData, SigRef, Signature, StackSlot,
    StackSlotData, StackSlotKind, TrapCode, UserExternalName, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_entity::{EntitySet, SecondaryMap};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch, Variable};
use rustc_hash::FxHashMap;

use super::machine::{CallNote, Symbol};
use super::{Options, overflow, rotation};
use crate::storage::{
    Address, Binary, BlockId, Callee, Checked, CleanupId, Comparison, Function, Kind, Memory, Operand,
    SafepointId, Statement, Temp, Transfer, Unary, Unwind,
};

const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

pub struct Translator<'a> {
    pub builder: FunctionBuilder<'a>,
    pub options: Options,
    /// For accesses to the descriptors of regions.
    pub descriptors: MemFlagsData,
    function: &'a Function,
    objects: MemFlagsData,
    elements: MemFlagsData,
    frame: StackSlot,
    data: ir::GlobalValue,
    blocks: SecondaryMap<BlockId, Option<ir::Block>>,
    temps: SecondaryMap<Temp, Option<Value>>,
    /// The heads of loops that are copied to each jump. What they define is kept in `variables`.
    rotated: EntitySet<BlockId>,
    variables: SecondaryMap<Temp, Option<Variable>>,
    symbols: Vec<Symbol>,
    branches: Vec<Inst>,
    calls: Vec<CallNote>,
    /// The safepoint that has been announced for the next call.
    safepoint: Option<SafepointId>,
    imports: FxHashMap<(Symbol, SigRef), FuncRef>,
    signatures: FxHashMap<Signature, SigRef>,
}

/// What is needed to make sense of the compiled function.
pub struct Notes {
    /// What its external names index.
    pub symbols: Vec<Symbol>,
    /// Its `Transfer::Branch`es.
    pub branches: Vec<Inst>,
    /// What the source locations of its calls index.
    pub calls: Vec<CallNote>,
}

/// Fills `target`.
pub fn translate(
    function: &Function,
    target: &mut ir::Function,
    context: &mut FunctionBuilderContext,
    isa: &dyn TargetIsa,
    options: Options,
) -> Notes {
    let params = function.blocks[function.order[0]].params.iter().map(|&temp| function.temps[temp]);
    target.signature = signature(CallConv::Tail, params.map(type_of), &function.results);
    let [descriptors, objects, elements] =
        [(0, "descriptors"), (1, "objects"), (2, "elements")].map(|(user_id, name)| {
            let region =
                target.dfg.alias_regions.insert(AliasRegionData { user_id, description: name.into() });
            MemFlagsData::trusted().with_alias_region(Some(region))
        });
    let frame = StackSlotData::new(StackSlotKind::ExplicitSlot, function.frame_size, 3);
    let name = ExternalName::user(target.declare_imported_user_function(UserExternalName::new(0, 0)));
    let data = GlobalValueData::Symbol { name, offset: 0.into(), colocated: true, tls: false };
    let mut translator = Translator {
        frame: target.create_sized_stack_slot(frame),
        data: target.create_global_value(data),
        builder: FunctionBuilder::new(target, context),
        options,
        descriptors,
        function,
        objects,
        elements,
        blocks: SecondaryMap::new(),
        temps: SecondaryMap::new(),
        rotated: EntitySet::new(),
        variables: SecondaryMap::new(),
        symbols: vec![Symbol::Data],
        branches: Vec::new(),
        calls: Vec::new(),
        safepoint: None,
        imports: FxHashMap::default(),
        signatures: FxHashMap::default(),
    };
    rotation::heads(function).into_iter().for_each(|head| translator.rotate(head));
    for &id in &function.order {
        if translator.rotated.contains(id) {
            continue;
        }
        let block = translator.block(id);
        translator.builder.switch_to_block(block);
        translator.contents(id);
    }
    translator.builder.seal_all_blocks();
    translator.builder.finalize(isa.frontend_config());
    Notes { symbols: translator.symbols, branches: translator.branches, calls: translator.calls }
}

fn type_of(kind: Kind) -> ir::Type {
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
    fn rotate(&mut self, head: BlockId) {
        self.rotated.insert(head);
        let block = &self.function.blocks[head];
        for &temp in block.params.iter().chain(block.statements.iter().flat_map(Statement::results)) {
            self.variables[temp] = Some(self.builder.declare_var(type_of(self.function.temps[temp])));
        }
    }

    fn contents(&mut self, id: BlockId) {
        let block = &self.function.blocks[id];
        block.statements.iter().for_each(|statement| self.statement(statement));
        self.transfer(&block.transfer);
    }

    fn define(&mut self, temp: Temp, value: Value) {
        match self.variables[temp] {
            Some(variable) => self.builder.def_var(variable, value),
            None => self.temps[temp] = Some(value),
        }
    }

    fn block(&mut self, id: BlockId) -> ir::Block {
        *self.blocks[id].get_or_insert_with(|| {
            let (block, source) = (self.builder.create_block(), &self.function.blocks[id]);
            for &param in &source.params {
                let ty = type_of(self.function.temps[param]);
                self.temps[param] = Some(self.builder.append_block_param(block, ty));
            }
            if source.cold {
                self.builder.set_cold_block(block);
            }
            block
        })
    }

    pub fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Temp(temp) if let Some(variable) = self.variables[temp] => {
                self.builder.use_var(variable)
            }
            Operand::Temp(temp) => self.temps[temp].expect("a definition precedes its uses"),
            Operand::Word(word) => self.builder.ins().iconst(I64, word),
            Operand::Real(bits) => self.builder.ins().f64const(ir::immediates::Ieee64::with_bits(bits)),
            Operand::Data(offset) => {
                let data = self.builder.ins().symbol_value(I64, self.data);
                self.builder.ins().iadd_imm_s(data, i64::from(offset))
            }
            Operand::Frame(offset) => self.builder.ins().stack_addr(I64, self.frame, offset as i32),
            Operand::Code(function) => {
                let signature = self.signature(CallConv::Tail, &[], &[]);
                let function = self.import(Symbol::Function(function), signature);
                self.builder.ins().func_addr(I64, function)
            }
        }
    }

    fn operands(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    pub fn signature(&mut self, convention: CallConv, args: &[Value], results: &[Kind]) -> SigRef {
        let params = args.iter().map(|&arg| self.builder.func.dfg.value_type(arg));
        let entry = self.signatures.entry(signature(convention, params, results));
        *entry.or_insert_with_key(|signature| self.builder.import_signature(signature.clone()))
    }

    pub fn import(&mut self, symbol: Symbol, signature: SigRef) -> FuncRef {
        *self.imports.entry((symbol, signature)).or_insert_with_key(|(symbol, _)| {
            let name = UserExternalName::new(0, self.symbols.len() as u32);
            self.symbols.push(symbol.clone());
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
        self.builder.ins().call(function, args)
    }

    fn statement(&mut self, statement: &Statement) {
        let (result, value) = match *statement {
            Statement::Unary(result, op, operand) => (result, self.unary(op, operand)),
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
            Statement::Call { ref results, callee, ref args, unwind } => {
                return self.call(results, callee, args, unwind);
            }
            Statement::Foreign { result, ref name, ref args } => {
                let (args, kind) = (self.operands(args), result.map(|result| self.function.temps[result]));
                let Some(defined) = result.zip(self.foreign(name, &args, kind)) else { return };
                defined
            }
            Statement::Allocate { result, handle, size, .. } => (result, self.allocate(handle, size)),
            Statement::Open(region) => return self.open(region),
            Statement::Empty(handle) => return self.empty(handle),
            Statement::Free(region) => return self.free(region),
            Statement::Discard { offset, size } => return self.discard(offset, size),
            Statement::Move(ref moves) => return self.move_regions(moves),
            Statement::Splice(from, into) => return self.splice(from, into),
            Statement::Safepoint(safepoint) => return self.safepoint = Some(safepoint),
            Statement::Compact(request) => {
                let request = self.operand(request);
                self.noted(None, |this| {
                    this.call_import("rhoml_compact", CallConv::PreserveAll, &[request], &[])
                });
                return;
            }
            Statement::Poll { .. } => unreachable!("polls have been expanded"),
        };
        self.define(result, value);
    }

    fn flags(&self, memory: Memory) -> MemFlagsData {
        match memory {
            Memory::Object => self.objects,
            Memory::Element | Memory::Byte | Memory::Bytes(_) => self.elements,
            Memory::Fixed => MemFlagsData::trusted().with_readonly().with_can_move(),
        }
    }

    fn load(&mut self, kind: Kind, Address { base, offset, memory }: Address) -> Value {
        let (base, flags) = (self.operand(base), self.flags(memory));
        match memory {
            Memory::Byte => self.builder.ins().uload8(I64, flags, base, offset),
            Memory::Bytes(2) => self.builder.ins().uload16(I64, flags, base, offset),
            Memory::Bytes(4) => {
                let short = self.builder.ins().load(I32, flags, base, offset);
                self.builder.ins().uextend(I64, short)
            }
            _ => self.builder.ins().load(type_of(kind), flags, base, offset),
        }
    }

    fn store(&mut self, Address { base, offset, memory }: Address, value: Operand) {
        let (base, value, flags) = (self.operand(base), self.operand(value), self.flags(memory));
        match memory {
            Memory::Byte => self.builder.ins().istore8(flags, value, base, offset),
            _ => self.builder.ins().store(flags, value, base, offset),
        };
    }

    /// Moves at most 16 bytes as two pieces, which may overlap.
    fn short_copy(&mut self, to: Operand, from: Operand, size: u16) {
        let Some(width) = size.checked_ilog2().map(|log| 1 << log.min(3)) else { return };
        let piece = ir::Type::int_with_byte_size(width).expect("the width is 1, 2, 4 or 8");
        let (to, from, flags) = (self.operand(to), self.operand(from), self.elements);
        let offsets = [0, i32::from(size - width)];
        let pieces = offsets.map(|offset| (offset, self.builder.ins().load(piece, flags, from, offset)));
        for (offset, value) in pieces {
            self.builder.ins().store(flags, value, to, offset);
        }
    }

    fn unary(&mut self, op: Unary, operand: Operand) -> Value {
        let operand = self.operand(operand);
        let ins = self.builder.ins();
        match op {
            Unary::Negate => ins.fneg(operand),
            Unary::Abs => ins.fabs(operand),
            Unary::Sqrt => ins.sqrt(operand),
            Unary::Floor => ins.floor(operand),
            Unary::Ceil => ins.ceil(operand),
            Unary::Trunc => ins.trunc(operand),
            Unary::Round => ins.nearest(operand),
            Unary::ToSingle => {
                let single = ins.fdemote(F32, operand);
                self.builder.ins().fpromote(F64, single)
            }
            Unary::IntToReal => ins.fcvt_from_sint(F64, operand),
            Unary::RealToInt => ins.fcvt_to_sint_sat(I64, operand),
            Unary::Reverse(bytes) => {
                let reversed = ins.bswap(operand);
                self.builder.ins().ushr_imm_u(reversed, i64::from(64 - 8 * bytes))
            }
            Unary::ToBits => ins.bitcast(I64, MemFlagsData::new(), operand),
            Unary::FromBits => ins.bitcast(F64, MemFlagsData::new(), operand),
        }
    }

    fn binary(&mut self, op: Binary, left: Operand, right: Operand) -> Value {
        let (left, right) = (self.operand(left), self.operand(right));
        if let Some(result) = self.narrow(op, left, right) {
            return result;
        }
        let ins = self.builder.ins();
        match op {
            Binary::Add => ins.iadd(left, right),
            Binary::Sub => ins.isub(left, right),
            Binary::Mul => ins.imul(left, right),
            Binary::Quot => ins.sdiv(left, right),
            Binary::Rem => ins.srem(left, right),
            Binary::WordDiv => ins.udiv(left, right),
            Binary::WordMod => ins.urem(left, right),
            Binary::WordMin => ins.umin(left, right),
            Binary::And => ins.band(left, right),
            Binary::Or => ins.bor(left, right),
            Binary::Xor => ins.bxor(left, right),
            Binary::Shl => ins.ishl(left, right),
            Binary::Shr => ins.ushr(left, right),
            Binary::Sar => ins.sshr(left, right),
            Binary::RealAdd => ins.fadd(left, right),
            Binary::RealSub => ins.fsub(left, right),
            Binary::RealMul => ins.fmul(left, right),
            Binary::RealDiv => ins.fdiv(left, right),
        }
    }

    fn compare(&mut self, op: Comparison, left: Operand, right: Operand) -> Value {
        let (left, right) = (self.operand(left), self.operand(right));
        if let Some(fits) = self.narrow_comparison(op, left, right) {
            return fits;
        }
        let ins = self.builder.ins();
        match op {
            Comparison::Eq => ins.icmp(IntCC::Equal, left, right),
            Comparison::Ne => ins.icmp(IntCC::NotEqual, left, right),
            Comparison::Lt => ins.icmp(IntCC::SignedLessThan, left, right),
            Comparison::Le => ins.icmp(IntCC::SignedLessThanOrEqual, left, right),
            Comparison::Gt => ins.icmp(IntCC::SignedGreaterThan, left, right),
            Comparison::Ge => ins.icmp(IntCC::SignedGreaterThanOrEqual, left, right),
            Comparison::WordLt => ins.icmp(IntCC::UnsignedLessThan, left, right),
            Comparison::WordLe => ins.icmp(IntCC::UnsignedLessThanOrEqual, left, right),
            Comparison::RealEq => ins.fcmp(FloatCC::Equal, left, right),
            Comparison::RealLt => ins.fcmp(FloatCC::LessThan, left, right),
            Comparison::RealLe => ins.fcmp(FloatCC::LessThanOrEqual, left, right),
        }
    }

    fn checked(&mut self, op: Checked, left: Operand, right: Operand, raise: BlockId) -> Value {
        let (left, right) = (self.operand(left), self.operand(right));
        self.builder.set_srcloc(ir::SourceLoc::new(overflow::ARITHMETIC));
        let (result, overflowed) = match op {
            Checked::Add => self.builder.ins().sadd_overflow(left, right),
            Checked::Sub => self.builder.ins().ssub_overflow(left, right),
            Checked::Mul => self.builder.ins().smul_overflow(left, right),
        };
        let (raise, next) = (self.block(raise), self.builder.create_block());
        self.builder.set_srcloc(ir::SourceLoc::new(overflow::BRANCH));
        self.builder.ins().brif(overflowed, raise, &[], next, &[]);
        self.builder.set_srcloc(ir::SourceLoc::default());
        self.builder.switch_to_block(next);
        result
    }

    /// Emits a call that the runtime may need to know of. Cranelift carries source locations through to machine code.
    fn noted(&mut self, cleanup: Option<CleanupId>, call: impl FnOnce(&mut Self) -> Inst) -> Inst {
        self.builder.set_srcloc(ir::SourceLoc::new(self.calls.len() as u32));
        self.calls.push(CallNote { cleanup, safepoint: self.safepoint.take() });
        let call = call(self);
        self.builder.set_srcloc(ir::SourceLoc::default());
        call
    }

    fn call(&mut self, results: &[Temp], callee: Callee, args: &[Operand], unwind: Unwind) {
        let args = self.operands(args);
        let kinds: Vec<Kind> = results.iter().map(|&result| self.function.temps[result]).collect();
        let signature = self.signature(CallConv::Tail, &args, &kinds);
        let next = unwind.handler.map(|handler| self.exception_table(signature, &kinds, handler));
        let call = self.noted(unwind.cleanup, |this| match (this.callee(callee, signature), next) {
            (Target::Direct(function), None) => this.builder.ins().call(function, &args),
            (Target::Direct(function), Some((table, _))) => {
                this.builder.ins().try_call(function, &args, table)
            }
            (Target::Indirect(code), None) => this.builder.ins().call_indirect(signature, code, &args),
            (Target::Indirect(code), Some((table, _))) => {
                this.builder.ins().try_call_indirect(code, &args, table)
            }
        });
        let values = if let Some((_, next)) = next {
            self.builder.switch_to_block(next);
            self.builder.block_params(next)
        } else {
            self.builder.inst_results(call)
        };
        results.iter().zip(values).for_each(|(&result, &value)| self.temps[result] = Some(value));
    }

    /// The table of a call under `handler`, and the block that takes the call's results.
    fn exception_table(
        &mut self,
        signature: SigRef,
        results: &[Kind],
        handler: BlockId,
    ) -> (ir::ExceptionTable, ir::Block) {
        let (handler, next) = (self.block(handler), self.builder.create_block());
        for &kind in results {
            self.builder.append_block_param(next, type_of(kind));
        }
        let dfg = &mut self.builder.func.dfg;
        let returned: Vec<BlockArg> = (0..results.len() as u32).map(BlockArg::TryCallRet).collect();
        let normal = dfg.block_call(next, &returned);
        let raised = dfg.block_call(handler, &[0, 1].map(BlockArg::TryCallExn));
        let table = ExceptionTableData::new(signature, normal, [ExceptionTableItem::Default(raised)]);
        (dfg.exception_tables.push(table), next)
    }

    fn callee(&mut self, callee: Callee, signature: SigRef) -> Target {
        match callee {
            Callee::Direct(function) => Target::Direct(self.import(Symbol::Function(function), signature)),
            Callee::Indirect(code) => Target::Indirect(self.operand(code)),
        }
    }

    fn transfer(&mut self, transfer: &Transfer) {
        match *transfer {
            Transfer::Jump(head, ref args) if self.rotated.contains(head) => {
                for (&param, value) in self.function.blocks[head].params.iter().zip(self.operands(args)) {
                    self.define(param, value);
                }
                self.contents(head);
            }
            Transfer::Jump(block, ref args) => {
                let args: Vec<BlockArg> = args.iter().map(|&arg| self.operand(arg).into()).collect();
                let block = self.block(block);
                self.builder.ins().jump(block, &args);
            }
            Transfer::Branch(op, left, right, targets) => {
                let (holds, [yes, no]) = (self.compare(op, left, right), targets.map(|id| self.block(id)));
                self.branches.push(self.builder.ins().brif(holds, yes, &[], no, &[]));
            }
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
                self.builder.ins().br_table(index, table);
            }
            Transfer::Return(ref results) => {
                let results = self.operands(results);
                self.builder.ins().return_(&results);
            }
            Transfer::TailCall(callee, ref args) => {
                let args = self.operands(args);
                let signature = self.signature(CallConv::Tail, &args, &self.function.results);
                match self.callee(callee, signature) {
                    Target::Direct(function) => self.builder.ins().return_call(function, &args),
                    Target::Indirect(code) => self.builder.ins().return_call_indirect(signature, code, &args),
                };
            }
            Transfer::Raise(exception, cleanup) => {
                let exception = self.operands(&exception);
                self.noted(cleanup, |this| {
                    this.call_import("rhoml_raise", CallConv::SystemV, &exception, &[])
                });
                self.builder.ins().trap(UNREACHABLE);
            }
            Transfer::Unreachable => {
                self.builder.ins().trap(UNREACHABLE);
            }
        }
    }
}

enum Target {
    Direct(FuncRef),
    Indirect(Value),
}
