//! Frees regions before their scopes end: resets (§12.1.2) and tail calls.
//!
//! A region that no variable of the remaining code reaches is reset before the next call or loop,
//! since only those can take long or allocate much.

mod gifts;
mod reach;

use std::ops::Range;

use cranelift_entity::SecondaryMap;

use gifts::Gifts;
use reach::Reach;
use rhoml_ir::lambda::Var;
use rhoml_ir::target::{CallKind, Callee, Decl, Exp, ExpKind, Program, Region, Slot};
use rhoml_source::Span;

/// Expressions by their numbers in preorder.
type Stretch = Range<usize>;

struct Releaser<'a> {
    reach: Reach<'a>,
    /// For each expression, the number after that of its last subexpression.
    ends: Vec<usize>,
    calls_and_loops: Vec<usize>,
    /// Where variables that reach each local region are used.
    uses: SecondaryMap<Region, Vec<usize>>,
    /// The local regions and the formals that each variable reaches.
    reached: SecondaryMap<Var, Option<Vec<Region>>>,
    /// The number of the `Letregion` or `Loop` that binds each local region.
    binders: SecondaryMap<Region, Option<usize>>,
    gifts: Gifts,
    lost_tail_calls: Vec<Span>,
    next: usize,
}

/// What is known of the position of an expression.
#[derive(Clone, Default)]
struct Position {
    /// The regions of whose bindings this is in tail position, and that have not been reset.
    resettable: Vec<Region>,
    /// The number of the function body of which this is in tail position.
    tail_of: Option<usize>,
}

pub fn early(program: &mut Program, borrows: &SecondaryMap<Region, Vec<Region>>) {
    let (placed, effects) = (std::mem::take(&mut program.placed), std::mem::take(&mut program.effects));
    let mut releaser = Releaser {
        reach: Reach { placed: &placed, effects: &effects, borrows },
        ends: Vec::new(),
        calls_and_loops: Vec::new(),
        uses: SecondaryMap::new(),
        reached: SecondaryMap::new(),
        binders: SecondaryMap::new(),
        gifts: Gifts::default(),
        lost_tail_calls: Vec::new(),
        next: 0,
    };
    program.decls.iter().for_each(|decl| releaser.survey_decl(decl));
    releaser.survey(&program.body);
    program.uncaught.iter().for_each(|handler| releaser.survey(&handler.body));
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
    fn survey(&mut self, exp: &Exp) {
        let node = self.ends.len();
        self.ends.push(node);
        match &exp.kind {
            ExpKind::Var(var, _) => self.note_use(*var, node),
            ExpKind::Instance(instance, _) | ExpKind::Call(Callee::Function(instance), ..) => {
                self.note_use(instance.function, node)
            }
            ExpKind::Letregion(regions, _) => {
                regions.iter().for_each(|&region| self.binders[region] = Some(node))
            }
            ExpKind::Loop(blocks, _) => {
                blocks
                    .iter()
                    .flat_map(|block| &block.regions)
                    .for_each(|&region| self.binders[region] = Some(node));
            }
            _ => {}
        }
        if matches!(exp.kind, ExpKind::Call(..) | ExpKind::Loop(..)) {
            self.calls_and_loops.push(node);
        }
        match &exp.kind {
            ExpKind::Let(decls, body) => {
                for decl in decls {
                    self.gifts.note_call(decl, self.ends.len(), node);
                    self.survey_decl(decl);
                }
                self.survey(body);
            }
            _ => exp.each_child(&mut |child| self.survey(child)),
        }
        self.ends[node] = self.ends.len();
    }

    fn survey_decl(&mut self, decl: &Decl) {
        let Decl::Fun(functions, _) = decl else { return decl.each_exp(&mut |value| self.survey(value)) };
        functions.iter().for_each(|function| self.gifts.declare(function));
        for function in functions {
            let outer = self.gifts.current.replace(function.var);
            self.survey(&function.body);
            self.gifts.current = outer;
        }
    }

    fn note_use(&mut self, var: Var, node: usize) {
        let reached = self.reached[var].get_or_insert_with(|| {
            let mut regions = self.reach.regions(self.reach.placed[var].slots.iter().copied());
            regions.retain(|&region| {
                self.binders[region].is_some() || self.gifts.owners[region].is_some_and(|owner| owner != var)
            });
            regions
        });
        for &region in &*reached {
            self.uses[region].push(node);
        }
    }

    /// The stretch of the expression that comes next.
    fn upcoming(&self) -> Stretch {
        self.next..self.ends[self.next]
    }

    /// Takes out of `position` the regions to reset before `step`, which begins `rest`.
    fn dead(&self, position: &mut Position, step: Stretch, rest: Stretch) -> Option<Decl> {
        if !any_within(&self.calls_and_loops, &step) {
            return None;
        }
        let dead: Vec<Region> =
            position.resettable.extract_if(.., |region| !any_within(&self.uses[*region], &rest)).collect();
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
                // Spreading has marked it as lying on a cycle.
                self.lost_tail_calls.push(exp.span);
            }
        }
        // The other forms pass their position on, and what is dead is reset further in.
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

    fn children(&mut self, exp: &mut Exp, mut position: Position, end: usize) {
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
                // The regions are empty until something that is used is put into them.
                position.resettable.extend(regions.iter().filter(|&&region| !self.uses[region].is_empty()));
                self.exp(body, position);
            }
            ExpKind::Lambda(_, body, _) => {
                self.exp(body, Position { resettable: Vec::new(), tail_of: Some(self.next) })
            }
            ExpKind::Join(block, body) => {
                let later = self.upcoming();
                self.exp(&mut block.body, position.clone());
                position.resettable.retain(|&region| !any_within(&self.uses[region], &later));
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
    fn can_replace_frame(&self, exp: &Exp, body: usize) -> bool {
        let ExpKind::Call(callee, args, _) = &exp.kind else { return false };
        let mut slots: Vec<Slot> = args.iter().flat_map(|arg| &arg.ty.slots).copied().collect();
        match callee {
            Callee::Closure(closure) => slots.extend(&closure.ty.slots),
            Callee::Function(instance) => {
                slots.extend(&self.reach.placed[instance.function].slots);
                slots.extend(instance.regions.iter().copied().map(Slot::Region));
                slots.extend(instance.effects.iter().copied().map(Slot::Effect));
            }
        }
        self.reach
            .regions(slots)
            .into_iter()
            .all(|region| self.binders[region].is_none_or(|binder| binder < body))
    }
}

fn any_within(sorted: &[usize], stretch: &Stretch) -> bool {
    sorted.get(sorted.partition_point(|&node| node < stretch.start)).is_some_and(|&node| node < stretch.end)
}
