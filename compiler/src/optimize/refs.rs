//! Replaces a reference that is only read and assigned, within one function, by parameters of the
//! labels that its assignments reach. A `while` loop then frees as a recursive one does.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::constants::Constant;
use super::ir::{Atom, Body, Op, Program, Stmt, Tables, Tail, Vars};
use crate::lambda::{Label, Prim, Var};

/// Gives the number of references replaced.
pub fn run(program: &mut Program) -> usize {
    let mut finder = Finder { homes: SecondaryMap::new(), all: Vec::new(), functions: 0, handlers: 0 };
    finder.body(&program.main);
    finder.all.retain(|&var| finder.homes[var].is_some());
    if !finder.all.is_empty() {
        let mut local = EntitySet::new();
        local.extend(finder.all.iter().copied());
        let mut promoter = Promoter {
            tables: &mut program.tables,
            local,
            carried: FxHashMap::default(),
            contents: SecondaryMap::new(),
            trail: Vec::new(),
            replaced: SecondaryMap::new(),
        };
        promoter.assigned(&program.main);
        promoter.body(&mut program.main);
    }
    finder.all.len()
}

struct Finder {
    /// For each reference that may be local, the numbers of functions and handlers around its creation.
    homes: SecondaryMap<Var, Option<(u32, u32)>>,
    all: Vec<Var>,
    functions: u32,
    handlers: u32,
}

impl Finder {
    fn escape(&mut self, atom: Atom) {
        if let Some(var) = atom.var().filter(|&var| self.homes[var].is_some()) {
            self.homes[var] = None;
        }
    }

    fn body(&mut self, body: &Body) {
        for stmt in &body.stmts {
            match stmt {
                Stmt::Let { op: Op::Prim(prim @ (Prim::RefGet | Prim::RefSet)), args, .. } => {
                    // A handler could not tell which assignments had run before the raise.
                    let is_near = |(functions, handlers)| {
                        functions == self.functions && (*prim == Prim::RefGet || handlers == self.handlers)
                    };
                    let near = args[0].var().and_then(|var| self.homes[var]).is_some_and(is_near);
                    args[near.into()..].iter().for_each(|&arg| self.escape(arg));
                }
                Stmt::Let { var, op: Op::Prim(Prim::RefNew), args, .. } => {
                    self.escape(args[0]);
                    self.homes[*var] = Some((self.functions, self.handlers));
                    self.all.push(*var);
                }
                Stmt::Let { .. } | Stmt::Call { .. } => stmt.each_operand(|atom| self.escape(atom)),
                Stmt::Fun(_) => {
                    self.functions += 1;
                    stmt.each_child(|child| self.body(child));
                    self.functions -= 1;
                }
                Stmt::Join(block) => self.body(&block.body),
                Stmt::Handle(block, handler) => {
                    self.handlers += 1;
                    self.body(&block.body);
                    self.handlers -= 1;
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
