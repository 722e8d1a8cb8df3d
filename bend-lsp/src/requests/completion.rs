//! The names that can stand at the cursor: variables first, then the file's own names, the prelude's and the keywords.

use std::collections::BTreeMap;

use hvm_net::num::ScalarType;
use lsp_types::{
    CompletionItem, CompletionItemKind as Kind, CompletionParams, CompletionResponse, Documentation, TextEdit,
};

use super::describe::{documentation, head, item_of, markdown};
use crate::analysis::{Analysis, Declared, word_around};
use crate::lines::Lines;
use crate::uri;
use crate::workspace::Workspace;

const KEYWORDS: &str = "and as ask bend case checked def elif else fold for from hvm if import in lambda let match not \
                        object open or return switch type unchecked use when with";

pub fn complete(workspace: &Workspace, params: CompletionParams) -> Option<CompletionResponse> {
    let place = params.text_document_position;
    let analysis = Analysis::new(workspace, &uri::to_path(&place.text_document.uri))?;
    let (text, sources) = (analysis.real_text(), &analysis.sources);
    let lines = Lines::new(text);
    let cursor = lines.offset(place.position);
    let start = cursor - text[word_around(text, cursor).start..cursor].trim_start_matches('-').len();
    if !ends_in_code(&text[..start]) {
        return None;
    }
    // The editor narrows the list by the last part of the name, in its own way.
    let typed = &text[start..cursor];
    let prefix = &typed[..typed.rfind(['/', '.']).map_or(0, |at| at + 1)];

    let mut items = BTreeMap::new();
    let mut offer = |rank: usize, name: &str, kind, declared: Option<Declared>| {
        let item = declared.and_then(item_of);
        if name.starts_with(prefix) && name != "_" {
            items.entry(name.to_owned()).or_insert_with(|| CompletionItem {
                label: name.to_owned(),
                kind: Some(kind),
                detail: item.map(|item| head(item, sources)),
                documentation: item.map(|item| Documentation::MarkupContent(markdown(documentation(item, sources)))),
                sort_text: Some(format!("{rank}{name}")),
                // An editor's own idea of a word stops at `/` and `.`.
                text_edit: Some(TextEdit::new(lines.range(start..cursor), name.to_owned()).into()),
                ..Default::default()
            });
        }
    };
    let declarations = analysis.declarations();
    let locals: Vec<_> = analysis.index.locals_at(analysis.scope_offset(place.position)).collect();
    locals.iter().for_each(|local| offer(0, &local.name, Kind::VARIABLE, None));
    if let Some(owner) = prefix.strip_suffix('.')
        && locals.iter().any(|local| owner.split('.').next() == Some(&local.name))
        && !locals.iter().any(|local| local.name.starts_with(prefix))
    {
        for (name, symbols) in
            declarations.fields.iter().filter(|(_, all)| !all.iter().all(|&it| analysis.is_in_prelude(it)))
        {
            offer(0, &format!("{prefix}{name}"), Kind::FIELD, symbols.last().and_then(|&it| declarations.get(it)));
        }
    }
    for (module, rank) in analysis.modules_in_scope().into_iter().zip(1..) {
        for (name, &symbol) in module.values.iter().chain(&module.types) {
            let declared = declarations.get(symbol);
            // The prelude's helpers are the definitions that have no documentation.
            if !analysis.is_in_prelude(symbol) || declared.and_then(item_of).is_some_and(|item| item.doc.is_some()) {
                offer(rank, name, kind_of(declared), declared);
            }
        }
    }
    ScalarType::ALL
        .iter()
        .map(|ty| ty.name())
        .chain(["Any", "None"])
        .for_each(|name| offer(2, name, Kind::STRUCT, None));
    KEYWORDS.split(' ').for_each(|keyword| offer(3, keyword, Kind::KEYWORD, None));
    Some(CompletionResponse::Array(items.into_values().collect()))
}

fn kind_of(declared: Option<Declared>) -> Kind {
    match declared {
        Some(Declared::Type(_)) => Kind::ENUM,
        Some(Declared::Ctor(_, ty, _)) if ty.is_object => Kind::STRUCT,
        Some(Declared::Ctor(..)) => Kind::ENUM_MEMBER,
        _ => Kind::FUNCTION,
    }
}

/// Whether text stops outside comments and strings. A quote that its own line does not close is taken to be a slip.
fn ends_in_code(mut text: &str) -> bool {
    while let Some(at) = text.find(['#', '"', '\'']) {
        let (opener, rest) = text[at..].split_at(1);
        let length = match opener {
            "#" if rest.starts_with('{') => rest.find("#}").map(|at| at + 2),
            "#" => rest.find('\n'),
            _ => {
                let mut escaped = false;
                let closes = |character: char| {
                    let was_escaped = std::mem::replace(&mut escaped, false);
                    escaped = !was_escaped && character == '\\';
                    character == '\n' || !was_escaped && opener.starts_with(character)
                };
                rest.find(closes).map(|at| at + 1)
            }
        };
        let Some(length) = length else { return false };
        text = &rest[length..];
    }
    true
}
