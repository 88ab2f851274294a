//! How operands and results cross between ML and Rust, from compiled code and from an interpreter.

use std::slice;

/// An operand as an interpreter holds it.
#[derive(Debug)]
pub enum Argument<'a> {
    /// An integer, word, character or boolean.
    Int(i64),
    Real(f64),
    /// A vector of bytes.
    Bytes(&'a [u8]),
    /// An array of bytes, which the function may write.
    BytesMut(&'a mut [u8]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Returned {
    Unit,
    Int(i64),
    Real(f64),
    /// The program has ended with this status. Its streams need no flushing.
    Exit(i32),
}

/// An operand as compiled code passes it.
pub(super) trait FromRaw {
    type Raw;

    /// # Safety
    /// A pointer must address a length followed by that many bytes, which stay valid while the
    /// result is in use. An array that is written must not be passed twice in one call.
    unsafe fn from_raw(raw: Self::Raw) -> Self;
}

pub(super) trait FromArgument<'a>: Sized {
    fn from_argument(argument: &'a mut Argument) -> Option<Self>;
}

/// What an exported function may return.
pub(super) trait Outcome {
    type Raw;

    fn into_raw(self) -> Self::Raw;
    fn into_returned(self) -> Returned;
}

macro_rules! scalar {
    ($type:ty, $variant:ident) => {
        impl FromRaw for $type {
            type Raw = $type;

            unsafe fn from_raw(raw: $type) -> $type {
                raw
            }
        }

        impl FromArgument<'_> for $type {
            fn from_argument(argument: &mut Argument) -> Option<$type> {
                match argument {
                    Argument::$variant(value) => Some(*value),
                    _ => None,
                }
            }
        }

        impl Outcome for $type {
            type Raw = $type;

            fn into_raw(self) -> $type {
                self
            }

            fn into_returned(self) -> Returned {
                Returned::$variant(self)
            }
        }
    };
}

scalar!(i64, Int);
scalar!(f64, Real);

impl FromRaw for &[u8] {
    type Raw = *const i64;

    unsafe fn from_raw(raw: *const i64) -> Self {
        // SAFETY: the caller promises a length followed by that many bytes.
        unsafe { slice::from_raw_parts(raw.add(1).cast(), *raw as usize) }
    }
}

impl FromRaw for &mut [u8] {
    type Raw = *mut i64;

    unsafe fn from_raw(raw: *mut i64) -> Self {
        // SAFETY: the caller promises a length followed by that many bytes, and no alias.
        unsafe { slice::from_raw_parts_mut(raw.add(1).cast(), *raw as usize) }
    }
}

impl<'a> FromArgument<'a> for &'a [u8] {
    fn from_argument(argument: &'a mut Argument) -> Option<Self> {
        match argument {
            Argument::Bytes(bytes) => Some(bytes),
            Argument::BytesMut(bytes) => Some(bytes),
            _ => None,
        }
    }
}

impl<'a> FromArgument<'a> for &'a mut [u8] {
    fn from_argument(argument: &'a mut Argument) -> Option<Self> {
        match argument {
            Argument::BytesMut(bytes) => Some(bytes),
            _ => None,
        }
    }
}

impl Outcome for () {
    type Raw = ();

    fn into_raw(self) {}

    fn into_returned(self) -> Returned {
        Returned::Unit
    }
}

impl Outcome for bool {
    type Raw = i64;

    fn into_raw(self) -> i64 {
        self.into()
    }

    fn into_returned(self) -> Returned {
        Returned::Int(self.into())
    }
}

/// Defines functions, their C symbols `rhoml_<name>`, and the file's part of `foreign::call`.
macro_rules! exports {
    ($(
        $(#[$attribute:meta])*
        fn $name:ident($($operand:ident: $type:ty),* $(,)?) $(-> $result:ty)? $body:block
    )*) => {
        $(
            $(#[$attribute])*
            pub(super) fn $name($($operand: $type),*) $(-> $result)? $body

            const _: () = {
                use $crate::foreign::convention;

                #[unsafe(export_name = concat!("rhoml_", stringify!($name)))]
                unsafe extern "C" fn symbol(
                    $($operand: <$type as convention::FromRaw>::Raw),*
                ) $(-> <$result as convention::Outcome>::Raw)? {
                    // SAFETY: the Basis imports the function at the type that it has here.
                    $(let $operand = unsafe { convention::FromRaw::from_raw($operand) };)*
                    convention::Outcome::into_raw(self::$name($($operand),*))
                }
            };
        )*

        pub(super) fn call(
            name: &str,
            arguments: &mut [$crate::foreign::Argument],
        ) -> Option<$crate::foreign::Returned> {
            use $crate::foreign::convention::Outcome;

            match (name, arguments) {
                $((stringify!($name), [$($operand),*]) => {
                    $(let $operand = $crate::foreign::convention::FromArgument::from_argument($operand)?;)*
                    Some(Outcome::into_returned(self::$name($($operand),*)))
                })*
                _ => None,
            }
        }
    };
}
