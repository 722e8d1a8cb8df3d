//! The protocol's session.

use std::collections::VecDeque;
use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::{InitializeParams, PublishDiagnosticsParams, Uri};
use serde_json::{from_value, json};

use crate::workspace::Workspace;
use crate::{diagnostics, requests, uri};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const NO_CLIENT: &str =
    "the input did not start a session of the Language Server Protocol: an editor runs this command";

/// Serves one client on the standard input and output, until it asks to stop. Call it on a deep stack.
pub fn serve() -> Outcome {
    let (connection, threads) = Connection::stdio();
    let (id, params) = connection.initialize_start().map_err(|_| NO_CLIENT)?;
    let folders = folders(from_value(params)?);
    let server = json!({ "name": "bend", "version": env!("CARGO_PKG_VERSION") });
    connection.initialize_finish(id, json!({ "capabilities": requests::capabilities(), "serverInfo": server }))?;
    let shut_down = Server { connection, workspace: Workspace::new(folders), unchecked: VecDeque::new() }.run()?;
    threads.join()?;
    if shut_down { Ok(()) } else { Err("the editor left without asking the server to shut down".into()) }
}

#[expect(deprecated, reason = "older clients send only `rootUri`")]
fn folders(params: InitializeParams) -> Vec<PathBuf> {
    let folders = params.workspace_folders.into_iter().flatten().map(|folder| folder.uri);
    folders.chain(params.root_uri).map(|folder| uri::to_path(&folder)).collect()
}

struct Server {
    connection: Connection,
    workspace: Workspace,
    /// The open files whose diagnostics may be out of date, the last edited first.
    unchecked: VecDeque<PathBuf>,
}

impl Server {
    /// Says whether the session ended as the protocol asks.
    fn run(mut self) -> Outcome<bool> {
        while let Some(message) = self.next_message()? {
            match message {
                Message::Request(request) if self.connection.handle_shutdown(&request)? => return Ok(true),
                Message::Request(request) => self.send(self.answer(request))?,
                Message::Notification(notification) => {
                    let method = notification.method.clone();
                    self.note(notification).unwrap_or_else(|error| eprintln!("ignored `{method}`: {error}"));
                }
                Message::Response(_) => {}
            }
        }
        Ok(false)
    }

    /// Checks files only while no message waits, so that a burst of edits costs one check.
    fn next_message(&mut self) -> Outcome<Option<Message>> {
        loop {
            if let Ok(message) = self.connection.receiver.try_recv() {
                return Ok(Some(message));
            }
            let Some(path) = self.unchecked.pop_front() else { return Ok(self.connection.receiver.recv().ok()) };
            if let Some(document) = self.workspace.document(&path)
                && let Ok(found) = catch_unwind(AssertUnwindSafe(|| diagnostics::of_file(&self.workspace, &path)))
            {
                self.publish(document.uri.clone(), found, document.version)?;
            }
        }
    }

    /// A fault in one answer must not end the editor's session. The panic's message goes to its log.
    fn answer(&self, request: Request) -> Response {
        let id = request.id.clone();
        catch_unwind(AssertUnwindSafe(|| requests::answer(&self.workspace, request))).unwrap_or_else(|_| {
            Response::new_err(id, ErrorCode::InternalError as i32, "the server failed; its log says where".into())
        })
    }

    fn note(&mut self, Notification { method, params }: Notification) -> Outcome {
        let changed = match method.as_str() {
            notification::DidOpenTextDocument::METHOD => {
                let document = from_value::<lsp_types::DidOpenTextDocumentParams>(params)?.text_document;
                Some(self.workspace.set(document.uri, Some(document.version), &document.text))
            }
            notification::DidChangeTextDocument::METHOD => {
                let mut change: lsp_types::DidChangeTextDocumentParams = from_value(params)?;
                let whole = change.content_changes.pop().filter(|change| change.range.is_none());
                let text = whole.ok_or("the server asked for the whole text")?.text;
                Some(self.workspace.set(change.text_document.uri, Some(change.text_document.version), &text))
            }
            notification::DidCloseTextDocument::METHOD => {
                let closed = from_value::<lsp_types::DidCloseTextDocumentParams>(params)?.text_document.uri;
                self.workspace.close(&closed);
                self.publish(closed, Vec::new(), None)?;
                None
            }
            notification::DidSaveTextDocument::METHOD | notification::DidChangeWatchedFiles::METHOD => None,
            _ => return Ok(()),
        };
        self.unchecked.retain(|path| Some(path) != changed.as_ref());
        changed.into_iter().for_each(|path| self.unchecked.push_front(path));
        for importer in self.workspace.open_importers() {
            if !self.unchecked.iter().any(|path| path == importer) {
                self.unchecked.push_back(importer.to_owned());
            }
        }
        Ok(())
    }

    fn publish(&self, uri: Uri, diagnostics: Vec<lsp_types::Diagnostic>, version: Option<i32>) -> Outcome {
        let params = PublishDiagnosticsParams { uri, diagnostics, version };
        self.send(Notification::new(notification::PublishDiagnostics::METHOD.into(), params))
    }

    fn send(&self, message: impl Into<Message>) -> Outcome {
        Ok(self.connection.sender.send(message.into())?)
    }
}
