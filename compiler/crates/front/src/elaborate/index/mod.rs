//! What an editor asks about a program: where each name is declared and used, and what it stands for.
//!
//! While an [`Index`] is attached, the elaborator tells it of every name that it looks up or binds
//! outside the Basis Library. A declaration is known by the place of its name. Signature matching
//! adds links, from each specification to the declarations that meet it.

mod describe;
mod query;
mod unused;

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Elaborator;
use super::env::{Env, Meaning, Status, TypeStructure, Value};
use super::modules::{Functor, Signature};
use super::typed::{Ty, Var};
use super::types::Scheme;
pub use query::{Candidate, Mention, Navigator, Sort};
use rhoml_source::{FileId, Span};
use rhoml_syntax::ast::{Ident, Name};

/// What a name stands for.
#[derive(Clone)]
pub(super) enum Entity {
    Value(Rc<Value>),
    /// A variable where it is bound, and its type is not known yet.
    Variable(Var),
    Type(TypeStructure),
    Structure(Env),
    Signature(Rc<Signature>, Span),
    Functor(Rc<Functor>, Span),
}

/// Whatever an environment can bind a name to.
pub(super) trait Bound: Clone {
    fn entity(&self) -> Entity;
}

impl Bound for Rc<Value> {
    fn entity(&self) -> Entity {
        Entity::Value(self.clone())
    }
}

impl Bound for TypeStructure {
    fn entity(&self) -> Entity {
        Entity::Type(self.clone())
    }
}

impl Bound for Env {
    fn entity(&self) -> Entity {
        Entity::Structure(self.clone())
    }
}

impl Bound for (Rc<Signature>, Span) {
    fn entity(&self) -> Entity {
        Entity::Signature(self.0.clone(), self.1)
    }
}

impl Bound for (Rc<Functor>, Span) {
    fn entity(&self) -> Entity {
        Entity::Functor(self.0.clone(), self.1)
    }
}

/// A specification, and a declaration that meets it.
type Link = (Span, Span);

#[derive(Clone, Default)]
pub struct Index {
    /// The files that are open in the editor. Only their scopes and entities are kept.
    open: FxHashSet<FileId>,
    /// Where the parser had to guess. A declaration around such a place has no errors of its own.
    damage: Vec<Span>,
    mentions: Vec<Mention>,
    entities: Vec<(Span, Entity)>,
    scopes: Vec<(Span, Env)>,
    links: Vec<Link>,
    /// The variables that are also the labels of their fields, as in `{x, y}`.
    puns: Vec<Span>,
    /// The names at the heads of later clauses, which are mentions and yet no uses.
    clause_heads: FxHashSet<Span>,
    /// The declarations that count as used without a use.
    forced: Vec<Span>,
}

/// The name at the start of `span`.
fn name_at(span: Span, name: Name) -> Span {
    Span { end: span.start + name.as_str().len() as u32, ..span }
}

impl Elaborator {
    /// From now on, keeps what [`Elaborator::into_navigator`] needs.
    pub fn start_index(&mut self) {
        self.index = Some(Index::default());
    }

    /// Says that a file is open in an editor, before it is elaborated.
    pub fn watch(&mut self, file: FileId) {
        self.index.iter_mut().for_each(|index| _ = index.open.insert(file));
    }

    /// Names the places where a tree that is yet to be elaborated is the parser's guess.
    pub fn excuse(&mut self, damage: &[Span]) {
        self.index.iter_mut().for_each(|index| index.damage.extend(damage));
    }

    pub(super) fn is_damaged(&self, phrase: Span) -> bool {
        let touches = |at: &Span| at.file == phrase.file && at.start <= phrase.end && phrase.start <= at.end;
        self.index.as_ref().is_some_and(|index| index.damage.iter().any(touches))
    }

    /// What the damaged declaration at `span` declares. Its values fit every use, since their types are guesses.
    pub(super) fn distrust(&mut self, span: Span, declared: Env) -> Env {
        self.excuse(&[Span { start: span.start + 1, end: span.end - 1, ..span }]);
        let scheme = Scheme::monomorphic(self.store.error);
        let values = declared.values.map(&mut |_, value| match value.status {
            Status::Variable => Rc::new(Value { scheme: scheme.clone(), ..(**value).clone() }),
            _ => value.clone(),
        });
        Env { values, ..declared }
    }

    /// The type of a value, or the best guess at it.
    fn type_to_show(&self, value: &Value) -> Ty {
        match value.meaning {
            Meaning::Var(var, _) if value.scheme.body == self.store.error => self.vars[var].ty,
            _ => value.scheme.body,
        }
    }

