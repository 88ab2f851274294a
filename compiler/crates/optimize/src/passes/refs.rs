//! Replaces a reference that is only read and assigned, within one function, by parameters of the
//! labels that its assignments reach. A `while` loop then frees as a recursive one does.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::census::Census;
use crate::ir::constants::Constant;
use crate::ir::{Atom, Body, Function, Op, Program, Stmt, Tables, Tail, Vars};
use crate::passes::handlers;
use rhoml_ir::lambda::{Label, Prim, Var};

/// The most nodes that may be copied to bring one reference within one function.
const MOST_COPIED: usize = 1500;

/// Gives the number of references replaced, and of handlers cleared out of the way of others.
pub fn run(program: &mut Program) -> usize {
    let (mut local, mut guards, mut owners) = (EntitySet::new(), EntitySet::new(), FxHashSet::default());
    for (var, reference) in local_references(program) {
        if reference.captors.is_empty() && reference.guards.is_empty() {
            local.insert(var);
            owners.insert(reference.owner);
        } else if reference.captors.is_empty() && reference.gets_boxed {
            guards.extend(reference.guards);
        }
    }
    let count = local.iter().count();
    if count > 0 {
        let mut promoter = Promoter {
            tables: &mut program.tables,
            local,
            carried: FxHashMap::default(),
            contents: SecondaryMap::new(),
            trail: Vec::new(),
            replaced: SecondaryMap::new(),
        };
        promoter.search(None, &mut program.main, &owners);
    }
    count + if guards.is_empty() { 0 } else { handlers::narrow(program, &guards) }
}

/// The functions to inline everywhere, since only they keep a reference to boxed values in memory.
pub fn captors(program: &Program, census: &Census) -> EntitySet<Var> {
    let mut sizes = FxHashMap::default();
    let mut copied = |function: &Function| {
        let uses = census.uses[function.var];
        let can_go = !uses.escapes() && !census.recursive.contains(function.var);
        can_go.then(|| {
            *sizes.entry(function.var).or_insert_with(|| function.body.size()) * (uses.calls as usize - 1)
        })
    };
    let mut captors = EntitySet::new();
    for reference in local_references(program).into_values().filter(|reference| reference.gets_boxed) {
        let total: Option<usize> = reference.captors.values().map(|function| copied(function)).sum();
        if total.is_some_and(|total| total <= MOST_COPIED) {
            captors.extend(reference.captors.into_keys());
        }
    }
    captors
}

/// A reference that is only read, assigned, and passed to known functions.
#[derive(Default)]
struct Reference<'a> {
    /// The numbers of functions and handlers around its creation.
    home: (usize, usize),
    /// The function that creates it, unless the main body does.
    owner: Option<Var>,
    /// The functions that have it as a free variable, or are passed it.
    captors: FxHashMap<Var, &'a Function>,
    /// The inner handlers that it is assigned under. They could not tell which assignments had run.
    guards: Vec<Label>,
    gets_boxed: bool,
}

fn local_references(program: &Program) -> FxHashMap<Var, Reference<'_>> {
    let mut finder = Finder {
        tables: &program.tables,
        found: FxHashMap::default(),
        references: EntitySet::new(),
        declared: FxHashMap::default(),
        gets_boxed: EntitySet::new(),
        functions: Vec::new(),
        handlers: Vec::new(),
    };
    finder.body(&program.main);
    finder.found
}

struct Finder<'a> {
    tables: &'a Tables,
    found: FxHashMap<Var, Reference<'a>>,
    /// All that have been in `found`, which is slower to ask.
    references: EntitySet<Var>,
    declared: FxHashMap<Var, &'a Function>,
    /// The variables, parameters too, through which a boxed value is assigned.
    gets_boxed: EntitySet<Var>,
    functions: Vec<&'a Function>,
    handlers: Vec<Label>,
}

impl<'a> Finder<'a> {
    fn escape(&mut self, atom: Atom) {
        atom.var().filter(|&var| self.references.contains(var)).and_then(|var| self.found.remove(&var));
    }

