//! Expressions: straight-line ones give their operands, and branching ones go to a destination.

use super::object::Site;
use super::{Lowering, UNIT, prim};
use crate::storage::captures::Capture;
use crate::storage::represent::{self, Form, TAG_BITS, Tagging};
use crate::storage::trace::Shape;
use crate::storage::usage::exception_parts;
use crate::storage::{
    Binary, BlockId, Comparison, FrameRegion, Kind, Memory, Operand, Operands, Raised, Transfer, WORD,
};
use rhoml_ir::lambda::{Label, Type, TypeKind};
use rhoml_ir::target::{Arm, Block, Exp, ExpKind, Handler, Region};
use rhoml_source::Span;

/// A choice among at most this many values is a chain of comparisons.
const MOST_COMPARISONS: usize = 4;
/// A jump table has at most this many entries for each case.
const MOST_PER_CASE: usize = 8;

/// What happens to the value of an expression. No region is freed on the way.
#[derive(Clone, Copy)]
pub enum Destination {
    Return,
    Jump(BlockId),
    /// A `bool` picks the first block if it is true.
    Branch([BlockId; 2]),
}

#[derive(Clone)]
pub struct Target {
    block: BlockId,
    /// The number of scopes around the `Join` or `Loop`.
    depth: usize,
    /// The descriptor of each formal region that has one.
    formals: Vec<Option<FrameRegion>>,
}

impl<'a> Lowering<'a> {
    pub(super) fn value(&mut self, exp: &'a Exp) -> Operand {
        self.values(exp)[0]
    }

    pub(super) fn operands(&mut self, exps: &'a [Exp]) -> Vec<Operand> {
        exps.iter().map(|exp| self.value(exp)).collect()
    }

    pub(super) fn values(&mut self, exp: &'a Exp) -> Operands {
        let mut values = self.at(exp.span, |this| this.bare_values(exp));
        let types = match self.source.types.kind(exp.ty.ty) {
            TypeKind::Values(parts) => parts,
            _ => std::slice::from_ref(&exp.ty.ty),
        };
        for (value, &ty) in values.iter_mut().zip(types) {
            *value = self.shaped(*value, self.shape_of(ty));
        }
        values
    }

