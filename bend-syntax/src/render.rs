//! Shows a diagnostic with its source lines.
//!
//! The renderer is handed only the lines that are labelled, clipped around their labels, so that a message costs the
//! same in a file of any size. A label over several lines marks the first.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::diagnostic::{Label, Note};
use crate::{Diagnostic, Severity, SourceMap};

/// The most bytes of a line that are shown before a label, under it, and after it.
const CONTEXT: usize = 100;
/// Labels this many lines apart, or fewer, share an excerpt.
const NEAR: usize = 200;
const ELLIPSIS: &str = "...";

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
        while let Some(first) = marks.first() {
            let (span, line) = (first.label.span, first.line);
            if first.is_clipped() {
                // The excerpt's own columns would count from the clip.
                let place = sources.locate(span);
                group = group.element(Origin::path(place.path).line(line).char_column(place.column));
                group = group.element(marks.remove(0).clipped());
            } else {
                let is_near = |mark: &mut Mark| {
                    mark.label.span.file == span.file && mark.line.abs_diff(line) <= NEAR && !mark.is_clipped()
                };
                group = group.element(excerpt(marks.extract_if(.., is_near).collect()).path(sources.path(span.file)));
            }
        }

        let group = group.elements(self.notes.iter().map(|note| match note {
            Note::Fact(text) => Level::NOTE.message(text),
            Note::Hint(text) => Level::HELP.message(text),
        }));
        if color { Renderer::styled() } else { Renderer::plain() }.term_width(4 * CONTEXT).render(&[group])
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
        let previous_line = &previous_line[..previous_line.floor_char_boundary(2 * CONTEXT)];
        let end = line_text.floor_char_boundary((label.span.end as usize).max(start) - line_start);
        Mark { label, kind: AnnotationKind::Context, line, line_text, previous_line, range: start - line_start..end }
    }

    fn is_clipped(&self) -> bool {
        self.line_text.len() > 2 * CONTEXT
    }

    fn clipped(&self) -> Excerpt<'a> {
        let text = self.line_text;
        let from = text.floor_char_boundary(self.range.start.saturating_sub(CONTEXT / 2));
        let end = text.floor_char_boundary(self.range.end.min(self.range.start + CONTEXT / 2));
        let to = text.floor_char_boundary(end + CONTEXT / 2);
        let (before, after) = (if from > 0 { ELLIPSIS } else { "" }, if to < text.len() { ELLIPSIS } else { "" });
        let range = before.len() + self.range.start - from..before.len() + end - from;
        Snippet::source(format!("{before}{}{after}\n", &text[from..to]))
            .line_start(self.line)
            .annotation(self.annotation(range))
    }

    fn annotation(&self, range: Range<usize>) -> annotate_snippets::Annotation<'a> {
        let text = &self.label.text;
        self.kind.span(range).label((!text.is_empty()).then_some(text))
    }
}
