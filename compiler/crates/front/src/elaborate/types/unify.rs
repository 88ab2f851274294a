//! Unification, with the side conditions that a unification variable can carry.

use std::ops::{BitAnd, BitOr};

use ena::unify::{NoError, UnifyKey, UnifyValue};

use super::visits::Visit;
use super::{Definition, Equality, Fields, Node, Primitive, Store, Tycon, compare_labels, position};
use crate::elaborate::typed::Ty;
use rhoml_ir::lambda::TyVar;
use rhoml_syntax::ast::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Meta(u32);

impl UnifyKey for Meta {
    type Value = State;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Meta(index)
    }

    fn tag() -> &'static str {
        "Meta"
    }
}

#[derive(Clone, Debug)]
pub enum State {
    Solved(Ty),
    Open(Bounds, Constraint),
}

impl UnifyValue for State {
    type Error = NoError;

    /// Merging two states can need further unification, so [`Store`] does it and stores the outcome.
    fn unify_values(_: &Self, new: &Self) -> Result<Self, NoError> {
        Ok(new.clone())
    }
}

/// What every part of a variable's solution must respect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bounds {
    /// The outermost level whose context mentions the variable.
    pub level: u32,
    /// The first type name that was declared after the variable arose, and so is out of its reach.
    pub horizon: Tycon,
    pub equality: bool,
}

impl Bounds {
    fn meet(self, other: Bounds) -> Bounds {
        Bounds {
            level: self.level.min(other.level),
            horizon: self.horizon.min(other.horizon),
            equality: self.equality || other.equality,
        }
    }
}

/// What the outermost form of a variable's solution must be.
#[derive(Clone, Debug)]
pub enum Constraint {
    None,
    Overloaded(Classes),
    /// A record with at least these fields.
    Record(Fields),
}

/// A set of the overloading classes of Appendix E.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Classes(u8);

impl Classes {
    pub const NONE: Classes = Classes(0);
    pub const INT: Classes = Classes(1);
    pub const WORD: Classes = Classes(2);
    pub const REAL: Classes = Classes(4);
    pub const CHAR: Classes = Classes(8);
    pub const STRING: Classes = Classes(16);
    pub const TEXT: Classes = Classes(Self::CHAR.0 | Self::STRING.0);

    pub fn meets(self, other: Classes) -> bool {
        self & other != Classes::NONE
    }
}

impl BitOr for Classes {
    type Output = Classes;

    fn bitor(self, other: Classes) -> Classes {
        Classes(self.0 | other.0)
    }
}

impl BitAnd for Classes {
    type Output = Classes;

    fn bitand(self, other: Classes) -> Classes {
        Classes(self.0 & other.0)
    }
}

/// Why two types do not unify.
pub enum Mismatch {
    /// These parts have different forms.
    Clash(Ty, Ty),
    Circular,
    NoEquality(Ty),
    NotInClass,
    MissingField(Ty, Name),
    /// The type name would be used outside its scope.
    EscapingName(Tycon),
    /// The explicit type variable would be used outside its scope.
    EscapingParam(TyVar),
}

type Outcome = Result<(), Mismatch>;

impl Store {
    pub fn fresh(&mut self) -> Ty {
        self.constrained(Constraint::None, false)
    }

    pub fn constrained(&mut self, constraint: Constraint, equality: bool) -> Ty {
        let bounds = Bounds { level: self.level, horizon: self.tycons.next_key(), equality };
        let meta = self.metas.new_key(State::Open(bounds, constraint));
        self.nodes.push(Node::Meta(meta))
    }

    /// A record with at least these fields, given in any order.
    pub fn flexible_record(&mut self, mut fields: Vec<(Name, Ty)>) -> Ty {
        fields.sort_by(|a, b| compare_labels(a.0, b.0));
        self.constrained(Constraint::Record(fields.into()), false)
    }

    /// The conditions on a variable that [`Store::view`] or [`Store::folded`] has just returned.
    pub fn conditions(&mut self, meta: Meta) -> (Bounds, Constraint) {
        match self.metas.probe_value(meta) {
            State::Open(bounds, constraint) => (bounds, constraint),
            State::Solved(_) => unreachable!("solved variables are followed before they are examined"),
        }
    }

    /// Makes two types equal. A failure leaves them as they were, for the message to show.
    pub fn unify(&mut self, a: Ty, b: Ty) -> Outcome {
        self.visits.restart();
        let snapshot = self.metas.snapshot();
        let outcome = self.equate(a, b);
        match outcome {
            Ok(()) => self.metas.commit(snapshot),
            Err(_) => self.metas.rollback_to(snapshot),
        }
        outcome
    }

