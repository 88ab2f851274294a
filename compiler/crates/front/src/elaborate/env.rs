//! Environments (Definition, §4.2 and §5.1), and looking up long identifiers in them.

use std::rc::Rc;

use super::Elaborator;
use super::index::Bound;
use super::map::NameMap;
use super::mistakes::Lookup;
use super::modules::{Functor, Signature};
use super::typed::{Ty, Var};
use super::types::{Classes, Scheme, Tycon};
use rhoml_ir::lambda::Prim;
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{Ident, LongIdent, Name};

/// What is in scope, what a declaration adds, or what a structure or signature holds.
#[derive(Clone, Default)]
pub struct Env {
    pub values: NameMap<Rc<Value>>,
    pub types: NameMap<TypeStructure>,
    pub structures: NameMap<Env>,
    /// Signatures and functors are kept with the places of their names.
    pub signatures: NameMap<(Rc<Signature>, Span)>,
    pub functors: NameMap<(Rc<Functor>, Span)>,
    /// Where a structure gets its name.
    pub declared: Option<Span>,
    /// Bindings that yield to all of the above.
    pub additions: Option<Rc<Env>>,
    /// An error has hidden some of the bindings, so a missing name is no news.
    pub incomplete: bool,
}

/// Tells the environments of structures apart without a look at their contents, for as long as they live.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct EnvId([usize; 4], bool);

impl Env {
    pub fn id(&self) -> EnvId {
        let additions = self.additions.as_ref().map_or(0, |additions| Rc::as_ptr(additions).addr());
        EnvId(
            [self.values.address(), self.types.address(), self.structures.address(), additions],
            self.incomplete,
        )
    }

    /// Stands in for a structure that could not be elaborated.
    pub fn unknown() -> Env {
        Env { incomplete: true, ..Env::default() }
    }

    /// The same structure, under the name that is declared at `span`.
    pub fn named(self, span: Span) -> Env {
        Env { declared: Some(span), ..self }
    }

    pub fn extend(&mut self, later: &Env) {
        self.values.extend(&later.values);
        self.types.extend(&later.types);
        self.structures.extend(&later.structures);
        self.signatures.extend(&later.signatures);
        self.functors.extend(&later.functors);
        later.additions.iter().for_each(|additions| self.add(additions));
        self.incomplete |= later.incomplete;
    }

    /// `self + later` in the Definition's notation.
    pub fn plus(&self, later: &Env) -> Env {
        let mut sum = self.clone();
        sum.extend(later);
        sum
    }

    /// Binds a type together with its constructors.
    pub fn bind_type(&mut self, name: Name, structure: TypeStructure) {
        for (name, constructor) in structure.constructors.iter() {
            self.values.insert(*name, constructor.clone());
        }
        self.types.insert(name, structure);
    }

    /// The value of a long identifier, if it has one.
    pub fn value(&self, path: &[Name], name: Name) -> Option<&Rc<Value>> {
        path.iter()
            .try_fold(self, |env, &step| env.get(|env| &env.structures, step))?
            .get(|env| &env.values, name)
    }
}

#[derive(Clone)]
pub struct Value {
    pub scheme: Scheme,
    pub status: Status,
    pub meaning: Meaning,
    pub span: Span,
}

/// The identifier status of §4.1. A signature can turn either kind of constructor into a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Variable,
    Constructor,
    Exception,
}

/// What a use of a value becomes in the typed tree.
#[derive(Clone)]
pub enum Meaning {
    /// A variable and its type arguments, which are written in the parameters of the value's scheme.
    Var(Var, Rc<[Ty]>),
    Constructor(u32),
    Exception(Var),
    Prim(Prim),
    /// The scheme's one parameter ranges over the types of these classes.
    Overloaded(Classes),
    /// Only specified. Code that uses it is checked and then dropped.
    Specified,
}

/// A type function, which always has a [`Tycon`] to stand for it, and the visible constructors.
#[derive(Clone)]
pub struct TypeStructure {
    pub tycon: Tycon,
    pub constructors: Rc<[(Name, Rc<Value>)]>,
    pub span: Span,
}

