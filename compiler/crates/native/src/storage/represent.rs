//! How types and constructors are represented. Every value is one word, with no tag of its own.

use cranelift_entity::PrimaryMap;

use super::{Kind, WORD};
use rhoml_ir::lambda::{DataId, Datatype, Type, TypeKind, Types};

/// The low bits of a word that an aligned address leaves free.
pub const TAG_BITS: u32 = WORD.trailing_zeros();

/// Where the values of a datatype keep the number of their constructor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tagging {
    /// There is one constructor.
    None,
    /// The value is the number.
    Enumeration,
    LowBits,
    /// In the first word of a block. Constructors without fields have static blocks.
    Header,
}

/// What a constructor makes of its fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// Just the tag.
    Immediate,
    /// The only field plus the tag: an aligned address, or any word if the tag is always 0.
    Transparent,
    /// The only field, a byte, above the tag.
    Packed,
    /// The address of the fields plus the tag.
    Tagged,
    /// The address of the tag and the fields.
    Headed,
}

/// How an array or a vector holds each element. The numbers are sizes in bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Element {
    Word,
    Unsigned(u8),
    Signed(u8),
    /// A real of single precision.
    Single,
}

impl Element {
    pub fn bytes(self) -> u8 {
        match self {
            Element::Word => WORD as u8,
            Element::Unsigned(bytes) | Element::Signed(bytes) => bytes,
            Element::Single => size_of::<f32>() as u8,
        }
    }
}

pub fn element(types: &Types, ty: Type) -> Element {
    let fits_byte = |datatype: &Datatype| datatype.constructors.len() <= 256 && datatype.is_enumeration();
    match ty {
        Type::BYTE | Type::WORD16 | Type::WORD32 => Element::Unsigned(ty.bytes()),
        Type::INT8 | Type::INT16 | Type::INT32 => Element::Signed(ty.bytes()),
        Type::REAL32 => Element::Single,
        _ => match types.kind(ty) {
            TypeKind::Data(data, _) if fits_byte(&types.datatypes[*data]) => Element::Unsigned(1),
            _ => Element::Word,
        },
    }
}

pub fn kind(ty: Type) -> Kind {
    if ty.is_real() { Kind::Real } else { Kind::Word }
}

/// The kind of each value that an expression of type `ty` gives.
pub fn kinds(types: &Types, ty: Type) -> Vec<Kind> {
    match types.kind(ty) {
        TypeKind::Values(parts) => parts.iter().copied().map(kind).collect(),
        _ => vec![kind(ty)],
    }
}

/// The tagging of each datatype, which takes a look at all its constructors.
#[derive(Default)]
pub struct Taggings(PrimaryMap<DataId, Tagging>);

impl Taggings {
    pub fn new(types: &Types) -> Self {
        let tagging = |datatype: &Datatype| match datatype.constructors.len() {
            1 => Tagging::None,
            _ if datatype.is_enumeration() => Tagging::Enumeration,
            count if count <= 1 << TAG_BITS => Tagging::LowBits,
            _ => Tagging::Header,
        };
        Taggings(types.datatypes.values().map(tagging).collect())
    }

    pub fn of(&self, types: &Types, ty: Type) -> Tagging {
        let TypeKind::Data(data, _) = types.kind(ty) else { panic!("{ty} is not a datatype") };
        self.0[*data]
    }
}

pub fn form(types: &Types, tagging: Tagging, fields: &[Type]) -> Form {
    match (tagging, fields) {
        (Tagging::Header, _) => Form::Headed,
        (_, []) => Form::Immediate,
        (Tagging::None, [_]) => Form::Transparent,
        (_, [Type::BYTE]) => Form::Packed,
        (_, &[field]) if is_aligned(types, field) => Form::Transparent,
        _ => Form::Tagged,
    }
}

impl Form {
    /// The words that a constructor with `fields` fields allocates.
    pub fn words(self, fields: usize) -> usize {
        match self {
            Form::Tagged => fields,
            Form::Headed if fields > 0 => fields + 1,
            _ => 0,
        }
    }
}

/// Whether the low bits of every value of the type are 0.
fn is_aligned(types: &Types, ty: Type) -> bool {
    use TypeKind::{Array, Arrow, Exn, Ref, Tuple, Vector};
    matches!(types.kind(ty), Tuple(_) | Arrow(..) | Ref(_) | Array(_) | Vector(_) | Exn)
}
