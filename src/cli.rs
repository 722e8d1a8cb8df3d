//! The `bend` command.

mod arguments;
mod build;
mod bundle;
mod console;
mod format;
mod inspect;
mod interrupt;
mod profile;
mod repl;
mod replace;
mod run;

use std::mem::ManuallyDrop;
use std::process::ExitCode;

use bend_desugar::{Disk, Files};
use bend_syntax::{Diagnostic, FileId, SourceMap};
use clap::CommandFactory;
use hvm_net::text::Book;

use self::arguments::{Cli, Command, Global, Source};
use self::bundle::Bundle;
use self::console::{Exit, Outcome};
use crate::backend::Target;
use crate::explain::run_warning;
use crate::stack;
use crate::unit::{Unit, read_file};

/// Does what the process's arguments ask.
pub fn main() -> ExitCode {
    let cli = Bundle::carried().map_or_else(|| Ok(Cli::read()), Cli::of_bundle);
    let cli = cli.map_err(|error| console::fail(&error, &SourceMap::new()));
    match cli.and_then(|cli| stack::deep(|| dispatch(cli))) {
        Ok(()) | Err(Exit::ClosedPipe) => ExitCode::SUCCESS,
        Err(Exit::Failed) => ExitCode::FAILURE,
        Err(Exit::Chosen(status)) => status.into(),
    }
}

fn dispatch(Cli { command, global }: Cli) -> Outcome {
    match command {
        Command::RunCpu(cpu) => {
            run::command(&cpu.run, if cpu.reference { Target::Reference } else { Target::Cpu }, &global)
        }
        Command::RunGpu(gpu) => {
            run::command(&gpu.run, Target::Gpu { only: gpu.gpu_only, adapter: gpu.adapter }, &global)
        }
        Command::RunRs(mut run) => {
            run.limits.threads.get_or_insert(1);
            run::command(&run, Target::Cpu, &global)
        }
        Command::Check(source) => load(&source, &[], &global).map(drop),
        Command::Build(options) => build::command(&options, &global),
        Command::Fmt(options) => format::command(&options),
        Command::Lsp { .. } => {
            bend_lsp::serve().map_err(|error| console::fail(&Diagnostic::error(error.to_string()), &SourceMap::new()))
        }
        Command::Repl { file, limits } => repl::command(file.as_deref(), &limits),
        Command::Desugar { source, .. } => inspect::desugar(&*load(&source, &[], &global)?),
        Command::GenHvm(options) => inspect::gen_hvm(&*load(&options.source, &[], &global)?, &options),
        Command::GenWgsl(options) => inspect::gen_wgsl(&*load(&options.source, &[], &global)?, &options),
        Command::GenC(source) => Err(inspect::refer_to_hvm("gen-c", &source)),
        Command::GenCu(source) => Err(inspect::refer_to_hvm("gen-cu", &source)),
        Command::Devices => inspect::devices(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "bend", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    }
}

/// A command's file, free of errors.
struct Loaded {
    sources: SourceMap,
    content: Content,
    warnings: Vec<Diagnostic>,
}

enum Content {
    Bend(Box<Unit>),
    Hvm(Book),
}

/// Reads and checks a file, and shows what is wrong with it. The result is never dropped: the process is about to end,
/// and freeing a large program would take a good part of the time of checking it.
fn load(source: &Source, arguments: &[String], global: &Global) -> Outcome<ManuallyDrop<Loaded>> {
    let is_hvm = source.file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("hvm"));
    if is_hvm && (!arguments.is_empty() || global.entrypoint.is_some()) {
        Cli::refuse("a `.hvm` file starts at `@main`, and takes no arguments and no `--entrypoint`");
    }
    let mut sources = SourceMap::new();
    let file = match global.bundle.as_ref().and_then(|bundle| bundle.files.get(&source.file)) {
        Some(text) => sources.add_text(source.file.display().to_string(), text),
        None => read_file(&source.file, &mut sources).map_err(|error| console::fail(&error, &sources))?,
    };
    let files = global.bundle.as_ref().map_or(&Disk as &dyn Files, |bundle| bundle);
    let (content, diagnostics) = if is_hvm {
        load_hvm(file, &sources)
    } else {
        let options = bend_desugar::Options {
            takes_arrays: false,
            entry: global.entrypoint.clone(),
            args: arguments.iter().map(|argument| argument.trim_start().to_owned()).collect(),
            folder: source.file.parent().map(ToOwned::to_owned),
            warnings: source.levels.0.clone(),
        };
        let (unit, mut diagnostics) = Unit::load(file, &options, files, source.is_on("type-check"), &mut sources);
        if source.asks_for_scott_encoding() {
            diagnostics.push(run_warning("`-Oadt-scott` has no effect: data is always encoded with a numeric tag"));
        }
        unit.iter().filter(|_| global.verbose).for_each(|unit| console::tell(&bend_desugar::print(&unit.program)));
        (unit.map(|unit| Content::Bend(Box::new(unit))), diagnostics)
    };
    console::report(&diagnostics, &sources);
    Ok(ManuallyDrop::new(Loaded { sources, content: content.ok_or(Exit::Failed)?, warnings: diagnostics }))
}

fn load_hvm(file: FileId, sources: &SourceMap) -> (Option<Content>, Vec<Diagnostic>) {
    match bend_syntax::parse_hvm_book(sources, file) {
        Ok(book) if book.nets.iter().any(|(name, _)| name == "main") => (Some(Content::Hvm(book)), Vec::new()),
        Ok(_) => (None, vec![Diagnostic::error(format!("`{}` has no `@main` to start at", sources.path(file)))]),
        Err(errors) => (None, errors),
    }
}

impl Loaded {
    /// Shows the error of a later stage.
    fn check<T>(&self, result: Result<T, Diagnostic>) -> Outcome<T> {
        result.map_err(|error| console::fail(&error, &self.sources))
    }
}
