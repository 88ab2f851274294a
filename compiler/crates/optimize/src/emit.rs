//! From the optimiser's form back to the lambda language. A `Join` that is the only way out of its
//! body becomes a `Val`, and a temporary that is used at once becomes a nested operand.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};

use crate::ir::constants::{Constant, Value};
use crate::ir::{Atom, Block, Body, Function, Handler, Op, Program, Stmt, Tables, Tail};
use crate::passes::toplevel::{self, Piece};
use rhoml_ir::lambda::{
    self, Const, Decl, Exp, ExpKind, Label, LabelInfo, Prim, Type, TypeKind, Var, VarInfo,
};
use rhoml_source::Span;

pub fn emit(mut program: Program) -> lambda::Program {
    let pieces = toplevel::cut(&mut program);
    let mut emitter = Emitter {
        tables: program.tables,
        usage: Usage::of(&pieces),
        vars: PrimaryMap::new(),
        labels: PrimaryMap::new(),
        var_names: SecondaryMap::new(),
        label_names: SecondaryMap::new(),
    };
    let (mut decls, mut body) = (Vec::new(), None);
    for piece in &pieces {
        decls.extend(piece.groups.iter().map(|group| emitter.group(group)));
        if piece.exit == program.exit {
            body = Some(emitter.body(&piece.body, Exit { label: piece.exit, ty: program.result }));
        } else {
            let exit = emitter.exit(piece.exit, &piece.exports);
            let exp = emitter.body(&piece.body, exit);
            decls.push(emitter.val(&piece.exports, exp));
        }
    }
    let uncaught = program.uncaught.and_then(|function| emitter.uncaught(function));
    let Emitter { tables, vars, labels, .. } = emitter;
    lambda::Program { types: tables.types, vars, labels, decls, body: body.expect("a last piece"), uncaught }
}

#[derive(Default)]
struct Usage {
    uses: SecondaryMap<Var, u32>,
    /// The functions that are called by name, or that mention themselves.
    known: EntitySet<Var>,
    /// The `Join`s whose body, and the `Handle`s whose handler, jump to no outer label.
    closed: EntitySet<Label>,
    /// Labels are numbered from the outside in.
    numbers: SecondaryMap<Label, usize>,
    count: usize,
}

impl Usage {
    fn of(pieces: &[Piece]) -> Usage {
        let mut usage = Usage::default();
        for piece in pieces {
            piece.groups.iter().flatten().for_each(|function| usage.function(function));
            usage.body(&piece.body);
        }
        usage
    }

    fn number(&mut self, label: Label) {
        self.count += 1;
        self.numbers[label] = self.count;
    }

    fn function(&mut self, function: &Function) {
        let before = self.uses[function.var];
        self.body(&function.body);
        if self.uses[function.var] > before {
            self.known.insert(function.var);
        }
    }

    /// Gives the number of the outermost label that `body` jumps to.
    fn body(&mut self, body: &Body) -> usize {
        let mut outermost = usize::MAX;
        body.each_use(|var| self.uses[var] += 1);
        for stmt in &body.stmts {
            match stmt {
                Stmt::Let { .. } => {}
                Stmt::Call { callee, .. } => self.known.extend(callee.var()),
                Stmt::Fun(group) => group.iter().for_each(|function| self.function(function)),
                Stmt::Join(block) | Stmt::Handle(block, _) => {
                    self.number(block.label);
                    let mut reached = usize::MAX;
                    stmt.each_child(|child| reached = reached.min(self.body(child)));
                    if reached >= self.numbers[block.label] {
                        self.closed.insert(block.label);
                    }
                    outermost = outermost.min(reached);
                }
            }
        }
        match &body.tail {
            Tail::Jump(label, _) => outermost = outermost.min(self.numbers[*label]),
            Tail::Loop(blocks, _) => blocks.iter().for_each(|block| self.number(block.label)),
            _ => {}
        }
        body.tail.each_child(|child| outermost = outermost.min(self.body(child)));
        outermost
    }
}

/// The label whose arguments are the value of the expression being built, and their type.
#[derive(Clone, Copy)]
struct Exit {
    label: Label,
    ty: Type,
}

struct Emitter {
    tables: Tables,
    usage: Usage,
    vars: PrimaryMap<Var, VarInfo>,
    labels: PrimaryMap<Label, LabelInfo>,
    var_names: SecondaryMap<Var, Option<Var>>,
    label_names: SecondaryMap<Label, Option<Label>>,
}

