//! The editor at the other end: what it can do, what it has asked for, and the messages to it.

use std::io::{self, Write};
use std::path::PathBuf;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self, Progress, ShowMessage};
use lsp_types::request::{self, InlayHintRefreshRequest, RegisterCapability, WorkDoneProgressCreate};
use lsp_types::{
    InitializeParams, MessageType, NumberOrString, ProgressParams, ProgressParamsValue, Registration,
    RegistrationParams, ShowMessageParams, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams,
};
use serde_json::{Value, json};

use super::background::JobId;
use super::place::path_of;
use super::text::Encoding;

/// Why a request has no answer.
pub struct Refusal(pub ErrorCode, pub String);

impl Refusal {
    pub fn failed(message: impl Into<String>) -> Refusal {
        Refusal(ErrorCode::RequestFailed, message.into())
    }
}

#[derive(Default)]
pub struct Client {
    pub encoding: Encoding,
    pub folders: Vec<PathBuf>,
    pub hides_hints: bool,
    pub path_variables: Vec<(String, String)>,
    /// Whether it takes an outline as a tree.
    pub nests_symbols: bool,
    refreshes_hints: bool,
    shows_progress: bool,
    watches_files: bool,
    requests_sent: i32,
}

impl Client {
    pub fn new(params: &InitializeParams) -> Client {
        let able = &params.capabilities;
        let (workspace, document) =
            (able.workspace.clone().unwrap_or_default(), able.text_document.clone().unwrap_or_default());
        let encodings = able.general.as_ref().and_then(|general| general.position_encodings.as_deref());
        #[expect(deprecated, reason = "clients without workspace folders still send `rootUri`")]
        let folders =
            params.workspace_folders.iter().flatten().map(|folder| &folder.uri).chain(&params.root_uri);
        let mut client = Client {
            encoding: Encoding::choose(encodings.unwrap_or_default()),
            folders: folders.map(path_of).collect(),
            nests_symbols: document.document_symbol.and_then(|it| it.hierarchical_document_symbol_support)
                == Some(true),
            refreshes_hints: workspace.inlay_hint.and_then(|it| it.refresh_support) == Some(true),
            shows_progress: able.window.as_ref().and_then(|it| it.work_done_progress) == Some(true),
            watches_files: workspace.did_change_watched_files.and_then(|it| it.dynamic_registration)
                == Some(true),
            ..Client::default()
        };
        params.initialization_options.iter().for_each(|settings| client.configure(settings));
        client
    }

    /// Takes the settings that are given, with or without the section `rhoml` around them.
    pub fn configure(&mut self, settings: &Value) {
        let settings = settings.get("rhoml").unwrap_or(settings);
        if let Some(wanted) = settings["regionHints"].as_bool() {
            self.hides_hints = !wanted;
        }
        if let Some(variables) = settings["pathVariables"].as_object() {
            let defined =
                variables.iter().filter_map(|(name, value)| Some((name.clone(), value.as_str()?.to_owned())));
            self.path_variables = defined.collect();
        }
    }

    /// A client that has stopped listening will close our input too, which ends the server.
    fn send(&self, message: impl Into<Message>) {
        let _ = message.into().write(&mut io::stdout().lock());
    }

    pub fn respond(&self, id: RequestId, answer: Result<Value, Refusal>) {
        self.send(match answer {
            Ok(result) => Response::new_ok(id, result),
            Err(Refusal(code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    /// The answer to what could not be read has `null` for its id, which `Response` cannot hold.
    pub fn respond_to_malformed(&self, reason: &str) {
        let reason: String = reason.chars().take(200).collect();
        let error = json!({ "code": ErrorCode::ParseError as i32, "message": reason });
        let text = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
        let mut output = io::stdout().lock();
        let _ = write!(output, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| output.flush());
    }

    pub fn notify<N: notification::Notification>(&self, params: N::Params) {
        self.send(Notification::new(N::METHOD.to_owned(), params));
    }

    /// None of our requests has an answer that matters.
    fn request<R: request::Request>(&mut self, params: R::Params) {
        self.requests_sent = self.requests_sent.wrapping_add(1);
        self.send(Request::new(self.requests_sent.into(), R::METHOD.to_owned(), params));
    }

    pub fn show_error(&self, message: &str) {
        self.notify::<ShowMessage>(ShowMessageParams {
            typ: MessageType::ERROR,
            message: format!("rhoml: {message}"),
        });
    }

    pub fn refresh_hints(&mut self) {
        if self.refreshes_hints {
            self.request::<InlayHintRefreshRequest>(());
        }
    }

    pub fn watch_sources(&mut self) {
        if self.watches_files {
            let registration = Registration {
                id: "sources".to_owned(),
                method: "workspace/didChangeWatchedFiles".to_owned(),
                register_options: Some(json!({ "watchers": [{ "globPattern": "**/*.{sml,sig,fun,mlb}" }] })),
            };
            self.request::<RegisterCapability>(RegistrationParams { registrations: vec![registration] });
        }
    }

    pub fn job_started(&mut self, job: JobId) {
        if self.shows_progress {
            self.request::<WorkDoneProgressCreate>(WorkDoneProgressCreateParams { token: token(job) });
        }
        let title = "inferring regions".to_owned();
        self.progress(job, WorkDoneProgress::Begin(WorkDoneProgressBegin { title, ..Default::default() }));
    }

    pub fn job_ended(&self, job: JobId) {
        self.progress(job, WorkDoneProgress::End(Default::default()));
    }

    fn progress(&self, job: JobId, step: WorkDoneProgress) {
        if self.shows_progress {
            self.notify::<Progress>(ProgressParams {
                token: token(job),
                value: ProgressParamsValue::WorkDone(step),
            });
        }
    }
}

fn token(job: JobId) -> NumberOrString {
    NumberOrString::String(format!("rhoml/{}", job.0))
}
