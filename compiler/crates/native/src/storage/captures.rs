//! Which regions need a handle at run time, and what each function captures.
//!
//! The two depend on each other: a closure captures handles, and a closure that captures nothing
//! is static, so its region needs no handle. A first round assumes that every closure is
//! allocated. The second starts from the closures that the first found to be static. Their regions need
//! no handles, so other closures capture fewer; no set of captures can grow.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::fixed;
use super::usage::{Mention, Size, Unit, Usage};
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Function, Region};

/// A group with at most this many captures gets them as extra arguments; any other gets a record.
const MOST_ARGUMENTS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Capture {
    Var(Var),
    Handle(Region),
    /// The record of a group.
    Record(Unit),
}

#[derive(Default)]
pub struct Captures {
    handles: EntitySet<Region>,
    fixed: fixed::Homes,
    captured: SecondaryMap<Unit, Vec<Capture>>,
    records: EntitySet<Unit>,
}

impl Captures {
    pub fn of(usage: &Usage) -> Captures {
        let mut captures = Captures {
            handles: handles(usage, |_| true),
            fixed: fixed::regions(usage),
            ..Captures::default()
        };
        captures.close(usage, true);
        captures.handles = handles(usage, |size| captures.words(usage, size) != Some(0));
        captures.close(usage, false);
        captures
    }

    pub fn has_handle(&self, region: Region) -> bool {
        self.handles.contains(region)
    }

    /// Whether calls pass the region's handle, and closures capture it.
    pub fn travels(&self, region: Region) -> bool {
        self.has_handle(region) && self.fixed[region].is_none()
    }

    /// Where all code can find the region's handle, if it does not travel: see `fixed`.
    pub fn home(&self, region: Region) -> Option<Region> {
        self.fixed[region]
    }

    /// What the unit's closure, record or extra arguments hold.
    pub fn captured(&self, unit: Unit) -> &[Capture] {
        &self.captured[unit]
    }

    pub fn has_record(&self, group: Unit) -> bool {
        self.records.contains(group)
    }

    /// The *extras* of a group: its captures, or the record that holds them. A call passes them after the
    /// arguments and the handles.
    pub fn extras(&self, group: Unit) -> Vec<Capture> {
        if self.has_record(group) { vec![Capture::Record(group)] } else { self.captured[group].clone() }
    }

    /// The formal regions that the function gets handles for.
    pub fn formals(&self, function: &Function) -> impl Iterator<Item = Region> {
        function.regions.iter().copied().filter(|&region| self.travels(region))
    }

    /// The most words that a put takes, if that is known.
    pub fn words(&self, usage: &Usage, size: Size) -> Option<usize> {
        let closure = |captures: usize| if captures == 0 { 0 } else { 1 + captures };
        Some(match size {
            Size::Words(words) => words,
            Size::Variable => return None,
            Size::Closure(unit) => closure(self.captured[unit].len()),
            Size::Instance(var) => {
                let (function, group) = usage.functions[&var];
                closure(self.formals(function).count() + self.extras(group).len())
            }
            Size::Record(group) if self.has_record(group) => self.captured[group].len(),
            Size::Record(_) => 0,
        })
    }

    /// Turns each unit's mentions into its captures. To call a function, a unit needs the extras of that
    /// function's group. Those are known, since the group has a lower number.
    fn close(&mut self, usage: &Usage, choose_records: bool) {
        for (unit, facts) in &usage.units {
            let mut captured = Vec::new();
            for &mention in &facts.mentions {
                match mention {
                    Mention::Var(var) => captured.push(Capture::Var(var)),
                    Mention::Group(group) => captured.extend(self.extras(group)),
                    Mention::Handle { region, cause }
                        if self.has_handle(cause) && self.fixed[region].is_none() =>
                    {
                        captured.push(Capture::Handle(region));
                    }
                    Mention::Handle { .. } => {}
                }
            }
            captured.sort_unstable();
            captured.dedup();
            if choose_records && facts.is_group && captured.len() > MOST_ARGUMENTS {
                self.records.insert(unit);
            }
            self.captured[unit] = captured;
        }
    }
}

/// The regions that are allocated in, passed to a formal with a handle, or given another's contents.
fn handles(usage: &Usage, allocates: impl Fn(Size) -> bool) -> EntitySet<Region> {
    let mut implied: SecondaryMap<Region, Vec<Region>> = SecondaryMap::new();
    usage.passes.iter().for_each(|pass| implied[pass.formal].push(pass.actual));
    usage.transfers.iter().for_each(|transfer| implied[transfer.from].push(transfer.into));
    let mut pending: Vec<Region> =
        usage.puts.iter().filter(|put| allocates(put.size)).map(|put| put.region).collect();
    let mut handles = EntitySet::new();
    while let Some(region) = pending.pop() {
        if handles.insert(region) {
            pending.extend(&implied[region]);
        }
    }
    handles
}
