//! Keeps far-travelling values of a huge function in its frame.
//!
//! The time to allocate registers grows with the number of values that are live at once, times the
//! length of the code. A list literal of computed elements has thousands of both.

use std::mem;

use cranelift_entity::SecondaryMap;

use crate::storage::{Address, Function, Memory, Operand, Statement, Temp, WORD};

/// A use is far if it comes this many statements after the definition.
const FAR: usize = 200;
/// The register allocator copes with this many values that have far uses.
const MOST_IN_REGISTERS: usize = 64;

pub fn far_values(function: &mut Function) {
    let mut births: SecondaryMap<Temp, usize> = SecondaryMap::new();
    let (mut far, mut time) = (Vec::new(), 0);
    for &id in &function.order {
        let block = &mut function.blocks[id];
        let mut note = |operand: &Operand, age: &dyn Fn(Temp) -> usize| match *operand {
            Operand::Temp(temp) if age(temp) > FAR => far.push(temp),
            _ => {}
        };
        block.params.iter().for_each(|&param| births[param] = time);
        for statement in &mut block.statements {
            statement.each_operand(&mut |operand| note(operand, &|temp| time - births[temp]));
            statement.results().iter().for_each(|&result| births[result] = time);
            time += 1;
        }
        block.transfer.each_operand(&mut |operand| note(operand, &|temp| time - births[temp]));
    }
    far.sort_unstable_by_key(|temp| temp.as_u32());
    far.dedup();
    if far.len() > MOST_IN_REGISTERS {
        let mut slots = SecondaryMap::new();
        for temp in far {
            let base = Operand::Frame(function.frame_size);
            slots[temp] = Some(Address { base, offset: 0, memory: Memory::Object });
            function.frame_size += WORD;
        }
        rewrite(function, &slots);
    }
}

/// Stores each value that has a slot where it is defined, and loads it at each use.
fn rewrite(function: &mut Function, slots: &SecondaryMap<Temp, Option<Address>>) {
    let save = |&temp: &Temp| slots[temp].map(|slot| Statement::Store(slot, Operand::Temp(temp)));
    for &id in &function.order {
        let block = &mut function.blocks[id];
        let mut reload = |operand: &mut Operand, code: &mut Vec<Statement>| {
            if let Operand::Temp(temp) = *operand
                && let Some(slot) = slots[temp]
            {
                let copy = function.temps.push(function.temps[temp]);
                code.push(Statement::Load(copy, slot));
                *operand = Operand::Temp(copy);
            }
        };
        let mut code: Vec<Statement> = block.params.iter().filter_map(save).collect();
        for mut statement in mem::take(&mut block.statements) {
            statement.each_operand(&mut |operand| reload(operand, &mut code));
            let saves: Vec<Statement> = statement.results().iter().filter_map(save).collect();
            code.push(statement);
            code.extend(saves);
        }
        block.transfer.each_operand(&mut |operand| reload(operand, &mut code));
        block.statements = code;
    }
}
