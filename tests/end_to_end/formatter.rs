//! `bend fmt`: its three promises on every source file of the project, and what it does to files.
//!
//! `FORMAT_FOLDER=DIR cargo test formatter` tries the promises on the files of another folder.

use std::path::{Path, PathBuf};
use std::{env, fs};

use bend_desugar::{Disk, Level, Options, Warning, source_files};
use bend_syntax::SourceMap;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::support::{Scratch, finish, in_repository};

const UNTIDY: &str = "def main( ):\n\treturn 'λ'+1 # é\n";
const TIDY: &str = "def main():\n  return 'λ' + 1  # é\n";

#[test]
fn every_file_keeps_its_comments_and_its_program_and_settles() {
    let folder = env::var_os("FORMAT_FOLDER").map_or(in_repository(""), PathBuf::from);
    let mut random = StdRng::seed_from_u64(1);
    let (mut files, mut variants) = (0, 0);
    for path in source_files(&folder).map(Result::unwrap) {
        let mut sources = SourceMap::new();
        let Ok(file) = sources.add_bytes("", &fs::read(&path).unwrap()) else { continue };
        files += usize::from(keeps_promises(&path, sources.text(file)));
        variants += (0..3).filter(|_| keeps_promises(&path, &disarrange(sources.text(file), &mut random))).count();
    }
    assert!(files > 100 && variants > files, "only {files} files and {variants} variants of them parse");
}

/// False for a text that does not parse.
fn keeps_promises(path: &Path, text: &str) -> bool {
    let format = |text: &str| {
        let mut sources = SourceMap::new();
        let file = sources.add_text(path.display().to_string(), text);
        let parses = bend_syntax::parse_module(&sources, file).1.iter().all(|found| !found.is_error());
        let refused = |errors: Vec<bend_syntax::Diagnostic>| panic!("{}\n{text}", errors[0].render(&sources, false));
        parses.then(|| bend_fmt::format(&sources, file).unwrap_or_else(refused))
    };
    let Some(formatted) = format(text) else { return false };
    let visible = |text: &str| text.replace(|character: char| character.is_whitespace() || character == ';', "");
    assert_eq!(visible(&formatted), visible(text), "{path:?} lost something");
    assert_eq!(format(&formatted).as_ref(), Some(&formatted), "{path:?} changed the second time, from\n{text}");
    if formatted != text {
        assert_eq!(core_program(path, &formatted), core_program(path, text), "{path:?} changed its meaning");
    }
    true
}

fn core_program(path: &Path, text: &str) -> Result<String, Vec<String>> {
    let mut sources = SourceMap::new();
    let file = sources.add_text(path.display().to_string(), text);
    let mut options = Options::default();
    options.warnings.set(Warning::MissingMain, Level::Allow);
    let loaded = bend_desugar::load(file, &options, &Disk, &mut sources);
    let errors = loaded.diagnostics.into_iter().map(|found| found.message);
    loaded.program.as_ref().map(bend_desugar::print).ok_or_else(|| errors.collect())
}

/// The text with odd white space and more comments. It may well be another program, or none.
fn disarrange(text: &str, random: &mut StdRng) -> String {
    let indent = *["  ", "\t", "     "].choose(random).unwrap();
    let mut result = String::new();
    for line in text.lines() {
        let code = line.trim_start_matches("  ");
        result += &indent.repeat((line.len() - code.len()) / 2);
        let mut depth = 0;
        for character in code.chars() {
            result.push(character);
            depth += i32::from("([{".contains(character)) - i32::from(")]}".contains(character));
            if " ,(".contains(character) && !code.contains('#') && random.random_ratio(1, 8) {
                let choices = ["  ", " #{ a #} ", "\n   ", " # b\n ", "\n\n # c\n\t"];
                result += choices[..if depth > 0 { 5 } else { 2 }].choose(random).unwrap();
            }
        }
        result += ["\n", "\n", "\n", " \n", "\n\n\n", " # d\n", "\n# e\n", "\n       # f\n"].choose(random).unwrap();
    }
    result
}

