//! The requests that the server answers.

mod actions;
mod completion;
mod memory;
mod navigation;
mod outline;
mod rename;

use std::path::PathBuf;

use lsp_server::ErrorCode;
use lsp_types::request::{self, Request};
use lsp_types::{Position, TextDocumentPositionParams, Uri};
use rhoml::driver::Examined;
use rhoml::elaborate::Mention;
use rhoml::source::FileId;
use serde_json::{Value, json};

use super::client::{Client, Refusal};
use super::place::path_of;
use super::project::{Documents, Project, View};
use super::server::{Server, parse};
use super::text::Encoding;
pub use memory::inlay_hints;

pub fn capabilities(encoding: Encoding) -> Value {
    json!({
        "positionEncoding": encoding.kind(),
        "textDocumentSync": { "openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "declarationProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": { "prepareProvider": true },
        "completionProvider": { "triggerCharacters": ["."] },
        "documentSymbolProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "inlayHintProvider": true,
    })
}

pub fn answer(server: &mut Server, method: &str, params: Value) -> Result<Value, Refusal> {
    macro_rules! dispatch {
        ($($request:ident => $handler:expr,)*) => {
            match method {
                $(request::$request::METHOD => {
                    let result: <request::$request as Request>::Result = $handler(server, parse(params)?)?;
                    Ok(json!(result))
                })*
                _ => Err(Refusal(ErrorCode::MethodNotFound, format!("rhoml does not answer `{method}`"))),
            }
        };
    }
    dispatch! {
        HoverRequest => |server, params| Ok(navigation::hover(server, params)),
        GotoDefinition => |server, params| Ok(navigation::definition(server, params)),
        GotoDeclaration => |server, params| Ok(navigation::declaration(server, params)),
        References => |server, params| Ok(navigation::references(server, params)),
        DocumentHighlightRequest => |server, params| Ok(navigation::highlights(server, params)),
        PrepareRenameRequest => rename::prepare,
        Rename => rename::rename,
        Completion => |server, params| Ok(completion::complete(server, params)),
        DocumentSymbolRequest => |server, params| Ok(outline::outline(server, params)),
        CodeActionRequest => |server, params| Ok(actions::quick_fixes(server, params)),
    }
}

/// A place in an open file, and the checked program that the file is part of.
struct Cursor<'a> {
    project: &'a mut Project,
    documents: &'a Documents,
    client: &'a Client,
    path: PathBuf,
    file: FileId,
    offset: u32,
}

impl<'a> Cursor<'a> {
    fn new(server: &'a mut Server, uri: &Uri, position: Position) -> Option<Self> {
        let path = path_of(uri);
        let document = server.documents.get(&path)?;
        let project = server.projects.get_mut(&document.root)?;
        let file = project.check.as_ref()?.file(&path)?.id;
        let offset = server.client.encoding.offset(&document.text, position) as u32;
        Some(Cursor { project, documents: &server.documents, client: &server.client, path, file, offset })
    }

    fn at(server: &'a mut Server, params: &TextDocumentPositionParams) -> Option<Self> {
        Cursor::new(server, &params.text_document.uri, params.position)
    }

    fn text(&self) -> &'a str {
        &self.documents[&self.path].text
    }

    fn offset_of(&self, position: Position) -> u32 {
        self.client.encoding.offset(self.text(), position) as u32
    }

    fn view(&self) -> View<'_> {
        let check = self.project.check.as_ref().expect("a cursor is made only in a checked program");
        View { check, documents: self.documents, encoding: self.client.encoding }
    }

    fn examined(&self) -> Option<&Examined> {
        self.view().check.examined.as_ref()
    }

    /// Printing a type changes the tables of unification, though not what they mean.
    fn examined_mut(&mut self) -> Option<&mut Examined> {
        self.project.check.as_mut()?.examined.as_mut()
    }

    fn mention(&self) -> Option<Mention> {
        self.examined()?.navigator.mention_at(self.file, self.offset)
    }
}
