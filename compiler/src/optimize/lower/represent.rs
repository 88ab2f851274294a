//! Chooses cheaper types for the source's types. Two choices are made by type alone, so that they
//! hold for unknown functions too:
//! - A datatype with one constructor that is not recursive is *erased* to its tuple or its one field.
//! - A function of a narrow tuple takes the fields as separate parameters: its domain is *spread*.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::lambda::{DataId, Datatype, Type, TypeKind, Types};
use crate::optimize::groups::components;

/// The most fields that a spread domain has.
const WIDEST: usize = 6;

#[derive(Default)]
pub struct Representations {
    declared: PrimaryMap<DataId, Datatype>,
    erased: EntitySet<DataId>,
    /// Datatypes in which the arity of a function depends on a type argument. Each instance of one
    /// becomes a datatype of its own.
    sensitive: EntitySet<DataId>,
    spreading: bool,
    chosen: FxHashMap<Type, Type>,
}

/// Whether `test` holds of `ty` or of any type inside it.
fn any_part(types: &Types, ty: Type, test: &mut dyn FnMut(&TypeKind) -> bool) -> bool {
    let kind = types.kind(ty);
    test(kind)
        || match kind {
            TypeKind::Tuple(parts) | TypeKind::Values(parts) | TypeKind::Data(_, parts) => {
                parts.iter().any(|&part| any_part(types, part, test))
            }
            TypeKind::Arrow(params, result) => {
                params.iter().chain([result]).any(|&part| any_part(types, part, test))
            }
            TypeKind::Ref(part)
            | TypeKind::Array(part)
            | TypeKind::Vector(part)
            | TypeKind::ExnName(part) => any_part(types, *part, test),
            _ => false,
        }
}

fn any_field_part(types: &Types, data: DataId, mut test: impl FnMut(&TypeKind) -> bool) -> bool {
    let mut fields = types.datatypes[data].constructors.iter().flat_map(|constructor| &constructor.fields);
    fields.any(|&field| any_part(types, field, &mut test))
}

fn is_open(types: &Types, ty: Type) -> bool {
    any_part(types, ty, &mut |kind| matches!(kind, TypeKind::Var(_)))
}

impl Representations {
    /// Makes the choices, and rewrites the table of datatypes to agree with them.
    pub fn choose(types: &mut Types) -> Self {
        let mut this =
            Representations { declared: types.datatypes.clone(), spreading: true, ..Self::default() };
        let all: Vec<DataId> = types.datatypes.keys().collect();
        let mut mentions: SecondaryMap<DataId, Vec<usize>> = SecondaryMap::new();
        for &data in &all {
            any_field_part(types, data, |kind| {
                if let TypeKind::Data(other, _) = kind {
                    mentions[data].push(other.as_u32() as usize);
                }
                false
            });
        }
        for component in components(all.len(), |index| &mentions[all[index]]) {
            let group: Vec<DataId> = component.iter().map(|&index| all[index]).collect();
            let recursive = group.len() > 1 || mentions[group[0]].contains(&component[0]);
            if !recursive && types.datatypes[group[0]].constructors.len() == 1 {
                this.erased.insert(group[0]);
            }
            this.find_sensitive(types, &group);
        }
        for &data in &all {
            if !this.has_instances(data) {
                types.datatypes[data] = this.datatype(types, data, &[]);
            }
        }
        this
    }

    fn find_sensitive(&mut self, types: &Types, group: &[DataId]) {
        let varies = |domain: Type| match types.kind(domain) {
            TypeKind::Var(_) => true,
            TypeKind::Data(data, _) => self.erased.contains(*data) && is_open(types, domain),
            _ => false,
        };
        let sensitive = |kind: &TypeKind| match kind {
            TypeKind::Arrow(params, _) => params.iter().any(|&param| varies(param)),
            TypeKind::Data(data, args) => {
                self.sensitive.contains(*data) && args.iter().any(|&arg| is_open(types, arg))
            }
            _ => false,
        };
        if !group.iter().any(|&data| any_field_part(types, data, sensitive)) {
            return;
        }
        let grows = |&arg: &Type| !matches!(types.kind(arg), TypeKind::Var(_)) && is_open(types, arg);
        let irregular = |kind: &TypeKind| matches!(kind, TypeKind::Data(data, args) if group.contains(data) && args.iter().any(grows));
        for &data in group {
            self.sensitive.insert(data);
            // A non-regular datatype has endlessly many instances.
            self.spreading &= !any_field_part(types, data, irregular);
        }
    }

    fn has_instances(&self, data: DataId) -> bool {
        self.spreading && self.sensitive.contains(data)
    }

    /// The declaration of `data` at `args`, or with its parameters if there are no `args`.
    fn datatype(&mut self, types: &mut Types, data: DataId, args: &[Type]) -> Datatype {
        let mut datatype = self.declared[data].clone();
        for field in datatype.constructors.iter_mut().flat_map(|constructor| &mut constructor.fields) {
            let instance = types.substitute(*field, &datatype.params, args);
            *field = self.of(types, instance);
        }
        datatype.params.drain(..args.len());
        datatype
    }

    /// The type that stands for `ty`.
    pub fn of(&mut self, types: &mut Types, ty: Type) -> Type {
        if let Some(&chosen) = self.chosen.get(&ty) {
            return chosen;
        }
        let chosen = match types.kind(ty).clone() {
            TypeKind::Data(data, args) if self.erased.contains(data) => {
                match self.datatype(types, data, &args).constructors[0].fields[..] {
                    [field] => field,
                    ref fields => types.tuple(fields),
                }
            }
            TypeKind::Data(data, args) if self.has_instances(data) => {
                let instance = types.datatypes.push(self.declared[data].clone());
                let chosen = types.intern(TypeKind::Data(instance, [].into()));
                self.chosen.insert(ty, chosen);
                types.datatypes[instance] = self.datatype(types, data, &args);
                chosen
            }
            TypeKind::Arrow(params, result) if params.len() == 1 => {
                let (domain, result) = (self.of(types, params[0]), self.of(types, result));
                let params = self.spread(types, domain).unwrap_or_else(|| vec![domain]);
                types.arrow(&params, result)
            }
            _ => types.map_children(ty, &mut |types, part| self.of(types, part)),
        };
        self.chosen.insert(ty, chosen);
        chosen
    }

    /// The parameters of a function whose domain has the chosen type `domain`, if it is spread.
    pub fn spread(&self, types: &Types, domain: Type) -> Option<Vec<Type>> {
        match types.kind(domain) {
            TypeKind::Tuple(fields) if self.spreading && fields.len() <= WIDEST => Some(fields.to_vec()),
            _ => None,
        }
    }

    /// Whether the source type `ty` is an erased datatype.
    pub fn is_erased(&self, types: &Types, ty: Type) -> bool {
        matches!(types.kind(ty), TypeKind::Data(data, _) if self.erased.contains(*data))
    }
}
