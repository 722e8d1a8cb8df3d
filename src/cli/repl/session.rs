//! What the REPL remembers, and how it makes a program of it.
//!
//! A session is a list of definitions, each a stretch of some input or loaded file. They are joined into one file for
//! the compiler, and the places in its messages are mapped back to where the text came from.

use std::path::PathBuf;

use bend_syntax::ast::{Item, ItemKind};
use bend_syntax::{Diagnostic, FileId, SourceMap, Span};

#[derive(Clone, Default)]
pub struct Session {
    pub sources: SourceMap,
    definitions: Vec<Definition>,
    /// Imports are looked for here.
    pub folder: PathBuf,
}

#[derive(Clone)]
struct Definition {
    key: Key,
    pieces: Vec<Piece>,
}

/// A later definition with the same key replaces an earlier one.
#[derive(Clone, PartialEq)]
enum Key {
    Function(String),
    Type(String),
    Import(String),
}

#[derive(Clone, PartialEq)]
pub enum Piece {
    /// Text that the user wrote.
    Source(Span),
    /// Text that makes a definition of it.
    Glue(String),
}

/// The joined file, with the offset at which each stretch of the user's text starts in it.
pub struct Joined {
    pub file: FileId,
    stretches: Vec<(u32, Span)>,
}

impl Session {
    /// Adds the items of a file that has parsed.
    pub fn add_items(&mut self, file: FileId, items: &[Item]) {
        let text = self.sources.text(file);
        // Several imports may share a statement, which starts on a line of its own.
        let start = |item: &Item| match item.kind {
            ItemKind::Import(_) => statement_start(text, item.span.start as usize),
            _ => item.span.start as usize,
        };
        let ends = items.iter().skip(1).map(start).chain([text.len()]);
        let stretches = items.iter().zip(ends).map(|(item, end)| (item, Span::new(file, start(item), end)));
        let added = stretches.filter(|(_, span)| span.start < span.end).map(|(item, span)| {
            let key = match &item.kind {
                ItemKind::Function(function) => Key::Function(function.name.text.clone()),
                ItemKind::Hvm(definition) => Key::Function(definition.name.text.clone()),
                ItemKind::Type(definition) => Key::Type(definition.name.text.clone()),
                ItemKind::Import(_) => Key::Import(self.sources.snippet(span).trim().to_owned()),
            };
            Definition { key, pieces: vec![Piece::Source(span)] }
        });
        self.replace(added.collect());
    }

    pub fn add_function(&mut self, name: &str, pieces: Vec<Piece>) {
        self.replace(vec![Definition { key: Key::Function(name.to_owned()), pieces }]);
    }

    /// `name = value`, in a form that [`Session::update`] can add statements to.
    pub fn add_constant(&mut self, name: &str, value: Span) {
        let head = Piece::Glue(format!("def {name}():\n  {name} = "));
        self.add_function(name, vec![head, Piece::Source(value), ending_of_constant(name)]);
    }

    /// Adds a statement that changes a constant, and says whether there is one of that name.
    pub fn update(&mut self, name: &str, statement: Span) -> bool {
        let ending = ending_of_constant(name);
        let Some(Definition { pieces, .. }) = self.definitions.iter_mut().find(|it| it.pieces.last() == Some(&ending))
        else {
            return false;
        };
        let end = pieces.len() - 1;
        pieces.splice(end..end, [Piece::Glue("\n  ".into()), Piece::Source(statement)]);
        true
    }

    pub fn defines(&self, name: &str) -> bool {
        self.definitions.iter().any(|definition| matches!(&definition.key, Key::Function(known) if known == name))
    }

    /// Drops all that was loaded from a path, so that loading it again also removes what it no longer has.
    pub fn forget_file(&mut self, path: &str) {
        let is_from_file = |piece: &Piece| matches!(piece, Piece::Source(span) if self.sources.path(span.file) == path);
        self.definitions.retain(|definition| !definition.pieces.iter().any(is_from_file));
    }

    fn replace(&mut self, added: Vec<Definition>) {
        self.definitions.retain(|old| added.iter().all(|new| new.key != old.key));
        self.definitions.extend(added);
    }

    /// A copy of the sources, with the joined file added.
    pub fn join(&self) -> (SourceMap, Joined) {
        let (mut text, mut stretches) = (String::new(), Vec::new());
        for definition in &self.definitions {
            for piece in &definition.pieces {
                match piece {
                    Piece::Glue(glue) => text.push_str(glue),
                    Piece::Source(span) => {
                        stretches.push((text.len() as u32, *span));
                        text.push_str(self.sources.snippet(*span));
                    }
                }
            }
            text.push('\n');
        }
        let mut sources = self.sources.clone();
        let file = sources.add_text(self.folder.join("<session>").display().to_string(), text);
        (sources, Joined { file, stretches })
    }
}

fn ending_of_constant(name: &str) -> Piece {
    Piece::Glue(format!("\n  return {name}"))
}

/// The start of the last line up to `offset` that begins with `import` or `from`.
fn statement_start(text: &str, offset: usize) -> usize {
    let line_starts = text[..offset].rmatch_indices('\n').map(|(at, _)| at + 1).chain([0]);
    let begins_import =
        |&start: &usize| ["import", "from"].iter().any(|word| text[start..].trim_start().starts_with(word));
    line_starts.into_iter().find(begins_import).unwrap_or(offset)
}

impl Joined {
    /// Moves a message's labels from the joined file to the text that the user wrote.
    pub fn locate(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        for span in diagnostic.labels.iter_mut().map(|label| &mut label.span).filter(|span| span.file == self.file) {
            // A label that starts in glue goes to the text that follows.
            let ends_after = |&&(at, source): &&(u32, Span)| at + (source.end - source.start) >= span.start;
            if let Some(&(at, source)) = self.stretches.iter().find(ends_after) {
                let moved = |offset: u32| (source.start + offset.saturating_sub(at)).min(source.end);
                *span = Span { file: source.file, start: moved(span.start), end: moved(span.end) };
            }
        }
        diagnostic
    }
}
