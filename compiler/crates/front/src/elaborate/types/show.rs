//! Types as text, in the names that the programmer gave them.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::unify::Meta;
use super::{Classes, Constraint, Definition, Node, Primitive, Store, Tycon, is_tuple};
use crate::elaborate::typed::Ty;
use rhoml_ir::lambda::TyVar;
use rhoml_syntax::ast::Name;

/// How many nodes of one type are shown.
const SHOWN_NODES: u32 = 150;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Variable {
    Meta(Meta),
    Param(TyVar),
}

/// How tightly the place of a type binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Place {
    Anywhere,
    Domain,
    Operand,
}

/// Prints the types of one message, so that a variable has the same name in all of them.
pub struct Printer<'a> {
    pub store: &'a mut Store,
    names: FxHashMap<Variable, String>,
    /// The names of explicit type variables, without primes, which invented names avoid.
    taken: Vec<&'static str>,
    invented: usize,
    /// The tycons met so far, each with the name that it is printed under.
    tycons: Vec<(Tycon, Option<String>)>,
    budget: u32,
}

impl<'a> Printer<'a> {
    /// A printer for `types` and their parts.
    pub fn new(store: &'a mut Store, types: &[Ty]) -> Self {
        let mut printer = Printer {
            store,
            names: FxHashMap::default(),
            taken: vec![],
            invented: 0,
            tycons: vec![],
            budget: 0,
        };
        // A trial run finds the explicit type variables.
        types.iter().for_each(|&ty| drop(printer.show(ty)));
        printer.names.clear();
        printer.invented = 0;
        printer
    }

    pub fn show(&mut self, ty: Ty) -> String {
        self.budget = SHOWN_NODES;
        self.at(ty, Place::Anywhere)
    }

    /// Shows `ty` with no abbreviation at its root.
    pub fn show_expanded(&mut self, ty: Ty) -> String {
        let expanded = self.store.expand(ty);
        self.show(expanded)
    }

    /// The name of `ty` if it is an explicit type variable.
    pub fn explicit_name(&mut self, ty: Ty) -> Option<Name> {
        let Node::Param(param) = self.store.view(ty) else { return None };
        self.store.params[param].name
    }

    /// The classes that `ty` ranges over, if it is the open type of an overloaded name or constant.
    pub fn open_classes(&mut self, ty: Ty) -> Option<Classes> {
        let Node::Meta(meta) = self.store.view(ty) else { return None };
        let Constraint::Overloaded(classes) = self.store.conditions(meta).1 else { return None };
        Some(classes)
    }

    /// Whether two types differ only below their roots.
    pub fn have_one_form(&mut self, a: Ty, b: Ty) -> bool {
        match (self.store.view(a), self.store.view(b)) {
            (Node::Con(x, _), Node::Con(y, _)) => x == y,
            (Node::Record(xs), Node::Record(ys)) => xs.iter().map(|x| x.0).eq(ys.iter().map(|y| y.0)),
            (x, y) => matches!((x, y), (Node::Arrow(..), Node::Arrow(..))),
        }
    }

    /// Two different types that have been printed under one name.
    pub fn namesakes(&self) -> Option<[Tycon; 2]> {
        let mut seen = FxHashMap::default();
        for &(tycon, ref name) in &self.tycons {
            let info = &self.store.tycons[tycon];
            match seen.entry(name) {
                _ if matches!(info.definition, Definition::Abbreviation(_)) => {}
                Entry::Occupied(first) if *first.get() != tycon => return Some([*first.get(), tycon]),
                entry => drop(entry.or_insert(tycon)),
            }
        }
        None
    }

