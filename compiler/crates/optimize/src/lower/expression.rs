//! Names the intermediate results of expressions, and makes their control flow explicit.

use smallvec::smallvec;

use super::Lowering;
use crate::ir::constants::Value;
use crate::ir::{Arm, Atom, Atoms, Block, Body, Handler, Op, Stmt, Tail, Vars, atoms};
use rhoml_ir::lambda::{self, Exp, ExpKind, Label, Prim, Type, Var};
use rhoml_source::Span;

impl<'a> Lowering<'a> {
    /// Adds statements, and gives the tail that passes the values of `exp` to `exit`.
    pub(super) fn tail(&mut self, exp: &'a Exp, exit: Label) -> Tail {
        match &exp.kind {
            ExpKind::Case(subject, arms, default) => self.case(subject, arms, default.as_deref(), exit),
            ExpKind::Switch(subject, arms, default) => {
                let subject = self.operand(subject);
                let arm = |(key, body): &'a (i64, Exp)| Arm {
                    key: *key,
                    fields: Vars::new(),
                    body: self.body(body, exit),
                };
                let arms = arms.iter().map(arm).collect();
                Tail::Case(subject, arms, Some(Box::new(self.body(default, exit))))
            }
            ExpKind::Let(decls, body) => self.scope(decls, false, |this| this.tail(body, exit)),
            ExpKind::Join(block, scope) => {
                let label = self.bind_label(block.label);
                let scope = self.body(scope, exit);
                let params = self.bind_fresh(&block.params);
                self.stmts.push(Stmt::join(label, params, scope));
                self.tail(&block.body, exit)
            }
            ExpKind::Loop(blocks, entry) => self.looping(blocks, entry, exit),
            ExpKind::Jump(label, args) => {
                Tail::Jump(self.labels[*label].expect("a label in scope"), self.operands(args))
            }
            ExpKind::Raise(exn) => Tail::Raise(self.operand(exn)),
            ExpKind::Handle(body, exn, handler) => {
                let block = self.block(body);
                let exn = self.bind_fresh(&[*exn])[0];
                let handler = Handler { exn, body: self.body(handler, exit) };
                let results = atoms(&block.params);
                self.stmts.push(Stmt::Handle(Box::new(block), Box::new(handler)));
                Tail::Jump(exit, results)
            }
            _ => Tail::Jump(exit, self.values(exp)),
        }
    }

    fn bind_label(&mut self, label: Label) -> Label {
        *self.labels[label].insert(self.tables.labels.push(self.source.labels[label].clone()))
    }

    fn looping(&mut self, blocks: &'a [lambda::Block], entry: &'a Exp, exit: Label) -> Tail {
        let labels: Vec<Label> = blocks.iter().map(|block| self.bind_label(block.label)).collect();
        let mut lowered = Vec::new();
        let args = match &entry.kind {
            ExpKind::Jump(label, args) if *label == blocks[0].label => self.operands(args),
            _ => {
                let label = self.tables.label(entry.span);
                lowered.push(Block { label, params: Vars::new(), body: self.body(entry, exit) });
                Atoms::new()
            }
        };
        for (block, label) in blocks.iter().zip(labels) {
            let params = self.bind_fresh(&block.params);
            lowered.push(Block { label, params, body: self.body(&block.body, exit) });
        }
        Tail::Loop(lowered, args)
    }

    fn case(
        &mut self,
        subject: &'a Exp,
        arms: &'a [lambda::Arm],
        default: Option<&'a Exp>,
        exit: Label,
    ) -> Tail {
        let value = self.operand(subject);
        if self.is_erased(subject.ty) {
            let Some(arm) = arms.first() else {
                return self.tail(default.expect("a case has a branch"), exit);
            };
            let fields =
                if arm.fields.len() == 1 { smallvec![value] } else { self.fields(value, subject.span) };
            self.bind(&arm.fields, &fields);
            return self.tail(&arm.body, exit);
        }
        let arms = arms.iter().map(|arm| self.arm(arm, exit)).collect();
        Tail::Case(value, arms, default.map(|default| Box::new(self.body(default, exit))))
    }

    fn arm(&mut self, arm: &'a lambda::Arm, exit: Label) -> Arm {
        let (mut fields, span) = (Vars::new(), arm.body.span);
        let body = self.nested(span, |this| {
            for var in this.bind_fresh(&arm.fields) {
                let Some(types) =
                    this.representations.spread_field(&this.tables.types, this.tables.vars[var].ty)
                else {
                    fields.push(var);
                    continue;
                };
                let parts = this.tables.temporaries(&types, span);
                this.stmts.push(Stmt::Let { var, op: Op::Retuple, args: atoms(&parts), span });
                fields.extend(parts);
            }
            this.tail(&arm.body, exit)
        });
        Arm { key: arm.tag.into(), fields, body }
    }

    pub(super) fn is_erased(&mut self, ty: Type) -> bool {
        let ground = self.ground(ty);
        self.representations.is_erased(&self.tables.types, ground)
    }

    pub(super) fn fields(&mut self, tuple: Atom, span: Span) -> Atoms {
        let types = self.tables.tuple_fields(self.tables.type_of(tuple)).expect("a tuple");
        (0..)
            .zip(&*types)
            .map(|(index, &ty)| self.compute(Op::Select(index), smallvec![tuple], ty, span))
            .collect()
    }

    fn results(&mut self, exp: &Exp) -> Vars {
        let ty = self.ty(exp.ty);
        self.tables.temporaries(&self.tables.parts(ty), exp.span)
    }

    /// A block whose parameters receive the values of `exp`.
    fn block(&mut self, exp: &'a Exp) -> Block {
        let label = self.tables.label(exp.span);
        Block { label, params: self.results(exp), body: self.body(exp, label) }
    }

    /// Adds statements that compute the values of `exp`.
    pub(super) fn values(&mut self, exp: &'a Exp) -> Atoms {
        match &exp.kind {
            ExpKind::Values(parts) => self.operands(parts),
            ExpKind::Let(decls, body) => self.scope(decls, false, |this| this.values(body)),
            ExpKind::Apply(callee, args) => {
                let callee = self.operand(callee);
                let mut args = self.operands(args);
                if let [tuple] = args[..]
                    && self
                        .representations
                        .spread_domain(&self.tables.types, self.tables.type_of(tuple))
                        .is_some()
                {
                    args = self.fields(tuple, exp.span);
                }
                self.call(callee, args, exp)
            }
            ExpKind::Const(_) | ExpKind::Tuple(_) | ExpKind::Construct(..) => {
                let value = self.data(exp);
                smallvec![self.shared(value, exp.span)]
            }
            ExpKind::Var(var, args) => smallvec![self.variable(*var, args)],
            ExpKind::Lambda(params, body) => smallvec![Atom::Var(self.lambda(params, body, exp))],
            ExpKind::Prim(Prim::Equal, args) => self.equal(args, exp),
            ExpKind::Prim(Prim::Same, args) => {
                let args = self.operands(args);
                smallvec![self.identical(args[0], args[1], exp.span)]
            }
            ExpKind::Prim(Prim::Hash, args) => {
                let (args, ty) = (self.operands(args), self.ty(args[0].ty));
                let function = self.hashes.function(&mut self.tables, ty);
                self.call(function, args, exp)
            }
            ExpKind::Prim(Prim::IntGt, args) => self.mirrored(Prim::IntLt, args, exp),
            ExpKind::Prim(Prim::IntGe, args) => self.mirrored(Prim::IntLe, args, exp),
            ExpKind::Prim(prim, args) => self.operation(Op::Prim(prim.clone()), args, exp),
            ExpKind::Select(index, tuple) => {
                self.operation(Op::Select(*index), std::slice::from_ref(tuple), exp)
            }
            _ => {
                let block = self.block(exp);
                let values = atoms(&block.params);
                self.stmts.push(Stmt::Join(Box::new(block)));
                values
            }
        }
    }

    pub(super) fn operand(&mut self, exp: &'a Exp) -> Atom {
        self.values(exp)[0]
    }

    fn operands(&mut self, exps: &'a [Exp]) -> Atoms {
        exps.iter().map(|exp| self.operand(exp)).collect()
    }

    fn operation(&mut self, op: Op, args: &'a [Exp], exp: &Exp) -> Atoms {
        let (args, ty) = (self.operands(args), self.ty(exp.ty));
        smallvec![self.compute(op, args, ty, exp.span)]
    }

    /// Compares with the operands exchanged, so that the passes know only `<` and `<=`.
    fn mirrored(&mut self, comparison: Prim, args: &'a [Exp], exp: &Exp) -> Atoms {
        let mut args = self.operands(args);
        args.reverse();
        smallvec![self.compute(Op::Prim(comparison), args, Type::BOOL, exp.span)]
    }

    fn call(&mut self, callee: Atom, args: Atoms, exp: &Exp) -> Atoms {
        let results = self.results(exp);
        let values = atoms(&results);
        self.stmts.push(Stmt::Call { results, callee, args, span: exp.span });
        values
    }

    fn lambda(&mut self, params: &[Var], body: &'a Exp, exp: &Exp) -> Var {
        let var = self.results(exp)[0];
        let function = self.function(var, params, body, false);
        self.stmts.push(Stmt::Fun(vec![function]));
        var
    }

    fn equal(&mut self, args: &'a [Exp], exp: &Exp) -> Atoms {
        let args = self.operands(args);
        let (result, span) = (self.tables.temporary(Type::BOOL, exp.span), exp.span);
        let nullary = |atom: Atom| match self.tables.constants.value(atom.constant()?) {
            Value::Construct(tag, fields) if fields.is_empty() => Some(i64::from(*tag)),
            _ => None,
        };
        let tested =
            nullary(args[1]).map(|key| (args[0], key)).or(nullary(args[0]).map(|key| (args[1], key)));
        let stmt = if let Some((subject, key)) = tested {
            let label = self.tables.label(span);
            let mut answer = |value| Body::jump(label, smallvec![self.tables.constants.bool(value)], span);
            let arms = vec![Arm { key, fields: Vars::new(), body: answer(true) }];
            Stmt::join(
                label,
                smallvec![result],
                Body::of(Tail::Case(subject, arms, Some(Box::new(answer(false)))), span),
            )
        } else {
            self.equalities.compare(&mut self.tables, result, args, span)
        };
        self.stmts.push(stmt);
        smallvec![Atom::Var(result)]
    }
}
