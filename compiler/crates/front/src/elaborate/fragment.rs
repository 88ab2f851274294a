//! The parts of the library that the files under `$(SML_LIB)/basis` bind.

use std::rc::Rc;

use super::Basis;
use super::env::{Env, Meaning, Status};
use super::map::NameMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fragment {
    /// Types, with their constructors.
    Types,
    Exceptions,
    /// The values that are in none of the others.
    Values,
    Overloads,
    /// `=` and `<>`.
    Equality,
    /// Fixities, which are no part of a `Basis`.
    Infixes,
    /// All of the above, and so no structure, signature or functor.
    Pervasive,
    /// The Basis Library of the specification.
    Standard,
    Unsafe,
    Mlton,
    SmlNj,
    CTypes,
}

/// The modules of the specification, but for the families that `is_standard` knows by their shape.
const STANDARD: &str = "Array Array2 ArraySlice BinIO BinPrimIO Byte CommandLine Date General GenericSock \
    IEEEReal INetSock IO ImperativeIO List ListPair Math NetHostDB NetProtDB NetServDB OS Option Position Posix \
    PrimIO Socket StreamIO String StringCvt Substring Text TextIO TextPrimIO Time Timer Unix UnixSock Vector \
    VectorSlice ARRAY ARRAY2 ARRAY_SLICE BIN_IO BIT_FLAGS BOOL BYTE CHAR COMMAND_LINE DATE GENERAL GENERIC_SOCK \
    IEEE_REAL IMPERATIVE_IO INET_SOCK INTEGER INT_INF LIST LIST_PAIR MATH OPTION PRIM_IO REAL SOCKET STREAM_IO \
    STRING STRING_CVT SUBSTRING TEXT TEXT_IO TEXT_STREAM_IO TIME TIMER UNIX UNIX_SOCK VECTOR VECTOR_SLICE WORD";

fn is_standard(name: &str) -> bool {
    let families = ["Pack", "Wide", "Large", "MONO_", "NET_", "OS_", "PACK_", "POSIX"];
    let collections = ["Array2", "ArraySlice", "Array", "VectorSlice", "Vector"];
    let element = collections.iter().find_map(|end| name.strip_suffix(end)).unwrap_or(name);
    let element = element.trim_end_matches(|c: char| c.is_ascii_digit());
    matches!(element, "Bool" | "Char" | "FixedInt" | "Int" | "IntInf" | "Real" | "SysWord" | "Word")
        || (families.iter().any(|start| name.starts_with(start)) && !name.ends_with("Fn"))
        || STANDARD.split(' ').any(|standard| standard == name)
}

/// The structures, signatures and functors of `env` whose names are `wanted`.
fn modules(env: &Env, wanted: &dyn Fn(&str) -> bool) -> Env {
    fn select<V: Clone>(all: &NameMap<V>, wanted: &dyn Fn(&str) -> bool) -> NameMap<V> {
        let mut selected = NameMap::default();
        all.iter()
            .filter(|(name, _)| wanted(name.as_str()))
            .for_each(|(name, it)| selected.insert(name, it.clone()));
        selected
    }
    Env {
        structures: select(&env.structures, wanted),
        signatures: select(&env.signatures, wanted),
        functors: select(&env.functors, wanted),
        ..Env::default()
    }
}

impl Basis {
    /// That part of the library, which `self` is the whole of.
    pub fn fragment(&self, wanted: Fragment) -> Basis {
        Basis(match wanted {
            Fragment::Standard => self.standard(),
            Fragment::Unsafe => self.modules(|name| name == "Unsafe" || name.starts_with("UNSAFE")),
            Fragment::Mlton => self.extension(|name| name == "MLton" || name.starts_with("MLTON")),
            Fragment::SmlNj => self.extension(|name| name == "SMLofNJ" || name == "SML_OF_NJ"),
            Fragment::CTypes => self.extension(|name| name.starts_with("C_")),
            _ => self.top_level(wanted),
        })
    }

    /// The library's helpers, such as `Slice`, come too, but never hide a module of the program.
    fn standard(&self) -> Env {
        let helpers = modules(&self.0, &|name| !is_standard(name));
        let (values, types) = (self.0.values.clone(), self.0.types.clone());
        let additions = self.0.additions.iter().fold(helpers, |helpers, additions| helpers.plus(additions));
        Env { values, types, additions: Some(Rc::new(additions)), ..modules(&self.0, &is_standard) }
    }

    fn modules(&self, wanted: fn(&str) -> bool) -> Env {
        let own = modules(&self.0, &wanted);
        self.0.additions.iter().fold(own, |own, additions| own.plus(&modules(additions, &wanted)))
    }

    /// These yield to a program that brings its own stand-ins for another compiler's library.
    fn extension(&self, wanted: fn(&str) -> bool) -> Env {
        Env { additions: Some(Rc::new(self.modules(wanted))), ..Env::default() }
    }

    fn top_level(&self, wanted: Fragment) -> Env {
        let is_wanted = |fragment| wanted == fragment || wanted == Fragment::Pervasive;
        let mut env = Env::default();
        if is_wanted(Fragment::Types) {
            env.types = self.0.types.clone();
        }
        for (name, value) in self.0.values.iter() {
            let fragment = match (value.status, &value.meaning) {
                (Status::Constructor, _) => Fragment::Types,
                (Status::Exception, _) => Fragment::Exceptions,
                (Status::Variable, Meaning::Overloaded(_)) => Fragment::Overloads,
                (Status::Variable, _) if matches!(name.as_str(), "=" | "<>") => Fragment::Equality,
                (Status::Variable, _) => Fragment::Values,
            };
            if is_wanted(fragment) {
                env.values.insert(name, value.clone());
            }
        }
        env
    }
}
