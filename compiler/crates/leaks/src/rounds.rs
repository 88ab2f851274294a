//! Tells from the arguments of a jump or a recursive call what bounds the number of rounds, and
//! what each round drops and adds.

use super::lineage::{Lineage, SEARCH_DEPTH};
use rhoml_ir::lambda::{Prim, TypeKind, Var};
use rhoml_ir::target::{Exp, ExpKind, Program, Region};

/// How often a loop or a function runs itself again. The later, the more often.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rounds {
    Once,
    /// Once for each part of a data structure.
    Walk,
    /// Until a data structure, which may also grow, is used up or has some shape.
    Search,
    /// As long as a count, a test or the input has it.
    Unbounded,
}

impl Rounds {
    /// What the estimates take for the number of rounds.
    pub fn guess(self) -> f64 {
        match self {
            Rounds::Once => 1.0,
            Rounds::Walk | Rounds::Search => 8.0,
            Rounds::Unbounded => 32.0,
        }
    }
}

/// How much of a parameter the next round goes without.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dropped {
    /// Its first cells, as when a stack is popped.
    Top,
    /// Any of it.
    Any,
}

/// One way of going round again.
pub struct Round<'a, 'b> {
    pub program: &'a Program,
    pub lineage: &'b Lineage<'a>,
    pub params: &'b [Var],
}

impl<'a> Round<'a, '_> {
    pub fn bound(&self, args: &'a [Exp]) -> Rounds {
        let in_tuple = |exp: &'a Exp| match &self.lineage.root(exp).exp.kind {
            ExpKind::Tuple(fields, _) => fields.iter().any(|field| self.shrinks(field)),
            _ => false,
        };
        let rebuilds = |arg: &'a Exp| self.is_data(arg) && self.origin(arg).is_none();
        if args.iter().any(|arg| self.shrinks(arg) || in_tuple(arg)) {
            Rounds::Walk
        } else if args.iter().any(rebuilds) && !args.iter().any(|arg| self.counts(arg)) {
            Rounds::Search
        } else {
            Rounds::Unbounded
        }
    }

    /// Whether the value is a parameter, plus or minus something.
    fn counts(&self, exp: &'a Exp) -> bool {
        match &self.lineage.root(exp).exp.kind {
            ExpKind::Prim(Prim::IntAdd | Prim::IntSub | Prim::WordAdd | Prim::WordSub, operands, _) => {
                operands.iter().any(|operand| self.origin(operand).is_some())
            }
            ExpKind::Tuple(fields, _) => fields.iter().any(|field| self.counts(field)),
            _ => false,
        }
    }

    fn is_data(&self, exp: &Exp) -> bool {
        matches!(self.program.types.kind(exp.ty.ty), TypeKind::Data(..)) && !exp.ty.slots.is_empty()
    }

    /// The parameter that the value is, or is a part of, and whether a constructor was taken off it.
    pub fn origin(&self, exp: &'a Exp) -> Option<(Var, bool)> {
        let root = self.lineage.root(exp);
        root.var.filter(|var| self.params.contains(var)).map(|var| (var, root.smaller))
    }

    /// What the arguments leave out of the cells that `param` has in `region`, if they use that region.
    pub fn drops(&self, args: &'a [Exp], param: Var, region: Region) -> Option<Dropped> {
        let in_region = |exp: &Exp| exp.ty.regions().any(|other| other == region);
        let part =
            |exp: &'a Exp| self.origin(exp).is_some_and(|(var, _)| var == param) && !exp.ty.slots.is_empty();
        let whole = |exp: &'a Exp| part(exp) && in_region(exp) && !self.lineage.root(exp).is_tail;
        if !args.iter().any(in_region) || args.iter().any(|arg| self.lineage.includes(arg, &whole)) {
            return None;
        }
        Some(if args.iter().any(|arg| self.lineage.includes(arg, &part)) {
            Dropped::Top
        } else {
            Dropped::Any
        })
    }

    /// Whether what `body` returns is surely built around all that a parameter has in these regions.
    pub fn returns_whole(&self, body: &'a Exp, regions: [Region; 2]) -> bool {
        let whole = |exp: &'a Exp| {
            self.origin(exp).is_some()
                && !self.lineage.root(exp).is_tail
                && exp.ty.regions().any(|region| regions.contains(&region))
        };
        // The way leads through the result and then through the arguments of the recursive calls.
        self.lineage.search(body, &whole, 2 * SEARCH_DEPTH)
    }

    /// The regions in which an argument may have cells that the parameters do not.
    pub fn additions(&self, exp: &'a Exp, depth: u32, found: &mut impl FnMut(Region)) {
        match &self.lineage.root(exp).exp.kind {
            _ if self.origin(exp).is_some() || self.rearranges(exp, depth) => {}
            kind @ (ExpKind::Tuple(fields, _) | ExpKind::Construct(_, fields, _)) if depth > 0 => {
                kind.at().into_iter().for_each(&mut *found);
                fields.iter().for_each(|field| self.additions(field, depth - 1, found));
            }
            _ => exp.ty.regions().for_each(found),
        }
    }

    /// Whether the value only puts parts of the parameters together anew, as a list of work to do does.
    fn rearranges(&self, exp: &'a Exp, depth: u32) -> bool {
        match &self.lineage.root(exp).exp.kind {
            ExpKind::Construct(_, fields, _) if depth > 0 && self.origin(exp).is_none() => {
                fields.iter().all(|field| self.rearranges(field, depth - 1))
            }
            _ => self.shrinks(exp),
        }
    }

    fn shrinks(&self, exp: &'a Exp) -> bool {
        self.is_data(exp) && self.origin(exp).is_some_and(|(_, smaller)| smaller)
    }
}
