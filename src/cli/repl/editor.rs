//! The REPL's line editor: history, and names completed with Tab.

use std::env;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context};

use super::input::wants_more;

pub struct Editor {
    lines: rustyline::Editor<Names, FileHistory>,
    history: Option<PathBuf>,
    pub is_interactive: bool,
}

struct Names(Vec<String>);

impl Editor {
    pub fn new() -> rustyline::Result<Editor> {
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(1000)?.build();
        let is_interactive = io::stdin().is_terminal();
        let history = history_path().filter(|_| is_interactive);
        let mut lines = rustyline::Editor::with_config(config)?;
        // A first session has no history, and one that cannot keep it goes on without.
        if let Some(path) = &history {
            _ = path.parent().map(std::fs::create_dir_all);
            _ = lines.load_history(path);
        }
        Ok(Editor { lines, history, is_interactive })
    }

    pub fn set_names(&mut self, mut names: Vec<String>) {
        names.sort();
        self.lines.set_helper(Some(Names(names)));
    }

    /// Reads one whole input, of as many lines as it takes. Ctrl-C starts again. `None` is the end of the input.
    pub fn read(&mut self) -> rustyline::Result<Option<String>> {
        let mut text = String::new();
        loop {
            let prompt = if text.is_empty() { "bend> " } else { "  ... " };
            match self.lines.readline(if self.is_interactive { prompt } else { "" }) {
                Ok(line) => text.push_str(&line),
                Err(ReadlineError::Eof) if text.is_empty() => return Ok(None),
                Err(ReadlineError::Eof) => break,
                Err(ReadlineError::Interrupted) => text.clear(),
                Err(error) => return Err(error),
            }
            if text.starts_with(':') || !wants_more(text.trim_start()) {
                break;
            }
            text.push('\n');
        }
        let text = text.trim().to_owned();
        self.lines.add_history_entry(&text)?;
        _ = self.history.as_ref().map(|path| self.lines.append_history(path));
        Ok(Some(text))
    }
}

fn history_path() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    Some(state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("bend/history"))
}

impl Completer for Names {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, context: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let candidate = |text: &str| Pair { display: text.into(), replacement: text.into() };
        let before = &line[..cursor];
        if before.trim().is_empty() {
            return Ok((cursor, vec![candidate("  ")]));
        }
        if line.starts_with(":l") {
            return FilenameCompleter::new().complete(line, cursor, context);
        }
        let start = before.trim_end_matches(|letter: char| letter.is_alphanumeric() || "_./".contains(letter)).len();
        Ok((
            start,
            self.0.iter().filter(|name| name.starts_with(&before[start..])).map(|name| candidate(name)).collect(),
        ))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}
