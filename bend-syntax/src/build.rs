//! What the grammars' actions call to make the syntax tree.
//!
//! The builder reports what is easier to explain than to forbid in a grammar, and leaves a placeholder in the tree.
//! It also keeps the tree shallow enough to recurse on.

mod control;
mod definition;
mod expression;
mod operators;

pub use control::{Case, Label, body};
pub use definition::{Clause, Head, Param};
pub use operators::{Infix, Prefix, Prefixed};

use crate::ast::{Expr, Item, ItemKind, Name, Type};
use crate::lexer::{literal, too_deep};
use crate::{Diagnostic, FileId, MAX_NESTING, MAX_OPERATORS, Span};

/// What a grammar has read.
pub enum Parsed {
    /// They are in the builder.
    Items,
    Expr(Box<Expr>),
    /// `hvm name -> type:`
    HvmHead(Name, Option<Box<Type>>),
}

pub struct Builder<'s> {
    text: &'s str,
    file: FileId,
    pub items: Vec<Item>,
    pub diagnostics: Vec<Diagnostic>,
    /// The top-level Fun function that the next equation may belong to.
    open_function: Option<definition::OpenFunction>,
    /// The depth of each finished node that has no parent yet, in source order.
    depths: Vec<Depth>,
    reported_depth: bool,
}

/// How far the longest path goes down from a node.
#[derive(Clone, Copy)]
struct Depth {
    start: u32,
    levels: usize,
    operators: usize,
}

/// Adds a sequence's last item. Most sequences are short, and spare room in each would double the tree's size.
pub fn pushed<T>(mut items: Vec<T>, last: T) -> Vec<T> {
    items.reserve_exact(1);
    items.push(last);
    fitted(items)
}

pub fn fitted<T>(mut items: Vec<T>) -> Vec<T> {
    items.shrink_to_fit();
    items
}

impl<'s> Builder<'s> {
    pub fn new(text: &'s str, file: FileId) -> Builder<'s> {
        let (items, diagnostics, depths) = Default::default();
        Builder { text, file, items, diagnostics, open_function: None, depths, reported_depth: false }
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        Span { file: self.file, start, end }
    }

    pub fn text(&self, start: u32, end: u32) -> &'s str {
        &self.text[start as usize..end as usize]
    }

    pub fn name(&self, start: u32, end: u32) -> Name {
        Name { text: self.text(start, end).to_owned(), span: self.span(start, end) }
    }

    pub fn unscoped(&self, start: u32, end: u32) -> String {
        self.text(start + 1, end).trim_start().to_owned()
    }

    pub fn string(&self, start: u32, end: u32) -> Vec<u32> {
        literal::string_value(self.text(start, end))
    }

    pub fn item(&mut self, span: Span, kind: ItemKind) {
        self.close_function();
        self.items.push(Item { span, doc: None, kind });
    }

    /// Forgets the nodes of the items so far.
    pub fn start_item(&mut self) {
        self.depths.clear();
        self.reported_depth = false;
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Records a node that adds some depth to its children's, and says whether it is within the limits.
    ///
    /// A parser finishes a node just after its children, so they are the latest nodes that start inside it.
    fn fits(&mut self, span: Span, levels: usize, operators: usize) -> bool {
        let mut depth = Depth { start: span.start, levels, operators };
        while let Some(child) = self.depths.pop_if(|child| child.start >= span.start) {
            depth.levels = depth.levels.max(child.levels + levels);
            depth.operators = depth.operators.max(child.operators + operators);
        }
        if depth.levels <= MAX_NESTING && depth.operators <= MAX_OPERATORS {
            self.depths.push(depth);
            return true;
        }
        if !std::mem::replace(&mut self.reported_depth, true) {
            self.report(if depth.levels > MAX_NESTING {
                too_deep(span)
            } else {
                Diagnostic::error(format!("this chain is too long: the limit is {MAX_OPERATORS} operators"))
                    .at(span)
                    .with_hint("split it over several statements")
            });
        }
        false
    }
}
