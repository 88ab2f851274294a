//! The types of the lambda language, interned so that equal types have equal ids.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::narrow::NARROW;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type(u32);
entity_impl!(Type, "t");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TyVar(u32);
entity_impl!(TyVar, "'a");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DataId(u32);
entity_impl!(DataId, "data");

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    Var(TyVar),
    /// Every integer and word type but `Word8.word`, in 64 bits. The Basis keeps narrow ones in range.
    /// Besides `Type::INT`, the narrow types such as `Type::INT32` have this kind.
    Int,
    /// `char` and `Word8.word`: 0 to 255, one byte each in an array or vector.
    Byte,
    /// A double. The Basis keeps a `Type::REAL32` rounded.
    Real,
    /// A tuple, or a record with its fields in label order. The empty one is `unit`.
    Tuple(Rc<[Type]>),
    /// Several results in registers. No variable, field or argument has this type.
    Values(Rc<[Type]>),
    /// Parameters and result. Only the optimiser makes functions of other than one parameter.
    Arrow(Rc<[Type]>, Type),
    Data(DataId, Rc<[Type]>),
    Ref(Type),
    Array(Type),
    /// A string is a vector of bytes.
    Vector(Type),
    /// An exception value: a name and a payload.
    Exn,
    /// What an exception declaration generates, with the payload's type (`unit` if it has none).
    ExnName(Type),
}

impl TypeKind {
    /// The immediate parts.
    pub fn parts(&self) -> impl Iterator<Item = Type> {
        let (several, last): (&[Type], _) = match self {
            TypeKind::Var(_) | TypeKind::Int | TypeKind::Byte | TypeKind::Real | TypeKind::Exn => (&[], None),
            TypeKind::Tuple(parts) | TypeKind::Values(parts) | TypeKind::Data(_, parts) => (parts, None),
            TypeKind::Arrow(params, result) => (params, Some(*result)),
            TypeKind::Ref(part)
            | TypeKind::Array(part)
            | TypeKind::Vector(part)
            | TypeKind::ExnName(part) => (&[], Some(*part)),
        };
        several.iter().copied().chain(last)
    }
}

#[derive(Clone, Debug)]
pub struct Datatype {
    pub name: Rc<str>,
    pub params: Vec<TyVar>,
    /// A constructor's tag is its index here.
    pub constructors: Vec<Constructor>,
}

/// A constructor and its tuple are one block: `::` has two fields, `SOME` one and `nil` none.
#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Rc<str>,
    pub fields: Vec<Type>,
}

impl Datatype {
    /// Whether no constructor has fields, so that a value is just a tag.
    pub fn is_enumeration(&self) -> bool {
        self.constructors.iter().all(|constructor| constructor.fields.is_empty())
    }
}

#[derive(Clone, Debug)]
pub struct TyVarInfo {
    pub equality: bool,
}

impl Type {
    pub const INT: Type = Type(0);
    pub const BYTE: Type = Type(1);
    pub const REAL: Type = Type(2);
    pub const UNIT: Type = Type(3);
    pub const BOOL: Type = Type(4);
    pub const STRING: Type = Type(5);
    pub const EXN: Type = Type(6);
    // The narrow numbers. A size that is not listed, such as that of `Int31`, has the next larger type.
    pub const INT8: Type = Type(7);
    pub const INT16: Type = Type(8);
    pub const INT32: Type = Type(9);
    pub const WORD16: Type = Type(10);
    pub const WORD32: Type = Type(11);
    pub const REAL32: Type = Type(12);
}

impl DataId {
    /// `false` has tag 0 and `true` tag 1.
    pub const BOOL: DataId = DataId(0);
    /// `nil` has tag 0 and `::` tag 1.
    pub const LIST: DataId = DataId(1);
}

/// All types, type variables and datatypes of a program.
#[derive(Clone, Debug)]
pub struct Types {
    kinds: PrimaryMap<Type, TypeKind>,
    interned: FxHashMap<TypeKind, Type>,
    /// Whether each type mentions a type variable.
    is_open: PrimaryMap<Type, bool>,
    pub tyvars: PrimaryMap<TyVar, TyVarInfo>,
    pub datatypes: PrimaryMap<DataId, Datatype>,
}

