//! The text of every file in a program, and the way from a span to a path, a line and a column.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::decode::{decode, normalize};
use crate::{Diagnostic, FileId, Span};

/// The most bytes in a source file, so that a span's offsets fit in 32 bits however the file is encoded.
pub const MAX_FILE_BYTES: usize = 1 << 30;

/// Source files. A clone shares their text.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    files: Vec<Arc<File>>,
}

#[derive(Debug)]
struct File {
    path: String,
    text: String,
    /// Found when first needed: a run with no message never asks.
    line_starts: OnceLock<Vec<u32>>,
}

/// Prints as `FILE:LINE:COLUMN`. Lines and columns count from 1, and a column is a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub path: &'a str,
    pub line: usize,
    pub column: usize,
}

impl SourceMap {
    pub fn new() -> SourceMap {
        SourceMap::default()
    }

    /// Adds a file's text, less its byte-order mark and with `\n` for every line end.
    pub fn add_text(&mut self, path: impl Into<String>, text: impl Into<String>) -> FileId {
        let file = File { path: path.into(), text: normalize(text.into()), line_starts: OnceLock::new() };
        self.files.push(Arc::new(file));
        FileId(self.files.len() as u32 - 1)
    }

    /// Adds a file as it was saved, in UTF-8, UTF-16 or UTF-32. An error points into the part that could be read.
    pub fn add_bytes(&mut self, path: impl Into<String>, bytes: &[u8]) -> Result<FileId, Diagnostic> {
        let path = path.into();
        if bytes.len() > MAX_FILE_BYTES {
            return Err(Diagnostic::error(format!("`{path}` is larger than the limit of 1 GiB for a source file")));
        }
        decode(bytes).map(|text| self.add_text(&path, text)).map_err(|fault| {
            let (text, at) = fault.readable_text();
            let file = self.add_text(path, text);
            fault.diagnostic(Span::new(file, at.start, at.end))
        })
    }

    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    pub fn path(&self, file: FileId) -> &str {
        &self.file(file).path
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.file(file).text
    }

    /// The text that a span covers.
    pub fn snippet(&self, span: Span) -> &str {
        self.text(span.file).get(span.range()).unwrap_or_default()
    }

    /// Where a span starts.
    pub fn locate(&self, span: Span) -> Location<'_> {
        let text = self.text(span.file);
        let offset = text.floor_char_boundary(span.start as usize);
        let (line, start) = self.line_at(span.file, offset);
        Location { path: self.path(span.file), line, column: text[start..offset].chars().count() + 1 }
    }

    /// The number of the line that holds an offset, and the offset of that line's start.
    pub(crate) fn line_at(&self, file: FileId, offset: usize) -> (usize, usize) {
        let file = self.file(file);
        let starts = file.line_starts.get_or_init(|| {
            std::iter::once(0).chain(file.text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        });
        let line = starts.partition_point(|&start| start as usize <= offset);
        (line, starts[line - 1] as usize)
    }

    fn file(&self, file: FileId) -> &File {
        &self.files[file.0 as usize]
    }
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.path, self.line, self.column)
    }
}
