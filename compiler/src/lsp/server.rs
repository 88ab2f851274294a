//! The loop over events, and the life of the protocol from `initialize` to `exit`.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, Message, Request, RequestId};
use lsp_types::notification::PublishDiagnostics;
use lsp_types::{Diagnostic, InitializeParams, InlayHintParams, PublishDiagnosticsParams, Uri};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::Event;
use super::background::{Finding, Job, JobId, Order};
use super::client::{Client, Refusal};
use super::features;
use super::project::{Check, Documents, Project, View, session_with, uri_for};

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

pub struct Server {
    pub client: Client,
    pub documents: Documents,
    /// By the paths of their roots.
    pub projects: BTreeMap<PathBuf, Project>,
    /// Requests for hints that wait for the regions of the text as it is.
    pub waiting: Vec<(RequestId, InlayHintParams)>,
    /// What the client was last told of each file, if that was anything.
    published: BTreeMap<PathBuf, (Uri, Vec<Diagnostic>)>,
    phase: Phase,
    events: Sender<Event>,
    jobs_started: u64,
}

pub fn parse<T: DeserializeOwned>(params: Value) -> Result<T, Refusal> {
    serde_json::from_value(params).map_err(|error| Refusal(ErrorCode::InvalidParams, error.to_string()))
}

/// Turns a panic into a refusal. The panic's hook has written its place to standard error.
fn guarded<T>(work: impl FnOnce() -> Result<T, Refusal>) -> Result<T, Refusal> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Refusal(
            ErrorCode::InternalError,
            format!("internal error: {}", text.unwrap_or("a pass panicked")),
        ))
    })
}

impl Server {
    pub fn new(events: Sender<Event>) -> Server {
        let (client, documents, projects, waiting, published) = Default::default();
        Server {
            client,
            documents,
            projects,
            waiting,
            published,
            phase: Phase::Starting,
            events,
            jobs_started: 0,
        }
    }

