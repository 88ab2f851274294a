//! Loading a Standard ML program: its files, those that its ML Basis files name, and the library.

mod uses;

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::failure::{Failure, cannot_read};
use super::files::Language;
use super::overlay;
use super::path_variables::{self, Target, Variables};
use super::{Input, Settings};
use crate::diagnostic::{Diagnostic, Severity};
use crate::elaborate::{DefaultWord, Fragment};
use crate::source::{FileId, SourceMap, Span};
use crate::syntax::annotations::Annotations;
use crate::syntax::ast::{Ident, Name};
use crate::syntax::mlb::{self, Dec, Exp};
use crate::syntax::{self, OwnUse, Tokens};

/// What the name of a file stands for.
#[derive(Clone, Copy, Debug)]
pub enum Unit {
    /// An index into `Project::sources`. A source file means something new each time it is named.
    Source(usize),
    /// An index into `Project::mlbs`. An ML Basis file has one meaning, wherever it is named.
    Mlb(usize),
    Library(Fragment),
}

#[derive(Default)]
pub struct Project {
    pub sources: Vec<Tokens>,
    /// The sources that belong to the Basis Library, in the order of elaboration.
    pub library: Vec<usize>,
    /// These name each other without a cycle.
    pub mlbs: Vec<Vec<Dec<Unit>>>,
    pub root: Vec<Dec<Unit>>,
    /// Those of each source file outside the library.
    pub annotations: Vec<(FileId, Annotations)>,
}

