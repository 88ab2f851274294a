//! Loading a Standard ML program: its files, those that its ML Basis files name, and the library.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Input;
use super::failure::{Failure, cannot_read};
use super::files::Language;
use super::overlay::{self, Overlay};
use super::path_variables::{self, Builtin};
use crate::diagnostic::{Diagnostic, Severity};
use crate::source::{SourceMap, Span, Text};
use crate::syntax::ast::{Ident, Name};
use crate::syntax::mlb::{self, Dec, Exp, Namespace};
use crate::syntax::{self, Tokens};

/// What the name of a file stands for.
#[derive(Clone, Copy, Debug)]
pub enum Unit {
    /// An index into `Project::sources`. A source file means something new each time it is named.
    Source(usize),
    /// An index into `Project::mlbs`. An ML Basis file has one meaning, wherever it is named.
    Mlb(usize),
    Library,
}

#[derive(Default)]
pub struct Project {
    pub sources: Vec<Tokens>,
    /// The sources that belong to the Basis Library, in the order of elaboration.
    pub library: Vec<usize>,
    /// These name each other without a cycle.
    pub mlbs: Vec<Vec<Dec<Unit>>>,
    pub root: Vec<Dec<Unit>>,
}

/// Reads and lexes all files of a program. The faults found in them are added to `diagnostics`.
pub fn load(
    input: &Input,
    overlay: &Overlay,
    sources: &mut SourceMap,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Project, Failure> {
    let mut loader = Loader {
        input,
        overlay,
        sources,
        diagnostics,
        project: Project::default(),
        mentioned: FxHashSet::default(),
        loaded: FxHashMap::default(),
        open: Vec::new(),
        noted: FxHashSet::default(),
    };
    for path in &input.files {
        let unit = loader.file(path, Span::GENERATED).map_err(|reason| Failure::unreadable(path, &reason))?;
        if loader.project.root.is_empty() && matches!(unit, Unit::Source(_)) {
            loader.project.root.push(Dec::File(Unit::Library));
        }
        loader.project.root.push(Dec::File(unit));
    }
    loader.library()?;
    if loader.diagnostics.iter().any(|diagnostic| diagnostic.code == "unreadable-file") {
        return Err(Failure::Incomplete);
    }
    Ok(loader.project)
}

struct Loader<'a> {
    input: &'a Input,
    overlay: &'a Overlay,
    sources: &'a mut SourceMap,
    diagnostics: &'a mut Vec<Diagnostic>,
    project: Project,
    /// The names that the program may be taking from the library.
    mentioned: FxHashSet<&'static str>,
    /// The ML Basis files, by canonical path.
    loaded: FxHashMap<PathBuf, usize>,
    /// Those that are being loaded, outermost first.
    open: Vec<(usize, PathBuf)>,
    /// The annotations that have had their note.
    noted: FxHashSet<&'static str>,
}

