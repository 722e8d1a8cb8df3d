//! How a declaration is shown to a reader: its head as it was written, and its documentation.

use bend_syntax::SourceMap;
use bend_syntax::ast::{Item, ItemKind, Syntax};
use lsp_types::{MarkupContent, MarkupKind};

use crate::analysis::Declared;

/// A longer type is cut short.
const MOST_LINES: usize = 20;

pub fn item_of(declared: Declared<'_>) -> Option<&Item> {
    match declared {
        Declared::Function(item, _) | Declared::Hvm(item) | Declared::Type(item) => Some(item),
        Declared::Ctor(item, ..) | Declared::Field(item, _) => Some(item),
        Declared::Parameter => None,
    }
}

/// A function without its body, or a whole type.
pub fn head(item: &Item, sources: &SourceMap) -> String {
    let text = sources.snippet(item.span);
    let up_to = |known: u32, marks: &[char]| {
        let known = ((known - item.span.start) as usize).min(text.len());
        text[known..].find(marks).map_or(text, |length| &text[..known + length])
    };
    let head = match &item.kind {
        ItemKind::Function(function) => {
            let signature_end = function.signature.as_ref().map(|ty| ty.span.end);
            let head_end = function.equations[0].span.end;
            match function.syntax {
                Syntax::Imp => up_to(signature_end.unwrap_or(0).max(head_end), &[':']),
                Syntax::Fun => up_to(signature_end.unwrap_or(head_end), &['=', '\n', '#']),
            }
        }
        ItemKind::Hvm(def) => up_to(def.name.span.end, &[':']),
        ItemKind::Type(_) | ItemKind::Import(_) => text,
    };
    let lines = head.trim_end().lines().take(MOST_LINES + 1).enumerate();
    lines.map(|(at, line)| if at < MOST_LINES { line } else { "  ..." }).collect::<Vec<_>>().join("\n")
}

/// The `#{ #}` comment above an item, or else the lines of `#` comments there.
pub fn documentation(item: &Item, sources: &SourceMap) -> String {
    let lines: Vec<&str> = match &item.doc {
        Some(doc) => doc.lines().collect(),
        None => {
            let above = sources.text(item.span.file)[..item.span.start as usize].lines().rev();
            let comments: Vec<&str> = above.map_while(|line| line.strip_prefix('#')).collect();
            comments.into_iter().rev().collect()
        }
    };
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let margin = lines.iter().filter(|line| !line.trim().is_empty()).map(|line| indent(line)).min().unwrap_or(0);
    let unindented: Vec<&str> = lines.iter().map(|line| line.get(margin..).unwrap_or_default()).collect();
    unindented.join("\n").trim().to_owned()
}

pub fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}
