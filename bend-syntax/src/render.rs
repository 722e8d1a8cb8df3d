//! Shows a diagnostic with its source lines.
//!
//! The renderer is handed only the lines that are labelled, so that a message costs the same in a file of any size.
//! It clips a long line around its labels. A label over several lines marks the first.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::diagnostic::{Label, Note};
use crate::{Diagnostic, Severity, SourceMap};

/// Labels this many lines apart, or fewer, share an excerpt.
const NEAR: usize = 200;
/// A label on a line of more bytes gets its own excerpt, since all that is between two labels is shown.
const LONG_LINE: usize = 300;

/// A label, placed in its line.
struct Mark<'a> {
    label: &'a Label,
    kind: AnnotationKind,
    line: usize,
    line_text: &'a str,
    /// Shown where it is the only line between two marks.
    previous_line: &'a str,
    range: Range<usize>,
}

impl Diagnostic {
    /// The message, `FILE:LINE:COLUMN`, the source lines with carets, and the notes. It ends with no line break.
    pub fn render(&self, sources: &SourceMap, color: bool) -> String {
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut title = level.primary_title(&self.message);
        if let Some(kind) = self.kind {
            title = title.id(kind);
        }
        let mut group = Group::with_title(title);

        let mut marks: Vec<Mark> = self.labels.iter().map(|label| Mark::new(label, sources)).collect();
        if let Some(first) = marks.first_mut() {
            first.kind = AnnotationKind::Primary;
        }
        while !marks.is_empty() {
            let first = marks.remove(0);
            let mut near: Vec<Mark> = marks.extract_if(.., |mark| first.shares_excerpt_with(mark)).collect();
            let path = sources.path(first.label.span.file);
            near.push(first);
            group = group.element(excerpt(near).path(path));
        }

        let group = group.elements(self.notes.iter().map(|note| match note {
            Note::Fact(text) => Level::NOTE.message(text),
            Note::Hint(text) => Level::HELP.message(text),
        }));
        if color { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

type Excerpt<'a> = Snippet<'a, annotate_snippets::Annotation<'a>>;

/// The lines of some marks in one file. The lines between them are left empty, and the renderer folds them.
fn excerpt(mut marks: Vec<Mark>) -> Excerpt {
    marks.sort_by_key(|mark| mark.line);
    let first_line = marks[0].line;
    let (mut text, mut line, mut line_start) = (marks[0].line_text.to_owned(), first_line, 0);
    let mut annotations = Vec::new();
    for mark in &marks {
        if mark.line > line {
            let gap = if mark.line - line == 2 { mark.previous_line } else { "" };
            text.push('\n');
            text.push_str(gap);
            text.push_str(&"\n".repeat(mark.line - line - 1));
            (line, line_start) = (mark.line, text.len());
            text.push_str(mark.line_text);
        }
        annotations.push(mark.annotation(line_start + mark.range.start..line_start + mark.range.end));
    }
    text.push('\n');
    Snippet::source(text).line_start(first_line).annotations(annotations)
}

impl<'a> Mark<'a> {
    fn new(label: &'a Label, sources: &'a SourceMap) -> Mark<'a> {
        let text = sources.text(label.span.file);
        let start = text.floor_char_boundary(label.span.start as usize);
        let (line, line_start) = sources.line_at(label.span.file, start);
        let line_text = text[line_start..].split('\n').next().unwrap_or_default();
        let previous_line = text[..line_start].rsplit('\n').nth(1).unwrap_or_default();

        let end = line_text.floor_char_boundary((label.span.end as usize).max(start) - line_start);
        Mark { label, kind: AnnotationKind::Context, line, line_text, previous_line, range: start - line_start..end }
    }

    fn shares_excerpt_with(&self, other: &Mark) -> bool {
        let is_near = self.label.span.file == other.label.span.file && self.line.abs_diff(other.line) <= NEAR;
        is_near && self.line_text.len().max(other.line_text.len()) <= LONG_LINE
    }

    fn annotation(&self, range: Range<usize>) -> annotate_snippets::Annotation<'a> {
        let text = &self.label.text;
        self.kind.span(range).label((!text.is_empty()).then_some(text))
    }
}
