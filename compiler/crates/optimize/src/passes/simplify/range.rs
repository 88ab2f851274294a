//! Intervals of integers, which show that a comparison is decided or that a sum cannot overflow.

use rustc_hash::FxHashMap;

use super::Simplifier;
use crate::ir::{Atom, Block, Op, Stmt, Tail};
use rhoml_ir::lambda::{Prim, Type, Var};

/// From `low` to `high` inclusive, as signed numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Default for Range {
    fn default() -> Range {
        Range { low: i64::MIN, high: i64::MAX }
    }
}

impl Range {
    /// No array that fits into memory is longer.
    const LENGTH: Range = Range { low: 0, high: 1 << 60 };

    pub fn point(value: i64) -> Range {
        Range { low: value, high: value }
    }

    pub fn at_least(low: i64) -> Range {
        Range { low, high: i64::MAX }
    }

    pub fn at_most(high: i64) -> Range {
        Range { low: i64::MIN, high }
    }

    pub fn of_type(ty: Type) -> Range {
        ty.bounds().map_or(Range::default(), |bounds| Range { low: *bounds.start(), high: *bounds.end() })
    }

    pub fn fits(self, ty: Type) -> bool {
        self.union(Range::of_type(ty)) == Range::of_type(ty)
    }

    pub fn contains(self, value: i64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn union(self, other: Range) -> Range {
        Range { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn intersection(self, other: Range) -> Option<Range> {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        (low <= high).then_some(Range { low, high })
    }

    pub fn without(self, value: i64) -> Range {
        let low = self.low.saturating_add((self.low == value).into());
        Range { low, high: self.high.saturating_sub((self.high == value).into()) }
    }

    /// The results of an arithmetic primitive that fit into 64 bits, and whether all do.
    pub fn arithmetic(prim: &Prim, left: Range, right: Range) -> Option<(Range, bool)> {
        let apply: fn(i128, i128) -> i128 = match prim {
            Prim::IntAdd | Prim::WordAdd => |left, right| left + right,
            Prim::IntSub | Prim::WordSub => |left, right| left - right,
            Prim::IntMul | Prim::WordMul => |left, right| left * right,
            _ => return None,
        };
        let corners =
            [(left.low, right.low), (left.low, right.high), (left.high, right.low), (left.high, right.high)]
                .map(|(left, right)| apply(left.into(), right.into()));
        let clamp = |value: i128| value.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        let range = Range { low: clamp(*corners.iter().min()?), high: clamp(*corners.iter().max()?) };
        Some((range, corners.iter().all(|&corner| i64::try_from(corner).is_ok())))
    }

    /// The results of `prim`, given the ranges of its operands.
    pub fn of_result(prim: &Prim, operands: &[Range], ty: Type) -> Range {
        let up_to = |high| Range { low: 0, high };
        match (prim, operands) {
            (Prim::Length, _) => Range::LENGTH,
            (Prim::Cast, &[operand]) if operand.fits(ty) => operand,
            (Prim::WordAnd, &[left, right]) => {
                let bounds = [left, right].into_iter().filter(|range| range.low >= 0).map(|range| range.high);
                bounds.min().map_or(Range::default(), up_to)
            }
            (Prim::WordOr | Prim::WordXor, &[left, right]) if left.low >= 0 && right.low >= 0 => {
                up_to(i64::MAX >> ((left.high | right.high | 1).leading_zeros() - 1))
            }
            (Prim::WordSar, &[left, Range { low: by @ 0..64, high }]) if by == high => {
                Range { low: left.low >> by, high: left.high >> by }
            }
            (Prim::WordShr, &[left, Range { low: by @ 1..64, high }]) if by == high => {
                up_to(if left.low >= 0 { left.high >> by } else { i64::MAX >> (by - 1) })
            }
            (Prim::IntRem, &[left, right]) if right.low > 0 => {
                Range { low: left.low.max(1 - right.high).min(0), high: left.high.min(right.high - 1).max(0) }
            }
            (Prim::WordMod, &[_, right]) if right.low > 0 => up_to(right.high - 1),
            (Prim::IntQuot, &[left, right]) if right.low > 0 => {
                Range { low: left.low.min(0) / right.low, high: left.high.max(0) / right.low }
            }
            (Prim::WordDiv, &[left, right]) if left.low >= 0 && right.low > 0 => up_to(left.high / right.low),
            (_, &[left, right]) => match Range::arithmetic(prim, left, right) {
                Some((range, fits))
                    if fits && range.fits(ty)
                        || matches!(prim, Prim::IntAdd | Prim::IntSub | Prim::IntMul) =>
                {
                    range
                }
                _ => Range::default(),
            },
            _ => Range::default(),
        }
    }

    /// The outcome of a comparison, if it is the same for all operands in the ranges.
    pub fn decide(prim: &Prim, left: Range, right: Range) -> Option<bool> {
        match prim {
            Prim::IntEq => left.intersection(right).is_none().then_some(false),
            Prim::IntLt if left.high < right.low => Some(true),
            Prim::IntLt if left.low >= right.high => Some(false),
            Prim::IntLe => Range::decide(&Prim::IntLt, right, left).map(|less| !less),
            _ => None,
        }
    }
}

impl Simplifier<'_> {
    pub(super) fn range(&self, atom: Atom) -> Range {
        match atom {
            Atom::Var(var) => self.facts.range(var),
            Atom::Const(_) => self.int(atom).map_or(Range::default(), Range::point),
        }
    }

    /// The parameters of a loop's only block that never fall, or never rise, with their ranges.
    pub(super) fn counters(&self, block: &Block, entry: &[Atom]) -> Vec<(Var, Range)> {
        let mut ranges: Vec<Range> = entry.iter().map(|&arg| self.range(arg)).collect();
        if ranges.iter().all(|&range| range == Range::default()) {
            return Vec::new();
        }
        let mut steps: FxHashMap<Atom, (Atom, i64)> = FxHashMap::default();
        block.body.walk(&mut |body| {
            for stmt in &body.stmts {
                if let Stmt::Let { var, op: Op::Prim(prim) | Op::Safe(prim), args, .. } = stmt
                    && let Some(step) = args.get(1).and_then(|&amount| self.int(amount)).map(i64::signum)
                    && matches!(prim, Prim::IntAdd | Prim::IntSub)
                {
                    steps
                        .insert(Atom::Var(*var), (args[0], if *prim == Prim::IntAdd { step } else { -step }));
                }
            }
            let Tail::Jump(label, args) = &body.tail else { return };
            for ((&param, arg), range) in
                block.params.iter().zip(args).zip(&mut ranges).filter(|_| *label == block.label)
            {
                *range = match steps.get(arg) {
                    _ if *arg == Atom::Var(param) => *range,
                    Some(&(from, 1)) if from == Atom::Var(param) => Range::at_least(range.low),
                    Some(&(from, -1)) if from == Atom::Var(param) => Range::at_most(range.high),
                    _ => Range::default(),
                };
            }
        });
        block.params.iter().copied().zip(ranges).collect()
    }
}
