//! Words a leak as a warning: the places, the chain of reasons and the cure.

use rustc_hash::FxHashSet;

use super::Leak;
use super::chain::Chains;
use super::events::Loss;
use super::growth::Fact;
use rhoml_ir::lambda::{Prim, Type, TypeKind, Var};
use rhoml_ir::target::{Exp, ExpKind, Layouts, Program, Reason, Region};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;

/// How many further allocations one warning marks, and how large beside the first they must be.
const MOST_OTHER_SITES: usize = 7;
const LEAST_SHARE: f64 = 0.01;
/// How many reasons a chain gives. A longer one loses its middle.
const MOST_REASONS: usize = 4;
/// How many calls deep a chain looks for what ties a function's regions together.
const DEEPEST_CALL: usize = 3;

pub struct Reporter<'a> {
    program: &'a Program,
    layouts: &'a mut Layouts,
    chains: Chains<'a>,
}

/// One link of a chain, with the place to mark for it if its names do not show that.
struct Step {
    text: String,
    mark: Option<(Span, String)>,
}

impl<'a> Reporter<'a> {
    pub fn new(program: &'a Program, layouts: &'a mut Layouts) -> Self {
        Reporter { program, layouts, chains: Chains::new(&program.history) }
    }

    /// `family` has the names that the leak's region goes by in the functions that it is passed to.
    pub fn space_leak(&mut self, leak: &Leak, family: &FxHashSet<Region>) -> Diagnostic {
        let top = leak.sites[0];
        let holder = self.holder(leak);
        let name = self.name(holder);

        let mut labels = vec![(top.span, "allocated here".to_string())];
        labels.push((leak.repeat.span, leak.repeat.kind.describe().into()));
        let kept = |(var, name): (Var, &String)| {
            (self.program.vars[var].span, format!("{name} keeps the region alive"))
        };
        labels.extend(holder.zip(name.as_ref()).map(kept));
        let others = other_sites(leak);
        labels.extend(others.iter().copied().map(|span| (span, "what is allocated here stays too".into())));

        let subject = format!("this {}", self.noun(top.put));
        let put = top.put.kind.at().map(|region| (top.put.span, region));
        // A chain may end at a variable that has no name to show.
        let goals = [leak.loss.and_then(|loss| loss.what.holder()), holder];
        let reasons = goals.into_iter().find_map(|goal| self.chains.to_holder(put?, goal?, family));
        let mut notes = Vec::new();
        for step in self.steps(&reasons.unwrap_or_default(), &subject) {
            notes.push(step.text);
            labels.extend(step.mark);
        }
        if notes.is_empty() && matches!(leak.loss, Some(Fact { what: Loss::Replaced(_), .. })) {
            notes.push("the next state may point into the old one, so all rounds share a region".into());
        }
        let has_closures = top.put.ty.slots.iter().any(|slot| slot.effect().is_some());
        let (mark, verdict, cure) = ending(leak.loss.map(|loss| loss.what), name.as_deref(), has_closures);
        labels.extend(leak.loss.map(|loss| (loss.span, mark.to_string())));
        notes.push(verdict);

        let message = "memory allocated here grows with running time";
        let also_allowed_at = [&others[..], &leak.aliases].concat();
        Diagnostic { labels, notes, also_allowed_at, ..Diagnostic::warning("space-leak", top.span, message) }
            .help(cure)
    }

    fn name(&self, var: Option<Var>) -> Option<String> {
        let info = &self.program.vars[var?];
        info.name.as_ref().filter(|_| info.span.is_users()).map(|name| format!("`{name}`"))
    }

    /// The variable that loses the values, or else the user's first whose type has the region.
    fn holder(&self, leak: &Leak) -> Option<Var> {
        let is_named = |var: &Var| self.name(Some(*var)).is_some();
        let holds = |&var: &Var| self.program.placed[var].regions().any(|region| region == leak.region);
        let first = || {
            self.program
                .vars
                .keys()
                .filter(holds)
                .filter(is_named)
                .min_by_key(|&var| self.program.vars[var].span)
        };
        leak.loss.and_then(|loss| loss.what.holder()).filter(is_named).or_else(first)
    }