/// Reads and lexes all files of a program. The faults found in them are added to `diagnostics`.
pub fn load(
    input: &Input,
    settings: &Settings,
    sources: &mut SourceMap,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Project, Failure> {
    let project = load_leniently(input, settings, sources, diagnostics)?;
    if diagnostics.iter().any(|diagnostic| diagnostic.code == "unreadable-file") {
        return Err(Failure::Incomplete);
    }
    Ok(project)
}

/// The same, but a file that the program names in vain is left out.
pub fn load_leniently(
    input: &Input,
    settings: &Settings,
    sources: &mut SourceMap,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Project, Failure> {
    let variables = variables(input, settings, sources, diagnostics)?;
    let mut loader = Loader {
        input,
        settings,
        variables,
        annotations: settings.annotations,
        own_use: OwnUse::default(),
        using: Vec::new(),
        sources,
        diagnostics,
        project: Project::default(),
        mentioned: FxHashSet::default(),
        loaded: FxHashMap::default(),
        open: Vec::new(),
        noted: FxHashSet::default(),
    };
    for path in &input.files {
        let dec = loader.file(path, Span::GENERATED).map_err(|reason| Failure::unreadable(path, &reason))?;
        if loader.project.root.is_empty() && !matches!(dec, Dec::File(Unit::Mlb(_))) {
            loader.project.root.push(Dec::File(Unit::Library(Fragment::Standard)));
        }
        loader.project.root.push(dec);
    }
    loader.library()?;
    Ok(loader.project)
}

/// Those of the path maps in their order, and then those that are given one by one.
fn variables(
    input: &Input,
    settings: &Settings,
    sources: &mut SourceMap,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Variables, Failure> {
    let mut definitions = Vec::new();
    if settings.word != DefaultWord::default() {
        definitions.push(("DEFAULT_WORD".into(), settings.word.name().into()));
    }
    for path in &settings.path_maps {
        let text = settings.overlay.read(path).map_err(|reason| Failure::unreadable(path, &reason))?;
        match path_variables::parse_map(sources.add(path.display().to_string(), text, false)) {
            Ok(defined) => definitions.extend(defined),
            Err(error) => diagnostics.push(*error),
        }
    }
    Ok(Variables([definitions, input.path_variables.clone()].concat()))
}

struct Loader<'a> {
    input: &'a Input,
    settings: &'a Settings,
    variables: Variables,
    /// Those in force where the loader is.
    annotations: Annotations,
    own_use: OwnUse,
    /// The source files whose `use` is being followed, outermost first.
    using: Vec<PathBuf>,
    sources: &'a mut SourceMap,
    diagnostics: &'a mut Vec<Diagnostic>,
    project: Project,
    /// The names that the program may be taking from the library.
    mentioned: FxHashSet<&'static str>,
    /// The ML Basis files, by canonical path.
    loaded: FxHashMap<PathBuf, usize>,
    /// Those that are being loaded, outermost first.
    open: Vec<(usize, PathBuf)>,
    /// The faults of annotations that have had their note.
    noted: FxHashSet<String>,
}

impl Loader<'_> {
    fn library(&mut self) -> Result<(), Failure> {
        self.input.library.select(self.settings.word, std::mem::take(&mut self.mentioned), |file, text| {
            let tokens = syntax::lex(self.sources.add(format!("basis/{file}"), text, true));
            let tokens = self.unwrap_or_report(tokens);
            let index = self.source(tokens);
            self.project.library.insert(0, index);
            self.mentioned.drain().collect()
        })
    }

    fn source(&mut self, tokens: Tokens) -> usize {
        self.mentioned.extend(tokens.mentioned_names().map(Name::as_str));
        self.project.sources.push(tokens);
        self.project.sources.len() - 1
    }

    fn unwrap_or_report<T: Default>(&mut self, result: Result<T, Vec<Diagnostic>>) -> T {
        result.map_err(|errors| self.diagnostics.extend(errors)).unwrap_or_default()
    }

    /// Loads the file that is named at `span`, or says why it cannot be read.
    fn file(&mut self, path: &Path, span: Span) -> Result<Dec<Unit>, String> {
        match self.settings.overlay.classify(path)? {
            Language::StandardMl => self.standard_ml(path),
            Language::Mlb => self.mlb(path, span).map(|index| Dec::File(Unit::Mlb(index))),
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
        let decs = mlb::parse(self.sources.add(
            path.display().to_string(),
            self.settings.overlay.read(path)?,
            false,
        ));
        let decs = self.unwrap_or_report(decs);
        let index = self.project.mlbs.len();
        self.project.mlbs.push(Vec::new());
        self.loaded.insert(canonical, index);
        self.open.push((index, path.to_owned()));
        // An ML Basis file has one meaning, so the annotations around its name do not reach into it.
        let outer = std::mem::replace(&mut self.annotations, self.settings.annotations);
        self.project.mlbs[index] = self.decs(decs, path.parent().unwrap_or(Path::new("")));
        self.annotations = outer;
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
                let outer = self.annotations;
                annotations.iter().for_each(|annotation| self.annotate(*annotation));
                let decs = self.decs(decs, folder);
                self.annotations = outer;
                Dec::Annotated(annotations, decs)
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

    /// An annotation that rhoml does not know may be meant for another compiler.
    fn annotate(&mut self, Ident { name, span }: Ident) {
        if let Err(fault) = self.annotations.apply(name.as_str())
            && self.noted.insert(fault.clone())
        {
            let message = format!("this is ignored: {fault}");
            self.diagnostics.push(Diagnostic::new(Severity::Note, "ignored-annotation", span, message));
        }
    }

    fn named_file(
        &mut self,
        Ident { name, span }: Ident,
        folder: &Path,
    ) -> Result<Dec<Unit>, Box<Diagnostic>> {
        match self.variables.resolve(name.as_str(), span, folder, &self.settings.overlay)? {
            Target::Builtin(fragment) => Ok(Dec::File(Unit::Library(fragment))),
            Target::File(path) => self.file(&path, span).map_err(|reason| {
                let mut error = Diagnostic::error("unreadable-file", span, cannot_read(&path, &reason));
                error.help = path_variables::help_for_missing(name.as_str()).map(str::to_owned);
                Box::new(error)
            }),
        }
    }
}
