//! Reads HVM2's text, and refuses any net that a reducer could not safely load.
//!
//! ```text
//! @main = a & @double ~ (21 a)
//! @double = ($([*2] a) a)
//! ```

pub mod lexer;
lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    parser,
    "/hvm/grammar.rs"
);

use hvm_net::text::{Book, Net};
use lexer::{Lexer, Tok, Token};
use rustc_hash::FxHashMap;

use crate::ast::Name;
use crate::grammar::{self, Stop};
use crate::{Diagnostic, FileId, MAX_ERRORS, MAX_HVM_NESTING, SYNTAX_WARNING, Span, nearest_name};

/// A well-formed net, and each `@name` in it.
pub struct Checked {
    pub net: Net,
    pub refs: Vec<Name>,
    pub warnings: Vec<Diagnostic>,
}

pub fn read_book(text: &str, file: FileId) -> Result<Book, Vec<Diagnostic>> {
    let mut lexer = Lexer { text, file, pos: 0, in_bend: false };
    let (mut book, mut refs, mut errors) = (Book::default(), Vec::new(), Vec::new());
    let mut defined = FxHashMap::default();
    while lexer.skip_blank() < text.len() && errors.len() < MAX_ERRORS {
        let start = lexer.pos;
        let read = definition_name(&mut lexer).and_then(|(name, span)| {
            if let Some(first) = defined.insert(name, span) {
                let error = Diagnostic::error(format!("`@{name}` is defined twice"));
                errors.push(error.at(span).with_label(first, "first defined here"));
            }
            Ok((name, read_net(&mut lexer)?))
        });
        match read {
            Ok((name, checked)) => {
                book.nets.push((name.to_owned(), checked.net));
                refs.extend(checked.refs);
            }
            Err(error) => {
                errors.push(error);
                lexer.pos = text[start..].find("\n@").map_or(text.len(), |at| start + at);
            }
        }
    }
    // After an error some definitions may not have been seen.
    if errors.is_empty() {
        let undefined = refs.iter().filter(|name| !defined.contains_key(name.text.as_str()));
        errors.extend(undefined.take(MAX_ERRORS).map(|name| {
            let error = Diagnostic::error(format!("`@{}` is not defined", name.text)).at(name.span);
            match nearest_name(&name.text, defined.keys().copied()) {
                Some(near) => error.with_hint(format!("did you mean `@{near}`?")),
                None => error,
            }
        }));
        if !defined.contains_key("main") {
            errors.push(Diagnostic::error("there is no `@main` to start from").at(Span::new(file, 0, 0)));
        }
    }
    if errors.is_empty() { Ok(book) } else { Err(errors) }
}

/// Reads a text that is one net.
pub fn read_lone_net(text: &str, file: FileId) -> Result<Net, Diagnostic> {
    let mut lexer = Lexer { text, file, pos: 0, in_bend: false };
    let checked = read_net(&mut lexer)?;
    match lexer.next()? {
        None => Ok(checked.net),
        Some((start, _, end)) => {
            Err(Diagnostic::error("expected `&` or the end of the net").at(Span { file, start, end }))
        }
    }
}

fn definition_name<'s>(lexer: &mut Lexer<'s>) -> Result<(&'s str, Span), Diagnostic> {
    let first = lexer.next()?;
    let span = Span { file: lexer.file, start: first.map_or(0, |token| token.0), end: lexer.pos as u32 };
    match first {
        Some((_, Tok::Ref(name), _)) if matches!(lexer.next()?, Some((_, Tok::Mark('='), _))) => Ok((name, span)),
        _ => Err(Diagnostic::error("expected a definition, `@name = net`").at(span)),
    }
}

