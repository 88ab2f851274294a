//! Finds in the history of inference why an allocation shares a region with a variable.

use std::collections::VecDeque;

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};

use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Draft, History, Reason, Region};
use rhoml_source::Span;

#[derive(Clone, Copy, PartialEq)]
enum Link {
    /// By its index in `History::unions`.
    Union(u32),
    /// From a formal to its actual.
    Out,
    In,
}

pub struct Chains<'a> {
    history: &'a History,
    /// The links of all drafts, one draft after another, and where each draft's begin.
    links: Vec<(Draft, Link)>,
    starts: Vec<u32>,
}

impl<'a> Chains<'a> {
    pub fn new(history: &'a History) -> Self {
        let each_link = |visit: &mut dyn FnMut(Draft, Draft, Link)| {
            for (&(left, right, _), index) in history.unions.iter().zip(0..) {
                visit(left, right, Link::Union(index));
                visit(right, left, Link::Union(index));
            }
            for &(inner, outer) in &history.passes {
                if history.solution[inner] != history.solution[outer] {
                    visit(inner, outer, Link::Out);
                    visit(outer, inner, Link::In);
                }
            }
        };
        let mut starts = vec![0; history.solution.keys().len() + 2];
        each_link(&mut |from, _, _| starts[from.index() + 2] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut links = vec![(Draft::new(0), Link::In); starts[starts.len() - 1] as usize];
        // Each draft's entry moves from where its links begin to where the next draft's do.
        each_link(&mut |from, to, link| {
            let next = &mut starts[from.index() + 1];
            links[*next as usize] = (to, link);
            *next += 1;
        });
        Chains { history, links, starts }
    }

    /// The drafts that each of these allocations puts into.
    pub fn drafts_of(
        &self,
        puts: impl Iterator<Item = (Span, Region)>,
    ) -> FxHashMap<(Span, Region), Vec<Draft>> {
        let mut drafts: FxHashMap<_, _> = puts.map(|put| (put, Vec::new())).collect();
        for &(span, draft) in &self.history.puts {
            let wanted = self.history.solution[draft].and_then(|region| drafts.get_mut(&(span, region)));
            wanted.into_iter().for_each(|drafts| drafts.push(draft));
        }
        drafts
    }

    /// The nearest of `holders`, and the reasons on the way from an allocation to its type. The way
    /// may lead out of calls and then into others, but only through `family`: the names that one
    /// region goes by.
    pub fn to_holder(
        &self,
        puts: &[Draft],
        holders: &[Var],
        family: &FxHashSet<Region>,
    ) -> Option<(Var, Vec<Reason>)> {
        let drafts = |&var: &Var| self.history.types[var].regions().map(move |draft| (draft, var));
        let goals: FxHashMap<Draft, Var> = holders.iter().rev().flat_map(drafts).collect();
        let may_pass = |draft| self.history.solution[draft].is_some_and(|region| family.contains(&region));
        let (goal, reasons) = self.search(puts, |draft| goals.contains_key(&draft), may_pass)?;
        Some((goals[&goal], reasons))
    }

    /// The reasons why two drafts of one region were unified.
    pub fn between(&self, (from, to): (Draft, Draft)) -> Vec<Reason> {
        self.search(&[from], |draft| draft == to, |_| false).map(|(_, reasons)| reasons).unwrap_or_default()
    }

    /// Breadth first, so that the chain is a shortest one.
    fn search(
        &self,
        starts: &[Draft],
        is_goal: impl Fn(Draft) -> bool,
        may_pass: impl Fn(Draft) -> bool,
    ) -> Option<(Draft, Vec<Reason>)> {
        // A state is a draft, and whether the way to it has gone into a call.
        let mut pending: VecDeque<(Draft, bool)> = starts.iter().map(|&start| (start, false)).collect();
        let mut came_from: FxHashMap<_, _> = pending.iter().map(|&state| (state, None)).collect();
        while let Some(state @ (draft, went_in)) = pending.pop_front() {
            if is_goal(draft) {
                let steps = std::iter::successors(came_from[&state], |(before, _)| came_from[before]);
                let reason = |(_, link)| match link {
                    Link::Union(index) => Some(self.history.unions[index as usize].2),
                    Link::Out | Link::In => None,
                };
                let mut reasons: Vec<Reason> = steps.filter_map(reason).collect();
                reasons.reverse();
                return Some((draft, reasons));
            }
            let links = self.starts[draft.index()] as usize..self.starts[draft.index() + 1] as usize;
            for &(next, link) in &self.links[links] {
                let is_open = match link {
                    Link::Union(_) => true,
                    Link::Out => !went_in && may_pass(next),
                    Link::In => may_pass(next),
                };
                let next = (next, went_in || link == Link::In);
                if is_open && !came_from.contains_key(&next) {
                    came_from.insert(next, Some((state, link)));
                    pending.push_back(next);
                }
            }
        }
        None
    }
}
