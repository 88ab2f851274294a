//! The front end for an editor: it goes on after errors, and takes up from the first file that changed.
//!
//! Elaboration is a series of steps, chiefly one for each source file. A
//! [`Memo`] keeps a copy of the elaborator from before the step of the file that was last edited, with the
//! results of the steps before it. While the user stays in that file, those steps are not taken again.

use std::path::PathBuf;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::project::{self, Project};
use super::scopes::{self, Steps};
use super::{Failure, Input, Language, Observer, Session};
use crate::diagnostic::Diagnostic;
use crate::elaborate::{Basis, Elaborator, Navigator};
use crate::source::{FileId, SourceMap, Span};
use crate::syntax::ast::{Ident, Program};
use crate::syntax::{self, Repaired, Tokens};
use crate::translate::Uncovered;

/// A program as far as it can be understood.
pub struct Examined {
    pub navigator: Navigator,
    pub in_fixity_directives: Vec<Ident>,
    sources: Vec<Rc<Source>>,
}

impl Examined {
    /// A file has several trees if `use` cuts it into pieces.
    pub fn trees_of(&self, file: FileId) -> impl Iterator<Item = &Program> {
        let pieces = self.sources.iter().filter(move |source| source.tokens.file() == Some(file));
        pieces.map(|source| &source.parsed.tree)
    }
}

/// What one examination of a program leaves for the next.
#[derive(Default)]
pub struct Memo {
    layout: Layout,
    sources: Vec<Rc<Source>>,
    checkpoint: Option<Checkpoint>,
}

/// All that decides the series of steps, and what the index keeps in them.
#[derive(Default, PartialEq)]
struct Layout {
    /// The name of each file, whether it is open, and its text if it is an ML Basis file.
    files: Vec<(String, bool, Option<String>)>,
    pieces: usize,
}

struct Source {
    tokens: Tokens,
    /// Where the lexer has dropped something.
    lexical_damage: Vec<Span>,
    parsed: Repaired,
}

#[derive(Clone)]
struct Checkpoint {
    elaborator: Elaborator,
    /// The result of each step so far.
    results: Vec<Basis>,
    /// The sources that those steps have read.
    read: FxHashSet<usize>,
}

/// An elaboration that starts from a checkpoint, and leaves one.
struct Resumption<'a> {
    state: Checkpoint,
    steps_taken: usize,
    sources: &'a [Rc<Source>],
    /// A checkpoint is left before the first of these.
    edited: FxHashSet<usize>,
    checkpoint: &'a mut Option<Checkpoint>,
}

impl Steps for Resumption<'_> {
    fn step(&mut self, work: impl FnOnce(&mut Elaborator) -> Basis) -> Basis {
        self.steps_taken += 1;
        if self.steps_taken > self.state.results.len() {
            self.state.results.push(work(&mut self.state.elaborator));
            self.state.elaborator.forget_code();
        }
        self.state.results[self.steps_taken - 1].clone()
    }

    fn source(&mut self, scope: &Basis, index: usize) -> Basis {
        if self.edited.contains(&index) && !self.state.read.contains(&index) {
            self.edited.clear();
            if self.checkpoint.as_ref().is_none_or(|old| old.results.len() < self.steps_taken) {
                *self.checkpoint = Some(self.state.clone());
            }
        }
        self.state.read.insert(index);
        let source = &self.sources[index];
        self.step(|elaborator| {
            elaborator.excuse(&source.lexical_damage);
            elaborator.excuse(&source.parsed.damage);
            let mut declared = elaborator.file(scope, &source.parsed.tree);
            if source.parsed.is_partial {
                declared.extend(&Basis::unknown());
            }
            declared
        })
    }
}

impl<O: Observer> Session<O> {
    /// The matches that the last translation has warned of as incomplete.
    pub fn uncovered(&self) -> &[Uncovered] {
        &self.uncovered
    }

    /// The paths of the files that a program names, as far as they can be read.
    pub fn files_of(mut self, input: &Input) -> Vec<PathBuf> {
        let _ = project::load_leniently(input, &self.settings, &mut self.sources, &mut self.diagnostics);
        self.sources.files().filter(|file| !file.in_basis).map(|file| file.name.clone().into()).collect()
    }

