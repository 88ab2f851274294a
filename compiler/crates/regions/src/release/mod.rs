//! Frees regions before their scopes end: resets (§12.1.2) and tail calls.
//!
//! ```sml
//! fun work 0 = 0
//!   | work n = let val xs = upto n val total = sum xs in total + work (n - 1) end
//! ```
//!
//! After `place`, the region of `xs` lasts through the recursive call, so every level's list is kept.
//! This pass adds the line that is marked:
//!
//! ```text
//! letregion ρ
//! in let val xs = upto[ρ] n
//!        val total = sum[ρ] xs
//!        reset ρ                     <- no variable that is used later reaches ρ
//!        val rest = work[] (n - 1)
//!    in total + rest end
//! end
//! ```
//!
//! A dead region is reset just before the next call or loop, since only those can take long or allocate
//! much. A call in tail position that needs none of its caller's regions becomes a tail call.
//! `liveness` says where a region is dead, and `gifts` lets a callee reset its caller's region.

mod gifts;
mod liveness;
mod reach;

use std::ops::Range;

use cranelift_entity::SecondaryMap;

use gifts::Gifts;
use liveness::{LastUses, Numbering, any_within};
use reach::Reach;
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{CallKind, Callee, Decl, Exp, ExpKind, Placed, Program, Region, Slot};
use rhoml_source::Span;

/// An expression, by its number in preorder.
type Node = u32;
type Stretch = Range<Node>;

struct Releaser<'a> {
    placed: &'a SecondaryMap<Var, Placed>,
    numbering: Numbering,
    /// The node that binds each region that is not global.
    binders: SecondaryMap<Region, Option<Node>>,
    reach: Reach<'a>,
    uses: LastUses,
    gifts: Gifts,
    lost_tail_calls: Vec<Span>,
    /// The expression that comes next.
    next: Node,
}

/// What is known of the position of an expression.
#[derive(Clone, Default)]
struct Position {
    /// The regions that may be reset here: this is in tail position of their binders, and they have
    /// not been reset on the way.
    resettable: Vec<Region>,
    /// The function body of which this is in tail position.
    tail_of: Option<Node>,
}

pub fn early(program: &mut Program, borrows: &SecondaryMap<Region, Vec<Region>>) {
    let (placed, effects) = (std::mem::take(&mut program.placed), std::mem::take(&mut program.effects));
    let mut gifts = Gifts::default();
    let numbering = Numbering::of(program, &mut gifts);
    let mut reach = Reach::new(&effects, borrows, &numbering.locals, &numbering.formals);
    let uses = LastUses::find(&numbering, &placed, &mut reach);
    let mut binders = SecondaryMap::new();
    numbering
        .locals
        .iter()
        .chain(&numbering.formals)
        .for_each(|&(node, region)| binders[region] = Some(node));
    let mut releaser = Releaser {
        placed: &placed,
        numbering,
        binders,
        reach,
        uses,
        gifts,
        lost_tail_calls: Vec::new(),
        next: 0,
    };
    releaser.choose_gifts();
    program.decls.iter_mut().for_each(|decl| releaser.decl(decl));
    releaser.exp(&mut program.body, Position::default());
    if let Some(handler) = &mut program.uncaught {
        releaser.exp(&mut handler.body, Position::default());
    }
    program.lost_tail_calls = releaser.lost_tail_calls;
    (program.placed, program.effects) = (placed, effects);
}

