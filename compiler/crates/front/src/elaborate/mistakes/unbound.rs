//! Names that are not in scope: misspelt, from another language, of another kind, hidden, or declared too late.

use rustc_hash::FxHashMap;

use super::without_advice;
use crate::elaborate::Elaborator;
use crate::elaborate::env::{Env, Status};
use crate::elaborate::types::Definition;
use rhoml_source::diagnostic::Diagnostic;
use rhoml_source::{Span, nearest_name};
use rhoml_syntax::ast::{Ident, LongIdent, Name};

/// Advice searches the whole scope, so after this many errors none is given.
const MOST_ADVISED: usize = 200;
/// How many further uses of an unbound name its one error marks.
const MOST_MARKED_USES: usize = 3;

/// Values of other languages, each with its counterpart.
#[rustfmt::skip]
const FOREIGN_VALUES: &[(&str, &str)] = &[
    ("==", "="), ("!=", "<>"), ("/=", "<>"), ("&&", "andalso"), ("||", "orelse"), ("or", "orelse"), ("%", "mod"),
    ("<-", ":="), ("++", "@"), ("elif", "else if"), ("elsif", "else if"), ("Just", "SOME"), ("Nothing", "NONE"),
    ("fst", "#1"), ("snd", "#2"), ("head", "hd"), ("tail", "tl"), ("len", "length"), ("reverse", "rev"),
    ("filter", "List.filter"), ("nth", "List.nth"), ("exists", "List.exists"), ("tabulate", "List.tabulate"),
    ("zip", "ListPair.zip"), ("sqrt", "Math.sqrt"), ("max", "Int.max"), ("min", "Int.min"),
    ("print_string", "print"), ("string_of_int", "Int.toString"), ("failwith", "raise Fail"),
];

#[rustfmt::skip]
const FOREIGN_TYPES: &[(&str, &str)] = &[
    ("float", "real"), ("double", "real"), ("integer", "int"), ("boolean", "bool"), ("void", "unit"),
    ("str", "string"), ("Maybe", "option"),
];

/// The part of the Basis Library that a program does not name is not loaded, so these may not be in scope.
const BASIS_VALUES: &str = "app ceil concat explode floor foldl foldr implode length map null print real rev round substring trunc vector";
const BASIS_STRUCTURES: &str = "Array Array2 ArraySlice BinIO Bool Char CharArray CharVector CommandLine Date Int IntInf List \
    ListPair Math Option Real String StringCvt Substring TextIO Time Timer Vector VectorSlice Word Word8 Word8Array Word8Vector";

/// A search for a name that has failed.
#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    pub id: &'a LongIdent,
    /// What the part of `id` at `depth`, which was not found, had to be.
    pub kind: &'a str,
    pub depth: usize,
    pub scope: &'a Env,
    /// The structure that was searched, or else the scope.
    pub inner: &'a Env,
}

/// A use of a value that is not declared, at least not yet.
#[derive(Clone)]
pub struct Missing {
    name: Ident,
    level: u32,
}

impl Lookup<'_> {
    fn missing(&self) -> Ident {
        let name = self.id.path.get(self.depth).copied().unwrap_or(self.id.name);
        let skipped: usize = self.id.path[..self.depth].iter().map(|step| step.as_str().len() + 1).sum();
        let start = self.id.span.start + skipped as u32;
        Ident { name, span: Span { start, end: start + name.as_str().len() as u32, ..self.id.span } }
    }

    fn replace(&self, error: Diagnostic, help: String, other: &str) -> Diagnostic {
        error.help(help).replace(self.missing().span, other)
    }
}

/// The names of one kind.
fn names(env: &Env, kind: &str) -> Vec<Name> {
    match kind {
        "value" => env.values.iter().map(|(name, _)| name).collect(),
        "constructor" | "exception" => env
            .values
            .iter()
            .filter(|(_, value)| value.status != Status::Variable)
            .map(|(name, _)| name)
            .collect(),
        "type" => env.types.iter().map(|(name, _)| name).collect(),
        "structure" => env.structures.iter().map(|(name, _)| name).collect(),
        "signature" => env.signatures.iter().map(|(name, _)| name).collect(),
        _ => env.functors.iter().map(|(name, _)| name).collect(),
    }
}

