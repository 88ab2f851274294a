//! Finds in the history of inference why an allocation shares a region with a variable.

use std::collections::VecDeque;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Draft, History, Reason, Region};
use rhoml_source::Span;

#[derive(Clone, Copy, PartialEq)]
enum Link {
    Union(Reason),
    /// From a formal to its actual.
    Out,
    In,
}

pub struct Chains<'a> {
    history: &'a History,
    links: SecondaryMap<Draft, Vec<(Draft, Link)>>,
}

impl<'a> Chains<'a> {
    pub fn new(history: &'a History) -> Self {
        let mut links = SecondaryMap::<Draft, Vec<_>>::new();
        for &(left, right, reason) in &history.unions {
            links[left].push((right, Link::Union(reason)));
            links[right].push((left, Link::Union(reason)));
        }
        for &(inner, outer) in &history.passes {
            if history.solution[inner] != history.solution[outer] {
                links[inner].push((outer, Link::Out));
                links[outer].push((inner, Link::In));
            }
        }
        Chains { history, links }
    }

    /// The reasons on the way from an allocation to the type of `holder`. The way may lead out of
    /// calls and then into others, but only through `family`: the names that one region goes by.
    pub fn to_holder(
        &self,
        put: (Span, Region),
        holder: Var,
        family: &FxHashSet<Region>,
    ) -> Option<Vec<Reason>> {
        let solved = |draft: Draft| self.history.solution[draft];
        let puts =
            self.history.puts.iter().filter(|&&(span, draft)| span == put.0 && solved(draft) == Some(put.1));
        let goals: Vec<Draft> = self.history.types[holder].regions().collect();
        let may_pass = |draft| solved(draft).is_some_and(|region| family.contains(&region));
        self.search(puts.map(|&(_, draft)| draft).collect(), &goals, may_pass)
    }

    /// The reasons why two drafts of one region were unified.
    pub fn between(&self, (from, to): (Draft, Draft)) -> Vec<Reason> {
        self.search(vec![from], &[to], |_| false).unwrap_or_default()
    }

    fn search(
        &self,
        starts: Vec<Draft>,
        goals: &[Draft],
        may_pass: impl Fn(Draft) -> bool,
    ) -> Option<Vec<Reason>> {
        // A state is a draft, and whether the way to it has gone into a call.
        let mut pending: VecDeque<(Draft, bool)> = starts.into_iter().map(|start| (start, false)).collect();
        let mut came_from: FxHashMap<_, _> = pending.iter().map(|&state| (state, None)).collect();
        while let Some(state @ (draft, went_in)) = pending.pop_front() {
            if goals.contains(&draft) {
                let steps = std::iter::successors(came_from[&state], |(before, _)| came_from[before]);
                let reason = |(_, link)| if let Link::Union(reason) = link { Some(reason) } else { None };
                let mut reasons: Vec<Reason> = steps.filter_map(reason).collect();
                reasons.reverse();
                return Some(reasons);
            }
            for &(next, link) in &self.links[draft] {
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
