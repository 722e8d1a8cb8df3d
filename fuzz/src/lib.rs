//! What the fuzz targets share: each takes its input as far through the compiler as it will go.
//!
//! A finding is a panic, a hang, a blow-up in memory, or a broken promise that is asserted here.

use std::io;
use std::path::Path;

use bend_compile::{classic, rules};
use bend_desugar::core::{DefId, Origin, Program};
use bend_desugar::{Files, Level, Options, Warning};
use bend_syntax::{Diagnostic, FileId, SourceMap};

/// The stack that the `bend` command compiles on.
const STACK_BYTES: usize = 1 << 30;

/// An empty file system, so that an import never reads the disk.
struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }

    fn list(&self, _: &Path) -> io::Result<Vec<String>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

pub fn on_compiler_stack(work: impl FnOnce() + Send) {
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).expect("a thread starts");
    });
}

pub fn text_file(path: &str, text: &str) -> (SourceMap, FileId) {
    let mut sources = SourceMap::new();
    let file = sources.add_text(path, text);
    (sources, file)
}

/// Renders each diagnostic, checks that it points at real text, and says whether none is an error.
pub fn passes(sources: &SourceMap, diagnostics: &[Diagnostic]) -> bool {
    for diagnostic in diagnostics {
        let message = diagnostic.render(sources, false);
        for label in &diagnostic.labels {
            assert!(sources.text(label.span.file).get(label.span.range()).is_some(), "{:?}: {message}", label.span);
        }
    }
    !diagnostics.iter().any(Diagnostic::is_error)
}

pub fn compile_text(text: &str) {
    let (sources, file) = text_file("main.bend", text);
    compile_file(sources, file);
}

pub fn compile_file(mut sources: SourceMap, file: FileId) {
    // Most inputs stop here, and are spared the time to load the prelude.
    if !passes(&sources, &bend_syntax::parse_module(&sources, file).1) {
        return;
    }
    let mut options = Options::default();
    options.warnings.set(Warning::MissingMain, Level::Allow);
    let loaded = bend_desugar::load(file, &options, &NoFiles, &mut sources);
    assert_eq!(passes(&sources, &loaded.diagnostics), loaded.program.is_some());
    if let Some(mut program) = loaded.program {
        // Type checking can be turned off, so the compilers must take an ill-typed program too.
        passes(&sources, &bend_types::check(&program));
        passes(&sources, &bend_types::find_slips(&program, &options.warnings));
        bend_desugar::expand_markers(&mut program);
        compile_program(&program, &sources);
    }
}

fn compile_program(program: &Program, sources: &SourceMap) {
    bend_desugar::print(program);
    // In a file with no `main`, the last function stands in.
    let last = program.defs.iter().rposition(|def| def.origin == Origin::MainFile && def.parent.is_none());
    let Some(main) = program.main.or(last.map(|index| DefId(index as u32))) else { return };
    assert_eq!(classic::compile(program, main).is_ok(), classic::book(program, &[], Some(main)).is_ok());
    match classic::book(program, &[], Some(main)) {
        Ok(nets) => {
            let (printed, file) = text_file("printed.hvm", &nets.book.to_string());
            if let Err(errors) = bend_syntax::parse_hvm_book(&printed, file) {
                panic!("the classic nets are malformed:\n{}", errors[0].render(&printed, false));
            }
        }
        Err(refusal) => assert!(!passes(sources, &[refusal])),
    }
    if let Err(refusal) = rules::compile(program, main, &rules::Options::default()) {
        assert!(!passes(sources, &[refusal]));
    }
}

/// Reads a book, checks that it prints as text that reads back the same, and assembles it.
pub fn compile_book(text: &str) {
    let (sources, file) = text_file("main.hvm", text);
    match bend_syntax::parse_hvm_book(&sources, file) {
        Ok(book) => {
            let (printed, file) = text_file("printed.hvm", &book.to_string());
            assert_eq!(bend_syntax::parse_hvm_book(&printed, file).as_ref(), Ok(&book));
            hvm_net::assemble::book(&book, "main");
        }
        Err(errors) => assert!(!passes(&sources, &errors)),
    }
}
