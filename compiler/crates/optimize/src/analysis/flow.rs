//! Follows functions and arrays of numbers through the program, in nearly linear time (Steensgaard,
//! *Points-to Analysis in Almost Linear Time*, 1996).
//!
//! Variables between which a value may flow are in one *class*. A class has *parts*, which are classes
//! too: a tuple's fields, a cell's contents, a function's parameters and results. Each field of a
//! datatype is one class for the whole program.

use cranelift_entity::SecondaryMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::ir::{Atom, Block, Body, Op, Program, Stmt, Tables, Tail, Vars, atoms};
use rhoml_ir::lambda::{Label, Prim, Type, TypeKind, Var};

pub type Class = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    Field(usize),
    Contents,
    Param(usize),
    Result(usize),
}

#[derive(Clone, Copy, Default)]
enum Functions {
    #[default]
    None,
    One(Var),
    Several,
}

#[derive(Default)]
struct Members {
    functions: Functions,
    parts: SmallVec<[(Part, Class); 2]>,
}

/// Where the arguments of a jump go.
enum Receiver {
    Block(Vars),
    Exit(Var),
}

pub struct Flow<'a> {
    tables: &'a Tables,
    classes: UnionFind<Class>,
    /// Valid for the representative of each class.
    members: Vec<Members>,
    of_var: SecondaryMap<Var, Option<Class>>,
    /// Under a datatype, a tag and a field's number; or under an exception's payload type and no field.
    stored: FxHashMap<(Type, Option<(i64, usize)>), Class>,
    receivers: FxHashMap<Label, Receiver>,
    followed: SecondaryMap<Type, Option<bool>>,
}

impl<'a> Flow<'a> {
    pub fn of(program: &'a Program) -> Flow<'a> {
        let mut flow = Flow {
            tables: &program.tables,
            classes: UnionFind::new_empty(),
            members: Vec::new(),
            of_var: SecondaryMap::new(),
            stored: FxHashMap::default(),
            receivers: FxHashMap::default(),
            followed: SecondaryMap::new(),
        };
        program.main.walk(&mut |body| flow.body(body));
        flow
    }

    /// The declaration that all values of `var` come from.
    pub fn only_function(&self, var: Var) -> Option<Var> {
        match self.members[self.classes.find(self.of_var[var]?)].functions {
            Functions::One(function) => Some(function),
            Functions::None | Functions::Several => None,
        }
    }

    /// The class of `var`, if the analysis has followed it anywhere.
    pub fn class_of(&self, var: Var) -> Option<Class> {
        Some(self.classes.find(self.of_var[var]?))
    }

    /// Whether a value of `ty` can hold what is followed, other than inside a datatype or an exception.
    fn matters(&mut self, ty: Type) -> bool {
        let tables = self.tables;
        let matters = self.followed[ty].unwrap_or_else(|| match tables.types.kind(ty) {
            TypeKind::Arrow(..)
            | TypeKind::Array(Type::INT | Type::REAL)
            | TypeKind::Vector(Type::INT | Type::REAL) => true,
            TypeKind::Tuple(fields) => fields.iter().any(|&field| self.matters(field)),
            TypeKind::Ref(contents) | TypeKind::Array(contents) | TypeKind::Vector(contents) => {
                self.matters(*contents)
            }
            _ => false,
        });
        *self.followed[ty].insert(matters)
    }

    fn fresh(&mut self) -> Class {
        self.members.push(Members::default());
        self.classes.new_set()
    }

    /// A constant has no class, since it holds no function and no array.
    fn class(&mut self, atom: Atom) -> Option<Class> {
        let var = atom.var().filter(|&var| self.matters(self.tables.vars[var].ty))?;
        let class = self.of_var[var].unwrap_or_else(|| self.fresh());
        Some(*self.of_var[var].insert(class))
    }

    fn unite(&mut self, left: Class, right: Class) {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let (left, right) = (self.classes.find_mut(left), self.classes.find_mut(right));
            if !self.classes.union(left, right) {
                continue;
            }
            let root = self.classes.find_mut(left);
            let absorbed = std::mem::take(&mut self.members[left + right - root]);
            let members = &mut self.members[root];
            members.functions = match (members.functions, absorbed.functions) {
                (Functions::None, other) | (other, Functions::None) => other,
                _ => Functions::Several,
            };
            for (part, class) in absorbed.parts {
                match members.parts.iter().find(|(other, _)| *other == part) {
                    Some(&(_, other)) => pending.push((class, other)),
                    None => members.parts.push((part, class)),
                }
            }
        }
    }

