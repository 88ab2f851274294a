//! Passes a small constructor as its tag and its fields, so that a function that returns an option
//! allocates nothing. It does so for each class of variables that are passed to each other, if all
//! their values are built on the spot and are only ever matched.
//!
//! The places that a constructor has no field for hold `Undefined`. So no pass that may look into
//! a parameter before the program does can follow this one.

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::analysis::census::Census;
use crate::ir::constants::Value;
use crate::ir::{Atom, Atoms, Body, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use crate::passes::loops::place;
use rhoml_ir::lambda::{Label, Type, TypeKind, Var};

/// The most values, with the tag, that stand for one constructor, and the most constructors.
const WIDEST: usize = 5;
const MOST_CONSTRUCTORS: usize = 8;

pub fn run(program: &mut Program) {
    let census = Census::take(program);
    let mut transfers = Transfers {
        tables: &mut program.tables,
        census: &census,
        receivers: Receivers::default(),
        links: Vec::new(),
        boxed: Vec::new(),
    };
    program.main.walk(&mut |body| transfers.body(body));
    let Transfers { receivers, links, boxed, .. } = transfers;
    let mut classes = UnionFind::new(program.tables.vars.len());
    links.iter().for_each(|(from, to)| _ = classes.union(from.index(), to.index()));
    let mut stays = vec![false; program.tables.vars.len()];
    boxed.iter().for_each(|var| stays[classes.find_mut(var.index())] = true);
    let mut splitter = Splitter {
        split: (0..stays.len()).map(|index| !stays[classes.find_mut(index)]).collect(),
        tables: &mut program.tables,
        receivers: &receivers,
        layouts: FxHashMap::default(),
        parts: FxHashMap::default(),
        replaced: SecondaryMap::new(),
    };
    splitter.body(&mut program.main);
}

/// The parameters of each label, and of each function that does not escape. Variables stand in for
/// such a function's results, as the parameters of its exit.
#[derive(Default)]
struct Receivers {
    labels: FxHashMap<Label, Vars>,
    functions: FxHashMap<Var, (Vars, Label)>,
}

struct Transfers<'a> {
    tables: &'a mut Tables,
    census: &'a Census,
    receivers: Receivers,
    links: Vec<(Var, Var)>,
    /// The variables that come from, or go to, a place that needs the value in one word.
    boxed: Vec<Var>,
}

impl Transfers<'_> {
    fn keep(&mut self, atoms: &[Atom]) {
        self.boxed.extend(atoms.iter().filter_map(|atom| atom.var()));
    }

    fn pass(&mut self, args: &[Atom], params: &[Var]) {
        self.links.extend(args.iter().zip(params).filter_map(|(arg, &param)| Some((arg.var()?, param))));
    }

    fn jump(&mut self, label: Label, args: &[Atom]) {
        match self.receivers.labels.get(&label).cloned() {
            Some(params) => self.pass(args, &params),
            None => self.keep(args),
        }
    }

    fn body(&mut self, body: &Body) {
        body.stmts.iter().for_each(|stmt| self.stmt(stmt));
        match &body.tail {
            Tail::Jump(label, args) => self.jump(*label, args),
            Tail::Raise(_) => {}
            Tail::Case(_, arms, _) => self.boxed.extend(arms.iter().flat_map(|arm| &arm.fields)),
            Tail::Loop(blocks, args) => {
                self.receivers.labels.extend(blocks.iter().map(|block| (block.label, block.params.clone())));
                self.jump(blocks[0].label, args);
            }
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Let { var, op, args, .. } => {
                self.keep(args);
                self.boxed.extend((!matches!(op, Op::Construct(_))).then_some(var));
            }
            Stmt::Call { results, callee, args, .. } => {
                if let Some((params, exit)) =
                    callee.var().and_then(|callee| self.receivers.functions.get(&callee)).cloned()
                {
                    self.pass(args, &params);
                    self.jump(exit, &atoms(results));
                } else {
                    self.keep(args);
                    self.boxed.extend(results);
                }
            }
            Stmt::Fun(group) => {
                for function in group {
                    if self.census.uses[function.var].escapes() {
                        self.boxed.extend(&function.params);
                        continue;
                    }
                    let types = self.tables.parts(self.tables.result_type(function.var));
                    self.receivers
                        .labels
                        .insert(function.exit, self.tables.temporaries(&types, function.body.span));
                    self.receivers.functions.insert(function.var, (function.params.clone(), function.exit));
                }
            }
            Stmt::Join(block) | Stmt::Handle(block, _) => {
                _ = self.receivers.labels.insert(block.label, block.params.clone())
            }
        }
    }
}

/// The types of the values that stand for a datatype's, and where each constructor's fields go.
#[derive(Clone)]
struct Layout {
    types: Vec<Type>,
    places: Vec<Vec<usize>>,
}

fn layout(tables: &mut Tables, ty: Type) -> Option<Layout> {
    let TypeKind::Data(data, _) = tables.types.kind(ty) else { return None };
    // The optimiser's own sums never reach a call, so they may be of any size.
    let (count, is_made) =
        (tables.types.datatypes[*data].constructors.len(), tables.made_sums.contains(*data));
    (is_made || count <= MOST_CONSTRUCTORS).then_some(())?;
    let mut types = vec![Type::INT];
    let places =
        (0..count as u32).map(|tag| place(&tables.types.constructor_fields(ty, tag), &mut types)).collect();
    (types.len() > 1 && (is_made || types.len() <= WIDEST)).then_some(Layout { types, places })
}

