//! The static semantics of Standard ML '97: the Core (Definition, §4) and Modules (§5).
//!
//! Input: syntax trees, a file at a time, each with the [`Basis`] in which it is to be read.
//! Output: one [`typed::Program`] without modules, or every error that was found.
//!
//! Invariants:
//! - A phrase in error gets a type that agrees with every other, so one fault gives one message.
//! - A unification variable knows its level, which decides whether it is generalised, and the first
//!   type name declared after it arose, which keeps type names inside their scopes.
//! - Overloading and flexible records are resolved by the end of each structure-level declaration.
//! - A type counts at its size as a graph, which is limited. Written out, it may be far larger.

mod additions;
mod core;
mod env;
mod finish;
pub mod foreign;
mod fragment;
mod index;
mod initial;
mod lints;
mod map;
mod mistakes;
mod modules;
mod report;
pub mod typed;
mod types;

use std::rc::Rc;

use cranelift_entity::PrimaryMap;

use self::core::{FlexibleRecords, Overloading};
use env::{Env, Value};
pub use fragment::Fragment;
use index::Index;
pub use index::{Candidate, Mention, Navigator, Sort};
use initial::Builtins;
pub use initial::DefaultWord;
use lints::Lints;
use mistakes::{Missing, OpenMatch};
use rhoml_ir::lambda::TyVar;
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{self, Ident, Name};
use typed::{Dec, Exp, Var, VarInfo};
use types::Store;

/// Values, types, structures, signatures and functors by name. Cloning takes constant time.
#[derive(Clone, Default)]
pub struct Basis(Env);

impl Basis {
    /// Stands for declarations that could not be read. After it, a missing name is no error.
    pub fn unknown() -> Basis {
        Basis(Env::unknown())
    }

    /// Adds the bindings of `later`, which hide those of the same names.
    pub fn extend(&mut self, later: &Basis) {
        self.0.extend(&later.0);
    }
}

/// The kinds of name that an MLB file may bind anew.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModuleKind {
    Structure,
    Signature,
    Functor,
}

/// Elaborates the files of one program, in the order in which they run.
#[derive(Clone)]
pub struct Elaborator {
    store: Store,
    builtins: Builtins,
    initial: Env,
    /// The explicit type variables in scope, innermost last.
    tyvars: Vec<(Name, TyVar)>,
    overloading: Overloading,
    records: FlexibleRecords,
    /// How many times a functor has been applied.
    applications: u32,
    /// The library has passed `_additions`, and has not ended yet.
    in_additions: bool,
    /// Whether an enclosing phrase will resolve overloading and flexible records.
    is_resolving: bool,
    /// Whether this is the first elaboration of a functor's body, whose code is dropped.
    is_checking_functor: bool,
    errors: Vec<Diagnostic>,
    lints: Lints,
    /// What advice on mistakes needs to know of the context.
    open_matches: Vec<OpenMatch>,
    missing: Vec<Missing>,
    index: Option<Index>,
    /// Whether the phrase at hand has been elaborated before.
    replaying: bool,
    vars: PrimaryMap<Var, VarInfo>,
    decs: Vec<Dec>,
    finish: Option<Exp>,
    uncaught: Option<Exp>,
    vector_from_list: Option<Rc<Value>>,
}

impl Default for Elaborator {
    fn default() -> Self {
        Elaborator::new(DefaultWord::default())
    }
}

impl Elaborator {
    pub fn new(word: DefaultWord) -> Self {
        let mut store = Store::default();
        let (initial, builtins) = initial::initial_env(&mut store, word);
        Elaborator {
            store,
            builtins,
            initial,
            tyvars: Vec::new(),
            overloading: Overloading::default(),
            records: FlexibleRecords::default(),
            applications: 0,
            in_additions: false,
            is_resolving: false,
            is_checking_functor: false,
            errors: Vec::new(),
            lints: Lints::default(),
            open_matches: Vec::new(),
            missing: Vec::new(),
            index: None,
            replaying: false,
            vars: PrimaryMap::new(),
            decs: Vec::new(),
            finish: None,
            uncaught: None,
            vector_from_list: None,
        }
    }

    /// The primitive types, constructors and overloaded identifiers that the Basis Library builds on.
    pub fn initial_basis(&self) -> Basis {
        Basis(self.initial.clone())
    }

    /// Elaborates a file in `basis`, and returns only what the file declares.
    pub fn file(&mut self, basis: &Basis, file: &ast::Program) -> Basis {
        let mut code = Vec::new();
        let reported = self.errors.len();
        self.store.scope = basis.0.clone();
        let declared = self.program(&basis.0, file, &mut code);
        self.merge_unbound(reported);
        self.decs.append(&mut code);
        Basis(if self.in_additions { declared.into_additions(&basis.0) } else { declared })
    }

    /// The MLB binding `structure new = old`, or its like: a basis that holds only `new`.
    pub fn rename(&mut self, basis: &Basis, kind: ModuleKind, new: Ident, old: Ident) -> Basis {
        let mut renamed = Env::default();
        // A lone name passes its declaration on, and declares nothing.
        let place = |original: Span| if new == old { original } else { new.span };
        match kind {
            ModuleKind::Structure => {
                let structure = self.find_structure(&basis.0, &old.into());
                renamed
                    .structures
                    .insert(new.name, Env { declared: structure.declared.map(place), ..structure });
            }
            ModuleKind::Signature => {
                match self.find(&basis.0, &old.into(), "signature", |env| &env.signatures) {
                    Some((signature, span)) => {
                        renamed.signatures.insert(new.name, (signature.clone(), place(*span)))
                    }
                    None => renamed.incomplete = true,
                }
            }
            ModuleKind::Functor => match self.find(&basis.0, &old.into(), "functor", |env| &env.functors) {
                Some((functor, span)) => renamed.functors.insert(new.name, (functor.clone(), place(*span))),
                None => renamed.incomplete = true,
            },
        }
        self.note_declarations(&renamed);
        Basis(renamed)
    }

    /// Marks the end of the Basis Library, which declared `library`, and looks up `Runtime` in it.
    pub fn end_of_library(&mut self, library: &Basis) {
        self.in_additions = false;
        let mut hook = |name: &str| {
            let value = library.0.value(&["Runtime".into()], name.into())?;
            Some(self.use_value(value, name.into(), Span::GENERATED))
        };
        (self.finish, self.uncaught) = (hook("finish"), hook("uncaught"));
        self.vector_from_list = library.0.value(&["Vector".into()], "fromList".into()).cloned();
        // Messages say `option`, although the type may have been declared as `Option.option`.
        for (name, structure) in library.0.types.iter() {
            let info = &mut self.store.tycons[structure.tycon];
            if info.name.contains('.') {
                info.name = name.as_str().into();
            }
        }
    }
}
