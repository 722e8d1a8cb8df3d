//! The main file from which a file is read.
//!
//! An import's path starts at the main file's folder, so `lib/a.bend` may say `import lib/b`. Where a file has no
//! `main` and its imports fail, it is read through a made-up main file, in the nearest folder from which they resolve.

use std::path::{Path, PathBuf};

use bend_desugar::core::Program;
use bend_desugar::{Files, Level, Options, Outline, Warning};
use bend_syntax::{Diagnostic, FileId, SourceMap};

use crate::workspace::may_import;
use crate::{prelude, uri};

pub struct Entry {
    /// Holds the main file alone.
    sources: SourceMap,
    main: FileId,
}

impl Entry {
    /// `None` if the file cannot be read.
    pub fn of(path: &Path, files: &dyn Files) -> Option<Entry> {
        if prelude::is_copy(path) {
            return Some(Entry::made_up(Path::new(""), String::new()));
        }
        let mut sources = SourceMap::new();
        let main = sources.add_bytes(path.to_string_lossy(), &files.read(path).ok()?).ok()?;
        let own = Entry { sources, main };
        if !may_import(own.sources.text(main)) {
            return Some(own);
        }
        let outline = own.outline(files).1;
        let has_main = ["main", "Main"].iter().any(|name| outline.modules[1].values.contains_key(*name));
        if outline.imports_resolve || has_main {
            return Some(own);
        }
        let importing = |folder: &Path| {
            let name = path.strip_prefix(folder).ok()?.to_str()?.strip_suffix(".bend")?.replace('\\', "/");
            let entry = Entry::made_up(folder, format!("import {name}"));
            let (sources, outline) = entry.outline(files);
            (outline.imports_resolve && find_file(&sources, path).is_some()).then_some(entry)
        };
        Some(path.ancestors().skip(1).find_map(importing).unwrap_or(own))
    }

    fn made_up(folder: &Path, text: String) -> Entry {
        let mut sources = SourceMap::new();
        let main = sources.add_text(folder.join("<editor>").to_string_lossy(), text);
        Entry { sources, main }
    }

    pub fn outline(&self, files: &dyn Files) -> (SourceMap, Outline) {
        let mut sources = self.sources.clone();
        let outline = bend_desugar::outline(self.main, None, files, &mut sources);
        (sources, outline)
    }

    /// All but the type checker's work. Any file may be a library, so none needs a `main`.
    pub fn load(&self, files: &dyn Files) -> (SourceMap, Option<Program>, Vec<Diagnostic>) {
        let mut options = Options::default();
        options.warnings.set(Warning::MissingMain, Level::Allow);
        let mut sources = self.sources.clone();
        let loaded = bend_desugar::load(self.main, &options, files, &mut sources);
        (sources, loaded.program, loaded.diagnostics)
    }
}

/// The path by which the editor knows a file.
pub fn path_of(sources: &SourceMap, file: FileId) -> PathBuf {
    let path = sources.path(file);
    let copy = path.starts_with("prelude/").then(|| prelude::place(path, sources.text(file)));
    copy.flatten().unwrap_or_else(|| uri::normalize(Path::new(path)))
}

pub fn find_file(sources: &SourceMap, path: &Path) -> Option<FileId> {
    sources.files().find(|&file| path_of(sources, file) == path)
}
