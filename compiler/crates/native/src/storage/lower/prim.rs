//! Primitive operations.

use super::elements::FIRST;
use super::object::Site;
use super::{Lowering, UNIT};
use crate::storage::{
    Binary, Checked, Comparison, Kind, Memory, Operand, Operands, Statement, Transfer, Unary, WORD, represent,
};
use rhoml_ir::lambda::{BuiltinExn, Linkage, Prim, Type};
use rhoml_ir::target::{Exp, Region};

/// The offset of an exception's payload.
const SECOND: i32 = WORD as i32;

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

fn checked(prim: &Prim) -> Option<Checked> {
    Some(match prim {
        Prim::IntAdd => Checked::Add,
        Prim::IntSub => Checked::Sub,
        Prim::IntMul => Checked::Mul,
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
            (_, &[left, right]) if let Some(op) = binary(prim) => self.wrapping(op, left, right, exp.ty.ty),
            (_, &[operand]) if let Some(op) = unary(prim) => self.code.unary(op, operand),
            (_, &[left, right]) if let Some(op) = checked(prim) => match exp.ty.ty {
                ty if ty.is_narrow_int() => self.checked_narrow(op, left, right, ty),
                _ => self.checked(op, left, right),
            },
            (Prim::IntDiv | Prim::IntMod, &[left, right]) => self.divide(*prim == Prim::IntDiv, left, right),
            (Prim::Cast, &[operand]) if exp.ty.ty == Type::BYTE && args[0].ty.ty != Type::BYTE => {
                self.code.extend_zero(operand, 1)
            }
            (Prim::Cast | Prim::Freeze, &[operand]) => operand,
            (Prim::RefNew, _) => self.object(&operands, Site::of(exp, at)),
            (Prim::RefGet | Prim::Length, &[block]) => self.code.load(kind, Memory::Object, block, 0),
            (Prim::RefSet, &[cell, value]) => {
                self.code.store(Memory::Object, cell, 0, value);
                UNIT
            }
            (Prim::ArrayNew, &[length]) => self.new_array(exp, length, at.expect("an array has a region")),
            (Prim::Sub, &[sequence, index]) => self.sub(self.element(&args[0]), kind, sequence, index),
            (Prim::Update, &[array, index, value]) => {
                self.update(self.element(&args[0]), array, index, value);
                UNIT
            }
            (Prim::Copy, &[source, from, target, to, count]) => {
                self.copy(self.element(&args[0]), [(source, from), (target, to)], count);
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
                    let is_scalar = arg.ty.ty.is_number() || arg.ty.ty == Type::BOOL;
                    if !is_scalar && Linkage::of(name).calls_c() {
                        *operand = self.code.offset(*operand, FIRST);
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

    /// At the top of a word, a narrow integer overflows just when the word does. `codegen::narrow`
    /// makes one short instruction of these shifts and the operation between them.
    fn checked_narrow(&mut self, op: Checked, left: Operand, right: Operand, ty: Type) -> Operand {
        let spare = Operand::Word(64 - 8 * i64::from(ty.bytes()));
        let left = self.code.binary(Binary::Shl, left, spare);
        let right = if op == Checked::Mul { right } else { self.code.binary(Binary::Shl, right, spare) };
        let raised = self.checked(op, left, right);
        self.code.binary(Binary::Sar, raised, spare)
    }

    /// Extends a narrow number again. Where that changes no value, it lets `codegen::narrow` work in 32 bits.
    fn wrapping(&mut self, op: Binary, left: Operand, right: Operand, ty: Type) -> Operand {
        let left =
            if (op, ty) == (Binary::Shr, Type::WORD32) { self.code.extend_zero(left, 4) } else { left };
        let result = self.code.binary(op, left, right);
        match op {
            Binary::Add | Binary::Sub | Binary::Mul | Binary::Shl if ty.is_narrow_word() => {
                self.code.extend_zero(result, ty.bytes())
            }
            _ if ty == Type::INT32 => self.code.extend_sign(result, 4),
            _ => result,
        }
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
}
