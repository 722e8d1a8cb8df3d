//! Keeps the files that a program imports, so that its pickle compiles on a machine that lacks them.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use bend_desugar::{Disk, Files};

/// The content of each file, by its path.
pub type Imports = BTreeMap<OsString, Vec<u8>>;

pub enum Sources {
    /// The disk, with all that has been read from it.
    Recording(Mutex<Imports>),
    Recorded(Imports),
}

impl Sources {
    pub fn new(imports: Option<Imports>) -> Sources {
        imports.map_or_else(|| Sources::Recording(Mutex::default()), Sources::Recorded)
    }

    pub fn into_imports(self) -> Imports {
        match self {
            Sources::Recording(read) => read.into_inner().unwrap_or_else(PoisonError::into_inner),
            Sources::Recorded(imports) => imports,
        }
    }
}

impl Files for Sources {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self {
            Sources::Recording(read) => Disk.read(path).inspect(|content| {
                read.lock().unwrap_or_else(PoisonError::into_inner).insert(path.into(), content.clone());
            }),
            Sources::Recorded(imports) => imports.get(path.as_os_str()).cloned().ok_or(ErrorKind::NotFound.into()),
        }
    }

    /// The compiler reads every source file of a folder that it lists, so a recording has them all.
    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        match self {
            Sources::Recording(_) => Disk.list(folder),
            Sources::Recorded(imports) => {
                let inside = imports.keys().map(Path::new).filter(|path| path.parent() == Some(folder));
                Ok(inside.filter_map(|path| Some(path.file_name()?.to_str()?.to_owned())).collect())
            }
        }
    }
}