impl Emitter {
    fn bind(&mut self, vars: &[Var]) -> Vec<Var> {
        vars.iter()
            .map(|&var| *self.var_names[var].insert(self.vars.push(self.tables.vars[var].clone())))
            .collect()
    }

    fn bind_label(&mut self, label: Label) -> Label {
        *self.label_names[label].insert(self.labels.push(self.tables.labels[label].clone()))
    }

    fn temporary(&mut self, ty: Type, span: Span) -> Var {
        self.vars.push(VarInfo { name: None, tyvars: Vec::new(), ty, span })
    }

    fn exit(&mut self, label: Label, params: &[Var]) -> Exit {
        Exit { label, ty: self.tables.whole(&self.tables.types_of(params)) }
    }

    fn val(&mut self, vars: &[Var], exp: Exp) -> Decl {
        let vars = if vars.is_empty() { vec![self.temporary(Type::UNIT, exp.span)] } else { self.bind(vars) };
        Decl::Val(vars, exp)
    }

    fn var(&self, var: Var, span: Span) -> Exp {
        Exp { kind: ExpKind::Var(var, Vec::new()), ty: self.vars[var].ty, span }
    }

    fn constant(&self, constant: Constant, span: Span) -> Exp {
        let all = |fields: &[Constant]| fields.iter().map(|&field| self.constant(field, span)).collect();
        let kind = match self.tables.constants.value(constant) {
            Value::Simple(value) => ExpKind::Const(value.clone()),
            Value::Tuple(fields) => ExpKind::Tuple(all(fields)),
            Value::Construct(tag, fields) => ExpKind::Construct(*tag, all(fields)),
        };
        Exp { kind, ty: self.tables.constants.type_of(constant), span }
    }

    /// Takes an operand's declaration off the end of `decls` if nothing else needs its name.
    fn operand(&self, atom: Atom, decls: &mut Vec<Decl>, span: Span) -> Exp {
        let var = match atom {
            Atom::Const(constant) => return self.constant(constant, span),
            Atom::Var(var) => var,
        };
        let name = self.var_names[var].unwrap_or_else(|| panic!("{var} is not in scope"));
        let nests = self.usage.uses[var] == 1 && self.vars[name].name.is_none();
        match decls.pop_if(|decl| {
            nests && matches!(decl, Decl::Val(vars, exp) if vars[..] == [name] && is_quick(exp))
        }) {
            Some(Decl::Val(_, exp)) => exp,
            _ => self.var(name, span),
        }
    }

    /// Regions are reset only between declarations. So the operands before a call or loop stay
    /// declarations, or what they alone read would be kept for as long as that runs.
    fn operands(&self, atoms: &[Atom], decls: &mut Vec<Decl>, span: Span) -> Vec<Exp> {
        let (mut exps, mut nests) = (Vec::new(), true);
        for (earlier, &atom) in atoms.iter().enumerate().rev() {
            let exp = if nests {
                self.operand(atom, decls, span)
            } else {
                self.operand(atom, &mut Vec::new(), span)
            };
            nests &=
                decls.len() <= earlier.min(1) || !matches!(exp.kind, ExpKind::Apply(..) | ExpKind::Loop(..));
            exps.push(exp);
        }
        exps.reverse();
        exps
    }

    fn group(&mut self, group: &[Function]) -> Decl {
        let vars = self.bind(&group.iter().map(|function| function.var).collect::<Vec<_>>());
        let each = |(function, var)| {
            let (params, body) = self.function(function);
            lambda::Function { var, params, body }
        };
        Decl::Fun(group.iter().zip(vars).map(each).collect())
    }

    fn function(&mut self, function: &Function) -> (Vec<Var>, Exp) {
        let exit = Exit { label: function.exit, ty: self.tables.result_type(function.var) };
        (self.bind(&function.params), self.body(&function.body, exit))
    }

    fn local_group(&mut self, group: &[Function]) -> Decl {
        match group {
            [function] if !self.usage.known.contains(function.var) => {
                let VarInfo { ty, span, .. } = self.tables.vars[function.var];
                let (params, body) = self.function(function);
                self.val(&[function.var], Exp { kind: ExpKind::Lambda(params, Box::new(body)), ty, span })
            }
            _ => self.group(group),
        }
    }

    fn uncaught(&mut self, function: Var) -> Option<(Var, Exp)> {
        let (name, span) = (self.var_names[function]?, self.tables.vars[function].span);
        let exn = self.temporary(Type::EXN, span);
        let kind = ExpKind::Apply(Box::new(self.var(name, span)), vec![self.var(exn, span)]);
        Some((exn, Exp { kind, ty: self.tables.result_type(function), span }))
    }