/// Reads a net, and leaves the lexer just after it.
pub fn read_net(lexer: &mut Lexer) -> Result<Checked, Diagnostic> {
    let (file, start) = (lexer.file, lexer.pos);
    let tokens = net_tokens(lexer)?;
    let net = grammar::run(tokens.iter().copied(), |tokens| parser::NetParser::new().parse(tokens));
    let net = net.map_err(|stop| {
        let end = tokens.last().map_or(start as u32, |token| token.2);
        let (start, end) = tokens.get(stop.at).map_or((end, end), |token| (token.0, token.2));
        syntax_error(&stop, Span { file, start, end })
    })?;
    check_variables(&tokens, file)?;
    let refs = tokens.iter().filter_map(|&(start, token, end)| match token {
        Tok::Ref(name) => Some(Name { text: name.to_owned(), span: Span { file, start, end } }),
        _ => None,
    });
    let warnings =
        tokens.iter().filter(|(_, token, _)| matches!(token, Tok::Numeral(_))).filter_map(|&(start, _, end)| {
            let span = Span { file, start, end };
            let numeral = lexer.text[span.range()].trim_end_matches([']', ' ']);
            let warning = || {
                Diagnostic::warning(SYNTAX_WARNING, "this number ends at its first letter, and the letters are ignored")
            };
            (lexer.without_letters(numeral) != numeral).then(|| warning().at(span))
        });
    Ok(Checked { net, refs: refs.collect(), warnings: warnings.collect() })
}

/// A net ends at a whole tree that no `&` or `~` follows, or at a token that shows it to be broken.
fn net_tokens<'s>(lexer: &mut Lexer<'s>) -> Result<Vec<Token<'s>>, Diagnostic> {
    let mut tokens = Vec::new();
    // How many subtrees each open bracket has so far.
    let mut open: Vec<u8> = Vec::new();
    while let Some(token @ (start, kind, end)) = lexer.next()? {
        tokens.push(token);
        match kind {
            Tok::Mark('(' | '{') if open.len() == MAX_HVM_NESTING => {
                let error = Diagnostic::error(format!("this tree is nested more than {MAX_HVM_NESTING} levels deep"));
                return Err(error.at(Span { file: lexer.file, start, end }));
            }
            Tok::Mark('(' | '{') => {
                open.push(0);
                continue;
            }
            Tok::Mark('$' | '?' | '&' | '!' | '~') => continue,
            Tok::Mark('=') => break,
            Tok::Mark(')' | '}') => drop(open.pop()),
            _ => {}
        }
        match open.last_mut() {
            Some(2) => break,
            Some(subtrees) => *subtrees += 1,
            None if lexer.upcoming().starts_with(['&', '~']) => {}
            None => break,
        }
    }
    Ok(tokens)
}

fn syntax_error(stop: &Stop, span: Span) -> Diagnostic {
    let expected = match stop.terminals().next() {
        _ if stop.expects("Var") => "a tree".to_owned(),
        Some(terminal) => format!("`{terminal}`"),
        None => "the end of the net".to_owned(),
    };
    Diagnostic::error(format!("expected {expected} in this net")).at(span).with_note(
        "a net is `tree & tree ~ tree ...`, and each node has two subtrees: `(a b)`, `{a b}`, `$(a b)`, `?(a b)`",
    )
}

fn check_variables(tokens: &[Token], file: FileId) -> Result<(), Diagnostic> {
    let variables = || {
        tokens.iter().filter_map(|&(start, token, end)| match token {
            Tok::Var(name) => Some((name, Span { file, start, end })),
            _ => None,
        })
    };
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    for (name, _) in variables() {
        *counts.entry(name).or_default() += 1;
    }
    let Some((name, span)) = variables().find(|(name, _)| counts[name] != 2) else { return Ok(()) };
    let times = if counts[name] == 1 { "only once".to_owned() } else { format!("{} times", counts[name]) };
    Err(Diagnostic::error(format!("the variable `{name}` occurs {times} in its net"))
        .at(span)
        .with_note("a variable is a wire, so it has exactly two ends")
        .with_hint("`*` erases a value, and `{a b}` copies one"))
}
