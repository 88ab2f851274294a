//! Words a leak as a warning: the places, the chain of reasons, the holder and the cure.

mod steps;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Reclaim;
use super::chain::Chains;
use super::events::Loss;
use super::holders::{GlobalHolder, Globals, Hold, LocalHolder, local_holders};
use super::ranking::Leak;
use rhoml_ir::lambda::{Prim, Type, TypeKind, Var};
use rhoml_ir::target::{Draft, Exp, ExpKind, Layouts, Program, Reason, Region};
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use steps::Ends;

/// How many further allocations one warning marks, and how large beside the first they must be.
const MOST_OTHER_SITES: usize = 7;
const LEAST_SHARE: f64 = 0.01;

pub struct Reporter<'a> {
    program: &'a Program,
    layouts: &'a mut Layouts,
    reclaim: Reclaim,
    chains: Chains<'a>,
    /// Where the chain of each leak's heaviest allocation starts.
    drafts: FxHashMap<(Span, Region), Vec<Draft>>,
    globals: Globals<'a>,
    locals: SecondaryMap<Region, LocalHolder>,
}

/// Why a leak's region lives as long as it does.
struct Lifetime {
    holder: Option<Var>,
    /// The same, if the region is global.
    global: Option<GlobalHolder>,
    /// The way from the heaviest allocation to the holder.
    reasons: Vec<Reason>,
    note: Option<String>,
}

/// A warning that has its places and no explanation.
pub fn bare(leak: &Leak, reclaim: Reclaim) -> Diagnostic {
    let message = match reclaim {
        Reclaim::Compaction => "memory allocated here piles up until its region is compacted",
        Reclaim::RegionsOnly => "memory allocated here grows with running time",
    };
    let (top, others) = (leak.sites[0].span, other_sites(leak));
    let mut labels = vec![(top, "allocated here".to_string())];
    labels.push((leak.repeat.span, leak.repeat.kind.describe().into()));
    labels.extend(others.iter().map(|&span| (span, "what is allocated here stays too".into())));
    let also_allowed_at = [&others[..], &leak.aliases].concat();
    Diagnostic { labels, also_allowed_at, ..Diagnostic::warning("space-leak", top, message) }
}

impl<'a> Reporter<'a> {
    pub fn new(program: &'a Program, layouts: &'a mut Layouts, reclaim: Reclaim, leaks: &[&Leak]) -> Self {
        let chains = Chains::new(&program.history);
        let drafts = chains.drafts_of(leaks.iter().filter_map(|leak| heaviest_put(leak)));
        let (globals, locals) = (Globals::with_layouts(program, layouts), local_holders(program));
        Reporter { program, layouts, reclaim, chains, drafts, globals, locals }
    }

    /// `family` has the names that the leak's region goes by in the functions that it is passed to.
    pub fn space_leak(&mut self, leak: &Leak, family: &FxHashSet<Region>) -> Diagnostic {
        let mut warning = bare(leak, self.reclaim);
        let (put, lifetime) = (leak.sites[0].put, self.lifetime(leak, family));
        let verb =
            if lifetime.global.is_some() { "makes the region global" } else { "keeps the region alive" };
        if let Some(span) =
            lifetime.holder.map(|var| self.program.vars[var].span).filter(|span| !span.in_basis)
        {
            let name = self.name(lifetime.holder).unwrap_or("this value".into());
            warning.labels.push((span.plain(), format!("{name} {verb}")));
        }

        let subject = format!("this {}", self.noun(put));
        for step in self.steps(&lifetime.reasons, Ends { subject: &subject, holder: lifetime.holder }) {
            warning.notes.push(step.text);
            warning.labels.extend(step.mark);
        }
        let loss = leak.loss.map(|loss| loss.what);
        if warning.notes.is_empty() && matches!(loss, Some(Loss::Replaced(_))) {
            warning
                .notes
                .push("the next state may point into the old one, so all rounds share a region".into());
        }
        let mark = leak.loss.filter(|loss| !loss.span.in_basis).map(|loss| (loss.span, self.mark(loss.what)));
        warning.labels.extend(mark);
        warning.notes.extend(lifetime.note);
        let outcome = match self.reclaim {
            Reclaim::Compaction => "this one is compacted at run time, which pauses the program",
            Reclaim::RegionsOnly => "with regions only, this one grows for as long as it lives",
        };
        let has_closures = put.ty.slots.iter().any(|slot| slot.effect().is_some());
        let cure = self.cure(loss, lifetime.global, has_closures);
        warning.note(format!("a region is freed as a whole; {outcome}")).help(cure)
    }