    fn noun(&self, put: &Exp) -> &'static str {
        let types = &self.program.types;
        match (types.kind(put.ty.ty), &put.kind) {
            (TypeKind::Array(Type::BYTE), _) | (TypeKind::Vector(Type::BYTE), _) => "string",
            (TypeKind::Data(data, _), _) if &*types.datatypes[*data].name == "list" => "list",
            (TypeKind::Arrow(..), _) => "closure",
            (_, ExpKind::Prim(Prim::RefNew, ..)) => "reference",
            _ => "value",
        }
    }

    fn steps(&mut self, reasons: &[Reason], subject: &str) -> Vec<Step> {
        let (mut steps, mut said) = (Vec::new(), FxHashSet::default());
        self.explain(reasons, subject, DEEPEST_CALL, &mut steps);
        steps.retain(|step| said.insert(step.text.clone()));
        if steps.len() > MOST_REASONS {
            let cut = MOST_REASONS / 2..steps.len() - (MOST_REASONS - 1) / 2;
            let text = format!("{} more steps of this kind follow", cut.len());
            steps.splice(cut, [Step { text, mark: None }]);
        }
        steps
    }

    fn explain(&mut self, reasons: &[Reason], subject: &str, depth: usize, steps: &mut Vec<Step>) {
        for &reason in reasons {
            if let Reason::Scheme { function, because, .. } = reason
                && depth > 0
                && self.program.vars[function].span.is_users()
            {
                self.explain(&self.chains.between(because), subject, depth - 1, steps);
            }
            steps.extend(self.step(reason, subject));
        }
    }

    /// Nothing is said of a reason that has none of the user's names in it.
    fn step(&mut self, reason: Reason, subject: &str) -> Option<Step> {
        let mut mark = None;
        let text = match reason {
            Reason::SameValue => return None,
            Reason::Branch(value, span) => {
                let value = self.name(value)?;
                mark = span.is_users().then(|| (span, "the two meet here".to_string()));
                format!("a branch may give {value} in place of {subject}, so they share a region")
            }
            Reason::Field(value) => {
                format!("{} becomes a part of a new value, so they share a region", self.name(value)?)
            }
            Reason::Stored(cell) => {
                format!("{} may hold {subject}, so they share a region", self.name(cell)?)
            }
            Reason::Payload(name) => format!("{} may carry {subject}", self.name(name)?),
            Reason::Argument(function) => {
                format!("{} is a function value, so all its arguments share a region", self.name(function)?)
            }
            Reason::NextRound(param) => {
                format!("{subject} may go into a loop's next round, in {}", self.name(Some(param))?)
            }
            Reason::Scheme { function, slot, .. } => {
                let (name, ty) = (self.program.vars[function].name.as_ref()?, &self.program.placed[function]);
                if slot + self.layouts.signature(ty).result.slots.len() >= ty.slots.len() {
                    format!("the result of `{name}` may point into what it is given, so they share a region")
                } else {
                    format!("`{name}` may join two of its arguments, so they share a region")
                }
            }
            Reason::Hidden(function) => {
                format!("all that the closures of {} capture shares one region", self.name(Some(function))?)
            }
        };
        Some(Step { text, mark })
    }
}

/// The heavier of the other sites, but none within one that is marked already.
fn other_sites(leak: &Leak) -> Vec<Span> {
    let mut marked = vec![leak.sites[0].span];
    for site in leak.sites.iter().filter(|site| site.bytes >= LEAST_SHARE * leak.sites[0].bytes) {
        if marked.len() <= MOST_OTHER_SITES && !marked.iter().any(|&span| span.contains(site.span)) {
            marked.push(site.span);
        }
    }
    marked.split_off(1)
}

/// The mark for the place of the loss, the last link of the chain, and the cure.
fn ending(
    loss: Option<Loss>,
    holder: Option<&str>,
    has_closures: bool,
) -> (&'static str, String, &'static str) {
    match loss {
        Some(Loss::Overwritten(_)) => (
            "the old value is overwritten here, but not freed",
            format!(
                "a region is freed as a whole, so all that was ever stored stays as long as {} does",
                holder.unwrap_or("the cell")
            ),
            "pass the value as an argument of the loop, or store unboxed values in an array that is allocated once",
        ),
        Some(Loss::Replaced(_)) => (
            "the old state is dropped here, but not freed",
            format!(
                "a region is freed as a whole, so every earlier value of {} stays as long as the last",
                holder.unwrap_or("the state")
            ),
            if has_closures {
                "a closure cannot be copied: make the state plain data, such as a stream's seed, and pass a function that steps it"
            } else {
                "build the next state without sharing, by copying it in every round or after a batch of rounds"
            },
        ),
        Some(Loss::Handled(_)) => (
            "the exception is handled here, but its payload is not freed",
            format!(
                "every payload stays as long as the declaration of {} does",
                holder.unwrap_or("its exception")
            ),
            "declare the exception inside the function that handles it",
        ),
        None => (
            "",
            "a region is freed as a whole, and this one outlives the repetition".into(),
            "copy the longer-lived value where the two meet, or take both apart before they do",
        ),
    }
}
