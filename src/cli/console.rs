//! The command's own output. Results go to the standard output, and all else to the standard error.

use std::env;
use std::io::{self, ErrorKind, IsTerminal};

use bend_syntax::{Diagnostic, SourceMap};

use crate::io::output::write_patiently;

/// Why a command ended early. Anything to be said about it has been.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Failed,
    /// Nobody reads the output any more.
    ClosedPipe,
    /// The program chose this status.
    Chosen(u8),
}

pub type Outcome<T = ()> = Result<T, Exit>;

/// How many errors, and how many warnings, are shown at once.
const MOST_MESSAGES: usize = 50;

pub fn print(text: &str) -> Outcome {
    write(text.as_bytes())
}

pub fn write(bytes: &[u8]) -> Outcome {
    match write_patiently(io::stdout().lock(), bytes) {
        Ok(()) => Ok(()),
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Err(Exit::ClosedPipe),
        Err(cause) => Err(fail(&Diagnostic::error(format!("cannot write the output: {cause}")), &SourceMap::new())),
    }
}

/// Writes a line to the standard error. If that fails, there is nowhere to say so.
pub fn tell(text: &str) {
    _ = write_patiently(io::stderr(), format!("{text}\n").as_bytes());
}

pub fn notice(text: &str) {
    tell(&if has_color() { format!("\x1b[1;92mnote\x1b[0m: {text}") } else { format!("note: {text}") });
}

/// Shows warnings and then errors, so that the errors are the last thing on the screen.
pub fn report(diagnostics: &[Diagnostic], sources: &SourceMap) {
    for (errors, noun) in [(false, "warnings"), (true, "errors")] {
        let mut chosen = diagnostics.iter().filter(|diagnostic| diagnostic.is_error() == errors);
        chosen
            .by_ref()
            .take(MOST_MESSAGES)
            .for_each(|diagnostic| tell(&(diagnostic.render(sources, has_color()) + "\n")));
        if let more @ 1.. = chosen.count() {
            notice(&format!("{noun} not shown: {more}"));
        }
    }
}

pub fn fail(error: &Diagnostic, sources: &SourceMap) -> Exit {
    tell(&error.render(sources, has_color()));
    Exit::Failed
}

fn has_color() -> bool {
    let is_refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    io::stderr().is_terminal() && !is_refused && !env::var("TERM").is_ok_and(|term| term == "dumb")
}