#[test]
fn a_folder_is_checked_and_then_formatted() {
    let scratch = Scratch::with("lib/a.bend", UNTIDY);
    let passed_over = ["notes.txt", ".hidden/b.bend", "target/c.bend"];
    passed_over.iter().for_each(|name| scratch.write(name, UNTIDY));
    scratch.write("target/CACHEDIR.TAG", "");
    scratch.write("tidy.bend", TIDY);
    let read = |name| fs::read_to_string(scratch.path(name)).unwrap();

    let checked = scratch.run(&["fmt", "--check", "."], "").says(1, &[]);
    assert_eq!(checked.stdout.replace('\\', "/"), "./lib/a.bend:1: not formatted\n");
    assert_eq!(read("lib/a.bend"), UNTIDY);
    assert_eq!(scratch.run(&["fmt", "."], "").output(), "");
    assert_eq!(read("lib/a.bend"), TIDY);
    assert_eq!(passed_over.map(read), [UNTIDY; 3]);
    assert_eq!(scratch.run(&["fmt", "--check", "."], "").output(), "");
    assert_eq!(fs::read_dir(scratch.path("lib")).unwrap().count(), 1);
}

#[test]
fn the_standard_input() {
    let scratch = Scratch::new();
    assert_eq!(scratch.run(&["fmt", "-"], UNTIDY).output(), TIDY);
    assert_eq!(scratch.run(&["fmt"], TIDY).output(), TIDY);
    assert_eq!(scratch.run(&["fmt", "-"], "").output(), "");
    assert_eq!(scratch.run(&["fmt", "--check", "-"], UNTIDY).says(1, &[]).stdout, "<stdin>:1: not formatted\n");
    assert_eq!(scratch.run(&["fmt", "-"], "f = (").says(1, &["<stdin>:1:5"]).stdout, "");
    scratch.run(&["fmt", "--check"], "").says(2, &["bend fmt ."]);
}

#[test]
fn a_file_with_an_error_is_left_alone_and_the_rest_are_formatted() {
    let scratch = Scratch::with("a.bend", "f=1\ng = (");
    scratch.write("b.bend", b"f=\"\xE9\"");
    scratch.write("d.bend", UNTIDY);
    scratch.run(&["fmt", "a.bend", "b.bend", "c.bend", "d.bend"], "").says(1, &["a.bend:2:5", "UTF-8", "`c.bend`"]);
    let read = |name| fs::read(scratch.path(name)).unwrap();
    assert_eq!(["a.bend", "b.bend", "d.bend"].map(read), [b"f=1\ng = (", &b"f=\"\xE9\""[..], TIDY.as_bytes()]);
}

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    let ways: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{FEFF}{text}").into(),
        |text| format!("\u{FEFF}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().flat_map(|character| u32::from(character).to_be_bytes()).collect(),
    ];
    for save in ways {
        let scratch = Scratch::with("a.bend", save(UNTIDY));
        scratch.run(&["fmt", "a.bend"], "").output();
        assert_eq!(fs::read(scratch.path("a.bend")).unwrap(), save(TIDY));
        scratch.run(&["fmt", "--check", "a.bend"], "").output();
    }
}

#[test]
#[cfg(unix)]
fn a_link_and_the_permissions_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let scratch = Scratch::with("real.bend", UNTIDY);
    let set_mode = |mode| fs::set_permissions(scratch.path("real.bend"), fs::Permissions::from_mode(mode)).unwrap();
    symlink("real.bend", scratch.path("link.bend")).unwrap();
    set_mode(0o440);
    scratch.run(&["fmt", "link.bend"], "").says(1, &["cannot write `link.bend`: it is read-only"]);
    set_mode(0o750);
    scratch.run(&["fmt", "link.bend"], "").output();
    assert!(scratch.path("link.bend").is_symlink());
    assert_eq!(fs::read_to_string(scratch.path("real.bend")).unwrap(), TIDY);
    assert_eq!(fs::metadata(scratch.path("real.bend")).unwrap().permissions().mode() & 0o777, 0o750);
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_leaves_the_old_file() {
    let long = UNTIDY.repeat(1000);
    let scratch = Scratch::with("a.bend", &long);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "trap '' XFSZ; ulimit -f 1; exec \"$0\" fmt a.bend", env!("CARGO_BIN_EXE_bend")]);
    shell.current_dir(scratch.path("")).stderr(std::process::Stdio::piped());
    finish(shell.spawn().unwrap(), b"").says(1, &["cannot write `a.bend`"]);
    assert_eq!(fs::read_to_string(scratch.path("a.bend")).unwrap(), long);
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 1);
}
