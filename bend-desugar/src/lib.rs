//! Bend's core language, and the passes that lower source files to it.
//!
//! [`load`] runs them in this order:
//!
//! | Module | Does |
//! |---|---|
//! | `modules` | Parses the prelude, the main file and all that it imports |
//! | `globals`, `imports` | Gives every top-level name an id, and every file its view of them |
//! | `annotations` | Resolves type annotations |
//! | `lower` | Turns each function into a term: `equations`, `matches`, `fold`, `bend`, `with_blocks` and so on |
//! | `declared` | Follows declared types through each function, to give literals theirs |
//! | `lambda_lift` | Makes definitions of its folds, bends and local functions, with what they captured as parameters |
//! | `checks` | Looks at the terms for misused unscoped variables and unused definitions |
//! | `entry` | Finds the entry point, and applies it to the program's arguments |
//! | `indexing` | Decides whether each `x[key]` is for a map, an array or a `Dict` |
//!
//! [`expand_markers`] comes after type checking, and [`nest_io`] on the way to rules.

mod annotations;
mod calls;
mod checks;
pub mod core;
mod declared;
mod entry;
mod files;
mod globals;
mod imports;
mod indexing;
mod lambda_lift;
mod lower;
mod modules;
mod nest_io;
mod options;
mod outline;
mod print;
mod problem;
mod read_fields;
mod terms;

use bend_syntax::{Diagnostic, FileId, SourceMap};
pub use calls::calls_leading_to;
pub use files::{Disk, Files, source_files};
pub use nest_io::{io_steps, nest_io};
pub use options::{Level, Options, Warning, Warnings};
pub use outline::{ModuleOutline, Outline, outline};
pub use print::print;
use rustc_hash::FxHashMap;

use crate::core::{Global, Program};
use crate::globals::Globals;
use crate::problem::Report;

/// What [`load`] made of a main file.
#[derive(Debug)]
pub struct Loaded {
    /// `None` exactly when a diagnostic is an error.
    pub program: Option<Program>,
    /// Errors and warnings, in source order.
    pub diagnostics: Vec<Diagnostic>,
    pub names: Names,
}

/// The functions and constructors that the main file can name.
#[derive(Clone, Debug, Default)]
pub struct Names(FxHashMap<String, Global>);

impl Names {
    pub fn get(&self, name: &str) -> Option<Global> {
        self.0.get(name).copied()
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Global)> {
        self.0.iter().map(|(name, &global)| (name.as_str(), global))
    }
}

/// Lowers the file `main` with its imports and the prelude.
pub fn load(main: FileId, options: &Options, files: &dyn Files, sources: &mut SourceMap) -> Loaded {
    let mut report = Report::new(&options.warnings);
    let (program, names) = run_passes(main, options, files, sources, &mut report).unzip();
    let program = program.filter(|_| !report.has_errors());
    Loaded { program, diagnostics: report.finish(), names: names.unwrap_or_default() }
}

/// Puts code in place of the markers for `value.field` and `value[key]`, which the type checker reads as they are.
pub fn expand_markers(program: &mut Program) {
    indexing::dispatch(program);
    read_fields::read_fields(program);
}

fn run_passes(
    main: FileId,
    options: &Options,
    files: &dyn Files,
    sources: &mut SourceMap,
    report: &mut Report,
) -> Option<(Program, Names)> {
    let modules = modules::read_all(main, options.folder.as_deref(), files, sources, report);
    // Carrying on without an item or a file would report each use of it.
    if report.has_errors() {
        return None;
    }
    let mut globals = Globals::declare(&modules, report);
    imports::bind_all(&modules, &mut globals, report)?;
    annotations::resolve_all(&mut globals, report);

    let mut defs = lower::lower_all(&globals, report);
    let main = entry::find(main, options.entry.as_deref(), &globals, &defs, report);
    let reads_words = main.is_some_and(|main| entry::reads_words(main, &globals, &defs));
    let args = if reads_words { &[] } else { &options.args[..] };
    let main = main.map(|main| entry::apply(main, args, sources, &globals, &mut defs, report));
    let containers = indexing::settle(&mut defs, &globals, options.takes_arrays);
    // A term with an error lacks some of the calls in its source.
    if let Some(main) = main.filter(|_| !report.has_errors()) {
        checks::unused::check(main, &defs, report);
    }
    Some(globals.into_program(defs, main, reads_words, containers))
}
