//! Prepares a program for compaction; `docs/compaction.md` describes the whole.
//!
//! Input: the functions as `lower` wrote them, with a [`Shape`] for each temporary that holds a value
//! and a `Poll` before allocations in regions that may grow. Output: functions without `Poll`s, which
//! keep their live pointers in their frames at each *safepoint*, and the tables that describe those.
//! A safepoint is a poll's call of the runtime, or a call of a function that may reach one.
//!
//! 1. `layouts` turns shapes into the runtime's layouts.
//! 2. `polls` drops the polls that others make needless, and finds the functions that may reach one.
//! 3. `roots` expands the polls, and saves and reloads pointers, by the results of `flow` and `liveness`.
//! 4. `statics` lists the top-level values that the code after each safepoint can reach.

mod flow;
mod hoist;
mod layouts;
mod lists;
mod liveness;
mod polls;
mod roots;
mod statics;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rayon::prelude::*;
use rhoml_runtime::region::compact::tables::{Entry, Payload, Place, Root, Tables};
use rustc_hash::FxHashMap;

use super::usage::Unit;
use super::{Data, FunctionId, Operand, Program, Statement};
use layouts::Layouts;
pub use layouts::is_scalar;
use lists::Lists;
use rhoml_ir::lambda::Type;

/// What a word that may be a pointer stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Value(Type),
    /// The address of a word that holds a value.
    Cell(Type),
    /// The block of a constructor of a datatype.
    Constructor(Type, u32),
    /// A closure of this code.
    Closure(FunctionId),
    /// The record of a group's captures.
    Record(Unit),
    /// The address of a field that is still to be filled.
    Hole,
}

/// How a constructor, a closure or a record is built. A field that is no value, like a handle, has no shape.
pub enum Built {
    Block(Vec<Option<Shape>>),
    /// The value is that of the only field, plus the constructor's tag.
    Around(Type),
}

/// An object in the program's data that may point into a region.
pub struct Static {
    pub start: u32,
    pub size: u32,
    pub shape: Shape,
}

/// What lowering has found out. A datatype can have endlessly many instances, so only the
/// constructors that are applied are described.
#[derive(Default)]
pub struct Facts {
    pub built: FxHashMap<Shape, Built>,
    pub statics: Vec<Static>,
    /// The blocks of constants, by where they start, with their fields.
    pub constants: Vec<(u32, Vec<Operand>)>,
    /// Each exception's label, its payload's type, and whether the payload's regions can be freed.
    pub exceptions: Vec<(u32, Type, bool)>,
    /// The descriptors of the global regions.
    pub globals: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SafepointId(u32);
entity_impl!(SafepointId, "safepoint");

/// The numbers of two lists of roots: those in the frame, and those in the program's data.
#[derive(Clone, Copy, Debug, Default)]
pub struct RootLists {
    pub frame: u32,
    pub statics: u32,
}

/// What the object file must tie to addresses of code.
#[derive(Default)]
pub struct Compaction {
    pub safepoints: SecondaryMap<FunctionId, PrimaryMap<SafepointId, RootLists>>,
    /// The code of each closure, in order, with its layout and its list of roots in the data.
    pub closures: Vec<(FunctionId, u32, u32)>,
    /// Where `tables` lies in the data.
    tables: Tables,
}

pub fn program(program: &mut Program, source: &rhoml_ir::target::Program, facts: &Facts) -> Compaction {
    let offset = program.data.reserve(size_of::<Tables>());
    let mut layouts = Layouts::new(&source.types, facts);
    let shapes: Vec<_> = program.functions.values().map(|function| layouts.of_temps(function)).collect();
    let may_compact = polls::thin(program);

    let functions: Vec<_> = program.functions.values_mut().zip(shapes).collect();
    let context = roots::Context { layouts: &layouts.table, may_compact: &may_compact, budget: offset };
    let frames: Vec<_> =
        functions.into_par_iter().map(|(function, shapes)| roots::keep(function, shapes, &context)).collect();

    let mut lists = Lists::default();
    let reach = statics::Reach::of(program, facts, &mut layouts, &mut lists);
    let mut compaction = Compaction::default();
    for (id, frame) in program.functions.keys().zip(frames) {
        let numbers = lists.absorb(&frame.lists);
        for (safepoint, &list) in &frame.safepoints {
            let statics = reach.safepoints[id][safepoint];
            compaction.safepoints[id].push(RootLists { frame: numbers[list as usize], statics });
        }
        if facts.built.contains_key(&Shape::Closure(id)) {
            compaction.closures.push((id, layouts.of(Shape::Closure(id)), reach.functions[id]));
        }
    }
    for &(label, ty, is_local) in &facts.exceptions {
        let payload = Payload { layout: layouts.of(Shape::Value(ty)), is_local: is_local.into() };
        program.data.put(label - size_of::<Payload>() as u32, &payload);
    }
    let region = |next, &offset| lists.link(Root { place: Place::Region, offset, next, ..Root::default() });
    let globals = facts.globals.iter().fold(0, region);

    let data = &mut program.data;
    compaction.tables = Tables {
        offset,
        globals,
        layouts: data.append(&layouts.table.layouts),
        parts: data.append(&layouts.table.parts),
        roots: data.append(lists.links()),
        root_count: lists.links().len() as u32,
        ..Tables::default()
    };
    data.put(offset, &compaction.tables);
    let start = Statement::Foreign {
        result: None,
        name: "compaction_start".into(),
        args: vec![Operand::Data(offset)],
    };
    program.functions[program.entry].prepend(start);
    compaction
}

impl Program {
    /// Makes a program that can be compacted do so at every so many polls, and move all that it can.
    pub fn stress(&mut self, polls: u32) {
        if let Some(Compaction { tables, .. }) = &mut self.compaction {
            tables.stress = polls;
            self.data.put(tables.offset, tables);
        }
    }
}

impl Data {
    fn put(&mut self, offset: u32, entry: &impl Entry) {
        let bytes = entry.fields().into_iter().flat_map(u32::to_le_bytes);
        self.bytes[offset as usize..].iter_mut().zip(bytes).for_each(|(byte, value)| *byte = value);
    }

    /// The offset of a new table.
    fn append(&mut self, entries: &[impl Entry]) -> u32 {
        let offset = self.reserve(0);
        self.bytes.extend(entries.iter().flat_map(Entry::fields).flat_map(u32::to_le_bytes));
        offset
    }
}
