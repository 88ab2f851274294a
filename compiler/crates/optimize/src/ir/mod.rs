//! The optimiser's own form of a monomorphic program, in which operands are atoms and every
//! continuation is a label.
//!
//! Invariants:
//! - Every variable and label is bound once.
//! - Code stands in the order in which it runs, so a pass meets all jumps to a `Join` before the
//!   statements that they lead to.
//! - A function returns by a jump to its `exit`, and jumps to no label outside itself.

pub mod constants;
pub mod copy;
pub mod renumber;
pub mod retype;
pub mod walk;

use std::rc::Rc;

use cranelift_entity::{EntitySet, PrimaryMap};
use smallvec::SmallVec;

use crate::ir::constants::{Constant, Constants, Value};
use rhoml_ir::lambda::{
    Const, Constructor, DataId, Datatype, Label, LabelInfo, Prim, TyVarInfo, Type, TypeKind, Types, Var,
    VarInfo,
};
use rhoml_source::Span;

pub type Atoms = SmallVec<[Atom; 2]>;
pub type Vars = SmallVec<[Var; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    /// A small constant, which may be copied freely.
    Const(Constant),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Prim(Prim),
    /// `IntAdd`, `IntSub` or `IntMul`, where it is known not to overflow.
    Safe(Prim),
    Tuple,
    /// Puts together a tuple that the optimiser passed as its fields. The original will do as well.
    Retuple,
    Construct(u32),
    Select(u32),
    /// A constant that is too large to be an atom.
    Data(Constant),
}

#[derive(Clone)]
pub enum Stmt {
    Let {
        var: Var,
        op: Op,
        args: Atoms,
        span: Span,
    },
    Call {
        results: Vars,
        callee: Atom,
        args: Atoms,
        span: Span,
    },
    Fun(Vec<Function>),
    /// Runs the block's body. A jump to its label binds the parameters and goes on after this statement.
    Join(Box<Block>),
    /// Like `Join`, but the block's body runs under the handler and jumps to no outer label.
    Handle(Box<Block>, Box<Handler>),
}

#[derive(Clone)]
pub enum Tail {
    Jump(Label, Atoms),
    Raise(Atom),
    /// Branches on a constructor's tag or on a number.
    Case(Atom, Vec<Arm>, Option<Box<Body>>),
    /// Blocks that jump to each other. The first is entered with the arguments.
    Loop(Vec<Block>, Atoms),
}

#[derive(Clone)]
pub struct Body {
    pub stmts: Vec<Stmt>,
    pub tail: Tail,
    /// The place of the tail.
    pub span: Span,
}

#[derive(Clone)]
pub struct Block {
    pub label: Label,
    pub params: Vars,
    pub body: Body,
}

#[derive(Clone)]
pub struct Handler {
    pub exn: Var,
    pub body: Body,
}

#[derive(Clone)]
pub struct Arm {
    pub key: i64,
    pub fields: Vars,
    pub body: Body,
}

#[derive(Clone)]
pub struct Function {
    pub var: Var,
    pub params: Vars,
    pub exit: Label,
    pub body: Body,
    /// Whether the source declares it at top level, so that what it captures may live for ever.
    pub top_level: bool,
}

#[derive(Clone)]
pub struct Program {
    pub tables: Tables,
    /// The top-level declarations, and then the program's body.
    pub main: Body,
    pub exit: Label,
    pub result: Type,
    /// A function that `main` declares, and that runs when an exception is not caught.
    pub uncaught: Option<Var>,
}

#[derive(Clone)]
pub struct Tables {
    pub types: Types,
    pub constants: Constants,
    pub vars: PrimaryMap<Var, VarInfo>,
    pub labels: PrimaryMap<Label, LabelInfo>,
    /// The datatypes of `new_sum`.
    pub made_sums: EntitySet<DataId>,
}

impl Tables {
    pub fn named(&mut self, name: Option<Rc<str>>, ty: Type, span: Span) -> Var {
        self.vars.push(VarInfo { name, tyvars: Vec::new(), ty, span })
    }

