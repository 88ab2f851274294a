//! Where each pointer is live. This must be exact: a dead one may point into a region that has been
//! reset, or at the head of a stream that the program has long walked past.
//!
//! For the same reason each pointer in the function's own closure counts as a variable of its own.
//! In `fn () => (drain stream; print name)`, the closure is live during the call, and `stream` is not.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::flow::Flow;
use super::layouts::Table;
use crate::storage::{Address, BlockId, Function, Kind, Memory, Operand, Statement, Temp, WORD};

/// The end of the life of a pointer that some later block needs.
const BEYOND: usize = usize::MAX;

/// The temporaries that may be pointers.
pub struct Pointers {
    pub layouts: SecondaryMap<Temp, u32>,
    /// For a closure or record that the function reads its captures from, a temporary that stands
    /// for each field that may be a pointer, by the field's index.
    fields: FxHashMap<Temp, FxHashMap<u32, Temp>>,
    /// For each temporary that stands for a field, the closure or record, and the field's index.
    pub owners: SecondaryMap<Temp, Option<(Temp, u32)>>,
}

impl Pointers {
    pub fn new(function: &mut Function, layouts: SecondaryMap<Temp, u32>, table: &Table) -> Pointers {
        let mut pointers = Pointers { layouts, fields: FxHashMap::default(), owners: SecondaryMap::new() };
        for statement in function.order.iter().flat_map(|&block| &function.blocks[block].statements) {
            if let Some((block, _)) = capture_read(statement)
                && let Some(&shell) = table.shells.get(&pointers.layouts[block])
            {
                let mut fields = FxHashMap::default();
                for part in table.parts(pointers.layouts[block]) {
                    let field = function.temps.push(Kind::Word);
                    (pointers.layouts[field], pointers.owners[field]) =
                        (part.layout, Some((block, part.index)));
                    fields.insert(part.index, field);
                }
                pointers.layouts[block] = shell;
                pointers.fields.insert(block, fields);
            }
        }
        pointers
    }

    /// The pointer in `temp`, if it is one, and its fields, if they count apart.
    pub fn within(&self, temp: Temp) -> impl Iterator<Item = Temp> {
        let fields = self.fields.get(&temp).into_iter().flat_map(|fields| fields.values().copied());
        (self.layouts[temp] != 0).then_some(temp).into_iter().chain(fields)
    }

    fn used_by(&self, statement: &mut Statement) -> SmallVec<[Temp; 4]> {
        if let Some((block, index)) = capture_read(statement)
            && let Some(fields) = self.fields.get(&block)
        {
            return [block].into_iter().chain(fields.get(&index).copied()).collect();
        }
        let mut used = SmallVec::new();
        statement.each_operand(&mut |operand| used.extend(self.in_operand(*operand)));
        used
    }

    fn in_operand(&self, operand: Operand) -> impl Iterator<Item = Temp> {
        let temp = if let Operand::Temp(temp) = operand { Some(temp) } else { None };
        temp.into_iter().flat_map(|temp| self.within(temp))
    }
}

fn capture_read(statement: &Statement) -> Option<(Temp, u32)> {
    match *statement {
        Statement::Load(_, Address { base: Operand::Temp(block), offset, memory: Memory::Fixed }) => {
            Some((block, offset as u32 / WORD))
        }
        _ => None,
    }
}

/// Steps in a block are numbered: 2i + 1 for reading the operands of statement i, and 2i + 2 for its
/// safepoint and its results. The transfer comes after the last statement.
pub struct Liveness {
    /// The pointers that each block needs from outside, in the order in which they are defined.
    pub entering: SecondaryMap<BlockId, Vec<Temp>>,
    /// The pointers that each block reads, with the steps, in order.
    pub uses: SecondaryMap<BlockId, Vec<(Temp, usize)>>,
    /// The pointers that are live across a safepoint. `entering` lists no others.
    pub roots: EntitySet<Temp>,
}

