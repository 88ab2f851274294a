//! One walk over the term that notes what happens to each region, and inside which repetitions.

mod fates;

use rustc_hash::{FxHashMap, FxHashSet};

use super::events::{Action, Call, Context, ContextInfo, ContextKind, Event, Loss, Scope, Survey};
use super::lineage::Lineage;
use super::rounds::Rounds;
use fates::Stacks;
use rhoml_ir::lambda::{Label, Prim, Var};
use rhoml_ir::target::{
    Arm, Block, Callee, Decl, Exp, ExpKind, Function, Instance, Layouts, Program, Region, Slot,
};
use rhoml_source::Span;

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
    /// The context that each array is made in.
    arrays: FxHashMap<*const Exp, Option<Context>>,
    stacks: Stacks,
    /// The cells that the current branch has found empty, as a memo table does before it fills one.
    empty_cells: Vec<&'a Exp>,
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
        arrays: FxHashMap::default(),
        stacks: Stacks::default(),
        empty_cells: Vec::new(),
        context: None,
        rounds: 0,
    };
    program.decls.iter().for_each(|decl| walker.decl(decl));
    walker.exp(&program.body);
    let Walker { mut survey, stacks, .. } = walker;
    let events =
        survey.events.into_iter().enumerate().filter(|(index, event)| !stacks.is_step(*index, event));
    survey.events = events.map(|(_, event)| event).collect();
    survey
}

impl<'a> Walker<'a, '_> {
    fn note(&mut self, region: Region, action: Action, at: &'a Exp) {
        self.survey.events.push(Event { region, action, at, context: self.context });
    }

    fn new_context(&mut self, kind: ContextKind, span: Span) -> Context {
        let callers = self.context.filter(|_| kind != ContextKind::Function).into_iter().collect();
        let group = self.survey.contexts.next_key();
        self.survey.contexts.push(ContextInfo { kind, span, callers, rounds: Rounds::Once, group })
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
            self.survey.contexts[context].group = contexts[0];
            function.regions.iter().for_each(|&formal| self.survey.is_formal[formal] = true);
            self.running.extend(contexts.iter().map(|&member| (member, (&function.params[..], context))));
            let start = self.survey.contexts.len() as u32;
            let scope =
                self.bind_regions(&function.regions, start, |this| this.within(context, &function.body));
            self.lineage.summarize(self.program, function);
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
            ExpKind::Case(scrutinee, arms, default) => {
                return self.case(scrutinee, arms, default.as_deref(), in_tail);
            }
            _ => {}
        }
        // The first part of a switch or a handler comes before its branches.
        let mut skipped = matches!(exp.kind, ExpKind::Join(..));
        let branches = skipped || matches!(exp.kind, ExpKind::Switch(..) | ExpKind::Handle(..));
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
                let call = |effect| Call { effect, formal: None, recursion: None, context: self.context };
                self.survey.calls.extend(closure.ty.slots[1].effect().map(call));
            }
            ExpKind::Prim(Prim::ArrayNew, ..) => _ = self.arrays.insert(exp, self.context),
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

    fn case(&mut self, scrutinee: &'a Exp, arms: &'a [Arm], default: Option<&'a Exp>, in_tail: bool) {
        self.branch(scrutinee, false);
        let (cell, known) = (self.lineage.cell_of(scrutinee), self.empty_cells.len());
        for arm in arms {
            arm.fields.iter().for_each(|&field| self.lineage.bind_field(field, scrutinee));
            self.empty_cells.extend(cell.filter(|_| arm.fields.is_empty()));
            self.branch(&arm.body, in_tail);
            self.empty_cells.truncate(known);
        }
        default.into_iter().for_each(|body| self.branch(body, in_tail));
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
        let recursion = self.running.get(&callee).map(|&(_, caller)| caller);
        for (&formal, &effect) in function.effects.iter().zip(&instance.effects) {
            self.survey.calls.push(Call { effect, formal: Some(formal), recursion, context: self.context });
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
}