    /// Records that the context at the current level mentions `ty`, so that it stays monomorphic.
    pub fn restrict(&mut self, ty: Ty) -> Outcome {
        self.visits.restart();
        self.confine(ty, None, Bounds { level: self.level, horizon: self.tycons.next_key(), equality: false })
    }

    fn equate(&mut self, a: Ty, b: Ty) -> Outcome {
        let (a, b) = (self.follow(a), self.follow(b));
        if a == b || !self.first_visit(Visit::Pair(a, b)) {
            return Ok(());
        }
        if let (Node::Con(x, args), Node::Con(y, others)) = (&self.nodes[a], &self.nodes[b])
            && x == y
            && args == others
        {
            return Ok(());
        }
        match (self.view(a), self.view(b)) {
            (Node::Meta(x), Node::Meta(y)) => self.merge((x, a), (y, b)),
            (Node::Meta(meta), _) => self.solve((meta, a), b),
            (_, Node::Meta(meta)) => self.solve((meta, b), a),
            (Node::Error, _) | (_, Node::Error) => Ok(()),
            (Node::Param(x), Node::Param(y)) if x == y => Ok(()),
            (Node::Arrow(p, r), Node::Arrow(q, s)) => self.equate(p, q).and_then(|()| self.equate(r, s)),
            (Node::Con(x, xs), Node::Con(y, ys)) if x == y => {
                xs.iter().zip(&ys).try_for_each(|(&x, &y)| self.equate(x, y))
            }
            (Node::Record(xs), Node::Record(ys)) if xs.iter().map(|x| x.0).eq(ys.iter().map(|y| y.0)) => {
                xs.iter().zip(ys.iter()).try_for_each(|(x, y)| self.equate(x.1, y.1))
            }
            _ => Err(Mismatch::Clash(a, b)),
        }
    }

    /// Unifies two open variables, each given with a type that stands for it.
    fn merge(&mut self, (x, a): (Meta, Ty), (y, b): (Meta, Ty)) -> Outcome {
        if self.metas.unioned(x, y) {
            return Ok(());
        }
        let ((x_bounds, x_constraint), (y_bounds, y_constraint)) = (self.conditions(x), self.conditions(y));
        let bounds = x_bounds.meet(y_bounds);
        let mut common = Vec::new();
        let constraint = match (x_constraint, y_constraint) {
            (Constraint::None, other) | (other, Constraint::None) => other,
            (Constraint::Overloaded(p), Constraint::Overloaded(q)) if p.meets(q) => {
                Constraint::Overloaded(p & q)
            }
            (Constraint::Record(xs), Constraint::Record(ys)) => {
                let mut fields = xs.to_vec();
                for &(label, ty) in ys.iter() {
                    match position(&xs, label) {
                        Some(index) => common.push((xs[index].1, ty)),
                        None => fields.push((label, ty)),
                    }
                }
                fields.sort_by(|a, b| compare_labels(a.0, b.0));
                Constraint::Record(fields.into())
            }
            _ => return Err(Mismatch::Clash(a, b)),
        };
        self.metas.union(x, y);
        self.impose(x, a, bounds, constraint, Some(x))?;
        common.into_iter().try_for_each(|(kept, dropped)| {
            self.confine(dropped, Some(x), bounds)?;
            self.equate(kept, dropped)
        })
    }

    /// Gives the open variable `meta`, which `ty` stands for, new conditions.
    fn impose(
        &mut self,
        meta: Meta,
        ty: Ty,
        bounds: Bounds,
        constraint: Constraint,
        absent: Option<Meta>,
    ) -> Outcome {
        let constraint = match constraint {
            Constraint::Overloaded(classes) if bounds.equality => {
                let comparable = classes & (Classes::INT | Classes::WORD | Classes::TEXT);
                if comparable == Classes::NONE {
                    return Err(Mismatch::NoEquality(ty));
                }
                Constraint::Overloaded(comparable)
            }
            other => other,
        };
        self.metas.union_value(meta, State::Open(bounds, constraint.clone()));
        match constraint {
            Constraint::Record(fields) => {
                fields.iter().try_for_each(|field| self.confine(field.1, absent, bounds))
            }
            _ => Ok(()),
        }
    }

