//! The crate's only contact with the outside world: where source files come from.

use std::path::{Path, PathBuf};
use std::{fs, io};

use walkdir::{DirEntry, WalkDir};

/// A place to import from. Paths start with the folder of the main file.
pub trait Files {
    /// A file's bytes. [`io::ErrorKind::NotFound`] says that there is no such file.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The names of the files in a folder, in any order.
    fn list(&self, folder: &Path) -> io::Result<Vec<String>>;
}

/// The file system.
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        fs::read(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
        let files = entries.iter().filter(|entry| entry.path().is_file());
        Ok(files.filter_map(|entry| entry.file_name().into_string().ok()).collect())
    }
}

/// The `.bend` files under a folder, in order. Links, hidden files and the folders of build tools are passed over.
pub fn source_files(folder: &Path) -> impl Iterator<Item = io::Result<PathBuf>> + use<> {
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_generated = name == "node_modules" || entry.path().join("CACHEDIR.TAG").is_file();
        entry.depth() == 0 || !(name.starts_with('.') || is_generated)
    };
    let is_source = |entry: &DirEntry| entry.file_type().is_file() && entry.path().extension() == Some("bend".as_ref());
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_wanted);
    entries.filter(move |entry| entry.as_ref().map_or(true, is_source)).map(|entry| Ok(entry?.into_path()))
}