    /// Finds the errors of a Standard ML program and indexes its names; `None` for SExp. The files that
    /// were given to [`Session::set_source`] count as open.
    pub fn examine(&mut self, input: &Input, memo: &mut Memo) -> Result<Option<Examined>, Failure> {
        if input.language_in(&self.settings.overlay)? == Language::Sexp {
            // Its front end is quick, and stops at the first error anyway.
            self.sexp(input)?;
            return Ok(None);
        }
        let mut project =
            project::load_leniently(input, &self.settings, &mut self.sources, &mut self.diagnostics)?;
        let lacks_files =
            self.diagnostics.iter().any(|error| matches!(error.code, "unreadable-file" | "path-variable"));
        if self.diagnostics.iter().any(|error| error.code == "mlb-cycle") {
            return Ok(None);
        }
        self.note_plain_numbers(&project);
        self.diagnostics.extend(scopes::mark_fixities(&mut project));
        let open: Vec<FileId> = self
            .sources
            .files()
            .filter(|file| !file.in_basis && self.settings.overlay.has(file.name.as_ref()))
            .map(|file| file.id)
            .collect();
        let edited = memo.update(&mut project, &self.sources, &self.diagnostics, &open);

        let state = memo.checkpoint.clone().unwrap_or_else(|| {
            let mut elaborator = Elaborator::new(self.settings.word);
            elaborator.start_index();
            open.iter().for_each(|&file| elaborator.watch(file));
            scopes::prepare(&project, &mut elaborator);
            Checkpoint { elaborator, results: Vec::new(), read: FxHashSet::default() }
        });
        let mut run = Resumption {
            state,
            steps_taken: 0,
            sources: &memo.sources,
            edited,
            checkpoint: &mut memo.checkpoint,
        };
        let mut errors = scopes::elaborate_in_steps(&project, &mut run);
        errors.extend(memo.sources.iter().flat_map(|source| source.parsed.errors.iter().cloned()));
        // What a missing file declares is missed everywhere, and that is no news.
        let is_news = |error: &Diagnostic| !(lacks_files && error.code == "unbound-name");
        errors.extend(run.state.elaborator.errors().into_iter().filter(is_news));
        let _ = self.accept::<()>(Err(errors));
        Ok(Some(Examined {
            navigator: run.state.elaborator.into_navigator(),
            in_fixity_directives: memo
                .sources
                .iter()
                .flat_map(|source| source.tokens.in_fixity_directives())
                .filter(|name| !name.span.in_basis)
                .collect(),
            sources: memo.sources.clone(),
        }))
    }
}

impl Memo {
    /// Takes the project's tokens, parses those that have changed, and drops a checkpoint that has read any
    /// of them. Gives the sources that the user is working in.
    fn update(
        &mut self,
        project: &mut Project,
        files: &SourceMap,
        faults: &[Diagnostic],
        open: &[FileId],
    ) -> FxHashSet<usize> {
        let is_mlb = |name: &str| Language::of(name.as_ref()) == Some(Language::Mlb);
        let listed = files.files().map(|file| {
            (file.name.clone(), open.contains(&file.id), is_mlb(&file.name).then(|| file.text.chars.clone()))
        });
        let layout = Layout { files: listed.collect(), pieces: project.sources.len() };
        let is_first = layout != self.layout;
        if is_first {
            *self = Memo { layout, ..Memo::default() };
        }
        let (mut old, mut edited) = (std::mem::take(&mut self.sources).into_iter(), FxHashSet::default());
        for (index, tokens) in project.sources.drain(..).enumerate() {
            let file = tokens.file().and_then(|file| files.get(file));
            let lexical_damage: Vec<Span> = faults
                .iter()
                .map(|fault| fault.span)
                .filter(|span| Some(span.file) == tokens.file())
                .collect();
            // A repair depends on the blanks of the text too.
            let same = old.next().filter(|old| {
                old.tokens == tokens && old.lexical_damage == lexical_damage && old.parsed.errors.is_empty()
            });
            if same.is_none() && (!is_first || file.is_some_and(|file| open.contains(&file.id))) {
                edited.insert(index);
            }
            self.sources.push(same.unwrap_or_else(|| {
                let parsed = file.map(|file| syntax::parse_leniently(&tokens, file)).unwrap_or_default();
                Rc::new(Source { tokens, lexical_damage, parsed })
            }));
        }
        self.checkpoint.take_if(|checkpoint| !checkpoint.read.is_disjoint(&edited));
        edited
    }
}
