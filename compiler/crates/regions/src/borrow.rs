//! Decides which views, hand-overs and splices are kept, by the rules of `docs/regions.md`.
//!
//! ```sml
//! fun try (n, xs) = … sum (n :: xs) + try (n - 1, xs)
//! ```
//!
//! In the paper a list's cells share a region, so every `n :: xs` stays as long as the caller's `xs`:
//!
//! ```text
//! letrec try[ρ1](n, xs) = … sum[ρ1] ((n :: xs) at ρ1) + try[ρ1] <n - 1, xs>
//! ```
//!
//! `spread` has wrapped that `xs` in a view, which makes a *flow* from ρ1 to a fresh ρ2. As ρ1 outlives ρ2,
//! this module keeps the two apart, and the new cell is freed:
//!
//! ```text
//! letrec try[ρ1](n, xs) = … letregion ρ2 in sum[ρ2] ((n :: view xs with ρ1 as ρ2 end) at ρ2) end + …
//! ```
//!
//! `judge` sorts each flow by the levels of its ends. Where it would be unsound or useless, the ends are
//! unified, which gives the paper's term back. A flow into a function's formal is left to `loans`, and one
//! that leaves a loop becomes a splice (see `exits`).

use std::sync::Arc;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::constraints::{Exit, Flow, Loop, View, constants};
use super::graph::{Graph, Level};
use rhoml_ir::target::{Atom, Reason, Region, Slot, Splice};

/// How a flow can be made sound, given the unifications so far.
enum Verdict {
    /// Its ends have been unified.
    Same,
    /// Its source outlives its target, which may borrow from it.
    Outlives,
    /// The target is a function's formal, so it is for the function's instances to show that.
    Loan,
    /// It leaves the loop that owns its source, and needs a splice.
    Leaves(Exit),
    /// Its source may be freed before its target.
    MustUnify,
}

/// For each region, those that it borrows from.
type Lenders = FxHashMap<Region, SmallVec<[Region; 4]>>;

pub struct Borrowing<'a> {
    views: Vec<View>,
    loops: &'a [Loop],
}

impl<'a> Borrowing<'a> {
    pub fn new(views: Vec<View>, loops: &'a [Loop]) -> Self {
        Borrowing { views, loops }
    }

    /// Unifies the two ends of each flow whose source would not live long enough.
    /// The outermost targets go first: a source that is unified with one lives longer, and may then
    /// outlive its other targets.
    pub fn unify_short_lived(&mut self, graph: &mut Graph) {
        let must_unify = |exits: &[Exit], exact: bool, from: Level, to: Level| {
            // An invariant flow out of a loop's region is not unified yet: if its target turns out to live
            // outside the loop, it becomes a splice.
            let may_leave = || exact && exits.iter().any(|exit| exit.loop_level == from);
            matches!(judge_levels(exits, exact, from, to), Verdict::MustUnify) && !may_leave()
        };
        loop {
            let mut outermost = Level::UNSEEN;
            self.views.retain_mut(|View { flows, exits, .. }| {
                flows.retain_mut(|flow| {
                    let ((source, from), (target, to)) =
                        (graph.settle(&mut flow.from), graph.settle(&mut flow.to));
                    if source != target && to < outermost && must_unify(exits, flow.exact, from, to) {
                        outermost = to;
                    }
                    source != target
                });
                !flows.is_empty()
            });
            if outermost == Level::UNSEEN {
                return;
            }
            // A unification makes a flow's source live as long as its target. Sources come earlier in the
            // text, so a backward pass settles a chain of flows at once.
            for (view, flow) in self.flows().rev() {
                let to = graph.region_level(flow.to);
                if to <= outermost && must_unify(&view.exits, flow.exact, graph.region_level(flow.from), to) {
                    graph.unify_regions(flow.from, flow.to, view.reason);
                }
            }
        }
    }

