//! Prints the first-order language, for `--dump`.

use std::fmt::{Display, Formatter, Result};

use super::{Address, Callee, FrameRegion, Function, Operand, Program, Statement, Transfer};

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// ` word item`, if there is an item.
fn clause(word: &str, item: Option<impl Display>) -> String {
    item.map_or_else(String::new, |item| format!(" {word} {item}"))
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> Result {
        writeln!(f, "entry {}, {} bytes of data", self.entry, self.data.bytes.len())?;
        self.functions.iter().try_for_each(|(id, function)| write!(f, "\n{id} {function}"))
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter) -> Result {
        writeln!(f, "{} -> {:?}, frame of {} bytes", self.name, self.results, self.frame_size)?;
        for (id, cleanup) in &self.cleanups {
            writeln!(f, "  {id} = free {}{}", cleanup.region, clause("then", cleanup.outer))?;
        }
        for &id in &self.order {
            let block = &self.blocks[id];
            writeln!(f, "  {id}({}):{}", list(&block.params), if block.cold { " cold" } else { "" })?;
            block.statements.iter().try_for_each(|statement| writeln!(f, "    {statement}"))?;
            writeln!(f, "    {}", block.transfer)?;
        }
        Ok(())
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Statement::Unary(result, op, operand) => write!(f, "{result} = {op:?} {operand}"),
            Statement::Binary(result, op, left, right) => write!(f, "{result} = {op:?} {left}, {right}"),
            Statement::Compare(result, op, left, right) => write!(f, "{result} = {op:?} {left}, {right}"),
            Statement::Checked(result, op, left, right, overflow) => {
                write!(f, "{result} = {op:?} {left}, {right} or {overflow}")
            }
            Statement::Load(result, address) => write!(f, "{result} = {address}"),
            Statement::Store(address, value) => write!(f, "{address} := {value}"),
            Statement::Copy { to, from, size } => write!(f, "copy {size} bytes from {from} to {to}"),
            Statement::Call { results, callee, args, unwind, .. } => {
                let (cleanup, handler) = (clause("with", unwind.cleanup), clause("handle", unwind.handler));
                write!(f, "{} = {callee}({}){cleanup}{handler}", list(results), list(args))
            }
            Statement::Raising { exception, raised, .. } => {
                write!(f, "raising {raised:?} {}", list(exception))
            }
            Statement::Foreign { result, name, args } => {
                write!(f, "({}) = foreign {name}({})", list(result), list(args))
            }
            Statement::Allocate { result, handle, size, .. } => {
                write!(f, "{result} = {size} bytes at {handle}")
            }
            Statement::Open(region) => write!(f, "open {region}"),
            Statement::Empty(handle) => write!(f, "empty {handle}"),
            Statement::Free(region) => write!(f, "free {region}"),
            Statement::Discard { offset, size } => write!(f, "discard {size} bytes at frame+{offset}"),
            Statement::Move(moves) => {
                write!(f, "move {}", list(moves.iter().map(|(from, to)| format!("{from} to {to}"))))
            }
            Statement::Poll { request, .. } => write!(f, "poll for {request} bytes"),
            Statement::Safepoint(id) => write!(f, "{id}"),
            Statement::Compact(request) => write!(f, "compact for {request} bytes"),
            Statement::Splice(from, into) => write!(f, "splice {from} into {into}"),
        }
    }
}

impl Display for Transfer {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Transfer::Jump(block, args) => write!(f, "jump {block}({})", list(args)),
            Transfer::Branch(op, left, right, [yes, no]) => {
                write!(f, "if {op:?} {left}, {right} then {yes} else {no}")
            }
            Transfer::Switch(subject, arms, default) => {
                let arms = list(arms.iter().map(|(value, block)| format!("{value} => {block}")));
                write!(f, "switch {subject} of {arms} else {default}")
            }
            Transfer::Table(index, targets, default) => {
                write!(f, "table {index} of {} else {default}", list(targets))
            }
            Transfer::Return(results) => write!(f, "return {}", list(results)),
            Transfer::TailCall(callee, args) => write!(f, "tail {callee}({})", list(args)),
            Transfer::Raise(exception, cleanup) => {
                write!(f, "raise {}{}", list(exception), clause("with", *cleanup))
            }
            Transfer::Unreachable => write!(f, "unreachable"),
        }
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Operand::Temp(temp) => write!(f, "{temp}"),
            Operand::Word(word) => write!(f, "{word}"),
            Operand::Real(bits) => write!(f, "{:?}", f64::from_bits(*bits)),
            Operand::Data(offset) => write!(f, "data+{offset}"),
            Operand::Frame(offset) => write!(f, "frame+{offset}"),
            Operand::Code(function) => write!(f, "{function}"),
        }
    }
}

impl Display for Address {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{:?}[{}{:+}]", self.memory, self.base, self.offset)
    }
}

impl Display for FrameRegion {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "frame+{}{}", self.offset, clause("buffer", (self.buffer > 0).then_some(self.buffer)))
    }
}

impl Display for Callee {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Callee::Direct(function) => write!(f, "{function}"),
            Callee::Indirect(code) => write!(f, "*{code}"),
        }
    }
}
