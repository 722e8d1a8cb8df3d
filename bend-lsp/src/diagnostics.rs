//! What `bend check` would say of a file. The errors of the files that it imports are shown at its imports.

use std::path::Path;

use bend_desugar::Warning;
use bend_syntax::ast::ItemKind;
use bend_syntax::{Diagnostic, FileId, Label, Note, SourceMap, Span, parse_module};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString, Range};

use crate::analysis::location;
use crate::entry::{Entry, find_file, path_of};
use crate::lines::Lines;
use crate::prelude;
use crate::workspace::Workspace;

/// More would only slow the editor. Errors come first.
const MOST: usize = 200;

pub fn of_file(workspace: &Workspace, path: &Path) -> Vec<lsp_types::Diagnostic> {
    let Some(entry) = Entry::of(path, workspace).filter(|_| !prelude::is_copy(path)) else { return Vec::new() };
    let (sources, program, mut found) = entry.load(workspace);
    found.extend(program.iter().flat_map(bend_types::check));
    if let Some(program) = program.filter(|_| !found.iter().any(Diagnostic::is_error)) {
        found.extend(bend_types::find_slips(&program, &bend_desugar::Warnings::default()));
    }
    let Some(file) = find_file(&sources, path) else { return Vec::new() };
    let elsewhere = |found: &Diagnostic| found.span().filter(|span| span.file != file);
    found.retain(|found| found.is_error() || elsewhere(found).is_none());
    found.sort_by_key(|found| !found.is_error());
    let imports =
        if found.iter().any(|found| elsewhere(found).is_some()) { imports(&sources, file) } else { Vec::new() };

    let lines = Lines::new(sources.text(file));
    let place = |found: &Diagnostic| {
        let Some(span) = elsewhere(found) else {
            return convert(found, lines.range(found.span().unwrap_or_default().range()), 1, &sources, workspace);
        };
        let other = path_of(&sources, span.file);
        let stem = other.file_stem().unwrap_or_default().to_string_lossy();
        let import = imports.iter().find(|&&import| sources.snippet(import).contains(&*stem)).or(imports.first());
        let mut shown = convert(found, lines.range(import.map_or(0..0, |span| span.range())), 0, &sources, workspace);
        shown.message.insert_str(0, &format!("in {stem}.bend:{}: ", sources.locate(span).line));
        shown
    };
    found.iter().take(MOST).map(place).collect()
}

fn imports(sources: &SourceMap, file: FileId) -> Vec<Span> {
    let items = parse_module(sources, file).0.items.into_iter();
    items.filter(|item| matches!(item.kind, ItemKind::Import(_))).map(|item| item.span).collect()
}

/// The first `shown` labels are at `range`, and the others become links.
fn convert(
    found: &Diagnostic,
    range: Range,
    shown: usize,
    sources: &SourceMap,
    workspace: &Workspace,
) -> lsp_types::Diagnostic {
    let label = found.labels.first().map(|label| label.text.clone()).filter(|text| !text.is_empty());
    let notes = found.notes.iter().map(|note| match note {
        Note::Fact(text) => format!("note: {text}"),
        Note::Hint(text) => format!("help: {text}"),
    });
    let link = |Label { span, text }: &Label| {
        let message = if text.is_empty() { found.message.clone() } else { text.clone() };
        Some(DiagnosticRelatedInformation { location: location(*span, sources, workspace)?, message })
    };
    lsp_types::Diagnostic {
        range,
        severity: Some(if found.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING }),
        code: found.kind.map(|kind| NumberOrString::String(kind.into())),
        source: Some("bend".into()),
        message: [found.message.clone()].into_iter().chain(label).chain(notes).collect::<Vec<_>>().join("\n"),
        related_information: Some(found.labels.iter().skip(shown).filter_map(link).collect()),
        tags: (found.kind == Some(Warning::UnusedDefinition.name())).then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Default::default()
    }
}
