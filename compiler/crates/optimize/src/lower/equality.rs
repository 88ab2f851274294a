//! Generates a function for structural equality at each type where a primitive will not do.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use crate::ir::{Arm, Atom, Atoms, Block, Body, EIGHT_BYTES, Function, Op, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Label, Prim, Type, TypeKind, Types, Var};
use rhoml_source::Span;

const SPAN: Span = Span::GENERATED;

#[derive(Default)]
pub struct Equalities {
    functions: FxHashMap<Type, Var>,
    undefined: Vec<(Type, Var)>,
    /// The datatypes that the program has values of. A non-regular one mentions endlessly many
    /// others, but without polymorphic recursion only a few are ever constructed.
    constructed: FxHashSet<Type>,
}

fn primitive(types: &Types, ty: Type) -> Option<Prim> {
    match types.kind(ty) {
        TypeKind::Data(data, _) if types.datatypes[*data].is_enumeration() => Some(Prim::Equal),
        TypeKind::Int | TypeKind::Byte => Some(Prim::IntEq),
        // Only `MLton.equal` compares functions, exceptions or reals.
        TypeKind::Ref(_) | TypeKind::Array(_) | TypeKind::Arrow(..) | TypeKind::Exn => Some(Prim::Same),
        _ => None,
    }
}

impl Equalities {
    pub fn note_constructed(&mut self, ty: Type) {
        self.constructed.insert(ty);
    }

    pub fn is_constructed(&self, ty: Type) -> bool {
        self.constructed.contains(&ty)
    }

    /// A statement that binds `result` to whether the two `args` are equal.
    pub fn compare(&mut self, tables: &mut Tables, result: Var, args: Atoms, span: Span) -> Stmt {
        let ty = tables.type_of(args[0]);
        if let Some(prim) = primitive(&tables.types, ty) {
            return Stmt::Let { var: result, op: Op::Prim(prim), args, span };
        }
        let function = *self.functions.entry(ty).or_insert_with(|| {
            let arrow = tables.types.arrow(&[ty, ty], Type::BOOL);
            let function = tables.named(Some("equal".into()), arrow, SPAN);
            self.undefined.push((ty, function));
            function
        });
        Stmt::Call { results: smallvec![result], callee: Atom::Var(function), args, span }
    }

    /// The functions that `compare` has called, and those that they need.
    pub fn define(mut self, tables: &mut Tables) -> Vec<Function> {
        let mut group = Vec::new();
        while let Some((ty, var)) = self.undefined.pop() {
            let (params, exit) = (tables.temporaries(&[ty, ty], SPAN), tables.label(SPAN));
            let (left, right) = (Atom::Var(params[0]), Atom::Var(params[1]));
            let body = Generator { equalities: &mut self, tables, exit }.function(ty, left, right);
            group.push(Function { var, params, exit, body, top_level: true });
        }
        group
    }
}

struct Generator<'a> {
    equalities: &'a mut Equalities,
    tables: &'a mut Tables,
    exit: Label,
}

