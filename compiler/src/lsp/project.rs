//! One program that has open files: its latest check, and what the background has found in it.

use std::collections::BTreeMap;
use std::env;
use std::path::{Path, PathBuf};
use std::time::Instant;

use lsp_types::{DiagnosticSeverity, Location, Position, Range, Uri};
use rhoml::diagnostic::Diagnostic;
use rhoml::driver::{Examined, Failure, Input, Library, Memo, Session};
use rhoml::source::{SourceFile, SourceMap, Span};

use super::background::{Findings, Job};
use super::client::Client;
use super::place::{Paths, Place, uri_of};
use super::report::Report;
use super::text::Encoding;

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: String,
    /// The program that it is taken to be part of.
    pub root: PathBuf,
}

pub type Documents = BTreeMap<PathBuf, Document>;

/// The front end's view of a program at one moment.
pub struct Check {
    pub sources: SourceMap,
    pub paths: Paths,
    pub reports: Vec<Report>,
    /// `None` for SExp, and for a program whose first file cannot be read.
    pub examined: Option<Examined>,
}

#[derive(Default)]
pub struct Project {
    /// `None` before the first check, and after one that panicked.
    pub check: Option<Check>,
    pub is_current: bool,
    pub memo: Memo,
    pub findings: Findings,
    pub job: Option<Job>,
    /// When the next job is to start.
    pub due: Option<Instant>,
    /// Whether that job follows an opening or a saving, and so warns of leaks.
    pub wants_leaks: bool,
}

/// A session that reads the open documents from memory.
pub fn session_with(documents: &Documents) -> Session<()> {
    let mut session = Session::new(());
    documents.iter().for_each(|(path, document)| session.set_source(path, document.text.as_str()));
    session
}

pub fn input(root: &Path, path_variables: &[(String, String)], whole: bool) -> Input {
    // As for the other commands, a debug build can read the library from a folder.
    let folder = env::var_os("RHOML_BASIS").filter(|_| cfg!(debug_assertions)).map(PathBuf::from);
    let library = Library { folder, whole };
    Input { files: vec![root.to_owned()], path_variables: path_variables.to_vec(), library }
}

impl Check {
    pub fn new(mut session: Session<()>, root: &Path, client: &Client, memo: &mut Memo) -> Check {
        // Completion offers all of the library, and a library that never changes is elaborated only once.
        let input = input(root, &client.path_variables, true);
        let examined = session.examine(&input, memo).unwrap_or_else(|failure| {
            match failure {
                Failure::Environment { code, message } => {
                    session.diagnostics.push(Diagnostic::error(code, Span::GENERATED, message))
                }
                Failure::Internal(fault) => client.show_error(&format!("internal error: {fault}")),
                Failure::Rejected | Failure::Incomplete => {}
            }
            None
        });
        let paths = Paths::of(&session.sources);
        let reports = session.diagnostics.iter().map(|each| Report::new(each, &paths, root)).collect();
        Check { sources: session.sources, paths, reports, examined }
    }

    pub fn errors(&self) -> impl Iterator<Item = &Report> {
        self.reports.iter().filter(|report| report.severity == DiagnosticSeverity::ERROR)
    }

    pub fn file(&self, path: &Path) -> Option<&SourceFile> {
        self.paths.file(&self.sources, path)
    }
}

impl Project {
    /// The background repeats the notes of the front end.
    pub fn reports(&self) -> impl Iterator<Item = &Report> {
        let own = self.check.as_ref().map_or(&[][..], |check| &check.reports);
        let is_new = |report: &&Report| {
            own.iter().all(|known| known.place != report.place || known.code != report.code)
        };
        own.iter().chain(self.findings.warnings.iter().chain(&self.findings.leaks).filter(is_new))
    }
}

/// Turns the places of a check into those of the protocol.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub check: &'a Check,
    pub documents: &'a Documents,
    pub encoding: Encoding,
}

impl View<'_> {
    pub fn span_range(&self, span: Span) -> Option<Range> {
        let sources = &self.check.sources;
        Some(Range::new(
            self.encoding.position(sources.start_of(span)?),
            self.encoding.position(sources.end_of(span)?),
        ))
    }

    pub fn range(&self, place: &Place) -> Option<Range> {
        self.span_range(self.check.file(&place.path)?.span(place.start as usize, place.end as usize))
    }

    pub fn position(&self, file: &SourceFile, offset: u32) -> Option<Position> {
        Some(self.span_range(file.span(offset as usize, offset as usize))?.start)
    }

    pub fn location(&self, place: &Place) -> Option<Location> {
        Some(Location::new(uri_for(self.documents, &place.path)?, self.range(place)?))
    }

    /// The Basis Library has no files that an editor could open.
    pub fn span_location(&self, span: Span) -> Option<Location> {
        let place = self.check.paths.place(span).filter(|_| !span.in_basis)?;
        Some(Location::new(uri_for(self.documents, &place.path)?, self.span_range(span)?))
    }
}

/// An open file keeps the spelling that the client gave it, which may lead through a symbolic link.
pub fn uri_for(documents: &Documents, path: &Path) -> Option<Uri> {
    documents.get(path).map(|document| document.uri.clone()).or_else(|| uri_of(path))
}
