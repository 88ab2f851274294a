//! Short ways to write lambda expressions.

use std::rc::Rc;

use cranelift_entity::PrimaryMap;

use rhoml_ir::lambda::{
    Arm, BuiltinExn, Const, Decl, Exp, ExpKind, Prim, Program, Type, TypeKind, Types, Var, VarInfo,
};
use rhoml_source::Span;

pub fn exp(kind: ExpKind, ty: Type, span: Span) -> Exp {
    Exp { kind, ty, span }
}

pub fn unit(span: Span) -> Exp {
    exp(ExpKind::Tuple(Vec::new()), Type::UNIT, span)
}

pub fn bool(value: bool, span: Span) -> Exp {
    exp(ExpKind::Construct(value.into(), Vec::new()), Type::BOOL, span)
}

pub fn constant(value: Const, ty: Type, span: Span) -> Exp {
    exp(ExpKind::Const(value), ty, span)
}

pub fn prim(prim: Prim, operands: Vec<Exp>, ty: Type, span: Span) -> Exp {
    exp(ExpKind::Prim(prim, operands), ty, span)
}

pub fn apply(callee: Exp, arg: Exp, ty: Type, span: Span) -> Exp {
    exp(ExpKind::Apply(Box::new(callee), vec![arg]), ty, span)
}

pub fn select(index: usize, tuple: Exp, ty: Type, span: Span) -> Exp {
    exp(ExpKind::Select(index as u32, Box::new(tuple)), ty, span)
}

pub fn raise(exn: Exp, ty: Type, span: Span) -> Exp {
    exp(ExpKind::Raise(Box::new(exn)), ty, span)
}

pub fn conditional(condition: Exp, then: Exp, otherwise: Exp, span: Span) -> Exp {
    let ty = then.ty;
    let arm = |value: bool, body| Arm { tag: value.into(), fields: Vec::new(), body };
    exp(ExpKind::Case(Box::new(condition), vec![arm(true, then), arm(false, otherwise)], None), ty, span)
}

/// `body` in the scope of `decls`, with no `let` if there are none.
pub fn scope(decls: Vec<Decl>, body: Exp, span: Span) -> Exp {
    if decls.is_empty() {
        return body;
    }
    let ty = body.ty;
    exp(ExpKind::Let(decls, Box::new(body)), ty, span)
}

/// A program that does nothing yet.
pub fn program(types: Types) -> Program {
    let (vars, labels) = (PrimaryMap::new(), PrimaryMap::new());
    Program { types, vars, labels, decls: Vec::new(), body: unit(Span::GENERATED), uncaught: None }
}

/// A new monomorphic variable.
pub fn declare(program: &mut Program, name: Option<Rc<str>>, ty: Type, span: Span) -> Var {
    program.vars.push(VarInfo { name, tyvars: Vec::new(), ty, span })
}

/// A use of a monomorphic variable.
pub fn var(program: &Program, var: Var, span: Span) -> Exp {
    exp(ExpKind::Var(var, Vec::new()), program.vars[var].ty, span)
}

pub fn builtin_exn(types: &mut Types, exn: BuiltinExn, span: Span) -> Exp {
    let name = constant(Const::Exn(exn), types.intern(TypeKind::ExnName(Type::UNIT)), span);
    prim(Prim::ExnMake, vec![name, unit(span)], Type::EXN, span)
}
