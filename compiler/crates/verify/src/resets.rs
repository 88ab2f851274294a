//! Liveness at resets.
//!
//! A variable is live at a reset if it is bound before it and used after it. So instead of sets of
//! live variables, the walk keeps the resets on the way to the current expression, and tests each use
//! against those that came after the variable's binding. A jump uses all that its target does.

use std::rc::Rc;
use std::slice;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::borrows::Lenders;
use super::fault::name;
use super::{Checked, Fault, Rule};
use rhoml_ir::lambda::{Label, Var};
use rhoml_ir::target::{Block, Callee, Decl, Exp, ExpKind, Function, Instance, Program, Region, Slot};
use rhoml_source::Span;

/// Checks that no live variable reaches a region that is reset. The program has passed all other checks.
pub fn check(program: &Program, lenders: &Lenders) -> Checked {
    let mut walk = Walk {
        program,
        lenders,
        resets: Vec::new(),
        latest: SecondaryMap::new(),
        bound_after: SecondaryMap::new(),
        targets: SecondaryMap::new(),
        needs: FxHashMap::default(),
        reaches: SecondaryMap::new(),
        functions: SecondaryMap::new(),
        giving: None,
    };
    program.decls.iter().try_for_each(|decl| walk.decl(decl, Span::GENERATED))?;
    walk.exp(&program.body)?;
    program.uncaught.iter().try_for_each(|handler| walk.exp(&handler.body))
}

/// What an expression uses from outside itself.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    Var(Var),
    Label(Label),
}

struct Reset {
    region: Region,
    span: Span,
    /// What `Walk::latest` held for the region before.
    earlier: Option<usize>,
}

struct Walk<'p> {
    program: &'p Program,
    lenders: &'p Lenders,
    /// The resets on the way to the current expression, in order.
    resets: Vec<Reset>,
    /// For each region, the index of the last of them that empties it.
    latest: SecondaryMap<Region, Option<usize>>,
    /// How many of them there were when each variable was bound.
    bound_after: SecondaryMap<Var, usize>,
    /// For each label, the blocks of its `Join` or `Loop`, and how many resets came before that.
    targets: SecondaryMap<Label, (&'p [Block], usize)>,
    /// What those blocks use from outside, by their first label.
    needs: FxHashMap<Label, Rc<[Use]>>,
    reaches: SecondaryMap<Var, Option<Rc<[Region]>>>,
    functions: SecondaryMap<Var, Option<&'p Function>>,
    /// The call that may give regions away, and the regions that are reset when it returns.
    giving: Option<(&'p Exp, &'p [Region])>,
}

