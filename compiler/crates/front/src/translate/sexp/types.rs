//! Unification for SExp. It works on lambda types, whose variables serve as the unknowns.

use cranelift_entity::EntityRef;
use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use rustc_hash::{FxHashMap, FxHashSet};

use rhoml_ir::lambda::{TyVar, TyVarInfo, Type, TypeKind, Types};

#[derive(Clone, Copy, Debug)]
enum Solution {
    /// Not known yet. The level counts the `letrec`s around the outermost binding that mentions it.
    Open {
        level: u32,
    },
    Known(Type),
}

impl UnifyValue for Solution {
    type Error = NoError;

    fn unify_values(left: &Self, right: &Self) -> Result<Self, NoError> {
        Ok(match (*left, *right) {
            (Solution::Open { level: left }, Solution::Open { level: right }) => {
                Solution::Open { level: left.min(right) }
            }
            (Solution::Known(ty), _) | (_, Solution::Known(ty)) => Solution::Known(ty),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Key(TyVar);

impl UnifyKey for Key {
    type Value = Solution;

    fn index(&self) -> u32 {
        self.0.as_u32()
    }

    fn from_index(index: u32) -> Self {
        Key(TyVar::new(index as usize))
    }

    fn tag() -> &'static str {
        "TyVar"
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Clash {
    Different,
    Circular,
}

pub struct Unifier {
    pub types: Types,
    /// Has a key for each of `types.tyvars`.
    table: InPlaceUnificationTable<Key>,
    pub level: u32,
}

impl Unifier {
    pub fn new() -> Self {
        let (types, mut table) = (Types::default(), InPlaceUnificationTable::new());
        for _ in types.tyvars.keys() {
            table.new_key(Solution::Open { level: 0 });
        }
        Unifier { types, table, level: 0 }
    }

    pub fn fresh(&mut self) -> Type {
        self.table.new_key(Solution::Open { level: self.level });
        let tyvar = self.types.tyvars.push(TyVarInfo { equality: false });
        self.types.intern(TypeKind::Var(tyvar))
    }

    /// `ty` with its outermost constructor known, or else the representative of an open variable.
    pub fn head(&mut self, ty: Type) -> Type {
        let TypeKind::Var(tyvar) = *self.types.kind(ty) else { return ty };
        match self.table.probe_value(Key(tyvar)) {
            Solution::Known(known) => known,
            Solution::Open { .. } => self.types.intern(TypeKind::Var(self.table.find(Key(tyvar)).0)),
        }
    }

    fn parts(&self, ty: Type) -> Option<[Type; 2]> {
        match self.types.kind(ty) {
            TypeKind::Tuple(fields) => Some([fields[0], fields[1]]),
            TypeKind::Arrow(params, result) => Some([params[0], *result]),
            _ => None,
        }
    }

    /// Leaves everything as it was if it fails, so that the message shows the types as they were.
    pub fn unify(&mut self, left: Type, right: Type) -> Result<(), Clash> {
        let snapshot = self.table.snapshot();
        let outcome = self.unify_parts(left, right, &mut FxHashSet::default());
        match outcome {
            Ok(()) => self.table.commit(snapshot),
            Err(_) => self.table.rollback_to(snapshot),
        }
        outcome
    }

    fn unify_parts(
        &mut self,
        left: Type,
        right: Type,
        done: &mut FxHashSet<(Type, Type)>,
    ) -> Result<(), Clash> {
        let (left, right) = (self.head(left), self.head(right));
        if left == right || !done.insert((left, right)) {
            return Ok(());
        }
        match (self.types.kind(left), self.types.kind(right)) {
            (&TypeKind::Var(left), &TypeKind::Var(right)) => self.table.union(Key(left), Key(right)),
            (&TypeKind::Var(tyvar), _) => self.solve(tyvar, right)?,
            (_, &TypeKind::Var(tyvar)) => self.solve(tyvar, left)?,
            (TypeKind::Tuple(_), TypeKind::Tuple(_)) | (TypeKind::Arrow(..), TypeKind::Arrow(..)) => {
                let (left, right) = (self.parts(left), self.parts(right));
                for (left, right) in left.into_iter().flatten().zip(right.into_iter().flatten()) {
                    self.unify_parts(left, right, done)?;
                }
            }
            _ => return Err(Clash::Different),
        }
        Ok(())
    }

    fn solve(&mut self, tyvar: TyVar, ty: Type) -> Result<(), Clash> {
        let open = self.table.probe_value(Key(tyvar));
        for inner in self.open_variables(ty) {
            if inner == tyvar {
                return Err(Clash::Circular);
            }
            self.table.union_value(Key(inner), open);
        }
        self.table.union_value(Key(tyvar), Solution::Known(ty));
        Ok(())
    }

    /// In order of first appearance.
    fn open_variables(&mut self, ty: Type) -> Vec<TyVar> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![ty]);
        while let Some(ty) = pending.pop() {
            let ty = self.head(ty);
            match self.types.kind(ty) {
                _ if !seen.insert(ty) => {}
                TypeKind::Var(tyvar) => found.push(*tyvar),
                _ => pending.extend(self.parts(ty).into_iter().flatten().rev()),
            }
        }
        found
    }

    /// The variables of `ty` that nothing in the environment mentions.
    pub fn generalise(&mut self, ty: Type) -> Vec<TyVar> {
        let mut tyvars = self.open_variables(ty);
        tyvars.retain(|&tyvar| {
            matches!(self.table.probe_value(Key(tyvar)), Solution::Open { level } if level > self.level)
        });
        tyvars
    }

    /// `ty` with every known variable replaced by its solution, and every open one by `open` of it.
    pub fn rewrite(
        &mut self,
        ty: Type,
        open: &impl Fn(TyVar) -> Option<Type>,
        done: &mut FxHashMap<Type, Type>,
    ) -> Type {
        let ty = self.head(ty);
        if let Some(&rewritten) = done.get(&ty) {
            return rewritten;
        }
        let parts = self.parts(ty).map(|parts| parts.map(|part| self.rewrite(part, open, done)));
        let rewritten = match (self.types.kind(ty), parts) {
            (TypeKind::Var(tyvar), _) => open(*tyvar).unwrap_or(ty),
            (TypeKind::Arrow(..), Some([param, result])) => self.types.arrow(&[param], result),
            (_, Some(fields)) => self.types.tuple(&fields),
            (_, None) => ty,
        };
        done.insert(ty, rewritten);
        rewritten
    }

    /// Shows `ty` for a message. Variables are named by their place in `named`, which grows.
    pub fn show(&mut self, ty: Type, named: &mut Vec<TyVar>) -> String {
        self.show_part(ty, 0, 6, named)
    }

    fn show_part(&mut self, ty: Type, binding: u8, depth: u8, named: &mut Vec<TyVar>) -> String {
        let ty = self.head(ty);
        let (symbol, strength, right_binding) = match *self.types.kind(ty) {
            TypeKind::Var(tyvar) => {
                let index = named.iter().position(|&each| each == tyvar).unwrap_or_else(|| {
                    named.push(tyvar);
                    named.len() - 1
                });
                return if index < 26 {
                    format!("'{}", char::from(b'a' + index as u8))
                } else {
                    format!("'a{index}")
                };
            }
            TypeKind::Int => return "int".into(),
            TypeKind::Arrow(..) => ("->", 0, 0),
            TypeKind::Tuple(_) => ("*", 1, 2),
            _ => return "bool".into(),
        };
        let Some([left, right]) = self.parts(ty).filter(|_| depth > 0) else { return "...".into() };
        let left = self.show_part(left, strength + 1, depth - 1, named);
        let right = self.show_part(right, right_binding, depth - 1, named);
        if binding > strength {
            format!("({left} {symbol} {right})")
        } else {
            format!("{left} {symbol} {right}")
        }
    }
}