    pub fn temporary(&mut self, ty: Type, span: Span) -> Var {
        self.named(None, ty, span)
    }

    pub fn temporaries(&mut self, types: &[Type], span: Span) -> Vars {
        types.iter().map(|&ty| self.temporary(ty, span)).collect()
    }

    /// A new variable with the name, type and place of `var`.
    pub fn twin(&mut self, var: Var) -> Var {
        self.vars.push(self.vars[var].clone())
    }

    pub fn twins(&mut self, vars: &[Var]) -> Vars {
        vars.iter().map(|&var| self.twin(var)).collect()
    }

    pub fn label(&mut self, span: Span) -> Label {
        self.labels.push(LabelInfo { name: None, span })
    }

    /// A label that stands for `function`.
    pub fn label_for(&mut self, function: Var) -> Label {
        let VarInfo { name, span, .. } = &self.vars[function];
        self.labels.push(LabelInfo { name: name.clone(), span: *span })
    }

    pub fn type_of(&self, atom: Atom) -> Type {
        match atom {
            Atom::Var(var) => self.vars[var].ty,
            Atom::Const(constant) => self.constants.type_of(constant),
        }
    }

    /// The value of `atom`, if it is an integer constant.
    pub fn int(&self, atom: Atom) -> Option<i64> {
        match self.constants.value(atom.constant()?) {
            Value::Simple(Const::Int(value)) => Some(*value),
            _ => None,
        }
    }

    pub fn types_of(&self, vars: &[Var]) -> Vec<Type> {
        vars.iter().map(|&var| self.vars[var].ty).collect()
    }

    /// The types of the values that an expression of type `ty` gives.
    pub fn parts(&self, ty: Type) -> Vec<Type> {
        match self.types.kind(ty) {
            TypeKind::Values(parts) => parts.to_vec(),
            _ => vec![ty],
        }
    }

    /// The type of an expression that gives values of `parts`.
    pub fn whole(&mut self, parts: &[Type]) -> Type {
        match parts {
            [] => Type::UNIT,
            [single] => *single,
            _ => self.types.intern(TypeKind::Values(parts.into())),
        }
    }

    pub fn result_type(&self, function: Var) -> Type {
        match self.types.kind(self.vars[function].ty) {
            TypeKind::Arrow(_, result) => *result,
            _ => panic!("{function} is not a function"),
        }
    }

    /// Whether values of `ty` lie in regions.
    pub fn is_boxed(&self, ty: Type) -> bool {
        match self.types.kind(ty) {
            TypeKind::Int | TypeKind::Byte | TypeKind::Real => false,
            TypeKind::Tuple(fields) => !fields.is_empty(),
            TypeKind::Data(data, _) => !self.types.datatypes[*data].is_enumeration(),
            _ => true,
        }
    }

    pub fn tuple_fields(&self, ty: Type) -> Option<Rc<[Type]>> {
        match self.types.kind(ty) {
            TypeKind::Tuple(fields) => Some(fields.clone()),
            _ => None,
        }
    }

    /// A variable named after `function`, for a version of it with other parameters or results.
    pub fn variant(&mut self, function: Var, params: &[Var], result: Type) -> Var {
        let ty = self.types.arrow(&self.types_of(params), result);
        let variant = self.twin(function);
        self.vars[variant].ty = ty;
        variant
    }

    /// A new datatype for values that only pass to a label, with a constructor for each list of fields.
    /// Each field's type is a parameter, so that it keeps regions of its own.
    pub fn new_sum(&mut self, name: &str, constructors: Vec<Vec<Type>>) -> Type {
        let (types, args) = (&mut self.types, constructors.concat());
        let params: Vec<_> = args.iter().map(|_| types.tyvars.push(TyVarInfo { equality: false })).collect();
        let mut unused = params.iter().map(|&param| types.intern(TypeKind::Var(param)));
        let constructor = |(tag, fields): (usize, &Vec<Type>)| Constructor {
            name: format!("{name}{tag}").into(),
            fields: unused.by_ref().take(fields.len()).collect(),
        };
        let constructors = constructors.iter().enumerate().map(constructor).collect();
        let data = types.datatypes.push(Datatype { name: name.to_lowercase().into(), params, constructors });
        self.made_sums.insert(data);
        types.intern(TypeKind::Data(data, args.into()))
    }

