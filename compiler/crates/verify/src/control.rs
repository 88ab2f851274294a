//! Tail positions, and what can be checked on the spot of views, splices, loops and resets.

use rustc_hash::FxHashSet;

use super::borrows::Move;
use super::functions::{Renaming, slots};
use super::scopes::{Binder, Scope};
use super::{Checked, Checker, Fault, Rule, same_count};
use rhoml_ir::lambda::Label;
use rhoml_ir::target::{Atom, Block, Exp, ExpKind, Region, Slot, SlotKind, Splice};
use rhoml_source::Span;

/// What is left to do once an expression has its value.
#[derive(Clone, Copy)]
pub struct Position {
    /// Nothing is computed between the expression and the end of this scope, or of any later one.
    tail_of: Scope,
    /// Nor is anything spliced before the end of this one.
    last_in: Scope,
}

impl Position {
    pub fn is_tail_of(self, scope: Scope) -> bool {
        self.tail_of <= scope
    }
}

/// A block that can be jumped to.
#[derive(Clone, Copy)]
pub struct Target<'p> {
    block: &'p Block,
    /// The scope of its `Join` or `Loop`.
    whole: Scope,
    /// Where the expression that enters it is checked, once that has begun.
    entry: Option<Scope>,
}

impl<'p> Checker<'p> {
    /// The position of an expression that is in tail position of nothing around it.
    pub(super) fn operand_position(&self) -> Position {
        Position { tail_of: self.scopes.next(), last_in: self.scopes.next() }
    }

    pub(super) fn view(
        &mut self,
        view: &Exp,
        operand: &'p Exp,
        splices: &'p [Splice],
        position: Position,
    ) -> Checked {
        let span = view.span;
        let last_in = if splices.is_empty() { position.last_in } else { self.scopes.next() };
        self.exp(operand, Position { last_in, ..position })?;
        if operand.ty.ty != view.ty.ty {
            return Err(Fault::new(Rule::View, span, "the ML type changes"));
        }
        let mut invariant = FxHashSet::default();
        let shape = self.layouts.shape(view.ty.ty);
        for ((&old, &new), &kind) in operand.ty.slots.iter().zip(&view.ty.slots).zip(shape.iter()) {
            let (from, into) = match (old, new) {
                _ if old == new => continue,
                (Slot::Region(from), Slot::Region(into)) => (from, into),
                _ => return Err(Fault::about(Rule::View, old, span, "is seen as another")),
            };
            self.cause(Atom::Get(from), span)?;
            if splices.contains(&Splice { from, into }) {
                invariant.extend((kind == SlotKind::Invariant).then_some(from));
            } else if kind == SlotKind::Invariant {
                return Err(Fault::about(
                    Rule::View,
                    from,
                    span,
                    format!("is invariant, yet is seen as {into}"),
                ));
            } else if self.scopes.outlives(from, into) {
                self.borrows.view(from, into, span);
            } else {
                return Err(Fault::about(
                    Rule::View,
                    from,
                    span,
                    format!("is seen as {into}, which outlives it"),
                ));
            }
        }
        for splice in splices {
            self.splice(splice, splices, span)?;
            let is_last = position.last_in <= self.scopes.scope_of(splice.from);
            self.borrows.splice(*splice, splices, invariant.contains(&splice.from), is_last, span);
        }
        Ok(())
    }

    fn splice(&mut self, &Splice { from, into }: &Splice, together: &[Splice], span: Span) -> Checked {
        self.cause(Atom::Put(into), span)?;
        let complaint = if self.scopes.reach(from.into(), span)? < self.frame.body {
            "is spliced by a function that does not bind it".into()
        } else if !self.scopes.outlives(into, from) {
            format!("is spliced into {into}, which does not outlive it")
        } else if together.iter().filter(|other| other.from == from || other.into == from).count() > 1
            || from == into
        {
            "takes part in another splice at the same point".into()
        } else {
            return Ok(());
        };
        Err(Fault::about(Rule::Splice, from, span, complaint))
    }

