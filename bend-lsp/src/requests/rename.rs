//! Renames a symbol in every file. The edits are tried first, and refused if they would change what any name means.

use std::collections::HashMap;

use bend_syntax::{Diagnostic, SourceMap, Span, parse_module};
use lsp_types::{
    DiagnosticSeverity, PrepareRenameResponse, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit,
};
use rustc_hash::FxHashMap;

use super::navigation::{User, name_at, users};
use crate::analysis::{Analysis, Declared, Occurrence, is_name_character};
use crate::diagnostics;
use crate::workspace::Workspace;

pub fn prepare(workspace: &Workspace, place: TextDocumentPositionParams) -> Result<PrepareRenameResponse, String> {
    let (analysis, found) = target(workspace, &place)?;
    Ok(PrepareRenameResponse::Range(analysis.lines().range(found.span.range())))
}

pub fn rename(workspace: &Workspace, params: RenameParams) -> Result<WorkspaceEdit, String> {
    let (analysis, found) = target(workspace, &params.text_document_position)?;
    let (old, new) = (analysis.sources.snippet(found.symbol).to_owned(), params.new_name);
    if !new.chars().all(is_name_character) || !new.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        return Err(format!("`{new}` is not a name: use ASCII letters, digits and `_ . - /`, and start with a letter"));
    }
    let users = users(analysis, found.symbol);
    let (mut renamed, mut changes) = (workspace.clone(), HashMap::new());
    for user in &users {
        check_complete(user, &old)?;
        let (analysis, lines) = (&user.analysis, user.analysis.lines());
        // An alias keeps its own name.
        let spans: Vec<Span> =
            user.occurrences().into_iter().filter(|&it| analysis.sources.snippet(it) == old).collect();
        let mut text = analysis.real_text().to_owned();
        spans.iter().rev().for_each(|span| text.replace_range(span.range(), &new));
        renamed.set(workspace.uri(&analysis.path), None, &text);
        let edits: Vec<_> = spans.iter().map(|span| TextEdit::new(lines.range(span.range()), new.clone())).collect();
        changes.extend((!edits.is_empty()).then(|| (workspace.uri(&analysis.path), edits)));
    }
    users.iter().try_for_each(|user| check_same_meaning(&user.analysis, &renamed, &new))?;
    Ok(WorkspaceEdit::new(changes))
}

fn target<'w>(
    workspace: &'w Workspace,
    place: &TextDocumentPositionParams,
) -> Result<(Analysis<'w>, Occurrence), String> {
    let (analysis, found) = name_at(workspace, place).ok_or("there is no name here that can be renamed")?;
    check_parses(&analysis)?;
    let (written, declared) = (analysis.sources.snippet(found.span), analysis.sources.snippet(found.symbol));
    match () {
        () if analysis.is_in_prelude(found.symbol) => Err(format!("`{declared}` belongs to the prelude")),
        () if declared.is_empty() => Err(format!("`{written}` is a file: rename the file itself")),
        () if written != declared => Err(format!("`{written}` is an alias of `{declared}`: change it in the import")),
        () => Ok((analysis, found)),
    }
}

fn file_name(analysis: &Analysis) -> String {
    analysis.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn check_parses(analysis: &Analysis) -> Result<(), String> {
    let mut sources = SourceMap::new();
    let file = sources.add_text("", analysis.real_text());
    if parse_module(&sources, file).1.iter().any(Diagnostic::is_error) {
        return Err(format!("{} has a syntax error, which may hide a use of the name", file_name(analysis)));
    }
    Ok(())
}

/// Refuses a file in which a use might be missed.
fn check_complete(User { analysis, symbol }: &User, name: &str) -> Result<(), String> {
    check_parses(analysis)?;
    let is_field = matches!(analysis.declarations().get(*symbol), Some(Declared::Field(..)));
    let Some(&unsure) =
        analysis.index.unsure_fields.iter().find(|&&it| is_field && analysis.sources.snippet(it) == name)
    else {
        return Ok(());
    };
    let (file, line) = (file_name(analysis), analysis.sources.locate(unsure).line);
    Err(format!("several constructors have a field `{name}`, and {file}:{line} may mean any of them"))
}

fn check_same_meaning(before: &Analysis, renamed: &Workspace, new: &str) -> Result<(), String> {
    let errors = |workspace| {
        let all = diagnostics::of_file(workspace, &before.path).into_iter();
        all.filter(|found| found.severity == Some(DiagnosticSeverity::ERROR)).collect::<Vec<_>>()
    };
    let (old_errors, new_errors) = (errors(before.workspace), errors(renamed));
    if new_errors.len() > old_errors.len() {
        let added = new_errors.iter().find(|new| old_errors.iter().all(|old| old.message != new.message));
        let message = added.unwrap_or(&new_errors[0]).message.lines().next().unwrap_or_default();
        return Err(format!("the name `{new}` would cause an error in {}: {message}", file_name(before)));
    }
    if Analysis::new(renamed, &before.path).is_none_or(|after| meanings(&after) != meanings(before)) {
        return Err(format!("the name `{new}` already means something else in {}", file_name(before)));
    }
    Ok(())
}

/// For each occurrence, the first that has its symbol.
fn meanings(analysis: &Analysis) -> Vec<usize> {
    let mut firsts = FxHashMap::default();
    analysis.index.occurrences.iter().enumerate().map(|(at, found)| *firsts.entry(found.symbol).or_insert(at)).collect()
}
