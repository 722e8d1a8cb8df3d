//! Bend's lexer, grammars, syntax trees and diagnostics.

pub mod span;

pub use span::{FileId, Span};