impl Releaser<'_> {
    /// The numbers of the next expression and of all its subexpressions.
    fn upcoming(&self) -> Stretch {
        self.next..self.numbering.end_of(self.next)
    }

    /// Takes out of `position` the regions that are dead in `rest`, if its first `step` has a call or a loop.
    fn dead(&self, position: &mut Position, step: Stretch, rest: Stretch) -> Option<Decl> {
        if !any_within(&self.numbering.calls_and_loops, &step) {
            return None;
        }
        let dead: Vec<Region> =
            position.resettable.extract_if(.., |region| !self.uses.is_live(*region, &rest)).collect();
        (!dead.is_empty()).then_some(Decl::Reset(dead))
    }

    fn decl(&mut self, decl: &mut Decl) {
        let Decl::Fun(functions, _) = decl else {
            return decl.each_exp_mut(&mut |value| self.exp(value, Position::default()));
        };
        for function in functions {
            function.gifts = self.gifts.of(function.var);
            self.exp(
                &mut function.body,
                Position { resettable: function.gifts.clone(), tail_of: Some(self.next) },
            );
        }
    }

    fn exp(&mut self, exp: &mut Exp, mut position: Position) {
        let whole = self.upcoming();
        self.next += 1;
        let replaces_frame = position.tail_of.is_some_and(|body| self.can_replace_frame(exp, body));
        if let ExpKind::Call(_, _, kind) = &mut exp.kind {
            if replaces_frame {
                *kind = CallKind::Tail;
                position.resettable.clear();
            } else if std::mem::replace(kind, CallKind::Returning) == CallKind::Tail {
                // The call is on a cycle of tail calls, so keeping its frame may fill the stack.
                self.lost_tail_calls.push(exp.span);
            }
        }
        // A reset here pays if `first_step` has a call or a loop. A `Let`, a `Letregion` or a `Join` gets
        // none: what is dead is reset further in, just before the step that needs it.
        let first_step = match exp.kind {
            ExpKind::Let(..) | ExpKind::Letregion(..) | ExpKind::Join(..) => 0..0,
            ExpKind::Case(..) | ExpKind::Switch(..) | ExpKind::Handle(..) => self.upcoming(),
            _ => whole.clone(),
        };
        let reset = self.dead(&mut position, first_step, whole.clone());
        self.children(exp, position, whole.end);
        if let Some(reset) = reset {
            exp.wrap(|inner| ExpKind::Let(vec![reset], inner));
        }
    }

    fn children(&mut self, exp: &mut Exp, mut position: Position, end: Node) {
        match &mut exp.kind {
            ExpKind::Let(decls, body) => {
                for mut decl in std::mem::take(decls) {
                    if let Decl::Val(..) = decl {
                        decls.extend(self.dead(&mut position, self.upcoming(), self.next..end));
                    }
                    self.decl(&mut decl);
                    let given = self.give(&mut decl, &mut position, self.next..end);
                    decls.push(decl);
                    decls.extend(given);
                }
                self.exp(body, position);
            }
            ExpKind::Letregion(regions, body) => {
                // A region that no variable reaches holds only operands, which are gone by any reset.
                position.resettable.extend(regions.iter().filter(|&&region| self.uses.is_ever_live(region)));
                self.exp(body, position);
            }
            ExpKind::Lambda(_, body, _) => {
                self.exp(body, Position { resettable: Vec::new(), tail_of: Some(self.next) })
            }
            ExpKind::Join(block, body) => {
                let later = self.upcoming();
                self.exp(&mut block.body, position.clone());
                position.resettable.retain(|&region| !self.uses.is_live(region, &later));
                self.exp(body, position);
            }
            ExpKind::Loop(blocks, entry) => {
                for block in blocks {
                    self.exp(&mut block.body, Position { resettable: block.regions.clone(), ..position });
                }
                self.exp(entry, Position { resettable: Vec::new(), ..position });
            }
            ExpKind::Case(..) | ExpKind::Switch(..) | ExpKind::Handle(..) => {
                let mut first = Some(Position::default());
                exp.each_child_mut(&mut |child| {
                    self.exp(child, first.take().unwrap_or_else(|| position.clone()))
                });
            }
            _ => exp.each_child_mut(&mut |child| self.exp(child, Position::default())),
        }
    }

    /// Whether `exp` is a call that needs no region bound inside the function `body`.
    fn can_replace_frame(&self, exp: &Exp, body: Node) -> bool {
        let ExpKind::Call(callee, args, _) = &exp.kind else { return false };
        let mut slots: Vec<Slot> = args.iter().flat_map(|arg| &arg.ty.slots).copied().collect();
        match callee {
            Callee::Closure(closure) => slots.extend(&closure.ty.slots),
            Callee::Function(instance) => {
                slots.extend(&self.placed[instance.function].slots);
                slots.extend(instance.regions.iter().copied().map(Slot::Region));
                slots.extend(instance.effects.iter().copied().map(Slot::Effect));
            }
        }
        !slots.into_iter().any(|slot| self.reach.needs_local_from(slot, body))
    }
}