    fn same(&mut self, left: Atom, right: Atom) -> Option<()> {
        let (left, right) = (self.class(left)?, self.class(right)?);
        self.unite(left, right);
        Some(())
    }

    fn is_part(&mut self, value: Atom, part: Part, whole: Atom) -> Option<()> {
        let (value, whole) = (self.class(value)?, self.class(whole)?);
        let parts = &mut self.members[self.classes.find_mut(whole)].parts;
        match parts.iter().find(|(other, _)| *other == part) {
            Some(&(_, class)) => self.unite(value, class),
            None => parts.push((part, value)),
        }
        Some(())
    }

    fn are_parts(&mut self, values: &[Atom], part: fn(usize) -> Part, whole: Atom) {
        values.iter().enumerate().for_each(|(index, &value)| _ = self.is_part(value, part(index), whole));
    }

    fn is_stored(&mut self, value: Atom, ty: Type, field: Option<(i64, usize)>) -> Option<()> {
        let value = self.class(value)?;
        let class = *self.stored.entry((ty, field)).or_insert(value);
        self.unite(value, class);
        Some(())
    }

    fn are_fields(&mut self, values: &[Atom], ty: Type, tag: i64) {
        values
            .iter()
            .enumerate()
            .for_each(|(index, &value)| _ = self.is_stored(value, ty, Some((tag, index))));
    }

    fn block(&mut self, block: &Block) {
        self.receivers.insert(block.label, Receiver::Block(block.params.clone()));
    }

    fn jump(&mut self, label: Label, args: &[Atom]) {
        match self.receivers.get(&label) {
            Some(Receiver::Block(params)) => {
                atoms(params).into_iter().zip(args).for_each(|(param, &arg)| _ = self.same(param, arg));
            }
            Some(&Receiver::Exit(function)) => self.are_parts(args, Part::Result, Atom::Var(function)),
            None => {}
        }
    }

    fn body(&mut self, body: &Body) {
        body.stmts.iter().for_each(|stmt| self.stmt(stmt));
        match &body.tail {
            Tail::Jump(label, args) => self.jump(*label, args),
            Tail::Raise(_) => {}
            Tail::Case(subject, arms, _) => {
                let ty = self.tables.type_of(*subject);
                arms.iter().for_each(|arm| self.are_fields(&atoms(&arm.fields), ty, arm.key));
            }
            Tail::Loop(blocks, args) => {
                blocks.iter().for_each(|block| self.block(block));
                self.jump(blocks[0].label, args);
            }
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Let { var, op, args, .. } => self.operation(Atom::Var(*var), op, args),
            Stmt::Call { results, callee, args, .. } => {
                self.are_parts(args, Part::Param, *callee);
                self.are_parts(&atoms(results), Part::Result, *callee);
            }
            Stmt::Fun(group) => {
                for function in group {
                    let (own, class) = (self.fresh(), self.class(Atom::Var(function.var)));
                    self.members[own].functions = Functions::One(function.var);
                    self.unite(own, class.expect("a function has a class"));
                    self.are_parts(&atoms(&function.params), Part::Param, Atom::Var(function.var));
                    self.receivers.insert(function.exit, Receiver::Exit(function.var));
                }
            }
            Stmt::Join(block) | Stmt::Handle(block, _) => self.block(block),
        }
    }

    fn operation(&mut self, result: Atom, op: &Op, args: &[Atom]) {
        use Prim::*;
        match (op, args) {
            (Op::Tuple | Op::Retuple, _) => self.are_parts(args, Part::Field, result),
            (Op::Select(index), &[tuple]) => _ = self.is_part(result, Part::Field(*index as usize), tuple),
            (Op::Construct(tag), _) => self.are_fields(args, self.tables.type_of(result), (*tag).into()),
            (Op::Prim(RefNew), &[value]) => _ = self.is_part(value, Part::Contents, result),
            (Op::Prim(ArrayNew), _) => _ = self.class(result),
            (Op::Prim(RefGet | Sub), &[cell, ..]) => _ = self.is_part(result, Part::Contents, cell),
            (Op::Prim(RefSet | Update), &[cell, .., value]) => _ = self.is_part(value, Part::Contents, cell),
            (Op::Prim(Copy), &[from, _, to, ..]) => _ = self.same(from, to),
            (Op::Prim(Freeze), &[array]) => _ = self.same(array, result),
            (Op::Prim(ExnMake), &[_, payload]) => {
                _ = self.is_stored(payload, self.tables.type_of(payload), None)
            }
            (Op::Prim(ExnPayload), _) => _ = self.is_stored(result, self.tables.type_of(result), None),
            _ => {}
        }
    }
}
