//! From the types of inference to those of the lambda language.

use std::rc::Rc;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Definition, MAX_TYPE_SIZE, Node, Primitive, Store, Tycon, is_tuple};
use crate::elaborate::typed::{Notation, Ty};
use rhoml_ir::lambda::{Constructor, DataId, Datatype, TyVar, TyVarInfo, Type, TypeKind, Types};

pub struct Lowering {
    store: Store,
    types: Types,
    lowered: SecondaryMap<Ty, PackedOption<Type>>,
    /// Each datatype met so far, with the type variables that it takes from enclosing declarations.
    datatypes: FxHashMap<Tycon, (DataId, Rc<[TyVar]>)>,
    /// Datatypes whose constructors are still to be lowered.
    unfinished: Vec<Tycon>,
    /// Whether a type outgrew [`MAX_TYPE_SIZE`].
    pub too_large: bool,
}

impl Lowering {
    pub fn new(store: Store) -> Self {
        let mut types = Types::default();
        for param in store.params.values().skip(types.tyvars.len()) {
            types.tyvars.push(TyVarInfo { equality: param.equality });
        }
        Lowering {
            lowered: SecondaryMap::with_capacity(store.nodes.len()),
            store,
            types,
            datatypes: FxHashMap::default(),
            unfinished: Vec::new(),
            too_large: false,
        }
    }

    /// Lowers `ty` and the datatypes that it mentions.
    pub fn require(&mut self, ty: Ty) {
        self.lower(ty);
        while let Some(tycon) = self.unfinished.pop() {
            self.define(tycon);
        }
    }

    /// The lambda types, and a table that is right for every type that was required.
    pub fn finish(self) -> (Types, PrimaryMap<Ty, Type>) {
        (
            self.types,
            self.store.nodes.keys().map(|ty| self.lowered[ty].expand().unwrap_or(Type::UNIT)).collect(),
        )
    }

    /// What lowering `ty` forgets of how its values are written.
    pub fn notation(&mut self, ty: Ty) -> Option<Notation> {
        match self.store.view(ty) {
            Node::Record(fields) if !is_tuple(&fields) => {
                Some(Notation::Record(fields.iter().map(|field| field.0.as_str()).collect()))
            }
            Node::Con(tycon, _) => matches!(self.store.representation(tycon), Some(Primitive::Word { .. }))
                .then_some(Notation::Word),
            _ => None,
        }
    }

    fn lower(&mut self, ty: Ty) -> Type {
        if let Some(known) = self.lowered[ty].expand() {
            return known;
        }
        let root = self.store.follow(ty);
        let lowered = match self.store.nodes[ty].clone() {
            _ if root != ty => self.lower(root),
            Node::Meta(_) | Node::Error => Type::UNIT,
            Node::Param(param) if self.store.params[param].vacuous => Type::UNIT,
            Node::Param(param) => self.types.intern(TypeKind::Var(param)),
            Node::Record(fields) => {
                let fields = fields.iter().map(|field| self.lower(field.1)).collect();
                self.types.intern(TypeKind::Tuple(fields))
            }
            Node::Arrow(param, result) => {
                let (param, result) = (self.lower(param), self.lower(result));
                self.types.arrow(&[param], result)
            }
            Node::Con(tycon, args) => {
                let args = args.iter().map(|&arg| self.lower(arg)).collect();
                self.application(tycon, args)
            }
        };
        self.lowered[ty] = lowered.into();
        lowered
    }

