//! Liveness at resets.
//!
//! A variable is live at a reset if it is bound before it and used after it. So instead of sets of
//! live variables, the walk keeps the resets on the way to the current expression, and tests each use
//! against those that came after the variable's binding. A jump uses all that its target does.
//!
//! A closure may reach thousands of regions, while few types reach any one that is reset. So a reset
//! marks all that reaches its region, and a use looks only at the slots of its own type.

use std::rc::Rc;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::borrows::Lenders;
use super::fault::name;
use super::{Checked, Fault, Rule};
use rhoml_ir::lambda::{Label, Var};
use rhoml_ir::target::{
    Block, Callee, Decl, Exp, ExpKind, Function, Instance, Name, Program, Region, Slot, free_names,
};
use rhoml_source::Span;

/// Checks that no live variable reaches a region that is reset. The program has passed all other checks.
pub fn check(program: &Program, lenders: &Lenders) -> Checked {
    let mut mentioned_by = FxHashMap::<Slot, Vec<Slot>>::default();
    for (effect, atoms) in &program.effects {
        atoms.iter().for_each(|atom| mentioned_by.entry(atom.slot()).or_default().push(effect.into()));
    }
    for (borrower, lenders) in lenders.iter() {
        lenders
            .iter()
            .for_each(|&lender| mentioned_by.entry(lender.into()).or_default().push(borrower.into()));
    }
    let mut walk = Liveness {
        program,
        mentioned_by,
        resets: Vec::new(),
        latest: FxHashMap::default(),
        bound_after: SecondaryMap::new(),
        targets: SecondaryMap::new(),
        needs: FxHashMap::default(),
        entered: EntitySet::new(),
        functions: SecondaryMap::new(),
        giving: None,
    };
    program.decls.iter().try_for_each(|decl| walk.decl(decl, Span::GENERATED))?;
    walk.exp(&program.body)?;
    program.uncaught.iter().try_for_each(|handler| walk.exp(&handler.body))
}

struct Reset {
    region: Region,
    span: Span,
    /// The slots that it has marked in `Liveness::latest`, each with its mark before.
    earlier: Vec<(Slot, Option<usize>)>,
}

struct Liveness<'p> {
    program: &'p Program,
    /// The effect variables that have an atom on each slot, and the regions that borrow from it.
    mentioned_by: FxHashMap<Slot, Vec<Slot>>,
    /// The resets on the way to the current expression, in order.
    resets: Vec<Reset>,
    /// For each slot, the index of the last of them that empties a region that it reaches.
    latest: FxHashMap<Slot, Option<usize>>,
    /// How many of them there were when each variable was bound.
    bound_after: SecondaryMap<Var, usize>,
    /// For each label, the blocks of its `Join` or `Loop`, and how many resets came before that.
    targets: SecondaryMap<Label, (&'p [Block], usize)>,
    /// What those blocks use from outside, by their first label.
    needs: FxHashMap<Label, Rc<[Name]>>,
    /// The functions whose bodies are around the current expression.
    entered: EntitySet<Var>,
    functions: SecondaryMap<Var, Option<&'p Function>>,
    /// The call that may give regions away, and the regions that are reset when it returns.
    giving: Option<(&'p Exp, &'p [Region])>,
}

