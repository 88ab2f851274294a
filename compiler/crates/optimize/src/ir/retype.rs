//! Replaces types throughout the program, for the passes that choose a representation by type.

use std::collections::BTreeSet;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::ir::constants::{Constant, Constants, Value};
use crate::ir::{Atom, Op, Program, Stmt};
use rhoml_ir::lambda::{Datatype, Type, TypeKind, Types};

/// Visits `ty` and all the types that it is written with, unless they are in `seen`.
pub fn each_part(
    types: &mut Types,
    ty: Type,
    seen: &mut EntitySet<Type>,
    each: &mut dyn FnMut(&Types, Type),
) {
    if seen.insert(ty) {
        each(types, ty);
        types.map_children(ty, &mut |types, part| {
            each_part(types, part, seen, each);
            part
        });
    }
}

/// The types that a datatype's declaration writes with its parameters, as `'a ref` in
/// `datatype 'a t = T of 'a ref`. Each has the instances of datatypes that *pin* it in this way.
pub struct Pins(FxHashMap<Type, Vec<Type>>);

impl Pins {
    fn owners(&self, ty: Type) -> &[Type] {
        self.0.get(&ty).map_or(&[], Vec::as_slice)
    }

    /// The types that cannot be replaced. For the others, each instance can get a declaration of its own.
    pub fn fixed(&self) -> impl Iterator<Item = Type> {
        self.0.keys().copied().filter(|&ty| self.owners(ty).iter().any(|owner| self.0.contains_key(owner)))
    }
}

pub fn pins(program: &mut Program) -> Pins {
    let tables = &mut program.tables;
    let mut used = Vec::new();
    program.main.walk(&mut |body| body.each_binder(|var| used.push(tables.vars[var].ty)));
    used.extend(tables.constants.types());
    let (mut seen, mut instances) = (EntitySet::new(), Vec::new());
    for ty in used {
        each_part(&mut tables.types, ty, &mut seen, &mut |types, part| match types.kind(part) {
            TypeKind::Data(data, args) if !args.is_empty() => instances.push((part, *data, args.clone())),
            _ => {}
        });
    }
    let (types, mut pinned) = (&mut tables.types, FxHashMap::<Type, Vec<Type>>::default());
    for (owner, data, args) in instances {
        let datatype = types.datatypes[data].clone();
        let mut written = Vec::new();
        seen.clear();
        for &field in datatype.constructors.iter().flat_map(|constructor| &constructor.fields) {
            each_part(types, field, &mut seen, &mut |types, part| {
                written.extend((!matches!(types.kind(part), TypeKind::Var(_))).then_some(part));
            });
        }
        for part in written {
            let instance = types.substitute(part, &datatype.params, &args);
            if instance != part {
                pinned.entry(instance).or_default().push(owner);
            }
        }
    }
    Pins(pinned)
}

/// A datatype without parameters that stands for the instance `ty`.
fn specialise(types: &mut Types, ty: Type) -> Type {
    let TypeKind::Data(data, _) = types.kind(ty) else { panic!("{ty} is not a datatype") };
    let mut datatype = Datatype { params: Vec::new(), ..types.datatypes[*data].clone() };
    for (tag, constructor) in (0..).zip(&mut datatype.constructors) {
        constructor.fields = types.constructor_fields(ty, tag);
    }
    let data = types.datatypes.push(datatype);
    types.intern(TypeKind::Data(data, [].into()))
}

/// Puts each value of `replacements` in place of its key. A value may mention other keys.
/// A declared function stays a function.
pub fn replace(program: &mut Program, pins: &Pins, mut replacements: FxHashMap<Type, Type>) {
    let tables = &mut program.tables;
    let owners: BTreeSet<Type> = replacements.keys().flat_map(|&ty| pins.owners(ty)).copied().collect();
    replacements.extend(owners.into_iter().map(|owner| (owner, specialise(&mut tables.types, owner))));
    let mut retyper = Retyper { replacements, types: SecondaryMap::new(), constants: SecondaryMap::new() };
    for data in tables.types.datatypes.keys() {
        let mut constructors = std::mem::take(&mut tables.types.datatypes[data].constructors);
        for field in constructors.iter_mut().flat_map(|constructor| &mut constructor.fields) {
            *field = retyper.ty(&mut tables.types, *field);
        }
        tables.types.datatypes[data].constructors = constructors;
    }
    program.result = retyper.ty(&mut tables.types, program.result);
    let mut functions = EntitySet::new();
    program.main.walk_mut(&mut |body| {
        for stmt in &body.stmts {
            if let Stmt::Fun(group) = stmt {
                functions.extend(group.iter().map(|function| function.var));
            }
        }
        body.each_binder(|var| {
            let ty = &mut tables.vars[var].ty;
            *ty = match functions.contains(var) {
                true => tables.types.map_children(*ty, &mut |types, part| retyper.ty(types, part)),
                false => retyper.ty(&mut tables.types, *ty),
            };
        });
        let mut retype = |constant: &mut Constant| {
            *constant = retyper.constant(&mut tables.types, &mut tables.constants, *constant);
        };
        body.each_operand_mut(|atom| {
            if let Atom::Const(constant) = atom {
                retype(constant);
            }
        });
        for stmt in &mut body.stmts {
            if let Stmt::Let { op: Op::Data(constant), .. } = stmt {
                retype(constant);
            }
        }
    });
}

struct Retyper {
    replacements: FxHashMap<Type, Type>,
    types: SecondaryMap<Type, Option<Type>>,
    constants: SecondaryMap<Constant, Option<Constant>>,
}

impl Retyper {
    fn ty(&mut self, types: &mut Types, ty: Type) -> Type {
        if let Some(new) = self.types[ty] {
            return new;
        }
        let outermost = *self.replacements.get(&ty).unwrap_or(&ty);
        let new = types.map_children(outermost, &mut |types, part| self.ty(types, part));
        self.types[ty] = Some(new);
        new
    }

    fn constant(&mut self, types: &mut Types, constants: &mut Constants, constant: Constant) -> Constant {
        if let Some(new) = self.constants[constant] {
            return new;
        }
        let ty = self.ty(types, constants.type_of(constant));
        let mut value = constants.value(constant).clone();
        if let Value::Tuple(fields) | Value::Construct(_, fields) = &mut value {
            *fields = fields.iter().map(|&field| self.constant(types, constants, field)).collect();
        }
        let new = constants.intern(value, ty);
        self.constants[constant] = Some(new);
        new
    }
}