    fn name(&self, var: Option<Var>) -> Option<String> {
        let info = &self.program.vars[var?];
        info.name.as_ref().filter(|_| info.span.is_users()).map(|name| format!("`{name}`"))
    }

    fn lifetime(&self, leak: &Leak, family: &FxHashSet<Region>) -> Lifetime {
        let puts = heaviest_put(leak).map_or(&[][..], |put| &self.drafts[&put]);
        let way_to = |holders: &[Var]| self.chains.to_holder(puts, holders, family);
        let loser = leak.loss.and_then(|loss| loss.what.holder());
        if self.globals.is_global(leak.region) {
            let culprits = self.globals.culprits(leak.region);
            let vars: Vec<Var> = culprits.iter().map(|culprit| culprit.var).collect();
            let goals = loser.filter(|loser| vars.contains(loser)).map_or(vars, |loser| vec![loser]);
            let (holder, reasons) = way_to(&goals).unzip();
            let holder = holder.or(goals.first().copied());
            let global = culprits.iter().find(|culprit| Some(culprit.var) == holder).copied();
            let others = match culprits.len() {
                0 | 1 => String::new(),
                2 => "; one more declaration holds it too".into(),
                count => format!("; {} more declarations hold it too", count - 1),
            };
            let note = format!("the region is global, because {}{others}", self.globals.phrase(global, ""));
            // A chain that only says that the result is the holder's value tells less than the loss's.
            let to_loser = || loser.and_then(|loser| way_to(&[loser])).map(|(_, reasons)| reasons);
            let is_result = global.is_none_or(|global| global.hold > Hold::Argument);
            let reasons = if is_result { to_loser().or(reasons) } else { reasons.or_else(to_loser) };
            return Lifetime { holder, global, reasons: reasons.unwrap_or_default(), note: Some(note) };
        }
        // The variable that loses the values may belong to a function that only gets the region passed.
        let local = self.locals[leak.region];
        let named = loser.filter(|&var| self.name(Some(var)).is_some());
        let has_region = |&var: &Var| self.program.placed[var].regions().any(|region| region == leak.region);
        let in_callee = || {
            family
                .iter()
                .filter_map(|&formal| self.locals[formal].var)
                .max_by_key(|&var| self.program.vars[var].span)
        };
        let holder = named.filter(has_region).or(local.var).or(named).or_else(in_callee);
        let way = [loser, holder].into_iter().flatten().find_map(|goal| way_to(&[goal]));
        let note =
            self.name(local.function).map(|function| format!("the region belongs to one call of {function}"));
        Lifetime { holder, global: None, reasons: way.map(|(_, reasons)| reasons).unwrap_or_default(), note }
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

    /// What to say at the place of a loss.
    fn mark(&self, loss: Loss) -> String {
        let name = self.name(loss.holder());
        match loss {
            Loss::Overwritten(_) => "the old value is overwritten here, but not freed".into(),
            Loss::Replaced(_) => {
                format!("the old {} is dropped here, but not freed", name.as_deref().unwrap_or("state"))
            }
            Loss::Handled(_) => "the exception is handled here, but its payload is not freed".into(),
            Loss::NotRaised(_) => "an exception may carry it from here, even if none ever does".into(),
        }
    }

    fn cure(&self, loss: Option<Loss>, global: Option<GlobalHolder>, has_closures: bool) -> &'static str {
        // No change to a loop helps while an exception makes the region global.
        let exception = match (global, loss) {
            (Some(GlobalHolder { hold: Hold::Payload, var }), _) => Some(Some(var)),
            (_, Some(Loss::Handled(name) | Loss::NotRaised(name))) => Some(name),
            _ => None,
        };
        match (exception, loss) {
            (Some(Some(name)), _) if self.program.vars[name].span.in_basis => {
                "raise an exception of your own, and declare it inside the function that handles it"
            }
            (Some(_), Some(Loss::Handled(_))) => "declare the exception inside the function that handles it",
            (Some(_), _) => {
                "let the exception carry a copy or a number, or declare it inside the function that handles it"
            }
            (None, Some(Loss::Overwritten(_))) => {
                "pass the value as an argument of the loop, or store unboxed values in an array that is allocated once"
            }
            (None, Some(_)) if has_closures => {
                "a closure cannot be copied: make the state plain data, such as a stream's seed, and pass a function that steps it"
            }
            (None, Some(_)) => {
                "build the next state without sharing, by copying it in every round or after a batch of rounds"
            }
            (None, None) => {
                "copy the longer-lived value where the two meet, or take both apart before they do"
            }
        }
    }
}

fn heaviest_put(leak: &Leak) -> Option<(Span, Region)> {
    let put = leak.sites[0].put;
    put.kind.at().map(|region| (put.span, region))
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
