//! Tests of the classic compiler, of readback and of drawing, all from source text.

mod classic;
mod draw;
mod optimiser;
mod readback;

use std::sync::Arc;

use bend_compile::readback::{Options, Readback, read};
use bend_compile::{Compiled, Vocabulary, rules};
use bend_desugar::core::Program;
use bend_syntax::SourceMap;
use hvm_net::host::Host;
use hvm_net::reducer::Fault;
use hvm_net::reference::Reference;
use hvm_net::text::Book;

#[derive(Clone, Copy, Debug)]
enum Mode {
    Fused,
    Classic,
}

fn load(source: &str) -> Program {
    let mut sources = SourceMap::new();
    let file = sources.add_text("test.bend", source);
    let loaded = bend_desugar::load(file, &Default::default(), &bend_desugar::Disk, &mut sources);
    let mut program = loaded.program.unwrap_or_else(|| panic!("{:?}", loaded.diagnostics));
    bend_desugar::expand_markers(&mut program);
    program
}

fn compile(program: &Program, mode: Mode) -> Compiled {
    match mode {
        Mode::Fused => rules::compile(program, program.main.unwrap(), &Default::default()).unwrap(),
        Mode::Classic => bend_compile::classic::compile(program, program.main.unwrap()).unwrap(),
    }
}

fn run(source: &str, mode: Mode, options: Options) -> Result<Readback, Fault> {
    let program = load(source);
    let compiled = compile(&program, mode);
    finish(&compiled, &Vocabulary::new(&compiled.program, Some((&program, &compiled))), options)
}

/// Runs the text of a `.hvm` file.
fn run_book(text: &str) -> Readback {
    let program = Arc::new(hvm_net::assemble::book(&parse_book(text), "main"));
    let compiled = Compiled { program, ctors: Vec::new(), sites: Default::default() };
    finish(&compiled, &Vocabulary::new(&compiled.program, None), Options::default()).unwrap()
}

fn finish(compiled: &Compiled, vocabulary: &Vocabulary, options: Options) -> Result<Readback, Fault> {
    let mut machine = Reference::new(compiled.program.clone(), 64 << 20)?;
    let mut host = Host::new(&mut machine);
    let result = host.call(compiled.program.main, &[])?;
    read(&mut host, result, vocabulary, options)
}

fn text(source: &str, mode: Mode) -> String {
    run(source, mode, Options::default()).unwrap().text
}

fn parse_book(text: &str) -> Book {
    let mut sources = SourceMap::new();
    let file = sources.add_text("test.hvm", text);
    bend_syntax::parse_hvm_book(&sources, file).unwrap()
}

/// As the command's own thread has.
fn with_large_stack(test: fn()) {
    std::thread::Builder::new().stack_size(1 << 30).spawn(test).unwrap().join().unwrap();
}
