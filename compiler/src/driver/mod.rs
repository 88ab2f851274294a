//! The pipeline: from the names of files to a lambda program, a target term or an executable.
//!
//! Input: an `Input`. Output: the representation asked for, or a `Failure`; either way the `Session`
//! holds the sources and the diagnostics. All reading and writing of files happens here, and no printing.
//!
//! Invariant: every target term that leaves this module has passed the region checker.

mod back_end;
mod editing;
mod failure;
mod files;
mod library;
pub(crate) mod link;
mod overlay;
mod path_variables;
mod profiled;
mod project;
mod scopes;

use std::path::{Path, PathBuf};

pub use back_end::Form;
pub use editing::{Examined, Memo};
pub use failure::{Failure, reason};
pub use files::{Language, check_output, write_output};
pub use library::Library;
pub use overlay::identity;
pub use profiled::run_profiled;

use crate::diagnostic::{Diagnostic, Severity};
use crate::elaborate::{DefaultWord, Elaborator};
use crate::source::{FileId, SourceMap};
use crate::syntax::annotations::{Annotations, Extension};
use crate::{lambda, syntax, translate};
use overlay::Overlay;

/// The program to compile.
#[derive(Clone, Debug, Default)]
pub struct Input {
    /// Standard ML files in order, or one ML Basis file, or one SExp file.
    pub files: Vec<PathBuf>,
    /// The names and values of the variables in the paths of ML Basis files.
    pub path_variables: Vec<(String, String)>,
    pub library: Library,
}

impl Input {
    pub fn language(&self) -> Result<Language, Failure> {
        self.language_in(&Overlay::default())
    }

    fn language_in(&self, overlay: &Overlay) -> Result<Language, Failure> {
        let languages = self
            .files
            .iter()
            .map(|path| overlay.classify(path).map_err(|reason| Failure::unreadable(path, &reason)));
        match languages.collect::<Result<Vec<_>, _>>()?[..] {
            [only] => Ok(only),
            ref all if all.iter().all(|language| *language == Language::StandardMl) => {
                Ok(Language::StandardMl)
            }
            _ => Err(Failure::usage(
                "an .mlb or .sexp file is a whole program, and cannot be given with other files",
            )),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Load,
    Parse,
    Elaborate,
    Translate,
    Optimize,
    Regions,
    Verify,
    Warnings,
    Storage,
    Codegen,
    Link,
}

impl Pass {
    /// The passes whose output can be shown.
    pub const PRINTABLE: [Pass; 5] =
        [Pass::Parse, Pass::Translate, Pass::Optimize, Pass::Regions, Pass::Storage];

    pub fn name(self) -> &'static str {
        match self {
            Pass::Load => "load",
            Pass::Parse => "parse",
            Pass::Elaborate => "elaborate",
            Pass::Translate => "translate",
            Pass::Optimize => "optimize",
            Pass::Regions => "regions",
            Pass::Verify => "verify",
            Pass::Warnings => "warnings",
            Pass::Storage => "storage",
            Pass::Codegen => "codegen",
            Pass::Link => "link",
        }
    }
}

/// Follows a compilation from outside.
pub trait Observer {
    fn started(&mut self, _pass: Pass) {}
    fn finished(&mut self, _pass: Pass) {}
    /// Offers the output of a pass, which `print` turns into text on demand.
    fn produced(&mut self, _pass: Pass, _print: &dyn Fn() -> String) {}
}

/// Observes nothing.
impl Observer for () {}

/// One compilation.
pub struct Session<O> {
    pub sources: SourceMap,
    pub diagnostics: Vec<Diagnostic>,
    pub observer: O,
    settings: Settings,
    /// The Standard ML files that may not have extended numbers.
    with_plain_numbers: Vec<FileId>,
    uncovered: Vec<translate::Uncovered>,
}

/// What bears on the reading of a program, besides its `Input`.
#[derive(Default)]
struct Settings {
    overlay: Overlay,
    /// Those of a file that no `ann` encloses.
    annotations: Annotations,
    path_maps: Vec<PathBuf>,
    word: DefaultWord,
}

impl<O: Observer> Session<O> {
    pub fn new(observer: O) -> Self {
        Session {
            sources: SourceMap::default(),
            diagnostics: Vec::new(),
            observer,
            settings: Settings::default(),
            with_plain_numbers: Vec::new(),
            uncovered: Vec::new(),
        }
    }

    /// Has `text` stand for the file at `path`, which need not exist. That holds wherever the file is
    /// named, and however its path is spelled: in the [`Input`], or in another file of the program.
    pub fn set_source(&mut self, path: impl AsRef<Path>, text: impl Into<String>) {
        self.settings.overlay.insert(path.as_ref(), text.into());
    }

    /// Makes an annotation of ML Basis files, such as `allowOrPats true`, the default for all source files.
    pub fn set_default_annotation(&mut self, annotation: &str) -> Result<(), Failure> {
        self.settings.annotations.apply(annotation).map_err(Failure::usage)
    }

    /// Chooses the type that `word` and `Word` stand for.
    pub fn set_default_word(&mut self, word: DefaultWord) {
        self.settings.word = word;
    }

