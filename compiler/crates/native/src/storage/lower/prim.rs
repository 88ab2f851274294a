//! Primitive operations. An array or a vector is its length and then its elements.

use super::object::Site;
use super::{Lowering, UNIT};
use crate::storage::captures::Capture;
use crate::storage::{
    Binary, Checked, Comparison, Kind, Memory, Operand, Operands, Statement, Transfer, Unary, WORD, represent,
};
use rhoml_ir::lambda::{BuiltinExn, Linkage, Prim, Type, TypeKind};
use rhoml_ir::target::{Exp, Region};

/// The offset of an array's first element, and of an exception's payload.
const SECOND: i32 = WORD as i32;
/// No longer array fits in memory. Allocating this many fails, but without overflow in the size.
const MOST_ELEMENTS: i64 = 1 << 56;

pub fn comparison(prim: &Prim) -> Option<Comparison> {
    Some(match prim {
        Prim::IntEq | Prim::Same | Prim::Equal => Comparison::Eq,
        Prim::IntNe => Comparison::Ne,
        Prim::IntLt => Comparison::Lt,
        Prim::IntLe => Comparison::Le,
        Prim::IntGt => Comparison::Gt,
        Prim::IntGe => Comparison::Ge,
        Prim::WordLt => Comparison::WordLt,
        Prim::WordLe => Comparison::WordLe,
        Prim::RealEq => Comparison::RealEq,
        Prim::RealLt => Comparison::RealLt,
        Prim::RealLe => Comparison::RealLe,
        _ => return None,
    })
}

fn binary(prim: &Prim) -> Option<Binary> {
    Some(match prim {
        Prim::IntQuot => Binary::Quot,
        Prim::IntRem => Binary::Rem,
        Prim::WordAdd => Binary::Add,
        Prim::WordSub => Binary::Sub,
        Prim::WordMul => Binary::Mul,
        Prim::WordDiv => Binary::WordDiv,
        Prim::WordMod => Binary::WordMod,
        Prim::WordAnd => Binary::And,
        Prim::WordOr => Binary::Or,
        Prim::WordXor => Binary::Xor,
        Prim::WordShl => Binary::Shl,
        Prim::WordShr => Binary::Shr,
        Prim::WordSar => Binary::Sar,
        Prim::RealAdd => Binary::RealAdd,
        Prim::RealSub => Binary::RealSub,
        Prim::RealMul => Binary::RealMul,
        Prim::RealDiv => Binary::RealDiv,
        _ => return None,
    })
}

fn unary(prim: &Prim) -> Option<Unary> {
    Some(match prim {
        Prim::RealNeg => Unary::Negate,
        Prim::RealAbs => Unary::Abs,
        Prim::RealSqrt => Unary::Sqrt,
        Prim::RealFloor => Unary::Floor,
        Prim::RealCeil => Unary::Ceil,
        Prim::RealTrunc => Unary::Trunc,
        Prim::RealRound => Unary::Round,
        Prim::RealToSingle => Unary::ToSingle,
        Prim::IntToReal => Unary::IntToReal,
        Prim::RealToInt => Unary::RealToInt,
        Prim::RealToBits => Unary::ToBits,
        Prim::RealFromBits => Unary::FromBits,
        _ => return None,
    })
}

impl<'a> Lowering<'a> {
    pub(super) fn prim(&mut self, prim: &Prim, args: &'a [Exp], at: Option<Region>, exp: &Exp) -> Operand {
        let (operands, kind) = (self.operands(args), represent::kind(exp.ty.ty));
        match (prim, &operands[..]) {
            (_, &[left, right]) if let Some(op) = comparison(prim) => self.code.compare(op, left, right),
            (_, &[left, right]) if let Some(op) = binary(prim) => self.code.binary(op, left, right),
            (_, &[operand]) if let Some(op) = unary(prim) => self.code.unary(op, operand),
            (Prim::IntAdd, &[left, right]) => self.checked(Checked::Add, left, right),
            (Prim::IntSub, &[left, right]) => self.checked(Checked::Sub, left, right),
            (Prim::IntMul, &[left, right]) => self.checked(Checked::Mul, left, right),
            (Prim::IntDiv | Prim::IntMod, &[left, right]) => self.divide(*prim == Prim::IntDiv, left, right),
            (Prim::Cast, &[operand]) if exp.ty.ty == Type::BYTE && args[0].ty.ty != Type::BYTE => {
                self.code.binary(Binary::And, operand, Operand::Word(0xff))
            }
            (Prim::Cast | Prim::Freeze, &[operand]) => operand,
            (Prim::RefNew, _) => self.object(&operands, Site::of(exp, at)),
            (Prim::RefGet | Prim::Length, &[block]) => self.code.load(kind, Memory::Object, block, 0),
            (Prim::RefSet, &[cell, value]) => {
                self.code.store(Memory::Object, cell, 0, value);
                UNIT
            }
            (Prim::ArrayNew, &[length]) => self.new_array(exp, length, at.expect("an array has a region")),
            (Prim::Sub, &[sequence, index]) => {
                let memory = self.elements(&args[0]);
                let base = self.indexed(memory, sequence, index);
                self.code.load(kind, memory, base, SECOND)
            }
            (Prim::Update, &[array, index, value]) => {
                let memory = self.elements(&args[0]);
                let base = self.indexed(memory, array, index);
                self.code.store(memory, base, SECOND, value);
                UNIT
            }
            (Prim::Copy, &[source, from, target, to, count]) => {
                let memory = self.elements(&args[0]);
                let [from, to] = [(source, from), (target, to)].map(|(sequence, index)| {
                    let base = self.indexed(memory, sequence, index);
                    self.code.offset(base, SECOND)
                });
                let size = self.bytes(memory, count);
                self.code.emit(Statement::Copy { to, from, size });
                UNIT
            }
            (Prim::ExnNew(label), []) => self.new_exception(label, &exp.ty),
            (Prim::ExnMake, &[name, payload]) => {
                let payload = self.code.reinterpret(payload, Kind::Word);
                self.immutable(&[name, payload], Site::of(exp, at))
            }
            (Prim::ExnIs, &[name, exception]) => {
                let found = self.code.load(Kind::Word, Memory::Object, exception, 0);
                self.code.compare(Comparison::Eq, found, name)
            }
            (Prim::ExnPayload, &[name, exception]) => {
                if self.tracing.is_some() {
                    // A compaction traces a local exception's payload only while the exception's name is
                    // live. This instruction uses the name, to keep it live up to here.
                    self.code.binary(Binary::Add, name, Operand::Word(0));
                }
                self.code.load(kind, Memory::Object, exception, SECOND)
            }
            (Prim::ExnLabel, &[exception]) => {
                let name = self.code.load(Kind::Word, Memory::Object, exception, 0);
                self.exception_label(name)
            }
            (Prim::Foreign(name), _) => {
                let mut operands = operands;
                for (operand, arg) in operands.iter_mut().zip(args) {
                    let is_scalar = matches!(arg.ty.ty, Type::INT | Type::BYTE | Type::REAL | Type::BOOL);
                    if !is_scalar && Linkage::of(name).calls_c() {
                        *operand = self.code.offset(*operand, SECOND);
                    }
                }
                let result = (exp.ty.ty != Type::UNIT).then(|| self.code.temp(kind));
                self.code.emit(Statement::Foreign { result, name: name.to_string(), args: operands });
                result.map_or(UNIT, Operand::Temp)
            }
            _ => panic!("no code for {} with {} operands", prim.name(), args.len()),
        }
    }

