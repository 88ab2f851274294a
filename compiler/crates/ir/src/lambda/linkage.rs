//! What the name in `Prim::Foreign` refers to. A plain name is a function of the runtime, and a
//! prefix marks the other kinds: `c:getpid` calls the C function `getpid`.

use super::Prim;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage<'a> {
    /// Calls `rhoml_<name>`, which gets an array or a vector as the address of its length.
    Runtime(&'a str),
    /// Calls a C function, which gets an array or a vector as the address of its first element.
    C(&'a str),
    /// Likewise, but the first operand is the function's address.
    Indirect,
    /// Gives the address of a C function or variable.
    Address(&'a str),
    /// Defines a C variable of eight bytes, and gives its address.
    Definition(&'a str),
    /// Stands for a feature that rhoml lacks. A program that can reach it is rejected.
    Missing(&'a str),
}

impl<'a> Linkage<'a> {
    pub fn of(name: &'a str) -> Self {
        match name.split_once(':') {
            Some(("c", symbol)) => Linkage::C(symbol),
            Some(("indirect", _)) => Linkage::Indirect,
            Some(("address", symbol)) => Linkage::Address(symbol),
            Some(("define", symbol)) => Linkage::Definition(symbol),
            Some(("missing", feature)) => Linkage::Missing(feature),
            _ => Linkage::Runtime(name),
        }
    }

    pub fn prim(self) -> Prim {
        let (prefix, name) = match self {
            Linkage::Runtime(name) => ("", name),
            Linkage::C(symbol) => ("c:", symbol),
            Linkage::Indirect => ("indirect:", "call"),
            Linkage::Address(symbol) => ("address:", symbol),
            Linkage::Definition(symbol) => ("define:", symbol),
            Linkage::Missing(feature) => ("missing:", feature),
        };
        Prim::Foreign(format!("{prefix}{name}").into())
    }

    pub fn calls_c(self) -> bool {
        matches!(self, Linkage::C(_) | Linkage::Indirect)
    }
}