    /// Moves a formal out of its loop, to be an ordinary region bound around it, if the loop cannot
    /// soundly own it or would never free it.
    pub fn restrict_formals(&mut self, graph: &mut Graph) {
        let has_invariant_param = |looped: &Loop| looped.blocks.iter().flatten().any(|param| param.invariant);
        let viewed = if self.loops.iter().any(has_invariant_param) {
            self.view_sources(graph)
        } else {
            Lenders::default()
        };
        for looped in self.loops {
            for param in looped.blocks.iter().flatten().filter(|param| param.invariant) {
                if graph.has_put(param.region) || viewed.contains_key(&graph.region(param.region)) {
                    graph.lower(Slot::Region(param.region), looped.outside);
                }
            }
            // Most loops own no region, or no longer do.
            if looped.blocks.iter().flatten().any(|param| graph.region_level(param.region) == looped.level())
            {
                merge_aliased_formals(graph, looped);
                disown_never_freed(graph, looped);
            }
        }
    }

    /// Turns each flow that leaves a loop into a splice. The values of a spliced region may lie in the
    /// regions that it borrows from, so each of those gets a flow to the same target.
    pub fn settle_splices(&mut self, graph: &mut Graph) {
        if !self
            .flows()
            .any(|(view, flow)| flow.exact || matches!(judge(graph, view, flow), Verdict::Leaves(_)))
        {
            return;
        }
        let (viewed, before) = (self.view_sources(graph), graph.changes);
        let passes: Vec<_> = self.loops.iter().map(|looped| passes(graph, looped)).collect();
        let (filled, sources) = (filled(graph, &passes), self.sources(graph, &viewed, &passes));
        let mut targets = FxHashMap::default();
        for view in &mut self.views {
            let mut index = 0;
            while let Some(&flow) = view.flows.get(index) {
                index += 1;
                let Verdict::Leaves(exit) = judge(graph, view, flow) else { continue };
                let from = graph.region(flow.from);
                let holds_values = graph.has_put(from) || filled.contains(&from);
                // Between the splice and the loop's end, a mutable cell is known under both regions. A value
                // stored through the old one would be freed with the loop, and read through the new.
                let may_grow = !exit.is_last && (graph.has_put(from) || viewed.contains_key(&from));
                if !holds_values || flow.exact && may_grow {
                    graph.unify_regions(flow.from, flow.to, view.reason);
                    continue;
                }
                graph.add_atom(exit.effect, Atom::Put(flow.to));
                let target = *targets.entry((exit.effect, from)).or_insert(flow.to);
                graph.unify_regions(flow.to, target, Reason::SameValue);
                for &source in sources.get(&from).into_iter().flatten() {
                    graph.changes +=
                        u32::from(add_flow(graph, &mut view.flows, Flow { from: source, ..flow }));
                    graph.add_atom(exit.effect, Atom::Get(source));
                }
            }
        }
        if graph.changes == before {
            for (view, flow) in self.flows() {
                if flow.exact && matches!(judge(graph, view, flow), Verdict::MustUnify) {
                    graph.unify_regions(flow.from, flow.to, view.reason);
                }
            }
        }
        if graph.changes == before {
            self.unify_invariant_lenders(graph, &sources);
        }
    }

    /// An invariant region may be spliced only if it borrows from nothing but its target, so any other
    /// lender is unified with the target.
    fn unify_invariant_lenders(&self, graph: &mut Graph, sources: &Lenders) {
        for (view, flow) in self.flows() {
            if flow.exact && matches!(judge(graph, view, flow), Verdict::Leaves(_)) {
                for &lender in sources.get(&graph.region(flow.from)).into_iter().flatten() {
                    graph.unify_regions(lender, flow.to, view.reason);
                }
            }
        }
    }

