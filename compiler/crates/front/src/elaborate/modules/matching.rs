//! Signature matching (§5.6): find the realisation, then check that the structure enriches the
//! realised signature (§5.5).

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Signature;
use super::realisation::{Realisation, Renaming};
use crate::elaborate::Elaborator;
use crate::elaborate::env::{Env, EnvId, Meaning, Status, TypeStructure, Value};
use crate::elaborate::mistakes::misspelling;
use crate::elaborate::report::explain;
use crate::elaborate::typed::Var;
use crate::elaborate::types::{Definition, Equality, Node, Printer, Store, Tycon, TyconInfo};
use rhoml_ir::lambda::Prim;
use rhoml_source::Span;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_syntax::ast::{Ascription, Name};

/// A structure as seen through a signature.
pub struct Matched {
    pub env: Env,
    /// The new type names of an opaque match.
    pub hidden: Vec<Tycon>,
    /// Takes the bound names to the structure's types.
    pub actual: Realisation,
}

struct Matcher<'a> {
    elaborator: &'a mut Elaborator,
    signature: &'a Signature,
    /// The structure expression.
    span: Span,
    /// The substructure being matched.
    path: Vec<Name>,
    /// Takes the bound names to the structure's types.
    actual: Realisation,
    /// Takes them to new names, if the match is opaque.
    opaque: Option<Realisation>,
    hidden: Vec<Tycon>,
    /// The specified substructures whose bound names have their images.
    realised: FxHashSet<EnvId>,
    /// The result for each specified substructure and the one that stands in its place.
    matched: FxHashMap<[EnvId; 2], Env>,
    /// The same results by their contents, so that two views of one structure give one result.
    distinct: FxHashMap<(EnvId, Vec<Content>), Env>,
}

/// What a component of a result takes from the structure. Its specification decides all the rest.
#[derive(PartialEq, Eq, Hash)]
enum Content {
    Var(Var),
    Constructor(u32),
    Prim(Prim),
    Overloaded(Name),
    Nothing,
    Structure(EnvId),
}

fn contents(env: &Env) -> Vec<Content> {
    let constructors = env.types.iter().flat_map(|(_, ty)| ty.constructors.iter().map(|con| (con.0, &con.1)));
    let values = env.values.iter().chain(constructors).map(|(name, value)| match &value.meaning {
        Meaning::Var(var, _) | Meaning::Exception(var) => Content::Var(*var),
        Meaning::Constructor(tag) => Content::Constructor(*tag),
        Meaning::Prim(prim) => Content::Prim(prim.clone()),
        Meaning::Overloaded(_) => Content::Overloaded(name),
        Meaning::Specified => Content::Nothing,
    });
    values.chain(env.structures.iter().map(|(_, inner)| Content::Structure(inner.id()))).collect()
}

impl Elaborator {
    pub(super) fn match_signature(
        &mut self,
        structure: &Env,
        signature: &Signature,
        ascription: Ascription,
        span: Span,
    ) -> Matched {
        let actual = Realisation::new(signature);
        let opaque = (ascription == Ascription::Opaque).then(|| Realisation::new(signature));
        let mut matcher = Matcher {
            elaborator: self,
            signature,
            span,
            path: Vec::new(),
            actual,
            opaque,
            hidden: Vec::new(),
            realised: FxHashSet::default(),
            matched: FxHashMap::default(),
            distinct: FxHashMap::default(),
        };
        matcher.realise(&signature.env, structure);
        let env = matcher.env(&signature.env, structure);
        let Matcher { hidden, actual, .. } = matcher;
        self.check_type_sizes(span);
        Matched { env, hidden, actual }
    }
}

