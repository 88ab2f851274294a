//! The target semantics: Tofte and Talpin (1997, §4.1), rules 8-15, and the rules of `docs/regions.md`.
//!
//! Input: a target program with the right ML types: polymorphic, boxed or optimised. Its regions need
//! not be right. Output: how it ended, and counts; what it prints goes through the runtime.
//!
//! A value is an address in a store of regions (`store`), and any access to a freed or reset value
//! gets stuck. Region types and effects play no part, so this tests inference and checker alike.
//! What is left to do is kept on a stack of our own (`machine`), so recursion may be deep.

mod homes;
mod machine;
mod prim;
mod store;

pub use store::Stats;

use super::Ending;
use homes::Homes;
use machine::Machine;
use rhoml_ir::lambda::{Type, TypeKind};
use rhoml_ir::target::Program;
use rhoml_source::Span;
use store::{ExnName, Value};

#[derive(Clone, Debug)]
pub struct Outcome {
    pub ending: Ending,
    /// The value of the program's body, as SExp prints it, if it has one.
    pub value: Option<String>,
    /// The expression that was evaluated last. It is the one to blame for `Ending::Stuck`.
    pub span: Span,
    pub stats: Stats,
}

/// Runs `program` to its end, and flushes its output.
pub fn run(program: &Program) -> Outcome {
    let homes = Homes::new(program);
    let mut machine = Machine::new(&homes);
    let result = machine.program(program);
    let (ending, value) = match result.and_then(|value| show(&machine, program, value, program.body.ty.ty)) {
        Ok(value) => (Ending::Exit(0), Some(value)),
        Err(Abort::End(ending)) => (ending, None),
        Err(Abort::Raise(name, payload)) => (machine.uncaught(program, name, payload), None),
    };
    rhoml_runtime::foreign::flush_all();
    Outcome { ending, value, span: machine.span, stats: machine.store.stats() }
}

/// Why an expression gives no value.
enum Abort {
    Raise(ExnName, Value),
    End(Ending),
}

type Evaluated<T = Value> = Result<T, Abort>;

fn stuck(reason: impl Into<String>) -> Abort {
    Abort::End(Ending::Stuck(reason.into()))
}

fn ill_typed() -> Abort {
    stuck("an operand has the wrong type")
}

fn show(machine: &Machine, program: &Program, value: Value, ty: Type) -> Evaluated<String> {
    Ok(match program.types.kind(ty) {
        TypeKind::Int => machine.store.int(value)?.to_string().replace('-', "~"),
        TypeKind::Data(data, _) => {
            let (tag, _) = machine.store.block(value)?;
            program.types.datatypes[*data].constructors[tag as usize].name.to_string()
        }
        TypeKind::Tuple(types) if types.is_empty() => "()".into(),
        TypeKind::Tuple(types) => {
            let fields = machine.store.block(value)?.1.iter().zip(types.iter());
            let fields = fields.map(|(&field, &ty)| show(machine, program, field, ty));
            format!("({})", fields.collect::<Evaluated<Vec<_>>>()?.join(", "))
        }
        _ => "fn".into(),
    })
}