    fn at(&mut self, ty: Ty, place: Place) -> String {
        if self.budget == 0 {
            return "...".into();
        }
        self.budget -= 1;
        let enclose = |text: String, loosest: Place| if place > loosest { format!("({text})") } else { text };
        let ty = self.store.follow(ty);
        match self.store.folded(ty) {
            Node::Error => "_".into(),
            Node::Meta(meta) => self.meta(meta),
            Node::Param(param) => match self.store.params[param].name {
                Some(name) => {
                    self.taken.push(name.as_str().trim_start_matches('\''));
                    name.to_string()
                }
                None => self.variable(Variable::Param(param), self.store.params[param].equality),
            },
            Node::Arrow(param, result) => {
                let text =
                    format!("{} -> {}", self.at(param, Place::Domain), self.at(result, Place::Anywhere));
                enclose(text, Place::Anywhere)
            }
            Node::Record(fields) if fields.is_empty() => "unit".into(),
            Node::Record(fields) if is_tuple(&fields) => {
                let parts = self.several(&fields, |printer, field| printer.at(field.1, Place::Operand));
                enclose(parts.join(" * "), Place::Domain)
            }
            Node::Record(fields) => format!("{{{}}}", self.fields(&fields).join(", ")),
            Node::Con(tycon, _) if matches!(self.store.tycons[tycon].definition, Definition::Realised(_)) => {
                let expansion = self.store.unfold(ty).unwrap_or(self.store.error);
                self.at(expansion, place)
            }
            Node::Con(tycon, args) => {
                let Some(name) = self.name_of(tycon) else {
                    let expansion = self.store.unfold(ty).unwrap_or(self.store.error);
                    return self.at(expansion, place);
                };
                match args[..] {
                    [] => name,
                    [arg] if self.is_string(tycon, arg) => "string".into(),
                    [arg] => format!("{} {name}", self.at(arg, Place::Operand)),
                    _ => {
                        let args = self.several(&args, |printer, &arg| printer.at(arg, Place::Anywhere));
                        format!("({}) {name}", args.join(", "))
                    }
                }
            }
        }
    }

    fn name_of(&mut self, tycon: Tycon) -> Option<String> {
        if let Some((_, name)) = self.tycons.iter().find(|known| known.0 == tycon) {
            return name.clone();
        }
        let name = self.store.writable_name(tycon);
        self.tycons.push((tycon, name.clone()));
        name
    }

    fn is_string(&mut self, tycon: Tycon, arg: Ty) -> bool {
        let Node::Con(element, _) = self.store.view(arg) else { return false };
        matches!(
            (&self.store.tycons[tycon].definition, &self.store.tycons[element].definition),
            (Definition::Primitive(Primitive::Vector), Definition::Primitive(Primitive::Char))
        )
    }

    /// Prints `parts` until the budget runs out.
    fn several<T>(&mut self, parts: &[T], each: impl Fn(&mut Self, &T) -> String) -> Vec<String> {
        let mut texts = Vec::new();
        for part in parts {
            if self.budget == 0 {
                texts.push("...".into());
                break;
            }
            texts.push(each(self, part));
        }
        texts
    }

    fn fields(&mut self, fields: &[(Name, Ty)]) -> Vec<String> {
        self.several(fields, |printer, &(label, ty)| format!("{label} : {}", printer.at(ty, Place::Anywhere)))
    }

    fn meta(&mut self, meta: Meta) -> String {
        match self.store.conditions(meta) {
            (bounds, Constraint::None) => {
                let root = self.store.metas.find(meta);
                self.variable(Variable::Meta(root), bounds.equality)
            }
            (_, Constraint::Overloaded(classes)) if classes.meets(Classes::INT) => "int".into(),
            (_, Constraint::Overloaded(classes)) if classes.meets(Classes::WORD) => "word".into(),
            (_, Constraint::Overloaded(Classes::CHAR)) => "char".into(),
            (_, Constraint::Overloaded(Classes::STRING)) => "string".into(),
            (_, Constraint::Overloaded(_)) => "real".into(),
            (_, Constraint::Record(fields)) => {
                let mut parts = self.fields(&fields);
                parts.push("...".into());
                format!("{{{}}}", parts.join(", "))
            }
        }
    }

    fn variable(&mut self, variable: Variable, equality: bool) -> String {
        while !self.names.contains_key(&variable) {
            let (round, letter) = (self.invented / 26, char::from(b'a' + (self.invented % 26) as u8));
            self.invented += 1;
            let name = if round == 0 { letter.to_string() } else { format!("{letter}{round}") };
            if !self.taken.contains(&name.as_str()) {
                self.names.insert(variable, format!("{}{name}", if equality { "''" } else { "'" }));
            }
        }
        self.names[&variable].clone()
    }
}