    /// Removes local regions that never hold a value: each would cost a `letregion`, and keep a
    /// call from being a tail call. Such a region is unified with its only lender, or else with `constants()`.
    pub fn drop_empty_regions(&mut self, graph: &mut Graph, first_region: usize) {
        let sources = self.view_sources(graph);
        let params = self
            .loops
            .iter()
            .flat_map(|looped| looped.blocks.iter().flatten().map(move |param| (looped, param)));
        let mut formals = FxHashSet::default();
        for (looped, param) in params {
            if graph.region_level(param.region) == looped.level() {
                formals.insert(graph.region(param.region));
            }
        }
        let mut unions = Vec::new();
        for region in graph.regions_from(first_region) {
            let level = graph.region_level(region);
            if level == Level::GLOBAL
                || level.is_scheme()
                || graph.has_put(region)
                || formals.contains(&region)
            {
                continue;
            }
            let mut lenders = sources.get(&region).cloned().unwrap_or_default();
            lenders.retain(|&mut lender| graph.region_level(lender) != Level::GLOBAL);
            lenders.sort_unstable();
            lenders.dedup();
            match lenders[..] {
                [] => unions.push((region, constants())),
                [lender] if sources[&region].iter().all(|&other| other == lender) => {
                    unions.push((region, lender))
                }
                _ => {}
            }
        }
        for (region, lender) in unions {
            graph.unify_regions(region, lender, Reason::SameValue);
        }
    }

    /// Adds the flows that are left to the solution.
    pub fn report(
        &self,
        graph: &mut Graph,
        splices: &mut FxHashMap<Region, Vec<Splice>>,
        borrows: &mut Vec<(Region, Region)>,
    ) {
        for (view, flow) in self.flows() {
            match judge(graph, view, flow) {
                Verdict::Outlives | Verdict::Loan => borrows.push((flow.to, flow.from)),
                Verdict::Leaves(_) => {
                    splices.entry(view.key).or_default().push(Splice { from: flow.from, into: flow.to })
                }
                Verdict::Same | Verdict::MustUnify => {}
            }
        }
    }

    /// The flows into a function's formals whose sources are not global.
    pub fn loans(&self, graph: &mut Graph) -> Vec<Flow> {
        let loans = self.flows().filter(|&(view, flow)| matches!(judge(graph, view, flow), Verdict::Loan));
        loans.map(|(_, flow)| flow).collect()
    }

    /// Adds a flow that happens inside a call, where no splice can run.
    pub fn add_inner_flow(&mut self, graph: &mut Graph, flow: Flow, reason: Reason) {
        graph.changes += 1;
        self.views.push(View { key: flow.to, flows: vec![flow], exits: Arc::default(), reason });
    }

    fn flows(&self) -> impl DoubleEndedIterator<Item = (&View, Flow)> {
        self.views.iter().flat_map(|view| view.flows.iter().map(move |&flow| (view, flow)))
    }

    /// What each region borrows from through views.
    fn view_sources(&self, graph: &mut Graph) -> Lenders {
        let mut sources = Lenders::default();
        for (view, flow) in self.flows() {
            if let Verdict::Outlives = judge(graph, view, flow) {
                sources.entry(graph.region(flow.to)).or_default().push(graph.region(flow.from));
            }
        }
        sources
    }

    /// What each region borrows from: through views, through splices and through jumps.
    fn sources(&self, graph: &mut Graph, viewed: &Lenders, passes: &[Vec<Pass>]) -> Lenders {
        let mut sources = viewed.clone();
        // Until its loop ends, a spliced region is still in use, and its values lie in the target.
        for (view, flow) in self.flows() {
            if matches!(judge(graph, view, flow), Verdict::Leaves(exit) if !exit.is_last) {
                sources.entry(graph.region(flow.from)).or_default().push(graph.region(flow.to));
            }
        }
        for passes in passes {
            let mut grew = true;
            while std::mem::take(&mut grew) {
                for pass in passes {
                    let lent = if pass.handed {
                        sources.get(&pass.actual).cloned().unwrap_or_default()
                    } else {
                        smallvec![pass.actual]
                    };
                    let known = sources.entry(pass.formal).or_default();
                    for lender in lent {
                        if !known.contains(&lender) {
                            known.push(lender);
                            grew = true;
                        }
                    }
                }
            }
        }
        sources
    }
}

/// The formals of loops that may be handed a region with values in it.
fn filled(graph: &mut Graph, passes: &[Vec<Pass>]) -> FxHashSet<Region> {
    let mut filled = FxHashSet::default();
    for passes in passes {
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for pass in passes.iter().filter(|pass| pass.handed) {
                if graph.has_put(pass.actual) || filled.contains(&pass.actual) {
                    grew |= filled.insert(pass.formal);
                }
            }
        }
    }
    filled
}

