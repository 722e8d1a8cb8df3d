//! The prelude is built into the compiler. An editor can only show files, so it gets a read-only copy.

use std::hash::BuildHasher;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use rustc_hash::FxBuildHasher;
use tempfile::NamedTempFile;

fn folder() -> Option<PathBuf> {
    let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"].into_iter().filter_map(env::var_os).map(PathBuf::from);
    let cache = named.chain(env::home_dir().map(|home| home.join(".cache"))).find(|path| path.is_absolute())?;
    Some(cache.join("bend").join("prelude"))
}

pub fn is_copy(path: &Path) -> bool {
    folder().is_some_and(|folder| path.starts_with(folder))
}

/// Where the copy of one of the prelude's files belongs. Each version of its text has a place of its own.
pub fn place(name: &str, text: &str) -> Option<PathBuf> {
    Some(folder()?.join(format!("{:016x}", FxBuildHasher.hash_one(text))).join(Path::new(name).file_name()?))
}

pub fn write_copy(path: &Path, text: &str) -> io::Result<()> {
    let Some(folder) = path.parent().filter(|_| !path.exists()) else { return Ok(()) };
    fs::create_dir_all(folder)?;
    let mut file = NamedTempFile::new_in(folder)?;
    file.write_all(text.as_bytes())?;
    let file = file.persist(path)?;
    let mut permissions = file.metadata()?.permissions();
    permissions.set_readonly(true);
    file.set_permissions(permissions)
}