    /// Notes a use of `atom` here, if it is a reference that has not escaped.
    fn used(&mut self, atom: Atom) -> Option<&mut Reference<'a>> {
        let reference = self.found.get_mut(&atom.var()?)?;
        let inner = &self.functions[reference.home.0..];
        reference.captors.extend(inner.iter().map(|&function| (function.var, function)));
        Some(reference)
    }

    fn assign(&mut self, atom: Atom, value: Atom) {
        self.escape(value);
        let is_boxed = value.var().is_some() && self.tables.is_boxed(self.tables.type_of(value));
        self.gets_boxed.extend(atom.var().filter(|_| is_boxed));
        self.used(atom);
        if let Some(reference) = atom.var().and_then(|var| self.found.get_mut(&var)) {
            reference.guards.extend(&self.handlers[reference.home.1..]);
            reference.gets_boxed |= is_boxed;
        }
    }

    fn pass(&mut self, callee: &'a Function, args: &[Atom]) {
        for (&arg, &param) in args.iter().zip(&callee.params) {
            let gets_boxed = self.gets_boxed.contains(param);
            self.gets_boxed.extend(arg.var().filter(|_| gets_boxed));
            if let Some(reference) = self.used(arg) {
                reference.captors.insert(callee.var, callee);
                reference.gets_boxed |= gets_boxed;
            }
        }
    }

    fn body(&mut self, body: &'a Body) {
        for stmt in &body.stmts {
            match stmt {
                Stmt::Let { op: Op::Prim(Prim::RefGet), args, .. } => _ = self.used(args[0]),
                Stmt::Let { op: Op::Prim(Prim::RefSet), args, .. } => self.assign(args[0], args[1]),
                Stmt::Call { callee: Atom::Var(callee), args, .. }
                    if let Some(&callee) = self.declared.get(callee) =>
                {
                    self.pass(callee, args)
                }
                Stmt::Let { var, op: Op::Prim(Prim::RefNew), args, .. } => {
                    self.escape(args[0]);
                    let home = (self.functions.len(), self.handlers.len());
                    let owner = self.functions.last().map(|function| function.var);
                    self.references.insert(*var);
                    self.found.insert(*var, Reference { home, owner, ..Reference::default() });
                }
                Stmt::Let { .. } | Stmt::Call { .. } => stmt.each_operand(|atom| self.escape(atom)),
                Stmt::Fun(group) => {
                    for function in group {
                        self.functions.push(function);
                        self.body(&function.body);
                        self.functions.pop();
                        self.declared.insert(function.var, function);
                    }
                }
                Stmt::Join(block) => self.body(&block.body),
                Stmt::Handle(block, handler) => {
                    self.handlers.push(block.label);
                    self.body(&block.body);
                    self.handlers.pop();
                    self.body(&handler.body);
                }
            }
        }
        body.tail.operands().iter().for_each(|&atom| self.escape(atom));
        body.tail.each_child(|child| self.body(child));
    }
}

struct Promoter<'a> {
    tables: &'a mut Tables,
    local: EntitySet<Var>,
    /// For each label, the references from outside its scope that are assigned inside.
    carried: FxHashMap<Label, Vars>,
    contents: SecondaryMap<Var, Option<Atom>>,
    /// The earlier contents, to restore at the end of a branch.
    trail: Vec<(Var, Option<Atom>)>,
    replaced: SecondaryMap<Var, Option<Atom>>,
}