    /// A `Join` or a `Loop`.
    pub(super) fn blocks(
        &mut self,
        exp: &Exp,
        blocks: &'p [Block],
        entry: &'p Exp,
        position: Position,
    ) -> Checked {
        let recurs = matches!(exp.kind, ExpKind::Loop(..));
        self.nested(|checker| {
            let whole = checker.scopes.current();
            for block in blocks {
                let span = checker.program.labels[block.label].span;
                checker.parameters(block, span)?;
                if checker.targets[block.label].is_some() {
                    return Err(Fault::new(Rule::Scope, span, format!("{} is bound twice", block.label)));
                }
                if recurs {
                    checker.targets[block.label] = Some(Target { block, whole, entry: None });
                } else {
                    same_count(Rule::Jump, "formal regions in a join", block.regions.len(), 0, span)?;
                }
            }
            blocks.iter().try_for_each(|block| checker.block(block, exp, position))?;
            for block in blocks {
                checker.targets[block.label] =
                    Some(Target { block, whole, entry: Some(checker.scopes.next()) });
            }
            checker.nested(|checker| checker.result(entry, exp, position))
        })
    }

    /// The parameters reach nothing inside the loop but the block's formals, and those only as slots.
    fn parameters(&mut self, block: &Block, span: Span) -> Checked {
        let formals: FxHashSet<Region> = block.regions.iter().copied().collect();
        for &param in &block.params {
            let ty = &self.program.placed[param];
            self.well_shaped(ty, span)?;
            for (&slot, &kind) in ty.slots.iter().zip(self.layouts.shape(ty.ty).iter()) {
                match slot.region().filter(|region| formals.contains(region)) {
                    Some(formal) if kind == SlotKind::Invariant => self.borrows.seal(formal),
                    Some(_) => {}
                    None => drop(self.scopes.reach(slot, span)?),
                }
            }
        }
        Ok(())
    }

    fn block(&mut self, block: &'p Block, whole: &Exp, position: Position) -> Checked {
        let span = block.body.span;
        self.nested(|checker| {
            checker.scopes.bind_regions(&block.regions, Binder::Local, span)?;
            block.params.iter().try_for_each(|&param| checker.bind(param, None, span))?;
            checker.result(&block.body, whole, position)
        })
    }

    pub(super) fn jump(
        &mut self,
        label: Label,
        actuals: &[Region],
        args: &'p [Exp],
        position: Position,
        span: Span,
    ) -> Checked {
        let target = self.targets[label].filter(|target| self.scopes.is_open(target.whole));
        let Some(Target { block, whole, entry }) = target.filter(|target| position.is_tail_of(target.whole))
        else {
            return Err(Fault::new(Rule::Jump, span, format!("the jump is not in tail position of {label}")));
        };
        same_count(Rule::Jump, "actual regions", actuals.len(), block.regions.len(), span)?;
        let renaming = Renaming(slots(&block.regions, &[]).zip(slots(actuals, &[])).collect());
        let params: Vec<_> =
            block.params.iter().map(|&param| renaming.placed(&self.program.placed[param])).collect();
        self.operands(Rule::Jump, args, &params, span)?;
        let mut handed_over = FxHashSet::default();
        for (&actual, &formal) in actuals.iter().zip(&block.regions) {
            if self.scopes.reach(actual.into(), span)? < whole {
                // What the block reads as `formal` may lie in `actual`, so that has to be kept for it.
                self.cause(Atom::Get(actual), span)?;
                self.borrows.lend(actual, formal);
            } else if entry.is_some() {
                return Err(Fault::about(Rule::Jump, actual, span, "is borrowed by the jump that frees it"));
            } else if handed_over.insert(actual) {
                self.borrows.add_move(actual, formal, Move::HandOver { inside: whole }, span);
            } else {
                return Err(Fault::about(Rule::HandOver, actual, span, "is handed over twice"));
            }
        }
        Ok(())
    }

    /// No caller, pending operand or handler holds a value in `region`. `resets` sees to the variables.
    pub(super) fn reset(&mut self, region: Region, position: Position, span: Span) -> Checked {
        self.has_resets = true;
        let scope = self.scopes.reach(region.into(), span)?;
        let scope = self.scopes.gifts[region].unwrap_or(scope);
        if scope < self.frame.body {
            Err(Fault::about(Rule::Reset, region, span, "is reset by a function that does not bind it"))
        } else if !position.is_tail_of(scope) {
            Err(Fault::about(Rule::Reset, region, span, "is reset away from the tail of its binding"))
        } else {
            Ok(())
        }
    }
}
