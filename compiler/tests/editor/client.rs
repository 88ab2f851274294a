//! An editor's side of the protocol. Tests name a place by the text there, with `^` for the cursor.

use std::collections::BTreeMap;
use std::io::{BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;
use std::{fs, thread};

use lsp_server::Message;
use serde_json::{Value, json};
use tempfile::TempDir;

/// Generous, since the server is a debug build and the machine may be busy.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    folder: TempDir,
    pub server: Child,
    input: ChildStdin,
    messages: Receiver<Value>,
    requests_sent: i64,
    /// The open files.
    pub texts: BTreeMap<String, String>,
    diagnostics: BTreeMap<String, Vec<Value>>,
    /// The server's other notifications and requests, in order.
    pub log: Vec<Value>,
    pub encoding: String,
    version: i64,
}

impl Editor {
    /// A server that has not been initialized, in a folder with these files.
    pub fn launch(files: &[(&str, &str)]) -> Editor {
        Editor::launch_with(files, &[])
    }

    pub fn launch_with(files: &[(&str, &str)], environment: &[(&str, &Path)]) -> Editor {
        let folder = TempDir::new().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_rhoml"));
        command.envs(environment.iter().copied());
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, mut output) =
            (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (sender, messages) = channel();
        thread::spawn(move || {
            // The answer to a malformed message has no id, which `Message` cannot hold.
            while let Some(message) = Message::read(&mut output).transpose() {
                let _ = sender.send(message.map_or_else(
                    |error| json!({ "unreadable": error.to_string() }),
                    |message| json!(message),
                ));
            }
        });
        let (texts, diagnostics, log) = Default::default();
        let editor = Editor {
            folder,
            server,
            input,
            messages,
            requests_sent: 0,
            texts,
            diagnostics,
            log,
            encoding: "utf-16".into(),
            version: 0,
        };
        files.iter().for_each(|(name, text)| editor.write(name, text));
        editor
    }

    pub fn new(files: &[(&str, &str)]) -> Editor {
        Editor::launch(files).initialize(json!({}))
    }

    pub fn with_open(text: &str) -> Editor {
        let mut editor = Editor::new(&[]);
        editor.open("main.sml", text);
        editor
    }

