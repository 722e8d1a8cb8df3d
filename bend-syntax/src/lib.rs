//! Bend's lexer, grammars, syntax trees and diagnostics.
//!
//! ```
//! let mut sources = bend_syntax::SourceMap::new();
//! let file = sources.add_text("main.bend", "def main():\n  return 1 +\n");
//! let (_module, errors) = bend_syntax::parse_module(&sources, file);
//! assert!(errors[0].render(&sources, false).contains("main.bend:2:13"));
//! ```
//!
//! Text goes through `decode`, `lexer`, a grammar and `build` to become an [`ast::Module`]. Where a grammar stops,
//! `explain` and `hints` word the error. This crate reads no file and resolves no name.

pub mod ast;
mod build;
mod decode;
mod diagnostic;
mod explain;
mod grammar;
mod hints;
mod hvm;
mod lexer;
mod literal;
mod parse;
mod recover;
mod render;
mod source;
mod span;
mod tokens;

pub use decode::encode_like;
pub use diagnostic::{Diagnostic, Label, Note, Severity, nearest_name};
use hvm_net::text::{Book, Net};
pub use lexer::{LOGIC_WORDS, Tok, Token, is_name_byte};
pub use literal::{Literal, range_of, with_article};
use parse::Parser;
pub use source::{Location, MAX_FILE_BYTES, SourceMap};
pub use span::{FileId, Span};
pub use tokens::{TokenRun, tokenize};

/// The deepest nesting of brackets, blocks and lambdas in Bend source.
pub const MAX_NESTING: usize = 1_000;
/// The longest chain of infix operators, or of arrows in a type. Each makes the tree one deeper.
pub const MAX_OPERATORS: usize = 50_000;
/// The deepest tree in HVM text.
pub const MAX_HVM_NESTING: usize = 1_000_000;
/// Reading a file stops after this many errors.
pub const MAX_ERRORS: usize = 50;
/// The kind of the parser's warnings, which are about text that is valid but seldom means what it seems to.
pub const SYNTAX_WARNING: &str = "suspicious-syntax";

/// Parses a `.bend` file. There may be warnings. Where there are errors, the module holds the items that had none.
pub fn parse_module(sources: &SourceMap, file: FileId) -> (ast::Module, Vec<Diagnostic>) {
    Parser::new(sources.text(file), file).module()
}

/// [`parse_module`], for a file whose `import *` brings in these names, which may be some of [`LOGIC_WORDS`].
pub fn parse_module_with(sources: &SourceMap, file: FileId, imported: &[&str]) -> (ast::Module, Vec<Diagnostic>) {
    let mut names = lexer::LogicNames::default();
    imported.iter().for_each(|name| names.add(name));
    Parser::new(sources.text(file), file).with_names(names).module()
}

/// Parses a file that is one Fun term, such as a program argument.
pub fn parse_fun_term(sources: &SourceMap, file: FileId) -> Result<ast::Expr, Vec<Diagnostic>> {
    Parser::new(sources.text(file), file).expression(ast::Syntax::Fun)
}

/// Parses a file that is one Imp expression.
pub fn parse_imp_expr(sources: &SourceMap, file: FileId) -> Result<ast::Expr, Vec<Diagnostic>> {
    Parser::new(sources.text(file), file).expression(ast::Syntax::Imp)
}

/// Whether a REPL should read another line: a bracket or a comment is open, the last line asks for more, or an
/// indented block has not yet been ended by an empty line. The lines are joined by `\n`, with none after the last.
pub fn is_incomplete(input: &str) -> bool {
    Parser::new(input, FileId::default()).stops_early()
}

/// Parses a `.hvm` file, and checks that it is well formed.
pub fn parse_hvm_book(sources: &SourceMap, file: FileId) -> Result<Book, Vec<Diagnostic>> {
    hvm::read_book(sources.text(file), file)
}

/// Parses a file that is one net, and checks that each variable occurs twice.
pub fn parse_hvm_net(sources: &SourceMap, file: FileId) -> Result<Net, Vec<Diagnostic>> {
    hvm::read_lone_net(sources.text(file), file).map_err(|error| vec![error])
}