impl Matcher<'_> {
    /// Takes each bound name to the type that the structure has in its place.
    fn realise(&mut self, specified: &Env, structure: &Env) {
        if !self.realised.insert(specified.id()) {
            return;
        }
        for (name, spec) in specified.types.iter() {
            if !self.elaborator.is_bound(self.signature, spec.tycon) || self.actual.has_image(spec.tycon) {
                continue;
            }
            let store = &mut self.elaborator.store;
            let info = store.tycons[spec.tycon].clone();
            let image = match structure.types.get(name) {
                Some(found) if store.arity(found.tycon) == info.params.len() => found.tycon,
                _ => {
                    store.tycon(&info.name, info.params.clone(), Definition::Realised(store.error), info.span)
                }
            };
            self.actual.set(spec.tycon, image);
            if let Some(opaque) = &mut self.opaque {
                let definition = Definition::Opaque(store.applied(image, &info.params));
                let new = store.tycons.push(TyconInfo { definition, span: self.span, ..info });
                opaque.set(spec.tycon, new);
                self.hidden.push(new);
            }
        }
        for (name, inner) in specified.structures.iter() {
            self.realise(inner, structure.structures.get(name).unwrap_or(&Env::unknown()));
        }
    }

    /// Matches a pair of substructures, unless another path has led to the same pair.
    fn substructure(&mut self, specified: &Env, structure: &Env) -> Env {
        let pair = [specified.id(), structure.id()];
        if let Some(known) = self.matched.get(&pair) {
            return known.clone();
        }
        let env = self.env(specified, structure);
        let env = self.distinct.entry((specified.id(), contents(&env))).or_insert(env).clone();
        self.matched.insert(pair, env.clone());
        env
    }

    fn env(&mut self, specified: &Env, structure: &Env) -> Env {
        let types = specified.types.map(&mut |name, spec| {
            let found = structure.types.get(name);
            if found.is_none() && !structure.incomplete {
                let text = describe_type(&mut self.elaborator.store, name, spec);
                let similar = misspelling(name, &specified.types, &structure.types, |found| Some(found.span));
                self.missing("type", name, Some((spec.span, text)), similar);
            }
            self.type_structure(name, spec, found)
        });
        let values = specified.values.map(&mut |name, spec| {
            let found = structure.get(|env| &env.values, name);
            // A constructor that is missing has been reported with its datatype.
            if found.is_none() && !structure.incomplete && spec.status != Status::Constructor {
                let text = describe_value(&mut Printer::new(&mut self.elaborator.store, &[]), name, spec);
                let similar =
                    misspelling(name, &specified.values, &structure.values, |found| Some(found.span));
                self.missing(kind_of(spec), name, Some((spec.span, text)), similar);
            }
            self.value(name, spec, found)
        });
        let structures = specified.structures.map(&mut |name, spec| {
            let found = structure.structures.get(name);
            if found.is_none() && !structure.incomplete {
                let similar =
                    misspelling(name, &specified.structures, &structure.structures, |found| found.declared);
                self.missing(
                    "structure",
                    name,
                    spec.declared.map(|span| (span, format!("structure {name}"))),
                    similar,
                );
            }
            if let Some((specified, declared)) = spec.declared.zip(found.and_then(|found| found.declared)) {
                self.elaborator.note_link(name, specified, declared);
            }
            self.path.push(name);
            let inner = self.substructure(spec, found.unwrap_or(&Env::unknown()));
            self.path.pop();
            Env { declared: spec.declared, ..inner }
        });
        Env { types, values, structures, incomplete: specified.incomplete, ..Env::default() }
    }

    fn type_structure(
        &mut self,
        name: Name,
        spec: &TypeStructure,
        found: Option<&TypeStructure>,
    ) -> TypeStructure {
        let mut declared = FxHashMap::default();
        if let Some(found) = found {
            self.elaborator.note_link(name, spec.span, found.span);
            if !spec.constructors.is_empty() {
                declared.extend(found.constructors.iter().map(|(name, con)| (*name, con)));
            }
            let same_constructors = declared.len() == spec.constructors.len()
                && spec.constructors.iter().all(|(name, _)| declared.contains_key(name));
            let fault = self
                .type_fault(spec, found)
                .or((!same_constructors).then_some("does not have the constructors specified"));
            if let Some(fault) = fault {
                let texts = [
                    self.describe_specified(name, spec, found),
                    describe_type(&mut self.elaborator.store, name, found),
                ];
                let error = self.mismatch("type", name, fault, [spec.span, found.span], texts);
                let error = self.elaborator.advise_on_type(error, spec, found);
                self.elaborator.errors.push(error);
            }
        }
        let constructors = spec
            .constructors
            .iter()
            .map(|(name, con)| (*name, self.value(*name, con, declared.get(name).copied())))
            .collect();
        let visible = self.opaque.as_mut().unwrap_or(&mut self.actual);
        TypeStructure {
            tycon: visible.tycon(&mut self.elaborator.store, spec.tycon),
            constructors,
            span: spec.span,
        }
    }

    fn type_fault(&mut self, spec: &TypeStructure, found: &TypeStructure) -> Option<&'static str> {
        let is_bound = self.elaborator.is_bound(self.signature, spec.tycon);
        let store = &mut self.elaborator.store;
        let TyconInfo { params, equality, .. } = store.tycons[spec.tycon].clone();
        if store.arity(found.tycon) != params.len() {
            return Some("takes a different number of arguments than specified");
        }
        let realised = self.actual.tycon(store, spec.tycon);
        let (wanted, declared) = (store.applied(realised, &params), store.applied(found.tycon, &params));
        if store.unify(wanted, declared).is_err() {
            return Some("is not the type that the signature requires");
        }
        (is_bound && equality != Equality::Never && !store.admits_equality(declared, &params))
            .then_some("does not admit equality")
    }

    /// The value as the signature shows it. It keeps its meaning, at the specified instance of its type.
    fn value(&mut self, name: Name, spec: &Value, found: Option<&Rc<Value>>) -> Rc<Value> {
        let mut value =
            Value { scheme: self.actual.scheme(&mut self.elaborator.store, &spec.scheme), ..spec.clone() };
        if let Some(found) = found {
            self.elaborator.note_link(name, spec.span, found.span);
            value.meaning = self.instance(name, &value, found);
        }
        if let Some(opaque) = &mut self.opaque {
            value.scheme = opaque.scheme(&mut self.elaborator.store, &spec.scheme);
        }
        Rc::new(value)
    }

    fn instance(&mut self, name: Name, spec: &Value, found: &Value) -> Meaning {
        let params = &found.scheme.params;
        let args = self.elaborator.one_level_in(&[], |elaborator| elaborator.store.fresh_args(params));
        let store = &mut self.elaborator.store;
        let instance = store.substitute(found.scheme.body, params, &args);
        let outcome = store.unify(spec.scheme.body, instance);
        let fault = match spec.status {
            Status::Constructor | Status::Exception if found.status != spec.status => {
                "is declared as another kind of value"
            }
            _ if outcome.is_err() => "does not have the type specified",
            _ => {
                let Meaning::Var(var, types) = &found.meaning else { return found.meaning.clone() };
                return Meaning::Var(
                    *var,
                    types.iter().map(|&ty| store.substitute(ty, params, &args)).collect(),
                );
            }
        };
        let types = [spec.scheme.body, found.scheme.body];
        let mut printer = Printer::new(store, &types);
        let texts = [spec, found].map(|value| describe_value(&mut printer, name, value));
        let mut error = self.mismatch(kind_of(spec), name, fault, [spec.span, found.span], texts);
        if let Err(mismatch) = outcome {
            let mut printer = Printer::new(&mut self.elaborator.store, &types);
            error = explain(error, &mut printer, &mismatch, [spec.scheme.body, instance]);
            error = self.elaborator.advise_on_specification(error, spec, found, &mismatch);
        }
        self.elaborator.errors.push(error);
        Meaning::Specified
    }

    fn long_name(&self, name: Name) -> String {
        self.path.iter().chain([&name]).map(|name| name.as_str()).collect::<Vec<_>>().join(".")
    }

    fn missing(
        &mut self,
        kind: &str,
        name: Name,
        specification: Option<(Span, String)>,
        similar: Option<(Name, Span)>,
    ) {
        let message = format!(
            "the structure lacks the {kind} `{}`, which its signature specifies",
            self.long_name(name)
        );
        let mut error = Diagnostic::error("signature-mismatch", self.span, message);
        if let Some((span, text)) = specification {
            error = cite(error, span, format!("specified as `{text}`"));
        }
        if let Some((other, span)) = similar {
            error = cite(error, span, format!("declared as `{other}`"))
                .help(format!("is `{other}` meant to be `{name}`?"));
        }
        self.elaborator.errors.push(error);
    }

    /// An error that shows the specification beside the declaration.
    fn mismatch(
        &self,
        kind: &str,
        name: Name,
        fault: &str,
        spans: [Span; 2],
        texts: [String; 2],
    ) -> Diagnostic {
        let message = format!("the {kind} `{}` {fault}", self.long_name(name));
        let error = Diagnostic::error("signature-mismatch", self.span, message);
        let error = cite(error, spans[0], format!("specified as `{}`", texts[0]));
        cite(error, spans[1], format!("declared as `{}`", texts[1]))
    }

    /// A bound name that another component has decided is shown as that component's type.
    fn describe_specified(&mut self, name: Name, spec: &TypeStructure, found: &TypeStructure) -> String {
        let text = describe_type(&mut self.elaborator.store, name, spec);
        let is_bound = self.elaborator.is_bound(self.signature, spec.tycon);
        let store = &mut self.elaborator.store;
        let image = self.actual.tycon(store, spec.tycon);
        let is_other = image != found.tycon && store.arity(image) == store.arity(found.tycon);
        if !is_bound || !is_other || !spec.constructors.is_empty() {
            return text;
        }
        let shared = store.applied(image, &store.tycons[spec.tycon].params.clone());
        format!("{text} = {}", Printer::new(store, &[shared]).show(shared))
    }
}