    /// Whether a jump with `args` passes on just `vars`.
    pub fn forwards(&self, vars: &[Var], args: &[Atom]) -> bool {
        let same = |(&var, &arg): (&Var, &Atom)| {
            arg == Atom::Var(var) || (self.vars[var].ty == Type::UNIT && self.type_of(arg) == Type::UNIT)
        };
        vars.len() == args.len() && vars.iter().zip(args).all(same)
    }

    /// If `body` ends by calling a variable and passing the results to a label: those two.
    pub fn final_call(&self, body: &Body) -> Option<(Var, Label)> {
        match (body.stmts.last()?, &body.tail) {
            (Stmt::Call { results, callee: Atom::Var(callee), .. }, Tail::Jump(label, args)) => {
                self.forwards(results, args).then_some((*callee, *label))
            }
            _ => None,
        }
    }

    /// A function `var` that passes `args` on to `callee`.
    pub fn forwarder(&mut self, var: Var, params: Vars, callee: Var, args: Atoms) -> Function {
        let span = self.vars[var].span;
        let results = self.temporaries(&self.parts(self.result_type(callee)), span);
        let exit = self.label(span);
        let tail = Tail::Jump(exit, atoms(&results));
        let stmts = vec![Stmt::Call { results, callee: Atom::Var(callee), args, span }];
        Function { var, params, exit, body: Body { stmts, tail, span }, top_level: false }
    }
}

pub fn atoms(vars: &[Var]) -> Atoms {
    vars.iter().map(|&var| Atom::Var(var)).collect()
}

impl Atom {
    pub fn var(self) -> Option<Var> {
        match self {
            Atom::Var(var) => Some(var),
            Atom::Const(_) => None,
        }
    }

    pub fn constant(self) -> Option<Constant> {
        match self {
            Atom::Const(constant) => Some(constant),
            Atom::Var(_) => None,
        }
    }
}

impl Op {
    /// Whether the operation must run even if its result is not used.
    pub fn has_effect(&self) -> bool {
        matches!(self, Op::Prim(prim) if has_effect(prim))
    }
}

/// The runtime's function that reads eight bytes of a vector as one number. It becomes a plain load.
pub const EIGHT_BYTES: &str = "eight_bytes";

pub fn reads_eight_bytes(prim: &Prim) -> bool {
    matches!(prim, Prim::Foreign(name) if **name == *EIGHT_BYTES)
}

/// Whether `prim` can raise or changes the store.
pub fn has_effect(prim: &Prim) -> bool {
    use Prim::*;
    matches!(prim, IntAdd | IntSub | IntMul | IntDiv | IntMod | RefSet | Update | Copy | Foreign(_))
        && !reads_eight_bytes(prim)
}

impl Stmt {
    pub fn join(label: Label, params: Vars, body: Body) -> Stmt {
        Stmt::Join(Box::new(Block { label, params, body }))
    }
}

impl Body {
    pub fn of(tail: Tail, span: Span) -> Body {
        Body { stmts: Vec::new(), tail, span }
    }

    pub fn jump(label: Label, args: Atoms, span: Span) -> Body {
        Body::of(Tail::Jump(label, args), span)
    }

    /// Replaces the tail by `rest`.
    pub fn append(&mut self, rest: Body) {
        self.stmts.extend(rest.stmts);
        (self.tail, self.span) = (rest.tail, rest.span);
    }

    /// Moves the tail out, and leaves one that is not meant to run.
    pub fn take_tail(&mut self) -> Tail {
        std::mem::replace(&mut self.tail, Tail::Raise(Atom::Const(Constant::UNIT)))
    }

    /// Moves the body out, and leaves one that is not meant to run.
    pub fn take(&mut self) -> Body {
        Body { stmts: std::mem::take(&mut self.stmts), tail: self.take_tail(), span: self.span }
    }
}
