//! The walk over expressions and declarations.

use std::slice;

use super::control::Position;
use super::scopes::Binder;
use super::{Checked, Checker, Fault, Rule, same_count, same_type};
use rhoml_ir::lambda::{Type, TypeKind};
use rhoml_ir::target::{Arm, Atom, Decl, Exp, ExpKind, Handler, Placed, Region, Signature};
use rhoml_source::Span;

impl<'p> Checker<'p> {
    /// Checks an expression whose value the current one goes on with. Passing it has no effect.
    pub(super) fn operand(&mut self, exp: &'p Exp) -> Checked<&'p Placed> {
        self.exp(exp, self.operand_position())?;
        Ok(&exp.ty)
    }

    /// Checks an operand that is also looked at.
    pub(super) fn inspected(&mut self, exp: &'p Exp) -> Checked<&'p Placed> {
        let ty = self.operand(exp)?;
        self.read(ty, exp.span)?;
        Ok(ty)
    }

    pub(super) fn operands(&mut self, rule: Rule, exps: &'p [Exp], types: &[Placed], span: Span) -> Checked {
        same_count(rule, "operands", exps.len(), types.len(), span)?;
        exps.iter().zip(types).try_for_each(|(exp, ty)| same_type(rule, self.operand(exp)?, ty, exp.span))
    }

    /// Checks an expression whose value is that of `whole`.
    pub(super) fn result(&mut self, exp: &'p Exp, whole: &Exp, position: Position) -> Checked {
        self.exp(exp, position)?;
        same_type(Rule::Type, &exp.ty, &whole.ty, exp.span)
    }

    pub(super) fn exp(&mut self, exp: &'p Exp, position: Position) -> Checked {
        let (ty, span) = (&exp.ty, exp.span);
        self.well_formed(ty, span)?;
        match &exp.kind {
            // Rule 20.
            ExpKind::Const(_, at) => self.build(exp, &[], &[], *at),
            ExpKind::Var(var, types) => self.variable(*var, types, exp),
            ExpKind::Instance(instance, at) => {
                let mut instance = self.instance(instance, span)?;
                if self.program.native {
                    // The closure points to the region closure, where the paper's has a copy of it.
                    let Signature { place, effect, .. } = self.signature(&instance, span)?;
                    self.effects.require(&mut self.scopes, effect, Atom::Get(place), Rule::Instance, span)?;
                }
                instance.slots[0] = (*at).into();
                same_type(Rule::Instance, ty, &instance, span)?;
                self.allocate(ty, Some(*at), span)
            }
            ExpKind::Lambda(params, body, at) => {
                let arrow = self.signature(ty, span)?.effect;
                self.captures.enter(vec![arrow], []);
                self.abstraction(ty, params, body)?;
                self.captures.leave();
                self.allocate(ty, Some(*at), span)
            }
            ExpKind::Call(callee, args, kind) => self.call(exp, callee, args, *kind, position),
            ExpKind::Prim(prim, operands, at) => self.prim(exp, prim, operands, *at),
            ExpKind::Tuple(fields, at) => {
                let types = self.parts(ty, |kind| matches!(kind, TypeKind::Tuple(_)), span)?;
                self.build(exp, fields, &types, *at)
            }
            ExpKind::Values(parts) => {
                let types = self.parts(ty, |kind| matches!(kind, TypeKind::Values(_)), span)?;
                self.operands(Rule::Type, parts, &types, span)
            }
            ExpKind::Select(index, tuple) => {
                let (tuple, index) = (self.inspected(tuple)?, *index as usize);
                if !matches!(self.layouts.types.kind(tuple.ty), TypeKind::Tuple(all) if index < all.len()) {
                    return Err(Fault::new(Rule::Type, span, "there is no such field"));
                }
                same_type(Rule::Type, ty, &self.layouts.part(tuple, index), span)
            }
            ExpKind::Construct(tag, fields, at) => {
                let types = self.fields(ty, *tag, span)?;
                self.build(exp, fields, &types, *at)
            }
            ExpKind::Case(subject, arms, default) => {
                let subject = self.inspected(subject)?;
                arms.iter().try_for_each(|arm| self.arm(arm, subject, exp, position))?;
                default.iter().try_for_each(|default| self.result(default, exp, position))
            }
            ExpKind::Switch(subject, arms, default) => {
                self.inspected(subject)?;
                arms.iter().try_for_each(|(_, body)| self.result(body, exp, position))?;
                self.result(default, exp, position)
            }
            ExpKind::Let(decls, body) => self.nested(|checker| {
                decls.iter().try_for_each(|decl| checker.decl(decl, position, span))?;
                checker.result(body, exp, position)
            }),
            // Rule 27. The environment and `ty` were in scope before these regions were.
            ExpKind::Letregion(regions, body) => self.nested(|checker| {
                checker.scopes.bind_regions(regions, Binder::Local, span)?;
                checker.result(body, exp, position)
            }),
            ExpKind::View(operand, splices) => self.view(exp, operand, splices, position),
            ExpKind::Join(block, body) => self.blocks(exp, slice::from_ref(block), body, position),
            ExpKind::Loop(blocks, entry) => self.blocks(exp, blocks, entry, position),
            ExpKind::Jump(label, actuals, args) => self.jump(*label, actuals, args, position, span),
            ExpKind::Raise(exn) => self.inspected(exn).map(drop),
            ExpKind::Handle(body, handler) => {
                self.result(body, exp, self.operand_position())?;
                self.handler(handler, position)?;
                same_type(Rule::Type, &handler.body.ty, ty, span)
            }
        }
    }

    /// `position` is that of the `let`.
    pub(super) fn decl(&mut self, decl: &'p Decl, position: Position, span: Span) -> Checked {
        match decl {
            // Rule 25.
            Decl::Val(vars, value) => {
                let ty = self.operand(value)?;
                if self.is_constant(value) {
                    self.constants.extend(vars.iter().copied());
                }
                if matches!(self.layouts.types.kind(ty.ty), TypeKind::Values(_)) {
                    let parts = self.layouts.parts(ty);
                    self.bind_values(Rule::Let, vars, &parts, value.span)
                } else {
                    self.bind_values(Rule::Let, vars, slice::from_ref(ty), value.span)
                }
            }
            Decl::Fun(functions, at) => {
                let is_top = self.frame.effect.is_none() && self.scopes.current() == self.frame.body;
                self.letrec(functions, *at, is_top)
            }
            Decl::Reset(regions) => regions.iter().try_for_each(|&region| self.reset(region, position, span)),
        }
    }

    /// A constant, a tuple or a constructor. Constant data is in no region, and may claim any place.
    fn build(&mut self, exp: &Exp, fields: &'p [Exp], types: &[Placed], at: Option<Region>) -> Checked {
        self.operands(Rule::Type, fields, types, exp.span)?;
        if at.is_none() && fields.iter().all(|field| self.is_constant(field)) {
            return Ok(());
        }
        self.allocate(&exp.ty, at, exp.span)
    }

    /// For an expression that has been checked, so that its fields need no second look.
    fn is_constant(&self, exp: &Exp) -> bool {
        match &exp.kind {
            ExpKind::Const(_, at) | ExpKind::Tuple(_, at) | ExpKind::Construct(_, _, at) => at.is_none(),
            ExpKind::Var(var, _) => self.constants.contains(*var),
            ExpKind::View(operand, splices) => splices.is_empty() && self.is_constant(operand),
            _ => false,
        }
    }

    fn parts(&mut self, ty: &Placed, fits: fn(&TypeKind) -> bool, span: Span) -> Checked<Vec<Placed>> {
        if !fits(self.layouts.types.kind(ty.ty)) {
            return Err(Fault::new(Rule::Type, span, "the type does not fit the expression"));
        }
        Ok(self.layouts.parts(ty))
    }

    fn fields(&mut self, ty: &Placed, tag: u32, span: Span) -> Checked<Vec<Placed>> {
        let types = &self.layouts.types;
        match types.kind(ty.ty) {
            TypeKind::Data(data, _) if (tag as usize) < types.datatypes[*data].constructors.len() => {
                Ok(self.layouts.fields(ty, tag))
            }
            _ => Err(Fault::new(Rule::Type, span, "there is no such constructor")),
        }
    }

    fn arm(&mut self, arm: &'p Arm, subject: &Placed, case: &Exp, position: Position) -> Checked {
        let fields = self.fields(subject, arm.tag, arm.body.span)?;
        self.nested(|checker| {
            checker.bind_values(Rule::Type, &arm.fields, &fields, arm.body.span)?;
            checker.result(&arm.body, case, position)
        })
    }

    pub(super) fn handler(&mut self, handler: &'p Handler, position: Position) -> Checked {
        let (exn, span) = (Placed { ty: Type::EXN, slots: vec![handler.at.into()] }, handler.body.span);
        self.allocate(&exn, Some(handler.at), span)?;
        self.nested(|checker| {
            checker.bind_values(Rule::Type, &[handler.var], &[exn], span)?;
            checker.exp(&handler.body, position)
        })
    }
}
