//! `bend repl`. Each input is compiled afresh with all the definitions so far, and is kept only if that succeeds.

mod editor;
mod input;
mod session;

use std::path::Path;
use std::sync::Arc;

use bend_compile::readback;
use bend_desugar::core::{Body, TermKind};
use bend_desugar::{Level, Warning, Warnings};
use bend_syntax::{Diagnostic, FileId, SourceMap};
use hvm_net::reducer::Monitor;

use self::editor::Editor;
use self::input::{EXPRESSION, Input};
use self::session::{Joined, Session};
use super::arguments::Limits;
use super::console::{self, Exit, Outcome};
use super::interrupt;
use super::run::{Ending, Job};
use crate::executable::Executable;
use crate::explain::at_levels;
use crate::io::output::Output;
use crate::status::Status;
use crate::unit::{Form, Unit, read_file};

const HELP: &str = "\
EXPRESSION        Evaluate it, in either syntax, and perform it if it is IO
DEFINITION        Add it, in place of any of that name. An empty line ends a block
m[key] = value    Change a map or, with `+=` and the like, any value that was given with `=`
:type EXPRESSION  Show its type
:load FILE        Add a file's definitions, or load them again
:help, help       Show this
:quit, exit       Leave, as Ctrl-D does
Ctrl-C stops a run or drops the input, and Tab completes a name.
";

struct Repl<'a> {
    session: Session,
    limits: &'a Limits,
    editor: Editor,
    inputs: usize,
}

/// A session that has compiled.
struct Checked {
    unit: Unit,
    sources: SourceMap,
    joined: Joined,
    /// Those that were shown, with their places in the joined file.
    warnings: Vec<Diagnostic>,
}

pub fn command(file: Option<&Path>, limits: &Limits) -> Outcome {
    let broken = |cause: String| {
        console::fail(&Diagnostic::error(format!("cannot use the terminal: {cause}")), &SourceMap::new())
    };
    let editor = Editor::new().map_err(|cause| broken(cause.to_string()))?;
    // The editor sets a handler of its own, which this must replace.
    interrupt::ends_run().map_err(|cause| broken(cause.to_string()))?;
    if editor.is_interactive {
        console::print(concat!("Bend ", env!("CARGO_PKG_VERSION"), ". Type :help for help.\n"))?;
    }
    let mut repl = Repl { session: Session::default(), limits, editor, inputs: 0 };
    // This fills in the prelude's names for completion.
    repl.adopt(Session::default(), None)?;
    _ = file.map(|file| repl.load(file));
    while let Some(text) = repl.editor.read().map_err(|cause| broken(cause.to_string()))? {
        let (word, rest) =
            text.split_once(char::is_whitespace).map_or((&*text, ""), |(word, rest)| (word, rest.trim()));
        let is = |command: &str| word.len() > 1 && command.starts_with(word);
        let is_plain =
            |command: &str| text.strip_suffix("()").unwrap_or(&text) == command && !repl.session.defines(command);
        let outcome = match word {
            "" => Ok(()),
            _ if is_plain("exit") || is_plain("quit") => break,
            _ if is_plain("help") => console::print(HELP),
            _ if !word.starts_with(':') => repl.enter(&text),
            _ if is(":quit") => break,
            _ if is(":help") || word == ":?" => console::print(HELP),
            _ if is(":type") && !rest.is_empty() => repl.show_type(rest),
            _ if is(":load") && !rest.is_empty() => repl.load(Path::new(rest.trim_matches('"'))),
            _ => {
                let error = Diagnostic::error(format!("`{text}` is not a whole command"));
                Err(repl
                    .fail(&error.with_hint("the commands are `:type EXPRESSION`, `:load FILE`, `:help` and `:quit`")))
            }
        };
        if outcome == Err(Exit::ClosedPipe) {
            return outcome;
        }
    }
    Ok(())
}

