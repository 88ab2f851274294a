//! Which region and effect variables each ML type has, and in what order.
//!
//! | type | slots |
//! | --- | --- |
//! | `Int`, `Real`, `unit`, an enumeration | none, or a place when boxed |
//! | `Byte` | none |
//! | a type variable | a place; with equality, also the effect of comparing |
//! | a tuple, `Ref`, `Array`, `Vector`, `Exn` | a place, then those of the parts |
//! | `Values`, `ExnName` | those of the parts |
//! | an arrow | a place, the arrow effect, then those of the parameters and the result |
//! | a datatype | a place, auxiliary regions, perhaps an effect (§11.3), then those of the arguments |

mod datatypes;

use std::ops::Range;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::{Effect, Placed, Region, Slot};
use crate::lambda::{DataId, TyVar, Type, TypeKind, Types};
use datatypes::{DataLayout, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlotKind {
    /// A region that the value is only read from.
    Covariant,
    /// A region under a mutable cell or an arrow, where values also flow in.
    Invariant,
    Effect,
}

/// The parts of an arrow type.
pub struct Signature {
    pub place: Region,
    pub effect: Effect,
    pub params: Vec<Placed>,
    pub result: Placed,
}

pub struct Layouts {
    pub types: Types,
    boxed: bool,
    datatypes: SecondaryMap<DataId, Rc<DataLayout>>,
    shapes: SecondaryMap<Type, Option<Rc<[SlotKind]>>>,
    field_types: FxHashMap<(Type, u32), Rc<[Type]>>,
}

impl Layouts {
    pub fn new(types: Types, boxed: bool) -> Self {
        let groups = datatypes::recursive_groups(&types);
        let mut layouts = Layouts {
            types,
            boxed,
            datatypes: SecondaryMap::new(),
            shapes: SecondaryMap::new(),
            field_types: FxHashMap::default(),
        };
        for group in groups {
            layouts.lay_out_group(&group);
        }
        layouts
    }

    /// Whether the first slot of the type is the region that its values live in.
    pub fn has_place(&self, ty: Type) -> bool {
        match self.types.kind(ty) {
            TypeKind::Byte | TypeKind::Values(_) | TypeKind::ExnName(_) => false,
            TypeKind::Int | TypeKind::Real => self.boxed,
            TypeKind::Tuple(fields) => self.boxed || !fields.is_empty(),
            TypeKind::Data(data, _) => !self.datatypes[*data].own.is_empty(),
            _ => true,
        }
    }

    pub fn place(&self, placed: &Placed) -> Option<Region> {
        if self.has_place(placed.ty) { placed.slots[0].region() } else { None }
    }

    /// The kind of each slot of the type.
    pub fn shape(&mut self, ty: Type) -> Rc<[SlotKind]> {
        if let Some(shape) = &self.shapes[ty] {
            return shape.clone();
        }
        let mut shape = self.own_slots(ty).to_vec();
        for (part, invariant) in self.part_types(ty) {
            shape.extend(self.shape(part).iter().map(|&kind| under(kind, invariant)));
        }
        let shape: Rc<[SlotKind]> = shape.into();
        self.shapes[ty] = Some(shape.clone());
        shape
    }

    /// The fields of a tuple, the parts of `Values`, the arguments of a datatype, the parameters
    /// and the result of an arrow, or the one thing that any other container holds.
    pub fn parts(&mut self, whole: &Placed) -> Vec<Placed> {
        self.part_ranges(whole.ty)
            .map(|(ty, range)| Placed { ty, slots: whole.slots[range].to_vec() })
            .collect()
    }

    pub fn part(&mut self, whole: &Placed, index: usize) -> Placed {
        let (ty, range) = self.part_ranges(whole.ty).nth(index).expect("the type has the part");
        Placed { ty, slots: whole.slots[range].to_vec() }
    }

    /// The type of each part, and where its slots lie among those of the whole.
    fn part_ranges(&mut self, whole: Type) -> impl Iterator<Item = (Type, Range<usize>)> {
        self.shape(whole);
        let (shapes, mut end) = (&self.shapes, self.own_slots(whole).len());
        self.types.kind(whole).parts().map(move |ty| {
            let start = end;
            end += shapes[ty].as_ref().expect("a shape is made from those of the parts").len();
            (ty, start..end)
        })
    }

    pub fn signature(&mut self, arrow: &Placed) -> Signature {
        let [Slot::Region(place), Slot::Effect(effect), ..] = arrow.slots[..] else {
            panic!("{} is not an arrow", arrow.ty);
        };
        let mut params = self.parts(arrow);
        let result = params.pop().expect("an arrow has a result");
        Signature { place, effect, params, result }
    }

    /// The fields of constructor `tag` in a value of a datatype.
    pub fn fields(&mut self, value: &Placed, tag: u32) -> Vec<Placed> {
        let &TypeKind::Data(data, _) = self.types.kind(value.ty) else {
            panic!("{} is not a datatype", value.ty);
        };
        let layout = self.datatypes[data].clone();
        let sources = &layout.fields[tag as usize];
        if sources.is_empty() {
            return Vec::new();
        }
        let types = (self.field_types.entry((value.ty, tag)))
            .or_insert_with(|| self.types.constructor_fields(value.ty, tag).into())
            .clone();
        let args: Vec<Range<usize>> = self.part_ranges(value.ty).map(|(_, range)| range).collect();
        let field = |(&ty, sources): (&Type, &Vec<Source>)| {
            let mut slots = Vec::with_capacity(sources.len());
            for source in sources {
                match *source {
                    Source::Own(index) => slots.push(value.slots[index]),
                    Source::Argument(index) => slots.extend(&value.slots[args[index].clone()]),
                }
            }
            Placed { ty, slots }
        };
        types.iter().zip(sources).map(field).collect()
    }

    /// Replaces type variables by types. As in the paper, (α, ρ) becomes (τ, ρ): the place of each
    /// argument is ignored. `on_equality` gets the effect of each occurrence of an equality type
    /// variable, and the slots below the argument's place, all of which that effect must read.
    pub fn substitute(
        &mut self,
        scheme: &Placed,
        tyvars: &[TyVar],
        args: &[Placed],
        on_equality: &mut dyn FnMut(Effect, &[Slot]),
    ) -> Placed {
        if args.is_empty() {
            return scheme.clone();
        }
        if let TypeKind::Var(tyvar) = self.types.kind(scheme.ty) {
            let Some(index) = tyvars.iter().position(|bound| bound == tyvar) else {
                return scheme.clone();
            };
            let place = usize::from(self.has_place(args[index].ty));
            let below = &args[index].slots[place..];
            if let Some(&Slot::Effect(effect)) = scheme.slots.get(1) {
                on_equality(effect, below);
            }
            return Placed { ty: args[index].ty, slots: [&scheme.slots[..place], below].concat() };
        }
        let mut slots = scheme.slots[..self.own_slots(scheme.ty).len()].to_vec();
        for part in self.parts(scheme) {
            slots.extend(self.substitute(&part, tyvars, args, on_equality).slots);
        }
        let arg_types: Vec<Type> = args.iter().map(|arg| arg.ty).collect();
        Placed { ty: self.types.substitute(scheme.ty, tyvars, &arg_types), slots }
    }

    /// The slots that come before those of the parts.
    fn own_slots(&self, ty: Type) -> &[SlotKind] {
        match self.types.kind(ty) {
            TypeKind::Data(data, _) => &self.datatypes[*data].own,
            TypeKind::Arrow(..) => &[SlotKind::Covariant, SlotKind::Effect],
            TypeKind::Var(tyvar) if self.types.tyvars[*tyvar].equality => {
                &[SlotKind::Covariant, SlotKind::Effect]
            }
            _ if self.has_place(ty) => &[SlotKind::Covariant],
            _ => &[],
        }
    }

    /// The parts of a type, each with whether values can flow into it.
    fn part_types(&self, ty: Type) -> Vec<(Type, bool)> {
        match self.types.kind(ty) {
            TypeKind::Data(data, args) => {
                args.iter().copied().zip(self.datatypes[*data].invariant_params.iter().copied()).collect()
            }
            TypeKind::Tuple(_) | TypeKind::Values(_) | TypeKind::Vector(_) => {
                children(&self.types, ty).into_iter().map(|part| (part, false)).collect()
            }
            _ => children(&self.types, ty).into_iter().map(|part| (part, true)).collect(),
        }
    }
}

fn under(kind: SlotKind, invariant: bool) -> SlotKind {
    if invariant && kind == SlotKind::Covariant { SlotKind::Invariant } else { kind }
}

fn children(types: &Types, ty: Type) -> Vec<Type> {
    match types.kind(ty) {
        TypeKind::Var(_) | TypeKind::Int | TypeKind::Byte | TypeKind::Real | TypeKind::Exn => Vec::new(),
        TypeKind::Tuple(parts) | TypeKind::Values(parts) | TypeKind::Data(_, parts) => parts.to_vec(),
        TypeKind::Arrow(params, result) => params.iter().chain([result]).copied().collect(),
        TypeKind::Ref(inner)
        | TypeKind::Array(inner)
        | TypeKind::Vector(inner)
        | TypeKind::ExnName(inner) => {
            vec![*inner]
        }
    }
}