impl Promoter<'_> {
    /// Rewrites the `owners` of the local references. `body` is that of `function`, or a part of it.
    fn search(&mut self, function: Option<Var>, body: &mut Body, owners: &FxHashSet<Option<Var>>) {
        if owners.contains(&function) {
            self.assigned(body);
            return self.body(body);
        }
        for stmt in &mut body.stmts {
            match stmt {
                Stmt::Fun(group) => {
                    group.iter_mut().for_each(|inner| self.search(Some(inner.var), &mut inner.body, owners))
                }
                _ => stmt.each_child_mut(|child| self.search(function, child, owners)),
            }
        }
        body.tail.each_child_mut(|child| self.search(function, child, owners));
    }

    /// The references that `body` assigns but does not create.
    fn assigned(&mut self, body: &Body) -> Vars {
        let mut assigned = Vars::new();
        body.tail.each_child(|child| assigned.extend(self.assigned(child)));
        if let Tail::Loop(blocks, _) = &body.tail {
            normalise(&mut assigned);
            self.carried.extend(blocks.iter().map(|block| (block.label, assigned.clone())));
        }
        for stmt in body.stmts.iter().rev() {
            match stmt {
                Stmt::Let { op: Op::Prim(Prim::RefSet), args, .. } => {
                    assigned.extend(args[0].var().filter(|&var| self.local.contains(var)));
                }
                Stmt::Let { var, op: Op::Prim(Prim::RefNew), .. } => assigned.retain(|other| other != var),
                Stmt::Join(block) => {
                    let inside = self.assigned(&block.body);
                    assigned.extend(inside.iter().copied());
                    self.carried.insert(block.label, inside);
                }
                _ => stmt.each_child(|child| assigned.extend(self.assigned(child))),
            }
        }
        normalise(&mut assigned);
        assigned
    }

    fn set(&mut self, reference: Var, value: Atom) {
        self.trail.push((reference, self.contents[reference].replace(value)));
    }

    fn get(&self, reference: Var) -> Atom {
        self.contents[reference].expect("a reference is created before it is used")
    }

    fn resolve(&self, atom: &mut Atom) {
        *atom = atom.var().and_then(|var| self.replaced[var]).unwrap_or(*atom);
    }

    /// Adds a parameter for each reference that `label` carries, as its contents from here on.
    fn receive(&mut self, label: Label, params: &mut Vars) {
        for reference in self.carried[&label].clone() {
            let param = self.tables.twin(reference);
            self.tables.vars[param].ty = self.tables.type_of(self.get(reference));
            self.set(reference, Atom::Var(param));
            params.push(param);
        }
    }

    fn body(&mut self, body: &mut Body) {
        let mark = self.trail.len();
        body.stmts.retain_mut(|stmt| self.stmt(stmt));
        body.tail.operands_mut().iter_mut().for_each(|atom| self.resolve(atom));
        let carry =
            |label| self.carried.get(&label).into_iter().flatten().map(|&reference| self.get(reference));
        match &mut body.tail {
            Tail::Jump(label, args) => args.extend(carry(*label)),
            Tail::Loop(blocks, args) => {
                args.extend(carry(blocks[0].label));
                for block in blocks {
                    self.receive(block.label, &mut block.params);
                    self.body(&mut block.body);
                }
            }
            tail => tail.each_child_mut(|child| self.body(child)),
        }
        for (reference, earlier) in self.trail.drain(mark..).rev() {
            self.contents[reference] = earlier;
        }
    }

    /// Gives whether the statement stays.
    fn stmt(&mut self, stmt: &mut Stmt) -> bool {
        stmt.each_operand_mut(|atom| self.resolve(atom));
        stmt.each_child_mut(|child| self.body(child));
        match stmt {
            Stmt::Let { var, op: Op::Prim(Prim::RefNew), args, .. } if self.local.contains(*var) => {
                self.set(*var, args[0])
            }
            Stmt::Let { var, args, .. }
                if let Some(reference) =
                    args.first().and_then(|arg| arg.var()).filter(|&arg| self.local.contains(arg)) =>
            {
                let result = match args.get(1) {
                    None => self.get(reference),
                    Some(&value) => {
                        self.set(reference, value);
                        Atom::Const(Constant::UNIT)
                    }
                };
                self.replaced[*var] = Some(result);
            }
            Stmt::Join(block) => {
                self.receive(block.label, &mut block.params);
                return true;
            }
            _ => return true,
        }
        false
    }
}

fn normalise(references: &mut Vars) {
    references.sort_unstable();
    references.dedup();
}
