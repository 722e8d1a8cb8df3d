//! Errors and warnings, as every stage of the compiler hands them to the user.

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Warning,
    Error,
}

/// A message about a program. [`Diagnostic::render`] shows it with its source lines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// The name by which the command line allows or denies a warning, such as `unused-definition`.
    pub kind: Option<&'static str>,
    pub message: String,
    /// The first is the place of the fault, and the others explain it. There may be none.
    pub labels: Vec<Label>,
    pub notes: Vec<Note>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    /// May be empty.
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    /// Why it is a fault.
    Fact(String),
    /// What to do about it.
    Hint(String),
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Diagnostic {
        let message = message.into();
        Diagnostic { severity: Severity::Error, kind: None, message, labels: Vec::new(), notes: Vec::new() }
    }

    pub fn warning(kind: &'static str, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, kind: Some(kind), ..Diagnostic::error(message) }
    }

    /// Adds a label with no text.
    pub fn at(self, span: Span) -> Diagnostic {
        self.with_label(span, "")
    }

    /// The first label added is the primary one, and the later ones are secondary.
    pub fn with_label(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(Note::Fact(note.into()));
        self
    }

    pub fn with_hint(mut self, hint: impl Into<String>) -> Diagnostic {
        self.notes.push(Note::Hint(hint.into()));
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The place of the fault.
    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }
}

/// The candidate that `name` is most likely a misspelling of, if any is close. Of equally close ones it is the first
/// in the alphabet, so the candidates' order does not matter.
pub fn nearest_name<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic, and nobody types a name this long.
    const LONGEST: usize = 100;
    let allowed = (name.len() / 3).min(4);
    let lower = name.to_lowercase();
    let distance = |candidate: &str| {
        let close = name.len() <= LONGEST && candidate.len().abs_diff(name.len()) <= allowed;
        close.then(|| strsim::osa_distance(&lower, &candidate.to_lowercase())).filter(|&distance| distance <= allowed)
    };
    let others = candidates.into_iter().filter(|&candidate| candidate != name);
    others.filter_map(|candidate| Some((distance(candidate)?, candidate))).min().map(|(_, candidate)| candidate)
}