impl<'p> Liveness<'p> {
    fn exp(&mut self, exp: &'p Exp) -> Checked {
        let before = self.resets.len();
        match &exp.kind {
            ExpKind::Let(decls, body) => {
                for (index, decl) in decls.iter().enumerate() {
                    if let (Decl::Val(_, value), Some(Decl::Reset(regions))) = (decl, decls.get(index + 1)) {
                        let call = if let ExpKind::Letregion(_, call) = &value.kind { call } else { value };
                        self.giving = Some((call, regions));
                    }
                    self.decl(decl, exp.span)?;
                }
                self.exp(body)?;
                for reset in self.resets.drain(before..).rev() {
                    self.latest.extend(reset.earlier);
                }
                return Ok(());
            }
            _ => exp.each_binder(|var| self.bound_after[var] = before),
        }
        if let ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) = &exp.kind {
            instance.gives.iter().try_for_each(|&formal| self.gift(exp, instance, formal))?;
        }
        for block in exp.blocks() {
            self.targets[block.label] = (exp.blocks(), before);
        }
        exp.mention().map_or(Ok(()), |used| self.test(used, &mut FxHashSet::default()))?;
        let mut result = Ok(());
        exp.each_child(&mut |child| {
            if result.is_ok() {
                result = self.exp(child);
            }
        });
        result
    }

    fn decl(&mut self, decl: &'p Decl, span: Span) -> Checked {
        decl.declared().into_iter().for_each(|var| self.bound_after[var] = self.resets.len());
        match decl {
            Decl::Val(_, value) => self.exp(value),
            Decl::Fun(functions, _) => {
                functions.iter().for_each(|function| self.functions[function.var] = Some(function));
                functions.iter().try_for_each(|function| {
                    function.params.iter().for_each(|&param| self.bound_after[param] = self.resets.len());
                    self.entered.insert(function.var);
                    self.exp(&function.body)?;
                    self.entered.remove(function.var);
                    Ok(())
                })
            }
            Decl::Reset(regions) => {
                // No variable is bound between these, so a slot needs the mark of only one.
                let mut seen = FxHashSet::default();
                for &region in regions {
                    let (reaching, mark) = (self.reaching(region, &mut seen), Some(self.resets.len()));
                    let earlier =
                        reaching.into_iter().map(|slot| (slot, self.latest.insert(slot, mark).flatten()));
                    let earlier = earlier.collect();
                    self.resets.push(Reset { region, span, earlier });
                }
                Ok(())
            }
        }
    }

    /// The caller resets the actual anyway once the call returns, so only the callee could still
    /// need it, and the callee knows it by this formal alone.
    fn gift(&mut self, call: &Exp, instance: &Instance, formal: Region) -> Checked {
        let fault = |region, complaint| Err(Fault::about(Rule::Reset, region, call.span, complaint));
        let function = self.functions[instance.function].expect("an instance has a scheme");
        let pairs = || function.regions.iter().zip(&instance.regions);
        let Some((_, &actual)) = pairs().find(|pair| *pair.0 == formal && function.gifts.contains(&formal))
        else {
            return fault(formal, "is given, but is no gift");
        };
        let is_reset = |(giver, reset): (&Exp, &[Region])| giver.id() == call.id() && reset.contains(&actual);
        if !matches!(call.kind, ExpKind::Call(..)) || !self.giving.is_some_and(is_reset) {
            return fault(actual, "is given away, but is not reset after the call");
        }
        // The function's own latent effect is no way to reach a value.
        let held = &self.program.placed[function.var].slots[2..];
        let effects = function
            .effects
            .iter()
            .zip(&instance.effects)
            .filter(|pair| held.contains(&Slot::Effect(*pair.0)));
        let regions = pairs().filter(|pair| *pair.0 != formal).map(|pair| Slot::Region(*pair.1));
        let others = regions.chain(effects.map(|pair| Slot::Effect(*pair.1)));
        // A function does not reach its own formals.
        let free =
            self.program.placed[function.var].slots.iter().filter(|_| !function.regions.contains(&actual));
        let mut reaching = FxHashSet::default();
        self.reaching(actual, &mut reaching);
        if others.chain(free.copied()).any(|slot| reaching.contains(&slot)) {
            return fault(actual, "is given away, but the callee reaches it in another way too");
        }
        Ok(())
    }

    /// Tests one use against the resets since its binding. `tested` holds the labels already followed.
    fn test(&mut self, used: Name, tested: &mut FxHashSet<Label>) -> Checked {
        match used {
            // In its own body, a function has seen only resets of that body's regions and of its gifts.
            // Its type is in scope outside the body, and it does not reach its own formals.
            Name::Var(var) if self.bound_after[var] < self.resets.len() && !self.entered.contains(var) => {
                let mut resets =
                    self.program.placed[var].slots.iter().filter_map(|slot| *self.latest.get(slot)?);
                let Some(index) = resets.find(|&index| index >= self.bound_after[var]) else { return Ok(()) };
                let (Reset { region, span, .. }, name) = (&self.resets[index], name(self.program, var));
                Err(Fault::about(Rule::Reset, *region, *span, format!("is reset while {name} is live")))
            }
            Name::Label(label) if self.targets[label].1 < self.resets.len() && tested.insert(label) => {
                let blocks = self.targets[label].0;
                let needs = self.needs.entry(blocks[0].label).or_insert_with(|| free_in(blocks)).clone();
                needs.iter().try_for_each(|&needed| self.test(needed, tested))
            }
            _ => Ok(()),
        }
    }

    /// The slots that reach `region`, through latent effects and by borrowing, and are new to `seen`.
    fn reaching(&self, region: Region, seen: &mut FxHashSet<Slot>) -> Vec<Slot> {
        let (mut found, mut pending) = (Vec::new(), vec![Slot::Region(region)]);
        while let Some(slot) = pending.pop() {
            if seen.insert(slot) {
                found.push(slot);
                pending.extend(self.mentioned_by.get(&slot).into_iter().flatten());
            }
        }
        found
    }
}

/// The variables and labels that `group` uses and does not bind.
fn free_in(group: &[Block]) -> Rc<[Name]> {
    let bound = |block: &'_ Block| {
        Vec::from_iter(block.params.iter().copied().map(Name::Var).chain([Name::Label(block.label)]))
    };
    free_names(group.iter().flat_map(bound), group.iter().map(|block| &block.body)).into()
}