impl Liveness {
    pub fn of(
        function: &mut Function,
        flow: &Flow,
        pointers: &Pointers,
        is_safepoint: impl Fn(&Statement) -> bool,
    ) -> Liveness {
        let mut live =
            Liveness { entering: SecondaryMap::new(), uses: SecondaryMap::new(), roots: EntitySet::new() };
        let mut users: SecondaryMap<Temp, SmallVec<[BlockId; 4]>> =
            SecondaryMap::with_capacity(function.temps.len());
        let mut defined = Vec::new();
        for &id in &flow.order {
            let (block, uses) = (&mut function.blocks[id], &mut live.uses[id]);
            defined
                .extend(block.params.iter().flat_map(|&param| pointers.within(param)).map(|temp| (temp, id)));
            for (index, statement) in block.statements.iter_mut().enumerate() {
                uses.extend(pointers.used_by(statement).into_iter().map(|temp| (temp, 2 * index + 1)));
                defined.extend(
                    statement
                        .results()
                        .iter()
                        .flat_map(|&result| pointers.within(result))
                        .map(|temp| (temp, id)),
                );
            }
            let last = 2 * block.statements.len() + 1;
            block.transfer.each_operand(&mut |operand| {
                uses.extend(pointers.in_operand(*operand).map(|temp| (temp, last)))
            });
            uses.iter().for_each(|&(temp, _)| users[temp].push(id));
        }
        // A temporary is live on every way from its definition to a use.
        let mut pending: Vec<BlockId> = Vec::new();
        for (temp, home) in defined {
            pending.extend(std::mem::take(&mut users[temp]));
            while let Some(block) = pending.pop() {
                if block != home && live.entering[block].last() != Some(&temp) {
                    live.entering[block].push(temp);
                    pending.extend(&flow.predecessors[block]);
                }
            }
        }
        let mut deaths = Deaths::default();
        for &id in &flow.order {
            live.find_deaths(function, id, &mut deaths);
            live.find_roots(function, id, pointers, &deaths, &is_safepoint);
        }
        live.entering.values_mut().for_each(|entering| entering.retain(|&temp| live.roots.contains(temp)));
        live
    }

    /// Finds the last step of the block at which each pointer is needed.
    pub fn find_deaths(&self, function: &Function, id: BlockId, deaths: &mut Deaths) {
        let block = &function.blocks[id];
        deaths.block = Some(id);
        self.uses[id].iter().for_each(|&(temp, step)| deaths.extend(temp, step));
        for (index, statement) in block.statements.iter().enumerate() {
            // A handler needs its pointers once the call is over.
            let entering = statement.side_exit().into_iter().flat_map(|exit| &self.entering[exit]);
            entering.for_each(|&temp| deaths.extend(temp, 2 * index + 2));
        }
        block
            .transfer
            .each_target(|target| self.entering[target].iter().for_each(|&temp| deaths.extend(temp, BEYOND)));
    }

    fn find_roots(
        &mut self,
        function: &Function,
        id: BlockId,
        pointers: &Pointers,
        deaths: &Deaths,
        is_safepoint: impl Fn(&Statement) -> bool,
    ) {
        let block = &function.blocks[id];
        let mut unseen = self.entering[id].clone();
        unseen.extend(block.params.iter().flat_map(|&param| pointers.within(param)));
        for (index, statement) in block.statements.iter().enumerate() {
            if is_safepoint(statement) {
                self.roots.extend(unseen.drain(..).filter(|&temp| deaths.is_live(temp, 2 * index + 2)));
            }
            unseen.extend(statement.results().iter().flat_map(|&result| pointers.within(result)));
        }
    }
}

/// The result of `find_deaths` for one block at a time.
#[derive(Default)]
pub struct Deaths {
    block: Option<BlockId>,
    steps: SecondaryMap<Temp, (Option<BlockId>, usize)>,
}

impl Deaths {
    fn extend(&mut self, temp: Temp, step: usize) {
        if !self.is_live(temp, step) {
            self.steps[temp] = (self.block, step);
        }
    }

    /// For a pointer that has been defined by that step.
    pub fn is_live(&self, temp: Temp, step: usize) -> bool {
        let (block, last) = self.steps[temp];
        block == self.block && last >= step
    }
}
