//! Tells what was typed: definitions, or an expression in one of the two syntaxes.

use bend_syntax::ast::{Item, ItemKind, PatternKind, Stmt, StmtKind, Syntax};
use bend_syntax::{Diagnostic, FileId, SourceMap, Span};

use super::session::Piece;

/// The function that an expression is made the body of.
pub const EXPRESSION: &str = "repl/input";

/// Words that start an Imp statement with a block.
const BLOCK_WORDS: [&str; 6] = ["with", "match", "switch", "fold", "bend", "if"];

pub enum Input {
    Items(Vec<Item>),
    /// `name = expression` in the Imp syntax, and where the expression stands.
    Constant(String, Span),
    /// `name[key] = value` or `name += value`, and where all of it stands.
    Update(String, Span),
    /// The definition of [`EXPRESSION`].
    Expression(Vec<Piece>),
}

/// Whether to ask for another line. Besides text that is cut short, an Imp block and a Fun function with patterns go
/// on until an empty line.
pub fn wants_more(text: &str) -> bool {
    let has_cases = || {
        let mut sources = SourceMap::new();
        let file = sources.add_text("", text);
        let Some(Item { kind: ItemKind::Function(function), .. }) =
            bend_syntax::parse_module(&sources, file).0.items.pop()
        else {
            return false;
        };
        function.equations[0].patterns.iter().any(|pattern| match &pattern.kind {
            PatternKind::Var(name) => name.contains('/'),
            PatternKind::Erased | PatternKind::Tuple(_) | PatternKind::Sup(_) => false,
            _ => true,
        })
    };
    let ended = text.trim_end_matches([' ', '\t']).ends_with('\n');
    bend_syntax::is_incomplete(text) || !ended && (is_imp_block(text) || has_cases() && updated_name(text).is_none())
}

/// `m[2] = 3` is also a Fun equation, but one of those is written with a space after its name.
fn updated_name(text: &str) -> Option<String> {
    let mut sources = SourceMap::new();
    let file = sources.add_text("", format!("def input():\n  {text}"));
    let ItemKind::Function(function) = bend_syntax::parse_module(&sources, file).0.items.pop()?.kind else {
        return None;
    };
    match &function.equations[0].body.stmts[..] {
        [Stmt { kind: StmtKind::InPlace(name, ..), .. }] => Some(name.text.clone()),
        [Stmt { kind: StmtKind::SetItem { name: map, .. }, .. }] => {
            text.strip_prefix(&map.text)?.starts_with('[').then(|| map.text.clone())
        }
        _ => None,
    }
}

fn is_imp_block(text: &str) -> bool {
    let first_line = text.lines().next().unwrap_or_default().trim_end();
    first_line.ends_with(':') && first_line.split(' ').next().is_some_and(|word| BLOCK_WORDS.contains(&word))
}

/// Reads the input as each thing that it could be. If it is none, the errors are those of the reading that got furthest.
pub fn classify(sources: &mut SourceMap, file: FileId) -> Result<Input, Vec<Diagnostic>> {
    let text = sources.text(file).to_owned();
    let whole = Span::new(file, 0, text.len());
    if is_imp_block(&text) {
        return Ok(Input::Expression(function_of_block(file, &text)));
    }
    if let Some(name) = updated_name(&text) {
        return Ok(Input::Update(name, whole));
    }
    let mut failures = Vec::new();

    let (module, diagnostics) = bend_syntax::parse_module(sources, file);
    let is_module = !diagnostics.iter().any(Diagnostic::is_error);
    if let Some((name, value)) = text.split_once('=').map(|(name, value)| (name.trim(), value))
        && !name.is_empty()
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_./-".contains(letter))
        && !(is_module && looks_like_fun(value))
    {
        let scratch = sources.add_text("", value.trim_start());
        if bend_syntax::parse_imp_expr(sources, scratch).is_ok() {
            let value = Span::new(file, text.len() - value.trim_start().len(), text.len());
            return Ok(Input::Constant(name.to_owned(), value));
        }
    }
    if is_module {
        return Ok(Input::Items(module.items));
    }
    failures.push(diagnostics);

    for syntax in if looks_like_fun(&text) { [Syntax::Fun, Syntax::Imp] } else { [Syntax::Imp, Syntax::Fun] } {
        let parse = if syntax == Syntax::Imp { bend_syntax::parse_imp_expr } else { bend_syntax::parse_fun_term };
        match parse(sources, file) {
            Ok(_) => return Ok(Input::Expression(function_of(EXPRESSION, whole, syntax))),
            Err(errors) => failures.push(errors),
        }
    }
    // Of readings that got equally far the last is taken, which is to be the likelier syntax of an expression.
    failures.reverse();
    failures.rotate_right(1);
    let reach = |errors: &Vec<Diagnostic>| errors.iter().find(|error| error.is_error())?.span().map(|span| span.start);
    Err(failures.into_iter().max_by_key(reach).unwrap_or_default())
}

/// `(f (g x))` and `(f -1)` are valid in both syntaxes. A space between the name and what follows it speaks for Fun.
fn looks_like_fun(text: &str) -> bool {
    text.split('(').skip(1).any(|inside| match inside.split_once(' ') {
        Some((name, rest)) if name.starts_with(char::is_alphabetic) && !name.contains([',', ')']) => {
            matches!(rest.as_bytes(), [] | [b'[', ..] | [b'+' | b'-', b'0'..=b'9', ..])
        }
        _ => false,
    })
}

fn function_of(name: &str, body: Span, syntax: Syntax) -> Vec<Piece> {
    let head = if syntax == Syntax::Imp { format!("def {name}():\n  return ") } else { format!("{name} = ") };
    vec![Piece::Glue(head), Piece::Source(body)]
}

fn function_of_block(file: FileId, text: &str) -> Vec<Piece> {
    let indent = if text.contains("\n\t") { "\t" } else { "  " };
    let mut pieces = vec![Piece::Glue(format!("def {EXPRESSION}():\n"))];
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        pieces.extend([Piece::Glue(indent.into()), Piece::Source(Span::new(file, start, start + line.len()))]);
        start += line.len();
    }
    pieces
}
