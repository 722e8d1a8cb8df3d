//! Source text goes in, and a tree or a message comes out.

mod errors;
mod files;
mod hvm;
mod limits;
mod show;
mod trees;

use bend_syntax::ast::Module;
use bend_syntax::{Diagnostic, SourceMap, parse_module};

/// Parses a file, and renders each diagnostic.
fn parse_bytes(bytes: &[u8]) -> (Module, Vec<String>) {
    let mut sources = SourceMap::new();
    let (module, found) = match sources.add_bytes("test.bend", bytes) {
        Ok(file) => parse_module(&sources, file),
        Err(error) => (Module::default(), vec![error]),
    };
    (module, render(&sources, &found))
}

fn render(sources: &SourceMap, found: &[Diagnostic]) -> Vec<String> {
    found.iter().map(|diagnostic| diagnostic.render(sources, false)).collect()
}

/// The tree of a file that has no diagnostics.
#[track_caller]
fn tree(source: impl AsRef<[u8]>) -> String {
    let (module, messages) = parse_bytes(source.as_ref());
    assert!(messages.is_empty(), "{}", messages.join("\n"));
    show::module(&module)
}

/// Asserts that there is a message for each `(LINE:COLUMN, phrase)`, and no other.
#[track_caller]
fn assert_messages(messages: &[String], expected: &[(&str, &str)]) {
    let all = messages.join("\n");
    assert_eq!(messages.len(), expected.len(), "{all}");
    for (message, (place, phrase)) in messages.iter().zip(expected) {
        assert!(message.contains(&format!(":{place}\n")) && message.contains(phrase), "{place} {phrase}\n{all}");
    }
}

#[track_caller]
fn reports(source: impl AsRef<[u8]>, place: &str, phrase: &str) {
    assert_messages(&parse_bytes(source.as_ref()).1, &[(place, phrase)]);
}

/// An Imp `main` with these lines as its body, from line 2 and column 3.
fn in_main(body: &str) -> String {
    format!("def main():\n  {}\n", body.replace('\n', "\n  "))
}
