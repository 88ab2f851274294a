//! Reads in one load a number that the code assembles from neighbouring bytes, as `PackWord` does.

use std::mem;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::storage::{Address, Binary, Function, Kind, Memory, Operand, Statement, Temp, Unary, WORD};

/// An address as the sum of some operands and a constant.
#[derive(Clone)]
struct Sum(SmallVec<[Operand; 4]>, i64);

/// What a block has computed since it last did anything but add, shift and read.
#[derive(Default)]
struct Known {
    sums: FxHashMap<Operand, Sum>,
    /// Where a number's bytes came from, the least significant first.
    numbers: FxHashMap<Operand, Vec<Address>>,
    /// Those numbers times 256.
    shifted: FxHashMap<Operand, Vec<Address>>,
}

pub fn merge(function: &mut Function) {
    for &id in &function.order {
        let statements = &mut function.blocks[id].statements;
        if statements.iter().filter(|statement| is_byte_load(statement)).count() < 2 {
            continue;
        }
        let mut known = Known::default();
        for statement in mem::take(statements) {
            match known.note(&statement) {
                Some((result, address, None)) => statements.push(Statement::Load(result, address)),
                Some((result, address, Some(reverse))) => {
                    let backwards = function.temps.push(Kind::Word);
                    statements.push(Statement::Load(backwards, address));
                    statements.push(Statement::Unary(result, reverse, Operand::Temp(backwards)));
                }
                None => statements.push(statement),
            }
        }
    }
}

/// Makes a load of each call of the runtime's `eight_bytes`. It stays within the object, whose size is
/// a multiple of a word.
pub fn expand_calls(function: &mut Function) {
    for &id in &function.order {
        let statements = &mut function.blocks[id].statements;
        for position in (0..statements.len()).rev() {
            if let Statement::Foreign { result: Some(result), ref name, ref args } = statements[position]
                && let ("eight_bytes", &[bytes, index]) = (name.as_str(), &args[..])
            {
                let [start, backwards] = [(); 2].map(|()| function.temps.push(Kind::Word));
                let address =
                    Address { base: Operand::Temp(start), offset: WORD as i32, memory: Memory::Bytes(8) };
                let load = [
                    Statement::Binary(start, Binary::Add, bytes, index),
                    Statement::Load(backwards, address),
                    Statement::Unary(result, Unary::Reverse(8), Operand::Temp(backwards)),
                ];
                statements.splice(position..=position, load);
            }
        }
    }
}

fn is_byte_load(statement: &Statement) -> bool {
    matches!(statement, Statement::Load(_, Address { memory: Memory::Byte, .. }))
}

impl Known {
    /// If one load can replace the statement: its result, that load, and what reverses its bytes.
    fn note(&mut self, statement: &Statement) -> Option<(Temp, Address, Option<Unary>)> {
        match *statement {
            Statement::Load(result, address @ Address { memory: Memory::Byte, .. }) => {
                self.numbers.insert(Operand::Temp(result), vec![address]);
            }
            Statement::Binary(result, Binary::Add, left, right) => {
                let (Sum(mut terms, left), Sum(more, right)) = (self.sum(left), self.sum(right));
                terms.extend(more);
                if !terms.spilled() {
                    self.sums.insert(Operand::Temp(result), Sum(terms, left.wrapping_add(right)));
                }
            }
            Statement::Binary(result, Binary::Shl, number, Operand::Word(8)) => {
                let bytes = self.numbers.get(&number).filter(|bytes| bytes.len() < size_of::<u64>())?;
                self.shifted.insert(Operand::Temp(result), bytes.clone());
            }
            Statement::Binary(result, Binary::Or, left, right) => {
                let (high, low) =
                    if self.shifted.contains_key(&left) { (left, right) } else { (right, left) };
                let low = self.numbers.get(&low).filter(|bytes| bytes.len() == 1)?;
                let bytes = [&low[..], self.shifted.get(&high)?].concat();
                let load = self.as_one_load(&bytes);
                self.numbers.insert(Operand::Temp(result), bytes);
                return load.map(|(address, reverse)| (result, address, reverse));
            }
            Statement::Load(..) | Statement::Binary(..) => {}
            _ => *self = Known::default(),
        }
        None
    }

    fn sum(&self, operand: Operand) -> Sum {
        match operand {
            Operand::Word(word) => Sum(SmallVec::new(), word),
            _ => self.sums.get(&operand).cloned().unwrap_or_else(|| Sum(smallvec![operand], 0)),
        }
    }

    fn as_one_load(&self, bytes: &[Address]) -> Option<(Address, Option<Unary>)> {
        let distance = |from: Address, to: Address| {
            let (start, end) = (self.sum(from.base), self.sum(to.base));
            (start.0 == end.0 && from.offset == to.offset).then(|| end.1.wrapping_sub(start.1))
        };
        let steps_by = |step| bytes.array_windows().all(|&[from, to]| distance(from, to) == Some(step));
        let width = bytes.len() as u8;
        let (first, reverse) = match width {
            2 | 4 | 8 if steps_by(1) => (bytes[0], None),
            2 | 4 | 8 if steps_by(-1) => (*bytes.last()?, Some(Unary::Reverse(width))),
            _ => return None,
        };
        Some((Address { memory: Memory::Bytes(width), ..first }, reverse))
    }
}
