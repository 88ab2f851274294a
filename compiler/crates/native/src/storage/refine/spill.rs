//! Keeps far-travelling values of a huge function in its frame.
//!
//! The time to allocate registers grows with the number of values that are live at once, times the
//! length of the code. A list literal of computed elements has thousands of both.
//! It also grows with the square of the number of jumps that pass values to one block.

use std::collections::BTreeMap;
use std::mem;

use cranelift_entity::SecondaryMap;

use crate::storage::{
    Address, Block, BlockId, Function, Memory, Operand, Operands, Statement, Temp, Transfer, WORD,
};

/// A use is far if it comes this many statements after the definition.
const FAR: usize = 200;
/// The register allocator copes with this many such values at once.
const MOST_IN_REGISTERS: i32 = 64;
/// And with this many jumps that pass values to one block.
const MOST_JUMPS: usize = 3000;

pub fn far_values(function: &mut Function) {
    let mut births: SecondaryMap<Temp, usize> = SecondaryMap::new();
    // The time of each value's last use, if that is far.
    let (mut far, mut time) = (BTreeMap::new(), 0);
    for &id in &function.order {
        let block = &mut function.blocks[id];
        let mut note = |operand: &Operand, births: &SecondaryMap<Temp, usize>, time: usize| match *operand {
            Operand::Temp(temp) if time - births[temp] > FAR => _ = far.insert(temp.as_u32(), time),
            _ => {}
        };
        block.params.iter().for_each(|&param| births[param] = time);
        for statement in &mut block.statements {
            statement.each_operand(&mut |operand| note(operand, &births, time));
            statement.results().iter().for_each(|&result| births[result] = time);
            time += 1;
        }
        block.transfer.each_operand(&mut |operand| note(operand, &births, time));
    }
    let lives = far.iter().flat_map(|(&temp, &last)| [(births[Temp::from_u32(temp)], 1), (last, -1)]);
    if most_at_once(lives.collect()) > MOST_IN_REGISTERS {
        let mut slots = SecondaryMap::new();
        for temp in far.into_keys().map(Temp::from_u32) {
            slots[temp] = Some(new_slot(function));
        }
        rewrite(function, &slots);
    }
}

/// `changes` are times, each with 1 or -1 for a life that starts or ends then.
fn most_at_once(mut changes: Vec<(usize, i32)>) -> i32 {
    changes.sort_unstable();
    let counts = changes.into_iter().scan(0, |count, (_, change)| {
        *count += change;
        Some(*count)
    });
    counts.max().unwrap_or(0)
}

/// The jumps to a crowded block store their arguments, and go by way of one block that loads them.
pub fn crowded_arguments(function: &mut Function) {
    let mut sources: SecondaryMap<BlockId, Vec<BlockId>> = SecondaryMap::new();
    for &id in &function.order {
        if let Transfer::Jump(target, args) = &function.blocks[id].transfer
            && !args.is_empty()
        {
            sources[*target].push(id);
        }
    }
    for (target, sources) in sources.iter().filter(|(_, sources)| sources.len() > MOST_JUMPS) {
        let (mut slots, mut statements, mut loaded) = (Vec::new(), Vec::new(), Operands::new());
        for param in function.blocks[target].params.clone() {
            let (slot, copy) = (new_slot(function), function.temps.push(function.temps[param]));
            slots.push(slot);
            statements.push(Statement::Load(copy, slot));
            loaded.push(Operand::Temp(copy));
        }
        let transfer = Transfer::Jump(target, loaded);
        let gate = function.blocks.push(Block { statements, transfer, ..Block::default() });
        function.order.push(gate);
        for &source in sources {
            let block = &mut function.blocks[source];
            if let Transfer::Jump(_, args) =
                mem::replace(&mut block.transfer, Transfer::Jump(gate, Operands::new()))
            {
                block
                    .statements
                    .extend(slots.iter().zip(args).map(|(&slot, arg)| Statement::Store(slot, arg)));
            }
        }
    }
}

fn new_slot(function: &mut Function) -> Address {
    let base = Operand::Frame(function.frame_size);
    function.frame_size += WORD;
    Address { base, offset: 0, memory: Memory::Object }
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