    fn application(&mut self, tycon: Tycon, mut args: Vec<Type>) -> Type {
        let kind = match self.store.tycons[tycon].definition {
            Definition::Abbreviation(body) | Definition::Realised(body) | Definition::Opaque(body) => {
                let body = self.lower(body);
                let before = self.types.all().len();
                let expansion = self.types.substitute(body, &self.store.tycons[tycon].params, &args);
                // Abbreviations that apply each other can double even the graph of a type.
                self.too_large |= self.types.all().len() - before > MAX_TYPE_SIZE as usize;
                return if self.too_large { Type::UNIT } else { expansion };
            }
            Definition::Specified { .. } => return Type::UNIT,
            Definition::Datatype(_) => {
                let (data, captured) = self.declare(tycon);
                args.extend(captured.iter().map(|&param| self.types.intern(TypeKind::Var(param))));
                TypeKind::Data(data, args.into())
            }
            Definition::Primitive(primitive) => match primitive {
                Primitive::Char | Primitive::Word { bits: 8 } => TypeKind::Byte,
                Primitive::Int { bits: ..=8 } => return Type::INT8,
                Primitive::Int { bits: ..=16 } => return Type::INT16,
                Primitive::Int { bits: ..=32 } => return Type::INT32,
                Primitive::Word { bits: ..=16 } => return Type::WORD16,
                Primitive::Word { bits: ..=32 } => return Type::WORD32,
                Primitive::Real { bits: 32 } => return Type::REAL32,
                Primitive::Int { .. } | Primitive::Word { .. } => TypeKind::Int,
                Primitive::Real { .. } => TypeKind::Real,
                Primitive::Exn => TypeKind::Exn,
                Primitive::ExnName => TypeKind::ExnName(args[0]),
                Primitive::Ref => TypeKind::Ref(args[0]),
                Primitive::Array => TypeKind::Array(args[0]),
                Primitive::Vector => TypeKind::Vector(args[0]),
                Primitive::Data(data) => TypeKind::Data(data, args.into()),
            },
        };
        self.types.intern(kind)
    }

    /// A lambda datatype is closed, so the type variables that a local datatype takes from the
    /// functions around it become further parameters.
    fn declare(&mut self, tycon: Tycon) -> (DataId, Rc<[TyVar]>) {
        if let Some(known) = self.datatypes.get(&tycon) {
            return known.clone();
        }
        let mut captured = Vec::new();
        self.capture_from(tycon, &mut FxHashSet::default(), &mut captured);
        let info = &self.store.tycons[tycon];
        let params = info.params.iter().chain(&captured).copied().collect();
        let data =
            self.types.datatypes.push(Datatype { name: info.name.clone(), params, constructors: vec![] });
        self.unfinished.push(tycon);
        self.datatypes.entry(tycon).or_insert((data, captured.into())).clone()
    }

    fn capture_from(&mut self, tycon: Tycon, seen: &mut FxHashSet<Tycon>, captured: &mut Vec<TyVar>) {
        let info = self.store.tycons[tycon].clone();
        if !info.is_local || !seen.insert(tycon) {
            return;
        }
        let mut waiting: Vec<Ty> = match &info.definition {
            Definition::Datatype(constructors) => constructors.iter().filter_map(|(_, arg)| *arg).collect(),
            Definition::Abbreviation(body) => vec![*body],
            _ => Vec::new(),
        };
        while let Some(ty) = waiting.pop() {
            match self.store.folded(ty) {
                Node::Param(param) if info.params.contains(&param) || captured.contains(&param) => {}
                Node::Param(param) if !self.store.params[param].vacuous => captured.push(param),
                Node::Param(_) | Node::Meta(_) | Node::Error => {}
                Node::Record(fields) => waiting.extend(fields.iter().map(|field| field.1)),
                Node::Arrow(param, result) => waiting.extend([param, result]),
                Node::Con(other, args) => {
                    self.capture_from(other, seen, captured);
                    waiting.extend(args);
                }
            }
        }
    }

    /// A constructor whose declared argument is a tuple of two or more components has them as its fields.
    fn define(&mut self, tycon: Tycon) {
        let Definition::Datatype(constructors) = self.store.tycons[tycon].definition.clone() else { return };
        let data = self.datatypes[&tycon].0;
        for &(name, arg) in constructors.iter() {
            let arg = arg.map(|arg| self.lower(arg));
            let fields = match arg.map(|arg| self.types.kind(arg)) {
                Some(TypeKind::Tuple(components)) if components.len() > 1 => components.to_vec(),
                _ => arg.into_iter().collect(),
            };
            self.types.datatypes[data].constructors.push(Constructor { name: name.as_str().into(), fields });
        }
    }
}
