//! The questions that a finished index answers.

use rustc_hash::FxHashSet;

use super::{Bound, Entity, Index, Link};
use crate::elaborate::Elaborator;
use crate::elaborate::env::Env;
use crate::elaborate::finish::in_source_order;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_source::{FileId, Span};
use rhoml_syntax::ast::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Value,
    Constructor,
    Exception,
    Type,
    Structure,
    Signature,
    Functor,
}

/// A name in the source, where it is used or declared. Each part of `A.B.x` is a mention of its own.
#[derive(Clone, Copy, Debug)]
pub struct Mention {
    pub span: Span,
    pub name: Name,
    pub sort: Sort,
    /// The binding that is in scope here. Through a signature, that is the specification.
    pub declared: Span,
    /// The variable or exception behind that binding, where it is known.
    pub implementation: Option<Span>,
}

/// A name that can be written at some place.
pub struct Candidate {
    pub name: Name,
    pub sort: Sort,
    /// Its type, if it is a value.
    pub ty: Option<String>,
}

/// An elaborated program, with or without errors, that can be asked about its names.
pub struct Navigator {
    pub(super) elaborator: Elaborator,
    index: Index,
}

impl Elaborator {
    /// The errors so far, in the order of the source.
    pub fn errors(&self) -> Vec<Diagnostic> {
        in_source_order(self.errors.iter().filter(|error| !self.is_damaged(error.span)).cloned().collect())
    }

    /// Drops the code made so far. The program can then be checked and navigated, but not finished.
    pub fn forget_code(&mut self) {
        self.decs.clear();
    }

    pub fn into_navigator(mut self) -> Navigator {
        Navigator { index: self.index.take().unwrap_or_default(), elaborator: self }
    }
}

impl Navigator {
    /// A phrase that was elaborated twice has its mentions twice.
    pub fn mentions(&self) -> &[Mention] {
        &self.index.mentions
    }

    /// The name that the cursor is in, or else just after.
    pub fn mention_at(&self, file: FileId, offset: u32) -> Option<Mention> {
        let touches = |span: Span| span.file == file && (span.start..=span.end).contains(&offset);
        let touching = self.mentions().iter().filter(|mention| touches(mention.span));
        touching.max_by_key(|mention| offset < mention.span.end).copied()
    }

    /// The declarations behind a mention. For a specification, they are all those that meet it.
    pub fn definitions(&self, mention: Mention) -> Vec<Span> {
        if let Some(implementation) = mention.implementation {
            return vec![implementation];
        }
        let mut reached = self.reach(mention.declared, |link| [link; 2]);
        let is_specification =
            |span: &Span| self.index.links.iter().any(|link| link.0 == *span && link.1 != *span);
        reached.retain(|span| !is_specification(span));
        // Where a use could mean any of several structures, what it relies on is the specification.
        if reached.is_empty() || (reached.len() > 1 && mention.span != mention.declared) {
            return vec![mention.declared];
        }
        reached
    }

    /// The declarations and specifications that must keep one name with that of the mention.
    pub fn family(&self, mention: Mention) -> Vec<Span> {
        self.reach(mention.declared, |(specified, declared)| [(specified, declared), (declared, specified)])
    }

    /// The mentions of that family, in order.
    pub fn references(&self, mention: Mention) -> Vec<Mention> {
        let family: FxHashSet<Span> = self.family(mention).into_iter().collect();
        let is_type = |mention: &Mention| mention.sort == Sort::Type;
        let is_same = |other: &&Mention| {
            other.name == mention.name
                && is_type(other) == is_type(&mention)
                && family.contains(&other.declared)
        };
        let mut found: Vec<Mention> = self.mentions().iter().filter(is_same).copied().collect();
        found.sort_by_key(|mention| mention.span);
        found.dedup_by_key(|mention| mention.span);
        found
    }

    /// Whether the variable at `span` is also the label of its field, as in `{x, y}`.
    pub fn is_pun(&self, span: Span) -> bool {
        self.index.puns.contains(&span)
    }

    /// `start`, and the places that the links lead to from there, each link taken in these `ways`.
    fn reach(&self, start: Span, ways: fn(Link) -> [Link; 2]) -> Vec<Span> {
        let mut reached = FxHashSet::from_iter([start]);
        loop {
            let before = reached.len();
            for (from, to) in self.index.links.iter().copied().flat_map(ways) {
                if reached.contains(&from) {
                    reached.insert(to);
                }
            }
            if reached.len() == before {
                let mut places: Vec<Span> = reached.into_iter().collect();
                places.sort();
                return places;
            }
        }
    }

    /// The declaration of a name in an open file, written as a specification would be.
    pub fn describe(&mut self, mention: Mention) -> Option<String> {
        let entity = self.index.entities.iter().rfind(|(span, _)| *span == mention.span)?.1.clone();
        self.elaborator.store.scope = self.scope_at(mention.span.file, mention.span.start);
        Some(self.specification(mention.name, &entity))
    }

    /// The names that start with `prefix`, and can follow the structures of `path` in an open file.
    pub fn candidates(&mut self, file: FileId, offset: u32, path: &[Name], prefix: &str) -> Vec<Candidate> {
        let scope = self.scope_at(file, offset);
        let Some(env) = path.iter().try_fold(&scope, |env, &step| env.structures.get(step)) else {
            return Vec::new();
        };
        let starts = |name: Name| {
            name.as_str().get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
        };
        let mut entities = bindings(env);
        entities.retain(|(name, _)| starts(*name) && !name.as_str().contains(' '));
        entities.sort_by_key(|(name, _)| *name);
        self.elaborator.store.scope = scope.clone();
        let candidate = |(name, entity): (Name, Entity)| Candidate {
            name,
            sort: entity.sort(),
            ty: self.type_of(&entity),
        };
        entities.into_iter().map(candidate).collect()
    }

    /// The scope of the smallest phrase around the offset, or else of the last one before it.
    fn scope_at(&self, file: FileId, offset: u32) -> Env {
        let scopes =
            || self.index.scopes.iter().filter(|(span, _)| span.file == file && span.start <= offset);
        let around =
            scopes().filter(|(span, _)| offset <= span.end).max_by_key(|(span, _)| (span.start, !span.end));
        around
            .or_else(|| scopes().max_by_key(|(span, _)| span.end))
            .map(|(_, env)| env.clone())
            .unwrap_or_default()
    }
}

/// Everything that `env` binds, types first.
pub(super) fn bindings(env: &Env) -> Vec<(Name, Entity)> {
    fn named((name, bound): (Name, &impl Bound)) -> (Name, Entity) {
        (name, bound.entity())
    }
    let core = env.types.iter().map(named).chain(env.values.iter().map(named));
    let modules = env.signatures.iter().map(named).chain(env.functors.iter().map(named));
    core.chain(env.structures.iter().map(named)).chain(modules).collect()
}
