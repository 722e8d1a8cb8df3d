//! Bend's core language, and the passes that lower source files to it.

pub mod core;
mod files;
mod options;

use bend_syntax::{Diagnostic, FileId, SourceMap};
pub use files::{Disk, Files};
pub use options::{Level, Options, Warning, Warnings};

use crate::core::{Global, Program};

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
pub struct Names(rustc_hash::FxHashMap<String, Global>);

impl Names {
    pub fn get(&self, name: &str) -> Option<Global> {
        self.0.get(name).copied()
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Global)> {
        self.0.iter().map(|(name, &global)| (name.as_str(), global))
    }
}

/// Lowers the file `main` with its imports and the prelude. Imports are looked for beside `sources.path(main)`.
pub fn load(main: FileId, _options: &Options, _files: &dyn Files, sources: &mut SourceMap) -> Loaded {
    let error = Diagnostic::error(format!("no passes to lower `{}` with", sources.path(main)));
    Loaded { program: None, diagnostics: vec![error], names: Names::default() }
}

/// The program's own types and definitions as Fun-like text.
pub fn print(program: &Program) -> String {
    format!("{:?}", program.defs)
}