    pub fn initialize(mut self, general: Value) -> Editor {
        let capabilities = json!({
            "general": general,
            "window": { "workDoneProgress": true },
            "workspace": { "inlayHint": { "refreshSupport": true } },
            "textDocument": { "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } },
        });
        let answer =
            self.request("initialize", json!({ "rootUri": self.uri(""), "capabilities": capabilities }));
        self.encoding = answer["capabilities"]["positionEncoding"].as_str().unwrap().to_owned();
        self.notify("initialized", json!({}));
        self
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn uri(&self, name: &str) -> String {
        format!(
            "file://{}/{}",
            self.folder.path().canonicalize().unwrap().display(),
            name.replace(' ', "%20")
        )
    }

    fn name(&self, uri: &str) -> String {
        uri.strip_prefix(&self.uri("")).unwrap().replace("%20", " ")
    }

    pub fn document(&self, name: &str) -> Value {
        json!({ "uri": self.uri(name) })
    }

    pub fn text(&self, name: &str) -> String {
        self.texts
            .get(name)
            .cloned()
            .unwrap_or_else(|| fs::read_to_string(self.folder.path().join(name)).unwrap())
    }

    pub fn send_text(&mut self, text: &str) {
        self.input.write_all(format!("Content-Length: {}\r\n\r\n{text}", text.len()).as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_text(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    pub fn send_request(&mut self, method: &str, params: Value) -> i64 {
        self.requests_sent += 1;
        self.send_text(
            &json!({ "jsonrpc": "2.0", "id": self.requests_sent, "method": method, "params": params })
                .to_string(),
        );
        self.requests_sent
    }

    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).expect("the server has fallen silent");
        if message["method"] == "textDocument/publishDiagnostics" {
            let params = &message["params"];
            self.diagnostics.insert(
                self.name(params["uri"].as_str().unwrap()),
                params["diagnostics"].as_array().unwrap().clone(),
            );
        } else if message["method"].is_string() || message["id"].is_null() {
            self.log.push(message.clone());
        }
        message
    }

    pub fn response(&mut self, id: i64) -> Value {
        loop {
            let message = self.receive();
            if message["id"] == id && message["method"].is_null() {
                return message;
            }
        }
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.send_request(method, params);
        let response = self.response(id);
        assert!(response["error"].is_null(), "{method} failed: {response}");
        response["result"].clone()
    }

    /// The error of a request that must fail.
    #[track_caller]
    pub fn refusal(&mut self, method: &str, params: Value) -> Value {
        let id = self.send_request(method, params);
        let response = self.response(id);
        assert!(response["error"].is_object(), "{method} did not fail: {response}");
        response["error"].clone()
    }

    /// Waits until the server has checked all that it was sent.
    pub fn settle(&mut self) {
        self.refusal("test/settle", Value::Null);
    }

    /// How many jobs have reported this step of their progress.
    pub fn jobs(&self, step: &str) -> usize {
        self.log.iter().filter(|message| message["params"]["value"]["kind"] == step).count()
    }

    /// Waits for all the background's findings about the open file `name`.
    pub fn finish_analysis(&mut self, name: &str) {
        self.hints(name);
        while self.jobs("end") < self.jobs("begin") {
            self.receive();
        }
    }

    pub fn shown_errors(&self) -> Vec<&Value> {
        self.log
            .iter()
            .filter(|message| message["method"] == "window/showMessage")
            .map(|message| &message["params"]["message"])
            .collect()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.texts.insert(name.to_owned(), text.to_owned());
        let document = json!({ "uri": self.uri(name), "languageId": "sml", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn open_saved(&mut self, name: &str) {
        self.open(name, &self.text(name));
    }

    pub fn save(&mut self, name: &str) {
        self.write(name, &self.text(name));
        self.notify("textDocument/didSave", json!({ "textDocument": self.document(name) }));
    }

    pub fn splice(&mut self, name: &str, start: usize, end: usize, new: &str) {
        let range = json!({ "start": self.position(name, start), "end": self.position(name, end) });
        self.texts.get_mut(name).unwrap().replace_range(start..end, new);
        self.version += 1;
        let document = json!({ "uri": self.uri(name), "version": self.version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": new }] }),
        );
    }

    #[track_caller]
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let start = self.text(name).find(old).expect("the text to replace is not there");
        self.splice(name, start, start + old.len(), new);
    }

    fn width(&self, text: &str) -> usize {
        match self.encoding.as_str() {
            "utf-8" => text.len(),
            "utf-16" => text.encode_utf16().count(),
            _ => text.chars().count(),
        }
    }

    pub fn position(&self, name: &str, offset: usize) -> Value {
        let before = &self.text(name)[..offset];
        json!({ "line": before.matches('\n').count(), "character": self.width(before.rsplit('\n').next().unwrap()) })
    }

    pub fn offset(&self, name: &str, position: &Value) -> usize {
        let text = self.text(name);
        let start: usize =
            text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize).map(str::len).sum();
        (start..=text.len())
            .find(|&end| text.is_char_boundary(end) && position["character"] == self.width(&text[start..end]))
            .unwrap()
    }

    /// The parameters of a request at the `^` of `context`.
    #[track_caller]
    pub fn at(&self, name: &str, context: &str) -> Value {
        let (before, after) = context.split_once('^').unwrap();
        let start = self.text(name).find(&[before, after].concat()).expect("the context is not in the text");
        json!({ "textDocument": self.document(name), "position": self.position(name, start + before.len()) })
    }

    pub fn marked(&self, name: &str, range: &Value) -> String {
        self.text(name)[self.offset(name, &range["start"])..self.offset(name, &range["end"])].to_owned()
    }

    /// Each location as `file:line text`.
    pub fn places(&self, locations: &Value) -> Vec<String> {
        let place = |location: &Value| {
            let (name, range) = (self.name(location["uri"].as_str().unwrap()), &location["range"]);
            format!("{name}:{} {}", range["start"]["line"].as_u64().unwrap() + 1, self.marked(&name, range))
        };
        locations.as_array().unwrap().iter().map(place).collect()
    }

    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        self.settle();
        self.diagnostics.get(name).cloned().unwrap_or_default()
    }

    /// Each diagnostic as `code text`.
    pub fn faults(&mut self, name: &str) -> Vec<String> {
        let brief = |editor: &Editor, each: &Value| {
            format!("{} {}", each["code"].as_str().unwrap(), editor.marked(name, &each["range"]))
        };
        self.diagnostics(name).iter().map(|each| brief(self, each)).collect()
    }

    #[track_caller]
    pub fn hover(&mut self, name: &str, context: &str) -> String {
        self.request("textDocument/hover", self.at(name, context))["contents"]["value"]
            .as_str()
            .unwrap_or_default()
            .to_owned()
    }

    #[track_caller]
    pub fn complete(&mut self, name: &str, context: &str) -> Vec<String> {
        let items = self.request("textDocument/completion", self.at(name, context));
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
    }

    pub fn whole(&self, name: &str) -> Value {
        let range =
            json!({ "start": self.position(name, 0), "end": self.position(name, self.text(name).len()) });
        json!({ "textDocument": self.document(name), "range": range, "context": { "diagnostics": [] } })
    }

    /// The text with each hint in its place.
    pub fn hints(&mut self, name: &str) -> String {
        let (hints, mut text) = (self.request("textDocument/inlayHint", self.whole(name)), self.text(name));
        for hint in hints.as_array().unwrap().iter().rev() {
            text.insert_str(
                self.offset(name, &hint["position"]),
                &format!("‹{}›", hint["label"].as_str().unwrap()),
            );
        }
        text
    }

    /// Makes the edits, opening the files that they need.
    pub fn apply(&mut self, edit: &Value) {
        for (uri, edits) in edit["changes"].as_object().unwrap() {
            let name = self.name(uri);
            if !self.texts.contains_key(&name) {
                self.open_saved(&name);
            }
            let placed = |edit: &Value| {
                (
                    self.offset(&name, &edit["range"]["start"]),
                    self.offset(&name, &edit["range"]["end"]),
                    edit["newText"].clone(),
                )
            };
            let mut edits: Vec<_> = edits.as_array().unwrap().iter().map(placed).collect();
            edits.sort_by_key(|edit| edit.0);
            edits
                .iter()
                .rev()
                .for_each(|(start, end, text)| self.splice(&name, *start, *end, text.as_str().unwrap()));
        }
    }

    /// Applies the first quick fix of a file, and gives its title.
    pub fn fix(&mut self, name: &str) -> Value {
        let actions = self.request("textDocument/codeAction", self.whole(name));
        self.apply(&actions[0]["edit"]);
        actions[0]["title"].clone()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