pub fn describe_type(store: &mut Store, name: Name, structure: &TypeStructure) -> String {
    let TyconInfo { params, equality, definition, .. } = store.tycons[structure.tycon].clone();
    let params = store.param_types(&params);
    let mut printer = Printer::new(store, &params);
    let params: Vec<String> = params.iter().map(|&param| printer.show(param)).collect();
    let head = match &params[..] {
        [] => name.to_string(),
        [param] => format!("{param} {name}"),
        _ => format!("({}) {name}", params.join(", ")),
    };
    if !structure.constructors.is_empty() {
        let constructors =
            structure.constructors.iter().map(|(name, con)| describe_constructor(&mut printer, *name, con));
        return format!("datatype {head} = {}", constructors.collect::<Vec<_>>().join(" | "));
    }
    match definition {
        Definition::Abbreviation(body) | Definition::Realised(body) => {
            format!("type {head} = {}", printer.show(body))
        }
        _ if equality == Equality::Never => format!("type {head}"),
        _ => format!("eqtype {head}"),
    }
}

/// Says `text` at `span`, or in a note if the span lies in the library.
fn cite(error: Diagnostic, span: Span, text: String) -> Diagnostic {
    if span.in_basis { error.note(format!("it is {text}")) } else { error.label(span, text) }
}

fn kind_of(value: &Value) -> &'static str {
    match value.status {
        Status::Variable => "value",
        Status::Constructor => "constructor",
        Status::Exception => "exception",
    }
}

pub fn describe_value(printer: &mut Printer, name: Name, value: &Value) -> String {
    match value.status {
        Status::Variable => format!("val {name} : {}", printer.show(value.scheme.body)),
        Status::Constructor => describe_constructor(printer, name, value),
        Status::Exception => format!("exception {}", describe_constructor(printer, name, value)),
    }
}

fn describe_constructor(printer: &mut Printer, name: Name, constructor: &Value) -> String {
    match printer.store.view(constructor.scheme.body) {
        Node::Arrow(arg, _) => format!("{name} of {}", printer.show(arg)),
        _ => name.to_string(),
    }
}