    fn body(&mut self, body: &Body, exit: Exit) -> Exp {
        self.suffix(body, 0, exit)
    }

    /// The expression for `body` from its statement `start` on.
    fn suffix(&mut self, body: &Body, start: usize, exit: Exit) -> Exp {
        let mut decls = Vec::new();
        for (index, stmt) in body.stmts.iter().enumerate().skip(start) {
            let returns = |tables: &Tables, vars: &[Var]| {
                index + 1 == body.stmts.len()
                    && matches!(&body.tail, Tail::Jump(label, args) if *label == exit.label && tables.forwards(vars, args))
            };
            let (vars, exp) = match stmt {
                Stmt::Let { var, op, args, span } => {
                    let args = self.operands(args, &mut decls, *span);
                    (std::slice::from_ref(var), self.operation(op, args, self.tables.vars[*var].ty, *span))
                }
                Stmt::Call { results, callee, args, span } => {
                    let args = self.operands(args, &mut Vec::new(), *span);
                    let kind = ExpKind::Apply(Box::new(self.operand(*callee, &mut Vec::new(), *span)), args);
                    (
                        &results[..],
                        Exp { kind, ty: self.tables.whole(&self.tables.types_of(results)), span: *span },
                    )
                }
                Stmt::Fun(group) => {
                    decls.push(self.local_group(group));
                    continue;
                }
                Stmt::Join(block) if self.usage.closed.contains(block.label) => {
                    let inner = self.exit(block.label, &block.params);
                    (&block.params[..], self.body(&block.body, inner))
                }
                Stmt::Join(block) => return within(decls, self.join(block, body, index + 1, exit)),
                Stmt::Handle(block, handler) if returns(&self.tables, &block.params) => {
                    return within(decls, self.handle(block, handler, exit));
                }
                Stmt::Handle(block, handler) if self.usage.closed.contains(block.label) => {
                    let inner = self.exit(block.label, &block.params);
                    (&block.params[..], self.handle(block, handler, inner))
                }
                Stmt::Handle(block, handler) => {
                    let (decl, raised) = self.catch(block, handler.exn);
                    let branches = [self.suffix(body, index + 1, exit), self.body(&handler.body, exit)];
                    let arms =
                        (0..).zip(branches).map(|(tag, body)| lambda::Arm { tag, fields: Vec::new(), body });
                    let span = raised.span;
                    let kind = ExpKind::Case(Box::new(raised), arms.collect(), None);
                    decls.push(decl);
                    return within(decls, Exp { kind, ty: exit.ty, span });
                }
            };
            if returns(&self.tables, vars) {
                return within(decls, exp);
            }
            decls.push(self.val(vars, exp));
        }
        let last = self.tail(&body.tail, &mut decls, exit, body.span);
        within(decls, last)
    }

    fn operation(&self, op: &Op, mut args: Vec<Exp>, ty: Type, span: Span) -> Exp {
        let kind = match op {
            Op::Prim(prim) => ExpKind::Prim(prim.clone(), args),
            Op::Safe(Prim::IntAdd) => ExpKind::Prim(Prim::WordAdd, args),
            Op::Safe(Prim::IntSub) => ExpKind::Prim(Prim::WordSub, args),
            Op::Safe(_) => ExpKind::Prim(Prim::WordMul, args),
            Op::Tuple | Op::Retuple => ExpKind::Tuple(args),
            Op::Construct(tag) => ExpKind::Construct(*tag, args),
            Op::Select(index) => ExpKind::Select(*index, Box::new(args.remove(0))),
            Op::Data(constant) => return self.constant(*constant, span),
        };
        Exp { kind, ty, span }
    }

    /// The `Join` of `block`, which leads to statement `next` of `body`.
    fn join(&mut self, block: &Block, body: &Body, next: usize, exit: Exit) -> Exp {
        let label = self.bind_label(block.label);
        let scope = self.body(&block.body, exit);
        let target =
            lambda::Block { label, params: self.bind(&block.params), body: self.suffix(body, next, exit) };
        Exp {
            kind: ExpKind::Join(Box::new(target), Box::new(scope)),
            ty: exit.ty,
            span: self.labels[label].span,
        }
    }

    fn handle(&mut self, block: &Block, handler: &Handler, exit: Exit) -> Exp {
        let body = self.body(&block.body, Exit { label: block.label, ty: exit.ty });
        let (exn, span) = (self.bind(&[handler.exn])[0], body.span);
        let kind = ExpKind::Handle(Box::new(body), exn, Box::new(self.body(&handler.body, exit)));
        Exp { kind, ty: exit.ty, span }
    }