impl<'p> Walk<'p> {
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
                    self.latest[reset.region] = reset.earlier;
                }
                return Ok(());
            }
            _ => each_bound(exp, &mut |var| self.bound_after[var] = before),
        }
        if let ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) = &exp.kind {
            instance.gives.iter().try_for_each(|&formal| self.gift(exp, instance, formal))?;
        }
        for block in blocks(exp) {
            self.targets[block.label] = (blocks(exp), before);
        }
        used(exp).map_or(Ok(()), |used| self.test(used, &mut FxHashSet::default()))?;
        let mut result = Ok(());
        exp.each_child(&mut |child| {
            if result.is_ok() {
                result = self.exp(child);
            }
        });
        result
    }

    fn decl(&mut self, decl: &'p Decl, span: Span) -> Checked {
        each_declared(decl, &mut |var| self.bound_after[var] = self.resets.len());
        match decl {
            Decl::Val(_, value) => self.exp(value),
            Decl::Fun(functions, _) => {
                functions.iter().for_each(|function| self.functions[function.var] = Some(function));
                functions.iter().try_for_each(|function| self.exp(&function.body))
            }
            Decl::Reset(regions) => {
                for &region in regions {
                    let earlier = self.latest[region].replace(self.resets.len());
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
        let is_reset =
            |(giver, reset): (&Exp, &[Region])| std::ptr::eq(giver, call) && reset.contains(&actual);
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
        let others = regions.chain(effects.map(|pair| Slot::Effect(*pair.1))).collect();
        if self.reach(function.var).contains(&actual) || self.search(others).contains(&actual) {
            return fault(actual, "is given away, but the callee reaches it in another way too");
        }
        Ok(())
    }

    /// Tests one use against the resets since its binding. `tested` holds the labels already followed.
    fn test(&mut self, used: Use, tested: &mut FxHashSet<Label>) -> Checked {
        match used {
            Use::Var(var) if self.bound_after[var] < self.resets.len() => {
                let reached = self.reach(var);
                let mut resets = reached.iter().filter_map(|&region| self.latest[region]);
                let Some(index) = resets.find(|&index| index >= self.bound_after[var]) else { return Ok(()) };
                let (Reset { region, span, .. }, name) = (&self.resets[index], name(self.program, var));
                Err(Fault::about(Rule::Reset, *region, *span, format!("is reset while {name} is live")))
            }
            Use::Label(label) if self.targets[label].1 < self.resets.len() && tested.insert(label) => {
                let blocks = self.targets[label].0;
                let needs = self.needs.entry(blocks[0].label).or_insert_with(|| free_uses(blocks)).clone();
                needs.iter().try_for_each(|&needed| self.test(needed, tested))
            }
            _ => Ok(()),
        }
    }

    /// All that a variable reaches. A function does not reach its own formals.
    fn reach(&mut self, var: Var) -> Rc<[Region]> {
        if self.reaches[var].is_none() {
            let mut reached = self.search(self.program.placed[var].slots.clone());
            reached.retain(|region| {
                self.functions[var].is_none_or(|function| !function.regions.contains(region))
            });
            self.reaches[var] = Some(reached.into());
        }
        self.reaches[var].clone().unwrap_or_default()
    }

    /// The regions that these slots reach: directly, through latent effects, and by borrowing.
    fn search(&self, mut pending: Vec<Slot>) -> Vec<Region> {
        let mut reached = FxHashSet::default();
        while let Some(slot) = pending.pop() {
            match slot {
                _ if !reached.insert(slot) => {}
                Slot::Region(region) => {
                    pending.extend(self.lenders[region].iter().copied().map(Slot::Region))
                }
                Slot::Effect(effect) => {
                    pending.extend(self.program.effects[effect].iter().map(|atom| atom.slot()))
                }
            }
        }
        reached.into_iter().filter_map(Slot::region).collect()
    }
}

/// The variables and labels that `group` uses and does not bind.
fn free_uses(group: &[Block]) -> Rc<[Use]> {
    fn visit(exp: &Exp, seen: &mut FxHashSet<Use>, free: &mut Vec<Use>) {
        each_bound(exp, &mut |var| seen.extend([Use::Var(var)]));
        seen.extend(blocks(exp).iter().map(|block| Use::Label(block.label)));
        free.extend(used(exp).filter(|&used| seen.insert(used)));
        exp.each_child(&mut |child| visit(child, seen, free));
    }
    let (mut seen, mut free) = (FxHashSet::default(), Vec::new());
    for block in group {
        seen.extend(block.params.iter().copied().map(Use::Var).chain([Use::Label(block.label)]));
    }
    group.iter().for_each(|block| visit(&block.body, &mut seen, &mut free));
    free.into()
}

/// What the node itself uses.
fn used(exp: &Exp) -> Option<Use> {
    match &exp.kind {
        ExpKind::Var(var, _) => Some(Use::Var(*var)),
        ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) => {
            Some(Use::Var(instance.function))
        }
        ExpKind::Jump(label, ..) => Some(Use::Label(*label)),
        _ => None,
    }
}

fn blocks(exp: &Exp) -> &[Block] {
    match &exp.kind {
        ExpKind::Join(block, _) => slice::from_ref(block),
        ExpKind::Loop(blocks, _) => blocks,
        _ => &[],
    }
}

/// Visits the variables that the node itself binds.
fn each_bound(exp: &Exp, visit: &mut impl FnMut(Var)) {
    match &exp.kind {
        ExpKind::Lambda(params, ..) => params.iter().copied().for_each(visit),
        ExpKind::Case(_, arms, _) => arms.iter().flat_map(|arm| &arm.fields).copied().for_each(visit),
        ExpKind::Let(decls, _) => decls.iter().for_each(|decl| each_declared(decl, visit)),
        ExpKind::Handle(_, handler) => visit(handler.var),
        _ => blocks(exp).iter().flat_map(|block| &block.params).copied().for_each(visit),
    }
}

fn each_declared(decl: &Decl, visit: &mut impl FnMut(Var)) {
    match decl {
        Decl::Val(vars, _) => vars.iter().copied().for_each(visit),
        Decl::Fun(functions, _) => {
            for function in functions {
                visit(function.var);
                function.params.iter().copied().for_each(&mut *visit);
            }
        }
        Decl::Reset(_) => {}
    }
}
