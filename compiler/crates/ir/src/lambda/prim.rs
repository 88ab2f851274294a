//! Constants and primitive operations, shared by the lambda and the target language.

use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Const {
    /// Of kind `Int` or `Byte`. A word is its bit pattern.
    Int(i64),
    /// The bits of a double.
    Real(u64),
    String(Rc<[u8]>),
    /// The name of an exception that compiled code raises by itself. Its payload is `unit`.
    Exn(BuiltinExn),
    /// A value of any type that is never looked at.
    Undefined,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BuiltinExn {
    Match,
    Bind,
    Overflow,
    Div,
    Subscript,
    Size,
}

impl BuiltinExn {
    pub fn name(self) -> &'static str {
        match self {
            BuiltinExn::Match => "Match",
            BuiltinExn::Bind => "Bind",
            BuiltinExn::Overflow => "Overflow",
            BuiltinExn::Div => "Div",
            BuiltinExn::Subscript => "Subscript",
            BuiltinExn::Size => "Size",
        }
    }
}

macro_rules! primitives {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// An operation with a fixed number of operands. Only those that say so raise or check anything.
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        pub enum Prim {
            $($(#[$doc])* $variant,)*
            /// `() -> t ExnName`: generates an exception name that prints as given.
            ExnNew(Rc<str>),
            /// Calls a function of the runtime or of C, as the name's `Linkage` says. Operands are
            /// scalars, and arrays or vectors of them; the result is `Int`, `Real` or `unit`.
            Foreign(Rc<str>),
        }

        impl Prim {
            /// The primitive that the Basis names by `_prim`.
            pub fn from_name(name: &str) -> Option<Prim> {
                match name {
                    $($name => Some(Prim::$variant),)*
                    _ => None,
                }
            }

            pub fn name(&self) -> &str {
                match self {
                    $(Prim::$variant => $name,)*
                    Prim::ExnNew(_) => "exn_new",
                    Prim::Foreign(name) => name,
                }
            }
        }
    };
}

primitives! {
    /// Raises `Overflow` if the result is beyond its type, which may be narrow. So do the next two.
    IntAdd = "int_add",
    IntSub = "int_sub",
    IntMul = "int_mul",
    /// Rounds towards zero. Like `IntRem`, it needs a divisor other than 0, and other than -1 for the least integer.
    IntQuot = "int_quot",
    IntRem = "int_rem",
    /// Rounds down, and raises `Div` or `Overflow`. Only SExp uses it, where an operator is one primitive.
    IntDiv = "int_div",
    /// The remainder of `IntDiv`. Raises `Div`.
    IntMod = "int_mod",
    /// Compares two `Int`s or two `Byte`s, as do the next five.
    IntEq = "int_eq",
    IntNe = "int_ne",
    IntGt = "int_gt",
    IntGe = "int_ge",
    IntLt = "int_lt",
    IntLe = "int_le",
    /// Wraps around, as do the next two, also at a narrow word. At a narrow integer, the result must fit.
    WordAdd = "word_add",
    WordSub = "word_sub",
    WordMul = "word_mul",
    /// Like `WordMod`, it needs a divisor other than 0.
    WordDiv = "word_div",
    WordMod = "word_mod",
    WordLt = "word_lt",
    WordLe = "word_le",
    WordAnd = "word_and",
    WordOr = "word_or",
    WordXor = "word_xor",
    /// Takes the distance modulo 64, as do the next two. It is an `INT`, also beside a narrow word.
    WordShl = "word_shl",
    WordShr = "word_shr",
    WordSar = "word_sar",
    /// Between any two types of integers, or of reals. A cast to `Byte` keeps the low eight bits. Any
    /// other needs a value that its result's type has.
    Cast = "cast",
    RealAdd = "real_add",
    RealSub = "real_sub",
    RealMul = "real_mul",
    RealDiv = "real_div",
    RealNeg = "real_neg",
    RealAbs = "real_abs",
    RealSqrt = "real_sqrt",
    RealFloor = "real_floor",
    RealCeil = "real_ceil",
    RealTrunc = "real_trunc",
    /// To the nearest whole real, ties to even.
    RealRound = "real_round",
    /// Rounds to single precision.
    RealToSingle = "real_to_single",
    RealEq = "real_eq",
    RealLt = "real_lt",
    RealLe = "real_le",
    IntToReal = "int_to_real",
    /// Truncates and saturates; NaN gives 0.
    RealToInt = "real_to_int",
    RealToBits = "real_to_bits",
    RealFromBits = "real_from_bits",
    /// Structural equality at any equality type. Monomorphisation expands it, but for enumerations.
    Equal = "equal",
    /// Whether two values are the same one. Monomorphisation expands it at numbers and tuples.
    Same = "same",
    /// `(t, Int) -> Int`: adds a value of any type to a hash. Monomorphisation expands it.
    Hash = "hash",
    RefNew = "ref_new",
    RefGet = "ref_get",
    RefSet = "ref_set",
    /// `Int -> t Array`: the elements are undefined until they are set.
    ArrayNew = "array_new",
    /// Of an array or a vector.
    Length = "length",
    /// `(array or vector, index) -> element`.
    Sub = "sub",
    /// `(array, index, element) -> unit`.
    Update = "update",
    /// `(array or vector, from, array, to, count) -> unit`. The ranges may overlap.
    Copy = "copy",
    /// `t Array -> t Vector`, in place. The array is not updated afterwards.
    Freeze = "freeze",
    /// `(t ExnName, t) -> Exn`.
    ExnMake = "exn_make",
    /// `(t ExnName, Exn) -> bool`.
    ExnIs = "exn_is",
    /// `(t ExnName, Exn) -> t`, where `ExnIs` holds.
    ExnPayload = "exn_payload",
    /// `Exn -> string`: the name as declared, which is constant data.
    ExnLabel = "exn_label",
}

impl Prim {
    /// Whether the result is a new object in a region even when scalars are unboxed.
    pub fn allocates(&self) -> bool {
        matches!(self, Prim::RefNew | Prim::ArrayNew | Prim::ExnMake)
    }
}
