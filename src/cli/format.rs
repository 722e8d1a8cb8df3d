//! `bend fmt`.

use std::fs;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use bend_syntax::{Diagnostic, MAX_FILE_BYTES, SourceMap};

use super::arguments::{Cli, Format};
use super::console::{self, Exit, Outcome};
use super::replace::replace_file;
use crate::unit::read_bytes;

const STANDARD_INPUT: &str = "<stdin>";
const NO_INPUT: &str = "name the files or folders to format, as in `bend fmt .`, or `-` for the standard input";

/// Goes on after a file that fails.
pub fn command(Format { paths, check }: &Format) -> Outcome {
    if paths.is_empty() {
        return standard_input(*check, true);
    }
    let mut outcome = Ok(());
    for path in paths {
        if path.as_os_str() == "-" {
            outcome = outcome.and(standard_input(*check, false));
            continue;
        }
        for found in files_at(path) {
            outcome = outcome.and(found.map_err(fail).and_then(|path| file(&path, *check)));
        }
    }
    outcome
}

fn files_at(path: &Path) -> Vec<Result<PathBuf, Diagnostic>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let unreadable = |cause| Diagnostic::error(format!("cannot read all of `{}`: {cause}", path.display()));
    bend_desugar::source_files(path).map(|found| found.map_err(unreadable)).collect()
}

fn file(path: &Path, check: bool) -> Outcome {
    let name = path.display().to_string();
    let Some(bytes) = reformat(&name, &read_bytes(path).map_err(fail)?, check)? else { return Ok(()) };
    let written = fs::metadata(path).and_then(|metadata| replace_file(path, metadata.permissions(), &mut &bytes[..]));
    written.map_err(|cause| fail(Diagnostic::error(format!("cannot write `{name}`: {cause}"))))
}

/// Where the input is only `implied`, having none is a slip: a check that is given no file must not pass.
fn standard_input(check: bool, implied: bool) -> Outcome {
    let mut bytes = Vec::new();
    if !(implied && io::stdin().is_terminal()) {
        let read = io::stdin().take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes);
        read.map_err(|cause| fail(Diagnostic::error(format!("cannot read the standard input: {cause}"))))?;
    }
    if implied && bytes.is_empty() {
        Cli::refuse(NO_INPUT);
    }
    let formatted = reformat(STANDARD_INPUT, &bytes, check)?;
    if check { Ok(()) } else { console::write(&formatted.unwrap_or(bytes)) }
}

/// The bytes to save, if they differ. For a check, that is a failure.
fn reformat(name: &str, saved: &[u8], check: bool) -> Outcome<Option<Vec<u8>>> {
    let mut sources = SourceMap::new();
    let file = sources.add_bytes(name, saved).map_err(|error| console::fail(&error, &sources))?;
    let formatted = bend_fmt::format(&sources, file).map_err(|errors| {
        console::report(&errors, &sources);
        Exit::Failed
    })?;
    let text = sources.text(file);
    if formatted == text {
        return Ok(None);
    }
    if check {
        let same = text.split_inclusive('\n').zip(formatted.split_inclusive('\n')).take_while(|(old, new)| old == new);
        _ = console::print(&format!("{name}:{}: not formatted\n", same.count() + 1));
        return Err(Exit::Failed);
    }
    Ok(Some(bend_syntax::encode_like(saved, &formatted)))
}

fn fail(error: Diagnostic) -> Exit {
    console::fail(&error, &SourceMap::new())
}
