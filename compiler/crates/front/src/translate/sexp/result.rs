//! The code that prints the value of an SExp program, directed by its type.

use std::mem;

use crate::translate::build;
use rhoml_ir::lambda::{Const, Decl, Exp, Prim, Program, Type, TypeKind};
use rhoml_source::Span;

const SPAN: Span = Span::GENERATED;

/// Makes an SExp program print its value on a line, or report an arithmetic exception.
pub fn print_result(program: &mut Program) {
    let value = mem::replace(&mut program.body, build::unit(SPAN));
    let mut decls = Vec::new();
    print(program, value, &mut decls);
    program.body = build::scope(decls, write(text("\n")), SPAN);

    let exn = build::declare(program, None, Type::EXN, SPAN);
    let label = build::prim(Prim::ExnLabel, vec![build::var(program, exn, SPAN)], Type::STRING, SPAN);
    program.uncaught = Some((exn, foreign("result_uncaught", label)));
}

/// Adds the declarations that evaluate and print `value`.
fn print(program: &mut Program, value: Exp, decls: &mut Vec<Decl>) {
    let ty = value.ty;
    let value = bind(program, value, decls);
    let last = match program.types.kind(ty).clone() {
        TypeKind::Int => foreign("result_integer", value),
        TypeKind::Data(..) => build::conditional(value, write(text("true")), write(text("false")), SPAN),
        TypeKind::Tuple(fields) => {
            for (index, &field) in fields.iter().enumerate() {
                bind(program, write(text(if index == 0 { "(" } else { ", " })), decls);
                print(program, build::select(index, value.clone(), field, SPAN), decls);
            }
            write(text(")"))
        }
        _ => write(text("fn")),
    };
    bind(program, last, decls);
}

fn bind(program: &mut Program, exp: Exp, decls: &mut Vec<Decl>) -> Exp {
    let var = build::declare(program, None, exp.ty, SPAN);
    decls.push(Decl::Val(vec![var], exp));
    build::var(program, var, SPAN)
}

fn text(text: &str) -> Exp {
    build::constant(Const::String(text.as_bytes().into()), Type::STRING, SPAN)
}

fn write(text: Exp) -> Exp {
    foreign("result_text", text)
}

fn foreign(name: &str, operand: Exp) -> Exp {
    build::prim(Prim::Foreign(name.into()), vec![operand], Type::UNIT, SPAN)
}
