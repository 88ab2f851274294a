//! Chooses cheaper types for the source's types. The choices go by type alone, so they hold for
//! unknown functions too:
//! - A datatype with one constructor that is not recursive or huge is *erased* to its tuple or its one field.
//! - A function of a narrow tuple takes the fields as separate parameters.
//! - A constructor holds the fields of a narrow tuple in its own block.
//!
//! The last two depend on which type arguments of a datatype are tuples. So each pattern of widths
//! gets a *variant* of the datatype, with a parameter for each field: `(int * string) list` becomes
//! `(int, string) list`. The fields keep regions of their own, and there are finitely many variants.

use std::rc::Rc;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::analysis::groups::components;
use rhoml_ir::lambda::{DataId, Datatype, TyVarInfo, Type, TypeKind, Types};

/// The widest tuple that is spread over a function's parameters, and over a constructor's fields.
const WIDEST_DOMAIN: usize = 6;
const WIDEST_FIELD: usize = 3;
/// The most parts of the type that a datatype is erased to. Datatypes that each hold two of the one
/// before would otherwise become a type of exponential size.
const LARGEST_ERASED: usize = 128;

/// The default makes no choices.
#[derive(Default)]
pub struct Representations {
    spreading: bool,
    declared: PrimaryMap<DataId, Datatype>,
    erased: EntitySet<DataId>,
    /// Under the width of each type argument that is a narrow tuple.
    variants: FxHashMap<(DataId, Vec<Option<usize>>), DataId>,
    chosen: FxHashMap<Type, Type>,
}

/// Adds the datatypes in `ty` to `found`.
fn mentions(types: &mut Types, ty: Type, found: &mut Vec<usize>) {
    if let TypeKind::Data(data, _) = types.kind(ty) {
        found.push(data.as_u32() as usize);
    }
    types.map_children(ty, &mut |types, part| {
        mentions(types, part, found);
        part
    });
}

impl Representations {
    /// Makes the choices, and rewrites the table of datatypes to agree with them.
    pub fn choose(types: &mut Types) -> Self {
        let mut this =
            Representations { spreading: true, declared: types.datatypes.clone(), ..Self::default() };
        let all: Vec<DataId> = this.declared.keys().collect();
        let mut edges: SecondaryMap<DataId, Vec<usize>> = SecondaryMap::new();
        for (data, datatype) in &this.declared {
            let fields = datatype.constructors.iter().flat_map(|constructor| &constructor.fields);
            fields.for_each(|&field| mentions(types, field, &mut edges[data]));
        }
        for component in components(all.len(), |index| &edges[all[index]]) {
            if let [index] = component[..]
                && !edges[all[index]].contains(&index)
                && this.declared[all[index]].constructors.len() == 1
                && this.fields_fit(types, all[index], &[], &mut { LARGEST_ERASED })
            {
                this.erased.insert(all[index]);
            }
        }
        for data in all {
            types.datatypes[data] = this.datatype(types, data, &[]);
        }
        this
    }

    /// Whether the fields of `data` at `args`, written out without erased datatypes, fit into `room`.
    fn fields_fit(&self, types: &mut Types, data: DataId, args: &[Type], room: &mut usize) -> bool {
        let Datatype { params, constructors, .. } = &self.declared[data];
        constructors[0].fields.iter().all(|&field| {
            let field = types.substitute(field, params, args);
            self.fits(types, field, room)
        })
    }

    fn fits(&self, types: &mut Types, ty: Type, room: &mut usize) -> bool {
        let Some(left) = room.checked_sub(1) else { return false };
        *room = left;
        if let TypeKind::Data(data, args) = types.kind(ty).clone()
            && self.erased.contains(data)
        {
            return self.fields_fit(types, data, &args, room);
        }
        let mut fits = true;
        types.map_children(ty, &mut |types, part| {
            fits &= self.fits(types, part, room);
            part
        });
        fits
    }

    /// The declaration of `data` with chosen types, and with `args`, if any, for its parameters.
    fn datatype(&mut self, types: &mut Types, data: DataId, args: &[Type]) -> Datatype {
        let mut datatype = self.declared[data].clone();
        for constructor in &mut datatype.constructors {
            for field in std::mem::take(&mut constructor.fields) {
                let field = types.substitute(field, &datatype.params, args);
                let field = self.of(types, field);
                match self.spread_field(types, field).filter(|_| !self.erased.contains(data)) {
                    Some(parts) => constructor.fields.extend(parts.iter()),
                    None => constructor.fields.push(field),
                }
            }
        }
        datatype
    }

    fn variant(&mut self, types: &mut Types, data: DataId, widths: Vec<Option<usize>>) -> DataId {
        if widths.iter().all(Option::is_none) {
            return data;
        }
        if let Some(&variant) = self.variants.get(&(data, widths.clone())) {
            return variant;
        }
        let (mut params, mut args) = (Vec::new(), Vec::new());
        for &width in &widths {
            let mut parts = Vec::new();
            for _ in 0..width.unwrap_or(1) {
                let param = types.tyvars.push(TyVarInfo { equality: false });
                params.push(param);
                parts.push(types.intern(TypeKind::Var(param)));
            }
            args.push(if width.is_some() { types.tuple(&parts) } else { parts[0] });
        }
        let variant = types.datatypes.push(self.declared[data].clone());
        self.variants.insert((data, widths), variant);
        types.datatypes[variant] = Datatype { params, ..self.datatype(types, data, &args) };
        variant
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
            TypeKind::Data(data, args) => {
                let (mut widths, mut parts) = (Vec::new(), Vec::new());
                for &arg in args.iter() {
                    let arg = self.of(types, arg);
                    let fields = self.spread_domain(types, arg);
                    widths.push(fields.as_ref().map(|fields| fields.len()));
                    parts.extend(fields.as_deref().unwrap_or(&[arg]));
                }
                let variant = self.variant(types, data, widths);
                types.intern(TypeKind::Data(variant, parts.into()))
            }
            TypeKind::Arrow(params, result) if params.len() == 1 => {
                let (domain, result) = (self.of(types, params[0]), self.of(types, result));
                types.arrow(self.spread_domain(types, domain).as_deref().unwrap_or(&[domain]), result)
            }
            _ => types.map_children(ty, &mut |types, part| self.of(types, part)),
        };
        self.chosen.insert(ty, chosen);
        chosen
    }

    fn spread(&self, types: &Types, ty: Type, widest: usize) -> Option<Rc<[Type]>> {
        match types.kind(ty) {
            TypeKind::Tuple(fields) if self.spreading && fields.len() <= widest => Some(fields.clone()),
            _ => None,
        }
    }

    /// The parameters that stand for one of the chosen type `ty`, if it is spread.
    pub fn spread_domain(&self, types: &Types, ty: Type) -> Option<Rc<[Type]>> {
        self.spread(types, ty, WIDEST_DOMAIN)
    }

    /// The fields of a constructor that stand for one of the chosen type `ty`, if it is spread.
    pub fn spread_field(&self, types: &Types, ty: Type) -> Option<Rc<[Type]>> {
        self.spread(types, ty, WIDEST_FIELD)
    }

    /// Whether the source type `ty` is an erased datatype.
    pub fn is_erased(&self, types: &Types, ty: Type) -> bool {
        matches!(types.kind(ty), TypeKind::Data(data, _) if self.erased.contains(*data))
    }
}