impl Repl<'_> {
    fn enter(&mut self, text: &str) -> Outcome {
        let (file, input) = self.classify(text)?;
        let mut session = self.session.clone();
        match input {
            Input::Items(items) => session.add_items(file, &items),
            Input::Constant(name, value) => session.add_constant(&name, value),
            Input::Update(name, statement) => {
                if !session.update(&name, statement) {
                    let error =
                        Diagnostic::error(format!("`{name}` was not given a value here, so it cannot be updated"));
                    let hint = format!("write `{name} = ...` first; a Fun equation has a space after its name");
                    return Err(self.fail(&error.at(statement).with_hint(hint)));
                }
            }
            Input::Expression(pieces) => {
                session.add_function(EXPRESSION, pieces);
                return self.evaluate(&check(&session, Some(file))?);
            }
        }
        self.adopt(session, Some(file))
    }

    fn load(&mut self, path: &Path) -> Outcome {
        let file = read_file(path, &mut self.session.sources).map_err(|error| self.fail(&error))?;
        let (module, diagnostics) = bend_syntax::parse_module(&self.session.sources, file);
        if diagnostics.iter().any(Diagnostic::is_error) {
            console::report(&diagnostics, &self.session.sources);
            return Err(Exit::Failed);
        }
        let mut session = self.session.clone();
        session.forget_file(self.session.sources.path(file));
        session.add_items(file, &module.items);
        if module.items.iter().any(|item| matches!(item.kind, bend_syntax::ast::ItemKind::Import(_))) {
            session.folder = path.parent().unwrap_or(path).to_owned();
        }
        self.adopt(session, Some(file))?;
        console::print(&format!("Loaded {}.\n", path.display()))
    }

    fn show_type(&mut self, text: &str) -> Outcome {
        let (file, Input::Expression(pieces)) = self.classify(text)? else {
            return Err(self.fail(&Diagnostic::error("`:type` takes an expression, not a definition")));
        };
        let mut session = self.session.clone();
        session.add_function(EXPRESSION, pieces);
        let checked = check(&session, Some(file))?;
        let program = &checked.unit.program;
        let mut def = checked.unit.function(EXPRESSION).map_err(|error| checked.fail(error))?;
        // A function's own type has the variables that its author wrote.
        if let Body::Term(term) = &program.def(def).body
            && let TermKind::Def(named) = term.kind
        {
            def = named;
        }
        match bend_types::type_of(program, def) {
            Ok(ty) => console::print(&format!("{ty}\n")),
            Err(errors) => {
                checked.report(errors);
                Err(Exit::Failed)
            }
        }
    }

    fn evaluate(&self, checked: &Checked) -> Outcome {
        let unit = &checked.unit;
        let compiled = unit.function(EXPRESSION).and_then(|def| unit.compile(def, Form::Rules { inline: true }));
        let executable = Executable::new(&unit.program, compiled.map_err(|error| checked.fail(error))?);
        let monitor = Arc::new(Monitor::default());
        interrupt::watch(monitor.clone());
        let job = Job {
            executable: &executable,
            source: Some(&unit.program),
            settings: self.limits.settings(),
            layout: readback::Options { linear: false, pretty: false },
            status: Status::start(monitor.clone()),
            monitor,
            output: Output::default(),
            words: Vec::new(),
        };
        let finished = job.run().map_err(|error| error.map_or(Exit::ClosedPipe, |error| checked.fail(error)))?;
        match finished.ending {
            Ending::Result(text) => console::print(&format!("{text}\n"))?,
            Ending::Exit(status) => console::notice(&format!("the run ended with status {status}")),
        }
        checked.report(at_levels(finished.warnings, &Warnings::default(), &checked.warnings));
        Ok(())
    }

    fn classify(&mut self, text: &str) -> Outcome<(FileId, Input)> {
        self.inputs += 1;
        let sources = &mut self.session.sources;
        let file = sources.add_text(format!("<input {}>", self.inputs), text);
        let input = input::classify(sources, file).inspect_err(|errors| console::report(errors, sources));
        Ok((file, input.map_err(|_| Exit::Failed)?))
    }

    /// Goes on with a changed session, if it compiles.
    fn adopt(&mut self, session: Session, added: Option<FileId>) -> Outcome {
        let checked = check(&session, added)?;
        if let Some(error) = self.mistaken_update(&checked, added) {
            return Err(checked.fail(error));
        }
        self.editor.set_names(checked.unit.names.iter().map(|(name, _)| name.to_owned()).collect());
        self.session = session;
        Ok(())
    }

    /// Typing `x = x + 1` is meant as an update, and would replace `x` with a constant that never ends.
    fn mistaken_update(&self, checked: &Checked, added: Option<FileId>) -> Option<Diagnostic> {
        let typed = checked.sources.text(added?);
        let name = typed.split_once('=').map(|(name, _)| name.trim()).filter(|name| self.session.defines(name))?;
        let def = checked.unit.function(name).ok()?;
        let Body::Term(term) = &checked.unit.program.def(def).body else { return None };
        let mut mention = None;
        term.walk(&mut |part| {
            if matches!(part.kind, TermKind::Def(callee) if callee == def) {
                mention = Some(part.span);
            }
        });
        let error = Diagnostic::error(format!("`{name}` is a definition, and cannot be updated from its old value"));
        let is_constant = !matches!(term.kind, TermKind::Lam(..));
        let error = error.with_label(mention.filter(|_| is_constant)?, "this would be the new one");
        Some(error.with_hint("give the new value another name"))
    }

    fn fail(&self, error: &Diagnostic) -> Exit {
        console::fail(error, &self.session.sources)
    }
}

/// Shows every error, and the warnings about the file that was just `added`.
fn check(session: &Session, added: Option<FileId>) -> Outcome<Checked> {
    // With an entry point of another name, `main` is a function like any other, which an expression may call.
    let mut options = bend_desugar::Options { entry: Some(EXPRESSION.into()), ..Default::default() };
    options.folder = Some(session.folder.clone());
    options.warnings.set(Warning::MissingMain, Level::Allow);
    options.warnings.set(Warning::UnusedDefinition, Level::Allow);
    let (mut sources, joined) = session.join();
    let (unit, diagnostics) = Unit::load(joined.file, &options, &bend_desugar::Disk, true, &mut sources);
    // A slip in an earlier definition is news if the value that it goes wrong on is new.
    let is_news = |diagnostic: &Diagnostic| {
        diagnostic.is_error()
            || joined.locate(diagnostic.clone()).labels.iter().any(|label| Some(label.span.file) == added)
    };
    let warnings: Vec<_> = diagnostics.into_iter().filter(is_news).collect();
    let news: Vec<_> = warnings.iter().map(|diagnostic| joined.locate(diagnostic.clone())).collect();
    console::report(&news, &sources);
    Ok(Checked { unit: unit.ok_or(Exit::Failed)?, sources, joined, warnings })
}

impl Checked {
    fn report(&self, diagnostics: Vec<Diagnostic>) {
        let located: Vec<_> = diagnostics.into_iter().map(|diagnostic| self.locate(diagnostic)).collect();
        console::report(&located, &self.sources);
    }

    fn fail(&self, error: Diagnostic) -> Exit {
        console::fail(&self.locate(error), &self.sources)
    }

    fn locate(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.message = diagnostic.message.replace(&format!(" in `{EXPRESSION}`"), "");
        self.joined.locate(diagnostic)
    }
}