struct Splitter<'a> {
    tables: &'a mut Tables,
    receivers: &'a Receivers,
    /// Whether the class of each variable allows it to be split.
    split: Vec<bool>,
    layouts: FxHashMap<Type, Option<Layout>>,
    parts: FxHashMap<Var, Atoms>,
    replaced: SecondaryMap<Var, Option<Atom>>,
}

impl Splitter<'_> {
    /// The layout of `var`, if it is to be split.
    fn layout(&mut self, var: Var) -> Option<Layout> {
        let ty = self.split[var.index()].then(|| self.tables.vars[var].ty)?;
        self.layouts.entry(ty).or_insert_with(|| layout(self.tables, ty)).clone()
    }

    fn construct(&mut self, layout: &Layout, tag: u32, fields: &[Atom]) -> Atoms {
        let mut parts: Atoms = layout.types.iter().map(|&ty| self.tables.constants.undefined(ty)).collect();
        parts[0] = self.tables.constants.int(tag.into());
        layout.places[tag as usize].iter().zip(fields).for_each(|(&place, &field)| parts[place] = field);
        parts
    }

    fn send(&mut self, args: &mut Atoms, params: &[Var]) {
        for (arg, &param) in std::mem::take(args).into_iter().zip(params) {
            match (self.layout(param), arg) {
                (None, _) => args.push(arg),
                (Some(_), Atom::Var(var)) => args.extend(self.parts[&var].iter().copied()),
                (Some(layout), Atom::Const(constant)) => {
                    match self.tables.constants.value(constant).clone() {
                        Value::Construct(tag, fields) => {
                            let fields: Atoms = fields.iter().map(|&field| Atom::Const(field)).collect();
                            args.extend(self.construct(&layout, tag, &fields));
                        }
                        _ => args.extend(self.construct(&layout, 0, &[])),
                    }
                }
            }
        }
    }

    fn receive(&mut self, params: &mut Vars) {
        for param in std::mem::take(params) {
            let Some(layout) = self.layout(param) else {
                params.push(param);
                continue;
            };
            let parts = self.tables.temporaries(&layout.types, self.tables.vars[param].span);
            self.parts.insert(param, atoms(&parts));
            params.extend(parts);
        }
    }

    fn resolve(&self, atom: &mut Atom) {
        *atom = atom.var().and_then(|var| self.replaced[var]).unwrap_or(*atom);
    }

    fn body(&mut self, body: &mut Body) {
        body.stmts.retain_mut(|stmt| self.stmt(stmt));
        let labels = &self.receivers.labels;
        match &mut body.tail {
            Tail::Jump(label, args) => _ = labels.get(label).map(|params| self.send(args, params)),
            Tail::Loop(blocks, args) => {
                self.send(args, &labels[&blocks[0].label]);
                blocks.iter_mut().for_each(|block| self.receive(&mut block.params));
            }
            Tail::Case(subject, arms, default)
                if let Atom::Var(var) = *subject
                    && let Some(layout) = self.layout(var) =>
            {
                let parts = self.parts[&var].clone();
                *subject = parts[0];
                for arm in arms.iter_mut() {
                    for (field, &place) in arm.fields.drain(..).zip(&layout.places[arm.key as usize]) {
                        self.replaced[field] = Some(parts[place]);
                    }
                }
                *default = default.take().or_else(|| arms.pop().map(|arm| Box::new(arm.body)));
            }
            Tail::Case(..) | Tail::Raise(_) => {}
        }
        body.tail.operands_mut().iter_mut().for_each(|atom| self.resolve(atom));
        body.tail.each_child_mut(|child| self.body(child));
    }

    /// Gives whether the statement stays.
    fn stmt(&mut self, stmt: &mut Stmt) -> bool {
        stmt.each_operand_mut(|atom| self.resolve(atom));
        let Receivers { labels, functions } = self.receivers;
        match stmt {
            Stmt::Let { var, op: Op::Construct(tag), args, .. } if let Some(layout) = self.layout(*var) => {
                let parts = self.construct(&layout, *tag, args);
                self.parts.insert(*var, parts);
                return false;
            }
            Stmt::Call { results, callee: Atom::Var(callee), args, .. }
                if let Some((params, _)) = functions.get(callee) =>
            {
                self.send(args, params);
                self.receive(results);
            }
            Stmt::Fun(group) => {
                for function in group.iter_mut().filter(|function| functions.contains_key(&function.var)) {
                    let mut results = labels[&function.exit].clone();
                    self.receive(&mut function.params);
                    self.receive(&mut results);
                    let result = self.tables.whole(&self.tables.types_of(&results));
                    self.tables.vars[function.var].ty =
                        self.tables.types.arrow(&self.tables.types_of(&function.params), result);
                }
            }
            Stmt::Join(block) | Stmt::Handle(block, _) => self.receive(&mut block.params),
            Stmt::Let { .. } | Stmt::Call { .. } => {}
        }
        stmt.each_child_mut(|child| self.body(child));
        true
    }
}