/// Help for a name that is in scope as another kind of thing.
fn other_kind(lookup: Lookup) -> Option<String> {
    let name = lookup.missing().name;
    let kinds = ["structure", "signature", "functor", "type", "constructor", "value"];
    let actual = kinds.into_iter().find(|kind| names(lookup.inner, kind).contains(&name))?;
    let cure = match (actual, lookup.kind) {
        ("functor", "structure") => format!("apply it first, as in `structure S = {name} (...)`"),
        ("signature", "structure") => "use a structure that matches it".to_owned(),
        ("structure", "value") => format!("its values are written `{name}.x`"),
        ("structure", "type") => format!("its types are written `{name}.t`"),
        ("type", "value" | "constructor") => {
            "its values are made by its constructors or by functions".to_owned()
        }
        (_, wanted) => format!("a {wanted} is needed here"),
    };
    Some(format!("`{name}` is a {actual}; {cure}"))
}

/// One of the program's own structures that has the name.
fn qualified(lookup: Lookup) -> Option<String> {
    let name = lookup.missing().name;
    let has = |env: &Env| {
        env.declared.is_some_and(|span| !span.in_basis) && names(env, lookup.kind).contains(&name)
    };
    let holders = lookup.inner.structures.iter().filter(|(_, env)| has(env));
    holders.map(|(structure, _)| format!("{structure}.{name}")).min()
}

impl Elaborator {
    pub(in crate::elaborate) fn report_unbound(&mut self, error: Diagnostic, lookup: Lookup) {
        if lookup.kind == "value" && lookup.depth == 0 {
            self.missing.push(Missing { name: lookup.missing(), level: self.store.level });
        }
        let advised = error.code == "unbound-name" && self.errors.len() < MOST_ADVISED;
        let error = if advised { self.advise_on_name(error, lookup) } else { error };
        self.errors.push(error);
    }

    fn advise_on_name(&self, error: Diagnostic, lookup: Lookup) -> Diagnostic {
        let (name, id) = (lookup.missing().name, lookup.id);
        if lookup.kind == "value" && lookup.depth == 0 && name.as_str() == "use" {
            return error.help("files are read while compiling: write `use \"file.sml\";` at top level, with a constant path");
        }
        let (foreign, standard) = match (lookup.kind, lookup.depth) {
            ("value", 0) => (FOREIGN_VALUES, BASIS_VALUES),
            ("constructor", 0) => (FOREIGN_VALUES, ""),
            ("type", 0) => (FOREIGN_TYPES, ""),
            ("structure", 0) => (&[][..], BASIS_STRUCTURES),
            _ => (&[][..], ""),
        };
        let known = names(lookup.inner, lookup.kind);
        let nearest = nearest_name(
            name.as_str(),
            known.iter().map(|name| name.as_str()).chain(standard.split_whitespace()),
        );
        // `NONE` may be a slip of case for `None`, but `one` is too far from it.
        let is_upper = |name: &str| name.starts_with(char::is_uppercase);
        let nearest = nearest
            .filter(|other| other.len() == name.as_str().len() || is_upper(other) == is_upper(name.as_str()));
        if let Some(span) = self.hidden_declaration(lookup) {
            return error.label(span, format!("`{name}` is declared here")).help(format!(
                "`{}` does not export it: specify it in the signature, or move it out of `local`",
                id.path[lookup.depth - 1]
            ));
        }
        if let Some(other) = qualified(lookup) {
            return lookup.replace(error, format!("did you mean `{other}`?"), &other);
        }
        if let Some((_, other)) = foreign.iter().find(|pair| pair.0 == name.as_str()) {
            return lookup.replace(error, format!("in Standard ML that is `{other}`"), other);
        }
        if id.path == [name]
            && lookup.depth == 0
            && nearest.is_none()
            && lookup.scope.values.get(name).is_some()
        {
            let selection = format!("#{} {name}", id.name);
            return error
                .help(format!("the field of a record is written `{selection}`"))
                .replace(id.span, &format!("({selection})"));
        }
        // `Int` for `int` is a slip, although there is a structure `Int`.
        let is_case_slip = nearest.is_some_and(|other| other.eq_ignore_ascii_case(name.as_str()));
        match (other_kind(lookup).filter(|_| !is_case_slip), nearest) {
            (Some(help), _) => error.help(help),
            (None, Some(other)) => lookup.replace(error, format!("did you mean `{other}`?"), other),
            _ if lookup.kind == "type" && name.as_str().len() == 1 && name.as_str() < "f" => {
                lookup.replace(error, "a type variable starts with `'`".to_owned(), &format!("'{name}"))
            }
            _ if lookup.kind == "constructor" && name.as_str().starts_with(char::is_lowercase) => {
                error.help("in a pattern, a name before another is a constructor; a `fn` takes one argument, as in `fn x => fn y => ...`")
            }
            _ if matches!(name.as_str(), "//" | "--" | "/*") => error.help("a comment is written `(* ... *)`"),
            _ if name.as_str() == "return" => {
                error.help("a function gives the value of its body, with no `return`")
            }
            _ => match self
                .vars
                .values()
                .rfind(|var| var.span.file == id.span.file && *var.name == *name.as_str())
            {
                Some(var) if lookup.kind == "value" && lookup.depth == 0 => {
                    error.label(var.span, format!("the scope of this `{name}` does not reach that far"))
                }
                _ => error,
            },
        }
    }

