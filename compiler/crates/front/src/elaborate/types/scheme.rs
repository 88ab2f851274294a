//! Type schemes (Definition, §4.5): generalisation by levels, instantiation and substitution.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::unify::{Bounds, Meta, State};
use super::visits::{SHORT, Visit};
use super::{Args, Constraint, Fields, Node, Store, Tycon};
use crate::elaborate::typed::Ty;
use rhoml_ir::lambda::{MAX_TYPE_SIZE, TyVar};

/// The level of a flexible record that belongs to a scheme, and is copied with it.
const GENERALISED: u32 = u32::MAX;

#[derive(Clone)]
pub struct Scheme {
    pub params: Rc<[TyVar]>,
    pub body: Ty,
}

impl Scheme {
    pub fn monomorphic(body: Ty) -> Scheme {
        Scheme { params: Rc::default(), body }
    }
}

struct Substitution<'a> {
    params: &'a [TyVar],
    args: &'a [Ty],
    /// The generalised flexible records met so far, with their copies.
    records: Vec<(Meta, Ty)>,
    visited: u32,
    /// The copies of the nodes visited, but for the first few.
    copies: FxHashMap<Ty, Ty>,
}

impl Store {
    /// Turns the variables of `ty` that the context does not mention into parameters, and adds them
    /// to `params`. This is the closure of §4.8; the current level is that of the context.
    pub fn generalise(&mut self, ty: Ty, params: &mut Vec<TyVar>) {
        self.visits.restart();
        self.close(ty, params);
    }

    fn close(&mut self, ty: Ty, params: &mut Vec<TyVar>) {
        let ty = self.follow(ty);
        if !self.first_visit(Visit::Node(ty)) {
            return;
        }
        match self.folded(ty) {
            Node::Meta(meta) => self.close_variable(meta, params),
            Node::Param(_) | Node::Error => {}
            Node::Con(_, args) => args.iter().for_each(|&arg| self.close(arg, params)),
            Node::Record(fields) => fields.iter().for_each(|field| self.close(field.1, params)),
            Node::Arrow(param, result) => {
                [param, result].into_iter().for_each(|part| self.close(part, params))
            }
        }
    }

    fn close_variable(&mut self, meta: Meta, params: &mut Vec<TyVar>) {
        let (bounds, constraint) = self.conditions(meta);
        if bounds.level <= self.level || bounds.level == GENERALISED {
            return;
        }
        let state = match &constraint {
            Constraint::None => {
                let param = self.param(None);
                self.params[param].equality = bounds.equality;
                params.push(param);
                State::Solved(self.params[param].ty)
            }
            // An overloaded identifier has one type, which the context is still to decide.
            Constraint::Overloaded(_) => State::Open(Bounds { level: self.level, ..bounds }, constraint),
            Constraint::Record(fields) => {
                fields.iter().for_each(|field| self.close(field.1, params));
                // This parameter stands for the fields that are not known yet.
                params.push(self.param(None));
                self.generalised_record = true;
                State::Open(Bounds { level: GENERALISED, ..bounds }, constraint)
            }
        };
        self.metas.union_value(meta, state);
    }

    /// A new unification variable for each of `params`.
    pub fn fresh_args(&mut self, params: &[TyVar]) -> Args {
        params.iter().map(|&param| self.constrained(Constraint::None, self.params[param].equality)).collect()
    }

    pub fn instantiate(&mut self, scheme: &Scheme) -> Ty {
        let args = self.fresh_args(&scheme.params);
        self.substitute(scheme.body, &scheme.params, &args)
    }

    /// Replaces each of `params` in `ty` by the type at the same index of `args`.
    pub fn substitute(&mut self, ty: Ty, params: &[TyVar], args: &[Ty]) -> Ty {
        if params.is_empty() {
            return ty;
        }
        let (records, copies) = Default::default();
        self.copy(ty, &mut Substitution { params, args, records, visited: 0, copies })
    }

    fn copy(&mut self, ty: Ty, substitution: &mut Substitution) -> Ty {
        let ty = self.follow(ty);
        if let Some(&copy) = substitution.copies.get(&ty) {
            return copy;
        }
        substitution.visited += 1;
        if substitution.visited > MAX_TYPE_SIZE {
            self.too_large = true;
            return self.error;
        }
        let copy = self.copy_node(ty, substitution);
        if substitution.visited > SHORT {
            substitution.copies.insert(ty, copy);
        }
        copy
    }

    fn copy_node(&mut self, ty: Ty, substitution: &mut Substitution) -> Ty {
        match self.nodes[ty] {
            Node::Param(param) => substitution
                .params
                .iter()
                .position(|&p| p == param)
                .map_or(ty, |index| substitution.args[index]),
            Node::Meta(meta) => match self.conditions(meta) {
                (Bounds { level: GENERALISED, equality, .. }, Constraint::Record(fields)) => {
                    let meta = self.metas.find(meta);
                    if let Some(&(_, copy)) = substitution.records.iter().find(|seen| seen.0 == meta) {
                        return copy;
                    }
                    let fields =
                        fields.iter().map(|&(label, ty)| (label, self.copy(ty, substitution))).collect();
                    let copy = self.constrained(Constraint::Record(fields), equality);
                    substitution.records.push((meta, copy));
                    self.record_instances.push((ty, copy));
                    copy
                }
                _ => ty,
            },
            _ => self.map_parts(ty, &mut |store, part| store.copy(part, substitution)),
        }
    }

    /// Replaces the tycon at the root of `ty`, if there is one.
    pub fn map_tycon(&mut self, ty: Ty, image: impl FnOnce(&mut Store, Tycon) -> Tycon) -> Ty {
        let Node::Con(tycon, args) = self.nodes[ty].clone() else { return ty };
        let image = image(self, tycon);
        if image == tycon { ty } else { self.con(image, &args) }
    }

    /// Applies `each` to the immediate parts of `ty`. If none changes, the node is shared.
    pub fn map_parts(&mut self, ty: Ty, each: &mut impl FnMut(&mut Store, Ty) -> Ty) -> Ty {
        let mut changed = false;
        let mut part = |store: &mut Store, old: Ty| {
            let new = each(store, old);
            changed |= new != old;
            new
        };
        let node = match self.nodes[ty].clone() {
            Node::Meta(_) | Node::Param(_) | Node::Error => return ty,
            Node::Con(tycon, args) => Node::Con(tycon, args.iter().map(|&arg| part(self, arg)).collect()),
            Node::Record(fields) => {
                Node::Record(fields.iter().map(|&(label, ty)| (label, part(self, ty))).collect::<Fields>())
            }
            Node::Arrow(param, result) => Node::Arrow(part(self, param), part(self, result)),
        };
        if changed { self.nodes.push(node) } else { ty }
    }
}
