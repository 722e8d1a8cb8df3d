//! Bend's formatter. It keeps the author's line breaks, and settles all other white space.
//!
//! ```
//! let mut sources = bend_syntax::SourceMap::new();
//! let file = sources.add_text("main.bend", "def main( ):\n\treturn [1,2]");
//! assert_eq!(bend_fmt::format(&sources, file).unwrap(), "def main():\n  return [1, 2]\n");
//! ```
//!
//! It works on tokens and not on the syntax tree, so that a new operator, literal or bracket needs no code here.
//!
//! | Module | Does |
//! |---|---|
//! | `imp`, `fun` | Turn tokens into pieces, each marked with its spacing and with the regions that it starts and ends |
//! | `comments` | Adds what stands between the tokens: comments and line breaks |
//! | `lines`, `wrap` | Indent each line, and split those that are too long |
//! | `columns` | Aligns comments and equations, and gives the text |

mod columns;
mod comments;
mod fun;
mod imp;
mod lines;
mod piece;
mod wrap;

use bend_syntax::ast::Syntax;
use bend_syntax::{Diagnostic, FileId, SourceMap, Span, parse_module, tokenize};

use crate::piece::{Kind, Piece};

/// The formatted text of a file, with `\n` for its line ends, or its syntax errors.
pub fn format(sources: &SourceMap, file: FileId) -> Result<String, Vec<Diagnostic>> {
    let text = sources.text(file);
    let errors = syntax_errors(sources, file);
    if !errors.is_empty() {
        return if comments::ends_switched_off(text) { Ok(text.to_owned()) } else { Err(errors) };
    }
    let pieces = read(sources, file);
    let formatted = columns::render(lines::lay_out(comments::freeze(&pieces, text)));
    if formatted != text {
        check_unchanged(&pieces, &formatted, file).map_err(|error| vec![error])?;
    }
    Ok(formatted)
}

fn syntax_errors(sources: &SourceMap, file: FileId) -> Vec<Diagnostic> {
    parse_module(sources, file).1.into_iter().filter(Diagnostic::is_error).collect()
}

fn read(sources: &SourceMap, file: FileId) -> Vec<Piece<'_>> {
    let text = sources.text(file);
    let code = tokenize(sources, file).into_iter().flat_map(|run| match run.syntax {
        Syntax::Imp => imp::pieces(&run, text),
        Syntax::Fun => fun::pieces(&run, text),
    });
    comments::interleave(code, text)
}

/// White space decides what some tokens are, so the result is read again before it replaces anyone's file.
fn check_unchanged(before: &[Piece], formatted: &str, file: FileId) -> Result<(), Diagnostic> {
    let mut sources = SourceMap::new();
    let result = sources.add_text("", formatted);
    let after = if syntax_errors(&sources, result).is_empty() { read(&sources, result) } else { Vec::new() };
    let same = |(old, new): &(&Piece, &Piece)| {
        (old.kind, old.text, old.starts_item) == (new.kind, new.text, new.starts_item)
            && (old.kind == Kind::Comment || old.shift == new.shift)
    };
    let agreed = before.iter().zip(&after).take_while(same).count();
    if agreed == before.len() && agreed == after.len() {
        return Ok(());
    }
    let place = before.get(agreed).map_or(0..0, |piece| piece.start..piece.end());
    Err(Diagnostic::error("formatting would change how this code is read, so the file is left as it is")
        .at(Span::new(file, place.start, place.end))
        .with_hint("put the definition between the lines `# fmt: off` and `# fmt: on`"))
}
