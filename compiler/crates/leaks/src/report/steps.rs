//! Words the chain of unifications that leads from an allocation to the holder of its region.

use rustc_hash::FxHashSet;

use super::Reporter;
use rhoml_ir::lambda::Var;
use rhoml_ir::target::Reason;
use rhoml_source::Span;

/// How many steps a warning gives.
const MOST_STEPS: usize = 3;
/// How many calls deep a chain looks for what ties a function's regions together.
const DEEPEST_CALL: usize = 3;

/// What a chain leads from and to.
#[derive(Clone, Copy)]
pub struct Ends<'a> {
    /// What the allocation is called, such as "this list".
    pub subject: &'a str,
    pub holder: Option<Var>,
}

/// One link of a chain, with the place to mark for it if its names do not show that.
pub struct Step {
    pub text: String,
    pub mark: Option<(Span, String)>,
    kind: StepKind,
}

/// The first kinds tell the most: they are where a user can break the chain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum StepKind {
    /// The value goes into an exception, a function value or the holder, which other values share.
    Enters,
    /// A function ties its result to its argument, or two arguments to each other.
    Passes,
    /// Two branches give values of different lifetimes.
    Meets,
    /// The value becomes a part of another, goes into some local cell, or is the next round's.
    Flows,
}

impl Reporter<'_> {
    /// The steps that matter, in the order of the chain.
    pub(super) fn steps(&mut self, reasons: &[Reason], ends: Ends) -> Vec<Step> {
        // A chain that is long enough as it is needs no look inside its functions.
        let mut steps = Vec::new();
        self.explain(reasons, ends, 0, &mut steps);
        if steps.len() < MOST_STEPS {
            steps.clear();
            self.explain(reasons, ends, DEEPEST_CALL, &mut steps);
        }
        let mut said = FxHashSet::default();
        steps.retain(|step| said.insert(step.text.clone()));
        // Of steps of one kind, those nearest to the holder are kept: they concern the most values.
        while steps.len() > MOST_STEPS {
            let least = (0..steps.len()).rev().max_by_key(|&index| steps[index].kind);
            steps.remove(least.expect("there are steps"));
        }
        steps
    }

    fn explain(&mut self, reasons: &[Reason], ends: Ends, depth: usize, steps: &mut Vec<Step>) {
        for &reason in reasons {
            if let Reason::Scheme { function, because, .. } = reason
                && depth > 0
                && steps.len() < MOST_STEPS
                && self.program.vars[function].span.is_users()
            {
                self.explain(&self.chains.between(because), ends, depth - 1, steps);
            }
            steps.extend(self.step(reason, ends));
        }
    }

    /// Nothing is said of a reason that has none of the user's names in it.
    fn step(&mut self, reason: Reason, Ends { subject, holder }: Ends) -> Option<Step> {
        let mut mark = None;
        let (kind, text) = match reason {
            Reason::SameValue => return None,
            Reason::Branch(value, span) => {
                let value = self.name(value)?;
                mark = span.is_users().then(|| (span, "the two meet here".to_string()));
                let text = format!("a branch may give {value} in place of {subject}, so they share a region");
                (StepKind::Meets, text)
            }
            Reason::Field(value) => {
                let text =
                    format!("{} becomes a part of a new value, so they share a region", self.name(value)?);
                (StepKind::Flows, text)
            }
            Reason::NextRound(param) => {
                let param = self.name(Some(param))?;
                (StepKind::Flows, format!("{subject} may go into a loop's next round, in {param}"))
            }
            Reason::Stored(cell) => {
                let kind = if cell == holder { StepKind::Enters } else { StepKind::Flows };
                (kind, format!("{} may hold {subject}, so they share a region", self.name(cell)?))
            }
            Reason::Payload(name) => (StepKind::Enters, format!("{} may carry {subject}", self.name(name)?)),
            Reason::Argument(function) => {
                let function = self.name(function)?;
                (
                    StepKind::Enters,
                    format!("{function} is a function value, so all its arguments share a region"),
                )
            }
            Reason::Scheme { function, slot, .. } => (StepKind::Passes, self.tie(function, slot)?),
            Reason::Hidden(function) => {
                let function = self.name(Some(function))?;
                (StepKind::Passes, format!("all that the closures of {function} capture shares one region"))
            }
        };
        Some(Step { text, mark, kind })
    }

    /// What it means that a function's scheme ties the region in `slot` of its type to another.
    fn tie(&mut self, function: Var, slot: usize) -> Option<String> {
        let (name, ty) = (self.program.vars[function].name.as_ref()?, &self.program.placed[function]);
        Some(if slot + self.layouts.signature(ty).result.slots.len() >= ty.slots.len() {
            format!("the result of `{name}` may point into what it is given, so they share a region")
        } else {
            format!("`{name}` may join two of its arguments, so they share a region")
        })
    }
}