    /// Solves `meta`, which `variable` stands for, by `ty`, which is not a variable.
    fn solve(&mut self, (meta, variable): (Meta, Ty), ty: Ty) -> Outcome {
        let (bounds, constraint) = self.conditions(meta);
        let before = self.visits.count;
        self.confine(ty, Some(meta), bounds)?;
        // A traversal that was cut short may have missed a cycle.
        let ty = if self.visits.is_cut_short() { self.error } else { ty };
        if ty != self.error {
            // The limit is on the size of one type, however many variables have parts of it as solutions.
            self.visits.count = before;
        }
        self.metas.union_value(meta, State::Solved(ty));
        if let Constraint::None = constraint {
            return Ok(());
        }
        match (constraint, self.view(ty)) {
            (Constraint::None, _) | (_, Node::Error) => Ok(()),
            (Constraint::Overloaded(classes), Node::Con(tycon, args))
                if self.tycons[tycon].class.meets(classes) =>
            {
                // The one overloaded type with an argument is `string`, a vector of characters.
                let Some(&element) = args.first() else { return Ok(()) };
                let char = self.char_type();
                self.equate(element, char).map_err(|_| Mismatch::NotInClass)
            }
            (Constraint::Overloaded(_), _) => Err(Mismatch::NotInClass),
            (Constraint::Record(known), form) if known.is_empty() && !matches!(form, Node::Record(_)) => {
                Err(Mismatch::Clash(variable, ty))
            }
            (Constraint::Record(known), form) => known.iter().try_for_each(|&(label, field)| {
                let found = match &form {
                    Node::Record(fields) => position(fields, label).map(|index| fields[index].1),
                    _ => None,
                };
                self.equate(field, found.ok_or(Mismatch::MissingField(ty, label))?)
            }),
        }
    }

    fn char_type(&mut self) -> Ty {
        let is_char = |definition: &Definition| matches!(definition, Definition::Primitive(Primitive::Char));
        let char = self.tycons.iter().find(|(_, info)| is_char(&info.definition)).map(|(tycon, _)| tycon);
        char.map_or(self.error, |tycon| self.con(tycon, &[]))
    }

    /// Makes all of `ty` respect `bounds`, and checks that `absent` does not occur in it.
    fn confine(&mut self, ty: Ty, absent: Option<Meta>, bounds: Bounds) -> Outcome {
        let ty = self.follow(ty);
        let visit = Visit::Confined(ty, absent, bounds);
        if !self.first_visit(visit) {
            return Ok(());
        }
        // The argument of an abbreviation may fail without ending the traversal, and be met again.
        self.confine_node(ty, absent, bounds).inspect_err(|_| self.visits.forget(visit))
    }

    fn confine_node(&mut self, ty: Ty, absent: Option<Meta>, bounds: Bounds) -> Outcome {
        match self.nodes[ty].clone() {
            Node::Error => Ok(()),
            Node::Meta(meta) if absent.is_some_and(|absent| self.metas.unioned(meta, absent)) => {
                Err(Mismatch::Circular)
            }
            Node::Meta(meta) => {
                let (own, constraint) = self.conditions(meta);
                self.impose(meta, ty, own.meet(bounds), constraint, absent)
            }
            Node::Param(param) if self.params[param].level > bounds.level => {
                Err(Mismatch::EscapingParam(param))
            }
            Node::Param(param) if bounds.equality && !self.params[param].equality => {
                Err(Mismatch::NoEquality(ty))
            }
            Node::Param(_) => Ok(()),
            Node::Arrow(..) if bounds.equality => Err(Mismatch::NoEquality(ty)),
            Node::Arrow(param, result) => {
                self.confine(param, absent, bounds).and_then(|()| self.confine(result, absent, bounds))
            }
            Node::Record(fields) => fields.iter().try_for_each(|field| self.confine(field.1, absent, bounds)),
            Node::Con(tycon, args) => self.confine_application(ty, tycon, &args, absent, bounds),
        }
    }

    fn confine_application(
        &mut self,
        ty: Ty,
        tycon: Tycon,
        args: &[Ty],
        absent: Option<Meta>,
        bounds: Bounds,
    ) -> Outcome {
        let info = &self.tycons[tycon];
        if let Definition::Abbreviation(_) | Definition::Realised(_) = info.definition {
            let folded = Bounds { equality: false, ..bounds };
            let args_fit = args.iter().all(|&arg| self.confine(arg, absent, folded).is_ok());
            if args_fit && !bounds.equality && tycon < bounds.horizon {
                return Ok(());
            }
            let expansion = self.unfold(ty).unwrap_or(self.error);
            if !args_fit {
                // The expansion may drop the offending argument, which then must not stay behind.
                self.nodes[ty] = self.nodes[expansion].clone();
            }
            return self.confine(expansion, absent, bounds);
        }
        if tycon >= bounds.horizon {
            return Err(Mismatch::EscapingName(tycon));
        }
        if bounds.equality && info.equality == Equality::Never {
            return Err(Mismatch::NoEquality(ty));
        }
        let bounds = Bounds { equality: bounds.equality && info.equality != Equality::Always, ..bounds };
        args.iter().try_for_each(|&arg| self.confine(arg, absent, bounds))
    }
}