#[inline]
fn judge(graph: &mut Graph, view: &View, flow: Flow) -> Verdict {
    let ((source, from), (target, to)) = (graph.region_and_level(flow.from), graph.region_and_level(flow.to));
    if source == target { Verdict::Same } else { judge_levels(&view.exits, flow.exact, from, to) }
}

/// For a flow whose ends differ.
#[inline]
fn judge_levels(exits: &[Exit], exact: bool, from: Level, to: Level) -> Verdict {
    if !exact && (from == Level::GLOBAL || from < to && !to.is_scheme()) {
        return Verdict::Outlives;
    }
    if !exact && from <= to {
        return if to.is_scheme() { Verdict::Loan } else { Verdict::MustUnify };
    }
    match exits.iter().find(|exit| exit.loop_level == from) {
        Some(&exit) if to < from => Verdict::Leaves(exit),
        _ => Verdict::MustUnify,
    }
}

/// Whether the flow is new.
fn add_flow(graph: &mut Graph, flows: &mut Vec<Flow>, flow: Flow) -> bool {
    let (from, to) = (graph.region(flow.from), graph.region(flow.to));
    let known = from == to
        || flows.iter().any(|other| {
            other.exact >= flow.exact && graph.region(other.from) == from && graph.region(other.to) == to
        });
    flows.extend((!known).then_some(flow));
    !known
}

/// An actual that a jump gives to a formal.
struct Pass {
    jump: usize,
    actual: Region,
    formal: Region,
    /// Whether the actual is handed over, and not borrowed.
    handed: bool,
}

fn passes(graph: &mut Graph, looped: &Loop) -> Vec<Pass> {
    let mut passes = Vec::new();
    for (index, jump) in looped.jumps.iter().enumerate() {
        for (param, &actual) in looped.blocks[jump.to].iter().zip(&jump.actuals) {
            if graph.region_level(param.region) == looped.level() {
                let handed = graph.region_level(actual) == looped.level();
                passes.push(Pass {
                    jump: index,
                    actual: graph.region(actual),
                    formal: graph.region(param.region),
                    handed,
                });
            }
        }
    }
    passes
}

/// Unifies the formals that one jump hands the same region to, since its chunks can move to only one.
fn merge_aliased_formals(graph: &mut Graph, looped: &Loop) {
    let mut receiver = FxHashMap::default();
    for pass in passes(graph, looped).into_iter().filter(|pass| pass.handed) {
        let first = *receiver.entry((pass.jump, pass.actual)).or_insert(pass.formal);
        graph.unify_regions(pass.formal, first, Reason::SameValue);
    }
}

/// Moves out of the loop each family of formals that its jumps only ever pass among themselves,
/// such as an accumulator's. It can then be built in its final region, with no splice.
fn disown_never_freed(graph: &mut Graph, looped: &Loop) {
    let passes = passes(graph, looped);
    let mut index = FxHashMap::default();
    for pass in &passes {
        let next = index.len();
        index.entry(pass.formal).or_insert(next);
    }
    let mut families = UnionFind::new(index.len());
    let (mut worth_owning, mut passed_on) = (Vec::new(), FxHashSet::default());
    for pass in passes.iter().filter(|pass| pass.handed) {
        passed_on.insert((pass.jump, pass.actual));
        match index.get(&pass.actual) {
            Some(&giver) => _ = families.union(giver, index[&pass.formal]),
            None => worth_owning.push(index[&pass.formal]),
        }
    }
    for (number, jump) in looped.jumps.iter().enumerate() {
        for param in jump.from.into_iter().flat_map(|from| &looped.blocks[from]) {
            let formal = graph.region(param.region);
            if !passed_on.contains(&(number, formal)) {
                worth_owning.extend(index.get(&formal));
            }
        }
    }
    let worth_owning: FxHashSet<usize> =
        worth_owning.into_iter().map(|member| families.find(member)).collect();
    for (&formal, &member) in &index {
        if !worth_owning.contains(&families.find(member)) {
            graph.lower(Slot::Region(formal), looped.outside);
        }
    }
}
