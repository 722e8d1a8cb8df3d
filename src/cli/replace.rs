//! Writes a file in one step, so that a failure or a Ctrl-C leaves the old one whole.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use tempfile::NamedTempFile;

/// A symbolic link stays, and its target is replaced.
pub fn replace_file(path: &Path, permissions: Permissions, content: &mut impl Read) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let old = fs::metadata(&path).ok();
    match &old {
        Some(old) if !old.is_file() => return Err(io::Error::other("it is not a regular file")),
        Some(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
        _ => {}
    }
    // The error would otherwise name the temporary file.
    let folder = path.parent().ok_or(ErrorKind::NotFound)?;
    let mut new = NamedTempFile::new_in(folder).map_err(|error| error.kind())?;
    io::copy(content, new.as_file_mut())?;
    #[cfg(unix)]
    if let Some(old) = old {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only a privileged user can give a file away.
        _ = fchown(new.as_file(), Some(old.uid()), Some(old.gid()));
    }
    new.as_file().set_permissions(permissions)?;
    new.as_file().sync_all()?;
    new.persist(&path).map(drop).map_err(|failure| failure.error)
}
