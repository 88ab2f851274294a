//! The types of inference (Definition, §4.1 to §4.5).
//!
//! Abbreviations stay folded, so that messages can use the programmer's names, and are expanded on
//! demand. A realisation that is final is therefore made by changing a [`Tycon`]'s definition.

mod lower;
mod naming;
mod probe;
mod scheme;
mod show;
mod unify;
mod visits;

use std::cmp::Ordering;
use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use ena::unify::InPlaceUnificationTable;
use smallvec::SmallVec;

use super::env::Env;
use super::typed::Ty;
pub use lower::Lowering;
use rhoml_ir::lambda::MAX_TYPE_SIZE;
use rhoml_ir::lambda::{self, DataId, TyVar};
use rhoml_source::Span;
use rhoml_syntax::ast::Name;
pub use scheme::Scheme;
pub use show::Printer;
pub use unify::{Classes, Constraint, Mismatch};
use unify::{Meta, State};
use visits::{Visit, Visits};

/// A type name or a type function. Later ones have greater ids.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tycon(u32);
entity_impl!(Tycon, "tycon");

pub type Args = SmallVec<[Ty; 2]>;

/// Labels with their types, in the order of [`compare_labels`].
pub type Fields = Rc<[(Name, Ty)]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    /// A unification variable.
    Meta(Meta),
    /// A type variable that is explicit in the source, or has been generalised.
    Param(TyVar),
    Con(Tycon, Args),
    Record(Fields),
    Arrow(Ty, Ty),
    /// The type of something already reported. It unifies with every type.
    Error,
}

