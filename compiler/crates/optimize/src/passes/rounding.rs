//! Keeps real arithmetic in its place in programs that change the rounding mode.
//!
//! The optimiser and Cranelift both fold, share and move real operations as if they always rounded to
//! nearest. In a program that can call `IEEEReal.setRoundingMode`, each operation that rounds becomes
//! a call of the runtime's function of the same name, which is an effect.

use crate::ir::{Op, Program, Stmt};
use rhoml_ir::lambda::Prim;

const SET_MODE: &str = "real_set_rounding";

pub fn run(program: &mut Program) {
    let mut changes_mode = false;
    each_primitive(program, |prim| changes_mode |= prim.name() == SET_MODE);
    if changes_mode {
        each_primitive(program, |prim| {
            if rounds(prim) {
                *prim = Prim::Foreign(prim.name().into());
            }
        });
    }
}

fn rounds(prim: &Prim) -> bool {
    use Prim::*;
    matches!(prim, RealAdd | RealSub | RealMul | RealDiv | RealSqrt | RealToSingle | IntToReal)
}

fn each_primitive(program: &mut Program, mut each: impl FnMut(&mut Prim)) {
    program.main.walk_mut(&mut |body| {
        for stmt in &mut body.stmts {
            if let Stmt::Let { op: Op::Prim(prim), .. } = stmt {
                each(prim);
            }
        }
    });
}
