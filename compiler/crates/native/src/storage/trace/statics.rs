//! Which top-level values the rest of the program can still reach.
//!
//! If all of them were roots, `val s = naturals; val n = nth (s, 100000000)` would keep the whole
//! stream. So one is a root only while code that can still run mentions it, directly or by way of
//! other functions and constants.
//!
//! A function's list has its mentions in the order of the code, and a safepoint takes the tail that can
//! follow it. That may include a branch which is no longer possible, but it only ever gets shorter. So a
//! value that one compaction leaves stale is never traced by a later one.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rayon::prelude::*;
use rhoml_runtime::region::compact::tables::{Form, Place, Root};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::Flow;
use super::layouts::Layouts;
use super::lists::Lists;
use super::{Facts, SafepointId};
use crate::storage::{BlockId, Callee, Function, FunctionId, Operand, Program, Statement, Transfer, WORD};

/// Something that code can mention. Objects are known by where they start in the data.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Function(FunctionId),
    Object(u32),
}

/// The numbers of lists.
pub struct Reach {
    pub functions: SecondaryMap<FunctionId, u32>,
    pub safepoints: SecondaryMap<FunctionId, SecondaryMap<SafepointId, u32>>,
}

/// The items that a function mentions, ordered by their last mention. For each safepoint, how many of them
/// are mentioned only before it.
struct Mentions {
    items: Vec<Item>,
    passed: Vec<(SafepointId, usize)>,
}

impl Reach {
    pub fn of(program: &mut Program, facts: &Facts, layouts: &mut Layouts, lists: &mut Lists) -> Reach {
        let (mut extents, mut roots) = (Vec::new(), FxHashMap::default());
        for object in &facts.statics {
            let layout = layouts.of(object.shape);
            if layouts.table.layouts[layout as usize].form != Form::Block
                || !layouts.table.parts(layout).is_empty()
            {
                extents.push(object.start..object.start + object.size);
                roots.insert(
                    Item::Object(object.start),
                    Root { place: Place::Object, offset: object.start, layout, ..Root::default() },
                );
            }
        }
        extents
            .extend(facts.constants.iter().map(|(start, fields)| *start..start + fields.len() as u32 * WORD));
        extents.sort_unstable_by_key(|extent| extent.start);
        let item = |operand: Operand| match operand {
            Operand::Code(function) => Some(Item::Function(function)),
            Operand::Data(offset) => {
                let extent = extents.get(extents.partition_point(|extent| extent.end <= offset))?;
                extent.contains(&offset).then_some(Item::Object(extent.start))
            }
            _ => None,
        };
        let functions = program.functions.values_mut().into_slice().par_iter_mut();
        let functions: Vec<Mentions> = functions.map(|function| mentions(function, &item)).collect();
        let functions: PrimaryMap<FunctionId, Mentions> = functions.into();
        let constants: Vec<(Item, Vec<Item>)> = (facts.constants.iter())
            .map(|(start, fields)| (Item::Object(*start), fields.iter().copied().filter_map(item).collect()))
            .collect();
        let holders = || {
            let functions = functions.iter().map(|(id, mentions)| (Item::Function(id), &mentions.items));
            functions.chain(constants.iter().map(|(constant, items)| (*constant, items)))
        };

        // Every item that leads to a root gets a link, through which others refer to its list.
        let relevant = leading_to(roots.keys().copied().collect(), holders());
        let holders = || holders().filter(|(holder, _)| relevant.contains(holder));
        let handles: FxHashMap<Item, u32> = holders().map(|(holder, _)| (holder, lists.reserve())).collect();
        let list = |index| Root { place: Place::List, index, ..Root::default() };
        let mut reach = Reach { functions: SecondaryMap::new(), safepoints: SecondaryMap::new() };
        for (holder, items) in holders() {
            let mut tails = vec![0; items.len() + 1];
            for (index, item) in items.iter().enumerate().rev() {
                let (root, next) = (
                    roots.get(item).copied().or_else(|| handles.get(item).copied().map(list)),
                    tails[index + 1],
                );
                tails[index] = root.map_or(next, |root| lists.link(Root { next, ..root }));
            }
            lists.fill(handles[&holder], list(tails[0]));
            if let Item::Function(id) = holder {
                reach.functions[id] = tails[0];
                reach.safepoints[id] = functions[id]
                    .passed
                    .iter()
                    .map(|&(safepoint, count)| (safepoint, tails[count]))
                    .collect();
            }
        }
        reach
    }
}

/// `pending`, and the holders that mention any of it, directly or not.
fn leading_to<'a>(
    mut pending: Vec<Item>,
    holders: impl Iterator<Item = (Item, &'a Vec<Item>)>,
) -> FxHashSet<Item> {
    let mut mentioned_by: FxHashMap<Item, Vec<Item>> = FxHashMap::default();
    for (holder, items) in holders {
        items.iter().for_each(|&item| mentioned_by.entry(item).or_default().push(holder));
    }
    let mut found = FxHashSet::default();
    while let Some(item) = pending.pop() {
        if found.insert(item) {
            pending.extend(mentioned_by.remove(&item).unwrap_or_default());
        }
    }
    found
}

fn mentions(function: &mut Function, item: &impl Fn(Operand) -> Option<Item>) -> Mentions {
    let flow = Flow::of(function);
    let (mut all, mut starts, mut safepoints) = (Vec::new(), Vec::new(), Vec::new());
    let direct =
        |callee| if let Callee::Direct(function) = callee { Some(Item::Function(function)) } else { None };
    for &id in &flow.order {
        starts.push(all.len());
        let (block, mut announced) = (&mut function.blocks[id], None);
        for statement in &mut block.statements {
            statement.each_operand(&mut |operand| all.extend(item(*operand)));
            if let Statement::Call { callee, .. } = *statement {
                all.extend(direct(callee));
            }
            // The safepoint counts as past the callee and the arguments: the callee's own safepoints list
            // what it still needs of them.
            safepoints.extend(announced.take().map(|safepoint| (safepoint, id, all.len())));
            if let Statement::Safepoint(safepoint) = *statement {
                announced = Some(safepoint);
            }
        }
        block.transfer.each_operand(&mut |operand| all.extend(item(*operand)));
        if let Transfer::TailCall(callee, _) = block.transfer {
            all.extend(direct(callee));
        }
    }
    let mut seen = FxHashSet::default();
    let mut last: Vec<(usize, Item)> =
        all.into_iter().enumerate().rev().filter(|&(_, item)| seen.insert(item)).collect();
    last.reverse();
    let earliest = earliest_successors(&flow);
    let passed = safepoints.into_iter().map(|(safepoint, block, after)| {
        let place = earliest[block].map_or(after, |position| after.min(starts[position]));
        (safepoint, last.partition_point(|&(mention, _)| mention < place))
    });
    Mentions { passed: passed.collect(), items: last.into_iter().map(|(_, item)| item).collect() }
}

/// For each block, the least position of the blocks that can come after it.
fn earliest_successors(flow: &Flow) -> SecondaryMap<BlockId, Option<usize>> {
    let mut earliest: SecondaryMap<BlockId, Option<usize>> = SecondaryMap::new();
    let mut pending: Vec<BlockId> = Vec::new();
    for (position, &id) in flow.order.iter().enumerate() {
        pending.extend(&flow.predecessors[id]);
        while let Some(block) = pending.pop() {
            if earliest[block].is_none() {
                earliest[block] = Some(position);
                pending.extend(&flow.predecessors[block]);
            }
        }
    }
    earliest
}
