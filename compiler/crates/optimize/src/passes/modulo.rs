//! Gives `mod` by a constant a quick path for a dividend that is not negative.
//!
//! The Basis computes `r + (b & sign r)` with `r = a rem b`, which has no branch and so suits the other
//! passes. But in a hash or a random generator each result feeds the next, and there the steps that
//! deal with signs are a third of the wait. A branch that is always guessed right costs none.

use smallvec::smallvec;

use crate::ir::copy::Copier;
use crate::ir::{Arm, Atom, Body, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Prim, Type};

/// The number of statements that the Basis takes.
const STEPS: usize = 4;

pub fn run(program: &mut Program) {
    inside(&mut program.tables, &mut program.main);
}

/// Replaces the last step. The others are left to the census, since other code may use them.
fn inside(tables: &mut Tables, body: &mut Body) {
    body.each_child_mut(|child| inside(tables, child));
    for end in STEPS..=body.stmts.len() {
        let steps = &body.stmts[end - STEPS..end];
        if let Some([dividend, divisor]) = operands(tables, steps)
            && let Stmt::Let { var, span, .. } = steps[STEPS - 1]
        {
            let (label, zero) = (tables.label(span), tables.constants.int(0));
            let signed = Body { stmts: steps.to_vec(), ..Body::jump(label, atoms(&[var]), span) };
            let signed = Copier::new(tables, span).body(&signed);
            let [negative, rest] = [Type::BOOL, Type::INT].map(|ty| tables.temporary(ty, span));
            let step = |var, prim, right| Stmt::Let {
                var,
                op: Op::Prim(prim),
                args: smallvec![dividend, right],
                span,
            };
            let unsigned = Body {
                stmts: vec![step(rest, Prim::WordMod, divisor)],
                ..Body::jump(label, atoms(&[rest]), span)
            };
            let arms =
                (0..).zip([unsigned, signed]).map(|(key, body)| Arm { key, fields: Vars::new(), body });
            let tail = Tail::Case(Atom::Var(negative), arms.collect(), None);
            let choice = Body { stmts: vec![step(negative, Prim::IntLt, zero)], tail, span };
            body.stmts[end - 1] = Stmt::join(label, smallvec![var], choice);
        }
    }
}

/// The dividend and the divisor, if `steps` are a `mod` by a positive constant.
fn operands(tables: &Tables, steps: &[Stmt]) -> Option<[Atom; 2]> {
    let step = |index: usize, wanted: &[Prim]| match &steps[index] {
        Stmt::Let { var, op: Op::Prim(prim) | Op::Safe(prim), args, .. } if wanted.contains(prim) => {
            Some((Atom::Var(*var), [args[0], args[1]]))
        }
        _ => None,
    };
    let (remainder, [dividend, divisor]) = step(0, &[Prim::IntRem])?;
    let (sign, [signed, distance]) = step(1, &[Prim::WordSar])?;
    let (correction, masked) = step(2, &[Prim::WordAnd])?;
    let (_, added) = step(3, &[Prim::WordAdd, Prim::IntAdd])?;
    (tables.int(divisor)? > 0
        && (signed, tables.int(distance)?) == (remainder, 63)
        && masked == [sign, divisor]
        && added == [remainder, correction])
    .then_some([dividend, divisor])
}