impl TypeStructure {
    pub fn plain(tycon: Tycon, span: Span) -> Self {
        TypeStructure { tycon, constructors: Rc::default(), span }
    }
}

/// Optional parts of the Basis Library, and other compilers' libraries, that are absent or partial here.
const UNSUPPORTED: &[&str] = &[
    "CML",
    "Compiler",
    "PolyML",
    "SML90",
    "SMLofNJ",
    "Thread",
    "Unsafe",
    "WideTextIO",
    "WideTextPrimIO",
    "Windows",
];

/// Whether the name is like `Word128`: that of an optional structure for numbers of some width.
fn names_a_width(structure: &str) -> bool {
    let has_width = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
    let structure = structure.strip_prefix("Pack").unwrap_or(structure);
    ["Int", "Word", "Real"].iter().any(|kind| structure.strip_prefix(kind).is_some_and(has_width))
}

impl Elaborator {
    pub(super) fn find_value<'e>(&mut self, env: &'e Env, id: &LongIdent) -> Option<&'e Rc<Value>> {
        self.find(env, id, "value", |env| &env.values)
    }

    pub(super) fn find_type<'e>(&mut self, env: &'e Env, id: &LongIdent) -> Option<&'e TypeStructure> {
        self.find(env, id, "type", |env| &env.types)
    }

    pub(super) fn find_structure(&mut self, env: &Env, id: &LongIdent) -> Env {
        self.find(env, id, "structure", |env| &env.structures).cloned().unwrap_or_else(Env::unknown)
    }

    pub(super) fn find_signature(&mut self, env: &Env, id: Ident) -> Option<Rc<Signature>> {
        self.find(env, &id.into(), "signature", |env| &env.signatures).map(|bound| bound.0.clone())
    }

    pub(super) fn find_functor(&mut self, env: &Env, id: Ident) -> Option<Rc<Functor>> {
        self.find(env, &id.into(), "functor", |env| &env.functors).map(|bound| bound.0.clone())
    }

    /// Looks `id` up among the names of one kind, and reports it if it is not there.
    pub(super) fn find<'e, V: Bound>(
        &mut self,
        mut env: &'e Env,
        id: &LongIdent,
        kind: &str,
        names: impl Fn(&Env) -> &NameMap<V>,
    ) -> Option<&'e V> {
        let (scope, mut rest) = (env, id.span);
        self.note_scope(id.span, scope);
        for (depth, &step) in id.path.iter().enumerate() {
            let Some(inner) = env.get(|env| &env.structures, step) else {
                if !env.incomplete {
                    let error = unbound("structure", &id.path[..depth], step, id.span);
                    self.report_unbound(error, Lookup { id, kind: "structure", depth, scope, inner: env });
                }
                return None;
            };
            self.note_use(rest, step, inner);
            rest.start = rest.end.min(rest.start + step.as_str().len() as u32 + 1);
            env = inner;
        }
        let found = env.get(names, id.name);
        match found {
            Some(bound) => self.note_use(rest, id.name, bound),
            None if env.incomplete => {}
            None => {
                let error = unbound(kind, &id.path, id.name, id.span);
                self.report_unbound(error, Lookup { id, kind, depth: id.path.len(), scope, inner: env });
            }
        }
        found
    }
}

fn unbound(kind: &str, path: &[Name], name: Name, span: Span) -> Diagnostic {
    let full = LongIdent { path: path.to_vec(), name, span };
    let outermost = path.first().copied().or((kind == "structure").then_some(name));
    let is_unsupported =
        |structure: &str| UNSUPPORTED.contains(&structure) || (path.is_empty() && names_a_width(structure));
    if outermost.is_some_and(|structure| is_unsupported(structure.as_str())) {
        let message = format!("rhoml's Basis Library does not provide the {kind} `{full}`");
        return Diagnostic::error("unsupported-structure", span, message)
            .note("it has every required structure, and the common optional ones for numbers and arrays");
    }
    Diagnostic::error("unbound-name", span, format!("the {kind} `{full}` is not declared"))
}
