//! Damages a correct lambda program, and sees the checker refuse it.

use rhoml::lambda::{self, Block, Decl, Exp, ExpKind, LabelInfo, Program, Type};
use rhoml::source::{SourceMap, Span};
use rhoml::{syntax, translate};

fn program(text: &str) -> Program {
    let mut sources = SourceMap::default();
    let tree = syntax::sexp::parse(sources.add("test.sexp", text.into(), false)).unwrap();
    let program = translate::sexp(&tree).unwrap();
    assert_eq!(lambda::check(&program), Ok(()));
    program
}

fn outer_let(program: &mut Program) -> (&mut Vec<Decl>, &mut Exp) {
    let ExpKind::Let(decls, body) = &mut program.body.kind else { panic!("not a let") };
    (decls, body)
}

fn assert_refused(program: &Program, reason: &str) {
    let fault = lambda::check(program).unwrap_err();
    assert!(fault.contains(reason), "{fault}");
}

#[test]
fn a_variable_out_of_scope() {
    let mut program = program("let x = 1 in x end");
    outer_let(&mut program).0.clear();
    assert_refused(&program, "not in scope");
}

#[test]
fn a_variable_bound_twice() {
    let mut program = program("let x = 1 in x end");
    outer_let(&mut program).0.extend_from_within(..);
    assert_refused(&program, "bound twice");
}

#[test]
fn a_wrong_type_argument() {
    let mut program = program("letrec id(x) = x in id end");
    let ExpKind::Var(_, args) = &mut outer_let(&mut program).1.kind else { panic!("not a variable") };
    args[0] = Type::BOOL;
    assert_refused(&program, "found `bool -> bool` in place of `int -> int`");
}

#[test]
fn a_jump_out_of_a_declaration() {
    let mut program = program("let x = 1 in x end");
    let label = program.labels.push(LabelInfo { name: None, span: Span::GENERATED });
    let Decl::Val(_, bound) = &mut outer_let(&mut program).0[0] else { panic!("not a val") };
    let block = Block { label, params: Vec::new(), body: bound.clone() };
    bound.kind = ExpKind::Jump(label, Vec::new());
    program.body.kind = ExpKind::Join(Box::new(block), Box::new(program.body.clone()));
    assert_refused(&program, "not in tail position");
}
