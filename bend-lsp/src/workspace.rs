//! The files as the editor has them: its open buffers, and the disk for the rest.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bend_desugar::{Disk, Files};
use bend_syntax::SourceMap;
use lsp_types::Uri;

use crate::mend::mend;
use crate::uri;

#[derive(Clone)]
pub struct Workspace {
    folders: Vec<PathBuf>,
    documents: BTreeMap<PathBuf, Rc<Document>>,
}

pub struct Document {
    /// As the editor spells it.
    pub uri: Uri,
    pub version: Option<i32>,
    /// As the compiler reads it, with `\n` for every line end.
    pub text: String,
    pub line_end: &'static str,
    mended: OnceCell<Option<String>>,
}

/// The workspace with no half-written line in its open files.
pub struct Mended<'w>(pub &'w Workspace);

impl Workspace {
    pub fn new(mut folders: Vec<PathBuf>) -> Workspace {
        folders.dedup();
        Workspace { folders, documents: BTreeMap::new() }
    }

    /// Opens or changes a file, and gives its path.
    pub fn set(&mut self, uri: Uri, version: Option<i32>, text: &str) -> PathBuf {
        let path = uri::to_path(&uri);
        let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let mut sources = SourceMap::new();
        let file = sources.add_text("", text);
        let text = sources.text(file).to_owned();
        self.documents
            .insert(path.clone(), Rc::new(Document { uri, version, text, line_end, mended: OnceCell::new() }));
        path
    }

    pub fn close(&mut self, uri: &Uri) {
        self.documents.remove(&uri::to_path(uri));
    }

    pub fn document(&self, path: &Path) -> Option<&Document> {
        self.documents.get(&uri::normalize(path)).map(|document| &**document)
    }

    pub fn uri(&self, path: &Path) -> Uri {
        self.document(path).map_or_else(|| uri::from_path(&uri::normalize(path)), |document| document.uri.clone())
    }

    /// The open files that a change to another may affect.
    pub fn open_importers(&self) -> impl Iterator<Item = &Path> {
        self.documents.iter().filter(|(_, document)| may_import(&document.text)).map(|(path, _)| path.as_path())
    }

    /// The open files, and those in the editor's folders. A file outside them brings in its own folder.
    pub fn files_around(&self, file: &Path) -> BTreeSet<PathBuf> {
        let is_outside = file.is_absolute() && !self.folders.iter().any(|folder| file.starts_with(folder));
        let folders = self.folders.iter().map(PathBuf::as_path).chain(file.parent().filter(|_| is_outside));
        folders.flat_map(bend_desugar::source_files).flatten().chain(self.documents.keys().cloned()).collect()
    }
}

pub fn may_import(text: &str) -> bool {
    text.contains("import")
}

impl Document {
    fn mended(&self) -> &str {
        self.mended.get_or_init(|| mend(&self.text)).as_ref().unwrap_or(&self.text)
    }
}

impl Files for Workspace {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.document(path).map_or_else(|| Disk.read(path), |document| Ok(document.text.clone().into_bytes()))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        let folder = uri::normalize(folder);
        let open = self.documents.keys().filter(|path| path.parent() == Some(&folder));
        let open = open.filter_map(|path| Some(path.file_name()?.to_str()?.to_owned()));
        let names: BTreeSet<String> = Disk.list(&folder).unwrap_or_default().into_iter().chain(open).collect();
        Ok(names.into_iter().collect())
    }
}

impl Files for Mended<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0.document(path).map_or_else(|| Disk.read(path), |document| Ok(document.mended().into()))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        self.0.list(folder)
    }
}