    fn bare_values(&mut self, exp: &'a Exp) -> Operands {
        let value = match &exp.kind {
            ExpKind::Const(constant, _) => self.constant(constant, exp.ty.ty),
            ExpKind::Var(var, _) => self.fetch(Capture::Var(*var)),
            ExpKind::Instance(instance, at) => self.instance(instance, Site::of(exp, Some(*at))),
            ExpKind::Lambda(params, body, at) => self.lambda(params, body, Site::of(exp, Some(*at))),
            ExpKind::Call(callee, args, kind) => return self.call(callee, args, *kind, exp),
            ExpKind::Prim(prim, args, at) => self.prim(prim, args, *at, exp),
            ExpKind::Tuple(fields, _) if fields.is_empty() => UNIT,
            ExpKind::Tuple(fields, at) => {
                let fields = self.operands(fields);
                self.immutable(&fields, Site::of(exp, *at))
            }
            ExpKind::Values(parts) => return self.operands(parts).into(),
            ExpKind::Select(index, tuple) => {
                let tuple = self.value(tuple);
                self.code.load(represent::kind(exp.ty.ty), Memory::Object, tuple, (index * WORD) as i32)
            }
            ExpKind::Construct(tag, fields, at) => self.construct(*tag, fields, *at, exp),
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl));
                return self.values(body);
            }
            ExpKind::Letregion(regions, body) => return self.letregion(regions, body),
            ExpKind::View(operand, splices) => {
                let values = self.values(operand);
                splices.iter().for_each(|&splice| self.splice(splice));
                return values;
            }
            ExpKind::Case(..)
            | ExpKind::Switch(..)
            | ExpKind::Join(..)
            | ExpKind::Loop(..)
            | ExpKind::Jump(..)
            | ExpKind::Raise(_)
            | ExpKind::Handle(..) => {
                let join = self.code.block(&self.result_kinds(exp));
                self.code.note_types(join, [exp.ty.ty]);
                self.exp(exp, Destination::Jump(join));
                return self.code.enter(join);
            }
        };
        Operands::from_slice(&[value])
    }

    /// Gives `span` to the code that `write` writes, unless the compiler has made that code up.
    fn at<T>(&mut self, span: Span, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.code.span;
        self.code.span = if span == Span::GENERATED { outer } else { Some(span) };
        let result = write(self);
        self.code.span = outer;
        result
    }

    pub(super) fn exp(&mut self, exp: &'a Exp, destination: Destination) {
        self.at(exp.span, |this| this.branching(exp, destination));
    }

    fn branching(&mut self, exp: &'a Exp, destination: Destination) {
        match &exp.kind {
            ExpKind::Case(subject, arms, default) => {
                self.case(subject, arms, default.as_deref(), destination)
            }
            ExpKind::Switch(subject, arms, default) => {
                let subject = self.value(subject);
                let cases: Vec<_> = arms.iter().map(|arm| (arm.0, self.code.block(&[]))).collect();
                let otherwise = self.code.block(&[]);
                self.choose(subject, &cases, otherwise);
                for (&(_, block), (_, body)) in cases.iter().zip(arms) {
                    self.code.enter(block);
                    self.exp(body, destination);
                }
                self.code.enter(otherwise);
                self.exp(default, destination);
            }
            ExpKind::Let(decls, body) => {
                decls.iter().for_each(|decl| self.decl(decl));
                self.exp(body, destination);
            }
            ExpKind::Letregion(regions, body)
                if !regions.iter().any(|&each| self.captures.has_handle(each)) =>
            {
                self.exp(body, destination);
            }
            ExpKind::View(operand, splices) if splices.is_empty() => self.exp(operand, destination),
            ExpKind::Join(block, body) => {
                self.declare(block);
                self.exp(body, destination);
                self.block(block, destination);
            }
            ExpKind::Loop(blocks, entry) => self.looping(blocks, entry, destination),
            ExpKind::Jump(label, actuals, args) => self.jump(*label, actuals, args),
            ExpKind::Raise(exception) => {
                let (exception, raised) = self.exception(exception);
                self.raise(exception, raised);
            }
            ExpKind::Handle(body, handler) => self.handle(body, handler, destination),
            ExpKind::Prim(op, args, _)
                if let (Some(comparison), Destination::Branch(targets)) =
                    (prim::comparison(op), destination) =>
            {
                let (left, right) = (self.value(&args[0]), self.value(&args[1]));
                self.code.finish(Transfer::Branch(comparison, left, right, targets));
            }
            _ => {
                let values = self.values(exp);
                self.deliver(values, destination);
            }
        }
    }

    fn deliver(&mut self, values: Operands, destination: Destination) {
        self.code.finish(match destination {
            Destination::Return => Transfer::Return(values),
            Destination::Jump(block) => Transfer::Jump(block, values),
            Destination::Branch([yes, no]) => match values[0] {
                Operand::Word(truth) => Transfer::Jump(if truth == 0 { no } else { yes }, Operands::new()),
                truth => Transfer::Branch(Comparison::Ne, truth, Operand::Word(0), [yes, no]),
            },
        });
    }

    fn choose(&mut self, subject: Operand, cases: &[(i64, BlockId)], otherwise: BlockId) {
        if cases.len() > MOST_COMPARISONS {
            return self.code.finish(Transfer::Switch(subject, cases.to_vec(), otherwise));
        }
        if cases.is_empty() {
            self.code.finish(Transfer::Jump(otherwise, Operands::new()));
        }
        for (index, &(value, block)) in cases.iter().enumerate() {
            let next = (index + 1 < cases.len()).then(|| self.code.block(&[]));
            let targets = [block, next.unwrap_or(otherwise)];
            self.code.finish(Transfer::Branch(Comparison::Eq, subject, Operand::Word(value), targets));
            next.into_iter().for_each(|next| _ = self.code.enter(next));
        }
    }

    /// As `choose`, for a tag of the datatype `ty`. A table of all its tags needs no test of their range.
    fn choose_tag(&mut self, tag: Operand, ty: Type, cases: &[(i64, BlockId)], otherwise: BlockId) {
        let TypeKind::Data(data, _) = self.source.types.kind(ty) else { panic!("{ty} is not a datatype") };
        let size = self.source.types.datatypes[*data].constructors.len();
        if cases.len() <= MOST_COMPARISONS || size > MOST_PER_CASE * cases.len() {
            return self.choose(tag, cases, otherwise);
        }
        let mut targets = vec![otherwise; size];
        cases.iter().for_each(|&(tag, block)| targets[tag as usize] = block);
        self.code.finish(Transfer::Table(tag, targets, otherwise));
    }

    fn case(
        &mut self,
        subject: &'a Exp,
        arms: &'a [Arm],
        default: Option<&'a Exp>,
        destination: Destination,
    ) {
        let mut cases: Vec<_> = arms.iter().map(|arm| (i64::from(arm.tag), self.code.block(&[]))).collect();
        let blocks: Vec<BlockId> = cases.iter().map(|case| case.1).collect();
        let tagging = self.usage.taggings.of(&self.source.types, subject.ty.ty);
        // An arm without fields is the cheapest to test for, so one with fields goes untested.
        let otherwise = match (default, arms.iter().rposition(|arm| !arm.fields.is_empty())) {
            (Some(_), _) => self.code.block(&[]),
            (None, boxed) => cases.remove(boxed.unwrap_or(arms.len() - 1)).1,
        };
        let mut value = UNIT;
        if subject.ty.ty == Type::BOOL {
            let block = |tag| cases.iter().find(|case| case.0 == tag).map_or(otherwise, |case| case.1);
            self.exp(subject, Destination::Branch([block(1), block(0)]));
        } else {
            value = self.value(subject);
            let only_immediates =
                (arms.iter().zip(&blocks)).all(|(arm, &block)| arm.fields.is_empty() || block == otherwise);
            let tag = match tagging {
                Tagging::None => Operand::Word(0),
                Tagging::Enumeration => value,
                Tagging::LowBits if only_immediates && cases.len() <= MOST_COMPARISONS => value,
                Tagging::LowBits => self.code.binary(Binary::And, value, Operand::Word((1 << TAG_BITS) - 1)),
                Tagging::Header => self.code.load(Kind::Word, Memory::Object, value, 0),
            };
            self.choose_tag(tag, subject.ty.ty, &cases, otherwise);
        }
        for (arm, block) in arms.iter().zip(blocks) {
            self.code.enter(block);
            self.bind_fields(arm, tagging, value);
            self.exp(&arm.body, destination);
        }
        if let Some(default) = default {
            self.code.enter(otherwise);
            self.exp(default, destination);
        }
    }

    fn bind_fields(&mut self, arm: &Arm, tagging: Tagging, value: Operand) {
        let types: Vec<Type> = arm.fields.iter().map(|&var| self.source.vars[var].ty).collect();
        let (form, tag) = (represent::form(&self.source.types, tagging, &types), arm.tag as i32);
        for (index, &var) in arm.fields.iter().enumerate() {
            let (kind, offset) = (self.kind(var), index as i32 * WORD as i32);
            let field = match form {
                Form::Immediate | Form::Transparent => {
                    let word = self.code.offset(value, -tag);
                    self.code.reinterpret(word, kind)
                }
                Form::Packed => self.code.binary(Binary::Shr, value, Operand::Word(TAG_BITS.into())),
                Form::Tagged => self.code.load(kind, Memory::Object, value, offset - tag),
                Form::Headed => self.code.load(kind, Memory::Object, value, offset + WORD as i32),
            };
            self.bind(Capture::Var(var), field);
        }
    }

    fn declare(&mut self, block: &Block) -> BlockId {
        let descriptor = |&region: &Region| self.captures.has_handle(region).then(|| self.reserve_region(0));
        let formals = block.regions.iter().map(descriptor).collect();
        let id = self.code.block(&self.var_kinds(&block.params));
        self.code.note_types(id, block.params.iter().map(|&var| self.source.vars[var].ty));
        self.labels.insert(block.label, Target { block: id, depth: self.scopes.len(), formals });
        id
    }

    fn block(&mut self, block: &'a Block, destination: Destination) {
        let target = &self.labels[&block.label];
        let formals = block.regions.iter().zip(&target.formals);
        let owned: Vec<_> =
            formals.filter_map(|(&region, &descriptor)| Some((region, descriptor?))).collect();
        let params = self.code.enter(target.block);
        self.bind_vars(&block.params, &params);
        if owned.is_empty() {
            self.exp(&block.body, destination);
        } else {
            let values = self.owning(&owned, &block.body);
            self.deliver(values, destination);
        }
    }

    fn looping(&mut self, blocks: &'a [Block], entry: &'a Exp, destination: Destination) {
        let frame_top = self.frame_top;
        for block in blocks {
            let id = self.declare(block);
            self.code.reach(id);
        }
        self.exp(entry, destination);
        let once = std::mem::replace(&mut self.once, false);
        let (round, base) = (self.round, std::mem::replace(&mut self.loop_base, self.frame_top));
        for block in blocks {
            self.round = self.scopes.len();
            self.block(block, destination);
        }
        (self.once, self.round, self.frame_top, self.loop_base) = (once, round, frame_top, base);
    }

    fn jump(&mut self, label: Label, actuals: &[Region], args: &'a [Exp]) {
        let args = self.operands(args);
        let Target { block, depth, formals } = self.labels[&label].clone();
        self.hand_over(depth, actuals, &formals);
        self.code.finish(Transfer::Jump(block, args.into()));
    }

    /// The name and the payload, as words.
    fn exception(&mut self, exception: &'a Exp) -> ([Operand; 2], Raised) {
        if let Some(parts) = exception_parts(exception) {
            let (name, payload) = (self.value(&parts[0]), self.value(&parts[1]));
            let raised =
                if matches!(parts[0].kind, ExpKind::Const(..)) { Raised::Failure } else { Raised::New };
            return ([name, self.code.reinterpret(payload, Kind::Word)], raised);
        }
        let value = self.value(exception);
        let parts = [0, WORD as i32].map(|offset| self.code.load(Kind::Word, Memory::Object, value, offset));
        (parts, if value.is_constant() { Raised::New } else { Raised::Again })
    }

    fn handle(&mut self, body: &'a Exp, handler: &'a Handler, destination: Destination) {
        let block = self.code.block(&[Kind::Word; 2]);
        self.push_handler(block);
        self.exp(body, destination);
        self.scopes.pop();
        let exception = self.code.enter(block);
        self.bind_exception(handler, &exception);
        self.exp(&handler.body, destination);
    }

    pub(super) fn bind_exception(&mut self, handler: &Handler, parts: &[Operand]) {
        // A compaction can trace the payload only as a field of the exception value, whose name gives its
        // type. So the value is built first, and the poll follows.
        let ty = &self.source.placed[handler.var];
        let site = Site { at: Some(handler.at), ty, shape: Shape::Value(ty.ty), span: handler.body.span };
        let value = self.fill(parts, site);
        self.bind(Capture::Var(handler.var), value);
        if self.may_grow(handler.at) {
            self.poll(Operand::Word(0));
        }
    }
}