impl Default for Types {
    fn default() -> Self {
        let mut types = Types {
            kinds: PrimaryMap::new(),
            interned: FxHashMap::default(),
            is_open: PrimaryMap::new(),
            tyvars: PrimaryMap::new(),
            datatypes: PrimaryMap::new(),
        };
        // In the order of the constants of `Type`.
        for kind in [
            TypeKind::Int,
            TypeKind::Byte,
            TypeKind::Real,
            TypeKind::Tuple([].into()),
            TypeKind::Data(DataId::BOOL, [].into()),
            TypeKind::Vector(Type::BYTE),
            TypeKind::Exn,
        ] {
            types.intern(kind);
        }
        for narrow in NARROW {
            types.kinds.push(if narrow.is_real() { TypeKind::Real } else { TypeKind::Int });
            types.is_open.push(false);
        }
        let constructor = |name: &str, fields| Constructor { name: name.into(), fields };
        types.datatypes.push(Datatype {
            name: "bool".into(),
            params: vec![],
            constructors: vec![constructor("false", vec![]), constructor("true", vec![])],
        });
        let param = types.tyvars.push(TyVarInfo { equality: false });
        let element = types.intern(TypeKind::Var(param));
        let list = types.intern(TypeKind::Data(DataId::LIST, [element].into()));
        types.datatypes.push(Datatype {
            name: "list".into(),
            params: vec![param],
            constructors: vec![constructor("nil", vec![]), constructor("::", vec![element, list])],
        });
        types
    }
}

impl Types {
    pub fn intern(&mut self, kind: TypeKind) -> Type {
        if let Some(&ty) = self.interned.get(&kind) {
            return ty;
        }
        self.is_open.push(matches!(kind, TypeKind::Var(_)) || kind.parts().any(|part| self.is_open[part]));
        let ty = self.kinds.push(kind.clone());
        self.interned.insert(kind, ty);
        ty
    }

    /// Every type so far, each after its parts.
    pub fn all(&self) -> cranelift_entity::Keys<Type> {
        self.kinds.keys()
    }

    pub fn kind(&self, ty: Type) -> &TypeKind {
        &self.kinds[ty]
    }

    pub fn tuple(&mut self, fields: &[Type]) -> Type {
        self.intern(TypeKind::Tuple(fields.into()))
    }

    pub fn arrow(&mut self, params: &[Type], result: Type) -> Type {
        self.intern(TypeKind::Arrow(params.into(), result))
    }

    /// Replaces each of `tyvars` in `ty` by the type at the same index of `args`.
    pub fn substitute(&mut self, ty: Type, tyvars: &[TyVar], args: &[Type]) -> Type {
        if args.is_empty() {
            return ty;
        }
        self.replace(ty, tyvars, args, &mut 0, &mut FxHashMap::default())
    }

    /// A type may be small as a graph and huge as a tree, so past the first few parts `done` keeps results.
    fn replace(
        &mut self,
        ty: Type,
        tyvars: &[TyVar],
        args: &[Type],
        visited: &mut u32,
        done: &mut FxHashMap<Type, Type>,
    ) -> Type {
        if !self.is_open[ty] {
            return ty;
        }
        if let TypeKind::Var(tyvar) = self.kind(ty) {
            return tyvars.iter().position(|bound| bound == tyvar).map_or(ty, |index| args[index]);
        }
        if let Some(&known) = done.get(&ty) {
            return known;
        }
        *visited += 1;
        let result =
            self.map_children(ty, &mut |types, part| types.replace(part, tyvars, args, visited, done));
        if *visited > 16 {
            done.insert(ty, result);
        }
        result
    }

    /// Rebuilds `ty` with `each` applied to its immediate parts.
    pub fn map_children(&mut self, ty: Type, each: &mut dyn FnMut(&mut Self, Type) -> Type) -> Type {
        let mut all = |types: &mut Self, parts: &[Type]| -> Rc<[Type]> {
            parts.iter().map(|&part| each(types, part)).collect()
        };
        let kind = match self.kind(ty).clone() {
            TypeKind::Var(_) | TypeKind::Int | TypeKind::Byte | TypeKind::Real | TypeKind::Exn => return ty,
            TypeKind::Tuple(fields) => TypeKind::Tuple(all(self, &fields)),
            TypeKind::Values(fields) => TypeKind::Values(all(self, &fields)),
            TypeKind::Arrow(params, result) => TypeKind::Arrow(all(self, &params), each(self, result)),
            TypeKind::Data(data, args) => TypeKind::Data(data, all(self, &args)),
            TypeKind::Ref(inner) => TypeKind::Ref(each(self, inner)),
            TypeKind::Array(inner) => TypeKind::Array(each(self, inner)),
            TypeKind::Vector(inner) => TypeKind::Vector(each(self, inner)),
            TypeKind::ExnName(inner) => TypeKind::ExnName(each(self, inner)),
        };
        self.intern(kind)
    }

    /// The types of the fields of constructor `tag` in a value of the datatype `ty`.
    pub fn constructor_fields(&mut self, ty: Type, tag: u32) -> Vec<Type> {
        let TypeKind::Data(data, args) = self.kind(ty).clone() else {
            panic!("{ty} is not a datatype");
        };
        let datatype = &self.datatypes[data];
        let (params, fields) = (datatype.params.clone(), datatype.constructors[tag as usize].fields.clone());
        fields.into_iter().map(|field| self.substitute(field, &params, &args)).collect()
    }
}
