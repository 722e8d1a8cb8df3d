//! `bend fmt`, as one edit of the lines that change. A file that does not parse gets none.

use bend_syntax::SourceMap;
use lsp_types::{DocumentFormattingParams, TextEdit};

use crate::lines::Lines;
use crate::uri;
use crate::workspace::Workspace;

pub fn edits(workspace: &Workspace, params: DocumentFormattingParams) -> Option<Vec<TextEdit>> {
    let document = workspace.document(&uri::to_path(&params.text_document.uri))?;
    let mut sources = SourceMap::new();
    let file = sources.add_text("", &document.text);
    let (old, new) = (&document.text, bend_fmt::format(&sources, file).ok()?);
    if *old == new {
        return Some(Vec::new());
    }
    let head = common_length(old.split_inclusive('\n').zip(new.split_inclusive('\n')));
    let tail = common_length(old[head..].split_inclusive('\n').rev().zip(new[head..].split_inclusive('\n').rev()));
    let replacement = new[head..new.len() - tail].replace('\n', document.line_end);
    Some(vec![TextEdit::new(Lines::new(old).range(head..old.len() - tail), replacement)])
}

fn common_length<'t>(lines: impl Iterator<Item = (&'t str, &'t str)>) -> usize {
    lines.take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
}
