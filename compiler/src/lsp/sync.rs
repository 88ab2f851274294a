//! The client's notifications: documents that are opened, edited, saved and closed.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, RequestId};
use lsp_types::{
    CancelParams, DidChangeConfigurationParams, DidChangeTextDocumentParams, DidChangeWatchedFilesParams,
    DidCloseTextDocumentParams, DidOpenTextDocumentParams, DidSaveTextDocumentParams, NumberOrString,
};
use rhoml::driver::Language;
use serde_json::Value;

use super::client::Refusal;
use super::place::path_of;
use super::project::{Document, Project, input, session_with};
use super::server::{Server, parse};
use super::{discovery, text};

/// How long the user must pause before the background starts on an edited text.
const PAUSE: Duration = Duration::from_millis(200);

impl Project {
    /// Cancels the job at work, and asks for a check and then for another job.
    fn invalidate(&mut self, wants_leaks: bool) {
        (self.is_current, self.findings.are_current, self.job) = (false, false, None);
        self.due = Some(Instant::now() + if wants_leaks { Duration::ZERO } else { PAUSE });
        self.wants_leaks = wants_leaks;
    }

    fn holds(&self, path: &Path) -> bool {
        self.check.as_ref().is_some_and(|check| check.paths.contains(path))
    }
}

impl Server {
    /// The protocol has it that an unknown notification is ignored.
    pub fn take_note(&mut self, method: &str, params: Value) -> Result<(), Refusal> {
        match method {
            "initialized" => self.client.watch_sources(),
            "textDocument/didOpen" => self.open(parse(params)?),
            "textDocument/didChange" => self.edit(parse(params)?)?,
            "textDocument/didSave" => {
                self.changed_on_disk(&path_of(&parse::<DidSaveTextDocumentParams>(params)?.text_document.uri))
            }
            "textDocument/didClose" => self.close(parse(params)?),
            "workspace/didChangeWatchedFiles" => {
                let changes = parse::<DidChangeWatchedFilesParams>(params)?.changes;
                // The text of an open file is the editor's, whatever the disk has.
                let mut paths: Vec<PathBuf> = changes.iter().map(|change| path_of(&change.uri)).collect();
                paths.retain(|path| !self.documents.contains_key(path));
                paths.iter().for_each(|path| self.changed_on_disk(path));
            }
            "workspace/didChangeConfiguration" => {
                let variables = self.client.path_variables.clone();
                self.client.configure(&parse::<DidChangeConfigurationParams>(params)?.settings);
                if variables != self.client.path_variables {
                    self.find_roots();
                }
                self.client.refresh_hints();
            }
            "$/cancelRequest" => self.cancel(parse(params)?),
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, DidOpenTextDocumentParams { text_document: opened }: DidOpenTextDocumentParams) {
        let path = path_of(&opened.uri);
        let text = text::normalise(&opened.text);
        self.documents.insert(
            path.clone(),
            Document { uri: opened.uri, version: opened.version, text, root: path.clone() },
        );
        let known =
            self.projects.iter().find(|(_, project)| project.holds(&path)).map(|(root, _)| root.clone());
        let root = known.unwrap_or_else(|| self.root_for(&path));
        self.documents.entry(path.clone()).and_modify(|document| document.root = root);
        self.keep_projects();
        self.invalidate(&path, true);
    }

    fn edit(&mut self, params: DidChangeTextDocumentParams) -> Result<(), Refusal> {
        let path = path_of(&params.text_document.uri);
        let document =
            self.documents.get_mut(&path).ok_or_else(|| Refusal::failed("the document is not open"))?;
        document.version = params.text_document.version;
        for edit in &params.content_changes {
            let change = text::apply(&mut document.text, edit, self.client.encoding);
            self.projects.values_mut().for_each(|project| project.findings.follow(&path, change));
        }
        self.invalidate(&path, false);
        self.refuse_waiting(|_, waiting| waiting == path, ErrorCode::ContentModified, "the text has changed");
        Ok(())
    }

    fn close(&mut self, params: DidCloseTextDocumentParams) {
        let path = path_of(&params.text_document.uri);
        self.documents.remove(&path);
        self.keep_projects();
        self.invalidate(&path, true);
        if self.projects.values().all(|project| project.is_current) {
            self.publish(&[]);
        }
    }

    fn changed_on_disk(&mut self, path: &Path) {
        if Language::of(path) == Some(Language::Mlb) {
            self.find_roots();
        }
        self.invalidate(path, true);
        // The file may be one that a program names, and that did not exist.
        let lacks_file =
            |project: &&mut Project| project.reports().any(|report| report.code == "unreadable-file");
        self.projects.values_mut().filter(lacks_file).for_each(|project| project.invalidate(true));
    }

    fn cancel(&mut self, params: CancelParams) {
        let id = match params.id {
            NumberOrString::Number(number) => RequestId::from(number),
            NumberOrString::String(text) => RequestId::from(text),
        };
        self.refuse_waiting(
            |waiting, _| *waiting == id,
            ErrorCode::RequestCanceled,
            "the request was cancelled",
        );
    }

    fn refuse_waiting(
        &mut self,
        is_meant: impl Fn(&RequestId, PathBuf) -> bool,
        code: ErrorCode,
        reason: &str,
    ) {
        for (id, _) in
            self.waiting.extract_if(.., |(id, params)| is_meant(id, path_of(&params.text_document.uri)))
        {
            self.client.respond(id, Err(Refusal(code, reason.to_owned())));
        }
    }

    fn invalidate(&mut self, path: &Path, wants_leaks: bool) {
        let own = self.documents.get(path).map(|document| &document.root);
        let affected =
            self.projects.iter_mut().filter(|(root, project)| Some(*root) == own || project.holds(path));
        affected.for_each(|(_, project)| project.invalidate(wants_leaks));
    }

    fn root_for(&self, path: &Path) -> PathBuf {
        discovery::root_for(path, &self.client.folders, |root| {
            session_with(&self.documents).files_of(&input(root, &self.client.path_variables, false))
        })
    }

    /// Finds the program of every open file anew.
    fn find_roots(&mut self) {
        let roots: Vec<PathBuf> = self.documents.keys().map(|path| self.root_for(path)).collect();
        self.documents.values_mut().zip(roots).for_each(|(document, root)| document.root = root);
        self.keep_projects();
        self.projects.values_mut().for_each(|project| project.invalidate(true));
    }

    /// Keeps a project for each root that has an open file, and no other.
    fn keep_projects(&mut self) {
        self.projects.retain(|root, _| self.documents.values().any(|document| document.root == *root));
        for document in self.documents.values() {
            self.projects.entry(document.root.clone()).or_default();
        }
    }
}
