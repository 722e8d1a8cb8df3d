//! The features that an editor asks for.

mod completion;
mod describe;
mod formatting;
mod hover;
mod navigation;
mod rename;
mod symbols;

use lsp_server::{ErrorCode, Request, Response};
use lsp_types::request::{self as kinds, Request as Kind};
use lsp_types::{
    CompletionOptions, OneOf, RenameOptions, ServerCapabilities, TextDocumentSyncKind, TextDocumentSyncOptions,
};

use crate::workspace::Workspace;

pub fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(true.into()),
        ..Default::default()
    };
    let rename = RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    let completion = CompletionOptions { trigger_characters: Some(vec!["/".into(), ".".into()]), ..Default::default() };
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(rename)),
        completion_provider: Some(completion),
        document_symbol_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..Default::default()
    }
}

pub fn answer(workspace: &Workspace, request: Request) -> Response {
    match request.method.as_str() {
        kinds::HoverRequest::METHOD => reply::<kinds::HoverRequest>(request, |it| Ok(hover::hover(workspace, it))),
        kinds::GotoDefinition::METHOD => {
            reply::<kinds::GotoDefinition>(request, |it| Ok(navigation::definition(workspace, it)))
        }
        kinds::References::METHOD => {
            reply::<kinds::References>(request, |it| Ok(navigation::references(workspace, it)))
        }
        kinds::DocumentHighlightRequest::METHOD => {
            reply::<kinds::DocumentHighlightRequest>(request, |it| Ok(navigation::highlights(workspace, it)))
        }
        kinds::PrepareRenameRequest::METHOD => {
            reply::<kinds::PrepareRenameRequest>(request, |it| rename::prepare(workspace, it).map(Some))
        }
        kinds::Rename::METHOD => reply::<kinds::Rename>(request, |it| rename::rename(workspace, it).map(Some)),
        kinds::Completion::METHOD => reply::<kinds::Completion>(request, |it| Ok(completion::complete(workspace, it))),
        kinds::DocumentSymbolRequest::METHOD => {
            reply::<kinds::DocumentSymbolRequest>(request, |it| Ok(symbols::of_document(workspace, it)))
        }
        kinds::Formatting::METHOD => reply::<kinds::Formatting>(request, |it| Ok(formatting::edits(workspace, it))),
        method => Response::new_err(request.id, ErrorCode::MethodNotFound as i32, format!("`{method}` is not offered")),
    }
}

/// A handler's error is a reason to show to the user.
fn reply<K: Kind>(request: Request, handle: impl FnOnce(K::Params) -> Result<K::Result, String>) -> Response {
    match serde_json::from_value(request.params).map(handle) {
        Ok(Ok(result)) => Response::new_ok(request.id, result),
        Ok(Err(reason)) => Response::new_err(request.id, ErrorCode::RequestFailed as i32, reason),
        Err(error) => Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string()),
    }
}
