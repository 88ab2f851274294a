//! One walk over the term that notes what happens to each region, and inside which repetitions.

mod fates;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::events::{Action, Call, Context, ContextInfo, ContextKind, Event, EventLog, Loss, Node, Scope};
use super::lineage::Lineage;
use super::rounds::Rounds;
use fates::{Stacks, Thread, Visited};
use rhoml_ir::lambda::{Label, Prim, Type, Var};
use rhoml_ir::target::{
    Arm, Block, Callee, Decl, Exp, ExpKind, Function, Instance, Layouts, Program, Region, Slot,
};
use rhoml_source::Span;

struct Recorder<'a, 'l> {
    program: &'a Program,
    layouts: &'l mut Layouts,
    log: EventLog<'a>,
    lineage: Lineage<'a>,
    functions: FxHashMap<Var, &'a Function>,
    blocks: FxHashMap<Label, &'a Block>,
    /// The parameters of the block or function that is running, for each loop and each group.
    running: FxHashMap<Context, (&'a [Var], Context)>,
    /// The context that each join point is declared in.
    joins: FxHashMap<Label, Option<Context>>,
    /// The loops of the Basis that fill a new array, and so are bounded by its length.
    filling: FxHashSet<Context>,
    /// The context that each variable of a `val` is bound in.
    bound_in: SecondaryMap<Var, Option<Context>>,
    /// The functions that never return.
    raisers: EntitySet<Var>,
    /// The regions that have their `Keep` event. One says all.
    kept: EntitySet<Region>,
    /// The types of what each loop or group has been found to carry.
    carried: FxHashSet<(Context, Type, &'a [Slot])>,
    visited: Visited,
    stacks: Stacks,
    /// Those of the functions that are being walked.
    threads: Vec<Thread<'a>>,
    /// The cells that the current branch has found empty, as a memo table does before it fills one.
    empty_cells: Vec<&'a Exp>,
    context: Option<Context>,
    /// The expression that is being walked, and how many have been begun.
    node: Node,
    nodes: usize,
    /// Whether the current branch is sure to end in a `raise`.
    raising: bool,
    /// Counts the jumps that may take the current loop round again.
    rounds: usize,
}

pub fn events<'a>(program: &'a Program, layouts: &mut Layouts) -> EventLog<'a> {
    let (log, lineage, functions, blocks, running, joins, filling) = Default::default();
    let mut recorder = Recorder {
        program,
        layouts,
        filling,
        log,
        lineage,
        functions,
        blocks,
        running,
        joins,
        bound_in: SecondaryMap::new(),
        raisers: EntitySet::new(),
        kept: EntitySet::new(),
        carried: FxHashSet::default(),
        visited: Visited::default(),
        stacks: Stacks::default(),
        threads: Vec::new(),
        empty_cells: Vec::new(),
        context: None,
        node: Node::default(),
        nodes: 0,
        raising: false,
        rounds: 0,
    };
    program.decls.iter().for_each(|decl| recorder.decl(decl));
    recorder.exp(&program.body);
    let Recorder { mut log, stacks, .. } = recorder;
    let mut indices = 0..;
    log.events.retain(|event| indices.next().is_some_and(|index| !stacks.is_step(index, event)));
    log
}

