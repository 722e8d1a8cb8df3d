//! What each name in a file stands for.
//!
//! A *symbol* is the span of the name in a declaration. As in Python, all the assignments to one name in a function
//! are one variable, whose symbol is the first of them.

mod declarations;
mod names;
mod walk;

use std::ops::Range;
use std::path::{Path, PathBuf};

use bend_desugar::core::Program;
use bend_desugar::{ModuleOutline, Outline};
use bend_syntax::{FileId, SourceMap, Span};
use lsp_types::{Location, Position};

pub use self::declarations::{Declarations, Declared};
use self::names::Names;
pub use self::names::{Index, Occurrence};
use crate::entry::{Entry, find_file, path_of};
use crate::lines::Lines;
use crate::prelude;
use crate::workspace::{Mended, Workspace};

/// A file, with its half-written lines mended.
pub struct Analysis<'w> {
    pub workspace: &'w Workspace,
    pub path: PathBuf,
    pub sources: SourceMap,
    pub file: FileId,
    pub index: Index,
    entry: Entry,
    outline: Outline,
    module: usize,
}

impl<'w> Analysis<'w> {
    /// `None` if the file cannot be read.
    pub fn new(workspace: &'w Workspace, path: &Path) -> Option<Analysis<'w>> {
        let entry = Entry::of(path, &Mended(workspace))?;
        let (sources, outline) = entry.outline(&Mended(workspace));
        let file = find_file(&sources, path)?;
        let module = outline.modules.iter().position(|module| module.files.contains(&file))?;
        let (path, index) = (path.to_owned(), Index::default());
        let mut analysis = Analysis { workspace, path, sources, file, index, entry, outline, module };
        analysis.index = walk::file(analysis.names(), analysis.module(), file);
        Some(analysis)
    }

    fn names(&self) -> Names<'_> {
        Names::new(&self.sources, self.modules_in_scope(), self.declarations())
    }

    pub fn module(&self) -> &ModuleOutline {
        &self.outline.modules[self.module]
    }

    /// The file's own module, and then the prelude.
    pub fn modules_in_scope(&self) -> [&ModuleOutline; 2] {
        [self.module(), &self.outline.modules[0]]
    }

    pub fn declarations(&self) -> Declarations<'_> {
        Declarations::new(&self.outline)
    }

    pub fn is_in_prelude(&self, span: Span) -> bool {
        self.outline.modules[0].files.contains(&span.file)
    }

    /// The program in the core language, if it has no errors but those of types. Its spans fit this analysis.
    pub fn program(&self) -> Option<Program> {
        self.entry.load(&Mended(self.workspace)).1
    }

    pub fn lines(&self) -> Lines<'_> {
        Lines::new(self.sources.text(self.file))
    }

    /// The file as it really is.
    pub fn real_text(&self) -> &str {
        self.workspace.document(&self.path).map_or(self.sources.text(self.file), |document| &document.text)
    }

    pub fn occurrence_at(&self, position: Position) -> Option<Occurrence> {
        let (real, mended) = (self.real_text(), self.sources.text(self.file));
        let line = position.line as usize;
        if real.split('\n').nth(line) != mended.split('\n').nth(line) {
            return self.guess_at(position);
        }
        let offset = self.lines().offset(position) as u32;
        let touching =
            self.index.occurrences.iter().filter(|found| (found.span.start..=found.span.end).contains(&offset));
        touching.min_by_key(|found| found.span.end == offset).copied()
    }

    /// On a line that was mended away, the word is looked up among the names in scope. The result has no place.
    fn guess_at(&self, position: Position) -> Option<Occurrence> {
        let text = self.real_text();
        let offset = Lines::new(text).offset(position);
        let word = word_around(text, offset);
        let mut names = self.names();
        self.index.locals_at(self.scope_offset(position)).for_each(|local| names.bind(local.clone()));
        let parts = names.value(&text[word.clone()]).or_else(|| names.data_type(&text[word.clone()]))?;
        let part = parts.iter().find(|part| offset - word.start <= part.range.end)?;
        let nowhere = Span::new(self.file, 0, 0);
        Some(Occurrence { span: nowhere, word: nowhere, symbol: part.symbol, definition: part.definition })
    }

    /// Where in the mended text to ask what is in scope. An empty line belongs to the code above it.
    pub fn scope_offset(&self, position: Position) -> u32 {
        let text = self.sources.text(self.file);
        let offset = self.lines().offset(position);
        let starts_code = text[offset..].starts_with(|next: char| !next.is_whitespace());
        (if starts_code { offset } else { text[..offset].trim_end().len() }) as u32
    }
}

/// The run of a name's characters that touches an offset.
pub fn word_around(text: &str, offset: usize) -> Range<usize> {
    let before = text[..offset].trim_end_matches(is_name_character);
    before.len()..text.len() - text[offset..].trim_start_matches(is_name_character).len()
}

pub fn is_name_character(character: char) -> bool {
    u8::try_from(character).is_ok_and(bend_syntax::is_name_byte)
}

/// Where the editor can find a span. For one in the prelude, this makes the copy.
pub fn location(span: Span, sources: &SourceMap, workspace: &Workspace) -> Option<Location> {
    let (path, text) = (path_of(sources, span.file), sources.text(span.file));
    if prelude::is_copy(&path) {
        prelude::write_copy(&path, text)
            .inspect_err(|cause| eprintln!("cannot write `{}`: {cause}", path.display()))
            .ok()?;
    }
    Some(Location::new(workspace.uri(&path), Lines::new(text).range(span.range())))
}