#[derive(Clone)]
pub struct TyconInfo {
    pub name: Rc<str>,
    pub params: Rc<[TyVar]>,
    /// Meaningless for an abbreviation, whose expansion decides.
    pub equality: Equality,
    pub definition: Definition,
    /// The overloading class that it belongs to, if any.
    pub class: Classes,
    /// It is declared inside an expression, where it may mention type variables besides its parameters.
    pub is_local: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Equality {
    Never,
    IfArguments,
    /// References and arrays are compared by identity.
    Always,
}

#[derive(Clone)]
pub enum Definition {
    Primitive(Primitive),
    /// The constructors in the order of their tags, with the types of their arguments.
    Datatype(Rc<[(Name, Option<Ty>)]>),
    Abbreviation(Ty),
    /// Once specified or opaque, now equal to this type. Messages show the type and not the name.
    Realised(Ty),
    /// Hidden by a signature. Only code generation sees that it is this type.
    Opaque(Ty),
    /// Bound by a signature.
    Specified {
        is_datatype: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Primitive {
    Int {
        bits: u32,
    },
    Word {
        bits: u32,
    },
    Real {
        bits: u32,
    },
    Char,
    Exn,
    ExnName,
    Ref,
    Array,
    Vector,
    /// A datatype that the lambda language has built in.
    Data(DataId),
}

#[derive(Clone)]
pub struct ParamInfo {
    /// As written, with its primes; `None` if it was inferred.
    pub name: Option<Name>,
    pub equality: bool,
    /// The level of the declaration at which it is scoped.
    pub level: u32,
    /// It is scoped at a declaration that generalises nothing, so any type will do for it.
    pub vacuous: bool,
    /// The node that stands for it.
    pub ty: Ty,
}

/// All types, type names and type variables that elaboration has made.
#[derive(Clone)]
pub struct Store {
    nodes: PrimaryMap<Ty, Node>,
    metas: InPlaceUnificationTable<Meta>,
    pub tycons: PrimaryMap<Tycon, TyconInfo>,
    pub params: PrimaryMap<TyVar, ParamInfo>,
    /// How many value declarations enclose the phrase being elaborated.
    pub level: u32,
    /// Flexible records that were generalised, each with one of its instances.
    pub record_instances: Vec<(Ty, Ty)>,
    /// Whether a flexible record was generalised since this was last cleared.
    pub generalised_record: bool,
    /// Whether a type outgrew [`MAX_TYPE_SIZE`] since this was last cleared.
    pub too_large: bool,
    visits: Visits,
    numerals: Vec<Name>,
    /// What is in scope at the phrase being elaborated, from which messages take the names of types.
    pub scope: Env,
    pub error: Ty,
    pub unit: Ty,
}

impl Default for Store {
    fn default() -> Self {
        let mut nodes = PrimaryMap::new();
        let (error, unit) = (nodes.push(Node::Error), nodes.push(Node::Record(Rc::default())));
        let mut store = Store {
            nodes,
            metas: InPlaceUnificationTable::new(),
            tycons: PrimaryMap::new(),
            params: PrimaryMap::new(),
            level: 0,
            record_instances: Vec::new(),
            generalised_record: false,
            too_large: false,
            visits: Visits::default(),
            numerals: Vec::new(),
            scope: Env::default(),
            error,
            unit,
        };
        // Type variables keep their numbers in the lambda language, which has taken the first few.
        for _ in lambda::Types::default().tyvars.keys() {
            store.param(None);
        }
        store
    }
}

/// Numeric labels come first and in numeric order, so that a tuple's fields keep their places.
pub fn compare_labels(a: Name, b: Name) -> Ordering {
    let key = |label: Name| {
        let text = label.as_str();
        (if text.starts_with(|c: char| c.is_ascii_digit()) { text.len() } else { usize::MAX }, text)
    };
    key(a).cmp(&key(b))
}

/// Where `label` is among `fields`.
pub fn position(fields: &[(Name, Ty)], label: Name) -> Option<usize> {
    fields.binary_search_by(|&(other, _)| compare_labels(other, label)).ok()
}

/// Whether the labels are 1 to n, for an n other than 1.
pub fn is_tuple(fields: &[(Name, Ty)]) -> bool {
    fields.last().is_none_or(|(last, _)| fields.len() > 1 && last.as_str().parse() == Ok(fields.len()))
}

impl Store {
    pub fn con(&mut self, tycon: Tycon, args: &[Ty]) -> Ty {
        self.nodes.push(Node::Con(tycon, Args::from_slice(args)))
    }

    pub fn arrow(&mut self, param: Ty, result: Ty) -> Ty {
        self.nodes.push(Node::Arrow(param, result))
    }

    /// A record with these fields, given in any order.
    pub fn record(&mut self, mut fields: Vec<(Name, Ty)>) -> Ty {
        fields.sort_by(|a, b| compare_labels(a.0, b.0));
        self.nodes.push(Node::Record(fields.into()))
    }

    pub fn tuple(&mut self, components: impl ExactSizeIterator<Item = Ty>) -> Ty {
        while self.numerals.len() < components.len() {
            self.numerals.push(Name::new(&(self.numerals.len() + 1).to_string()));
        }
        self.nodes.push(Node::Record(self.numerals.iter().copied().zip(components).collect()))
    }

    /// A type variable scoped at the current level.
    pub fn param(&mut self, name: Option<Name>) -> TyVar {
        let ty = self.nodes.push(Node::Param(self.params.next_key()));
        let equality = name.is_some_and(|name| name.as_str().starts_with("''"));
        self.params.push(ParamInfo { name, equality, level: self.level, vacuous: false, ty })
    }

    pub fn param_types(&self, params: &[TyVar]) -> Args {
        params.iter().map(|&param| self.params[param].ty).collect()
    }

    /// A new type name or function, which does not admit equality until it is said to.
    pub fn tycon(&mut self, name: &str, params: Rc<[TyVar]>, definition: Definition, span: Span) -> Tycon {
        let (equality, class, is_local) = (Equality::Never, Classes::NONE, self.level > 0);
        self.tycons.push(TyconInfo { name: name.into(), params, equality, definition, class, is_local, span })
    }

    pub fn arity(&self, tycon: Tycon) -> usize {
        self.tycons[tycon].params.len()
    }

    /// `tycon` applied to the type variables `params`.
    pub fn applied(&mut self, tycon: Tycon, params: &[TyVar]) -> Ty {
        let args = self.param_types(params);
        self.con(tycon, &args)
    }

    /// Puts `structure.` before the names of `first` and all later tycons.
    pub fn qualify(&mut self, first: Tycon, structure: Name) {
        for index in first.index()..self.tycons.len() {
            let name = &mut self.tycons[Tycon::new(index)].name;
            *name = format!("{structure}.{name}").into();
        }
    }

    pub fn node(&self, ty: Ty) -> &Node {
        &self.nodes[ty]
    }

    /// Follows solved unification variables.
    pub fn follow(&mut self, mut ty: Ty) -> Ty {
        while let Node::Meta(meta) = self.nodes[ty] {
            let State::Solved(solution) = self.metas.probe_value(meta) else { break };
            ty = solution;
        }
        ty
    }

    /// The outermost form of `ty`, which may be an abbreviation.
    pub fn folded(&mut self, ty: Ty) -> Node {
        let ty = self.follow(ty);
        self.nodes[ty].clone()
    }

    /// Expands `ty` by one step if it is an abbreviation.
    fn unfold(&mut self, ty: Ty) -> Option<Ty> {
        let Node::Con(tycon, args) = &self.nodes[ty] else { return None };
        let info = &self.tycons[*tycon];
        let (Definition::Abbreviation(body) | Definition::Realised(body)) = info.definition else {
            return None;
        };
        if args.is_empty() {
            return Some(body);
        }
        let (params, application) = (info.params.clone(), (*tycon, args.clone()));
        if let Some(&known) = self.visits.unfolded.get(&application) {
            return Some(known);
        }
        let expansion = self.substitute(body, &params, &application.1);
        if self.visits.is_long() {
            self.visits.unfolded.insert(application, expansion);
        }
        Some(expansion)
    }

    /// `ty` with solved variables and abbreviations removed from its root.
    fn expand(&mut self, mut ty: Ty) -> Ty {
        for _ in 0..MAX_TYPE_SIZE {
            ty = self.follow(ty);
            let Some(expansion) = self.unfold(ty) else { return ty };
            ty = expansion;
        }
        (self.too_large, self.visits.count) = (true, MAX_TYPE_SIZE);
        self.error
    }

    /// The outermost form of `ty`, which is not an abbreviation.
    pub fn view(&mut self, ty: Ty) -> Node {
        let ty = self.expand(ty);
        self.nodes[ty].clone()
    }

    /// The type name that the type function `tycon` is equal to, if there is one (§4.4).
    pub fn as_name(&mut self, tycon: Tycon) -> Option<Tycon> {
        let params = self.tycons[tycon].params.clone();
        let ty = self.applied(tycon, &params);
        let Node::Con(name, args) = self.view(ty) else { return None };
        self.are_params(&args, &params).then_some(name)
    }

    /// Whether `args` are just `params`, in order.
    pub fn are_params(&mut self, args: &[Ty], params: &[TyVar]) -> bool {
        args.len() == params.len()
            && args
                .iter()
                .zip(params)
                .all(|(&arg, &param)| matches!(self.view(arg), Node::Param(p) if p == param))
    }

    /// The primitive type that represents values of the type name `tycon`, if one does.
    pub fn representation(&mut self, tycon: Tycon) -> Option<Primitive> {
        match self.tycons[tycon].definition {
            Definition::Primitive(primitive) => Some(primitive),
            Definition::Opaque(hidden) => match self.view(hidden) {
                Node::Con(inner, _) => self.representation(inner),
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether `ty`, which has no unification variables, admits equality if the `assumed` do (§4.4).
    pub fn admits_equality(&mut self, ty: Ty, assumed: &[TyVar]) -> bool {
        self.visits.restart();
        self.admits(ty, assumed)
    }

    fn admits(&mut self, ty: Ty, assumed: &[TyVar]) -> bool {
        let ty = self.expand(ty);
        if !self.first_visit(Visit::Node(ty)) {
            return true;
        }
        match self.view(ty) {
            Node::Meta(_) | Node::Error => true,
            Node::Param(param) => self.params[param].equality || assumed.contains(&param),
            Node::Arrow(..) => false,
            Node::Record(fields) => fields.iter().all(|&(_, field)| self.admits(field, assumed)),
            Node::Con(tycon, args) => match self.tycons[tycon].equality {
                Equality::Never => false,
                Equality::IfArguments => args.iter().all(|&arg| self.admits(arg, assumed)),
                Equality::Always => true,
            },
        }
    }
}
