//! A file's tokens, for a tool that must keep all of its text.

use std::ops::Range;

use crate::ast::Syntax;
use crate::lexer::{ItemStart, Lexer, Token};
use crate::{FileId, SourceMap, hvm};

/// An item, or some Fun equations in a row. Between tokens there is only white space, comments and Imp's `;`.
pub struct TokenRun {
    pub syntax: Syntax,
    pub tokens: Vec<Token>,
    /// In an `hvm` definition, the text after the head's colon.
    pub net: Option<Range<usize>>,
}

/// The tokens of a file that has no syntax error.
pub fn tokenize(sources: &SourceMap, file: FileId) -> Vec<TokenRun> {
    let text = sources.text(file);
    read(Lexer::new(text, file), text, file)
}

fn read(mut lexer: Lexer, text: &str, file: FileId) -> Vec<TokenRun> {
    let mut runs = Vec::new();
    while let Some(start) = lexer.item() {
        let net = (start == ItemStart::Hvm).then(|| {
            let mut net_lexer = hvm::lexer::Lexer { text, file, pos: lexer.position(), in_bend: true };
            _ = hvm::read_net(&mut net_lexer);
            lexer.position()..net_lexer.after_own_comments()
        });
        net.iter().for_each(|net| lexer.resume_at(net.end));
        runs.push(TokenRun { syntax: start.syntax(), tokens: std::mem::take(&mut lexer.tokens), net });
    }
    lexer.corrected().map_or(runs, |lexer| read(lexer, text, file))
}
