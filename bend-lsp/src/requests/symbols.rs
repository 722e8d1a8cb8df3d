//! A file's outline: its functions and types, with their constructors and fields.

use bend_syntax::Span;
use bend_syntax::ast::{CtorDef, ItemKind, Name};
use lsp_types::{DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, SymbolKind};

use crate::analysis::Analysis;
use crate::lines::Lines;
use crate::uri;
use crate::workspace::Workspace;

pub fn of_document(workspace: &Workspace, params: DocumentSymbolParams) -> Option<DocumentSymbolResponse> {
    let analysis = Analysis::new(workspace, &uri::to_path(&params.text_document.uri))?;
    let lines = &analysis.lines();
    let fields = |ctor: &CtorDef| {
        ctor.fields.iter().map(|field| symbol(&field.name, SymbolKind::FIELD, field.name.span, vec![], lines)).collect()
    };
    let ctor = |ctor: &CtorDef| {
        let span = ctor.name.span.to(ctor.fields.last().map_or(ctor.name.span, |field| field.name.span));
        symbol(&ctor.name, SymbolKind::ENUM_MEMBER, span, fields(ctor), lines)
    };
    let items = analysis.module().items.iter().filter(|item| item.span.file == analysis.file);
    let symbols = items.filter_map(|item| {
        let (name, kind, children) = match &item.kind {
            ItemKind::Function(function) => (&function.name, SymbolKind::FUNCTION, Vec::new()),
            ItemKind::Hvm(def) => (&def.name, SymbolKind::FUNCTION, Vec::new()),
            ItemKind::Type(def) if def.is_object => (&def.name, SymbolKind::STRUCT, fields(&def.ctors[0])),
            ItemKind::Type(def) => (&def.name, SymbolKind::ENUM, def.ctors.iter().map(ctor).collect()),
            ItemKind::Import(_) => return None,
        };
        Some(symbol(name, kind, item.span, children, lines))
    });
    Some(DocumentSymbolResponse::Nested(symbols.collect()))
}

#[expect(deprecated, reason = "the struct has no default, so its old field must be named")]
fn symbol(name: &Name, kind: SymbolKind, whole: Span, children: Vec<DocumentSymbol>, lines: &Lines) -> DocumentSymbol {
    DocumentSymbol {
        name: name.text.clone(),
        detail: None,
        kind,
        tags: None,
        deprecated: None,
        range: lines.range(whole.range()),
        selection_range: lines.range(name.span.range()),
        children: Some(children).filter(|children| !children.is_empty()),
    }
}
