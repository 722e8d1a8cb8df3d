//! `bend build`. The executable holds the program's source and compiles it as it starts, since native code and GPU
//! kernels are made for the machine and the values that a run meets.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::{env, fs};

use bend_desugar::Disk;
use bend_syntax::{Diagnostic, SourceMap};

use super::arguments::{Build, Cli, Global};
use super::bundle::{Bundle, own_executable};
use super::console::Outcome;
use super::replace::replace_file;
use super::{Content, load};
use crate::unit::{Form, read_file};

pub fn command(build: &Build, global: &Global) -> Outcome {
    let file = &build.source.file;
    let named_after_file =
        || Path::new(file.file_name().unwrap_or_default()).with_extension(env::consts::EXE_EXTENSION);
    let output = build.output.clone().unwrap_or_else(named_after_file);
    let is_input =
        fs::canonicalize(&output).is_ok_and(|output| fs::canonicalize(file).is_ok_and(|file| file == output));
    if is_input || output.extension().is_some_and(|extension| extension == "bend" || extension == "hvm") {
        Cli::refuse(&format!(
            "`{}` is the name of a source file: give the executable another, with `-o`",
            output.display()
        ));
    }
    let loaded = load(&build.source, &[], global)?;
    if let Content::Bend(unit) = &loaded.content {
        let form = Form::Rules { inline: build.source.is_on("inline") };
        loaded.check(unit.main().and_then(|main| unit.compile(main, form)))?;
    }
    let bundle = Bundle { command: run_command(build, global), files: loaded.check(source_files(file))? };
    let failure = |cause| Diagnostic::error(format!("cannot write `{}`: {cause}", output.display()));
    loaded.check(write(&bundle, &output).map_err(failure))
}

/// The warnings have been shown to the author, and are nothing to the program's users.
fn run_command(build: &Build, global: &Global) -> Vec<String> {
    let flag = |is_set: bool, flag: &str| is_set.then(|| flag.to_owned());
    let words = [
        flag(true, if build.gpu || build.gpu_only { "run-gpu" } else { "run-cpu" }),
        flag(true, "--allow=all"),
        flag(build.gpu_only, "--gpu-only"),
        flag(build.quiet, "--quiet"),
        flag(!build.source.is_on("type-check"), "-Ono-type-check"),
        flag(!build.source.is_on("inline"), "-Ono-inline"),
        build.limits.threads.map(|threads| format!("--threads={threads}")),
        build.limits.memory.map(|bytes| format!("--memory={bytes}")),
        global.entrypoint.as_ref().map(|name| format!("--entrypoint={name}")),
        flag(true, "--"),
        build.source.file.file_name().map(|name| name.to_string_lossy().into_owned()),
    ];
    words.into_iter().flatten().collect()
}

/// No path says where the main file's folder was.
fn source_files(main: &Path) -> Result<BTreeMap<PathBuf, String>, Diagnostic> {
    let mut sources = SourceMap::new();
    let outline = bend_desugar::outline(read_file(main, &mut sources)?, main.parent(), &Disk, &mut sources);
    let folder = main.parent().unwrap_or(main).display().to_string();
    let files = outline.modules[1..].iter().flat_map(|module| &module.files).map(|&file| {
        let path = Path::new(sources.path(file));
        (path.strip_prefix(&folder).unwrap_or(path).to_owned(), sources.text(file).to_owned())
    });
    Ok(files.collect())
}

fn write(bundle: &Bundle, output: &Path) -> io::Result<()> {
    let runtime = own_executable()?;
    #[cfg(unix)]
    let permissions = std::os::unix::fs::PermissionsExt::from_mode(0o755);
    #[cfg(not(unix))]
    let permissions = runtime.metadata()?.permissions();
    replace_file(output, permissions, &mut runtime.chain(&bundle.to_bytes()[..]))
}
