//! Generates a function for `MLton.hash` at each type. It takes a value and the hash so far.
//!
//! Values that are equal must hash alike, and addresses change. So a reference, a function or an
//! exception adds nothing to the hash, and an array adds only its length.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::equality::Equalities;
use crate::ir::{Arm, Atom, Atoms, Block, Body, Function, Op, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Label, Prim, Type, TypeKind, Var};
use rhoml_source::Span;

const SPAN: Span = Span::GENERATED;
/// The 64-bit prime of the Fowler-Noll-Vo hash.
const MULTIPLIER: i64 = 0x100_0000_01B3;

#[derive(Default)]
pub struct Hashes {
    functions: FxHashMap<Type, Var>,
    undefined: Vec<(Type, Var)>,
}

impl Hashes {
    pub fn function(&mut self, tables: &mut Tables, ty: Type) -> Atom {
        Atom::Var(*self.functions.entry(ty).or_insert_with(|| {
            let arrow = tables.types.arrow(&[ty, Type::INT], Type::INT);
            let function = tables.named(Some("hash".into()), arrow, SPAN);
            self.undefined.push((ty, function));
            function
        }))
    }

    /// The functions that were asked for, and those that they need.
    pub fn define(mut self, tables: &mut Tables, equalities: &Equalities) -> Vec<Function> {
        let mut group = Vec::new();
        while let Some((ty, var)) = self.undefined.pop() {
            let (params, exit) = (tables.temporaries(&[ty, Type::INT], SPAN), tables.label(SPAN));
            let mut generator = Generator { hashes: &mut self, tables, exit, stmts: Vec::new() };
            let body = generator.function(Atom::Var(params[0]), Atom::Var(params[1]), equalities);
            group.push(Function { var, params, exit, body, top_level: true });
        }
        group
    }
}

struct Generator<'a> {
    hashes: &'a mut Hashes,
    tables: &'a mut Tables,
    exit: Label,
    stmts: Vec<Stmt>,
}

impl Generator<'_> {
    fn function(&mut self, value: Atom, hash: Atom, equalities: &Equalities) -> Body {
        let ty = self.tables.type_of(value);
        let hash = match self.tables.types.kind(ty).clone() {
            _ if ty == Type::INT => self.mix(hash, value),
            TypeKind::Int | TypeKind::Byte => self.mix_in(hash, Prim::Cast, value),
            TypeKind::Real => self.mix_in(hash, Prim::RealToBits, value),
            TypeKind::Array(_) => self.mix_in(hash, Prim::Length, value),
            TypeKind::Tuple(fields) => (0..).zip(&*fields).fold(hash, |hash, (index, &ty)| {
                let field = self.compute(Op::Select(index), &[value], ty);
                self.descend(hash, field)
            }),
            TypeKind::Vector(element) => return self.vector(value, element, hash),
            TypeKind::Data(data, _)
                if equalities.is_constructed(ty) || self.tables.types.datatypes[data].is_enumeration() =>
            {
                let count = self.tables.types.datatypes[data].constructors.len() as u32;
                let arms = (0..count).map(|tag| self.constructor(ty, tag, hash)).collect();
                return Body::of(Tail::Case(value, arms, None), SPAN);
            }
            _ => hash,
        };
        self.finish(Tail::Jump(self.exit, smallvec![hash]))
    }

    /// The last field is hashed by a tail call, so that lists take no stack.
    fn constructor(&mut self, ty: Type, tag: u32, hash: Atom) -> Arm {
        let types = self.tables.types.constructor_fields(ty, tag);
        let (fields, number) = (self.tables.temporaries(&types, SPAN), self.tables.constants.int(tag.into()));
        let tagged = self.mix(hash, number);
        let hash = atoms(&fields).into_iter().fold(tagged, |hash, field| self.descend(hash, field));
        Arm { key: tag.into(), fields, body: self.finish(Tail::Jump(self.exit, smallvec![hash])) }
    }

    fn vector(&mut self, vector: Atom, element: Type, start: Atom) -> Body {
        let (label, params) = (self.tables.label(SPAN), self.tables.temporaries(&[Type::INT; 2], SPAN));
        let (index, hash) = (Atom::Var(params[0]), Atom::Var(params[1]));
        let [zero, one] = [0, 1].map(|number| self.tables.constants.int(number));

        let item = self.compute(Op::Prim(Prim::Sub), &[vector, index], element);
        let next: Atoms = smallvec![
            self.compute(Op::Prim(Prim::WordAdd), &[index, one], Type::INT),
            self.descend(hash, item)
        ];
        let step = self.finish(Tail::Jump(label, next));

        let closed = self.mix(hash, index);
        let end = self.finish(Tail::Jump(self.exit, smallvec![closed]));

        let length = self.compute(Op::Prim(Prim::Length), &[vector], Type::INT);
        let at_end = self.compute(Op::Prim(Prim::IntEq), &[index, length], Type::BOOL);
        let arm = |key, body| Arm { key, fields: Vars::new(), body };
        let body = self.finish(Tail::Case(at_end, vec![arm(1, end), arm(0, step)], None));
        Body::of(Tail::Loop(vec![Block { label, params, body }], smallvec![zero, start]), SPAN)
    }

    fn descend(&mut self, hash: Atom, part: Atom) -> Atom {
        let callee = self.hashes.function(self.tables, self.tables.type_of(part));
        let result = self.tables.temporary(Type::INT, SPAN);
        self.stmts.push(Stmt::Call {
            results: smallvec![result],
            callee,
            args: smallvec![part, hash],
            span: SPAN,
        });
        Atom::Var(result)
    }

    fn mix_in(&mut self, hash: Atom, measure: Prim, value: Atom) -> Atom {
        let number = self.compute(Op::Prim(measure), &[value], Type::INT);
        self.mix(hash, number)
    }

    fn mix(&mut self, hash: Atom, number: Atom) -> Atom {
        let (combined, multiplier) = (
            self.compute(Op::Prim(Prim::WordXor), &[hash, number], Type::INT),
            self.tables.constants.int(MULTIPLIER),
        );
        self.compute(Op::Prim(Prim::WordMul), &[combined, multiplier], Type::INT)
    }

    fn compute(&mut self, op: Op, args: &[Atom], ty: Type) -> Atom {
        let var = self.tables.temporary(ty, SPAN);
        self.stmts.push(Stmt::Let { var, op, args: args.into(), span: SPAN });
        Atom::Var(var)
    }

    /// A body of the statements so far.
    fn finish(&mut self, tail: Tail) -> Body {
        Body { stmts: std::mem::take(&mut self.stmts), tail, span: SPAN }
    }
}
