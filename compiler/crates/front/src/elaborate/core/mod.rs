//! The static semantics of the Core (Definition, §4.10). Rule numbers are the Definition's.

mod apply;
mod datatype;
mod dec;
mod exp;
mod extensions;
mod overload;
mod pat;
mod record;
mod scoping;
mod ty;
mod valbind;

pub use datatype::Role;
pub use overload::Overloading;
pub use record::FlexibleRecords;
pub use scoping::type_variables;