    /// For `S.x`, a function or a constructor `x` that is declared after the name `S`, and before the use.
    fn hidden_declaration(&self, lookup: Lookup) -> Option<Span> {
        let structure = lookup.inner.declared.filter(|span| lookup.depth > 0 && !span.in_basis)?;
        let later = lookup.scope.structures.iter().filter_map(|(_, env)| env.declared);
        let next = later
            .filter(|span| span.file == structure.file && span.start > structure.start)
            .map(|span| span.start)
            .min();
        let text = Span { end: next.unwrap_or(u32::MAX), ..structure };
        let name = lookup.missing().name;
        let variables = self.vars.values().filter(|var| *var.name == *name.as_str()).map(|var| var.span);
        let has_constructor = |definition: &Definition| matches!(definition, Definition::Datatype(constructors) if constructors.iter().any(|con| con.0 == name));
        let datatypes =
            self.store.tycons.values().filter(|info| has_constructor(&info.definition)).map(|info| info.span);
        variables
            .chain(datatypes)
            .find(|&span| text.contains(span))
            .filter(|_| matches!(lookup.kind, "value" | "constructor"))
    }

    /// `name` has just been declared by the binding at `span`. Tells the uses that came too early.
    pub(in crate::elaborate) fn declared_too_late(&mut self, name: Ident, span: Span, is_function: bool) {
        let level = self.store.level;
        let is_early = |missing: &mut Missing| missing.name.name == name.name && missing.level > level;
        let early: Vec<Missing> = self.missing.extract_if(.., is_early).collect();
        for missing in early.iter().take(MOST_ADVISED) {
            let Some(error) = self.errors.iter_mut().rfind(|error| error.span == missing.name.span) else {
                continue;
            };
            let plain = Diagnostic { labels: Vec::new(), ..without_advice(error.clone()) };
            *error = match (span.contains(missing.name.span), is_function) {
                (true, true) => plain.help("a function that calls itself is declared with `fun` or `val rec`").insert_before(span, "rec "),
                (true, false) => plain.label(name.span, "this is in scope only after its declaration"),
                (false, true) => plain
                    .label(name.span, "it is declared later, here")
                    .help("move the declaration up, or join functions that call each other with `and` in place of `fun`"),
                (false, false) => plain.label(name.span, "it is declared later, here").help("move the declaration up"),
            };
        }
    }

    /// Makes one error of all those from `first` on that miss the same name.
    pub(in crate::elaborate) fn merge_unbound(&mut self, first: usize) {
        self.missing.clear();
        let mut kept = FxHashMap::default();
        for error in self.errors.split_off(first) {
            let key = (error.span.file, error.message.clone(), error.help.clone());
            let index = if error.code == "unbound-name" {
                *kept.entry(key).or_insert(self.errors.len())
            } else {
                self.errors.len()
            };
            let Some(earlier) = self.errors.get_mut(index) else {
                self.errors.push(error);
                continue;
            };
            if earlier.span != error.span && earlier.marks().all(|(span, _)| span != error.span) {
                let mut merged = earlier.clone();
                if merged.marks().count() < MOST_MARKED_USES {
                    merged = merged.label(error.span, "it is used here too");
                }
                for (span, text) in
                    error.edits().filter(|(span, _)| earlier.edits().all(|edit| edit.0 != *span))
                {
                    merged = merged.replace(span, text);
                }
                *earlier = merged;
            }
        }
    }
}
