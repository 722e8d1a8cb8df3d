//! Stands harmless lines in for half-written ones, since the parser drops a whole definition for one error in it.
//!
//! ```text
//! def area(shape):          def area(shape):
//!   match shape:              match shape:
//!     case Shape/Box:           case Shape/Box:
//!       return f(shape.           * = *
//! ```
//!
//! Every other line keeps its place, so positions in the mended text are those of the real one.

use std::ops::Range;

use bend_syntax::{Diagnostic, SourceMap, Span, parse_module};

/// The most times that the faulty part of a text is parsed to mend it.
const MAX_ROUNDS: usize = 12;

/// The text mended as far as it can be, or `None` if it has no syntax error.
pub fn mend(text: &str) -> Option<String> {
    let Parsed { items, faulty } = parse(text);
    let (&first, &last) = faulty.first().zip(faulty.last())?;
    let lines: Vec<&str> = text.split('\n').collect();
    let start = items.iter().rfind(|item| item.end <= first).map_or(0, |item| item.end);
    let end = items.iter().find(|item| item.start > last).map_or(lines.len(), |item| item.start);
    let mended = mend_lines(&lines[start..end]);
    Some([&lines[..start], &[mended.as_str()], &lines[end..]].concat().join("\n"))
}

fn mend_lines(real: &[&str]) -> String {
    let mut mended: Vec<String> = real.iter().map(|&line| line.to_owned()).collect();
    let mut attempts = vec![0; real.len()];
    for _ in 0..MAX_ROUNDS {
        let faulty = parse(&mended.join("\n")).faulty;
        if faulty.is_empty() {
            break;
        }
        for line in faulty {
            // An error on a line that is already gone is the fault of the code above it.
            let Some(line) = (0..=line).rfind(|&line| is_code(&mended[line])) else { continue };
            let below = real[line + 1..].iter().find(|line| is_code(line)).copied().unwrap_or_default();
            mended[line] = stand_ins(real[line], below).into_iter().nth(attempts[line]).unwrap_or_default();
            attempts[line] += 1;
        }
    }
    mended.join("\n")
}

/// The lines of each sound item, and those that have an error, counted from 0.
struct Parsed {
    items: Vec<Range<usize>>,
    faulty: Vec<usize>,
}

fn parse(text: &str) -> Parsed {
    let mut sources = SourceMap::new();
    let file = sources.add_text("", text);
    let (module, diagnostics) = parse_module(&sources, file);
    let line = |offset: u32| sources.locate(Span { file, start: offset, end: offset }).line - 1;
    let errors = diagnostics.iter().filter(|found| found.is_error()).filter_map(Diagnostic::span);
    let mut faulty: Vec<usize> = errors.map(|span| line(span.start)).collect();
    faulty.dedup();
    Parsed { items: module.items.iter().map(|item| line(item.span.start)..line(item.span.end) + 1).collect(), faulty }
}

fn is_code(line: &str) -> bool {
    line.trim_start().starts_with(|first| first != '#')
}

fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start().len()]
}

/// What to try in place of a line, best first.
fn stand_ins(line: &str, below: &str) -> Vec<String> {
    let indent = indentation(line);
    let opens_block = indentation(below).len() > indent.len();
    let head = line.split_once('=').map(|(head, _)| head);
    let codes = match line.trim_start().strip_prefix("def ") {
        Some(rest) if opens_block => vec![format!("def {}:", rest.split(['(', ':']).next().unwrap_or_default())],
        _ if indent.is_empty() => head.iter().map(|head| format!("{head}= *")).collect(),
        // An Imp statement, a Fun binding or arm, and a Fun term.
        _ => {
            let statement = if opens_block { "with IO:" } else { "* = *" };
            let arm = line.split_once(':').map(|(label, _)| format!("{}: *", label.trim_start()));
            let binding = head.map(|head| format!("{}= *", head.trim_start()));
            [Some(statement.to_owned()), binding.or(arm), Some("*".to_owned())].into_iter().flatten().collect()
        }
    };
    codes.into_iter().map(|code| format!("{indent}{code}")).collect()
}