    /// No jump can leave the body of a `Handle`. So where the body and the handler go on at different
    /// places, this declares the results, the exception, and a test that says which are defined.
    fn catch(&mut self, block: &Block, exn: Var) -> (Decl, Exp) {
        let (span, types) = (block.body.span, self.tables.types_of(&block.params));
        let ty = self.tables.whole(&[&types[..], &[Type::EXN, Type::BOOL]].concat());
        let undefined = |ty| Exp { kind: ExpKind::Const(Const::Undefined), ty, span };
        let outcome = |mut parts: Vec<Exp>, exn, raised: bool| {
            parts.extend([
                exn,
                Exp { kind: ExpKind::Construct(raised.into(), Vec::new()), ty: Type::BOOL, span },
            ]);
            Exp { kind: ExpKind::Values(parts), ty, span }
        };
        let inner = self.exit(block.label, &block.params);
        let body = self.body(&block.body, inner);
        let run = self.val(&block.params, body);
        let results = block.params.iter().map(|&var| self.operand(Atom::Var(var), &mut Vec::new(), span));
        let returned = within(vec![run], outcome(results.collect(), undefined(Type::EXN), false));
        let (caught, raised) = (self.temporary(Type::EXN, span), self.temporary(Type::BOOL, span));
        let failed = outcome(types.into_iter().map(undefined).collect(), self.var(caught, span), true);
        let vars = [self.bind(&block.params), self.bind(&[exn]), vec![raised]].concat();
        let kind = ExpKind::Handle(Box::new(returned), caught, Box::new(failed));
        (Decl::Val(vars, Exp { kind, ty, span }), self.var(raised, span))
    }

    fn tail(&mut self, tail: &Tail, decls: &mut Vec<Decl>, exit: Exit, span: Span) -> Exp {
        let mut operands = self.operands(tail.operands(), decls, span);
        let kind = match tail {
            Tail::Jump(label, _) if *label == exit.label => match operands.len() {
                0 => ExpKind::Tuple(operands),
                1 => return operands.remove(0),
                _ => ExpKind::Values(operands),
            },
            Tail::Jump(label, _) => {
                ExpKind::Jump(self.label_names[*label].expect("a label in scope"), operands)
            }
            Tail::Raise(_) => ExpKind::Raise(Box::new(operands.remove(0))),
            Tail::Case(_, arms, default) => {
                let subject = Box::new(operands.remove(0));
                let arms: Vec<_> = arms
                    .iter()
                    .map(|arm| (arm.key, self.bind(&arm.fields), self.body(&arm.body, exit)))
                    .collect();
                let default = default.as_ref().map(|default| Box::new(self.body(default, exit)));
                if let TypeKind::Data(..) = self.tables.types.kind(subject.ty) {
                    let arm = |(key, fields, body)| lambda::Arm { tag: key as u32, fields, body };
                    ExpKind::Case(subject, arms.into_iter().map(arm).collect(), default)
                } else {
                    let arms = arms.into_iter().map(|(key, _, body)| (key, body)).collect();
                    ExpKind::Switch(subject, arms, default.expect("a switch has a default"))
                }
            }
            Tail::Loop(blocks, _) => {
                let labels: Vec<Label> = blocks.iter().map(|block| self.bind_label(block.label)).collect();
                let entry = Exp { kind: ExpKind::Jump(labels[0], operands), ty: exit.ty, span };
                let each = |(block, label): (&Block, Label)| lambda::Block {
                    label,
                    params: self.bind(&block.params),
                    body: self.body(&block.body, exit),
                };
                ExpKind::Loop(blocks.iter().zip(labels).map(each).collect(), Box::new(entry))
            }
        };
        Exp { kind, ty: exit.ty, span }
    }
}

fn within(decls: Vec<Decl>, body: Exp) -> Exp {
    if decls.is_empty() {
        return body;
    }
    Exp { ty: body.ty, span: body.span, kind: ExpKind::Let(decls, Box::new(body)) }
}

/// Whether the expression runs no call or loop. Those stay declarations of their own, with plain
/// operands, since dead regions are reset only between declarations.
fn is_quick(exp: &Exp) -> bool {
    use ExpKind::{Const, Construct, Lambda, Prim, Select, Tuple, Var};
    matches!(exp.kind, Const(_) | Var(..) | Lambda(..) | Prim(..) | Tuple(_) | Select(..) | Construct(..))
}