impl Generator<'_> {
    fn function(&mut self, ty: Type, left: Atom, right: Atom) -> Body {
        match self.tables.types.kind(ty).clone() {
            TypeKind::Tuple(fields) => {
                let mut stmts = Vec::new();
                let mut select = |tuple| -> Atoms {
                    let field = |(index, &ty)| self.compute(&mut stmts, Op::Select(index), &[tuple], ty);
                    (0..).zip(&*fields).map(field).collect()
                };
                let (lefts, rights) = (select(left), select(right));
                let rest = self.all_equal(&lefts, &rights);
                after(stmts, rest)
            }
            TypeKind::Real => {
                let mut stmts = Vec::new();
                let [left, right] = [left, right]
                    .map(|real| self.compute(&mut stmts, Op::Prim(Prim::RealToBits), &[real], Type::INT));
                after(stmts, self.all_equal(&[left], &[right]))
            }
            TypeKind::Vector(Type::BYTE) => self.strings(left, right),
            TypeKind::Vector(element) => self.vectors(element, left, right),
            TypeKind::Data(data, _) if self.equalities.constructed.contains(&ty) => {
                let count = self.tables.types.datatypes[data].constructors.len() as u32;
                let arms = (0..count).map(|tag| self.constructor(ty, tag, count, right)).collect();
                Body::of(Tail::Case(left, arms, None), SPAN)
            }
            _ => self.answer(true),
        }
    }

    fn constructor(&mut self, ty: Type, tag: u32, count: u32, right: Atom) -> Arm {
        let types = self.tables.types.constructor_fields(ty, tag);
        let (lefts, rights) = (self.tables.temporaries(&types, SPAN), self.tables.temporaries(&types, SPAN));
        let body = self.all_equal(&atoms(&lefts), &atoms(&rights));
        let otherwise = (count > 1).then(|| Box::new(self.answer(false)));
        let inner = Tail::Case(right, vec![Arm { key: tag.into(), fields: rights, body }], otherwise);
        Arm { key: tag.into(), fields: lefts, body: Body::of(inner, SPAN) }
    }

    /// The last pair is compared by a tail call, so that lists take no stack.
    fn all_equal(&mut self, lefts: &[Atom], rights: &[Atom]) -> Body {
        let Some(last) = lefts.len().checked_sub(1) else { return self.answer(true) };
        let (stmt, result) = self.compare(lefts[last], rights[last]);
        let finish = after(vec![stmt], Body::jump(self.exit, smallvec![result], SPAN));
        (0..last).rev().fold(finish, |rest, index| self.if_equal(lefts[index], rights[index], rest))
    }

    fn vectors(&mut self, element: Type, left: Atom, right: Atom) -> Body {
        let mut measure = Vec::new();
        let lengths =
            [left, right].map(|each| self.compute(&mut measure, Op::Prim(Prim::Length), &[each], Type::INT));
        let (label, counter) = (self.tables.label(SPAN), self.tables.temporary(Type::INT, SPAN));
        let (index, zero, one) =
            (Atom::Var(counter), self.tables.constants.int(0), self.tables.constants.int(1));

        let mut step = Vec::new();
        let elements =
            [left, right].map(|each| self.compute(&mut step, Op::Prim(Prim::Sub), &[each, index], element));
        let next = self.compute(&mut step, Op::Prim(Prim::WordAdd), &[index, one], Type::INT);
        let step =
            after(step, self.if_equal(elements[0], elements[1], Body::jump(label, smallvec![next], SPAN)));

        let (test, at_end) = self.compare(index, lengths[0]);
        let body = after(vec![test], branch(at_end, self.answer(true), step));
        let scan = Tail::Loop(vec![Block { label, params: smallvec![counter], body }], smallvec![zero]);
        let mut contents = Body::of(scan, SPAN);
        // A vector of tuples may be split in columns, and has no one address.
        if element.is_integer() {
            contents = self.unless_same(left, right, contents);
        }
        after(measure, self.if_equal(lengths[0], lengths[1], contents))
    }

    /// Compares eight bytes at a time. The last read may go beyond the end, and those bytes are shifted out.
    fn strings(&mut self, left: Atom, right: Atom) -> Body {
        let (mut measure, mut step, mut finish) = (Vec::new(), Vec::new(), Vec::new());
        let [zero, one, three, eight] = [0, 1, 3, 8].map(|value| self.tables.constants.int(value));
        let (label, counter) = (self.tables.label(SPAN), self.tables.temporary(Type::INT, SPAN));
        let mut int =
            |stmts: &mut _, prim, args: &[Atom]| self.compute(stmts, Op::Prim(prim), args, Type::INT);
        let lengths = [left, right].map(|each| int(&mut measure, Prim::Length, &[each]));
        let words = [left, right]
            .map(|each| int(&mut step, Prim::Foreign(EIGHT_BYTES.into()), &[each, Atom::Var(counter)]));
        let changed = int(&mut step, Prim::WordXor, &words);
        let next = int(&mut step, Prim::WordAdd, &[Atom::Var(counter), eight]);
        let beyond = int(&mut finish, Prim::WordSub, &[next, lengths[1]]);
        let bits = int(&mut finish, Prim::WordShl, &[beyond, three]);
        let within = int(&mut finish, Prim::WordShr, &[changed, bits]);
        let same = self.compute(&mut finish, Op::Prim(Prim::IntEq), &[within, zero], Type::BOOL);
        let more = self.compute(&mut step, Op::Prim(Prim::IntLt), &[next, lengths[1]], Type::BOOL);
        let again = self.if_equal(changed, zero, Body::jump(label, smallvec![next], SPAN));
        let body =
            after(step, branch(more, again, after(finish, Body::jump(self.exit, smallvec![same], SPAN))));
        let scan = Tail::Loop(vec![Block { label, params: smallvec![counter], body }], smallvec![zero]);
        let mut test = Vec::new();
        let empty = self.compute(&mut test, Op::Prim(Prim::IntLt), &[lengths[1], one], Type::BOOL);
        let scan = self.unless_same(left, right, Body::of(scan, SPAN));
        let contents = after(test, branch(empty, self.answer(true), scan));
        after(measure, self.if_equal(lengths[0], lengths[1], contents))
    }

    /// A string or a vector equals itself at once.
    fn unless_same(&mut self, left: Atom, right: Atom, otherwise: Body) -> Body {
        let mut identify = Vec::new();
        let same = self.compute(&mut identify, Op::Prim(Prim::Same), &[left, right], Type::BOOL);
        after(identify, branch(same, self.answer(true), otherwise))
    }

    fn if_equal(&mut self, left: Atom, right: Atom, then: Body) -> Body {
        let (stmt, result) = self.compare(left, right);
        after(vec![stmt], branch(result, then, self.answer(false)))
    }

    fn compare(&mut self, left: Atom, right: Atom) -> (Stmt, Atom) {
        let result = self.tables.temporary(Type::BOOL, SPAN);
        (self.equalities.compare(self.tables, result, smallvec![left, right], SPAN), Atom::Var(result))
    }

    fn compute(&mut self, stmts: &mut Vec<Stmt>, op: Op, args: &[Atom], ty: Type) -> Atom {
        let var = self.tables.temporary(ty, SPAN);
        stmts.push(Stmt::Let { var, op, args: args.into(), span: SPAN });
        Atom::Var(var)
    }

    fn answer(&mut self, value: bool) -> Body {
        Body::jump(self.exit, smallvec![self.tables.constants.bool(value)], SPAN)
    }
}

fn after(mut stmts: Vec<Stmt>, rest: Body) -> Body {
    stmts.extend(rest.stmts);
    Body { stmts, ..rest }
}

fn branch(test: Atom, then: Body, otherwise: Body) -> Body {
    let arm = |key, body| Arm { key, fields: Vars::new(), body };
    Body::of(Tail::Case(test, vec![arm(1, then), arm(0, otherwise)], None), SPAN)
}
