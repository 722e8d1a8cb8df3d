//! The compiler's stages, from a source file to something that a back end can run. Call them on a deep stack.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use bend_compile::Compiled;
use bend_desugar::core::{self, DefId, Global};
use bend_desugar::{Files, Names};
use bend_syntax::{Diagnostic, FileId, SourceMap, nearest_name};

/// A main file with its imports and the prelude, free of errors.
pub struct Unit {
    pub program: core::Program,
    pub names: Names,
}

/// What to compile to.
#[derive(Clone, Copy)]
pub enum Form {
    Rules { inline: bool },
    Classic,
}

pub fn read_file(path: &Path, sources: &mut SourceMap) -> Result<FileId, Diagnostic> {
    sources.add_bytes(path.display().to_string(), &read_bytes(path)?)
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    let limit = bend_syntax::MAX_FILE_BYTES as u64 + 1;
    if let Err(cause) = File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes)) {
        let error = Diagnostic::error(format!("cannot read `{}`: {cause}", path.display()));
        let meant = path.with_extension("bend");
        let is_meant = cause.kind() == ErrorKind::NotFound && meant.is_file();
        return Err(if is_meant { error.with_hint(format!("did you mean `{}`?", meant.display())) } else { error });
    }
    Ok(bytes)
}

impl Unit {
    /// Desugars and checks a file. There is no unit exactly when a diagnostic is an error.
    pub fn load(
        file: FileId,
        options: &bend_desugar::Options,
        files: &dyn Files,
        check_types: bool,
        sources: &mut SourceMap,
    ) -> (Option<Unit>, Vec<Diagnostic>) {
        let bend_desugar::Loaded { program, mut diagnostics, names } =
            bend_desugar::load(file, options, files, sources);
        diagnostics.extend(program.iter().filter(|_| check_types).flat_map(bend_types::check));
        if let Some(program) = program.as_ref().filter(|_| !diagnostics.iter().any(Diagnostic::is_error)) {
            diagnostics.extend(bend_types::find_slips(program, &options.warnings));
        }
        let mut program = program.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
        program.iter_mut().for_each(bend_desugar::expand_markers);
        (program.map(|program| Unit { program, names }), diagnostics)
    }

    pub fn main(&self) -> Result<DefId, Diagnostic> {
        self.program.main.ok_or_else(|| Diagnostic::error("the program has no `main` to start at"))
    }

    /// The function that the main file knows by this name.
    pub fn function(&self, name: &str) -> Result<DefId, Diagnostic> {
        match self.names.get(name) {
            Some(Global::Def(def)) => Ok(def),
            Some(Global::Ctor(_)) => Err(Diagnostic::error(format!("`{name}` is a constructor, not a function"))),
            None => Err(no_such_definition(name, self.names.iter().map(|(name, _)| name))),
        }
    }

    pub fn compile(&self, main: DefId, form: Form) -> Result<Compiled, Diagnostic> {
        match form {
            Form::Rules { inline } => {
                let nested = bend_desugar::nest_io(&self.program);
                bend_compile::rules::compile(
                    nested.as_ref().unwrap_or(&self.program),
                    main,
                    &bend_compile::rules::Options { inline },
                )
            }
            Form::Classic => bend_compile::classic::compile(&self.program, main),
        }
    }
}

pub fn no_such_definition<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    let error = Diagnostic::error(format!("there is no definition named `{name}`"));
    match nearest_name(name, known) {
        Some(nearest) => error.with_hint(format!("did you mean `{nearest}`?")),
        None => error,
    }
}