    pub fn run(mut self, events: &Receiver<Event>) -> u8 {
        loop {
            let event = events.try_recv().or_else(|_| {
                self.catch_up();
                let due = self.projects.values().filter_map(|project| project.due).min();
                events.recv_timeout(
                    due.map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now())),
                )
            });
            match event {
                Ok(Event::Message(Message::Notification(note))) if note.method == "exit" => break,
                Ok(Event::Disconnected) => break,
                Ok(event) => self.reporting(|server| server.handle(event)),
                Err(_) => {}
            }
        }
        // The protocol asks for this status.
        u8::from(self.phase != Phase::ShutDown)
    }

    /// Does work that answers no request, and shows the user what goes wrong in it.
    fn reporting(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Refusal>) {
        if let Err(Refusal(_, message)) = guarded(|| work(self)) {
            self.client.show_error(&message);
        }
    }

    fn handle(&mut self, event: Event) -> Result<(), Refusal> {
        match event {
            Event::Message(Message::Request(request)) => {
                let id = request.id.clone();
                if let Some(answer) = guarded(|| self.answer(request)).transpose() {
                    self.client.respond(id, answer);
                }
            }
            Event::Message(Message::Notification(note)) if self.phase == Phase::Running => {
                let refuse = |Refusal(code, reason)| {
                    Refusal(code, format!("cannot follow `{}`: {reason}", note.method))
                };
                self.take_note(&note.method, note.params).map_err(refuse)?;
            }
            Event::Malformed(reason) => self.client.respond_to_malformed(&reason),
            Event::Found(job, finding) => self.take_finding(job, finding),
            Event::Ended(job) => self.end_job(job),
            Event::Message(_) | Event::Disconnected => {}
        }
        Ok(())
    }

    /// `None` if the answer comes later.
    fn answer(&mut self, Request { id, method, params }: Request) -> Result<Option<Value>, Refusal> {
        let refuse = |code, message: &str| Err(Refusal(code, message.to_owned()));
        match (self.phase, method.as_str()) {
            (Phase::Starting, "initialize") => {
                self.client = Client::new(&parse::<InitializeParams>(params)?);
                self.phase = Phase::Running;
                let info = json!({ "name": "rhoml", "version": env!("CARGO_PKG_VERSION") });
                Ok(Some(
                    json!({ "capabilities": features::capabilities(self.client.encoding), "serverInfo": info }),
                ))
            }
            (Phase::Starting, _) => refuse(ErrorCode::ServerNotInitialized, "`initialize` must come first"),
            (Phase::Running, "initialize") => {
                refuse(ErrorCode::InvalidRequest, "the server is initialized already")
            }
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server has been shut down"),
            (Phase::Running, "shutdown") => {
                self.phase = Phase::ShutDown;
                self.projects.clear();
                self.answer_waiting();
                Ok(Some(Value::Null))
            }
            (Phase::Running, "textDocument/inlayHint") => {
                self.waiting.push((id, parse(params)?));
                self.catch_up();
                Ok(None)
            }
            (Phase::Running, _) => {
                self.catch_up();
                features::answer(self, &method, params).map(Some)
            }
        }
    }

    /// Checks the programs that have changed, and starts the jobs that are due.
    fn catch_up(&mut self) {
        let stale = self.projects.iter().filter(|(_, project)| !project.is_current);
        let stale: Vec<PathBuf> = stale.map(|(root, _)| root.clone()).collect();
        for root in &stale {
            self.reporting(|server| {
                server.check(root);
                Ok(())
            });
        }
        self.reporting(|server| {
            if !stale.is_empty() {
                server.publish(&stale);
            }
            server.start_jobs();
            server.answer_waiting();
            Ok(())
        });
    }

    fn check(&mut self, root: &Path) {
        let Some(project) = self.projects.get_mut(root) else { return };
        // If the check panics, it is not tried again until the next edit, and nothing half done is kept.
        (project.is_current, project.check) = (true, None);
        let (due, mut memo) = (project.due.take(), std::mem::take(&mut project.memo));
        let check = Check::new(session_with(&self.documents), root, &self.client, &mut memo);
        project.due = due.filter(|_| check.errors().next().is_none());
        (project.check, project.memo) = (Some(check), memo);
    }

    /// Sends the diagnostics that have changed, and in any case those of the open files of the `checked` programs.
    pub fn publish(&mut self, checked: &[PathBuf]) {
        let mut current: BTreeMap<PathBuf, Vec<Diagnostic>> =
            self.published.keys().map(|path| (path.clone(), Vec::new())).collect();
        let is_checked =
            |path: &Path| self.documents.get(path).is_some_and(|document| checked.contains(&document.root));
        current.extend(
            self.documents.keys().filter(|path| is_checked(path)).map(|path| (path.clone(), Vec::new())),
        );
        for project in self.projects.values() {
            let Some(check) = &project.check else { continue };
            let view = View { check, documents: &self.documents, encoding: self.client.encoding };
            for report in project.reports() {
                let (list, diagnostic) =
                    (current.entry(report.place.path.clone()).or_default(), report.to_protocol(&view));
                // Two programs may share a file.
                if self.projects.len() == 1 || !list.contains(&diagnostic) {
                    list.push(diagnostic);
                }
            }
        }
        for (path, diagnostics) in current {
            let known = self.published.remove(&path);
            let is_news = is_checked(&path) || known.as_ref().is_none_or(|known| known.1 != diagnostics);
            let Some(uri) = known.map(|known| known.0).or_else(|| uri_for(&self.documents, &path)) else {
                continue;
            };
            if is_news {
                let version = self.documents.get(&path).map(|document| document.version);
                self.client.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(
                    uri.clone(),
                    diagnostics.clone(),
                    version,
                ));
            }
            if !diagnostics.is_empty() {
                self.published.insert(path, (uri, diagnostics));
            }
        }
    }

    fn start_jobs(&mut self) {
        for (root, project) in &mut self.projects {
            if project.due.take_if(|due| *due <= Instant::now()).is_none() {
                continue;
            }
            self.jobs_started += 1;
            let order = Order {
                root: root.clone(),
                path_variables: self.client.path_variables.clone(),
                documents: self
                    .documents
                    .iter()
                    .map(|(path, document)| (path.clone(), document.text.clone()))
                    .collect(),
                wants_leaks: std::mem::take(&mut project.wants_leaks),
            };
            match Job::start(JobId(self.jobs_started), &order, self.events.clone()) {
                Ok(job) => {
                    self.client.job_started(job.id);
                    project.job = Some(job);
                }
                Err(error) => {
                    self.client.show_error(&format!("cannot start the analysis of regions: {error}"))
                }
            }
        }
    }

    /// The project of a job, unless the job has been cancelled.
    fn project_of(&mut self, id: JobId) -> Option<&mut Project> {
        self.projects.values_mut().find(|project| project.job.as_ref().is_some_and(|job| job.id == id))
    }

    fn take_finding(&mut self, job: JobId, finding: Finding) {
        let Some(project) = self.project_of(job) else { return };
        let has_hints = matches!(finding, Finding::Regions(_));
        if let Some(fault) = project.findings.take(finding) {
            self.client.show_error(&format!("internal error: {fault}"));
        }
        if has_hints {
            self.client.refresh_hints();
        }
        self.catch_up();
        self.publish(&[]);
    }

    fn end_job(&mut self, id: JobId) {
        let job = self.project_of(id).and_then(|project| project.job.take());
        if let Some(fault) = job.and_then(Job::failure) {
            self.client.show_error(&format!("the analysis of regions {fault}"));
        }
        self.client.job_ended(id);
    }

    /// Answers the requests for hints whose regions have come, or are not going to.
    fn answer_waiting(&mut self) {
        for (id, params) in std::mem::take(&mut self.waiting) {
            let document = self.documents.get(&super::place::path_of(&params.text_document.uri));
            let project = document.and_then(|document| self.projects.get(&document.root));
            let is_coming = |project: &Project| {
                !project.findings.are_current && (project.due.is_some() || project.job.is_some())
            };
            if !self.client.hides_hints && project.is_some_and(is_coming) {
                self.waiting.push((id, params));
            } else {
                let answer = guarded(|| Ok(json!(features::inlay_hints(self, &params))));
                self.client.respond(id, answer);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_internal_error() {
        let Err(Refusal(code, message)) = guarded::<()>(|| panic!("index {} is too large", 3)) else {
            unreachable!()
        };
        assert_eq!((code as i32, message.as_str()), (-32603, "internal error: index 3 is too large"));
    }
}
