//! One walk over the term that notes what happens to each region, and inside which repetitions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::events::{Action, Call, Context, ContextInfo, ContextKind, Event, Loss, Scope, Survey};
use super::lineage::Lineage;
use super::rounds::{Round, Rounds};
use crate::lambda::{Label, Prim, TypeKind, Var};
use crate::source::Span;
use crate::target::{
    Block, Callee, Decl, Exp, ExpKind, Function, Instance, Layouts, Placed, Program, Region, Slot,
};

struct Walker<'a, 'l> {
    program: &'a Program,
    layouts: &'l mut Layouts,
    survey: Survey<'a>,
    lineage: Lineage<'a>,
    functions: FxHashMap<Var, &'a Function>,
    blocks: FxHashMap<Label, &'a Block>,
    /// The parameters of the block or function that is running, for each loop or member of a group.
    running: FxHashMap<Context, (&'a [Var], Context)>,
    /// The context that each join point is declared in.
    joins: FxHashMap<Label, Option<Context>>,
    /// The loops of the Basis that fill a new array, and so are bounded by its length.
    filling: FxHashSet<Context>,
    context: Option<Context>,
    /// Counts the jumps that may take the current loop round again.
    rounds: usize,
}

pub fn survey<'a>(program: &'a Program, layouts: &mut Layouts) -> Survey<'a> {
    let (survey, lineage, functions, blocks, running, joins, filling) = Default::default();
    let mut walker = Walker {
        program,
        layouts,
        filling,
        survey,
        lineage,
        functions,
        blocks,
        running,
        joins,
        context: None,
        rounds: 0,
    };
    program.decls.iter().for_each(|decl| walker.decl(decl));
    walker.exp(&program.body);
    walker.survey
}

