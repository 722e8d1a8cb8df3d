//! A program as `bend build` appends it to a copy of `bend`, and as that copy finds it again.
//!
//! | Bytes | Hold |
//! |---|---|
//! | any | The `bend` executable |
//! | `length` | The [`Bundle`], as JSON |
//! | 8 | `length`, little-endian |
//! | 4 | The format's version, little-endian |
//! | 12 | [`MARK`] |

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use bend_desugar::Files;
use serde::{Deserialize, Serialize};

const MARK: &[u8; 12] = b"BEND-PROGRAM";
const VERSION: u32 = 1;
const TRAILER_BYTES: u64 = 24;

#[derive(Serialize, Deserialize)]
pub struct Bundle {
    /// The command that runs the program, up to the program's own words.
    pub command: Vec<String>,
    /// The text of the main file and of all that it imports, by their paths from the main file's folder.
    pub files: BTreeMap<PathBuf, String>,
}

impl Bundle {
    /// What to append to the executable.
    pub fn to_bytes(&self) -> Vec<u8> {
        let json = serde_json::to_vec(self).expect("the paths were made from strings");
        [&json[..], &(json.len() as u64).to_le_bytes(), &VERSION.to_le_bytes(), MARK].concat()
    }

    /// The program that the running executable carries, if it is not plain `bend`.
    pub fn carried() -> Option<io::Result<Bundle>> {
        let mut file = own_executable().ok()?;
        let mut trailer = [0; TRAILER_BYTES as usize];
        let end = file.seek(SeekFrom::End(-(TRAILER_BYTES as i64))).ok()?;
        file.read_exact(&mut trailer).ok()?;
        let (length, version) = trailer.strip_suffix(MARK)?.split_first_chunk()?;
        let (length, version) = (u64::from_le_bytes(*length), u32::from_le_bytes(version.try_into().ok()?));
        let mut read = || {
            if version != VERSION {
                return Err(io::Error::other(format!("its format is version {version}, and not {VERSION}")));
            }
            file.seek(SeekFrom::Start(end.checked_sub(length).ok_or(ErrorKind::InvalidData)?))?;
            Ok(serde_json::from_reader(io::BufReader::new((&file).take(length)))?)
        };
        Some(read())
    }
}

/// On Linux this is the file that is running, even if its name has since gone to another.
pub fn own_executable() -> io::Result<File> {
    File::open(if cfg!(target_os = "linux") { "/proc/self/exe".into() } else { std::env::current_exe()? })
}

impl Files for Bundle {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        Ok(self.files.get(path).ok_or(ErrorKind::NotFound)?.clone().into_bytes())
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<String>> {
        let inside = self.files.keys().filter(|path| path.parent() == Some(folder));
        Ok(inside.filter_map(|path| Some(path.file_name()?.to_str()?.to_owned())).collect())
    }
}