    /// Names a file that defines path variables, with a name and a path on each line. Later files, and
    /// then [`Input::path_variables`], replace its definitions.
    pub fn add_path_map(&mut self, path: impl Into<PathBuf>) {
        self.settings.path_maps.push(path.into());
    }

    /// Runs the front end. The result is polymorphic, and holds all of the library that was loaded.
    pub fn translate(&mut self, input: &Input) -> Result<lambda::Program, Failure> {
        let program = match input.language_in(&self.settings.overlay)? {
            Language::Sexp => self.sexp(input)?,
            Language::StandardMl | Language::Mlb => self.standard_ml(input)?,
        };
        self.offer(Pass::Translate, &program)?;
        Ok(program)
    }

    fn sexp(&mut self, input: &Input) -> Result<lambda::Program, Failure> {
        let path = &input.files[0];
        let text = self
            .pass(Pass::Load, |this| this.settings.overlay.read(path))
            .map_err(|reason| Failure::unreadable(path, &reason))?;
        let parsed = self.pass(Pass::Parse, |this| {
            syntax::sexp::parse(this.sources.add(path.display().to_string(), text, false))
        });
        let tree = self.accept(parsed)?;
        self.observer.produced(Pass::Parse, &|| format!("{tree:#?}"));
        let translated = self.pass(Pass::Translate, |_| translate::sexp(&tree));
        self.accept(translated)
    }

    fn standard_ml(&mut self, input: &Input) -> Result<lambda::Program, Failure> {
        let mut project = self.pass(Pass::Load, |this| {
            project::load(input, &this.settings, &mut this.sources, &mut this.diagnostics)
        })?;
        self.stop_on_errors()?;
        self.note_plain_numbers(&project);

        let trees: Vec<_> = self.pass(Pass::Parse, |this| {
            this.diagnostics.extend(scopes::mark_fixities(&mut project));
            let parsed = project.sources.drain(..).map(|tokens| syntax::parse(&tokens));
            parsed.filter_map(|tree| this.accept(tree).ok()).collect()
        });
        self.stop_on_errors()?;
        self.observer
            .produced(Pass::Parse, &|| format!("{:#?}", &trees[..trees.len() - project.library.len()]));

        let elaborated = self.pass(Pass::Elaborate, move |this| {
            let mut elaborator = Elaborator::new(this.settings.word);
            this.diagnostics.extend(scopes::elaborate(&project, &trees, &mut elaborator));
            let reports = elaborator.lint_reports();
            elaborator.finish().map(|typed| (typed, reports))
        });
        let (typed, reports) = self.accept(elaborated)?;

        let (program, mut warnings, uncovered) =
            self.pass(Pass::Translate, move |_| translate::with_uncovered(&typed));
        self.uncovered = uncovered;
        warnings.extend(reports);
        warnings.sort_by_key(|warning| warning.span);
        warnings.dedup();
        self.warn(warnings);
        // An annotation can make errors of them.
        self.stop_on_errors()?;
        Ok(program)
    }

    fn pass<T>(&mut self, pass: Pass, work: impl FnOnce(&mut Self) -> T) -> T {
        self.observer.started(pass);
        let result = work(self);
        self.observer.finished(pass);
        result
    }

    /// Shows a lambda program to the observer. Debug builds, and so the tests, also check its types.
    fn offer(&mut self, pass: Pass, program: &lambda::Program) -> Result<(), Failure> {
        self.observer.produced(pass, &|| lambda::print::program(program));
        if !cfg!(debug_assertions) {
            return Ok(());
        }
        lambda::check(program).map_err(|fault| {
            Failure::Internal(format!("the program is ill-typed after `{}`: {fault}", pass.name()))
        })
    }

    fn accept<T>(&mut self, result: Result<T, Vec<Diagnostic>>) -> Result<T, Failure> {
        result.map_err(|errors| {
            let mut errors: Vec<_> = errors.into_iter().map(|error| self.with_likely_cause(error)).collect();
            errors.dedup();
            self.diagnostics.extend(errors);
            Failure::Rejected
        })
    }

    fn note_plain_numbers(&mut self, project: &project::Project) {
        let plain = project.annotations.iter().filter(|file| !file.1.allows(Extension::NumericConstants));
        self.with_plain_numbers = plain.map(|file| file.0).collect();
    }

    /// Replaces an error that only comes of reading an extended number as Standard ML.
    fn with_likely_cause(&self, error: Diagnostic) -> Diagnostic {
        let file = self.sources.get(error.span.file).filter(|file| {
            matches!(error.code, "syntax-error" | "unbound-name" | "type-mismatch")
                && self.with_plain_numbers.contains(&file.id)
        });
        file.and_then(|file| syntax::blame_number(file, error.span)).unwrap_or(error)
    }

    fn warn(&mut self, warnings: Vec<Diagnostic>) {
        let wanted = |warning: &Diagnostic| !warning.span.in_basis && !warning.is_allowed(&self.sources);
        self.diagnostics.extend(warnings.into_iter().filter(wanted));
    }

    fn stop_on_errors(&self) -> Result<(), Failure> {
        let failed = self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error);
        if failed { Err(Failure::Rejected) } else { Ok(()) }
    }
}