impl<'a> Walker<'a, '_> {
    fn note(&mut self, region: Region, action: Action, at: &'a Exp) {
        self.survey.events.push(Event { region, action, at, context: self.context });
    }

    /// Notes that values of this type are kept, with all that their closures capture.
    fn keep(&mut self, value: &'a Exp, how: Action) {
        let (mut pending, mut seen) = (value.ty.slots.clone(), FxHashSet::default());
        if value.ty.slots.iter().any(|slot| slot.effect().is_some()) {
            // A closure does not hold its arguments, though its type and its effect have their regions.
            let mut held = Vec::new();
            self.held_slots(&value.ty, &mut held);
            seen.extend(pending.iter().filter(|slot| !held.contains(slot)));
        }
        while let Some(slot) = pending.pop() {
            match slot {
                _ if !seen.insert(slot) => {}
                Slot::Region(region) => self.note(region, how, value),
                Slot::Effect(effect) => {
                    pending.extend(self.program.effects[effect].iter().map(|atom| atom.slot()))
                }
            }
        }
    }

    /// The slots of a type, less those of the parameters of its arrows.
    fn held_slots(&mut self, ty: &Placed, held: &mut Vec<Slot>) {
        let parts = self.layouts.parts(ty);
        let own = ty.slots.len() - parts.iter().map(|part| part.slots.len()).sum::<usize>();
        held.extend(&ty.slots[..own]);
        let is_arrow = matches!(self.program.types.kind(ty.ty), TypeKind::Arrow(..));
        let params = if is_arrow { parts.len() - 1 } else { 0 };
        parts[params..]
            .iter()
            .filter(|part| !part.slots.is_empty())
            .for_each(|part| self.held_slots(part, held));
    }

    fn new_context(&mut self, kind: ContextKind, span: Span) -> Context {
        let callers = self.context.filter(|_| kind != ContextKind::Function).into_iter().collect();
        self.survey.contexts.push(ContextInfo { kind, span, callers, rounds: Rounds::Once })
    }

    /// Walks the scope of some regions, whose first context has the number `start`.
    fn bind_regions(&mut self, regions: &[Region], start: u32, walk: impl FnOnce(&mut Self)) -> Scope {
        regions.iter().for_each(|&region| self.survey.scopes[region].start = start);
        walk(self);
        let scope = Scope { start, end: self.survey.contexts.len() as u32 };
        regions.iter().for_each(|&region| self.survey.scopes[region] = scope);
        scope
    }

    fn within(&mut self, context: Context, body: &'a Exp) {
        let outer = self.context.replace(context);
        let rounds = self.rounds;
        self.visit(body, true);
        (self.context, self.rounds) = (outer, rounds);
    }

    fn decl(&mut self, decl: &'a Decl) {
        match decl {
            Decl::Val(vars, value) => {
                self.exp(value);
                vars.iter().for_each(|&var| self.lineage.bind(var, value));
            }
            Decl::Fun(group, _) => self.group(group),
            Decl::Reset(_) => {}
        }
    }

    fn group(&mut self, group: &'a [Function]) {
        let mut contexts = Vec::new();
        for function in group {
            contexts.push(self.new_context(ContextKind::Function, self.program.vars[function.var].span));
            self.functions.insert(function.var, function);
            self.survey.functions.insert(function.var, contexts[contexts.len() - 1]);
        }
        for (function, &context) in group.iter().zip(&contexts) {
            function.regions.iter().for_each(|&formal| self.survey.is_formal[formal] = true);
            self.running.extend(contexts.iter().map(|&member| (member, (&function.params[..], context))));
            let start = self.survey.contexts.len() as u32;
            let scope =
                self.bind_regions(&function.regions, start, |this| this.within(context, &function.body));
            self.lineage.summarize(function);
            let own = self.program.placed[function.var].slots[1];
            for &effect in function.effects.iter().filter(|&&effect| Slot::Effect(effect) != own) {
                self.survey.effect_scopes[effect] = Some(scope);
            }
            if self.survey.contexts[context].rounds > Rounds::Once {
                self.keep(&function.body, Action::Carry(context));
            }
        }
        contexts.iter().for_each(|context| _ = self.running.remove(context));
    }

    fn exp(&mut self, exp: &'a Exp) {
        self.visit(exp, false);
    }

    /// Walks a branch. If it is in tail position of a loop and does not go round again, it
    /// happens only as often as the loop is entered.
    fn branch(&mut self, exp: &'a Exp, in_tail: bool) {
        let (events, calls, rounds) = (self.survey.events.len(), self.survey.calls.len(), self.rounds);
        let first_inner = self.survey.contexts.len();
        self.visit(exp, in_tail);
        let is_loop = |&context: &Context| self.survey.contexts[context].kind == ContextKind::Loop;
        let Some(looped) = self.context.filter(is_loop).filter(|_| in_tail && self.rounds == rounds) else {
            return;
        };
        let outer = self.survey.contexts[looped].callers.first().copied();
        let events = self.survey.events[events..].iter_mut().map(|event| &mut event.context);
        for context in events.chain(self.survey.calls[calls..].iter_mut().map(|call| &mut call.context)) {
            *context = if *context == Some(looped) { outer } else { *context };
        }
        for inner in self.survey.contexts.values_mut().skip(first_inner) {
            if let Some(index) = inner.callers.iter().position(|&caller| caller == looped) {
                inner.callers.splice(index..=index, outer);
            }
        }
    }

    fn visit(&mut self, exp: &'a Exp, in_tail: bool) {
        if let Some(region) = exp.kind.at() {
            self.note(region, Action::Put, exp);
        }
        match &exp.kind {
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl));
                return self.visit(body, in_tail);
            }
            ExpKind::Lambda(_, body, _) => {
                let context = self.new_context(ContextKind::Lambda, exp.span);
                return self.within(context, body);
            }
            ExpKind::Loop(blocks, entry) => {
                // An inner loop in tail position may continue the outer one.
                self.rounds += usize::from(in_tail);
                return self.looped(blocks, entry);
            }
            ExpKind::Letregion(regions, body) => {
                self.bind_regions(regions, self.survey.contexts.len() as u32, |this| {
                    this.visit(body, in_tail)
                });
                return;
            }
            ExpKind::Join(block, _) => _ = self.joins.insert(block.label, self.context),
            ExpKind::Case(scrutinee, arms, _) => {
                arms.iter()
                    .flat_map(|arm| &arm.fields)
                    .for_each(|&field| self.lineage.bind_field(field, scrutinee));
            }
            _ => {}
        }
        // The first part of a case or a handler comes before its branches.
        let mut skipped = matches!(exp.kind, ExpKind::Join(..));
        let branches =
            skipped || matches!(exp.kind, ExpKind::Case(..) | ExpKind::Switch(..) | ExpKind::Handle(..));
        exp.each_child(&mut |child| {
            let is_branch = std::mem::replace(&mut skipped, true) && branches;
            self.branch(child, is_branch && in_tail);
        });
        match &exp.kind {
            ExpKind::Instance(instance, _) => self.call(instance, None, false, exp),
            ExpKind::Call(Callee::Function(instance), args, _) => {
                self.call(instance, Some(args), in_tail, exp)
            }
            ExpKind::Call(Callee::Closure(closure), args, _) => {
                // The Basis passes copies to the closures of streams that the user has built.
                args.iter().filter(|_| !exp.span.is_users()).for_each(|arg| self.keep(arg, Action::Keep));
                let call = |effect| Call { effect, formal: None, context: self.context };
                self.survey.calls.extend(closure.ty.slots[1].effect().map(call));
            }
            ExpKind::Prim(Prim::RefSet | Prim::Update, args, _) => self.store(args, exp),
            ExpKind::Prim(Prim::ExnMake, args, _) => self.keep(&args[1], Action::Keep),
            ExpKind::Prim(Prim::ExnIs, args, _) => {
                let loss = Loss::Handled(self.lineage.root(&args[0]).var);
                args[0].ty.regions().for_each(|region| self.note(region, Action::Lose(loss), exp));
            }
            ExpKind::Jump(label, actuals, args) => self.jump(*label, actuals, args, exp),
            ExpKind::View(_, splices) => {
                splices.iter().for_each(|splice| self.note(splice.into, Action::Take(splice.from), exp))
            }
            _ => {}
        }
    }

    fn looped(&mut self, blocks: &'a [Block], entry: &'a Exp) {
        let span = blocks.first().map_or(entry.span, |block| self.program.labels[block.label].span);
        let span = if span.in_basis { Span { inlined: true, ..entry.span } } else { span };
        let context = self.new_context(ContextKind::Loop, span);
        self.blocks.extend(blocks.iter().map(|block| (block.label, block)));
        self.survey.loops.extend(blocks.iter().map(|block| (block.label, context)));
        self.exp(entry);
        for block in blocks {
            self.running.insert(context, (&block.params, context));
            self.bind_regions(&block.regions, context.as_u32() + 1, |this| this.within(context, &block.body));
        }
        self.running.remove(&context);
    }

    fn call(&mut self, instance: &Instance, args: Option<&'a [Exp]>, in_tail: bool, at: &'a Exp) {
        let (function, callee) =
            (self.functions[&instance.function], self.survey.functions[&instance.function]);
        self.survey.contexts[callee].callers.extend(self.context);
        for (&formal, &actual) in function.regions.iter().zip(&instance.regions) {
            self.note(actual, Action::Inherit(formal), at);
        }
        for (&formal, &effect) in function.effects.iter().zip(&instance.effects) {
            self.survey.calls.push(Call { effect, formal: Some(formal), context: self.context });
        }
        if let Some(&(params, caller)) = self.running.get(&callee) {
            self.round(caller, params, args.unwrap_or_default(), at, &|region| {
                // What any other recursive call drops is in proportion to the stack that it takes.
                in_tail && (!function.regions.contains(&region) || instance.regions.contains(&region))
            });
        }
    }

    fn jump(&mut self, label: Label, actuals: &[Region], args: &'a [Exp], at: &'a Exp) {
        let looped = self.survey.loops.get(&label).copied();
        let target = looped.map(Some).or(self.joins.get(&label).copied());
        self.rounds += usize::from(target == Some(self.context));
        let Some((looped, &block)) = looped.zip(self.blocks.get(&label)) else { return };
        let Some(&(params, _)) = self.running.get(&looped) else { return };
        self.survey.handed.extend(block.regions.iter().copied().zip(actuals.iter().copied()));
        for (&formal, &actual) in block.regions.iter().zip(actuals) {
            if formal != actual && self.survey.scopes[actual].start > looped.as_u32() {
                self.note(formal, Action::Take(actual), at);
            }
        }
        let scopes = std::mem::take(&mut self.survey.scopes);
        self.round(looped, params, args, at, &|region| {
            scopes[region].start <= looped.as_u32() || actuals.contains(&region)
        });
        self.survey.scopes = scopes;
    }

    /// Compares what a loop or a recursion goes on with to what it had.
    fn round(
        &mut self,
        context: Context,
        params: &[Var],
        args: &'a [Exp],
        at: &'a Exp,
        survives: &dyn Fn(Region) -> bool,
    ) {
        let (program, lineage) = (self.program, &self.lineage);
        let round = Round { program, lineage, params };
        let from_param = |exp: &'a Exp| round.origin(exp);
        let info = &mut self.survey.contexts[context];
        info.rounds =
            info.rounds.max(if self.filling.contains(&context) { Rounds::Walk } else { round.bound(args) });

        let mut lost = Vec::new();
        for &param in params {
            for region in program.placed[param].regions().filter(|&region| survives(region)) {
                let old = |exp: &'a Exp| {
                    from_param(exp).is_some_and(|(var, _)| var == param) && !exp.ty.slots.is_empty()
                };
                let replaces = args.iter().any(|arg| arg.ty.regions().any(|other| other == region));
                if replaces && !args.iter().any(|arg| lineage.includes(arg, &old)) {
                    lost.push((region, param));
                }
            }
        }
        let built: Vec<&Exp> = args.iter().filter(|arg| from_param(arg).is_none()).collect();
        for (region, param) in lost {
            self.note(region, Action::Lose(Loss::Replaced(param)), at);
        }
        for arg in built {
            self.keep(arg, Action::Carry(context));
        }
    }

    fn store(&mut self, args: &'a [Exp], at: &'a Exp) {
        let (cell, value) = (&args[0], &args[args.len() - 1]);
        let root = self.lineage.root(cell);
        let initializes = matches!(root.exp.kind, ExpKind::Prim(Prim::ArrayNew, ..));
        // A new array's elements are kept no longer than it is, which only its uses can tell.
        let is_made_here = initializes || args.len() == 3 && matches!(root.exp.kind, ExpKind::Call(..));
        if is_made_here && at.span.in_basis || initializes && at.span == root.exp.span {
            let looped = self.context.filter(|&context| !self.survey.contexts[context].span.is_users());
            return self.filling.extend(looped);
        }
        self.keep(value, Action::Keep);
        // The references of the Basis itself are no business of the user's.
        if args.len() == 2 && !at.span.is_users() {
            return;
        }
        if initializes && self.steps_through(args)
            || self.lineage.includes(value, &|part| self.lineage.is_contents_of(part, cell))
        {
            return;
        }
        // A loop that steps through an array overwrites each cell once.
        let outer = self
            .context
            .filter(|_| self.steps_through(args))
            .map(|looped| self.survey.contexts[looped].callers.first().copied());
        for region in value.ty.regions() {
            let action = Action::Lose(Loss::Overwritten(root.var));
            self.survey.events.push(Event { region, action, at, context: outer.unwrap_or(self.context) });
        }
    }

    /// Whether the index of an update is a parameter of the innermost loop.
    fn steps_through(&self, args: &'a [Exp]) -> bool {
        let [_, index, _] = args else { return false };
        let index = self.lineage.root(index);
        let params = self
            .context
            .and_then(|context| self.running.get(&context))
            .map_or(&[][..], |&(params, _)| params);
        matches!(index.exp.kind, ExpKind::Var(var, _) if params.contains(&var))
    }
}