impl<'a> Recorder<'a, '_> {
    fn note(&mut self, region: Region, action: Action, at: &'a Exp) {
        let Recorder { node, context, raising, .. } = *self;
        self.log.events.push(Event { region, action, at, node, context, raising });
    }

    fn new_context(&mut self, kind: ContextKind, span: Span) -> Context {
        let callers = self.context.filter(|_| kind != ContextKind::Function).into_iter().collect();
        let group = self.log.contexts.next_key();
        self.log.contexts.push(ContextInfo { kind, span, callers, rounds: Rounds::Once, group })
    }

    /// Walks the scope of some regions, whose first context has the number `start`.
    fn bind_regions(&mut self, regions: &[Region], start: u32, walk: impl FnOnce(&mut Self)) -> Scope {
        regions.iter().for_each(|&region| self.log.scopes[region].start = start);
        walk(self);
        let scope = Scope { start, end: self.log.contexts.len() as u32 };
        regions.iter().for_each(|&region| self.log.scopes[region] = scope);
        scope
    }

    fn within(&mut self, context: Context, body: &'a Exp) {
        let outer = self.context.replace(context);
        let (rounds, raising) = (self.rounds, self.raising);
        self.raising = self.raises(body) || raising && self.log.contexts[context].kind == ContextKind::Loop;
        self.visit(body, true);
        (self.context, self.rounds, self.raising) = (outer, rounds, raising);
    }

    /// Whether every way through the expression ends in a `raise`.
    fn raises(&self, exp: &Exp) -> bool {
        match &exp.kind {
            ExpKind::Raise(_) => true,
            ExpKind::Call(Callee::Function(instance), ..) => self.raisers.contains(instance.function),
            ExpKind::Let(decls, body) => {
                matches!(decls.last(), Some(Decl::Val(_, value)) if self.raises(value)) || self.raises(body)
            }
            ExpKind::Letregion(_, body) | ExpKind::View(body, _) => self.raises(body),
            ExpKind::Case(_, arms, default) => {
                arms.iter().map(|arm| &arm.body).chain(default.as_deref()).all(|body| self.raises(body))
            }
            ExpKind::Switch(_, arms, default) => {
                arms.iter().all(|(_, body)| self.raises(body)) && self.raises(default)
            }
            ExpKind::Join(block, _) => self.raises(&block.body),
            _ => false,
        }
    }

    fn decl(&mut self, decl: &'a Decl) {
        match decl {
            Decl::Val(vars, value) => {
                self.exp(value);
                for &var in vars {
                    self.lineage.bind(var, value);
                    self.bound_in[var] = self.context;
                }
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
            self.raisers.extend(self.raises(&function.body).then_some(function.var));
            self.log.functions.insert(function.var, contexts[contexts.len() - 1]);
        }
        for (function, &context) in group.iter().zip(&contexts) {
            self.log.contexts[context].group = contexts[0];
            function.regions.iter().for_each(|&formal| self.log.is_formal[formal] = true);
            self.running.insert(contexts[0], (&function.params, context));
            let (first_thread, outer) = (self.threads.len(), self.lineage.running.replace(function.var));
            let start = self.log.contexts.len() as u32;
            let scope =
                self.bind_regions(&function.regions, start, |this| this.within(context, &function.body));
            self.lose_threaded_state(first_thread);
            self.lineage.running = outer;
            self.lineage.summarize(self.program, function);
            let own = self.program.placed[function.var].slots[1];
            for &effect in function.effects.iter().filter(|&&effect| Slot::Effect(effect) != own) {
                self.log.effect_scopes[effect] = Some(scope);
            }
            if self.log.contexts[context].rounds > Rounds::Once {
                self.carry(&function.body, context);
            }
        }
        contexts.first().map(|first| self.running.remove(first));
    }

    fn exp(&mut self, exp: &'a Exp) {
        self.visit(exp, false);
    }

    /// Walks a branch. If it is in tail position of a loop and does not go round again, it
    /// happens only as often as the loop is entered.
    fn branch(&mut self, exp: &'a Exp, in_tail: bool) {
        let (events, calls, rounds) = (self.log.events.len(), self.log.calls.len(), self.rounds);
        let first_inner = self.log.contexts.len();
        let raising = self.raising;
        self.raising = raising || self.raises(exp);
        self.visit(exp, in_tail);
        self.raising = raising;
        let is_loop = |&context: &Context| self.log.contexts[context].kind == ContextKind::Loop;
        let Some(looped) = self.context.filter(is_loop).filter(|_| in_tail && self.rounds == rounds) else {
            return;
        };
        let outer = self.log.contexts[looped].callers.first().copied();
        let events = self.log.events[events..].iter_mut().map(|event| &mut event.context);
        for context in events.chain(self.log.calls[calls..].iter_mut().map(|call| &mut call.context)) {
            *context = if *context == Some(looped) { outer } else { *context };
        }
        for inner in self.log.contexts.values_mut().skip(first_inner) {
            if let Some(index) = inner.callers.iter().position(|&caller| caller == looped) {
                inner.callers.splice(index..=index, outer);
            }
        }
    }

    fn visit(&mut self, exp: &'a Exp, in_tail: bool) {
        let outer = std::mem::replace(&mut self.node, Node::new(self.nodes));
        self.nodes += 1;
        self.visit_node(exp, in_tail);
        self.node = outer;
    }

    fn visit_node(&mut self, exp: &'a Exp, in_tail: bool) {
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
                self.bind_regions(regions, self.log.contexts.len() as u32, |this| this.visit(body, in_tail));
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
                args.iter().filter(|_| !exp.span.is_users()).for_each(|arg| self.keep(arg));
                let call = |effect| Call { effect, formal: None, recursion: None, context: self.context };
                self.log.calls.extend(closure.ty.slots[1].effect().map(call));
            }
            ExpKind::Prim(Prim::RefSet | Prim::Update, args, _) => self.store(args, exp),
            ExpKind::Prim(Prim::ExnMake, args, _) => self.throw(&args[1], self.lineage.root(&args[0]).var),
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
        self.log.loops.extend(blocks.iter().map(|block| (block.label, context)));
        self.exp(entry);
        for block in blocks {
            self.running.insert(context, (&block.params, context));
            self.bind_regions(&block.regions, context.as_u32() + 1, |this| this.within(context, &block.body));
        }
        self.running.remove(&context);
    }

    fn call(&mut self, instance: &Instance, args: Option<&'a [Exp]>, in_tail: bool, at: &'a Exp) {
        let (function, callee) = (self.functions[&instance.function], self.log.functions[&instance.function]);
        self.log.contexts[callee].callers.extend(self.context);
        for (&formal, &actual) in function.regions.iter().zip(&instance.regions) {
            self.note(actual, Action::Inherit(formal), at);
        }
        let running = self.running.get(&self.log.contexts[callee].group).copied();
        let recursion = running.map(|(_, caller)| caller);
        for (&formal, &effect) in function.effects.iter().zip(&instance.effects) {
            self.log.calls.push(Call { effect, formal: Some(formal), recursion, context: self.context });
        }
        if let Some((params, caller)) = running {
            self.note_thread((&function.params, &function.body), args.unwrap_or_default(), at);
            self.round(caller, params, args.unwrap_or_default(), at, &|region| {
                // What any other recursive call drops is in proportion to the stack that it takes.
                in_tail && (!function.regions.contains(&region) || instance.regions.contains(&region))
            });
        }
    }

    fn jump(&mut self, label: Label, actuals: &[Region], args: &'a [Exp], at: &'a Exp) {
        let looped = self.log.loops.get(&label).copied();
        let target = looped.map(Some).or(self.joins.get(&label).copied());
        self.rounds += usize::from(target == Some(self.context));
        let Some((looped, &block)) = looped.zip(self.blocks.get(&label)) else { return };
        let Some(&(params, _)) = self.running.get(&looped) else { return };
        self.log.handed.extend(block.regions.iter().copied().zip(actuals.iter().copied()));
        for (&formal, &actual) in block.regions.iter().zip(actuals) {
            if formal != actual && self.log.scopes[actual].start > looped.as_u32() {
                self.note(formal, Action::Take(actual), at);
            }
        }
        self.note_thread((&block.params, &block.body), args, at);
        let scopes = std::mem::take(&mut self.log.scopes);
        self.round(looped, params, args, at, &|region| {
            scopes[region].start <= looped.as_u32() || actuals.contains(&region)
        });
        self.log.scopes = scopes;
    }
}