    fn checked(&mut self, op: Checked, left: Operand, right: Operand) -> Operand {
        let overflow = self.overflow();
        self.code.define(Kind::Word, |result| Statement::Checked(result, op, left, right, overflow))
    }

    /// The quotient rounded down, or its remainder.
    fn divide(&mut self, wants_quotient: bool, left: Operand, right: Operand) -> Operand {
        let (zero, raise) = (Operand::Word(0), self.raising(BuiltinExn::Div));
        let [nonzero, negation, ordinary] = [(); 3].map(|()| self.code.block(&[]));
        let done = self.code.block(&[Kind::Word]);
        self.code.finish(Transfer::Branch(Comparison::Eq, right, zero, [raise, nonzero]));
        self.code.enter(nonzero);
        self.code.finish(Transfer::Branch(Comparison::Eq, right, Operand::Word(-1), [negation, ordinary]));
        self.code.enter(negation);
        let result = if wants_quotient { self.checked(Checked::Sub, zero, left) } else { zero };
        self.code.finish(Transfer::Jump(done, Operands::from_slice(&[result])));

        self.code.enter(ordinary);
        let remainder = self.code.binary(Binary::Rem, left, right);
        let signs = self.code.binary(Binary::Xor, remainder, right);
        let negative = self.code.compare(Comparison::Lt, signs, zero);
        let inexact = self.code.compare(Comparison::Ne, remainder, zero);
        let rounded_up = self.code.binary(Binary::And, negative, inexact);
        let result = if wants_quotient {
            let quotient = self.code.binary(Binary::Quot, left, right);
            self.code.binary(Binary::Sub, quotient, rounded_up)
        } else {
            let correction = self.code.binary(Binary::Mul, rounded_up, right);
            self.code.binary(Binary::Add, remainder, correction)
        };
        self.code.finish(Transfer::Jump(done, Operands::from_slice(&[result])));
        self.code.enter(done)[0]
    }

    fn elements(&self, sequence: &Exp) -> Memory {
        match self.source.types.kind(sequence.ty.ty) {
            TypeKind::Array(Type::BYTE) | TypeKind::Vector(Type::BYTE) => Memory::Byte,
            _ => Memory::Element,
        }
    }

    fn bytes(&mut self, memory: Memory, count: Operand) -> Operand {
        let shift = Operand::Word(WORD.trailing_zeros().into());
        if memory == Memory::Byte { count } else { self.code.binary(Binary::Shl, count, shift) }
    }

    /// The address of an element, less `SECOND`.
    fn indexed(&mut self, memory: Memory, sequence: Operand, index: Operand) -> Operand {
        let distance = self.bytes(memory, index);
        self.code.binary(Binary::Add, sequence, distance)
    }

    fn new_array(&mut self, exp: &Exp, length: Operand, region: Region) -> Operand {
        let (memory, span) = (self.elements(exp), exp.span);
        let count = self.code.binary(Binary::WordMin, length, Operand::Word(MOST_ELEMENTS));
        let bytes = self.bytes(memory, count);
        let padded = self.code.offset(bytes, SECOND + WORD as i32 - 1);
        let size = self.code.binary(Binary::And, padded, Operand::Word(-i64::from(WORD)));
        self.poll(size);
        let handle = self.fetch(Capture::Handle(region));
        let array = self.code.define(Kind::Word, |result| Statement::Allocate { result, handle, size, span });
        // A compaction may come before the elements are set.
        if matches!(*self.source.types.kind(exp.ty.ty), TypeKind::Array(element) if self.shape_of(element).is_some())
        {
            self.code.emit(Statement::Foreign {
                result: None,
                name: "clear".into(),
                args: vec![array, size],
            });
        }
        self.code.store(Memory::Object, array, 0, length);
        array
    }
}
