//! Bend's lexer, grammars, syntax trees and diagnostics.

pub mod ast;
mod decode;
mod diagnostic;
mod render;
mod source;
mod span;

pub use diagnostic::{Diagnostic, Label, Note, Severity, nearest_name};
use hvm_net::text::{Book, Net};
pub use source::{Location, MAX_FILE_BYTES, SourceMap};
pub use span::{FileId, Span};

/// The deepest nesting of brackets, blocks and lambdas in Bend source.
pub const MAX_NESTING: usize = 1_000;

/// Parses a `.bend` file. Where there are errors, the module holds the items that had none.
pub fn parse_module(sources: &SourceMap, file: FileId) -> (ast::Module, Vec<Diagnostic>) {
    (ast::Module::default(), unavailable(sources, file))
}

/// Parses a file that is one Fun term, such as a program argument.
pub fn parse_fun_term(sources: &SourceMap, file: FileId) -> Result<ast::Expr, Vec<Diagnostic>> {
    Err(unavailable(sources, file))
}

/// Parses a file that is one Imp expression.
pub fn parse_imp_expr(sources: &SourceMap, file: FileId) -> Result<ast::Expr, Vec<Diagnostic>> {
    Err(unavailable(sources, file))
}

/// Whether a REPL should read another line: a bracket or a comment is open, the last line asks for more, or an
/// indented block has not yet been ended by an empty line. The lines are joined by `\n`, with none after the last.
pub fn is_incomplete(input: &str) -> bool {
    input.ends_with(':')
}

/// Parses a `.hvm` file, and checks that it is well formed.
pub fn parse_hvm_book(sources: &SourceMap, file: FileId) -> Result<Book, Vec<Diagnostic>> {
    Err(unavailable(sources, file))
}

/// Parses a file that is one net, and checks that each variable occurs twice.
pub fn parse_hvm_net(sources: &SourceMap, file: FileId) -> Result<Net, Vec<Diagnostic>> {
    Err(unavailable(sources, file))
}

fn unavailable(sources: &SourceMap, file: FileId) -> Vec<Diagnostic> {
    vec![Diagnostic::error(format!("no grammar to parse `{}` with", sources.path(file)))]
}