    /// Runs `inner` on phrases that the index has seen before, such as a functor's body.
    pub(super) fn unindexed<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let replaying = std::mem::replace(&mut self.replaying, true);
        let result = inner(self);
        self.replaying = replaying;
        result
    }

    fn index_for(&mut self, span: Span) -> Option<&mut Index> {
        self.index.as_mut().filter(|_| !span.in_basis && !self.replaying)
    }

    /// Notes that the names of `env` can be used at `span`.
    pub(super) fn note_scope(&mut self, span: Span, env: &Env) {
        if let Some(index) = self.index_for(span).filter(|index| index.open.contains(&span.file)) {
            index.scopes.push((span, env.clone()));
        }
    }

    /// Notes that `name` is written at the start of `span`, and stands for `bound`.
    pub(super) fn note_use(&mut self, span: Span, name: Name, bound: &impl Bound) {
        if self.index_for(span).is_some() {
            self.note(span, name, bound.entity());
        }
    }

    pub(super) fn note_clause(&mut self, name: Ident, function: &Rc<Value>) {
        self.note_use(name.span, name.name, function);
        self.index_for(name.span).into_iter().for_each(|index| _ = index.clause_heads.insert(name.span));
    }

    pub(super) fn note_variable(&mut self, name: Ident, var: Var) {
        if self.index_for(name.span).is_some() {
            self.note(name.span, name.name, Entity::Variable(var));
        }
    }

    /// Notes each binding of `declared` at its own place.
    pub(super) fn note_declarations(&mut self, declared: &Env) {
        if self.index.is_none() || self.replaying {
            return;
        }
        declared.values.iter().for_each(|(name, value)| self.note_use(value.span, name, value));
        declared.types.iter().for_each(|(name, structure)| self.note_use(structure.span, name, structure));
        for (name, structure) in declared.structures.iter() {
            structure.declared.into_iter().for_each(|span| self.note_use(span, name, structure));
        }
        declared.signatures.iter().for_each(|(name, bound)| self.note_use(bound.1, name, bound));
        declared.functors.iter().for_each(|(name, bound)| self.note_use(bound.1, name, bound));
    }

    /// Notes that what is `declared` as `name` meets what is `specified`.
    pub(super) fn note_link(&mut self, name: Name, specified: Span, declared: Span) {
        let users = if specified.in_basis { declared } else { specified };
        if let Some(index) = self.index_for(users) {
            index.links.push((name_at(specified, name), name_at(declared, name)));
        }
    }

    /// Notes a field of a record, which is a pun if its label and its contents start at one place.
    pub(super) fn note_field(&mut self, label: Ident, contents: Span) {
        if let Some(index) = self.index_for(contents).filter(|_| label.span.start == contents.start) {
            index.puns.push(label.span);
        }
    }

    fn note(&mut self, written: Span, name: Name, entity: Entity) {
        let span = name_at(written, name);
        // Some names are implied and not written, like the `it` of a top-level expression, or a hole.
        let Some(declared) =
            self.place_of(&entity).filter(|_| span.end <= written.end && !name.as_str().contains(' '))
        else {
            return;
        };
        let code = match &entity {
            Entity::Value(value) => match value.meaning {
                Meaning::Var(var, _) | Meaning::Exception(var) => Some(var),
                _ => None,
            },
            Entity::Variable(var) => Some(*var),
            _ => None,
        };
        let code = code.map(|var| &self.vars[var]).filter(|info| *info.name == *name.as_str());
        let implementation = code.map(|info| info.span);
        let mention =
            Mention { span, name, sort: entity.sort(), declared: name_at(declared, name), implementation };
        let Some(index) = &mut self.index else { return };
        index.mentions.push(mention);
        if index.open.contains(&span.file) {
            index.entities.push((span, entity));
        }
    }

    fn place_of(&self, entity: &Entity) -> Option<Span> {
        Some(match entity {
            Entity::Value(value) => value.span,
            Entity::Variable(var) => self.vars[*var].span,
            Entity::Type(structure) => structure.span,
            Entity::Structure(env) => env.declared?,
            Entity::Signature(_, span) | Entity::Functor(_, span) => *span,
        })
    }
}

impl Entity {
    fn sort(&self) -> Sort {
        match self {
            Entity::Value(value) if value.status == Status::Constructor => Sort::Constructor,
            Entity::Value(value) if value.status == Status::Exception => Sort::Exception,
            Entity::Value(_) | Entity::Variable(_) => Sort::Value,
            Entity::Type(_) => Sort::Type,
            Entity::Structure(_) => Sort::Structure,
            Entity::Signature(..) => Sort::Signature,
            Entity::Functor(..) => Sort::Functor,
        }
    }
}