impl Loader<'_> {
    fn library(&mut self) -> Result<(), Failure> {
        self.input.library.select(std::mem::take(&mut self.mentioned), |file, text| {
            let index = self.source(format!("basis/{file}"), text, true);
            self.project.library.insert(0, index);
            self.mentioned.drain().collect()
        })
    }

    fn source(&mut self, name: String, text: Text, in_basis: bool) -> usize {
        let tokens = syntax::lex(self.sources.add(name, text, in_basis));
        let tokens = self.unwrap_or_report(tokens);
        self.mentioned.extend(tokens.mentioned_names().map(Name::as_str));
        self.project.sources.push(tokens);
        self.project.sources.len() - 1
    }

    fn unwrap_or_report<T: Default>(&mut self, result: Result<T, Vec<Diagnostic>>) -> T {
        result.map_err(|errors| self.diagnostics.extend(errors)).unwrap_or_default()
    }

    /// Loads the file that is named at `span`, or says why it cannot be read.
    fn file(&mut self, path: &Path, span: Span) -> Result<Unit, String> {
        match self.overlay.classify(path)? {
            Language::StandardMl => {
                Ok(Unit::Source(self.source(path.display().to_string(), self.overlay.read(path)?, false)))
            }
            Language::Mlb => self.mlb(path, span).map(Unit::Mlb),
            Language::Sexp => Err("an SExp program cannot be part of a project".to_owned()),
        }
    }

    fn mlb(&mut self, path: &Path, span: Span) -> Result<usize, String> {
        let canonical = overlay::identity(path);
        if let Some(&index) = self.loaded.get(&canonical) {
            if let Some(start) = self.open.iter().position(|(open, _)| *open == index) {
                let files = self.open[start..].iter().chain([&self.open[start]]);
                let cycle: Vec<_> = files.map(|(_, path)| path.display().to_string()).collect();
                let error = Diagnostic::error("mlb-cycle", span, format!("`{}` depends on itself", cycle[0]));
                self.diagnostics.push(error.note(format!("the cycle is {}", cycle.join(" -> "))));
            }
            return Ok(index);
        }
        let decs = mlb::parse(self.sources.add(path.display().to_string(), self.overlay.read(path)?, false));
        let decs = self.unwrap_or_report(decs);
        let index = self.project.mlbs.len();
        self.project.mlbs.push(Vec::new());
        self.loaded.insert(canonical, index);
        self.open.push((index, path.to_owned()));
        self.project.mlbs[index] = self.decs(decs, path.parent().unwrap_or(Path::new("")));
        self.open.pop();
        Ok(index)
    }

    fn decs(&mut self, decs: Vec<Dec<Ident>>, folder: &Path) -> Vec<Dec<Unit>> {
        decs.into_iter().filter_map(|dec| self.dec(dec, folder)).collect()
    }

    fn dec(&mut self, dec: Dec<Ident>, folder: &Path) -> Option<Dec<Unit>> {
        Some(match dec {
            Dec::File(path) => {
                self.named_file(path, folder).map_err(|report| self.diagnostics.push(*report)).ok()?
            }
            Dec::Local(hidden, shown) => Dec::Local(self.decs(hidden, folder), self.decs(shown, folder)),
            Dec::Basis(binds) => {
                Dec::Basis(binds.into_iter().map(|(name, exp)| (name, self.exp(exp, folder))).collect())
            }
            Dec::Open(names) => Dec::Open(names),
            Dec::Rename(namespace, names) => {
                self.mentioned.extend(names.iter().map(|(_, old)| old.name.as_str()));
                Dec::Rename(namespace, names)
            }
            Dec::Annotated(annotations, decs) => {
                annotations.iter().for_each(|annotation| self.ignore(*annotation));
                Dec::Annotated(annotations, self.decs(decs, folder))
            }
        })
    }

    fn exp(&mut self, exp: Exp<Ident>, folder: &Path) -> Exp<Unit> {
        match exp {
            Exp::Bas(decs) => Exp::Bas(self.decs(decs, folder)),
            Exp::Ident(name) => Exp::Ident(name),
            Exp::Let(decs, body) => Exp::Let(self.decs(decs, folder), Box::new(self.exp(*body, folder))),
        }
    }

    fn ignore(&mut self, annotation: Ident) {
        let name = annotation.name.as_str().split_whitespace().next().unwrap_or_default();
        if self.noted.insert(name) {
            let message = format!("the annotation `{name}` is ignored");
            self.diagnostics.push(Diagnostic::new(
                Severity::Note,
                "ignored-annotation",
                annotation.span,
                message,
            ));
        }
    }

    fn named_file(
        &mut self,
        Ident { name, span }: Ident,
        folder: &Path,
    ) -> Result<Dec<Unit>, Box<Diagnostic>> {
        match path_variables::builtin(name.as_str()) {
            Some(Builtin::Basis) => Ok(Dec::File(Unit::Library)),
            Some(Builtin::Unsafe) => {
                let structure = Ident { name: Name::new("Unsafe"), span };
                self.mentioned.insert("Unsafe");
                let export = Dec::Rename(Namespace::Structure, vec![(structure, structure)]);
                Ok(Dec::Local(vec![Dec::File(Unit::Library)], vec![export]))
            }
            Some(Builtin::Foreign) => {
                let message =
                    format!("`{name}` holds the extensions of another compiler, and is taken as empty");
                Err(Box::new(Diagnostic::new(Severity::Note, "ignored-library", span, message)))
            }
            None => {
                let path = path_variables::resolve(
                    name.as_str(),
                    span,
                    folder,
                    &self.input.path_variables,
                    self.overlay,
                )?;
                let unreadable = |reason: String| {
                    Box::new(Diagnostic::error("unreadable-file", span, cannot_read(&path, &reason)))
                };
                self.file(&path, span).map(Dec::File).map_err(unreadable)
            }
        }
    }
}
