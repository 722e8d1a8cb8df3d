//! What can be wrong with a program that parses, as facts. `prose` words them.

mod prose;

use std::cell::Cell;
use std::io;

use bend_syntax::{Diagnostic, FileId, Note, Span};
use hvm_net::num::{Digits, ScalarType};
pub use prose::{advice_for, function_for_method};

use crate::options::{Warning, Warnings};

/// Looking for a near name reads every name, so it is done for this many diagnostics and no more.
const MAX_GUESSES: usize = 50;

pub enum Problem {
    // Files and imports
    UnreadableImport { path: String, error: io::Error },
    UnknownImport { path: String, name: String, file_exists: bool, nearest: Option<String> },
    NothingToImport { path: String },
    AmbiguousImport { path: String, name: String },
    ImportsMainFile,
    ImportShadow { name: String, old: String, new: String },

    // Declarations
    Redefinition { name: String, first: Span },
    FullNameClash { name: String, other: Span },
    RepeatedCtor { name: String, first: Span },
    RepeatedField { name: String },
    UnknownType { name: String, nearest: Option<String> },
    UndeclaredTypeVar { name: String, nearest: Option<String> },
    TypeArity { name: String, expected: usize, found: usize },
    MissingMain { name: String, nearest: Option<String> },
    TwoMains { other: Span },
    MainHasEquations { name: String },
    MainIsCalled { name: String },
    UnusedDefinition { name: String },

    // Statements
    MissingReturn,
    EarlyReturn { next: Span },
    ReturnAndAssignment { returns: Span },
    DifferentAssignments { first: Span },
    TooDeep { limit: usize },
    UnusedUpdate { name: String },
    AskOutsideWith,
    NotAMonad { ty: String, function: &'static str },
    OpenNeedsOneCtor { ty: String, count: usize },

    // Expressions
    Unbound { name: String, guess: Option<Guess> },
    Unscoped { name: String, fault: UnscopedFault, has_parts: bool },
    UnknownField { name: String, nearest: Option<String> },
    LiteralRange { digits: Digits, ty: ScalarType, fitting: ScalarType },
    ViciousCircle,
    NoParameterNames { callee: Option<String> },
    UnknownArgument { callee: String, name: String, nearest: Option<String>, params: Vec<String> },
    RepeatedArgument { name: String },
    MissingArguments { callee: String, missing: Vec<String> },
    HiddenLiteral { ctor: String },

    // Matches and equations
    MissingArms { ty: String, missing: Vec<String> },
    MixedPatterns { expected: String, found: String, first: Span },
    IrrefutableMatch { name: Option<String>, nearest: Option<String> },
    RedundantArm { ctor: String, first: Span },
    UnreachableArm { default: Span, nearest: Option<String> },
    UnknownCtor { name: String, nearest: Option<String> },
    CtorArity { name: String, fields: Vec<String>, found: usize },
    EquationArity { expected: usize, found: usize, first: Span },
    RepeatedBind { name: String },
    MissingEquation { name: String, patterns: Vec<String> },
    UnreachableEquation,
    EquationsTooComplex { name: String },
    PatternTooLarge { limit: usize },
}

/// What an unbound name may have been meant as.
pub enum Guess {
    Nearest(String),
    /// The name with spaces around its operators.
    Arithmetic(String),
    /// A field of the variable `owner`, which has `fields` in scope.
    Field {
        owner: String,
        fields: Vec<String>,
    },
    /// A call of a method, as in `xs.append(x)`, and the function that does it.
    Method(&'static str),
    /// A constructor of the type that it names.
    Type {
        ctors: Vec<String>,
    },
    /// A variable whose scope has ended.
    OutOfScope,
    /// A word from another language, or from elsewhere in this one.
    Advice(&'static str),
}

#[derive(Clone, Copy)]
pub enum UnscopedFault {
    NeverBound,
    NeverUsed,
    BoundTwice,
    UsedTwice,
}

impl Problem {
    /// `None` for an error.
    fn warning(&self) -> Option<Warning> {
        Some(match self {
            Problem::ImportShadow { .. } => Warning::ImportShadow,
            Problem::RepeatedCtor { .. } | Problem::RepeatedBind { .. } => Warning::RepeatedBind,
            Problem::UndeclaredTypeVar { .. } | Problem::TypeArity { .. } => Warning::LooseType,
            Problem::MissingMain { .. } => Warning::MissingMain,
            Problem::UnusedDefinition { .. } => Warning::UnusedDefinition,
            Problem::UnusedUpdate { .. } => Warning::UnusedUpdate,
            Problem::HiddenLiteral { .. } => Warning::HiddenLiteral,
            Problem::IrrefutableMatch { .. } => Warning::IrrefutableMatch,
            Problem::RedundantArm { .. } => Warning::RedundantMatch,
            Problem::UnreachableArm { .. } | Problem::UnreachableEquation => Warning::UnreachableMatch,
            _ => return None,
        })
    }
}

/// The diagnostics of one run.
pub struct Report {
    levels: Warnings,
    diagnostics: Vec<Diagnostic>,
    guesses_left: Cell<usize>,
}

impl Report {
    pub fn new(levels: &Warnings) -> Report {
        Report { levels: levels.clone(), diagnostics: Vec::new(), guesses_left: MAX_GUESSES.into() }
    }

    pub fn add(&mut self, span: Span, problem: Problem) {
        let warning = problem.warning();
        self.push(warning, problem.diagnostic(span));
    }

    /// Adds what the parser reported.
    pub fn extend(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        for diagnostic in diagnostics {
            self.push((!diagnostic.is_error()).then_some(Warning::SuspiciousSyntax), diagnostic);
        }
    }

    fn push(&mut self, warning: Option<Warning>, diagnostic: Diagnostic) {
        match warning {
            Some(warning) => self.diagnostics.extend(self.levels.at_level(warning, diagnostic)),
            None => self.diagnostics.push(diagnostic),
        }
    }

    /// Adds a hint to each error in a file.
    pub fn add_hint(&mut self, file: FileId, hint: &str) {
        let is_in_file =
            |error: &&mut Diagnostic| error.is_error() && error.span().is_some_and(|span| span.file == file);
        self.diagnostics.iter_mut().filter(is_in_file).for_each(|error| error.notes.push(Note::Hint(hint.into())));
    }

    /// Runs a search for what the user meant, unless there have been many.
    pub fn guess<T>(&self, search: impl FnOnce() -> Option<T>) -> Option<T> {
        self.guesses_left.set(self.guesses_left.get().checked_sub(1)?);
        search()
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// In source order. A fault in a term that was copied is reported once.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.diagnostics.sort_by(|a, b| (a.span(), &a.message).cmp(&(b.span(), &b.message)));
        self.diagnostics.dedup();
        self.diagnostics
    }
}
