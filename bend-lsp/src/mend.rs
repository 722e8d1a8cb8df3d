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

use bend_syntax::{Diagnostic, SourceMap, parse_module};

/// The most times that a text is parsed to mend it.
const MAX_ROUNDS: usize = 8;

/// The text mended as far as it can be, or `None` if it has no syntax error.
pub fn mend(text: &str) -> Option<String> {
    let real: Vec<&str> = text.split('\n').collect();
    let mut mended: Vec<String> = real.iter().map(|&line| line.to_owned()).collect();
    let mut attempts = vec![0; real.len()];
    for round in 0..MAX_ROUNDS {
        let faulty = faulty_lines(&mended);
        if faulty.is_empty() {
            return (round > 0).then(|| mended.join("\n"));
        }
        for line in faulty {
            // An error on a line that is already gone is the fault of the code above it.
            let Some(line) = (0..=line).rfind(|&line| is_code(&mended[line])) else { continue };
            let below = real[line + 1..].iter().find(|line| is_code(line)).copied().unwrap_or_default();
            mended[line] = stand_ins(real[line], below).into_iter().nth(attempts[line]).unwrap_or_default();
            attempts[line] += 1;
        }
    }
    Some(mended.join("\n"))
}

fn faulty_lines(lines: &[String]) -> Vec<usize> {
    let mut sources = SourceMap::new();
    let file = sources.add_text("", lines.join("\n"));
    let errors = parse_module(&sources, file).1.into_iter().filter(Diagnostic::is_error);
    let mut faulty: Vec<usize> = errors.filter_map(|error| Some(sources.locate(error.span()?).line - 1)).collect();
    faulty.dedup();
    faulty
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
