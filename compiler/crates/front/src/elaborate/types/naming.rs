//! The name by which a program can write a type at the place that a message is about.
//!
//! A tycon knows the structures that it was declared in, but those may be `local`, or lie in a functor.

use std::collections::VecDeque;

use super::{Definition, Store, Tycon};
use crate::elaborate::env::Env;
use rhoml_syntax::ast::Name;

/// How many structures are searched for one type.
const MOST_STRUCTURES: usize = 2000;

impl Store {
    /// `None` for an abbreviation that has no name here, and is best shown expanded.
    pub(super) fn writable_name(&mut self, tycon: Tycon) -> Option<String> {
        let (scope, declared) = (self.scope.clone(), self.tycons[tycon].name.clone());
        let parts: Vec<Name> = declared.split('.').map(Name::new).collect();
        let (&name, path) = parts.split_last()?;
        for skipped in (0..=path.len()).rev() {
            let env = path[skipped..].iter().try_fold(&scope, |env, &step| env.structures.get(step));
            if env.is_some_and(|env| self.binds(env, name, tycon)) {
                return Some(long_name(&path[skipped..], name));
            }
        }
        // A name with no structure in it belongs to a signature or structure that is not finished.
        if path.is_empty() {
            return Some(name.to_string());
        }
        let is_abbreviation = matches!(self.tycons[tycon].definition, Definition::Abbreviation(_));
        self.search(&scope, name, tycon).or_else(|| (!is_abbreviation).then(|| declared.to_string()))
    }

    /// Whether `name` stands for `tycon` in `env`.
    fn binds(&mut self, env: &Env, name: Name, tycon: Tycon) -> bool {
        env.types
            .get(name)
            .is_some_and(|found| found.tycon == tycon || self.as_name(found.tycon) == Some(tycon))
    }

    /// The shortest long name of `tycon` that ends in `name`.
    fn search(&mut self, scope: &Env, name: Name, tycon: Tycon) -> Option<String> {
        let mut waiting = VecDeque::from([(Vec::new(), scope)]);
        let mut found = Vec::new();
        for _ in 0..MOST_STRUCTURES {
            let Some((path, env)) = waiting.pop_front() else { break };
            if self.binds(env, name, tycon) {
                found.push(long_name(&path, name));
            } else if found.is_empty() && waiting.len() < MOST_STRUCTURES {
                waiting.extend(
                    env.structures.iter().map(|(step, inner)| ([&path[..], &[step]].concat(), inner)),
                );
            }
        }
        found.into_iter().min_by_key(|text| (text.len(), text.clone()))
    }
}

fn long_name(path: &[Name], name: Name) -> String {
    path.iter().chain([&name]).map(|part| part.as_str()).collect::<Vec<_>>().join(".")
}
